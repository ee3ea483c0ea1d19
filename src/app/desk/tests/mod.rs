//! What resolving makes of dates, which prices alone would not show.

mod calendars;
mod life;
mod properties;
mod schedules;

use jiff::civil::Date;

use super::dates::time::date_at;
use super::{
    Basket, Conventions, CurveQuotes, Desk, Error, Index, MarketData, TermSheet, Trade, Vols,
};
use crate::{Pricer, Side};

const TODAY: Date = Date::constant(2026, 6, 15);

fn day(text: &str) -> Date {
    text.parse().unwrap()
}

fn on(index: Index) -> Conventions {
    Conventions::on(TODAY).with_index(index).unwrap()
}

fn sheet(start: &str, end: &str) -> TermSheet {
    TermSheet {
        mean_reversion: Some(0.03),
        ..TermSheet::new(Side::Payer, 1.0, 0.03, day(start), day(end))
    }
}

fn resolve_with(
    basket: Basket,
    conventions: Conventions,
    sheet: &TermSheet,
) -> Result<Trade, Error> {
    let curve = CurveQuotes::discount_factors(&[1.0], &[0.97]);
    let market = MarketData::new(conventions, curve, None, Vols::hull_white(&[1.0], &[0.009])?)?;
    Desk::new(&market, Pricer::new())?.with_basket(basket).resolve(sheet)
}

fn resolve(conventions: Conventions, sheet: &TermSheet) -> Result<Trade, Error> {
    resolve_with(Basket::Coterminal, conventions, sheet)
}

/// The dates at `times`, joined by spaces.
fn dates(times: &[f64]) -> String {
    times.iter().map(|&time| date_at(TODAY, time).to_string()).collect::<Vec<_>>().join(" ")
}

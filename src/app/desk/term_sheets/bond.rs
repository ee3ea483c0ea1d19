//! What sets a bond apart from a swap.
//!
//! A bond is resolved as a cancellable with no floating leg, whose fixed leg repays its notional.
//! Its long party is the one that decides: the issuer of a callable bond, and the holder of a
//! puttable one.

use super::resolve::rate;
use super::term_sheet::{Position, Product, Strike, TermSheet};
use super::trade::Trade;
use crate::Side;
use crate::desk::dates::day_count::DayCount;
use crate::desk::error::Error;
use crate::error::HOUR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bond {
    /// Continuous, over the discount curve.
    pub credit_spread: f64,
    /// What the period under way has accrued by today, in years.
    pub accrued: f64,
}

/// Refuses a bond's terms on any other product, and a swap's on a bond.
pub(super) fn check_terms(sheet: &TermSheet) -> Result<(), Error> {
    let is_icma = |day_count| day_count == Some(DayCount::ActualActualIcma);
    let of_bonds = [
        ("credit_spread", sheet.credit_spread.is_some_and(|spread| spread != 0.0)),
        ("call_price", !sheet.call_price.is_empty()),
        ("day_count", is_icma(sheet.day_count)),
        ("float_day_count", is_icma(sheet.float_day_count)),
    ];
    let of_swaps = [
        ("float_frequency", sheet.float_frequency.is_some()),
        ("float_day_count", sheet.float_day_count.is_some()),
        ("spread", sheet.spread.iter().any(|&spread| spread != 0.0)),
        ("fixing", sheet.fixing.is_some()),
        ("fee", sheet.fee.iter().any(|&fee| fee != 0.0)),
        ("strike", matches!(sheet.strike, Strike::OverPar(_))),
    ];
    let (foreign, remedy): (&[_], _) = match sheet.product.is_bond() {
        true => (
            &of_swaps,
            "a bond does not take this; its terms are a fixed coupon, call_price and credit_spread",
        ),
        false => (
            &of_bonds,
            "only a bond takes this; remove it, or write callable bond or puttable bond as product",
        ),
    };
    match foreign.iter().find(|(_, is_given)| *is_given) {
        Some((term, _)) => Err(Error::new(term, remedy)),
        None => Ok(rate("credit_spread").check(sheet.credit_spread.unwrap_or(0.0)).map(drop)?),
    }
}

/// The long party's side, and whether the figures are its own.
pub(super) fn side_and_position(sheet: &TermSheet) -> (Side, Position) {
    match (sheet.product, sheet.position) {
        (Product::CallableBond, Position::Long) => (Side::Payer, Position::Short),
        (Product::CallableBond, Position::Short) => (Side::Payer, Position::Long),
        (Product::PuttableBond, position) => (Side::Receiver, position),
        (_, position) => (sheet.side, position),
    }
}

/// The call prices, as the shares of notional that the long party pays.
pub(super) fn fees(sheet: &TermSheet) -> Result<Vec<f64>, Error> {
    if sheet.call_price.iter().any(|price| !(2.0..=1000.0).contains(price)) {
        return Err(Error::new(
            "call_price",
            "must be per 100 of notional, from 2 to 1000, such as 101.5",
        ));
    }
    let prices = if sheet.call_price.is_empty() { &[100.0] } else { &sheet.call_price[..] };
    let sign = side_and_position(sheet).0.sign();
    Ok(prices.iter().map(|price| sign * price / 100.0).collect())
}

impl Trade {
    /// 1 if the figures are the bondholder's, and −1 if the issuer's.
    pub(crate) fn bondholder_sign(&self) -> f64 {
        -self.side.sign() * self.position.sign()
    }

    /// The clean price of a bond that is worth `price` to its position. None if nothing is left.
    pub(crate) fn clean_price(&self, price: f64) -> Option<f64> {
        let (accrued, notional) = self.accrued_and_notional()?;
        Some(100.0 * (self.bondholder_sign() * price - accrued) / notional)
    }

    /// The reverse of [`Self::clean_price`].
    pub(crate) fn price_at(&self, clean_price: f64) -> Option<f64> {
        let (accrued, notional) = self.accrued_and_notional()?;
        Some(self.bondholder_sign() * (clean_price / 100.0 * notional + accrued))
    }

    /// A bond's interest that has accrued and is not yet paid, and today's notional.
    fn accrued_and_notional(&self) -> Option<(f64, f64)> {
        let (swap, bond, held) = (&self.swap, self.swap.bond?, self.held_swap()?);
        let running = swap.fixed.running_at(0.0);
        let interest = |period: usize| {
            let has_ended = swap.fixed.edges[period + 1] < HOUR;
            let years = if has_ended { swap.fixed.accruals[period] } else { bond.accrued };
            swap.notional.at(period) * swap.strike.at(period) * years
        };
        let started = held.periods.fixed.clone().take_while(|&period| period <= running);
        let notional = swap.notional.at(running.min(swap.fixed.periods() - 1));
        let is_live = !held.periods.fixed.is_empty() || held.fee.is_some();
        (is_live && notional > 0.0).then(|| (started.map(interest).sum(), notional))
    }
}

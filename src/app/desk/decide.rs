//! A trade's next decision: what it is worth to exercise, and to hold on.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::dates::time::{DAYS_A_YEAR, date_at};
use super::error::Error;
use super::markets::market::OwnedCurve;
use super::pricing::Desk;
use super::search::{Found, Point, search};
use super::solve::TOLERANCE;
use super::term_sheets::exercises::Decision;
use super::term_sheets::term_sheet::TermSheet;
use super::term_sheets::trade::Trade;
use crate::error::HOUR;
use crate::models::lgm::BASIS_POINT;
use crate::terms::market::curve::Curves;
use crate::{Curve, Workspace};

const SHIFTS: RangeInclusive<f64> = -0.10..=0.10;

/// A trade's next decision. Its figures are of the option alone, to the party that decides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NextDecision {
    /// In years from the valuation date.
    pub time: f64,
    /// None for a trade in years.
    pub date: Option<Date>,
    /// Today's value of that exercise, with its fee or call price. It may be negative.
    pub enter: f64,
    /// Today's value of the option with only its later exercises, calibrated to those.
    pub hold: f64,
    /// The parallel shift of today's zero rates that makes the two equal. None if it is over 10%.
    /// An American has none of these last three.
    pub break_even: Option<f64>,
    /// That of this exercise, as in [`Exercise`](crate::Exercise); 1 or 0 if it is due today.
    pub probability: Option<f64>,
    /// The mean years, by such probabilities, to the start entered or else to the end.
    pub expected_life: Option<f64>,
}

impl NextDecision {
    /// The calendar days until then.
    pub(crate) fn days(&self) -> f64 {
        let days = self.time * DAYS_A_YEAR;
        if self.date.is_some() { days.round() } else { days }
    }
}

/// The two sides of a decision.
struct Choice<'a> {
    trade: &'a Trade,
    /// Holidays can put several on one day.
    due: &'a [Decision],
    /// The same trade once those have been let go.
    later: Trade,
}

impl Choice<'_> {
    fn enter(&self, curves: Curves<'_>) -> f64 {
        let values = self.due.iter().map(|decision| self.trade.value_of_entering(decision, curves));
        values.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Entering less holding on, where every zero rate has moved by `shift`.
    fn gain(&self, desk: &Desk<'_>, shift: f64, workspace: &mut Workspace) -> Result<Point, Error> {
        let bumped = on_shifted(desk, shift + BASIS_POINT, |desk| Ok(self.enter(desk.curves)))?;
        on_shifted(desk, shift, |desk| {
            let (enter, hold) = (self.enter(desk.curves), desk.option(&self.later, workspace)?);
            let (price, dv01) = hold.map_or((0.0, 0.0), |hold| (hold.price, hold.dv01));
            Ok(Point {
                rate: shift,
                price,
                miss: enter - price,
                slope: (bumped - enter - dv01) / BASIS_POINT,
            })
        })
    }
}

fn on_shifted<T>(
    desk: &Desk<'_>,
    shift: f64,
    work: impl FnOnce(&Desk<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let shifted = |curve: &OwnedCurve| -> Vec<f64> {
        let pillars = curve.times.iter().zip(&curve.discount_factors);
        pillars.map(|(time, factor)| factor * (-shift * time).exp()).collect()
    };
    let market = desk.market;
    let (discount, forward) = (shifted(&market.discount), market.forward.as_ref().map(shifted));
    let mut desk = desk.clone();
    desk.curves = Curves {
        discount: Curve::new(market.pillars(), &discount)?,
        forward: forward
            .as_ref()
            .map(|factors| Curve::new(market.forward_pillars(), factors))
            .transpose()?,
    };
    work(&desk)
}

impl Desk<'_> {
    /// The next decision of a trade, today's included, on the exact pricer. None if none is left.
    ///
    /// # Errors
    /// As for [`Self::resolve`] and [`Self::price`].
    pub fn decide(
        &self,
        sheet: &TermSheet,
        workspace: &mut Workspace,
    ) -> Result<Option<NextDecision>, Error> {
        let (desk, trade) = (&self.exact(), &self.resolver(sheet, -HOUR).trade()?);
        let live = trade.live_decisions();
        let Some(first) = live.first() else { return Ok(None) };
        let due = &live[..live.partition_point(|decision| decision.time < first.time + HOUR)];
        let later = self.resolver(sheet, first.time.max(0.0) + HOUR).trade()?;
        let choice = Choice { trade, due, later };
        let time = if first.is_after_today() { first.time } else { 0.0 };
        let mut next = NextDecision {
            time,
            date: trade.today.map(|today| date_at(today, time)),
            enter: choice.enter(desk.curves),
            hold: desk.option(&choice.later, workspace)?.map_or(0.0, |hold| hold.price),
            break_even: None,
            probability: None,
            expected_life: None,
        };
        if sheet.american {
            return Ok(Some(next));
        }
        let tolerance = TOLERANCE * trade.swap.largest_notional();
        if let Found::Root(root) =
            search(SHIFTS, 0.0, tolerance, |shift| choice.gain(desk, shift, workspace))?
        {
            next.break_even = Some(root.rate);
        }
        let (exercises, _) = desk.price(trade, workspace)?.exercises()?;
        let chances = || exercises.iter().map(|exercise| exercise.probability);
        let (fixed, end) = (&trade.swap.fixed, trade.swap.fixed.end());
        let saved = live
            .iter()
            .zip(chances())
            .map(|(decision, chance)| chance * (end - decision.start(fixed)));
        next.probability = Some(chances().take(due.len()).sum());
        next.expected_life = Some(end - saved.sum::<f64>());
        Ok(Some(next))
    }
}

//! The term at which a trade has a given price.

use std::ops::RangeInclusive;

use super::error::Error;
use super::pricing::Desk;
use super::search::{Found, Point, WIDEST_GAP, search};
use super::term_sheets::trade::Trade;
use crate::Workspace;
use crate::models::lgm::BASIS_POINT;

const RANGE: RangeInclusive<f64> = -0.10..=0.25;
/// As a share of the largest notional.
pub(super) const TOLERANCE: f64 = 0.0005 * BASIS_POINT;

/// A term that [`Desk::solve`] can find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unknown {
    /// The fixed rate, or a bond's coupon. A list moves in parallel.
    Strike,
    /// The spread over the floating rate, likewise.
    Spread,
    /// The model's mean reversion.
    MeanReversion,
    /// A bond's option-adjusted spread.
    CreditSpread,
}

/// The price that [`Desk::solve`] is to meet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// As [`Value::price`](super::Value::price).
    Price(f64),
    /// As [`Value::clean_price`](super::Value::clean_price).
    CleanPrice(f64),
}

/// What [`Desk::solve`] has found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Of the term, or the first of its list.
    pub value: f64,
    /// The trade's price at that value.
    pub price: f64,
}

impl Unknown {
    /// The name of its column.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Strike => "strike",
            Self::Spread => "spread",
            Self::MeanReversion => "mean_reversion",
            Self::CreditSpread => "credit_spread",
        }
    }

    /// None if the trade has no such term.
    fn of(self, trade: &Trade) -> Option<f64> {
        let swap = &trade.swap;
        match self {
            Self::Strike => Some(swap.strike.at(0)),
            Self::Spread => swap.bond.is_none().then(|| swap.spread.at(0)),
            Self::MeanReversion => trade.live_decisions().first().map(|_| trade.mean_reversion),
            Self::CreditSpread => swap.bond.map(|bond| bond.credit_spread),
        }
    }

    fn set(self, trade: &mut Trade, value: f64) {
        let swap = &mut trade.swap;
        match self {
            Self::Strike => swap.strike.move_to(value),
            Self::Spread => swap.spread.move_to(value),
            Self::MeanReversion => trade.mean_reversion = value,
            Self::CreditSpread => swap.bond.iter_mut().for_each(|bond| bond.credit_spread = value),
        }
    }

    fn moves_nothing(self) -> Error {
        let name = self.name();
        Error::new(name, format!("no {name} moves the price of this trade; solve for another term"))
    }
}

impl Desk<'_> {
    /// The value of `unknown`, from −10% to 25%, at which `trade` is worth `target` to within
    /// 0.001 bp. Each step recalibrates the model, and prices on the exact pricer.
    ///
    /// # Errors
    /// If that term cannot move the price, the target is out of its reach, or the trade cannot be
    /// priced.
    pub fn solve(
        &self,
        trade: &Trade,
        unknown: Unknown,
        target: Target,
        workspace: &mut Workspace,
    ) -> Result<Solution, Error> {
        let (term, figure) = match target {
            Target::Price(price) => ("target_price", price),
            Target::CleanPrice(price) => ("target_clean_price", price),
        };
        let is_clean = matches!(target, Target::CleanPrice(_));
        if !figure.is_finite() || (is_clean && trade.price_at(figure).is_none()) {
            return Err(Error::new(
                term,
                "must be a finite number, and only a live bond has a clean price",
            ));
        }
        let is_live = trade
            .held_swap()
            .is_some_and(|held| !held.periods.fixed.is_empty() || held.fee.is_some())
            || !trade.live_decisions().is_empty();
        let start = unknown.of(trade).filter(|_| is_live).ok_or_else(|| unknown.moves_nothing())?;
        let (desk, mut trial) = (self.exact(), trade.clone());
        let at = |rate| {
            unknown.set(&mut trial, rate);
            let value = desk.price(&trial, workspace)?;
            // A higher strike is much like lower rates.
            let slope = match unknown {
                Unknown::Strike => -value.dv01 / BASIS_POINT,
                Unknown::Spread | Unknown::CreditSpread => value.dv01 / BASIS_POINT,
                Unknown::MeanReversion => value.d_mean_reversion,
            };
            let wanted = trial.price_at(figure).filter(|_| is_clean).unwrap_or(figure);
            let price = value.price;
            Ok(Point { rate, price, miss: price - wanted, slope })
        };
        let tolerance = TOLERANCE * trade.swap.largest_notional();
        let is_flat = |change: f64| change.abs() <= WIDEST_GAP * tolerance;
        let points = match search(RANGE, start, tolerance, at)? {
            // A European that meets its target does so at any mean reversion.
            Found::Root(root)
                if unknown == Unknown::MeanReversion && is_flat(root.slope * RANGE.end()) =>
            {
                return Err(unknown.moves_nothing());
            }
            Found::Root(Point { rate, price, .. }) => return Ok(Solution { value: rate, price }),
            Found::NoRoot(points) => points,
        };
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for point in &points {
            (low, high) = (low.min(point.miss), high.max(point.miss));
        }
        if is_flat(high - low) {
            return Err(unknown.moves_nothing());
        }
        let reached = |miss: f64| match trade.price_at(figure).filter(|_| is_clean) {
            Some(price) => trade.clean_price(price + miss).unwrap_or(figure),
            None => figure + miss,
        };
        let (low, high) = (reached(low), reached(high));
        let remedy = format!(
            "the target is out of reach: a {} from {:.1}% to {:.1}% gives {:.4} to {:.4}",
            unknown.name(),
            100.0 * points[0].rate,
            100.0 * points[points.len() - 1].rate,
            low.min(high),
            low.max(high)
        );
        Err(Error::new(term, remedy))
    }
}

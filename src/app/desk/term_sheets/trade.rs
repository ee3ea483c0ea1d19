//! A resolved trade: legs, amounts and decisions in years, ready for any market of its day.

use jiff::civil::Date;

use super::basket::CalibrationSwaps;
use super::exercises::Decision;
use super::swap::{PerPeriod, Swap};
use super::term_sheet::{Position, Product};
use crate::desk::error::Warning;
use crate::terms::market::curve::Curves;
use crate::{Call, Side, Swaption};

/// A term sheet with its calendars, day counts and defaults applied, by
/// [`Desk::resolve`](crate::desk::Desk::resolve). It may be priced on any market of the same day.
#[derive(Clone, Debug, PartialEq)]
pub struct Trade {
    pub(crate) product: Product,
    pub(crate) position: Position,
    /// The long party's, as the term sheet gives it.
    pub(crate) side: Side,
    pub(crate) swap: Swap,
    /// Past ones too. A swap has none.
    pub(crate) decisions: Vec<Decision>,
    pub(crate) calibration_swaps: CalibrationSwaps,
    pub(crate) mean_reversion: f64,
    /// The valuation date, if the trade has dates. Its times are then whole days from it.
    pub(crate) today: Option<Date>,
    pub(crate) warnings: Vec<Warning>,
}

impl Trade {
    /// What was doubtful in the term sheet.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The fixed rate of each period, past ones included.
    pub fn strikes(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.swap.fixed.periods()).map(|period| self.swap.strike.at(period))
    }

    pub(crate) fn live_decisions(&self) -> &[Decision] {
        &self.decisions[self.decisions.partition_point(|decision| !decision.is_live())..]
    }

    /// The swap that the long party holds today.
    pub(crate) fn held_swap(&self) -> Option<&Swap> {
        (self.product != Product::Swaption).then_some(&self.swap)
    }

    /// The value of [`Self::held_swap`] to the long party, or 0.
    pub(crate) fn swap_value(&self, curves: Curves<'_>) -> f64 {
        self.held_swap().map_or(0.0, |swap| self.side.sign() * swap.value(curves).price)
    }

    /// The long party's side in the swap that an exercise enters. To cancel is to enter the
    /// opposite swap.
    pub(crate) fn option_side(&self) -> Side {
        match (self.product, self.side) {
            (Product::Cancellable, Side::Payer) => Side::Receiver,
            (Product::Cancellable, Side::Receiver) => Side::Payer,
            (_, side) => side,
        }
    }

    /// Lends the long party's option to `then`, as the core takes it. None if no exercise is left.
    pub(crate) fn with_swaption<T>(
        &self,
        then: impl FnOnce(&Swaption<'_>) -> Result<T, crate::Error>,
    ) -> Result<Option<T>, crate::Error> {
        let live = self.live_decisions();
        if live.is_empty() {
            return Ok(None);
        }
        let calls: Vec<_> = live.iter().map(|call| Call::new(call.time, call.period)).collect();
        let mut swaption = self.underlying()?.with_calls(&calls)?;
        let fees: Vec<_>;
        if live.iter().any(|call| call.fee != 0.0) {
            fees = live.iter().map(|call| call.fee).collect();
            swaption = swaption.with_fees(&fees)?;
        }
        let calibration_swaps = self.calibration_swaps.borrowed()?;
        if !calibration_swaps.is_empty() {
            swaption = swaption.with_calibration_swaps(&calibration_swaps)?;
        }
        then(&swaption).map(Some)
    }

    /// The option with its legs and amounts, but not yet its calls.
    fn underlying(&self) -> Result<Swaption<'_>, crate::Error> {
        let Swap { fixed, own_floating, notional, strike, spread, .. } = &self.swap;
        let mut swaption =
            Swaption::new(self.option_side(), fixed.schedule(0)?, notional.at(0), strike.at(0))?;
        if let Some(leg) = own_floating {
            swaption = swaption.with_floating_leg(leg.schedule(0)?)?;
        }
        if let PerPeriod::Each(notionals) = notional {
            swaption = swaption.with_notionals(notionals)?;
        }
        if let PerPeriod::Each(strikes) = strike {
            swaption = swaption.with_strikes(strikes)?;
        }
        match spread {
            PerPeriod::Same(0.0) => Ok(swaption),
            PerPeriod::Same(spread) => swaption.with_spread(*spread),
            PerPeriod::Each(spreads) => swaption.with_spreads(spreads),
        }
    }
}

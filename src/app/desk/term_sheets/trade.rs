//! A resolved trade: legs, amounts and decisions in years, ready for any market of its day.

use std::ops::Range;

use jiff::civil::Date;

use super::basket::CalibrationSwaps;
use super::exercises::Decision;
use super::leg::Leg;
use super::swap::{Fee, PerPeriod, Periods, Swap, SwapPart};
use super::term_sheet::{Position, Product, Settlement};
use crate::desk::error::Warning;
use crate::error::HOUR;
use crate::terms::market::curve::Curves;
use crate::terms::trade::swaption::KnownRate;
use crate::{Call, SecondFactor, Side, Swaption};

/// A term sheet with its calendars, day counts and defaults applied, by
/// [`Desk::resolve`](crate::desk::Desk::resolve). It may be priced on any market of the same day.
#[derive(Clone, Debug, PartialEq)]
pub struct Trade {
    pub(crate) product: Product,
    pub(crate) position: Position,
    /// The long party's, as the term sheet gives it.
    pub(crate) side: Side,
    pub(crate) swap: Swap,
    /// Past ones too, but of an American only the days that are priced. A swap has none.
    pub(crate) decisions: Vec<Decision>,
    /// The first of them that is still to be taken. Once one has been, none is.
    pub(crate) first_live: usize,
    /// The one that was taken.
    pub(crate) taken: Option<Decision>,
    pub(crate) settlement: Settlement,
    /// Whether a period that has ended counts until it is paid, which takes the index's past rates.
    pub(crate) counts_until_paid: bool,
    /// The Euribor rates that are fixed already, and that a live exercise would enter.
    pub(crate) entered_rates: Vec<KnownRate>,
    pub(crate) calibration_swaps: CalibrationSwaps,
    pub(crate) mean_reversion: f64,
    pub(crate) second_factor: Option<SecondFactor>,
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
        &self.decisions[self.first_live..]
    }

    /// The places of the decisions that are due today, open or not. Holidays can make them several.
    pub(crate) fn due_today(&self) -> Range<usize> {
        let first = self.decisions.partition_point(Decision::is_before_today);
        first..self.decisions.partition_point(|decision| !decision.is_after_today())
    }

    /// The same trade once today's decision is past: `taken`, or else let go.
    pub(crate) fn after_today(&self, taken: Option<Decision>) -> Self {
        let first_live = if taken.is_some() { self.decisions.len() } else { self.due_today().end };
        let mut trade = Self { first_live, taken, ..self.clone() };
        trade.calibration_swaps.drop_first(first_live - self.first_live);
        trade.split_where_taken();
        let next = trade
            .live_decisions()
            .first()
            .map(|next| self.swap.entered_from(next.start(&self.swap.fixed)));
        trade
            .entered_rates
            .retain(|rate| next.as_ref().is_some_and(|next| next.floating.contains(&rate.period)));
        trade
    }

    /// Makes a period start where an exercise was taken inside one, so that it enters whole periods.
    pub(super) fn split_where_taken(&mut self) {
        let Some(taken @ Decision { period, broken: Some(entry), .. }) = self.taken else { return };
        for decision in &mut self.decisions {
            decision.period += usize::from(decision.start(&self.swap.fixed) >= entry.time);
        }
        self.swap.split(period, &entry);
        self.taken = Some(Decision { period: period + 1, broken: None, ..taken });
    }

    /// The live decisions that have a quote.
    pub(super) fn quoted_decisions(&self) -> Vec<Decision> {
        self.live_decisions().iter().copied().filter(Decision::is_quoted).collect()
    }

    /// What the long party has today, apart from any option.
    pub(crate) fn held_swap(&self) -> Option<SwapPart<'_>> {
        self.held_from(|leg| {
            if self.counts_until_paid { leg.first_unpaid() } else { leg.running_at(0.0) }
        })
    }

    /// As [`Self::held_swap`], where each leg counts from the period that `first` finds.
    pub(super) fn held_from(&self, first: impl Fn(&Leg) -> usize) -> Option<SwapPart<'_>> {
        let swap = &self.swap;
        let Some(taken) = self.taken else {
            let whole = || SwapPart { swap, periods: swap.periods_from(first), fee: None };
            return (self.product != Product::Swaption).then(whole);
        };
        if self.cash_payment(&taken).is_some_and(|time| time < HOUR) {
            return None;
        }
        let entered = swap.entered_at(taken.period);
        let kept = match self.product {
            Product::Swaption => entered,
            _ => Periods { fixed: 0..entered.fixed.start, floating: 0..entered.floating.start },
        };
        let is_unpaid = |fee: &Fee| swap.fixed.lagged_edges()[fee.edge] >= HOUR;
        let fee = Some(self.fee_of(&taken, self.side)).filter(is_unpaid);
        Some(SwapPart { swap, periods: kept.within(&swap.periods_from(first)), fee })
    }

    /// When an exercise is paid out, and so ends the trade, if it settles in cash.
    pub(crate) fn cash_payment(&self, decision: &Decision) -> Option<f64> {
        (self.settlement == Settlement::Cash).then(|| decision.start(&self.swap.fixed))
    }

    /// The fee that a holder on `side` of the swap pays.
    fn fee_of(&self, decision: &Decision, side: Side) -> Fee {
        let amount = -side.sign() * decision.fee * self.swap.notional.at(decision.period);
        Fee { edge: decision.period, amount }
    }

    /// Today's value of an exercise to its holder, with its fee.
    pub(crate) fn value_of_entering(&self, decision: &Decision, curves: Curves<'_>) -> f64 {
        let (swap, side) = (&self.swap, self.option_side());
        if decision.broken.is_some() {
            return side.sign() * self.value_of_broken(decision, curves);
        }
        let (periods, fee) = (swap.entered_at(decision.period), Some(self.fee_of(decision, side)));
        side.sign() * SwapPart { swap, periods, fee }.value(curves).price
    }

    /// The value of [`Self::held_swap`] to the long party, or 0.
    pub(crate) fn swap_value(&self, curves: Curves<'_>) -> f64 {
        self.held_swap().map_or(0.0, |swap| self.side.sign() * swap.value(curves).price)
    }

    /// The long party's side in the swap that an exercise enters. To cancel is to enter the
    /// opposite swap.
    pub(crate) fn option_side(&self) -> Side {
        match (self.product, self.side) {
            (Product::Swaption | Product::Swap, side) => side,
            (_, Side::Payer) => Side::Receiver,
            (_, Side::Receiver) => Side::Payer,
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
        if self.needs_listing() {
            return self.with_listing(then).map(Some);
        }
        let calls: Vec<_> = live.iter().map(|call| Call::new(call.time, call.period)).collect();
        let mut swaption = self.underlying()?.with_calls(&calls)?;
        // Only live calls are listed, so that one of today is open.
        (swaption.today_is_open, swaption.known_rates) = (true, &self.entered_rates);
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

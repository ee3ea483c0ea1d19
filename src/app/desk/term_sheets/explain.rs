//! What was understood of a trade, period by period, to reconcile it with another system.

use std::fmt;
use std::ops::Range;

use jiff::civil::Date;

use super::leg::Leg;
use super::swap::Periods;
use super::trade::Trade;
use crate::desk::dates::time::date_at;
use crate::error::HOUR;
use crate::terms::market::curve::Curves;

/// A time as the trade has them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum When {
    Date(Date),
    Years(f64),
}

impl When {
    /// `today` is None for a trade in years.
    pub fn at(today: Option<Date>, time: f64) -> Self {
        today.map_or(Self::Years(time), |today| Self::Date(date_at(today, time)))
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => date.fmt(f),
            Self::Years(years) => write!(f, "{years:.4}"),
        }
    }
}

/// One period of either leg.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub start: When,
    pub end: When,
    pub payment: When,
    pub accrual: f64,
    pub notional: f64,
    /// Before any spread. None for a floating rate that was set in the past, and is not needed.
    pub rate: Option<f64>,
    /// None on the fixed leg.
    pub spread: Option<f64>,
    /// Of the payment. None if the period no longer counts.
    pub discount_factor: Option<f64>,
}

/// One exercise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub decision: When,
    /// The start of the first period entered.
    pub enters: When,
    /// In money. For a bond, its call price.
    pub fee: f64,
    pub is_live: bool,
}

/// The swap behind one live exercise's quote.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QuotedSwap {
    pub decision: When,
    pub start: When,
    pub end: When,
    /// Where its vol is read, in years.
    pub expiry: f64,
    pub tenor: f64,
}

impl Trade {
    pub(crate) fn when(&self, time: f64) -> When {
        When::at(self.today, time)
    }

    /// The periods that the trade holds or, if it is an option alone, that have not ended.
    fn counted(&self) -> Periods {
        match self.held_swap() {
            Some(held) => held.periods,
            None if self.taken.is_some() => Periods { fixed: 0..0, floating: 0..0 },
            None => self.swap.periods_from(|leg| leg.running_at(0.0)),
        }
    }

    /// Period `k` of `leg`, which has the amounts of `fixed_period`, as yet without its rate.
    fn period(
        &self,
        curves: Curves<'_>,
        leg: &Leg,
        counted: &Range<usize>,
        k: usize,
        fixed_period: usize,
    ) -> Period {
        let payment = leg.payments()[k];
        Period {
            start: self.when(leg.edges[k]),
            end: self.when(leg.edges[k + 1]),
            payment: self.when(payment),
            accrual: leg.accruals[k],
            notional: self.swap.notional.at(fixed_period),
            rate: None,
            spread: None,
            discount_factor: counted
                .contains(&k)
                .then(|| curves.discount.log_at(payment).exp() * self.swap.credit_factor(payment)),
        }
    }

    pub(crate) fn fixed_periods(&self, curves: Curves<'_>) -> impl Iterator<Item = Period> {
        let counted = self.counted().fixed;
        self.strikes().enumerate().map(move |(k, strike)| Period {
            rate: Some(strike),
            ..self.period(curves, &self.swap.fixed, &counted, k, k)
        })
    }

    pub(crate) fn floating_periods(&self, curves: Curves<'_>) -> impl Iterator<Item = Period> {
        let (swap, leg) = (&self.swap, self.swap.floating());
        let forward = curves.forward.unwrap_or(curves.discount);
        let counted = self.counted().floating;
        (0..leg.periods()).filter(|_| swap.bond.is_none()).map(move |k| {
            let (start, end) = (leg.edges[k], leg.edges[k + 1]);
            let is_known = start > -HOUR || swap.fixings.contains_key(&k);
            let growth = swap.growth(k, forward.log_at(start), forward.log_at(end));
            Period {
                rate: (is_known && leg.accruals[k] > 0.0)
                    .then(|| (growth.value - 1.0) / leg.accruals[k]),
                spread: Some(swap.spread.at(swap.fixed_period_of(k))),
                ..self.period(curves, leg, &counted, k, swap.fixed_period_of(k))
            }
        })
    }

    pub(crate) fn calls(&self) -> impl Iterator<Item = Call> {
        self.decisions.iter().enumerate().map(|(place, decision)| Call {
            decision: self.when(decision.time),
            enters: self.when(decision.start(&self.swap.fixed)),
            fee: if self.product.is_bond() { decision.fee.abs() } else { decision.fee }
                * self.swap.notional.at(decision.period),
            is_live: place >= self.first_live,
        })
    }

    pub(crate) fn quoted_swaps(&self) -> impl Iterator<Item = QuotedSwap> {
        let live = self.quoted_decisions().into_iter().enumerate();
        live.filter(|(_, decision)| decision.is_after_today()).map(|(exercise, decision)| {
            let own = &self.swap.fixed.edges[decision.period..];
            let edges = self.calibration_swaps.fixed_edges(exercise).unwrap_or(own);
            let (expiry, start, end) = (decision.time, edges[0], edges[edges.len() - 1]);
            QuotedSwap {
                decision: self.when(expiry),
                start: self.when(start),
                end: self.when(end),
                expiry,
                tenor: end - start,
            }
        })
    }
}

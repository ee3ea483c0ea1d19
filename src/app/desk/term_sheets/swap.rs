//! A swap's value, which is linear in the discount factors and needs no model.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bond::Bond;
use super::exercises::EntryPoint;
use super::leg::Leg;
use crate::Curve;
use crate::terms::market::curve::Curves;

/// One value for every fixed period, or one for each.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PerPeriod {
    Same(f64),
    Each(Vec<f64>),
}

impl PerPeriod {
    pub fn at(&self, period: usize) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[period],
        }
    }

    /// Moves all the values in parallel, so that the first is `first`.
    pub fn move_to(&mut self, first: f64) {
        let before = self.at(0);
        match self {
            Self::Same(value) => *value = first,
            Self::Each(values) => {
                values.iter_mut().for_each(|value| *value = first + (*value - before))
            }
        }
    }
}

/// What is known today of a floating period's rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fixing {
    /// What one unit has grown to by today. It goes on growing at the forward rate.
    Compounded(f64),
    /// What one unit will have grown to by the period's end.
    Set(f64),
}

/// Two legs in years, and their amounts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Swap {
    pub fixed: Leg,
    /// None if it is the same as the fixed leg.
    pub own_floating: Option<Leg>,
    pub notional: PerPeriod,
    pub strike: PerPeriod,
    pub spread: PerPeriod,
    /// By floating period. Any other is projected.
    pub fixings: BTreeMap<usize, Fixing>,
    /// A bond repays its notional, and has no floating leg.
    pub bond: Option<Bond>,
}

/// Some periods of each leg.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Periods {
    pub fixed: Range<usize>,
    pub floating: Range<usize>,
}

impl Periods {
    /// Those that `other` has too.
    pub fn within(&self, other: &Self) -> Self {
        let common = |one: &Range<usize>, other: &Range<usize>| {
            let end = one.end.min(other.end);
            one.start.max(other.start).min(end)..end
        };
        Self {
            fixed: common(&self.fixed, &other.fixed),
            floating: common(&self.floating, &other.floating),
        }
    }
}

/// An amount that the party who pays fixed receives, on a lagged edge of the fixed leg.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fee {
    pub edge: usize,
    pub amount: f64,
}

/// Some periods of a swap, and the fee of the exercise that entered them or gave up the rest.
#[derive(Clone, Debug)]
pub(crate) struct SwapPart<'a> {
    pub swap: &'a Swap,
    pub periods: Periods,
    pub fee: Option<Fee>,
}

/// A value's derivatives to the log of a curve at rising times.
#[derive(Debug, Default)]
struct Slopes<'a> {
    times: &'a [f64],
    slopes: Vec<f64>,
}

/// What a swap is worth to the party that pays fixed.
#[derive(Debug)]
pub(crate) struct SwapValue<'a> {
    pub price: f64,
    /// What the fixed leg is worth at a rate of 1.
    pub annuity: f64,
    fixed_payments: Slopes<'a>,
    floating_payments: Slopes<'a>,
    fee: Slopes<'a>,
    /// To the curve that sets the floating rate.
    floating_edges: Slopes<'a>,
}

/// What one unit grows to over a floating period, and its derivatives to the forward curve.
pub(crate) struct Growth {
    pub value: f64,
    by_log_start: f64,
    by_log_end: f64,
}

impl Curve<'_> {
    /// The log of the discount factor at `time`.
    pub(crate) fn log_at(&self, time: f64) -> f64 {
        let mut log = [0.0];
        self.log_discounts(&[time], &mut log);
        log[0]
    }
}

fn logs_at(curve: Curve<'_>, times: &[f64]) -> Vec<f64> {
    let mut logs = vec![0.0; times.len()];
    curve.log_discounts(times, &mut logs);
    logs
}

impl Swap {
    pub fn floating(&self) -> &Leg {
        self.own_floating.as_ref().unwrap_or(&self.fixed)
    }

    /// The fixed period in which a floating period starts, whose notional and spread it has.
    pub fn fixed_period_of(&self, floating_period: usize) -> usize {
        let start = self.floating().edges[floating_period];
        self.fixed.running_at(start).min(self.fixed.periods() - 1)
    }

    /// On each leg, the periods from the one that `first` finds.
    pub fn periods_from(&self, first: impl Fn(&Leg) -> usize) -> Periods {
        let of = |leg: &Leg| first(leg)..leg.periods();
        Periods { fixed: of(&self.fixed), floating: of(self.floating()) }
    }

    /// The periods that start with the fixed `period`, or later.
    pub fn entered_at(&self, period: usize) -> Periods {
        self.entered_from(self.fixed.edges[period])
    }

    /// The periods that start at `time`, or later.
    pub fn entered_from(&self, time: f64) -> Periods {
        self.periods_from(|leg| leg.first_from(time))
    }

    pub fn largest_notional(&self) -> f64 {
        (0..self.fixed.periods()).map(|period| self.notional.at(period)).fold(0.0, f64::max)
    }

    /// What a bond repays at the end of `period`: the fall in its notional.
    pub fn principal(&self, period: usize) -> f64 {
        match self.bond {
            None => 0.0,
            Some(_) if period + 1 == self.fixed.periods() => self.notional.at(period),
            Some(_) => self.notional.at(period) - self.notional.at(period + 1),
        }
    }

    /// What a bond's credit spread leaves of an amount that is paid at `time`.
    pub fn credit_factor(&self, time: f64) -> f64 {
        self.bond.map_or(1.0, |bond| (-bond.credit_spread * time).exp())
    }

    /// Makes both legs start a period at `entry`, which is inside the fixed `period`.
    pub fn split(&mut self, period: usize, entry: &EntryPoint) {
        if self.floating().starting_at(entry.time).is_none() {
            let broken = self.floating().running_at(entry.time);
            let kept = entry.floating.accrued / self.floating().accruals[broken];
            let moved = |(own, fixing)| match fixing {
                Fixing::Set(growth) if own == broken => {
                    (own, Fixing::Set(1.0 + kept * (growth - 1.0)))
                }
                _ => (own + usize::from(own > broken), fixing),
            };
            self.fixings = std::mem::take(&mut self.fixings).into_iter().map(moved).collect();
            if let Some(leg) = &mut self.own_floating {
                leg.split(entry.time, entry.payment, entry.floating);
            }
        }
        self.fixed.split(entry.time, entry.payment, entry.fixed);
        for list in [&mut self.notional, &mut self.strike, &mut self.spread] {
            if let PerPeriod::Each(values) = list {
                values.insert(period, values[period]);
            }
        }
    }

    pub fn value_of(&self, curves: Curves<'_>, periods: &Periods) -> SwapValue<'_> {
        let times = &self.fixed.payments()[periods.fixed.clone()];
        let (mut coupons, mut annuity) = (Vec::with_capacity(times.len()), 0.0);
        for (period, log) in periods.fixed.clone().zip(logs_at(curves.discount, times)) {
            let discount = log.exp() * self.credit_factor(self.fixed.payments()[period]);
            let weight = self.notional.at(period) * self.fixed.accruals[period] * discount;
            annuity += weight;
            coupons.push(-self.strike.at(period) * weight - self.principal(period) * discount);
        }
        let fixed_payments = Slopes { times, slopes: coupons };
        let (floating_payments, floating_edges) = match self.bond {
            Some(_) => Default::default(),
            None => self.floating_slopes(curves, periods.floating.clone()),
        };
        // Each coupon's value is also its derivative to the log of its discount factor.
        let price = fixed_payments.slopes.iter().chain(&floating_payments.slopes).sum();
        SwapValue {
            price,
            annuity,
            fixed_payments,
            floating_payments,
            fee: Slopes::default(),
            floating_edges,
        }
    }

    /// That of a floating period, given the logs of the forward curve at its edges.
    pub fn growth(&self, period: usize, log_start: f64, log_end: f64) -> Growth {
        match self.fixings.get(&period).copied() {
            Some(Fixing::Set(value)) => Growth { value, by_log_start: 0.0, by_log_end: 0.0 },
            Some(Fixing::Compounded(so_far)) => {
                let value = so_far * (-log_end).exp();
                Growth { value, by_log_start: 0.0, by_log_end: -value }
            }
            None => {
                let value = (log_start - log_end).exp();
                Growth { value, by_log_start: value, by_log_end: -value }
            }
        }
    }

    /// The floating leg's derivatives: at its payments, and at its edges.
    fn floating_slopes(
        &self,
        curves: Curves<'_>,
        periods: Range<usize>,
    ) -> (Slopes<'_>, Slopes<'_>) {
        let (leg, first) = (self.floating(), periods.start);
        let (edges, payments) = (&leg.edges[first..=periods.end], &leg.payments()[periods]);
        let forward = logs_at(curves.forward.unwrap_or(curves.discount), edges);
        let (mut coupons, mut by_edge) =
            (Vec::with_capacity(payments.len()), vec![0.0; edges.len()]);
        for (k, log_discount) in logs_at(curves.discount, payments).into_iter().enumerate() {
            let fixed_period = self.fixed_period_of(first + k);
            let weight = self.notional.at(fixed_period) * log_discount.exp();
            let growth = self.growth(first + k, forward[k], forward[k + 1]);
            by_edge[k] += weight * growth.by_log_start;
            by_edge[k + 1] += weight * growth.by_log_end;
            let margin = self.spread.at(fixed_period) * leg.accruals[first + k];
            coupons.push(weight * (growth.value - 1.0 + margin));
        }
        (Slopes { times: payments, slopes: coupons }, Slopes { times: edges, slopes: by_edge })
    }
}

impl<'a> SwapPart<'a> {
    pub fn value(&self, curves: Curves<'_>) -> SwapValue<'a> {
        let mut value = self.swap.value_of(curves, &self.periods);
        if let Some(Fee { edge, amount }) = self.fee {
            let times = &self.swap.fixed.lagged_edges()[edge..=edge];
            let worth =
                amount * curves.discount.log_at(times[0]).exp() * self.swap.credit_factor(times[0]);
            value.price += worth;
            value.fee = Slopes { times, slopes: vec![worth] };
        }
        value
    }
}

/// A value's derivatives to the zero rate of each pillar.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ZeroRisk {
    pub discount: Vec<f64>,
    /// Empty if there is no forward curve.
    pub forward: Vec<f64>,
}

impl ZeroRisk {
    pub fn none(curves: Curves<'_>) -> Self {
        Self {
            discount: vec![0.0; curves.discount.pillars()],
            forward: vec![0.0; curves.forward.map_or(0, |curve| curve.pillars())],
        }
    }
}

impl Slopes<'_> {
    fn add_zero_risk(&self, curve: Curve<'_>, scale: f64, risk: &mut [f64]) {
        if self.times.is_empty() {
            return;
        }
        let mut own = vec![0.0; risk.len()];
        curve.zero_rate_risk(self.times, &self.slopes, scale, &mut own);
        for (sum, part) in risk.iter_mut().zip(own) {
            *sum += part;
        }
    }
}

impl SwapValue<'_> {
    /// The derivative to a parallel shift of every zero rate.
    pub fn parallel_risk(&self) -> f64 {
        let parts =
            [&self.fixed_payments, &self.floating_payments, &self.fee, &self.floating_edges];
        let pairs = parts.into_iter().flat_map(|part| part.times.iter().zip(&part.slopes));
        pairs.map(|(time, slope)| -time * slope).sum()
    }

    /// Adds `scale` times its own risk to `risk`.
    pub fn add_zero_risk(&self, curves: Curves<'_>, scale: f64, risk: &mut ZeroRisk) {
        for payments in [&self.fixed_payments, &self.floating_payments, &self.fee] {
            payments.add_zero_risk(curves.discount, scale, &mut risk.discount);
        }
        match curves.forward {
            Some(curve) => self.floating_edges.add_zero_risk(curve, scale, &mut risk.forward),
            None => self.floating_edges.add_zero_risk(curves.discount, scale, &mut risk.discount),
        }
    }
}

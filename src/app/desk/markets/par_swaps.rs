//! The swaps behind a curve's par rates, with every date resolved to its place on the curves.
//!
//! Most swaps are a shorter one and a few more periods. Each keeps only those, so that the work of
//! building a curve grows with its length, and not with the square of it.

use super::instruments::Legs;
use crate::Curve;
use crate::desk::error::Error;
use crate::error::HOUR;

/// A time on a curve. The log of its discount factor is a weighted sum of two zero rates, each
/// given by its place in a list of the new curve's pillars and then any discount curve's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point([(usize, f64); 2]);

impl Point {
    /// The pillars of `curve` come after `offset` others.
    fn on(curve: Curve<'_>, offset: usize, time: f64) -> Self {
        let segment = curve.segment_of(time, 0);
        let share = segment.share(time);
        Self([
            (offset + segment.pillar.saturating_sub(1), (share - 1.0) * segment.start),
            (offset + segment.pillar, -share * segment.end),
        ])
    }

    pub fn log(self, zero_rates: &[f64]) -> f64 {
        self.0.iter().map(|&(pillar, weight)| weight * zero_rates[pillar]).sum()
    }

    /// Carries a derivative to [`Self::log`] back to the zero rates.
    pub fn add_risk(self, by_log: f64, risk: &mut [f64]) {
        for (pillar, weight) in self.0 {
            risk[pillar] += by_log * weight;
        }
    }
}

#[derive(Debug)]
pub(super) struct FixedCoupon {
    pub payment: Point,
    pub accrual: f64,
}

#[derive(Debug)]
pub(super) struct FloatingCoupon {
    pub start: Point,
    pub end: Point,
    pub payment: Point,
}

/// A quote's swap, on unit notional. A deposit, a FRA or a future is a swap of one period.
#[derive(Debug)]
pub(super) struct ParSwap {
    /// Its last payment.
    pub pillar: f64,
    /// In years.
    pub tenor: f64,
    /// Whether it is a swap in its own right, and no simple rate.
    pub has_two_legs: bool,
    /// The longest of the earlier swaps with whose periods this one starts.
    pub extends: Option<usize>,
    /// The coupons that follow those.
    pub fixed: Vec<FixedCoupon>,
    pub floating: Vec<FloatingCoupon>,
    /// Its floating periods in all.
    pub periods: usize,
}

/// Whether the swap `legs` starts with the periods of the swap `shorter`.
fn extends(legs: &Legs, shorter: &Legs) -> bool {
    let floating = legs.floating.as_ref().zip(shorter.floating.as_ref());
    floating.is_some_and(|(own, other)| own.edges.starts_with(&other.edges))
        && legs.fixed.edges.starts_with(&shorter.fixed.edges)
}

/// The swaps of `all` the quotes, whose ends must rise. They are discounted on the curve that they
/// build, unless there is a `discount` curve.
pub(super) fn par_swaps(all: &[Legs], discount: Option<Curve<'_>>) -> Result<Vec<ParSwap>, Error> {
    for (place, Legs { fixed, .. }) in all.iter().enumerate() {
        let before = all[..place].last().map_or(0.0, Legs::pillar);
        if fixed.edges[fixed.periods()] < before.max(fixed.edges[0]) + HOUR {
            let remedy = "must end after spot, and after the last payment of the quote before; \
                          remove one of two that are so close";
            return Err(Error::new("tenor", remedy).at_quote(place));
        }
    }
    let (pillars, ones): (Vec<_>, Vec<_>) = all.iter().map(|legs| (legs.pillar(), 1.0)).unzip();
    let own = Curve::new(&pillars, &ones)?;
    let projected = |time| Point::on(own, 0, time);

    let swap = |(place, legs): (usize, &Legs)| {
        let (Legs { tenor, fixed, .. }, floating) = (legs, legs.floating_leg());
        let discounted = |time| match (&legs.floating, discount) {
            // Both sides of a simple rate pay on one day, so that it needs no discounting.
            (None, _) => projected(0.0),
            (_, Some(curve)) => Point::on(curve, all.len(), time),
            (_, None) => projected(time),
        };
        let extends = all[..place].iter().rposition(|shorter| extends(legs, shorter));
        let (first_fixed, first_floating) = extends.map_or((0, 0), |shorter| {
            (all[shorter].fixed.periods(), all[shorter].floating_leg().periods())
        });
        let fixed_coupon = |period: usize| FixedCoupon {
            payment: discounted(fixed.payments()[period]),
            accrual: fixed.accruals[period],
        };
        let floating_coupon = |period: usize| FloatingCoupon {
            start: projected(floating.edges[period]),
            end: projected(floating.edges[period + 1]),
            payment: discounted(floating.payments()[period]),
        };
        ParSwap {
            pillar: legs.pillar(),
            tenor: *tenor,
            has_two_legs: legs.floating.is_some(),
            extends,
            fixed: (first_fixed..fixed.periods()).map(fixed_coupon).collect(),
            floating: (first_floating..floating.periods()).map(floating_coupon).collect(),
            periods: floating.periods(),
        }
    };
    Ok(all.iter().enumerate().map(swap).collect())
}

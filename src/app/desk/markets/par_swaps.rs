//! The swaps behind a curve's par rates, with every date resolved to its place on the curves.
//!
//! Most swaps are a shorter one and a few more periods. Each keeps only those, so that the work of
//! building a curve grows with its length, and not with the square of it.

use crate::Curve;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Index;
use crate::desk::dates::time::{Tenor, Time, years_between};
use crate::desk::error::Error;
use crate::desk::term_sheets::leg::Leg;
use crate::desk::term_sheets::roll::Roll;
use crate::error::HOUR;

/// The matrix of risks grows with the square of this.
const MOST_QUOTES: usize = 500;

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

/// A quote's swap, on unit notional.
#[derive(Debug)]
pub(super) struct ParSwap {
    /// Its last payment.
    pub pillar: f64,
    /// In years.
    pub tenor: f64,
    /// The longest of the earlier swaps with whose periods this one starts.
    pub extends: Option<usize>,
    /// The coupons that follow those.
    pub fixed: Vec<FixedCoupon>,
    pub floating: Vec<FloatingCoupon>,
    /// Its floating periods in all.
    pub periods: usize,
}

struct Legs {
    tenor: f64,
    fixed: Leg,
    floating: Leg,
}

impl Legs {
    /// Of the index's swap from spot to `end`, which must come after the pillar `before`.
    fn new(conventions: &Conventions, index: Index, end: Time, before: f64) -> Result<Self, Error> {
        let (standard, spot) = (index.standard(), conventions.spot(index)?);
        let from_spot = |tenor: Tenor| Some((tenor.whole()?.from(spot, 1), tenor.in_years()));
        let end = match end {
            Time::Date(date) => Some((date, years_between(spot, date))),
            Time::Tenor(tenor) => from_spot(tenor),
            Time::Years(years) => from_spot(Tenor { months: 12.0 * years, days: 0.0 }),
        };
        let (end, tenor) =
            end.filter(|&(end, tenor)| end > spot && tenor < 100.1).ok_or_else(|| {
                let remedy =
                    "must be whole months or days after spot, up to 100 years, such as 18M";
                Error::new("tenor", remedy)
            })?;
        let rules = conventions.standard_rules(index)?;
        let leg = |months, day_count| {
            let rolled = Roll::standard(months, false).dates("tenor", spot, end)?;
            Ok::<_, Error>(rules.leg(&rolled.dates, day_count))
        };
        let fixed = leg(12, standard.fixed_day_count)?;
        if fixed.edges[fixed.periods()] < before.max(fixed.edges[0]) + HOUR {
            let remedy = "must end after spot, and after the last payment of the quote before; \
                          remove one of two that are so close";
            return Err(Error::new("tenor", remedy));
        }
        let floating = leg(standard.floating_months, standard.floating_day_count)?;
        Ok(Self { tenor, fixed, floating })
    }

    fn pillar(&self) -> f64 {
        self.fixed.payments()[self.fixed.periods() - 1]
    }

    fn starts_with(&self, shorter: &Self) -> bool {
        self.fixed.edges.starts_with(&shorter.fixed.edges)
            && self.floating.edges.starts_with(&shorter.floating.edges)
    }
}

/// The swaps of `index` to these rising `ends`. They are discounted on the curve that they build,
/// unless there is a `discount` curve.
pub(super) fn par_swaps(
    conventions: &Conventions,
    index: Index,
    ends: &[Time],
    discount: Option<Curve<'_>>,
) -> Result<Vec<ParSwap>, Error> {
    if !(1..=MOST_QUOTES).contains(&ends.len()) {
        return Err(Error::new("par_rate", format!("a curve takes 1 to {MOST_QUOTES} quotes")));
    }
    let mut all: Vec<Legs> = vec![];
    for (place, &end) in ends.iter().enumerate() {
        let legs = Legs::new(conventions, index, end, all.last().map_or(0.0, Legs::pillar));
        all.push(legs.map_err(|error| error.at_quote(place))?);
    }
    let (pillars, ones): (Vec<_>, Vec<_>) = all.iter().map(|legs| (legs.pillar(), 1.0)).unzip();
    let own = Curve::new(&pillars, &ones)?;
    let projected = |time| Point::on(own, 0, time);
    let discounted =
        |time| discount.map_or(projected(time), |curve| Point::on(curve, ends.len(), time));

    let swap = |(place, legs): (usize, &Legs)| {
        let Legs { tenor, fixed, floating } = legs;
        let extends = all[..place].iter().rposition(|shorter| legs.starts_with(shorter));
        let (first_fixed, first_floating) = extends.map_or((0, 0), |shorter| {
            (all[shorter].fixed.periods(), all[shorter].floating.periods())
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
            extends,
            fixed: (first_fixed..fixed.periods()).map(fixed_coupon).collect(),
            floating: (first_floating..floating.periods()).map(floating_coupon).collect(),
            periods: floating.periods(),
        }
    };
    Ok(all.iter().enumerate().map(swap).collect())
}

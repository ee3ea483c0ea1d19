//! Builds a curve from par rates, and carries risk back from its zero rates to them.
//!
//! Each quote is a standard swap that is worth nothing, and sets one pillar at its last payment.
//! No swap depends on a later pillar, so the pillars are solved in turn, and the matrix of the
//! swaps' risks to them is triangular.

use crate::Curve;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Index;
use crate::desk::dates::time::{Tenor, Time, years_between};
use crate::desk::error::Error;
use crate::desk::term_sheets::roll::Roll;
use crate::desk::term_sheets::swap::{PerPeriod, Swap, ZeroRisk};
use crate::error::HOUR;
use crate::terms::market::curve::Curves;

/// The matrix of risks grows with the square of this.
const MOST_QUOTES: usize = 500;
const MOST_STEPS: usize = 50;
/// Just inside what a curve allows.
const LARGEST_FORWARD_RATE: f64 = 0.999;

/// The rate at which the index's swap from spot to `end` is worth nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ParQuote {
    pub end: Time,
    pub rate: f64,
}

/// A quote's swap, on the finished curve.
#[derive(Clone, Debug)]
struct Hedge {
    annuity: f64,
    /// To the zero rates of the curve that it builds, up to its own pillar.
    own_risk: Vec<f64>,
    /// To those of the discount curve, if that is another.
    discount_risk: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bootstrap {
    pub times: Vec<f64>,
    pub discount_factors: Vec<f64>,
    /// Each quote's length in years, to label its risk.
    pub tenors: Vec<f64>,
    hedges: Vec<Hedge>,
}

impl ParQuote {
    /// Its swap on unit notional, and its length in years.
    fn swap(&self, conventions: &Conventions, index: Index) -> Result<(Swap, f64), Error> {
        let (standard, spot) = (index.standard(), conventions.spot(index)?);
        let from_spot = |tenor: Tenor| Some((tenor.whole()?.from(spot, 1), tenor.in_years()));
        let end = match self.end {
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
        if !(-1.0..=1.0).contains(&self.rate) {
            return Err(Error::new("par_rate", "must be a fraction from -1 to 1"));
        }
        let rules = conventions.standard_rules(index)?;
        let leg = |months, day_count| {
            let rolled = Roll::standard(months, false).dates("tenor", spot, end)?;
            Ok::<_, Error>(rules.leg(&rolled.dates, day_count))
        };
        let swap = Swap {
            fixed: leg(12, standard.fixed_day_count)?,
            own_floating: Some(leg(standard.floating_months, standard.floating_day_count)?),
            notional: PerPeriod::Same(1.0),
            strike: PerPeriod::Same(self.rate),
            spread: PerPeriod::Same(0.0),
            fixing: None,
        };
        Ok((swap, tenor))
    }
}

impl Bootstrap {
    /// The curve of `index` on which each of the rising `quotes` is at par. It discounts them
    /// too, unless there is a `discount` curve.
    pub(crate) fn new(
        conventions: &Conventions,
        index: Index,
        quotes: &[ParQuote],
        discount: Option<Curve<'_>>,
    ) -> Result<Self, Error> {
        if !(1..=MOST_QUOTES).contains(&quotes.len()) {
            let remedy = format!("a curve takes 1 to {MOST_QUOTES} quotes");
            return Err(Error::new("par_rate", remedy));
        }
        let mut curve = Self::default();
        for (place, quote) in quotes.iter().enumerate() {
            let added = quote.swap(conventions, index).and_then(|(swap, tenor)| {
                curve.tenors.push(tenor);
                curve.add_pillar(&swap, discount)
            });
            added.map_err(|error| error.at_quote(place))?;
        }
        Ok(curve)
    }

    /// Newton's method, on the forward rate from the last pillar to the new one.
    fn add_pillar(&mut self, swap: &Swap, discount: Option<Curve<'_>>) -> Result<(), Error> {
        let (pillar, periods) = (self.times.len(), swap.fixed.periods());
        let last_time = self.times.last().copied().unwrap_or(0.0);
        let last_factor = self.discount_factors.last().copied().unwrap_or(1.0);
        if swap.fixed.edges[periods] < last_time.max(swap.fixed.edges[0]) + HOUR {
            let remedy = "must end after spot, and after the last payment of the quote before; \
                          remove one of two that are so close";
            return Err(Error::new("tenor", remedy));
        }
        let time = swap.fixed.payments()[periods - 1];
        self.times.push(time);
        self.discount_factors.push(last_factor);

        let mut forward_rate = swap.strike.at(0);
        for _ in 0..MOST_STEPS {
            forward_rate = forward_rate.clamp(-LARGEST_FORWARD_RATE, LARGEST_FORWARD_RATE);
            self.discount_factors[pillar] = last_factor * (forward_rate * (last_time - time)).exp();
            let Ok(curve) = Curve::new(&self.times, &self.discount_factors) else { break };
            let (price, hedge) = Hedge::new(swap, curve, discount);
            let slope = hedge.own_risk[pillar] * (time - last_time) / time;
            // The quote is then met to within rounding, which grows with each coupon.
            if price.abs() <= 1e-15 * (swap.floating().periods() as f64 + hedge.annuity)
                && slope > 0.0
            {
                self.hedges.push(hedge);
                return Ok(());
            }
            forward_rate -= price / slope;
        }
        let remedy = "no forward rate within ±100% joins this quote to the one before; check both";
        Err(Error::new("par_rate", remedy))
    }

    /// From a value's risk to this curve's zero rates, its risk to each quote.
    ///
    /// This is the adjoint of the bootstrap. From the longest quote down, each swap hedges what is
    /// left at its pillar, and a quote's risk is that of the fixed leg of its hedge. Where another
    /// curve discounts, the hedges' own risk to it is taken out of `discount_risk`.
    pub(crate) fn par_risk(&self, zero_risk: &[f64], discount_risk: &mut [f64]) -> Vec<f64> {
        let (mut left, mut par_risk) = (zero_risk.to_vec(), vec![0.0; self.hedges.len()]);
        for (pillar, hedge) in self.hedges.iter().enumerate().rev() {
            let amount = left[pillar] / hedge.own_risk[pillar];
            par_risk[pillar] = amount * hedge.annuity + 0.0;
            let own = left.iter_mut().zip(&hedge.own_risk);
            for (risk, hedged) in own.chain(discount_risk.iter_mut().zip(&hedge.discount_risk)) {
                *risk -= amount * hedged;
            }
        }
        par_risk
    }
}

impl Hedge {
    /// Also returns the swap's price.
    fn new(swap: &Swap, own: Curve<'_>, discount: Option<Curve<'_>>) -> (f64, Self) {
        let curves = Curves { discount: discount.unwrap_or(own), forward: discount.map(|_| own) };
        let (value, mut risk) = (swap.value(curves), ZeroRisk::none(curves));
        value.add_zero_risk(curves, 1.0, &mut risk);
        let (own_risk, discount_risk) = match discount {
            Some(_) => (risk.forward, risk.discount),
            None => (risk.discount, vec![]),
        };
        (value.price, Self { annuity: value.annuity, own_risk, discount_risk })
    }
}

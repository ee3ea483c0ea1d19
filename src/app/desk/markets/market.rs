//! An owned market: curves from discount factors or par rates, and vols.

use std::ops::Range;
use std::sync::Arc;

use super::bootstrap::Bootstrap;
use super::instruments::Instrument;
use super::par_swaps::{ParSwap, par_swaps};
use super::vols::Vols;
use crate::Curve;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Index;
use crate::desk::dates::time::Time;
use crate::desk::error::Error;
use crate::desk::term_sheets::swap::ZeroRisk;
use crate::error::HOUR;
use crate::terms::market::curve::Curves;

/// The matrix of risks grows with the square of this.
const MOST_QUOTES: usize = 500;

/// What a curve is built from.
#[derive(Clone, Debug)]
pub struct CurveQuotes(Quotes);

#[derive(Clone, Debug)]
enum Quotes {
    DiscountFactors { times: Vec<f64>, factors: Vec<f64> },
    ParRates { quotes: Vec<(Instrument, f64)>, in_any_order: bool },
}

impl CurveQuotes {
    /// Discount factors at rising times in years, as for a [`Curve`].
    pub fn discount_factors(times: &[f64], factors: &[f64]) -> Self {
        Self(Quotes::DiscountFactors { times: times.to_vec(), factors: factors.to_vec() })
    }

    /// The par rates of the index's swaps from spot, each after its end. The ends must rise.
    pub fn par_rates(quotes: impl IntoIterator<Item = (impl Into<Time>, f64)>) -> Self {
        let swap = |(end, rate): (_, f64)| (Instrument::Swap(Into::<Time>::into(end)), rate);
        Self(Quotes::ParRates {
            quotes: quotes.into_iter().map(swap).collect(),
            in_any_order: false,
        })
    }

    /// Swaps, deposits, FRAs and futures in any order, each before its rate. Their risks come in the
    /// order of their pillars, each of which is a last payment.
    pub fn instruments(quotes: impl IntoIterator<Item = (Instrument, f64)>) -> Self {
        Self(Quotes::ParRates { quotes: quotes.into_iter().collect(), in_any_order: true })
    }
}

/// A curve that owns its pillars.
#[derive(Clone, Debug)]
pub(crate) struct OwnedCurve {
    pub times: Vec<f64>,
    pub discount_factors: Vec<f64>,
    /// Each pillar's time or its swap's end, as that was written.
    pub written: Arc<[Time]>,
    /// How it came from par rates, if it did.
    pub bootstrap: Option<Bootstrap>,
}

impl OwnedCurve {
    pub fn discount(
        quotes: CurveQuotes,
        conventions: &Conventions,
        has_forward: bool,
    ) -> Result<Self, Error> {
        let index = match conventions.index {
            Some(Index::Euribor3M | Index::Euribor6M) if has_forward => Some(Index::Estr),
            index => index,
        };
        Self::new(quotes, conventions, index, None)
    }

    pub fn forward(
        quotes: CurveQuotes,
        conventions: &Conventions,
        discount: &Self,
    ) -> Result<Self, Error> {
        Self::new(quotes, conventions, conventions.index, Some(discount))
    }

    /// Par rates are of the swaps of `index`, discounted on `discount` if there is one.
    fn new(
        quotes: CurveQuotes,
        conventions: &Conventions,
        index: Option<Index>,
        discount: Option<&Self>,
    ) -> Result<Self, Error> {
        match quotes.0 {
            Quotes::DiscountFactors { times, factors } => {
                let written = times.iter().map(|&years| Time::Years(years)).collect();
                Self { times, discount_factors: factors, written, bootstrap: None }.checked()
            }
            Quotes::ParRates { quotes, in_any_order } => {
                let remedy =
                    "par rates need the conventions of their swaps; give --index and --date";
                let index = index.ok_or_else(|| Error::new("par_rate", remedy))?;
                Self::of_instruments(&quotes, in_any_order, conventions, index, discount)
            }
        }
    }

    fn of_instruments(
        quotes: &[(Instrument, f64)],
        in_any_order: bool,
        conventions: &Conventions,
        index: Index,
        discount: Option<&Self>,
    ) -> Result<Self, Error> {
        if !(1..=MOST_QUOTES).contains(&quotes.len()) {
            return Err(Error::new("par_rate", format!("a curve takes 1 to {MOST_QUOTES} quotes")));
        }
        let mut all = Vec::with_capacity(quotes.len());
        for (given, (instrument, _)) in quotes.iter().enumerate() {
            let legs =
                instrument.legs(conventions, index).map_err(|error| error.at_quote(given))?;
            all.push((given, legs));
        }
        if in_any_order {
            all.sort_by(|(_, one), (_, other)| one.pillar().total_cmp(&other.pillar()));
        }
        let (order, legs): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let rates: Vec<_> = order.iter().map(|&given| quotes[given].1).collect();
        let written = order.iter().map(|&given| quotes[given].0.end()).collect();
        let swaps = par_swaps(&legs, discount.map(Self::borrowed).transpose()?);
        let built = swaps.and_then(|swaps| Self::of_swaps(swaps.into(), &rates, discount, written));
        built.map_err(|error| match error.place() {
            Some(pillar) => error.at_quote(order[pillar]),
            None => error,
        })
    }

    fn of_swaps(
        swaps: Arc<[ParSwap]>,
        par_rates: &[f64],
        discount: Option<&Self>,
        written: Arc<[Time]>,
    ) -> Result<Self, Error> {
        let times = swaps.iter().map(|swap| swap.pillar).collect();
        let (built, discount_factors) =
            Bootstrap::new(swaps, par_rates, &discount.map_or(vec![], Self::zero_rates))?;
        Self { times, discount_factors, written, bootstrap: Some(built) }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        self.borrowed()?;
        Ok(self)
    }

    /// The pillars that have a quote: all but one at time 0.
    pub(super) fn quoted(&self) -> Range<usize> {
        usize::from(self.times[0] < HOUR)..self.times.len()
    }

    /// Continuously compounded, at every pillar.
    pub(super) fn zero_rates(&self) -> Vec<f64> {
        let rate = |(time, factor): (&f64, &f64)| -factor.ln() / time.max(HOUR);
        self.times.iter().zip(&self.discount_factors).map(rate).collect()
    }

    /// The curve on other par rates, or else zero rates. `discount` is as it now stands.
    pub(super) fn requoted(&self, rates: &[f64], discount: Option<&Self>) -> Result<Self, Error> {
        if let Some(built) = &self.bootstrap {
            return Self::of_swaps(built.swaps.clone(), rates, discount, self.written.clone());
        }
        let mut curve = self.clone();
        for (pillar, rate) in self.quoted().zip(rates) {
            curve.discount_factors[pillar] = (-rate * self.times[pillar]).exp();
        }
        curve.checked()
    }

    pub fn borrowed(&self) -> Result<Curve<'_>, crate::Error> {
        Curve::new(&self.times, &self.discount_factors)
    }

    /// Empty unless it came from par rates.
    pub(super) fn par_risk(&self, zero_risk: &[f64], discount_risk: &mut [f64]) -> Vec<f64> {
        self.bootstrap.as_ref().map_or(vec![], |built| built.par_risk(zero_risk, discount_risk))
    }
}

/// One day's curves and vols, and the conventions that they and its trades are read by.
#[derive(Clone, Debug)]
pub struct MarketData {
    pub(crate) conventions: Conventions,
    pub(crate) discount: OwnedCurve,
    pub(crate) forward: Option<OwnedCurve>,
    pub(crate) vols: Vols,
}

impl MarketData {
    /// Builds the curves. `curve` discounts, and also sets the floating rate unless there is a
    /// `forward_curve`. Where there is, and the index is Euribor, the par rates of `curve` are
    /// those of ESTR swaps.
    ///
    /// # Errors
    /// If there are par rates but no index, or the quotes make no valid curve.
    pub fn new(
        conventions: Conventions,
        curve: CurveQuotes,
        forward_curve: Option<CurveQuotes>,
        vols: Vols,
    ) -> Result<Self, Error> {
        let discount = OwnedCurve::discount(curve, &conventions, forward_curve.is_some())?;
        let forward =
            forward_curve.map(|quotes| OwnedCurve::forward(quotes, &conventions, &discount));
        let forward = forward.transpose()?;
        Ok(Self { conventions, discount, forward, vols })
    }

    /// The times of the discount curve's pillars, in years.
    pub fn pillars(&self) -> &[f64] {
        &self.discount.times
    }

    /// Those of the forward curve. Empty if there is none.
    pub fn forward_pillars(&self) -> &[f64] {
        self.forward.as_ref().map_or(&[], |curve| &curve.times)
    }

    pub(crate) fn curves(&self) -> Result<Curves<'_>, crate::Error> {
        let forward = self.forward.as_ref().map(OwnedCurve::borrowed).transpose()?;
        Ok(Curves { discount: self.discount.borrowed()?, forward })
    }

    pub(crate) fn deltas(&self, zero: ZeroRisk) -> Deltas {
        // A move of the discount curve also moves the forward curve that was built on it.
        let mut through_both = zero.discount.clone();
        let forward_par = match &self.forward {
            Some(curve) => curve.par_risk(&zero.forward, &mut through_both),
            None => vec![],
        };
        let par = self.discount.par_risk(&through_both, &mut []);
        Deltas { discount: zero.discount, forward: zero.forward, par, forward_par }
    }
}

/// The change in a price for 1 bp on each rate of the market, at first order. A list is empty
/// where the market has no such rates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deltas {
    /// For the zero rate at each of [`MarketData::pillars`]. With `forward`, these add up to dv01.
    pub discount: Vec<f64>,
    /// For the zero rate at each of [`MarketData::forward_pillars`].
    pub forward: Vec<f64>,
    /// For each par rate of the discount curve, with both curves rebuilt.
    pub par: Vec<f64>,
    /// For each par rate of the forward curve.
    pub forward_par: Vec<f64>,
}

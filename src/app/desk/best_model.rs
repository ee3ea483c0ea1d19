//! The mean reversion, and any second factor, that best fit a whole grid of vols at the money.
//!
//! A swap rate is taken as linear in the factors, so that its normal vol is `√(gᵀVg / expiry)`. V is
//! their covariance at the expiry, and `g = Σ flow·H(T − expiry) / annuity` for each factor's H.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::error::Error;
use super::least_squares::{descend, dot};
use super::markets::market::MarketData;
use super::markets::vols::VolQuote;
use crate::SecondFactor;
use crate::models::lgm::{BASIS_POINT, decay_integral};
use crate::terms::market::curve::Curves;

/// The most years of a quote's expiry and tenor together.
const LONGEST: usize = 40;
/// Dates put a whole number of years off by less than this.
const SLACK: f64 = 0.04;
/// The work grows with the square of the expiries.
const MOST_EXPIRIES: usize = 60;

/// Of the mean reversion, the second's excess over it, the vol ratio and the correlation.
const BOUNDS: [RangeInclusive<f64>; 4] = [-0.05..=0.3, 0.05..=2.0, 0.0..=5.0, -0.99..=0.99];

/// What [`MarketData::calibrate`] has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BestModel {
    /// For a [`TermSheet`](super::TermSheet).
    pub mean_reversion: f64,
    /// Likewise. None in one factor.
    pub second_factor: Option<SecondFactor>,
    /// The root of the mean square of the misses.
    pub rms_error: f64,
    /// Those that were used, by expiry and tenor, as normal vols.
    pub quotes: Vec<VolQuote>,
    /// The model's normal vol less each of those.
    pub misses: Vec<f64>,
}

/// A quote, and its yearly swap at par.
struct QuotedSwap {
    quote: VolQuote,
    /// Today's value of the flow of each year from the expiry on, over the annuity.
    flows: Vec<f64>,
}

impl QuotedSwap {
    fn new(quote: VolQuote, curves: Curves<'_>, black_shift: Option<f64>) -> Result<Self, Error> {
        let VolQuote { expiry, tenor, mut vol, .. } = quote;
        let (years, forward) = (tenor.round() as usize, curves.forward.unwrap_or(curves.discount));
        let time = |year: usize| expiry + year as f64;
        let factors =
            Vec::from_iter((1..=years).map(|end| curves.discount.log_at(time(end)).exp()));
        let annuity: f64 = factors.iter().sum();
        let growth = |year| (forward.log_at(time(year)) - forward.log_at(time(year + 1))).exp();
        // A floating coupon is a bond that pays at its start, less one that pays at its end.
        let mut flows =
            Vec::from_iter((0..years).map(|year| growth(year) * factors[year] / annuity));
        let par = flows.iter().sum::<f64>() - 1.0;
        flows.push(0.0);
        (0..years).for_each(|year| flows[year + 1] -= (1.0 + par) * factors[year] / annuity);
        if let Some(shift) = black_shift {
            if par + shift <= 0.0 {
                let remedy = format!(
                    "at expiry {expiry:.2} and tenor {years} the par rate plus the shift is not \
                     above 0; give a larger shift, or normal vols"
                );
                return Err(Error::new("lognormal_vol", remedy));
            }
            // At the money, Black's and Bachelier's prices are equal at this vol.
            vol =
                (par + shift) * libm::erf(vol * (expiry / 8.0).sqrt()) * (2.0 * PI / expiry).sqrt();
        }
        Ok(Self { quote: VolQuote { vol, ..quote }, flows })
    }
}

/// The normal vol of each swap of the `rows`, each of which has one expiry and one of the
/// `sigmas_squared`. The `parameters` are those of [`BOUNDS`], or only the first.
fn model_vols(rows: &[&[QuotedSwap]], parameters: &[f64], sigmas_squared: &[f64]) -> Vec<f64> {
    let (a, b, ratio, correlation) = match *parameters {
        [a, excess, ratio, correlation] => (a, a + excess, ratio, correlation),
        _ => (parameters[0], parameters[0], 0.0, 0.0),
    };
    let loadings = [a, b]
        .map(|rate| Vec::from_iter((0..=LONGEST).map(|year| decay_integral(rate, year as f64).0)));
    let (mut vols, mut before, mut covariance) = (vec![], 0.0, [0.0; 3]);
    for (row, sigma_squared) in rows.iter().zip(sigmas_squared) {
        let expiry = row[0].quote.expiry;
        let step = expiry - std::mem::replace(&mut before, expiry);
        let terms = [(a + a, 1.0), (a + b, correlation * ratio), (b + b, ratio * ratio)];
        for (entry, (rate, weight)) in covariance.iter_mut().zip(terms) {
            let gained = sigma_squared * weight * decay_integral(rate, step).0;
            *entry = *entry * libm::exp(-rate * step) + gained;
        }
        let [xx, xy, yy] = covariance;
        vols.extend(row.iter().map(|swap| {
            let [x, y] = loadings.each_ref().map(|loadings| dot(&swap.flows, loadings));
            ((x * x * xx + 2.0 * x * y * xy + y * y * yy) / expiry).sqrt()
        }));
    }
    vols
}

/// Where the searches start. Two factors have several local minima.
fn starts(factors: usize) -> Vec<Vec<f64>> {
    let mut starts = vec![vec![0.0], vec![0.15]];
    if factors == 2 {
        for values in [&[0.08, 0.4, 1.5][..], &[0.5, 1.2, 3.5], &[-0.9, -0.4, 0.5]] {
            let longer = |start| values.iter().map(move |&value| [start, &[value][..]].concat());
            starts = starts.iter().map(Vec::as_slice).flat_map(longer).collect();
        }
    }
    starts
}

impl MarketData {
    /// By expiry, and then by tenor.
    fn quoted_swaps(&self) -> Result<Vec<QuotedSwap>, Error> {
        let remedy = "a Hull-White volatility has no quotes to fit; give a grid of swaption vols";
        let cube = self.vols.cube().ok_or_else(|| Error::new("sigma", remedy))?;
        let (mut cells, curves) = (cube.cells.clone(), self.curves()?);
        cells.sort_unstable();
        let is_used = |&VolQuote { expiry, tenor, strike_offset, .. }: &VolQuote| {
            strike_offset == 0.0
                && expiry.min(tenor) > 1.0 - SLACK
                && expiry + tenor < LONGEST as f64 + SLACK
                && (tenor - tenor.round()).abs() < SLACK
        };
        let quotes = cells.into_iter().map(|cell| cube.quote_at(cell)).filter(is_used);
        quotes.map(|quote| QuotedSwap::new(quote, curves, cube.black_shift)).collect()
    }

    /// The model of 1 or 2 `factors` whose normal vols are nearest to the quotes at the money, in
    /// least squares, with one σ for each expiry.
    ///
    /// It uses each given quote whose tenor is whole years, and whose expiry and tenor are each at
    /// least 1 and together at most 40. The mean reversion is from −5% to 30%, and the second is 5%
    /// to 200% above it. The vol ratio is up to 5, and the correlation within ±0.99.
    ///
    /// # Errors
    /// If `factors` is neither, the volatility is Hull-White's, such quotes are too few to fix the
    /// parameters or have over 60 expiries, or a lognormal one has no rate above 0.
    pub fn calibrate(&self, factors: usize) -> Result<BestModel, Error> {
        let count = match factors {
            1 => 1,
            2 => BOUNDS.len(),
            _ => return Err(Error::new("factors", "must be 1 or 2")),
        };
        let swaps = self.quoted_swaps()?;
        let rows =
            Vec::from_iter(swaps.chunk_by(|one, next| one.quote.expiry == next.quote.expiry));
        if swaps.len() < rows.len() + count || rows.len() > MOST_EXPIRIES {
            let remedy = format!(
                "{} quotes on {} expiries are at the money, with an expiry and a tenor of a year or \
                 more and {LONGEST} at most together; give at least {count} more such quotes than \
                 expiries, and at most {MOST_EXPIRIES} expiries",
                swaps.len(),
                rows.len()
            );
            return Err(Error::new("vols", remedy));
        }
        let quotes = Vec::from_iter(swaps.iter().map(|swap| swap.quote));
        // The search takes vols in this unit.
        let unit = quotes.iter().map(|quote| quote.vol).fold(BASIS_POINT, f64::max);
        let misses_at = |unknowns: &[f64]| {
            let vols = model_vols(&rows, &unknowns[..count], &unknowns[count..]);
            vols.iter().zip(&quotes).map(|(vol, quote)| vol - quote.vol / unit).collect()
        };
        let bounds = [&BOUNDS[..count], &vec![0.0..=f64::INFINITY; rows.len()]].concat();
        let search = |start| descend([start, vec![1.0; rows.len()]].concat(), &bounds, misses_at);
        let found: Vec<_> = starts(factors).into_par_iter().map(search).collect();
        let (best, misses) = found
            .into_iter()
            .min_by(|(_, one), (_, other)| dot(one, one).total_cmp(&dot(other, other)))
            .expect("there is a start");
        let second_factor = match best[..count] {
            [a, excess, ratio, correlation] => {
                Some(SecondFactor::new(a + excess, ratio, correlation)?)
            }
            _ => None,
        };
        let misses = Vec::from_iter(misses.iter().map(|miss| unit * miss));
        let rms_error = (dot(&misses, &misses) / misses.len() as f64).sqrt();
        Ok(BestModel { mean_reversion: best[0], second_factor, rms_error, quotes, misses })
    }
}

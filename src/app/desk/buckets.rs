//! A book's risk to each quote of its market, and the swaps that hedge it.

use super::error::Error;
use super::markets::market::{MarketData, OwnedCurve};
use super::markets::vols::Source;
use super::pricing::{Desk, Value};
use super::term_sheets::trade::Trade;
use crate::Workspace;
use crate::models::lgm::BASIS_POINT;

/// The risk of a book to one rate or vol. Times are in years.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bucket {
    /// `par` or `forward par` on a curve of par rates, `zero` or `forward zero` on any other, or `vol`.
    pub kind: &'static str,
    /// Of a vol. For a Hull-White volatility, the time up to which it holds.
    pub expiry: Option<f64>,
    /// Of a quoted vol's swap, a par rate or a pillar.
    pub tenor: Option<f64>,
    /// Of a quoted vol.
    pub strike_offset: Option<f64>,
    /// The change in value for 1 bp.
    pub risk: f64,
    /// For a par swap, the notional on which to pay its quote, so that this risk is gone.
    pub hedge_notional: Option<f64>,
}

impl Value<'_> {
    /// Its risk in each of [`MarketData::buckets`].
    pub(crate) fn risks(&self) -> Result<Vec<f64>, Error> {
        let deltas = self.deltas()?;
        let quoted = |par: Vec<f64>, zero| if par.is_empty() { zero } else { par };
        let rates =
            [quoted(deltas.par, deltas.discount), quoted(deltas.forward_par, deltas.forward)];
        Ok([rates.concat(), self.vega_buckets()?].concat())
    }
}

/// Adds the `risks` of a trade to a `total`, which may still be empty.
pub(crate) fn add_risks(total: &mut Vec<f64>, risks: &[f64]) {
    total.resize(total.len().max(risks.len()), 0.0);
    total.iter_mut().zip(risks).for_each(|(total, risk)| *total += risk);
}

/// Each with the hedge of a risk of 1.
fn of_curve(curve: &OwnedCurve, par: &'static str, zero: &'static str) -> Vec<Bucket> {
    let bucket = |kind, tenor, annuity: Option<f64>| Bucket {
        kind,
        tenor: Some(tenor),
        hedge_notional: annuity.map(|annuity| -1.0 / (BASIS_POINT * annuity)),
        ..Bucket::default()
    };
    match &curve.bootstrap {
        Some(built) => built
            .tenors
            .iter()
            .zip(built.annuities())
            .map(|(&tenor, annuity)| bucket(par, tenor, annuity))
            .collect(),
        None => curve.times.iter().map(|&time| bucket(zero, time, None)).collect(),
    }
}

impl MarketData {
    /// Names a sum of [`Value::risks`], and leaves out those that are 0.
    pub(crate) fn buckets(&self, risks: &[f64]) -> Vec<Bucket> {
        let mut buckets = of_curve(&self.discount, "par", "zero");
        buckets.extend(
            self.forward.iter().flat_map(|curve| of_curve(curve, "forward par", "forward zero")),
        );
        let vol = |expiry| Bucket { kind: "vol", expiry, ..Bucket::default() };
        match &self.vols.0 {
            Source::Quoted(cube) => buckets.extend(cube.cells.iter().map(|&cell| {
                let quote = cube.quote_at(cell);
                Bucket {
                    tenor: Some(quote.tenor),
                    strike_offset: Some(quote.strike_offset),
                    ..vol(Some(quote.expiry))
                }
            })),
            // The last holds for ever.
            Source::HullWhite { times, sigmas } => buckets.extend(
                (0..sigmas.len())
                    .map(|piece| vol(times.get(piece).copied().filter(|_| sigmas.len() > 1))),
            ),
        }
        let with_risk = |(bucket, &risk): (Bucket, &f64)| Bucket {
            risk,
            hedge_notional: bucket.hedge_notional.map(|of_one| of_one * risk),
            ..bucket
        };
        buckets.into_iter().zip(risks).map(with_risk).filter(|bucket| bucket.risk != 0.0).collect()
    }
}

impl Desk<'_> {
    /// The risk of a whole `book` to each rate and vol that it depends on.
    ///
    /// # Errors
    /// If a trade cannot be priced. The message gives its place in the book, from 0.
    pub fn buckets(&self, book: &[Trade], workspace: &mut Workspace) -> Result<Vec<Bucket>, Error> {
        let mut total = vec![];
        for (place, trade) in book.iter().enumerate() {
            let risks = self.price(trade, workspace).and_then(|value| value.risks());
            add_risks(&mut total, &risks.map_err(|error| error.of_trade(&place.to_string()))?);
        }
        Ok(self.market.buckets(&total))
    }
}

//! Trains fits. It knows quotes, prices and buckets only as numbers, which a teacher gives it.
//!
//! A part is labelled on markets drawn from the [`domain`], and taken down to a few [`axes`]. Each
//! [`attempt`] at its network ends with a [`proof`].

mod attempt;
mod axes;
mod domain;
mod proof;

use std::ops::Range;

use attempt::{EFFORTS, STEP_COST};
pub(crate) use domain::Ranges;
use domain::{Domain, MOST_EXCESS};
use ndarray::{Array1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::device::Hardware;
use super::stream;
use crate::nn::parallel::in_parallel;
use crate::nn::twin::Failure;
use crate::surrogates::fit::file::{Body, FORMAT};

/// The drawn markets of a proof, which no training sees.
const FRESH: usize = 256;

/// From quotes, gives a price and writes its change for 1 bp on each.
pub(crate) type Teacher<'a> = &'a (dyn Fn(&[f64], &mut [f64]) -> Result<f64, Failure> + Sync);

/// A market, and a price on it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sample {
    moves: Array1<f64>,
    price: f64,
    /// To each move.
    slopes: Array1<f64>,
}

impl Sample {
    fn of(domain: &Domain, moves: Array1<f64>, teacher: Teacher<'_>) -> Result<Self, Failure> {
        let mut buckets = vec![0.0; moves.len()];
        let price = teacher(&domain.quotes(&moves), &mut buckets)?;
        Ok(Self { moves, price, slopes: Array1::from(buckets) * &domain.units * 1e4 })
    }
}

/// As `f32`, and then zeros up to a whole row.
fn padded<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Vec<u8> {
    let mut bytes = Vec::from_iter(numbers.into_iter().flat_map(|&one| (one as f32).to_le_bytes()));
    bytes.resize(bytes.len().next_multiple_of(64), 0);
    bytes
}

/// Eight rows of a matrix, as the core's tile.
fn tile(matrix: ArrayView2<'_, f64>) -> Vec<u8> {
    let sixteen_columns =
        |block: ArrayView2<'_, f64>| Vec::from_iter(block.rows().into_iter().flat_map(padded));
    matrix.axis_chunks_iter(Axis(1), 16).flat_map(sixteen_columns).collect()
}

/// A part, as the file holds it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Trained {
    record: Vec<u8>,
    numbers: Vec<u8>,
}

/// What all the parts of a fit share.
pub(crate) struct Fitter {
    domain: Domain,
    hardware: Hardware,
    seed: u64,
    /// As a share of gross notional.
    tolerance: f64,
}

impl Fitter {
    pub fn new(ranges: Ranges, hardware: Hardware, seed: u64, tolerance: f64) -> Self {
        Self { domain: Domain::new(ranges), hardware, seed, tolerance }
    }

    /// The file, with the words and the ranges of `about`.
    pub fn seal(&self, about: Body<'_>, parts: &[Trained]) -> Vec<u8> {
        let mut numbers = self.domain.store();
        parts.iter().for_each(|part| numbers.extend(&part.numbers));
        FORMAT.seal(&Body {
            inputs: self.domain.units.len() as u32,
            parts: parts.len() as u32,
            rates: self.domain.groups[0].len() as u32,
            most_excess: MOST_EXCESS as f32,
            seed: self.seed,
            numbers: &numbers,
            device: &self.hardware.to_string(),
            records: &Vec::from_iter(parts.iter().flat_map(|part| &part.record).copied()),
            ..about
        })
    }
}

/// The markets on which a part is first labelled, if one label has this `cost`. A part that is
/// cheap to price has few kinks that cancel, and can afford the more that it needs.
pub(crate) fn first_markets(cost: u64) -> usize {
    FRESH + (1_000_000 / cost as usize).clamp(2048, 6144)
}

/// About all that such a part tells its progress, if its first attempt succeeds.
pub(crate) fn work(cost: u64) -> u64 {
    3 * first_markets(cost) as u64 / 2 * cost + EFFORTS[0].steps as u64 * STEP_COST
}

/// One part to be fitted.
pub(crate) struct Part<'a> {
    pub fitter: &'a Fitter,
    pub name: &'a str,
    pub gross_notional: f64,
    /// About the microseconds of one label. It is no measurement, as the file depends on it.
    pub cost: u64,
    pub teacher: Teacher<'a>,
    /// Is told of work that is done, in the same microseconds.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl Part<'_> {
    /// In money.
    fn tolerance(&self) -> f64 {
        self.fitter.tolerance * self.gross_notional
    }

    fn label(&self, moves: Array1<f64>) -> Result<Sample, Failure> {
        (self.progress)(self.cost);
        Sample::of(&self.fitter.domain, moves, self.teacher)
    }

    /// On the markets of these numbers, which depend only on the seed. The first of all is today's.
    pub fn samples(&self, markets: Range<usize>) -> Result<Vec<Sample>, Failure> {
        in_parallel(markets, |market| {
            let moves = self.fitter.domain.draw(&mut stream(self.fitter.seed, "markets", market));
            self.label(if market == 0 { moves * 0.0 } else { moves })
        })
    }

    /// From the `samples` of its [`first_markets`]. Of attempts that all miss, it gives the best.
    pub fn train(&self, mut samples: Vec<Sample>) -> Result<Trained, Failure> {
        let (first, mut drawn, mut attempts) = (samples.len(), samples.len(), vec![]);
        for effort in &EFFORTS {
            samples.extend(self.samples(drawn..first * effort.markets)?);
            drawn = first * effort.markets;
            let fresh = samples.split_off(samples.len() - FRESH);
            let (record, numbers) = self.attempt(effort, &mut samples, &fresh)?;
            attempts.push((
                record.proof.searched_error,
                Trained { record: FORMAT.encode(&record), numbers },
            ));
            if record.proof.is_within_tolerance() {
                break;
            }
        }
        let best = attempts.into_iter().min_by(|(one, _), (other, _)| one.total_cmp(other));
        Ok(best.expect("there is an effort").1)
    }
}

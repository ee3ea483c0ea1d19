//! One attempt at a part's network: rounds of twin training, each followed by a search for the
//! markets where it errs most, which the next round learns too.

use ndarray::{Axis, s};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::axes::Axes;
use super::proof::largest_price;
use super::{Part, Sample, Trained, padded, tile};
use crate::nn::network::tiles::TILE;
use crate::nn::parallel::in_parallel;
use crate::nn::twin::fit::{Fit as Descent, Optimiser, Schedule};
use crate::nn::twin::{Architecture, Columns, Differentials, Failure, Problem};
use crate::surrogates::fit::file::{Body, FORMAT, NARROW, Record, WIDE};
use crate::train::{Random, stream};
use crate::{OwnedFit, Proof};

pub(super) struct Effort {
    width: u32,
    pub steps: usize,
    /// Times the part's first number of them.
    pub markets: usize,
    /// At most. They come evenly through the later steps.
    searches: usize,
    /// In the loss, of a market that is extreme or was searched for. One that was drawn has 1.
    weight_of_extremes: f64,
}

/// The next is made only if a proof misses the tolerance. A wide network takes twice as long to call.
pub(super) const EFFORTS: [Effort; 3] = [
    Effort { width: NARROW, steps: 7000, markets: 1, searches: 7, weight_of_extremes: 0.3 },
    Effort { width: NARROW, steps: 16_000, markets: 2, searches: 16, weight_of_extremes: 1.0 },
    Effort { width: WIDE, steps: 16_000, markets: 3, searches: 16, weight_of_extremes: 1.0 },
];

/// About the microseconds of one step, to weigh it against labels in the progress.
pub(super) const STEP_COST: u64 = 200;
const DEPTH: usize = 3;
const BATCH: usize = 128;
const PEAK_RATE: f64 = 0.02;
/// In the loss. Today's market is in every batch, as any error there is added to all others.
const WEIGHT_OF_TODAY: f64 = 4.0;

/// The rows of whole batches, in a random order. Each batch starts with the first of `rows`.
fn batches(rows: &[Vec<f32>], random: &mut Random) -> Vec<f32> {
    let mut others = Vec::from_iter(&rows[1..]);
    others.shuffle(random);
    let batches = others.chunks_exact(BATCH - 1).flat_map(|batch| [&[&rows[0]], batch].concat());
    batches.flatten().copied().collect()
}

/// A network's numbers as the core runs them. The axes are folded into its first layer, and its
/// output's bias is left to the record.
fn store(axes: &Axes, architecture: Architecture, weights: &[f32]) -> Vec<u8> {
    let weights = Vec::from_iter(weights.iter().map(|&weight| f64::from(weight)));
    let layers = architecture.layers();
    let (first, output) = (layers[0].view(&weights), &layers[architecture.depth].range);
    let folded = first.slice(s![1.., ..]).t().dot(&axes.to_inputs);
    let tiles = folded.axis_chunks_iter(Axis(0), TILE).flat_map(tile).collect();
    let hidden = padded(&weights[layers[0].range.end..output.start]);
    [padded(&axes.plane), tiles, padded(first.row(0)), hidden, padded(&weights[output.start + 1..])]
        .concat()
}

impl<'a> Part<'a> {
    /// The first of `samples` is today's. The markets that it labels itself are added to them.
    pub(super) fn attempt(
        &self,
        &Effort { width, steps, searches, weight_of_extremes, .. }: &Effort,
        samples: &mut Vec<Sample>,
        fresh: &[Sample],
    ) -> Result<(Record<'a>, Vec<u8>), Failure> {
        let random = &mut stream(self.fitter.seed, "attempt", samples.len());
        let (extremes, climbs) = (samples.len() / 4, (samples.len() / 100).min(128));
        let axes = Axes::of(samples, width as usize, &self.fitter.domain, random);
        let inputs = axes.to_inputs.nrows();
        let architecture = Architecture { inputs, width: width as usize, depth: DEPTH, outputs: 1 };
        let columns = Columns { inputs, outputs: 1, differentials: Differentials::Jacobian };
        let problem =
            Problem { architecture, columns, batch: BATCH, importance: axes.importance.clone() };
        let mut backend = self.fitter.hardware.backend(&problem)?;
        let mut descent =
            Descent::new(architecture, architecture.random_weights(random), Optimiser::Soap);

        let mut rows = vec![axes.row(WEIGHT_OF_TODAY, &samples[0])];
        rows.extend(samples[1..].iter().map(|sample| axes.row(1.0, sample)));
        samples.extend(self.extremes(&axes, extremes, 0.85, random)?);
        let (depth, proof) = (DEPTH as u32, Proof::default());
        let mut record =
            Record { name: self.name, width, depth, base: 0.0, unit: axes.unit, proof };
        let (mut numbers, mut worst) = (vec![], f64::MAX);
        // The first round takes two fifths of the steps, and the others share the rest.
        for end in (0..=searches).map(|round| steps * (2 * searches + 3 * round) / (5 * searches)) {
            rows.extend(
                samples[rows.len()..].iter().map(|sample| axes.row(weight_of_extremes, sample)),
            );
            backend.clear();
            backend.add(batches(&rows, random))?;
            let schedule =
                Schedule { steps, peak_rate: PEAK_RATE, batches: (rows.len() - 1) / (BATCH - 1) };
            while descent.step < end {
                let count = (end - descent.step).min(250);
                descent.advance(&mut *backend, &schedule, descent.step + count)?;
                (self.progress)(count as u64 * STEP_COST);
            }

            numbers = store(&axes, architecture, &descent.weights);
            // This makes today's price exact.
            record.base -= self.miss(&self.loaded(&record, &numbers)?, &samples[0])?.price;
            let network = &self.loaded(&record, &numbers)?;
            if end == steps {
                let extremes = self.extremes(&axes, extremes / 4, 1.0, random)?;
                record.proof = self.prove(network, &samples[0], fresh, &extremes, climbs)?;
            } else if worst > 0.25 * self.tolerance() {
                // A large book's kinks cancel, so that one search is enough, and its labels are dear.
                let found = self.search(network, samples, climbs)?;
                worst = largest_price(&self.misses(network, &found)?);
                samples.extend(found);
            }
        }
        Ok((record, numbers))
    }

    /// Markets that go as far as the domain does along some of the axes, or at `least` this share of
    /// the way. Draws all but never reach them, and a network would have to guess there.
    fn extremes(
        &self,
        axes: &Axes,
        count: usize,
        least: f64,
        random: &mut Random,
    ) -> Result<Vec<Sample>, Failure> {
        let extreme = |_| {
            self.fitter.domain.extreme(&axes.direction(random), || random.random_range(least..=1.0))
        };
        in_parallel(Vec::from_iter((0..count).map(extreme)), |moves| self.label(moves))
    }

    /// The network in a file of its own, so that it is measured as a user would run it.
    fn loaded(&self, record: &Record<'_>, numbers: &[u8]) -> Result<OwnedFit, Failure> {
        let part = Trained { record: FORMAT.encode(record), numbers: numbers.into() };
        let names = &"\n".repeat(self.fitter.domain.units.len());
        OwnedFit::new(&self.fitter.seal(Body { names, ..Body::default() }, &[part]))
            .map_err(|error| format!("the training of {:?} failed: {error}", self.name))
    }
}

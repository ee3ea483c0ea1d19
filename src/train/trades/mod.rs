//! Trains a trade network: on trades drawn a little beyond its domain, and on those that a search
//! finds hardest.
//!
//! Trades and markets are synthetic, from [`super::deals`]. They go through the real calibration, so
//! that their variances have the steps and level stretches of real quotes. Half are drawn on markets
//! half as wide again as the config's ranges. Many have terms that jump from period to period.
//!
//! From the second round on, `hard_share` of the samples come from climbs that start at the round's
//! worst draws. A climb's samples are much alike, so only one in six is kept. Fresh samples help more
//! than further passes do, which is why the presets have many short rounds.
//!
//! `trade-10` needs its second layer to keep a search under the limit of 2 bp.
//!
//! The guard is a formula, and is not trained. The network trains on the CPU alone, with vector code
//! of its own: the OpenCL kernels know only dense networks.

mod loss;
mod samples;

use std::collections::BTreeMap;

use loss::{GROUP, Group, Loss, STANDARD};
use rand::seq::SliceRandom;
use rayon::prelude::*;
use samples::{Sample, Space};

use super::config::Settings;
use super::device::Hardware;
use super::fitted::{Fitted, Stored};
use super::search::{Climbs, Sampler, draw_and_climb};
use super::stage::{Course, Effort, Run};
use super::{Random, stream};
use crate::nn::network::recurrent::{INPUTS, OUTPUTS, Recurrent, STATED_INPUTS};
use crate::nn::twin::recurrent::stored_numbers;
use crate::nn::twin::{Architecture, Failure, Objective};
use crate::surrogates::trade::guard::{Bound, Bounds};

/// About how many samples are made in one task.
const PART: usize = 1 << 14;
/// A network is at its worst on the edge of what it has seen. So it learns up to the error scale in
/// the config's ranges, and up to this many times the domain's other bounds.
const BEYOND: f64 = 1.15;

fn widened(mut bounds: Bounds, error_scale_bp: [f64; 2]) -> Bounds {
    bounds[Bound::ErrorScaleBp] = error_scale_bp;
    for bound in [Bound::Convexity, Bound::StrikeJump, Bound::LeastShare, Bound::Tilt] {
        let [low, high] = bounds[bound];
        bounds[bound] = [low / BEYOND, high * BEYOND];
    }
    bounds
}

fn store(architecture: Architecture, weights: &[f32]) -> Stored {
    let numbers = stored_numbers(architecture, STANDARD, weights);
    Stored::new(Architecture { inputs: STATED_INPUTS, ..architecture }, &numbers)
}

fn network(stored: &Stored) -> Recurrent<'_> {
    Recurrent::new(stored.shape, &stored.numbers)
        .expect("training stops before a weight is not finite")
}

struct Trades {
    seed: u64,
    effort: Effort,
    hard_share: f64,
    space: Space,
    checks: Vec<Sample>,
    loss: Loss,
}

fn architecture(&Effort { width, depth, .. }: &Effort) -> Architecture {
    Architecture { inputs: INPUTS, width, depth, outputs: OUTPUTS }
}

/// `count` samples, of which `hard_share` are found by climbing the error of `network`.
fn make_samples(
    space: &Space,
    (count, hard_share): (usize, f64),
    network: &Recurrent<'_>,
    random: &mut Random,
) -> Result<Vec<Sample>, Failure> {
    let hard = (hard_share * count as f64) as usize;
    let climbs = Climbs { draws: count - hard, hard, moves: 600, keep_every: 6 };
    let mut samples = Vec::with_capacity(count);
    draw_and_climb(&mut space.sampler(), random, &climbs, |sample, keep| {
        samples.extend(keep.then(|| sample.clone()));
        // A climb gains nothing by going far beyond the domain.
        sample.error(network).abs()
            / sample.error_scale_bp.max(0.5 * space.bounds[Bound::ErrorScaleBp][1])
    })?;
    Ok(samples)
}

impl Course for Trades {
    fn first_weights(&self) -> Vec<f32> {
        let architecture = architecture(&self.effort);
        let mut weights = architecture.random_weights(&mut stream(self.seed, "trade weights", 0));
        // Outputs near zero are already near a usual boundary.
        let outputs = architecture.layers()[architecture.depth].range.clone();
        weights[outputs].iter_mut().for_each(|weight| *weight *= 0.2);
        weights
    }

    fn start_round(&mut self, round: usize, weights: &[f32]) -> Result<(), Failure> {
        let (name, stored) =
            (format!("trade round {round}"), store(architecture(&self.effort), weights));
        // Up to one group of each number of exercises is left unfilled.
        let count = self.effort.samples() + GROUP * self.space.exercises.clone().count();
        let (parts, hard_share) =
            (count.div_ceil(PART), if round > 0 { self.hard_share } else { 0.0 });
        let (space, seed) = (&self.space, self.seed);
        let make = |part| {
            make_samples(
                space,
                (count.div_ceil(parts), hard_share),
                &network(&stored),
                &mut stream(seed, &name, part),
            )
        };
        let parts: Vec<_> = (0..parts).into_par_iter().map(make).collect::<Result<_, _>>()?;

        let (mut samples, mut random) = (parts.concat(), stream(seed, "trade order", round));
        samples.shuffle(&mut random);
        let mut by_exercises = BTreeMap::<_, Vec<_>>::new();
        for sample in samples {
            by_exercises.entry(sample.exercises.len()).or_default().push(sample);
        }
        let groups = by_exercises.values().flat_map(|samples| samples.as_chunks().0);
        self.loss.groups = groups.map(Group::new).collect();
        self.loss.groups.shuffle(&mut random);
        Ok(())
    }

    fn objective(&mut self) -> &mut dyn Objective {
        &mut self.loss
    }

    fn fitted(&self, weights: &[f32]) -> Fitted {
        Fitted::unscaled(architecture(&self.effort), weights)
    }

    fn error_bp(&self, weights: &[f32]) -> Option<f64> {
        let stored = store(architecture(&self.effort), weights);
        let network = network(&stored);
        let total: f64 = self.checks.iter().map(|check| check.error(&network).abs()).sum();
        Some(1e4 * total / self.checks.len() as f64)
    }
}

pub(super) fn train(run: &mut Run<'_, '_>, settings: &Settings) -> Result<Stored, Failure> {
    let (seed, effort, bounds) =
        (run.seed(), settings.effort(), Bounds::of(&settings.trade_domain()));
    let course = |_: &Hardware| {
        let space = Space {
            exercises: settings.kind.exercises(),
            ranges: settings.market_ranges(),
            bounds,
        };
        let (mut sampler, mut random) = (space.sampler(), stream(seed, "checks", 0));
        let checks =
            (0..256).map(|_| Ok(sampler.draw(&mut random)?.1)).collect::<Result<_, Failure>>()?;
        Ok(Trades {
            seed,
            effort,
            hard_share: settings.hard_share,
            space: Space {
                bounds: widened(bounds, settings.learned_error_scale()),
                ..space.clone()
            },
            checks,
            loss: Loss::new(architecture(&effort), effort.batch, effort.differential_weight),
        })
    };
    let fitted = run.follow("both sides", &effort, architecture(&effort), course)?;
    Ok(store(fitted.architecture, &fitted.weights))
}

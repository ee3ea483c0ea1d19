//! Trains one network after another: makes samples round by round, reports, and saves.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::checkpoint::{Checkpoint, Unfinished};
use super::fitted::{Fitted, Scaling, importance, output};
use super::{Random, Trainer, stream};
use crate::network::Network;
use crate::twin::fit::{Fit, Optimiser, Schedule};
use crate::twin::{Architecture, Backend, Columns, Failure, Problem};

/// About how many samples are made in one task, and shuffled together.
const PART: usize = 1 << 15;
/// The steps between reports.
const STRETCH: usize = 128;
const SAVE_EVERY: Duration = Duration::from_secs(2);

/// How far one network's training has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Which network of the run this is, such as `payer`.
    pub network: &'a str,
    /// The steps taken.
    pub step: usize,
    /// The steps in all.
    pub steps: usize,
    /// The mean loss since the last report.
    pub loss: f64,
    /// The mean error against the exact pricer on held-out points, in basis points of notional.
    /// A network that gives no price has none.
    pub error_bp: Option<f64>,
    /// An estimate of the time that this network still needs.
    pub left: Duration,
}

/// The size of a network, and how long it trains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub width: usize,
    pub depth: usize,
    /// Each round makes `batches` of fresh samples, and passes over them `epochs` times.
    pub rounds: usize,
    pub batches: usize,
    pub epochs: usize,
    pub batch: usize,
    pub optimiser: Optimiser,
    pub learning_rate: f64,
    pub differential_weight: f64,
}

impl Effort {
    pub fn samples(&self) -> usize {
        self.batches * self.batch
    }

    pub fn steps(&self) -> usize {
        self.rounds * self.epochs * self.batches
    }
}

/// A held-out point. The error of a network there is `unit·|output − value|`.
pub(crate) struct Check {
    pub inputs: Vec<f32>,
    pub value: f64,
    pub unit: f64,
}

/// Where a network's samples come from.
pub(crate) trait Source: Sync {
    fn columns(&self) -> Columns;

    /// The least deviation by which to scale each input.
    fn least_deviations(&self) -> Vec<f64> {
        vec![]
    }

    /// A network of the same shape to go on from, in place of random weights.
    fn start(&self) -> Option<&Fitted> {
        None
    }

    /// Fills whole rows, in raw units. `network` is the fit so far, once there is one.
    fn fill(
        &self,
        random: &mut Random,
        network: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure>;

    fn checks(&self, random: &mut Random) -> Result<Vec<Check>, Failure>;
}

/// A sequence of networks that share a checkpoint.
pub(crate) struct Run<'t, 'a> {
    trainer: &'t mut Trainer<'a>,
    saved: Checkpoint,
    last_saved: Option<Instant>,
}

impl<'t, 'a> Run<'t, 'a> {
    pub fn start(trainer: &'t mut Trainer<'a>, identity: &str) -> Result<Self, Failure> {
        let identity = format!("seed = {}\n{identity}", trainer.seed);
        let saved = Checkpoint::open(trainer.checkpoint.as_deref(), identity)?;
        Ok(Self { trainer, saved, last_saved: None })
    }

    pub fn seed(&self) -> u64 {
        self.trainer.seed
    }

    fn save(&mut self) -> Result<(), Failure> {
        self.last_saved = Some(Instant::now());
        self.trainer.checkpoint.as_deref().map_or(Ok(()), |path| self.saved.save(path))
    }

    /// Trains the network `name`, unless the run already has. Sources that share a `family` see the
    /// same random numbers.
    pub fn fit(
        &mut self,
        [name, family]: [&str; 2],
        effort: &Effort,
        source: &dyn Source,
    ) -> Result<Fitted, Failure> {
        if let Some(fitted) = self.saved.finished.get(name) {
            return Ok(fitted.clone());
        }
        let (columns, seed) = (source.columns(), self.seed());
        let Effort { width, depth, batch, .. } = *effort;
        let architecture =
            Architecture { inputs: columns.inputs, width, depth, outputs: columns.outputs };
        let mut pilot = vec![0.0; (2 * effort.samples()).min(1 << 13) * columns.count()];
        source.fill(&mut stream(seed, &format!("{family} pilot"), 0), None, &mut pilot)?;
        let scaling = source.start().map_or_else(
            || Scaling::of(&pilot, &columns, &source.least_deviations()),
            |start| start.scaling.clone(),
        );
        scaling.apply(&mut pilot, &columns);
        let importance = importance(&pilot, &columns, effort.differential_weight);
        let mut backend =
            self.trainer.hardware.backend(&Problem { architecture, columns, batch, importance })?;
        let checks = source.checks(&mut stream(seed, "checks", 0))?;

        let mut state = match self.saved.unfinished.take() {
            Some(state)
                if state.name == name
                    && state.fit.fits(architecture)
                    && state.round_weights.len() == architecture.weights() =>
            {
                state
            }
            _ => {
                let mut random = stream(seed, &format!("{family} weights"), 0);
                let weights = source.start().map_or_else(
                    || architecture.random_weights(&mut random),
                    |start| start.weights.clone(),
                );
                let fit = Fit::new(architecture, weights.clone(), effort.optimiser);
                Unfinished { name: name.into(), fit, round_weights: weights }
            }
        };
        let fitted = |weights: &[f32]| Fitted {
            architecture,
            scaling: scaling.clone(),
            weights: weights.to_vec(),
        };
        let schedule = Schedule {
            steps: effort.steps(),
            peak_rate: effort.learning_rate,
            batches: effort.batches,
        };
        let (per_round, began, first_step) =
            (effort.epochs * effort.batches, Instant::now(), state.fit.step);
        for round in first_step / per_round..effort.rounds {
            if state.fit.step == round * per_round {
                state.round_weights.clone_from(&state.fit.weights);
            }
            let so_far = fitted(&state.round_weights).store();
            let samples = Samples {
                source,
                scaling: &scaling,
                network: (round > 0 || source.start().is_some()).then(|| so_far.network()),
            };
            samples.load(&mut *backend, effort, seed, &format!("{family} round {round}"))?;

            while state.fit.step < (round + 1) * per_round {
                let step = (state.fit.step + STRETCH).min((round + 1) * per_round);
                let loss = state.fit.advance(&mut *backend, &schedule, step)?.into();
                let error_bp = mean_error(&fitted(&state.fit.weights), &checks);
                let left = began
                    .elapsed()
                    .mul_f64((schedule.steps - step) as f64 / (step - first_step) as f64);
                if self.last_saved.is_none_or(|then| then.elapsed() >= SAVE_EVERY) {
                    self.saved.unfinished = Some(state.clone());
                    self.save()?;
                }
                (self.trainer.report)(&Progress {
                    network: name,
                    step,
                    steps: schedule.steps,
                    loss,
                    error_bp,
                    left,
                });
            }
        }
        let fitted = fitted(&state.fit.weights);
        self.saved.unfinished = None;
        self.saved.finished.insert(name.into(), fitted.clone());
        self.save().map(|()| fitted)
    }
}

fn mean_error(fitted: &Fitted, checks: &[Check]) -> Option<f64> {
    let stored = fitted.store();
    let network = stored.network();
    let errors = checks
        .iter()
        .map(|check| check.unit * (output(&network, &check.inputs) - check.value).abs());
    (!checks.is_empty()).then(|| 1e4 * errors.sum::<f64>() / checks.len() as f64)
}

/// The makings of one round's training set.
struct Samples<'a> {
    source: &'a dyn Source,
    scaling: &'a Scaling,
    network: Option<Network<'a>>,
}

impl Samples<'_> {
    /// Makes the parts a few at a time, so that no second copy of the set is ever held.
    fn load(
        &self,
        backend: &mut dyn Backend,
        effort: &Effort,
        seed: u64,
        name: &str,
    ) -> Result<(), Failure> {
        backend.clear();
        let (columns, per_part) = (self.source.columns(), PART.div_ceil(effort.batch));
        let make = |&part: &usize| {
            let batches = per_part.min(effort.batches - part * per_part);
            let mut rows = vec![0.0; batches * effort.batch * columns.count()];
            self.source.fill(&mut stream(seed, name, part), self.network.as_ref(), &mut rows)?;
            self.scaling.apply(&mut rows, &columns);
            Ok(rows)
        };
        let parts: Vec<_> = (0..effort.batches.div_ceil(per_part)).collect();
        for parts in parts.chunks(2 * rayon::current_num_threads()) {
            for rows in parts.par_iter().map(make).collect::<Result<Vec<_>, Failure>>()? {
                backend.add(rows)?;
            }
        }
        Ok(())
    }
}

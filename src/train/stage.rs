//! Trains one network after another: makes samples round by round, reports, and saves.

use std::time::{Duration, Instant};

use super::Trainer;
use super::checkpoint::{Checkpoint, Unfinished};
use super::device::Hardware;
use super::fitted::Fitted;
use crate::nn::twin::fit::{Fit, Optimiser, Schedule};
use crate::nn::twin::{Architecture, Failure, Objective};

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

/// What one network learns, and from which samples.
pub(crate) trait Course {
    fn first_weights(&self) -> Vec<f32>;

    /// Makes the training set of `round`. `weights` are the fit so far.
    fn start_round(&mut self, round: usize, weights: &[f32]) -> Result<(), Failure>;

    fn objective(&mut self) -> &mut dyn Objective;

    fn fitted(&self, weights: &[f32]) -> Fitted;

    /// The mean error on held-out points, if the network gives a price.
    fn error_bp(&self, weights: &[f32]) -> Option<f64>;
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

    /// Trains the network `name`, unless the run already has.
    pub fn follow<C: Course>(
        &mut self,
        name: &str,
        effort: &Effort,
        architecture: Architecture,
        course: impl FnOnce(&Hardware) -> Result<C, Failure>,
    ) -> Result<Fitted, Failure> {
        if let Some(fitted) = self.saved.finished(name, architecture)? {
            return Ok(fitted);
        }
        let steps = effort.steps();
        let saved = self.saved.take_unfinished(name, architecture, steps)?;
        let mut course = course(&self.trainer.choice.hardware)?;
        let mut state = saved.unwrap_or_else(|| {
            let weights = course.first_weights();
            let fit = Fit::new(architecture, weights.clone(), effort.optimiser);
            Unfinished { name: name.into(), fit, round_weights: weights }
        });
        let schedule = Schedule { steps, peak_rate: effort.learning_rate, batches: effort.batches };
        let (per_round, began, first_step) =
            (effort.epochs * effort.batches, Instant::now(), state.fit.step);
        for round in first_step / per_round..effort.rounds {
            if state.fit.step == round * per_round {
                state.round_weights.clone_from(&state.fit.weights);
            }
            course.start_round(round, &state.round_weights)?;
            while state.fit.step < (round + 1) * per_round {
                let step = (state.fit.step + STRETCH).min((round + 1) * per_round);
                let loss = state.fit.advance(course.objective(), &schedule, step)?.into();
                let error_bp = course.error_bp(&state.fit.weights);
                let left =
                    began.elapsed().mul_f64((steps - step) as f64 / (step - first_step) as f64);
                if self.last_saved.is_none_or(|then| then.elapsed() >= SAVE_EVERY) {
                    self.saved.unfinished = Some(state.clone());
                    self.save()?;
                }
                (self.trainer.report)(&Progress {
                    network: name,
                    step,
                    steps,
                    loss,
                    error_bp,
                    left,
                });
            }
        }
        let fitted = course.fitted(&state.fit.weights);
        self.saved.unfinished = None;
        self.saved.finished.insert(name.into(), fitted.clone());
        self.save().map(|()| fitted)
    }
}

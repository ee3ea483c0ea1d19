//! Trains a dense network by twin back-propagation, on rows that a source makes.

use rayon::prelude::*;

use super::device::Hardware;
use super::fitted::{Fitted, Scaling, importance, output};
use super::stage::{Course, Effort, Run};
use super::{Random, stream};
use crate::nn::network::Network;
use crate::nn::twin::{Architecture, Backend, Columns, Failure, Objective, Problem};

/// About how many samples are made in one task, and shuffled together.
const PART: usize = 1 << 15;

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

struct Dense<'a> {
    seed: u64,
    family: &'a str,
    effort: &'a Effort,
    source: &'a dyn Source,
    architecture: Architecture,
    scaling: Scaling,
    backend: Box<dyn Backend>,
    checks: Vec<Check>,
}

fn architecture(&Effort { width, depth, .. }: &Effort, source: &dyn Source) -> Architecture {
    let Columns { inputs, outputs, .. } = source.columns();
    Architecture { inputs, width, depth, outputs }
}

impl Run<'_, '_> {
    /// Trains the network `name`, unless the run already has. Sources that share a `family` see the
    /// same random numbers.
    pub fn fit(
        &mut self,
        [name, family]: [&str; 2],
        effort: &Effort,
        source: &dyn Source,
    ) -> Result<Fitted, Failure> {
        let seed = self.seed();
        let course = |hardware: &Hardware| Dense::new(hardware, (seed, family), effort, source);
        self.follow(name, effort, architecture(effort, source), course)
    }
}

impl<'a> Dense<'a> {
    fn new(
        hardware: &Hardware,
        (seed, family): (u64, &'a str),
        effort: &'a Effort,
        source: &'a dyn Source,
    ) -> Result<Self, Failure> {
        let (columns, batch) = (source.columns(), effort.batch);
        let architecture = architecture(effort, source);
        let mut pilot = vec![0.0; (2 * effort.samples()).min(1 << 13) * columns.count()];
        source.fill(&mut stream(seed, &format!("{family} pilot"), 0), None, &mut pilot)?;
        let scaling = source.start().map_or_else(
            || Scaling::of(&pilot, &columns, &source.least_deviations()),
            |start| start.scaling.clone(),
        );
        scaling.apply(&mut pilot, &columns);
        let importance = importance(&pilot, &columns, effort.differential_weight);
        let backend = hardware.backend(&Problem { architecture, columns, batch, importance })?;
        let checks = source.checks(&mut stream(seed, "checks", 0))?;
        Ok(Self { seed, family, effort, source, architecture, scaling, backend, checks })
    }
}

impl Course for Dense<'_> {
    fn first_weights(&self) -> Vec<f32> {
        let mut random = stream(self.seed, &format!("{} weights", self.family), 0);
        let start = self.source.start().map(|start| start.weights.clone());
        start.unwrap_or_else(|| self.architecture.random_weights(&mut random))
    }

    /// Makes the parts a few at a time, so that no second copy of the set is ever held.
    fn start_round(&mut self, round: usize, weights: &[f32]) -> Result<(), Failure> {
        let so_far = self.fitted(weights).store();
        let Self { seed, effort, source, ref scaling, ref mut backend, .. } = *self;
        let network = (round > 0 || source.start().is_some()).then(|| so_far.network());
        let name = format!("{} round {round}", self.family);
        backend.clear();
        let (columns, per_part) = (source.columns(), PART.div_ceil(effort.batch));
        let make = |&part: &usize| {
            let batches = per_part.min(effort.batches - part * per_part);
            let mut rows = vec![0.0; batches * effort.batch * columns.count()];
            source.fill(&mut stream(seed, &name, part), network.as_ref(), &mut rows)?;
            scaling.apply(&mut rows, &columns);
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

    fn objective(&mut self) -> &mut dyn Objective {
        &mut *self.backend
    }

    fn fitted(&self, weights: &[f32]) -> Fitted {
        let (architecture, scaling) = (self.architecture, self.scaling.clone());
        Fitted { architecture, scaling, weights: weights.to_vec() }
    }

    fn error_bp(&self, weights: &[f32]) -> Option<f64> {
        let stored = self.fitted(weights).store();
        let (network, checks) = (stored.network(), &self.checks);
        let errors = checks
            .iter()
            .map(|check| check.unit * (output(&network, &check.inputs) - check.value).abs());
        (!checks.is_empty()).then(|| 1e4 * errors.sum::<f64>() / checks.len() as f64)
    }
}

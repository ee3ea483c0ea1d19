//! Sampled payoffs as labels: a few paths for each sample, cancelled where the policy says.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use rand::{Rng, RngExt};
use statrs::distribution::Normal;

use super::paths::{ByYear, PathModel};
use crate::nn::network::{BATCH, Network, Scratch};
use crate::nn::simd::{Isa, dispatch};
use crate::nn::twin::{Columns, Differentials, Failure};
use crate::surrogates::parametric::scenario::{DATE, Inputs, STATE};
use crate::surrogates::parametric::terms::END;
use crate::train::Random;
use crate::train::dense::{Check, Source};
use crate::train::fitted::Stored;
use crate::train::scenarios::Space;

/// The samples whose paths go through the policy together.
const CHUNK: usize = 256;
/// A fifth of each range of the paper's Test Case IV, and the like for `t` and `x`.
const LEAST_DEVIATIONS: [f64; 12] =
    [0.03, 0.0015, 1e-4, 0.05, 0.0015, 0.011, 2e-4, 0.002, 0.4, 0.004, 1.0, 0.001];

/// The backward networks, by year. Each gives the value of not cancelling.
#[derive(Default)]
pub(super) struct Policy(pub [Option<Stored>; END]);

/// Inputs, a sampled value and its derivatives.
pub(super) type Label = ([f32; 12], f32, [f32; 12]);

/// Labels already made, by the first random number of their stream. Runs that differ only in how
/// many samples they take, or in joint learning, share one.
pub(super) type Memo = Mutex<HashMap<u64, Arc<Vec<Label>>>>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    /// The cancellable swap: what a backward network learns.
    Cancellable,
    /// That plus the swap's closed form: the Bermudan, with the same noise.
    Plain,
    /// The Bermudan, and the nine Europeans.
    Joint,
}

pub(super) struct SampledLabels<'a, M> {
    pub space: Space,
    pub policy: &'a Policy,
    pub paths: usize,
    pub target: Target,
    pub memo: Option<&'a Memo>,
    pub model: PhantomData<fn() -> M>,
}

fn short(inputs: &Inputs) -> [f32; 12] {
    inputs.map(|input| input as f32)
}

/// The year in which each path is cancelled, or the swap's end.
fn cancellations(
    networks: &[Option<Network<'_>>],
    inputs: &[Inputs],
    states: &[ByYear],
) -> Vec<usize> {
    let (mut ends, isa, mut scratch) = (vec![END; inputs.len()], Isa::best(), Scratch::new());
    for (year, network) in networks.iter().enumerate() {
        let Some(network) = network else { continue };
        let deciding: Vec<_> = (0..inputs.len())
            .filter(|&k| ends[k] == END && inputs[k][DATE] < year as f64)
            .collect();
        for paths in deciding.chunks(BATCH) {
            let mut lanes = [[year as f32; BATCH]; 12];
            for (lane, &path) in paths.iter().enumerate() {
                (0..DATE).for_each(|k| lanes[k][lane] = inputs[path][k] as f32);
                lanes[STATE][lane] = states[path][year] as f32;
            }
            for (&path, value) in
                paths.iter().zip(dispatch!(isa, S => network.values(S, &lanes, &mut scratch)))
            {
                ends[path] = if value > 0.0 { END } else { year };
            }
        }
    }
    ends
}

impl<M: PathModel> SampledLabels<'_, M> {
    fn draw(&self, random: &mut Random) -> Result<Inputs, Failure> {
        let attempt = |_| {
            let inputs =
                self.space.natural(&std::array::from_fn::<f64, 12, _>(|_| random.random()));
            self.space.holds(&inputs).then(|| short(&inputs).map(f64::from))
        };
        (0..100_000)
            .find_map(attempt)
            .ok_or("next to no sample in these ranges is valid; check the ranges".into())
    }

    /// Every second path mirrors the one before: in its own sample, or in the sample before if a
    /// sample has only one.
    pub fn label(&self, inputs: &[Inputs], random: &mut Random) -> Vec<Label> {
        let networks = self.policy.0.each_ref().map(|stored| stored.as_ref().map(Stored::network));
        let mut labels = Vec::with_capacity(inputs.len());
        for inputs in inputs.chunks(CHUNK) {
            let models: Vec<_> =
                inputs.iter().map(|inputs| M::new(inputs, self.space.side)).collect();
            let mut sums: Vec<(f64, M::Adjoint)> =
                inputs.iter().map(|_| Default::default()).collect();
            let mut shocks = vec![[0.0; END]; inputs.len()];
            for path in 0..self.paths {
                for k in 0..inputs.len() {
                    shocks[k] = match (self.paths, path % 2, k % 2) {
                        (1, _, 1) => shocks[k - 1].map(|shock: f64| -shock),
                        (_, 1, _) => shocks[k].map(|shock| -shock),
                        _ => std::array::from_fn(|_| random.sample(Normal::standard())),
                    };
                }
                let states: Vec<_> = models
                    .iter()
                    .zip(&shocks)
                    .map(|(model, shocks)| model.states(shocks))
                    .collect();
                for (k, end) in cancellations(&networks, inputs, &states).into_iter().enumerate() {
                    sums[k].0 +=
                        models[k].payoff(&shocks[k], end, 1.0 / self.paths as f64, &mut sums[k].1);
                }
            }
            for ((inputs, model), (value, adjoint)) in inputs.iter().zip(&models).zip(&mut sums) {
                *value +=
                    if self.target == Target::Cancellable { 0.0 } else { model.swap(adjoint) };
                labels.push((short(inputs), *value as f32, short(&model.gradient(adjoint))));
            }
        }
        labels
    }

    fn labels(&self, random: &mut Random, count: usize) -> Result<Arc<Vec<Label>>, Failure> {
        let key = random.next_u64();
        let memo = || self.memo.map(|memo| memo.lock().expect("no holder panics"));
        if let Some(known) =
            memo().and_then(|memo| memo.get(&key).cloned()).filter(|known| known.len() == count)
        {
            return Ok(known);
        }
        let inputs = (0..count).map(|_| self.draw(random)).collect::<Result<Vec<_>, _>>()?;
        let labels = Arc::new(self.label(&inputs, random));
        memo().map(|mut memo| memo.insert(key, labels.clone()));
        Ok(labels)
    }
}

impl<M: PathModel> Source for SampledLabels<'_, M> {
    fn columns(&self) -> Columns {
        let outputs = if self.target == Target::Joint { END } else { 1 };
        Columns {
            inputs: self.space.kind.inputs(),
            outputs,
            differentials: Differentials::Jacobian,
        }
    }

    fn least_deviations(&self) -> Vec<f64> {
        LEAST_DEVIATIONS[..self.space.kind.inputs()].into()
    }

    fn fill(
        &self,
        random: &mut Random,
        _: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let columns = self.columns();
        let (count, labels) = (columns.inputs, self.labels(random, rows.len() / columns.count())?);
        for (row, (inputs, value, slopes)) in
            rows.chunks_exact_mut(columns.count()).zip(labels.iter())
        {
            row[0] = 1.0;
            row[columns.input_range()].copy_from_slice(&inputs[..count]);
            // An expired European keeps the zeros that its place starts with.
            let mut write = |output: usize, value: f32, slopes: &[f32]| {
                row[columns.value_range()][output] = value;
                row[columns.slope_range()][output * count..][..count]
                    .copy_from_slice(&slopes[..count]);
            };
            write(0, *value, slopes);
            if self.target == Target::Joint {
                let model = M::new(&inputs.map(f64::from), self.space.side);
                model.europeans(|year, value, adjoint| {
                    write(year, value as f32, &short(&model.gradient(adjoint)))
                });
            }
        }
        Ok(())
    }

    /// These only report progress: the exact pricer has no part in the labels.
    fn checks(&self, random: &mut Random) -> Result<Vec<Check>, Failure> {
        match self.target {
            // The last call date is no scenario: nothing is left to decide after it.
            Target::Cancellable if self.space.domain[DATE][0] == (END - 1) as f64 => Ok(vec![]),
            Target::Cancellable => {
                self.space.checks(random, self.columns().inputs, |valuation| valuation.cancellable)
            }
            Target::Plain | Target::Joint => {
                self.space.checks(random, self.columns().inputs, |valuation| valuation.price)
            }
        }
    }
}

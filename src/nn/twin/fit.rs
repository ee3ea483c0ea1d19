//! The training loop, over either back end and either optimiser.

use serde::{Deserialize, Serialize};

use super::adam::{Moments, Rate};
use super::soap::Soap;
use super::{Architecture, Failure, Objective};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Optimiser {
    Adam,
    Soap,
}

/// The learning rate rises for a few steps to `peak_rate`, then falls in a line to zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub steps: usize,
    pub peak_rate: f64,
    /// The batches in the training set, which are taken in turn.
    pub batches: usize,
}

impl Schedule {
    fn at(&self, step: usize) -> (usize, Rate) {
        let warm = (step + 1) as f64 / (self.steps as f64 / 20.0).clamp(1.0, 300.0);
        let left = 1.0 - step as f64 / self.steps as f64;
        (step % self.batches, Rate::at(step, self.peak_rate * warm.min(1.0) * left))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Memory {
    Adam(Moments),
    Soap(Vec<Soap>),
}

/// All that a fit needs in order to go on, bit for bit, from where it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fit {
    architecture: Architecture,
    pub step: usize,
    pub weights: Vec<f32>,
    memory: Memory,
}

impl Fit {
    pub fn new(architecture: Architecture, weights: Vec<f32>, optimiser: Optimiser) -> Self {
        let memory = match optimiser {
            Optimiser::Adam => Memory::Adam(Moments::new(weights.len())),
            Optimiser::Soap => Memory::Soap(
                architecture
                    .layers()
                    .iter()
                    .map(|layer| Soap::new(layer.inputs + 1, layer.outputs))
                    .collect(),
            ),
        };
        Self { architecture, step: 0, weights, memory }
    }

    /// Whether a fit that was read from a file has every size right for `architecture`.
    pub fn fits(&self, architecture: Architecture) -> bool {
        let (count, layers) = (architecture.weights(), architecture.layers());
        (self.architecture, self.weights.len()) == (architecture, count)
            && match &self.memory {
                Memory::Adam(moments) => [moments.first.len(), moments.second.len()] == [count; 2],
                Memory::Soap(states) => {
                    states.len() == layers.len()
                        && states
                            .iter()
                            .zip(&layers)
                            .all(|(state, layer)| state.fits(layer.inputs + 1, layer.outputs))
                }
            }
    }

    /// Takes the steps up to `end`, and returns their mean loss.
    pub fn advance(
        &mut self,
        objective: &mut dyn Objective,
        schedule: &Schedule,
        end: usize,
    ) -> Result<f32, Failure> {
        let steps: Vec<_> = (self.step..end).map(|step| schedule.at(step)).collect();
        let total = match &mut self.memory {
            Memory::Adam(moments) => objective.adam(&mut self.weights, moments, &steps)?,
            Memory::Soap(states) => {
                let (layers, mut gradient) =
                    (self.architecture.layers(), vec![0.0; self.weights.len()]);
                let mut total = 0.0;
                for (step, &(batch, rate)) in (self.step..).zip(&steps) {
                    total += objective.gradient(&self.weights, batch, &mut gradient)?;
                    for (layer, state) in layers.iter().zip(&mut *states) {
                        let change = state.step(layer.view(&gradient), step, rate);
                        let weights = self.weights[layer.range.clone()].iter_mut();
                        weights.zip(&change).for_each(|(weight, change)| *weight -= change);
                    }
                }
                total
            }
        };
        self.step = end;
        // Labels are standardised, so that a network which has learned nothing scores about 1.
        let loss = total / steps.len() as f32;
        if loss < 1e4 && self.weights.iter().all(|weight| weight.is_finite()) {
            Ok(loss)
        } else {
            Err(format!(
                "training diverged by step {end}, with a loss of {loss:e}; lower learning_rate"
            ))
        }
    }
}

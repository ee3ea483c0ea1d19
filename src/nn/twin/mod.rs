//! Twin back-propagation: fits a network to values and to their derivatives. Knows no finance.
//!
//! After Huge and Savine, "Differential Machine Learning" (2020). The twin of a network is its own
//! backward pass, which gives each output's gradient to the inputs. The loss is on both, and its
//! gradient to the weights is worked out by hand, in [`cpu`] and again in `opencl/twin.cl`.

mod adam;
pub(crate) mod cpu;
pub(crate) mod fit;
#[cfg(feature = "opencl")]
pub(crate) mod opencl;
pub(crate) mod recurrent;
mod soap;
#[cfg(test)]
mod tests;

use std::ops::Range;

use adam::{Moments, Rate};
use ndarray::ArrayView2;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};
use statrs::distribution::Normal;

/// A message for the user: what went wrong, and what to do about it.
pub(crate) type Failure = String;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Architecture {
    pub inputs: usize,
    pub width: usize,
    pub depth: usize,
    pub outputs: usize,
}

/// A layer's place among the weights: a row of biases, then a row for each input.
pub(crate) struct Layer {
    pub inputs: usize,
    pub outputs: usize,
    pub range: Range<usize>,
}

impl Layer {
    pub fn view<'a, T>(&self, weights: &'a [T]) -> ArrayView2<'a, T> {
        ArrayView2::from_shape((self.inputs + 1, self.outputs), &weights[self.range.clone()])
            .expect("a layer's range has its shape")
    }
}

impl Architecture {
    /// The hidden layers, then the linear output layer.
    pub fn layers(self) -> Vec<Layer> {
        let mut end = 0;
        let layer = |index| {
            let inputs = if index == 0 { self.inputs } else { self.width };
            let outputs = if index == self.depth { self.outputs } else { self.width };
            let start = end;
            end += (inputs + 1) * outputs;
            Layer { inputs, outputs, range: start..end }
        };
        (0..=self.depth).map(layer).collect()
    }

    pub fn weights(self) -> usize {
        self.layers()[self.depth].range.end
    }

    /// Normal weights of variance one over each layer's inputs, and no biases.
    pub fn random_weights(self, random: &mut impl Rng) -> Vec<f32> {
        let mut weights = vec![0.0; self.weights()];
        for layer in self.layers() {
            for weight in &mut weights[layer.range][layer.outputs..] {
                *weight = (random.sample(Normal::standard()) / (layer.inputs as f64).sqrt()) as f32;
            }
        }
        weights
    }
}

/// The derivatives that each sample is labelled with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Differentials {
    /// Of every output to every input.
    Jacobian,
    /// Of every output along this many directions, which the sample brings with it.
    Directions(usize),
}

/// Where things stand in a sample's row: its weight in the loss, its inputs, its values, its
/// directions if any, and its slopes output by output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Columns {
    pub inputs: usize,
    pub outputs: usize,
    pub differentials: Differentials,
}

impl Columns {
    pub fn slopes_per_output(&self) -> usize {
        match self.differentials {
            Differentials::Jacobian => self.inputs,
            Differentials::Directions(count) => count,
        }
    }

    pub fn input_range(&self) -> Range<usize> {
        1..1 + self.inputs
    }

    pub fn value_range(&self) -> Range<usize> {
        1 + self.inputs..1 + self.inputs + self.outputs
    }

    pub fn direction_range(&self) -> Range<usize> {
        let start = self.value_range().end;
        match self.differentials {
            Differentials::Jacobian => start..start,
            Differentials::Directions(count) => start..start + count * self.inputs,
        }
    }

    pub fn slope_range(&self) -> Range<usize> {
        let start = self.direction_range().end;
        start..start + self.outputs * self.slopes_per_output()
    }

    pub fn count(&self) -> usize {
        self.slope_range().end
    }
}

/// The loss is the mean over a batch of each sample's weight times its weighted squared misses.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub architecture: Architecture,
    pub columns: Columns,
    pub batch: usize,
    /// The weight of each value, then of each slope.
    pub importance: Vec<f32>,
}

/// A place to work out the gradients of a [`Problem`].
pub(crate) trait Backend: Objective {
    /// Adds whole batches of rows to the training set.
    fn add(&mut self, rows: Vec<f32>) -> Result<(), Failure>;

    /// Empties the training set.
    fn clear(&mut self);
}

/// A loss on a training set of numbered batches.
pub(crate) trait Objective {
    /// Writes the gradient on one batch, and returns the loss.
    fn gradient(
        &mut self,
        weights: &[f32],
        batch: usize,
        gradient: &mut [f32],
    ) -> Result<f32, Failure>;

    /// Takes a step of Adam on each batch, and returns the sum of the losses.
    fn adam(
        &mut self,
        weights: &mut [f32],
        moments: &mut Moments,
        steps: &[(usize, Rate)],
    ) -> Result<f32, Failure> {
        let (mut gradient, mut total) = (vec![0.0; weights.len()], 0.0);
        for &(batch, rate) in steps {
            total += self.gradient(weights, batch, &mut gradient)?;
            moments.turn_into_step(&mut gradient, rate);
            weights.iter_mut().zip(&gradient).for_each(|(weight, step)| *weight -= step);
        }
        Ok(total)
    }
}

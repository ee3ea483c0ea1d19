//! The scaling of inputs and labels, and a trained network in the form that the core runs.

use serde::{Deserialize, Serialize};
use statrs::statistics::Statistics;

use crate::nn::network::{Network, Shape};
use crate::nn::simd::{Isa, dispatch};
use crate::nn::twin::{Architecture, Columns, Differentials};

/// Each input and value is trained as `(number − mean)/deviation`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scaling {
    /// Of the inputs, then of the values.
    mean: Vec<f32>,
    deviation: Vec<f32>,
}

fn column(rows: &[f32], columns: &Columns, at: usize) -> impl Iterator<Item = f64> {
    rows[at..].iter().step_by(columns.count()).map(|&number| number.into())
}

impl Scaling {
    /// From raw rows. An input that is all but constant takes its deviation from `least`, so that
    /// the slope to it is still learned at its true size.
    pub fn of(rows: &[f32], columns: &Columns, least: &[f64]) -> Self {
        let places = 1..columns.value_range().end;
        let deviation = |at| {
            column(rows, columns, at).std_dev().max(*least.get(at - 1).unwrap_or(&1e-5)) as f32
        };
        Self {
            mean: places.clone().map(|at| column(rows, columns, at).mean() as f32).collect(),
            deviation: places.map(deviation).collect(),
        }
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn standard(&self, inputs: &[f32]) -> Vec<f32> {
        inputs
            .iter()
            .zip(&self.mean)
            .zip(&self.deviation)
            .map(|((input, mean), deviation)| (input - mean) / deviation)
            .collect()
    }

    pub fn apply(&self, rows: &mut [f32], columns: &Columns) {
        let (inputs, values) = self.deviation.split_at(columns.inputs);
        let mut factors: Vec<_> = self.deviation.iter().map(|deviation| 1.0 / deviation).collect();
        factors.extend(
            inputs.iter().cycle().take(columns.direction_range().len()).map(|input| 1.0 / input),
        );
        for value in values {
            match columns.differentials {
                Differentials::Jacobian => factors.extend(inputs.iter().map(|input| input / value)),
                Differentials::Directions(count) => factors.extend(vec![1.0 / value; count]),
            }
        }
        for row in rows.chunks_exact_mut(columns.count()) {
            row[1..].iter_mut().zip(&self.mean).for_each(|(number, mean)| *number -= mean);
            row[1..].iter_mut().zip(&factors).for_each(|(number, factor)| *number *= factor);
        }
    }
}

/// The weights of the twin loss, from scaled rows: a value counts 1, and each of its slopes counts
/// `differential_weight` over its mean square. They add up to 1 before that division.
pub(super) fn importance(rows: &[f32], columns: &Columns, differential_weight: f64) -> Vec<f32> {
    let share = 1.0
        / (columns.outputs as f64
            * (1.0 + differential_weight * columns.slopes_per_output() as f64));
    let slopes = columns.slope_range().map(|at| match column(rows, columns, at).quadratic_mean() {
        // A column of zeros holds no label, as for an input that is a whole number.
        0.0 => 0.0,
        // The floor keeps a slope that is all but zero from taking over.
        size => share * differential_weight / size.max(0.01).powi(2),
    });
    vec![share; columns.outputs].into_iter().chain(slopes).map(|weight| weight as f32).collect()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fitted {
    pub architecture: Architecture,
    pub scaling: Scaling,
    pub weights: Vec<f32>,
}

/// A trained network, laid out as a weights file holds it.
pub(crate) struct Stored {
    pub shape: Shape,
    pub numbers: Vec<u8>,
}

fn shape(Architecture { inputs, width, depth, .. }: Architecture) -> Shape {
    let [inputs, width, depth] =
        [inputs, width, depth].map(|size| u32::try_from(size).unwrap_or(0));
    Shape { inputs, width, depth }
}

impl Fitted {
    /// A network whose inputs and outputs are scaled by whoever runs it.
    pub fn unscaled(architecture: Architecture, weights: &[f32]) -> Self {
        let count = architecture.inputs + architecture.outputs;
        let scaling = Scaling { mean: vec![0.0; count], deviation: vec![1.0; count] };
        Self { architecture, scaling, weights: weights.to_vec() }
    }

    /// The reverse of [`Self::store`].
    #[cfg(any(test, feature = "cli"))]
    pub fn of(network: &Network<'_>) -> Self {
        let [inputs, width, depth] =
            [network.shape.inputs, network.shape.width, network.shape.depth]
                .map(|size| size as usize);
        let (numbers, padded): (Vec<_>, _) =
            (network.numbers().collect(), network.shape.padded_inputs());
        let (first, later) = numbers[2 * padded..numbers.len() - 15].split_at((padded + 1) * width);
        let (hidden, output) = later.split_at(later.len() - width - 1);
        let scaling = Scaling {
            mean: [&numbers[..inputs], &[0.0]].concat(),
            deviation: numbers[padded..][..inputs]
                .iter()
                .map(|scale| 1.0 / scale)
                .chain([1.0])
                .collect(),
        };
        let weights =
            [&first[..(inputs + 1) * width], hidden, &output[width..], &output[..width]].concat();
        Self { architecture: Architecture { inputs, width, depth, outputs: 1 }, scaling, weights }
    }

    pub fn is_whole(&self) -> bool {
        let (own, Scaling { mean, deviation }) = (self.architecture, &self.scaling);
        shape(self.architecture).is_supported()
            && (1..=16).contains(&own.outputs)
            && self.weights.len() == own.weights()
            && [mean.len(), deviation.len()] == [own.inputs + own.outputs; 2]
            && Network::new(shape(self.architecture), &self.store().numbers).is_ok()
    }

    /// Adds `amount` to the first output.
    pub fn raise(&mut self, amount: f32) {
        self.scaling.mean[self.architecture.inputs] += amount;
    }

    /// The first output alone.
    pub fn store(&self) -> Stored {
        let (shape, Architecture { inputs, width, depth, .. }) =
            (shape(self.architecture), self.architecture);
        let (Scaling { mean, deviation }, layers) = (&self.scaling, self.architecture.layers());
        let padded = shape.padded_inputs();
        let mut numbers = mean[..inputs].to_vec();
        numbers.resize(padded, 0.0);
        numbers.extend(deviation[..inputs].iter().map(|deviation| 1.0 / deviation));
        numbers.resize(2 * padded, 0.0);
        numbers.extend(&self.weights[layers[0].range.clone()]);
        numbers.resize(2 * padded + (padded + 1) * width, 0.0);
        numbers.extend(&self.weights[layers[0].range.end..layers[depth].range.start]);
        let output = layers[depth].view(&self.weights);
        numbers.extend(output.column(0).iter().skip(1).map(|weight| weight * deviation[inputs]));
        numbers.push(output[[0, 0]] * deviation[inputs] + mean[inputs]);
        numbers.resize(shape.numbers(), 0.0);
        Stored::new(self.architecture, &numbers)
    }
}

impl Stored {
    pub fn new(architecture: Architecture, numbers: &[f32]) -> Self {
        let numbers = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        Self { shape: shape(architecture), numbers }
    }

    pub fn network(&self) -> Network<'_> {
        Network::new(self.shape, &self.numbers)
            .expect("training stops before a weight is not finite")
    }
}

/// A network's output, where `inputs` may lack their padding.
pub(crate) fn output(network: &Network<'_>, inputs: &[f32]) -> f64 {
    let (mut padded, count) = ([0.0; 96], network.shape.inputs as usize);
    padded[..count].copy_from_slice(&inputs[..count]);
    dispatch!(Isa::best(), S => network.value(S, &padded)).into()
}

//! Takes a part's samples down to the few axes along which its buckets change.
//!
//! After Huge and Savine, "Axes that matter: PCA with a difference" (2021). The plane of the mean
//! slopes is taken out first. The axes are then the leading eigenvectors of the slopes' covariance.

use ndarray::{Array1, Array2, Axis, s};
use rand::RngExt;

use super::Sample;
use super::domain::Domain;
use crate::train::Random;

/// The axes are found from this many samples.
const MOST_SAMPLES: usize = 2048;
const ITERATIONS: usize = 25;
/// The length of the network's inputs, if each were as large as it can be.
const INPUT_SIZE: f64 = 10.0;
/// In the loss, of all together, beside 1 for the value. Kinks make them the noisier labels.
const WEIGHT_OF_SLOPES: f64 = 0.2;

/// Gram-Schmidt on the rows. One that those before it already make becomes zeros.
pub(super) fn orthonormalise(mut rows: Array2<f64>) -> Array2<f64> {
    for index in 0..rows.nrows() {
        let (earlier, mut later) = rows.view_mut().split_at(Axis(0), index);
        let mut row = later.row_mut(0);
        let square = row.dot(&row);
        for other in earlier.rows() {
            let overlap = row.dot(&other);
            row.scaled_add(-overlap, &other);
        }
        let left = row.dot(&row);
        row *= if left > 1e-24 * square { left.sqrt().recip() } else { 0.0 };
    }
    rows
}

fn stacked(samples: &[Sample], list: fn(&Sample) -> &Array1<f64>) -> Array2<f64> {
    let rows: Vec<_> = samples.iter().map(|sample| list(sample).view()).collect();
    ndarray::stack(Axis(0), &rows).expect("the samples are of one market")
}

/// The price is `today + unit × (plane·moves + network(to_inputs·moves))`.
pub(super) struct Axes {
    today: f64,
    pub unit: f64,
    /// 0 for a price that never moves.
    per_unit: f64,
    pub plane: Array1<f64>,
    /// An axis a row.
    pub to_inputs: Array2<f64>,
    /// From the price's slopes to the moves, those to the network's inputs.
    to_slopes: Array2<f64>,
    /// The weight in the loss of the value, and then of each slope.
    pub importance: Vec<f32>,
}

impl Axes {
    /// The first of the `samples` is today's market.
    pub fn of(samples: &[Sample], count: usize, domain: &Domain, random: &mut Random) -> Self {
        let (today, samples) = (samples[0].price, &samples[..samples.len().min(MOST_SAMPLES)]);
        let (moves, slopes) =
            (stacked(samples, |one| &one.moves), stacked(samples, |one| &one.slopes));
        let plane = slopes.mean_axis(Axis(0)).expect("there are samples");
        let left =
            Array1::from_iter(samples.iter().map(|one| one.price - today)) - moves.dot(&plane);
        // The floor serves a price that is all but a plane.
        let unit = left.std(0.0).max(1e-3 * plane.dot(&plane).sqrt());
        let per_unit = if unit > 1e-100 { unit.recip() } else { 0.0 };

        // Vega is scaled up to weigh as much as delta.
        let mut weights = Array1::zeros(plane.len());
        for group in domain.groups.clone() {
            let size = slopes.slice(s![.., group.clone()]).pow2().sum() / samples.len() as f64;
            weights.slice_mut(s![group]).fill(1.0 / (size.sqrt() * per_unit + 1e-3));
        }
        let slopes = (slopes - &plane) * per_unit;
        let weighted = &slopes * &weights;
        let covariance = weighted.t().dot(&weighted);
        let size = (count.min(plane.len()), plane.len());
        let mut axes = Array2::from_shape_simple_fn(size, || random.random_range(-1.0..1.0));
        for _ in 0..ITERATIONS {
            axes = orthonormalise(axes.dot(&covariance));
        }

        // An axis is scaled down by how far the domain reaches along it, so that no input can go far
        // past those of training; and up a little by its slope, so that those that matter come first.
        let (to_inputs, to_slopes) = (&axes / &weights, &axes * &weights);
        let reach = to_inputs.map_axis(Axis(1), |axis| {
            let axis = axis.to_owned();
            domain.extreme(&axis, || 1.0).dot(&axis).abs() + 1e-12
        });
        let of_slopes = slopes.dot(&to_slopes.t()).std_axis(Axis(0), 0.0) + 1e-12;
        let mut scales = of_slopes.powf(0.25) / reach.powf(0.75);
        scales *= INPUT_SIZE / (&scales * &reach).pow2().sum().sqrt();
        let of_a_slope = WEIGHT_OF_SLOPES / ((&of_slopes / &scales).pow2().sum() + 1e-3);
        let scales = scales.insert_axis(Axis(1));
        Self {
            today,
            unit,
            per_unit,
            plane: plane * per_unit,
            to_inputs: to_inputs * &scales,
            to_slopes: to_slopes / &scales,
            importance: [vec![1.0], vec![of_a_slope as f32; axes.nrows()]].concat(),
        }
    }

    /// A random mix of two.
    pub fn direction(&self, random: &mut Random) -> Array1<f64> {
        let mut mix = Array1::zeros(self.to_inputs.nrows());
        for _ in 0..2 {
            mix[random.random_range(0..self.to_inputs.nrows())] = random.random_range(-1.0..1.0);
        }
        mix.dot(&self.to_inputs)
    }

    /// As the twin takes it.
    pub fn row(&self, weight: f64, sample: &Sample) -> Vec<f32> {
        let value = (sample.price - self.today) * self.per_unit - self.plane.dot(&sample.moves);
        let slopes = self.to_slopes.dot(&(&sample.slopes * self.per_unit - &self.plane));
        let numbers = [weight].into_iter().chain(self.to_inputs.dot(&sample.moves));
        numbers.chain([value]).chain(slopes).map(|number| number as f32).collect()
    }
}

//! The twin in `ndarray`: the reference for the OpenCL kernels, and the trainer where there is no
//! device. Matrices hold one sample a row.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, NdFloat, Zip, s};
use rayon::prelude::*;

use super::{Architecture, Backend, Differentials, Failure, Layer, Objective, Problem};

/// The samples that one task takes. It is fixed, so that sums do not depend on the threads.
const CHUNK: usize = 256;

fn number<T: NdFloat>(value: f32) -> T {
    T::from(value).expect("floats convert")
}

/// A forward pass.
pub(crate) struct Pass<'a, T> {
    layers: Vec<Layer>,
    weights: &'a [T],
    /// The input of each layer.
    inputs: Vec<Array2<T>>,
    /// The first and second derivative of each hidden layer's activation.
    slopes: Vec<Array2<T>>,
    curvatures: Vec<Array2<T>>,
    pub values: Array2<T>,
}

impl<'a, T: NdFloat> Pass<'a, T> {
    pub fn new(architecture: Architecture, weights: &'a [T], inputs: ArrayView2<'_, T>) -> Self {
        let (layers, mut values) = (architecture.layers(), inputs.to_owned());
        let (mut inputs, mut slopes, mut curvatures) = (vec![], vec![], vec![]);
        let [half, two, three] = [0.5, 2.0, 3.0].map(number::<T>);
        for (index, layer) in layers.iter().enumerate() {
            let matrix = layer.view(weights);
            let sums = values.dot(&matrix.slice(s![1.., ..])) + matrix.row(0);
            inputs.push(std::mem::replace(&mut values, sums));
            if index < architecture.depth {
                let (mut slope, mut curvature) = (values.clone(), values.clone());
                Zip::from(&mut values).and(&mut slope).and(&mut curvature).for_each(
                    |z, slope, curvature| {
                        let root = (*z * *z + two).sqrt().recip();
                        let ratio = *z * root;
                        *z = half * (*z + *z * ratio);
                        *slope = half + ratio * (half + root * root);
                        *curvature = root * root * root * (two - three * ratio * ratio);
                    },
                );
                slopes.push(slope);
                curvatures.push(curvature);
            }
        }
        Self { layers, weights, inputs, slopes, curvatures, values }
    }

    fn matrix(&self, layer: usize) -> ArrayView2<'a, T> {
        self.layers[layer].view(self.weights).slice_move(s![1.., ..])
    }

    /// The twin: the derivatives of `output` to the input of each layer. The first is its gradient.
    pub fn twin(&self, output: usize) -> Vec<Array2<T>> {
        let depth = self.slopes.len();
        let mut adjoints =
            vec![Array2::zeros(self.inputs[depth].dim()) + self.matrix(depth).column(output)];
        for layer in (0..depth).rev() {
            adjoints.insert(0, (&adjoints[0] * &self.slopes[layer]).dot(&self.matrix(layer).t()));
        }
        adjoints
    }
}

fn part_of<'a, T>(layer: &Layer, gradient: &'a mut [T]) -> ArrayViewMut2<'a, T> {
    ArrayViewMut2::from_shape((layer.inputs + 1, layer.outputs), &mut gradient[layer.range.clone()])
        .expect("a layer's range has its shape")
}

/// Turns `predicted` into the loss's derivative to it, and returns the loss.
fn score<T: NdFloat>(
    predicted: &mut Array2<T>,
    (rows, start): (ArrayView2<'_, T>, usize),
    importance: &[f32],
    batch: usize,
) -> T {
    let mut loss = T::zero();
    for (mut predicted, row) in predicted.rows_mut().into_iter().zip(rows.rows()) {
        let weight = row[0] / number(batch as f32);
        for (k, predicted) in predicted.iter_mut().enumerate() {
            let miss = *predicted - row[start + k];
            let weighted = weight * number(importance[k]) * miss;
            loss += weighted * miss;
            *predicted = weighted + weighted;
        }
    }
    loss
}

/// The part of a batch's loss, and of its gradient to the weights, that comes from `rows`.
pub(crate) fn loss_and_gradient<T: NdFloat>(
    problem: &Problem,
    weights: &[T],
    rows: &[T],
) -> (T, Vec<T>) {
    let Problem { architecture, columns, batch, .. } = *problem;
    let rows = ArrayView2::from_shape((rows.len() / columns.count(), columns.count()), rows)
        .expect("whole rows");
    let pass = Pass::new(architecture, weights, rows.slice(s![.., columns.input_range()]));
    let (depth, one, per_output) = (architecture.depth, T::one(), columns.slopes_per_output());
    let mut gradient = vec![T::zero(); weights.len()];
    let mut back = pass.values.clone();
    let mut loss =
        score(&mut back, (rows, columns.value_range().start), &problem.importance, batch);

    // What the twins add to the loss's derivative to each hidden layer's sums.
    let mut second_order: Vec<_> =
        pass.slopes.iter().map(|slope| Array2::zeros(slope.dim())).collect();
    for output in (0..columns.outputs).filter(|_| per_output > 0) {
        let adjoints = pass.twin(output);
        let labels = (rows, columns.slope_range().start + output * per_output);
        let importance = &problem.importance[columns.outputs + output * per_output..];
        let mut tangent = adjoints[0].clone();
        if columns.differentials == Differentials::Jacobian {
            loss += score(&mut tangent, labels, importance, batch);
        } else {
            let start = columns.direction_range().start;
            let direction = |k: usize| {
                rows.slice(s![.., start + k * columns.inputs..start + (k + 1) * columns.inputs])
            };
            let mut slopes = Array2::from_shape_fn((rows.nrows(), per_output), |(sample, k)| {
                direction(k).row(sample).dot(&adjoints[0].row(sample))
            });
            loss += score(&mut slopes, labels, importance, batch);
            tangent.fill(T::zero());
            for ((sample, k), &slope) in slopes.indexed_iter() {
                tangent.row_mut(sample).scaled_add(slope, &direction(k).row(sample));
            }
        }
        // The twin ran backwards, so that its own adjoint runs forwards.
        for layer in 0..depth {
            let (adjoint, mut part) =
                (&adjoints[layer + 1], part_of(&pass.layers[layer], &mut gradient));
            let delta = adjoint * &pass.slopes[layer];
            general_mat_mul(one, &tangent.t(), &delta, one, &mut part.slice_mut(s![1.., ..]));
            tangent = tangent.dot(&pass.matrix(layer));
            Zip::from(&mut second_order[layer])
                .and(&tangent)
                .and(adjoint)
                .and(&pass.curvatures[layer])
                .for_each(|sum: &mut T, &tangent, &adjoint, &curvature| {
                    *sum += tangent * adjoint * curvature
                });
            tangent *= &pass.slopes[layer];
        }
        let mut part = part_of(&pass.layers[depth], &mut gradient);
        part.slice_mut(s![1.., output]).scaled_add(one, &tangent.sum_axis(Axis(0)));
    }

    for layer in (0..=depth).rev() {
        let mut part = part_of(&pass.layers[layer], &mut gradient);
        general_mat_mul(one, &pass.inputs[layer].t(), &back, one, &mut part.slice_mut(s![1.., ..]));
        part.row_mut(0).assign(&back.sum_axis(Axis(0)));
        if layer > 0 {
            back = back.dot(&pass.matrix(layer).t()) * &pass.slopes[layer - 1]
                + &second_order[layer - 1];
        }
    }
    (loss, gradient)
}

pub(crate) struct Cpu {
    problem: Problem,
    parts: Vec<Vec<f32>>,
    /// The part and the first number of each batch.
    batches: Vec<(usize, usize)>,
}

impl Cpu {
    pub fn new(problem: &Problem) -> Self {
        Self { problem: problem.clone(), parts: vec![], batches: vec![] }
    }
}

impl Backend for Cpu {
    fn add(&mut self, rows: Vec<f32>) -> Result<(), Failure> {
        let starts = (0..rows.len()).step_by(self.problem.batch * self.problem.columns.count());
        self.batches.extend(starts.map(|start| (self.parts.len(), start)));
        self.parts.push(rows);
        Ok(())
    }

    fn clear(&mut self) {
        (self.parts, self.batches) = (vec![], vec![]);
    }
}

impl Objective for Cpu {
    fn gradient(
        &mut self,
        weights: &[f32],
        batch: usize,
        gradient: &mut [f32],
    ) -> Result<f32, Failure> {
        let ((part, start), row) = (self.batches[batch], self.problem.columns.count());
        let chunks = self.parts[part][start..][..self.problem.batch * row].par_chunks(CHUNK * row);
        let shares: Vec<_> =
            chunks.map(|rows| loss_and_gradient(&self.problem, weights, rows)).collect();
        gradient.fill(0.0);
        for (_, share) in &shares {
            gradient.iter_mut().zip(share).for_each(|(sum, share)| *sum += share);
        }
        Ok(shares.iter().map(|(loss, _)| loss).sum())
    }
}

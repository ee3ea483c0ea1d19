//! SOAP (Vyas et al., 2024): Adam in the eigenbases of each layer's running `GGᵀ` and `GᵀG`, where
//! `G` is the layer's gradient. On these networks it gets ten times closer than Adam.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::adam::{Moments, Rate, SECOND_DECAY};

/// Steps between refreshes of the bases. Each of the first so many steps refreshes them too.
const REFRESH: usize = 20;

/// One side of a layer.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Basis {
    covariance: Array2<f32>,
    /// Estimated eigenvectors, one a row.
    vectors: Array2<f32>,
}

impl Basis {
    fn new(size: usize) -> Self {
        Self { covariance: Array2::zeros((size, size)), vectors: Array2::eye(size) }
    }

    fn observe(&mut self, gradient: ArrayView2<'_, f32>) {
        general_mat_mul(
            1.0 - SECOND_DECAY,
            &gradient,
            &gradient.t(),
            SECOND_DECAY,
            &mut self.covariance,
        );
    }

    /// One step of orthogonal iteration. Returns the old place of each new vector.
    fn refresh(&mut self) -> Vec<usize> {
        let old = self.vectors.mapv(f64::from);
        let mut images = old.dot(&self.covariance.mapv(f64::from));
        // The ridge keeps the images independent where the covariance is singular.
        images.scaled_add(1e-7 * f64::from(self.covariance.diag().sum()) + 1e-60, &old);
        let eigenvalues = (&images * &old).sum_axis(Axis(1));
        let mut order: Vec<_> = (0..old.nrows()).collect();
        order.sort_by(|&a, &b| eigenvalues[b].total_cmp(&eigenvalues[a]));

        let mut rest = images.select(Axis(0), &order);
        for index in 0..order.len() {
            let (mut done, mut later) = rest.view_mut().split_at(Axis(0), index + 1);
            let mut vector = done.row_mut(index);
            vector /= vector.dot(&vector).sqrt();
            for mut other in later.rows_mut() {
                let overlap = other.dot(&vector);
                other.scaled_add(-overlap, &vector);
            }
        }
        self.vectors = rest.mapv(|value| value as f32);
        order
    }
}

/// The state for one layer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Soap {
    left: Basis,
    right: Basis,
    /// In the rotated space.
    moments: Moments,
}

impl Soap {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self {
            left: Basis::new(rows),
            right: Basis::new(columns),
            moments: Moments::new(rows * columns),
        }
    }

    pub fn fits(&self, rows: usize, columns: usize) -> bool {
        let square = |basis: &Basis, size| {
            [basis.covariance.dim(), basis.vectors.dim()] == [(size, size); 2]
        };
        square(&self.left, rows)
            && square(&self.right, columns)
            && [self.moments.first.len(), self.moments.second.len()] == [rows * columns; 2]
    }

    fn rotate(&self, matrix: ArrayView2<'_, f32>) -> Vec<f32> {
        self.left.vectors.dot(&matrix).dot(&self.right.vectors.t()).into_iter().collect()
    }

    fn shaped<'a>(&self, numbers: &'a [f32]) -> ArrayView2<'a, f32> {
        ArrayView2::from_shape((self.left.vectors.nrows(), self.right.vectors.nrows()), numbers)
            .expect("one number for each weight")
    }

    fn rotate_back(&self, numbers: &[f32]) -> Array2<f32> {
        self.left.vectors.t().dot(&self.shaped(numbers)).dot(&self.right.vectors)
    }

    /// Takes in the layer's gradient, and returns the step to subtract.
    pub fn step(&mut self, gradient: ArrayView2<'_, f32>, step: usize, rate: Rate) -> Array2<f32> {
        self.left.observe(gradient);
        self.right.observe(gradient.t());
        if step < REFRESH || step.is_multiple_of(REFRESH) {
            let first = self.rotate_back(&self.moments.first);
            let (rows, columns) = (self.left.refresh(), self.right.refresh());
            let second =
                self.shaped(&self.moments.second).select(Axis(0), &rows).select(Axis(1), &columns);
            self.moments =
                Moments { first: self.rotate(first.view()), second: second.into_iter().collect() };
        }
        let mut rotated = self.rotate(gradient);
        self.moments.turn_into_step(&mut rotated, rate);
        self.rotate_back(&rotated)
    }
}

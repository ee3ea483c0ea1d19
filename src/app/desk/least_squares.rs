//! Least squares within bounds, by the method of Levenberg and Marquardt. Unknowns and misses are
//! of a size near 1.

use std::ops::RangeInclusive;

const MOST_STEPS: usize = 300;
const BUMP: f64 = 1e-7;
/// A step that gains less than this share of the sum of squares is the last.
const LEAST_GAIN: f64 = 1e-10;
/// Where so damped a step gains nothing, none does.
const MOST_DAMPING: f64 = 1e8;

pub(super) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// Solves equations whose matrix is symmetric and positive, by elimination.
fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    let size = right.len();
    for pivot in 0..size {
        for row in (0..size).filter(|&row| row != pivot) {
            let times = matrix[row][pivot] / matrix[pivot][pivot];
            for column in pivot..size {
                matrix[row][column] -= times * matrix[pivot][column];
            }
            right[row] -= times * right[pivot];
        }
    }
    (0..size).map(|row| right[row] / matrix[row][row]).collect()
}

/// The local minimum of the squares of `misses_at` that lies below the point `at`, and its misses.
pub(super) fn descend(
    mut at: Vec<f64>,
    bounds: &[RangeInclusive<f64>],
    misses_at: impl Fn(&[f64]) -> Vec<f64>,
) -> (Vec<f64>, Vec<f64>) {
    let (mut misses, mut damping) = (misses_at(&at), 1e-2);
    for _ in 0..MOST_STEPS {
        // The unknowns that may move, and the slopes of the misses to each.
        let (mut free, mut slopes) = (vec![], vec![]);
        for (unknown, range) in bounds.iter().enumerate() {
            let mut bumped = at.clone();
            bumped[unknown] += BUMP;
            let mut slope = misses_at(&bumped);
            slope.iter_mut().zip(&misses).for_each(|(slope, miss)| *slope = (*slope - miss) / BUMP);
            let rise = dot(&slope, &misses);
            if rise != 0.0 && at[unknown] != *if rise > 0.0 { range.start() } else { range.end() } {
                free.push(unknown);
                slopes.push(slope);
            }
        }
        let against = |one: &[f64]| Vec::from_iter(slopes.iter().map(|other| dot(one, other)));
        let curvature = Vec::from_iter(slopes.iter().map(|slope| against(slope)));
        let (gradient, cost) = (against(&misses), dot(&misses, &misses));
        while damping < MOST_DAMPING {
            let (mut damped, mut next) = (curvature.clone(), at.clone());
            (0..free.len()).for_each(|row| damped[row][row] *= 1.0 + damping);
            for (&unknown, step) in free.iter().zip(solve(damped, gradient.clone())) {
                let range = &bounds[unknown];
                next[unknown] = (at[unknown] - step).clamp(*range.start(), *range.end());
            }
            let next_misses = misses_at(&next);
            if dot(&next_misses, &next_misses) < cost {
                (at, misses, damping) = (next, next_misses, (damping / 5.0).max(1e-12));
                break;
            }
            damping *= 4.0;
        }
        if dot(&misses, &misses) >= (1.0 - LEAST_GAIN) * cost {
            break;
        }
    }
    (at, misses)
}

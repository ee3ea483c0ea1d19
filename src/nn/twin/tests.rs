use ndarray::{Array2, ArrayView2};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::cpu::{Cpu, Pass, loss_and_gradient};
use super::fit::{Fit, Optimiser, Schedule};
use super::{Architecture, Backend, Columns, Differentials, Problem};

/// A problem of random shape, with its weights and `batches` of rows.
pub(super) fn random_problem(seed: u64, batches: usize) -> (Problem, Vec<f32>, Vec<f32>) {
    let mut random = Random::seed_from_u64(seed);
    let mut size = |low: usize, high: usize| random.random_range(low..=high);
    let (inputs, outputs) = (size(1, 19), if seed % 4 < 2 { size(2, 10) } else { 1 });
    let architecture = Architecture { inputs, width: size(3, 41), depth: size(1, 4), outputs };
    let differentials = match seed % 2 {
        0 => Differentials::Jacobian,
        _ => Differentials::Directions(size(0, 5)),
    };
    let (columns, batch) = (Columns { inputs, outputs, differentials }, size(2, 150));
    let terms = outputs * (1 + columns.slopes_per_output());
    let importance = (0..terms).map(|_| random.random_range(0.1..1.0) / terms as f32).collect();
    let mut weights = architecture.random_weights(&mut random);
    weights.iter_mut().for_each(|weight| *weight += random.random_range(-0.1..0.1));
    let number = |k| random.random_range(if k % columns.count() == 0 { 0.5 } else { -1.5 }..1.5);
    let rows = (0..batches * batch * columns.count()).map(number).collect();
    (Problem { architecture, columns, batch, importance }, weights, rows)
}

fn double(numbers: &[f32]) -> Vec<f64> {
    numbers.iter().map(|&number| number.into()).collect()
}

fn central_difference(at: &[f64], k: usize, function: impl Fn(&[f64]) -> f64) -> f64 {
    let moved = |step: f64| {
        let mut at = at.to_vec();
        at[k] += step;
        function(&at)
    };
    (moved(1e-5) - moved(-1e-5)) / 2e-5
}

#[test]
fn the_twin_is_the_gradient_to_the_inputs() {
    for seed in 0..8 {
        let (Problem { architecture, columns, .. }, weights, rows) = random_problem(seed, 1);
        let (weights, inputs) = (double(&weights), double(&rows[columns.input_range()]));
        let pass = |inputs: &[f64]| {
            let inputs = ArrayView2::from_shape((1, inputs.len()), inputs).unwrap();
            Pass::new(architecture, &weights, inputs)
        };
        for output in 0..columns.outputs {
            for (k, slope) in pass(&inputs).twin(output)[0].iter().enumerate() {
                let expected = central_difference(&inputs, k, |at| pass(at).values[[0, output]]);
                assert!((slope - expected).abs() < 1e-8, "seed {seed}: {slope} for {expected}");
            }
        }
    }
}

#[test]
fn the_weight_gradient_matches_finite_differences() {
    for seed in 0..12 {
        let (problem, weights, rows) = random_problem(seed, 1);
        let (weights, rows) = (double(&weights), double(&rows[..2 * problem.columns.count()]));
        let (_, gradient) = loss_and_gradient(&problem, &weights, &rows);
        for k in (0..weights.len()).rev().step_by(1 + weights.len() / 150) {
            let expected =
                central_difference(&weights, k, |at| loss_and_gradient(&problem, at, &rows).0);
            assert!((gradient[k] - expected).abs() < 1e-8, "seed {seed}, weight {k}");
        }
    }
}

/// The last loss in fitting `sin(2x)·y` and its slopes.
fn fit_a_wave(optimiser: Optimiser, peak_rate: f64) -> Result<f32, String> {
    let architecture = Architecture { inputs: 2, width: 16, depth: 2, outputs: 1 };
    let columns = Columns { inputs: 2, outputs: 1, differentials: Differentials::Jacobian };
    let mut random = Random::seed_from_u64(1);
    let mut backend =
        Cpu::new(&Problem { architecture, columns, batch: 64, importance: vec![1.0, 0.1, 0.1] });
    let points = Array2::from_shape_fn((512, 2), |_| random.random_range(-1.5f32..1.5));
    let row = |x: f32, y: f32| {
        let (sin, cos) = (2.0 * x).sin_cos();
        [1.0, x, y, sin * y, 2.0 * cos * y, sin]
    };
    backend.add(points.rows().into_iter().flat_map(|at| row(at[0], at[1])).collect())?;
    let mut fit = Fit::new(architecture, architecture.random_weights(&mut random), optimiser);
    let schedule = Schedule { steps: 1000, peak_rate, batches: 8 };
    fit.advance(&mut backend, &schedule, 992)?;
    fit.advance(&mut backend, &schedule, 1000)
}

#[test]
fn both_optimisers_learn_and_soap_learns_more() {
    let [adam, soap] =
        [Optimiser::Adam, Optimiser::Soap].map(|optimiser| fit_a_wave(optimiser, 0.02).unwrap());
    assert!(adam < 1e-3 && soap < 0.7 * adam, "Adam {adam}, SOAP {soap}");
}

#[test]
fn a_diverging_loss_stops_the_fit() {
    assert!(fit_a_wave(Optimiser::Adam, 1e6).unwrap_err().contains("lower learning_rate"));
}

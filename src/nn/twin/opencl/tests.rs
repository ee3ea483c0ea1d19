//! These run the kernels for real, and fail where there is no OpenCL device.

use std::io::Write;
use std::process::{Command, Stdio};

use super::{Device, OpenCl, Plan, SOURCE};
use crate::nn::twin::cpu::Cpu;
use crate::nn::twin::fit::{Fit, Optimiser, Schedule};
use crate::nn::twin::tests::random_problem;
use crate::nn::twin::{Backend, Problem};

fn device() -> Device {
    Device::all().unwrap().swap_remove(0)
}

/// The layout that a GPU gets: one lane, many work-items, and scratch on the chip or off it.
fn like_a_gpu(group: usize, local_memory: usize) -> Device {
    Device { is_gpu: true, lanes: 1, group, compute_units: 1, local_memory, ..device() }
}

fn loaded(problem: &Problem, device: &Device, rows: &[f32]) -> OpenCl {
    let mut backend = OpenCl::new(problem, device).unwrap();
    backend.add(rows.to_vec()).unwrap();
    backend
}

fn reference(problem: &Problem, rows: &[f32]) -> Cpu {
    let mut backend = Cpu::new(problem);
    backend.add(rows.to_vec()).unwrap();
    backend
}

fn gradient(backend: &mut dyn Backend, weights: &[f32], batch: usize) -> (f32, Vec<f32>) {
    let mut gradient = vec![0.0; weights.len()];
    (backend.gradient(weights, batch, &mut gradient).unwrap(), gradient)
}

/// Each gradient is held to 1e-4 of itself, or of its layer's typical size if that is larger: a
/// sum that cancels has no digits of its own in single precision.
fn assert_matches_ndarray(seed: u64, device: &Device) {
    let (problem, weights, rows) = random_problem(seed, 2);
    let (loss, found) = gradient(&mut loaded(&problem, device, &rows), &weights, 1);
    let (expected_loss, expected) = gradient(&mut reference(&problem, &rows), &weights, 1);
    assert!((loss / expected_loss - 1.0).abs() < 1e-4, "{problem:?}: {loss} for {expected_loss}");
    for layer in problem.architecture.layers() {
        let sizes = expected[layer.range.clone()].iter().map(|slope| slope.abs());
        let typical = sizes.sum::<f32>() / layer.range.len() as f32;
        for k in layer.range {
            let allowed = 1e-4 * expected[k].abs().max(typical);
            assert!((found[k] - expected[k]).abs() <= allowed, "{problem:?}: weight {k}");
        }
    }
}

#[test]
fn gradients_match_ndarray_at_the_devices_lane_width() {
    (0..5).for_each(|seed| assert_matches_ndarray(seed, &device()));
}

#[test]
fn gradients_match_ndarray_at_the_lane_widths_of_other_processors() {
    for (seed, lanes) in [(6, 16), (9, 4)] {
        assert_matches_ndarray(seed, &Device { lanes, group: 1, ..device() });
    }
}

#[test]
fn gradients_match_ndarray_in_the_layout_of_a_gpu() {
    for (seed, group, local_memory) in
        [(0, 32, 0), (1, 64, 32 << 10), (10, 24, 32 << 10), (11, 64, 0)]
    {
        assert_matches_ndarray(seed, &like_a_gpu(group, local_memory));
    }
}

#[test]
fn adam_on_the_device_follows_adam_on_the_host() {
    let (problem, weights, rows) = random_problem(3, 2);
    let run = |backend: &mut dyn Backend| {
        let mut fit = Fit::new(problem.architecture, weights.clone(), Optimiser::Adam);
        let schedule = Schedule { steps: 5, peak_rate: 0.01, batches: 2 };
        for end in [2, 4] {
            fit.advance(backend, &schedule, end).unwrap();
        }
        fit.weights
    };
    let (found, expected) =
        (run(&mut loaded(&problem, &device(), &rows)), run(&mut reference(&problem, &rows)));
    let distance = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f32>();
    assert!(distance(&found, &expected) < 1e-3 * distance(&weights, &expected));
}

#[test]
fn a_set_larger_than_the_device_is_streamed_and_gives_the_same_bits() {
    let (problem, weights, rows) = random_problem(2, 24);
    let small = Device { memory: 4 * rows.len() * 3 / 4, ..device() };
    let (mut whole, mut streamed) =
        (loaded(&problem, &device(), &rows), loaded(&problem, &small, &rows));
    for batch in [23, 0, 22, 20, 1, 23] {
        assert_eq!(gradient(&mut streamed, &weights, batch), gradient(&mut whole, &weights, batch));
    }
    assert!(streamed.staged.is_some() && whole.staged.is_none());
}

#[test]
fn a_batch_too_large_for_the_device_is_refused() {
    let (problem, ..) = random_problem(0, 0);
    let tiny = OpenCl::new(&problem, &Device { largest_buffer: 256, ..device() });
    assert!(tiny.err().unwrap().contains("too little memory for a batch"));
}

/// Drivers forgive what the standard forbids, and each forgives something else.
#[test]
fn the_kernels_are_legal_opencl_1_2() {
    let on_a_cpu = |lanes| Device { lanes, group: 1, local_memory: 0, ..device() };
    let layouts = [on_a_cpu(2), on_a_cpu(8), on_a_cpu(16), like_a_gpu(64, 1 << 20)];
    for (seed, layout) in (0..).zip(layouts) {
        let plan = Plan::new(&random_problem(seed, 0).0, &layout);
        let mut clang = Command::new("clang")
            .args(["-x", "cl", "-cl-std=CL1.2", "-pedantic-errors", "-fsyntax-only"])
            .args(["-target", "spir64", "-"])
            .args(plan.options.split(' ').filter(|option| option.starts_with("-D")))
            .stdin(Stdio::piped())
            .spawn()
            .expect("this test needs clang");
        clang.stdin.take().unwrap().write_all(SOURCE.as_bytes()).unwrap();
        assert!(clang.wait().unwrap().success(), "{}", plan.options);
    }
}

use std::marker::PhantomData;

use statrs::statistics::Statistics;

use super::labels::{Policy, SampledLabels, Target};
use super::paths::{ByYear, Lgm, PathModel};
use super::sgbm;
use crate::nn::network::Shape;
use crate::nn::simd::Isa;
use crate::pricer::scenario::exactly;
use crate::surrogates::parametric::scenario::{DATE, Inputs};
use crate::surrogates::weights::{Kind, Labels, Weights};
use crate::train::config::preset_text;
use crate::train::fitted::Stored;
use crate::train::scenarios::Space;
use crate::train::{Config, Device, Trainer, stream};
use crate::{Scenario, ScenarioValuation, Side, Workspace};

const TODAY: Inputs = [0.03, 0.003, 2e-4, 0.1, 0.005, 0.02, 5e-4, 0.004, 1.2, 0.002, 0.0, 0.0];
const LATER: Inputs = [-0.02, 0.002, 1e-4, 0.2, 0.006, 0.01, 2e-4, 0.008, 0.7, -0.003, 7.0, -0.004];

fn exact(side: Side, inputs: Inputs) -> ScenarioValuation {
    let scenario = Scenario { side, future: true, inputs };
    exactly(Isa::best(), &scenario, &mut Workspace::boxed()).unwrap()
}

fn assert_is_gradient(gradient: Inputs, at: Inputs, tolerance: f64, value: impl Fn(Inputs) -> f64) {
    for k in (0..12).filter(|&k| k != DATE) {
        let step = 1e-3 * at[k].abs().max(1e-3);
        let [up, down] = [step, -step].map(|step| {
            let mut moved = at;
            moved[k] += step;
            value(moved)
        });
        let expected = (up - down) / (2.0 * step);
        let allowed = tolerance * (expected.abs() + 1e-4);
        assert!((gradient[k] - expected).abs() < allowed, "{k}: {} for {expected}", gradient[k]);
    }
}

#[test]
fn pathwise_differentials_match_finite_differences() {
    let shocks: ByYear = [0.3, -1.2, 0.8, 0.1, -0.4, 1.7, -0.9, 0.5, -0.2, 1.1];
    for (inputs, end) in [(TODAY, 10), (TODAY, 4), (LATER, 9)] {
        let payoff = |inputs: Inputs| {
            let (model, mut adjoint) = (Lgm::new(&inputs, Side::Payer), Default::default());
            let value = model.payoff(&shocks, end, 1.0, &mut adjoint) + model.swap(&mut adjoint);
            (value, model.gradient(&adjoint))
        };
        assert_is_gradient(payoff(inputs).1, inputs, 1e-4, |at| payoff(at).0);
    }
}

#[test]
fn the_europeans_jacobian_matches_finite_differences() {
    for (inputs, count) in [(TODAY, 9), (LATER, 2)] {
        let europeans = |inputs: Inputs| {
            let (model, mut all) = (Lgm::new(&inputs, Side::Receiver), vec![]);
            model.europeans(|_, value, adjoint| all.push((value, model.gradient(adjoint))));
            all
        };
        assert_eq!(europeans(inputs).len(), count);
        for (k, (_, gradient)) in europeans(inputs).into_iter().enumerate() {
            assert_is_gradient(gradient, inputs, 1e-3, |at| europeans(at)[k].0);
        }
    }
}

/// A policy network that is positive on the `sign` side of the state `boundary`.
fn threshold(boundary: f64, sign: f64) -> Stored {
    let shape = Shape { inputs: 12, width: 16, depth: 1 };
    let mut numbers = vec![0f32; shape.numbers()];
    // The shift and the scale of `x`, its weight into the first neuron, and that neuron's weight.
    (numbers[11], numbers[16 + 11]) = (boundary as f32, sign as f32);
    (numbers[32 + 16 * 12], numbers[32 + 16 * 17]) = (1.0, 1.0);
    Stored { shape, numbers: numbers.iter().flat_map(|number| number.to_le_bytes()).collect() }
}

/// The best policy from year 8 on, found by bisection on the state.
fn best_policy(side: Side, inputs: Inputs) -> Policy {
    let mut policy = Policy::default();
    for year in [8, 9] {
        let going_on = |x: f64| {
            let mut at = inputs;
            at[DATE..].copy_from_slice(&[year as f64, x]);
            match year {
                9 => -Lgm::new(&at, side).swap(&mut Default::default()),
                _ => exact(side, at).cancellable,
            }
        };
        let (mut low, mut high) = (-0.1, 0.1);
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            *(if going_on(middle) * side.sign() > 0.0 { &mut low } else { &mut high }) = middle;
        }
        policy.0[year] = Some(threshold(low, -side.sign()));
    }
    policy
}

#[test]
fn sampled_payoffs_and_differentials_average_to_the_exact_values() {
    for (side, paths) in [(Side::Payer, 1), (Side::Receiver, 4), (Side::Payer, 16)] {
        let (policy, expected) = (best_policy(side, LATER), exact(side, LATER));
        let labels = SampledLabels::<Lgm> {
            space: Space { kind: Kind::Future, side, domain: [[0.0; 2]; 16] },
            policy: &policy,
            paths,
            target: Target::Plain,
            memo: None,
            model: PhantomData,
        };
        let labels = labels.label(&vec![LATER; 65_536 / paths], &mut stream(1, "test", paths));
        let targets = expected.slopes().into_iter().chain([expected.price]);
        for (k, target) in targets.enumerate().filter(|&(k, _)| k != DATE) {
            // Neighbours may mirror each other, so that only pairs are independent.
            let number =
                |label: &(_, f32, [f32; 12])| f64::from(*label.2.get(k).unwrap_or(&label.1));
            let pairs: Vec<_> =
                labels.chunks(2).map(|pair| 0.5 * (number(&pair[0]) + number(&pair[1]))).collect();
            let (mean, error) =
                (pairs.iter().mean(), pairs.iter().std_dev() / (pairs.len() as f64).sqrt());
            assert!((mean - target).abs() < 4.0 * error, "{k}: {mean} ± {error} for {target}");
            assert!(k < 12 || error < 0.02 * target);
        }
    }
}

#[test]
fn sgbm_is_within_half_a_basis_point_of_the_exact_pricer() {
    for (side, inputs) in [(Side::Payer, TODAY), (Side::Receiver, TODAY), (Side::Payer, LATER)] {
        let estimate = sgbm::price(&Scenario { side, future: true, inputs }, 1 << 20, 1);
        let gap = estimate.price - exact(side, inputs).price;
        assert!(gap.abs() < 0.5e-4 && estimate.standard_error < 0.2e-4, "{gap}");
    }
}

#[test]
fn the_whole_method_learns_at_a_small_size() {
    let smaller = [
        ("4194304", "8192"),
        ("4096", "64"),
        ("width = 32", "width = 16"),
        ("depth = 4", "depth = 2"),
        ("epochs = 4", "epochs = 8"),
        ("epochs = 2", "epochs = 8"),
        ("rate = 0.002", "rate = 0.02"),
    ];
    let text =
        smaller.iter().fold(preset_text("paper-ii").unwrap().to_owned(), |text, (old, new)| {
            text.replace(old, new)
        });
    let config = Config::from_toml(&text).unwrap();
    let file = Trainer::new(Device::Cpu).unwrap().train(&config).unwrap();
    let header = Weights::open(&file).unwrap().header;
    assert_eq!((header.training.labels, header.training.joint), (Labels::Sampled, true));
    // Prices here are about 300 bp, and one path's payoff deviates by as much.
    assert!(header.measured.mean < 25.0, "{:?}", header.measured);
}

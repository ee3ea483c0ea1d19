//! The built-in networks and their kernels, against the trainer's network and the exact pricer.

use ndarray::ArrayView2;
use rand::RngExt;

use crate::model::flows::{FlowStore, GradientStore};
use crate::network::{BATCH, Network, Scratch, Shape};
use crate::pricer::weights::{Kind, Weights, built_in};
use crate::simd::{Isa, dispatch};
use crate::train::fitted::Fitted;
use crate::train::markets::{COORDINATES, Deal};
use crate::train::profiles::labels::{ROOM, calibrate, exercises};
use crate::train::validate::{Validation, worst_accepted};
use crate::train::{Config, stream};
use crate::twin::cpu::Pass;

fn weights(kind: Kind) -> Weights<'static> {
    Weights::open(built_in(kind)).unwrap()
}

/// The output and its gradient, from the `ndarray` network in double precision.
fn in_ndarray(network: &Network<'_>, inputs: &[f32]) -> (f64, Vec<f64>) {
    let fitted = Fitted::of(network);
    let double = |numbers: &[f32]| numbers.iter().map(|&n| n.into()).collect::<Vec<f64>>();
    let (weights, standard) = (double(&fitted.weights), double(&fitted.scaling.standard(inputs)));
    let standard = ArrayView2::from_shape((1, standard.len()), &standard).unwrap();
    let pass = Pass::new(fitted.architecture, &weights, standard);
    let scales = network.numbers().skip(network.shape.padded_inputs());
    let gradient = pass.twin(0)[0].iter().zip(scales).map(|(a, b)| a * f64::from(b)).collect();
    (pass.values[[0, 0]], gradient)
}

#[test]
fn each_instruction_set_matches_the_ndarray_network_at_every_width() {
    let mut random = stream(1, "test", 0);
    for width in (16..=128).step_by(16) {
        let (inputs, depth) = (random.random_range(1..=96), random.random_range(1..=8));
        let shape = Shape { inputs, width, depth };
        let (count, padded) = (inputs as usize, shape.padded_inputs());
        let number = |k: usize| match k / padded {
            0 | 1 if k % padded >= count => 0.0,
            0 | 1 => random.random_range(0.5..1.5f32),
            _ if k + 15 >= shape.numbers() => 0.0,
            _ => random.random_range(-2.5..2.5) / (width as f32).sqrt(),
        };
        let bytes: Vec<_> = (0..shape.numbers()).map(number).flat_map(f32::to_le_bytes).collect();
        let network = Network::new(shape, &bytes).unwrap();
        let mut sample = [0.0; 96];
        sample[..count].fill_with(|| random.random_range(-1.0..3.0));
        let (expected, expected_gradient) = in_ndarray(&network, &sample[..count]);
        for isa in Isa::available() {
            let mut gradient = [0.0; 96];
            let value =
                dispatch!(isa, S => network.value_and_gradient::<S>(&sample, &mut gradient));
            let pairs = gradient.iter().zip(&expected_gradient).chain([(&value, &expected)]);
            for (&found, expected) in pairs {
                let miss = (f64::from(found) - expected).abs();
                assert!(miss < 2e-5 * (1.0 + expected.abs()), "{isa:?}, {shape:?}: {miss}");
            }
            let lanes = sample.map(|input| [input; BATCH]);
            assert_eq!(
                dispatch!(isa, S => network.values::<S>(&lanes, &mut Scratch::new())),
                [value; BATCH]
            );
        }
    }
}

#[test]
fn the_gradient_through_a_profile_network_matches_finite_differences() {
    type Part = fn(&mut FlowStore<ROOM>) -> &mut [f64; ROOM];
    for kind in [Kind::ShortProfile, Kind::LongProfile] {
        let (ranges, weights) =
            (Config::preset(kind.name()).unwrap().0.market_ranges(), weights(kind));
        let (mut random, mut compared) = (stream(1, "test", 1), 0);
        for isa in Isa::available().flat_map(|isa| [isa; 12]) {
            let point: [f64; COORDINATES] =
                std::array::from_fn(|_| random.random_range(0.15..0.85));
            let deal = Deal::new(&point, &ranges, exercises(kind));
            let (store, side) = calibrate(&deal, &mut crate::Workspace::boxed()).unwrap();
            let price = |store: &FlowStore<ROOM>| {
                let (flows, mut gradient) = (store.view(side), GradientStore::<ROOM>::new());
                let price = crate::pricer::profile_network::price(
                    isa,
                    &weights,
                    &flows,
                    &mut gradient.view(&flows),
                );
                price.map(|price| (price, gradient))
            };
            let Some((_, gradient)) = price(&store) else { continue };
            let parts: [(Part, _, f64); 4] = [
                (|flows| &mut flows.loading, gradient.loading, 2e-3),
                (|flows| &mut flows.tail, gradient.tail, 2e-4),
                (|flows| &mut flows.head, gradient.head, 2e-4),
                (|flows| &mut flows.variance, gradient.variance, 1e-2),
            ];
            for (part, slopes, size) in parts {
                let own = *part(&mut store.clone());
                let change = own.map(|own| own * size * random.random_range(0.5..1.0));
                let [up, down] = [1.0, -1.0].map(|sign| {
                    let mut moved = store.clone();
                    part(&mut moved).iter_mut().zip(change).for_each(|(own, by)| *own += sign * by);
                    price(&moved)
                });
                let (Some((up, _)), Some((down, _))) = (up, down) else { continue };
                let found: f64 = slopes.iter().zip(change).map(|(slope, by)| slope * by).sum();
                let expected = 0.5 * (up - down);
                let allowed = 2e-3 * expected.abs() + 1e-6 * up + 2e-8;
                assert!((found - expected).abs() < allowed, "{isa:?}: {found} for {expected}");
                compared += 1;
            }
        }
        assert!(compared >= 36, "{compared}");
    }
}

#[test]
fn built_in_networks_keep_their_accuracy_on_fresh_points() {
    // The mean and the largest error in bp, and the least share that the guard accepts.
    let limits = [[0.03, 0.5, 1.0], [0.1, 1.5, 1.0], [0.1, 1.0, 0.75], [0.2, 2.0, 0.7]];
    for (kind, [mean, largest, share]) in Kind::ALL.into_iter().zip(limits) {
        let validation = Validation::run(&weights(kind), 2048, 7, None).unwrap();
        let found = validation.summary(None);
        assert!(found.mean < mean && found.largest < largest, "{kind:?}: {found:?}");
        assert!(found.share >= share, "{kind:?}: {found:?}");
        for (name, error) in validation.risks() {
            let limit = if name.ends_with("buckets") { 0.05 } else { 0.02 };
            assert!(error < limit, "{kind:?}: {name} is off by {error}");
        }
    }
}

#[test]
fn climbing_the_error_finds_nothing_past_the_known_worst_cases() {
    // The aim is 2 bp for both. `docs/performance.md` says by how much the long book misses it.
    for (kind, limit) in [(Kind::ShortProfile, 2.0), (Kind::LongProfile, 10.0)] {
        let found = worst_accepted(&weights(kind), 6, 7).unwrap();
        assert!(found.iter().all(|error| (0.1..limit).contains(error)), "{kind:?}: {found:?}");
    }
}

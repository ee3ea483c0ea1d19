//! The built-in networks and their kernels, against the trainer's network and the exact pricer.

use ndarray::ArrayView2;
use rand::RngExt;

use crate::models::lgm::flows::{FlowStore, GradientStore};
use crate::nn::network::{BATCH, Network, Scratch, Shape};
use crate::nn::simd::{Isa, dispatch};
use crate::nn::twin::cpu::Pass;
use crate::surrogates::weights::{Family, Kind, Weights, built_in};
use crate::train::deals::GENERAL_COORDINATES;
use crate::train::fitted::Fitted;
use crate::train::stream;
use crate::train::validate::compare::{Subject, VEGA_BUCKETS};
use crate::train::validate::{Validation, Worst};
use crate::{Engine, Pricer, Workspace};

/// Room for sixty periods, with a quarterly floating leg and a payment lag.
const ROOM: usize = 320;
const SUBJECTS: [Kind; 4] = [Kind::ShortTrade, Kind::LongTrade, Kind::Parametric, Kind::Future];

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
            let value = dispatch!(isa, S => network.value_and_gradient(S, &sample, &mut gradient));
            let pairs = gradient.iter().zip(&expected_gradient).chain([(&value, &expected)]);
            for (&found, expected) in pairs {
                let miss = (f64::from(found) - expected).abs();
                assert!(miss < 2e-5 * (1.0 + expected.abs()), "{isa:?}, {shape:?}: {miss}");
            }
            let lanes = sample.map(|input| [input; BATCH]);
            assert_eq!(
                dispatch!(isa, S => network.values(S, &lanes, &mut Scratch::new())),
                [value; BATCH]
            );
        }
    }
}

/// Compares the gradient of the flows in `store` with bumps, and counts the comparisons.
fn compare_with_bumps(pricer: &Pricer<'_>, store: &FlowStore<ROOM>, side: crate::Side) -> usize {
    type Part = fn(&mut FlowStore<ROOM>) -> &mut [f64; ROOM];
    let (mut random, mut workspace) = (stream(1, "bumps", store.edges), Workspace::boxed());
    let mut price = |store: &FlowStore<ROOM>| {
        let (flows, mut gradient) = (store.view(side), GradientStore::<ROOM>::new());
        let price = pricer.price_flows(&flows, Some(&mut gradient.view(&flows)), workspace.arena());
        price.ok().map(|price| (price.price, gradient))
    };
    let Some((_, gradient)) = price(store) else { return 0 };
    let parts: [(Part, _, f64); 4] = [
        (|flows| &mut flows.loading, gradient.loading, 2e-4),
        (|flows| &mut flows.tail, gradient.tail, 1e-4),
        (|flows| &mut flows.head, gradient.head, 1e-4),
        (|flows| &mut flows.variance, gradient.variance, 2e-3),
    ];
    let mut compared = 0;
    for (part, slopes, size) in parts {
        // Equal numbers move alike, so that variances which are held level stay so.
        let (own, phase) = (*part(&mut store.clone()), random.random_range(0.0..6.0));
        let largest = own.iter().fold(0.0, |largest: f64, own| largest.max(own.abs()));
        let change =
            own.map(|own| own * size * (0.75 + 0.25 * (9.0 * own / largest + phase).sin()));
        let prices = [1.0, -1.0, 2.0, -2.0].map(|times| {
            let mut moved = store.clone();
            part(&mut moved).iter_mut().zip(change).for_each(|(own, by)| *own += times * by);
            price(&moved).map(|(price, _)| price)
        });
        let [Some(up), Some(down), Some(far_up), Some(far_down)] = prices else { continue };
        let found: f64 = slopes.iter().zip(change).map(|(slope, by)| slope * by).sum();
        // Far from the money a price curves too much for a difference of two points.
        let expected = (8.0 * (up - down) - (far_up - far_down)) / 12.0;
        let allowed = 2e-3 * expected.abs() + 1e-6 * up + 2e-8;
        assert!((found - expected).abs() < allowed, "{:?}: {found} for {expected}", pricer.isa);
        compared += 1;
    }
    compared
}

#[test]
fn the_gradient_through_each_network_for_trades_matches_finite_differences() {
    let profile = include_bytes!("../../tests/data/v1/book.bin");
    for file in [built_in(Kind::ShortTrade), built_in(Kind::LongTrade), profile] {
        let weights = Weights::open(file).unwrap();
        let (subject, mut random) = (Subject::of(&weights, None), stream(1, "test", 1));
        for isa in Isa::available() {
            let (mut pricer, mut compared) = (Pricer::with([weights]).only(Engine::Network), 0);
            pricer.isa = isa;
            // The small profile network takes only middling trades; the others get every term.
            let shares = if weights.recurrent.is_some() { 0.0..0.8 } else { 0.35..0.65 };
            for _ in 0..40 {
                let point = [(); GENERAL_COORDINATES].map(|()| random.random_range(shares.clone()));
                if let Some((store, side)) =
                    subject.deal(&point).unwrap().stored(&mut Workspace::boxed())
                {
                    compared += compare_with_bumps(&pricer, &store, side);
                }
            }
            assert!(compared >= 24, "{:?}: {compared}", weights.header.kind);
        }
    }
}

#[test]
fn built_in_networks_keep_their_accuracy_on_fresh_points() {
    // The mean and the largest error in bp, and the least share that the guard accepts. These
    // trades are far harsher than a desk's.
    let limits = [[0.015, 0.5, 0.57], [0.04, 1.0, 0.32], [0.03, 0.5, 0.995], [0.03, 0.5, 0.99]];
    for (kind, [mean, largest, share]) in SUBJECTS.into_iter().zip(limits) {
        let validation = Validation::run(&Subject::built_in(kind), 2048, 7).unwrap();
        let found = validation.summary(None);
        assert!(found.mean < mean && found.largest < largest, "{kind:?}: {found:?}");
        assert!(found.share >= share, "{kind:?}: {found:?}");
        for (name, error) in validation.risks() {
            let limit = if name == VEGA_BUCKETS { 0.01 } else { 0.02 };
            assert!(error < limit, "{kind:?}: {name} is off by {error}");
        }
        if kind.family() == Family::Trade {
            assert!(validation.wrong_risk_share() <= 0.001, "{kind:?}");
            assert_eq!(validation.negative_vegas(), 0, "{kind:?}");
        }
    }
}

#[test]
fn climbing_the_error_finds_nothing_past_the_stated_bounds() {
    for (kind, limit) in SUBJECTS.into_iter().zip([2.0, 2.0, 1.0, 1.0]) {
        let worst = Worst::search(&Subject::built_in(kind), 6, 7).unwrap();
        assert!((0.1..limit).contains(&worst.price_bp), "{kind:?}: {worst:?}");
    }
}

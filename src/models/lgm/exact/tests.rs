use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::Workspace;
use crate::models::lgm::european::European;
use crate::models::lgm::flows::{FlowStore, GradientStore};
use crate::nn::simd::Portable;
use crate::terms::trade::Side;

const ROOM: usize = 24;

/// An annual swap on a flat 3% curve with κ = 0, callable at each edge but the last.
fn swap(strikes: &[f64], notionals: &[f64], variances: &[f64]) -> FlowStore<ROOM> {
    let (mut flows, periods) = (FlowStore::new(), variances.len());
    (flows.edges, flows.exercises) = (periods + 1, periods);
    let discount = |edge: usize| (-0.03 * (edge + 1) as f64).exp();
    for k in 0..periods {
        (flows.loading[k], flows.entry[k]) = (k as f64 - periods as f64, k);
        (flows.head[k], flows.variance[k]) = (notionals[k] * discount(k), variances[k]);
        flows.tail[k] += flows.head[k];
        flows.tail[k + 1] -= notionals[k] * (1.0 + strikes[k]) * discount(k + 1);
    }
    flows
}

fn plain(strike: f64, variances: &[f64]) -> FlowStore<ROOM> {
    swap(&[strike; ROOM], &[1.0; ROOM], variances)
}

/// The two grids.
#[derive(Clone, Copy, Debug)]
enum Method {
    Uniform,
    Panels,
}

const METHODS: [Method; 2] = [Method::Uniform, Method::Panels];

fn price_on(isa: Isa, method: Method, flows: &Flows<'_>) -> (f64, GradientStore<ROOM>) {
    let (mut workspace, mut store) = (Box::new_uninit(), GradientStore::new());
    let (arena, gradient) = (Workspace::init(&mut workspace).arena(), &mut store.view(flows));
    let price = match method {
        Method::Uniform => on_uniform_grid(isa, flows, Some(gradient), arena).unwrap(),
        Method::Panels => panels::price(isa, flows, gradient, arena).unwrap().price,
    };
    (price, store)
}

fn price_by(method: Method, flows: &Flows<'_>) -> f64 {
    price_on(Isa::best(), method, flows).0
}

/// By whichever grid vouches for it.
fn price(flows: &Flows<'_>) -> f64 {
    super::price(Isa::best(), flows, None, Workspace::init(&mut Box::new_uninit()).arena()).unwrap()
}

/// The same induction by the trapezoid rule on one dense grid, and its most changes of choice on
/// one date.
fn on_a_dense_grid(flows: &Flows<'_>) -> (f64, usize) {
    const HALF: usize = 1500;
    let last = flows.variance[flows.exercises() - 1];
    let spacing = (7.0 * last.sqrt() - flows.loading[0] * last) / HALF as f64;
    let (mut values, mut most_changes) = (vec![0.0; 2 * HALF + 1], 0);
    for exercise in (0..flows.exercises()).rev() {
        let variance = flows.variance[exercise];
        let mut taken = vec![];
        for (node, value) in values.iter_mut().enumerate() {
            let x = (node as f64 - HALF as f64) * spacing;
            let worth = |edge: usize| {
                let h = flows.loading[edge];
                flows.amount(exercise, edge) * (-h * x - 0.5 * h * h * variance).exp()
            };
            let payoff: f64 = (flows.entry[exercise]..flows.edges).map(worth).sum();
            taken.extend((x.abs() < 4.0 * variance.sqrt()).then_some(payoff > *value));
            *value = value.max(payoff);
        }
        most_changes = most_changes.max(taken.windows(2).filter(|pair| pair[0] != pair[1]).count());
        let step = variance - exercise.checked_sub(1).map_or(0.0, |k| flows.variance[k]);
        if step > 0.0 {
            let bell = |gap: usize| (-0.5 * (gap as f64 * spacing).powi(2) / step).exp();
            let kernel: Vec<_> = (0..=2 * HALF).map(bell).collect();
            let total = 2.0 * kernel.iter().sum::<f64>() - 1.0;
            let smooth = |node: usize| {
                let terms = values.iter().enumerate().map(|(k, v)| v * kernel[k.abs_diff(node)]);
                terms.sum::<f64>() / total
            };
            values = (0..=2 * HALF).map(smooth).collect();
        }
    }
    (values[HALF], most_changes)
}

#[test]
fn prices_match_a_dense_grid_on_every_instruction_set() {
    let rising = [1e-4, 2e-4, 3e-4, 4e-4, 5e-4];
    let cases = [
        plain(0.03, &rising),
        plain(-0.01, &rising),
        plain(0.035, &[1e-4, 3e-4, 3e-4, 3e-4, 4e-4]),
        plain(0.03, &[3e-4, 3.0001e-4, 3.003e-4, 3.02e-4, 4e-4]),
        swap(&[0.05, 0.01, 0.05, 0.01, 0.03], &[1.0, 0.8, 0.6, 0.4, 0.2], &[3e-4; 5]),
    ];
    for (case, store) in cases.iter().enumerate() {
        for flows in [Side::Payer, Side::Receiver].map(|side| store.view(side)) {
            let (expected, _) = on_a_dense_grid(&flows);
            for (isa, method) in
                Isa::available().flat_map(|isa| METHODS.map(|method| (isa, method)))
            {
                let found = price_on(isa, method, &flows).0;
                assert!(
                    (found - expected).abs() < 2e-7,
                    "case {case}, {method:?}: {found} for {expected}"
                );
            }
        }
    }
}

/// `store` with one more right before each exercise: to enter the same swap when the variance is
/// less by the share `early`, with a `discount` on its fee.
fn with_early_rights(store: &FlowStore<ROOM>, early: f64, discount: f64) -> FlowStore<ROOM> {
    let mut more = FlowStore { exercises: 2 * store.exercises, ..store.clone() };
    for right in 0..more.exercises {
        let (own, is_early) = (right / 2, f64::from(right % 2 == 0));
        more.entry[right] = store.entry[own];
        more.head[right] = store.head[own] + is_early * discount;
        more.variance[right] = store.variance[own] * (1.0 - is_early * early);
    }
    more
}

#[test]
fn more_rights_never_lower_a_price() {
    let on_panels: fn(&Flows<'_>) -> f64 = |flows| price_by(Method::Panels, flows);
    let store = plain(0.03, &[2e-3, 3e-3, 4e-3, 5e-3, 6e-3, 7e-3]);
    for side in [Side::Payer, Side::Receiver] {
        for (method, price) in [price, on_panels].into_iter().enumerate() {
            let fewer = price(&store.view(side));
            for early in [1e-6, 1e-4, 3.9e-4, 4.1e-4, 2e-3] {
                let gain = |discount: f64| {
                    let more = with_early_rights(&store, early, side.sign() * discount);
                    price(&more.view(side)) - fewer
                };
                for (discount, most) in [(-1e-5, 0.0), (0.0, 0.0), (1e-6, 1e-6), (1e-4, 1e-4)] {
                    let (gain, case) = (gain(discount), (side, method, early, discount));
                    assert!((-2e-7..most + 2e-7).contains(&gain), "{case:?}: {gain}");
                }
            }
        }
    }
}

#[test]
fn a_price_takes_no_step_where_two_exercises_come_to_share_a_date() {
    let store = plain(0.03, &[2e-3, 3e-3, 4e-3, 5e-3, 6e-3, 7e-3]);
    for discount in [1e-5, 1e-4, 3e-4, 1e-3, 1e-2] {
        let [shared, apart] = [3.99e-4, 4.01e-4]
            .map(|early| price(&with_early_rights(&store, early, discount).view(Side::Payer)));
        assert!((shared - apart).abs() < 3e-7, "{discount}: {shared} for {apart}");
    }
}

#[test]
fn a_date_may_have_two_boundaries() {
    // Long a short swap and short a long one: worth entering only near the money.
    let mut store = plain(0.03, &[4e-4, 5e-4]);
    store.loading[..3].copy_from_slice(&[-10.0, -5.0, 0.0]);
    (store.head[0], store.tail[1], store.tail[2]) = (-1.0, 2.015, -1.0);
    store.head[1] = 0.8;
    let flows = store.view(Side::Payer);
    let (expected, changes) = on_a_dense_grid(&flows);
    assert_eq!(changes, 2);
    for method in METHODS {
        assert!((price_by(method, &flows) - expected).abs() < 2e-7, "{method:?}");
    }
}

#[test]
fn one_exercise_is_the_closed_form_european() {
    let store = plain(0.033, &[1e-4, 2e-4, 3e-4, 4e-4]);
    for flows in [Side::Payer, Side::Receiver].map(|side| store.view(side)) {
        for exercise in 0..4 {
            let european =
                European::within(&mut [[0.0; ROOM]; 4]).of_exercise::<Portable>(&flows, exercise);
            for method in METHODS {
                assert!((price_by(method, &flows.only(exercise)) - european.price).abs() < 1e-7);
            }
        }
    }
}

#[test]
fn with_no_variance_the_price_is_the_best_forward_value() {
    let store = swap(&[0.05, 0.01, 0.02], &[1.0; 3], &[0.0; 3]);
    let (payer, receiver) = (store.view(Side::Payer), store.view(Side::Receiver));
    assert_eq!(price(&payer), payer.forward_value(1));
    assert_eq!(price(&receiver), 0.0);
}

#[test]
fn the_adjoint_matches_finite_differences() {
    type Part = fn(&mut FlowStore<ROOM>) -> &mut [f64; ROOM];
    let store = swap(&[0.02, 0.03, 0.03, 0.04], &[1.0, 0.9, 0.7, 0.6], &[1e-4, 2e-4, 4e-4, 5e-4]);
    for (side, method) in [Side::Payer, Side::Receiver]
        .into_iter()
        .flat_map(|side| METHODS.map(|method| (side, method)))
    {
        let (_, gradient) = price_on(Isa::best(), method, &store.view(side));
        let parts: [(Part, &[f64], f64); 4] = [
            (|flows| &mut flows.loading, &gradient.loading[..4], 1e-2),
            (|flows| &mut flows.tail, &gradient.tail[..5], 1e-4),
            (|flows| &mut flows.head, &gradient.head[..4], 1e-4),
            (|flows| &mut flows.variance, &gradient.variance[..4], 1e-6),
        ];
        for (part, slopes, step) in parts {
            let size = slopes.iter().fold(0f64, |size, slope| size.max(slope.abs()));
            for (k, slope) in slopes.iter().enumerate() {
                let [up, down] = [step, -step].map(|step| {
                    let mut moved = store.clone();
                    part(&mut moved)[k] += step;
                    price_by(method, &moved.view(side))
                });
                let expected = (up - down) / (2.0 * step);
                assert!((slope - expected).abs() < 1e-3 * size, "{k}: {slope} for {expected}");
            }
        }
    }
}

/// Ragged strikes and notionals, some of them 0, and variance that rises in large, tiny and level steps.
fn ragged(random: &mut Xoshiro256PlusPlus) -> FlowStore<ROOM> {
    let (periods, scatter) = (random.random_range(1..=15), random.random::<f64>().powi(3));
    let (strike, step) =
        (random.random_range(0.0..0.06), random.random_range(0.002..0.015f64).powi(2));
    let mut variance = step * random.random_range(0.003..5.0);
    let (mut strikes, mut notionals, mut variances) = (vec![], vec![], vec![]);
    for period in 0..periods {
        strikes.push(strike + scatter * random.random_range(-0.03..0.03));
        let paused = period > 0 && random.random_bool(0.03);
        notionals.push(if paused { 0.0 } else { 1.0 - scatter * random.random::<f64>() });
        variances.push(variance);
        variance += step
            * [0.0, 0.001, 0.03, 1.0, 1.0, 2.0][random.random_range(0..6)]
            * random.random_range(0.5..1.0);
    }
    swap(&strikes, &notionals, &variances)
}

#[test]
fn the_two_grids_agree_on_ragged_trades() {
    const TRADES: usize = 1500;
    let (mut random, mut total) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
    for trade in 0..TRADES {
        let store = ragged(&mut random);
        let flows = store.view([Side::Payer, Side::Receiver][trade % 2]);
        let [(found, slopes), (expected, expected_slopes)] =
            METHODS.map(|method| price_on(Isa::best(), method, &flows));
        assert!((found - expected).abs() < 1e-6, "trade {trade}: {found} for {expected}");
        assert_eq!(price(&flows), found, "trade {trade}: the price alone");
        total += (found - expected).abs();
        // The derivative to a common scale of the variances.
        let vega = |slopes: &GradientStore<ROOM>| {
            slopes
                .variance
                .iter()
                .zip(flows.variance)
                .map(|(slope, variance)| slope * variance)
                .sum::<f64>()
        };
        let (found, expected) = (vega(&slopes), vega(&expected_slopes));
        assert!(
            (found - expected).abs() < 2e-3 * expected + 2e-6,
            "trade {trade}: a vega of {found} for {expected}"
        );
    }
    assert!(total / (TRADES as f64) < 1e-7, "{total}");
}

#[test]
fn what_the_uniform_grid_cannot_vouch_for_goes_to_panels() {
    let lively = plain(0.03, &[0.04; 14]);
    let still = plain(0.03, &[1e-16, 2e-16]);
    for flows in [lively.view(Side::Payer), still.view(Side::Payer)] {
        let mut workspace = Box::new_uninit();
        assert_eq!(
            on_uniform_grid(Isa::best(), &flows, None, Workspace::init(&mut workspace).arena()),
            None
        );
        assert_eq!(price(&flows), price_by(Method::Panels, &flows));
    }
}

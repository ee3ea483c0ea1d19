//! Frozen: these networks keep working, and get no new features.
//!
//! Prices a trade's flows on a *profile network*, behind its guard: the kinds `book-10` and `book-30`.
//!
//! It is one dense network over the whole trade, and takes only trades with an exercise on every
//! edge. Its inputs are the 48 or 96 of [`features`], and its domain bounds the 16 [`measures`].
//!
//! Its guard is a second dense network, which predicts the first one's error from those measures and
//! from 12 [`diagnostics`]. A search gets several bp past that guard, so neither kind is built in.

pub(crate) mod diagnostics;
pub(crate) mod features;
pub(crate) mod measures;

use features::{Adjoints, Features, LONG, SHORT, Sums, most_exercises};
use measures::{MEASURES, NAMES};

use super::domain::{Domain, NO_NETWORK, check};
use crate::error::Error;
use crate::models::lgm::european::European;
use crate::models::lgm::flows::{Flows, Gradient, PADDING};
use crate::nn::network::Network;
use crate::nn::simd::{Isa, Simd, Vector, dispatch, enter};

/// The guard network gives the log of a bound on the error over `S`. The price stands if that
/// bound is within this share of the notional: 2 bp.
pub(crate) const TOLERANCE: f32 = 2e-4;

/// [`SHORT`] or [`LONG`], if a network takes these flows. Each exercise must enter one period fewer
/// than the last.
#[inline]
pub(crate) fn rows_for(flows: &Flows<'_>) -> Option<usize> {
    let count = flows.exercises();
    let rows = [SHORT, LONG].into_iter().find(|&rows| (2..=most_exercises(rows)).contains(&count));
    let strays = flows.entry.iter().enumerate().fold(0, |strays, (k, &entry)| strays | (k ^ entry));
    rows.filter(|_| strays == 0 && flows.edges == count + 1)
}

/// The price and its gradient, if the guard accepts `flows`. `networks` are the price's and its
/// guard's.
#[inline]
pub(crate) fn price(
    isa: Isa,
    (networks, domain): (&[Option<Network<'_>>; 2], &Domain),
    flows: &Flows<'_>,
    gradient: &mut Gradient<'_>,
) -> Result<f64, Error> {
    let [Some(network), Some(guard)] = networks else { return Err(NO_NETWORK) };
    match rows_for(flows).filter(|&rows| features::inputs(rows) == network.shape.inputs as usize) {
        Some(SHORT) => {
            dispatch!(isa, S => run::<S, SHORT>(S, network, guard, domain, flows, gradient))
        }
        Some(_) => dispatch!(isa, S => run::<S, LONG>(S, network, guard, domain, flows, gradient)),
        None => Err(NO_NETWORK),
    }
}

/// The network's output, the price's derivatives, and the guard's inputs.
#[inline(always)]
pub(crate) fn answer<S: Simd, const ROWS: usize>(
    simd: S,
    network: &Network<'_>,
    features: &Features<'_, S::F32, ROWS>,
    measures: [f32; MEASURES],
) -> (f32, Adjoints<S::F32, ROWS>, [f32; 32]) {
    let (inputs, mut slopes, mut guard_inputs) = (features.inputs(), [0.0; 96], [0.0; 32]);
    let output = network.value_and_gradient(simd, &inputs, &mut slopes);
    let adjoints = features.adjoints(output, &slopes);
    guard_inputs[..MEASURES].copy_from_slice(&measures);
    guard_inputs[MEASURES..].copy_from_slice(&features.diagnostics(
        network,
        [&inputs, &slopes],
        output,
        &adjoints,
    ));
    (output, adjoints, guard_inputs)
}

#[inline(always)]
fn run<S: Simd, const ROWS: usize>(
    simd: S,
    network: &Network<'_>,
    guard: &Network<'_>,
    domain: &Domain,
    flows: &Flows<'_>,
    gradient: &mut Gradient<'_>,
) -> Result<f64, Error> {
    let sums = Sums::new(flows);
    let features = Features::<S::F32, ROWS>::new(flows, &sums);
    let measures = features.measures().ok_or(NO_NETWORK)?;
    check(domain, &measures.map(f64::from), &NAMES)?;
    let (output, adjoints, guard_inputs) = answer::<S, ROWS>(simd, network, &features, measures);
    let bound = guard.value(simd, &guard_inputs);
    sums.write_gradient(flows.exercises(), &adjoints, gradient);
    let predicted = f64::from(features.scale * libm::expf(bound));
    check(&[[0.0, TOLERANCE.into()]], &[predicted], &["the guard's estimate of the error"])?;
    let price = f64::from(features.base) + f64::from(features.scale) * f64::from(output);

    // Where the premium is so small that the network's error could undercut the largest
    // European, that European is priced exactly, and is the floor.
    if price < f64::from(features.max_european + 0.002 * features.scale) {
        let mut europeans = [0.0; 32];
        for (index, row) in features.rows.iter().enumerate() {
            row.european.store(&mut europeans[16 * index..]);
        }
        let max_european = europeans[..flows.exercises()]
            .iter()
            .position(|&e| e == features.max_european)
            .ok_or(NO_NETWORK)?;
        return Ok(enter!(simd, floor::<S>(price, flows, max_european, gradient)));
    }
    if price.is_finite() { Ok(price) } else { Err(NO_NETWORK) }
}

#[inline(always)]
fn floor<S: Simd>(
    price: f64,
    flows: &Flows<'_>,
    exercise: usize,
    gradient: &mut Gradient<'_>,
) -> f64 {
    let mut room = [[0.0; 32 + PADDING]; 4];
    let mut european = European::within(&mut room);
    let value = european.of_exercise::<S>(flows, exercise);
    if price >= value.price.max(0.0) {
        return price;
    }
    european.write_gradient(flows, exercise, &value, gradient);
    if value.price > 0.0 { value.price } else { 0.0 }
}

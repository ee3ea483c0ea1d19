//! The quantities by which a scenario network's domain is stated.

use super::scenario::{DATE, INPUTS, Inputs, Parameters, STATE};

/// The guard checks the twelve inputs, then these two.
pub(crate) const LEAST_VOL: usize = 12;
pub(crate) const DEVIATIONS: usize = 13;

/// The name of each quantity that the domain bounds.
pub(crate) const NAMES: [&str; 14] = {
    let (mut names, mut input) = ([""; 14], 0);
    while input < INPUTS.len() {
        names[input] = INPUTS[input].field;
        input += 1;
    }
    (names[LEAST_VOL], names[DEVIATIONS]) = ("least_vol", "deviations of x");
    names
};

/// The paper's four test cases, padded: the scenarios that built-in networks may price.
pub(crate) const fn paper_box(future: bool) -> [[f64; 2]; 16] {
    let mut bounds = [[0.0; 2]; 16];
    let low = Parameters {
        kappa: -0.055,
        a: -0.0001,
        b: -0.00002,
        c: -0.005,
        d: 0.0,
        beta0: -0.006,
        beta1: -0.00003,
        beta2: -0.0002,
        tau: 0.009,
        strike_spread: -0.0103,
    };
    let high = Parameters {
        kappa: 0.105,
        a: 0.0077,
        b: 0.00052,
        c: 0.26,
        d: 0.0077,
        beta0: 0.051,
        beta1: 0.00103,
        beta2: 0.0103,
        tau: 2.05,
        strike_spread: 0.0103,
    };
    let mut input = 0;
    while input < DATE {
        bounds[input] = [low.to_array()[input], high.to_array()[input]];
        input += 1;
    }
    bounds[LEAST_VOL] = [0.00015, 0.1];
    if future {
        (bounds[DATE], bounds[DEVIATIONS]) = ([0.0, 8.0], [-4.0, 4.0]);
        bounds[STATE] = [INPUTS[STATE].low, INPUTS[STATE].high];
    }
    bounds
}

/// Near the volatility at time `t`, with no exponential.
#[inline(always)]
fn rough_vol(inputs: &Inputs, t: f64) -> f64 {
    let Parameters { a, b, c, d, .. } = Parameters::from_inputs(inputs);
    d + (a + b * t) / (1.0 + c.abs() * t)
}

/// Near the deviation of `x` at the scenario's date. Today it is that of a few days, so that a
/// bump of `x` stays on the network.
#[inline(always)]
pub(crate) fn rough_deviation(inputs: &Inputs) -> f64 {
    rough_vol(inputs, 0.5 * inputs[DATE]) * libm::sqrt(inputs[DATE] + 0.01)
}

/// The quantities that the domain bounds.
#[inline(always)]
pub(crate) fn guarded(inputs: &Inputs) -> [f64; 14] {
    let mut quantities = [0.0; 14];
    quantities[..12].copy_from_slice(inputs);
    quantities[LEAST_VOL] = rough_vol(inputs, 0.5).min(rough_vol(inputs, 7.5));
    if inputs[STATE] != 0.0 {
        quantities[DEVIATIONS] = inputs[STATE] / rough_deviation(inputs);
    }
    quantities
}

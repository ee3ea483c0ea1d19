//! The quantities by which a scenario network's domain is stated.

use super::scenario::{DATE, Inputs, Parameters, STATE};

/// The guard checks the twelve inputs, then these two.
pub(crate) const LEAST_VOL: usize = 12;
pub(crate) const DEVIATIONS: usize = 13;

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

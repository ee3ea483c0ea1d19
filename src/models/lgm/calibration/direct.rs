//! The variances of a Hull-White volatility that is given directly, and their risk.

use crate::models::lgm::decay_integral;
use crate::terms::contract::Contract;
use crate::terms::market::volatility::Volatility;

/// A stretch between two decisions on which σ is constant. It adds `σ²·weight` to the variance.
struct Piece {
    bucket: usize,
    weight: f64,
    /// The derivative of `weight` to the mean reversion.
    weight_slope: f64,
}

/// Visits the pieces from the decision before `exercise`, or today, to its own. σ changes at `times`.
fn visit_pieces(
    contract: &Contract<'_>,
    kappa: f64,
    times: &[f64],
    exercise: usize,
    mut visit: impl FnMut(Piece),
) {
    let decision = contract.decisions[exercise].time;
    let mut start = exercise.checked_sub(1).map_or(0.0, |before| contract.decisions[before].time);
    let mut bucket = times.partition_point(|&time| time <= start);
    while start < decision {
        let end = times.get(bucket).map_or(decision, |time| time.min(decision));
        let growth = libm::exp(2.0 * kappa * start);
        let (integral, slope) = decay_integral(-2.0 * kappa, end - start);
        let weight_slope = 2.0 * growth * (start * integral - slope);
        visit(Piece { bucket, weight: growth * integral, weight_slope });
        (bucket, start) = (bucket + 1, end);
    }
}

pub(super) fn write_variances(
    contract: &Contract<'_>,
    kappa: f64,
    volatility: &Volatility<'_>,
    variances: &mut [f64],
) {
    let Some(times) = volatility.sigma_times() else { return };
    let (sigmas, mut variance) = (volatility.buckets(), 0.0);
    for exercise in 0..contract.decisions.len() {
        visit_pieces(contract, kappa, times, exercise, |Piece { bucket, weight, .. }| {
            variance += sigmas[bucket] * sigmas[bucket] * weight;
        });
        variances[exercise] = variance;
    }
}

/// One piece's part of the price's derivatives.
pub(super) struct PieceRisk {
    pub bucket: usize,
    pub vega: f64,
    pub mean_reversion: f64,
}

/// Visits nothing if the volatility is quoted.
pub(super) fn visit_risk(
    contract: &Contract<'_>,
    kappa: f64,
    volatility: &Volatility<'_>,
    by_variance: &[f64],
    mut visit: impl FnMut(PieceRisk),
) {
    let Some(times) = volatility.sigma_times() else { return };
    let (sigmas, mut later) = (volatility.buckets(), 0.0);
    for exercise in (0..contract.decisions.len()).rev() {
        later += by_variance[exercise];
        visit_pieces(contract, kappa, times, exercise, |Piece { bucket, weight, weight_slope }| {
            let sigma = sigmas[bucket];
            let mean_reversion = later * sigma * sigma * weight_slope;
            visit(PieceRisk { bucket, vega: later * 2.0 * sigma * weight, mean_reversion });
        });
    }
}

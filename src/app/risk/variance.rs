//! The model's variance `ζ` at any time, from a Hull-White volatility that is constant in pieces.

use crate::models::lgm::decay_integral;

#[derive(Clone, Debug)]
pub(super) struct Variance {
    pub mean_reversion: f64,
    /// The first starts today, and the last has no end.
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    start: f64,
    /// At its start.
    variance: f64,
    sigma_squared: f64,
}

/// What a σ of 1 adds to the variance from `start` to `end`.
fn unit_variance(mean_reversion: f64, start: f64, end: f64) -> f64 {
    libm::exp(2.0 * mean_reversion * start) * decay_integral(-2.0 * mean_reversion, end - start).0
}

impl Variance {
    /// Each of `sigmas` holds up to its one of `times`, and the last from then on.
    pub fn of_sigmas(mean_reversion: f64, times: &[f64], sigmas: &[f64]) -> Self {
        let (mut pieces, mut start, mut variance) = (vec![], 0.0, 0.0);
        for (&end, sigma) in times.iter().zip(sigmas) {
            pieces.push(Piece { start, variance, sigma_squared: sigma * sigma });
            variance += sigma * sigma * unit_variance(mean_reversion, start, end);
            start = end;
        }
        Self { mean_reversion, pieces }
    }

    /// Through calibrated `variances` at one or more rising `times`.
    pub fn through(mean_reversion: f64, times: &[f64], variances: &[f64]) -> Self {
        let (mut pieces, mut start, mut variance) = (vec![], 0.0, 0.0);
        for (&end, &reached) in times.iter().zip(variances) {
            // Holidays can put two decisions on one day.
            if end > start {
                let sigma_squared =
                    (reached - variance) / unit_variance(mean_reversion, start, end);
                pieces.push(Piece { start, variance, sigma_squared });
            }
            (start, variance) = (end, reached);
        }
        Self { mean_reversion, pieces }
    }

    pub fn at(&self, time: f64) -> f64 {
        let piece =
            self.pieces[self.pieces.partition_point(|piece| piece.start <= time).max(1) - 1];
        piece.variance + piece.sigma_squared * unit_variance(self.mean_reversion, piece.start, time)
    }
}

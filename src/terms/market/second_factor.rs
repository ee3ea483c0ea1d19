//! The parameters that a second factor adds to a market.

use crate::error::{Allowed, Error};

/// The second factor of G2++, with which long and short rates no longer move together.
///
/// The short rate is `φ(t) + x + y`. The first factor `x` reverts at the market's mean reversion, and
/// its volatility `σ(t)` is calibrated. This describes `y`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SecondFactor {
    pub(crate) mean_reversion: f64,
    pub(crate) vol_ratio: f64,
    pub(crate) correlation: f64,
}

impl SecondFactor {
    /// A factor that reverts at `mean_reversion`, has the volatility `vol_ratio·σ(t)`, and whose
    /// shocks have this `correlation` with the first's.
    ///
    /// # Errors
    /// Unless `mean_reversion` is from −1 to 5, `vol_ratio` from 0 to 100, and `correlation` from −1 to 1.
    pub fn new(mean_reversion: f64, vol_ratio: f64, correlation: f64) -> Result<Self, Error> {
        let check =
            |field, low, high, rule, value| Allowed::new(field, low, high, rule).check(value);
        let fraction = "must be a fraction from -1 to 5, where 0.5 is 50%";
        Ok(Self {
            mean_reversion: check("second_mean_reversion", -1.0, 5.0, fraction, mean_reversion)?,
            vol_ratio: check("vol_ratio", 0.0, 100.0, "must be from 0 to 100", vol_ratio)?,
            correlation: check("correlation", -1.0, 1.0, "must be from -1 to 1", correlation)?,
        })
    }

    /// The rate at which it reverts, per year.
    pub fn mean_reversion(&self) -> f64 {
        self.mean_reversion
    }

    /// Its volatility over the first factor's.
    pub fn vol_ratio(&self) -> f64 {
        self.vol_ratio
    }

    /// That of its shocks with the first factor's.
    pub fn correlation(&self) -> f64 {
        self.correlation
    }
}

//! The ways to set the model's variance: quotes to calibrate to, or a volatility given directly.

use super::HOUR;
use crate::error::{Allowed, Error, check_length};
use crate::trade::swaption::STRIKE;

const fn vol(field: &'static str) -> Allowed {
    Allowed::new(field, 0.0, 0.1, "must be a normal vol from 0 to 0.1, where 0.0085 is 85 bp")
}

const fn axis(field: &'static str) -> Allowed {
    Allowed::new(field, 0.0, 200.0, "must be from 0 to 200 years")
}

/// Where the model's variance comes from. Vols are normal, as fractions: 0.0085 is 85 bp.
///
/// Vega comes in *buckets*, one for each vol passed in, in the same order.
#[derive(Clone, Copy, Debug)]
pub struct Volatility<'a>(pub(crate) Source<'a>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    Grid(Grid<'a>),
    Quotes { strikes: &'a [f64], vols: &'a [f64] },
    Constant(f64),
    Piecewise { times: &'a [f64], sigmas: &'a [f64] },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid<'a> {
    expiries: &'a [f64],
    tenors: &'a [f64],
    pub vols: &'a [f64],
}

impl Grid<'_> {
    /// The four quotes around a point, and their bilinear weights. Flat outside the grid.
    #[inline]
    pub fn corners(&self, expiry: f64, tenor: f64) -> [(usize, f64); 4] {
        let locate = |axis: &[f64], at: f64| {
            let above = axis.partition_point(|&node| node < at);
            match above {
                0 => (0, 0, 0.0),
                _ if above == axis.len() => (above - 1, above - 1, 0.0),
                _ => (above - 1, above, (at - axis[above - 1]) / (axis[above] - axis[above - 1])),
            }
        };
        let (early, late, down) = locate(self.expiries, expiry);
        let (short, long, across) = locate(self.tenors, tenor);
        let width = self.tenors.len();
        [
            (early * width + short, (1.0 - down) * (1.0 - across)),
            (early * width + long, (1.0 - down) * across),
            (late * width + short, down * (1.0 - across)),
            (late * width + long, down * across),
        ]
    }
}

impl<'a> Volatility<'a> {
    /// At-the-money quotes, to which each exercise's coterminal European is calibrated. `vols`
    /// holds every tenor of the first expiry, then of the second, and so on.
    ///
    /// # Errors
    /// If an axis is empty or does not rise, the grid is not full, or a vol is not from 0 to 0.1.
    pub fn grid(expiries: &'a [f64], tenors: &'a [f64], vols: &'a [f64]) -> Result<Self, Error> {
        let cells = expiries.len().saturating_mul(tenors.len());
        let rule = "must be the number of expiries times the number of tenors";
        check_length("the number of vols", vols.len(), cells, rule)?;
        if cells == 0 {
            return Err(Error::invalid("the number of vols", 0.0, "must be 1 or more"));
        }
        axis("expiry").check_rising(expiries, HOUR)?;
        axis("tenor").check_rising(tenors, HOUR)?;
        vol("normal_vol").check_all(vols)?;
        Ok(Self(Source::Grid(Grid { expiries, tenors, vols })))
    }

    /// The caller's own strike and vol for the coterminal European of each live exercise.
    ///
    /// # Errors
    /// If the lengths differ, a strike is beyond ±1, or a vol is not from 0 to 0.1.
    pub fn quotes(strikes: &'a [f64], vols: &'a [f64]) -> Result<Self, Error> {
        let rule = "must equal the number of strikes";
        check_length("the number of vols", vols.len(), strikes.len(), rule)?;
        STRIKE.check_all(strikes)?;
        vol("normal_vol").check_all(vols)?;
        Ok(Self(Source::Quotes { strikes, vols }))
    }

    /// One Hull-White volatility of the short rate, with no calibration.
    ///
    /// # Errors
    /// If `sigma` is not from 0 to 0.1.
    pub fn constant(sigma: f64) -> Result<Self, Error> {
        Ok(Self(Source::Constant(vol("sigma").check(sigma)?)))
    }

    /// A Hull-White volatility that changes at `times`: `sigmas[0]` holds up to `times[0]`, and
    /// the last one after the last time.
    ///
    /// # Errors
    /// If the times do not rise, there is not one more sigma than times, or a sigma is not from
    /// 0 to 0.1.
    pub fn piecewise(times: &'a [f64], sigmas: &'a [f64]) -> Result<Self, Error> {
        let rule = "must be one more than the number of times";
        check_length("the number of sigmas", sigmas.len(), times.len() + 1, rule)?;
        axis("time").check_rising(times, HOUR)?;
        vol("sigma").check_all(sigmas)?;
        Ok(Self(Source::Piecewise { times, sigmas }))
    }

    /// The vols passed in, one for each bucket of vega.
    pub(crate) fn buckets(&self) -> &[f64] {
        match &self.0 {
            Source::Grid(Grid { vols, .. }) | Source::Quotes { vols, .. } => vols,
            Source::Constant(sigma) => core::slice::from_ref(sigma),
            Source::Piecewise { sigmas, .. } => sigmas,
        }
    }
}

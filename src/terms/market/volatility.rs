//! The ways to set the model's variance: quotes to calibrate to, or a volatility given directly.

use super::grid::Grid;
use crate::error::{Allowed, Error, HOUR, check_length};
use crate::terms::trade::swaption::STRIKE;

pub(crate) const NORMAL_VOL: Allowed = Allowed::new(
    "normal_vol",
    0.0,
    0.1,
    "must be a normal vol from 0 to 0.1, where 0.0085 is 85 bp",
);
pub(crate) const LOGNORMAL_VOL: Allowed =
    Allowed::new("lognormal_vol", 0.0, 10.0, "must be a fraction from 0 to 10, where 0.28 is 28%");
const SIGMA: Allowed =
    Allowed::new("sigma", 0.0, 0.2, "must be a normal vol from 0 to 0.2, where 0.0085 is 85 bp");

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

/// What a prepared trade relies on of a volatility.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Direct,
    Quotes,
    Grid { expiries: usize, tenors: usize, fingerprint: u64 },
}

impl<'a> Volatility<'a> {
    /// At-the-money quotes, to which each exercise's coterminal European is calibrated. `vols`
    /// holds every tenor of the first expiry, then of the second, and so on.
    ///
    /// # Errors
    /// If an axis is empty or does not rise, the grid is not full, or a vol is not from 0 to 0.1.
    pub fn grid(expiries: &'a [f64], tenors: &'a [f64], vols: &'a [f64]) -> Result<Self, Error> {
        Self::cube(expiries, tenors, &[0.0], vols)
    }

    /// Quotes with a smile. `offsets` are strikes less the par rate, and `vols` holds all of them for
    /// each point of [`Self::grid`]. Vols are linear in the offset, and flat outside.
    ///
    /// # Errors
    /// If an axis is empty or does not rise, the cube is not full, or a vol is not from 0 to 0.1.
    pub fn cube(
        expiries: &'a [f64],
        tenors: &'a [f64],
        offsets: &'a [f64],
        vols: &'a [f64],
    ) -> Result<Self, Error> {
        Self::checked(Grid::new(expiries, tenors, offsets, vols), NORMAL_VOL)
    }

    /// As [`Self::cube`], in Black's vols of the rate plus `shift`. With no smile, the one offset is
    /// 0. Vega is still for 1 bp of the normal vol that has the same price.
    ///
    /// # Errors
    /// As [`Self::cube`], with vols up to 10; or if `shift` is not from 0 to 1.
    pub fn lognormal_cube(
        expiries: &'a [f64],
        tenors: &'a [f64],
        offsets: &'a [f64],
        vols: &'a [f64],
        shift: f64,
    ) -> Result<Self, Error> {
        let rule = "must be a fraction from 0 to 1, where 0.02 is 2%";
        let lognormal_shift = Some(Allowed::new("shift", 0.0, 1.0, rule).check(shift)?);
        let grid = Grid { lognormal_shift, ..Grid::new(expiries, tenors, offsets, vols) };
        Self::checked(grid, LOGNORMAL_VOL)
    }

    fn checked(grid: Grid<'a>, allowed: Allowed) -> Result<Self, Error> {
        let Grid { expiries, tenors, offsets, vols, .. } = grid;
        let cells = expiries.len().saturating_mul(tenors.len()).saturating_mul(offsets.len());
        let rule = "must be the number of expiries times the number of tenors, and of any offsets";
        check_length("the number of vols", vols.len(), cells, rule)?;
        if cells == 0 {
            return Err(Error::invalid("the number of vols", 0.0, "must be 1 or more"));
        }
        axis("expiry").check_rising(expiries, HOUR)?;
        axis("tenor").check_rising(tenors, HOUR)?;
        Allowed { field: "strike_offset", ..STRIKE }.check_all(offsets)?;
        if let Some(before) = offsets.windows(2).position(|pair| pair[1] - pair[0] < 1e-9) {
            let error = Error::invalid("strike_offset", offsets[before + 1], "offsets must rise");
            return Err(error.at(before + 1));
        }
        allowed.check_all(vols)?;
        Ok(Self(Source::Grid(grid)))
    }

    /// Calibrates a grid or a cube at the deal's strike, and not at the money: each calibration swap
    /// is put as far in the money as the exercise is, up to three deviations. Risk holds the vols
    /// still by offset. Other volatilities have no strike to choose, and stay as they are.
    #[must_use]
    pub fn at_deal_strike(self) -> Self {
        match self.0 {
            Source::Grid(grid) => Self(Source::Grid(Grid { at_deal_strike: true, ..grid })),
            _ => self,
        }
    }

    /// Sets what only an owned cube has: see [`Grid`].
    #[cfg(feature = "desk")]
    pub(crate) fn of_owned_cube(
        self,
        has_black_vega: bool,
        filled: &'a [bool],
        fitted: &'a [super::sabr::Sabr],
    ) -> Self {
        match self.0 {
            Source::Grid(grid) => {
                Self(Source::Grid(Grid { has_black_vega, filled, fitted, ..grid }))
            }
            _ => self,
        }
    }

    /// The caller's own strike and vol for the coterminal European of each live exercise.
    ///
    /// # Errors
    /// If the lengths differ, a strike is beyond ±1, or a vol is not from 0 to 0.1.
    pub fn quotes(strikes: &'a [f64], vols: &'a [f64]) -> Result<Self, Error> {
        let rule = "must equal the number of strikes";
        check_length("the number of vols", vols.len(), strikes.len(), rule)?;
        STRIKE.check_all(strikes)?;
        NORMAL_VOL.check_all(vols)?;
        Ok(Self(Source::Quotes { strikes, vols }))
    }

    /// One Hull-White volatility of the short rate, with no calibration.
    ///
    /// # Errors
    /// If `sigma` is not from 0 to 0.2.
    pub fn constant(sigma: f64) -> Result<Self, Error> {
        Ok(Self(Source::Constant(SIGMA.check(sigma)?)))
    }

    /// A Hull-White volatility that changes at `times`: `sigmas[0]` holds up to `times[0]`, and
    /// the last one after the last time.
    ///
    /// # Errors
    /// If the times do not rise, there is not one more sigma than times, or a sigma is not from
    /// 0 to 0.2.
    pub fn piecewise(times: &'a [f64], sigmas: &'a [f64]) -> Result<Self, Error> {
        let rule = "must be one more than the number of times";
        check_length("the number of sigmas", sigmas.len(), times.len() + 1, rule)?;
        axis("time").check_rising(times, HOUR)?;
        SIGMA.check_all(sigmas)?;
        Ok(Self(Source::Piecewise { times, sigmas }))
    }

    /// The times at which a Hull-White volatility changes, if it is given directly.
    #[inline]
    pub(crate) fn sigma_times(&self) -> Option<&[f64]> {
        match self.0 {
            Source::Constant(_) => Some(&[]),
            Source::Piecewise { times, .. } => Some(times),
            Source::Grid(_) | Source::Quotes { .. } => None,
        }
    }

    #[inline]
    pub(crate) fn is_quoted(&self) -> bool {
        self.sigma_times().is_none()
    }

    #[inline]
    pub(crate) fn follows_the_deal(&self) -> bool {
        matches!(self.0, Source::Grid(Grid { at_deal_strike: true, .. }))
    }

    #[inline]
    pub(crate) fn layout(&self) -> Layout {
        match self.0 {
            Source::Constant(_) | Source::Piecewise { .. } => Layout::Direct,
            Source::Quotes { .. } => Layout::Quotes,
            Source::Grid(Grid { expiries, tenors, fingerprint, .. }) => {
                Layout::Grid { expiries: expiries.len(), tenors: tenors.len(), fingerprint }
            }
        }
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

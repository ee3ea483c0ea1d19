//! The guard of a trade network: a bound on its [error scale](super::error_scale), and a few on
//! the shape of the trade.
//!
//! Vega times the vol is at least the price's *time value*, over that of the best swap to enter for
//! certain. So an error scale that is small against the time value keeps vega's size and sign.

use core::ops::{Index, IndexMut};

use super::column::Column;
use super::error_scale::error_scales_bp;
use super::sheet::Sheet;
use crate::error::Error;
use crate::models::lgm::BASIS_POINT;
use crate::nn::simd::Floats;
use crate::surrogates::domain::{Domain, check, outside};

/// The quantities that a domain bounds, in its order. The network's price is needed for the last.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    ErrorScaleBp,
    Convexity,
    StrikeJump,
    LeastShare,
    LeastScale,
    Tilt,
    ErrorOverTimeValue,
}

/// The name of each [`Bound`], in a config and in a refusal.
pub(crate) const NAMES: [&str; 7] = [
    "error_scale_bp",
    "convexity",
    "strike_jump",
    "least_share",
    "least_scale",
    "tilt",
    "error_over_time_value",
];
const BEFORE_PRICE: usize = Bound::ErrorOverTimeValue as usize;

/// The lowest and highest value of each [`Bound`].
#[derive(Clone, Copy)]
pub(crate) struct Bounds([[f64; 2]; NAMES.len()]);

impl Bounds {
    #[inline]
    pub fn of(domain: &Domain) -> Self {
        Self(core::array::from_fn(|bound| domain[bound]))
    }
}

impl Index<Bound> for Bounds {
    type Output = [f64; 2];

    #[inline]
    fn index(&self, bound: Bound) -> &[f64; 2] {
        &self.0[bound as usize]
    }
}

impl IndexMut<Bound> for Bounds {
    #[inline]
    fn index_mut(&mut self, bound: Bound) -> &mut [f64; 2] {
        &mut self.0[bound as usize]
    }
}

/// The rounding of single precision, as a share of the price.
const ROUNDING: f64 = 8e-7;

const IRREGULAR: Error = outside(
    "the trade",
    "has an exercise with no variance, or no period before the next one, and so is outside the \
     domain of the network; allow the exact engine",
);

/// What the guard knows of a trade on each market, before the network has run.
pub(crate) struct Measures {
    /// Each [`Bound`] that needs no price.
    by_bound: [[f32; 16]; BEFORE_PRICE],
    /// The least of the numbers that must be positive.
    least: [f32; 16],
}

impl Measures {
    #[inline(always)]
    pub fn of<V: Floats, const ROOM: usize>(sheet: &Sheet<ROOM>, exercises: usize) -> Self {
        let Sheet { moments, swaplets, links, features, .. } = sheet;
        let (zero, one) = (V::zero(), V::splat(1.0));
        let (mut convexity, mut strike_jump, mut tilt) = (zero, zero, zero);
        let (mut least_share, mut least_scale, mut least) = (one, one, one);
        // The lanes beyond the last exercise pass every bound.
        for at in Column::<ROOM>::vectors(exercises) {
            let waits: V = Column::<ROOM>::among(at, exercises - 1);
            let (strike, variance): (V, V) = (swaplets.strike.get(at), moments.variance.get(at));
            let reach = strike.mul_add(strike, variance).sqrt();
            tilt = tilt.max(features.tilt.get::<V>(at).abs() * waits);
            convexity = convexity
                .max(moments.length.get::<V>(at).abs() * reach)
                .max(features.lean.get::<V>(at).abs() * waits);
            strike_jump = strike_jump.max(features.jump.get::<V>(at).abs() * waits);
            least_share = least_share.min(links.share.get(at));
            // On a small scale the features turn sharply with the step, and so would vega. A step
            // that is held at zero has no risk of its own.
            let scale = links.scale.get::<V>(at) * variance.rsqrt();
            least_scale = least_scale.min(zero.select_below(moments.step.get(at), scale, one));
            least = least.min(moments.first.get(at)).min(swaplets.slope.get(at)).min(variance);
        }
        let mut by_bound = [[0.0; 16]; BEFORE_PRICE];
        let mut set = |bound: Bound, markets| by_bound[bound as usize] = markets;
        set(Bound::ErrorScaleBp, error_scales_bp::<V, ROOM>(sheet, exercises));
        set(Bound::Convexity, Column::<ROOM>::largest_by_market(convexity));
        set(Bound::StrikeJump, Column::<ROOM>::largest_by_market(strike_jump));
        set(Bound::LeastShare, Column::<ROOM>::least_by_market(least_share));
        set(Bound::LeastScale, Column::<ROOM>::least_by_market(least_scale));
        set(Bound::Tilt, Column::<ROOM>::largest_by_market(tilt));
        Self { by_bound, least: Column::<ROOM>::least_by_market(least) }
    }

    #[inline(always)]
    pub fn error_scale_bp(&self, market: usize) -> f64 {
        self.by_bound[Bound::ErrorScaleBp as usize][market].into()
    }

    /// The bounds that need no price.
    #[inline(always)]
    pub fn check(&self, market: usize, bounds: &Bounds) -> Result<(), Error> {
        if self.least[market] <= 0.0 {
            return Err(IRREGULAR);
        }
        let mut measures = [0.0; BEFORE_PRICE];
        for (measure, markets) in measures.iter_mut().zip(&self.by_bound) {
            *measure = markets[market].into();
        }
        check(&bounds.0[..BEFORE_PRICE], &measures, &NAMES)
    }

    /// The bound that keeps the risk right. `intrinsic` is the value of the best swap, or 0.
    #[inline(always)]
    pub fn check_time_value(
        &self,
        market: usize,
        bounds: &Bounds,
        price: f64,
        intrinsic: f64,
    ) -> Result<(), Error> {
        let error = BASIS_POINT * self.error_scale_bp(market) + ROUNDING * price;
        let time_value = price - intrinsic;
        // A price of zero has no time value either: its risk has underflowed, and is not known.
        let ratio = if time_value <= 0.0 { 1.0 } else { error / time_value };
        check(&bounds.0[BEFORE_PRICE..], &[ratio], &NAMES[BEFORE_PRICE..])
    }
}

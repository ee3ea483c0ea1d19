//! The guard of a trade network: a bound on its [error scale](super::error_scale), and a few on
//! the shape of the trade.
//!
//! Vega times the vol is at least the price's *time value*, over that of the best swap to enter for
//! certain. So an error scale that is small against the time value keeps vega's size and sign.

use super::column::Column;
use super::error_scale::error_scales;
use super::sheet::Sheet;
use crate::error::Error;
use crate::pricer::domain::{Domain, check, outside};
use crate::simd::Floats;

/// The quantities that a domain bounds, in its order. The network's price is needed for the last.
pub(crate) const NAMES: [&str; 7] = [
    "error_scale_bp",
    "convexity",
    "strike_jump",
    "least_share",
    "least_scale",
    "tilt",
    "error_over_time_value",
];

/// The lowest and highest value of each of [`NAMES`].
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub error_scale_bp: [f64; 2],
    pub convexity: [f64; 2],
    pub strike_jump: [f64; 2],
    pub least_share: [f64; 2],
    pub least_scale: [f64; 2],
    pub tilt: [f64; 2],
    pub error_over_time_value: [f64; 2],
}

impl Bounds {
    #[inline]
    pub fn of(domain: &Domain) -> Self {
        let [
            error_scale_bp,
            convexity,
            strike_jump,
            least_share,
            least_scale,
            tilt,
            error_over_time_value,
            ..,
        ] = *domain;
        Self {
            error_scale_bp,
            convexity,
            strike_jump,
            least_share,
            least_scale,
            tilt,
            error_over_time_value,
        }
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
    error_scale: [f32; 16],
    convexity: [f32; 16],
    strike_jump: [f32; 16],
    least_share: [f32; 16],
    least_scale: [f32; 16],
    tilt: [f32; 16],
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
        Self {
            error_scale: error_scales::<V, ROOM>(sheet, exercises),
            convexity: Column::<ROOM>::largest_by_market(convexity),
            strike_jump: Column::<ROOM>::largest_by_market(strike_jump),
            least_share: Column::<ROOM>::least_by_market(least_share),
            least_scale: Column::<ROOM>::least_by_market(least_scale),
            tilt: Column::<ROOM>::largest_by_market(tilt),
            least: Column::<ROOM>::least_by_market(least),
        }
    }

    #[inline(always)]
    pub fn error_scale_bp(&self, market: usize) -> f64 {
        1e4 * f64::from(self.error_scale[market])
    }

    /// The bounds that need no price.
    #[inline(always)]
    pub fn check(&self, market: usize, bounds: &Bounds) -> Result<(), Error> {
        if self.least[market] <= 0.0 {
            return Err(IRREGULAR);
        }
        let Bounds {
            error_scale_bp, convexity, strike_jump, least_share, least_scale, tilt, ..
        } = *bounds;
        let measures = [
            self.error_scale_bp(market),
            self.convexity[market].into(),
            self.strike_jump[market].into(),
            self.least_share[market].into(),
            self.least_scale[market].into(),
            self.tilt[market].into(),
        ];
        check(
            &[error_scale_bp, convexity, strike_jump, least_share, least_scale, tilt],
            &measures,
            &NAMES,
        )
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
        let error = f64::from(self.error_scale[market]) + ROUNDING * price;
        let time_value = price - intrinsic;
        // A price of zero has no time value either: its risk has underflowed, and is not known.
        let ratio = if time_value <= 0.0 { 1.0 } else { error / time_value };
        check(&[bounds.error_over_time_value], &[ratio], &NAMES[NAMES.len() - 1..])
    }
}

//! The guard of a trade network: a formula for the size of its error, and a few bounds.
//!
//! The network gives only lengths, each to some share of its exercise's scale. That share is
//! larger where the strikes jump by more than the state can move, where the slopes are uneven, and
//! where the exercise is deep in the money, as the increments must then cancel. The *error scale* adds this up, weighted by what
//! such a length is worth. Nothing in it is learned at run time or depends on the network, so that
//! training can fill the whole domain that it bounds with hard samples.
//!
//! Vega times the vol is at least the price's *time value*, over that of the best swap to enter for
//! certain. So an error scale that is small against the time value keeps vega's size and sign.

use super::column::Column;
use super::sheet::Sheet;
use crate::error::Error;
use crate::pricer::domain::{Domain, check, outside};
use crate::simd::Single;
use crate::simd::math::bell;

/// The quantities that a domain bounds, in its order. The network's price is needed for the last.
pub(crate) const NAMES: [&str; 5] =
    ["error_scale_bp", "convexity", "strike_jump", "least_share", "error_over_time_value"];

/// The lowest and highest value of each of [`NAMES`].
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub error_scale_bp: [f64; 2],
    pub convexity: [f64; 2],
    pub strike_jump: [f64; 2],
    pub least_share: [f64; 2],
    pub error_over_time_value: [f64; 2],
}

impl Bounds {
    #[inline]
    pub fn of(domain: &Domain) -> Self {
        let [error_scale_bp, convexity, strike_jump, least_share, error_over_time_value, ..] =
            *domain;
        Self { error_scale_bp, convexity, strike_jump, least_share, error_over_time_value }
    }
}

/// The error in a length, over its scale, where the state takes a step of one scale; then what each
/// source of difficulty adds. They are fitted to the errors of trained networks, and are part of
/// what a weights file of these kinds means.
const BY_SHORT_STEP: f64 = 4e-5;
const BY_JUMP: f64 = 4e-4;
const BY_GROWTH: f64 = 2e-3;
const BY_DEPTH: f64 = 6e-4;
const BY_SHIFT: f64 = 7e-4;
const BY_LEAN: f64 = 0.05;
/// The share of a swaplet's cubic term that the straight line misses.
const BY_CUBIC: f64 = 0.4;
/// The rounding of single precision, as a share of the price.
const ROUNDING: f64 = 2e-7;
/// A tilt between neighbours is as hard as a lean of this many times its size.
const TILT_AS_LEAN: f32 = 3.0;

const IRREGULAR: Error = outside(
    "the trade",
    "has an exercise with no variance, or no period before the next one, and so is outside the \
     domain of the network; allow the exact engine",
);

/// Each exercise's part of the error scale.
#[inline(always)]
fn error_scales<V: Single, const ROOM: usize>(sheet: &Sheet<ROOM>, at: usize, waits: V) -> V {
    let Sheet { moments, swaplets, links, features, .. } = sheet;
    let (strike, scale): (V, V) = (swaplets.strike.get(at), links.scale.get(at));
    let (variance, zero) = (moments.variance.get::<V>(at), V::zero());
    let (per_deviation, per_blur) = (variance.rsqrt(), scale.mul_add(scale, variance).rsqrt());
    let rise = features.shift.get::<V>(at).max(zero);
    // From today's state to the stretch in which waiting has a worth, in deviations.
    let distance =
        strike.max(zero) * per_deviation + rise.mul_add(scale, strike).min(zero) * per_blur;
    let worth = swaplets.slope.get::<V>(at) * scale * scale * per_blur * bell(distance);

    let depth = strike.min(zero) * strike / strike.mul_add(strike, variance);
    let (jump, lean): (V, V) = (features.jump.get(at), features.lean.get(at));
    let uneven = V::splat(1.0) - V::splat(2.0) / (V::splat(1.0) + links.growth.get(at));
    let ragged = (jump * jump).mul_add(V::splat(BY_JUMP), V::splat(BY_SHORT_STEP))
        / features.step.get(at)
        + uneven * uneven * V::splat(BY_GROWTH);
    let cancelling = depth * depth * depth * V::splat(BY_DEPTH)
        + rise * V::splat(BY_SHIFT)
        + lean * lean * V::splat(BY_LEAN);

    let cubic = swaplets.cubic.get::<V>(at).abs() * variance * variance * per_deviation;
    let curved = cubic * bell(strike * per_deviation * V::splat(0.5)) * V::splat(BY_CUBIC);
    (worth * waits).mul_add(depth.mul_add(cancelling, ragged), curved)
}

/// What the guard knows of a trade on each market, before the network has run.
pub(crate) struct Measures {
    error_scale: [f32; 16],
    convexity: [f32; 16],
    strike_jump: [f32; 16],
    least_share: [f32; 16],
    /// The least of the numbers that must be positive.
    least: [f32; 16],
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

impl Measures {
    /// It borrows the column of increments, which is not yet in use. A NaN anywhere reaches the
    /// error scale, which then fails its bound.
    #[inline(always)]
    pub fn of<V: Single, const ROOM: usize>(sheet: &mut Sheet<ROOM>, exercises: usize) -> Self {
        for at in Column::<ROOM>::vectors(exercises) {
            let parts =
                error_scales::<V, ROOM>(sheet, at, Column::<ROOM>::among(at, exercises - 1));
            sheet.increments.set(at, parts);
        }
        let Sheet { moments, swaplets, links, features, increments: parts, .. } = &*sheet;
        let (zeros, ones, markets) = ([0.0; 16], [1.0; 16], Column::<ROOM>::MARKETS);
        let mut all = Self {
            error_scale: zeros,
            convexity: zeros,
            strike_jump: zeros,
            least_share: ones,
            least: ones,
        };
        for exercise in 0..exercises {
            for market in 0..markets {
                let at = exercise * markets + market;
                let least =
                    smaller(smaller(moments.first[at], swaplets.slope[at]), moments.variance[at]);
                all.least[market] = smaller(all.least[market], least);
                all.error_scale[market] += parts[at];
            }
        }
        for exercise in 0..exercises - 1 {
            for market in 0..markets {
                let at = exercise * markets + market;
                let convexity =
                    larger(features.lean[at].abs(), TILT_AS_LEAN * features.tilt[at].abs());
                all.convexity[market] = larger(all.convexity[market], convexity);
                all.strike_jump[market] = larger(all.strike_jump[market], features.jump[at].abs());
                all.least_share[market] = smaller(all.least_share[market], links.share[at]);
            }
        }
        all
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
        let [convexity, strike_jump, least_share] =
            [self.convexity[market], self.strike_jump[market], self.least_share[market]]
                .map(f64::from);
        let bounds =
            [bounds.error_scale_bp, bounds.convexity, bounds.strike_jump, bounds.least_share];
        check(&bounds, &[self.error_scale_bp(market), convexity, strike_jump, least_share], &NAMES)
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

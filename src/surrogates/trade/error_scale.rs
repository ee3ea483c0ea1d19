//! A formula for the size of a trade network's error.
//!
//! The network gives only lengths, each to some share of its exercise's scale. That share is larger
//! where neighbouring swaplets differ much, and an error made at one exercise is handed on to those
//! before it. The *error scale* adds these up, weighted by what such a length is worth today. It
//! does not depend on the network, so that training can fill all that it admits with hard samples.
//!
//! The constants are fitted to the worst errors that a search finds in trained networks, and are
//! part of what a weights file of these kinds means.

use super::column::{Column, columns};
use super::sheet::Sheet;
use crate::nn::simd::Floats;
use crate::nn::simd::math::bell;

/// An exercise's own error, as a share of its scale: the least, and what each difficulty adds.
const LEAST_SHARE: f64 = 8e-5;
const BY_JUMP: f64 = 0.01;
const BY_UNEVEN_SLOPES: f64 = 0.01;
/// A next decision that follows soon leaves a kink in the worth of waiting, which the fade lacks.
/// It shows where the variance so far is too small to blur it.
const BY_KINK: f64 = 2.4e-3;
/// Far beyond the boundary the increments must cancel, and the shape of the fade counts.
const FAR_BY_SHORT_STEP: f64 = 1.5e-3;
const FAR_BY_TILT: f64 = 3.0;
const FAR_BY_LEAN: f64 = 1.2;
/// The error that an exercise hands on.
const HANDED_BY_JUMP: f64 = 4e-4;
const HANDED_BY_LARGE_JUMP: f64 = 1.2e-3;
const HANDED_BY_LEANING_JUMP: f64 = 0.03;
const HANDED_BY_UNEVEN_SLOPES: f64 = 3e-3;
const HANDED_BY_RISE: f64 = 2e-4;
const HANDED_BY_SHORT_STEP: f64 = 1.2e-6;
/// How much more that counts far beyond the boundary.
const FAR_BY_HANDED: f64 = 10.0;
/// From this many exercises, two more things count. One is a tilted swaplet, far beyond its
/// boundary, that is a large share of the rest, as in a loan that runs off. The other is a step in
/// the slopes under a lean, where it is larger than those of a level notional.
const MANY_FROM: usize = 11;
const FAR_BY_TILTED_SHARE: f64 = 16.0;
const HANDED_BY_LEANING_SLOPES: f64 = 2.0;
const USUAL_CONTRAST: f64 = 0.0025;
/// Along a long recurrence, errors of one sign add up. Past this many exercises, the error scale
/// grows as the square of their number.
const LONG_FROM: f32 = 30.0;

columns! {
    /// Each exercise's part in the error scale.
    Parts {
        /// Its own error, as a price.
        own,
        /// The error in a length that it hands on.
        handed,
        /// What the errors that are handed to it are worth.
        worth,
    }
}

impl<const ROOM: usize> Parts<ROOM> {
    #[inline(always)]
    fn set<V: Floats>(&mut self, sheet: &Sheet<ROOM>, at: usize, exercises: usize) {
        let Sheet { moments, swaplets, links, features, .. } = sheet;
        let waits: V = Column::<ROOM>::among(at, exercises - 1);
        let (strike, scale): (V, V) = (swaplets.strike.get(at), links.scale.get(at));
        let (variance, zero, one) = (moments.variance.get::<V>(at), V::zero(), V::splat(1.0));
        let (per_deviation, per_blur) = (variance.rsqrt(), scale.mul_add(scale, variance).rsqrt());
        let rise = features.shift.get::<V>(at).max(zero);
        // From today's state to the stretch in which waiting has a worth, in deviations.
        let distance =
            strike.max(zero) * per_deviation + rise.mul_add(scale, strike).min(zero) * per_blur;
        let worth = swaplets.slope.get::<V>(at) * scale * per_blur * bell(distance) * waits;
        let far = square(square(strike.min(zero) * per_blur));

        let per_step = one / features.step.get(at);
        let (jump, lean) = (square::<V>(features.jump.get(at)), square::<V>(features.lean.get(at)));
        let contrast = square(one - V::splat(2.0) / (one + links.growth.get(at)));
        let uneven = contrast / (V::splat(1.001) - contrast);

        let (tilt, share): (V, V) = (features.tilt.get(at), links.share.get(at));
        let mut far_share = square(per_step) * V::splat(FAR_BY_SHORT_STEP)
            + square(tilt) * V::splat(FAR_BY_TILT)
            + square(lean) * V::splat(FAR_BY_LEAN);
        if exercises >= MANY_FROM {
            far_share = far_share + tilt.abs() * share * V::splat(FAR_BY_TILTED_SHARE);
        }
        let kink = square(square(scale * per_blur) * share * per_step);
        let own_share = V::splat(LEAST_SHARE)
            + kink * V::splat(BY_KINK)
            + jump * V::splat(BY_JUMP)
            + uneven * V::splat(BY_UNEVEN_SLOPES)
            + far * far_share;
        // The straight line misses a swaplet's cubic term, whatever the network does.
        let cubic = swaplets.cubic.get::<V>(at).abs() * variance * variance * per_deviation;
        let curved = cubic * bell(strike * per_deviation * V::splat(0.5));
        self.own.set(at, (worth * scale).mul_add(own_share, curved));

        let by_jump = jump.mul_add(V::splat(HANDED_BY_LARGE_JUMP), V::splat(HANDED_BY_JUMP))
            + lean * V::splat(HANDED_BY_LEANING_JUMP);
        let mut handed_share = by_jump * jump * per_step
            + uneven * V::splat(HANDED_BY_UNEVEN_SLOPES)
            + square(square(rise)) * V::splat(HANDED_BY_RISE)
            + square(per_step) * V::splat(HANDED_BY_SHORT_STEP);
        if exercises >= MANY_FROM {
            let unusual = (contrast - V::splat(USUAL_CONTRAST)).max(zero);
            handed_share = handed_share + unusual * lean * V::splat(HANDED_BY_LEANING_SLOPES);
        }
        self.handed.set(at, handed_share * scale);
        self.worth.set(at, worth * far.mul_add(V::splat(FAR_BY_HANDED), one));
    }
}

#[inline(always)]
fn square<V: Floats>(x: V) -> V {
    x * x
}

/// The error scale on each market, in bp of notional. A NaN anywhere on the sheet reaches it.
#[inline(always)]
pub(super) fn error_scales_bp<V: Floats, const ROOM: usize>(
    sheet: &Sheet<ROOM>,
    exercises: usize,
) -> [f32; 16] {
    let (mut parts, markets) = (Parts::<ROOM>::ZERO, Column::<ROOM>::MARKETS);
    for at in Column::<ROOM>::vectors(exercises) {
        parts.set::<V>(sheet, at, exercises);
    }
    let (mut totals, mut handed) = ([0.0; 16], [0.0; 16]);
    totals[..markets].copy_from_slice(&parts.own.0[(exercises - 1) * markets..][..markets]);
    for exercise in (0..exercises - 1).rev() {
        for market in 0..markets {
            let at = exercise * markets + market;
            // The later swaplets count for their share of the slope.
            handed[market] *= 1.0 - sheet.links.share[at];
            totals[market] += parts.own[at] + parts.worth[at] * handed[market];
            handed[market] += parts.handed[at];
        }
    }
    let length = (exercises as f32 / LONG_FROM).max(1.0);
    totals[..markets].iter_mut().for_each(|total| *total *= 1e4 * length * length);
    totals
}

//! Prices each exercise's *increment*: what it adds to the Bermudan of the exercises after it.
//!
//! At its decision, that is the swaplet less the worth of waiting, where this is positive: from
//! the exercise boundary on. The network gives the boundary, a `margin` above the swaplet's strike.
//! There the worth of waiting equals the swaplet, and at `t` beyond it has faded by the factor
//! `exp(−decay·t/width − ½(t/width)²)`. The mean of this payoff has a closed form. So the state and
//! the variance so far never pass through the network, and the price is right in the limits: far
//! from the money, and on the eve of a decision.

use super::column::{Column, columns};
use super::links::LinkAdjoints;
use super::swaplets::{Moments, SwapletAdjoints, Swaplets};
use crate::nn::network::recurrent::OUTPUTS;
use crate::nn::simd::Floats;
use crate::nn::simd::math::{exp, normal};

columns! {
    /// What the network gives at each exercise, or a price's derivatives to that.
    Outputs {
        margin,
        width,
        decay,
    }
}

impl<const ROOM: usize> Outputs<ROOM> {
    /// In the network's order.
    #[inline(always)]
    pub fn lists(&mut self) -> [&mut [f32]; OUTPUTS] {
        [&mut self.margin.0, &mut self.width.0, &mut self.decay.0]
    }
}

/// The decay where the network gives 0: that of a normal tail, a little way out.
const USUAL_DECAY: f64 = 1.5;

/// An output of the network that is a length: `scale` times a smooth positive part.
#[derive(Clone, Copy)]
struct Length<V> {
    value: V,
    /// The derivative of its log to the output.
    log_slope: V,
}

impl<V: Floats> Length<V> {
    #[inline(always)]
    fn new(output: V, scale: V) -> Self {
        let square = output.mul_add(output, V::splat(0.125));
        let log_slope = square.rsqrt();
        Self { value: square.mul_add(log_slope, output) * scale * V::splat(0.5), log_slope }
    }
}

/// Sixteen increments, with what their derivatives need.
pub(crate) struct Increments<V> {
    pub price: V,
    slope: V,
    margin: Length<V>,
    width: Length<V>,
    decay: V,
    boundary: V,
    variance: V,
    per_deviation: V,
    /// `1/√(width² + variance)`.
    per_blur: V,
    /// The chance and the standard density of the state at the boundary.
    chance: V,
    density: V,
    /// The mean of the factor by which waiting has faded, and the exponent in it.
    faded: V,
    exponent: V,
}

impl<V: Floats> Increments<V> {
    /// `waits` is 1 for an exercise that has a later one, and 0 for the last.
    #[inline(always)]
    pub fn new<const ROOM: usize>(
        at: usize,
        (moments, swaplets): (&Moments<ROOM>, &Swaplets<ROOM>),
        (outputs, scale): (&Outputs<ROOM>, V),
        waits: V,
    ) -> Self {
        let margin = Length::new(outputs.margin.get(at), scale * waits);
        let width = Length::new(outputs.width.get(at), scale);
        let decay = outputs.decay.get::<V>(at) + V::splat(USUAL_DECAY);
        let (slope, strike): (V, V) = (swaplets.slope.get(at), swaplets.strike.get(at));
        let (boundary, variance) = (strike + margin.value, moments.variance.get::<V>(at));
        let per_deviation = variance.rsqrt();
        let per_blur = width.value.mul_add(width.value, variance).rsqrt();
        let (deviation, moneyness) =
            (variance * per_deviation, (V::zero() - boundary) * per_deviation);
        let (chance, density) = normal(moneyness);

        // Two Gaussians multiply to a third, of which the part beyond the boundary is `reached`.
        let pull = decay * width.value;
        let exponent = (decay * decay).mul_add(variance, boundary * (pull + pull - boundary))
            * (per_blur * per_blur * V::splat(0.5));
        let (reached, _) = normal((moneyness * width.value - decay * deviation) * per_blur);
        let faded = width.value * per_blur * exp(exponent) * reached;
        let price = slope * (deviation * density - strike * chance - margin.value * faded);
        Self {
            price,
            slope,
            margin,
            width,
            decay,
            boundary,
            variance,
            per_deviation,
            per_blur,
            chance,
            density,
            faded,
            exponent,
        }
    }

    /// Starts the derivatives of the sum of all increments.
    #[inline(always)]
    pub fn write_adjoints<const ROOM: usize>(
        &self,
        at: usize,
        outputs: &mut Outputs<ROOM>,
        links: &mut LinkAdjoints<ROOM>,
        swaplets: &mut SwapletAdjoints<ROOM>,
    ) {
        let Self { slope, decay, boundary, variance, per_deviation, exponent, .. } = *self;
        let (margin, width, half) = (self.margin.value, self.width.value, V::splat(0.5));
        let per_square = self.per_blur * self.per_blur;
        // The boundary's movement changes the paths that are exercised, and the waiting given up.
        let crossing = slope * margin * self.density * per_square;
        let waiting = slope * margin * self.faded * per_square;
        let (moved, pull) = (crossing * variance * per_deviation, decay * width - boundary);

        let by_boundary = V::zero() - waiting.mul_add(pull, moved);
        let by_log_margin = margin * (by_boundary - slope * self.faded);
        let stretch = width.mul_add(decay * boundary - (exponent + exponent) * width, variance);
        let by_log_width =
            V::zero() - waiting.mul_add(stretch, moved * width * width * pull * per_square);
        let by_decay = moved * width - waiting * decay.mul_add(variance, boundary * width);
        let kink = boundary.mul_add(variance, decay * width * width * width) * per_square;
        let by_deviation = crossing.mul_add(kink, slope * self.density);
        let blurring = (decay * decay - V::splat(1.0)) * half - exponent;

        outputs.margin.set(at, by_log_margin * self.margin.log_slope);
        outputs.width.set(at, by_log_width * self.width.log_slope);
        outputs.decay.set(at, by_decay);
        links.log_scale.set(at, by_log_margin + by_log_width);
        swaplets.log_slope.set(at, self.price);
        swaplets.strike.set(at, by_boundary - slope * self.chance);
        swaplets.variance.set(at, by_deviation * half * per_deviation - waiting * blurring);
    }
}

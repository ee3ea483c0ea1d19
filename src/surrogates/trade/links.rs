//! How each swaplet stands to those after it: all that the network is told.
//!
//! Whether to exercise depends on what is left of the trade, and not on today's state or on the
//! variance so far. Seen from one swaplet, the later ones are a cloud of strikes, weighted by their
//! slopes and blurred by the variance still to come. The cloud's size is the `scale` in which the
//! network measures lengths, so that its inputs stay in a small box whatever the trade.

use super::column::{Column, columns};
use super::swaplets::{Moments, SwapletAdjoints, Swaplets};
use crate::nn::network::recurrent::Given;
use crate::nn::simd::Floats;
use crate::nn::simd::math::exp;

/// The square of the scale takes this much of the shift's square, and this much of the variance.
/// The second only keeps it above zero.
const SHIFT_IN_SCALE: f64 = 0.25;
const VARIANCE_IN_SCALE: f64 = 1e-5;
/// Keeps the root of a step smooth where the variance is held level.
pub(crate) const LEAST_STEP: f64 = 0.004;
/// The same for the inverse of that root.
const LEAST_BLUR: f64 = 0.02;

columns! {
    /// From each swaplet to the next, under the measure of the first of them.
    Links {
        /// The rise of the centre.
        tilt,
        /// The rise of the strike.
        jump,
        /// The ratio of the slopes, each at its own strike and decision.
        growth,
        /// This swaplet's share of the slope that is left.
        share,
        /// The mean and the variance of the later strikes, from this one.
        shift,
        spread,
        /// The mean of the later centres, from this one.
        lean,
        scale,
    }
}

columns! {
    /// What the network takes at each exercise, or a price's derivatives to that. Lengths are in
    /// units of the scale.
    Features {
        /// The deviation that the state gains until the next decision.
        step,
        shift,
        /// The root of the share.
        share,
        tilt,
        jump,
        lean,
        /// The jump against the step, from −1 to 1, and about one over the step. These resolve
        /// what happens between neighbours where that is small against the whole cloud.
        steepness,
        sharpness,
        /// What the network's state is multiplied by on its way from the next exercise: twice that
        /// one's share of the two scales. The state is in units of the next scale, and must count
        /// for nothing where that is tiny, as before a stretch of level variance.
        recall,
    }
}

impl<const ROOM: usize> Features<ROOM> {
    /// In the network's order.
    #[inline(always)]
    pub fn given(&mut self) -> Given<'_> {
        let Self { step, shift, share, tilt, jump, lean, steepness, sharpness, recall } = self;
        let features = [step, shift, share, tilt, jump, lean, steepness, sharpness];
        Given { features: features.map(|column| &mut column.0[..]), recall: &mut recall.0 }
    }
}

columns! {
    /// A price's derivatives to the [`Links`].
    LinkAdjoints {
        tilt,
        jump,
        log_growth,
        share,
        shift,
        spread,
        lean,
        log_scale,
        step,
        /// What passes through a link to the next swaplet's strike and variance.
        next_strike,
        next_variance,
        next_log_scale,
    }
}

impl<const ROOM: usize> Links<ROOM> {
    const MARKETS: usize = Column::<ROOM>::MARKETS;

    #[inline(always)]
    pub fn set<V: Floats>(
        &mut self,
        exercises: usize,
        moments: &Moments<ROOM>,
        swaplets: &Swaplets<ROOM>,
        features: &mut Features<ROOM>,
    ) {
        let Swaplets { centre, slope, strike, .. } = swaplets;
        for at in Column::<ROOM>::vectors(exercises) {
            let tilt = moments.length.get::<V>(at) + centre.next(at) - centre.get(at);
            let drift = tilt * moments.variance.next(at);
            let next_strike: V = strike.next(at);
            let numeraire = exp(tilt * (drift * V::splat(0.5) - next_strike));
            self.tilt.set(at, tilt);
            self.jump.set(at, next_strike - drift - strike.get(at));
            self.growth.set(at, slope.next::<V>(at) / slope.get(at) * numeraire);
        }
        self.gather_clouds(exercises, &moments.step);
        for at in Column::<ROOM>::vectors(exercises) {
            let shift: V = self.shift.get(at);
            let floored =
                V::splat(VARIANCE_IN_SCALE).mul_add(moments.variance.get(at), self.spread.get(at));
            let square = (shift * V::splat(SHIFT_IN_SCALE)).mul_add(shift, floored);
            let per_scale = square.rsqrt();
            let scale = square * per_scale;
            let step_square =
                (moments.step.get::<V>(at) * per_scale).mul_add(per_scale, V::splat(LEAST_STEP));
            let jump = self.jump.get::<V>(at) * per_scale;
            self.scale.set(at, scale);
            features.step.set(at, step_square.sqrt());
            features.shift.set(at, shift * per_scale);
            features.share.set(at, self.share.get::<V>(at).sqrt());
            features.tilt.set(at, self.tilt.get::<V>(at) * scale);
            features.jump.set(at, jump);
            features.lean.set(at, self.lean.get::<V>(at) * scale);
            features.steepness.set(at, jump * jump.mul_add(jump, step_square).rsqrt());
            features.sharpness.set(at, (step_square + V::splat(LEAST_BLUR)).rsqrt());
        }
        for at in Column::<ROOM>::vectors(exercises) {
            let next: V = self.scale.next(at);
            features.recall.set(at, (next + next) / (self.scale.get::<V>(at) + next));
        }
    }

    /// From the last exercise back, adds each swaplet to the cloud of those after it. The spread
    /// forgets twice as fast as a variance would, or the far future would set every scale under a
    /// strong mean reversion.
    #[inline(always)]
    fn gather_clouds(&mut self, exercises: usize, steps: &Column<ROOM>) {
        // The last exercise has no cloud, and no use for these.
        self.share.fill_exercise(exercises - 1, 1.0);
        self.spread.fill_exercise(exercises - 1, 1.0);
        self.shift.fill_exercise(exercises - 1, 0.0);
        self.lean.fill_exercise(exercises - 1, 0.0);
        let mut mass = [1.0; 16];
        let (mut strike, mut variance, mut centre) = ([0.0; 16], [0.0; 16], [0.0; 16]);
        for exercise in (0..exercises - 1).rev() {
            for market in 0..Self::MARKETS {
                let at = exercise * Self::MARKETS + market;
                mass[market] = 1.0 + self.growth[at] * mass[market];
                let share = 1.0 / mass[market];
                let (rest, shift) = (1.0 - share, strike[market] + self.jump[at]);
                let (spread, lean) = (variance[market] + steps[at], centre[market] + self.tilt[at]);
                (strike[market], centre[market]) = (rest * shift, rest * lean);
                variance[market] = rest * (rest * spread + share * shift * shift);
                (self.share[at], self.shift[at]) = (share, shift);
                (self.spread[at], self.lean[at]) = (spread, lean);
            }
        }
    }

    /// The reverse of the features in [`Self::set`]. It takes `own.log_scale`, and starts the rest.
    #[inline(always)]
    pub fn carry_features_back<V: Floats>(
        &self,
        exercises: usize,
        steps: &Column<ROOM>,
        (features, slopes): (&Features<ROOM>, &Features<ROOM>),
        own: &mut LinkAdjoints<ROOM>,
        adjoints: &mut SwapletAdjoints<ROOM>,
    ) {
        let half = V::splat(0.5);
        for at in Column::<ROOM>::vectors(exercises) {
            let (step, jump): (V, V) = (features.step.get(at), features.jump.get(at));
            let (reach, sharpness) =
                (jump.mul_add(jump, step * step).rsqrt(), features.sharpness.get::<V>(at));
            let turning = slopes.steepness.get::<V>(at) * reach * reach * reach;
            let by_jump = (turning * step).mul_add(step, slopes.jump.get(at));
            let by_step_square = half
                * (slopes.step.get::<V>(at) / step
                    - turning * jump
                    - slopes.sharpness.get::<V>(at) * sharpness * sharpness * sharpness);

            let scale: V = self.scale.get(at);
            let per_scale = V::splat(1.0) / scale;
            let (by_shift, by_step) =
                (slopes.shift.get::<V>(at), by_step_square * per_scale * per_scale);
            let (by_tilt, by_lean): (V, V) = (slopes.tilt.get(at), slopes.lean.get(at));
            let by_next_log_scale =
                slopes.recall.get::<V>(at) * (V::splat(1.0) - half * features.recall.get(at));
            own.next_log_scale.set(at, by_next_log_scale);
            let by_log_scale = own.log_scale.get::<V>(at)
                + (own.next_log_scale.previous::<V>(at) - by_next_log_scale)
                + by_tilt.mul_add(features.tilt.get(at), by_lean * features.lean.get(at))
                - by_shift.mul_add(features.shift.get(at), by_jump * jump)
                - (by_step + by_step) * steps.get(at);
            let by_square = by_log_scale * half * per_scale * per_scale;
            let through_scale = by_square * self.shift.get(at) * V::splat(2.0 * SHIFT_IN_SCALE);
            own.tilt.set(at, by_tilt * scale);
            own.lean.set(at, by_lean * scale);
            own.jump.set(at, by_jump * per_scale);
            own.share.set(at, slopes.share.get::<V>(at) * half / features.share.get(at));
            own.shift.set(at, by_shift.mul_add(per_scale, through_scale));
            own.spread.set(at, by_square);
            own.step.set(at, by_step);
            adjoints.variance.add(at, by_square * V::splat(VARIANCE_IN_SCALE));
        }
    }

    /// The reverse of [`Self::gather_clouds`].
    #[inline(always)]
    fn scatter_clouds(&self, exercises: usize, own: &mut LinkAdjoints<ROOM>) {
        let mut by_log_mass = [0.0; 16];
        let (mut by_strike, mut by_variance, mut by_centre) = ([0.0; 16], [0.0; 16], [0.0; 16]);
        for exercise in 0..exercises - 1 {
            for market in 0..Self::MARKETS {
                let at = exercise * Self::MARKETS + market;
                let (share, shift) = (self.share[at], self.shift[at]);
                let rest = 1.0 - share;
                let widening = (rest - share) * shift * shift - 2.0 * rest * self.spread[at];
                let by_share = own.share[at] + by_variance[market] * widening
                    - by_strike[market] * shift
                    - by_centre[market] * self.lean[at];
                by_log_mass[market] = rest * (by_log_mass[market] - share * by_share);
                by_strike[market] = own.shift[at]
                    + rest * (by_strike[market] + 2.0 * share * shift * by_variance[market]);
                by_variance[market] = own.spread[at] + rest * rest * by_variance[market];
                by_centre[market] = own.lean[at] + rest * by_centre[market];
                own.log_growth[at] = by_log_mass[market];
                own.jump[at] += by_strike[market];
                own.step[at] += by_variance[market];
                own.tilt[at] += by_centre[market];
            }
        }
    }

    /// The reverse of the rest of [`Self::set`].
    #[inline(always)]
    pub fn carry_back<V: Floats>(
        &self,
        exercises: usize,
        (moments, swaplets): (&Moments<ROOM>, &Swaplets<ROOM>),
        own: &mut LinkAdjoints<ROOM>,
        adjoints: &mut SwapletAdjoints<ROOM>,
    ) {
        own.log_growth.fill_exercise(exercises - 1, 0.0);
        self.scatter_clouds(exercises, own);

        // A swaplet is the first of one link, and the next of the link before.
        for at in Column::<ROOM>::vectors(exercises) {
            let (tilt, by_step): (V, V) = (self.tilt.get(at), own.step.get(at));
            let (by_jump, by_log_growth): (V, V) = (own.jump.get(at), own.log_growth.get(at));
            let by_strike = by_jump - tilt * by_log_growth;
            let by_tilt = own.tilt.get::<V>(at)
                - by_strike * moments.variance.next(at)
                - by_log_growth * swaplets.strike.next(at);
            own.tilt.set(at, by_tilt);
            own.next_strike.set(at, by_strike);
            own.next_variance.set(at, by_step - tilt * V::splat(0.5) * (by_jump + by_strike));
            adjoints.centre.set(at, own.tilt.previous::<V>(at) - by_tilt);
            adjoints.log_slope.add(at, own.log_growth.previous::<V>(at) - by_log_growth);
            adjoints.strike.add(at, own.next_strike.previous::<V>(at) - by_jump);
            adjoints.variance.add(at, own.next_variance.previous::<V>(at) - by_step);
        }
    }
}

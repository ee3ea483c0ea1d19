//! Reduces a trade to one *swaplet* an exercise: the flows that it enters and the next one does not.
//!
//! Under the measure of a bond at its `centre`, a swaplet pays `slope·(y − strike)` in the state
//! `y`, with no square term. So legs, lags, spreads and fees all come down to three numbers. A
//! receiver is a payer with the state mirrored, and is known to this file alone.

use super::column::{Column, columns};
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::simd::Floats;

columns! {
    /// Sums over each swaplet's amounts `c`, with loadings `d` measured from its first edge.
    Moments {
        /// `Σc`, `−Σc·d`, `Σc·d²` and `−Σc·d³`.
        value,
        first,
        second,
        third,
        /// `d` at the swaplet's last edge, which is the next one's first.
        length,
        /// `ζ` at the decision, and its rise to the next decision.
        variance,
        step,
    }
}

columns! {
    /// Each swaplet as a straight line.
    Swaplets {
        centre,
        /// The slope, before the cubic term is folded into it.
        bare_slope,
        /// The payoff's coefficient of the third Hermite polynomial.
        cubic,
        slope,
        strike,
    }
}

columns! {
    /// A price's derivatives to the [`Swaplets`], and to their variances.
    SwapletAdjoints {
        centre,
        log_slope,
        strike,
        variance,
    }
}

columns! {
    /// A price's derivative to an amount at `u` from its swaplet's centre, as a cubic in `u`.
    AmountAdjoints {
        constant,
        linear,
        square,
        cube,
    }
}

/// The last edge of the swaplet of `exercise`, and the head that is given up there.
#[inline(always)]
fn end_of(flows: &Flows<'_>, exercise: usize) -> (usize, f64) {
    match flows.entry.get(exercise + 1) {
        Some(&entry) => (entry, flows.head[exercise + 1]),
        None => (flows.edges - 1, 0.0),
    }
}

impl<const ROOM: usize> Moments<ROOM> {
    /// Writes `flows` as those of one market.
    #[inline(always)]
    pub fn write(&mut self, flows: &Flows<'_>, market: usize) {
        let (sign, last) = (flows.sign, flows.exercises() - 1);
        for (exercise, &entry) in flows.entry.iter().enumerate() {
            let (end, given_up) = end_of(flows, exercise);
            let length = flows.loading[end] - flows.loading[entry];
            let (mut value, mut first, mut second, mut third) =
                (flows.head[exercise], 0.0, 0.0, 0.0);
            let mut add = |amount: f64, offset: f64| {
                value += amount;
                first -= amount * offset;
                second += amount * offset * offset;
                third -= amount * offset * offset * offset;
            };
            add(if end > entry { flows.tail[end] } else { 0.0 } - given_up, length);
            for edge in entry + 1..end {
                add(flows.tail[edge], flows.loading[edge] - flows.loading[entry]);
            }
            let at = exercise * Column::<ROOM>::MARKETS + market;
            (self.value[at], self.first[at]) = ((sign * value) as f32, first as f32);
            (self.second[at], self.third[at]) = ((sign * second) as f32, third as f32);
            self.length[at] = (sign * length) as f32;
            self.variance[at] = flows.variance[exercise] as f32;
            self.step[at] =
                (flows.variance[last.min(exercise + 1)] - flows.variance[exercise]) as f32;
        }
    }
}

impl<const ROOM: usize> Swaplets<ROOM> {
    #[inline(always)]
    pub fn set<V: Floats>(&mut self, exercises: usize, moments: &Moments<ROOM>) {
        for at in Column::<ROOM>::vectors(exercises) {
            let (value, first): (V, V) = (moments.value.get(at), moments.first.get(at));
            let second: V = moments.second.get(at);
            // The centre is the root of `Σc·(d − centre)² = 0` that lies among the flows.
            let bare_slope = (first * first - value * second).sqrt();
            let centre = (V::zero() - second) / (first + bare_slope);
            let lower = centre.mul_add(centre.mul_add(value * V::splat(1.0 / 3.0), first), second);
            let cubic = (centre * V::splat(0.5))
                .mul_add(lower, moments.third.get::<V>(at) * V::splat(1.0 / 6.0));
            // This slope gives the swaplet's own option the right price, to first order.
            let bare_strike = value / bare_slope;
            let slope =
                cubic.mul_add(bare_strike * bare_strike - moments.variance.get(at), bare_slope);
            self.centre.set(at, centre);
            self.bare_slope.set(at, bare_slope);
            self.cubic.set(at, cubic);
            self.slope.set(at, slope);
            self.strike.set(at, (V::zero() - value) / slope);
        }
    }

    /// The reverse of [`Self::set`]. It completes the derivatives to the variances.
    #[inline(always)]
    pub fn carry_back<V: Floats>(
        &self,
        exercises: usize,
        moments: &Moments<ROOM>,
        adjoints: &mut SwapletAdjoints<ROOM>,
        amounts: &mut AmountAdjoints<ROOM>,
    ) {
        for at in Column::<ROOM>::vectors(exercises) {
            let (value, cubic): (V, V) = (moments.value.get(at), self.cubic.get(at));
            let per_slope = V::splat(1.0) / self.slope.get(at);
            let per_bare_slope = V::splat(1.0) / self.bare_slope.get(at);
            let (by_strike, bare_strike) = (adjoints.strike.get::<V>(at), value * per_bare_slope);
            let by_slope =
                (adjoints.log_slope.get::<V>(at) - by_strike * self.strike.get(at)) * per_slope;
            let through_cubic = by_slope * (cubic + cubic) * bare_strike * per_bare_slope;
            let by_bare_slope = by_slope - through_cubic * bare_strike;
            let by_centre = by_bare_slope.mul_add(value, adjoints.centre.get(at));
            let by_cubic = by_slope * (bare_strike * bare_strike - moments.variance.get(at));
            amounts.constant.set(at, through_cubic - by_strike * per_slope);
            amounts.linear.set(at, V::zero() - by_bare_slope);
            amounts.square.set(at, by_centre * per_bare_slope * V::splat(-0.5));
            amounts.cube.set(at, by_cubic * V::splat(-1.0 / 6.0));
            adjoints.variance.add(at, V::zero() - by_slope * cubic);
        }
    }
}

impl<const ROOM: usize> AmountAdjoints<ROOM> {
    /// The cubic of the swaplet in place `at`, and its slope.
    #[inline(always)]
    fn at(&self, at: usize, u: f32) -> (f32, f32) {
        let upper = self.square[at] + u * self.cube[at];
        let lower = self.linear[at] + u * upper;
        (self.constant[at] + u * lower, lower + u * (upper + u * self.cube[at]))
    }

    /// The reverse of [`Moments::write`], but for the variances. `gradient` starts at zero.
    #[inline(always)]
    pub fn write_gradient(
        &self,
        flows: &Flows<'_>,
        swaplets: &Swaplets<ROOM>,
        gradient: &mut Gradient<'_>,
    ) {
        let (sign, mut by_given_up) = (flows.sign, 0.0);
        for (exercise, &entry) in flows.entry.iter().enumerate() {
            let slopes_at = |edge: usize| {
                let offset = (sign * (flows.loading[edge] - flows.loading[entry])) as f32;
                let (by_amount, by_loading) = self.at(exercise, offset - swaplets.centre[exercise]);
                (sign * f64::from(by_amount), f64::from(by_loading))
            };
            let (by_amount, by_loading) = slopes_at(entry);
            gradient.head[exercise] = by_amount - by_given_up;
            gradient.loading[entry] += flows.head[exercise] * by_loading;
            let (end, given_up) = end_of(flows, exercise);
            for edge in entry + 1..=end {
                let (by_amount, by_loading) = slopes_at(edge);
                let amount = flows.tail[edge] - if edge == end { given_up } else { 0.0 };
                (gradient.tail[edge], gradient.loading[edge]) = (by_amount, amount * by_loading);
                by_given_up = by_amount;
            }
        }
    }
}

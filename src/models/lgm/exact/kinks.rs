//! What a boundary adds to the price's derivatives to the variances.
//!
//! That is half the density times the kink in the value, and it falls on the exercise that makes the
//! decision: the earlier of the two choices. But a later exercise of the same date may be worth
//! nearly as much, as when it enters the same swap some days on. Near the boundary the holder then
//! waits for that one, which so takes a share.

use super::dates::Date;
use crate::models::lgm::flows::Flows;
use crate::nn::simd::math::DENSITY_AT_ZERO;

/// Waiting is worth nothing if it loses the gain of a move of this many deviations.
const FURTHEST: f64 = 4.0;
const STEPS: usize = 10;

/// A state at which the best choice changes.
pub(super) struct Kink {
    pub x: f64,
    /// The best choice below `x`, and that above.
    pub below: usize,
    pub above: usize,
    /// The jump in the value's slope.
    pub jump: f64,
    /// Of the paths still held.
    pub density: f64,
}

impl Kink {
    /// `shift` is added to every loading.
    #[inline(always)]
    pub fn add_to(self, by_variance: &mut [f64], flows: &Flows<'_>, date: &Date, shift: f64) {
        let (first, mut slope) = (self.below.min(self.above), 0.5 * self.density * self.jump);
        let exercises = date.exercises();
        if exercises.len() > 1 && flows.variance[first] < flows.variance[exercises.end - 1] {
            let (later, share) = self.best_wait(flows, date, shift);
            by_variance[later] += share * slope;
            slope -= share * slope;
        }
        by_variance[first] += slope;
    }

    /// The exercise up to whose decision it pays most to wait, and its share of the derivative.
    #[cold]
    fn best_wait(self, flows: &Flows<'_>, date: &Date, shift: f64) -> (usize, f64) {
        let (first, other) = (self.below.min(self.above), self.below.max(self.above));
        let inwards = if first == self.above { 1.0 } else { -1.0 };
        // Adds a flow to a value and its slope, which is towards the side where `first` is best.
        let plus = |(value, slope): (f64, f64), amount: f64, edge: usize| {
            let h = flows.loading[edge] + shift;
            let worth = flows.sign * amount * libm::exp(-h * (self.x + 0.5 * h * date.variance));
            (value + worth, slope - inwards * h * worth)
        };
        let mut edge = flows.entry[first];
        let mut passed = plus((0.0, 0.0), flows.head[first], edge);
        let (mut best, mut best_gain) = ((first, 0.0), 0.0);
        for rival in (first + 1..date.exercises().end).filter(|&rival| rival != other) {
            while edge < flows.entry[rival] {
                edge += 1;
                passed = plus(passed, flows.tail[edge], edge);
            }
            let (lead, lead_slope) = plus(passed, -flows.head[rival], edge);
            let decision = rival.min(other);
            let step = flows.variance[decision] - flows.variance[first];
            let rival_jump = self.jump - lead_slope.max(0.0);
            let one_move = rival_jump * libm::sqrt(step);
            if lead.max(0.0) < FURTHEST * one_move {
                let share = share_of_waiting(lead.max(0.0) / one_move, rival_jump / self.jump);
                if share * step > best_gain {
                    (best, best_gain) = ((decision, share), share * step);
                }
            }
        }
        best
    }
}

/// What a holder gains who may wait for a rival exercise, as a share of the gain if the decision
/// itself were that late.
///
/// In deviations of the wait, the rival's boundary is `gap` further in, and its kink is `ratio` of
/// the first's. At `z` beyond it, entering is worth `z + gap`, and waiting `ratio·E(z + N)⁺`, for a
/// normal N. Twice the integral of the gain, up to where they meet, is
/// `ratio·E((z + N)⁺)² − (z + gap)²`.
fn share_of_waiting(gap: f64, ratio: f64) -> f64 {
    let (mut z, mut share) = (-gap, 0.0);
    // Newton's method rises to that point, and the share with it.
    for _ in 0..STEPS {
        let chance = 0.5 * libm::erfc(-z * core::f64::consts::FRAC_1_SQRT_2);
        let mean = z * chance + DENSITY_AT_ZERO * libm::exp(-0.5 * z * z);
        share = ratio * (z * mean + chance) - (z + gap) * (z + gap);
        z += (ratio * mean - z - gap) / (1.0 - ratio * chance);
    }
    share
}

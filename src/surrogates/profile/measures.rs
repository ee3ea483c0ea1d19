//! Sixteen measures of how unusual a trade is, on which a profile network's guard decides.

use super::features::{Features, first_lanes};
use crate::nn::simd::Single;

pub(crate) const MEASURES: usize = 16;

/// Profiles are along the exercises. A *roughness* is the root mean square change from one
/// exercise to the next.
pub(crate) const NAMES: [&str; MEASURES] = [
    "exercises",
    "deviation",
    "european / deviation",
    "convexity",
    "first variance",
    "last variance",
    "first period",
    "moneyness, mean",
    "variance step, mean",
    "notional, trend",
    "moneyness, size",
    "moneyness, roughness",
    "variance step, size",
    "variance step, roughness",
    "notional, roughness",
    "period, roughness",
];

impl<V: Single, const ROWS: usize> Features<'_, V, ROWS> {
    /// The measures, or none if an exercise's value does not rise with the state.
    #[inline(always)]
    pub fn measures(&self) -> Option<[f32; MEASURES]> {
        let (sums, count, zero) = (self.sums, self.count, V::zero());
        let (mut moneyness, mut steps, mut terms) = ([0.0; 40], [0.0; 40], [zero; 16]);
        for (index, row) in self.rows.iter().enumerate() {
            let at = 16 * index;
            let (live, paired) = (first_lanes::<V>(at, count), first_lanes::<V>(at, count - 1));
            let (bond, next_bond) = (V::load(&sums.bond[at..]), V::load(&sums.bond[at + 1..]));
            let (gap, next_gap) = (V::load(&sums.gap[at..]), V::load(&sums.gap[at + 1..]));
            let root = row.root + V::broadcast(self.usual_root);
            // Each period's own value, and the variance gained in it, against the variance so far.
            let period = V::load(&sums.forward[at..]) - V::load(&sums.forward[at + 1..]);
            let own = period * V::broadcast(self.sign) / (gap * bond * root);
            let gained = V::load(&sums.variance[at + 1..]) - V::load(&sums.variance[at..]);
            let step = gained * paired * V::broadcast(count as f32) / (root * root);
            own.store(&mut moneyness[at..]);
            step.store(&mut steps[at..]);
            let notional = (next_bond - bond) * paired / (next_bond + bond);
            let length = (next_gap - gap) * (paired - first_lanes::<V>(at, 1)) / (next_gap + gap);
            let unsound = zero.select_below(bond.min(row.slope).min(row.root), zero, live);
            terms[0] = terms[0] + unsound;
            (terms[7], terms[8]) = (terms[7] + own, terms[8] + step);
            terms[9] = notional.mul_add(V::broadcast(count as f32), terms[9]);
            (terms[10], terms[12]) = (own.mul_add(own, terms[10]), step.mul_add(step, terms[12]));
            terms[14] = notional.mul_add(notional, terms[14]);
            terms[15] = length.mul_add(length, terms[15]);
        }
        for at in (0..16 * ROWS).step_by(16) {
            for (term, profile, changes) in [(11, &moneyness, count - 1), (13, &steps, count - 2)] {
                let change = (V::load(&profile[at + 1..]) - V::load(&profile[at..]))
                    * first_lanes::<V>(at, changes);
                terms[term] = change.mul_add(change, terms[term]);
            }
        }
        let means = V::sums(&terms) * V::broadcast(1.0 / count as f32);
        let mut measures =
            zero.select_below(first_lanes::<V>(0, 10), means, means.abs().sqrt()).lanes();
        if measures[0] != 0.0 {
            return None;
        }
        let against_usual =
            |variance: f32| variance / (variance + self.usual_root * self.usual_root);
        measures[0] = count as f32;
        measures[1] = self.scale;
        measures[2] = self.base / (self.base + self.scale);
        measures[3] = self.usual_root * self.sign;
        measures[4] = against_usual(sums.variance[0]);
        measures[5] = against_usual(sums.variance[count - 1]);
        measures[6] = sums.gap[0] / sums.gap[1];
        Some(measures)
    }
}

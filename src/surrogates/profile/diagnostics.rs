//! Signs, in a profile network's own answer, that it may be wrong.
//!
//! The price's derivative to an exercise's forward value is the chance of that exercise, and its
//! derivative to a variance is a vega. Neither can be negative. A network keeps to that only where
//! it has learned well, and it learns worst where they are sharp.

use super::features::{Adjoints, Features, first_lanes};
use super::measures::MEASURES;
use crate::nn::network::Network;
use crate::nn::simd::Single;

/// A guard takes the measures of the trade, and then twelve diagnostics.
pub(crate) const GUARD_INPUTS: usize = MEASURES + 12;

impl<V: Single, const ROWS: usize> Features<'_, V, ROWS> {
    /// The diagnostics, padded with zeros. `slopes` are the derivatives of `output` to `inputs`.
    #[inline(always)]
    pub(super) fn diagnostics(
        &self,
        network: &Network<'_>,
        [inputs, slopes]: [&[f32; 96]; 2],
        output: f32,
        adjoints: &Adjoints<V, ROWS>,
    ) -> [f32; 16] {
        let (zero, mut terms) = (V::zero(), [V::zero(); 16]);
        let (sign, per_scale) = (V::broadcast(self.sign), V::broadcast(1.0 / self.scale));
        let usual = V::broadcast(self.usual_root * self.usual_root);
        for row in 0..ROWS {
            let at = 16 * row;
            let (live, paired) =
                (first_lanes::<V>(at, self.count), first_lanes::<V>(at, self.count - 1));
            let variance = V::load(&self.sums.variance[at..]);
            let chance = adjoints[0][row] * sign * live;
            let vega = adjoints[4][row] * variance * per_scale * live;
            let step = (V::load(&self.sums.variance[at + 1..]) - variance) * paired / usual;
            terms[0] = terms[0] - chance.min(zero);
            terms[1] = terms[1] - vega.min(zero);
            terms[2] = chance.mul_add(chance, terms[2]);
            terms[3] = vega.mul_add(vega, terms[3]);
            terms[4] = terms[4] + vega.abs() * paired / (step + V::splat(0.01));
            terms[5] = terms[5] + (adjoints[4][row] * usual * per_scale * live).abs();
            (terms[8], terms[9]) = (terms[8] + chance, terms[9] + vega);
        }
        for row in 0..3 * ROWS {
            let (standard, slope) =
                (network.standardised::<V>(inputs, row), V::load(&slopes[16 * row..]));
            terms[6] = (standard * standard).mul_add(standard * standard, terms[6]);
            terms[7] = slope.mul_add(slope, terms[7]);
        }
        // The first eight span many powers of ten, and are taken to the power of a quarter.
        let sums = V::sums(&terms);
        let mut diagnostics =
            zero.select_below(first_lanes::<V>(0, 8), sums.abs().sqrt().sqrt(), sums).lanes();
        diagnostics[10] = output;
        diagnostics[11] = output + (self.base - self.max_european) / self.scale;
        diagnostics
    }
}

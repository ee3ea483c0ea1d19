//! The first sixteen powers of a loading, side by side, from which the moments of flows are summed.

use crate::nn::simd::Double;

/// Sixteen numbers, one for each power.
#[derive(Clone, Copy)]
pub(crate) struct Row<V>(pub [V; 2]);

impl<V: Double> Row<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([V::zero(); 2])
    }

    #[inline(always)]
    pub fn new(numbers: &[[f64; 8]; 2]) -> Self {
        Self([V::new(numbers[0]), V::new(numbers[1])])
    }

    #[inline(always)]
    pub fn lanes(self) -> [[f64; 8]; 2] {
        [self.0[0].lanes(), self.0[1].lanes()]
    }

    /// The coefficients of the derivative of the polynomial that has these.
    #[inline(always)]
    pub fn derivative(self) -> Self {
        let ([_, c1, c2, c3, c4, c5, c6, c7], [c8, c9, c10, c11, c12, c13, c14, c15]) =
            (self.0[0].lanes(), self.0[1].lanes());
        let lowered =
            Self::new(&[[c1, c2, c3, c4, c5, c6, c7, c8], [c9, c10, c11, c12, c13, c14, c15, 0.0]]);
        lowered.times(Self::new(&[
            [1., 2., 3., 4., 5., 6., 7., 8.],
            [9., 10., 11., 12., 13., 14., 15., 0.],
        ]))
    }

    /// `y⁰` to `y¹⁵`.
    #[inline(always)]
    pub fn powers(y: f64) -> Self {
        let (low, eighth) = V::powers(y);
        Self([low, low * eighth])
    }

    /// `self + factor·other`.
    #[inline(always)]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        let factor = V::splat(factor);
        Self([other.0[0].mul_add(factor, self.0[0]), other.0[1].mul_add(factor, self.0[1])])
    }

    /// The products of the two rows, added up as far as one vector.
    #[inline(always)]
    pub fn products(self, other: Self) -> V {
        self.0[1].mul_add(other.0[1], self.0[0] * other.0[0])
    }

    #[inline(always)]
    pub fn halves_summed(self) -> V {
        self.0[0] + self.0[1]
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self([self.0[0] * other.0[0], self.0[1] * other.0[1]])
    }
}

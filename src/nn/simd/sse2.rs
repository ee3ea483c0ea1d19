//! SSE2 registers, which every 64-bit x86 processor has.

use core::arch::x86_64::*;

use super::Simd;
use super::wide::{DoubleRegister, Register, SingleRegister, Wide, operations};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sse2;

impl Simd for Sse2 {
    type F32 = Wide<__m128, 4, 16>;
    type ShortF32 = Wide<__m128, 2, 8>;
    type F64 = Wide<__m128d, 4, 8>;
    const ACCUMULATORS: usize = 2;

    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

impl Register for __m128 {
    type Lane = f32;
    operations! {
        fn broadcast(lane: f32) { _mm_set1_ps(lane) }
        fn add(a, b) { _mm_add_ps(a, b) }
        fn sub(a, b) { _mm_sub_ps(a, b) }
        fn mul(a, b) { _mm_mul_ps(a, b) }
        fn div(a, b) { _mm_div_ps(a, b) }
        fn min(a, b) { _mm_min_ps(a, b) }
        fn max(a, b) { _mm_max_ps(a, b) }
        fn sqrt(a) { _mm_sqrt_ps(a) }
        fn mul_add(a, b, c) { _mm_add_ps(_mm_mul_ps(a, b), c) }
        fn select_below(a, b, then, otherwise) {
            let below = _mm_cmplt_ps(a, b);
            _mm_or_ps(_mm_and_ps(below, then), _mm_andnot_ps(below, otherwise))
        }
        fn shift_to_exponent(a) { _mm_castsi128_ps(_mm_slli_epi32::<23>(_mm_castps_si128(a))) }
    }
}

impl SingleRegister for __m128 {
    #[inline(always)]
    fn sums(square: &mut [Self]) -> Self {
        // SAFETY: as in `operations!`.
        unsafe {
            let fold = |a, b| _mm_add_ps(_mm_unpacklo_ps(a, b), _mm_unpackhi_ps(a, b));
            let (low, high) = (fold(square[0], square[1]), fold(square[2], square[3]));
            _mm_add_ps(_mm_movelh_ps(low, high), _mm_movehl_ps(high, low))
        }
    }

    #[inline(always)]
    fn lanes_below(a: Self, b: Self) -> u32 {
        // SAFETY: as in `operations!`.
        unsafe { _mm_movemask_ps(_mm_cmplt_ps(a, b)) as u32 }
    }

    operations! {
        fn rsqrt(a) { _mm_div_ps(_mm_set1_ps(1.0), _mm_sqrt_ps(a)) }
        fn slide_down(a, b) { _mm_shuffle_ps::<0b10_00_10_01>(a, _mm_shuffle_ps::<0b00_00_11_11>(a, b)) }
        fn slide_up(a, b) { _mm_shuffle_ps::<0b10_01_10_00>(_mm_shuffle_ps::<0b00_00_11_11>(a, b), b) }
    }
}

impl Register for __m128d {
    type Lane = f64;
    operations! {
        fn broadcast(lane: f64) { _mm_set1_pd(lane) }
        fn add(a, b) { _mm_add_pd(a, b) }
        fn sub(a, b) { _mm_sub_pd(a, b) }
        fn mul(a, b) { _mm_mul_pd(a, b) }
        fn div(a, b) { _mm_div_pd(a, b) }
        fn min(a, b) { _mm_min_pd(a, b) }
        fn max(a, b) { _mm_max_pd(a, b) }
        fn sqrt(a) { _mm_sqrt_pd(a) }
        fn mul_add(a, b, c) { _mm_add_pd(_mm_mul_pd(a, b), c) }
        fn select_below(a, b, then, otherwise) {
            let below = _mm_cmplt_pd(a, b);
            _mm_or_pd(_mm_and_pd(below, then), _mm_andnot_pd(below, otherwise))
        }
        fn shift_to_exponent(a) { _mm_castsi128_pd(_mm_slli_epi64::<52>(_mm_castpd_si128(a))) }
    }
}

impl DoubleRegister for __m128d {
    #[inline(always)]
    fn transpose(square: &mut [Self]) {
        let (a, b) = (square[0], square[1]);
        // SAFETY: as in `operations!`.
        (square[0], square[1]) = unsafe { (_mm_unpacklo_pd(a, b), _mm_unpackhi_pd(a, b)) };
    }
}

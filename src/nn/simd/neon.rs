//! NEON registers, which every 64-bit Arm application processor has.

use core::arch::aarch64::*;

use super::Simd;
use super::wide::{DoubleRegister, Register, SingleRegister, Wide, operations};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Neon;

impl Simd for Neon {
    type F32 = Wide<float32x4_t, 4, 16>;
    type ShortF32 = Wide<float32x4_t, 2, 8>;
    type F64 = Wide<float64x2_t, 4, 8>;
    const ACCUMULATORS: usize = 4;

    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

impl Register for float32x4_t {
    type Lane = f32;
    operations! {
        fn broadcast(lane: f32) { vdupq_n_f32(lane) }
        fn add(a, b) { vaddq_f32(a, b) }
        fn sub(a, b) { vsubq_f32(a, b) }
        fn mul(a, b) { vmulq_f32(a, b) }
        fn div(a, b) { vdivq_f32(a, b) }
        fn min(a, b) { vminnmq_f32(a, b) }
        fn max(a, b) { vmaxnmq_f32(a, b) }
        fn sqrt(a) { vsqrtq_f32(a) }
        fn mul_add(a, b, c) { vfmaq_f32(c, a, b) }
        fn select_below(a, b, then, otherwise) { vbslq_f32(vcltq_f32(a, b), then, otherwise) }
        fn shift_to_exponent(a) {
            vreinterpretq_f32_u32(vshlq_n_u32::<23>(vreinterpretq_u32_f32(a)))
        }
    }
}

impl SingleRegister for float32x4_t {
    #[inline(always)]
    fn sums(square: &mut [Self]) -> Self {
        // SAFETY: as in `operations!`.
        unsafe { vpaddq_f32(vpaddq_f32(square[0], square[1]), vpaddq_f32(square[2], square[3])) }
    }

    #[inline(always)]
    fn lanes_below(a: Self, b: Self) -> u32 {
        // SAFETY: as in `operations!`.
        unsafe { vaddvq_u32(vandq_u32(vcltq_f32(a, b), vld1q_u32([1, 2, 4, 8].as_ptr()))) }
    }

    operations! {
        fn rsqrt(a) { vdivq_f32(vdupq_n_f32(1.0), vsqrtq_f32(a)) }
        fn slide_down(a, b) { vextq_f32::<1>(a, b) }
        fn slide_up(a, b) { vextq_f32::<3>(a, b) }
    }
}

impl Register for float64x2_t {
    type Lane = f64;
    operations! {
        fn broadcast(lane: f64) { vdupq_n_f64(lane) }
        fn add(a, b) { vaddq_f64(a, b) }
        fn sub(a, b) { vsubq_f64(a, b) }
        fn mul(a, b) { vmulq_f64(a, b) }
        fn div(a, b) { vdivq_f64(a, b) }
        fn min(a, b) { vminnmq_f64(a, b) }
        fn max(a, b) { vmaxnmq_f64(a, b) }
        fn sqrt(a) { vsqrtq_f64(a) }
        fn mul_add(a, b, c) { vfmaq_f64(c, a, b) }
        fn select_below(a, b, then, otherwise) { vbslq_f64(vcltq_f64(a, b), then, otherwise) }
        fn shift_to_exponent(a) {
            vreinterpretq_f64_u64(vshlq_n_u64::<52>(vreinterpretq_u64_f64(a)))
        }
    }
}

impl DoubleRegister for float64x2_t {
    #[inline(always)]
    fn transpose(square: &mut [Self]) {
        let (a, b) = (square[0], square[1]);
        // SAFETY: as in `operations!`.
        (square[0], square[1]) = unsafe { (vzip1q_f64(a, b), vzip2q_f64(a, b)) };
    }
}

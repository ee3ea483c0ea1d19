//! Plain numbers as one-lane registers. The compiler vectorises them as far as the target allows.

use super::Simd;
use super::wide::{DoubleRegister, Register, SingleRegister, Wide, operations};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Portable;

impl Simd for Portable {
    type F32 = Wide<f32, 16, 16>;
    type ShortF32 = Wide<f32, 8, 8>;
    type F64 = Wide<f64, 8, 8>;
    const ACCUMULATORS: usize = 2;

    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

macro_rules! scalar_register {
    ($lane:ty, $sqrt:path) => {
        impl Register for $lane {
            type Lane = Self;
            operations! {
                fn broadcast(lane) { lane }
                fn add(a, b) { a + b }
                fn sub(a, b) { a - b }
                fn mul(a, b) { a * b }
                fn div(a, b) { a / b }
                fn min(a, b) { if a < b { a } else { b } }
                fn max(a, b) { if a > b { a } else { b } }
                fn sqrt(a) { $sqrt(a) }
                fn mul_add(a, b, c) { a * b + c }
                fn select_below(a, b, then, otherwise) { if a < b { then } else { otherwise } }
                fn shift_to_exponent(a) {
                    Self::from_bits(a.to_bits() << (Self::MANTISSA_DIGITS - 1))
                }
            }
        }
    };
}
scalar_register!(f32, libm::sqrtf);
scalar_register!(f64, libm::sqrt);

impl SingleRegister for f32 {
    #[inline(always)]
    fn sums(square: &mut [Self]) -> Self {
        square[0]
    }

    #[inline(always)]
    fn lanes_below(a: Self, b: Self) -> u32 {
        u32::from(a < b)
    }

    operations! {
        fn rsqrt(a) { 1.0 / libm::sqrtf(a) }
        fn slide_down(_a, b) { b }
        fn slide_up(a, _b) { a }
    }
}

impl DoubleRegister for f64 {
    #[inline(always)]
    fn transpose(_: &mut [Self]) {}
}

//! AVX-512 and AVX2 registers.

use core::arch::x86_64::*;

use super::Simd;
use super::wide::{DoubleRegister, Register, SingleRegister, Wide, operations};

cpufeatures::new!(avx512_features, "avx512f", "avx512dq", "avx512vl", "avx2", "fma");
cpufeatures::new!(avx2_features, "avx2", "fma");

macro_rules! instruction_set {
    ($name:ident, $detect:path, $features:literal, $single:ty, $double:ty, $registers:literal, $sums:literal) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $name(());

        impl $name {
            pub(super) fn detect() -> Option<Self> {
                $detect().then_some(Self(()))
            }
        }

        impl Simd for $name {
            type F32 = Wide<$single, $registers, 16>;
            type ShortF32 = Wide<$single, 1, { 16 / $registers }>;
            type F64 = Wide<$double, $registers, 8>;
            const ACCUMULATORS: usize = $sums;

            #[inline(always)]
            fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $features)]
                #[inline(never)]
                fn compiled<R>(kernel: impl FnOnce() -> R) -> R {
                    kernel()
                }
                // SAFETY: only `detect` makes a `self`, once it has found these features.
                unsafe { compiled(kernel) }
            }
        }
    };
}
instruction_set!(
    Avx512,
    avx512_features::get,
    "avx512f,avx512dq,avx512vl,avx2,fma",
    __m512,
    __m512d,
    1,
    8
);
instruction_set!(Avx2, avx2_features::get, "avx2,fma", __m256, __m256d, 2, 4);

impl Register for __m512 {
    type Lane = f32;
    operations! {
        fn broadcast(lane: f32) { _mm512_set1_ps(lane) }
        fn add(a, b) { _mm512_add_ps(a, b) }
        fn sub(a, b) { _mm512_sub_ps(a, b) }
        fn mul(a, b) { _mm512_mul_ps(a, b) }
        fn div(a, b) { _mm512_div_ps(a, b) }
        fn min(a, b) { _mm512_min_ps(a, b) }
        fn max(a, b) { _mm512_max_ps(a, b) }
        fn sqrt(a) { _mm512_sqrt_ps(a) }
        fn mul_add(a, b, c) { _mm512_fmadd_ps(a, b, c) }
        fn select_below(a, b, then, otherwise) {
            _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b), otherwise, then)
        }
        fn shift_to_exponent(a) {
            _mm512_castsi512_ps(_mm512_slli_epi32::<23>(_mm512_castps_si512(a)))
        }
    }
}

impl SingleRegister for __m512 {
    /// Four rounds of adding even lanes to odd ones.
    #[inline(always)]
    fn sums(square: &mut [Self]) -> Self {
        // SAFETY: as in `operations!`.
        unsafe {
            let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
            for count in [8, 4, 2, 1] {
                for k in 0..count {
                    let (a, b) = (square[2 * k], square[2 * k + 1]);
                    square[k] = _mm512_add_ps(
                        _mm512_permutex2var_ps(a, even, b),
                        _mm512_permutex2var_ps(a, odd, b),
                    );
                }
            }
        }
        square[0]
    }

    #[inline(always)]
    fn lanes_below(a: Self, b: Self) -> u32 {
        // SAFETY: as in `operations!`.
        unsafe { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b).into() }
    }

    operations! {
        fn rsqrt(a) {
            // One Newton step from the 14-bit estimate.
            let rough = _mm512_rsqrt14_ps(a);
            let miss = _mm512_fnmadd_ps(_mm512_mul_ps(a, rough), rough, _mm512_set1_ps(1.0));
            _mm512_fmadd_ps(_mm512_mul_ps(rough, _mm512_set1_ps(0.5)), miss, rough)
        }
        fn slide_down(a, b) {
            _mm512_castsi512_ps(_mm512_alignr_epi32::<1>(_mm512_castps_si512(b), _mm512_castps_si512(a)))
        }
        fn slide_up(a, b) {
            _mm512_castsi512_ps(_mm512_alignr_epi32::<15>(_mm512_castps_si512(b), _mm512_castps_si512(a)))
        }
    }
}

impl Register for __m512d {
    type Lane = f64;
    operations! {
        fn broadcast(lane: f64) { _mm512_set1_pd(lane) }
        fn add(a, b) { _mm512_add_pd(a, b) }
        fn sub(a, b) { _mm512_sub_pd(a, b) }
        fn mul(a, b) { _mm512_mul_pd(a, b) }
        fn div(a, b) { _mm512_div_pd(a, b) }
        fn min(a, b) { _mm512_min_pd(a, b) }
        fn max(a, b) { _mm512_max_pd(a, b) }
        fn sqrt(a) { _mm512_sqrt_pd(a) }
        fn mul_add(a, b, c) { _mm512_fmadd_pd(a, b, c) }
        fn select_below(a, b, then, otherwise) {
            _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b), otherwise, then)
        }
        fn shift_to_exponent(a) {
            _mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(a)))
        }
    }
}

impl Register for __m256 {
    type Lane = f32;
    operations! {
        fn broadcast(lane: f32) { _mm256_set1_ps(lane) }
        fn add(a, b) { _mm256_add_ps(a, b) }
        fn sub(a, b) { _mm256_sub_ps(a, b) }
        fn mul(a, b) { _mm256_mul_ps(a, b) }
        fn div(a, b) { _mm256_div_ps(a, b) }
        fn min(a, b) { _mm256_min_ps(a, b) }
        fn max(a, b) { _mm256_max_ps(a, b) }
        fn sqrt(a) { _mm256_sqrt_ps(a) }
        fn mul_add(a, b, c) { _mm256_fmadd_ps(a, b, c) }
        fn select_below(a, b, then, otherwise) {
            _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps::<_CMP_LT_OQ>(a, b))
        }
        fn shift_to_exponent(a) {
            _mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(a)))
        }
    }
}

impl SingleRegister for __m256 {
    /// Adds lanes that are two apart, then one apart, then the halves. Starting with neighbours
    /// would compile to horizontal adds, which are slow.
    #[inline(always)]
    fn sums(square: &mut [Self]) -> Self {
        // SAFETY: as in `operations!`.
        unsafe {
            for k in 0..4 {
                let (a, b) = (square[2 * k], square[2 * k + 1]);
                square[k] = _mm256_add_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            }
            for k in 0..2 {
                let (a, b) = (square[2 * k], square[2 * k + 1]);
                let crossed = _mm256_shuffle_ps::<0b01_00_11_10>(a, b);
                square[k] = _mm256_add_ps(_mm256_blend_ps::<0b1100_1100>(a, b), crossed);
            }
            let crossed = _mm256_permute2f128_ps::<0x21>(square[0], square[1]);
            _mm256_add_ps(_mm256_blend_ps::<0b1111_0000>(square[0], square[1]), crossed)
        }
    }

    #[inline(always)]
    fn lanes_below(a: Self, b: Self) -> u32 {
        // SAFETY: as in `operations!`.
        unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) as u32 }
    }

    operations! {
        fn rsqrt(a) {
            // One Newton step from the 12-bit estimate.
            let rough = _mm256_rsqrt_ps(a);
            let miss = _mm256_fnmadd_ps(_mm256_mul_ps(a, rough), rough, _mm256_set1_ps(1.0));
            _mm256_fmadd_ps(_mm256_mul_ps(rough, _mm256_set1_ps(0.5)), miss, rough)
        }
        fn slide_down(a, b) {
            let middle = _mm256_castps_si256(_mm256_permute2f128_ps::<0x21>(a, b));
            _mm256_castsi256_ps(_mm256_alignr_epi8::<4>(middle, _mm256_castps_si256(a)))
        }
        fn slide_up(a, b) {
            let middle = _mm256_castps_si256(_mm256_permute2f128_ps::<0x21>(a, b));
            _mm256_castsi256_ps(_mm256_alignr_epi8::<12>(_mm256_castps_si256(b), middle))
        }
    }
}

impl Register for __m256d {
    type Lane = f64;
    operations! {
        fn broadcast(lane: f64) { _mm256_set1_pd(lane) }
        fn add(a, b) { _mm256_add_pd(a, b) }
        fn sub(a, b) { _mm256_sub_pd(a, b) }
        fn mul(a, b) { _mm256_mul_pd(a, b) }
        fn div(a, b) { _mm256_div_pd(a, b) }
        fn min(a, b) { _mm256_min_pd(a, b) }
        fn max(a, b) { _mm256_max_pd(a, b) }
        fn sqrt(a) { _mm256_sqrt_pd(a) }
        fn mul_add(a, b, c) { _mm256_fmadd_pd(a, b, c) }
        fn select_below(a, b, then, otherwise) {
            _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<_CMP_LT_OQ>(a, b))
        }
        fn shift_to_exponent(a) {
            _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(a)))
        }
    }
}

impl DoubleRegister for __m256d {
    #[inline(always)]
    fn transpose(square: &mut [Self]) {
        // SAFETY: as in `operations!`.
        unsafe {
            let upper = [
                _mm256_unpacklo_pd(square[0], square[1]),
                _mm256_unpackhi_pd(square[0], square[1]),
            ];
            let lower = [
                _mm256_unpacklo_pd(square[2], square[3]),
                _mm256_unpackhi_pd(square[2], square[3]),
            ];
            for k in 0..2 {
                square[k] = _mm256_permute2f128_pd::<0x20>(upper[k], lower[k]);
                square[k + 2] = _mm256_permute2f128_pd::<0x31>(upper[k], lower[k]);
            }
        }
    }
}

impl DoubleRegister for __m512d {
    /// Three rounds of parting even lanes from odd ones.
    #[inline(always)]
    fn transpose(square: &mut [Self]) {
        // SAFETY: as in `operations!`.
        unsafe {
            let even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
            let odd = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
            for _ in 0..3 {
                let mut parted = [square[0]; 8];
                for k in 0..4 {
                    parted[k] = _mm512_permutex2var_pd(square[2 * k], even, square[2 * k + 1]);
                    parted[k + 4] = _mm512_permutex2var_pd(square[2 * k], odd, square[2 * k + 1]);
                }
                square.copy_from_slice(&parted);
            }
        }
    }
}

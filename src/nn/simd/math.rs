//! The exponential, the logarithm and the normal distribution, lane by lane.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::{Double, Lane, Vector};

/// The normal density at zero, `1/√2π`.
pub(crate) const DENSITY_AT_ZERO: f64 = 0.398_942_280_401_432_7;

/// `Σ coefficients[k]·x^k`. Even and odd powers are summed apart, which halves the latency.
#[inline(always)]
pub(crate) fn polynomial<V: Vector, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    // An odd number of coefficients leaves the highest without a partner.
    let (square, (pairs, highest)) = (x * x, coefficients.as_chunks::<2>());
    let Some((&[top_even, top_odd], lower)) = pairs.split_last() else {
        return V::splat(coefficients[0]);
    };
    let (mut even, mut odd) = (V::splat(top_even), V::splat(top_odd));
    if let [highest] = highest {
        even = V::splat(*highest).mul_add(square, even);
    }
    for pair in lower.iter().rev() {
        (even, odd) =
            (even.mul_add(square, V::splat(pair[0])), odd.mul_add(square, V::splat(pair[1])));
    }
    odd.mul_add(x, even)
}

const fn inverse_factorials<const N: usize>() -> [f64; N] {
    let mut terms = [1.0; N];
    let mut k = 1;
    while k < N {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
}

/// `e^x`, within 2e-14 relative in `f64` and 4e-7 in `f32`. It saturates beyond ±700 and ±87.
#[inline(always)]
pub(crate) fn exp<V: Vector>(x: V) -> V {
    let limit = if V::Lane::DOUBLE { 700.0 } else { 87.0 };
    exp_in_range(x.max(V::splat(-limit)).min(V::splat(limit)))
}

/// [`exp`], for an `x` that is known not to saturate.
#[inline(always)]
pub(crate) fn exp_in_range<V: Vector>(x: V) -> V {
    // Adding `round` leaves the integer nearest x/ln 2, plus the exponent's bias, in the low
    // bits. ln 2 is split so that its first part times that integer is exact.
    let round = match V::Lane::DOUBLE {
        true => (3u64 << 51) as f64 + 1023.0,
        false => (3u64 << 22) as f64 + 127.0,
    };
    const LN_2_PARTS: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_7e-4];
    let rounded = x.mul_add(V::splat(LOG2_E), V::splat(round));
    let whole = rounded - V::splat(round);
    let rest = whole.mul_add(V::splat(-LN_2_PARTS[0]), x);
    let rest = whole.mul_add(V::splat(-LN_2_PARTS[1]), rest);
    // Taylor's series on |rest| ≤ ½ln 2; the first term left out gives the bound.
    let series = match V::Lane::DOUBLE {
        true => polynomial(rest, &const { inverse_factorials::<12>() }),
        false => polynomial(rest, &const { inverse_factorials::<7>() }),
    };
    series * rounded.shift_to_exponent()
}

/// `ln x` within 1e-15 relative, for any `x` that is positive and not subnormal.
#[inline(always)]
pub(crate) fn log<V: Double>(x: V) -> V {
    // x = 2ᵏ·m, with m from √½ to √2. The bits of k land in those of a float whose unit is 1.
    const BIAS: u64 = 1023 << 52;
    const WHOLE: f64 = (1u64 << 52) as f64;
    let (mut mantissa, mut exponent) = (x.lanes(), [0.0; 8]);
    for lane in 0..8 {
        let bits = mantissa[lane].to_bits();
        let biased = bits.wrapping_add(BIAS - FRAC_1_SQRT_2.to_bits()) >> 52;
        mantissa[lane] = f64::from_bits(bits.wrapping_sub(biased << 52).wrapping_add(BIAS));
        exponent[lane] = f64::from_bits(WHOLE.to_bits() | biased);
    }
    let (mantissa, one) = (V::new(mantissa), V::splat(1.0));
    // ln m = 2·atanh s, and |s| ≤ 0.172, so that the first term left out is under 3e-17.
    const SERIES: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < 10 {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let s = (mantissa - one) / (mantissa + one);
    let whole = V::new(exponent) - V::splat(WHOLE + 1023.0);
    polynomial(s * s, &SERIES).mul_add(s, whole * V::splat(LN_2))
}

/// `e^(−x²/2)`.
#[inline(always)]
pub(crate) fn bell<V: Vector>(x: V) -> V {
    exp(x * x * V::splat(-0.5))
}

// With t = 4/(4 + x), Φ(−x)·e^(x²/2)/t is smooth on 0 ≤ t ≤ 1. These polynomials in 2t − 1
// interpolate it at the Chebyshev points, to 2e-13 and 1.5e-6 relative.
const TAIL_F64: [f64; 19] = [
    0.18882128260393777,
    0.1519741604927297,
    0.09678435018571367,
    0.046630464504547914,
    0.01509914371350839,
    0.0018850469832787141,
    -0.0008699229299146887,
    -0.0004077025359520323,
    3.3334767934434246e-05,
    5.7764654742585796e-05,
    -4.7125588465453454e-07,
    -8.762801493545385e-06,
    1.6381555592727774e-07,
    1.4435464693537808e-06,
    -1.3234439153931909e-07,
    -2.2139283828437318e-07,
    4.260417833728223e-08,
    2.1498348551655287e-08,
    -6.110464087932517e-09,
];
const TAIL_F32: [f64; 9] = [
    0.18882128260393785,
    0.15197268105607611,
    0.0967843641664606,
    0.04665040725203858,
    0.01509895787424072,
    0.001811105898323662,
    -0.0008692574563614357,
    -0.0003021229201931137,
    3.2439612954616025e-05,
];

/// The standard normal distribution and density at `x`, within 1e-13 in `f64` and 1e-6 in `f32`.
#[inline(always)]
pub(crate) fn normal<V: Vector>(x: V) -> (V, V) {
    let bell = bell(x);
    let t = V::splat(4.0) / (V::splat(4.0) + x.abs());
    let centred = t + t - V::splat(1.0);
    let ratio = match V::Lane::DOUBLE {
        true => polynomial(centred, &TAIL_F64),
        false => polynomial(centred, &TAIL_F32),
    };
    let tail = ratio * t * bell;
    (x.select_below(V::zero(), tail, V::splat(1.0) - tail), bell * V::splat(DENSITY_AT_ZERO))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::simd::{Isa, Simd, dispatch};

    /// The worst relative error of `exp` and the worst absolute error of `normal`.
    #[inline(always)]
    fn worst_errors<V: Vector>(reach: f64) -> (f64, f64) {
        let (mut exponential, mut distribution) = (0f64, 0f64);
        for step in -20_000..=20_000 {
            let wide = V::splat(reach * f64::from(step) / 20_000.0);
            let x: f64 = wide.largest().into();
            let found: f64 = exp(wide).largest().into();
            exponential = exponential.max((found / libm::exp(x) - 1.0).abs());
            let narrow = V::splat(f64::from(step) / 2_000.0);
            let x: f64 = narrow.largest().into();
            let found: f64 = normal(narrow).0.largest().into();
            let exact = 0.5 * libm::erfc(-x / core::f64::consts::SQRT_2);
            distribution = distribution.max((found - exact).abs());
        }
        (exponential, distribution)
    }

    #[test]
    fn fast_functions_keep_their_stated_bounds() {
        for isa in Isa::available() {
            let double = dispatch!(isa, S => worst_errors::<<S as Simd>::F64>(700.0));
            assert!(double.0 < 2e-14 && double.1 < 1e-13, "{isa:?}: {double:?}");
            let single = dispatch!(isa, S => worst_errors::<<S as Simd>::F32>(87.0));
            assert!(single.0 < 4e-7 && single.1 < 1e-6, "{isa:?}: {single:?}");
        }
    }

    #[test]
    fn the_logarithm_keeps_its_stated_bound() {
        let near_one = (-2000..2000).map(|step| 1.0 + f64::from(step) / 3000.0);
        for x in near_one.chain((-700..700).map(|power| libm::exp(f64::from(power) + 0.3))) {
            for isa in Isa::available() {
                let found = dispatch!(isa, S => log(<S as Simd>::F64::splat(x)).largest());
                assert!((found - libm::log(x)).abs() <= 1e-15 * found.abs(), "{isa:?}: {x}");
            }
        }
    }
}

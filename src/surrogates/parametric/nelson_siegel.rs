//! The paper's discount curve at years 0 to 10. Its Nelson-Siegel rate acts as a forward rate:
//! with `u = t/τ`, `−ln D = β₀t + (β₁ + β₂)τ·Ein(u) − β₂τ(1 − e^(−u))`.

use core::f64::consts::{LN_2, LN_10};

use super::scenario::Parameters;
use crate::nn::simd::math::{exp, polynomial};
use crate::nn::simd::{Lane, Vector};

const EULER: f64 = 0.577_215_664_901_532_9;
const LN_3: f64 = 1.098_612_288_668_109_8;
const LN_7: f64 = 1.945_910_149_055_313_2;
/// Lane `k` stands for year `k`. The spare lanes repeat year 10.
const YEARS: [f64; 16] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 10., 10., 10., 10., 10.];
const LOG_YEARS: [f64; 16] = {
    let mut logs = [LN_10; 16];
    (logs[0], logs[1], logs[2], logs[3], logs[4]) = (0.0, 0.0, LN_2, LN_3, 2.0 * LN_2);
    (logs[5], logs[6], logs[7]) = (LN_10 - LN_2, LN_2 + LN_3, LN_7);
    (logs[8], logs[9]) = (3.0 * LN_2, 2.0 * LN_3);
    logs
};

/// The coefficients of `Ein(u)/u = Σ (−u)ᵏ/((k + 1)·(k + 1)!)`.
const fn series<const N: usize>() -> [f64; N] {
    let (mut terms, mut signed_factorial, mut k) = ([0.0; N], -1.0, 0);
    while k < N {
        signed_factorial *= -(k as f64 + 1.0);
        terms[k] = 1.0 / (signed_factorial * (k as f64 + 1.0));
        k += 1;
    }
    terms
}

/// `V::LANES` of `values`, from `at`, in the precision of `V`.
#[inline(always)]
pub(super) fn convert<V: Vector>(values: &[f64; 16], at: usize) -> V {
    let mut lanes = V::zero().lanes();
    for (lane, &value) in lanes.as_mut().iter_mut().zip(&values[at..]) {
        *lane = V::Lane::from_f64(value);
    }
    V::new(lanes)
}

/// The reverse of [`convert`].
#[inline(always)]
pub(super) fn widen<V: Vector>(vector: V, values: &mut [f64]) {
    for (value, &lane) in values.iter_mut().zip(vector.lanes().as_ref()) {
        *value = lane.into();
    }
}

/// The curve at `V::LANES` years.
pub(super) struct Curve<V> {
    pub log_discount: V,
    /// The derivatives of `log_discount` to β₀, β₁, β₂ and τ.
    pub slopes: [V; 4],
}

/// The curve from year `first` on. `Ein` is good to 1e-12 in `f64` and 1e-6 in `f32`.
#[inline(always)]
pub(super) fn curve<V: Vector>(parameters: &Parameters, first: usize) -> Curve<V> {
    let &Parameters { beta0, beta1, beta2, tau, .. } = parameters;
    let (one, years) = (V::splat(1.0), convert::<V>(&YEARS, first));
    let u = years * V::splat(1.0 / tau);
    let decay = exp(V::zero() - u);

    let (switch, depth) = if V::Lane::DOUBLE { (4.0, 18) } else { (3.0, 4) };
    let small = u.min(V::splat(switch));
    let near = small
        * match V::Lane::DOUBLE {
            true => polynomial(small, &const { series::<27>() }),
            false => polynomial(small, &const { series::<14>() }),
        };
    // Ein = γ + ln u + E₁, with E₁ = e^(−u)/(u + 1 − 1²/(u + 3 − 2²/(u + 5 − …))).
    let large = u.max(V::splat(switch)).min(V::splat(50.0));
    let (mut above, mut below) = (large + V::splat(f64::from(2 * depth + 1)), one);
    for k in (1..=depth).rev() {
        let front = large + V::splat(f64::from(2 * k - 1));
        (above, below) = (front.mul_add(above, below * V::splat(f64::from(-k * k))), above);
    }
    let log_tau = if V::Lane::DOUBLE { libm::log(tau) } else { libm::logf(tau as f32).into() };
    let far = convert::<V>(&LOG_YEARS, first) + V::splat(EULER - log_tau) + decay * below / above;
    let ein = u.select_below(V::splat(switch), near, far);

    let (rise, scale) = (one - decay, V::splat(-tau));
    let (level, slope, hump) = (V::zero() - years, scale * ein, scale * (ein - rise));
    let by_tau = V::splat(beta2) * (rise - u * decay) - V::splat(beta1 + beta2) * (ein - rise);
    Curve {
        log_discount: V::splat(beta0) * level + V::splat(beta1) * slope + V::splat(beta2) * hump,
        slopes: [level, slope, hump, by_tau],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::simd::{Portable, Simd};

    #[test]
    fn discount_factors_match_the_integral_of_the_forward_rate() {
        for tau in [0.01, 0.3, 0.99, 1.0, 1.3, 2.0, 40.0] {
            let p =
                Parameters { beta0: 0.03, beta1: 0.02, beta2: -0.05, tau, ..Default::default() };
            let rate = |t: f64| {
                let mean = -libm::expm1(-t / tau) / (t / tau);
                p.beta0 + (p.beta1 + p.beta2) * mean - p.beta2 * libm::exp(-t / tau)
            };
            let double = curve::<<Portable as Simd>::F64>(&p, 0).log_discount.lanes();
            let single = curve::<<Portable as Simd>::F32>(&p, 0).log_discount.lanes();
            let mut integral = 0.0;
            for year in 1..8 {
                let times = (0..50_000).map(|k| year as f64 - (f64::from(k) + 0.5) / 50_000.0);
                integral += times.map(rate).sum::<f64>() / 50_000.0;
                assert!((double[year] + integral).abs() < 2e-10, "tau {tau}, year {year}");
                assert!((f64::from(single[year]) + integral).abs() < 3e-7, "tau {tau}");
            }
        }
    }
}

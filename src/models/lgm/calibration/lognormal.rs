//! The normal vol that gives the same price as one of Black's.

use core::f64::consts::FRAC_1_SQRT_2;

use crate::nn::simd::math::DENSITY_AT_ZERO;

const MOST_STEPS: usize = 20;

fn distribution(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

fn density(x: f64) -> f64 {
    DENSITY_AT_ZERO * libm::exp(-0.5 * x * x)
}

/// A normal vol, and its derivatives.
pub(super) struct Equivalent {
    pub normal_vol: f64,
    pub by_par: f64,
    pub by_strike: f64,
    pub by_black_vol: f64,
}

/// `par` and `strike` include any shift, and are above 0.
pub(super) fn equivalent(par: f64, strike: f64, black_vol: f64, root_time: f64) -> Equivalent {
    let (total_vol, log_ratio) = (black_vol * root_time, libm::log(par / strike));
    // As the vol goes to 0, the two differ by the logarithmic mean of par and the strike.
    let mean =
        if log_ratio.abs() < 1e-6 { 0.5 * (par + strike) } else { (par - strike) / log_ratio };
    if log_ratio.abs() >= 20.0 * total_vol {
        // No price is left to match.
        let by_rate = 0.5 * black_vol;
        let normal_vol = mean * black_vol;
        return Equivalent { normal_vol, by_par: by_rate, by_strike: by_rate, by_black_vol: mean };
    }
    // 1 if the payer is out of the money, and −1 if the receiver is.
    let sign = if strike < par { -1.0 } else { 1.0 };
    let upper = log_ratio / total_vol + 0.5 * total_vol;
    let par_share = sign * distribution(sign * upper);
    let strike_share = sign * distribution(sign * (upper - total_vol));
    let price = par * par_share - strike * strike_share;

    // Newton's method on the log of Bachelier's price.
    let mut deviation = mean * total_vol / (1.0 + total_vol * total_vol / 24.0);
    for _ in 0..MOST_STEPS {
        let distance = (par - strike) / deviation;
        let found =
            deviation * density(distance) + (par - strike) * sign * distribution(sign * distance);
        let step = libm::log(price / found) * found / density(distance);
        if !step.is_finite() || step.abs() < 1e-13 * deviation {
            break;
        }
        deviation = (deviation + step).max(0.5 * deviation);
    }
    let distance = (par - strike) / deviation;
    let (share, vega) = (sign * distribution(sign * distance), density(distance) * root_time);
    Equivalent {
        normal_vol: deviation / root_time,
        by_par: (par_share - share) / vega,
        by_strike: (share - strike_share) / vega,
        by_black_vol: par * density(upper) * root_time / vega,
    }
}

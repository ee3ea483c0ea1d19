//! Sets each exercise's variance from its coterminal quote, and carries risk back through that.
//!
//! Each variance is solved alone. Variance cannot fall, so the running maximum is then taken, and
//! an exercise that is *held level* passes its risk to the one that set the maximum.

pub(crate) mod contract;

use contract::{Contract, Risk};

use crate::error::{Error, ErrorKind, check_length};
use crate::market::Market;
use crate::market::volatility::Source;
use crate::model::decay_integral;
use crate::model::european::European;
use crate::simd::math::DENSITY_AT_ZERO;
use crate::simd::{Isa, Simd, dispatch};

const MOST_STEPS: usize = 100;
/// No solution is sought beyond this log deviation of the longest bond.
const LARGEST_BOND_DEVIATION: f64 = 24.0;

/// The quote behind one exercise, and how well the model meets it.
///
/// Prices are those of the out-of-the-money coterminal European, per unit of constant notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quote {
    /// The decision time, in years.
    pub expiry: f64,
    /// The length of the swap entered, in years.
    pub tenor: f64,
    /// The swap's par rate, or the caller's strike.
    pub strike: f64,
    /// The quoted normal vol.
    pub normal_vol: f64,
    /// The Bachelier price at that vol.
    pub market_price: f64,
    /// The model's price. It exceeds `market_price` where variance was held level.
    pub model_price: f64,
    /// Whether this quote asked for less variance than an earlier one.
    pub held_level: bool,
}

/// A quote, with what the way back needs.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    pub quote: Quote,
    /// 1 for a payer, −1 for a receiver.
    sign: f64,
    follows_par: bool,
    annuity: f64,
    break_even: f64,
    /// The derivatives of `market_price` to the annuity, the floating leg and the vol.
    slopes: [f64; 3],
    /// After the way back, the trade's derivative to `normal_vol`.
    vega: f64,
}

pub(crate) struct Calibration<const N: usize> {
    /// How many of `fits` are in use: none if the volatility was given directly.
    pub count: usize,
    pub fits: [Fit; N],
    european: European<N>,
}

impl Fit {
    const EMPTY: Self = Self {
        quote: Quote {
            expiry: 0.0,
            tenor: 0.0,
            strike: 0.0,
            normal_vol: 0.0,
            market_price: 0.0,
            model_price: 0.0,
            held_level: false,
        },
        sign: 0.0,
        follows_par: false,
        annuity: 0.0,
        break_even: 0.0,
        slopes: [0.0; 3],
        vega: 0.0,
    };

    /// Prices the quote by Bachelier's formula, at `strike` or at the money.
    fn new(expiry: f64, tenor: f64, legs: [f64; 2], strike: Option<f64>, normal_vol: f64) -> Self {
        let [annuity, floating] = legs;
        let (par, root) = (floating / annuity, libm::sqrt(expiry));
        let follows_par = strike.is_none();
        let (strike, deviation) = (strike.unwrap_or(par), normal_vol * root);
        let sign = if strike < par { -1.0 } else { 1.0 };
        let (mut share, mut density) = (0.0, DENSITY_AT_ZERO);
        if !follows_par {
            let distance = (par - strike).abs() / deviation.max(f64::MIN_POSITIVE);
            share = 0.5 * sign * libm::erfc(distance / core::f64::consts::SQRT_2);
            density *= libm::exp(-0.5 * distance * distance);
        }
        let slopes = [deviation * density - strike * share, share, annuity * root * density];
        let market_price = annuity * (deviation * density + (par - strike) * share).max(0.0);
        let quote = Quote { expiry, tenor, strike, normal_vol, market_price, ..Self::EMPTY.quote };
        Self { quote, sign, follows_par, annuity, slopes, ..Self::EMPTY }
    }
}

/// Calls `visit(bucket, weight, weight's derivative to κ)` for each piece of a Hull-White
/// volatility between `from` and `to`, where the variance gained is `Σ σ²·weight`.
fn pieces(times: &[f64], kappa: f64, [from, to]: [f64; 2], mut visit: impl FnMut(usize, f64, f64)) {
    let (mut bucket, mut start) = (times.partition_point(|&time| time <= from), from);
    while start < to {
        let end = times.get(bucket).map_or(to, |time| time.min(to));
        let growth = libm::exp(2.0 * kappa * start);
        let (integral, slope) = decay_integral(-2.0 * kappa, end - start);
        visit(bucket, growth * integral, 2.0 * growth * (start * integral - slope));
        (bucket, start) = (bucket + 1, end);
    }
}

impl Market<'_> {
    /// The times at which the volatility changes, if it is given directly.
    fn direct_times(&self) -> Option<&[f64]> {
        match self.volatility.0 {
            Source::Constant(_) => Some(&[]),
            Source::Piecewise { times, .. } => Some(times),
            Source::Grid(_) | Source::Quotes { .. } => None,
        }
    }
}

impl<const N: usize> Contract<N> {
    /// From the decision before `exercise`, or today, to its own.
    fn interval(&self, exercise: usize) -> [f64; 2] {
        [
            exercise.checked_sub(1).map_or(0.0, |before| self.decision[before]),
            self.decision[exercise],
        ]
    }
}

impl<const N: usize> Calibration<N> {
    pub const fn new() -> Self {
        Self { count: 0, fits: [Fit::EMPTY; N], european: European::new() }
    }

    /// Sets the variances of `contract`.
    pub fn run(
        &mut self,
        isa: Isa,
        contract: &mut Contract<N>,
        market: &Market<'_>,
    ) -> Result<(), Error> {
        let (exercises, vols) = (contract.flows.exercises, market.volatility.buckets());
        self.count = 0;
        if let Some(times) = market.direct_times() {
            let mut variance = 0.0;
            for exercise in 0..exercises {
                pieces(
                    times,
                    market.mean_reversion,
                    contract.interval(exercise),
                    |at, weight, _| {
                        variance += vols[at] * vols[at] * weight;
                    },
                );
                contract.flows.variance[exercise] = variance;
            }
            return Ok(());
        }
        if let Source::Quotes { .. } = market.volatility.0 {
            let rule = "must equal the number of live exercises";
            check_length("the number of quotes", vols.len(), exercises, rule)?;
        }
        self.count = exercises;
        self.read_quotes(contract, market)?;
        dispatch!(isa, S => self.fit_all::<S>(contract))
    }

    fn read_quotes(&mut self, contract: &Contract<N>, market: &Market<'_>) -> Result<(), Error> {
        let last = contract.flows.edges.saturating_sub(1);
        let (mut period, mut legs) = (last, [0.0; 2]);
        for exercise in (0..self.count).rev() {
            while period > contract.flows.entry[exercise] {
                period -= 1;
                legs[0] += contract.accrual[period] * contract.discount[period + 1];
                legs[1] += contract.floating[period] - contract.discount[period + 1];
            }
            if legs[0] < f64::MIN_POSITIVE {
                let rule = "must be above 0 for a quote to have a price";
                return Err(Error::invalid("the annuity of exercise", legs[0], rule).at(exercise));
            }
            let expiry = contract.decision[exercise];
            let tenor = contract.time[last] - contract.time[period];
            let (strike, vol) = match market.volatility.0 {
                Source::Grid(grid) => {
                    let corners = grid.corners(expiry, tenor);
                    (None, corners.iter().map(|&(at, weight)| weight * grid.vols[at]).sum())
                }
                Source::Quotes { strikes, vols } => (Some(strikes[exercise]), vols[exercise]),
                Source::Constant(_) | Source::Piecewise { .. } => continue,
            };
            self.fits[exercise] = Fit::new(expiry, tenor, legs, strike, vol);
        }
        Ok(())
    }

    #[inline(always)]
    fn load_coterminal(&mut self, contract: &Contract<N>, exercise: usize) {
        let (entry, strike) = (contract.flows.entry[exercise], self.fits[exercise].quote.strike);
        let count = contract.flows.edges - entry;
        self.european.start(&contract.flows.loading[entry..], count);
        let (floating, discount) =
            (&contract.floating[entry..][..count], &contract.discount[entry..][..count]);
        let (accrual, amount) =
            (&contract.accrual[entry..][..count], &mut self.european.amount[..count]);
        amount[0] = floating[0];
        for k in 1..count {
            amount[k] = floating[k] - (1.0 + strike * accrual[k - 1]) * discount[k];
        }
    }

    #[inline(always)]
    fn fit_all<S: Simd>(&mut self, contract: &mut Contract<N>) -> Result<(), Error> {
        let mut level = 0.0;
        for exercise in 0..self.count {
            self.load_coterminal(contract, exercise);
            let fit = &mut self.fits[exercise];
            let span = -contract.flows.loading[contract.flows.entry[exercise]];
            let Some(v) = solve::<S, N>(&mut self.european, fit, span) else {
                let rule =
                    "no variance reaches this quote's price; the vol is too high for the model";
                let error =
                    Error::new(ErrorKind::UnreachableQuote, "the normal vol of exercise", rule);
                return Err(error.with_value(fit.quote.normal_vol).at(exercise));
            };
            if v < level {
                let held = self.european.value::<S>(fit.sign, level, fit.break_even);
                (fit.quote.model_price, fit.quote.held_level) = (held.price, true);
            } else {
                level = v;
            }
            contract.flows.variance[exercise] = level * level;
        }
        Ok(())
    }

    /// Adds to `risk` what passes through the variances, whose derivatives are `slopes`.
    pub fn carry_back(
        &mut self,
        isa: Isa,
        (contract, market): (&Contract<N>, &Market<'_>),
        slopes: &[f64],
        risk: &mut Risk<N>,
    ) {
        let Some(times) = market.direct_times() else {
            return dispatch!(isa, S => self.carry_back_quotes::<S>(contract, slopes, risk));
        };
        let (sigmas, mut later) = (market.volatility.buckets(), 0.0);
        for exercise in (0..contract.flows.exercises).rev() {
            later += slopes[exercise];
            pieces(times, market.mean_reversion, contract.interval(exercise), |at, _, slope| {
                risk.mean_reversion += later * sigmas[at] * sigmas[at] * slope;
            });
        }
    }

    /// The implicit function theorem on `model price − market price = 0`.
    #[inline(always)]
    fn carry_back_quotes<S: Simd>(
        &mut self,
        contract: &Contract<N>,
        slopes: &[f64],
        risk: &mut Risk<N>,
    ) {
        let mut pending = 0.0;
        for exercise in (0..self.count).rev() {
            pending += slopes[exercise];
            let fit = self.fits[exercise];
            if fit.quote.held_level {
                continue;
            }
            let v = libm::sqrt(contract.flows.variance[exercise]);
            let slope = 2.0 * v * core::mem::take(&mut pending);
            if slope == 0.0 {
                continue;
            }
            self.load_coterminal(contract, exercise);
            let vega = self.european.value_at::<S>(fit.sign, v, fit.break_even).vega;
            // The amount of this quote's European that hedges the trade's vega.
            let hedge = if vega > 0.0 { slope / vega } else { 0.0 };
            self.fits[exercise].vega = hedge * fit.slopes[2];

            let (entry, european) = (contract.flows.entry[exercise], &self.european);
            let count = contract.flows.edges - entry;
            let (accrual, discount) =
                (&contract.accrual[entry..][..count], &contract.discount[entry..][..count]);
            let loading_slope = &contract.loading_slope[entry..][..count];
            let (mut by_strike, mut by_kappa) = (0.0, 0.0);
            for k in 1..count {
                by_strike += european.weight[k] * accrual[k - 1] * discount[k];
                by_kappa += european.amount[k]
                    * european.density[k]
                    * (loading_slope[k] - loading_slope[0]);
            }
            risk.mean_reversion += hedge * v * by_kappa;
            // An at-the-money strike follows the curve.
            let by_par = if fit.follows_par { by_strike / fit.annuity } else { 0.0 };
            let by_annuity = fit.slopes[0] - by_par * fit.quote.strike;
            let by_floating = fit.slopes[1] + by_par;
            let (forward_risk, discount_risk) =
                (&mut risk.forward[entry..][..count], &mut risk.discount[entry..][..count]);
            for k in 1..count {
                let coupon = european.weight[k] * (1.0 + fit.quote.strike * accrual[k - 1]);
                forward_risk[k - 1] += hedge * (by_floating - european.weight[k - 1]);
                discount_risk[k] += hedge * (coupon + by_annuity * accrual[k - 1] - by_floating);
            }
        }
    }

    /// Calls `visit(bucket, derivative)` for each part of the vega, after [`Self::carry_back`].
    pub fn visit_vega(
        &self,
        (contract, market): (&Contract<N>, &Market<'_>),
        slopes: &[f64],
        mut visit: impl FnMut(usize, f64),
    ) {
        if let Some(times) = market.direct_times() {
            let (sigmas, mut later) = (market.volatility.buckets(), 0.0);
            for exercise in (0..contract.flows.exercises).rev() {
                later += slopes[exercise];
                pieces(
                    times,
                    market.mean_reversion,
                    contract.interval(exercise),
                    |at, weight, _| {
                        visit(at, later * 2.0 * sigmas[at] * weight);
                    },
                );
            }
        }
        for (exercise, fit) in self.fits[..self.count].iter().enumerate() {
            match market.volatility.0 {
                Source::Grid(grid) => {
                    for (at, weight) in grid.corners(fit.quote.expiry, fit.quote.tenor) {
                        visit(at, weight * fit.vega);
                    }
                }
                _ => visit(exercise, fit.vega),
            }
        }
    }
}

/// The deviation `√ζ` at which `european` is worth the quote. `span` is its largest loading.
#[inline(always)]
fn solve<S: Simd, const N: usize>(
    european: &mut European<N>,
    fit: &mut Fit,
    span: f64,
) -> Option<f64> {
    let Quote { market_price: target, normal_vol, expiry, .. } = fit.quote;
    if normal_vol == 0.0 {
        return Some(0.0);
    }
    // Match the swap's normal deviation, then correct for its third Hermite moment.
    let [first, second, third] = european.moments::<S>();
    let (mut low, mut high) = (0.0, LARGEST_BOND_DEVIATION / span);
    let (normal, skew) = (fit.annuity * normal_vol * libm::sqrt(expiry) / first, second / first);
    let guess = normal * (1.0 + normal * normal * (third / first - 0.75 * skew * skew) / 6.0);
    let mut v = if guess > 0.0 && guess < high { guess } else { 0.05 * high };
    fit.break_even = -0.5 * skew * v;
    // A price that rounding would swamp cannot improve on the guess.
    let noise = 1e-13 * european.amount[0];
    let mut reached = false;
    for _ in 0..MOST_STEPS {
        let value = european.value::<S>(fit.sign, v, fit.break_even);
        let step = (target - value.price) / value.vega;
        (fit.break_even, fit.quote.model_price) = (value.break_even, value.price.max(0.0));
        if step.abs() < 1e-5 * v {
            // What is left after this step is of the order of its square.
            fit.quote.model_price += step * value.vega;
            return Some(v + step);
        }
        if (target - value.price).abs() < noise {
            return Some(v);
        }
        reached |= value.price > target;
        *(if value.price > target { &mut high } else { &mut low }) = v;
        v = if v + step > low && v + step < high { v + step } else { 0.5 * (low + high) };
        if !reached && high - low < 1e-6 * high {
            break;
        }
    }
    None
}

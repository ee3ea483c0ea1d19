//! Turns a scenario's inputs into model terms at years 0 to 10, and gradients back into inputs.

use super::nelson_siegel::{convert, curve, widen};
use super::scenario::{DATE, Inputs, Parameters, STATE};
use crate::error::Error;
use crate::models::lgm::decay_integral;
use crate::models::lgm::flows::{FlowStore, GradientStore, PADDING};
use crate::nn::simd::math::exp;
use crate::nn::simd::{Isa, Simd, Single, Vector, dispatch};

/// The year in which the swap ends.
pub(crate) const END: usize = 10;
/// The room that the product's flows need.
pub(crate) const ROOM: usize = END + 1 + PADDING;
/// The years between which α is constant.
const INTERVALS: [(usize, usize); 3] = [(0, 1), (1, 5), (5, 10)];

/// `H` at each year, and its derivative to κ.
#[inline(always)]
fn loadings(kappa: f64) -> ([f64; 16], [f64; 16]) {
    let (first, first_slope) = decay_integral(kappa, 1.0);
    let (mut loading, mut slope, mut decay) = ([0.0; 16], [0.0; 16], 1.0);
    for year in 0..END {
        loading[year + 1] = loading[year] + decay * first;
        slope[year + 1] = slope[year] + decay * (first_slope - year as f64 * first);
        decay *= 1.0 - kappa * first;
    }
    (loading, slope)
}

/// The volatility on one interval.
#[derive(Clone, Copy, Default)]
struct Volatility {
    /// `α² = 2κΣ²Δt/(1 − e^(−2κΔt))`.
    variance_rate: f64,
    /// The derivatives of `α²` to κ, a, b, c and d.
    slopes: [f64; 5],
}

/// The part of the volatility that fades, `(a + bt)·e^(−ct)`, in the middle of one interval.
#[derive(Clone, Copy)]
struct Hump {
    middle: f64,
    /// `e^(−ct)`.
    fade: f64,
    height: f64,
}

#[inline(always)]
fn humps(p: &Parameters) -> [Hump; 3] {
    let hump = |middle: f64, fade: f64| Hump { middle, fade, height: (p.a + p.b * middle) * fade };
    let first = libm::exp(-0.5 * p.c);
    let cube = first * first * first;
    let sixth = cube * cube;
    [hump(0.5, first), hump(3.0, sixth), hump(7.5, sixth * sixth * cube)]
}

/// On each interval, from the result of [`loadings`].
#[inline(always)]
fn volatilities(p: &Parameters, (loading, slope): &([f64; 16], [f64; 16])) -> [Volatility; 3] {
    let (humps, mut all) = (humps(p), [Volatility::default(); 3]);
    for (interval, (from, to)) in INTERVALS.into_iter().enumerate() {
        let (length, Hump { middle, fade, height }) = ((to - from) as f64, humps[interval]);
        let sigma = height + p.d;
        // `∫e^(−2κs) ds` over the interval is half of `H` at twice its length.
        let (integral, integral_slope) =
            (0.5 * loading[2 * (to - from)], 0.5 * slope[2 * (to - from)]);
        let per_integral = 1.0 / integral;
        let variance_rate = sigma * sigma * length * per_integral;
        let by_sigma = 2.0 * sigma * length * per_integral;
        let by_kappa = -variance_rate * integral_slope * per_integral;
        let slopes = [
            by_kappa,
            by_sigma * fade,
            by_sigma * fade * middle,
            -by_sigma * height * middle,
            by_sigma,
        ];
        all[interval] = Volatility { variance_rate, slopes };
    }
    all
}

/// Fails where `Σ` is negative on an interval.
#[inline(always)]
pub(crate) fn check_volatility(inputs: &Inputs) -> Result<(), Error> {
    let p = Parameters::from_inputs(inputs);
    // Nearly every scenario passes this bound, which needs no exponential: `e^(−ct)` is under 1.5.
    let dip = p.a.min(0.0) + 7.5 * p.b.min(0.0);
    if (p.c >= -0.05) & (p.d + 1.5 * dip >= 0.0) {
        return Ok(());
    }
    match humps(&p).into_iter().map(|hump| hump.height + p.d).find(|&sigma| sigma < 0.0) {
        Some(sigma) => {
            let rule = "must not be negative at t = 0.5, 3 or 7.5";
            Err(Error::invalid("the volatility (a + b*t)*exp(-c*t) + d", sigma, rule))
        }
        None => Ok(()),
    }
}

/// `ζ` in the year `date`.
#[inline(always)]
fn variance_until(date: usize, volatilities: &[Volatility; 3]) -> f64 {
    let mut variance = 0.0;
    for (volatility, (from, to)) in volatilities.iter().zip(INTERVALS) {
        variance += volatility.variance_rate * date.min(to).saturating_sub(from) as f64;
    }
    variance
}

/// `ζ` at the scenario's date.
#[cfg(feature = "train")]
pub(crate) fn variance_at(inputs: &Inputs) -> f64 {
    let p = Parameters::from_inputs(inputs);
    variance_until(inputs[DATE] as usize, &volatilities(&p, &loadings(p.kappa)))
}

/// The scenario's date, as the bonds to later years see it.
struct Now {
    log_discount: f64,
    loading: f64,
    variance: f64,
    state: f64,
}

impl Now {
    /// The zero-coupon bonds to the years that have these log discount factors and loadings.
    #[inline(always)]
    fn bonds<V: Vector>(&self, log_discount: V, loading: V) -> V {
        let now = V::splat(self.loading);
        let drift = (loading + now).mul_add(V::splat(0.5 * self.variance), V::splat(self.state));
        exp(log_discount - V::splat(self.log_discount) - (loading - now) * drift)
    }
}

/// The value of the remaining periods to a payer, in single precision: good to about 0.01 bp.
#[inline(always)]
pub(crate) fn quick_swap_value<V: Single>(inputs: &Inputs) -> f64 {
    const PAYMENT_YEARS: [f32; 16] =
        [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 0., 0., 0., 0., 0.];
    let (p, date, x) = (Parameters::from_inputs(inputs), inputs[DATE] as usize, inputs[STATE]);
    let (zero, years) = (V::zero(), V::new(PAYMENT_YEARS));
    let log_discount = curve::<V>(&p, 0).log_discount;
    let discount = exp(log_discount);
    let annuity = f64::from(zero.select_below(years, discount, zero).sum());
    if date == 0 && x == 0.0 {
        return -p.strike_spread * annuity;
    }
    let strike = (1.0 - f64::from(discount.lanes()[END])) / annuity + p.strike_spread;
    let loadings = loadings(p.kappa);
    let now = Now {
        log_discount: log_discount.lanes()[date].into(),
        loading: loadings.0[date],
        variance: variance_until(date, &volatilities(&p, &loadings)),
        state: x,
    };
    let bond = now.bonds(log_discount, convert(&loadings.0, 0));
    let coupons = V::splat(date as f64).select_below(years, bond, zero).sum();
    1.0 - f64::from(bond.lanes()[END]) - strike * f64::from(coupons)
}

/// The model as seen from a scenario's date. Arrays are indexed by year.
pub(crate) struct Terms {
    pub date: usize,
    state: f64,
    pub strike: f64,
    /// The zero-coupon bond to each year, in money of `date`.
    pub bond: [f64; 16],
    pub loading: [f64; 16],
    /// The variance that `x` gains from each year to the next.
    pub step: [f64; END],
    past_variance: f64,
    loading_slope: [f64; 16],
    step_slopes: [[f64; 5]; 3],
    log_discount_slopes: [[f64; 16]; 4],
    /// The par rate's derivative to the log of each discount factor.
    par_slope: [f64; END + 1],
}

/// The derivative of a value to each of the public fields of [`Terms`].
#[derive(Clone, Default)]
pub(crate) struct TermsGradient {
    pub strike: f64,
    pub bond: [f64; END + 1],
    pub loading: [f64; END + 1],
    pub step: [f64; END],
}

impl Terms {
    pub const ZERO: Self = Self {
        date: 0,
        state: 0.0,
        strike: 0.0,
        bond: [0.0; 16],
        loading: [0.0; 16],
        step: [0.0; END],
        past_variance: 0.0,
        loading_slope: [0.0; 16],
        step_slopes: [[0.0; 5]; 3],
        log_discount_slopes: [[0.0; 16]; 4],
        par_slope: [0.0; END + 1],
    };

    /// In double precision.
    #[cfg(feature = "train")]
    pub fn new(inputs: &Inputs) -> Self {
        let mut terms = Self::ZERO;
        terms.set_exactly(Isa::best(), inputs);
        terms
    }

    pub fn set_exactly(&mut self, isa: Isa, inputs: &Inputs) {
        dispatch!(isa, S => self.set::<<S as Simd>::F64>(inputs));
    }

    /// For a network: with the curve in single precision, which is good to about 0.01 bp.
    #[inline]
    pub fn set_quickly(&mut self, isa: Isa, inputs: &Inputs) {
        dispatch!(isa, S => self.set::<<S as Simd>::F32>(inputs));
    }

    /// It works in place, as a copy would cost a twentieth of a call.
    #[inline(always)]
    fn set<V: Vector>(&mut self, inputs: &Inputs) {
        let (p, date) = (Parameters::from_inputs(inputs), inputs[DATE] as usize);
        let loadings = loadings(p.kappa);
        let volatilities = volatilities(&p, &loadings);
        for (interval, (from, to)) in INTERVALS.into_iter().enumerate() {
            self.step[from..to].fill(volatilities[interval].variance_rate);
            self.step_slopes[interval] = volatilities[interval].slopes;
        }
        (self.date, self.state) = (date, inputs[STATE]);
        self.past_variance = variance_until(date, &volatilities);
        (self.loading, self.loading_slope) = loadings;

        let (mut log_discount, mut discount) = ([0.0; 16], [0.0; 16]);
        for first in (0..=END).step_by(V::LANES) {
            let part = curve::<V>(&p, first);
            widen(part.log_discount, &mut log_discount[first..]);
            widen(exp(part.log_discount), &mut discount[first..]);
            for k in 0..4 {
                widen(part.slopes[k], &mut self.log_discount_slopes[k][first..]);
            }
        }
        let now = Now {
            log_discount: log_discount[date],
            loading: self.loading[date],
            variance: self.past_variance,
            state: self.state,
        };
        for first in (0..=END).step_by(V::LANES) {
            let bonds =
                now.bonds::<V>(convert(&log_discount, first), convert(&self.loading, first));
            widen(bonds, &mut self.bond[first..]);
        }

        let per_annuity = 1.0 / discount[1..=END].iter().sum::<f64>();
        let par = (1.0 - discount[END]) * per_annuity;
        for year in 1..=END {
            self.par_slope[year] = -(par + f64::from(year == END)) * discount[year] * per_annuity;
        }
        self.strike = par + p.strike_spread;
    }

    /// The value of the remaining periods to a payer.
    pub fn swap_value(&self) -> f64 {
        1.0 - self.bond[END] - self.strike * self.bond[self.date + 1..=END].iter().sum::<f64>()
    }

    /// Writes the flows of the calls still to come, to a store that holds none or those of the same
    /// date. Edge 0 is the year after `date`.
    #[inline]
    pub fn write_flows(&self, flows: &mut FlowStore<ROOM>) {
        (flows.edges, flows.exercises) = (END - self.date, END - self.date - 1);
        let mut variance = 0.0;
        for (edge, year) in (self.date + 1..=END).enumerate() {
            variance += self.step[year - 1];
            flows.loading[edge] = self.loading[year] - self.loading[END];
            flows.tail[edge] = -(self.strike + f64::from(year == END)) * self.bond[year];
            (flows.entry[edge], flows.head[edge]) = (edge, self.bond[year]);
            flows.variance[edge] = variance;
        }
    }

    /// The reverse of [`Self::write_flows`].
    #[inline]
    pub fn gradient_of_flows(&self, flows: &GradientStore<ROOM>) -> TermsGradient {
        let mut own = TermsGradient::default();
        let mut later_variances = 0.0;
        for year in (self.date + 1..=END).rev() {
            let edge = year - self.date - 1;
            own.strike -= flows.tail[edge] * self.bond[year];
            own.bond[year] = -flows.tail[edge] * (self.strike + f64::from(year == END));
            if year < END {
                own.bond[year] += flows.head[edge];
                own.loading[year] = flows.loading[edge];
                own.loading[END] -= flows.loading[edge];
                later_variances += flows.variance[edge];
                own.step[year - 1] = later_variances;
            }
        }
        own
    }

    /// The derivatives to the inputs. That to `t` is zero, as `t` is a whole number.
    pub fn gradient_of_inputs(&self, own: &TermsGradient) -> Inputs {
        let (date, now) = (self.date, self.loading[self.date]);
        let mut inputs = [0.0; 12];
        let mut loading = own.loading;
        let mut log_discount = self.par_slope.map(|slope| slope * own.strike);
        let mut past_variance = 0.0;
        for year in date + 1..=END {
            let (log_bond, later) = (own.bond[year] * self.bond[year], self.loading[year]);
            log_discount[year] += log_bond;
            log_discount[date] -= log_bond;
            loading[year] -= log_bond * (self.state + later * self.past_variance);
            loading[date] += log_bond * (self.state + now * self.past_variance);
            past_variance -= log_bond * 0.5 * (later * later - now * now);
            inputs[STATE] -= log_bond * (later - now);
        }
        for (slopes, (from, to)) in self.step_slopes.iter().zip(INTERVALS) {
            let by_year = |year| if year < date { past_variance } else { own.step[year] };
            let rate: f64 = (from..to).map(by_year).sum();
            for k in 0..5 {
                inputs[k] += rate * slopes[k];
            }
        }
        for year in 1..=END {
            inputs[0] += loading[year] * self.loading_slope[year];
            for k in 0..4 {
                inputs[5 + k] += log_discount[year] * self.log_discount_slopes[k][year];
            }
        }
        inputs[9] = own.strike;
        inputs
    }
}

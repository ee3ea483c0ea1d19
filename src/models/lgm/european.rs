//! European swaptions in closed form (equation 3 of the paper), for flows with one break-even.
//!
//! With `v = √ζ` and each flow's loading `d` measured from the first, the swap is worth
//! `Σ c·exp(−d·v·z − ½d²v²)` at a standard normal `z`. If it breaks even at `z*`, the payer is
//! `Σ c·Φ(−z* − d·v)` and the receiver `−Σ c·Φ(z* + d·v)`.

use super::flows::{Flows, Gradient, PADDING};
use crate::nn::simd::math::{exp, normal};
use crate::nn::simd::{Simd, Vector};

const MOST_STEPS: usize = 80;
/// The break-even is sought within this many deviations, beyond which `Φ` underflows.
const FAR: f64 = 40.0;

/// The flows of one European, for a payer, and room for its weights.
pub(crate) struct European<'a> {
    count: usize,
    pub amount: &'a mut [f64],
    /// Measured from the first flow.
    loading: &'a mut [f64],
    /// After [`Self::value`], the price's derivative to each amount.
    pub weight: &'a mut [f64],
    /// After [`Self::value`], `φ(z* + d·v)` for each flow.
    pub density: &'a mut [f64],
}

#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub price: f64,
    /// The derivative to `v`.
    pub vega: f64,
    pub break_even: f64,
}

impl<'a> European<'a> {
    /// Each list must have room for the flows and their [`PADDING`].
    pub fn new([amount, loading, weight, density]: [&'a mut [f64]; 4]) -> Self {
        Self { count: 0, amount, loading, weight, density }
    }

    pub fn within<const N: usize>(room: &'a mut [[f64; N]; 4]) -> Self {
        Self::new(room.each_mut().map(|list| &mut list[..]))
    }

    /// The largest loading.
    pub fn span(&self) -> f64 {
        self.loading[self.count - 1]
    }

    /// Takes the loadings of `count` flows. The caller then fills in `amount`.
    #[inline(always)]
    pub fn start(&mut self, loading: &[f64], count: usize) {
        self.count = count;
        for (own, given) in self.loading.iter_mut().zip(&loading[..count]) {
            *own = given - loading[0];
        }
        self.loading[count..count + PADDING].fill(0.0);
        self.amount[count..count + PADDING].fill(0.0);
    }

    /// `−Σ c·dᵏ` for k = 1, 2, 3.
    #[inline(always)]
    pub fn moments<S: Simd>(&self) -> [f64; 3] {
        let mut sums = [S::F64::zero(); 3];
        for at in (0..self.count).step_by(8) {
            let loading = S::F64::load(&self.loading[at..]);
            let mut term = S::F64::load(&self.amount[at..]);
            for sum in &mut sums {
                term = term * loading;
                *sum = *sum - term;
            }
        }
        [sums[0].sum(), sums[1].sum(), sums[2].sum()]
    }

    /// Newton's method on the log of receipts over payments, which is nearly straight in `z`.
    #[inline(always)]
    fn break_even<S: Simd>(&self, v: f64, guess: f64) -> f64 {
        let (mut low, mut high) = (-FAR - self.span() * v, FAR);
        let mut z = if (low..high).contains(&guess) { guess } else { 0.0 };
        for _ in 0..MOST_STEPS {
            let zero = S::F64::zero();
            let (mut up, mut down, mut up_slope, mut down_slope) = (zero, zero, zero, zero);
            for at in (0..self.count).step_by(8) {
                let shift = S::F64::load(&self.loading[at..]) * S::F64::splat(-v);
                let growth = exp(shift * shift.mul_add(S::F64::splat(-0.5), S::F64::splat(z)));
                let worth = S::F64::load(&self.amount[at..]) * growth;
                let (received, paid) = (worth.max(zero), (zero - worth).max(zero));
                (up, down) = (up + received, down + paid);
                up_slope = received.mul_add(shift, up_slope);
                down_slope = paid.mul_add(shift, down_slope);
            }
            let (up, down) = (up.sum(), down.sum());
            if up > down {
                high = z;
            } else {
                low = z;
            }
            let gap = (up - down) / (up + down);
            let log_ratio = if gap.abs() < 1e-3 { 2.0 * gap } else { libm::log(up / down) };
            let step = log_ratio / (down_slope.sum() / down - up_slope.sum() / up);
            // The price is stationary in z, so what is left after this step does not show.
            if step.abs() < 1e-4 {
                return z + step;
            }
            z = if (low..high).contains(&(z + step)) { z + step } else { 0.5 * (low + high) };
            if high - low < 1e-8 {
                break;
            }
        }
        z
    }

    /// The price at deviation `v`, for a payer (`sign` 1) or a receiver (−1).
    #[inline(always)]
    pub fn value<S: Simd>(&mut self, sign: f64, v: f64, guess: f64) -> Value {
        self.value_at::<S>(sign, v, self.break_even::<S>(v, guess))
    }

    /// As [`Self::value`], where the break-even is known.
    #[inline(always)]
    pub fn value_at<S: Simd>(&mut self, sign: f64, v: f64, break_even: f64) -> Value {
        let (mut price, mut vega) = (S::F64::zero(), S::F64::zero());
        for at in (0..self.count).step_by(8) {
            let amount = S::F64::load(&self.amount[at..]);
            let loading = S::F64::load(&self.loading[at..]);
            let distance = loading.mul_add(S::F64::splat(v), S::F64::splat(break_even));
            let (share, density) = normal(distance * S::F64::splat(-sign));
            let weight = share * S::F64::splat(sign);
            price = amount.mul_add(weight, price);
            vega = vega - amount * loading * density;
            weight.store(&mut self.weight[at..]);
            density.store(&mut self.density[at..]);
        }
        Value { price: price.sum(), vega: vega.sum(), break_even }
    }

    /// After [`Self::value`], whether the break-even is sure to be the only one. By Laguerre's rule
    /// of signs it is if the flows' worths there, summed from the first, never fall below zero.
    pub fn breaks_even_once(&self) -> bool {
        let (rounding, mut sum) = (1e-6 * self.amount[0], 0.0);
        self.amount[..self.count - 1].iter().zip(&*self.density).all(|(amount, density)| {
            sum += amount * density;
            sum >= -rounding
        })
    }

    /// The price of the European that keeps one exercise of `flows`, whose variance is positive.
    #[inline(always)]
    pub fn of_exercise<S: Simd>(&mut self, flows: &Flows<'_>, exercise: usize) -> Value {
        let entry = flows.entry[exercise];
        let count = flows.edges - entry;
        self.start(&flows.loading[entry..], count);
        self.amount[..count].copy_from_slice(&flows.tail[entry..flows.edges]);
        self.amount[0] = flows.head[exercise];
        self.value::<S>(flows.sign, libm::sqrt(flows.variance[exercise]), 0.0)
    }

    /// Writes the gradient of the price that [`Self::of_exercise`] last gave.
    pub fn write_gradient(
        &self,
        flows: &Flows<'_>,
        exercise: usize,
        value: &Value,
        gradient: &mut Gradient<'_>,
    ) {
        let (entry, v) = (flows.entry[exercise], libm::sqrt(flows.variance[exercise]));
        gradient.clear();
        gradient.variance[exercise] = value.vega / (2.0 * v);
        gradient.head[exercise] = self.weight[0];
        for k in 1..self.count {
            let slope = -self.amount[k] * v * self.density[k];
            gradient.tail[entry + k] = self.weight[k];
            gradient.loading[entry + k] = slope;
            gradient.loading[entry] -= slope;
        }
    }
}

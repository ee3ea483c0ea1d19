//! The value of exercising, in units of the numeraire, as a function of the state.

use core::ops::Range;

use super::grid::Grid;
use super::panel::Panel;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::simd::math::exp;
use crate::nn::simd::{Simd, Vector};

/// A trade's flows at one date.
#[derive(Clone, Copy)]
pub(super) struct Payoff<'a> {
    pub flows: &'a Flows<'a>,
    /// Added to every loading. It changes no price, and keeps the exponentials small.
    pub shift: f64,
    pub variance: f64,
    pub grid: Grid,
}

impl Payoff<'_> {
    /// `exp(−h·x − ½h²ζ)` on the nodes of `panel`, and its ratio from one panel to the next.
    #[inline(always)]
    fn bond<S: Simd>(&self, h: f64, panel: usize) -> (S::F64, S::F64) {
        let drifted = self.grid.nodes::<S>(panel) + S::F64::splat(0.5 * h * self.variance);
        (exp(drifted * S::F64::splat(-h)), exp(S::F64::splat(-2.0 * h * self.grid.half)))
    }

    /// Writes the payoff on the nodes of `panels`.
    #[inline(always)]
    pub fn on_nodes<S: Simd>(&self, exercise: usize, panels: Range<usize>, values: &mut [Panel]) {
        let (first, values) = (panels.start, &mut values[panels]);
        values.fill([0.0; 8]);
        for edge in self.flows.entry[exercise]..self.flows.edges {
            let (bond, ratio) = self.bond::<S>(self.flows.loading[edge] + self.shift, first);
            let mut worth = bond * S::F64::splat(self.flows.amount(exercise, edge));
            for values in values.iter_mut() {
                *values = (S::F64::new(*values) + worth).lanes();
                worth = worth * ratio;
            }
        }
    }

    /// The payoff and its slope at `x`.
    #[inline(always)]
    pub fn at<S: Simd>(&self, exercise: usize, x: f64) -> (f64, f64) {
        let (flows, splat) = (self.flows, S::F64::splat);
        let entry = flows.entry[exercise];
        let (mut value, mut slope) = (S::F64::zero(), S::F64::zero());
        for edge in (entry..flows.edges).step_by(8) {
            let mut amount = S::F64::load(&flows.tail[edge..]);
            if edge == entry {
                let lane = S::F64::new([0., 1., 1., 1., 1., 1., 1., 1.]);
                amount = lane.select_below(splat(0.5), splat(flows.head[exercise]), amount);
            }
            let fall = splat(-self.shift) - S::F64::load(&flows.loading[edge..]);
            let worth = amount * exp(fall * fall.mul_add(splat(-0.5 * self.variance), splat(x)));
            (value, slope) = (value + worth, worth.mul_add(fall, slope));
        }
        (flows.sign * value.sum(), flows.sign * slope.sum())
    }

    /// Adds the gradient of `Σ masses·payoff`. Returns the chance of those masses, under the
    /// forward measure of the last edge.
    #[inline(always)]
    pub fn add_gradient<S: Simd>(
        &self,
        exercise: usize,
        (masses, panels): (&[Panel], Range<usize>),
        gradient: &mut Gradient<'_>,
    ) -> f64 {
        let (first, masses) = (panels.start, &masses[panels]);
        let mut chance = 0.0;
        for edge in self.flows.entry[exercise]..self.flows.edges {
            let h = self.flows.loading[edge] + self.shift;
            let (bond, ratio) = self.bond::<S>(h, first);
            // Horner's rule in `ratio`, for the sum and for its derivative.
            let (mut sum, mut derivative) = (S::F64::zero(), S::F64::zero());
            for masses in masses.iter().rev() {
                derivative = derivative.mul_add(ratio, sum);
                sum = sum.mul_add(ratio, S::F64::new(*masses));
            }
            let drifted = self.grid.nodes::<S>(first) + S::F64::splat(h * self.variance);
            let moment = sum * drifted + derivative * ratio * S::F64::splat(2.0 * self.grid.half);
            chance = (sum * bond).sum();
            gradient.add_amount(self.flows, exercise, edge, chance);
            gradient.loading[edge] -= self.flows.amount(exercise, edge) * (moment * bond).sum();
        }
        chance
    }
}

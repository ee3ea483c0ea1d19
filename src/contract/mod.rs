//! Turns a swaption on a market into flows, and a gradient to those flows into risk to the curves.

use crate::market::Market;
use crate::model::decay_integral;
use crate::model::flows::{FlowStore, GradientStore, PADDING};
use crate::trade::swaption::Swaption;

/// A swaption from its first live exercise on, per unit of its largest notional there.
///
/// Period `k` runs from edge `k` to edge `k + 1`. Its floating leg is worth `floating[k] −
/// discount[k + 1]`, where `floating` is the discount factor at its start times the basis β.
#[derive(Clone)]
pub(crate) struct Contract<const N: usize> {
    pub flows: FlowStore<N>,
    /// The largest live notional.
    pub unit: f64,
    pub time: [f64; N],
    pub decision: [f64; N],
    pub(super) discount: [f64; N],
    pub(super) floating: [f64; N],
    pub(super) accrual: [f64; N],
    /// The derivative of each loading to the mean reversion.
    pub(super) loading_slope: [f64; N],
    notional: [f64; N],
    /// What each period pays at its end: the notional and the fixed coupon.
    repayment: [f64; N],
}

/// The derivatives of a price, per unit of notional, on their way back to the market.
#[derive(Clone)]
pub(crate) struct Risk<const N: usize> {
    /// To each edge's discount factor; after [`Contract::finish_risk`], to its log.
    pub discount: [f64; N],
    /// To each period's `floating`; after [`Contract::finish_risk`], to the log of the forward
    /// curve at each edge.
    pub forward: [f64; N],
    pub mean_reversion: f64,
}

impl<const N: usize> Risk<N> {
    pub const fn new() -> Self {
        Self { discount: [0.0; N], forward: [0.0; N], mean_reversion: 0.0 }
    }
}

impl<const N: usize> Contract<N> {
    pub const fn new() -> Self {
        let zeros = [0.0; N];
        Self {
            flows: FlowStore::new(),
            unit: 0.0,
            time: zeros,
            decision: zeros,
            discount: zeros,
            floating: zeros,
            accrual: zeros,
            loading_slope: zeros,
            notional: zeros,
            repayment: zeros,
        }
    }

    /// Sets everything but the variances.
    pub fn set(&mut self, swaption: &Swaption<'_>, market: &Market<'_>) {
        let (flows, schedule) = (&mut self.flows, &swaption.schedule);
        let mut skipped = None;
        flows.exercises = 0;
        for (decision, period) in swaption.exercises() {
            self.decision[flows.exercises] = decision;
            flows.entry[flows.exercises] = period - *skipped.get_or_insert(period);
            flows.exercises += 1;
        }
        let Some(skipped) = skipped else {
            (flows.edges, self.unit) = (0, 0.0);
            return;
        };
        let periods = schedule.periods() - skipped;
        flows.edges = periods + 1;

        // Loadings are built back from the end, which keeps their differences exact at any κ.
        let kappa = market.mean_reversion;
        self.time[periods] = schedule.edge(schedule.periods());
        (flows.loading[periods], self.loading_slope[periods], self.unit) = (0.0, 0.0, 0.0);
        let mut decay = libm::exp(-kappa * self.time[periods]);
        let (mut length, mut integral) = (0.0, (0.0, 0.0));
        for k in (0..periods).rev() {
            self.time[k] = schedule.edge(skipped + k);
            self.accrual[k] = schedule.accrual(skipped + k);
            self.unit = self.unit.max(swaption.notional.at(skipped + k));
            if (self.time[k + 1] - self.time[k] - length).abs() > 1e-13 {
                length = self.time[k + 1] - self.time[k];
                integral = decay_integral(-kappa, length);
            }
            flows.loading[k] = flows.loading[k + 1] - decay * integral.0;
            self.loading_slope[k] =
                self.loading_slope[k + 1] + decay * (self.time[k + 1] * integral.0 + integral.1);
            decay *= if kappa * length > -1.0 {
                1.0 + kappa * integral.0
            } else {
                libm::exp(kappa * length)
            };
        }

        let times = &self.time[..=periods];
        market.discount.log_discounts(times, &mut self.discount);
        for discount in &mut self.discount[..=periods] {
            *discount = libm::exp(*discount);
        }
        match market.forward {
            Some(curve) => {
                curve.log_discounts(times, &mut self.floating);
                for k in 0..periods {
                    let growth = libm::exp(self.floating[k] - self.floating[k + 1]);
                    self.floating[k] = self.discount[k + 1] * growth;
                }
            }
            None => self.floating[..periods].copy_from_slice(&self.discount[..periods]),
        }
        (self.floating[periods], self.notional[periods]) = (0.0, 0.0);
        for k in 0..periods {
            let notional = swaption.notional.at(skipped + k);
            self.notional[k] = if notional > 0.0 { notional / self.unit } else { 0.0 };
            self.repayment[k] =
                self.notional[k] * (1.0 + swaption.strike.at(skipped + k) * self.accrual[k]);
        }
        flows.tail[0] = 0.0;
        for k in 1..=periods {
            flows.tail[k] =
                self.notional[k] * self.floating[k] - self.repayment[k - 1] * self.discount[k];
        }
        flows.tail[flows.edges..][..PADDING].fill(0.0);
        flows.loading[flows.edges..][..PADDING].fill(0.0);
        for exercise in 0..flows.exercises {
            let k = flows.entry[exercise];
            flows.head[exercise] = self.notional[k] * self.floating[k];
        }
    }

    /// Starts `risk` from the gradient to the flows, with the variances held.
    #[inline]
    pub fn start_risk(&self, gradient: &GradientStore<N>, risk: &mut Risk<N>) {
        (risk.discount[0], risk.forward[0]) = (0.0, 0.0);
        let mut mean_reversion = gradient.loading[0] * self.loading_slope[0];
        for k in 1..self.flows.edges.min(N) {
            risk.discount[k] = -gradient.tail[k] * self.repayment[k - 1];
            risk.forward[k] = gradient.tail[k] * self.notional[k];
            mean_reversion += gradient.loading[k] * self.loading_slope[k];
        }
        risk.mean_reversion = if self.flows.edges > 0 { mean_reversion } else { 0.0 };
        for (&k, slope) in self.flows.entry[..self.flows.exercises].iter().zip(&gradient.head) {
            risk.forward[k] += slope * self.notional[k];
        }
    }

    /// Restates `risk` to the logs of the curves. With one curve, all of it goes to `discount`.
    pub fn finish_risk(&self, market: &Market<'_>, risk: &mut Risk<N>) {
        // floating[k] = discount[k + 1]·F(k)/F(k + 1).
        let mut before = 0.0;
        for k in 0..self.flows.edges {
            let log_floating = risk.forward[k] * self.floating[k];
            risk.discount[k] *= self.discount[k];
            if market.forward.is_some() {
                risk.discount[k] += before;
                risk.forward[k] = log_floating - before;
            } else {
                risk.discount[k] += log_floating;
                risk.forward[k] = 0.0;
            }
            before = log_floating;
        }
    }
}

//! All that the model makes of a contract and the mean reversion alone, which no market moves.

use super::decay_integral;
use super::flows::{Flows, PADDING};
use crate::error::Error;
use crate::nn::arena::Arena;
use crate::terms::contract::values::Values;
use crate::terms::contract::{Contract, Decision};

#[derive(Clone, Copy)]
pub(crate) struct Loadings<'a> {
    pub header: Header,
    /// As [`Flows::loading`], for all of the contract's edges.
    pub(super) on_edges: &'a [f64],
    /// The derivative of each to the mean reversion.
    pub(super) slopes: &'a [f64],
}

/// The parts of [`Loadings`] that are not lists.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub mean_reversion: f64,
    /// The loading about which calibration expands its flows.
    pub(super) centre: f64,
}

/// The loading that keeps `|H − centre|·√ζ` low at every exercise. Early ones reach far in H, and
/// late ones in ζ, which grows about as `t·e^(κt)`.
fn centre(decisions: &[Decision], loading: &[f64], kappa: f64) -> f64 {
    let last = decisions[decisions.len() - 1];
    let balanced = |decision: &Decision| {
        let growth = libm::exp(0.5 * kappa * (last.time - decision.time));
        let first_loading = loading[decision.swap_edges.range().start];
        first_loading / (1.0 + growth * last.root_time / decision.root_time)
    };
    balanced(&decisions[0]).min(balanced(&decisions[decisions.len() / 3]))
}

impl<'a> Loadings<'a> {
    pub fn new(contract: &Contract<'_>, kappa: f64, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let edges = contract.edges.len();
        let [on_edges, slopes] = arena.columns(edges + PADDING)?;
        let (on_edges, slopes) = (&mut on_edges[..edges + PADDING], &mut slopes[..edges]);
        let mut header = Header { mean_reversion: kappa, centre: 0.0 };
        let mut payments = contract.discount.times().rev();
        let Some(mut later) = payments.next() else { return Ok(Self { header, on_edges, slopes }) };

        // They are built back from the end, which keeps their differences exact at any κ.
        let mut decay = libm::exp(-kappa * later);
        let (mut gap, mut integral, mut integral_slope) = (0.0, 0.0, 0.0);
        for (edge, payment) in (0..edges - 1).rev().zip(payments) {
            if (later - payment - gap).abs() > 1e-13 {
                gap = later - payment;
                (integral, integral_slope) = decay_integral(-kappa, gap);
            }
            on_edges[edge] = on_edges[edge + 1] - decay * integral;
            slopes[edge] = slopes[edge + 1] + decay * (later * integral + integral_slope);
            decay *=
                if kappa * gap > -1.0 { 1.0 + kappa * integral } else { libm::exp(kappa * gap) };
            later = payment;
        }
        // They are 0 at the trade's last payment, past which a calibration swap may run on.
        let last = contract.header.trade_edges - 1;
        if last + 1 < edges {
            let (last_loading, last_slope) = (on_edges[last], slopes[last]);
            for (loading, slope) in on_edges.iter_mut().zip(slopes.iter_mut()) {
                *loading -= last_loading;
                *slope -= last_slope;
            }
        }
        header.centre = centre(contract.decisions, on_edges, kappa);
        Ok(Self { header, on_edges, slopes })
    }

    /// How many numbers the lists take, for a contract with this many edges.
    pub fn numbers(edges: usize) -> usize {
        2 * edges + PADDING
    }

    /// Keeps the lists in `memory`, which is [`Self::numbers`] long.
    pub fn write(&self, memory: &mut [f64]) {
        let (slopes, on_edges) = memory.split_at_mut(self.slopes.len());
        slopes.copy_from_slice(self.slopes);
        on_edges.copy_from_slice(self.on_edges);
    }

    /// The reverse of [`Self::write`].
    #[inline]
    pub fn read(header: Header, edges: usize, memory: &'a [f64]) -> Self {
        let (slopes, on_edges) = memory.split_at(edges);
        Self { header, on_edges, slopes }
    }

    /// The amounts of `values` with these loadings, and with a `variance` for each exercise.
    #[inline(always)]
    pub fn flows(
        &self,
        contract: &Contract<'a>,
        values: &Values<'a>,
        variance: &'a [f64],
    ) -> Flows<'a> {
        Flows {
            sign: contract.header.side.sign(),
            edges: contract.header.trade_edges,
            loading: self.on_edges,
            tail: values.tail,
            entry: contract.entry,
            head: values.head,
            variance,
        }
    }
}

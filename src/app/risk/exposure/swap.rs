//! A swap as flows on a path, where each floating coupon is fixed at its period's start.

use crate::desk::term_sheets::swap::{Fee, SwapPart};
use crate::error::HOUR;
use crate::terms::market::curve::Curves;

/// One flow, to the party that pays fixed.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    /// The fixed period that it belongs to.
    pub period: usize,
    pub payment: f64,
    /// What it is worth today.
    pub value: f64,
    /// None if its amount is known today.
    pub reset: Option<Reset>,
}

/// When a floating period's notional and interest become known.
#[derive(Clone, Copy)]
pub(super) struct Reset {
    pub time: f64,
    /// Until then, the flow moves as a bond that is paid on this lagged start.
    pub lagged: f64,
}

pub(super) fn flows_of(part: SwapPart<'_>, curves: Curves<'_>) -> Vec<Flow> {
    let SwapPart { swap, periods, fee } = part;
    let discount = |time| curves.discount.log_at(time).exp();
    let forward = curves.forward.unwrap_or(curves.discount);
    let (fixed, floating, mut flows) = (&swap.fixed, swap.floating(), vec![]);
    if let Some(Fee { edge, amount }) = fee {
        let payment = fixed.lagged_edges()[edge];
        flows.push(Flow { period: edge, payment, value: amount * discount(payment), reset: None });
    }
    for period in periods.fixed {
        let payment = fixed.payments()[period];
        let coupon = swap.notional.at(period) * swap.strike.at(period) * fixed.accruals[period];
        flows.push(Flow { period, payment, value: -coupon * discount(payment), reset: None });
    }
    for own in periods.floating {
        let (start, end, payment) =
            (floating.edges[own], floating.edges[own + 1], floating.payments()[own]);
        let period = swap.fixed_period_of(own);
        let notional = swap.notional.at(period) * discount(payment);
        let growth = swap.growth(own, forward.log_at(start), forward.log_at(end)).value;
        let reset = (start >= HOUR && !swap.fixings.contains_key(&own))
            .then(|| Reset { time: start, lagged: floating.lagged_edges()[own] });
        let repaid = 1.0 - swap.spread.at(period) * floating.accruals[own];
        flows.push(Flow { period, payment, value: notional * growth, reset });
        flows.push(Flow { period, payment, value: -notional * repaid, reset: None });
    }
    flows
}

//! Values a contract's flows on a pair of curves, and carries their gradient back to the curves.

use super::placement::share_out;
use super::{Change, Contract};
use crate::error::{Error, ErrorKind};
use crate::nn::arena::Arena;
use crate::nn::simd::math::{exp, log};
use crate::nn::simd::{Isa, Simd, Vector, dispatch};
use crate::terms::market::curve::Curves;

/// Spare zeros after the last edge, so that a vector can be loaded from any edge.
pub(crate) const PADDING: usize = 8;

const OTHER_PILLARS: Error = Error::new(
    ErrorKind::InvalidInput,
    "the curves",
    "must have the pillars on which the trade was prepared; prepare it again",
);

/// The curves at one edge, or the derivatives of a price to those.
#[derive(Clone, Copy, Default)]
pub(crate) struct OnCurves {
    /// `D` at the payment.
    pub discount: f64,
    /// `F` at the fixing.
    forward: f64,
    /// `D/F`.
    basis: f64,
}

/// A contract on one market: today's values of its amounts, to a payer. An exercise receives its
/// own `head` on the edge at which it enters, and the `tail` of every later edge.
pub(crate) struct Values<'a> {
    pub edges: &'a [OnCurves],
    /// One for each edge, then [`PADDING`].
    pub tail: &'a [f64],
    /// One for each exercise.
    pub head: &'a [f64],
}

impl<'a> Values<'a> {
    pub fn new(
        isa: Isa,
        contract: &Contract<'_>,
        curves: &Curves<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let header = &contract.header;
        if curves.discount.pillars() != header.discount_pillars
            || curves.forward.map(|curve| curve.pillars()) != header.forward_pillars
        {
            return Err(OTHER_PILLARS);
        }
        let edges = arena.filled(contract.edges.len().next_multiple_of(8), OnCurves::default())?;
        let [tail, head] =
            arena.columns(contract.edges.len().max(contract.entry.len()) + PADDING)?;
        let mut room = arena.lend();
        let [logs] =
            room.columns(contract.discount.pillars.len() + contract.forward.pillars.len())?;
        let forward = curves.forward.as_ref().unwrap_or(&curves.discount);
        if !(contract.discount.read(&curves.discount, logs)
            & contract.forward.read(forward, &mut logs[contract.discount.pillars.len()..]))
        {
            return Err(OTHER_PILLARS);
        }
        dispatch!(isa, S => write_curves::<S>(contract, logs, edges));

        let floating_from = |start: usize| {
            let edge = &contract.edges[start];
            edge.notional * edges[start].forward * edges[edge.floating_end as usize].basis
        };
        for (index, (tail, edge)) in tail.iter_mut().zip(contract.edges).enumerate() {
            *tail = floating_from(index) - edge.repayment * edges[index].discount;
        }
        for (head, (&entry, decision)) in
            head.iter_mut().zip(contract.entry.iter().zip(contract.decisions))
        {
            *head = floating_from(entry) + decision.fee * edges[entry].discount;
        }
        Ok(Self { edges, tail, head: &head[..contract.entry.len()] })
    }

    /// The flows of `change`.
    #[inline(always)]
    pub fn of_change(&self, change: &Change) -> PeriodFlows {
        let (start, end) = (&self.edges[change.start as usize], &self.edges[change.end as usize]);
        PeriodFlows {
            floating_start: change.floating * start.forward * end.basis,
            floating_end: -change.floating * end.discount,
            annuity: change.accrual * end.discount,
        }
    }
}

/// `pillars` holds the factors of both placements, in whole vectors, and is left with their logs.
#[inline(always)]
fn write_curves<S: Simd>(contract: &Contract<'_>, pillars: &mut [f64], edges: &mut [OnCurves]) {
    for factors in pillars.as_chunks_mut::<8>().0 {
        *factors = log(S::F64::new(*factors)).lanes();
    }
    let (discount_logs, own_logs) = pillars.split_at(contract.discount.pillars.len());
    let forward_logs = if contract.forward.pillars.is_empty() { discount_logs } else { own_logs };
    for (block, edges) in edges.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let discount = exp(S::F64::new(contract.discount.interpolate(discount_logs, 8 * block)));
        let (mut forward, mut basis) = (discount, S::F64::splat(1.0));
        if !contract.forward.places.is_empty() {
            forward = exp(S::F64::new(contract.forward.interpolate(forward_logs, 8 * block)));
            basis = discount / forward;
        }
        let (discount, forward, basis) = (discount.lanes(), forward.lanes(), basis.lanes());
        for (lane, edge) in edges.iter_mut().enumerate() {
            *edge =
                OnCurves { discount: discount[lane], forward: forward[lane], basis: basis[lane] };
        }
    }
}

/// A number for each flow of a [`Change`]: its value, or a derivative to that.
#[derive(Clone, Copy)]
pub(crate) struct PeriodFlows {
    pub floating_start: f64,
    pub floating_end: f64,
    /// The fixed coupon at a rate of 1.
    pub annuity: f64,
}

/// The derivatives of a price to its [`Values`], on their way back to the curves.
pub(crate) struct Adjoint<'a> {
    pub edges: &'a mut [OnCurves],
}

impl<'a> Adjoint<'a> {
    #[inline]
    pub fn new(contract: &Contract<'_>, arena: &mut Arena<'a>) -> Result<Self, Error> {
        Ok(Self { edges: arena.filled(contract.edges.len(), OnCurves::default())? })
    }

    #[inline(always)]
    fn add_floating(&mut self, values: &Values<'_>, start: usize, end: usize, slope: f64) {
        self.edges[start].forward += slope * values.edges[end].basis;
        self.edges[end].basis += slope * values.edges[start].forward;
    }

    /// The reverse of [`Values::of_change`].
    #[inline(always)]
    pub fn add_change(&mut self, values: &Values<'_>, change: &Change, slopes: PeriodFlows) {
        let (start, end) = (change.start as usize, change.end as usize);
        self.add_floating(values, start, end, change.floating * slopes.floating_start);
        self.edges[end].discount +=
            change.accrual * slopes.annuity - change.floating * slopes.floating_end;
    }

    /// Takes in the derivatives to [`Values::tail`] and [`Values::head`].
    #[inline]
    pub fn add_amounts(
        &mut self,
        contract: &Contract<'_>,
        values: &Values<'_>,
        by_tail: &[f64],
        by_head: &[f64],
    ) {
        for (index, (edge, &by_tail)) in contract.edges.iter().zip(by_tail).enumerate() {
            self.add_floating(values, index, edge.floating_end as usize, by_tail * edge.notional);
            self.edges[index].discount -= by_tail * edge.repayment;
        }
        let exercises = contract.entry.iter().zip(contract.decisions);
        for ((&entry, decision), &by_head) in exercises.zip(by_head) {
            let edge = &contract.edges[entry];
            self.add_floating(values, entry, edge.floating_end as usize, by_head * edge.notional);
            self.edges[entry].discount += by_head * decision.fee;
        }
    }

    /// The derivatives to the curves' zero rates.
    #[inline]
    pub fn into_delta(
        self,
        contract: &Contract<'_>,
        values: &Values<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Delta<'a>, Error> {
        let pillars = contract.discount.pillars.len().max(contract.forward.pillars.len());
        let [discount, forward] = arena.columns(pillars)?;
        for (edge, (slope, value)) in self.edges.iter().zip(values.edges).enumerate() {
            // Each of these is to a log.
            let (by_discount, by_forward) =
                (slope.discount * value.discount, slope.forward * value.forward);
            if let Some(&place) = contract.forward.places.get(edge) {
                let by_basis = slope.basis * value.basis;
                share_out(contract.discount.places[edge], by_discount + by_basis, discount);
                let shared = contract.forward.pillars.is_empty();
                share_out(place, by_forward - by_basis, if shared { discount } else { forward });
            } else {
                share_out(contract.discount.places[edge], by_discount + by_forward, discount);
            }
        }
        let parallel = contract.discount.restate_to_rates(discount)
            + contract.forward.restate_to_rates(forward);
        Ok(Delta { discount, forward, parallel })
    }
}

/// The derivatives of a price to the zero rates of the pillars that a contract uses.
#[derive(Clone, Copy)]
pub(crate) struct Delta<'a> {
    discount: &'a [f64],
    forward: &'a [f64],
    /// To all of them at once.
    pub parallel: f64,
}

impl Delta<'_> {
    /// Writes a bucket for each pillar of the discount curve. With no forward curve, it takes all.
    pub fn write_discount(&self, contract: &Contract<'_>, scale: f64, buckets: &mut [f64]) {
        buckets.fill(0.0);
        contract.discount.add_to_buckets(self.discount, scale, buckets);
        if contract.header.forward_pillars.is_none() {
            contract.forward.add_to_buckets(self.forward, scale, buckets);
        }
    }

    /// Writes a bucket for each pillar of the forward curve, if there is one.
    pub fn write_forward(&self, contract: &Contract<'_>, scale: f64, buckets: &mut [f64]) {
        if contract.header.forward_pillars.is_some() {
            buckets.fill(0.0);
            contract.forward.add_to_buckets(self.forward, scale, buckets);
        }
    }
}

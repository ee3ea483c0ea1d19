//! Values a contract's flows on a pair of curves, and carries their gradient back to the curves.

use super::{Change, Contract};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::market::curve::Curves;
use crate::model::flows::{Flows, Gradient, PADDING};
use crate::simd::math::exp;
use crate::simd::{Isa, Simd, Vector, dispatch};

const OTHER_PILLARS: Error = Error::new(
    ErrorKind::InvalidInput,
    "the curves",
    "must have the pillars on which the trade was prepared; prepare it again",
);

/// A contract on one market.
pub(crate) struct Values<'a> {
    /// `D` at each edge's payment.
    pub discount: &'a mut [f64],
    /// `F` at each edge's fixing.
    forward: &'a mut [f64],
    /// `D/F`.
    basis: &'a mut [f64],
    pub tail: &'a mut [f64],
    pub head: &'a mut [f64],
    /// Left for calibration to fill in.
    pub variance: &'a mut [f64],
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
        let [discount, forward, basis, tail] = arena.columns(contract.edges.len() + PADDING)?;
        let [head, variance] = arena.columns(contract.entry.len())?;
        let mut values = Self { discount, forward, basis, tail, head, variance };
        let pillars = contract.discount.pillars.len().max(contract.forward.pillars.len());
        let [logs] = arena.lend().columns(pillars)?;
        if dispatch!(isa, S => values.fill::<S>(contract, curves, logs)) {
            Ok(values)
        } else {
            Err(OTHER_PILLARS)
        }
    }

    /// Returns whether the curves' pillars stand where they did.
    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        contract: &Contract<'_>,
        curves: &Curves<'_>,
        logs: &mut [f64],
    ) -> bool {
        let mut unmoved = contract.discount.read::<S>(&curves.discount, logs, self.discount);
        let separate = !contract.forward.places.is_empty();
        if separate {
            let curve = curves.forward.as_ref().unwrap_or(&curves.discount);
            unmoved &= contract.forward.read::<S>(curve, logs, self.forward);
        }
        for at in (0..contract.edges.len()).step_by(8) {
            let discount = exp(S::F64::load(&self.discount[at..]));
            let forward = if separate { exp(S::F64::load(&self.forward[at..])) } else { discount };
            let basis = if separate { discount / forward } else { S::F64::splat(1.0) };
            discount.store(&mut self.discount[at..]);
            forward.store(&mut self.forward[at..]);
            basis.store(&mut self.basis[at..]);
        }
        for index in 0..contract.edges.len() {
            let repaid = contract.edges[index].repayment * self.discount[index];
            self.tail[index] = self.floating_from(contract, index) - repaid;
        }
        for (index, (&entry, decision)) in contract.entry.iter().zip(contract.decisions).enumerate()
        {
            self.head[index] =
                self.floating_from(contract, entry) + decision.fee * self.discount[entry];
        }
        unmoved
    }

    /// The first flow of a floating period from the edge `start` to `end`, on unit notional.
    #[inline(always)]
    pub fn floating(&self, start: usize, end: usize) -> f64 {
        self.forward[start] * self.basis[end]
    }

    /// The first flow of the trade's floating period that starts at the edge `start`.
    #[inline(always)]
    fn floating_from(&self, contract: &Contract<'_>, start: usize) -> f64 {
        let edge = &contract.edges[start];
        edge.notional * self.floating(start, edge.floating_end as usize)
    }

    /// The flows of `change`.
    #[inline(always)]
    pub fn of_change(&self, change: &Change) -> PeriodFlows {
        let (start, end) = (change.start as usize, change.end as usize);
        PeriodFlows {
            floating_start: change.floating * self.floating(start, end),
            floating_end: -change.floating * self.discount[end],
            annuity: change.accrual * self.discount[end],
        }
    }

    #[inline(always)]
    pub fn flows<'b>(&'b self, contract: &Contract<'b>) -> Flows<'b> {
        let count = contract.entry.len();
        Flows {
            sign: contract.header.side.sign(),
            edges: contract.header.trade_edges,
            loading: contract.loading,
            tail: self.tail,
            entry: contract.entry,
            head: &self.head[..count],
            variance: &self.variance[..count],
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
    pub discount: &'a mut [f64],
    forward: &'a mut [f64],
    basis: &'a mut [f64],
    pub mean_reversion: f64,
}

impl<'a> Adjoint<'a> {
    #[inline]
    pub fn new(contract: &Contract<'_>, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let [discount, forward, basis] = arena.columns(contract.edges.len())?;
        Ok(Self { discount, forward, basis, mean_reversion: 0.0 })
    }

    #[inline(always)]
    fn add_floating(&mut self, values: &Values<'_>, start: usize, end: usize, slope: f64) {
        self.forward[start] += slope * values.basis[end];
        self.basis[end] += slope * values.forward[start];
    }

    /// The reverse of [`Values::of_change`].
    #[inline(always)]
    pub fn add_change(&mut self, values: &Values<'_>, change: &Change, slopes: PeriodFlows) {
        let (start, end) = (change.start as usize, change.end as usize);
        self.add_floating(values, start, end, change.floating * slopes.floating_start);
        self.discount[end] +=
            change.accrual * slopes.annuity - change.floating * slopes.floating_end;
    }

    /// The reverse of [`Values::flows`], but for the variances.
    #[inline]
    pub fn add_flows(
        &mut self,
        contract: &Contract<'_>,
        values: &Values<'_>,
        gradient: &Gradient<'_>,
    ) {
        let slopes = gradient.tail.iter().zip(gradient.loading.iter());
        for (index, (edge, (&by_tail, &by_loading))) in
            contract.edges.iter().zip(slopes).enumerate()
        {
            self.add_floating(values, index, edge.floating_end as usize, by_tail * edge.notional);
            self.discount[index] -= by_tail * edge.repayment;
            self.mean_reversion += by_loading * edge.loading_slope;
        }
        let exercises = contract.entry.iter().zip(contract.decisions);
        for ((&entry, decision), &by_head) in exercises.zip(gradient.head.iter()) {
            let edge = &contract.edges[entry];
            self.add_floating(values, entry, edge.floating_end as usize, by_head * edge.notional);
            self.discount[entry] += by_head * decision.fee;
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
        let count = contract.edges.len();
        let (by_discount, by_forward) = (&mut self.discount[..count], &mut self.forward[..count]);
        let separate = !contract.forward.places.is_empty();
        for edge in 0..count {
            let through_basis = self.basis[edge] * values.basis[edge];
            let log_discount = by_discount[edge] * values.discount[edge];
            let log_forward = by_forward[edge] * values.forward[edge];
            by_discount[edge] = log_discount + if separate { through_basis } else { log_forward };
            by_forward[edge] = log_forward - through_basis;
        }
        let pillars = contract.discount.pillars.len().max(contract.forward.pillars.len());
        let [discount, forward] = arena.columns(pillars)?;
        let parallel = contract.discount.carry_back(by_discount, discount)
            + contract.forward.carry_back(by_forward, forward);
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

//! A list of flows, summed up by its moments.
//!
//! With `y = (centre − H)/span`, which is within ±1, the moments are `Σ amount·yᵖ`. They are plain
//! sums, so that each calibration swap's follow from the next one's by its few changes.

use crate::models::lgm::loadings::Loadings;
use crate::models::lgm::powers::Row;
use crate::nn::simd::Double;
use crate::terms::contract::values::Values;
use crate::terms::contract::{Contract, Decision};

/// The moments kept, besides the plain sum.
pub(super) const TERMS: usize = 16;

/// Turns loadings into `y`.
#[derive(Clone, Copy)]
pub(super) struct Scale<'a> {
    loadings: &'a [f64],
    centre: f64,
    pub span: f64,
    pub per_span: f64,
}

impl<'a> Scale<'a> {
    #[inline(always)]
    pub fn of(loadings: &Loadings<'a>) -> Self {
        let span = loadings.on_edges[loadings.slopes.len() - 1] - loadings.on_edges[0];
        let centre = loadings.header.centre;
        Self { loadings: loadings.on_edges, centre, span, per_span: 1.0 / span }
    }

    #[inline(always)]
    pub fn at(&self, edge: usize) -> f64 {
        (self.centre - self.loadings[edge]) * self.per_span
    }

    /// The largest `|y|` of a calibration swap.
    #[inline(always)]
    pub fn reach(&self, decision: &Decision) -> f64 {
        let edges = decision.swap_edges.range();
        self.at(edges.start).max(-self.at(edges.end - 1))
    }
}

/// `y` at one edge, and its powers. One change mostly starts where the next ends, so that a walk
/// through them keeps the last of these.
#[derive(Clone, Copy)]
pub(super) struct Powers<V> {
    edge: u32,
    pub y: f64,
    pub row: Row<V>,
}

impl<V: Double> Powers<V> {
    #[inline(always)]
    pub fn unset() -> Self {
        Self { edge: u32::MAX, y: 0.0, row: Row::zero() }
    }

    #[inline(always)]
    pub fn move_to(&mut self, scale: &Scale<'_>, edge: u32) {
        if edge != self.edge {
            let y = scale.at(edge as usize);
            *self = Self { edge, y, row: Row::powers(y) };
        }
    }
}

/// A [`Row`] outside the registers.
pub(super) type Moments = [[f64; 8]; 2];

/// The two legs of a calibration swap: their plain sums, and their moments from the first on.
pub(super) struct Swap<V> {
    pub floating: f64,
    pub annuity: f64,
    floating_moments: Row<V>,
    annuity_moments: Row<V>,
    at: Powers<V>,
}

impl<V: Double> Swap<V> {
    #[inline(always)]
    pub fn empty() -> Self {
        Self {
            floating: 0.0,
            annuity: 0.0,
            floating_moments: Row::zero(),
            annuity_moments: Row::zero(),
            at: Powers::unset(),
        }
    }

    /// Turns the swap of the exercise after `decision` into its own.
    #[inline(always)]
    pub fn step_back(
        &mut self,
        contract: &Contract<'_>,
        values: &Values<'_>,
        scale: &Scale<'_>,
        decision: &Decision,
    ) {
        for change in &contract.changes[decision.changes.range()] {
            let flows = values.of_change(change);
            self.floating += flows.floating_start + flows.floating_end;
            self.annuity += flows.annuity;
            let at = &mut self.at;
            at.move_to(scale, change.end);
            self.annuity_moments = self.annuity_moments.plus(flows.annuity * at.y, at.row);
            self.floating_moments = self.floating_moments.plus(flows.floating_end * at.y, at.row);
            at.move_to(scale, change.start);
            self.floating_moments = self.floating_moments.plus(flows.floating_start * at.y, at.row);
        }
    }

    /// The higher moments of a payer's flows at `strike`.
    #[inline(always)]
    pub fn at_strike(&self, strike: f64) -> Row<V> {
        self.floating_moments.plus(-strike, self.annuity_moments)
    }

    #[inline(always)]
    pub fn annuity_moments(&self) -> Moments {
        self.annuity_moments.lanes()
    }
}

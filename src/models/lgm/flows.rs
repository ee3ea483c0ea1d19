//! A trade as the pricers see it: flows per exercise, with no dates, curves or conventions.
//!
//! Flows fall on *edges*, the ends of periods. An exercise that enters at edge `k` receives its own
//! `head` on that edge, and the `tail` of every later edge. Amounts are today's values, for a
//! payer; a receiver gets their negatives.

use crate::error::Error;
use crate::nn::arena::Arena;
pub(crate) use crate::terms::contract::values::PADDING;
use crate::terms::trade::Side;

/// Room for the flows of a trade with fewer than `N − PADDING` periods.
#[derive(Clone)]
pub(crate) struct FlowStore<const N: usize> {
    pub edges: usize,
    pub exercises: usize,
    pub loading: [f64; N],
    pub tail: [f64; N],
    pub entry: [usize; N],
    pub head: [f64; N],
    pub variance: [f64; N],
}

impl<const N: usize> FlowStore<N> {
    pub const fn new() -> Self {
        let zeros = [0.0; N];
        Self {
            edges: 0,
            exercises: 0,
            loading: zeros,
            tail: zeros,
            entry: [0; N],
            head: zeros,
            variance: zeros,
        }
    }

    /// A copy of `flows`, if they fit.
    #[cfg(feature = "train")]
    pub fn of(flows: &Flows<'_>) -> Option<Self> {
        let (edges, exercises) = (flows.edges, flows.exercises());
        if edges.max(exercises) + PADDING > N {
            return None;
        }
        let mut store = Self { edges, exercises, ..Self::new() };
        store.loading[..edges].copy_from_slice(&flows.loading[..edges]);
        store.tail[..edges].copy_from_slice(&flows.tail[..edges]);
        store.entry[..exercises].copy_from_slice(flows.entry);
        store.head[..exercises].copy_from_slice(flows.head);
        store.variance[..exercises].copy_from_slice(flows.variance);
        Some(store)
    }

    #[inline(always)]
    pub fn view(&self, side: Side) -> Flows<'_> {
        Flows {
            sign: side.sign(),
            edges: self.edges,
            loading: &self.loading,
            tail: &self.tail,
            entry: &self.entry[..self.exercises],
            head: &self.head[..self.exercises],
            variance: &self.variance[..self.exercises],
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Flows<'a> {
    /// 1 for a payer, −1 for a receiver.
    pub sign: f64,
    pub edges: usize,
    /// `H` at each edge, less `H` at the last: rising to zero, then padded. In a listed contract
    /// it may fall, but never below that of an earlier entry.
    pub loading: &'a [f64],
    /// Padded with zeros.
    pub tail: &'a [f64],
    /// The edge at which each exercise enters. Never falls, and is never the last edge.
    pub entry: &'a [usize],
    pub head: &'a [f64],
    /// `ζ` at each exercise's decision. Never falls.
    pub variance: &'a [f64],
}

impl Flows<'_> {
    #[inline(always)]
    pub fn exercises(&self) -> usize {
        self.entry.len()
    }

    /// What the holder receives on `edge` after `exercise`.
    #[inline(always)]
    pub fn amount(&self, exercise: usize, edge: usize) -> f64 {
        self.sign * if edge == self.entry[exercise] { self.head[exercise] } else { self.tail[edge] }
    }

    /// Today's value of the swap that `exercise` enters.
    pub fn forward_value(&self, exercise: usize) -> f64 {
        (self.entry[exercise]..self.edges).map(|edge| self.amount(exercise, edge)).sum()
    }

    /// The European that keeps `exercise` alone.
    pub fn only(&self, exercise: usize) -> Self {
        let one = exercise..exercise + 1;
        Self {
            entry: &self.entry[one.clone()],
            head: &self.head[one.clone()],
            variance: &self.variance[one],
            ..*self
        }
    }
}

/// Room for a [`Gradient`].
#[derive(Clone)]
pub(crate) struct GradientStore<const N: usize> {
    pub loading: [f64; N],
    pub tail: [f64; N],
    pub head: [f64; N],
    pub variance: [f64; N],
}

impl<const N: usize> GradientStore<N> {
    pub const fn new() -> Self {
        Self { loading: [0.0; N], tail: [0.0; N], head: [0.0; N], variance: [0.0; N] }
    }

    #[inline(always)]
    pub fn view(&mut self, flows: &Flows<'_>) -> Gradient<'_> {
        Gradient {
            loading: &mut self.loading[..flows.edges],
            tail: &mut self.tail[..flows.edges],
            head: &mut self.head[..flows.exercises()],
            variance: &mut self.variance[..flows.exercises()],
        }
    }
}

/// The derivative of a price to each number of its [`Flows`].
pub(crate) struct Gradient<'a> {
    pub loading: &'a mut [f64],
    pub tail: &'a mut [f64],
    pub head: &'a mut [f64],
    pub variance: &'a mut [f64],
}

impl<'a> Gradient<'a> {
    /// All zeros.
    #[inline]
    pub fn new(flows: &Flows<'_>, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let (edges, exercises) = (flows.edges, flows.exercises());
        let [loading, tail, head, variance] = arena.columns(edges.max(exercises))?;
        Ok(Self {
            loading: &mut loading[..edges],
            tail: &mut tail[..edges],
            head: &mut head[..exercises],
            variance: &mut variance[..exercises],
        })
    }

    pub fn clear(&mut self) {
        self.loading.fill(0.0);
        self.tail.fill(0.0);
        self.head.fill(0.0);
        self.variance.fill(0.0);
    }

    /// Records a derivative to [`Flows::amount`].
    #[inline(always)]
    pub fn add_amount(&mut self, flows: &Flows<'_>, exercise: usize, edge: usize, slope: f64) {
        if edge == flows.entry[exercise] {
            self.head[exercise] += flows.sign * slope;
        } else {
            self.tail[edge] += flows.sign * slope;
        }
    }
}

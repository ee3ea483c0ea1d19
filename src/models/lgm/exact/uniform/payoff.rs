//! Each exercise's payoff as a polynomial in the state, and the gradient back to its flows.
//!
//! At `z` deviations, a flow is worth `exp(u·z − ½u²) = Σ uᵖ·Heₚ(z)/p!`, where `u = −H·√ζ` and `He`
//! are Hermite's polynomials. So a payoff needs only the moments `Σ amount·uᵖ`, which are suffix
//! sums over the flows, and the gradient returns by prefix sums. Both are taken in double precision,
//! as an exercise's flows nearly cancel.

use crate::models::lgm::exact::dates::Dates;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::models::lgm::powers::Row;
use crate::nn::simd::{Simd, Single, Vector};

/// The largest `|u|` at which 6, 8, … 16 terms leave a price within 2e-8 of its flows.
const REACHES: [f64; 6] = [0.085, 0.23, 0.41, 0.61, 0.83, 1.03];

/// How many terms serve flows up to this `|u|`, if sixteen do.
pub(super) fn terms_for(bond_deviation: f64) -> Option<usize> {
    REACHES.iter().position(|&reach| bond_deviation <= reach).map(|index| 6 + 2 * index)
}

/// The coefficient of `z^power` in `Heₚ(z)/p!`.
const fn hermite(p: usize, power: usize) -> f32 {
    if power > p || (p - power) % 2 == 1 {
        return 0.0;
    }
    let (mut coefficient, mut k) = (1.0, 1);
    while k <= p {
        coefficient /= if k <= power { k as f64 } else { 1.0 };
        coefficient /= if 2 * k <= p - power { -2.0 * k as f64 } else { 1.0 };
        k += 1;
    }
    coefficient as f32
}

const fn hermite_table(by_power: bool) -> [[f32; 16]; 16] {
    let (mut table, mut pair) = ([[0.0; 16]; 16], 0);
    while pair < 256 {
        let (row, lane) = (pair / 16, pair % 16);
        table[row][lane] = if by_power { hermite(lane, row) } else { hermite(row, lane) };
        pair += 1;
    }
    table
}

static BY_MOMENT: [[f32; 16]; 16] = hermite_table(false);
static BY_POWER: [[f32; 16]; 16] = hermite_table(true);

/// `Σ factors[k]·table[k]`, over an even number of rows.
#[inline(always)]
fn combine<V: Single>(factors: &[f32], table: &[[f32; 16]; 16]) -> V {
    let (mut even, mut odd) = (V::zero(), V::zero());
    for (factors, rows) in factors.as_chunks::<2>().0.iter().zip(table.as_chunks::<2>().0) {
        even = V::broadcast(factors[0]).mul_add(V::new(rows[0]), even);
        odd = V::broadcast(factors[1]).mul_add(V::new(rows[1]), odd);
    }
    even + odd
}

/// A polynomial in `z` at sixteen states. It has an even number of coefficients.
#[inline(always)]
pub(super) fn on_states<V: Single>(coefficients: &[f32], z: V) -> V {
    let (square, mut even, mut odd) = (z * z, V::zero(), V::zero());
    for pair in coefficients.as_chunks::<2>().0.iter().rev() {
        even = even.mul_add(square, V::broadcast(pair[0]));
        odd = odd.mul_add(square, V::broadcast(pair[1]));
    }
    odd.mul_add(z, even)
}

/// A trade's flows, with loadings in units of their span, so that no power overflows.
pub(super) struct Expansion<'a> {
    flows: &'a Flows<'a>,
    dates: &'a Dates<'a>,
    pub terms: usize,
    span: f64,
    per_span: f64,
}

impl<'a> Expansion<'a> {
    #[inline(always)]
    pub fn new(flows: &'a Flows<'a>, dates: &'a Dates<'a>, terms: usize) -> Self {
        let span = -flows.loading[flows.entry[0]];
        Self { flows, dates, terms, span, per_span: 1.0 / span }
    }

    /// `u` at an edge is this times the date's deviation and the span.
    #[inline(always)]
    fn place(&self, edge: usize) -> f64 {
        -(self.flows.loading[edge] + self.dates.shift) * self.per_span
    }

    /// Writes the coefficients of each exercise's payoff to its holder.
    #[inline(always)]
    pub fn write_payoffs<S: Simd>(&self, payoffs: &mut [[f32; 16]]) {
        let flows = self.flows;
        let (mut edge, mut later) = (flows.edges - 1, Row::<S::F64>::zero());
        let mut powers = Row::powers(self.place(edge));
        for date in self.dates.list.iter().rev() {
            let scales = Row::zero().plus(flows.sign, Row::powers(date.deviation * self.span));
            for exercise in date.exercises().rev() {
                while edge > flows.entry[exercise] {
                    later = later.plus(flows.tail[edge], powers);
                    edge -= 1;
                    powers = Row::powers(self.place(edge));
                }
                let moments = later.plus(flows.head[exercise], powers).times(scales).lanes();
                for (single, &double) in payoffs[exercise].iter_mut().zip(moments.as_flattened()) {
                    *single = double as f32;
                }
            }
        }
        for payoff in payoffs {
            *payoff = combine::<S::F32>(&payoff[..self.terms], &BY_MOMENT).lanes();
        }
    }

    /// The reverse of [`Self::write_payoffs`], from the price's derivatives to the coefficients.
    #[inline(always)]
    pub fn write_gradient<S: Simd>(&self, slopes: &mut [[f32; 16]], gradient: &mut Gradient<'_>) {
        let flows = self.flows;
        for slopes in slopes.iter_mut() {
            *slopes = combine::<S::F32>(&slopes[..self.terms], &BY_POWER).lanes();
        }
        let mut kept = [[0.0; 8]; 2];
        kept.as_flattened_mut()[..self.terms].fill(flows.sign);
        // The price's derivative to a flow is a polynomial in its place. These are its sums so far.
        let (mut earlier, mut earlier_slope) = (Row::<S::F64>::zero(), Row::<S::F64>::zero());
        let mut powers = Row::<S::F64>::powers(self.place(flows.entry[0]));
        for date in self.dates.list {
            let scales = Row::<S::F64>::powers(date.deviation * self.span).times(Row::new(&kept));
            for exercise in date.exercises() {
                let mut doubles = [[0.0; 8]; 2];
                for (double, &single) in
                    doubles.as_flattened_mut().iter_mut().zip(&slopes[exercise])
                {
                    *double = single.into();
                }
                let (own, entry) = (Row::new(&doubles).times(scales), flows.entry[exercise]);
                let own_slope = own.derivative();
                gradient.head[exercise] = own.products(powers).sum();
                gradient.loading[entry] -=
                    flows.head[exercise] * self.per_span * own_slope.products(powers).sum();
                (earlier, earlier_slope) =
                    (earlier.plus(1.0, own), earlier_slope.plus(1.0, own_slope));
                let last = flows.entry.get(exercise + 1).copied().unwrap_or(flows.edges - 1);
                for edge in entry + 1..last + 1 {
                    powers = Row::powers(self.place(edge));
                    gradient.tail[edge] = earlier.products(powers).sum();
                    gradient.loading[edge] -=
                        flows.tail[edge] * self.per_span * earlier_slope.products(powers).sum();
                }
            }
        }
    }
}

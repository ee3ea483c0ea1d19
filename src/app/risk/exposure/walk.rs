//! Walks a block of paths through a trade's tables: takes its decisions, and values it at each date.

use super::normals::{BLOCK, Row};
use super::paths::{Paths, States, Stops};
use super::table::{Places, Shelf, Table};
use crate::nn::simd::math::exp;
use crate::nn::simd::{Simd, Vector, dispatch};
use crate::risk::parts::Quantum;

/// A trade, as a path meets it. Values are to its long party.
pub(super) struct Tabulated {
    /// Of its position.
    pub sign: f64,
    /// One for each live exercise.
    pub choices: Vec<Choice>,
    /// Those before its last payment.
    pub dates: Vec<Date>,
    pub stops: Stops,
}

pub(super) struct Choice {
    /// Where its states are.
    pub row: usize,
    /// Holding on, less entering.
    pub loss: Table,
}

pub(super) struct Date {
    /// Where its states are.
    pub row: usize,
    /// The holding of a path that has not exercised, and then of each exercise that is decided.
    pub holding_of: Vec<u8>,
    pub holdings: Vec<Holding>,
    pub coupons: Vec<Coupon>,
}

/// What some paths hold at a date.
pub(super) struct Holding {
    /// The value of all but the date's coupons.
    pub table: Table,
    /// What it has of each of those, at today's value.
    pub coupons: Vec<f64>,
}

/// A floating flow that is fixed and not yet paid. Since today, its value has grown by
/// `exp(level + reset_slope × the state at its reset + slope × the state now)`.
pub(super) struct Coupon {
    pub reset_time: f64,
    pub reset_row: usize,
    pub level: f64,
    pub reset_slope: f64,
    pub slope: f64,
}

impl Coupon {
    #[inline(always)]
    fn write_growths<S: Simd>(&self, at_reset: &Row, now: &Row, growths: &mut Row) {
        for path in (0..BLOCK).step_by(8) {
            let fixed = S::F64::load(&at_reset[path..])
                .mul_add(S::F64::splat(self.reset_slope), S::F64::splat(self.level));
            exp(S::F64::load(&now[path..]).mul_add(S::F64::splat(self.slope), fixed))
                .store(&mut growths[path..]);
        }
    }
}

impl Tabulated {
    /// Adds the trade's value on each path of `block` to the row of `netted` for each date.
    pub fn add_values(&self, paths: &Paths, block: usize, quantum: Quantum, netted: &mut [Row]) {
        let states = self.stops.states(paths, block);
        dispatch!(paths.isa, S => self.walk::<S>(&states, quantum, netted));
    }

    #[inline(always)]
    fn walk<S: Simd>(&self, states: &States<'_>, quantum: Quantum, netted: &mut [Row]) {
        // On each path, the exercise that was taken, counted from 1; or 0.
        let (mut taken, mut decided) = ([0u16; BLOCK], 0);
        let (mut places, mut values, mut growths) = (Places::new(), [0.0; BLOCK], [0.0; BLOCK]);
        // On each path, its place among the date's holdings; and the list that this was read from.
        let (mut held, mut holding_of) = ([0u8; BLOCK], [].as_slice());
        let mut shelf = Shelf::default();
        for (date, netted) in self.dates.iter().zip(netted) {
            for choice in &self.choices[decided..date.holding_of.len() - 1] {
                decided += 1;
                places.find(states.row(choice.row));
                for (path, taken) in taken.iter_mut().enumerate() {
                    let enters = (*taken == 0) & (choice.loss.at(&places, path) < 0.0);
                    *taken = std::hint::select_unpredictable(enters, decided as u16, *taken);
                }
            }
            if holding_of != date.holding_of {
                holding_of = &date.holding_of;
                for (held, &taken) in held.iter_mut().zip(&taken) {
                    *held = holding_of[usize::from(taken)];
                }
            }
            let now = states.row(date.row);
            places.find(now);
            shelf.fill(date.holdings.iter().map(|holding| &holding.table));
            shelf.read(&held, &places, &mut values);
            for (place, coupon) in date.coupons.iter().enumerate() {
                coupon.write_growths::<S>(states.row(coupon.reset_row), now, &mut growths);
                let mut amounts = [0.0; 1 << u8::BITS];
                for (amount, holding) in amounts.iter_mut().zip(&date.holdings) {
                    *amount = holding.coupons[place];
                }
                for path in 0..BLOCK {
                    values[path] += amounts[usize::from(held[path])] * growths[path];
                }
            }
            for (netted, value) in netted.iter_mut().zip(&values) {
                *netted += quantum.round(self.sign * value);
            }
        }
    }
}

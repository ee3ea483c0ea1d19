//! Keeps a network's price above each of the trade's Europeans.
//!
//! Where one exercise is all but certain, the premium over its European is smaller than the
//! network's error. A rough ceiling on each European shows where that can be so, and only those
//! are priced in full. The price is lifted by less than its error, and the risk is left alone.

use super::column::{Column, columns};
use super::sheet::Sheet;
use crate::error::Error;
use crate::models::lgm::european::European;
use crate::models::lgm::flows::{Flows, PADDING};
use crate::nn::arena::Arena;
use crate::nn::simd::math::normal;
use crate::nn::simd::{Floats, Simd, enter};

/// A swap's deviation is the sum of its swaplets' but for convexity, for which this much is added,
/// and this much of the lean.
const MARGIN: f64 = 0.04;
const MARGIN_BY_LEAN: f64 = 0.5;

columns! {
    /// Of the swap that each exercise enters.
    Swaps {
        value,
        slope,
        /// A price that its European does not exceed.
        ceiling,
    }
}

/// What a trade's exercises come to on each market.
pub(crate) struct Totals {
    pub price: [f64; 16],
    /// The value of the best swap, or 0.
    pub intrinsic: [f32; 16],
    ceiling: [f32; 16],
}

impl Totals {
    /// Whether no European can be worth more than the price.
    #[inline(always)]
    pub fn clears_europeans(&self, market: usize) -> bool {
        self.price[market] >= f64::from(self.ceiling[market])
    }
}

impl<const ROOM: usize> Swaps<ROOM> {
    #[inline(always)]
    pub fn add_up<V: Floats>(&mut self, sheet: &Sheet<ROOM>, exercises: usize) -> Totals {
        let markets = Column::<ROOM>::MARKETS;
        let (mut value, mut slope) = ([0.0; 16], [0.0; 16]);
        for exercise in (0..exercises).rev() {
            for market in 0..markets {
                let at = exercise * markets + market;
                value[market] += sheet.moments.value[at];
                slope[market] += sheet.swaplets.slope[at];
                (self.value[at], self.slope[at]) = (value[market], slope[market]);
            }
        }
        for at in Column::<ROOM>::vectors(exercises) {
            let lean = sheet.features.lean.get::<V>(at).abs();
            let widened = lean.mul_add(V::splat(MARGIN_BY_LEAN), V::splat(1.0 + MARGIN));
            let deviation =
                self.slope.get::<V>(at) * sheet.moments.variance.get::<V>(at).sqrt() * widened;
            let value: V = self.value.get(at);
            let (chance, density) = normal(value / deviation);
            self.ceiling.set(at, value.mul_add(chance, deviation * density));
        }
        let mut totals = Totals { price: [0.0; 16], intrinsic: [0.0; 16], ceiling: [0.0; 16] };
        for exercise in 0..exercises {
            for market in 0..markets {
                let at = exercise * markets + market;
                // Only rounding can take an increment below zero. This keeps a NaN.
                let increment = if sheet.increments[at] < 0.0 { 0.0 } else { sheet.increments[at] };
                totals.price[market] += f64::from(increment);
                if self.value[at] > totals.intrinsic[market] {
                    totals.intrinsic[market] = self.value[at];
                }
                if self.ceiling[at] > totals.ceiling[market] {
                    totals.ceiling[market] = self.ceiling[at];
                }
            }
        }
        totals
    }
}

/// The larger of `price` and the Europeans of `flows`, each of which is under its ceiling.
#[inline(never)]
pub(super) fn lift<S: Simd>(
    simd: S,
    mut price: f64,
    ceilings: &[f32],
    flows: &Flows<'_>,
    mut arena: Arena<'_>,
) -> Result<f64, Error> {
    let mut european = European::new(arena.columns(flows.edges + PADDING)?);
    for (exercise, &ceiling) in ceilings.iter().enumerate() {
        if f64::from(ceiling) > price {
            price = price.max(enter!(simd, european.of_exercise::<S>(flows, exercise)).price);
        }
    }
    Ok(price)
}

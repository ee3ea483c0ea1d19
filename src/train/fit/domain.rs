//! A fit's domain in training: how it is sized, drawn from, and stored. `surrogates::fit` defines
//! its words: moves, shapes, amounts, own moves and their excess.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use rand::RngExt;

use super::axes::orthonormalise;
use super::{padded, tile};
use crate::surrogates::fit::file::SHAPES;
use crate::train::Random;

/// The most excess among the rates, and among the vols.
pub(super) const MOST_EXCESS: f64 = 2.2;

/// How a market may move. Each list has a number for each quote, in its own units.
#[derive(Default)]
pub(crate) struct Ranges {
    pub today: Vec<f64>,
    /// So many of the quotes are rates, and the rest are vols.
    pub rates: usize,
    /// Any mix of these, each from −1 to 1 times. One that is empty is not used.
    pub shapes: [Vec<f64>; SHAPES],
    /// Beside that, every quote may move by this; and one rate and one vol by three times this.
    pub noise: Vec<f64>,
}

pub(super) struct Domain {
    today: Array1<f64>,
    /// The change in each quote that is a move of 1.
    pub units: Array1<f64>,
    /// The rates, and the vols.
    pub groups: [Range<usize>; 2],
    /// One a row. One that others already make is all zeros.
    pub shapes: Array2<f64>,
    pub limits: Array1<f64>,
}

/// The place of the number that is furthest from 0.
fn furthest(numbers: ArrayView1<'_, f64>) -> usize {
    let by_size =
        |&one: &usize, &other: &usize| numbers[one].abs().total_cmp(&numbers[other].abs());
    (0..numbers.len()).max_by(by_size).unwrap_or(0)
}

impl Domain {
    pub fn new(ranges: Ranges) -> Self {
        let (units, count) = (Array1::from(ranges.noise), ranges.today.len());
        let asked = Array2::from_shape_fn((SHAPES, count), |(shape, quote)| {
            ranges.shapes[shape].get(quote).map_or(0.0, |size| size / units[quote])
        });
        let shapes = orthonormalise(asked.clone());
        // Noise and a lone move each bring some amount of a shape with them.
        let limits = shapes.map_axis(Axis(1), |shape| {
            asked.dot(&shape).abs().sum()
                + 1.2 * shape.dot(&shape)
                + 3.0 * shape[furthest(shape)].abs()
        });
        let groups = [0..ranges.rates, ranges.rates..count];
        Self { today: ranges.today.into(), units, groups, shapes, limits }
    }

    pub fn quotes(&self, moves: &Array1<f64>) -> Vec<f64> {
        (moves * &self.units + &self.today).to_vec()
    }

    /// The amount of each shape, and the own moves.
    pub fn split(&self, moves: &Array1<f64>) -> (Array1<f64>, Array1<f64>) {
        let amounts = self.shapes.dot(moves);
        let own = moves - amounts.dot(&self.shapes);
        (amounts, own)
    }

    /// The market of these `amounts` and about these `own` moves. It is just inside, so that rounding
    /// cannot have it refused.
    fn market(&self, amounts: &Array1<f64>, own: &Array1<f64>) -> Array1<f64> {
        let mut own = self.split(own).1;
        for group in self.groups.clone() {
            let mut own = own.slice_mut(s![group]);
            while own.fold(0.0, |excess, own| excess + (own.abs() - 1.0).max(0.0)) > MOST_EXCESS {
                own *= 0.98;
            }
        }
        0.999 * ((amounts.clamp(-1.0, 1.0) * &self.limits).dot(&self.shapes) + own)
    }

    /// About the market that goes furthest in a `direction`. Each shape and the own moves are drawn
    /// back to a `share` of the way.
    pub fn extreme(&self, direction: &Array1<f64>, mut share: impl FnMut() -> f64) -> Array1<f64> {
        let (amounts, slopes) = self.split(direction);
        let mut own = Array1::zeros(slopes.len());
        for group in self.groups.clone() {
            let (slopes, mut own) = (slopes.slice(s![group.clone()]), own.slice_mut(s![group]));
            // Quotes that hardly matter move less, as they would only use up the excess.
            let (steepest, size) = (furthest(slopes), share());
            let mild = 0.1 * slopes[steepest].abs() + f64::MIN_POSITIVE;
            own.zip_mut_with(&slopes, |own, slope| *own = size * (slope / mild).clamp(-1.0, 1.0));
            own[steepest] *= 1.0 + MOST_EXCESS;
        }
        self.market(&amounts.mapv(|amount| share().copysign(amount)), &own)
    }

    /// Some are on its faces, where a network errs most; and some near today, where markets mostly are.
    pub fn draw(&self, random: &mut Random) -> Array1<f64> {
        let size = if random.random_bool(0.25) { random.random() } else { 1.1 };
        let amounts = self.limits.mapv(|_| size * random.random_range(-1.0..1.0));
        let mut own = Array1::zeros(self.units.len());
        for group in self.groups.clone() {
            let noise = random.random_range(0.0..1.5f64).min(1.0);
            own.slice_mut(s![group.clone()])
                .mapv_inplace(|_| noise * random.random_range(-1.0..1.0));
            own[random.random_range(group)] = (1.0 + MOST_EXCESS) * random.random_range(-1.0..1.0);
        }
        self.market(&amounts, &own)
    }

    /// As a fit's numbers start.
    pub fn store(&self) -> Vec<u8> {
        let mut today = Vec::from_iter(self.today.iter().flat_map(|quote| quote.to_le_bytes()));
        today.resize(8 * self.today.len().next_multiple_of(16), 0);
        [today, padded(&self.units.recip()), tile(self.shapes.view()), padded(&self.limits)]
            .concat()
    }
}

//! A fit's domain in training: how it is sized, drawn from, and stored. `surrogates::fit` defines
//! its words: moves, shapes, amounts and own moves.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use rand::RngExt;

use super::axes::orthonormalise;
use super::{padded, tile};
use crate::surrogates::fit::file::SHAPES;
use crate::train::Random;

/// How a market may move. Each list has a number for each quote, in its own units.
pub(crate) struct Ranges {
    pub today: Vec<f64>,
    /// So many of the quotes are rates, and the rest are vols.
    pub rates: usize,
    /// Any mix of these, each from −1 to 1 times. One that is empty is not used.
    pub shapes: [Vec<f64>; SHAPES],
    /// With it, every quote may move at random by up to this.
    pub noise: Vec<f64>,
    /// And any one by this in all.
    pub alone: Vec<f64>,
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
    pub roughness: f64,
}

fn largest(numbers: ArrayView1<'_, f64>) -> f64 {
    numbers.fold(0.0, |most, number| number.abs().max(most))
}

impl Domain {
    pub fn new(ranges: Ranges) -> Self {
        let (units, count) = (Array1::from(ranges.alone), ranges.today.len());
        let asked = Array2::from_shape_fn((SHAPES, count), |(shape, quote)| {
            ranges.shapes[shape].get(quote).map_or(0.0, |size| size / units[quote])
        });
        let (shapes, noise) = (orthonormalise(asked.clone()), Array1::from(ranges.noise) / &units);
        // Noise and a lone move each bring some amount of a shape with them.
        let limits = shapes.map_axis(Axis(1), |shape| {
            let by_noise = (&shape * &noise).pow2().sum().sqrt();
            asked.dot(&shape).abs().sum() + 1.5 * by_noise + 0.9 * largest(shape)
        });
        // Uniform noise has a third of its largest square, and a lone move has the rest.
        let roughness = 0.9 + 0.4 * noise.pow2().sum();
        let groups = [0..ranges.rates, ranges.rates..count];
        Self { today: ranges.today.into(), units, groups, shapes, limits, roughness }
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

    /// Brings `moves` just inside, so that rounding cannot have them refused.
    pub fn confine(&self, moves: &Array1<f64>) -> Array1<f64> {
        const INSIDE: f64 = 0.999;
        let (mut amounts, own) = self.split(moves);
        amounts.zip_mut_with(&self.limits, |amount, &limit| *amount = amount.clamp(-limit, limit));
        let excess = largest(own.view()).max((own.dot(&own) / self.roughness).sqrt());
        INSIDE * (amounts.dot(&self.shapes) + own / excess.max(1.0))
    }

    /// The steepest step of length 1, where each limit counts as 1.
    pub fn uphill(&self, slopes: &Array1<f64>) -> Array1<f64> {
        let (amounts, own) = self.split(slopes);
        let step = (amounts * self.limits.pow2()).dot(&self.shapes) + own * self.roughness;
        let length = step.dot(slopes).sqrt();
        step / length.max(f64::MIN_POSITIVE)
    }

    /// The market that goes furthest in a `direction`, with its shapes and its own moves each drawn
    /// back to between `least` and 1 of the way.
    pub fn extreme(&self, direction: &Array1<f64>, least: f64, random: &mut Random) -> Array1<f64> {
        let furthest = self.confine(&(1e6 * self.uphill(direction)));
        let (mut share, (amounts, own)) =
            (|| random.random_range(least..=1.0), self.split(&furthest));
        amounts.mapv(|amount| amount * share()).dot(&self.shapes) + own * share()
    }

    /// Some are on its faces, where a network errs most; and some near today, where markets mostly are.
    pub fn draw(&self, random: &mut Random) -> Array1<f64> {
        let size = if random.random_bool(0.25) { random.random() } else { 1.1 };
        let amounts = self.limits.mapv(|limit| size * limit * random.random_range(-1.0..1.0));
        let mut moves = amounts.dot(&self.shapes);
        let widest = (3.0 * self.roughness / moves.len() as f64).sqrt();
        for group in self.groups.clone() {
            let (noise, mut moves) = (widest * random.random::<f64>(), moves.slice_mut(s![group]));
            moves.mapv_inplace(|smooth| smooth + noise * random.random_range(-1.0..1.0));
            for _ in 0..random.random_range(0..=2) {
                let quote = random.random_range(0..moves.len());
                moves[quote] += random.random_range(-1.0..1.0);
            }
        }
        self.confine(&moves)
    }

    /// As a fit's numbers start.
    pub fn store(&self) -> Vec<u8> {
        let rows = self.today.len().div_ceil(16);
        let mut bytes = Vec::from_iter(self.today.iter().flat_map(|quote| quote.to_le_bytes()));
        bytes.resize(8 * 16 * rows, 0);
        bytes.extend(padded(&self.units.recip()));
        bytes.extend(tile(self.shapes.view()));
        bytes.extend(padded(&self.limits));
        bytes
    }
}

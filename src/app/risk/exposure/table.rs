//! A value at one time as a function of the state: worked out on a few nodes, and read on many paths.

use super::model::Growth;
use super::normals::{BLOCK, Row};
use crate::risk::error::Error;

/// A table covers this many deviations on each side. One path in 500 million goes further.
const REACH: usize = 6;
/// The nodes of a table, in one deviation.
const DENSITY: usize = 32;
const CELLS: usize = 2 * REACH * DENSITY;
/// What a cubic may miss by near the middle state, as a share of the size of its function.
const TOLERANCE: f64 = 1e-3;
/// Adding this leaves the nearest whole number in the low bits. Unlike a cast, it vectorises.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Values at evenly spaced states, so close that a straight line serves between them.
pub(super) struct Table(Box<[f64; CELLS + 1]>);

fn state_of(node: usize) -> f64 {
    node as f64 / DENSITY as f64 - REACH as f64
}

/// A node on which a function was worked out.
#[derive(Clone, Copy)]
struct Sample {
    node: usize,
    value: f64,
}

/// The cubic through four samples, in Newton's form.
struct Cubic {
    nodes: [f64; 4],
    differences: [f64; 4],
}

impl Cubic {
    /// Through the samples from `first` on, or the last four.
    fn new(samples: &[Sample], first: usize) -> Self {
        let samples = &samples[first.min(samples.len() - 4)..];
        let (mut nodes, mut differences) = ([0.0; 4], [0.0; 4]);
        for k in 0..4 {
            (nodes[k], differences[k]) = (samples[k].node as f64, samples[k].value);
        }
        for order in 1..4 {
            for k in (order..4).rev() {
                differences[k] =
                    (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order]);
            }
        }
        Self { nodes, differences }
    }

    fn at(&self, node: usize) -> f64 {
        let horner = |sum: f64, k: usize| self.differences[k] + (node as f64 - self.nodes[k]) * sum;
        [2, 1, 0].into_iter().fold(self.differences[3], horner)
    }
}

/// How much a node matters. It falls more slowly than the density, for the sake of quantiles.
fn importance(node: usize) -> f64 {
    (-0.2 * state_of(node).powi(2)).exp()
}

/// The middle of each gap on which cubics through different neighbours disagree.
fn doubtful_nodes(samples: &[Sample], tolerance: f64) -> Vec<usize> {
    let doubtful = |(gap, pair): (usize, &[Sample])| {
        let middle = (pair[0].node + pair[1].node) / 2;
        let cubic_from = |back| Cubic::new(samples, gap.saturating_sub(back)).at(middle);
        let (leftward, centred, rightward) = (cubic_from(2), cubic_from(1), cubic_from(0));
        let doubt = (leftward - centred).abs().max((rightward - centred).abs());
        (middle > pair[0].node && doubt * importance(middle) > tolerance).then_some(middle)
    };
    samples.windows(2).enumerate().filter_map(doubtful).collect()
}

impl Table {
    pub fn zero() -> Self {
        Self(Box::new([0.0; CELLS + 1]))
    }

    /// Of an option's `value`, which is dear to work out, and is known to within `noise`. Nodes
    /// start a deviation apart, and are added where it bends, as it does just before a decision.
    pub fn of_option(
        noise: f64,
        mut value: impl FnMut(f64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let mut samples: Vec<Sample> = vec![];
        let mut wanted: Vec<_> = (0..=CELLS).step_by(DENSITY).collect();
        while !wanted.is_empty() {
            for node in wanted {
                samples.push(Sample { node, value: value(state_of(node))? });
            }
            samples.sort_by_key(|sample| sample.node);
            let size = samples
                .iter()
                .map(|sample| sample.value * importance(sample.node))
                .fold(0.0, f64::max);
            wanted = doubtful_nodes(&samples, TOLERANCE * size + noise);
        }
        let mut table = Self::zero();
        for (gap, pair) in samples.windows(2).enumerate() {
            let cubic = Cubic::new(&samples, gap.saturating_sub(1));
            for node in pair[0].node..=pair[1].node {
                table.0[node] = cubic.at(node).max(0.0);
            }
        }
        Ok(table)
    }

    /// Adds a flow that is worth `value` today.
    pub fn add_flow(&mut self, value: f64, growth: Growth) {
        // From node to node it grows by one ratio. Eight chains of products hide each other's wait.
        let ratio = (growth.slope / DENSITY as f64).exp();
        let mut worth = [value * growth.at(state_of(0)); 8];
        for lane in 1..8 {
            worth[lane] = worth[lane - 1] * ratio;
        }
        let (leap, (chunks, last)) = (ratio.powi(8), self.0.as_chunks_mut::<8>());
        for chunk in chunks {
            for (sum, worth) in chunk.iter_mut().zip(&mut worth) {
                *sum += *worth;
                *worth *= leap;
            }
        }
        last[0] += worth[0];
    }

    /// The mean of the larger of two tables, over states that are normal about `centre`.
    pub fn mean_of_larger(&self, other: &Self, centre: f64) -> f64 {
        let density = |node| (-0.5 * (state_of(node) - centre).powi(2)).exp();
        let weighted = (0..=CELLS).map(|node| density(node) * self.0[node].max(other.0[node]));
        weighted.sum::<f64>() / (0..=CELLS).map(density).sum::<f64>()
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().sum::<f64>().is_finite()
    }

    #[inline(always)]
    pub fn at(&self, places: &Places, path: usize) -> f64 {
        let cell = usize::from(places.cells[path]).min(CELLS - 1);
        let (left, right) = (self.0[cell], self.0[cell + 1]);
        left + places.shares[path] * (right - left)
    }
}

/// Copies of the tables that are about to be read, end to end. Memory streams them in far sooner
/// than it would answer each path's jump into them.
#[derive(Default)]
pub(super) struct Shelf(Vec<f64>);

impl Shelf {
    pub fn fill<'a>(&mut self, tables: impl Iterator<Item = &'a Table>) {
        self.0.clear();
        tables.for_each(|table| self.0.extend_from_slice(&*table.0));
    }

    /// Reads each path's value from its own one of the tables.
    #[inline(always)]
    pub fn read(&self, tables: &[u8; BLOCK], places: &Places, values: &mut Row) {
        let nodes = self.0.as_slice();
        for path in 0..BLOCK {
            let node = usize::from(tables[path]) * (CELLS + 1) + usize::from(places.cells[path]);
            let (right, left) = (nodes[node + 1], nodes[node]);
            values[path] = left + places.shares[path] * (right - left);
        }
    }
}

/// Where the paths of a block stand in any table.
pub(super) struct Places {
    cells: [u16; BLOCK],
    /// Of the way across the cell.
    shares: Row,
}

impl Places {
    pub fn new() -> Self {
        Self { cells: [0; BLOCK], shares: [0.0; BLOCK] }
    }

    #[inline(always)]
    pub fn find(&mut self, states: &Row) {
        const LAST: f64 = CELLS as f64 - 1e-9;
        for path in 0..BLOCK {
            let place = ((states[path] + REACH as f64) * DENSITY as f64).clamp(0.0, LAST);
            let rounded = (place - 0.5) + ROUNDER;
            self.cells[path] = rounded.to_bits() as u16;
            self.shares[path] = place - (rounded - ROUNDER);
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Continuous, ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn a_table_follows_an_option_however_near_its_expiry() {
        let normal = Normal::standard();
        for width in [3.0, 1.0, 0.3, 0.1, 0.02] {
            for strike in [-2.1, -0.5, 0.0, 0.37, 1.5] {
                let call = |state: f64| {
                    let moneyness = (state - strike) / width;
                    width * (moneyness * normal.cdf(moneyness) + normal.pdf(moneyness))
                };
                let table = Table::of_option(0.0, |state| Ok(call(state))).unwrap();
                let states: Row =
                    std::array::from_fn(|path| 8.0 * path as f64 / BLOCK as f64 - 4.0);
                let mut places = Places::new();
                places.find(&states);
                let mean = |of: &dyn Fn(usize) -> f64| -> f64 {
                    (0..BLOCK).map(|path| normal.pdf(states[path]) * of(path)).sum()
                };
                let miss = mean(&|path| (table.at(&places, path) - call(states[path])).abs())
                    / mean(&|path| call(states[path]));
                assert!(miss < 2e-3, "{miss} at width {width} and strike {strike}");
            }
        }
    }
}

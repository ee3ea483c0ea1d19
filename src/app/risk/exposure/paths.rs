//! The state on each path, by Brownian bridges.
//!
//! The *knots* come first, from Sobol points: the last, then the middle, and so on. They are the
//! dates of the profile and, where there is room, the book's decisions and fixings. Any other time
//! is found by halving the step between two knots, with noise that belongs to each half. So every
//! trade sees the same path, whichever others are valued with it.

use std::collections::{HashMap, VecDeque};
use std::sync::OnceLock;

use super::normals::{BLOCK, Normals, Row};
use crate::error::HOUR;
use crate::nn::simd::Isa;
use crate::risk::variance::Variance;

/// Halving ends within about a week. Times in one such piece share their noise: each has its
/// right distribution, but two of them move together a little more than they should.
const SHORTEST_PIECE: f64 = 0.02;

/// A time whose states are known, and the row that has them.
#[derive(Clone, Copy)]
struct Known {
    row: usize,
    time: f64,
}

/// Draws a state from those before and after it.
#[derive(Clone, Copy)]
struct Bridge {
    before: usize,
    after: usize,
    of_before: f64,
    of_after: f64,
    of_noise: f64,
}

impl Bridge {
    fn new(variance: &Variance, before: Known, time: f64, after: Known) -> Self {
        let [early, own, late] = [before.time, time, after.time].map(|time| variance.at(time));
        let share =
            if late > early { ((own - early) / (late - early)).clamp(0.0, 1.0) } else { 0.0 };
        let in_deviations =
            |variance: f64| if own > 0.0 { (variance.max(0.0) / own).sqrt() } else { 0.0 };
        Self {
            before: before.row,
            after: after.row,
            of_before: (1.0 - share) * in_deviations(early),
            of_after: share * in_deviations(late),
            of_noise: in_deviations((own - early) * (1.0 - share)),
        }
    }

    fn draw(&self, before: &Row, after: &Row, noise: &Row) -> Row {
        std::array::from_fn(|path| {
            self.of_before * before[path]
                + self.of_after * after[path]
                + self.of_noise * noise[path]
        })
    }
}

/// The states at the knots. A block is drawn when it is first needed, and then kept.
pub(super) struct Paths {
    pub isa: Isa,
    seed: u64,
    knots: Vec<f64>,
    /// Each knot but the first and the last, in the order that they are drawn.
    bridges: Vec<(usize, Bridge)>,
    blocks: Vec<OnceLock<Vec<Row>>>,
}

/// `knots` and the `others` between them, unless that makes more than `most`.
pub(super) fn with_knots(
    knots: Vec<f64>,
    others: impl Iterator<Item = f64>,
    most: usize,
) -> Vec<f64> {
    let mut all = knots.clone();
    for time in others {
        let next = all.partition_point(|&knot| knot <= time - HOUR);
        if next > 0 && all.get(next).is_some_and(|&knot| knot >= time + HOUR) {
            if all.len() >= most {
                return knots;
            }
            all.insert(next, time);
        }
    }
    all
}

impl Paths {
    /// `knots` rise from 0.
    pub fn new(isa: Isa, seed: u64, paths: usize, knots: Vec<f64>, variance: &Variance) -> Self {
        let known = |row: usize| Known { row, time: knots[row] };
        let (mut bridges, mut gaps) = (vec![], VecDeque::from([(0, knots.len() - 1)]));
        while let Some((before, after)) = gaps.pop_front() {
            let middle = (before + after) / 2;
            if middle > before {
                bridges.push((
                    middle,
                    Bridge::new(variance, known(before), knots[middle], known(after)),
                ));
                gaps.extend([(before, middle), (middle, after)]);
            }
        }
        Self { isa, seed, knots, bridges, blocks: vec![OnceLock::new(); paths.div_ceil(BLOCK)] }
    }

    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    /// That of the first knot on or after `time`.
    pub fn row_from(&self, time: f64) -> usize {
        self.knots.partition_point(|&knot| knot <= time - HOUR).min(self.knots.len() - 1)
    }

    fn normals(&self, block: usize) -> Normals {
        Normals { isa: self.isa, seed: self.seed, block }
    }

    /// A row for each knot.
    pub fn on_knots(&self, block: usize) -> &[Row] {
        self.blocks[block].get_or_init(|| {
            let noise = self.normals(block).quasi_random(1 + self.bridges.len());
            let mut rows = vec![[0.0; BLOCK]; self.knots.len()];
            rows[self.knots.len() - 1] = noise[0];
            for ((knot, bridge), noise) in self.bridges.iter().zip(&noise[1..]) {
                rows[*knot] = bridge.draw(&rows[bridge.before], &rows[bridge.after], noise);
            }
            rows
        })
    }
}

/// The times between knots at which one trade needs the state. Their rows follow the knots'.
#[derive(Default)]
pub(super) struct Stops {
    /// Each with the key of its noise.
    bridges: Vec<(u32, Bridge)>,
    /// By that key, and the bits of the time.
    rows: HashMap<(u32, u64), usize>,
}

/// The states of one block, at the knots and at a trade's [`Stops`].
pub(super) struct States<'a> {
    on_knots: &'a [Row],
    on_stops: Vec<Row>,
}

impl States<'_> {
    pub fn row(&self, row: usize) -> &Row {
        self.on_knots.get(row).unwrap_or_else(|| &self.on_stops[row - self.on_knots.len()])
    }
}

impl Stops {
    /// The row of `time`, which is not after the last knot.
    pub fn row_of(&mut self, time: f64, paths: &Paths, variance: &Variance) -> usize {
        let knots = &paths.knots;
        let next = paths.row_from(time);
        if next == 0 || knots[next] < time + HOUR {
            return next;
        }
        let [mut before, mut after] = [next - 1, next].map(|row| Known { row, time: knots[row] });
        // Pieces are numbered as in a heap. A step has fewer than 2¹⁶ of them.
        let mut piece = 1;
        loop {
            let is_last = after.time - before.time <= SHORTEST_PIECE;
            let stop = if is_last { time } else { 0.5 * (before.time + after.time) };
            let key = (next as u32) << 16 | piece;
            let row = *self.rows.entry((key, stop.to_bits())).or_insert_with(|| {
                self.bridges.push((key, Bridge::new(variance, before, stop, after)));
                knots.len() + self.bridges.len() - 1
            });
            if (stop - time).abs() < HOUR {
                return row;
            } else if time < stop {
                (after, piece) = (Known { row, time: stop }, 2 * piece);
            } else {
                (before, piece) = (Known { row, time: stop }, 2 * piece + 1);
            }
        }
    }

    pub fn states<'a>(&self, paths: &'a Paths, block: usize) -> States<'a> {
        let on_stops = Vec::with_capacity(self.bridges.len());
        let mut states = States { on_knots: paths.on_knots(block), on_stops };
        for (key, bridge) in &self.bridges {
            let noise = paths.normals(block).pseudo_random(*key);
            let row = bridge.draw(states.row(bridge.before), states.row(bridge.after), &noise);
            states.on_stops.push(row);
        }
        states
    }
}

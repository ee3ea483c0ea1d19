//! Finds where, at one date, the best choice changes: to hold, or to take one of its exercises.

use core::ops::Range;

use super::panel::Panel;
use super::payoff::Payoff;
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::simd::{Simd, Vector};

/// The choice not to exercise. It sorts after every exercise.
pub(super) const HOLD: usize = u16::MAX as usize;
const MOST_CUTS: usize = 8192;
const MOST_STEPS: usize = 40;
/// A choice must win by this share of its value. The quadrature is good to about 1e-8, so that
/// choices of equal worth do not flicker.
const MARGIN: f64 = 1e-7;

/// The state from which `choice` is the best, up to the next cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub x: f64,
    pub choice: usize,
    /// The jump in the value's slope here.
    pub kink: f64,
}

/// The cuts of every date. Each date's list opens at −∞ and closes at +∞.
pub(super) struct Cuts<'a> {
    pub count: usize,
    pub list: &'a mut [Cut],
}

impl<'a> Cuts<'a> {
    /// An exercise seldom needs more than three.
    pub fn new(exercises: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let room = (1024 + 16 * exercises).min(MOST_CUTS);
        Ok(Self { count: 0, list: arena.filled(room, Cut { x: 0.0, choice: 0, kink: 0.0 })? })
    }

    #[inline(always)]
    fn push(&mut self, x: f64, choice: usize, kink: f64) -> Result<(), Error> {
        let rule = "has more exercise boundaries than the exact pricer can hold";
        let full = Error::new(ErrorKind::NumericalLimit, "the trade", rule);
        *self.list.get_mut(self.count).ok_or(full)? = Cut { x, choice, kink };
        self.count += 1;
        Ok(())
    }
}

/// What the holder can do at one date.
pub(super) struct Choices<'a> {
    pub payoff: Payoff<'a>,
    pub exercises: Range<usize>,
    /// The value of holding, on the nodes.
    pub hold: &'a [Panel],
}

impl Choices<'_> {
    #[inline(always)]
    fn at<S: Simd>(&self, choice: usize, x: f64) -> (f64, f64) {
        match choice {
            HOLD => self.payoff.grid.interpolate::<S>(self.hold, x),
            exercise => self.payoff.at::<S>(exercise, x),
        }
    }

    /// Marks the best choice on each node in `winner`. Leaves the last payoff in `payoffs`.
    #[inline(always)]
    pub fn rank<S: Simd>(&self, payoffs: &mut [Panel], best: &mut [Panel], winner: &mut [Panel]) {
        let (panels, margin) = (self.payoff.grid.panels, S::F64::splat(MARGIN));
        for panel in 0..panels {
            let hold = S::F64::new(self.hold[panel]).max(S::F64::zero());
            best[panel] = hold.mul_add(margin, hold).lanes();
            winner[panel] = [HOLD as f64; 8];
        }
        for exercise in self.exercises.clone() {
            self.payoff.on_nodes::<S>(exercise, 0..panels, payoffs);
            for panel in 0..panels {
                let (value, bar) = (S::F64::new(payoffs[panel]), S::F64::new(best[panel]));
                let (this, before) = (S::F64::splat(exercise as f64), S::F64::new(winner[panel]));
                winner[panel] = bar.select_below(value, this, before).lanes();
                best[panel] = bar.select_below(value, value.mul_add(margin, value), bar).lanes();
            }
        }
    }

    /// Where `right` overtakes `left` between `low` and `high`: the state, the value and the kink.
    #[inline(always)]
    fn crossing<S: Simd>(
        &self,
        left: usize,
        right: usize,
        mut low: f64,
        mut high: f64,
    ) -> [f64; 3] {
        let tolerance = 1e-3 * self.payoff.grid.half;
        let mut found = [0.5 * (low + high), 0.0, 0.0];
        for _ in 0..MOST_STEPS {
            let x = found[0];
            let (a, b) = (self.at::<S>(left, x), self.at::<S>(right, x));
            if b.0 > a.0 {
                high = x;
            } else {
                low = x;
            }
            let step = (a.0 - b.0) / (b.1 - a.1);
            let newton = (low..=high).contains(&(x + step));
            let next = if newton { x + step } else { 0.5 * (low + high) };
            found = [next, a.0 + a.1 * (next - x), (b.1 - a.1).max(0.0)];
            // Newton's method squares the error of its last step; bisection only halves it.
            if (next - x).abs() < if newton { tolerance } else { 1e-3 * tolerance } {
                break;
            }
        }
        found
    }

    /// A choice, other than the two `known`, that is worth more than `value` at `x`.
    #[inline(always)]
    fn rival<S: Simd>(&self, known: [usize; 2], x: f64, value: f64) -> Option<usize> {
        let (mut bar, mut rival) = (value + MARGIN * value.abs(), None);
        for choice in self.exercises.clone().chain([HOLD]) {
            if !known.contains(&choice) {
                let value = self.at::<S>(choice, x).0;
                if value > bar {
                    (bar, rival) = (value, Some(choice));
                }
            }
        }
        rival
    }

    /// Lists this date's cuts, from the best choice on each node.
    #[inline(always)]
    pub fn cut<S: Simd>(&self, winner: &[Panel], cuts: &mut Cuts<'_>) -> Result<(), Error> {
        let grid = self.payoff.grid;
        let winner = winner[..grid.panels].as_flattened();
        cuts.push(f64::NEG_INFINITY, winner[0] as usize, 0.0)?;
        for node in 1..winner.len() {
            if winner[node] == winner[node - 1] {
                continue;
            }
            // A choice that wins only between two nodes shows as a rival at their crossing.
            let (mut left, last) = (winner[node - 1] as usize, winner[node] as usize);
            let mut low = grid.node(node - 1);
            for turns_left in (0..=self.exercises.len()).rev() {
                let (mut right, mut high) = (last, grid.node(node));
                for rivals_left in (0..=turns_left).rev() {
                    let [x, value, kink] = self.crossing::<S>(left, right, low, high);
                    match self.rival::<S>([left, right], x, value) {
                        Some(rival) if rivals_left > 0 => (right, high) = (rival, x),
                        _ => {
                            cuts.push(x, right, kink)?;
                            (left, low) = (right, x);
                            break;
                        }
                    }
                }
                if left == last {
                    break;
                }
            }
        }
        cuts.push(f64::INFINITY, HOLD, 0.0)
    }
}

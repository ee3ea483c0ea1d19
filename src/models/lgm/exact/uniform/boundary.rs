//! The exercise boundaries of one date on a uniform grid. States are in nodes from the first.

use core::ops::Range;

use super::grid::{Grid, Nodes};
use super::lagrange::{BEFORE, Local, Spot};
use super::payoff::on_states;
use crate::error::Error;
use crate::models::lgm::exact::cuts::{Choices, Cut, Cuts, HOLD};
use crate::nn::simd::{Simd, Single, Vector, enter};

const MOST_STEPS: usize = 12;
/// After a step this small, in nodes, what is left is of the order of its cube.
const SETTLED: f32 = 0.06;

pub(super) struct OnGrid<'a> {
    pub grid: Grid,
    pub exercises: Range<usize>,
    pub hold: &'a Nodes<'a>,
    pub payoffs: &'a [[f32; 16]],
    pub terms: usize,
}

impl OnGrid<'_> {
    /// The value of `choice` on the sixteen nodes from `node` on.
    #[inline(always)]
    fn window<V: Single>(&self, choice: usize, node: isize) -> V {
        match choice {
            HOLD => self.hold.window(node),
            exercise => on_states(&self.payoffs[exercise][..self.terms], self.grid.states(node)),
        }
    }

    /// Lists the cuts of `date`, and writes the `masses` of the option's value: the best choice's on
    /// each node, corrected around each cut. `winners` is room for that choice.
    #[inline(always)]
    pub fn decide<S: Simd>(
        &self,
        simd: S,
        date: usize,
        masses: &mut Nodes<'_>,
        winners: &mut Nodes<'_>,
        cuts: &mut Cuts<'_>,
    ) -> Result<(), Error> {
        masses.replace::<S::F32>(0..self.grid.blocks);
        if self.exercises.len() == 1 {
            self.cut_one_exercise::<S>(masses, cuts)?;
        } else {
            enter!(simd, self.cut_many_exercises::<S>(masses, winners, cuts))?;
        }
        cuts.close(date)?;
        let listed = cuts.of(date);
        for pair in listed[..listed.len() - 1].windows(2) {
            let spot = Spot::new(pair[1].x);
            let (left, right, node) = (pair[0].choice, pair[1].choice, spot.window());
            let lead = self.window::<S::F32>(right, node) - self.window::<S::F32>(left, node);
            masses.add_to_window(node, lead * self.grid.covers(node) * spot.corrections());
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_one_exercise<S: Simd>(
        &self,
        masses: &mut Nodes<'_>,
        cuts: &mut Cuts<'_>,
    ) -> Result<(), Error> {
        let (exercise, mut taken_before) = (self.exercises.start, 0);
        let choice = |taken: u32| if taken & 1 == 1 { exercise } else { HOLD };
        for block in 0..self.grid.blocks {
            let (hold, payoff) =
                (self.hold.block::<S::F32>(block), self.window(exercise, 16 * block as isize));
            let leading = hold.max(S::F32::zero()) * S::F32::splat(1.0 + Self::MARGIN);
            masses.set(block, leading.select_below(payoff, payoff, hold));
            // A bit for each node.
            let taken = leading.lanes_below(payoff);
            if block == 0 {
                taken_before = taken & 1;
                cuts.open(choice(taken))?;
            }
            let mut changes = (taken ^ (taken << 1 | taken_before)) & 0xFFFF;
            while changes != 0 {
                let lane = changes.trailing_zeros();
                let (node, right) = (f64::from(16 * block as u32 + lane), taken >> lane);
                cuts.push(self.crossing::<S>(choice(!right), choice(right), node - 1.0..node))?;
                changes &= changes - 1;
            }
            taken_before = taken >> 15;
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_many_exercises<S: Simd>(
        &self,
        masses: &mut Nodes<'_>,
        winners: &mut Nodes<'_>,
        cuts: &mut Cuts<'_>,
    ) -> Result<(), Error> {
        let margin = S::F32::splat(1.0 + Self::MARGIN);
        for block in 0..self.grid.blocks {
            let (mut best, mut winner) =
                (self.hold.block::<S::F32>(block), S::F32::splat(HOLD as f64));
            for exercise in self.exercises.clone() {
                let payoff = self.window::<S::F32>(exercise, 16 * block as isize);
                let leading = best.max(S::F32::zero()) * margin;
                winner =
                    leading.select_below(payoff, S::F32::broadcast(exercise as i32 as f32), winner);
                best = leading.select_below(payoff, payoff, best);
            }
            masses.set(block, best);
            winners.set(block, winner);
        }
        let winner = |node: usize| winners.at(node) as u32 as usize;
        cuts.open(winner(0))?;
        for block in 0..self.grid.blocks {
            let change = winners.block::<S::F32>(block) - winners.window(16 * block as isize - 1);
            let mut changes = S::F32::zero().lanes_below(change.abs()) & !u32::from(block == 0);
            while changes != 0 {
                let node = 16 * block + changes.trailing_zeros() as usize;
                let right = node as i32 as f64;
                cuts.add_between::<S>(self, [winner(node - 1), winner(node)], right - 1.0..right)?;
                changes &= changes - 1;
            }
        }
        Ok(())
    }
}

impl Choices for OnGrid<'_> {
    /// Rounding leaves the value of holding good to about 1e-6.
    const MARGIN: f64 = 4e-6;

    #[inline(always)]
    fn exercises(&self) -> Range<usize> {
        self.exercises.clone()
    }

    #[inline(always)]
    fn value<S: Simd>(&self, choice: usize, x: f64) -> f64 {
        if choice == HOLD {
            let spot = Spot::new(x);
            return spot.interpolate::<S::F32>(self.hold.window(spot.window())).into();
        }
        let z = (x as f32 - self.grid.middle()) * self.grid.standard_spacing;
        self.payoffs[choice][..self.terms].iter().rev().fold(0.0, |sum, term| sum * z + term).into()
    }

    #[inline(always)]
    fn crossing<S: Simd>(&self, left: usize, right: usize, between: Range<f64>) -> Cut {
        let cell = (0.5 * (between.start + between.end)) as u32;
        let (node, middle) = (cell as isize - BEFORE as isize, f64::from(cell) + 0.5);
        let lead = self.window::<S::F32>(right, node) - self.window::<S::F32>(left, node);
        let (local, lanes) = (Local::through(lead), lead.lanes());
        let (mut low, mut high) = ((between.start - middle) as f32, (between.end - middle) as f32);
        let secant = lanes[BEFORE] / (lanes[BEFORE] - lanes[BEFORE + 1]) - 0.5;
        let (mut t, mut kink) =
            (if low <= secant && secant <= high { secant } else { 0.5 * (low + high) }, 0.0);
        for _ in 0..MOST_STEPS {
            let (value, slope, bend) = local.at(t);
            if value > 0.0 {
                high = t;
            } else {
                low = t;
            }
            // Halley's method.
            let step = value * slope / (value * bend - slope * slope);
            let within = low <= t + step && t + step <= high;
            let next = if within { t + step } else { 0.5 * (low + high) };
            (kink, t) = (slope + 2.0 * bend * (next - t), next);
            if (within && step.abs() < SETTLED) || high - low < 1e-4 {
                break;
            }
        }
        Cut { x: middle + f64::from(t), choice: right, kink: kink.max(0.0).into() }
    }
}

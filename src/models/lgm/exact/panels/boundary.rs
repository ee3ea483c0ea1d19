//! The exercise boundaries of one date on panels.

use core::ops::Range;

use super::panel::Panel;
use super::payoff::Payoff;
use crate::error::Error;
use crate::models::lgm::exact::cuts::{Choices, Cut, Cuts, HOLD};
use crate::nn::simd::{Simd, Vector};

const MOST_STEPS: usize = 40;

pub(super) struct OnPanels<'a> {
    pub payoff: Payoff<'a>,
    pub exercises: Range<usize>,
    /// The value of holding, on the nodes.
    pub hold: &'a [Panel],
}

impl OnPanels<'_> {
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
        let (panels, margin) = (self.payoff.grid.panels, S::F64::splat(Self::MARGIN));
        for panel in 0..panels {
            let hold = S::F64::new(self.hold[panel]).max(S::F64::zero());
            best[panel] = hold.mul_add(margin, hold).lanes();
            winner[panel] = [HOLD as f64; 8];
        }
        for exercise in self.exercises.clone() {
            self.payoff.on_nodes::<S>(exercise, 0..panels, payoffs);
            for panel in 0..panels {
                let (value, leading) = (S::F64::new(payoffs[panel]), S::F64::new(best[panel]));
                let (this, before) = (S::F64::splat(exercise as f64), S::F64::new(winner[panel]));
                winner[panel] = leading.select_below(value, this, before).lanes();
                best[panel] =
                    leading.select_below(value, value.mul_add(margin, value), leading).lanes();
            }
        }
    }

    /// Lists the cuts of `date`, from the best choice on each node.
    #[inline(always)]
    pub fn cut<S: Simd>(
        &self,
        date: usize,
        winner: &[Panel],
        cuts: &mut Cuts<'_>,
    ) -> Result<(), Error> {
        let grid = self.payoff.grid;
        let winner = winner[..grid.panels].as_flattened();
        cuts.open(winner[0] as usize)?;
        for node in 1..winner.len() {
            if winner[node] != winner[node - 1] {
                let winners = [winner[node - 1] as usize, winner[node] as usize];
                cuts.add_between::<S>(self, winners, grid.node(node - 1)..grid.node(node))?;
            }
        }
        cuts.close(date)
    }
}

impl Choices for OnPanels<'_> {
    /// The quadrature is good to about 1e-8.
    const MARGIN: f64 = 1e-7;

    #[inline(always)]
    fn exercises(&self) -> Range<usize> {
        self.exercises.clone()
    }

    #[inline(always)]
    fn value<S: Simd>(&self, choice: usize, x: f64) -> f64 {
        self.at::<S>(choice, x).0
    }

    #[inline(always)]
    fn crossing<S: Simd>(&self, left: usize, right: usize, between: Range<f64>) -> Cut {
        let (tolerance, mut low, mut high) =
            (1e-3 * self.payoff.grid.half, between.start, between.end);
        let mut cut = Cut { x: 0.5 * (low + high), choice: right, kink: 0.0 };
        for _ in 0..MOST_STEPS {
            let x = cut.x;
            let ((left_value, left_slope), (right_value, right_slope)) =
                (self.at::<S>(left, x), self.at::<S>(right, x));
            if right_value > left_value {
                high = x;
            } else {
                low = x;
            }
            let step = (left_value - right_value) / (right_slope - left_slope);
            let newton = (low..=high).contains(&(x + step));
            cut.x = if newton { x + step } else { 0.5 * (low + high) };
            cut.kink = (right_slope - left_slope).max(0.0);
            // Newton's method squares the error of its last step; bisection only halves it.
            if (cut.x - x).abs() < if newton { tolerance } else { 1e-3 * tolerance } {
                break;
            }
        }
        cut
    }
}

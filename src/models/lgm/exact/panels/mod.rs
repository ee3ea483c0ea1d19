//! The two sweeps on Gauss-Legendre panels, in double precision. Payoffs are summed flow by flow,
//! so that bonds may move by any amount.

mod boundary;
mod grid;
mod layout;
mod panel;
mod payoff;

use boundary::OnPanels;
use layout::Layout;
use panel::Panel;
use payoff::Payoff;

use super::cuts::{Cuts, HOLD};
use super::dates::Dates;
use super::kinks::Kink;
use crate::error::{Error, ErrorKind};
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::nn::simd::math::{DENSITY_AT_ZERO, bell};
use crate::nn::simd::{Isa, Simd, Vector, dispatch, enter};

const MOST_CUTS: usize = 8192;

pub(crate) const OVERFLOW: Error = Error::new(
    ErrorKind::NumericalLimit,
    "the price or its risk",
    "overflows; check the rates, vols and mean reversion",
);

pub(crate) struct Solution<'a> {
    pub price: f64,
    /// The chance that each exercise is the one taken.
    pub chances: &'a [f64],
}

/// The price of `flows`, good to about 0.001 bp, and its gradient.
pub(crate) fn price<'a>(
    isa: Isa,
    flows: &Flows<'_>,
    gradient: &mut Gradient<'_>,
    mut arena: Arena<'a>,
) -> Result<Solution<'a>, Error> {
    let dates = Dates::new(flows, &mut arena)?;
    dates.list.iter().try_for_each(Layout::check)?;
    let panels = dates.list.iter().map(|date| Layout::new(date).grid.panels).max().unwrap_or(0);
    let mut row = || arena.filled(panels, [0.0; 8]);
    let (smooth, masses, spare) = (row()?, row()?, [row()?, row()?]);
    let chances = arena.filled(flows.exercises(), 0.0)?;
    // An exercise seldom needs more than three cuts.
    let cuts =
        Cuts::new((1024 + 16 * flows.exercises()).min(MOST_CUTS), dates.list.len(), &mut arena)?;
    let mut sweeps = Sweeps { smooth, masses, spare, dates, cuts, chances };
    let price = sweeps.price(isa, flows, gradient)?;
    Ok(Solution { price, chances: sweeps.chances })
}

struct Sweeps<'a> {
    /// On the nodes: the value of holding going back, the density going forward.
    smooth: &'a mut [Panel],
    /// What the next step convolves.
    masses: &'a mut [Panel],
    spare: [&'a mut [Panel]; 2],
    dates: Dates<'a>,
    cuts: Cuts<'a>,
    chances: &'a mut [f64],
}

impl Sweeps<'_> {
    fn price(
        &mut self,
        isa: Isa,
        flows: &Flows<'_>,
        gradient: &mut Gradient<'_>,
    ) -> Result<f64, Error> {
        dispatch!(isa, S => self.sweep_back(S, flows))?;
        gradient.clear();
        dispatch!(isa, S => self.sweep_forward(S, flows, gradient));

        // The price is homogeneous in the amounts, so that Euler's theorem gives it.
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let price = dot(gradient.head, flows.head)
            + dot(gradient.tail, flows.tail)
            + self.dates.dropped_value(flows, gradient);
        if !price.is_finite() {
            return Err(OVERFLOW);
        }
        let certain =
            (0..self.dates.certain).map(|exercise| (exercise, flows.forward_value(exercise)));
        if let Some((exercise, value)) = certain.rev().max_by(|a, b| a.1.total_cmp(&b.1))
            && value > price.max(0.0)
        {
            gradient.clear();
            for edge in flows.entry[exercise]..flows.edges {
                gradient.add_amount(flows, exercise, edge, 1.0);
            }
            self.chances.fill(0.0);
            self.chances[exercise] = 1.0;
            return Ok(value);
        }
        Ok(if price > 0.0 { price } else { 0.0 })
    }

    #[inline(always)]
    fn sweep_back<S: Simd>(&mut self, simd: S, flows: &Flows<'_>) -> Result<(), Error> {
        for (index, date) in self.dates.list.iter().enumerate().rev() {
            let (grid, variance, exercises) =
                (Layout::new(date).grid, date.variance, date.exercises());
            match self.dates.list.get(index + 1).map(Layout::new) {
                Some(next) => {
                    let source = (&next.grid, &self.masses[..], 0..next.grid.panels);
                    enter!(simd, next.step.convolve::<S>(source, (&grid, self.smooth)));
                }
                None => self.smooth[..grid.panels].fill([0.0; 8]),
            }
            let payoff = Payoff { flows, shift: self.dates.shift, variance, grid };
            let choices = OnPanels { payoff, exercises: exercises.clone(), hold: self.smooth };
            let [payoffs, winner] = &mut self.spare;
            choices.rank::<S>(payoffs, self.masses, winner);
            enter!(simd, choices.cut::<S>(index, winner, &mut self.cuts))?;

            self.masses[..grid.panels].fill([0.0; 8]);
            for pair in self.cuts.of(index).windows(2) {
                let (choice, from, to) = (pair[0].choice, pair[0].x, pair[1].x);
                if choice != HOLD && exercises.len() > 1 {
                    payoff.on_nodes::<S>(choice, grid.span(from, to), payoffs);
                }
                let values = if choice == HOLD { &*self.smooth } else { &**payoffs };
                grid.add_masses::<S>(values, from, to, self.masses);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn sweep_forward<S: Simd>(&mut self, simd: S, flows: &Flows<'_>, gradient: &mut Gradient<'_>) {
        let mut live = 0..0;
        for (index, date) in self.dates.list.iter().enumerate() {
            let Layout { grid, step } = Layout::new(date);
            if index == 0 {
                let scale = S::F64::splat(1.0 / step.deviation);
                for panel in 0..grid.panels {
                    let shape = bell(grid.nodes::<S>(panel) * scale);
                    self.smooth[panel] = (shape * scale * S::F64::splat(DENSITY_AT_ZERO)).lanes();
                }
            } else {
                let before = Layout::new(&self.dates.list[index - 1]).grid;
                let source = (&before, &self.masses[..], live);
                enter!(simd, step.convolve::<S>(source, (&grid, self.smooth)));
            }
            let payoff = Payoff { flows, shift: self.dates.shift, variance: date.variance, grid };
            self.masses[..grid.panels].fill([0.0; 8]);
            live = grid.panels..0;
            for pair in self.cuts.of(index).windows(2) {
                let (choice, from, to) = (pair[0].choice, pair[0].x, pair[1].x);
                let panels = grid.span(from, to);
                if choice == HOLD {
                    grid.add_masses::<S>(self.smooth, from, to, self.masses);
                    live = live.start.min(panels.start)..panels.end;
                } else {
                    let taken = &mut *self.spare[0];
                    taken[panels.clone()].fill([0.0; 8]);
                    grid.add_masses::<S>(self.smooth, from, to, taken);
                    self.chances[choice] +=
                        payoff.add_gradient::<S>(choice, (taken, panels), gradient);
                }
                if to.is_finite() {
                    let density = grid.interpolate::<S>(self.smooth, to).0.max(0.0);
                    let (above, jump) = (pair[1].choice, pair[1].kink);
                    let kink = Kink { x: to, below: choice, above, jump, density };
                    kink.add_to(gradient.variance, flows, date, self.dates.shift);
                }
            }
        }
    }
}

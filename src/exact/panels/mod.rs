//! Backward induction in double precision on Gauss-Legendre panels, and its adjoint.
//!
//! The backward sweep finds each date's exercise boundaries. The forward sweep carries the density
//! of the paths still held across those boundaries, and reads off the price and every derivative.
//! A boundary's own movement changes nothing at first order. The derivative to a date's variance
//! is half the density times the kink in the value, summed over its boundaries.

mod boundary;
mod grid;
mod layout;
mod panel;
mod payoff;

use boundary::{Choices, Cuts, HOLD};
use layout::{Date, Layout};
use panel::Panel;
use payoff::Payoff;

use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::model::flows::{Flows, Gradient};
use crate::simd::math::{DENSITY_AT_ZERO, bell};
use crate::simd::{Isa, Simd, Vector, dispatch, enter};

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
    let dates = arena.filled(flows.exercises(), Date::EMPTY)?;
    let layout = layout::lay_out(flows, dates)?;
    let panels = dates.iter().map(|date| date.grid.panels).max().unwrap_or(0);
    let mut row = || arena.filled(panels, [0.0; 8]);
    let (smooth, masses, spare) = (row()?, row()?, [row()?, row()?]);
    let (cuts, chances) = (Cuts::new(dates.len(), &mut arena)?, arena.filled(dates.len(), 0.0)?);
    let mut sweeps = Sweeps { smooth, masses, spare, dates, cuts, chances };
    let price = sweeps.price(isa, flows, &layout, gradient)?;
    Ok(Solution { price, chances: sweeps.chances })
}

struct Sweeps<'a> {
    /// On the nodes: the value of holding going back, the density going forward.
    smooth: &'a mut [Panel],
    /// What the next step convolves.
    masses: &'a mut [Panel],
    spare: [&'a mut [Panel]; 2],
    dates: &'a mut [Date],
    cuts: Cuts<'a>,
    chances: &'a mut [f64],
}

impl Sweeps<'_> {
    fn price(
        &mut self,
        isa: Isa,
        flows: &Flows<'_>,
        layout: &Layout,
        gradient: &mut Gradient<'_>,
    ) -> Result<f64, Error> {
        dispatch!(isa, S => self.sweep_back::<S>(flows, layout))?;
        gradient.clear();
        dispatch!(isa, S => self.sweep_forward::<S>(flows, layout, gradient));

        // The price is homogeneous in the amounts, so that Euler's theorem gives it.
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut price = dot(gradient.head, flows.head) + dot(gradient.tail, flows.tail);
        for date in &self.dates[..layout.dates] {
            for exercise in date.exercises().skip(1) {
                price += gradient.variance[exercise] * (flows.variance[exercise] - date.variance);
            }
        }
        if !price.is_finite() {
            return Err(OVERFLOW);
        }
        let certain = (0..layout.certain).map(|exercise| (exercise, flows.forward_value(exercise)));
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
    fn sweep_back<S: Simd>(&mut self, flows: &Flows<'_>, layout: &Layout) -> Result<(), Error> {
        for index in (0..layout.dates).rev() {
            let date @ Date { grid, variance, .. } = self.dates[index];
            let exercises = date.exercises();
            match self.dates[..layout.dates].get(index + 1) {
                Some(next) => {
                    let source = (&next.grid, &self.masses[..], 0..next.grid.panels);
                    enter!(S, next.step.convolve::<S>(source, (&grid, self.smooth)));
                }
                None => self.smooth[..grid.panels].fill([0.0; 8]),
            }
            let payoff = Payoff { flows, shift: layout.shift, variance, grid };
            let choices = Choices { payoff, exercises: exercises.clone(), hold: self.smooth };
            let [payoffs, winner] = &mut self.spare;
            choices.rank::<S>(payoffs, self.masses, winner);
            let first_cut = self.cuts.count;
            enter!(S, choices.cut::<S>(winner, &mut self.cuts))?;
            (self.dates[index].first_cut, self.dates[index].end_cut) = (first_cut, self.cuts.count);

            self.masses[..grid.panels].fill([0.0; 8]);
            for pair in self.cuts.list[first_cut..self.cuts.count].windows(2) {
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
    fn sweep_forward<S: Simd>(
        &mut self,
        flows: &Flows<'_>,
        layout: &Layout,
        gradient: &mut Gradient<'_>,
    ) {
        let mut live = 0..0;
        for (index, date) in self.dates[..layout.dates].iter().enumerate() {
            let grid = date.grid;
            if index == 0 {
                let scale = S::F64::splat(1.0 / date.step.deviation);
                for panel in 0..grid.panels {
                    let shape = bell(grid.nodes::<S>(panel) * scale);
                    self.smooth[panel] = (shape * scale * S::F64::splat(DENSITY_AT_ZERO)).lanes();
                }
            } else {
                let source = (&self.dates[index - 1].grid, &self.masses[..], live);
                enter!(S, date.step.convolve::<S>(source, (&grid, self.smooth)));
            }
            let payoff = Payoff { flows, shift: layout.shift, variance: date.variance, grid };
            self.masses[..grid.panels].fill([0.0; 8]);
            live = grid.panels..0;
            for pair in self.cuts.list[date.first_cut..date.end_cut].windows(2) {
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
                    // Of two exercises that share a date, the earlier makes the decision.
                    let density = grid.interpolate::<S>(self.smooth, to).0.max(0.0);
                    gradient.variance[choice.min(pair[1].choice)] += 0.5 * density * pair[1].kink;
                }
            }
        }
    }
}

//! The two sweeps on uniform grids, in single precision.

mod boundary;
mod grid;
mod kernel;
mod lagrange;
mod payoff;
mod regrid;

use core::ops::Range;

use boundary::OnGrid;
use grid::{Grid, Nodes};
use kernel::Kernel;
use lagrange::{Spot, Step};
use payoff::Expansion;
use regrid::Room;

use super::cuts::{Cuts, HOLD};
use super::dates::{Date, Dates};
use super::kinks::Kink;
use crate::error::Error;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::nn::simd::math::{DENSITY_AT_ZERO, bell};
use crate::nn::simd::{Isa, Simd, Single, Vector, dispatch};

/// Below this log deviation of its bonds, a date's boundary would be lost in rounding.
const LEAST_BOND_DEVIATION: f64 = 1e-4;
/// Rounding is a share of the price, and would pass 0.01 bp beyond this.
const LARGEST_PRICE: f64 = 1.0;

/// The price, and the gradient if there is room for it; or none if this grid cannot vouch for them.
/// Where `dates` drop any variance, the price needs the gradient.
pub(super) fn price(
    isa: Isa,
    flows: &Flows<'_>,
    dates: &Dates<'_>,
    gradient: Option<&mut Gradient<'_>>,
    mut arena: Arena<'_>,
) -> Option<f64> {
    if dates.certain > 0 || dates.list.first()?.bond_deviation() < LEAST_BOND_DEVIATION {
        return None;
    }
    let bond_deviation = dates.list.iter().map(Date::bond_deviation).fold(0.0, f64::max);
    let expansion = Expansion::new(flows, dates, payoff::terms_for(bond_deviation)?);
    let grids = Grid::list(dates.list, bond_deviation, &mut arena).ok()?;
    let mut sweeps = Sweeps::new(flows, dates, grids, expansion.terms, arena).ok()?;
    dispatch!(isa, S => expansion.write_payoffs::<S>(sweeps.payoffs));
    let mut price = dispatch!(isa, S => sweeps.back(S, )).ok()?;
    if !(-1e-7..LARGEST_PRICE).contains(&price) {
        return None;
    }
    if let Some(gradient) = gradient {
        gradient.clear();
        dispatch!(isa, S => sweeps.forward(S, flows, gradient.variance));
        dispatch!(isa, S => expansion.write_gradient::<S>(sweeps.payoffs, gradient));
        price += dates.dropped_value(flows, gradient);
    }
    Some(price.max(0.0))
}

struct Sweeps<'a> {
    dates: &'a Dates<'a>,
    grids: &'a [Grid],
    /// From each date to the next.
    kernels: &'a [Kernel],
    terms: usize,
    /// Going back, each exercise's coefficients. Going forward, the price's derivatives to them.
    payoffs: &'a mut [[f32; 16]],
    /// Going back, the value of holding. Going forward, the chance of reaching each node.
    smooth: Nodes<'a>,
    /// What the next step convolves.
    masses: Nodes<'a>,
    winners: Nodes<'a>,
    room: Room<'a>,
    cuts: Cuts<'a>,
}

/// The blocks, among `live`, in which the stretch between two boundaries has any weight.
#[inline(always)]
fn blocks_between(from: &Step, to: &Step, live: &Range<usize>) -> Range<usize> {
    (from.start() / 16).max(live.start)..to.end().div_ceil(16).min(live.end)
}

/// The chance of each of sixteen nodes, seen from today.
#[inline(always)]
fn chances_from_today<V: Single>(grid: &Grid, block: usize) -> V {
    bell(grid.states::<V>(16 * block as isize))
        * V::splat(DENSITY_AT_ZERO * f64::from(grid.standard_spacing))
}

impl<'a> Sweeps<'a> {
    #[inline]
    fn new(
        flows: &Flows<'_>,
        dates: &'a Dates<'a>,
        grids: &'a [Grid],
        terms: usize,
        mut arena: Arena<'a>,
    ) -> Result<Self, Error> {
        let arena = &mut arena;
        let kernels = arena.list(|kernels| {
            let mut steps = grids.windows(2).zip(&dates.list[1..]);
            steps.try_for_each(|(pair, later)| {
                kernels.push(Kernel::new(&pair[0], &pair[1], later.step))
            })
        })?;
        let nodes = grids.iter().map(Grid::nodes).max().unwrap_or(0);
        let width = kernels.iter().map(Kernel::width).fold(16, usize::max);
        Ok(Self {
            dates,
            grids,
            kernels,
            terms,
            payoffs: arena.filled(flows.exercises(), [0.0; 16])?,
            smooth: Nodes::new(nodes, 16, arena)?,
            masses: Nodes::new(nodes, width, arena)?,
            winners: Nodes::new(nodes, 1, arena)?,
            room: Room::new(width, arena)?,
            cuts: Cuts::new(5 * flows.exercises() + 8, grids.len(), arena)?,
        })
    }

    /// Finds the boundaries, and returns the price.
    #[inline(always)]
    fn back<S: Simd>(&mut self, simd: S) -> Result<f64, Error> {
        for (index, (date, &grid)) in self.dates.list.iter().zip(self.grids).enumerate().rev() {
            if let Some(kernel) = self.kernels.get(index) {
                kernel.back(
                    simd,
                    (&self.grids[index + 1], &self.masses),
                    (&grid, &mut self.smooth),
                    &mut self.room,
                );
            }
            let (hold, payoffs, terms) = (&self.smooth, &*self.payoffs, self.terms);
            let choices = OnGrid { grid, exercises: date.exercises(), hold, payoffs, terms };
            choices.decide(simd, index, &mut self.masses, &mut self.winners, &mut self.cuts)?;
        }
        let mut price = S::F32::zero();
        for block in self.masses.live.clone() {
            price = self
                .masses
                .block::<S::F32>(block)
                .mul_add(chances_from_today(&self.grids[0], block), price);
        }
        Ok(price.lanes().iter().map(|&part| f64::from(part)).sum())
    }

    /// Writes the derivatives to the payoffs' coefficients, and adds those to the variances.
    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, flows: &Flows<'_>, by_variance: &mut [f64]) {
        self.payoffs.fill([0.0; 16]);
        let (mut from, mut to) = (&mut { Step::UNSET }, &mut { Step::UNSET });
        for (index, (date, &grid)) in self.dates.list.iter().zip(self.grids).enumerate() {
            if index == 0 {
                self.smooth.replace::<S::F32>(0..grid.blocks);
                for block in 0..grid.blocks {
                    self.smooth.set(block, chances_from_today::<S::F32>(&grid, block));
                }
            } else {
                let held = (&self.grids[index - 1], &self.masses);
                self.kernels[index - 1].forward(
                    simd,
                    held,
                    (&grid, &mut self.smooth),
                    &mut self.room,
                );
            }

            self.masses.replace::<S::F32>(0..0);
            from.move_to::<S::F32>(f64::NEG_INFINITY);
            for pair in self.cuts.of(index).windows(2) {
                let (choice, end) = (pair[0].choice, pair[1]);
                to.move_to::<S::F32>(end.x);
                let blocks = blocks_between(from, to, &self.smooth.live);
                if choice == HOLD {
                    for block in blocks {
                        let weight = from.on_block::<S::F32>(block) - to.on_block(block);
                        self.masses.add(block, weight * self.smooth.block(block));
                    }
                } else {
                    let mut moments = [S::F32::zero(); 16];
                    for block in blocks {
                        let weight = from.on_block::<S::F32>(block) - to.on_block(block);
                        let chance = weight * self.smooth.block(block);
                        add_moments(
                            chance,
                            grid.states(16 * block as isize),
                            &mut moments[..self.terms],
                        );
                    }
                    let slopes = &mut self.payoffs[choice];
                    *slopes = (S::F32::new(*slopes) + S::F32::sums(&moments)).lanes();
                }
                if end.x.is_finite() {
                    let spot = Spot::new(end.x);
                    let chance = spot.interpolate::<S::F32>(self.smooth.window(spot.window()));
                    let per_spacing = 1.0 / grid.spacing;
                    let kink = Kink {
                        x: (end.x - f64::from(grid.middle())) * grid.spacing,
                        below: choice,
                        above: end.choice,
                        jump: end.kink * per_spacing,
                        density: f64::from(chance.max(0.0)) * per_spacing,
                    };
                    kink.add_to(by_variance, flows, date, self.dates.shift);
                }
                (from, to) = (to, from);
            }
        }
    }
}

/// Adds `chance·zᵏ` to each of an even number of `moments`.
#[inline(always)]
fn add_moments<V: Single>(chance: V, z: V, moments: &mut [V]) {
    let (square, mut even) = (z * z, chance);
    for pair in moments.as_chunks_mut::<2>().0 {
        *pair = [pair[0] + even, even.mul_add(z, pair[1])];
        even = even * square;
    }
}

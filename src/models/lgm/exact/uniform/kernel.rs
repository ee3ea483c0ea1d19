//! The Gaussian step from one date's nodes to another's.

use core::ops::Range;

use super::grid::{Grid, LANES, Nodes};
use super::regrid::{Regrid, Room};
use crate::nn::simd::math::{DENSITY_AT_ZERO, exp_in_range};
use crate::nn::simd::{Simd, Single, enter};

/// The kernel of a step is dropped beyond this many of its deviations.
const KERNEL_RANGE: f64 = 5.5;

/// A step between two dates, either way. Spacings are in its deviations.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    earlier: f64,
    later: f64,
}

impl Kernel {
    #[inline(always)]
    pub fn new(earlier: &Grid, later: &Grid, step: f64) -> Self {
        let per_step = 1.0 / step;
        Self { earlier: earlier.spacing * per_step, later: later.spacing * per_step }
    }

    /// The most sources, in whole vectors, that a block of targets reads.
    #[inline(always)]
    pub fn width(&self) -> usize {
        let (finer, coarser) = (self.earlier.min(self.later), self.earlier.max(self.later));
        (2 * Regrid::side(finer, coarser, KERNEL_RANGE)).next_multiple_of(16) + 16
    }

    /// Writes the value of holding at the earlier date, from the values at the later one.
    #[inline(always)]
    pub fn back<S: Simd>(
        &self,
        simd: S,
        later: (&Grid, &Nodes<'_>),
        earlier: (&Grid, &mut Nodes<'_>),
        room: &mut Room<'_>,
    ) {
        self.convolve(simd, [self.later, self.earlier], later, earlier, room);
    }

    /// Writes the chance of each node at the later date, from those held at the earlier one.
    #[inline(always)]
    pub fn forward<S: Simd>(
        &self,
        simd: S,
        earlier: (&Grid, &Nodes<'_>),
        later: (&Grid, &mut Nodes<'_>),
        room: &mut Room<'_>,
    ) {
        self.convolve(simd, [self.earlier, self.later], earlier, later, room);
    }

    #[inline(always)]
    fn convolve<S: Simd>(
        &self,
        simd: S,
        spacings: [f64; 2],
        (source, sources): (&Grid, &Nodes<'_>),
        (target, targets): (&Grid, &mut Nodes<'_>),
        room: &mut Room<'_>,
    ) {
        let height = (DENSITY_AT_ZERO * self.later) as f32;
        if self.earlier == self.later {
            let filter = Filter::new(source, target, self.later, height);
            filter.convolve::<S::F32>(sources, targets, room.bells);
        } else {
            let regrid = Regrid::new(source, target, spacings, KERNEL_RANGE, height);
            enter!(simd, regrid.convolve::<S::F32>(sources, targets, room));
        }
    }
}

/// The step between two grids of one spacing, in which every target weighs its neighbours alike.
struct Filter {
    spacing: f32,
    /// The weight of the source under the target.
    height: f32,
    /// The sources on each side of it.
    side: usize,
    /// The source under the first target.
    first: isize,
    target_blocks: usize,
}

impl Filter {
    #[inline(always)]
    fn new(source: &Grid, target: &Grid, spacing: f64, height: f32) -> Self {
        Self {
            spacing: spacing as f32,
            height,
            side: (KERNEL_RANGE / spacing + 0.5) as u32 as usize,
            first: 8 * (source.blocks as isize - target.blocks as isize),
            target_blocks: target.blocks,
        }
    }

    /// The blocks of targets that reach any of these blocks of sources.
    #[inline(always)]
    fn reached_by(&self, live: &Range<usize>) -> Range<usize> {
        let lowest = 16 * live.start as isize - self.side as isize - self.first;
        let beyond = 16 * live.end as isize + self.side as isize - self.first;
        let end = (beyond.max(0) as usize).div_ceil(16).min(self.target_blocks);
        if live.is_empty() { 0..0 } else { (lowest.max(0) as usize / 16).min(end)..end }
    }

    #[inline(always)]
    fn convolve<V: Single>(
        &self,
        sources: &Nodes<'_>,
        targets: &mut Nodes<'_>,
        bells: &mut [[f32; 16]],
    ) {
        // From the furthest source inwards, so that the smallest terms are summed first.
        let mut distance = V::broadcast(self.side as i32 as f32 - 7.5) - V::new(LANES);
        for bell in &mut bells[..self.side.div_ceil(16)] {
            let y = distance * V::broadcast(self.spacing);
            *bell = exp_in_range(y * y * V::splat(-0.5)).lanes();
            distance = distance - V::splat(16.0);
        }
        let bells = &bells.as_flattened()[..self.side];
        targets.replace::<V>(self.reached_by(&sources.live));
        for block in targets.live.clone() {
            let under = self.first + 16 * block as isize;
            let near = sources.stretch(under - self.side as isize, 2 * self.side + 16);
            let (mut below, mut above) = (V::zero(), V::zero());
            for ((&bell, left), right) in
                bells.iter().zip(near.windows(16)).zip(near.windows(16).rev())
            {
                below = V::load(left).mul_add(V::broadcast(bell), below);
                above = V::load(right).mul_add(V::broadcast(bell), above);
            }
            targets.set_flushed(
                block,
                (below + above + sources.window(under)) * V::broadcast(self.height),
            );
        }
    }
}

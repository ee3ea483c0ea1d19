//! A date's evenly spaced nodes, and the numbers on them.

use core::ops::Range;

use crate::arena::Arena;
use crate::error::Error;
use crate::exact::dates::Date;
use crate::simd::Single;

/// Between nodes, in deviations of the finer of a date's two steps.
const SPACING: f64 = 0.5;
/// A grid covers this many deviations, plus the drift of its most volatile bond.
const RANGE: f64 = 5.1;
/// Each lane's distance from the middle of its vector.
pub(super) const LANES: [f32; 16] =
    [-7.5, -6.5, -5.5, -4.5, -3.5, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5];

/// Nodes in blocks of sixteen, centred on `x = 0`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub blocks: usize,
    pub spacing: f64,
    /// The spacing in deviations of the state at this date.
    pub standard_spacing: f32,
}

impl Grid {
    #[inline(always)]
    pub fn new(date: &Date) -> Self {
        let spacing = SPACING * date.finest_step;
        let standard_spacing = spacing / date.deviation;
        let nodes = 2.0 * (RANGE + date.bond_deviation()) / standard_spacing;
        Self {
            blocks: (nodes / 16.0) as u32 as usize + 1,
            spacing,
            standard_spacing: standard_spacing as f32,
        }
    }

    #[inline(always)]
    pub fn nodes(&self) -> usize {
        16 * self.blocks
    }

    /// The place of `x = 0`, in nodes from the first.
    #[inline(always)]
    pub fn middle(&self) -> f32 {
        self.nodes() as i32 as f32 * 0.5 - 0.5
    }

    /// The state, in its deviations, on the sixteen nodes from `node` on.
    #[inline(always)]
    pub fn states<V: Single>(&self, node: isize) -> V {
        let centre = node as i32 as f32 + 7.5 - self.middle();
        (V::new(LANES) + V::broadcast(centre)) * V::broadcast(self.standard_spacing)
    }
}

/// A number for each node of a grid, with zeros on both sides for windows that overhang it.
pub(super) struct Nodes<'a> {
    numbers: &'a mut [f32],
    margin: usize,
    /// The blocks that may hold anything but zeros.
    pub live: Range<usize>,
}

impl<'a> Nodes<'a> {
    #[inline]
    pub fn new(nodes: usize, overhang: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let margin = overhang.next_multiple_of(16);
        Ok(Self { numbers: arena.filled(nodes + 2 * margin, 0.0)?, margin, live: 0..0 })
    }

    /// The sixteen numbers from `node` on.
    #[inline(always)]
    pub fn window<V: Single>(&self, node: isize) -> V {
        V::load(&self.numbers[self.margin.wrapping_add_signed(node)..])
    }

    /// `count` windows, one after another.
    #[inline(always)]
    pub fn windows(&self, node: isize, count: usize) -> &[[f32; 16]] {
        self.numbers[self.margin.wrapping_add_signed(node)..][..16 * count].as_chunks().0
    }

    #[inline(always)]
    pub fn at(&self, node: usize) -> f32 {
        self.numbers[self.margin + node]
    }

    #[inline(always)]
    pub fn block<V: Single>(&self, block: usize) -> V {
        self.window(16 * block as isize)
    }

    #[inline(always)]
    pub fn set<V: Single>(&mut self, block: usize, numbers: V) {
        numbers.store(&mut self.numbers[self.margin + 16 * block..]);
    }

    /// Makes room for numbers in `live` alone, which the caller must then set.
    #[inline(always)]
    pub fn replace<V: Single>(&mut self, live: Range<usize>) {
        for block in core::mem::replace(&mut self.live, live) {
            if !self.live.contains(&block) {
                self.set(block, V::zero());
            }
        }
    }

    /// Adds to a block. Blocks must first be added to in rising order, after `replace(0..0)`.
    #[inline(always)]
    pub fn add<V: Single>(&mut self, block: usize, numbers: V) {
        self.set(block, self.block::<V>(block) + numbers);
        let start = if self.live.is_empty() { block } else { self.live.start };
        self.live = start..self.live.end.max(block + 1);
    }
}

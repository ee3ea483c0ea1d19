//! A date's evenly spaced nodes, and the numbers on them.

use core::ops::Range;

use crate::error::Error;
use crate::models::lgm::exact::dates::Date;
use crate::nn::arena::Arena;
use crate::nn::simd::Single;

/// Between nodes, at most, in deviations of the finer of a date's two steps.
const SPACING: f64 = 0.5;
/// The error at a boundary is a share of the swap's deviation. So that it stays under 0.01 bp, the
/// nodes come closer at this rate once a bond's log deviation passes that of a usual trade.
const CLOSER_BY_DEVIATION: f64 = 0.8;
const USUAL_BOND_DEVIATION: f64 = 0.15;
/// Neighbouring dates share one spacing, which makes the steps between them far cheaper, while none
/// of them could do with this many times as much.
const WIDEST_SHARE: f64 = 1.7;
/// Anything smaller counts as 0, as subnormal numbers are slow on many processors.
const NEGLIGIBLE: f64 = 1e-12;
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
    /// One for each date. `bond_deviation` is the largest of theirs.
    #[inline(always)]
    pub fn list<'a>(
        mut dates: &[Date],
        bond_deviation: f64,
        arena: &mut Arena<'a>,
    ) -> Result<&'a [Self], Error> {
        let excess = (bond_deviation - USUAL_BOND_DEVIATION).max(0.0);
        let spacing = SPACING / (1.0 + CLOSER_BY_DEVIATION * excess);
        let grids = arena.list(|grids| {
            while let Some(first) = dates.first() {
                let (mut finest, mut coarsest, mut count) =
                    (first.finest_step, first.finest_step, 1);
                while let Some(&Date { finest_step, .. }) = dates.get(count)
                    && coarsest < WIDEST_SHARE * finest_step
                    && finest_step < WIDEST_SHARE * finest
                {
                    (finest, coarsest) = (finest.min(finest_step), coarsest.max(finest_step));
                    count += 1;
                }
                let (sharing, later) = dates.split_at(count);
                sharing
                    .iter()
                    .try_for_each(|date| grids.push(Self::new(date, spacing * finest)))?;
                dates = later;
            }
            Ok(())
        })?;
        Ok(grids)
    }

    #[inline(always)]
    fn new(date: &Date, spacing: f64) -> Self {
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
        self.distances::<V>(node) * V::broadcast(self.standard_spacing)
    }

    /// The same in nodes.
    #[inline(always)]
    fn distances<V: Single>(&self, node: isize) -> V {
        V::new(LANES) + V::broadcast((node + 8 - 8 * self.blocks as isize) as i32 as f32)
    }

    /// 1 for those of the sixteen nodes from `node` on that are on the grid, and 0 for the rest.
    #[inline(always)]
    pub fn covers<V: Single>(&self, node: isize) -> V {
        self.distances::<V>(node).abs().select_below(
            V::broadcast(self.middle() + 0.5),
            V::splat(1.0),
            V::zero(),
        )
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

    /// The `length` numbers from `node` on.
    #[inline(always)]
    pub fn stretch(&self, node: isize, length: usize) -> &[f32] {
        &self.numbers[self.margin.wrapping_add_signed(node)..][..length]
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

    #[inline(always)]
    pub fn set_flushed<V: Single>(&mut self, block: usize, numbers: V) {
        self.set(block, numbers.abs().select_below(V::splat(NEGLIGIBLE), V::zero(), numbers));
    }

    /// Adds to the sixteen numbers from `node` on. Outside the live blocks, it must add zeros.
    #[inline(always)]
    pub fn add_to_window<V: Single>(&mut self, node: isize, numbers: V) {
        (self.window::<V>(node) + numbers)
            .store(&mut self.numbers[self.margin.wrapping_add_signed(node)..]);
    }

    /// Makes room for numbers in `live` alone, which the caller must then set.
    #[inline(always)]
    pub fn replace<V: Single>(&mut self, live: Range<usize>) {
        let old = core::mem::replace(&mut self.live, live);
        for block in
            (old.start..old.end.min(self.live.start)).chain(old.start.max(self.live.end)..old.end)
        {
            self.set(block, V::zero());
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

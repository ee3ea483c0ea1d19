//! The Gaussian step from one date's nodes to another's.

use core::ops::Range;

use super::grid::{Grid, LANES, Nodes};
use crate::arena::Arena;
use crate::error::Error;
use crate::simd::Single;
use crate::simd::math::{DENSITY_AT_ZERO, exp_in_range};

/// The kernel of a step is dropped beyond this many of its deviations.
const KERNEL_RANGE: f64 = 5.3;
/// Anything smaller counts as 0, as subnormal numbers are slow on many processors.
const NEGLIGIBLE: f64 = 1e-12;

/// A Gaussian step onto the nodes of another date, in units of its deviation.
///
/// Take a block of targets at `x`, and sources at `j·a`, both from the source nearest the block's
/// middle. The kernel is `e^(−x²/2) · e^(−(j·a)²/2) · (e^(x·a))ʲ`. The middle factor is the same for
/// every block, and Horner's rule takes the last at one multiply-add for each source.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    /// `a`.
    source_spacing: f32,
    target_spacing: f32,
    /// The density of the step at 0, times the spacing of the later date's nodes.
    height: f32,
    /// The sources on each side of the nearest: an even number.
    side: usize,
    /// Where the middle of the first block of targets falls, in nodes of the sources.
    first: f64,
    /// From one block's middle to the next.
    stride: f64,
    per_stride: f64,
    target_blocks: usize,
}

/// The factors of the kernel that belong to one block of targets.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    /// `e^(−x²/2)`, scaled.
    height: [f32; 16],
    /// `e^(2·x·a)`.
    square: [f32; 16],
}

/// Room for a [`Kernel`] to work in.
pub(super) struct Room<'a> {
    bells: &'a mut [[f32; 16]],
    terms: &'a mut [[f32; 16]],
    blocks: &'a mut [Block],
}

impl<'a> Room<'a> {
    #[inline]
    pub fn new(nodes: usize, width: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let (bells, terms) = arena.filled(2 * (width / 16), [0.0; 16])?.split_at_mut(width / 16);
        let blocks = arena.filled(nodes / 16, Block { height: [0.0; 16], square: [0.0; 16] })?;
        Ok(Self { bells, terms, blocks })
    }
}

impl Kernel {
    /// The step between two dates: back from the later one, and forward from the earlier.
    #[inline(always)]
    pub fn pair(earlier: &Grid, later: &Grid, step: f64) -> [Self; 2] {
        let per_step = 1.0 / step;
        let (early, late) = (earlier.spacing * per_step, later.spacing * per_step);
        let (per_early, per_late) = (1.0 / early, 1.0 / late);
        let one = |source: &Grid, target: &Grid, [from, per_from, to, per_to]: [f64; 4]| {
            let reach = (7.5 * to + KERNEL_RANGE) * per_from;
            Self {
                source_spacing: from as f32,
                target_spacing: to as f32,
                height: (DENSITY_AT_ZERO * late) as f32,
                side: 2 * (0.5 * reach + 1.0) as u32 as usize,
                first: f64::from(source.middle())
                    + (7.5 - f64::from(target.middle())) * to * per_from,
                stride: 16.0 * to * per_from,
                per_stride: from * per_to / 16.0,
                target_blocks: target.blocks,
            }
        };
        [
            one(later, earlier, [late, per_late, early, per_early]),
            one(earlier, later, [early, per_early, late, per_late]),
        ]
    }

    /// The sources, in whole vectors, that a block of targets reads.
    #[inline(always)]
    pub fn width(&self) -> usize {
        (2 * self.side).next_multiple_of(16)
    }

    /// The source nearest the middle of a block of targets, and how many nodes that middle is past it.
    #[inline(always)]
    fn nearest(&self, block: usize) -> (isize, f32) {
        // Adding this leaves the nearest whole number in the low bits.
        const ROUND: f64 = (3u64 << 51) as f64;
        let middle = self.first + self.stride * f64::from(block as i32);
        let rounded = middle + ROUND;
        (rounded.to_bits() as i32 as isize, (middle - (rounded - ROUND)) as f32)
    }

    /// The blocks of targets that reach any of these blocks of sources.
    #[inline(always)]
    fn reached_by(&self, live: &Range<usize>) -> Range<usize> {
        let block_after = |source: i32| {
            ((f64::from(source) - self.first) * self.per_stride + 1.0) as u32 as usize
        };
        let end = block_after((16 * live.end + self.side) as i32).min(self.target_blocks);
        let start = block_after((16 * live.start) as i32 - self.side as i32);
        if live.is_empty() { 0..0 } else { start.min(end)..end }
    }

    /// Writes the sum of the `sources`, weighed by the density of the step.
    #[inline(always)]
    pub fn convolve<V: Single>(
        &self,
        sources: &Nodes<'_>,
        targets: &mut Nodes<'_>,
        room: &mut Room<'_>,
    ) {
        // The exponentials come first, in loops of their own, so that they do not wait for each other.
        let (vectors, reached) = (self.width() / 16, self.reached_by(&sources.live));
        let (bells, terms) = (&mut room.bells[..vectors], &mut room.terms[..vectors]);
        let spacing = V::broadcast(self.source_spacing);
        let mut distance = V::new(LANES) + V::broadcast(7.5 - self.side as i32 as f32);
        for bell in bells.iter_mut() {
            // Further out the terms are padding, which must not turn subnormal.
            let y = (distance * spacing).min(V::splat(10.0));
            *bell = exp_in_range(y * y * V::splat(-0.5)).lanes();
            distance = distance + V::splat(16.0);
        }
        let lanes = V::new(LANES) * V::broadcast(self.target_spacing);
        for (block, factors) in reached.clone().zip(room.blocks.iter_mut()) {
            let x = V::broadcast(self.nearest(block).1).mul_add(spacing, lanes);
            factors.square = exp_in_range(x * (spacing + spacing)).lanes();
            factors.height =
                (exp_in_range(x * x * V::splat(-0.5)) * V::broadcast(self.height)).lanes();
        }

        targets.replace::<V>(reached.clone());
        for (block, factors) in reached.zip(room.blocks.iter()) {
            let windows = sources.windows(self.nearest(block).0 - self.side as isize, vectors);
            for ((term, bell), window) in terms.iter_mut().zip(bells.iter()).zip(windows) {
                *term = (V::new(*window) * V::new(*bell)).lanes();
            }
            let value = horner(&terms.as_flattened()[..2 * self.side], V::new(factors.square))
                * V::new(factors.height);
            targets.set(block, value.abs().select_below(V::splat(NEGLIGIBLE), V::zero(), value));
        }
    }
}

/// `Σ terms[j]·rʲ`, with `j` counted from the middle of `terms`, where `square` is `r²`. It goes
/// inwards from both ends, on even and odd terms apart, so that four chains run at once.
#[inline(always)]
fn horner<V: Single>(terms: &[f32], square: V) -> V {
    let pairs = terms.as_chunks::<2>().0;
    let ((below, above), inverse) = (pairs.split_at(pairs.len() / 2), V::splat(1.0) / square);
    let [mut even_below, mut odd_below, mut even_above, mut odd_above] = [V::zero(); 4];
    for (&[even, odd], &[later_even, later_odd]) in below.iter().zip(above.iter().rev()) {
        even_below = even_below.mul_add(inverse, V::broadcast(even));
        odd_below = odd_below.mul_add(inverse, V::broadcast(odd));
        even_above = even_above.mul_add(square, V::broadcast(later_even));
        odd_above = odd_above.mul_add(square, V::broadcast(later_odd));
    }
    odd_below
        .mul_add(inverse, odd_above)
        .mul_add(square.sqrt(), even_below.mul_add(inverse, even_above))
}

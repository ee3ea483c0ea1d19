//! A Gaussian step between two grids of different spacings, in units of its deviation.
//!
//! Take a block of targets at `x`, and sources at `j·a`, both from the source nearest the block's
//! middle. The kernel is `e^(−x²/2) · e^(−(j·a)²/2) · (e^(x·a))ʲ`. The middle factor is the same for
//! every block, and Horner's rule takes the last at one multiply-add for each source.

use core::ops::Range;

use super::grid::{Grid, LANES, Nodes};
use crate::error::Error;
use crate::nn::arena::Arena;
use crate::nn::simd::Single;
use crate::nn::simd::math::exp_in_range;

/// Room for the weights of a step, and for the sources of one block times those.
pub(super) struct Room<'a> {
    pub bells: &'a mut [[f32; 16]],
    terms: &'a mut [[f32; 16]],
}

impl<'a> Room<'a> {
    #[inline]
    pub fn new(width: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let (bells, terms) = arena.filled(2 * (width / 16), [0.0; 16])?.split_at_mut(width / 16);
        Ok(Self { bells, terms })
    }
}

pub(super) struct Regrid {
    /// `a`.
    source_spacing: f32,
    target_spacing: f32,
    /// The weight of a source right under a target.
    height: f32,
    /// The sources on each side of the nearest: an even number.
    side: usize,
    /// Where the middle of the first block of targets falls, in nodes of the sources.
    first: f64,
    /// From one block's middle to the next.
    stride: f64,
    target_blocks: usize,
}

impl Regrid {
    /// `range` is how far the kernel reaches.
    #[inline(always)]
    pub fn side(source_spacing: f64, target_spacing: f64, range: f64) -> usize {
        2 * (0.5 * (7.5 * target_spacing + range) / source_spacing + 1.0) as u32 as usize
    }

    #[inline(always)]
    pub fn new(
        source: &Grid,
        target: &Grid,
        [source_spacing, target_spacing]: [f64; 2],
        range: f64,
        height: f32,
    ) -> Self {
        let ratio = target_spacing / source_spacing;
        Self {
            source_spacing: source_spacing as f32,
            target_spacing: target_spacing as f32,
            height,
            side: Self::side(source_spacing, target_spacing, range),
            first: f64::from(source.middle()) + (7.5 - f64::from(target.middle())) * ratio,
            stride: 16.0 * ratio,
            target_blocks: target.blocks,
        }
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
        let block_after =
            |source: i32| ((f64::from(source) - self.first) / self.stride + 1.0) as u32 as usize;
        let end = block_after((16 * live.end + self.side) as i32).min(self.target_blocks);
        let start = block_after((16 * live.start) as i32 - self.side as i32);
        if live.is_empty() { 0..0 } else { start.min(end)..end }
    }

    #[inline(always)]
    pub fn convolve<V: Single>(
        &self,
        sources: &Nodes<'_>,
        targets: &mut Nodes<'_>,
        room: &mut Room<'_>,
    ) {
        let vectors = (2 * self.side).div_ceil(16);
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
        targets.replace::<V>(self.reached_by(&sources.live));
        for block in targets.live.clone() {
            let (nearest, past) = self.nearest(block);
            let x = V::broadcast(past).mul_add(spacing, lanes);
            let square = exp_in_range(x * (spacing + spacing));
            let height = exp_in_range(x * x * V::splat(-0.5)) * V::broadcast(self.height);
            let windows = sources.stretch(nearest - self.side as isize, 16 * vectors).as_chunks().0;
            for ((term, bell), window) in terms.iter_mut().zip(bells.iter()).zip(windows) {
                *term = (V::new(*window) * V::new(*bell)).lanes();
            }
            targets.set_flushed(
                block,
                horner(&terms.as_flattened()[..2 * self.side], square) * height,
            );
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

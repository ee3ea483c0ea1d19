//! Products with a matrix that has very many inputs and few outputs. The inputs lie across the
//! lanes, so that neither a product nor its transpose shuffles any number within its loop.

use super::Row;
use crate::nn::simd::{Simd, Single, Vector};

/// The outputs of one tile.
pub(crate) const TILE: usize = 8;

/// For each row of sixteen inputs, its weights to each of eight outputs.
pub(crate) type Tile = [[Row; TILE]];

/// Writes a vector for each output, whose lanes add up to it.
#[inline(always)]
pub(crate) fn project<S: Simd>(tile: &Tile, inputs: &[S::F32], outputs: &mut [S::F32]) {
    let at_once = S::ACCUMULATORS.min(TILE);
    for first in (0..TILE).step_by(at_once) {
        let mut sums = [S::F32::zero(); TILE];
        for (weights, &inputs) in tile.iter().zip(inputs) {
            for k in 0..at_once {
                sums[k] = S::F32::from_bytes(&weights[first + k]).mul_add(inputs, sums[k]);
            }
        }
        outputs[first..][..at_once].copy_from_slice(&sums[..at_once]);
    }
}

/// The transpose, for one row of inputs: adds each output's `weights` times its factor to `sum`.
#[inline(always)]
pub(crate) fn spread<V: Single>(weights: &[Row; TILE], factors: &[f32; TILE], mut sum: V) -> V {
    for k in 0..TILE {
        sum = V::from_bytes(&weights[k]).mul_add(V::broadcast(factors[k]), sum);
    }
    sum
}

//! A fit's call: the guard, a plane through the moves, and a dense network for what that leaves.

use core::mem::MaybeUninit;

use super::FitPart;
use super::file::{MOST_INPUTS, NARROW, WIDE};
use crate::error::{Error, ErrorKind};
use crate::nn::network::later_layers;
use crate::nn::network::tiles::{TILE, project, spread};
use crate::nn::simd::{Simd, Single, Vector, enter};

/// There is a quote for each input, and as many buckets or none.
#[inline(always)]
pub(super) fn price<S: Simd>(
    simd: S,
    part: &FitPart<'_>,
    quotes: &[f64],
    buckets: &mut [f64],
) -> Result<f64, Error> {
    // Clearing this would take longer than the call.
    let mut memory = [MaybeUninit::<S::F32>::uninit(); MOST_INPUTS / 16];
    let moves = part.domain.moves(quotes, &mut memory);
    part.domain.check::<S>(quotes, moves)?;
    let price = match part.record.width {
        NARROW => run::<S, { NARROW as usize / 16 }>(part, moves, buckets),
        _ => enter!(simd, run::<S, { WIDE as usize / 16 }>(part, moves, buckets)),
    };
    price.ok_or(Error::new(ErrorKind::InvalidWeights, "the fit", "its network overflows"))
}

/// The network is `ROWS` times sixteen wide. The list of `moves` is used again for their slopes.
#[inline(always)]
fn run<S: Simd, const ROWS: usize>(
    part: &FitPart<'_>,
    moves: &mut [S::F32],
    buckets: &mut [f64],
) -> Option<f64> {
    let (FitPart { domain, record, network, .. }, rows) = (part, moves.len());
    let (plane, layers) = network.split_at(rows);
    let (first, layers) = layers.split_at(16 * ROWS * rows);
    let (bias, later) = layers.as_chunks::<ROWS>().0.split_first()?;
    let tile = |index: usize| &first.as_chunks().0[index * rows..][..rows];

    let (mut sums, mut linear) = ([S::F32::zero(); ROWS], S::F32::zero());
    for row in 0..ROWS {
        let mut products = [S::F32::zero(); 16];
        project::<S>(tile(2 * row), moves, &mut products);
        project::<S>(tile(2 * row + 1), moves, &mut products[TILE..]);
        sums[row] = S::F32::sums(&products) + S::F32::from_bytes(&bias[row]);
    }
    for (slopes, &moves) in plane.iter().zip(&*moves) {
        linear = S::F32::from_bytes(slopes).mul_add(moves, linear);
    }
    let depth = record.depth as usize;
    let (output, back) = later_layers(sums, later, depth, linear, !buckets.is_empty());
    if !output.is_finite() {
        return None;
    }

    if !buckets.is_empty() {
        let slopes = moves;
        for (slopes, plane) in slopes.iter_mut().zip(plane) {
            *slopes = S::F32::from_bytes(plane);
        }
        // Many inputs' tiles overflow the nearest cache, which still holds those that were read last.
        for row in (0..ROWS).rev() {
            let factors = back[row].lanes();
            let (factors, tiles) =
                (factors.as_chunks().0, tile(2 * row).iter().zip(tile(2 * row + 1)));
            for (slopes, (low, high)) in slopes.iter_mut().zip(tiles) {
                *slopes =
                    spread(low, &factors[0], *slopes) + spread(high, &factors[1], S::F32::zero());
            }
        }
        domain.write_buckets(slopes, record.unit, buckets);
    }
    Some(record.base + record.unit * f64::from(output))
}

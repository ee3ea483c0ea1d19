//! Many samples, with samples across the lanes. Every sum is taken in the order that the
//! one-sample kernel takes it, so that a value has the same bits either way.

use super::kernel::{activate, splits_sums};
use super::{Network, WIDEST};
use crate::nn::simd::{Simd, Single, Vector};

/// The samples in one call.
pub(crate) const BATCH: usize = 16;

/// The neurons of two layers. Callers keep one, as clearing it costs a tenth of a call.
#[repr(align(64))]
pub(crate) struct Scratch(pub(super) [[[f32; BATCH]; WIDEST]; 2]);

impl Scratch {
    pub const fn new() -> Self {
        Self([[[0.0; BATCH]; WIDEST]; 2])
    }
}

type Number = [u8; 4];

#[inline(always)]
fn broadcast<V: Single>(number: &Number) -> V {
    V::broadcast(f32::from_le_bytes(*number))
}

/// A layer and its activation, `BLOCK` running sums at a time in each of `CHAINS` chains.
#[inline(always)]
fn layer<V: Single, const BLOCK: usize, const CHAINS: usize>(
    numbers: &[Number],
    inputs: &[[f32; BATCH]],
    outputs: &mut [[f32; BATCH]],
) {
    let blocks = outputs.len() / BLOCK;
    let (bias, weights) = numbers.as_chunks::<BLOCK>().0.split_at(blocks);
    for (block, outputs) in outputs.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
        let mut sums = [[V::zero(); BLOCK]; CHAINS];
        for k in 0..BLOCK {
            sums[0][k] = broadcast(&bias[block][k]);
        }
        for (inputs, weights) in
            inputs.as_chunks::<2>().0.iter().zip(weights.chunks_exact(2 * blocks))
        {
            for odd in 0..2 {
                let (weights, sums) = (&weights[odd * blocks + block], &mut sums[odd % CHAINS]);
                for k in 0..BLOCK {
                    sums[k] = broadcast::<V>(&weights[k]).mul_add(V::new(inputs[odd]), sums[k]);
                }
            }
        }
        for k in 0..BLOCK {
            outputs[k] =
                activate(if CHAINS == 2 { sums[0][k] + sums[CHAINS - 1][k] } else { sums[0][k] })
                    .0
                    .lanes();
        }
    }
}

/// A layer and its activation. `numbers` start with its bias.
#[inline(always)]
pub(super) fn activated_layer<S: Simd>(
    numbers: &[Number],
    inputs: &[[f32; BATCH]],
    outputs: &mut [[f32; BATCH]],
) {
    match (S::ACCUMULATORS, splits_sums(outputs.len() / 16)) {
        (8.., true) => layer::<S::F32, 8, 2>(numbers, inputs, outputs),
        (8.., false) => layer::<S::F32, 8, 1>(numbers, inputs, outputs),
        (4.., true) => layer::<S::F32, 2, 2>(numbers, inputs, outputs),
        (4.., false) => layer::<S::F32, 4, 1>(numbers, inputs, outputs),
        (_, true) => layer::<S::F32, 1, 2>(numbers, inputs, outputs),
        (_, false) => layer::<S::F32, 2, 1>(numbers, inputs, outputs),
    }
}

/// A linear output. `numbers` start with its weights, and go on with a row for its bias.
#[inline(always)]
pub(super) fn output<V: Single>(numbers: &[Number], neurons: &[[f32; BATCH]]) -> [f32; BATCH] {
    // The order is that of `Vector::sum`. A quarter at a time keeps the sums in registers.
    let (width, mut quarters) = (neurons.len(), [V::zero(); 4]);
    let (weights, bias) = (numbers[..width].as_chunks::<16>().0, &numbers[width..width + 16]);
    for quarter in 0..4 {
        let mut totals = [V::zero(); 4];
        for k in 0..4 {
            totals[k] = broadcast(&bias[quarter + 4 * k]);
        }
        for (weights, neurons) in weights.iter().zip(neurons.as_chunks::<16>().0) {
            for k in 0..4 {
                let lane = quarter + 4 * k;
                totals[k] =
                    broadcast::<V>(&weights[lane]).mul_add(V::new(neurons[lane]), totals[k]);
            }
        }
        quarters[quarter] = (totals[0] + totals[2]) + (totals[1] + totals[3]);
    }
    ((quarters[0] + quarters[2]) + (quarters[1] + quarters[3])).lanes()
}

#[inline(always)]
pub(super) fn run<S: Simd>(
    network: &Network<'_>,
    inputs: &[[f32; BATCH]],
    scratch: &mut Scratch,
) -> [f32; BATCH] {
    let (padded, width) = (network.shape.padded_inputs(), network.shape.width as usize);
    let (shift, numbers) = network.rows.as_flattened().as_chunks::<4>().0.split_at(padded);
    let (scale, mut numbers) = numbers.split_at(padded);

    let [mut from, mut to] = scratch.0.each_mut();
    let count = network.shape.inputs as usize;
    from[count] = [0.0; BATCH];
    for k in 0..count {
        from[k] = ((S::F32::new(inputs[k]) - broadcast(&shift[k])) * broadcast(&scale[k])).lanes();
    }
    let (mut used, mut stored) = (count.next_multiple_of(2), padded);
    for _ in 0..network.shape.depth {
        activated_layer::<S>(numbers, &from[..used], &mut to[..width]);
        numbers = &numbers[(stored + 1) * width..];
        (used, stored, from, to) = (width, width, to, from);
    }
    output::<S::F32>(numbers, &from[..width])
}

//! One sample, with neurons across the lanes: a pass forward, and one back for the gradient.
//!
//! Both passes read the same copy of the weights, which halves what must stay in cache.

use core::mem::MaybeUninit;

use super::{DEEPEST, MOST_INPUTS, Network, Row};
use crate::nn::simd::{Simd, Single, Vector};

/// The activation `½x(1 + x/√(x² + 2))` and its slope. It is smooth, and needs no exponential.
#[inline(always)]
pub(crate) fn activate<V: Single>(x: V) -> (V, V) {
    let half = V::splat(0.5);
    let root = x.mul_add(x, V::splat(2.0)).rsqrt();
    let (half_x, ratio) = (x * half, x * root);
    (half_x.mul_add(ratio, half_x), ratio.mul_add(root.mul_add(root, half), half))
}

/// Whether a layer this many rows wide sums its even and odd inputs apart. A narrow one must, or
/// its multiply-adds would wait for each other.
pub(super) const fn splits_sums(rows: usize) -> bool {
    rows < 4
}

/// The running sums of a layer's neurons: over its even inputs, and over its odd ones.
pub(super) struct Sums<V, const ROWS: usize>([[V; ROWS]; 2]);

impl<V: Single, const ROWS: usize> Sums<V, ROWS> {
    #[inline(always)]
    pub fn new(bias: &[Row; ROWS]) -> Self {
        let mut sums = [[V::zero(); ROWS]; 2];
        for row in 0..ROWS {
            sums[0][row] = V::from_bytes(&bias[row]);
        }
        Self(sums)
    }

    /// Adds an even input and the odd one after it.
    #[inline(always)]
    pub fn add_pair(&mut self, weights: &[[Row; ROWS]; 2], inputs: [f32; 2]) {
        for odd in 0..2 {
            let input = V::broadcast(inputs[odd]);
            let sums = &mut self.0[if splits_sums(ROWS) { odd } else { 0 }];
            for row in 0..ROWS {
                sums[row] = V::from_bytes(&weights[odd][row]).mul_add(input, sums[row]);
            }
        }
    }

    /// Adds `Σ inputs[k]·weights[k]`, over an even number of inputs.
    #[inline(always)]
    pub fn add(&mut self, weights: &[[Row; ROWS]], inputs: &[f32]) {
        for (&inputs, weights) in inputs.as_chunks().0.iter().zip(weights.as_chunks().0) {
            self.add_pair(weights, inputs);
        }
    }

    #[inline(always)]
    pub fn total(&self) -> [V; ROWS] {
        let [mut even, odd] = self.0;
        if splits_sums(ROWS) {
            for row in 0..ROWS {
                even[row] = even[row] + odd[row];
            }
        }
        even
    }
}

/// `bias + Σ inputs[k]·weights[k]`, over an even number of inputs.
#[inline(always)]
pub(super) fn dense<V: Single, const ROWS: usize>(
    bias: &[Row; ROWS],
    weights: &[[Row; ROWS]],
    inputs: &[f32],
) -> [V; ROWS] {
    let mut sums = Sums::new(bias);
    sums.add(weights, inputs);
    sums.total()
}

/// From the first layer's `sums`, the output; and, if a gradient is `wanted`, its derivative to
/// those. `later` has each further layer's bias and weights, and then the output's weights. The
/// lanes of `total` are added to the output.
#[inline(always)]
pub(crate) fn later_layers<V: Single, const ROWS: usize>(
    mut sums: [V; ROWS],
    later: &[[Row; ROWS]],
    depth: usize,
    mut total: V,
    wanted: bool,
) -> (f32, [V; ROWS]) {
    let width = 16 * ROWS;
    // Clearing these would cost a twentieth of the call.
    let mut slopes = [MaybeUninit::<[V; ROWS]>::uninit(); DEEPEST];
    let mut active = [[0.0; 16]; ROWS];
    for layer in 0..depth {
        for row in 0..ROWS {
            let (value, slope) = activate(sums[row]);
            (active[row], sums[row]) = (value.lanes(), slope);
        }
        slopes[layer].write(sums);
        if layer + 1 < depth {
            let rows = &later[layer * (width + 1)..][..width + 1];
            sums = dense::<V, ROWS>(&rows[0], &rows[1..], active.as_flattened());
        }
    }
    // SAFETY: the loop above has written the first `depth`, and `MaybeUninit` is transparent.
    let slopes: &[[V; ROWS]] =
        unsafe { core::slice::from_raw_parts(slopes.as_ptr().cast(), depth) };
    let output = &later[(depth - 1) * (width + 1)];
    let mut back = [V::zero(); ROWS];
    for row in 0..ROWS {
        let weight = V::from_bytes(&output[row]);
        total = weight.mul_add(V::new(active[row]), total);
        back[row] = weight * slopes[depth - 1][row];
    }
    if wanted {
        for layer in (0..depth - 1).rev() {
            let (weights, outputs) = (&later[layer * (width + 1) + 1..][..width], back);
            for row in 0..ROWS {
                back[row] = V::dots(&weights[16 * row..], &outputs) * slopes[layer][row];
            }
        }
    }
    (total.sum(), back)
}

#[inline(always)]
pub(super) fn run<S: Simd, const ROWS: usize>(
    network: &Network<'_>,
    inputs: &[f32],
    gradient: Option<&mut [f32]>,
) -> f32 {
    let input_rows = network.shape.padded_inputs() / 16;
    let (scale, rest) = network.rows[input_rows..].split_at(input_rows);
    let (first, later) = rest.as_chunks::<ROWS>().0.split_at(1 + 16 * input_rows);

    let mut standard = [0.0; MOST_INPUTS];
    for row in 0..input_rows {
        network.standardised::<S::F32>(inputs, row).store(&mut standard[16 * row..]);
    }
    let used = (network.shape.inputs as usize).next_multiple_of(2);
    let sums = dense::<S::F32, ROWS>(&first[0], &first[1..], &standard[..used]);
    let bias = S::F32::from_bytes(&network.rows[network.rows.len() - 1]);
    let (output, back) =
        later_layers(sums, later, network.shape.depth as usize, bias, gradient.is_some());
    if let Some(gradient) = gradient {
        for row in 0..input_rows {
            let slope =
                S::F32::dots(&first[1 + 16 * row..], &back) * S::F32::from_bytes(&scale[row]);
            slope.store(&mut gradient[16 * row..]);
        }
    }
    output
}

//! A small dense network that is run along a list, from its last item to its first.
//!
//! At each item it takes that item's features and a *state*, and gives a few outputs. The state is
//! the first row of its last layer at the item before, times this item's *recall*, and starts at
//! zero. As every layer waits for the one before, the weights are stored twice: once for each
//! direction, so that no layer sums across lanes.

use super::batch::{activated_layer, output};
use super::kernel::{Sums, activate, dense};
use super::{BATCH, Row, Scratch, Shape};
use crate::error::Error;
use crate::nn::arena::{Arena, List};
use crate::nn::simd::{Simd, Single, Vector, enter};

pub(crate) const FEATURES: usize = 8;
pub(crate) const STATE: usize = 16;
/// What the first layer takes: the features, then the state.
pub(crate) const INPUTS: usize = FEATURES + STATE;
/// The inputs that a weights file states, which count the recall too.
pub(crate) const STATED_INPUTS: usize = INPUTS + 1;
pub(crate) const OUTPUTS: usize = 3;
/// The traces of one item in the widest and deepest network.
#[cfg(feature = "train")]
pub(crate) const MOST_TRACES: usize = 1 + 4 * 4;

/// What the pass forward leaves for the pass back. An item has one for its state, and then one for
/// the slopes of each sixteen activations.
pub(crate) type Trace = [f32; 16];

/// What the network is given at each item, or the derivatives of anything to that. For the recall,
/// the derivative is to its log.
pub(crate) struct Given<'a> {
    pub features: [&'a mut [f32]; FEATURES],
    pub recall: &'a mut [f32],
}

/// A recurrent network whose numbers are finite and as many as its shape needs.
///
/// In order, they are: for each layer its bias, then its weights input by input; for each output
/// its weights, then its bias padded to a row; and for each layer its weights neuron by neuron. In
/// the first layer, those of a neuron are a row for the state and a padded row for the features.
#[derive(Clone, Copy)]
pub(crate) struct Recurrent<'a> {
    pub shape: Shape,
    layers: &'a [Row],
    outputs: &'a [Row],
    transposed: &'a [Row],
}

/// Runs a kernel compiled for the network's width in rows.
macro_rules! by_width {
    ($simd:expr, $network:expr, $kernel:ident($($argument:expr),*)) => {
        match $network.shape.width / 16 {
            1 => enter!($simd, $network.$kernel::<S::F32, 1>($($argument),*)),
            2 => enter!($simd, $network.$kernel::<S::F32, 2>($($argument),*)),
            3 => enter!($simd, $network.$kernel::<S::F32, 3>($($argument),*)),
            _ => enter!($simd, $network.$kernel::<S::F32, 4>($($argument),*)),
        }
    };
}

/// The derivatives to a layer's inputs, from those to its sums. Each row of neurons is added up
/// apart, so that fewer multiply-adds wait for each other.
#[inline(always)]
fn through_layer<V: Single, const INPUT_ROWS: usize, const ROWS: usize>(
    transposed: &[[Row; INPUT_ROWS]],
    by_sums: &[[f32; 16]; ROWS],
) -> [V; INPUT_ROWS] {
    let no_bias = &[[0; 64]; INPUT_ROWS];
    let mut by_inputs = dense::<V, INPUT_ROWS>(no_bias, &transposed[..16], &by_sums[0]);
    for row in 1..ROWS {
        let more = dense::<V, INPUT_ROWS>(no_bias, &transposed[16 * row..][..16], &by_sums[row]);
        for input in 0..INPUT_ROWS {
            by_inputs[input] = by_inputs[input] + more[input];
        }
    }
    by_inputs
}

impl<'a> Recurrent<'a> {
    pub fn supports(Shape { inputs, width, depth }: Shape) -> bool {
        inputs as usize == STATED_INPUTS
            && matches!(width, 16 | 32 | 48 | 64)
            && (1..=4).contains(&depth)
    }

    /// The reason, if `bytes` do not make a network of this shape.
    pub fn new(shape: Shape, bytes: &'a [u8]) -> Result<Self, &'static str> {
        if !Self::supports(shape) {
            return Err(
                "a trade network must have 25 inputs and 1 to 4 layers, 16 to 64 wide in steps of 16",
            );
        }
        let (width, later) = (shape.width as usize, shape.depth as usize - 1);
        let layers = (INPUTS + 1 + later * (width + 1)) * width / 16;
        let outputs = OUTPUTS * (width / 16 + 1);
        let transposed = 2 * width + later * width * width / 16;
        let rows = super::finite_rows(bytes, 16 * (layers + outputs + transposed))?;
        let (layers, rest) = rows.split_at(layers);
        let (outputs, transposed) = rest.split_at(outputs);
        Ok(Self { shape, layers, outputs, transposed })
    }

    /// How many numbers it stores.
    #[cfg(feature = "cli")]
    pub fn numbers(&self) -> usize {
        16 * (self.layers.len() + self.outputs.len() + self.transposed.len())
    }

    /// Writes the outputs of the first `items`, and returns what [`Self::carry_back`] needs.
    #[inline(always)]
    pub fn run<'b, S: Simd>(
        &self,
        simd: S,
        items: usize,
        given: Given<'_>,
        outputs: [&mut [f32]; OUTPUTS],
        arena: &mut Arena<'b>,
    ) -> Result<&'b mut [Trace], Error> {
        arena.list(|traces| by_width!(simd, self, forward(items, given, outputs, traces)))
    }

    /// Turns the derivatives of anything to the outputs into those to what was given.
    #[inline(always)]
    pub fn carry_back<S: Simd>(
        &self,
        simd: S,
        by_outputs: [&mut [f32]; OUTPUTS],
        by_given: Given<'_>,
        recall: &[f32],
        traces: &[Trace],
    ) {
        by_width!(simd, self, backward(by_outputs, by_given, recall, traces))
    }

    #[inline(always)]
    fn forward<V: Single, const ROWS: usize>(
        &self,
        items: usize,
        Given { features, recall }: Given<'_>,
        outputs: [&mut [f32]; OUTPUTS],
        traces: &mut List<'_, Trace>,
    ) -> Result<(), Error> {
        let (first, later) = self.layers.as_chunks::<ROWS>().0.split_at(1 + INPUTS);
        let (from_features, from_state) = first[1..].split_at(FEATURES);
        let readers = &self.outputs[..OUTPUTS * (ROWS + 1)];
        let (mut neurons, mut first_row) = ([[0.0; 16]; ROWS], V::zero());
        for item in (0..items).rev() {
            let mut sums = Sums::<V, ROWS>::new(&first[0]);
            for (weights, [even, odd]) in
                from_features.as_chunks().0.iter().zip(features.as_chunks().0)
            {
                sums.add_pair(weights, [even[item], odd[item]]);
            }
            let state = (first_row * V::broadcast(recall[item])).lanes();
            traces.push(state)?;
            if item + 1 < items {
                sums.add(from_state, &state);
            }
            let mut layers = later.chunks_exact(1 + 16 * ROWS);
            loop {
                for (neurons, sum) in neurons.iter_mut().zip(sums.total()) {
                    let (value, slope) = activate(sum);
                    *neurons = value.lanes();
                    traces.push(slope.lanes())?;
                }
                first_row = V::new(neurons[0]);
                let Some(layer) = layers.next() else { break };
                sums = Sums::new(&layer[0]);
                sums.add(&layer[1..], neurons.as_flattened());
            }
            for index in 0..OUTPUTS {
                let reader = &readers[index * (ROWS + 1)..][..ROWS + 1];
                let mut total = V::from_bytes(&reader[ROWS]);
                for row in 0..ROWS {
                    total = V::from_bytes(&reader[row]).mul_add(V::new(neurons[row]), total);
                }
                outputs[index][item] = total.sum();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn backward<V: Single, const ROWS: usize>(
        &self,
        by_outputs: [&mut [f32]; OUTPUTS],
        by_given: Given<'_>,
        recall: &[f32],
        traces: &[Trace],
    ) {
        let (first, later) = self.transposed.split_at(2 * 16 * ROWS);
        let (first, later) = (first.as_chunks::<2>().0, later.as_chunks::<ROWS>().0);
        let readers = &self.outputs[..OUTPUTS * (ROWS + 1)];
        let traces = traces.rchunks_exact(1 + ROWS * self.shape.depth as usize);
        let (mut by_first_row, mut by_sums) = (V::zero(), [[0.0; 16]; ROWS]);
        for (item, traces) in traces.enumerate() {
            let (state, slopes) = (traces[0], traces[1..].as_chunks::<ROWS>().0);
            let mut by_neurons = [V::zero(); ROWS];
            for index in 0..OUTPUTS {
                let by_output = V::broadcast(by_outputs[index][item]);
                for row in 0..ROWS {
                    let weights = V::from_bytes(&readers[index * (ROWS + 1) + row]);
                    by_neurons[row] = weights.mul_add(by_output, by_neurons[row]);
                }
            }
            by_neurons[0] = by_neurons[0] + by_first_row;
            let mut layers = later.rchunks_exact(16 * ROWS);
            for slopes in slopes.iter().rev() {
                for row in 0..ROWS {
                    by_sums[row] = (by_neurons[row] * V::new(slopes[row])).lanes();
                }
                if let Some(layer) = layers.next() {
                    by_neurons = through_layer::<V, ROWS, ROWS>(layer, &by_sums);
                }
            }
            let [by_state, by_features] = through_layer::<V, 2, ROWS>(first, &by_sums);
            by_first_row = by_state * V::broadcast(recall[item]);
            by_given.recall[item] = (by_state * V::new(state)).sum();
            for feature in 0..FEATURES {
                by_given.features[feature][item] = by_features.lanes()[feature];
            }
        }
    }

    /// As [`Self::run`] and with the same bits, for [`BATCH`] lists that lie item by item.
    #[inline(always)]
    pub fn run_together<S: Simd>(
        &self,
        items: usize,
        Given { features, recall }: Given<'_>,
        outputs: [&mut [f32]; OUTPUTS],
        scratch: &mut Scratch,
    ) {
        let width = self.shape.width as usize;
        let (first, later) =
            self.layers.as_flattened().as_chunks().0.split_at((1 + INPUTS) * width);
        let readers = self.outputs.as_flattened().as_chunks().0;
        let mut inputs = [[0.0; BATCH]; INPUTS];
        for item in (0..items).rev() {
            let lanes = BATCH * item..BATCH * (item + 1);
            for feature in 0..FEATURES {
                inputs[feature].copy_from_slice(&features[feature][lanes.clone()]);
            }
            let recall = S::F32::load(&recall[lanes.clone()]);
            for state in &mut inputs[FEATURES..] {
                *state = (S::F32::new(*state) * recall).lanes();
            }
            let [mut neurons, mut spare] = scratch.0.each_mut().map(|layer| &mut layer[..width]);
            activated_layer::<S>(first, &inputs, neurons);
            for layer in later.chunks_exact((1 + width) * width) {
                activated_layer::<S>(layer, neurons, spare);
                (neurons, spare) = (spare, neurons);
            }
            inputs[FEATURES..].copy_from_slice(&neurons[..STATE]);
            for index in 0..OUTPUTS {
                let values = output::<S::F32>(&readers[index * (width + 16)..], neurons);
                outputs[index][lanes.clone()].copy_from_slice(&values);
            }
        }
    }
}

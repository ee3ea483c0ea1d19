//! The recurrent network in training: sixteen lists at once, with every neuron kept, so that the
//! gradient to the weights can be read off after a pass each way.

use super::{Architecture, Layer};
use crate::nn::network::activate;
use crate::nn::network::recurrent::{FEATURES, Given, INPUTS, OUTPUTS, STATE};
use crate::nn::simd::Single;

/// One number of each of the sixteen lists.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Lanes([f32; 16]);

/// Neurons are worked out this many at a time, and the outputs are padded to as many.
const BLOCK: usize = 4;
/// A lane's gradient is cut down to this many times the size of the median lane's.
const LARGEST_OVER_MEDIAN: f32 = 16.0;

/// A matrix as the kernel reads it: for each block of outputs, the weights input by input.
#[derive(Clone, Default)]
struct Packed(Vec<[f32; BLOCK]>);

impl Packed {
    fn new(inputs: usize, outputs: usize, weight: impl Fn(usize, usize) -> f32) -> Self {
        let mut blocks = Vec::with_capacity(inputs * outputs.div_ceil(BLOCK));
        for first in (0..outputs).step_by(BLOCK) {
            let padded = |input, output| if output < outputs { weight(input, output) } else { 0.0 };
            blocks
                .extend((0..inputs).map(|input| std::array::from_fn(|k| padded(input, first + k))));
        }
        Self(blocks)
    }

    /// Adds the matrix times `inputs` to `outputs`.
    #[inline(always)]
    fn apply<V: Single>(&self, inputs: &[Lanes], outputs: &mut [Lanes]) {
        let blocks = outputs.as_chunks_mut::<BLOCK>().0.iter_mut();
        for (outputs, weights) in blocks.zip(self.0.chunks_exact(inputs.len())) {
            let mut sums = [V::zero(); BLOCK];
            for k in 0..BLOCK {
                sums[k] = V::new(outputs[k].0);
            }
            for (input, weights) in inputs.iter().zip(weights) {
                for k in 0..BLOCK {
                    sums[k] = V::broadcast(weights[k]).mul_add(V::new(input.0), sums[k]);
                }
            }
            for k in 0..BLOCK {
                outputs[k].0 = sums[k].lanes();
            }
        }
    }
}

/// A layer, and where its inputs and its neurons stand among those of one item.
struct Stage {
    layer: Layer,
    inputs_at: usize,
    neurons: usize,
    bias: Vec<f32>,
    forward: Packed,
    backward: Packed,
    /// The running gradient, lane by lane: the biases, then the weights input by input.
    gradient: Vec<Lanes>,
}

impl Stage {
    fn neurons_at(&self) -> usize {
        self.inputs_at + self.layer.inputs
    }

    /// This layer's inputs and neurons, of those of one item.
    #[inline(always)]
    fn split<'a>(&self, item: &'a mut [Lanes]) -> (&'a mut [Lanes], &'a mut [Lanes]) {
        item[self.inputs_at..][..self.layer.inputs + self.neurons].split_at_mut(self.layer.inputs)
    }
}

/// The mean and the deviation by which each feature is standardised.
pub(crate) type Standard = [[f32; 2]; FEATURES];

pub(crate) struct Unrolled {
    standard: Standard,
    stages: Vec<Stage>,
    /// The inputs and neurons of one item.
    per_item: usize,
    items: usize,
    /// Item by item: each input and neuron, its activation's slope, and the derivative to its sum.
    values: Vec<Lanes>,
    slopes: Vec<Lanes>,
    adjoints: Vec<Lanes>,
    recalls: Vec<Lanes>,
}

impl Unrolled {
    pub fn new(architecture: Architecture, standard: Standard, most_items: usize) -> Self {
        let mut inputs_at = 0;
        let stage = |layer: Layer| {
            let neurons = layer.outputs.next_multiple_of(BLOCK);
            inputs_at += layer.inputs;
            Stage {
                inputs_at: inputs_at - layer.inputs,
                neurons,
                bias: vec![],
                forward: Packed::default(),
                backward: Packed::default(),
                gradient: vec![Lanes::default(); (1 + layer.inputs) * neurons],
                layer,
            }
        };
        let stages = architecture.layers().into_iter().map(stage).collect();
        let per_item = inputs_at + BLOCK;
        let zeros = vec![Lanes::default(); per_item * most_items];
        let (values, slopes, adjoints) = (zeros.clone(), zeros.clone(), zeros);
        let recalls = vec![Lanes::default(); most_items];
        Self { standard, stages, per_item, items: 0, values, slopes, adjoints, recalls }
    }

    /// Takes new weights, and starts their gradient at zero.
    pub fn load(&mut self, weights: &[f32]) {
        for stage in &mut self.stages {
            let Layer { inputs, outputs, .. } = stage.layer;
            let (bias, matrix) = weights[stage.layer.range.clone()].split_at(outputs);
            stage.bias = bias.to_vec();
            stage.forward = Packed::new(inputs, outputs, |from, to| matrix[from * outputs + to]);
            let transposed =
                |from, to| if from < outputs { matrix[to * outputs + from] } else { 0.0 };
            stage.backward = Packed::new(stage.neurons, inputs, transposed);
            stage.gradient.fill(Lanes::default());
        }
    }

    /// Where the state stands among the neurons of one item: at the start of the last hidden layer.
    fn state_at(&self) -> usize {
        self.stages[self.stages.len() - 1].inputs_at
    }

    /// Lists hold item after item, and the sixteen lanes within each.
    #[inline(always)]
    pub fn run<V: Single>(
        &mut self,
        items: usize,
        Given { features, recall }: Given<'_>,
        mut outputs: [&mut [f32]; OUTPUTS],
    ) {
        self.items = items;
        let (state_at, hidden) = (self.state_at(), self.stages.len() - 1);
        let mut state = [Lanes::default(); STATE];
        for item in (0..items).rev() {
            let values = &mut self.values[item * self.per_item..][..self.per_item];
            for (feature, [mean, deviation]) in self.standard.into_iter().enumerate() {
                let centred = V::load(&features[feature][16 * item..]) - V::broadcast(mean);
                values[feature].0 = (centred * V::broadcast(1.0 / deviation)).lanes();
            }
            let recall = V::load(&recall[16 * item..]);
            self.recalls[item].0 = recall.lanes();
            for (input, state) in values[FEATURES..INPUTS].iter_mut().zip(&state) {
                input.0 = (V::new(state.0) * recall).lanes();
            }
            for (index, stage) in self.stages.iter().enumerate() {
                let (inputs, neurons) = stage.split(values);
                for (neuron, &bias) in neurons.iter_mut().zip(&stage.bias) {
                    neuron.0 = [bias; 16];
                }
                stage.forward.apply::<V>(inputs, neurons);
                if index < hidden {
                    let slopes = &mut self.slopes[item * self.per_item + stage.neurons_at()..];
                    for (neuron, slope) in neurons.iter_mut().zip(slopes) {
                        let activated = activate(V::new(neuron.0));
                        (neuron.0, slope.0) = (activated.0.lanes(), activated.1.lanes());
                    }
                }
            }
            state.copy_from_slice(&values[state_at..][..STATE]);
            for (list, value) in outputs.iter_mut().zip(&values[self.per_item - BLOCK..]) {
                list[16 * item..][..16].copy_from_slice(&value.0);
            }
        }
    }

    /// After [`Self::run`], turns the derivatives to the outputs into those to what was given.
    #[inline(always)]
    pub fn carry_back<V: Single>(
        &mut self,
        by_outputs: [&mut [f32]; OUTPUTS],
        by_given: Given<'_>,
    ) {
        let (state_at, mut by_state) = (self.state_at(), [Lanes::default(); STATE]);
        for item in 0..self.items {
            let adjoints = &mut self.adjoints[item * self.per_item..][..self.per_item];
            adjoints.fill(Lanes::default());
            adjoints[state_at..][..STATE].copy_from_slice(&by_state);
            for (adjoint, list) in adjoints[self.per_item - BLOCK..].iter_mut().zip(&by_outputs) {
                adjoint.0.copy_from_slice(&list[16 * item..][..16]);
            }
            for (index, stage) in self.stages.iter().enumerate().rev() {
                let (by_inputs, by_sums) = stage.split(adjoints);
                stage.backward.apply::<V>(by_sums, by_inputs);
                if index > 0 {
                    let slopes = &self.slopes[item * self.per_item + stage.inputs_at..];
                    for (adjoint, slope) in by_inputs.iter_mut().zip(slopes) {
                        adjoint.0 = (V::new(adjoint.0) * V::new(slope.0)).lanes();
                    }
                }
            }
            let (inputs, mut by_log_recall) = (&self.values[item * self.per_item..], V::zero());
            for (by_state, input) in by_state.iter_mut().zip(FEATURES..INPUTS) {
                let by_input = V::new(adjoints[input].0);
                by_state.0 = (by_input * V::new(self.recalls[item].0)).lanes();
                by_log_recall = by_input.mul_add(V::new(inputs[input].0), by_log_recall);
            }
            by_log_recall.store(&mut by_given.recall[16 * item..]);
            for (feature, [_, deviation]) in self.standard.into_iter().enumerate() {
                let slope = V::new(adjoints[feature].0) * V::broadcast(1.0 / deviation);
                slope.store(&mut by_given.features[feature][16 * item..]);
            }
        }
    }

    /// After [`Self::carry_back`], adds `factor` times the derivatives to the weights.
    #[inline(always)]
    pub fn accumulate<V: Single>(&mut self, factor: V) {
        let used = self.items * self.per_item;
        for adjoint in &mut self.adjoints[..used] {
            adjoint.0 = (V::new(adjoint.0) * factor).lanes();
        }
        // Two inputs by two neurons keep the multipliers as busy as the loads.
        let (values, adjoints) =
            (self.values[..used].as_chunks::<2>().0, self.adjoints[..used].as_chunks::<2>().0);
        let pairs = self.per_item / 2;
        for stage in &mut self.stages {
            let (inputs_at, neurons_at) = (stage.inputs_at / 2, stage.neurons_at() / 2);
            let (biases, weights) = stage.gradient.split_at_mut(stage.neurons);
            for item in adjoints.chunks_exact(pairs) {
                for (bias, adjoint) in biases.iter_mut().zip(item[neurons_at..].as_flattened()) {
                    bias.0 = (V::new(bias.0) + V::new(adjoint.0)).lanes();
                }
            }
            for (input, rows) in weights.chunks_exact_mut(2 * stage.neurons).enumerate() {
                let (upper, lower) = rows.as_chunks_mut::<2>().0.split_at_mut(stage.neurons / 2);
                for (neuron, (upper, lower)) in upper.iter_mut().zip(lower).enumerate() {
                    let mut sums = [
                        [V::new(upper[0].0), V::new(upper[1].0)],
                        [V::new(lower[0].0), V::new(lower[1].0)],
                    ];
                    let (mut from, mut to) = (inputs_at + input, neurons_at + neuron);
                    while let (Some(inputs), Some(by_sums)) = (values.get(from), adjoints.get(to)) {
                        for (sums, input) in sums.iter_mut().zip(inputs) {
                            for k in 0..2 {
                                sums[k] = V::new(input.0).mul_add(V::new(by_sums[k].0), sums[k]);
                            }
                        }
                        (from, to) = (from + pairs, to + pairs);
                    }
                    for k in 0..2 {
                        (upper[k].0, lower[k].0) = (sums[0][k].lanes(), sums[1][k].lanes());
                    }
                }
            }
        }
    }

    /// How much of each lane's gradient counts. A recurrence that has run away on one list gives a
    /// gradient that is huge or not finite, and would throw the whole fit.
    #[inline(always)]
    fn lane_weights<V: Single>(&self) -> V {
        let mut squares = V::zero();
        for sum in self.stages.iter().flat_map(|stage| &stage.gradient) {
            squares = V::new(sum.0).mul_add(V::new(sum.0), squares);
        }
        let norms =
            squares.sqrt().lanes().map(|norm| if norm.is_nan() { f32::INFINITY } else { norm });
        let mut sorted = norms;
        sorted.sort_by(f32::total_cmp);
        let largest = LARGEST_OVER_MEDIAN * sorted[8];
        // Where most lanes have run away, this is NaN, and training stops.
        V::new(norms.map(|norm| if norm < largest || norm == 0.0 { 1.0 } else { largest / norm }))
    }

    /// Writes all that has been accumulated since [`Self::load`].
    #[inline(always)]
    pub fn write_gradient<V: Single>(&self, gradient: &mut [f32]) {
        let weights: V = self.lane_weights();
        for stage in &self.stages {
            let rows = gradient[stage.layer.range.clone()].chunks_exact_mut(stage.layer.outputs);
            for (row, sums) in rows.zip(stage.gradient.chunks_exact(stage.neurons)) {
                for (slope, sum) in row.iter_mut().zip(sums) {
                    let weighted = V::new(sum.0) * weights;
                    *slope = weights.select_below(V::splat(1e-30), V::zero(), weighted).sum();
                }
            }
        }
    }
}

/// The numbers of a weights file, as [`Recurrent`](crate::nn::network::recurrent::Recurrent) lays them
/// out. The standardising is folded into the first layer.
pub(crate) fn stored_numbers(
    architecture: Architecture,
    standard: Standard,
    weights: &[f32],
) -> Vec<f32> {
    let (layers, width, mut weights) =
        (architecture.layers(), architecture.width, weights.to_vec());
    for (feature, [mean, deviation]) in standard.into_iter().enumerate() {
        for neuron in 0..width {
            let at = (1 + feature) * width + neuron;
            weights[at] /= deviation;
            weights[neuron] -= mean * weights[at];
        }
    }
    let (output, hidden) = layers.split_last().expect("there is an output layer");
    let mut numbers = weights[..output.range.start].to_vec();
    for reader in output.view(&weights).columns() {
        numbers.extend(reader.iter().skip(1).chain(&[reader[0]]).chain(&[0.0; 15]));
    }
    for neuron in hidden[0].view(&weights).columns() {
        let (features, state) =
            (neuron.iter().skip(1).take(FEATURES), neuron.iter().skip(1 + FEATURES));
        numbers.extend(state.chain(features).chain(&[0.0; 16 - FEATURES]));
    }
    for layer in &hidden[1..] {
        for neuron in layer.view(&weights).columns() {
            numbers.extend(neuron.iter().skip(1));
        }
    }
    numbers
}

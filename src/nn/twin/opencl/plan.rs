//! Sizes the kernels for a problem on a device, and lays out what they read.

use super::Device;
use crate::nn::twin::adam::{EPSILON, FIRST_DECAY, SECOND_DECAY};
use crate::nn::twin::{Architecture, Differentials, Problem};

/// The matrices that `twin.cl` keeps for each hidden layer.
const MATRICES: usize = 7;

pub(super) struct Plan {
    /// The constants that the kernels are built with.
    pub options: String,
    pub groups: usize,
    /// Floats in one copy of the padded weights, in one group's share, and in its global scratch.
    pub weights: usize,
    pub share: usize,
    pub spill: usize,
    /// As `update.cl` describes.
    pub places: Vec<i32>,
    pub importance: Vec<f32>,
}

impl Plan {
    pub fn new(problem: &Problem, device: &Device) -> Self {
        let Problem { architecture, columns, batch, .. } = *problem;
        // Sixteen lanes come with 32 registers; narrower vectors have half as many.
        let rows = if device.lanes == 16 { 8 } else { 4 };
        let pad = |size: usize| size.next_multiple_of(rows.max(device.lanes));
        let Architecture { inputs, width, depth, outputs } = architecture;
        let padded =
            Architecture { inputs: pad(inputs), width: pad(width), depth, outputs: pad(outputs) };
        let (slopes, jacobian) =
            (columns.slopes_per_output(), columns.differentials == Differentials::Jacobian);

        let per_sample =
            depth * MATRICES * padded.width + 2 * padded.inputs + padded.outputs + pad(slopes);
        let on_chip =
            [32, 16, 8].into_iter().find(|tile| 4 * tile * per_sample <= device.local_memory);
        let tile = on_chip.unwrap_or(32);
        // At least two, so that one core gives the same bits as two.
        let groups =
            if device.is_gpu { 4 * device.compute_units } else { device.compute_units.max(2) };
        let groups = groups.min(batch.div_ceil(tile));
        let constants = [
            ("LANES", device.lanes),
            ("GROUP", device.group),
            ("GROUPS", groups),
            ("TILE", tile),
            ("ROWS", rows),
            ("INPUTS", inputs),
            ("OUTPUTS", outputs),
            ("DEPTH", depth),
            ("IN", padded.inputs),
            ("WIDTH", padded.width),
            ("OUT", padded.outputs),
            ("JACOBIAN", jacobian.into()),
            ("SLOPES", slopes),
            ("BATCH", batch),
            ("STRIDE", columns.count()),
            ("SCRATCH", tile * per_sample),
            ("LOCAL_SCRATCH", on_chip.is_some().into()),
            ("COUNT", architecture.weights()),
        ];
        let decays =
            [("FIRST_DECAY", FIRST_DECAY), ("SECOND_DECAY", SECOND_DECAY), ("EPSILON", EPSILON)];
        let options = constants.map(|(name, value)| format!(" -D{name}={value}")).concat()
            + &decays.map(|(name, value)| format!(" -D{name}={value:e}f")).concat();

        let (values, all_slopes) = problem.importance.split_at(outputs);
        let mut importance = values.to_vec();
        importance.resize(padded.outputs, 0.0);
        for slopes in all_slopes.chunks(slopes.max(1)) {
            importance.extend(slopes);
            importance
                .resize(importance.len() + if jacobian { padded.inputs - inputs } else { 0 }, 0.0);
        }
        Self {
            options: format!("-cl-std=CL1.2 -cl-denorms-are-zero -w{options}"),
            groups,
            weights: padded.weights(),
            share: padded.weights() + device.group * device.lanes,
            spill: if on_chip.is_some() { 1 } else { tile * per_sample },
            places: places(architecture, padded),
            importance,
        }
    }
}

fn places(own: Architecture, padded: Architecture) -> Vec<i32> {
    let (mut lists, second_copy) = ([vec![], vec![], vec![]], padded.weights());
    for (index, (layer, wide)) in own.layers().iter().zip(padded.layers()).enumerate() {
        for (row, column) in (0..layer.range.len()).map(|k| (k / layer.outputs, k % layer.outputs))
        {
            let straight = wide.range.start + row * wide.outputs + column;
            let turned = match row {
                0 => straight,
                _ => wide.range.start + wide.outputs + column * wide.inputs + row - 1,
            };
            let in_share = if index == own.depth { turned } else { straight };
            for (list, place) in lists.iter_mut().zip([straight, second_copy + turned, in_share]) {
                list.push(place as i32);
            }
        }
    }
    lists.concat()
}

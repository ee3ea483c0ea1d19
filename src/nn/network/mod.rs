//! Small dense networks, run in place from the bytes of a weights file. Knows no finance.
//!
//! A network standardises its inputs, passes them through `depth` layers of `width` neurons with
//! the activation `½x(1 + x/√(x² + 2))`, and ends in one linear output.

mod batch;
mod kernel;
pub(crate) mod recurrent;
pub(crate) mod tiles;

pub(crate) use batch::{BATCH, Scratch};
#[cfg(feature = "train")]
pub(crate) use kernel::activate;
pub(crate) use kernel::later_layers;
use serde::{Deserialize, Serialize};

use crate::nn::simd::{Simd, Single, enter};

pub(crate) const MOST_INPUTS: usize = 96;
pub(crate) const WIDEST: usize = 128;
pub(crate) const DEEPEST: usize = 8;

/// Sixteen little-endian `f32`: what one vector loads.
pub(crate) type Row = [u8; 64];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shape {
    pub inputs: u32,
    pub width: u32,
    pub depth: u32,
}

impl Shape {
    pub fn is_supported(&self) -> bool {
        (1..=MOST_INPUTS as u32).contains(&self.inputs)
            && (16..=WIDEST as u32).contains(&self.width)
            && self.width.is_multiple_of(16)
            && (1..=DEEPEST as u32).contains(&self.depth)
    }

    /// The inputs, padded to whole rows.
    pub fn padded_inputs(&self) -> usize {
        (self.inputs as usize).next_multiple_of(16)
    }

    /// How many numbers a supported shape stores. In order: each input's shift, then its scale;
    /// for each layer its bias, then its weights input by input; the output's weights; and its
    /// bias, padded to a row.
    pub fn numbers(&self) -> usize {
        let (inputs, width, depth) =
            (self.padded_inputs(), self.width as usize, self.depth as usize);
        2 * inputs + (inputs + 1) * width + (depth - 1) * (width + 1) * width + width + 16
    }
}

/// `bytes` as rows, if they are this many finite numbers.
fn finite_rows(bytes: &[u8], numbers: usize) -> Result<&[Row], &'static str> {
    if bytes.len() != 4 * numbers {
        return Err("the number of weights does not fit the network's shape");
    }
    let numbers = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    if !numbers.fold(true, |finite, number| finite & number.is_finite()) {
        return Err("a weight is not a finite number");
    }
    Ok(bytes.as_chunks().0)
}

/// A network whose numbers are finite and as many as its shape needs.
#[derive(Clone, Copy)]
pub(crate) struct Network<'a> {
    pub shape: Shape,
    rows: &'a [Row],
}

/// Runs a kernel compiled for the network's width in rows.
macro_rules! by_width {
    ($simd:expr, $network:expr, $rows:ident => $body:expr) => {
        by_width!($simd, $network, $rows, $body, 1 2 3 4 5 6 7)
    };
    ($simd:expr, $network:expr, $rows:ident, $body:expr, $($count:literal)*) => {
        match $network.shape.width / 16 {
            $($count => {
                const $rows: usize = $count;
                enter!($simd, $body)
            })*
            _ => {
                const $rows: usize = WIDEST / 16;
                enter!($simd, $body)
            }
        }
    };
}

impl<'a> Network<'a> {
    /// The reason, if `bytes` do not make a network of this shape.
    pub fn new(shape: Shape, bytes: &'a [u8]) -> Result<Self, &'static str> {
        if !shape.is_supported() {
            return Err(
                "a network must have 1 to 96 inputs and 1 to 8 layers, 16 to 128 wide in steps of 16",
            );
        }
        Ok(Self { shape, rows: finite_rows(bytes, shape.numbers())? })
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn numbers(&self) -> impl Iterator<Item = f32> {
        self.rows.as_flattened().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes))
    }

    /// One row of `inputs`, in deviations from their mean in training.
    #[inline(always)]
    pub fn standardised<V: Single>(&self, inputs: &[f32], row: usize) -> V {
        let (shift, scale) = (&self.rows[row], &self.rows[self.shape.padded_inputs() / 16 + row]);
        (V::load(&inputs[16 * row..]) - V::from_bytes(shift)) * V::from_bytes(scale)
    }

    /// The output for `inputs`, which are padded with zeros to whole rows.
    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, inputs: &[f32]) -> f32 {
        self.run(simd, inputs, None)
    }

    /// As [`Self::value`], and writes the output's derivative to each input.
    #[inline(always)]
    pub fn value_and_gradient<S: Simd>(
        &self,
        simd: S,
        inputs: &[f32],
        gradient: &mut [f32],
    ) -> f32 {
        self.run(simd, inputs, Some(gradient))
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, inputs: &[f32], gradient: Option<&mut [f32]>) -> f32 {
        by_width!(simd, self, ROWS => kernel::run::<S, ROWS>(self, inputs, gradient))
    }

    /// The outputs of [`BATCH`] samples, given input by input: the same bits as [`Self::value`].
    #[inline(always)]
    pub fn values<S: Simd>(
        &self,
        simd: S,
        inputs: &[[f32; BATCH]],
        scratch: &mut Scratch,
    ) -> [f32; BATCH] {
        enter!(simd, batch::run::<S>(self, inputs, scratch))
    }
}

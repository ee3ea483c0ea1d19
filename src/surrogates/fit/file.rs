//! The contents of a fit's file. The order of the fields is the format.

use serde::{Deserialize, Serialize};

use super::Proof;
use crate::nn::envelope::Format;
use crate::nn::network::Row;
use crate::nn::network::tiles::TILE;

/// A fit is all borrowed, and so needs no limit on its size.
pub(crate) const FORMAT: Format<{ usize::MAX }> =
    Format { name: "the fit", magic: *b"BERM-FIT", version: 1 };

/// The smooth ways in which a market may move, such as all its rates together.
pub(crate) const SHAPES: usize = TILE;
/// A call keeps four bytes for each on the stack.
pub(crate) const MOST_INPUTS: usize = 4096;
pub(crate) const NARROW: u32 = 32;
pub(crate) const WIDE: u32 = 64;
/// With no more layers, and no larger weights, no bucket can overflow where the price does not.
const DEEPEST: usize = 4;
pub(super) const LARGEST_WEIGHT: f32 = 1e4;

/// Whether every number is smaller in size than `limit`, which NaN is not.
pub(super) fn are_below(rows: &[Row], limit: f32) -> bool {
    let numbers = rows.as_flattened().as_chunks().0.iter();
    numbers.fold(true, |all, &bytes| all & (f32::from_le_bytes(bytes).abs() < limit))
}

/// The fields before `numbers` bring those to the file's 64th byte.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Body<'a> {
    pub inputs: u32,
    pub parts: u32,
    pub checksum: u32,
    /// So many of the inputs are rates, and the rest are vols.
    pub rates: u32,
    pub seed: u64,
    pub rate_range: f64,
    pub vol_range: f64,
    /// The domain, and then each part's network.
    pub numbers: &'a [u8],
    /// Of the rates' own moves, and of the vols'.
    pub most_excess: f32,
    /// Of the inputs, a line each.
    pub names: &'a str,
    pub date: &'a str,
    pub device: &'a str,
    /// A [`Record`] for each part.
    pub records: &'a [u8],
}

/// A part's price is `base + unit × output`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Record<'a> {
    pub name: &'a str,
    pub width: u32,
    pub depth: u32,
    pub base: f64,
    pub unit: f64,
    pub proof: Proof,
}

impl Record<'_> {
    /// How many rows of 16 numbers its network has, if the kernel takes its shape. In order: the
    /// plane; the first layer's tiles, and its bias; each later layer's bias, and its weights input
    /// by input; and the output's weights.
    pub(super) fn rows(&self, input_rows: usize) -> Option<usize> {
        let (width, depth) = (self.width as usize, self.depth as usize);
        ([NARROW, WIDE].contains(&self.width) && (1..=DEEPEST).contains(&depth)).then(|| {
            input_rows + (1 + 16 * input_rows + (depth - 1) * (1 + width) + 1) * width / 16
        })
    }

    pub(super) fn is_sound(&self) -> bool {
        [self.base, self.unit].iter().all(|amount| amount.abs() < 1e100)
    }
}

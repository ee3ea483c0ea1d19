//! What a weights file holds: its networks, their domain, how they were made and how good they are.
//!
//! The order of every field and variant here is the file format. See `docs/weights.md`.

use serde::{Deserialize, Serialize};

use super::profile_network::diagnostics::GUARD_INPUTS;
use super::profile_network::features::{self, LONG, SHORT};
use crate::error::{Error, ErrorKind};
use crate::model::Side;
use crate::network::file::Format;
use crate::network::{Network, Shape};

pub(crate) const FORMAT: Format =
    Format { name: "the weights file", magic: *b"BERMUDAN", version: 1 };

/// What a file's networks price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Parametric,
    Future,
    #[serde(rename = "book-10")]
    ShortProfile,
    #[serde(rename = "book-30")]
    LongProfile,
}

impl Kind {
    pub const ALL: [Self; 4] =
        [Self::Parametric, Self::Future, Self::ShortProfile, Self::LongProfile];

    pub fn name(self) -> &'static str {
        ["parametric", "future", "book-10", "book-30"][self as usize]
    }

    pub fn is_book(self) -> bool {
        matches!(self, Self::ShortProfile | Self::LongProfile)
    }

    pub fn inputs(self) -> usize {
        [10, 12, features::inputs(SHORT), features::inputs(LONG)][self as usize]
    }
}

/// What a network learned from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Labels {
    Exact,
    Sampled,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Training<'a> {
    pub preset: &'a str,
    pub seed: u64,
    pub labels: Labels,
    /// Simulated paths behind each sampled label.
    pub paths: u32,
    /// Whether the coterminal Europeans were learned too.
    pub joint: bool,
    pub optimiser: &'a str,
    pub samples: u64,
    pub steps: u64,
}

/// Errors against the exact pricer on fresh points of the domain, in basis points of notional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub points: u64,
    pub mean: f64,
    pub percentile_99: f64,
    pub largest: f64,
}

/// The lowest and highest value of each quantity that the guard checks.
pub(crate) type Domain = [[f64; 2]; 16];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header<'a> {
    pub kind: Kind,
    pub domain: Domain,
    #[serde(borrow)]
    pub training: Training<'a>,
    pub measured: Measured,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Stored<'a> {
    pub shape: Shape,
    /// Zeros, so that the numbers start a multiple of 64 bytes into the file.
    pub padding: &'a [u8],
    pub numbers: &'a [u8],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Body<'a> {
    #[serde(borrow)]
    pub header: Header<'a>,
    #[serde(borrow)]
    pub networks: [Option<Stored<'a>>; 2],
}

/// A checked weights file, which borrows the file's bytes.
#[derive(Clone, Copy)]
pub(crate) struct Weights<'a> {
    pub header: Header<'a>,
    /// For scenarios, the payer's and the receiver's. For books, the price's and its guard's.
    pub networks: [Option<Network<'a>>; 2],
}

impl<'a> Weights<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let refuse = |rule| Error::new(ErrorKind::InvalidWeights, FORMAT.name, rule);
        let Body { header, networks: stored } = FORMAT.open(bytes)?;
        let mut networks = [None; 2];
        for (slot, stored) in stored.iter().enumerate() {
            let Some(Stored { shape, numbers, .. }) = *stored else { continue };
            networks[slot] = Some(Network::new(shape, numbers).map_err(refuse)?);
            let (taken, own) = (shape.inputs as usize, header.kind.inputs());
            let fits = match header.kind.is_book() {
                true => taken == [own, GUARD_INPUTS][slot],
                // A scaled network takes one more than a raw one.
                false => taken == own || taken == own + 1,
            };
            if !fits {
                return Err(refuse("a network's inputs do not fit the file's kind"));
            }
        }
        if networks.iter().flatten().count() < 1 + usize::from(header.kind.is_book()) {
            return Err(refuse("lacks a network that its kind needs"));
        }
        if !header
            .domain
            .iter()
            .all(|[low, high]| low.is_finite() && high.is_finite() && low <= high)
        {
            return Err(refuse("a bound of the domain is not finite, or is out of order"));
        }
        let Measured { mean, percentile_99, largest, .. } = header.measured;
        if ![mean, percentile_99, largest].iter().all(|error| (0.0..f64::INFINITY).contains(error))
        {
            return Err(refuse("a measured error is negative or not finite"));
        }
        Ok(Self { header, networks })
    }

    #[inline(always)]
    pub fn for_side(&self, side: Side) -> Option<&Network<'a>> {
        self.networks[side as usize].as_ref()
    }
}

#[repr(C, align(64))]
struct Aligned<T: ?Sized>(T);

/// The weights that ship with the crate, aligned so that no row straddles a cache line.
pub(crate) fn built_in(kind: Kind) -> &'static [u8] {
    static FILES: [&Aligned<[u8]>; 4] = [
        &Aligned(*include_bytes!("../../weights/parametric.bin")),
        &Aligned(*include_bytes!("../../weights/future.bin")),
        &Aligned(*include_bytes!("../../weights/book-10.bin")),
        &Aligned(*include_bytes!("../../weights/book-30.bin")),
    ];
    &FILES[kind as usize].0
}

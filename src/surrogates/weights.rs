//! What a weights file holds: its networks, their domain, how they were made and how good they are.
//!
//! The order of every field and variant here is the file format. See `docs/weights.md`.

use core::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::domain::Domain;
use super::profile::diagnostics::GUARD_INPUTS;
use super::profile::features;
use super::profile::features::{LONG, SHORT};
use super::trade::TradeNetwork;
use crate::error::{Error, ErrorKind};
use crate::nn::envelope::{Format, stated_checksum};
use crate::nn::network::recurrent::Recurrent;
use crate::nn::network::{Network, Shape, recurrent};
use crate::terms::trade::Side;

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
    #[serde(rename = "trade-10")]
    ShortTrade,
    #[serde(rename = "trade-60")]
    LongTrade,
}

/// Kinds that differ only in their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Scenario,
    Profile,
    Trade,
}

impl Kind {
    pub const COUNT: usize = 6;
    /// The kinds that ship with the crate.
    pub const BUILT_IN: [Self; 3] = [Self::ShortTrade, Self::LongTrade, Self::Parametric];

    pub fn name(self) -> &'static str {
        match self {
            Self::Parametric => "parametric",
            Self::Future => "future",
            Self::ShortProfile => "book-10",
            Self::LongProfile => "book-30",
            Self::ShortTrade => "trade-10",
            Self::LongTrade => "trade-60",
        }
    }

    pub fn family(self) -> Family {
        match self {
            Self::Parametric | Self::Future => Family::Scenario,
            Self::ShortProfile | Self::LongProfile => Family::Profile,
            Self::ShortTrade | Self::LongTrade => Family::Trade,
        }
    }

    pub fn inputs(self) -> usize {
        match self {
            Self::Parametric => 10,
            Self::Future => 12,
            Self::ShortProfile => features::inputs(SHORT),
            Self::LongProfile => features::inputs(LONG),
            Self::ShortTrade | Self::LongTrade => recurrent::STATED_INPUTS,
        }
    }

    /// The numbers of live exercises that it takes.
    #[inline]
    pub fn exercises(self) -> RangeInclusive<usize> {
        match self {
            Self::Parametric | Self::Future => 1..=9,
            Self::ShortProfile | Self::ShortTrade => 2..=10,
            Self::LongProfile => 11..=30,
            Self::LongTrade => 11..=60,
        }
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
    /// For scenarios, the payer's and the receiver's. For profiles, the price's and its guard's.
    pub networks: [Option<Network<'a>>; 2],
    /// A trade network, which has none of the above.
    pub recurrent: Option<Recurrent<'a>>,
    pub checksum: u32,
}

const MISSING: &str = "lacks a network that its kind needs";
const MISFIT: &str = "a network's inputs do not fit the file's kind";

impl Header<'_> {
    fn check(&self) -> Result<(), &'static str> {
        let sound = |&[low, high]: &[f64; 2]| low.is_finite() && high.is_finite() && low <= high;
        if !self.domain.iter().all(sound) {
            return Err("a bound of the domain is not finite, or is out of order");
        }
        let Measured { mean, percentile_99, largest, .. } = self.measured;
        if ![mean, percentile_99, largest].iter().all(|error| (0.0..f64::INFINITY).contains(error))
        {
            return Err("a measured error is negative or not finite");
        }
        Ok(())
    }
}

fn dense_networks<'a>(
    kind: Kind,
    stored: [Option<Stored<'a>>; 2],
) -> Result<[Option<Network<'a>>; 2], &'static str> {
    let (mut networks, guarded) = ([None; 2], kind.family() == Family::Profile);
    for (slot, stored) in stored.into_iter().enumerate() {
        let Some(Stored { shape, numbers, .. }) = stored else { continue };
        networks[slot] = Some(Network::new(shape, numbers)?);
        let (taken, own) = (shape.inputs as usize, kind.inputs());
        let fits = match guarded {
            true => taken == [own, GUARD_INPUTS][slot],
            // A scaled network takes one more than a raw one.
            false => taken == own || taken == own + 1,
        };
        if !fits {
            return Err(MISFIT);
        }
    }
    if networks.iter().flatten().count() < 1 + usize::from(guarded) {
        return Err(MISSING);
    }
    Ok(networks)
}

impl<'a> Weights<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::of(FORMAT.open(bytes)?, stated_checksum(bytes))
            .map_err(|rule| Error::new(ErrorKind::InvalidWeights, FORMAT.name, rule))
    }

    fn of(Body { header, networks }: Body<'a>, checksum: u32) -> Result<Self, &'static str> {
        let mut weights = Self { header, networks: [None; 2], recurrent: None, checksum };
        match (header.kind.family(), networks) {
            (Family::Trade, [Some(Stored { shape, numbers, .. }), None]) => {
                weights.recurrent = Some(Recurrent::new(shape, numbers)?);
            }
            (Family::Trade, [_, Some(_)]) => return Err(MISFIT),
            (Family::Trade, _) => return Err(MISSING),
            _ => weights.networks = dense_networks(header.kind, networks)?,
        }
        header.check()?;
        Ok(weights)
    }

    #[inline]
    pub fn trade_network(&self) -> Option<TradeNetwork<'a>> {
        Some(TradeNetwork::new(self.recurrent?, &self.header.domain))
    }

    #[inline(always)]
    pub fn for_side(&self, side: Side) -> Option<&Network<'a>> {
        self.networks[side as usize].as_ref()
    }
}

#[repr(C, align(64))]
struct Aligned<T: ?Sized>(T);

/// The weights that ship with the crate, aligned so that no row straddles a cache line. A kind
/// that is not built in has no bytes.
pub(crate) fn built_in(kind: Kind) -> &'static [u8] {
    macro_rules! file {
        ($name:literal) => {{
            static FILE: &Aligned<[u8]> =
                &Aligned(*include_bytes!(concat!("../../weights/", $name, ".bin")));
            &FILE.0
        }};
    }
    match kind {
        Kind::Parametric => file!("parametric"),
        Kind::ShortTrade => file!("trade-10"),
        Kind::LongTrade => file!("trade-60"),
        Kind::Future | Kind::ShortProfile | Kind::LongProfile => &[],
    }
}

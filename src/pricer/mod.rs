//! The public face: chooses between a network and the exact pricer.

mod choice;
pub(crate) mod in_use;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) mod owned;
pub(crate) mod prepared;
pub(crate) mod scenario;
mod scenario_batch;
pub(crate) mod trade;
pub(crate) mod valuation;
mod workspace;

use core::fmt;

pub use workspace::Workspace;

use crate::error::Error;
use crate::nn::simd::Isa;
use crate::surrogates::weights::{Kind, Weights, built_in};

/// What answered a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// A neural network, inside the domain on which its error was measured.
    Network,
    /// Backward induction, good to about 0.001 bp of notional.
    Exact,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Network { "network" } else { "exact" })
    }
}

/// A price with no risk.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// In the money of the notional, which is 1 for a [`Scenario`](crate::Scenario).
    pub price: f64,
    /// The engine that answered.
    pub engine: Engine,
}

impl Default for Price {
    /// A price of 0, to fill a buffer with.
    fn default() -> Self {
        Self { price: 0.0, engine: Engine::Exact }
    }
}

/// What takes the scenarios that no dense network does.
#[derive(Clone, Copy, PartialEq)]
enum Fallback {
    /// The built-in `trade-10`, which has been searched over all of the paper's box.
    BuiltInTradeNetwork,
    LoadedTradeNetwork,
    /// Once a dense network is loaded, it is the only network for its scenarios.
    Exact,
}

/// Prices on a network wherever one is valid, and on the exact pricer elsewhere.
///
/// Pricing never changes a pricer, so that any number of threads can share one, each with a
/// [`Workspace`] of its own. The lifetime is that of any weights given to [`Self::load`].
#[derive(Clone)]
pub struct Pricer<'w> {
    pub(crate) isa: Isa,
    only: Option<Engine>,
    weights: [Option<Weights<'w>>; Kind::COUNT],
    /// For the scenarios of today, and for those of future dates.
    fallbacks: [Fallback; 2],
}

impl<'w> Pricer<'w> {
    /// A pricer with the built-in networks, on the processor's fastest instruction set.
    pub fn new() -> Self {
        let files =
            Kind::BUILT_IN.into_iter().filter_map(|kind| Weights::open(built_in(kind)).ok());
        Self { fallbacks: [Fallback::BuiltInTradeNetwork; 2], ..Self::with(files) }
    }

    /// A pricer with these weights alone.
    pub(crate) fn with(files: impl IntoIterator<Item = Weights<'w>>) -> Self {
        let mut weights = [None; Kind::COUNT];
        for file in files {
            weights[file.header.kind as usize] = Some(file);
        }
        Self { isa: Isa::best(), only: None, weights, fallbacks: [Fallback::Exact; 2] }
    }

    /// Restricts the pricer to one engine. With [`Engine::Network`], a call that no network covers
    /// is refused at once, with [`OutsideDomain`](crate::ErrorKind::OutsideDomain) and the name of the
    /// bound that it passed.
    #[must_use]
    pub fn only(self, engine: Engine) -> Self {
        Self { only: Some(engine), ..self }
    }

    /// Whether `engine` may answer.
    #[inline]
    pub(crate) fn allows(&self, engine: Engine) -> bool {
        self.only.is_none_or(|only| only == engine)
    }

    /// Replaces the network of the file's kind by that in a weights file.
    ///
    /// A file of the kind `parametric`, `future`, `book-10` or `book-30` is then the only network
    /// for such scenarios, or for trades of its numbers of exercises.
    ///
    /// The weights are used where they lie. Any alignment works, and 64 bytes is the fastest.
    ///
    /// # Errors
    /// If the file is damaged, of a later version, or no weights file. The pricer is then unchanged.
    pub fn load(&mut self, file: &'w [u8]) -> Result<(), Error> {
        Weights::open(file).map(|weights| self.install(weights))
    }

    fn install(&mut self, weights: Weights<'w>) {
        let kind = weights.header.kind;
        self.weights[kind as usize] = Some(weights);
        for (fallback, dense) in self.fallbacks.iter_mut().zip([Kind::Parametric, Kind::Future]) {
            if kind == dense {
                *fallback = Fallback::Exact;
            } else if kind == Kind::ShortTrade && *fallback != Fallback::Exact {
                *fallback = Fallback::LoadedTradeNetwork;
            }
        }
    }

    #[inline(always)]
    fn weights(&self, kind: Kind) -> Option<&Weights<'w>> {
        self.weights[kind as usize].as_ref().filter(|_| self.allows(Engine::Network))
    }
}

impl Default for Pricer<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Pricer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pricer")
            .field("instruction_set", &self.isa.name())
            .field("only", &self.only)
            .field(
                "networks",
                &self.weights.each_ref().map(|w| w.as_ref().map(|w| w.header.kind.name())),
            )
            .finish()
    }
}

//! The public face: chooses between a network and the exact pricer.

pub(crate) mod prepared;
pub(crate) mod profile_network;
pub(crate) mod scenario;
mod scenario_batch;
pub(crate) mod trade;
pub(crate) mod valuation;
pub(crate) mod weights;
mod workspace;

use core::fmt;

use weights::{Domain, Kind, Weights, built_in};
pub use workspace::Workspace;

use crate::error::{Error, ErrorKind};
use crate::simd::Isa;

/// What answered a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// A neural network, inside the domain on which its error was measured.
    Network,
    /// Backward induction in double precision.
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

const NO_NETWORK: Error = Error::new(
    ErrorKind::OutsideDomain,
    "the input",
    "is outside the domain of every network in use; allow the exact engine",
);

/// Whether each quantity is within its bounds. NaN is not.
#[inline(always)]
pub(crate) fn within(domain: &Domain, quantities: &[f64]) -> bool {
    let pairs = domain.iter().zip(quantities);
    pairs.fold(true, |all, (&[low, high], &value)| all & (low <= value) & (value <= high))
}

/// Prices on a network wherever one is valid, and on the exact pricer elsewhere.
///
/// Pricing never changes a pricer, so that any number of threads can share one, each with a
/// [`Workspace`] of its own. The lifetime is that of any weights given to [`Self::load`].
#[derive(Clone)]
pub struct Pricer<'w> {
    pub(crate) isa: Isa,
    only: Option<Engine>,
    weights: [Option<Weights<'w>>; 4],
}

impl<'w> Pricer<'w> {
    /// A pricer with the built-in networks, on the processor's fastest instruction set.
    pub fn new() -> Self {
        let weights = Kind::ALL.map(|kind| Weights::open(built_in(kind)).ok());
        Self { isa: Isa::best(), only: None, weights }
    }

    /// A pricer with these weights alone.
    pub(crate) fn with(weights: Weights<'w>) -> Self {
        let weights = Kind::ALL.map(|kind| (kind == weights.header.kind).then_some(weights));
        Self { isa: Isa::best(), only: None, weights }
    }

    /// Restricts the pricer to one engine. With [`Engine::Network`], a call that no network covers
    /// is refused at once, with [`ErrorKind::OutsideDomain`].
    #[must_use]
    pub fn only(self, engine: Engine) -> Self {
        Self { only: Some(engine), ..self }
    }

    /// Replaces the network of the file's kind by that in a weights file.
    ///
    /// The weights are used where they lie. Any alignment works, and 64 bytes is the fastest.
    ///
    /// # Errors
    /// If the file is damaged, of a later version, or no weights file. The pricer is then unchanged.
    pub fn load(&mut self, file: &'w [u8]) -> Result<(), Error> {
        let weights = Weights::open(file)?;
        self.weights[weights.header.kind as usize] = Some(weights);
        Ok(())
    }

    #[inline(always)]
    fn weights(&self, kind: Kind) -> Option<&Weights<'w>> {
        self.weights[kind as usize].as_ref().filter(|_| self.only != Some(Engine::Exact))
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

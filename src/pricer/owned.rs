//! A pricer that keeps its own weights, for an engine that loads new ones while it runs.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;

use super::Pricer;
use crate::error::Error;
use crate::nn::envelope::aligned_copy;
use crate::surrogates::weights::{Kind, Weights};

/// A [`Pricer`] with its own copy of each weights file, so that it has no lifetime. A clone shares
/// those copies, and each is freed when no pricer uses it any more.
///
/// To swap weights while other threads price, load them into a clone and publish that:
///
/// ```
/// use std::sync::{Arc, RwLock};
///
/// let current = RwLock::new(Arc::new(bermudan::OwnedPricer::default()));
///
/// // A pricing thread does this before each batch, so that the batch sees one set of weights.
/// let mine = Arc::clone(&current.read().unwrap());
/// let pricer = mine.pricer();
///
/// // The loading thread holds the lock only to swap two pointers.
/// let mut next = (**current.read().unwrap()).clone();
/// next.load(&std::fs::read("weights/future.bin")?)?;
/// let previous = std::mem::replace(&mut *current.write().unwrap(), Arc::new(next));
///
/// let has_future = |pricer: &bermudan::Pricer| pricer.weights_in_use().any(|w| w.kind == "future");
/// assert!(!has_future(pricer) && has_future(current.read().unwrap().pricer()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct OwnedPricer {
    /// It points into `files`, and so must never be lent out as `'static`. In a box, its references
    /// make no promise to the compiler while `self` is moved or dropped.
    pricer: Box<Pricer<'static>>,
    files: [Option<Arc<[u8]>>; Kind::COUNT],
}

impl OwnedPricer {
    /// Starts from `pricer`, with its networks and its choice of engine.
    pub fn new(pricer: Pricer<'static>) -> Self {
        Self { pricer: Box::new(pricer), files: Default::default() }
    }

    /// As [`Pricer::load`], but from a copy of `file`.
    ///
    /// # Errors
    /// If the file is damaged, of a later version, or no weights file. The pricer is then unchanged.
    pub fn load(&mut self, file: &[u8]) -> Result<(), Error> {
        // SAFETY: `files` keeps the memory for as long as it holds the pricer's weights of its kind.
        let (memory, copy) = unsafe { aligned_copy(file) };
        let weights = Weights::open(copy)?;
        self.pricer.install(weights);
        self.files[weights.header.kind as usize] = Some(memory);
        Ok(())
    }

    /// The pricer, for any call.
    pub fn pricer(&self) -> &Pricer<'_> {
        &self.pricer
    }
}

impl Default for OwnedPricer {
    fn default() -> Self {
        Self::new(Pricer::new())
    }
}

impl fmt::Debug for OwnedPricer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedPricer").field(&self.pricer).finish()
    }
}

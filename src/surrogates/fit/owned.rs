//! A fit that keeps its own bytes, for an engine that swaps in new ones while it runs.

use alloc::sync::Arc;
use core::fmt;

use super::{Fit, FitPart};
use crate::error::Error;
use crate::nn::envelope::aligned_copy;

/// A [`Fit`] with its own copy of the file, placed where calls are quickest. It has no lifetime, and
/// a clone shares the copy.
#[derive(Clone)]
pub struct OwnedFit {
    /// These point into `_file`, and so must never be lent out as `'static`.
    fit: Arc<Fit<'static>>,
    parts: Arc<[FitPart<'static>]>,
    _file: Arc<[u8]>,
}

impl OwnedFit {
    /// Copies and checks `file`.
    ///
    /// # Errors
    /// As for [`Fit::open`].
    pub fn new(file: &[u8]) -> Result<Self, Error> {
        // SAFETY: the memory is kept beside all that borrows from it.
        let (memory, copy) = unsafe { aligned_copy(file) };
        let fit = Fit::open(copy)?;
        Ok(Self { fit: Arc::new(fit), parts: fit.parts().collect(), _file: memory })
    }

    /// Its inputs, its quotes and its date.
    pub fn fit(&self) -> &Fit<'_> {
        &self.fit
    }

    /// As [`Fit::parts`], ready to call. There is at least one.
    pub fn parts(&self) -> &[FitPart<'_>] {
        &self.parts
    }
}

impl fmt::Debug for OwnedFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedFit").field(&self.fit).finish()
    }
}

//! The swap behind a vol quote, where it is not the trade's own.

use super::schedule::Schedule;
use crate::error::Error;

/// The swap on which one exercise's vol is quoted: constant notional, and no spread.
///
/// The market quotes vols on an index's standard swap, whose legs may differ from the trade's. An
/// amortising trade is also better matched by a swap that ends sooner than it does.
#[derive(Clone, Copy, Debug)]
pub struct CalibrationSwap<'a> {
    pub(crate) fixed: Schedule<'a>,
    pub(crate) floating: Schedule<'a>,
}

impl<'a> CalibrationSwap<'a> {
    /// A swap of these legs. Its length is the tenor at which its vol is read.
    ///
    /// # Errors
    /// If the legs do not start and end together.
    pub fn new(fixed: Schedule<'a>, floating: Schedule<'a>) -> Result<Self, Error> {
        fixed.check_floating(&floating)?;
        Ok(Self { fixed, floating })
    }
}

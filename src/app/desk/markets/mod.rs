//! Owned curves and vols, and curves from par rates.

pub(crate) mod bootstrap;
pub(crate) mod market;
mod par_swaps;
pub(crate) mod quotes;
pub(crate) mod vols;

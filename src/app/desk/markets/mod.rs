//! Owned curves and vols, and curves from par rates.

pub(crate) mod bootstrap;
pub(crate) mod market;
pub(crate) mod vols;

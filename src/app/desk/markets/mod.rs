//! Owned curves and vols, and curves from par rates.

pub(crate) mod bootstrap;
mod holes;
pub(crate) mod instruments;
pub(crate) mod market;
mod par_swaps;
pub(crate) mod quotes;
pub(crate) mod smiles;
pub(crate) mod vols;

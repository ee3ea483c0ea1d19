//! From rows of cells to markets and trades.

pub(crate) mod book;
pub(crate) mod curve;
mod fixings;
pub(crate) mod holidays;
mod instruments;
pub(crate) mod market;
pub(crate) mod params;
pub(crate) mod plausible;
pub(crate) mod points;
pub(crate) mod quotes;
pub(crate) mod scenarios;
pub(crate) mod second_factor;
pub(crate) mod sheet;
pub(crate) mod sigmas;
pub(crate) mod trades;
pub(crate) mod vols;

//! Trades, curves and vols in years, and the dated amounts that they make. Knows no model.

pub(crate) mod contract;
pub(crate) mod market;
pub(crate) mod trade;

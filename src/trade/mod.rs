//! Trades, in years: legs, and the exercises that enter them.

pub(crate) mod schedule;
pub(crate) mod swaption;

//! Trades, in years: legs, and the exercises that enter them.

pub(crate) mod calibration_swap;
pub(crate) mod calls;
pub(crate) mod schedule;
mod side;
pub(crate) mod swaption;

pub use side::Side;

//! Models of rates, each with its Europeans, calibration, exact pricer and adjoint. They know no
//! networks.
//!
//! A model reads a contract's times, amounts and decisions. It gives back a price, the derivative of
//! that to each amount, and its own risks. The contract carries the rest back to the curves.

pub(crate) mod lgm;

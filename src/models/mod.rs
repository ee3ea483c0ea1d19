//! Models of rates, each with its Europeans, calibration, exact pricer and adjoint. They know no
//! networks.

pub(crate) mod lgm;

//! Vectors, memory, networks and their files. Knows no finance.

pub(crate) mod arena;
pub(crate) mod checksum;
pub(crate) mod envelope;
pub(crate) mod float_mode;
pub(crate) mod network;
#[cfg(feature = "desk")]
pub(crate) mod parallel;
pub(crate) mod simd;
#[cfg(feature = "train")]
pub(crate) mod twin;

//! The networks that stand in for a model: a folder for each kind, with its inputs and its guard.
//! No kind knows another. Only `weights` lists them.

pub(crate) mod domain;
pub(crate) mod fit;
pub(crate) mod parametric;
pub(crate) mod profile;
pub(crate) mod trade;
pub(crate) mod weights;

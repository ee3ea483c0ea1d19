//! `bermudan scenarios` and `bermudan exposure`: the commands that need a whole book at once.

pub(super) mod exposure;
mod pages;
pub(super) mod scenarios;

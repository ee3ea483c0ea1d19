//! The paper's ten-parameter product: its inputs, its flows, and how a network sees it.

pub(crate) mod domain;
pub(crate) mod encoding;
mod nelson_siegel;
pub(crate) mod scenario;
pub(crate) mod terms;

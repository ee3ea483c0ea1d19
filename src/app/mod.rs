//! All that is optional above the trainer. The root of the crate re-exports each module.

// Parts of these serve only the command. The full build finds dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "desk")]
pub mod desk;
#[cfg(feature = "files")]
pub mod files;
#[cfg(all(feature = "desk", feature = "train"))]
pub mod fitting;
#[cfg(feature = "desk")]
pub mod risk;
#[cfg(feature = "run")]
pub mod run;

//! Checkpoints, with the length and checksum mended. A run goes on from each, or stops with an error.

use std::fs;

use bermudan::cli::fuzz::rehearse;

use crate::mended;

/// The run that wrote the corpus.
const CONFIG: &str = include_str!("../corpus/configs/parametric");

/// Returns whether the run goes on to its end.
pub fn check(bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    fs::write(&path, mended(bytes)).unwrap();
    rehearse(CONFIG, Some(&path)).is_ok()
}

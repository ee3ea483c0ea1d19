//! Saves a run so that it can go on after a kill. The order of the fields is the file format.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::fitted::Fitted;
use crate::network::file::Format;
use crate::save::write_atomically;
use crate::twin::Failure;
use crate::twin::fit::Fit;

const FORMAT: Format = Format { name: "the checkpoint", magic: *b"BERMCKPT", version: 1 };

/// A network in training.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Unfinished {
    pub name: String,
    pub fit: Fit,
    /// The weights as this round began. They chose its hard samples.
    pub round_weights: Vec<f32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    /// The seed and the settings of the run.
    identity: String,
    pub finished: BTreeMap<String, Fitted>,
    pub unfinished: Option<Unfinished>,
}

impl Checkpoint {
    /// What `path` holds, or a fresh start if there is no such file.
    pub fn open(path: Option<&Path>, identity: String) -> Result<Self, Failure> {
        let fresh = Self { identity, finished: BTreeMap::new(), unfinished: None };
        let Some(path) = path else { return Ok(fresh) };
        let refuse = |why: &dyn ToString| {
            format!("{}: {}. Remove it to start afresh", path.display(), why.to_string())
        };
        let bytes = match fs::read(path) {
            // Saving at once shows a folder that cannot be written before any work is lost.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return fresh.save(path).map(|()| fresh);
            }
            other => other.map_err(|error| refuse(&error))?,
        };
        let saved: Self = FORMAT.open(&bytes).map_err(|error| refuse(&error))?;

        if saved.finished.is_empty() && saved.unfinished.is_none() {
            return Ok(fresh);
        }
        if saved.identity != fresh.identity {
            return Err(refuse(&"this checkpoint is of a run with another seed or config"));
        }
        if !saved.finished.values().all(Fitted::is_whole) {
            return Err(refuse(&"a network in this checkpoint is malformed"));
        }
        Ok(saved)
    }

    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        write_atomically(path, &FORMAT.seal(self))
    }
}

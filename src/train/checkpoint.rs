//! Saves a run so that it can go on after a kill. The order of the fields is the file format.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::fitted::Fitted;
use crate::nn::envelope::Format;
use crate::nn::twin::fit::Fit;
use crate::nn::twin::{Architecture, Failure};
use crate::train::save::write_atomically;

const FORMAT: Format = Format { name: "the checkpoint", magic: *b"BERMCKPT", version: 1 };

/// Far above any weight of a fit, and low enough that its product with a scale is finite.
const LARGEST_WEIGHT: f32 = 1e15;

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

fn bounded(weights: &[f32]) -> bool {
    weights.iter().all(|weight| weight.abs() < LARGEST_WEIGHT)
}

fn malformed(name: &str) -> Failure {
    format!("the checkpoint's network {name:?} is malformed. Remove the checkpoint to start afresh")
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
        Ok(saved)
    }

    /// The network `name`, if its training has ended.
    pub fn finished(
        &self,
        name: &str,
        architecture: Architecture,
    ) -> Result<Option<Fitted>, Failure> {
        let Some(fitted) = self.finished.get(name) else { return Ok(None) };
        let sound =
            fitted.architecture == architecture && fitted.is_whole() && bounded(&fitted.weights);
        if sound { Ok(Some(fitted.clone())) } else { Err(malformed(name)) }
    }

    /// The state of the network `name`, if it was part of the way through its `steps`.
    pub fn take_unfinished(
        &mut self,
        name: &str,
        architecture: Architecture,
        steps: usize,
    ) -> Result<Option<Unfinished>, Failure> {
        let Some(state) = self.unfinished.take() else { return Ok(None) };
        let sound = state.name == name
            && state.fit.fits(architecture)
            && state.fit.step <= steps
            && state.round_weights.len() == architecture.weights()
            && bounded(&state.fit.weights)
            && bounded(&state.round_weights);
        if sound { Ok(Some(state)) } else { Err(malformed(name)) }
    }

    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        write_atomically(path, &FORMAT.seal(self))
    }
}

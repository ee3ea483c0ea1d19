//! Trains networks, and writes them as weights files.
//!
//! ```no_run
//! use bermudan::train::{Config, Device, Trainer};
//!
//! let config = Config::preset("quick")?;
//! let file = Trainer::new(Device::Auto)?.seed(7).train(&config)?;
//! bermudan::Pricer::new().load(&file)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checkpoint;
pub(crate) mod config;
pub(crate) mod deals;
mod dense;
pub(crate) mod device;
#[cfg(feature = "desk")]
pub(crate) mod fit;
pub(crate) mod fitted;
pub(crate) mod markets;
pub(crate) mod paper;
mod profiles;
#[cfg(feature = "cli")]
pub(crate) mod rehearsal;
pub(crate) mod save;
pub(crate) mod scenarios;
pub(crate) mod search;
mod stage;
#[cfg(test)]
mod tests;
mod trades;
// Training records only the errors of the price. The command reports the rest.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) mod validate;
mod weights_file;

use std::fmt;
use std::path::PathBuf;

pub use config::Config;
use device::Choice;
pub use device::Device;
use fitted::Stored;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
pub use stage::Progress;
use stage::Run;
use validate::Validation;
use validate::compare::Subject;

use crate::nn::twin::Failure;
use crate::nn::twin::fit::Optimiser;
use crate::surrogates::domain::Domain;
use crate::surrogates::weights::{Family, Header, Measured, Training, Weights};

pub(crate) type Random = Xoshiro256PlusPlus;

/// A stream of random numbers that depends on all of its arguments, and on nothing else.
pub(crate) fn stream(seed: u64, name: &str, index: usize) -> Random {
    let words = name.bytes().map(u64::from).chain([index as u64]);
    Random::seed_from_u64(words.fold(seed, |mixed, word| {
        (mixed ^ word).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
    }))
}

/// Why training could not start or go on. Its message gives the remedy.
#[derive(Clone, Debug)]
pub struct TrainError(pub(crate) Failure);

impl fmt::Display for TrainError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for TrainError {}

/// Trains on one device. The same config and seed on the same device give the same file.
pub struct Trainer<'a> {
    choice: Choice,
    /// Whether OpenCL was asked for by name, so that nothing may fall back from it.
    insists: bool,
    seed: u64,
    checkpoint: Option<PathBuf>,
    report: Box<dyn FnMut(&Progress<'_>) + 'a>,
}

impl<'a> Trainer<'a> {
    /// A trainer with seed 1, no checkpoints and no reports.
    ///
    /// # Errors
    /// If OpenCL is asked for by name, and is not there.
    pub fn new(device: Device) -> Result<Self, TrainError> {
        let choice = Choice::of(device).map_err(TrainError)?;
        let insists = matches!(device, Device::OpenCl | Device::OpenClAt(_));
        Ok(Self { choice, insists, seed: 1, checkpoint: None, report: Box::new(|_| ()) })
    }

    /// Sets the seed of every random number.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Saves the run to `path` every few seconds, and resumes from there if the file exists.
    /// Remove the file once the result is stored.
    #[must_use]
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Calls `report` as training goes on.
    #[must_use]
    pub fn on_progress(self, report: impl FnMut(&Progress<'_>) + 'a) -> Self {
        Self { report: Box::new(report), ..self }
    }

    /// The device in use and any that were passed over, in words.
    pub fn device(&self) -> String {
        self.choice.to_string()
    }

    /// Trains, measures the error against the exact pricer, and returns the bytes of a weights file.
    ///
    /// # Errors
    /// If the loss diverges, the device fails or cannot train this kind, or the checkpoint is of
    /// another run.
    pub fn train(&mut self, config: &Config) -> Result<Vec<u8>, TrainError> {
        if self.insists && config.0.kind.family() == Family::Trade {
            return Err(TrainError(
                "a trade network trains on the CPU alone; use --device cpu".into(),
            ));
        }
        let mut run = Run::start(self, &config.0.canonical()).map_err(TrainError)?;
        let (domain, networks) = train_networks(&mut run, &config.0).map_err(TrainError)?;
        seal(&config.0, run.seed(), domain, &networks).map_err(TrainError)
    }
}

impl fmt::Debug for Trainer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer")
            .field("device", &self.device())
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

/// The networks of a weights file, and the domain in which they may answer.
fn train_networks(
    run: &mut Run<'_, '_>,
    settings: &config::Settings,
) -> Result<(Domain, [Option<Stored>; 2]), Failure> {
    Ok(match settings.kind.family() {
        Family::Trade => (settings.trade_domain(), [Some(trades::train(run, settings)?), None]),
        Family::Profile => {
            let (domain, networks) = profiles::train(run, settings)?;
            (domain, networks.map(|network| Some(network.store())))
        }
        Family::Scenario => {
            let mut networks = [None, None];
            for side in settings.sides() {
                let fitted = match settings.sampled {
                    None => scenarios::train(run, settings, side)?,
                    Some(sampled) => paper::train(run, settings, sampled, side)?,
                };
                networks[side as usize] = Some(fitted.store());
            }
            (settings.narrowed_scenario_domain(), networks)
        }
    })
}

/// The weights file for these networks, with their error measured.
fn seal(
    settings: &config::Settings,
    seed: u64,
    domain: Domain,
    stored: &[Option<Stored>; 2],
) -> Result<Vec<u8>, Failure> {
    let encode = |measured| {
        let training = Training {
            preset: &settings.name,
            seed,
            labels: settings.labels,
            paths: settings.sampled.map_or(0, |sampled| sampled.paths as u32),
            joint: settings.sampled.is_some_and(|sampled| sampled.joint),
            optimiser: if settings.optimiser == Optimiser::Soap { "soap" } else { "adam" },
            samples: (settings.effort().samples() * settings.rounds) as u64,
            steps: settings.effort().steps() as u64,
        };
        let header = Header { kind: settings.kind, domain, training, measured };
        weights_file::encode(
            header,
            stored.each_ref().map(|stored| stored.as_ref().map(|s| (s.shape, &s.numbers[..]))),
        )
    };
    let unmeasured = encode(Measured::default());
    let weights = Weights::open(&unmeasured).map_err(|error| error.to_string())?;
    let points = settings.samples.clamp(4096, 1 << 15);
    Ok(encode(Validation::run(&Subject::of(&weights, Some(settings)), points, seed)?.measured()))
}

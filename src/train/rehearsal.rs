//! The way into training for the fuzzer: a config's whole run, on as little work as it allows.

use std::path::Path;

use super::stage::Run;
use super::{Config, Device, TrainError, Trainer, train_networks};
use crate::surrogates::weights::Family;

/// Reads `config` and trains for a few steps, from `checkpoint` if that is given. A profile
/// network's config is only read, as its guards take seconds at the least.
pub fn rehearse(config: &str, checkpoint: Option<&Path>) -> Result<(), TrainError> {
    let Config(mut settings) = Config::from_toml(config)?;
    if settings.kind.family() == Family::Profile {
        return Ok(());
    }
    (settings.width, settings.batch, settings.samples, settings.epochs) = (16, 16, 32, 1);
    (settings.depth, settings.rounds) = (settings.depth.min(2), settings.rounds.min(2));
    if let Some(sampled) = &mut settings.sampled {
        (sampled.backward_width, sampled.backward_samples, sampled.backward_epochs) = (16, 16, 1);
    }
    let mut trainer = Trainer::new(Device::Cpu)?;
    trainer.checkpoint = checkpoint.map(Path::to_owned);
    let mut run = Run::start(&mut trainer, &settings.canonical()).map_err(TrainError)?;
    train_networks(&mut run, &settings).map(drop).map_err(TrainError)
}

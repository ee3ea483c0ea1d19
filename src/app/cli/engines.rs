//! The flags that choose the engine and its weights, for any command that prices.

use std::path::PathBuf;

use super::Stop;
use crate::run::{WeightsFile, engines};
use crate::surrogates::weights::Kind;
use crate::{Engine, OwnedPricer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Choice {
    /// A network wherever one is valid, else the exact pricer
    #[default]
    Auto,
    /// Refuse the rows that no network covers
    Network,
    /// The exact pricer for every row
    Exact,
}

#[derive(Debug, clap::Args)]
pub(super) struct Engines {
    /// What may answer
    #[arg(long, value_enum, default_value_t)]
    engine: Choice,
    /// A weights file, in place of the built-in network of its kind; may be repeated
    #[arg(long, value_name = "FILE")]
    pub weights: Vec<PathBuf>,
}

impl Engines {
    /// The one engine that may answer, if there is only one.
    pub fn only(&self) -> Option<Engine> {
        match self.engine {
            Choice::Auto => None,
            Choice::Network => Some(Engine::Network),
            Choice::Exact => Some(Engine::Exact),
        }
    }

    /// The pricer that the flags ask for, and the kinds of the weights that they load.
    pub fn pricer(&self, for_trades: bool) -> Result<(OwnedPricer, Vec<Kind>), Stop> {
        engines::check_choice(self.only(), !self.weights.is_empty())?;
        let files = self.weights.iter().map(|path| WeightsFile::read(path));
        Ok(engines::pricer(self.only(), &files.collect::<Result<Vec<_>, _>>()?, for_trades)?)
    }
}

//! A whole run as one value, whose results are columns in memory. It can be done at once, or in
//! parts that other processes do and that join to the same bits.

mod exposure;
mod plain;
mod price;
mod results;
mod scenarios;
mod stage;

pub use results::{Figures, Results};
pub use stage::{Outcome, Share, Stage, Watch};

use super::{Inputs, Log, Refusal, WeightsFile, engines};
use crate::surrogates::weights::Kind;
use crate::{Engine, OwnedPricer};

/// What a run works out.
#[derive(Clone, Copy, Debug)]
pub enum Command {
    /// `price --trades`.
    Price,
    /// `price --params`.
    PriceParameters,
    /// `scenarios`.
    Scenarios,
    /// `exposure`.
    Exposure,
}

/// A command and its arguments.
#[derive(Debug)]
pub struct Request {
    /// What is worked out.
    pub command: Command,
    /// Its tables and flags.
    pub inputs: Inputs,
    /// Each `--weights`.
    pub weights: Vec<WeightsFile>,
}

impl Request {
    /// Does this `stage` of the run, on the current pool of threads.
    ///
    /// # Errors
    /// With the command's last message. The faults of single rows are in `log`.
    pub fn run(&self, stage: Stage, watch: &Watch, log: &mut Log) -> Result<Outcome, String> {
        let outcome = match self.command {
            Command::Price => price::trades(self, stage, watch, log),
            Command::PriceParameters => price::parameters(self, stage, watch, log),
            Command::Scenarios => scenarios::run(self, stage, watch, log),
            Command::Exposure => exposure::run(self, stage, watch, log),
        };
        outcome.map_err(|(Refusal::Fault(message) | Refusal::WrongCall(message))| message)
    }

    /// The one engine that may answer, if there is only one.
    fn engine(&self) -> Result<Option<Engine>, Refusal> {
        let choice = self.inputs.flag("engine", |text| match text {
            "auto" => Ok(None),
            "network" => Ok(Some(Engine::Network)),
            "exact" => Ok(Some(Engine::Exact)),
            _ => Err("write auto, network or exact".into()),
        })?;
        Ok(choice.flatten())
    }

    fn pricer(&self, for_trades: bool) -> Result<(OwnedPricer, Vec<Kind>), Refusal> {
        let only = self.engine()?;
        engines::check_choice(only, !self.weights.is_empty())?;
        engines::pricer(only, &self.weights, for_trades)
    }
}

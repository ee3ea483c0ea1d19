//! The tables and flags of a run, and the pricer, options and market that they make.

use std::collections::BTreeMap;

use super::flags::{MARKET, Role};
use super::{Log, Run, Source, Stop, WeightsFile, engines};
use crate::files::{Error, Input, MarketFiles, Options};
use crate::surrogates::weights::Kind;
use crate::{Engine, OwnedPricer, Pricer};

/// A run's arguments, each under the name of the command's flag, such as `vol-unit`.
#[derive(Debug, Default)]
pub struct Inputs {
    /// The flags that name a file to read.
    pub tables: BTreeMap<String, Source>,
    /// The other flags, each with its text. That of a switch is not read.
    pub flags: BTreeMap<String, String>,
    /// The `THEIRS=OURS` of each `--column`.
    pub columns: Vec<String>,
    /// Each `--weights`.
    pub weights: Vec<Source>,
}

impl Inputs {
    pub(crate) fn has(&self, flag: &str) -> bool {
        self.flags.contains_key(flag)
    }

    /// The value of a flag, if it was given. The `Err` of `parse` is the remedy.
    pub(crate) fn flag<T>(
        &self,
        name: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Stop> {
        let refuse = |text, remedy| Stop::WrongCall(format!("--{name} {text}: {remedy}"));
        let read = |text| parse(text).map_err(|remedy| refuse(text, remedy));
        self.flags.get(name).map(String::as_str).map(read).transpose()
    }

    pub(crate) fn source(&self, name: &str) -> Result<&Source, Stop> {
        self.tables.get(name).ok_or_else(|| Stop::WrongCall(format!("give --{name}")))
    }

    /// A table that may be left out.
    pub(crate) fn open(&self, name: &str) -> Result<Option<Input>, Error> {
        self.tables.get(name).map(Source::open).transpose()
    }

    /// The one engine that may answer, if there is only one.
    pub(crate) fn engine(&self) -> Result<Option<Engine>, Stop> {
        let choice = self.flag("engine", |text| match text {
            "auto" => Ok(None),
            "network" => Ok(Some(Engine::Network)),
            "exact" => Ok(Some(Engine::Exact)),
            _ => Err("write auto, network or exact".into()),
        })?;
        Ok(choice.flatten())
    }

    /// The pricer, and the kinds of the weights that it has loaded.
    pub(crate) fn pricer(
        &self,
        for_trades: bool,
        log: &mut Log,
    ) -> Result<(OwnedPricer, Vec<Kind>), Stop> {
        let only = self.engine()?;
        engines::check_choice(only, !self.weights.is_empty())?;
        let files = self.weights.iter().map(Source::binary).collect::<Result<Vec<_>, _>>()?;
        let loaded = engines::pricer(only, &files, for_trades)?;
        let warnings = files.iter().filter_map(WeightsFile::warning).collect();
        log.warn(&Options::new().strict(self.has("strict")).screen(warnings)?);
        Ok(loaded)
    }

    /// For a command that has no other, for this `reason`.
    pub(crate) fn exact_pricer(&self, reason: &str) -> Result<Pricer<'static>, Stop> {
        if self.engine()? == Some(Engine::Network) || !self.weights.is_empty() {
            return Err(Stop::WrongCall(format!("{reason}; drop --engine network and --weights")));
        }
        Ok(Pricer::new().only(Engine::Exact))
    }

    pub(crate) fn options(&self) -> Result<Options, Stop> {
        if self.has("sigma") && self.has("vol-unit") {
            let remedy = "--vol-unit is that of --vols; give --sigma its own, such as 85bp";
            return Err(Stop::wrong_call(remedy));
        }
        let mut options = Options::new().strict(self.has("strict"));
        for pair in &self.columns {
            let remedy = || format!("--column {pair}: write THEIRS=OURS, such as Kupon=strike");
            let (theirs, ours) = pair.rsplit_once('=').ok_or_else(|| Stop::WrongCall(remedy()))?;
            options = options.column(theirs.trim(), ours.trim()).map_err(Stop::wrong_call)?;
        }
        for flag in MARKET {
            options = match (flag.role, self.flags.get(flag.name)) {
                (Role::Setting(set), Some(text)) => set(options, text).map_err(Stop::wrong_call)?,
                (Role::Number(set), Some(text)) => set(options, text)?,
                _ => options,
            };
        }
        if let Some(holidays) = self.open("holidays")? {
            options = options.holidays(holidays)?;
        }
        if let Some(fixings) = self.open("fixings")? {
            options = options.fixings(fixings)?;
        }
        Ok(options)
    }
}

impl Run<'_> {
    pub fn market(&mut self, options: &Options) -> Result<MarketFiles, Stop> {
        let inputs = self.inputs;
        let (curve, forward) = (inputs.source("curve")?.open()?, inputs.open("forward-curve")?);
        let market = MarketFiles::read(curve, forward, inputs.open("vols")?, options)?;
        self.log.warn(market.warnings());
        self.tell();
        Ok(market)
    }
}

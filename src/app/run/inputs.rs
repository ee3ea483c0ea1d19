//! The tables and flags of a run, and the market and the book that they make.

use std::collections::BTreeMap;

use super::book::Book;
use super::{Log, Refusal, Source};
use crate::files::readers::trades::TradeReader;
use crate::files::{Error, Input, MarketFiles, Options, ScenarioFile};
use crate::risk::Progress;

type Setter = fn(Options, &str) -> Result<Options, Error>;

/// The flags that say how tables are read. A bad one is a wrong call.
const SETTINGS: [(&str, Setter); 6] = [
    ("date", Options::date),
    ("index", Options::index),
    ("vol_unit", Options::vol_unit),
    ("vol_type", Options::vol_type),
    ("calibration", Options::calibration),
    ("basket", Options::basket),
];

/// The flags that are market data. A bad one is bad input.
const MARKET_DATA: [(&str, Setter); 3] = [
    ("sigma", Options::sigma),
    ("mean_reversion", Options::mean_reversion),
    ("vol_shift", Options::vol_shift),
];

/// A run's arguments, each under the name of the command's flag, with underscores.
#[derive(Debug)]
pub struct Inputs {
    /// The flags that name a table.
    pub tables: BTreeMap<String, Source>,
    /// The other flags, each with its text. That of a switch is empty.
    pub flags: BTreeMap<String, String>,
    /// The `THEIRS=OURS` of each `--column`.
    pub columns: Vec<String>,
}

impl Inputs {
    pub(super) fn has(&self, flag: &str) -> bool {
        self.flags.contains_key(flag)
    }

    /// The value of a flag, if it was given. The `Err` of `parse` is the remedy.
    pub(super) fn flag<T>(
        &self,
        name: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Refusal> {
        let refuse = |text, remedy| format!("--{} {text}: {remedy}", name.replace('_', "-"));
        let read = |text| parse(text).map_err(|remedy| Refusal::WrongCall(refuse(text, remedy)));
        self.flags.get(name).map(String::as_str).map(read).transpose()
    }

    pub(super) fn source(&self, name: &str) -> Result<&Source, Refusal> {
        self.tables.get(name).ok_or_else(|| Refusal::WrongCall(format!("give --{name}")))
    }

    fn open(&self, name: &str) -> Result<Option<Input>, Error> {
        self.tables.get(name).map(Source::open).transpose()
    }

    fn apply(&self, setters: &[(&str, Setter)], options: Options) -> Result<Options, Error> {
        setters.iter().try_fold(options, |options, (name, set)| match self.flags.get(*name) {
            Some(text) => set(options, text),
            None => Ok(options),
        })
    }

    pub(crate) fn options(&self) -> Result<Options, Refusal> {
        if self.has("sigma") && self.has("vol_unit") {
            let remedy = "--vol-unit is that of --vols; give --sigma its own, such as 85bp";
            return Err(Refusal::wrong_call(remedy));
        }
        let options = Options::new().strict(self.has("strict"));
        let mut options = self.apply(&SETTINGS, options).map_err(Refusal::wrong_call)?;
        for pair in &self.columns {
            let remedy = || format!("--column {pair}: write THEIRS=OURS, such as Kupon=strike");
            let (theirs, ours) =
                pair.rsplit_once('=').ok_or_else(|| Refusal::WrongCall(remedy()))?;
            options = options.column(theirs.trim(), ours.trim()).map_err(Refusal::wrong_call)?;
        }
        let options = self.apply(&MARKET_DATA, options)?;
        Ok(match self.open("holidays")? {
            Some(holidays) => options.holidays(holidays)?,
            None => options,
        })
    }

    pub(crate) fn market(&self, options: &Options, log: &mut Log) -> Result<MarketFiles, Refusal> {
        let (curve, forward) = (self.source("curve")?.open()?, self.open("forward_curve")?);
        let market = MarketFiles::read(curve, forward, self.open("vols")?, options)?;
        log.warn(market.warnings());
        Ok(market)
    }

    pub(crate) fn scenarios(
        &self,
        market: &MarketFiles,
        options: &Options,
        log: &mut Log,
    ) -> Result<ScenarioFile, Refusal> {
        let file = match (self.open("shifts")?, self.open("history")?) {
            (Some(shifts), None) => ScenarioFile::of_shifts(shifts, market, options)?,
            (None, Some(history)) => ScenarioFile::of_history(history, market, options)?,
            _ => return Err(Refusal::wrong_call("give either --shifts or --history")),
        };
        log.warn(file.warnings());
        Ok(file)
    }

    /// It is the last table to be read, and so shows which flags had no effect.
    pub(crate) fn book(
        &self,
        reader: &TradeReader<'_>,
        options: &Options,
        log: &mut Log,
        progress: Progress<'_>,
    ) -> Result<Book, Refusal> {
        let book = Book::read(self.source("trades")?.open()?, reader, options, log, progress)?;
        log.warn(&options.unused()?);
        Ok(book)
    }
}

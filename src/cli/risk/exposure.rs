//! `bermudan exposure`: its flags, and its output.

use std::collections::HashMap;
use std::path::PathBuf;

use super::book::{Book, check_files};
use super::results::NettingSet;
use super::{pages, progress_bar, wrong_call};
use crate::Engine;
use crate::cli::engines::Engines;
use crate::cli::inputs::Inputs;
use crate::cli::output::{Format, Line, Output, Value};
use crate::cli::text::warn;
use crate::cli::{Outcome, Stop};
use crate::files::flags;
use crate::files::trades::TradeReader;
use crate::risk::{self, Exposure, Profile, Settings, Simulation};
use crate::save::write_atomically;

/// The netting set of the trades that name none.
const DEFAULT_SET: &str = "default";
const COLUMNS: [&str; 8] =
    ["netting_set", "time", "expected_value", "ee", "ene", "pfe", "ee_error", "discount_factor"];

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Trades are netted by their column netting_set, with no collateral. Options are always valued by the
exact pricer. A trade that cannot be priced stops the run.

Example:
  bermudan exposure --trades trades.csv --curve curve.csv --vols vols.csv --credit-spread 120bp")]
#[command(mut_arg("trades", |trades| trades.required(true)))]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// The number of quasi-random paths
    #[arg(long, value_name = "N", default_value_t = Settings::default().paths)]
    paths: usize,
    /// The time between dates
    #[arg(long, value_name = "TENOR", default_value = "3M", value_parser = flags::period)]
    step: f64,
    /// The same seed gives the same result, on any number of threads
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// Of the potential future exposure
    #[arg(long, value_name = "X", default_value = "0.95", value_parser = flags::share)]
    confidence: f64,
    /// The mean reversion of the paths [default: that of the trade that ends last]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = flags::rate)]
    simulation_mean_reversion: Option<f64>,
    /// Add each netting set's CVA, at this flat spread of its counterparty, such as 120bp
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = flags::rate)]
    credit_spread: Option<f64>,
    /// The share of a claim that is recovered on default
    #[arg(long, value_name = "X", default_value = "40%", requires = "credit_spread", value_parser = flags::share)]
    recovery: f64,
    /// Write a page with the profiles
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    engines: Engines,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// Each set's name and its places in the book, in the order that they first come.
fn netting_sets(book: &Book) -> Vec<(&str, Vec<usize>)> {
    let (mut sets, mut found) = (vec![], HashMap::new());
    for (place, name) in book.netting_sets.iter().enumerate() {
        let name = if name.is_empty() { DEFAULT_SET } else { name };
        let set = *found.entry(name).or_insert_with(|| {
            sets.push((name, vec![]));
            sets.len() - 1
        });
        sets[set].1.push(place);
    }
    sets
}

impl NettingSet<'_> {
    fn lines(&self) -> impl Iterator<Item = Line> {
        self.profile.dates.iter().map(|date| {
            let Exposure { time, expected_value, ee, ene, pfe, ee_error, discount_factor } = *date;
            let figures = [time, expected_value, ee, ene, pfe, ee_error, discount_factor];
            let mut values = vec![Value::Text(self.name.into())];
            values.extend(figures.into_iter().chain(self.cva).map(Value::Number));
            Line { values, details: vec![] }
        })
    }
}

fn write(sets: &[NettingSet<'_>], has_cva: bool, format: Format) -> Outcome {
    /// A table takes its widths from its first rows.
    const SETS_AT_ONCE: usize = 256;
    let mut output = Output::new(format, COLUMNS.into_iter().chain(has_cva.then_some("cva")));
    for sets in sets.chunks(SETS_AT_ONCE) {
        output.write(&sets.iter().flat_map(NettingSet::lines).collect::<Vec<_>>())?;
    }
    Ok(output.finish(None)?)
}

pub(in crate::cli) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, engines, report, .. } = arguments;
    let Arguments { paths, step, seed, confidence, credit_spread, recovery, .. } = *arguments;
    let settings = Settings {
        paths,
        step,
        seed,
        confidence,
        mean_reversion: arguments.simulation_mean_reversion,
    };
    settings.check().map_err(wrong_call)?;
    Profile::check_credit(credit_spread.unwrap_or(0.0), recovery).map_err(wrong_call)?;
    let (pricer, _) = engines.pricer(&[], true)?;
    if !pricer.allows(Engine::Exact) || !engines.weights.is_empty() {
        let remedy =
            "exposure needs states that no network covers; drop --engine network and --weights";
        return Err(Stop::WrongCall(remedy.into()));
    }
    check_files(inputs, [].into_iter(), report.as_deref())?;
    let options = &inputs.options()?;
    let market = inputs.market(options)?;
    let reader = TradeReader::new(&market, pricer.only(Engine::Exact), options)?;
    let book = &Book::read(inputs, &reader, options)?;
    options.unused()?.iter().for_each(warn);

    let blame = |error| book.blame(&error, &[]);
    let simulation = Simulation::new(&reader.desk, &book.trades, &settings).map_err(blame)?;
    let bar = progress_bar(book.trades.len() * simulation.blocks());
    let advance = |steps| bar.inc(steps);
    let simulation = simulation.with_progress(&advance);
    let simulate = |(name, places): (_, Vec<usize>)| {
        let trades = places.len();
        let profile = simulation.profile(&simulation.values(
            &places,
            0..trades,
            0..simulation.blocks(),
        )?)?;
        let cva = credit_spread.map(|spread| profile.cva(spread, recovery)).transpose()?;
        Ok::<_, risk::Error>(NettingSet { name, trades, profile, cva })
    };
    let sets = netting_sets(book)
        .into_iter()
        .map(simulate)
        .collect::<Result<Vec<_>, _>>()
        .map_err(blame)?;
    bar.finish_and_clear();

    if let Some(path) = report {
        let settings = Settings { mean_reversion: Some(simulation.mean_reversion()), ..settings };
        let page =
            pages::exposure(&sets, &settings, credit_spread.map(|spread| (spread, recovery)));
        write_atomically(path, page.as_bytes())?;
    }
    write(&sets, credit_spread.is_some(), arguments.format)
}

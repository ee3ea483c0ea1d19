//! `bermudan exposure`: its flags, and its output.

use std::path::PathBuf;

use super::{check_files, pages, progress_bar};
use crate::cli::Outcome;
use crate::cli::engines::Engines;
use crate::cli::inputs::Inputs;
use crate::cli::output::{Format, Output};
use crate::cli::text::telling;
use crate::files::cells::flags;
use crate::files::readers::trades::TradeReader;
use crate::risk::{Settings, Simulation};
use crate::run::Refusal;
use crate::run::exposure::{
    Credit, NettingSet, RECOVERY, check_step, columns, netting_sets, pricer,
};
use crate::train::save::write_atomically;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Trades are netted by their column netting_set, with no collateral. Options are always valued by the
exact pricer. A trade that cannot be priced stops the run.

Example:
  bermudan exposure --trades trades.csv --curve curve.csv --vols vols.csv --credit-spread 120bp")]
#[command(mut_arg("trades", |trades| trades.required(true)))]
pub(crate) struct Arguments {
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
    #[arg(long, value_name = "X", default_value_t = Settings::default().confidence, value_parser = flags::share)]
    confidence: f64,
    /// The mean reversion of the paths [default: that of the trade that ends last]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = flags::rate)]
    simulation_mean_reversion: Option<f64>,
    /// Add each netting set's CVA, at this flat spread of its counterparty, such as 120bp
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = flags::rate)]
    credit_spread: Option<f64>,
    /// The share of a claim that is recovered on default
    #[arg(long, value_name = "X", default_value_t = RECOVERY, requires = "credit_spread", value_parser = flags::share)]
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

fn write(sets: &[NettingSet<'_>], credit: Option<Credit>, format: Format) -> Outcome {
    /// A table takes its widths from its first rows.
    const SETS_AT_ONCE: usize = 256;
    let mut output = Output::new(format, columns(credit));
    for sets in sets.chunks(SETS_AT_ONCE) {
        output.write(&sets.iter().flat_map(NettingSet::lines).collect::<Vec<_>>())?;
    }
    Ok(output.finish(None)?)
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, engines, report, .. } = arguments;
    let Arguments { paths, step, seed, confidence, credit_spread, recovery, .. } = *arguments;
    let settings = Settings {
        paths,
        step,
        seed,
        confidence,
        mean_reversion: arguments.simulation_mean_reversion,
    };
    settings.check().map_err(Refusal::wrong_call)?;
    let credit = Credit::new(credit_spread, recovery)?;
    let pricer = pricer(engines.only(), !engines.weights.is_empty())?;
    check_files(inputs, [].into_iter(), report.as_deref())?;
    let given = inputs.for_run(&[]);
    let options = &given.options()?;
    let market = telling(|log| given.market(options, log))?;
    let reader = TradeReader::new(&market, pricer, options)?;
    let book = &telling(|log| given.book(&reader, options, log, &|_| {}))?;
    if credit.is_some() {
        telling(|log| check_step(book, step, options, log))?;
    }

    let blame = |error| book.blame(&error, &[]);
    let simulation = Simulation::new(&reader.desk, &book.trades, &settings).map_err(blame)?;
    let bar = progress_bar(book.trades.len() * simulation.blocks());
    let advance = |steps| bar.inc(steps);
    let simulation = simulation.with_progress(&advance);
    let simulate = |(name, places): (_, Vec<usize>)| {
        let values = simulation.values(&places, 0..places.len(), 0..simulation.blocks())?;
        NettingSet::new(name, places.len(), &simulation, &values, credit)
    };
    let sets = netting_sets(book)
        .into_iter()
        .map(simulate)
        .collect::<Result<Vec<_>, _>>()
        .map_err(blame)?;
    bar.finish_and_clear();

    if let Some(path) = report {
        let settings = Settings { mean_reversion: Some(simulation.mean_reversion()), ..settings };
        let page = pages::exposure(&sets, &settings, credit);
        write_atomically(path, page.as_bytes())?;
    }
    write(&sets, credit, arguments.format)
}

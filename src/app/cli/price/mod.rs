//! `bermudan price`: its flags, and the choice of what to price.

mod explain;
mod rows;

use std::path::PathBuf;

use super::engines::Engines;
use super::inputs::Inputs;
use super::output::Format;
use super::text::telling;
use super::{Outcome, Stop};
use crate::files::Input;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::{PARAMS, TRADES};
use crate::files::tables::table::Table;
use crate::run::parameters::Parametric;
use crate::run::trades::Trades;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Times are years (2.5), tenors (6M, 30D) or dates. Rates are fractions (0.0275), or carry a unit
(2.75%, 85bp). A FILE is text, a workbook (desk.xlsx:Trades names a sheet), or - for standard input.
A bad row gets its reason, the other rows are priced, and the exit status is 1.

Examples:
  bermudan price --trades trades.csv --curve curve.csv --vols vols.csv
  bermudan price --trades trades.csv --curve par.csv --vols cube.csv --index SOFR --date 2026-06-15
  bermudan price --params params.csv --format csv")]
#[command(group(clap::ArgGroup::new("rows").required(true).args(["params", "trades"])))]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// Add each exercise's probability and the value over the largest European, from the exact pricer
    #[arg(long)]
    exercises: bool,
    /// Add gamma, the change in dv01 for 1 bp, and theta, the change in value over a day
    #[arg(long, conflicts_with = "params")]
    second_order: bool,
    /// Show what was understood of this one trade: its periods, decisions and calibration
    #[arg(long, value_name = "ID", allow_hyphen_values = true, conflicts_with = "params")]
    explain: Option<String>,
    /// The ten-year parametric product: side, kappa, a, b, c, d, beta0, beta1, beta2, tau,
    /// strike_spread; optional id, t, x
    #[arg(long, value_name = "FILE", conflicts_with_all = Inputs::OF_A_BOOK, conflicts_with = "exercises")]
    params: Option<PathBuf>,
    #[command(flatten)]
    engines: Engines,
    /// The form of the output; JSON adds bucketed risk and the calibration
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, params, engines, format, .. } = arguments;
    inputs.check_standard_input(params.iter().chain(&engines.weights))?;
    let (pricer, loaded) = engines.pricer(inputs.trades.is_some())?;
    let (pricer, given) = (pricer.pricer().clone(), inputs.for_run(&[]));
    let options = &given.options()?;
    match (params, &inputs.trades) {
        (Some(path), _) => {
            let table = Table::open(Input::open(path)?, &PARAMS, options)?;
            let job = Parametric::new(pricer, &loaded, &table.layout)?;
            rows::run_job(&job, table, options, *format)
        }
        (None, Some(path)) => {
            let market = telling(|log| given.market(options, log))?;
            let job = Trades {
                reader: TradeReader::new(&market, pricer, options)?,
                options,
                exercises: arguments.exercises,
                second_order: arguments.second_order,
                details: *format == Format::Json,
            };
            let table = Table::open(Input::open(path)?, &TRADES, options)?;
            match &arguments.explain {
                Some(id) => explain::run(&job, table, id, *format),
                None => rows::run_job(&job, table, options, *format),
            }
        }
        (None, None) => Err(Stop::WrongCall("give --params, or --trades with --curve".into())),
    }
}

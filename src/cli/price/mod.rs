//! `bermudan price`: its flags, and the choice of what to price and with which engine.

mod explain;
pub(super) mod rows;
pub(super) mod scenarios;
pub(super) mod trades;

use std::path::PathBuf;

use super::inputs::Inputs;
use super::output::Format;
use super::{Outcome, Stop};
use crate::files::forms::TRADES;
use crate::files::table::Table;
use crate::files::trades::TradeReader;
use crate::files::{Input, small_file};
use crate::pricer::weights::{Family, Kind, Weights};
use crate::{Engine, Pricer};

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
    /// Add each exercise's probability and the value over the dearest European, from the exact pricer
    #[arg(long)]
    exercises: bool,
    /// Show what was understood of this one trade: its periods, decisions and calibration
    #[arg(long, value_name = "ID", allow_hyphen_values = true, conflicts_with = "params")]
    explain: Option<String>,
    /// The ten-year parametric product: side, kappa, a, b, c, d, beta0, beta1, beta2, tau,
    /// strike_spread; optional id, t, x
    #[arg(long, value_name = "FILE", conflicts_with_all = Inputs::OF_A_BOOK, conflicts_with = "exercises")]
    params: Option<PathBuf>,
    /// What may answer
    #[arg(long, value_enum, default_value_t)]
    engine: Choice,
    /// A weights file, in place of the built-in network of its kind; may be repeated
    #[arg(long, value_name = "FILE")]
    weights: Vec<PathBuf>,
    /// The form of the output; JSON adds bucketed risk and the calibration
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// The pricer that the flags ask for, and the kinds of the weights that they load.
fn pricer<'a>(
    arguments: &Arguments,
    files: &'a [Vec<u8>],
) -> Result<(Pricer<'a>, Vec<Kind>), Stop> {
    let (mut pricer, mut kinds) = (Pricer::new(), vec![]);
    for (path, file) in arguments.weights.iter().zip(files) {
        let weights = pricer.load(file).and_then(|()| Weights::open(file));
        let kind = weights.map_err(|error| format!("{}: {error}", path.display()))?.header.kind;
        let (path, name) = (path.display(), kind.name());
        let for_trades = kind.family() != Family::Scenario;
        if for_trades != arguments.inputs.trades.is_some() {
            let flag = if for_trades { "--trades" } else { "--params" };
            return Err(Stop::Fault(format!(
                "{path}: is the wrong kind of weights: a {name} network, which prices {flag}"
            )));
        }
        if kinds.contains(&kind) {
            return Err(Stop::WrongCall(format!("--weights gives two {name} networks; keep one")));
        }
        kinds.push(kind);
    }
    match arguments.engine {
        Choice::Auto => Ok((pricer, kinds)),
        Choice::Network => Ok((pricer.only(Engine::Network), kinds)),
        Choice::Exact => Ok((pricer.only(Engine::Exact), kinds)),
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, params, weights, format, .. } = arguments;
    inputs.check_standard_input(params.iter().chain(weights))?;
    if arguments.engine == Choice::Exact && !weights.is_empty() {
        return Err(Stop::WrongCall(
            "--weights has no effect with --engine exact; drop one of them".into(),
        ));
    }
    let files = weights.iter().map(|path| small_file(path)).collect::<Result<Vec<_>, _>>()?;
    let (pricer, kinds) = pricer(arguments, &files)?;
    let options = &inputs.options()?;
    match (params, &inputs.trades) {
        (Some(path), _) => scenarios::run(path, pricer, &kinds, options, *format),
        (None, Some(path)) => {
            let market = inputs.market(options)?;
            let job = trades::Trades {
                reader: TradeReader::new(&market, pricer, options)?,
                options,
                exercises: arguments.exercises,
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

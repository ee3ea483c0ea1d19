//! `bermudan price`: reads rows in lots, prices each lot on all cores, and writes it in order.

pub(super) mod scenarios;
pub(super) mod trades;

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use jiff::civil::Date;
use rayon::prelude::*;

use super::output::{Format, Line, Output, Value};
use super::text::{tell, warn};
use super::{Outcome, Stop};
use crate::files::cell::{self, Unit};
use crate::files::dates::valuation_date;
use crate::files::small_file;
use crate::files::table::{Cells, Layout, Row, Table};
use crate::pricer::weights::{Kind, Weights};
use crate::{Engine, Pricer, Workspace};

/// A lot ends at this many rows, or bytes of them.
const LOT: (usize, usize) = (2048, 4 << 20);
/// Standard error shows this many warnings and faults of single rows. The output has them all.
const MOST_NOTES: usize = 20;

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
(2.75%, 85bp). A FILE of - is standard input. A bad row gets its reason in the error column, the
other rows are priced, and the exit status is 1.

Examples:
  bermudan price --trades trades.csv --curve curve.csv --vols vols.csv
  bermudan price --params params.csv --format csv")]
#[command(group(clap::ArgGroup::new("rows").required(true).args(["params", "trades"])))]
#[command(group(clap::ArgGroup::new("volatility").args(["vols", "sigma"])))]
pub(super) struct Arguments {
    /// Trades: id, side, notional, strike, start, end, frequency, mean_reversion; optional
    /// first_exercise, notice, day_count
    #[arg(long, value_name = "FILE", requires = "curve", requires = "volatility")]
    trades: Option<PathBuf>,
    /// The discount curve: time, and discount_factor or zero_rate
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    /// At-the-money normal vols: expiry, tenor, normal_vol; or a matrix, expiries down
    #[arg(long, value_name = "FILE")]
    vols: Option<PathBuf>,
    /// The unit of the bare numbers in --vols: decimal, percent or bp
    #[arg(long, value_name = "UNIT", conflicts_with = "sigma", value_parser = unit)]
    vol_unit: Option<Unit>,
    /// One Hull-White volatility in place of --vols, such as 0.0085 or 85bp
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    sigma: Option<String>,
    /// A separate curve for the floating rate
    #[arg(long, value_name = "FILE")]
    forward_curve: Option<PathBuf>,
    /// The valuation date, needed where a file holds dates
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = valuation_date)]
    date: Option<Date>,
    /// Add each exercise's probability and the value over the dearest European, from the exact pricer
    #[arg(long)]
    exercises: bool,
    /// The ten-year parametric product: side, kappa, a, b, c, d, beta0, beta1, beta2, tau,
    /// strike_spread; optional id, t, x
    #[arg(long, value_name = "FILE", conflicts_with_all = ["curve", "vols", "vol_unit", "sigma", "forward_curve", "date", "exercises"])]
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

fn unit(text: &str) -> Result<Unit, &'static str> {
    Unit::named(&text.to_lowercase()).ok_or("write decimal, percent or bp")
}

/// A priced row.
pub(super) struct Answer {
    /// Without the id and the error.
    pub line: Line,
    warning: Option<String>,
}

/// Prices the rows of one kind of file.
pub(super) trait Job: Sync {
    /// The output's columns between the id and the error.
    fn columns(&self) -> Vec<String>;

    /// The columns that a table adds up.
    fn totalled(&self) -> &[&str];

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String>;
}

/// A row's line of output, and its fault or its warning.
fn answer(
    job: &dyn Job,
    layout: &Layout,
    row: &Row,
    width: usize,
    workspace: &mut Workspace,
) -> (Line, Result<Option<String>, String>) {
    let (mut line, note) = match layout.read(row).and_then(|cells| job.price(&cells, workspace)) {
        Ok(Answer { line, warning }) => (line, Ok(warning)),
        Err(fault) => (Line { values: vec![Value::Empty; width], details: vec![] }, Err(fault)),
    };
    if layout.has("id") {
        line.values.insert(0, Value::Text(layout.text(row, "id").into()));
    }
    line.values.push(note.clone().map_or_else(Value::Text, |_| Value::Empty));
    (line, note)
}

/// Fills `rows` with the next lot. Returns whether more may follow.
fn read_lot(table: &mut Table, rows: &mut Vec<Row>) -> Result<bool, String> {
    let mut bytes = 0;
    while rows.len() < LOT.0 && bytes < LOT.1 {
        let Some(row) = table.next()? else { return Ok(false) };
        bytes += row.bytes();
        rows.push(row);
    }
    Ok(true)
}

fn run_job(job: &dyn Job, mut table: Table, format: Format) -> Outcome {
    let (own, has_id) = (job.columns(), table.layout.has("id"));
    let columns: Vec<String> = has_id
        .then(|| "id".into())
        .into_iter()
        .chain(own.clone())
        .chain(["error".into()])
        .collect();
    let (mut output, mut sums) = (Output::new(format, &columns), vec![0.0; columns.len()]);
    let style = ProgressStyle::with_template("{human_pos} rows priced in {elapsed}")
        .expect("the template is valid");
    let progress = ProgressBar::no_length().with_style(style);
    let (mut count, mut faults, mut warnings, mut more) = (0, 0, 0, Ok(true));
    while more == Ok(true) {
        let mut rows = vec![];
        more = read_lot(&mut table, &mut rows);
        let layout = &table.layout;
        let answers =
            rows.par_iter().with_min_len(64).map_init(Workspace::boxed, |workspace, row| {
                answer(job, layout, row, own.len(), workspace)
            });
        let (lines, notes): (Vec<_>, Vec<_>) = answers.unzip();
        progress.suspend(|| output.write(&lines))?;
        for (sum, value) in lines.iter().flat_map(|line| line.values.iter().enumerate()) {
            sums[sum] += if let Value::Number(number) = value { *number } else { 0.0 };
        }
        for note in notes {
            let (label, seen, note) = match note {
                Ok(None) => continue,
                Ok(Some(warning)) => ("warning", &mut warnings, warning),
                Err(fault) => ("error", &mut faults, fault),
            };
            *seen += 1;
            if *seen <= MOST_NOTES {
                progress.suspend(|| tell(format_args!("{label}: {note}")));
            }
        }
        count += rows.len();
        if more == Ok(true) {
            progress.set_position(count as u64);
        }
    }
    progress.finish_and_clear();

    let total = |(name, sum): (&String, f64)| match &**name {
        "id" => Value::Text("total".into()),
        "error" if faults > 0 || more.is_err() => {
            Value::Text(format!("of only the {} rows that were priced", count - faults))
        }
        name if job.totalled().contains(&name) => Value::Number(sum),
        _ => Value::Empty,
    };
    let totals: Vec<_> = columns.iter().zip(sums).map(total).collect();
    output.finish(Some(&totals[..]).filter(|_| !job.totalled().is_empty()))?;
    if warnings > MOST_NOTES {
        warn(format_args!(
            "{} more trades have variance held level; --format json gives each quote's miss",
            warnings - MOST_NOTES
        ));
    }
    more?;
    if faults > 0 {
        Err(Stop::Fault(format!("{faults} of {count} rows could not be priced")))
    } else {
        Ok(())
    }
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
        if kind.is_book() != arguments.trades.is_some() {
            let flag = if kind.is_book() { "--trades" } else { "--params" };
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
    let Arguments { params, trades, curve, vols, forward_curve, weights, .. } = arguments;
    let paths = [params, trades, curve, vols, forward_curve].into_iter().flatten().chain(weights);
    if paths.filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(Stop::WrongCall("only one file can come from standard input".into()));
    }
    if arguments.engine == Choice::Exact && !weights.is_empty() {
        return Err(Stop::WrongCall(
            "--weights has no effect with --engine exact; drop one of them".into(),
        ));
    }
    let files = weights.iter().map(|path| small_file(path)).collect::<Result<Vec<_>, _>>()?;
    let (pricer, kinds) = pricer(arguments, &files)?;
    match (params, trades, curve) {
        (Some(path), ..) => scenarios::run(path, pricer, &kinds, arguments.format),
        (None, Some(path), Some(curve)) => {
            let sigma = |text: &String| {
                cell::normal_vol(text, Default::default()).map_err(|remedy| {
                    format!(
                        "--sigma {text}: {}",
                        remedy.replace(", in the header (normal_vol_bp) or with --vol-unit", "")
                    )
                })
            };
            trades::run(
                [path, curve],
                arguments.sigma.as_ref().map(sigma).transpose()?,
                pricer,
                arguments,
            )
        }
        _ => Err(Stop::WrongCall("give --params, or --trades with --curve".into())),
    }
}

//! `bermudan price`: its flags, and the choice of what to price.

mod explain;

use std::path::PathBuf;

use clap::{ArgGroup, Command};

use super::Outcome;
use super::flags::{self, file, flag, switch};
use super::terminal::Call;
use crate::run::flags::MARKET;
use crate::run::line::Value;
use crate::run::{Results, Run, price};
use crate::train::save::write_atomically;

const NOTES: &str = "\
Times are years (2.5), tenors (6M, 30D) or dates. Rates are fractions (0.0275), or carry a unit
(2.75%, 85bp). A FILE is text, a workbook (desk.xlsx:Trades names a sheet), or - for standard input.
A bad row gets its reason, the other rows are priced, and the exit status is 1.

Examples:
  bermudan price --trades trades.csv --curve curve.csv --vols vols.csv
  bermudan price --trades trades.csv --curve par.csv --vols cube.csv --index SOFR --date 2026-06-15
  bermudan price --params params.csv --format csv";

pub(super) fn command() -> Command {
    let exercises = "Add each exercise's probability and the value over the largest European, from the exact pricer";
    let second_order =
        "Add gamma, the change in dv01 for 1 bp, and theta, the change in value over a day";
    let explain =
        "Show what was understood of this one trade: its periods, decisions and calibration";
    let params = "The ten-year parametric product: side, kappa, a, b, c, d, beta0, beta1, beta2, tau, \
                  strike_spread; optional id, t, x";
    let of_trades = MARKET.iter().map(|flag| flag.name).chain([
        "exercises",
        "second-order",
        "explain",
        "buckets",
    ]);
    flags::on_a_book("price", false)
        .about("Price a book of trades, or rows of the parametric product")
        .arg(switch("exercises", exercises))
        .arg(switch("second-order", second_order))
        .arg(flag("explain", "ID", explain).allow_hyphen_values(true))
        .arg(file("buckets", "Write the book's risk to each rate and vol, and the par swaps that hedge it, as CSV").conflicts_with("explain"))
        .arg(file("parameters", params).long("params").conflicts_with_all(of_trades))
        .args(flags::engines())
        .arg(flags::format("The form of the output; JSON adds bucketed risk and the calibration"))
        .group(ArgGroup::new("rows").required(true).args(["parameters", "trades"]))
        .after_help(NOTES)
}

fn csv(table: &Results) -> String {
    let header: Vec<_> = table.columns.iter().map(|(name, _)| name.clone()).collect();
    let rows =
        (0..table.length).map(|row| table.line(row).values.iter().map(Value::for_csv).collect());
    [header].into_iter().chain(rows).map(|cells| cells.join(",") + "\n").collect()
}

pub(super) fn run(run: &mut Run<'_>, call: &Call<'_>) -> Outcome {
    match run.inputs.flags.get("explain") {
        Some(id) => {
            price::with_trades(run, |run, job, rows| explain::run(run, job, rows, id, call.format))
        }
        None if run.inputs.tables.contains_key("trades") => {
            let path = call.matches.get_one::<PathBuf>("buckets");
            let buckets = price::trades(run, path.is_some())?;
            path.map_or(Ok(()), |path| Ok(write_atomically(path, csv(&buckets).as_bytes())?))
        }
        None => price::parameters(run),
    }
}

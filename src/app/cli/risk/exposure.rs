//! `bermudan exposure`: its flags.

use clap::{Command, value_parser};

use super::pages;
use crate::cli::Outcome;
use crate::cli::flags::{self, flag, shown};
use crate::cli::terminal::Call;
use crate::files::cells::flags::{period, rate, share};
use crate::risk::Settings;
use crate::run::Run;
use crate::run::exposure::{RECOVERY, simulate};

const NOTES: &str = "\
Trades are netted by their column netting_set, with no collateral, and each set has paths of its own.
Options are always valued by the exact pricer. A trade that cannot be priced stops the run.

Example:
  bermudan exposure --trades trades.csv --curve curve.csv --vols vols.csv --credit-spread 120bp";

pub(crate) fn command() -> Command {
    let usual = Settings::default();
    let rate = |name, help| flag(name, "X", help).allow_hyphen_values(true).value_parser(rate);
    let own = [
        flag("paths", "N", "The number of quasi-random paths")
            .value_parser(value_parser!(usize))
            .default_value(shown(usual.paths)),
        flag("step", "TENOR", "The time between dates").value_parser(period).default_value("3M"),
        flag("seed", "N", "The same seed gives the same result, on any number of threads")
            .value_parser(value_parser!(u64))
            .default_value(shown(usual.seed)),
        flag("confidence", "X", "Of the potential future exposure")
            .value_parser(share)
            .default_value(shown(usual.confidence)),
        rate(
            "simulation-mean-reversion",
            "The mean reversion of the paths [default: that of each set's trade that ends last]",
        ),
        rate(
            "credit-spread",
            "Add each netting set's CVA, at this flat spread of its counterparty, such as 120bp",
        ),
        flag("recovery", "X", "The share of a claim that is recovered on default")
            .value_parser(share)
            .default_value(shown(RECOVERY))
            .requires("credit-spread"),
        flags::report("Write a page with the profiles"),
    ];
    flags::on_a_book("exposure", true)
        .about("Simulate a book's exposure by netting set: EE, ENE, PFE and CVA")
        .args(own)
        .args(flags::engines())
        .arg(flags::format("The form of the output"))
        .after_help(NOTES)
}

pub(crate) fn run(run: &mut Run<'_>, call: &Call<'_>) -> Outcome {
    let netted = simulate(run)?;
    call.report(|| Ok(pages::exposure(&netted)))?;
    netted.write(run)
}

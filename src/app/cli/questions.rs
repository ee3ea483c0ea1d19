//! `bermudan solve`, `decide` and `calibrate`: their flags.

use clap::Command;

use super::flags;
use crate::run::flags::OF_THE_MODEL;
use crate::run::questions::UNKNOWNS;

fn on_a_book(name: &'static str) -> Command {
    flags::on_a_book(name, true).args(flags::engines()).arg(flags::format("The form of the output"))
}

pub(super) fn solve() -> Command {
    const NOTES: &str = "\
The price to meet is each trade's target_price, by default 0. A swaption must give it. A bond without
it takes target_clean_price, by default 100. The search spans -10% to 25%, on the exact pricer.

Example:
  bermudan solve --for strike --trades trades.csv --curve curve.csv --vols vols.csv";
    let unknown = flags::flag("for", "COLUMN", "The term to find, whose cells may be empty");
    on_a_book("solve")
        .about("Find the strike, spread or mean reversion at which each trade has a given price")
        .arg(unknown.value_parser(UNKNOWNS.map(|unknown| unknown.name())).required(true))
        .after_help(NOTES)
}

pub(super) fn decide() -> Command {
    on_a_book("decide")
        .about("Weigh each trade's next decision, today's included: to exercise, or to hold on")
        .after_help(
            "The figures are of the option alone, to the party that decides, on the exact pricer.",
        )
}

pub(super) fn calibrate() -> Command {
    const NOTES: &str = "\
It uses the quotes at the money whose expiry and tenor are each a year or more, and 40 at most
together. The row's columns are those that a trade takes, and rms_error is a normal vol.

Example:
  bermudan calibrate --factors 2 --curve curve.csv --vols vols.csv";
    let factors = flags::flag("factors", "N", "The number of factors");
    let command = flags::on_a_market(Command::new("calibrate"))
        .about("Find the mean reversion, and any second factor, that best fit a whole grid of vols")
        .mut_arg("curve", |curve| curve.required(true).requires("volatility"))
        .arg(factors.value_parser(["1", "2"]).default_value("1"))
        .arg(flags::format("The form of the output; JSON adds each quote's miss"))
        .after_help(NOTES);
    OF_THE_MODEL.iter().fold(command, |command, flag| command.mut_arg(flag, |arg| arg.hide(true)))
}

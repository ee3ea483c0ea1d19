//! `bermudan solve` and `bermudan decide`: their flags.

use clap::Command;

use super::flags;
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

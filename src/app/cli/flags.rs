//! The flags that several commands share, and the way of any command's flags into its run.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};

use super::Stop;
use super::output::Format;
use crate::run::flags::{MARKET, Role};
use crate::run::{Inputs, Source};
use crate::train::save::check_output;

/// The flags that name a file to write. Any other file is read.
const OUTPUTS: [&str; 3] = ["report", "out", "buckets"];

pub(super) fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

pub(super) fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

pub(super) fn file(name: &'static str, help: &'static str) -> Arg {
    flag(name, "FILE", help).value_parser(value_parser!(PathBuf))
}

/// A default for the help to show. The run has its own copy.
pub(super) fn shown(default: impl Display) -> &'static str {
    default.to_string().leak()
}

pub(super) fn report(help: &'static str) -> Arg {
    file("report", help).value_name("FILE.html")
}

pub(super) fn format(help: &'static str) -> Arg {
    flag("format", "FORMAT", help).value_parser(value_parser!(Format)).default_value("table")
}

/// `--engine` and `--weights`.
pub(super) fn engines() -> [Arg; 2] {
    let choices = [
        PossibleValue::new("auto").help("A network wherever one is valid, else the exact pricer"),
        PossibleValue::new("network").help("Refuse the rows that no network covers"),
        PossibleValue::new("exact").help("The exact pricer for every row"),
    ];
    let weights = "A weights file, in place of the built-in network of its kind; may be repeated";
    [
        flag("engine", "ENGINE", "What may answer").value_parser(choices).default_value("auto"),
        file("weights", weights).action(ArgAction::Append),
    ]
}

/// `--column` and `--strict`.
pub(super) fn reading() -> [Arg; 2] {
    let column = "Read the column headed THEIRS as OURS, or pass over it if OURS is left out; may be repeated";
    [
        flag("column", "THEIRS=OURS", column).action(ArgAction::Append),
        switch("strict", "Make every warning an error"),
    ]
}

/// A command that takes `--trades` and a market.
pub(super) fn on_a_book(name: &'static str, needs_trades: bool) -> Command {
    let help = "Trades: id, side, notional, strike, start, end, frequency, mean_reversion; optional \
                product, position, first_exercise, notice, day_count, spread, fee and other terms";
    let trades =
        file("trades", help).required(needs_trades).requires("curve").requires("volatility");
    on_a_market(Command::new(name).arg(trades))
}

/// Adds the flags of a market.
pub(super) fn on_a_market(command: Command) -> Command {
    let market = MARKET.iter().map(|entry| {
        let arg = match entry.role {
            Role::Table => file(entry.name, entry.help),
            Role::Setting(_) => flag(entry.name, entry.value, entry.help),
            Role::Number(_) => flag(entry.name, entry.value, entry.help).allow_hyphen_values(true),
        };
        match entry.name {
            "index" => arg.requires("date"),
            name if name.starts_with("vol-") => arg.conflicts_with("sigma"),
            _ => arg,
        }
    });
    let volatility = ArgGroup::new("volatility").args(["vols", "sigma"]);
    command.args(market).args(reading()).group(volatility)
}

/// The flags that were given, as a run takes them. Refuses two files from standard input, and an
/// output that cannot be written.
pub(super) fn inputs(matches: &ArgMatches) -> Result<Inputs, Stop> {
    let (mut inputs, mut read, mut written) = (Inputs::default(), vec![], vec![]);
    for name in matches.ids().map(clap::Id::as_str) {
        if matches.value_source(name) != Some(ValueSource::CommandLine) {
            continue;
        }
        let is_file = matches.try_get_one::<PathBuf>(name).is_ok();
        for value in matches.get_raw(name).into_iter().flatten() {
            let (text, source) = (value.to_string_lossy().into(), Source::Path(value.into()));
            match name {
                "column" => inputs.columns.push(text),
                "weights" => inputs.weights.push(source),
                _ if is_file && !OUTPUTS.contains(&name) => {
                    inputs.tables.insert(name.into(), source);
                }
                _ => _ = inputs.flags.insert(name.into(), text),
            }
            let files = if OUTPUTS.contains(&name) { &mut written } else { &mut read };
            files.extend(is_file.then_some(Path::new(value)));
        }
    }
    if read.iter().filter(|&&path| path == Path::new("-")).count() > 1 {
        return Err(Stop::wrong_call("only one file can come from standard input"));
    }
    written.into_iter().try_for_each(|output| check_output(output, &read))?;
    Ok(inputs)
}

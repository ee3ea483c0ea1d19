//! The `bermudan` command. It lives in the library so that it can reach private parts, and it is
//! no part of the library's interface.

mod bench;
mod fit;
mod flags;
pub mod fuzz;
mod inspect;
mod output;
mod page;
mod price;
mod questions;
mod report;
mod risk;
mod terminal;
mod text;
mod train;
mod validate;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{ArgMatches, FromArgMatches, Subcommand};

use crate::run::{Run, Stop};

/// Makes the flags of a command.
type Flags = fn() -> clap::Command;

/// What a command does with its run.
type Driver = fn(&mut Run<'_>, &terminal::Call<'_>) -> Outcome;

/// The commands that Python has too: the flags of each, and what it does.
const RUNS: &[(Flags, Driver)] = &[
    (fit::command, fit::run),
    (fit::replay_command, fit::replay),
    (price::command, price::run),
    (questions::solve, |run, _| crate::run::questions::solve(run)),
    (questions::decide, |run, _| crate::run::questions::decide(run)),
    (questions::calibrate, |run, _| crate::run::calibrate::calibrate(run)),
    (risk::scenarios::command, risk::scenarios::run),
    (risk::exposure::command, risk::exposure::run),
];

#[derive(Debug, Subcommand)]
enum Tool {
    /// Train a network, and write its weights file
    Train(train::Arguments),
    /// List the devices that training can use
    Devices,
    /// Measure weights against the exact pricer, on fresh points
    Validate(validate::Arguments),
    /// Explain a fit or a weights file
    Inspect(inspect::Arguments),
    /// Time single calls on one thread
    Bench(bench::Arguments),
    /// Rerun the paper's experiments, and write their tables and networks
    Experiments(train::Experiments),
}

type Outcome = Result<(), Stop>;

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Fault(format!("cannot write the output: {error}")),
        }
    }
}

/// Writes a command's results to standard output.
fn print(text: &str) -> Outcome {
    Ok(io::stdout().write_all(text.as_bytes())?)
}

fn obey(matches: &ArgMatches) -> Outcome {
    for (command, driver) in RUNS {
        if let Some(matches) = matches.subcommand_matches(command().get_name()) {
            return terminal::drive(matches, *driver);
        }
    }
    match Tool::from_arg_matches(matches).unwrap_or_else(|error| error.exit()) {
        Tool::Train(arguments) => train::run(&arguments),
        Tool::Devices => train::list_devices(),
        Tool::Validate(arguments) => validate::run(&arguments),
        Tool::Inspect(arguments) => inspect::run(&arguments),
        Tool::Bench(arguments) => bench::run(&arguments),
        Tool::Experiments(arguments) => train::experiments(&arguments),
    }
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    const ABOUT: &str = "The price and risk of Bermudan swaptions, from small neural networks backed by an exact pricer";
    let runs =
        clap::Command::new("bermudan").subcommands(RUNS.iter().map(|(command, _)| command()));
    let command = Tool::augment_subcommands(runs).version(env!("CARGO_PKG_VERSION")).about(ABOUT);
    let outcome =
        obey(&command.subcommand_required(true).arg_required_else_help(true).get_matches());
    let (status, message) = match outcome {
        Ok(()) | Err(Stop::ClosedPipe | Stop::Part(_)) => return ExitCode::SUCCESS,
        Err(Stop::Fault(message) | Stop::BadRows(message)) => (1, message),
        Err(Stop::WrongCall(message)) => (2, message),
    };
    text::tell(format_args!("error: {message}"));
    ExitCode::from(status)
}

//! The `bermudan` command. It lives in the library so that it can reach private parts, and it is
//! no part of the library's interface.

mod bench;
mod engines;
pub mod fuzz;
mod inputs;
mod inspect;
mod output;
mod page;
mod price;
mod report;
mod risk;
mod text;
mod train;
mod validate;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::run::Refusal;

/// The price and risk of Bermudan swaptions, from small neural networks backed by an exact pricer
#[derive(Debug, Parser)]
#[command(name = "bermudan", version)]
enum Command {
    /// Price a book of trades, or rows of the parametric product
    Price(Box<price::Arguments>),
    /// Reprice a book under shifts or a history of its market: P&L, VaR and expected shortfall
    Scenarios(risk::scenarios::Arguments),
    /// Simulate a book's exposure by netting set: EE, ENE, PFE and CVA
    Exposure(risk::exposure::Arguments),
    /// Train a network, and write its weights file
    Train(train::Arguments),
    /// List the devices that training can use
    Devices,
    /// Measure weights against the exact pricer, on fresh points
    Validate(validate::Arguments),
    /// Explain a weights file
    Inspect(inspect::Arguments),
    /// Time single calls on one thread
    Bench(bench::Arguments),
    /// Rerun the paper's experiments, and write their tables and networks
    Experiments(train::Experiments),
}

/// Why a command ended early.
#[derive(Debug)]
enum Stop {
    /// Exit status 1.
    Fault(String),
    /// Exit status 2.
    WrongCall(String),
    /// Whoever read the output has gone, which is no fault.
    ClosedPipe,
}

type Outcome = Result<(), Stop>;

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Self::Fault(message)
    }
}

impl From<crate::files::Error> for Stop {
    fn from(error: crate::files::Error) -> Self {
        Self::Fault(error.to_string())
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Fault(message) => Self::Fault(message),
            Refusal::WrongCall(message) => Self::WrongCall(message),
        }
    }
}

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

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Price(arguments) => price::run(&arguments),
        Command::Scenarios(arguments) => risk::scenarios::run(&arguments),
        Command::Exposure(arguments) => risk::exposure::run(&arguments),
        Command::Train(arguments) => train::run(&arguments),
        Command::Devices => train::list_devices(),
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Experiments(arguments) => train::experiments(&arguments),
    };
    let (status, message) = match outcome {
        Ok(()) | Err(Stop::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Stop::Fault(message)) => (1, message),
        Err(Stop::WrongCall(message)) => (2, message),
    };
    text::tell(format_args!("error: {message}"));
    ExitCode::from(status)
}

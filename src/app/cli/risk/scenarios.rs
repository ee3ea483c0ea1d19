//! `bermudan scenarios`: its flags, and its output.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use super::results::Revalued;
use super::{check_files, pages, progress_bar};
use crate::cli::engines::Engines;
use crate::cli::inputs::Inputs;
use crate::cli::output::{Format, Line, Output, Value};
use crate::cli::text::telling;
use crate::cli::{Outcome, print};
use crate::files::cells::flags;
use crate::files::readers::trades::TradeReader;
use crate::risk::{Revaluation, Summary, check_confidence};
use crate::run::{Refusal, VAR_CONFIDENCE};
use crate::train::save::write_atomically;

/// With `--by-trade`, about this many figures are worked out and held at a time.
const FIGURES_AT_ONCE: usize = 1 << 20;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
A column shifts the zero rates (2Y), the vols around an expiry and a tenor (5Yx10Y), or every vol
(vol). Shifts are fractions (0.0025), or carry a unit (25bp). A trade that cannot be priced stops the run.

Example:
  bermudan scenarios --trades trades.csv --curve curve.csv --vols vols.csv --history history.csv")]
#[command(mut_arg("trades", |trades| trades.required(true)))]
#[command(group(clap::ArgGroup::new("moves").required(true).args(["shifts", "history"])))]
pub(crate) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// A row for each scenario: its name under scenario, and its shifts
    #[arg(long, value_name = "FILE")]
    shifts: Option<PathBuf>,
    /// A row for each date: date, and levels. Each change to the next date is a scenario
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    /// Of VaR and expected shortfall
    #[arg(long, value_name = "X", default_value_t = VAR_CONFIDENCE, value_parser = flags::share)]
    confidence: f64,
    /// Give each trade's P&L
    #[arg(long)]
    by_trade: bool,
    /// Write a page with the histogram and the worst scenarios
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    engines: Engines,
    /// The form of the output; CSV has the P&L alone
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Revalued<'_> {
    /// Calls `visit` with each scenario in turn, and its trades' P&L if those are wanted.
    fn visit(
        &self,
        by_trade: bool,
        mut visit: impl FnMut(usize, &[f64]) -> io::Result<()>,
    ) -> Outcome {
        let (trades, scenarios) =
            (if by_trade { self.book.trades.len() } else { 0 }, self.names.len());
        let lot = (FIGURES_AT_ONCE / trades.max(1)).max(16);
        for first in (0..scenarios).step_by(lot) {
            let lot = first..scenarios.min(first + lot);
            let figures = if by_trade { self.by_trade(lot.clone())? } else { vec![] };
            for scenario in lot {
                visit(scenario, &figures[(scenario - first) * trades..][..trades])?;
            }
        }
        Ok(())
    }

    fn write_json(&self, by_trade: bool) -> Outcome {
        let mut out = BufWriter::new(io::stdout().lock());
        let number = |figure: f64| Value::Number(figure).for_json();
        let text = |text: &String| Value::Text(text.clone()).for_json();
        let Summary { base, var, expected_shortfall, pnl, .. } = &self.summary;
        let [base, var, shortfall] = [*base, *var, *expected_shortfall].map(number);
        write!(
            out,
            "{{\"base\":{base},\"var\":{var},\"expected_shortfall\":{shortfall},\"scenarios\":["
        )?;
        self.visit(by_trade, |scenario, trades| {
            let (name, pnl) = (text(&self.names[scenario]), number(pnl[scenario]));
            write!(
                out,
                "{}\n{{\"scenario\":{name},\"pnl\":{pnl}",
                if scenario > 0 { "," } else { "" }
            )?;
            if by_trade {
                let trade = |(id, &pnl)| format!("{{\"id\":{},\"pnl\":{}}}", text(id), number(pnl));
                let trades: Vec<_> = self.book.ids.iter().zip(trades).map(trade).collect();
                write!(out, ",\"trades\":[{}]", trades.join(","))?;
            }
            write!(out, "}}")
        })?;
        writeln!(out, "\n]}}")?;
        Ok(out.flush()?)
    }

    fn write_rows(&self, by_trade: bool, format: Format) -> Outcome {
        /// A table takes its widths from its first rows.
        const ROWS_AT_ONCE: usize = 16_384;
        let columns: &[&str] =
            if by_trade { &["scenario", "id", "pnl"] } else { &["scenario", "pnl"] };
        let (mut output, mut lines) = (Output::new(format, columns.iter().copied()), vec![]);
        self.visit(by_trade, |scenario, trades| {
            let name = || Value::Text(self.names[scenario].clone());
            let line = |values| Line { values, details: vec![] };
            for (id, &pnl) in self.book.ids.iter().zip(trades) {
                lines.push(line(vec![name(), Value::Text(id.clone()), Value::Number(pnl)]));
            }
            if !by_trade {
                lines.push(line(vec![name(), Value::Number(self.summary.pnl[scenario])]));
            }
            if lines.len() >= ROWS_AT_ONCE || scenario + 1 == self.names.len() {
                output.write(&std::mem::take(&mut lines))?;
            }
            Ok(())
        })?;
        output.finish(None)?;
        if format == Format::Csv {
            return Ok(());
        }
        let headlines = self.headlines();
        let width = headlines.iter().map(|(_, figure)| figure.len()).max().unwrap_or(0);
        print(&format!(
            "\n{}",
            headlines.map(|(label, figure)| format!("{label:20}{figure:>width$}\n")).concat()
        ))
    }
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, shifts, history, report, engines, by_trade, .. } = arguments;
    let confidence = check_confidence(arguments.confidence).map_err(Refusal::wrong_call)?;
    check_files(inputs, shifts.iter().chain(history).chain(&engines.weights), report.as_deref())?;
    let (pricer, _) = engines.pricer(true)?;
    let given = inputs.for_run(&[("shifts", shifts), ("history", history)]);
    let options = &given.options()?;
    let market = telling(|log| given.market(options, log))?;
    let file = telling(|log| given.scenarios(&market, options, log))?;
    let reader = TradeReader::new(&market, pricer.pricer().clone(), options)?;
    let book = &telling(|log| given.book(&reader, options, log, &|_| {}))?;

    let (names, blame) = (file.names(), |error| book.blame(&error, file.names()));
    let bar = progress_bar(book.trades.len() * names.len());
    let advance = |steps| bar.inc(steps);
    let revaluation = &Revaluation::new(&reader.desk, &book.trades, file.shifts())
        .map_err(blame)?
        .with_progress(&advance);
    let pnl = revaluation.pnl(0..book.trades.len(), 0..names.len()).map_err(blame)?;
    let summary = revaluation.summary(pnl, confidence).map_err(blame)?;
    bar.finish_and_clear();

    let results = Revalued { book, names, confidence, summary, revaluation };
    if let Some(path) = report {
        write_atomically(path, pages::scenarios(&results)?.as_bytes())?;
    }
    match arguments.format {
        Format::Json => results.write_json(*by_trade),
        format => results.write_rows(*by_trade, format),
    }
}

//! `bermudan scenarios`: its flags, and what it shows beside rows.

use std::io::{self, BufWriter, Write};

use clap::{ArgGroup, Command};

use super::pages;
use crate::cli::flags::{self, file, flag, shown, switch};
use crate::cli::output::{Format, Value};
use crate::cli::terminal::Call;
use crate::cli::{Outcome, print};
use crate::files::cells::flags::share;
use crate::risk::Summary;
use crate::run::Run;
use crate::run::scenarios::{CONFIDENCE, Revalued, revalue};

const NOTES: &str = "\
A column shifts the zero rates (2Y), the vols around an expiry and a tenor (5Yx10Y), or every vol
(vol). Shifts are fractions (0.0025), or carry a unit (25bp). A trade that cannot be priced stops the run.

Example:
  bermudan scenarios --trades trades.csv --curve curve.csv --vols vols.csv --history history.csv";

pub(crate) fn command() -> Command {
    let history =
        "A row for each date: date, and levels. Each change to the next date is a scenario";
    let confidence = flag("confidence", "X", "Of VaR and expected shortfall");
    flags::on_a_book("scenarios", true)
        .about("Reprice a book under shifts or a history of its market: P&L, VaR and expected shortfall")
        .arg(file("shifts", "A row for each scenario: its name under scenario, and its shifts"))
        .arg(file("history", history))
        .arg(flag("rate-unit", "UNIT", "Of the bare rates in that file: decimal, percent or bp"))
        .arg(confidence.value_parser(share).default_value(shown(CONFIDENCE)))
        .arg(switch("by-trade", "Give each trade's P&L"))
        .arg(flags::report("Write a page with the histogram and the worst scenarios"))
        .args(flags::engines())
        .arg(flags::format("The form of the output; CSV has the P&L alone"))
        .group(ArgGroup::new("moves").required(true).args(["shifts", "history"]))
        .after_help(NOTES)
}

fn write_json(revalued: &Revalued<'_>) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    let number = |figure: f64| Value::Number(figure).for_json();
    let text = |text: &String| Value::Text(text.clone()).for_json();
    let Summary { base, var, expected_shortfall, pnl, .. } = &revalued.summary;
    let [base, var, shortfall] = [*base, *var, *expected_shortfall].map(number);
    write!(
        out,
        "{{\"base\":{base},\"var\":{var},\"expected_shortfall\":{shortfall},\"scenarios\":["
    )?;
    revalued.in_lots(|scenarios, figures| {
        for (scenario, trades) in
            scenarios.clone().zip(figures.chunks(figures.len() / scenarios.len()))
        {
            let (name, pnl) = (text(&revalued.names[scenario]), number(pnl[scenario]));
            let comma = if scenario > 0 { "," } else { "" };
            write!(out, "{comma}\n{{\"scenario\":{name},\"pnl\":{pnl}")?;
            if revalued.is_by_trade {
                let trade = |(id, &pnl)| format!("{{\"id\":{},\"pnl\":{}}}", text(id), number(pnl));
                let trades: Vec<_> = revalued.book.ids.iter().zip(trades).map(trade).collect();
                write!(out, ",\"trades\":[{}]", trades.join(","))?;
            }
            write!(out, "}}")?;
        }
        Ok(())
    })?;
    writeln!(out, "\n]}}")?;
    Ok(out.flush()?)
}

fn print_headlines(revalued: &Revalued<'_>) -> Outcome {
    let headlines = pages::headlines(revalued);
    let width = headlines.iter().map(|(_, figure)| figure.len()).max().unwrap_or(0);
    let lines = headlines.map(|(label, figure)| format!("{label:20}{figure:>width$}\n"));
    print(&format!("\n{}", lines.concat()))
}

pub(crate) fn run(run: &mut Run<'_>, call: &Call<'_>) -> Outcome {
    revalue(run, |run, revalued| {
        call.report(|| pages::scenarios(revalued))?;
        match call.format {
            Format::Json => write_json(revalued),
            Format::Csv => revalued.write(run),
            Format::Table => revalued.write(run).and_then(|()| print_headlines(revalued)),
        }
    })
}

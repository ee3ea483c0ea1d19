//! `bermudan fit` and `bermudan replay`: their flags, and what they show beside rows.

mod page;

use std::path::PathBuf;
use std::time::Instant;

use clap::Command;

use super::bench::time_fit;
use super::flags::{self, file, flag};
use super::output::Format;
use super::terminal::Call;
use super::text::inert;
use super::{Outcome, print};
use crate::desk::PreparedBook;
use crate::nn::simd::Isa;
use crate::run::{Run, fit, replay};
use crate::train::save::write_atomically;
use crate::{Fit, OwnedFit, Workspace};

const NOTES: &str = "\
A fit goes from live quotes to the price and every bucket in under a microsecond, and refuses a market
that has moved further than its ranges. Errors are measured against the exact pricer, in money and in
bp of gross notional. The worst is from a search. delta_miss and vega_miss are shares of the buckets.

Example:
  bermudan fit --trades trades.csv --curve par.csv --vols cube.csv --index SOFR --date 2026-06-15 --out book.fit";

const REPLAY_NOTES: &str = "\
A quote that has no column stays where it was. A refused row has no price, and the exit status is then 1.

Example:
  bermudan replay --fit book.fit --quotes ticks.csv --format csv";

pub(super) fn command() -> Command {
    let device = "cpu, opencl, opencl:N from `bermudan devices`, or auto [default: cpu]";
    flags::on_a_book("fit", true)
        .about("Fit a network to a book, from the day's quotes to its price and every bucket")
        .arg(file("out", "Where to write the fit").required(true))
        .arg(flag(
            "by",
            "PART",
            "One network for the book, or for each netting_set or trade [default: book]",
        ))
        .arg(flag("rate-range", "X", "How far all rates may move together [default: 50bp]"))
        .arg(flag(
            "vol-range",
            "X",
            "How far all vols may, as a share of their levels [default: 10%]",
        ))
        .arg(flag("tolerance", "X", "The worst error allowed, of gross notional [default: 2bp]"))
        .arg(flag("device", "DEVICE", device))
        .arg(flag("seed", "N", "The same seed and device give the same file [default: 1]"))
        .arg(flags::report("Write a page with the errors, and ladders of rates and of vols"))
        .args(flags::engines().map(|flag| flag.hide(true)))
        .arg(flags::format("The form of the output"))
        .after_help(NOTES)
}

pub(super) fn replay_command() -> Command {
    let quotes = "A row for each market: its name under market, and levels under the fit's inputs";
    Command::new("replay")
        .about("Run a fit on each market of a table")
        .arg(file("fit", "What `bermudan fit` wrote").required(true))
        .arg(file("quotes", quotes).required(true))
        .args(flags::reading())
        .arg(flags::format("The form of the output"))
        .after_help(REPLAY_NOTES)
}

pub(super) fn run(run: &mut Run<'_>, call: &Call<'_>) -> Outcome {
    let (book, file) = fit::fit(run)?;
    let out: &PathBuf = call.matches.get_one("out").expect("it is required");
    write_atomically(out, &file)?;
    let (owned, bytes) = (OwnedFit::new(&file).map_err(|error| error.to_string())?, file.len());
    call.report(|| page::page(&book, &owned))?;
    fit::write(run, file)?;
    if call.format != Format::Table {
        return Ok(());
    }
    let call = time_fit(&owned, Isa::best(), 2)?.times.quantile(500);
    let (out, inputs) = (out.display().to_string(), book.inputs().len());
    print(&format!(
        "\n{} has {bytes} bytes. A call with all {inputs} buckets takes {}, and the exact pricer {}.\n",
        inert(&out, ""),
        duration(call),
        duration(time_exact(&book)),
    ))
}

/// The nanoseconds of the prepared book's first part, at best.
fn time_exact(book: &PreparedBook) -> f64 {
    let (mut buckets, mut workspace) = (book.quotes().to_vec(), Workspace::boxed());
    let time = |_| {
        let start = Instant::now();
        book.price_parts(&book.parts[..1], book.quotes(), &mut [0.0], &mut buckets, &mut workspace)
            .ok();
        start.elapsed().as_nanos() as f64
    };
    (0..5).map(time).fold(f64::MAX, f64::min)
}

fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.0} µs", nanoseconds / 1e3),
        _ => format!("{:.1} ms", nanoseconds / 1e6),
    }
}

pub(super) fn replay(run: &mut Run<'_>, _: &Call<'_>) -> Outcome {
    replay::replay(run)
}

/// Labelled facts about a fit, apart from its inputs and its parts.
pub(super) fn facts(fit: &Fit<'_>) -> [(&'static str, String); 4] {
    let (body, short) = (&fit.body, |number: f64| number as f32);
    let (rates, vols) = (short(1e4 * body.rate_range), short(100.0 * body.vol_range));
    [
        ("date", inert(fit.date().unwrap_or("none"), "").into()),
        ("book", format!("checksum {:08x}, with its market", fit.checksum())),
        ("domain", format!("rates within {rates} bp, and vols within {vols}% of their levels")),
        ("training", format!("seed {}, {}", body.seed, inert(body.device, ""))),
    ]
}

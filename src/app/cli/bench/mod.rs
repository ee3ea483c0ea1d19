//! `bermudan bench`: the latency of single public calls.

mod desk;
mod extras;
mod scenarios;
mod timing;
mod trades;

use std::path::PathBuf;

use desk::Style;
use scenarios::{multiply_adds, time_scenarios};
use timing::{Answer, Times, Timing};
use trades::Book;

use super::output::{Format, Line, Output, Value};
use super::text::tell;
use super::{Outcome, Stop};
use crate::nn::simd::Isa;
use crate::run::Source;
use crate::surrogates::weights::Kind;
use crate::train::Device;
use crate::{Engine, Error, OwnedFit, Pricer};

const CALLS: usize = 8192;
/// Each row keeps its quietest pass, as other work on the processor comes in bursts.
const PASSES: usize = 16;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// Add rows for loading, a curve from par rates, cold caches, batches, plain ndarray and the multiply-add peak
    #[arg(long)]
    all: bool,
    /// avx512, avx2, sse2, neon, or portable for what every such processor has [default: the fastest here]
    #[arg(long, value_name = "NAME")]
    instruction_set: Option<String>,
    /// Time training in place of pricing, in ns a sample, on this device: cpu, opencl or opencl:N
    #[arg(long, value_name = "DEVICE", value_parser = Device::named, conflicts_with_all = ["all", "instruction_set"])]
    training: Option<Device>,
    /// Time only a call of this fit's first part, with every bucket
    #[arg(long, value_name = "FILE", conflicts_with_all = ["all", "training"])]
    fit: Option<PathBuf>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// The quietest of so many `passes`. Before each call, one quote ticks.
pub(super) fn time_fit(fit: &OwnedFit, isa: Isa, passes: usize) -> Result<Timing, String> {
    let (mut part, today) = (fit.parts()[0], Vec::from_iter(fit.fit().quotes()));
    let (mut quotes, mut buckets, inputs) = (today.clone(), today.clone(), today.len());
    part.isa = isa;
    let mut call = |tick: usize| {
        quotes[tick % inputs] = today[tick % inputs] * (1.0 + 1e-9 * tick as f64);
        Ok(Answer::new(part.price(&quotes, &mut buckets)?, Engine::Network))
    };
    let passes: Result<Vec<_>, _> =
        (0..passes).map(|_| Times::of_calls(CALLS, || (), &mut call)).collect();
    let passes = passes.map_err(|error| fit.fit().explain(error).to_string())?.into_iter();
    let quietest =
        passes.min_by(|one, other| one.mean().total_cmp(&other.mean())).unwrap_or_default();
    let (width, depth) = (part.record.width as usize, part.record.depth as usize);
    Ok(Timing::new("fit", 2 * width * (inputs + (depth - 1) * width + 1), quietest))
}

fn pricing(isa: Isa, all: bool) -> Result<Vec<Timing>, Error> {
    let (mut pricer, quotes) = (Pricer::new(), trades::quotes());
    pricer.isa = isa;
    let mut short = Book::new(pricer.clone(), &quotes, 10, Style::Plain)?;
    let mut long = Book::new(pricer.clone(), &quotes, 30, Style::Plain)?;
    let mut exact = Book::new(pricer.clone().only(Engine::Exact), &quotes, 10, Style::Plain)?;
    let mut desk = Book::new(pricer.clone(), &quotes, 10, Style::Overnight)?;
    let mut term = Book::new(pricer.clone(), &quotes, 10, Style::Term)?;
    let (bytes, on_two_curves) = (desk.bytes_per_trade(), term.bytes_per_trade());
    tell(format_args!(
        "a prepared trade of ten exercises takes {bytes} bytes, or {on_two_curves} on two curves"
    ));
    let [parametric, future] = [Kind::Parametric, Kind::Future].map(multiply_adds);
    let [ten, thirty] = [Kind::ShortTrade, Kind::LongTrade].map(multiply_adds);
    // A gradient takes a second pass through the network.
    let mut pass = || {
        Ok::<_, Error>(vec![
            Timing::new(
                "parametric",
                2 * parametric,
                time_scenarios(&pricer, Kind::Parametric, CALLS, || ())?,
            ),
            Timing::new("future", 2 * future, time_scenarios(&pricer, Kind::Future, CALLS, || ())?),
            Timing::new("book-10", 2 * ten, short.tick(CALLS, || ())?),
            Timing::new("book-30", 2 * thirty, long.tick(CALLS / 2, || ())?),
            Timing::new("exact-10", 0, exact.tick(CALLS / 4, || ())?),
            Timing::new("quotes-10", 2 * ten, short.price_from_quotes(CALLS / 2)?),
            Timing::new("tick-10", 2 * ten, desk.tick(CALLS, || ())?),
            Timing::new("price-10", ten, desk.tick_price(CALLS)?),
            Timing::new("requote-10", 2 * ten, desk.requote(CALLS / 2)?),
            Timing::new("scenario-10", ten, desk.scenarios(CALLS / 8)?),
            Timing::new("tick-10-two-curves", 2 * ten, term.tick(CALLS / 2, || ())?),
            Timing::new("requote-10-two-curves", 2 * ten, term.requote(CALLS / 2)?),
        ])
    };
    let mut timings = pass()?;
    for _ in 1..PASSES {
        for (kept, next) in timings.iter_mut().zip(pass()?) {
            if next.times.mean() < kept.times.mean() {
                *kept = next;
            }
        }
    }
    if all {
        let cold = time_scenarios(&pricer, Kind::Parametric, 100, extras::cache_flusher())?;
        timings.push(Timing::new("cold-parametric", 2 * parametric, cold));
        timings.push(Timing::new(
            "cold-book-10",
            2 * ten,
            short.tick(100, extras::cache_flusher())?,
        ));
        timings.extend(extras::timings(&pricer));
    }
    Ok(timings)
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let wanted = |isa: &Isa| match arguments.instruction_set.as_deref() {
        Some("portable") => *isa == Isa::BASELINE,
        name => name.is_none_or(|name| name == isa.name()),
    };
    let Some(isa) = Isa::available().find(wanted) else {
        let names: Vec<_> = Isa::available().map(Isa::name).collect();
        return Err(Stop::WrongCall(format!(
            "--instruction-set: this processor has {}",
            names.join(", ")
        )));
    };
    if arguments.training.is_none() {
        tell(format_args!("timing on {}", isa.name()));
    }
    let timings = match (arguments.training, &arguments.fit) {
        (Some(device), _) => extras::training(device)?,
        (_, Some(path)) => vec![time_fit(&Source::Path(path.clone()).fit()?, isa, PASSES)?],
        _ => pricing(isa, arguments.all).map_err(|error| error.to_string())?,
    };
    let line = |Timing { name, mut times, multiply_adds }| {
        let whole = |nanoseconds: f64| Value::Count(nanoseconds.round() as usize);
        let mut values = vec![Value::Text(name)];
        values.extend([500, 990, 999].map(|thousandths| whole(times.quantile(thousandths))));
        values.extend([Value::Count(multiply_adds), whole(times.mean())]);
        values.push(times.on_network.map_or(Value::Empty, Value::Number));
        Line { values, details: vec![] }
    };
    let columns = ["name", "p50_ns", "p99_ns", "p999_ns", "multiply_adds", "mean_ns", "on_network"];
    let mut output = Output::new(arguments.format, columns);
    output.write(&timings.into_iter().map(line).collect::<Vec<_>>())?;
    Ok(output.finish(None)?)
}

//! `bermudan bench`: the latency of single calls.

mod extras;

use std::cell::RefCell;
use std::hint::black_box;
use std::time::Instant;

use rand::RngExt;

use super::output::{Format, Line, Output, Value};
use super::{Outcome, Stop};
use crate::model::flows::{FlowStore, GradientStore};
use crate::pricer::weights::{Kind, Weights, built_in};
use crate::simd::Isa;
use crate::train::books::{ROOM, calibrate};
use crate::train::markets::{self, Deal};
use crate::train::{Config, Device, scenarios, stream};
use crate::{Engine, Pricer, Scenario, Side, Workspace};

const INPUTS: usize = 1024;
const CALLS: usize = 10_000;
/// Each row keeps its quietest pass, as other work on the processor comes in bursts.
const PASSES: usize = 16;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// Add rows for loading, cold caches, batches, plain ndarray and the multiply-add peak
    #[arg(long)]
    all: bool,
    /// avx512, avx2, neon or portable [default: the fastest here]
    #[arg(long, value_name = "NAME")]
    instruction_set: Option<String>,
    /// Time training in place of pricing, in ns a sample, on this device: cpu, opencl or opencl:N
    #[arg(long, value_name = "DEVICE", value_parser = super::train::device, conflicts_with_all = ["all", "instruction_set"])]
    training: Option<Device>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// Nanoseconds, one for each timing, and the network's multiply-adds in each.
struct Timing {
    name: String,
    times: Vec<f64>,
    multiply_adds: usize,
}

impl Timing {
    fn quantile(&mut self, thousandths: usize) -> f64 {
        let rank = self.times.len() * thousandths / 1000;
        *self.times.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}

/// Times `count` calls, each on its own, less the median cost of the clock. A call returns a price,
/// on which the next one's input depends, so that calls cannot overlap.
fn time_calls(
    count: usize,
    mut prepare: impl FnMut(usize),
    mut call: impl FnMut(usize) -> f64,
) -> Vec<f64> {
    let mut idle: Vec<_> = (0..1001).map(|_| Instant::now().elapsed()).collect();
    idle.sort();
    let mut index = 0;
    let mut timed = |_| {
        prepare(index);
        let start = Instant::now();
        let price = black_box(call(index));
        let time = start.elapsed().saturating_sub(idle[500]);
        index = (index + 1 + usize::from(price < 0.0)) % INPUTS;
        time.as_nanos() as f64
    };
    (0..count / 10).map(&mut timed).for_each(drop);
    (0..count).map(timed).collect()
}

fn weights(kind: Kind) -> Weights<'static> {
    Weights::open(built_in(kind)).expect("the built-in weights are valid")
}

/// Of one pass through the network that prices `kind`.
fn multiply_adds(kind: Kind) -> usize {
    weights(kind).networks[0].map_or(0, |network| {
        let [inputs, width, depth] =
            [network.shape.inputs, network.shape.width, network.shape.depth]
                .map(|size| size as usize);
        (inputs + (depth - 1) * width + 1) * width
    })
}

/// Payers, uniform over the network's domain.
fn scenarios(kind: Kind) -> Vec<Scenario> {
    let (space, mut random) = (
        scenarios::Space { kind, side: Side::Payer, domain: weights(kind).header.domain },
        stream(1, "bench", 0),
    );
    let draw =
        || space.scenario(space.natural(&std::array::from_fn::<f64, 12, _>(|_| random.random())));
    std::iter::repeat_with(draw).flatten().take(INPUTS).collect()
}

/// Annual trades that start within two years, each on a market of its own, which a network takes.
fn deals(pricer: &Pricer<'_>, kind: Kind, exercises: usize) -> Vec<Deal> {
    let mut ranges = Config::preset(kind.name()).expect("each kind has a preset").0.market_ranges();
    ranges.start = [0.25, 2.0];
    let (mut random, mut workspace) = (stream(1, "bench", 1), Workspace::boxed());
    let draw = || {
        Deal::new(
            &std::array::from_fn::<f64, { markets::GENES }, _>(|_| random.random()),
            &ranges,
            exercises..=exercises,
        )
    };
    let mut on_network = |deal: &Deal| {
        Some(
            pricer.price(&deal.swaption().ok()?, &deal.market().ok()?, &mut workspace).ok()?.engine
                == Engine::Network,
        )
    };
    std::iter::repeat_with(draw)
        .filter(|deal| deal.is_annual_on_quotes() && on_network(deal) == Some(true))
        .take(INPUTS)
        .collect()
}

fn time_scenarios(
    pricer: &Pricer<'_>,
    kind: Kind,
    count: usize,
    mut prepare: impl FnMut(),
) -> Vec<f64> {
    let (scenarios, mut workspace) = (scenarios(kind), Workspace::boxed());
    time_calls(
        count,
        |_| prepare(),
        |k| {
            black_box(pricer.price_scenario(&scenarios[k], &mut workspace))
                .map_or(-1.0, |value| value.price)
        },
    )
}

fn time_calibrated(
    pricer: &Pricer<'_>,
    deals: &[Deal],
    count: usize,
    mut prepare: impl FnMut(),
) -> Vec<f64> {
    let (mut gradient, mut workspace) = (GradientStore::<ROOM>::new(), Workspace::boxed());
    let trades: Vec<(FlowStore<ROOM>, Side)> =
        deals.iter().filter_map(|deal| calibrate(deal, &mut workspace)).collect();
    // As in use, each trade has just been written to the same place.
    let current = RefCell::new(trades[0].clone());
    let place = |k: usize| {
        current.borrow_mut().0.clone_from(&trades[k].0);
        prepare();
    };
    time_calls(count, place, |k| {
        let store = &current.borrow().0;
        let flows = store.view(trades[k].1);
        let price = pricer.price_flows(&flows, Some(&mut gradient.view(&flows)), workspace.arena());
        black_box(&gradient);
        price.map_or(-1.0, |value| value.price)
    })
}

/// The checks of the trade, the curves and the grid are inside the timed call too.
fn time_quotes(pricer: &Pricer<'_>, deals: &[Deal]) -> Vec<f64> {
    let (mut workspace, mut buckets) = (Workspace::boxed(), [[0.0; 256]; 3]);
    let mut price = |deal: &Deal| {
        let (swaption, market) = (deal.swaption()?, deal.market()?);
        let value = pricer.price(&swaption, &market, &mut workspace)?;
        value.discount_delta(&mut buckets[0][..market.curves.discount.pillars()])?;
        value.forward_delta(
            &mut buckets[1][..market.curves.forward.map_or(0, |curve| curve.pillars())],
        )?;
        value.vega_buckets(&mut buckets[2][..market.volatility.buckets().len()])?;
        black_box(&buckets);
        Ok::<_, crate::Error>(value.price)
    };
    time_calls(CALLS, drop, |k| price(&deals[k]).unwrap_or(-1.0))
}

fn pricing(isa: Isa, all: bool) -> Vec<Timing> {
    let mut pricer = Pricer::new();
    pricer.isa = isa;
    let (short, long) = (deals(&pricer, Kind::ShortBook, 10), deals(&pricer, Kind::LongBook, 30));
    let row = |name: &str, kind: Option<Kind>, times| Timing {
        name: name.into(),
        times,
        multiply_adds: 2 * kind.map_or(0, multiply_adds),
    };
    let pass = || {
        vec![
            row(
                "parametric",
                Some(Kind::Parametric),
                time_scenarios(&pricer, Kind::Parametric, CALLS, || ()),
            ),
            row("future", Some(Kind::Future), time_scenarios(&pricer, Kind::Future, CALLS, || ())),
            row("book-10", Some(Kind::ShortBook), time_calibrated(&pricer, &short, CALLS, || ())),
            row("book-30", Some(Kind::LongBook), time_calibrated(&pricer, &long, CALLS, || ())),
            row(
                "exact-10",
                None,
                time_calibrated(&pricer.clone().only(Engine::Exact), &short, CALLS / 5, || ()),
            ),
            row("quotes-10", Some(Kind::ShortBook), time_quotes(&pricer, &short)),
        ]
    };
    let mut timings = pass();
    for _ in 1..PASSES {
        for (kept, mut next) in timings.iter_mut().zip(pass()) {
            if next.quantile(500) < kept.quantile(500) {
                *kept = next;
            }
        }
    }
    if all {
        timings.push(row(
            "cold-parametric",
            Some(Kind::Parametric),
            time_scenarios(&pricer, Kind::Parametric, 100, extras::cache_flusher()),
        ));
        timings.push(row(
            "cold-book-10",
            Some(Kind::ShortBook),
            time_calibrated(&pricer, &short, 100, extras::cache_flusher()),
        ));
        timings.extend(extras::timings(&pricer));
    }
    timings
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let wanted =
        |isa: &Isa| arguments.instruction_set.as_ref().is_none_or(|name| name == isa.name());
    let Some(isa) = Isa::available().find(wanted) else {
        let names: Vec<_> = Isa::available().map(Isa::name).collect();
        return Err(Stop::WrongCall(format!(
            "--instruction-set: this processor has {}",
            names.join(", ")
        )));
    };
    let timings = match arguments.training {
        Some(device) => extras::training(device)?,
        None => {
            super::text::tell(format_args!("timing on {}", isa.name()));
            pricing(isa, arguments.all)
        }
    };
    let line = |mut timing: Timing| {
        let quantiles =
            [500, 990, 999].map(|share| Value::Count(timing.quantile(share).round() as usize));
        let Timing { name, multiply_adds, .. } = timing;
        Line {
            values: [&[Value::Text(name)], &quantiles[..], &[Value::Count(multiply_adds)]].concat(),
            details: vec![],
        }
    };
    let mut output =
        Output::new(arguments.format, ["name", "p50_ns", "p99_ns", "p999_ns", "multiply_adds"]);
    output.write(&timings.into_iter().map(line).collect::<Vec<_>>())?;
    Ok(output.finish(None)?)
}

//! The rows of `bench --all` and `bench --training`.

use std::hint::black_box;

use ndarray::{ArrayView2, aview1};
use rand::RngExt;
use rayon::prelude::*;

use super::scenarios::{multiply_adds, scenarios, weights};
use super::timing::{INPUTS, Times, Timing};
use crate::desk::{
    self, Conventions, CurveQuotes, Date, Desk, Index, MarketData, PreparedBook, Tenor, Vols,
};
use crate::nn::simd::{Simd, Vector, dispatch};
use crate::nn::twin::cpu::Pass;
use crate::nn::twin::fit::{Fit, Optimiser, Schedule};
use crate::nn::twin::{Architecture, Columns, Differentials, Problem};
use crate::surrogates::weights::Kind;
use crate::train::device::Choice;
use crate::train::fitted::Fitted;
use crate::train::{Device, stream};
use crate::{Price, Pricer, Workspace};

/// Each call writes to more memory than the processor's caches hold.
pub(super) fn cache_flusher() -> impl FnMut() {
    let mut memory = vec![0u8; 96 << 20];
    move || {
        black_box(&mut memory).iter_mut().step_by(64).for_each(|byte| *byte = byte.wrapping_add(1))
    }
}

/// Times `work` alone, and divides by the items that it takes.
fn per_item(count: usize, items: usize, mut work: impl FnMut()) -> Times {
    Times::of_work(count, |_| work()).per_item(items)
}

/// Independent multiply-adds in registers: as fast as the processor can do them.
#[inline(always)]
fn peak<S: Simd>(multiply_adds: usize) {
    let (factor, mut sums) = (black_box(S::F32::splat(0.5)), black_box([S::F32::splat(1.0); 12]));
    let chains = S::ACCUMULATORS * 3 / 2;
    for _ in 0..multiply_adds / 16 / chains {
        for sum in &mut sums[..chains] {
            *sum = sum.mul_add(factor, factor);
        }
    }
    black_box(sums);
}

/// The parametric network's price and gradient, by the trainer's `ndarray` code.
fn in_ndarray() -> Times {
    let (weights, scenarios) = (weights(Kind::Parametric), scenarios(Kind::Parametric));
    let network = weights.networks[0].expect("the built-in weights have both sides");
    let fitted = Fitted::of(&network);
    Times::of_work(5000, |k| {
        let inputs = fitted
            .scaling
            .standard(&scenarios[k].encode(&network).inputs[..fitted.architecture.inputs]);
        let inputs: ArrayView2<'_, f32> = aview1(&inputs).insert_axis(ndarray::Axis(0));
        let pass = Pass::new(fitted.architecture, &fitted.weights, inputs);
        black_box(pass.twin(0));
    })
}

/// A prepared book's market, from twenty par rates and one vol.
fn curve_from_par_rates() -> Result<Times, desk::Error> {
    let months =
        [1, 3, 6, 12, 18, 24, 36, 48, 60, 72, 84, 96, 108, 120, 144, 180, 240, 300, 360, 480];
    let rates = months.map(|months| (Tenor::months(months), 0.035 + 1e-3 * f64::from(months).ln()));
    let conventions = Conventions::on(Date::constant(2026, 6, 15)).with_index(Index::Sofr)?;
    let (curve, sigma) = (CurveQuotes::par_rates(rates), Vols::hull_white(&[1.0], &[0.009])?);
    let market = MarketData::new(conventions, curve, None, sigma)?;
    let book = PreparedBook::new(&Desk::new(&market, Pricer::new())?)?;
    let mut workspace = Workspace::boxed();
    Ok(Times::of_work(2000, |_| {
        _ = black_box(book.price(book.quotes(), &mut [], &mut [], &mut workspace))
    }))
}

pub(super) fn timings(pricer: &Pricer<'_>) -> Vec<Timing> {
    let row = |name: &str, times, multiply_adds| Timing::new(name, multiply_adds, times);
    let mut timings = vec![row("load", per_item(500, 1, || _ = black_box(Pricer::new())), 0)];
    timings.push(row("curve-20", curve_from_par_rates().expect("its market is valid"), 0));
    for kind in [Kind::Parametric, Kind::Future] {
        let scenarios = scenarios(kind);
        let mut threads: Vec<_> = (0..rayon::current_num_threads())
            .map(|_| (Workspace::boxed(), vec![Ok(Price::default()); INPUTS]))
            .collect();
        let run = |(workspace, results): &mut (Box<Workspace>, Vec<_>)| {
            for _ in 0..32 {
                black_box(pricer.price_batch(&scenarios, results, workspace)).ok();
            }
        };
        let (name, work, cores) =
            (format!("batch-{}", kind.name()), multiply_adds(kind), threads.len());
        timings.push(row(&name, per_item(50, 32 * INPUTS, || run(&mut threads[0])), work));
        timings.push(row(
            &(name + "-all-cores"),
            per_item(50, 32 * INPUTS * cores, || threads.par_iter_mut().for_each(run)),
            work,
        ));
    }
    timings.push(row("ndarray-parametric", in_ndarray(), 2 * multiply_adds(Kind::Parametric)));
    const PEAK: usize = 16 * 12 * 1000;
    timings.push(row(
        "multiply-add-peak",
        per_item(5000, 1, || dispatch!(pricer.isa, S => peak::<S>(PEAK))),
        PEAK,
    ));
    timings
}

/// The paper's 4×32 twin at batch 4096 under Adam, with full Jacobians, on random numbers.
pub(super) fn training(device: Device) -> Result<Vec<Timing>, String> {
    const BATCH: usize = 4096;
    const BATCHES: usize = 16;
    let (choice, mut random) = (Choice::of(device)?, stream(1, "bench", 2));
    crate::cli::text::tell(format_args!("timing on {choice}"));
    let timing = |outputs: usize| {
        let architecture = Architecture { inputs: 10, width: 32, depth: 4, outputs };
        let columns = Columns { inputs: 10, outputs, differentials: Differentials::Jacobian };
        let importance = vec![1.0 / (11 * outputs) as f32; 11 * outputs];
        let mut backend = choice.hardware.backend(&Problem {
            architecture,
            columns,
            batch: BATCH,
            importance,
        })?;
        backend.add((0..BATCHES * BATCH * columns.count()).map(|_| random.random()).collect())?;
        let mut fit =
            Fit::new(architecture, architecture.random_weights(&mut random), Optimiser::Adam);
        let (schedule, mut outcome) =
            (Schedule { steps: 1 << 20, peak_rate: 1e-3, batches: BATCHES }, Ok(0.0));
        let times = per_item(20, BATCHES * BATCH, || {
            outcome = outcome
                .clone()
                .and_then(|_| fit.advance(&mut *backend, &schedule, fit.step + BATCHES))
        });
        let multiply_adds = 3 * (1 + outputs) * (10 + 3 * 32) * 32;
        outcome.map(|_| Timing { name: format!("train-{outputs}"), times, multiply_adds })
    };
    [1, 10].into_iter().map(timing).collect()
}

//! Labels synthetic trades for the trade networks, with the exact pricer.

use std::ops::RangeInclusive;

use crate::Workspace;
use crate::models::lgm::exact;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::{Arena, Line};
use crate::nn::network::recurrent::{MOST_TRACES, Recurrent};
use crate::nn::simd::{Isa, Simd, dispatch};
use crate::surrogates::trade::column::MANY_ALONE;
use crate::surrogates::trade::guard::{Bounds, Measures};
use crate::surrogates::trade::sheet::Sheet;
use crate::train::deals::{Deal, GENERAL_COORDINATES};
use crate::train::markets::Ranges;
use crate::train::search::Sampler;

/// The share of trades that are drawn on wider markets than the config's.
const WIDER: f64 = 0.5;

/// One exercise: its moments, and the exact price's derivatives.
#[derive(Clone, Copy, Default)]
pub(super) struct Exercise<T> {
    pub value: T,
    pub first: T,
    pub second: T,
    pub third: T,
    pub length: T,
    pub variance: T,
    pub step: T,
    /// To an amount on the swaplet's first edge, and on its last, for a payer.
    pub by_start: T,
    pub by_end: T,
    pub by_variance: T,
}

impl<T: Copy> Exercise<T> {
    /// An exercise whose every number is `gather` of the way to pick that number.
    pub fn gathered<U>(gather: impl Fn(fn(&Self) -> T) -> U) -> Exercise<U> {
        Exercise {
            value: gather(|own| own.value),
            first: gather(|own| own.first),
            second: gather(|own| own.second),
            third: gather(|own| own.third),
            length: gather(|own| own.length),
            variance: gather(|own| own.variance),
            step: gather(|own| own.step),
            by_start: gather(|own| own.by_start),
            by_end: gather(|own| own.by_end),
            by_variance: gather(|own| own.by_variance),
        }
    }
}

#[derive(Clone)]
pub(super) struct Sample {
    pub price: f64,
    pub error_scale_bp: f64,
    pub exercises: Vec<Exercise<f32>>,
}

impl Sample {
    /// The price on `network` less the exact one, whatever the guard would say.
    pub fn error(&self, network: &Recurrent<'_>) -> f64 {
        dispatch!(Isa::best(), S => self.price_on(S, network)) - self.price
    }

    #[inline(always)]
    fn price_on<S: Simd>(&self, simd: S, network: &Recurrent<'_>) -> f64 {
        let (mut sheet, count) = (Sheet::<MANY_ALONE>::blank(), self.exercises.len());
        for (at, exercise) in self.exercises.iter().enumerate() {
            let moments = &mut sheet.moments;
            (moments.value[at], moments.first[at]) = (exercise.value, exercise.first);
            (moments.second[at], moments.third[at]) = (exercise.second, exercise.third);
            (moments.variance[at], moments.step[at]) = (exercise.variance, exercise.step);
            moments.length[at] = exercise.length;
        }
        sheet.describe::<S::F32>(count);
        let mut lines = [Line::UNWRITTEN; MANY_ALONE * MOST_TRACES];
        let (given, outputs) = (sheet.features.given(), sheet.outputs.lists());
        network
            .run(simd, count - 1, given, outputs, &mut Arena::new(&mut lines))
            .expect("there is a line for each trace");
        sheet.price_increments::<S::F32>(count, None);
        sheet.increments.0[..count].iter().copied().map(f64::from).sum()
    }
}

/// The trades that a network learns.
#[derive(Clone)]
pub(super) struct Space {
    pub exercises: RangeInclusive<usize>,
    pub ranges: Ranges,
    pub bounds: Bounds,
}

pub(super) struct ExactTrades<'a> {
    space: &'a Space,
    workspace: Box<Workspace>,
}

impl Space {
    pub fn sampler(&self) -> ExactTrades<'_> {
        ExactTrades { space: self, workspace: Workspace::boxed() }
    }
}

/// The error scale of `flows`, if they are within `bounds`. It leaves their moments on `sheet`.
#[inline(always)]
fn admit<S: Simd>(
    flows: &Flows<'_>,
    bounds: &Bounds,
    sheet: &mut Sheet<MANY_ALONE>,
) -> Option<f64> {
    sheet.moments.write(flows, 0);
    sheet.describe::<S::F32>(flows.exercises());
    let measures = Measures::of::<S::F32, MANY_ALONE>(sheet, flows.exercises());
    measures.check(0, bounds).ok().map(|()| measures.error_scale_bp(0))
}

impl Sampler for ExactTrades<'_> {
    type Sample = Sample;

    fn dimension(&self) -> usize {
        1 + GENERAL_COORDINATES
    }

    fn sample(&mut self, point: &[f64]) -> Option<Sample> {
        let Space { exercises, ranges, bounds } = self.space;
        let ranges = if point[0] < WIDER { ranges.wider(1.0) } else { ranges.sometimes_rough() };
        let deal = Deal::general(&point[1..], &ranges, exercises.clone());
        let (isa, mut arena) = (Isa::best(), self.workspace.arena());
        deal.on_flows(&mut arena, |flows, arena| {
            let mut sheet = Sheet::blank();
            exercises.contains(&flows.exercises()).then_some(())?;
            let error_scale_bp = dispatch!(isa, S => admit::<S>(flows, bounds, &mut sheet))?;
            let mut gradient = Gradient::new(flows, arena).ok()?;
            let price = exact::price(isa, flows, Some(&mut gradient), arena.lend()).ok()?;
            let exercise = |at: usize| {
                let end = flows.entry.get(at + 1).map_or(flows.edges - 1, |&entry| entry);
                // An exercise's first edge is a tail to those before it.
                let by_start = gradient.head[at] + gradient.tail[flows.entry[at]];
                let moments = &sheet.moments;
                Exercise {
                    value: moments.value[at],
                    first: moments.first[at],
                    second: moments.second[at],
                    third: moments.third[at],
                    length: moments.length[at],
                    variance: moments.variance[at],
                    step: moments.step[at],
                    by_start: (flows.sign * by_start) as f32,
                    by_end: (flows.sign * gradient.tail[end]) as f32,
                    by_variance: gradient.variance[at] as f32,
                }
            };
            Some(Sample {
                price,
                error_scale_bp,
                exercises: (0..flows.exercises()).map(exercise).collect(),
            })
        })
    }
}

//! Groups exercises into dates, and centres the loadings.

use core::ops::Range;

use crate::error::Error;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;

/// Exercises share a date if the step between them is under this share of the deviation so far,
/// as grids would grow without bound. The gradient makes up for the variance that this drops.
pub(super) const SMALLEST_STEP: f64 = 0.02;
/// A smaller variance counts as none.
const NO_VARIANCE: f64 = 1e-250;

/// One or more exercises that are decided on the same state.
#[derive(Clone, Copy, Default)]
pub(super) struct Date {
    first_exercise: u32,
    end_exercise: u32,
    pub variance: f64,
    /// `√ζ`.
    pub deviation: f64,
    /// The deviation of the step from the date before, or from today.
    pub step: f64,
    /// The smaller of that step and the next: the scale on which values and densities bend.
    pub finest_step: f64,
    /// The largest `|H|` of the date's flows, once shifted.
    pub largest_loading: f64,
}

impl Date {
    #[inline(always)]
    pub fn exercises(&self) -> Range<usize> {
        self.first_exercise as usize..self.end_exercise as usize
    }

    /// The log deviation of the date's most volatile bond.
    #[inline(always)]
    pub fn bond_deviation(&self) -> f64 {
        self.largest_loading * self.deviation
    }
}

pub(super) struct Dates<'a> {
    /// How many exercises, from the first, are decided with no variance at all. They have no date.
    pub certain: usize,
    pub list: &'a [Date],
    /// Added to every loading. It changes no price, and makes the largest `|H|·√ζ` least.
    pub shift: f64,
}

impl<'a> Dates<'a> {
    #[inline]
    pub fn new(flows: &Flows<'_>, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let certain = flows.variance.iter().take_while(|&&variance| variance < NO_VARIANCE).count();
        let list = arena.list(|list| {
            let (mut first_exercise, mut before) = (certain, 0.0);
            while let Some(&variance) = flows.variance.get(first_exercise) {
                let close = variance * (1.0 + SMALLEST_STEP * SMALLEST_STEP);
                let later = flows.variance[first_exercise + 1..].iter();
                let end_exercise =
                    first_exercise + 1 + later.take_while(|&&later| later < close).count();
                let (deviation, step) = (libm::sqrt(variance), libm::sqrt(variance - before));
                list.push(Date {
                    first_exercise: first_exercise as u32,
                    end_exercise: end_exercise as u32,
                    variance,
                    deviation,
                    step,
                    ..Date::default()
                })?;
                (first_exercise, before) = (end_exercise, variance);
            }
            Ok(())
        })?;

        let span = |date: &Date| -flows.loading[flows.entry[date.exercises().start]];
        let last = list.last().map_or(0.0, |date| date.deviation);
        let balanced = |date: &Date| span(date) * date.deviation / (date.deviation + last);
        let shift = list.iter().map(balanced).fold(0.0, f64::max);
        let mut next_step = f64::INFINITY;
        for date in list.iter_mut().rev() {
            date.largest_loading = shift.max(span(date) - shift);
            date.finest_step = date.step.min(next_step);
            next_step = date.step;
        }
        Ok(Self { certain, list, shift })
    }

    /// Whether an exercise shares a date whose variance is a little below its own.
    pub fn drop_variance(&self, flows: &Flows<'_>) -> bool {
        self.list.iter().any(|date| flows.variance[date.exercises().end - 1] != date.variance)
    }

    /// What that variance is worth, at first order.
    pub fn dropped_value(&self, flows: &Flows<'_>, gradient: &Gradient<'_>) -> f64 {
        let mut value = 0.0;
        for date in self.list {
            for exercise in date.exercises().skip(1) {
                value += gradient.variance[exercise] * (flows.variance[exercise] - date.variance);
            }
        }
        value
    }
}

//! When the holder may exercise, and which periods each exercise enters.

use super::schedule::Schedule;
use crate::error::HOUR;

/// A date this near to a period's edge means that edge: a holiday may have moved one of them.
pub(crate) const GRACE_DAYS: i32 = 7;
/// In years.
pub(crate) const GRACE: f64 = GRACE_DAYS as f64 / 365.0 + HOUR;

/// One exercise, for callers whose own calendar has settled when it is decided and what it enters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Call {
    /// When the holder decides, in years.
    pub decision: f64,
    /// The first period entered, counted from zero on the fixed leg.
    pub period: usize,
}

impl Call {
    /// The right, at `decision`, to enter the periods from `period` on.
    pub const fn new(decision: f64, period: usize) -> Self {
        Self { decision, period }
    }
}

/// The exercises of a swaption, before lockout and notice.
#[derive(Clone, Copy, Debug)]
pub(super) enum Calls<'a> {
    PeriodStarts,
    Times(&'a [f64]),
    Listed(&'a [Call]),
}

impl Calls<'_> {
    pub fn count(&self, fixed: &Schedule<'_>) -> usize {
        match self {
            Self::PeriodStarts => fixed.periods(),
            Self::Times(times) => times.len(),
            Self::Listed(calls) => calls.len(),
        }
    }

    /// The exercise at `index`, which enters no period before `earliest`.
    #[inline]
    pub fn at(&self, index: usize, earliest: usize, fixed: &Schedule<'_>) -> Call {
        match self {
            Self::PeriodStarts => Call::new(fixed.edge(index), index),
            Self::Times(times) => Call::new(times[index], entered(times[index], earliest, fixed)),
            Self::Listed(calls) => calls[index],
        }
    }
}

/// Whether an exercise at `time` can enter the period from `start` to `end`: if that has not started,
/// or started up to seven days before and the next start is no nearer.
#[inline]
pub(crate) fn can_enter(time: f64, start: f64, end: f64) -> bool {
    let late = time - start;
    late < HOUR || (late < GRACE && late < end - time + HOUR)
}

/// The first period, from `earliest` on, that an exercise at `time` enters, or the number of periods.
pub(super) fn entered(time: f64, earliest: usize, fixed: &Schedule<'_>) -> usize {
    (earliest..fixed.periods())
        .find(|&period| can_enter(time, fixed.edge(period), fixed.edge(period + 1)))
        .unwrap_or(fixed.periods())
}

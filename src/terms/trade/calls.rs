//! When the holder may exercise, and which periods each exercise enters.

use super::schedule::Schedule;
use crate::error::HOUR;

/// An exercise this soon after a period's start still enters that period: seven days.
pub(super) const GRACE: f64 = 7.0 / 365.0 + HOUR;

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

/// The first period, from `period` on, that an exercise at `time` enters.
pub(super) fn entered(time: f64, mut period: usize, fixed: &Schedule<'_>) -> usize {
    while period < fixed.periods() {
        let late = time - fixed.edge(period);
        if late < HOUR || (late < GRACE && late < fixed.edge(period + 1) - time) {
            break;
        }
        period += 1;
    }
    period
}

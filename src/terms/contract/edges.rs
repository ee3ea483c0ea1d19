//! Puts the edges of all legs in one order.

use crate::error::{Error, HOUR};
use crate::nn::arena::List;
use crate::terms::trade::schedule::Schedule;

/// The start or the end of a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EdgeTimes {
    /// After the payment lag.
    pub payment: f64,
    /// Before it, which is where the floating rate is read.
    pub fixing: f64,
}

impl EdgeTimes {
    #[inline]
    pub fn of(schedule: &Schedule<'_>, edge: usize) -> Self {
        Self { payment: schedule.payment(edge), fixing: schedule.edge(edge) }
    }

    /// Two edges of one leg are an hour apart or more, and so never match.
    #[inline]
    fn matches(&self, other: &Self) -> bool {
        (self.payment - other.payment).abs().max((self.fixing - other.fixing).abs()) < NEAR
    }
}

const NEAR: f64 = 0.5 * HOUR;

/// Adds the edges of `schedule`, from `first` on.
#[inline]
pub(super) fn push_leg(
    list: &mut List<'_, EdgeTimes>,
    schedule: &Schedule<'_>,
    first: usize,
) -> Result<(), Error> {
    (first..=schedule.periods()).try_for_each(|edge| list.push(EdgeTimes::of(schedule, edge)))
}

/// The distinct edges, in order of payment.
pub(super) fn merge(times: &mut [EdgeTimes]) -> &[EdgeTimes] {
    times.sort_unstable_by(|a, b| {
        a.payment.total_cmp(&b.payment).then_with(|| a.fixing.total_cmp(&b.fixing))
    });
    let mut kept = 0;
    for index in 0..times.len() {
        if kept == 0 || !times[index].matches(&times[kept - 1]) {
            times[kept] = times[index];
            kept += 1;
        }
    }
    &times[..kept]
}

/// The place among `times` of one of the edges that were merged, which is `from` or later.
#[inline]
pub(super) fn find_from(times: &[EdgeTimes], from: usize, wanted: EdgeTimes) -> usize {
    (from..times.len()).find(|&index| times[index].matches(&wanted)).unwrap_or(times.len() - 1)
}

/// As [`find_from`], with no place to start from.
pub(super) fn find(times: &[EdgeTimes], wanted: EdgeTimes) -> usize {
    find_from(times, times.partition_point(|edge| edge.payment <= wanted.payment - NEAR), wanted)
}

//! Puts the edges of all legs in one order, and gives them their loadings.

use super::Edge;
use crate::error::{Error, HOUR};
use crate::models::lgm::decay_integral;
use crate::nn::arena::List;
use crate::terms::trade::schedule::Schedule;

/// The start or the end of a period.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct EdgeTimes {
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

/// Writes `H` at each edge less `H` at the edge `zero`, and its derivative to `kappa`.
pub(super) fn write_loadings(
    times: &[EdgeTimes],
    kappa: f64,
    zero: usize,
    loading: &mut [f64],
    edges: &mut [Edge],
) {
    // They are built back from the end, which keeps their differences exact at any κ.
    let last = times.len() - 1;
    let mut decay = libm::exp(-kappa * times[last].payment);
    let (mut gap, mut integral, mut integral_slope) = (0.0, 0.0, 0.0);
    for edge in (0..last).rev() {
        let later = times[edge + 1].payment;
        if (later - times[edge].payment - gap).abs() > 1e-13 {
            gap = later - times[edge].payment;
            (integral, integral_slope) = decay_integral(-kappa, gap);
        }
        loading[edge] = loading[edge + 1] - decay * integral;
        edges[edge].loading_slope =
            edges[edge + 1].loading_slope + decay * (later * integral + integral_slope);
        decay *= if kappa * gap > -1.0 { 1.0 + kappa * integral } else { libm::exp(kappa * gap) };
    }
    if zero < last {
        let (level, slope) = (loading[zero], edges[zero].loading_slope);
        for (loading, edge) in loading.iter_mut().zip(edges) {
            *loading -= level;
            edge.loading_slope -= slope;
        }
    }
}

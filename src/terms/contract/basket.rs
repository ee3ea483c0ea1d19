//! States the calibration swaps as changes from each to the one before.

use core::cmp::Reverse;

use super::edges::{self, EdgeTimes};
use super::{Change, Decision, Edge, Span};
use crate::error::Error;
use crate::nn::arena::{Arena, List};
use crate::terms::trade::calibration_swap::CalibrationSwap;
use crate::terms::trade::schedule::Schedule;

/// The trade's own legs, from each entry on. `accruals` are those paid on each edge.
pub(super) fn coterminal<'a>(
    times: &[EdgeTimes],
    edges: &[Edge],
    accruals: &[f64],
    entry: &[usize],
    decisions: &mut [Decision],
    arena: &mut Arena<'a>,
) -> Result<&'a [Change], Error> {
    let last = edges.len() - 1;
    let changes = arena.list(|changes| {
        let mut next_entry = last;
        for (decision, &entry) in decisions.iter_mut().zip(entry).rev() {
            let first_change = changes.len();
            for end in (entry + 1..=next_entry).rev() {
                let (start, accrual) = (edges[end].floating_start, accruals[end]);
                let floating = if start as usize == end { 0.0 } else { 1.0 };
                changes.push(Change { accrual, floating, start, end: end as u32 })?;
            }
            decision.changes = Span::new(first_change..changes.len());
            decision.swap_edges = Span::new(entry..last + 1);
            decision.tenor = times[last].fixing - times[entry].fixing;
            next_entry = entry;
        }
        Ok(())
    })?;
    Ok(changes)
}

/// A [`Change`] whose edges have no places yet.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Period {
    start: EdgeTimes,
    end: EdgeTimes,
    accrual: f64,
    floating: f64,
}

impl Period {
    /// The edges that no other period need have given. One that is taken away was added before.
    pub fn new_edges(&self) -> impl Iterator<Item = EdgeTimes> {
        let (added, floating) = (self.accrual >= 0.0 && self.floating >= 0.0, self.floating > 0.0);
        floating.then_some(self.start).into_iter().chain(added.then_some(self.end))
    }
}

#[derive(Clone, Copy)]
enum Leg {
    Fixed,
    Floating,
}

impl Leg {
    fn of<'a, 'b>(self, swap: &'b CalibrationSwap<'a>) -> &'b Schedule<'a> {
        match self {
            Self::Fixed => &swap.fixed,
            Self::Floating => &swap.floating,
        }
    }

    /// All but the last `shared`.
    fn periods(self, swap: &CalibrationSwap<'_>, shared: usize) -> impl Iterator<Item = Period> {
        let schedule = self.of(swap);
        (0..schedule.periods() - shared).map(move |period| {
            let end = EdgeTimes::of(schedule, period + 1);
            match self {
                Self::Fixed => {
                    Period { start: end, end, accrual: schedule.accrual(period), floating: 0.0 }
                }
                Self::Floating => {
                    let start = EdgeTimes::of(schedule, period);
                    Period { start, end, accrual: 0.0, floating: 1.0 }
                }
            }
        })
    }
}

/// Adds the periods that only `own` has, and the negatives of those that only `next` has.
fn push_difference(
    list: &mut List<'_, Period>,
    own: impl Iterator<Item = Period>,
    next: impl Iterator<Item = Period>,
) -> Result<(), Error> {
    let negative =
        |period: Period| Period { accrual: -period.accrual, floating: -period.floating, ..period };
    let mut next = next.peekable();
    for period in own {
        while let Some(gone) = next.next_if(|other| other.end.fixing < period.end.fixing) {
            list.push(negative(gone))?;
        }
        if next.next_if_eq(&period).is_none() {
            list.push(period)?;
        }
    }
    next.try_for_each(|gone| list.push(negative(gone)))
}

/// The changes between the caller's `swaps`, from the last swap to the first.
pub(super) fn differences<'a>(
    swaps: &[CalibrationSwap<'_>],
    decisions: &mut [Decision],
    arena: &mut Arena<'a>,
) -> Result<&'a [Period], Error> {
    let periods = arena.list(|list| {
        for (exercise, swap) in swaps.iter().enumerate().rev() {
            let first_change = list.len();
            for leg in [Leg::Fixed, Leg::Floating] {
                match swaps.get(exercise + 1) {
                    Some(next) => {
                        let shared = leg.of(swap).shared_last_periods(leg.of(next));
                        push_difference(
                            list,
                            leg.periods(swap, shared),
                            leg.periods(next, shared),
                        )?;
                    }
                    None => leg.periods(swap, 0).try_for_each(|period| list.push(period))?,
                }
            }
            decisions[exercise].changes = Span::new(first_change..list.len());
        }
        Ok(())
    })?;
    Ok(periods)
}

/// Finds the edges of the caller's `swaps`, and of the `periods` by which they differ. `times` are
/// those of the contract's edges from `first_edge` on.
pub(super) fn placed<'a>(
    swaps: &[CalibrationSwap<'_>],
    periods: &[Period],
    (first_edge, times): (usize, &[EdgeTimes]),
    decisions: &mut [Decision],
    arena: &mut Arena<'a>,
) -> Result<&'a [Change], Error> {
    let find = |wanted| first_edge + edges::find(times, wanted);
    for (decision, CalibrationSwap { fixed, floating }) in decisions.iter_mut().zip(swaps) {
        let place = |leg: &Schedule<'_>, edge| find(EdgeTimes::of(leg, edge));
        let first = place(floating, 0).min(place(fixed, 1));
        let last = place(floating, floating.periods()).max(place(fixed, fixed.periods()));
        decision.swap_edges = Span::new(first..last + 1);
        decision.tenor = fixed.edge(fixed.periods()) - fixed.edge(0);
    }
    let changes = arena.list(|changes| {
        periods.iter().try_for_each(|&Period { start, end, accrual, floating }| {
            let (start, end) = (find(start) as u32, find(end) as u32);
            changes.push(Change { accrual, floating, start, end })
        })
    })?;
    let (mut kept, mut last_kept) = (0, 0);
    for decision in decisions.iter_mut().rev() {
        // As for coterminal swaps: from the latest payment back, with one change for both legs.
        let own = decision.changes.range();
        changes[own.clone()].sort_unstable_by_key(|change| (Reverse(change.end), change.start));
        for index in own {
            let change = changes[index];
            if kept > last_kept && change.floating == 0.0 && changes[kept - 1].end == change.end {
                changes[kept - 1].accrual += change.accrual;
            } else {
                changes[kept] = change;
                kept += 1;
            }
        }
        (decision.changes, last_kept) = (Span::new(last_kept..kept), kept);
    }
    Ok(&changes[..kept])
}

//! A contract whose flows the caller has listed: a bond's calls, or exercises inside a period.
//!
//! Such an exercise has flows of its own, like the coupon of the period that it breaks. They follow
//! its entry, and their negatives stand just before it, so that they cancel for every earlier
//! exercise. The edges are then out of the order of payment, which only the exact pricer allows.

use super::edges::{self, EdgeTimes};
use super::{Contract, Decision, Edge, Header, basket};
use crate::error::Error;
use crate::nn::arena::Arena;
use crate::terms::market::Market;
use crate::terms::trade::calibration_swap::CalibrationSwap;

/// No edge is paid before an entry that it follows, nor after the last edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing<'a> {
    /// The money of one unit of the amounts.
    pub unit: f64,
    pub times: &'a [EdgeTimes],
    pub edges: &'a [Edge],
    /// For each live exercise: when it is decided, the edge at which it enters, and its swap.
    pub decisions: &'a [f64],
    pub entry: &'a [usize],
    pub swaps: &'a [CalibrationSwap<'a>],
    /// As [`Contract::roles`].
    pub roles: &'a [Role],
}

/// What one of an American's days is there for. Its price is a weighted sum of two Bermudans'.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub(crate) struct Role {
    /// The weight of the fine and of the coarse Bermudan, or 0 for one that lacks this day.
    pub weights: [f64; 2],
    /// 0 if the day has no quote, and takes its variance from the days that have.
    pub quotes: u64,
}

impl Role {
    pub fn is_quoted(&self) -> bool {
        self.quotes > 0
    }
}

fn joined<'a, T: Copy>(
    arena: &mut Arena<'a>,
    first: &[T],
    rest: impl IntoIterator<Item = T>,
) -> Result<&'a [T], Error> {
    Ok(arena.list(|list| first.iter().copied().chain(rest).try_for_each(|item| list.push(item)))?)
}

impl<'a> Contract<'a> {
    /// The edges of the calibration swaps come after all the trade's own.
    pub(super) fn of_listing(
        listing: &Listing<'_>,
        header: Header,
        market: &Market<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let decisions = arena.filled(listing.entry.len(), Decision::default())?;
        for (decision, &time) in decisions.iter_mut().zip(listing.decisions) {
            (decision.time, decision.root_time) = (time, libm::sqrt(time));
        }
        let swaps = if market.volatility.is_quoted() { listing.swaps } else { &[] };
        let periods = basket::differences(swaps, decisions, arena)?;
        let swap_times = edges::merge(arena.list(|list| {
            periods.iter().flat_map(basket::Period::new_edges).try_for_each(|edge| list.push(edge))
        })?);
        let own = listing.edges.len();
        let changes = basket::placed(swaps, periods, (own, swap_times), decisions, arena)?;
        let times = joined(arena, listing.times, swap_times.iter().copied())?;
        let contract = Self {
            edges: joined(arena, listing.edges, swap_times.iter().map(|_| Edge::default()))?,
            entry: joined(arena, listing.entry, [])?,
            roles: joined(arena, listing.roles, [])?,
            changes,
            ..Self::expired(Header {
                unit: listing.unit,
                trade_edges: own,
                is_listed: true,
                ..header
            })
        };
        contract.placed_on(market, times, decisions, arena)
    }
}

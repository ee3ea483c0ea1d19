//! Chooses the swap behind each exercise's quote.
//!
//! Quotes are for an index's standard swaps, whatever the trade's own legs are. Neighbouring
//! exercises mostly share their legs, so each leg is rolled once and a swap is a tail of it.

use std::borrow::Cow;
use std::ops::Range;

use jiff::civil::Date;

use super::dated::{Dated, LegTerms};
use super::exercises::Decision;
use super::leg::{DateRules, Leg};
use super::roll::Roll;
use super::swap::{PerPeriod, Swap};
use super::timeline::Timeline;
use super::trade::Trade;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Index;
use crate::desk::dates::time::{DAYS_A_YEAR, date_at, years_between};
use crate::desk::error::Error;
use crate::error::HOUR;
use crate::{CalibrationSwap, MAX_PERIODS};

/// No swap is rolled on past this many years, as the core takes none that is.
const LATEST_END: f64 = 100.0;

/// Where each calibration swap ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basket {
    /// With the trade.
    #[default]
    Coterminal,
    /// Where a swap of constant notional has the mean life of the periods entered. A trade that
    /// amortises or accretes then depends on the quotes that would hedge it. A constant notional is
    /// unchanged.
    Matched,
}

impl Basket {
    /// When the swap should end, for an exercise that is this `decision`. None if with the trade.
    fn ideal_end(self, swap: &Swap, decision: &Decision) -> Option<f64> {
        let (Self::Matched, PerPeriod::Each(notionals)) = (self, &swap.notional) else {
            return None;
        };
        let (edges, mut total, mut moment) = (&swap.fixed.edges, 0.0, 0.0);
        let first = decision.start(&swap.fixed);
        for period in decision.period..swap.fixed.periods() {
            let (start, end) = (edges[period].max(first), edges[period + 1]);
            let weight = notionals[period] * (end - start);
            total += weight;
            moment += weight * (0.5 * (start + end) - first);
        }
        (total > 0.0).then(|| first + 2.0 * moment / total)
    }

    /// Where the swap of each `live` exercise ends.
    pub(super) fn ends<'a>(
        self,
        timeline: &impl Timeline,
        swap: &'a Swap,
        live: &[Decision],
    ) -> Ends<'a> {
        let ideal_end = |decision: &Decision| self.ideal_end(swap, decision);
        let (periods, mut legs) =
            (swap.fixed.periods(), [&swap.fixed, swap.floating()].map(Cow::Borrowed));
        let furthest = live.iter().filter_map(ideal_end).fold(0.0, f64::max);
        if furthest.min(LATEST_END) > swap.fixed.end().max(0.0) + HOUR {
            let later = timeline.later_legs(periods, furthest);
            legs = [0, 1].map(|leg| Cow::Owned(legs[leg].followed_by(&later[leg])));
        }
        let [fixed, floating] = legs;
        let last_edge = |decision: &Decision| {
            let (Some(ideal), edges) = (ideal_end(decision), &fixed.edges) else { return periods };
            let last = (edges.partition_point(|&edge| edge <= LATEST_END).max(1) - 1)
                .min(decision.period + MAX_PERIODS)
                .max(periods);
            // Of two ends that are as near, the earlier.
            let is_nearest = |&edge: &usize| ideal < 0.5 * (edges[edge] + edges[edge + 1]) + 1e-9;
            (decision.period + 1..last).find(is_nearest).unwrap_or(last)
        };
        Ends { last_edges: live.iter().map(last_edge).collect(), fixed, floating }
    }
}

/// The trade's legs, rolled on as far as any calibration swap needs them.
pub(super) struct Ends<'a> {
    fixed: Cow<'a, Leg>,
    floating: Cow<'a, Leg>,
    /// For each live exercise, the edge of `fixed` at which its swap ends.
    last_edges: Vec<usize>,
}

/// The periods of one of [`CalibrationSwaps::legs`], from `first` on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Tail {
    leg: usize,
    first: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Tails {
    fixed: Tail,
    floating: Tail,
}

/// A swap for each live exercise that has a quote, or none where the trade's own legs serve.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CalibrationSwaps {
    legs: Vec<Leg>,
    swaps: Vec<Tails>,
}

/// A standard leg to one end, from the earliest start that needs it.
struct StandardLeg<'a> {
    terms: LegTerms,
    /// Unadjusted.
    dates: Cow<'a, [Date]>,
    leg: usize,
    /// The period in which the last swap started. The next starts no earlier.
    reached: usize,
    /// The trade's own leg, if this is a copy of that.
    original: Option<&'a Leg>,
}

impl StandardLeg<'_> {
    /// Whether `tail` is the trade's `own` leg from `start` on.
    fn is_own(&self, tail: Tail, own: &Leg, start: f64) -> bool {
        self.original.is_some_and(|original| std::ptr::eq(original, own))
            && tail.leg == self.leg
            && own.edges[tail.first] == start
    }
}

impl CalibrationSwaps {
    /// The trade's own legs, up to each of `ends`.
    pub(super) fn of_own_legs(trade: &Trade, live: &[Decision], ends: &Ends<'_>) -> Self {
        let (swap, mut swaps) = (&trade.swap, Self::default());
        if !trade.needs_listing()
            && ends.last_edges.iter().all(|&edge| edge == swap.fixed.periods())
        {
            return swaps;
        }
        for (decision, &last_edge) in live.iter().zip(&ends.last_edges) {
            let entry = decision.entry(&swap.fixed);
            let legs = [(&ends.fixed, entry.fixed), (&ends.floating, entry.floating)];
            let [fixed, floating] = legs.map(|(leg, parts)| {
                let mut leg = leg.tail(leg.running_at(entry.time));
                if leg.starting_at(entry.time).is_none() {
                    leg.split(entry.time, entry.payment, parts);
                    leg = leg.tail(1);
                }
                leg.truncate(leg.first_from(ends.fixed.edges[last_edge]));
                // A floating period may straddle the end. With no spread, its accrual is unused.
                leg.move_edge(leg.periods(), &ends.fixed, last_edge);
                // A swap's periods end on business days, where a bond's need not.
                if swap.bond.is_some() && !leg.lagged.is_empty() {
                    leg.edges = std::mem::take(&mut leg.lagged);
                    if leg.periods() > 1 && leg.edges[1] < leg.edges[0] + HOUR {
                        leg = leg.tail(1);
                    }
                }
                swaps.keep(leg)
            });
            swaps.swaps.push(Tails { fixed, floating });
        }
        swaps
    }

    /// The standard swaps of `index`, from each adjusted start entered to an unadjusted end.
    pub(super) fn of_index(
        conventions: &Conventions,
        index: Index,
        dated: &Dated<'_>,
        trade: &Trade,
        live: &[Decision],
        ends: &Ends<'_>,
    ) -> Result<Self, Error> {
        let (standard, rules) = (index.standard(), conventions.standard_rules(index)?);
        let swap = &trade.swap;
        let start_of = |decision: &Decision| decision.start(&swap.fixed);

        let (mut swaps, mut are_own) = (Self::default(), !trade.needs_listing());
        for last_edges in ends.last_edges.chunk_by(|one, next| one == next) {
            let group = &live[swaps.swaps.len()..][..last_edges.len()];
            let start = date_at(rules.today, start_of(&group[0]));
            let end = dated.fixed_date(last_edges[0], swap.fixed.periods());
            let mut leg = |months, day_count| {
                let terms =
                    LegTerms { roll: Roll::standard(months, dated.end_of_month()), day_count };
                let own = dated
                    .leg_like(terms, &rules, swap)
                    .filter(|(dates, _)| dates.ends_with(&[end]));
                swaps.standard_leg(terms, &rules, start..end, own)
            };
            let mut fixed = leg(12, standard.fixed_day_count)?;
            // With no spread, a yearly floating leg differs from the fixed one in nothing.
            let mut floating = match standard.floating_months {
                12 => None,
                months => Some(leg(months, standard.floating_day_count)?),
            };
            for start in group.iter().map(start_of) {
                let tail = swaps.tail_from(&mut fixed, &rules, start);
                let tails = match &mut floating {
                    Some(leg) => {
                        Tails { fixed: tail, floating: swaps.tail_from(leg, &rules, start) }
                    }
                    None => Tails { fixed: tail, floating: tail },
                };
                are_own &= fixed.is_own(tails.fixed, &swap.fixed, start)
                    && floating.as_ref().unwrap_or(&fixed).is_own(
                        tails.floating,
                        swap.floating(),
                        start,
                    );
                swaps.swaps.push(tails);
            }
        }
        // The core is fastest on the trade's own legs.
        Ok(if are_own { Self::default() } else { swaps })
    }

    /// Most trades are standard, and have already rolled this leg as their `own`.
    fn standard_leg<'a>(
        &mut self,
        terms: LegTerms,
        rules: &DateRules<'_>,
        Range { start, end }: Range<Date>,
        own: Option<(&'a [Date], &'a Leg)>,
    ) -> Result<StandardLeg<'a>, Error> {
        if let Some((dates, leg)) = own {
            let copy = self.keep(leg.clone()).leg;
            let (dates, original) = (dates.into(), Some(leg));
            return Ok(StandardLeg { terms, dates, leg: copy, reached: 0, original });
        }
        let dates = terms.roll.dates("end", start, end)?.dates;
        let leg = self.keep(rules.leg(&dates, terms.day_count)).leg;
        Ok(StandardLeg { terms, dates: dates.into(), leg, reached: 0, original: None })
    }

    /// Forgets the swaps of the first `count` exercises.
    pub(super) fn drop_first(&mut self, count: usize) {
        self.swaps.drain(..count.min(self.swaps.len()));
    }

    fn keep(&mut self, leg: Leg) -> Tail {
        self.legs.push(leg);
        Tail { leg: self.legs.len() - 1, first: 0 }
    }

    /// What `standard` would have been, had it been rolled back only as far as `start`.
    fn tail_from(
        &mut self,
        standard: &mut StandardLeg<'_>,
        rules: &DateRules<'_>,
        start: f64,
    ) -> Tail {
        let (dates, leg) = (&standard.dates, &self.legs[standard.leg]);
        let end_of_grace = start + f64::from(standard.terms.roll.grace()) / DAYS_A_YEAR + HOUR;
        let is_passed = |&&date: &&Date| years_between(rules.today, date) < end_of_grace;
        let later = &dates[standard.reached + 1..dates.len() - 1];
        standard.reached += later.iter().take_while(is_passed).count();

        let first = standard.reached;
        let tail = Tail { leg: standard.leg, first };
        if leg.edges[first] == start {
            return tail;
        }
        // A business day of the trade may be none of the index.
        let start = date_at(rules.today, start);
        if leg.edges[first] == years_between(rules.today, rules.adjust(start)) {
            return tail;
        }
        let mut leg = leg.tail(first);
        rules.restart(&mut leg, start, dates[first + 1], standard.terms.day_count);
        self.keep(leg)
    }

    /// The edges of the fixed leg behind live exercise `exercise`, unless that is the trade's own.
    pub fn fixed_edges(&self, exercise: usize) -> Option<&[f64]> {
        let Tail { leg, first } = self.swaps.get(exercise)?.fixed;
        Some(&self.legs[leg].edges[first..])
    }

    /// As the core takes them.
    pub(crate) fn borrowed(&self) -> Result<Vec<CalibrationSwap<'_>>, crate::Error> {
        let schedule = |Tail { leg, first }: Tail| self.legs[leg].schedule(first);
        let borrow = |tails: &Tails| {
            let fixed = schedule(tails.fixed)?;
            let is_shared = tails.floating == tails.fixed;
            CalibrationSwap::new(fixed, if is_shared { fixed } else { schedule(tails.floating)? })
        };
        let mut swaps = Vec::with_capacity(self.swaps.len());
        for tails in &self.swaps {
            swaps.push(borrow(tails)?);
        }
        Ok(swaps)
    }
}

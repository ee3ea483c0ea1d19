//! Works a swaption out into a [`Contract`].

use super::edges::{self, EdgeTimes};
use super::placement::Placement;
use super::{Contract, Decision, Edge, Header, basket};
use crate::error::{Error, HOUR};
use crate::nn::arena::Arena;
use crate::terms::market::Market;
use crate::terms::market::volatility::Source;
use crate::terms::trade::swaption::Swaption;

/// The periods of a swaption that can still be entered.
struct LiveLegs<'a> {
    swaption: &'a Swaption<'a>,
    first_fixed: usize,
    first_floating: usize,
    /// The largest notional.
    unit: f64,
}

impl<'a> LiveLegs<'a> {
    fn new(swaption: &'a Swaption<'a>, first_fixed: usize) -> Self {
        let (fixed, floating) = (&swaption.fixed, swaption.floating());
        let start = fixed.edge(first_fixed);
        let first_floating = (0..floating.periods())
            .find(|&period| floating.edge(period) > start - HOUR)
            .unwrap_or(floating.periods());
        let notionals = (first_fixed..fixed.periods()).map(|period| swaption.notional.at(period));
        Self { swaption, first_fixed, first_floating, unit: notionals.fold(0.0, f64::max) }
    }

    #[inline]
    fn notional(&self, period: usize) -> f64 {
        let notional = self.swaption.notional.at(period);
        if notional > 0.0 { notional / self.unit } else { 0.0 }
    }

    /// The edges of both legs, and of the `others`.
    fn edge_times<'b>(
        &self,
        others: &[basket::Period],
        arena: &mut Arena<'b>,
    ) -> Result<&'b [EdgeTimes], Error> {
        let Swaption { fixed, floating_leg, .. } = self.swaption;
        let times = arena.list(|list| {
            edges::push_leg(list, fixed, self.first_fixed)?;
            if let Some(floating) = floating_leg {
                edges::push_leg(list, floating, self.first_floating)?;
            }
            others.iter().flat_map(basket::Period::new_edges).try_for_each(|edge| list.push(edge))
        })?;
        Ok(if floating_leg.is_none() && others.is_empty() { times } else { edges::merge(times) })
    }

    /// Writes the fixed coupons and their `accruals`, and the edge of each period's start.
    fn write_fixed(
        &self,
        times: &[EdgeTimes],
        edges: &mut [Edge],
        accruals: &mut [f64],
        starts: &mut [usize],
    ) {
        let fixed = &self.swaption.fixed;
        starts[0] = edges::find_from(times, 0, EdgeTimes::of(fixed, self.first_fixed));
        for (live, period) in (self.first_fixed..fixed.periods()).enumerate() {
            let end = edges::find_from(times, starts[live] + 1, EdgeTimes::of(fixed, period + 1));
            accruals[end] = fixed.accrual(period);
            edges[end].annuity = self.notional(period) * accruals[end];
            edges[end].repayment = edges[end].annuity * self.swaption.strike.at(period);
            starts[live + 1] = end;
        }
    }

    /// Writes the floating periods, and returns the edge of their last payment.
    fn write_floating(&self, times: &[EdgeTimes], edges: &mut [Edge]) -> usize {
        let (fixed, floating) = (&self.swaption.fixed, self.swaption.floating());
        let mut start = edges::find_from(times, 0, EdgeTimes::of(floating, self.first_floating));
        let mut within = self.first_fixed;
        for period in self.first_floating..floating.periods() {
            while within + 1 < fixed.periods()
                && fixed.edge(within + 1) < times[start].fixing + HOUR
            {
                within += 1;
            }
            let end = edges::find_from(times, start + 1, EdgeTimes::of(floating, period + 1));
            let (notional, spread) = (self.notional(within), self.swaption.spread.at(within));
            (edges[start].notional, edges[start].floating_end) = (notional, end as u32);
            edges[end].floating_start = start as u32;
            edges[end].repayment += notional * (1.0 - spread * floating.accrual(period));
            start = end;
        }
        start
    }

    /// Turns each floating period whose rate is known into an amount on its last edge.
    fn write_known_rates(&self, times: &[EdgeTimes], edges: &mut [Edge]) {
        for known in self.swaption.known_rates {
            let start = edges::find(times, EdgeTimes::of(self.swaption.floating(), known.period));
            let notional = core::mem::take(&mut edges[start].notional);
            edges[edges[start].floating_end as usize].repayment -= notional * known.growth;
        }
    }
}

impl<'a> Contract<'a> {
    /// Of `market`, this reads only where the pillars and quotes stand.
    pub fn new(
        swaption: &Swaption<'_>,
        market: &Market<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let mut header = Header {
            side: swaption.side,
            unit: 0.0,
            trade_edges: 0,
            is_listed: false,
            discount_pillars: market.curves.discount.pillars(),
            forward_pillars: market.curves.forward.map(|curve| curve.pillars()),
            vol_layout: market.volatility.layout(),
        };
        if let Some(listing) = swaption.listing {
            return Self::of_listing(listing, header, market, arena);
        }
        let live = swaption.live_exercises();
        swaption.check_lists(live)?;
        let Some(first) = swaption.exercises().next() else { return Ok(Self::expired(header)) };
        let legs = LiveLegs::new(swaption, first.period);
        let decisions = arena.filled(live, Decision::default())?;
        let own_swaps = swaption.calibration_swaps.filter(|_| market.volatility.is_quoted());
        let own_periods = basket::differences(own_swaps.unwrap_or_default(), decisions, arena)?;
        let times = legs.edge_times(own_periods, arena)?;

        let edges = arena.list(|list| {
            (0..times.len() as u32).try_for_each(|own| {
                list.push(Edge { floating_start: own, floating_end: own, ..Edge::default() })
            })
        })?;
        let [accruals] = arena.columns(times.len())?;
        let starts = arena.filled(swaption.fixed.periods() - first.period + 1, 0)?;
        legs.write_fixed(times, edges, accruals, starts);
        let last = legs.write_floating(times, edges).max(starts[starts.len() - 1]);
        legs.write_known_rates(times, edges);

        let entry = arena.filled(live, 0)?;
        for (index, exercise) in swaption.exercises().enumerate() {
            entry[index] = starts[exercise.period - first.period];
            if edges[entry[index]].floating_end as usize == entry[index] {
                let rule = "the floating leg needs a period that starts then, with the same lag";
                let start = swaption.fixed.edge(exercise.period);
                return Err(Error::invalid("the start entered by exercise", start, rule).at(index));
            }
            let fee = swaption.fee.at(exercise.index) * legs.notional(exercise.period);
            let decision = &mut decisions[index];
            (decision.time, decision.root_time) =
                (exercise.decision, libm::sqrt(exercise.decision));
            decision.fee = -swaption.side.sign() * fee;
        }

        let changes = match own_swaps {
            _ if !market.volatility.is_quoted() => &[],
            Some(swaps) => basket::placed(swaps, own_periods, (0, times), decisions, arena)?,
            None => basket::coterminal(times, edges, accruals, entry, decisions, arena)?,
        };
        (header.unit, header.trade_edges) = (legs.unit, last + 1);
        Self { edges, entry, changes, ..Self::expired(header) }
            .placed_on(market, times, decisions, arena)
    }

    /// Finds the `times` of its edges on the curves, and its `decisions` on the vols.
    #[inline]
    pub(super) fn placed_on(
        self,
        market: &Market<'_>,
        times: &[EdgeTimes],
        decisions: &'a mut [Decision],
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        if let Source::Grid(grid) = &market.volatility.0 {
            // A decision of today needs no vol, and so reads none that the next does not.
            let next = decisions.iter().find(|decision| decision.time >= HOUR).copied();
            let mut places = Default::default();
            for decision in decisions.iter_mut() {
                let quoted = next.as_ref().filter(|_| decision.time < HOUR).unwrap_or(decision);
                places = grid.locate(quoted.time, quoted.tenor, places);
                (decision.on_expiries, decision.on_tenors) = places;
            }
        }
        let discount =
            Placement::new(&market.curves.discount, times.iter().map(|edge| edge.payment), arena)?;
        let mut forward = if market.curves.forward.is_some()
            || times.iter().any(|edge| edge.fixing != edge.payment)
        {
            let curve = market.curves.forward.as_ref().unwrap_or(&market.curves.discount);
            Placement::new(curve, times.iter().map(|edge| edge.fixing), arena)?
        } else {
            Placement::default()
        };
        if market.curves.forward.is_none() && forward.pillars == discount.pillars {
            forward.pillars = &[];
        }
        Ok(Self { decisions, discount, forward, ..self })
    }

    /// A swaption with no exercise left.
    pub(super) fn expired(header: Header) -> Self {
        let (discount, forward) = Default::default();
        Self {
            header,
            edges: &[],
            entry: &[],
            decisions: &[],
            roles: &[],
            changes: &[],
            discount,
            forward,
        }
    }
}

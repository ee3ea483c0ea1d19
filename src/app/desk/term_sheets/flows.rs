//! The exercises of a bond, or of a trade with broken periods, flow by flow.

use super::exercises::Decision;
use super::term_sheet::Product;
use super::trade::Trade;
use crate::error::HOUR;
use crate::terms::contract::Edge;
use crate::terms::contract::edges::EdgeTimes;
use crate::terms::contract::listing::Listing;
use crate::terms::market::curve::Curves;
use crate::terms::trade::swaption::NOW;
use crate::{Schedule, Swaption};

/// Amounts at one time, to the party that would pay fixed. They are named as an [`Edge`]'s.
#[derive(Clone, Copy)]
struct Flow {
    times: EdgeTimes,
    notional: f64,
    /// The floating period that `notional` grows in.
    floating_period: usize,
    repayment: f64,
    annuity: f64,
}

impl Flow {
    fn at(payment: f64, fixing: f64) -> Self {
        let times = EdgeTimes { payment, fixing };
        Self { times, notional: 0.0, floating_period: 0, repayment: 0.0, annuity: 0.0 }
    }
}

/// The edges of a [`Listing`], while they are gathered.
#[derive(Default)]
struct Edges {
    flows: Vec<Flow>,
    entry: Vec<usize>,
}

impl Edges {
    /// Flows at one time share an edge, unless an entry comes between them.
    fn add(&mut self, flow: Flow, sign: f64) {
        let open = self.entry.last().map_or(0, |entry| entry + 1);
        let found = self.flows[open..].iter().rposition(|other| other.times == flow.times);
        let place = found.map_or(self.flows.len(), |found| open + found);
        if found.is_none() {
            self.flows.push(Flow::at(flow.times.payment, flow.times.fixing));
        }
        let edge = &mut self.flows[place];
        edge.notional += sign * flow.notional;
        edge.floating_period = edge.floating_period.max(flow.floating_period);
        edge.repayment += sign * flow.repayment;
        edge.annuity += sign * flow.annuity;
    }
}

impl Trade {
    /// Whether its option is more than the right to enter whole periods of a swap.
    pub(crate) fn needs_listing(&self) -> bool {
        let is_plain = |decision: &Decision| decision.broken.is_none() && decision.role.is_none();
        self.product.is_bond() || !self.live_decisions().iter().all(is_plain)
    }

    /// A known amount, and its part of the annuity. A bond's bear its credit spread.
    fn fixed_flow(&self, payment: f64, repayment: f64, annuity: f64) -> Flow {
        let factor = self.swap.credit_factor(payment);
        Flow {
            repayment: factor * repayment,
            annuity: factor * annuity,
            ..Flow::at(payment, payment)
        }
    }

    /// A floating period's notional and interest, from its start.
    fn whole_floating(&self, period: usize) -> Flow {
        let leg = self.swap.floating();
        let notional = self.swap.notional.at(self.swap.fixed_period_of(period));
        match self.entered_rates.iter().find(|known| known.period == period) {
            Some(known) => self.fixed_flow(leg.payments()[period], -notional * known.growth, 0.0),
            None => {
                let start = Flow::at(leg.lagged_edges()[period], leg.edges[period]);
                Flow { notional, floating_period: period, ..start }
            }
        }
    }

    /// The flows that every exercise from `start` on shares with those before it, in order. Each
    /// follows a time, and belongs to the exercises that enter before that.
    fn shared_flows(&self, start: f64) -> Vec<(f64, Flow)> {
        let (swap, fixed, floating) = (&self.swap, &self.swap.fixed, self.swap.floating());
        let mut flows = vec![];
        for period in fixed.running_at(start)..fixed.periods() {
            let annuity = swap.notional.at(period) * fixed.accruals[period];
            let repayment = annuity * swap.strike.at(period) + swap.principal(period);
            let flow = self.fixed_flow(fixed.payments()[period], repayment, annuity);
            flows.push((fixed.edges[period + 1], flow));
        }
        for period in
            (floating.running_at(start)..floating.periods()).filter(|_| swap.bond.is_none())
        {
            if floating.edges[period] >= start + HOUR {
                flows.push((floating.edges[period], self.whole_floating(period)));
            }
            let (own, end) = (swap.fixed_period_of(period), floating.edges[period + 1]);
            let repayment =
                swap.notional.at(own) * (1.0 - swap.spread.at(own) * floating.accruals[period]);
            flows.push((end, Flow { repayment, ..Flow::at(floating.payments()[period], end) }));
        }
        flows.sort_by(|one, other| one.0.total_cmp(&other.0));
        flows
    }

    /// What `decision` has beside the shared flows, in which its first period counts whole.
    fn own_flows(&self, decision: &Decision) -> impl Iterator<Item = Flow> + use<> {
        let (swap, fixed, floating) = (&self.swap, &self.swap.fixed, self.swap.floating());
        let (period, entry) = (decision.period, decision.entry(fixed));
        let floating_period = floating.running_at(entry.time).min(floating.periods() - 1);
        let notional = swap.notional.at(period);
        let (coupon, margin) =
            (notional * swap.strike.at(period), notional * swap.spread.at(period));
        let floating_start = match floating.starting_at(entry.time) {
            _ if swap.bond.is_some() => None,
            Some(whole) => Some(self.whole_floating(whole)),
            None => Some(Flow { notional, floating_period, ..Flow::at(entry.payment, entry.time) }),
        };
        let fee = self.option_side().sign() * decision.fee * notional;
        let (fixed_payment, gone) = (fixed.payments()[period], entry.fixed.gone);
        let (on_entry, on_fixed, on_floating) = match self.product {
            Product::Swaption => (fee, -coupon * gone, margin * entry.floating.gone),
            _ => (fee - coupon * entry.fixed.accrued + margin * entry.floating.accrued, 0.0, 0.0),
        };
        let amounts = [
            self.fixed_flow(entry.payment, on_entry, 0.0),
            self.fixed_flow(fixed_payment, on_fixed, -notional * gone),
            self.fixed_flow(floating.payments()[floating_period], on_floating, 0.0),
        ];
        let amounts =
            amounts.into_iter().filter(|flow| flow.repayment != 0.0 || flow.annuity != 0.0);
        floating_start.into_iter().chain(amounts)
    }

    /// Today's value of an exercise inside a period, to the party that would pay fixed.
    pub(super) fn value_of_broken(&self, decision: &Decision, curves: Curves<'_>) -> f64 {
        let (forward, leg) = (curves.forward.unwrap_or(curves.discount), self.swap.floating());
        let value = |Flow { times, notional, floating_period, repayment, .. }| {
            let mut value = -repayment * curves.discount.log_at(times.payment).exp();
            if notional != 0.0 {
                let growth =
                    forward.log_at(times.fixing) - forward.log_at(leg.edges[floating_period + 1]);
                value += notional
                    * (growth + curves.discount.log_at(leg.payments()[floating_period])).exp();
            }
            value
        };
        let shared = self.shared_flows(decision.start(&self.swap.fixed));
        shared.into_iter().map(|(_, flow)| flow).chain(self.own_flows(decision)).map(value).sum()
    }

    /// The flows of the `live` exercises, which are not none.
    fn edges(&self, live: &[Decision]) -> Edges {
        let (fixed, mut edges) = (&self.swap.fixed, Edges::default());
        let mut shared = self.shared_flows(live[0].start(fixed)).into_iter().peekable();
        for decision in live {
            let entry = decision.entry(fixed);
            while let Some((_, flow)) = shared.next_if(|(time, _)| *time < entry.time + HOUR) {
                edges.add(flow, 1.0);
            }
            let own: Vec<_> = self.own_flows(decision).collect();
            if !edges.entry.is_empty() {
                own.iter().for_each(|&flow| edges.add(flow, -1.0));
            }
            edges.entry.push(edges.flows.len());
            edges.flows.push(Flow::at(entry.payment, entry.payment));
            own.iter().for_each(|&flow| edges.add(flow, 1.0));
        }
        shared.for_each(|(_, flow)| edges.add(flow, 1.0));
        // The last payment must come last, though an exercise's own flow may have made its edge.
        let after_entries = edges.entry[live.len() - 1] + 1;
        edges.flows[after_entries..]
            .sort_by(|one, other| one.times.payment.total_cmp(&other.times.payment));
        edges
    }

    /// As [`Self::with_swaption`], where the trade [needs a listing](Self::needs_listing).
    pub(super) fn with_listing<T>(
        &self,
        then: impl FnOnce(&Swaption<'_>) -> Result<T, crate::Error>,
    ) -> Result<T, crate::Error> {
        let (live, fixed, floating) =
            (self.live_decisions(), &self.swap.fixed, self.swap.floating());
        let Edges { flows, entry } = self.edges(live);
        let notionals =
            (live[0].period..fixed.periods()).map(|period| self.swap.notional.at(period));
        let unit = notionals.fold(f64::MIN_POSITIVE, f64::max);

        let mut ends = vec![0; floating.periods()];
        for (edge, flow) in (0..).zip(&flows) {
            let ended = floating.running_at(flow.times.fixing).saturating_sub(1);
            if flow.times == Flow::at(floating.payments()[ended], floating.edges[ended + 1]).times {
                ends[ended] = edge;
            }
        }
        let edge = |flow: &Flow| Edge {
            notional: flow.notional / unit,
            repayment: flow.repayment / unit,
            annuity: flow.annuity / unit,
            floating_end: ends[flow.floating_period],
            ..Edge::default()
        };
        // A day with no quote repeats the swap before it, which adds no period.
        let (quoted_swaps, mut quotes) = (self.calibration_swaps.borrowed()?, 0);
        let swap = |decision: &Decision| {
            quotes += usize::from(decision.is_quoted());
            quoted_swaps[quotes - 1]
        };
        let time =
            |decision: &Decision| if decision.is_after_today() { decision.time } else { NOW };
        let listing = Listing {
            unit,
            times: &Vec::from_iter(flows.iter().map(|flow| flow.times)),
            edges: &Vec::from_iter(flows.iter().map(edge)),
            decisions: &Vec::from_iter(live.iter().map(time)),
            entry: &entry,
            swaps: &Vec::from_iter(live.iter().map(swap)),
            roles: &Vec::from_iter(live.iter().filter_map(|decision| decision.role)),
        };
        let schedule = Schedule::explicit(&fixed.edges, &fixed.accruals)?;
        let mut swaption = Swaption::new(self.option_side(), schedule, unit, 0.0)?;
        swaption.listing = Some(&listing);
        then(&swaption)
    }
}

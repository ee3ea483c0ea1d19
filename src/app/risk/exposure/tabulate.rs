//! Works a trade out into tables by state: one for each decision, and a few for each date.

use super::model::{Model, Moment};
use super::paths::{Paths, Stops};
use super::swap::{Flow, flows_of};
use super::table::Table;
use super::walk::{Choice, Coupon, Date, Holding, Tabulated};
use crate::desk::term_sheets::exercises::Decision;
use crate::desk::term_sheets::swap::SwapPart;
use crate::desk::{Desk, Product, Trade};
use crate::error::HOUR;
use crate::models::lgm::exact;
use crate::models::lgm::exact::OVERFLOW;
use crate::models::lgm::flows::Flows;
use crate::nn::parallel::in_parallel;
use crate::risk::error::Error;
use crate::risk::option::CalibratedOption;
use crate::risk::parts::with_workspace;

/// The exact pricer's rounding, as a share of notional.
const NOISE: f64 = 1e-7;
/// An option that is worth less than this share of notional has no drift to speak of: 0.1 bp.
const LEAST_VALUE: f64 = 1e-5;
/// Each exercise that is decided and has not begun needs a table at each date.
const MOST_HOLDINGS: usize = 64;

/// What a path has, given the exercise that it took, if any.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Undecided,
    Exercised {
        /// The first period entered that still has a flow.
        period: usize,
        /// What the fee is worth today, if it is still to be paid.
        fee: f64,
    },
    /// In cash, which has been paid.
    Settled,
}

struct Tabulator<'a> {
    desk: &'a Desk<'a>,
    model: &'a Model<'a>,
    trade: &'a Trade,
    option: Option<CalibratedOption>,
    flows: Vec<Flow>,
}

/// `desk` is on the exact pricer alone.
pub(super) fn tabulate(
    desk: &Desk<'_>,
    model: &Model<'_>,
    paths: &Paths,
    dates: &[f64],
    trade: &Trade,
) -> Result<Tabulated, Error> {
    let tabulator = Tabulator::new(desk, model, trade)?;
    let last_flow = tabulator.flows.iter().map(|flow| flow.payment).fold(0.0, f64::max);
    let last_payment =
        trade.taken.and_then(|taken| trade.cash_payment(&taken)).unwrap_or(last_flow);
    let dates = &dates[..dates.partition_point(|&date| date + HOUR <= last_payment)];
    let mut dates = in_parallel(dates, |&time| tabulator.date(time, paths.row_from(time)))?;
    let decisions = trade.live_decisions();
    let losses = in_parallel(0..decisions.len(), |exercise| tabulator.loss_by_entering(exercise))?;

    let mut stops = Stops::default();
    let mut row_of = |time| stops.row_of(time, paths, &model.variance);
    for coupon in dates.iter_mut().flat_map(|date| &mut date.coupons) {
        coupon.reset_row = row_of(coupon.reset_time);
    }
    let choices = decisions
        .iter()
        .zip(losses)
        .map(|(decision, loss)| Choice { row: row_of(decision.time), loss });
    Ok(Tabulated { sign: trade.position.sign(), choices: choices.collect(), dates, stops })
}

/// As [`Simulation::drift`](super::Simulation::drift).
pub(super) fn drift(
    desk: &Desk<'_>,
    model: &Model<'_>,
    trade: &Trade,
) -> Result<Option<f64>, Error> {
    let trade = desk.decided(trade)?;
    let tabulator = Tabulator::new(desk, model, &trade)?;
    let Some(option) = &tabulator.option else { return Ok(None) };
    let today = with_workspace(|workspace| {
        exact::price(desk.pricer.isa, &option.flows(), None, workspace.arena())
    })?;
    if today < LEAST_VALUE {
        return Ok(None);
    }
    let moment = model.at(option.decisions[0]);
    let holding = tabulator.option_from(1, &moment)?;
    let mut entering = Table::zero();
    tabulator.add_entering(0, 1.0, &moment, &mut entering);
    let later = holding.mean_of_larger(&entering, -moment.tilt) * moment.log_discount.exp();
    Ok(Some(later / (option.unit * today) - 1.0))
}

impl<'a> Tabulator<'a> {
    fn new(desk: &'a Desk<'a>, model: &'a Model<'a>, trade: &'a Trade) -> Result<Self, Error> {
        let option = with_workspace(|workspace| CalibratedOption::new(desk, trade, workspace))?;
        let swap = &trade.swap;
        let on_offer =
            |first: &Decision| SwapPart { swap, periods: swap.entered_at(first.period), fee: None };
        let part = trade.held_swap().or(trade.live_decisions().first().map(on_offer));
        let flows = part.map_or(vec![], |part| flows_of(part, desk.curves));
        Ok(Self { desk, model, trade, option, flows })
    }

    /// The value of the exercises from `first` on, with the trade's own mean reversion and
    /// volatility, on the curve of each state.
    fn option_from(&self, first: usize, moment: &Moment) -> Result<Table, Error> {
        let Some(option) = self.option.as_ref().filter(|option| first < option.decisions.len())
        else {
            return Ok(Table::zero());
        };
        let (entry, variance) =
            (&option.entry[first..], &option.variances_left(moment.time, first));
        let growths: Vec<_> =
            option.payments.iter().map(|&payment| moment.growth(payment)).collect();
        let (mut tail, mut head) = (option.tail.clone(), vec![0.0; entry.len()]);
        let mut grown = vec![0.0; growths.len()];
        with_workspace(|workspace| {
            Table::of_option(NOISE * option.unit, |state| {
                for edge in entry[0]..growths.len() {
                    grown[edge] = growths[edge].at(state);
                    tail[edge] = option.tail[edge] * grown[edge];
                }
                for (exercise, head) in (first..).zip(&mut head) {
                    *head = option.head[exercise] * grown[option.entry[exercise]];
                }
                let flows = Flows { tail: &tail, entry, head: &head, variance, ..option.flows() };
                Ok(option.unit
                    * exact::price(self.desk.pricer.isa, &flows, None, workspace.arena())?)
            })
        })
    }

    /// Adds `scale` times the value of `exercise` to `table`.
    fn add_entering(&self, exercise: usize, scale: f64, moment: &Moment, table: &mut Table) {
        let option = self.option.as_ref().expect("a trade with a live decision has an option");
        let flows = option.flows();
        for edge in option.entry[exercise]..flows.edges {
            let value = scale * option.unit * flows.amount(exercise, edge);
            table.add_flow(value, moment.growth(option.payments[edge]));
        }
    }

    /// Holding on, less entering.
    fn loss_by_entering(&self, exercise: usize) -> Result<Table, Error> {
        let moment = self.model.at(self.trade.live_decisions()[exercise].time.max(0.0));
        let mut loss = self.option_from(exercise + 1, &moment)?;
        self.add_entering(exercise, -1.0, &moment, &mut loss);
        Ok(loss)
    }

    /// The side on which the long party has the flows of `period`: 1 to pay fixed, −1 to receive
    /// it, or 0 if it does not hold them.
    fn side_in(&self, period: usize, outcome: Outcome) -> f64 {
        let is_entered =
            matches!(outcome, Outcome::Exercised { period: first, .. } if period >= first);
        // To enter a cancellable's option is to give those periods up.
        let holds = match self.trade.product {
            Product::Swaption => is_entered || self.trade.taken.is_some(),
            _ => !is_entered,
        };
        if holds { self.trade.side.sign() } else { 0.0 }
    }

    fn fee_payment(&self, period: usize) -> f64 {
        self.trade.swap.fixed.lagged_edges()[period]
    }

    /// That of a path that has not exercised, and then of each exercise that is decided by `time`.
    fn outcomes(&self, time: f64, unpaid: &[Flow]) -> Vec<Outcome> {
        let first_unpaid = unpaid.iter().map(|flow| flow.period).min().unwrap_or(0);
        let mut outcomes = vec![Outcome::Undecided];
        for decision in
            self.trade.live_decisions().iter().take_while(|decision| decision.time < time + HOUR)
        {
            if self.trade.cash_payment(decision).is_some_and(|payment| payment < time + HOUR) {
                outcomes.push(Outcome::Settled);
                continue;
            }
            let (payment, mut fee) = (self.fee_payment(decision.period), 0.0);
            if payment >= time + HOUR {
                let discount = self.desk.curves.discount.log_at(payment).exp();
                fee = decision.fee * self.trade.swap.notional.at(decision.period) * discount;
            }
            outcomes.push(Outcome::Exercised { period: decision.period.max(first_unpaid), fee });
        }
        outcomes
    }

    fn date(&self, time: f64, row: usize) -> Result<Date, Error> {
        let moment = self.model.at(time);
        let unpaid: Vec<_> =
            self.flows.iter().copied().filter(|flow| flow.payment >= time + HOUR).collect();
        let outcomes = self.outcomes(time, &unpaid);
        let (fixed_on_path, by_state): (Vec<Flow>, Vec<Flow>) = unpaid
            .iter()
            .partition(|flow| flow.reset.is_some_and(|reset| reset.time <= time - HOUR));

        let mut date = Date { row, holdings: vec![], holding_of: vec![], coupons: vec![] };
        date.coupons.extend(fixed_on_path.iter().filter_map(|flow| self.coupon(flow, &moment)));
        for alike in outcomes.chunk_by(|one, next| one == next) {
            if date.holdings.len() == MOST_HOLDINGS {
                return Err(Error::new(format!(
                    "notice: leaves more than {} exercises decided and not begun, which is the limit",
                    MOST_HOLDINGS - 2
                )));
            }
            let table = self.table(alike[0], outcomes.len() - 1, &by_state, &moment)?;
            let coupons =
                fixed_on_path.iter().map(|flow| flow.value * self.side_in(flow.period, alike[0]));
            date.holding_of.extend(alike.iter().map(|_| date.holdings.len() as u8));
            date.holdings.push(Holding { table, coupons: coupons.collect() });
        }
        Ok(date)
    }

    /// The part of an outcome's value that the state alone sets, once `decided` exercises are past.
    fn table(
        &self,
        outcome: Outcome,
        decided: usize,
        flows: &[Flow],
        moment: &Moment,
    ) -> Result<Table, Error> {
        let mut table = match outcome {
            Outcome::Undecided => self.option_from(decided, moment)?,
            Outcome::Settled => Table::zero(),
            Outcome::Exercised { period, fee } => {
                let mut table = Table::zero();
                table.add_flow(-fee, moment.growth(self.fee_payment(period)));
                table
            }
        };
        for flow in flows {
            let side = self.side_in(flow.period, outcome);
            if side != 0.0 {
                let moves_as = flow.reset.map_or(flow.payment, |reset| reset.lagged);
                table.add_flow(side * flow.value, moment.growth(moves_as));
            }
        }
        if table.is_finite() { Ok(table) } else { Err(OVERFLOW.into()) }
    }

    /// At its reset, a floating flow is exchanged for bonds of its payment date, at their value then.
    fn coupon(&self, flow: &Flow, moment: &Moment) -> Option<Coupon> {
        let reset = flow.reset?;
        let then = self.model.at(reset.time);
        let (given, taken, now) =
            (then.growth(reset.lagged), then.growth(flow.payment), moment.growth(flow.payment));
        Some(Coupon {
            reset_time: reset.time,
            reset_row: 0,
            level: given.level - taken.level + now.level,
            reset_slope: given.slope - taken.slope,
            slope: now.slope,
        })
    }
}

//! Walks trades day by day through their lives, on a market that rolls forward unchanged.
//!
//! With next to no volatility, the price plus the cash paid so far, both discounted to the first
//! day, cannot move. The cash is worked out here, from the trade's dates and the curves alone.

use jiff::civil::Date;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::{TODAY, on, resolve};
use crate::desk::dates::calendar::Adjustment;
use crate::desk::dates::time::{Step, add_days, date_at, years_between};
use crate::desk::term_sheets::exercises::Decision;
use crate::desk::term_sheets::leg::Leg;
use crate::desk::{
    Conventions, CurveQuotes, Desk, Index, Lag, MarketData, Product, Settlement, Tenor, TermSheet,
    Trade, VolQuote, Vols,
};
use crate::error::HOUR;
use crate::{Engine, Pricer, Side, Workspace};

/// On it, a value is in basis points.
const NOTIONAL: f64 = 1e4;
const YEARS: i32 = 3;
/// In basis points. A lost coupon, fee or exercise would be tens to hundreds.
const LARGEST_MOVE: f64 = 0.01;

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.0.next_u32()) / f64::from(u32::MAX)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.next_u32() as usize % choices.len()]
    }
}

/// The curves of every day, by the years from [`TODAY`].
struct World {
    index: Index,
    /// For each year.
    forward_rates: [f64; YEARS as usize + 2],
    basis: f64,
}

impl World {
    fn discount(&self, time: f64) -> f64 {
        let spent = |(year, rate)| rate * (time - f64::from(year)).clamp(0.0, 1.0);
        (-(0..).zip(self.forward_rates).map(spent).sum::<f64>()).exp()
    }

    fn forward(&self, time: f64) -> f64 {
        self.discount(time) * (-self.basis * time).exp()
    }

    fn interest(&self, start: f64, end: f64) -> f64 {
        self.forward(start) / self.forward(end) - 1.0
    }

    /// Each rate comes out as the curve foresaw it: every night's, or each of the periods of `leg`.
    fn fixings(&self, leg: &Leg) -> Vec<(Date, f64)> {
        let (standard, conventions) = (self.index.standard(), on(self.index));
        let calendar = conventions.calendars.of(standard.centre);
        let night = |days| {
            let day = calendar.adjust(add_days(TODAY, days), Adjustment::Following);
            let next = calendar.after(day, 1);
            let interest = self.interest(years_between(TODAY, day), years_between(TODAY, next));
            (day, interest / standard.floating_day_count.accrual(day, next))
        };
        let period = |(edges, accrual): (&[f64], &f64)| {
            (
                calendar.before(date_at(TODAY, edges[0]), 2),
                self.interest(edges[0], edges[1]) / accrual,
            )
        };
        match standard.overnight {
            true => (0..366 * (YEARS + 1)).map(night).collect(),
            false => leg.edges.windows(2).zip(&leg.accruals).map(period).collect(),
        }
    }

    fn market(&self, now: f64, fixings: &[(Date, f64)], is_open: bool) -> MarketData {
        let years = (1..=YEARS + 2).map(f64::from).filter(|&year| year > now + HOUR);
        let times: Vec<_> = years.map(|year| year - now).collect();
        let curve = |factor: fn(&Self, f64) -> f64| {
            let factors = times.iter().map(|time| factor(self, now + time) / factor(self, now));
            CurveQuotes::discount_factors(&times, &Vec::from_iter(factors))
        };
        let conventions = Conventions::on(date_at(TODAY, now)).with_index(self.index).unwrap();
        let conventions = conventions.with_fixings(fixings.iter().copied()).unwrap();
        let vols = Vols::normal(&[VolQuote::new(1.0, 1.0, 0.0, 1e-7)]).unwrap();
        let (discount, forward) = (curve(Self::discount), Some(curve(Self::forward)));
        MarketData::new(conventions.with_today_open(is_open), discount, forward, vols).unwrap()
    }

    /// The first day's value of all that the long party of `trade` has been paid by `now`.
    fn cash(&self, trade: &Trade, taken: Option<Decision>, now: f64) -> f64 {
        let (swap, floating) = (&trade.swap, trade.swap.floating());
        let entered = taken.map_or(f64::INFINITY, |taken| swap.fixed.edges[taken.period]);
        let paid = |payment: f64, amount: f64| {
            let day = if trade.settlement == Settlement::Cash { entered } else { payment };
            if day <= now { amount * self.discount(payment) } else { 0.0 }
        };
        let held = |leg: &Leg, period: usize, amount: f64| {
            let is_held = (leg.edges[period] >= entered) == (trade.product == Product::Swaption);
            if is_held { paid(leg.payments()[period], trade.side.sign() * amount) } else { 0.0 }
        };
        let fixed = (0..swap.fixed.periods()).map(|period| {
            let interest = swap.strike.at(period) * swap.fixed.accruals[period];
            held(&swap.fixed, period, -NOTIONAL * interest)
        });
        let floating = (0..floating.periods()).map(|period| {
            let interest = self.interest(floating.edges[period], floating.edges[period + 1]);
            let margin = swap.spread.at(0) * floating.accruals[period];
            held(floating, period, NOTIONAL * (interest + margin))
        });
        let fee =
            taken.map(|taken| paid(swap.fixed.lagged_edges()[taken.period], -NOTIONAL * taken.fee));
        fixed.chain(floating).chain(fee).sum()
    }

    /// Returns the decision that the holder took.
    fn walk(&self, sheet: &TermSheet, workspace: &mut Workspace) -> Option<Decision> {
        let trade = resolve(on(self.index), sheet).unwrap();
        let fixings = self.fixings(trade.swap.floating());
        let mut price = |now: f64, taken: Option<Decision>, is_open| {
            let market = self.market(now, &fixings, is_open);
            let desk = Desk::new(&market, Pricer::new().only(Engine::Exact)).unwrap();
            let exercised = taken.map(|taken| date_at(TODAY, taken.time).into());
            let trade = desk.resolve(&TermSheet { exercised, ..sheet.clone() }).unwrap();
            desk.price(&trade, workspace).unwrap().price * self.discount(now)
        };
        let (first, mut taken) = (price(0.0, None, false), None);
        let assert_level = |now, total: f64| {
            let day = date_at(TODAY, now);
            assert!((total - first).abs() < LARGEST_MOVE, "{first} is {total} on {day}: {sheet:?}");
        };
        let days = (1..).map(|days| f64::from(days) / 365.0);
        for now in days.take_while(|&now| now < trade.swap.fixed.end() + 0.05) {
            let due = trade.decisions.iter().find(|decision| decision.time == now);
            if let Some(&due) = due.filter(|_| taken.is_none()) {
                assert_level(now, price(now, None, true) + self.cash(&trade, None, now));
                let [holding, entering] = [None, Some(due)]
                    .map(|taken| price(now, taken, false) + self.cash(&trade, taken, now));
                taken = (entering > holding).then_some(due);
            }
            assert_level(now, price(now, taken, false) + self.cash(&trade, taken, now));
        }
        assert_eq!(price(trade.swap.fixed.end() + 0.05, taken, false), 0.0);
        taken
    }
}

fn term_sheet(draw: &mut Draw, product: Product, settlement: Settlement) -> TermSheet {
    let start = add_days(TODAY, draw.between(45.0, 200.0) as i32);
    let (side, end) =
        (draw.pick(&[Side::Payer, Side::Receiver]), Step::months(12 * YEARS).from(start, 1));
    TermSheet {
        product,
        settlement,
        mean_reversion: Some(0.03),
        frequency: Some(Tenor::months(draw.pick(&[6, 12]))),
        spread: vec![draw.between(-0.002, 0.004)],
        fee: vec![draw.between(0.0, 0.003)],
        payment_lag: draw.pick(&[None, Some(Lag::BusinessDays(5))]),
        notice: draw.pick(&[None, Some(Lag::NONE), Some(Lag::Tenor(Tenor::months(1)))]),
        ..TermSheet::new(side, NOTIONAL, draw.between(0.025, 0.04), start, end)
    }
}

#[test]
fn price_plus_cash_is_level_on_every_day_of_a_trades_life() {
    let (mut draw, mut workspace) =
        (Draw(Xoshiro256PlusPlus::seed_from_u64(24)), Workspace::boxed());
    let (mut never, mut at_once, mut later) = (0, 0, 0);
    for index in [Index::Sofr, Index::Sonia, Index::Tona, Index::Euribor6M, Index::Euribor3M] {
        for (product, settlement) in [
            (Product::Swap, Settlement::Physical),
            (Product::Cancellable, Settlement::Physical),
            (Product::Swaption, Settlement::Physical),
            (Product::Swaption, Settlement::Cash),
        ] {
            let forward_rates = std::array::from_fn(|_| draw.between(0.0, 0.06));
            let world = World { index, forward_rates, basis: draw.between(0.0, 0.003) };
            match world.walk(&term_sheet(&mut draw, product, settlement), &mut workspace) {
                None => never += usize::from(product != Product::Swap),
                Some(Decision { period: 0, .. }) => at_once += 1,
                Some(_) => later += 1,
            }
        }
    }
    assert!(never > 0 && at_once > 0 && later > 0, "{never}, {at_once} and {later}");
}

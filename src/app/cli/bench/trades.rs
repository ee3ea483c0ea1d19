//! Times the public calls on swaptions, whichever engine answers.

use std::hint::black_box;

use super::desk::{PILLARS, Quotes, Style, Terms};
use super::timing::{Answer, INPUTS, Times};
use crate::{Buckets, Engine, Error, Market, PreparedTrade, Price, Pricer, Workspace};

const TRADES: usize = 64;
const MARKETS: usize = INPUTS / TRADES;

/// Every trade on every market makes one input. One call after another takes another trade.
pub(super) struct Book<'a> {
    pricer: Pricer<'a>,
    style: Style,
    terms: Vec<Terms>,
    quotes: &'a [Quotes],
    markets: Vec<Market<'a>>,
    prepared: Vec<PreparedTrade<Vec<f64>>>,
    workspace: Box<Workspace>,
}

pub(super) fn quotes() -> Vec<Quotes> {
    Quotes::many(MARKETS)
}

/// Room for every bucket.
struct Room {
    discount_delta: [f64; PILLARS.len()],
    forward_delta: [f64; PILLARS.len()],
    vega: Vec<f64>,
}

impl Room {
    fn new(vols: usize) -> Self {
        Self {
            discount_delta: Default::default(),
            forward_delta: Default::default(),
            vega: vec![0.0; vols],
        }
    }

    fn buckets(&mut self) -> Buckets<'_> {
        let Self { discount_delta, forward_delta, vega } = black_box(self);
        Buckets { discount_delta, forward_delta, vega }
    }
}

impl<'a> Book<'a> {
    pub fn new(
        pricer: Pricer<'a>,
        quotes: &'a [Quotes],
        exercises: u32,
        style: Style,
    ) -> Result<Self, Error> {
        let (terms, mut workspace) = (Terms::many(TRADES, exercises, style), Workspace::boxed());
        let markets =
            quotes.iter().map(|quotes| quotes.market(style)).collect::<Result<Vec<_>, _>>()?;
        let prepare = |terms: &Terms| {
            terms.with_swaption(|swaption| {
                pricer.prepare(swaption, &markets[0], |length| vec![0.0; length], &mut workspace)
            })
        };
        let prepared = terms.iter().map(prepare).collect::<Result<_, _>>()?;
        Ok(Self { pricer, style, terms, quotes, markets, prepared, workspace })
    }

    pub fn tick(&mut self, count: usize, before: impl FnMut()) -> Result<Times, Error> {
        let mut room = Room::new(0);
        Times::of_calls(count, before, |input| {
            let (trade, curves) =
                (&self.prepared[input % TRADES], self.markets[input / TRADES].curves);
            let tick = self.pricer.tick(
                trade,
                curves.discount,
                curves.forward,
                room.buckets(),
                &mut self.workspace,
            )?;
            Ok(Answer::new(tick.price, tick.engine))
        })
    }

    pub fn tick_price(&mut self, count: usize) -> Result<Times, Error> {
        Times::of_calls(
            count,
            || (),
            |input| {
                let (trade, curves) =
                    (&self.prepared[input % TRADES], self.markets[input / TRADES].curves);
                let value = self.pricer.tick_price(
                    trade,
                    curves.discount,
                    curves.forward,
                    &mut self.workspace,
                )?;
                Ok(Answer::new(value.price, value.engine))
            },
        )
    }

    pub fn requote(&mut self, count: usize) -> Result<Times, Error> {
        // A copy, so that later ticks hold the calibration that earlier ones did.
        let (mut prepared, mut room) =
            (self.prepared.clone(), Room::new(self.quotes[0].cube.len()));
        Times::of_calls(
            count,
            || (),
            |input| {
                let (trade, market) =
                    (&mut prepared[input % TRADES], &self.markets[input / TRADES]);
                let value =
                    self.pricer.requote(trade, market, room.buckets(), &mut self.workspace)?;
                Ok(Answer::new(value.price, value.engine))
            },
        )
    }

    /// For each market.
    pub fn scenarios(&mut self, count: usize) -> Result<Times, Error> {
        let mut results = [Ok(Price::default()); MARKETS];
        let times = Times::of_calls(
            count,
            || (),
            |input| {
                let (trade, markets) = (&self.prepared[input % TRADES], &self.markets);
                self.pricer.price_markets(trade, markets, &mut results, &mut self.workspace)?;
                let mut answer = Answer { price: 0.0, on_network: 0.0 };
                for result in results {
                    let value = result?;
                    answer.price += value.price;
                    answer.on_network +=
                        f64::from(value.engine == Engine::Network) / MARKETS as f64;
                }
                Ok(answer)
            },
        );
        Ok(times?.per_item(MARKETS))
    }

    /// With nothing prepared: the checks of the trade, the curve and the grid are timed too.
    pub fn price_from_quotes(&mut self, count: usize) -> Result<Times, Error> {
        let mut room = Room::new(self.quotes[0].grid.len());
        Times::of_calls(
            count,
            || (),
            |input| {
                let terms = &self.terms[input % TRADES];
                let market = self.quotes[input / TRADES].market(self.style)?;
                terms.with_swaption(|swaption| {
                    let value = self.pricer.price(swaption, &market, &mut self.workspace)?;
                    let buckets = room.buckets();
                    value.discount_delta(buckets.discount_delta)?;
                    value.vega_buckets(buckets.vega)?;
                    Ok(Answer::new(value.price, value.engine))
                })
            },
        )
    }

    /// The mean bytes of a prepared trade.
    pub fn bytes_per_trade(&self) -> usize {
        let lists = self.prepared.iter().map(|trade| size_of_val(&trade.clone().into_memory()[..]));
        lists.sum::<usize>() / TRADES + size_of::<PreparedTrade<Vec<f64>>>()
    }
}

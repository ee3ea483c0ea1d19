//! Reprices a book under each scenario, and reads VaR and expected shortfall off the losses.

use std::fmt;
use std::ops::Range;

use super::error::{Error, check_confidence};
use super::moved::Mover;
use super::parts::{Progress, Quantum, check_part, largest_notional, with_workspace};
use super::shifts::Shifts;
use crate::desk::{Calibration, Desk, Trade};
use crate::nn::parallel::in_parallel;
use crate::{Engine, Market, PreparedTrade, Price, Pricer, Workspace};

/// One task prices this many trades, on a lot of this many markets.
const TRADES_A_TASK: usize = 16;
const MARKETS_A_LOT: usize = 128;
/// A lot of large markets has fewer, to hold about this many numbers.
const NUMBERS_A_LOT: usize = 1 << 20;
/// What a network's P&L is taken to miss by at worst, as a share of notional: 1 bp, and in the same
/// direction on every trade.
const NETWORK_MISS: f64 = 1e-4;

/// A book, ready to be repriced under each of some [`Shifts`], with the model recalibrated.
///
/// A P&L is always a difference of two prices from one engine, so that most of a network's error
/// cancels, and no step between engines shows.
pub struct Revaluation<'a> {
    desk: &'a Desk<'a>,
    exact: Pricer<'a>,
    book: &'a [Trade],
    today: Vec<Today>,
    shifts: &'a Shifts,
    mover: Mover<'a>,
    quantum: Quantum,
    progress: Progress<'a>,
}

/// One trade on today's market, to its long party.
struct Today {
    option: Option<PreparedTrade<Vec<f64>>>,
    on_exact: f64,
    /// None if no network takes the option today. None then prices it in any scenario.
    on_network: Option<f64>,
    swap: f64,
}

/// The P&L of a book in each scenario, and its tail.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The book's value today.
    pub base: f64,
    /// The k-th worst loss, as a positive number, where `k = ⌈scenarios × (1 − confidence)⌉`.
    pub var: f64,
    /// The mean of the `scenarios × (1 − confidence)` worst losses. Where that is not whole, the
    /// k-th counts by the fraction.
    pub expected_shortfall: f64,
    /// The change in the book's value, in each scenario.
    pub pnl: Vec<f64>,
    /// Whether each scenario was repriced on the exact pricer, as it could have been in the tail.
    pub(crate) repriced: Vec<bool>,
}

/// `⌈scenarios × (1 − confidence)⌉`. In binary, `1 − 0.99` is a little over 0.01.
fn tail_length(scenarios: usize, confidence: f64) -> usize {
    ((scenarios as f64 * (1.0 - confidence - 1e-15)).ceil() as usize).max(1)
}

impl Summary {
    /// The scenarios, from the worst to the best.
    pub(crate) fn ranked(&self) -> Vec<usize> {
        let mut scenarios: Vec<_> = (0..self.pnl.len()).collect();
        scenarios.sort_by(|&one, &other| self.pnl[one].total_cmp(&self.pnl[other]));
        scenarios
    }
}

impl Today {
    fn new(
        desk: &Desk<'_>,
        exact: &Pricer<'_>,
        trade: &Trade,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        let (option, market) = (desk.prepare(trade, workspace)?, desk.core_market(trade)?);
        let mut price_on = |pricer: &Pricer<'_>| {
            let mut price = [Ok(Price::default())];
            if let Some(option) = &option {
                pricer.price_markets(option, &[market], &mut price, workspace)?;
            }
            price[0]
        };
        let Price { price, engine } = price_on(&desk.pricer)?;
        let on_network = (engine == Engine::Network).then_some(price);
        let on_exact = if on_network.is_some() { price_on(exact)?.price } else { price };
        Ok(Self { option, on_exact, on_network, swap: trade.swap_value(market.curves) })
    }
}

impl<'a> Revaluation<'a> {
    /// Prices every trade of `book` on today's market.
    ///
    /// # Errors
    /// If a trade cannot be priced, or a grid of vol shifts meets a Hull-White volatility.
    pub fn new(desk: &'a Desk<'a>, book: &'a [Trade], shifts: &'a Shifts) -> Result<Self, Error> {
        let (mover, exact) = (Mover::new(desk, shifts)?, desk.pricer.clone().only(Engine::Exact));
        let today = in_parallel(0..book.len(), |trade| {
            with_workspace(|workspace| Today::new(desk, &exact, &book[trade], workspace))
                .map_err(|error| error.at_trade(trade))
        })?;
        let quantum = Quantum::of(book.iter());
        Ok(Self { desk, exact, book, today, shifts, mover, quantum, progress: &|_| {} })
    }

    /// `progress` counts trades times scenarios.
    pub(crate) fn with_progress(self, progress: Progress<'a>) -> Self {
        Self { progress, ..self }
    }

    /// The P&L of some `trades` of the book together, in each of some `scenarios`.
    ///
    /// Parts by trades add up exactly, in any order, and parts by scenarios join end to end.
    ///
    /// # Errors
    /// If a range is out of bounds, a scenario makes no valid market, or a trade cannot be priced.
    pub fn pnl(&self, trades: Range<usize>, scenarios: Range<usize>) -> Result<Vec<f64>, Error> {
        check_part("trades", &trades, self.book.len())?;
        check_part("scenarios", &scenarios, self.shifts.scenarios())?;
        self.totals(&self.desk.pricer, &Vec::from_iter(trades), &Vec::from_iter(scenarios))
    }

    /// Takes the `pnl` of the whole book in every scenario, and finds its tail. Unless only a network
    /// may answer, the scenarios that could be in the tail are first repriced exactly.
    ///
    /// # Errors
    /// If there is not one P&L for each scenario, `confidence` is not from 0.5 to under 1, or a
    /// trade cannot be priced.
    pub fn summary(&self, pnl: Vec<f64>, confidence: f64) -> Result<Summary, Error> {
        if pnl.len() != self.shifts.scenarios() || !pnl.iter().all(|pnl| pnl.is_finite()) {
            return Err(Error::new("a summary needs a finite P&L for each scenario"));
        }
        let tail = tail_length(pnl.len(), check_confidence(confidence)?);
        let may_be_exact = self.desk.pricer.allows(Engine::Exact);
        let base = |(trade, today): (&Trade, &Today)| {
            let option = today.on_network.filter(|_| !may_be_exact).unwrap_or(today.on_exact);
            trade.position.sign() * (option + today.swap)
        };
        let mut summary = Summary {
            base: self.book.iter().zip(&self.today).map(base).sum::<f64>() + 0.0,
            var: 0.0,
            expected_shortfall: 0.0,
            repriced: vec![false; pnl.len()],
            pnl,
        };
        if may_be_exact {
            self.reprice_tail(&mut summary, tail)?;
        }
        let worst = &summary.ranked()[..tail];
        let total: f64 = worst.iter().map(|&scenario| summary.pnl[scenario]).sum();
        let last = summary.pnl[worst[tail - 1]];
        // The share of the last loss that lies outside the tail, unless that is only rounding.
        let outside = tail as f64 - summary.pnl.len() as f64 * (1.0 - confidence);
        let outside = if outside > 1e-8 && tail > 1 { outside } else { 0.0 };
        summary.var = 0.0 - last;
        summary.expected_shortfall = 0.0 - (total - outside * last) / (tail as f64 - outside);
        Ok(summary)
    }

    /// The P&L of each trade, in each of some `scenarios`: all trades in the first, then in the
    /// second, and so on. It comes from the engines that gave `summary`, and so adds up to that.
    ///
    /// # Errors
    /// As for [`Self::pnl`].
    pub fn by_trade(&self, summary: &Summary, scenarios: Range<usize>) -> Result<Vec<f64>, Error> {
        check_part("scenarios", &scenarios, self.shifts.scenarios().min(summary.repriced.len()))?;
        self.by_trade_on(|scenario| summary.repriced[scenario], scenarios)
    }

    /// As [`Self::by_trade`], where `is_repriced` says which scenarios are for the exact pricer.
    pub(crate) fn by_trade_on(
        &self,
        is_repriced: impl Fn(usize) -> bool,
        scenarios: Range<usize>,
    ) -> Result<Vec<f64>, Error> {
        let trades = self.book.len();
        let mut table = vec![0.0; trades * scenarios.len()];
        let (repriced, others): (Vec<_>, Vec<_>) =
            scenarios.clone().partition(|&scenario| is_repriced(scenario));
        for (pricer, chosen) in [(&self.exact, repriced), (&self.desk.pricer, others)] {
            for lot in chosen.chunks(self.lot()) {
                let columns = self.on_markets(lot, |markets| {
                    in_parallel(0..trades, |trade| self.trade_pnl(pricer, trade, lot, markets))
                })?;
                for (trade, column) in columns.into_iter().enumerate() {
                    for (scenario, pnl) in lot.iter().zip(column) {
                        table[(scenario - scenarios.start) * trades + trade] = pnl;
                    }
                }
            }
        }
        Ok(table)
    }

    /// Reprices until no scenario that is left is within a network's reach of the tail.
    fn reprice_tail(&self, summary: &mut Summary, tail: usize) -> Result<(), Error> {
        let on_networks =
            self.book.iter().zip(&self.today).filter(|(_, today)| today.on_network.is_some());
        let mut reach =
            NETWORK_MISS * on_networks.map(|(trade, _)| largest_notional(trade)).sum::<f64>();
        let trades = Vec::from_iter(0..self.book.len());
        while reach > 0.0 {
            let mut doubtful = summary.ranked();
            let edge = summary.pnl[doubtful[tail - 1]] + reach;
            doubtful
                .retain(|&scenario| !summary.repriced[scenario] && summary.pnl[scenario] <= edge);
            if doubtful.is_empty() {
                break;
            }
            for (&scenario, pnl) in
                doubtful.iter().zip(self.totals(&self.exact, &trades, &doubtful)?)
            {
                // Loaded weights may be worse than the built-in ones.
                reach = reach.max(3.0 * (pnl - summary.pnl[scenario]).abs());
                (summary.pnl[scenario], summary.repriced[scenario]) = (pnl, true);
            }
        }
        Ok(())
    }

    fn lot(&self) -> usize {
        (NUMBERS_A_LOT / self.mover.size()).clamp(1, MARKETS_A_LOT)
    }

    fn totals(
        &self,
        pricer: &Pricer<'_>,
        trades: &[usize],
        scenarios: &[usize],
    ) -> Result<Vec<f64>, Error> {
        let lot_totals = |lot: &[usize], markets: &[Market<'_>]| {
            let tasks = in_parallel(Vec::from_iter(trades.chunks(TRADES_A_TASK)), |trades| {
                let columns =
                    trades.iter().map(|&trade| self.trade_pnl(pricer, trade, lot, markets));
                columns
                    .collect::<Result<Vec<_>, _>>()
                    .map(|columns| self.add_up(lot.len(), &columns))
            })?;
            Ok(self.add_up(lot.len(), &tasks))
        };
        let lots = Vec::from_iter(scenarios.chunks(self.lot()));
        Ok(in_parallel(lots, |lot| self.on_markets(lot, |markets| lot_totals(lot, markets)))?
            .concat())
    }

    fn add_up(&self, length: usize, columns: &[Vec<f64>]) -> Vec<f64> {
        let mut totals = vec![0.0; length];
        for column in columns {
            for (total, &pnl) in totals.iter_mut().zip(column) {
                *total += self.quantum.round(pnl);
            }
        }
        totals
    }

    /// Lends `work` the market of each of `scenarios`.
    fn on_markets<T>(
        &self,
        scenarios: &[usize],
        work: impl FnOnce(&[Market<'_>]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let moved: Vec<_> =
            scenarios.iter().map(|&scenario| self.mover.moved(self.shifts.row(scenario))).collect();
        let markets = moved.iter().zip(scenarios).map(|(moved, &scenario)| {
            self.mover.market(moved).map_err(|error| error.at_scenario(scenario))
        });
        work(&markets.collect::<Result<Vec<_>, _>>()?)
    }

    /// The P&L of the trade at `place`, on the `markets` of `scenarios`.
    fn trade_pnl(
        &self,
        pricer: &Pricer<'_>,
        place: usize,
        scenarios: &[usize],
        markets: &[Market<'_>],
    ) -> Result<Vec<f64>, Error> {
        (self.progress)(markets.len() as u64);
        let (trade, today) = (&self.book[place], &self.today[place]);
        let Trade { mean_reversion, second_factor, .. } = *trade;
        let markets: Vec<_> = markets
            .iter()
            .map(|&market| Market { mean_reversion, second_factor, ..market })
            .collect();
        let mut prices = vec![Ok(Price::default()); markets.len()];
        if let Some(option) = &today.option {
            let pricer = if today.on_network.is_some() { pricer } else { &self.exact };
            with_workspace(|workspace| {
                pricer.price_markets(option, &markets, &mut prices, workspace)
            })?;
        }
        let pnl = |price: Result<Price, crate::Error>, market: &Market<'_>| {
            let Price { price, engine } = price?;
            self.check_covered(trade, market)?;
            let before =
                today.on_network.filter(|_| engine == Engine::Network).unwrap_or(today.on_exact);
            let change = (price - before) + (trade.swap_value(market.curves) - today.swap);
            Ok::<_, Error>(trade.position.sign() * change + 0.0)
        };
        let column =
            prices.into_iter().zip(&markets).zip(scenarios).map(|((price, market), &scenario)| {
                pnl(price, market).map_err(|error| error.at_trade(place).at_scenario(scenario))
            });
        column.collect()
    }

    /// At the deal's strike, a move of the market can carry a quote into a hole of the cube.
    fn check_covered(&self, trade: &Trade, market: &Market<'_>) -> Result<(), Error> {
        let may_fall_in = |cube: &&crate::desk::markets::vols::Cube| {
            self.desk.calibration == Calibration::DealStrike && cube.has_holes()
        };
        let Some(cube) = self.desk.market.vols.cube().filter(may_fall_in) else { return Ok(()) };
        with_workspace(|workspace| {
            let value =
                trade.with_swaption(|option| self.exact.price(option, market, workspace))?;
            Ok(value.map_or(Ok(()), |value| cube.check_covers(&value))?)
        })
    }
}

impl fmt::Debug for Revaluation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Revaluation")
            .field("trades", &self.book.len())
            .field("scenarios", &self.shifts.scenarios())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::tail_length;

    #[test]
    fn the_tail_has_the_length_that_whole_numbers_give() {
        for scenarios in (1..3000).chain([250_000, 999_999, 1_000_000]) {
            for permille in [500, 900, 950, 975, 990, 995, 999] {
                let right = usize::div_ceil(scenarios * (1000 - permille), 1000);
                assert_eq!(tail_length(scenarios, permille as f64 / 1000.0), right);
            }
        }
    }
}

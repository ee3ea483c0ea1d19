//! Prices resolved trades on an owned market: the swap by its flows, and the option in the core.

use super::error::{Error, Warning};
use super::markets::market::{Deltas, MarketData};
use super::term_sheets::basket::Basket;
use super::term_sheets::exercises::Decision;
use super::term_sheets::resolve::Resolver;
use super::term_sheets::swap::{SwapValue, ZeroRisk};
use super::term_sheets::term_sheet::TermSheet;
use super::term_sheets::trade::Trade;
use crate::error::HOUR;
use crate::models::lgm::BASIS_POINT;
use crate::terms::market::curve::Curves;
use crate::{
    Engine, Exercise, Market, PreparedTrade, Pricer, Quote, Valuation, Volatility, Workspace,
};

/// A warning names this many quotes.
const MOST_NAMED: usize = 12;

/// The strike at which each exercise is calibrated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Calibration {
    /// The calibration swap's par rate. The default where there is no smile.
    AtTheMoney,
    /// As far from that rate as the exercise is from the money. The default with a cube.
    DealStrike,
}

/// A pricer at work on one market. It checks the market once, and any number of threads may then
/// share it, each with a [`Workspace`] of its own.
#[derive(Clone, Debug)]
pub struct Desk<'a> {
    pub(crate) market: &'a MarketData,
    pub(crate) pricer: Pricer<'a>,
    pub(crate) curves: Curves<'a>,
    at_the_money: Volatility<'a>,
    pub(crate) calibration: Calibration,
    basket: Basket,
}

impl<'a> Desk<'a> {
    /// With the coterminal basket, and the calibration that suits the vols.
    ///
    /// # Errors
    /// Only if `market` is not valid, which its constructor rules out.
    pub fn new(market: &'a MarketData, pricer: Pricer<'a>) -> Result<Self, Error> {
        let has_smile = market.vols.cube().is_some_and(|cube| cube.has_smile());
        Ok(Self {
            market,
            pricer,
            curves: market.curves()?,
            at_the_money: market.vols.borrowed()?,
            calibration: if has_smile { Calibration::DealStrike } else { Calibration::AtTheMoney },
            basket: Basket::Coterminal,
        })
    }

    /// Sets the strike of the quotes that it calibrates to.
    #[must_use]
    pub fn with_calibration(self, calibration: Calibration) -> Self {
        Self { calibration, ..self }
    }

    /// Sets the basket of the trades that it resolves.
    #[must_use]
    pub fn with_basket(self, basket: Basket) -> Self {
        Self { basket, ..self }
    }

    /// Applies the market's conventions to `sheet`, and sets a strike that is at the money.
    ///
    /// # Errors
    /// If a term is missing or out of range, or two terms contradict each other.
    pub fn resolve(&self, sheet: &TermSheet) -> Result<Trade, Error> {
        let live_from = if self.market.conventions.today_is_open { -HOUR } else { HOUR };
        Ok(self.with_loss_named(self.resolver(sheet, live_from).trade()?))
    }

    pub(super) fn resolver<'s>(&'s self, sheet: &'s TermSheet, live_from: f64) -> Resolver<'s> {
        let conventions = &self.market.conventions;
        Resolver { sheet, conventions, curves: self.curves, basket: self.basket, live_from }
    }

    /// The same desk, on the exact pricer alone.
    pub(crate) fn exact(&self) -> Self {
        Self { pricer: self.pricer.clone().only(Engine::Exact), ..self.clone() }
    }

    /// The long party's option in `trade`. None if no exercise is left.
    pub(super) fn option<'v>(
        &'v self,
        trade: &Trade,
        workspace: &'v mut Workspace,
    ) -> Result<Option<Valuation<'v>>, Error> {
        let market = self.core_market(trade)?;
        let option = trade.with_swaption(|option| self.pricer.price(option, &market, workspace))?;
        if let Some((cube, option)) = self.market.vols.cube().zip(option.as_ref())
            && trade.decisions.last().is_some_and(Decision::is_after_today)
        {
            cube.check_covers(option)?;
        }
        Ok(option)
    }

    /// The market as the core takes it, with the model of `trade`: what a requote of the
    /// [prepared](Self::prepare) trade needs.
    ///
    /// # Errors
    /// If `trade` was resolved on another day, or the vols lack a quote that it needs.
    pub fn market_for(
        &self,
        trade: &Trade,
        workspace: &mut Workspace,
    ) -> Result<Market<'a>, Error> {
        if self
            .market
            .vols
            .cube()
            .is_some_and(|cube| cube.cells.len() < self.market.vols.values().len())
        {
            self.price(trade, workspace)?;
        }
        self.core_market(trade)
    }

    /// As [`Self::market_for`], but a hole in the vols passes for a quote.
    pub(crate) fn core_market(&self, trade: &Trade) -> Result<Market<'a>, Error> {
        if trade.today.is_some() && trade.today != self.market.conventions.today {
            let remedy = "is not that on which the trade was resolved; resolve it again";
            return Err(Error::new("the valuation date", remedy));
        }
        let volatility = match self.calibration {
            Calibration::AtTheMoney => self.at_the_money,
            Calibration::DealStrike => self.at_the_money.at_deal_strike(),
        };
        let market = Market::new(self.curves.discount, volatility, trade.mean_reversion)?;
        let market = Market { second_factor: trade.second_factor, ..market };
        Ok(self.curves.forward.map_or(market, |curve| market.with_forward_curve(curve)))
    }

    /// Calibrates the model, and prices `trade` with all its risk.
    ///
    /// # Errors
    /// If `trade` was resolved on another day, the vols lack a quote that it needs, the model cannot
    /// reach one, or no allowed engine can price the option.
    pub fn price<'v>(
        &'v self,
        trade: &'v Trade,
        workspace: &'v mut Workspace,
    ) -> Result<Value<'v>, Error> {
        let option = self.option(trade, workspace)?;
        let swap = trade.held_swap().map(|swap| swap.value(self.curves));

        let (sign, side) = (trade.position.sign(), trade.side.sign());
        let of_option = |figure: fn(&Valuation<'_>) -> f64| option.as_ref().map_or(0.0, figure);
        let of_swap = |figure: fn(&SwapValue<'_>) -> f64| side * swap.as_ref().map_or(0.0, figure);
        let price = of_option(|option| option.price) + of_swap(|swap| swap.price);
        let dv01 =
            of_option(|option| option.dv01) + of_swap(|swap| BASIS_POINT * swap.parallel_risk());
        // Adding 0 keeps a minus sign off a figure of zero.
        Ok(Value {
            price: sign * price + 0.0,
            engine: option.as_ref().map_or(Engine::Exact, |option| option.engine),
            dv01: sign * dv01 + 0.0,
            vega: sign * of_option(|option| option.vega) + 0.0,
            d_mean_reversion: sign * of_option(|option| option.d_mean_reversion) + 0.0,
            d_correlation: sign * of_option(|option| option.d_correlation) + 0.0,
            desk: self,
            trade,
            option,
            swap,
        })
    }

    /// The long party's option in `trade`, prepared for repeated pricing in the core. None for a
    /// swap, or if no exercise is left. A callable bond's is the issuer's. A cancellable's own swap is no part of it, and neither is the
    /// position: for the mark of a whole trade on live quotes, use a
    /// [`PreparedBook`](super::PreparedBook).
    ///
    /// # Errors
    /// As for [`Self::price`].
    pub fn prepare(
        &self,
        trade: &Trade,
        workspace: &mut Workspace,
    ) -> Result<Option<PreparedTrade<Vec<f64>>>, Error> {
        // The core knows nothing of holes in the vols.
        self.price(trade, workspace)?;
        let market = self.core_market(trade)?;
        Ok(trade.with_swaption(|option| {
            self.pricer.prepare(option, &market, |length| vec![0.0; length], workspace)
        })?)
    }
}

/// A trade's price and risk, to its position and in the money of its notional.
///
/// It borrows the [`Workspace`], from which it reads the bucketed risk on request.
#[derive(Debug)]
pub struct Value<'a> {
    /// The price.
    pub price: f64,
    /// The engine that priced the option. [`Engine::Exact`] if there is none.
    pub engine: Engine,
    /// The change in price for 1 bp on every zero rate of both curves, at first order.
    pub dv01: f64,
    /// The change in price for 1 bp of normal vol on every quote, at first order.
    pub vega: f64,
    /// The derivative of the price to the mean reversion, with the model recalibrated.
    pub d_mean_reversion: f64,
    /// Likewise, to the correlation of two factors. It is 0 in one factor.
    pub d_correlation: f64,
    desk: &'a Desk<'a>,
    trade: &'a Trade,
    option: Option<Valuation<'a>>,
    swap: Option<SwapValue<'a>>,
}

impl Value<'_> {
    /// A bond's price without accrued interest, per 100 of today's notional, whatever the position.
    /// None for any other trade, or a bond that has been repaid.
    pub fn clean_price(&self) -> Option<f64> {
        self.trade.clean_price(self.price)
    }

    /// A bond's effective duration in years: `−dv01 / price / 0.0001`.
    pub fn duration(&self) -> Option<f64> {
        let duration = -self.dv01 / self.price / BASIS_POINT;
        self.clean_price().and(Some(duration)).filter(|duration| duration.is_finite())
    }

    /// The risk to each zero rate and each par rate, with no bumping.
    ///
    /// # Errors
    /// Only if the core refuses lists of the market's own lengths, which it does not.
    pub fn deltas(&self) -> Result<Deltas, Error> {
        let curves = self.desk.curves;
        let mut risk = ZeroRisk::none(curves);
        if let Some(option) = &self.option {
            option.discount_delta(&mut risk.discount)?;
            option.forward_delta(&mut risk.forward)?;
        }
        if let Some(swap) = &self.swap {
            swap.add_zero_risk(curves, self.trade.side.sign() * BASIS_POINT, &mut risk);
        }
        for delta in risk.discount.iter_mut().chain(&mut risk.forward) {
            *delta = self.signed(*delta);
        }
        Ok(self.desk.market.deltas(risk))
    }

    /// The part of `vega` that falls on each vol, in the order that they were given.
    ///
    /// # Errors
    /// As for [`Self::deltas`].
    pub fn vega_buckets(&self) -> Result<Vec<f64>, Error> {
        let mut buckets = vec![0.0; self.desk.at_the_money.buckets().len()];
        if let Some(option) = &self.option {
            option.vega_buckets(&mut buckets)?;
        }
        Ok(match self.desk.market.vols.cube() {
            Some(cube) => cube.cells.iter().map(|&cell| self.signed(buckets[cell])).collect(),
            None => buckets.into_iter().map(|vega| self.signed(vega)).collect(),
        })
    }

    /// The quote behind each exercise after today. There are none if the volatility was given directly.
    pub fn quotes(&self) -> impl Iterator<Item = Quote> {
        let quotes =
            self.option.iter().flat_map(Valuation::quotes).zip(self.trade.live_decisions());
        quotes
            .filter(|(_, decision)| decision.is_after_today() && decision.is_quoted())
            .map(|(quote, _)| quote)
    }

    /// Runs the exact pricer to describe each live exercise. Also returns the option's value over
    /// its largest European.
    ///
    /// # Errors
    /// If the option is American, or beyond the exact pricer.
    pub fn exercises(&mut self) -> Result<(Vec<Exercise>, f64), Error> {
        if self.trade.live_decisions().iter().any(|decision| decision.role.is_some()) {
            let remedy = "an American is priced on only some of its days, and so has no list of exercises; drop --exercises";
            return Err(Error::new("exercise_frequency", remedy));
        }
        let mut exercises = vec![Exercise::default(); self.trade.live_decisions().len()];
        let Some(option) = &mut self.option else { return Ok((exercises, 0.0)) };
        let over_european = option.exercises(&mut exercises)?;
        for exercise in &mut exercises {
            exercise.european = self.signed(exercise.european);
        }
        Ok((exercises, self.signed(over_european)))
    }

    /// Names the quotes that the model overprices, because variance cannot fall.
    pub fn warning(&self) -> Option<Warning> {
        let held = || self.quotes().filter(|quote| quote.held_level);
        let miss = |quote: Quote| {
            let excess = (quote.model_price - quote.market_price) / BASIS_POINT;
            format!("{:.2}y by {excess:.2} bp", quote.expiry)
        };
        let mut misses: Vec<_> = held().take(MOST_NAMED).map(miss).collect();
        match held().count() {
            0 => return None,
            count if count > MOST_NAMED => misses.push(format!("and {} more", count - MOST_NAMED)),
            _ => {}
        }
        let message = "variance is held level, so that the model overprices the quoted European at";
        Some(Warning::new("variance held level", "id", format!("{message} {}", misses.join(", "))))
    }

    fn signed(&self, long: f64) -> f64 {
        self.trade.position.sign() * long + 0.0
    }
}

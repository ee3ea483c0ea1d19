//! Prices a swaption once, and reports its risk.

use core::fmt;

use super::trade::{Calibrated, Requote, Risk};
use super::{Engine, Pricer, Workspace};
use crate::error::{Error, check_length};
use crate::models::lgm::calibration::quote::Quote;
use crate::models::lgm::exact::panels;
use crate::models::lgm::flows::Gradient;
use crate::nn::arena::Arena;
use crate::nn::float_mode::DefaultFloatMode;
use crate::nn::simd::Isa;
use crate::terms::contract::Contract;
use crate::terms::market::Market;
use crate::terms::trade::swaption::Swaption;

/// A swaption's price and risk, in the money of its notional.
///
/// It borrows the [`Workspace`], from which it reads the bucketed risk on request.
pub struct Valuation<'a> {
    /// The price.
    pub price: f64,
    /// The engine that answered.
    pub engine: Engine,
    /// The change in price for 1 bp on every zero rate of both curves, at first order. The strike
    /// and the vol quotes are held, and the model is recalibrated.
    pub dv01: f64,
    /// The change in price for 1 bp on every vol, at first order.
    pub vega: f64,
    /// The derivative of the price to the mean reversion, with the model recalibrated.
    pub d_mean_reversion: f64,
    /// The derivative of the price to the correlation of two factors, with the model recalibrated.
    /// It is 0 in one factor.
    pub d_correlation: f64,
    isa: Isa,
    trade: Calibrated<'a>,
    risk: Risk<'a>,
    /// What is left of the workspace.
    arena: Arena<'a>,
}

/// What the exact pricer knows of one exercise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Exercise {
    /// The decision time, in years.
    pub time: f64,
    /// The chance that this exercise is the one taken, under the forward measure of the swap's
    /// last payment.
    pub probability: f64,
    /// The price of the European that keeps this exercise alone, in the money of the notional.
    pub european: f64,
}

impl Pricer<'_> {
    /// Calibrates the model to `market`, and prices `swaption` with all its risk. To price one
    /// trade many times, [prepare](Self::prepare) it.
    ///
    /// # Errors
    /// If the terms do not fit each other, a quote cannot be reached, or no allowed engine can
    /// price the trade.
    pub fn price<'a>(
        &self,
        swaption: &Swaption<'_>,
        market: &Market<'a>,
        workspace: &'a mut Workspace,
    ) -> Result<Valuation<'a>, Error> {
        let _mode = DefaultFloatMode::enter();
        let (isa, mut arena) = (self.isa, workspace.arena());
        let contract = Contract::new(swaption, market, &mut arena)?;
        let mut trade = self.calibrate(contract, market, &mut arena)?;
        let risk = self.risk(&mut trade, &mut arena)?;
        trade.calibration.price_held_quotes(isa, &trade.contract, &trade.values, arena.lend())?;
        let Requote { price, engine, dv01, vega, d_mean_reversion, d_correlation, .. } =
            risk.totals;
        Ok(Valuation {
            price,
            engine,
            dv01,
            vega,
            d_mean_reversion,
            d_correlation,
            isa,
            trade,
            risk,
            arena,
        })
    }
}

fn check_delta_buckets(buckets: &[f64], pillars: usize) -> Result<(), Error> {
    let rule = "must equal the number of the curve's pillars";
    check_length("the number of delta buckets", buckets.len(), pillars, rule)
}

impl Valuation<'_> {
    /// Writes the change in price for 1 bp on the zero rate of each pillar of the discount curve.
    /// With [`Self::forward_delta`], these add up to `dv01`.
    ///
    /// # Errors
    /// If there is not one bucket for each pillar.
    pub fn discount_delta(&self, buckets: &mut [f64]) -> Result<(), Error> {
        let contract = &self.trade.contract;
        check_delta_buckets(buckets, contract.header.discount_pillars)?;
        self.risk.delta.write_discount(contract, contract.per_basis_point(), buckets);
        Ok(())
    }

    /// As [`Self::discount_delta`], for the forward curve. A market without one has no buckets.
    ///
    /// # Errors
    /// If there is not one bucket for each pillar.
    pub fn forward_delta(&self, buckets: &mut [f64]) -> Result<(), Error> {
        let contract = &self.trade.contract;
        check_delta_buckets(buckets, contract.header.forward_pillars.unwrap_or(0))?;
        self.risk.delta.write_forward(contract, contract.per_basis_point(), buckets);
        Ok(())
    }

    /// Writes the change in price for 1 bp on each vol. These add up to `vega`.
    ///
    /// # Errors
    /// If there is not one bucket for each vol.
    pub fn vega_buckets(&self, buckets: &mut [f64]) -> Result<(), Error> {
        let (count, rule) =
            (self.trade.volatility.buckets().len(), "must equal the number of vols");
        check_length("the number of vega buckets", buckets.len(), count, rule)?;
        self.trade.write_vega(&self.risk, buckets);
        Ok(())
    }

    /// The quote behind each live exercise. There are none if the volatility was given directly.
    pub fn quotes(&self) -> impl ExactSizeIterator<Item = Quote> {
        self.trade.calibration.quotes(&self.trade.contract)
    }

    /// Calls `visit` with the place of each vol of a grid on which a quote depends.
    #[cfg(feature = "desk")]
    pub(crate) fn visit_quoted(&self, visit: impl FnMut(usize)) {
        let Calibrated { contract, volatility, calibration, .. } = &self.trade;
        calibration.visit_quoted((contract, volatility), visit);
    }

    /// Runs the exact pricer to describe each live exercise, and returns the Bermudan's exact
    /// value over its largest European.
    ///
    /// # Errors
    /// If there is not one entry for each of [`Swaption::live_exercises`], or the trade is beyond
    /// the exact pricer.
    pub fn exercises(&mut self, exercises: &mut [Exercise]) -> Result<f64, Error> {
        let _mode = DefaultFloatMode::enter();
        let (contract, flows, mut arena) =
            (&self.trade.contract, self.trade.flows(), self.arena.lend());
        let rule = "must equal the number of live exercises";
        check_length("the number of exercises", exercises.len(), flows.exercises(), rule)?;
        let mut max_european = 0f64;
        for (k, exercise) in exercises.iter_mut().enumerate() {
            let (one, mut arena) = (flows.only(k), arena.lend());
            let gradient = &mut Gradient::new(&one, &mut arena)?;
            exercise.european =
                panels::price(self.isa, &one, gradient, arena)?.price * contract.header.unit;
            max_european = max_european.max(exercise.european);
        }
        let gradient = &mut Gradient::new(&flows, &mut arena)?;
        let bermudan = panels::price(self.isa, &flows, gradient, arena)?;
        for (k, exercise) in exercises.iter_mut().enumerate() {
            exercise.time = contract.decisions[k].time;
            exercise.probability = bermudan.chances[k].clamp(0.0, 1.0);
        }
        Ok((bermudan.price * contract.header.unit - max_european).max(0.0))
    }
}

impl fmt::Debug for Valuation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Valuation")
            .field("price", &self.price)
            .field("engine", &self.engine)
            .field("dv01", &self.dv01)
            .field("vega", &self.vega)
            .field("d_mean_reversion", &self.d_mean_reversion)
            .field("d_correlation", &self.d_correlation)
            .finish_non_exhaustive()
    }
}

//! Prices a swaption on a market, and reports its risk.

use core::fmt;

use super::{Engine, NO_NETWORK, Pricer, Workspace, book};
use crate::calibration::Quote;
use crate::error::{Error, check_length};
use crate::exact::{Exact, OVERFLOW};
use crate::market::Market;
use crate::model::Side;
use crate::model::flows::{Flows, Gradient};
use crate::simd::Isa;
use crate::trade::swaption::Swaption;

const BASIS_POINT: f64 = 1e-4;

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
    isa: Isa,
    side: Side,
    market: Market<'a>,
    workspace: &'a mut Workspace,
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
    /// Calibrates the model to `market`, and prices `swaption` with all its risk.
    ///
    /// # Errors
    /// If a quote cannot be reached, or no allowed engine can price the trade.
    pub fn price<'a>(
        &self,
        swaption: &Swaption<'_>,
        market: &Market<'a>,
        workspace: &'a mut Workspace,
    ) -> Result<Valuation<'a>, Error> {
        let Workspace { exact, contract, calibration, gradient, risk, .. } = workspace;
        contract.set(swaption, market);
        calibration.run(self.isa, contract, market)?;
        let flows = contract.flows.view(swaption.side);
        let (price, engine) = self.price_flows(&flows, &mut gradient.view(&flows), exact)?;

        contract.start_risk(gradient, risk);
        calibration.carry_back(self.isa, (contract, market), &gradient.variance, risk);
        contract.finish_risk(market, risk);
        let (mut dv01, mut vega) = (0.0, 0.0);
        for edge in 0..flows.edges {
            dv01 -= (risk.discount[edge] + risk.forward[edge]) * contract.time[edge];
        }
        calibration.visit_vega((contract, market), &gradient.variance, |_, part| vega += part);

        let unit = contract.unit;
        let figures = [price, dv01 * BASIS_POINT, vega * BASIS_POINT, risk.mean_reversion];
        // The margin keeps every bucket finite too.
        if !figures.iter().all(|figure| figure.abs() < 1e200) {
            return Err(OVERFLOW);
        }
        let [price, dv01, vega, d_mean_reversion] = figures.map(|figure| figure * unit + 0.0);
        let (isa, side, market) = (self.isa, swaption.side, *market);
        Ok(Valuation { price, engine, dv01, vega, d_mean_reversion, isa, side, market, workspace })
    }

    /// The price of calibrated flows per unit of notional, and its gradient.
    #[inline]
    pub(crate) fn price_flows(
        &self,
        flows: &Flows<'_>,
        gradient: &mut Gradient<'_>,
        exact: &mut Exact,
    ) -> Result<(f64, Engine), Error> {
        let weights = book::kind_for(flows).and_then(|kind| self.weights(kind));
        match weights.and_then(|weights| book::price(self.isa, weights, flows, gradient)) {
            Some(price) => Ok((price, Engine::Network)),
            None if self.only == Some(Engine::Network) => Err(NO_NETWORK),
            None => Ok((exact.price(self.isa, flows, gradient)?, Engine::Exact)),
        }
    }
}

impl Valuation<'_> {
    pub(crate) fn delta(&self, forward: bool, buckets: &mut [f64]) -> Result<(), Error> {
        let Workspace { contract, risk, .. } = &*self.workspace;
        let (curve, slopes) = match forward {
            true => (self.market.forward, &risk.forward),
            false => (Some(self.market.discount), &risk.discount),
        };
        let rule = "must equal the number of the curve's pillars";
        check_length(
            "the number of delta buckets",
            buckets.len(),
            curve.map_or(0, |c| c.pillars()),
            rule,
        )?;
        if let Some(curve) = curve {
            let times = &contract.time[..contract.flows.edges];
            curve.zero_rate_risk(times, slopes, contract.unit * BASIS_POINT, buckets);
        }
        Ok(())
    }

    /// Writes the change in price for 1 bp on the zero rate of each pillar of the discount curve.
    /// With [`Self::forward_delta`], these add up to `dv01`.
    ///
    /// # Errors
    /// If there is not one bucket for each pillar.
    pub fn discount_delta(&self, buckets: &mut [f64]) -> Result<(), Error> {
        self.delta(false, buckets)
    }

    /// As [`Self::discount_delta`], for the forward curve. A market without one has no buckets.
    ///
    /// # Errors
    /// If there is not one bucket for each pillar.
    pub fn forward_delta(&self, buckets: &mut [f64]) -> Result<(), Error> {
        self.delta(true, buckets)
    }

    /// Writes the change in price for 1 bp on each vol. These add up to `vega`.
    ///
    /// # Errors
    /// If there is not one bucket for each vol.
    pub fn vega_buckets(&self, buckets: &mut [f64]) -> Result<(), Error> {
        let Workspace { contract, calibration, gradient, .. } = &*self.workspace;
        let (count, rule) =
            (self.market.volatility.buckets().len(), "must equal the number of vols");
        check_length("the number of vega buckets", buckets.len(), count, rule)?;
        buckets.fill(0.0);
        calibration.visit_vega((contract, &self.market), &gradient.variance, |bucket, part| {
            buckets[bucket] += part * contract.unit * BASIS_POINT;
        });
        Ok(())
    }

    /// The quote behind each live exercise. There are none if the volatility was given directly.
    pub fn quotes(&self) -> impl ExactSizeIterator<Item = Quote> {
        let calibration = &self.workspace.calibration;
        calibration.fits[..calibration.count].iter().map(|fit| fit.quote)
    }

    /// Runs the exact pricer to describe each live exercise, and returns the Bermudan's exact
    /// value over its dearest European.
    ///
    /// # Errors
    /// If there is not one entry for each of [`Swaption::live_exercises`], or the trade is beyond
    /// the exact pricer.
    pub fn exercises(&mut self, exercises: &mut [Exercise]) -> Result<f64, Error> {
        let Workspace { exact, contract, spare, .. } = &mut *self.workspace;
        let flows = contract.flows.view(self.side);
        let rule = "must equal the number of live exercises";
        check_length("the number of exercises", exercises.len(), flows.exercises(), rule)?;
        let price = exact.price(self.isa, &flows, &mut spare.view(&flows))? * contract.unit;
        for (k, exercise) in exercises.iter_mut().enumerate() {
            (exercise.time, exercise.probability) =
                (contract.decision[k], exact.chances[k].clamp(0.0, 1.0));
        }
        let mut dearest = 0f64;
        for (k, exercise) in exercises.iter_mut().enumerate() {
            let one = flows.only(k);
            exercise.european = exact.price(self.isa, &one, &mut spare.view(&one))? * contract.unit;
            dearest = dearest.max(exercise.european);
        }
        Ok((price - dearest).max(0.0))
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
            .finish_non_exhaustive()
    }
}

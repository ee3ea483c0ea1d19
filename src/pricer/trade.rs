//! The steps from a contract to its price and risk, which every call on a swaption shares.

use super::{Engine, Price, Pricer};
use crate::error::Error;
use crate::models::lgm::BASIS_POINT;
use crate::models::lgm::calibration::Calibration;
use crate::models::lgm::exact::OVERFLOW;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::models::lgm::loadings::Loadings;
use crate::nn::arena::Arena;
use crate::terms::contract::Contract;
use crate::terms::contract::values::{Adjoint, Delta, Values};
use crate::terms::market::Market;
use crate::terms::market::volatility::Volatility;

/// A swaption's price and its risk in total, in the money of its notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Requote {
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
    /// How many quotes asked for less variance than an earlier one, and so are missed.
    pub held_level: usize,
}

/// A contract on one market, with its variances.
pub(crate) struct Calibrated<'a> {
    pub contract: Contract<'a>,
    pub volatility: Volatility<'a>,
    pub values: Values<'a>,
    pub calibration: Calibration<'a>,
}

/// The price of a [`Calibrated`] trade, and what its buckets are read from.
pub(super) struct Risk<'a> {
    pub totals: Requote,
    pub delta: Delta<'a>,
    by_variance: &'a [f64],
}

impl Contract<'_> {
    /// Turns a derivative per unit of notional into money for 1 bp.
    pub(super) fn per_basis_point(&self) -> f64 {
        self.header.unit * BASIS_POINT
    }
}

/// `figure` times `scale`, unless it has overflowed. The margin keeps every bucket finite too.
#[inline]
pub(super) fn in_money(figure: f64, scale: f64) -> Result<f64, Error> {
    if figure.abs() < 1e200 { Ok(figure * scale + 0.0) } else { Err(OVERFLOW) }
}

impl Calibrated<'_> {
    #[inline]
    pub fn flows(&self) -> Flows<'_> {
        self.calibration.flows(&self.contract, &self.values)
    }

    /// Writes a bucket for each vol.
    pub(super) fn write_vega(&self, risk: &Risk<'_>, buckets: &mut [f64]) {
        buckets.fill(0.0);
        let scale = self.contract.per_basis_point();
        self.calibration.add_vega(
            (&self.contract, &self.volatility),
            risk.by_variance,
            scale,
            buckets,
        );
    }
}

impl Pricer<'_> {
    #[inline]
    pub(crate) fn calibrate<'a>(
        &self,
        contract: Contract<'a>,
        market: &Market<'a>,
        arena: &mut Arena<'a>,
    ) -> Result<Calibrated<'a>, Error> {
        let loadings = Loadings::new(&contract, market.mean_reversion, arena)?;
        self.calibrate_with(contract, loadings, market, arena)
    }

    /// As [`Self::calibrate`], with `loadings` that may have been made for an earlier market.
    #[inline]
    pub(super) fn calibrate_with<'a>(
        &self,
        contract: Contract<'a>,
        loadings: Loadings<'a>,
        market: &Market<'a>,
        arena: &mut Arena<'a>,
    ) -> Result<Calibrated<'a>, Error> {
        if market.mean_reversion != loadings.header.mean_reversion {
            let rule = "must be that with which the trade was prepared; prepare it again";
            return Err(Error::invalid("mean_reversion", market.mean_reversion, rule));
        }
        if market.second_factor.is_some() {
            return Err(Error::invalid("the number of factors", 2.0, "no model takes it yet"));
        }
        self.check_contract(&contract)?;
        let values = Values::new(self.isa, &contract, &market.curves, arena)?;
        let calibration =
            Calibration::new(self.isa, &contract, loadings, &market.volatility, &values, arena)?;
        Ok(Calibrated { contract, volatility: market.volatility, values, calibration })
    }

    /// The price, and its derivatives to the market through the calibration.
    #[inline]
    pub(super) fn risk<'a>(
        &self,
        trade: &mut Calibrated<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Risk<'a>, Error> {
        let Calibrated { contract, volatility, values, calibration } = trade;
        let flows = calibration.flows(contract, values);
        let mut gradient = Gradient::new(&flows, arena)?;
        let Price { price, engine } =
            self.price_contract(contract, &flows, Some(&mut gradient), arena.lend())?;

        let mut adjoint = Adjoint::new(contract, arena)?;
        let slopes = (&mut gradient, &mut adjoint);
        let model = calibration.carry_back(
            self.isa,
            (contract, volatility),
            values,
            slopes,
            arena.lend(),
        )?;
        adjoint.add_amounts(contract, values, gradient.tail, gradient.head);
        let delta = adjoint.into_delta(contract, values, arena)?;
        let totals = Requote {
            price: in_money(price, contract.header.unit)?,
            engine,
            dv01: in_money(delta.parallel, contract.per_basis_point())?,
            vega: in_money(model.vega, contract.per_basis_point())?,
            d_mean_reversion: in_money(model.mean_reversion, contract.header.unit)?,
            d_correlation: 0.0,
            held_level: calibration.held_level(),
        };
        Ok(Risk { totals, delta, by_variance: gradient.variance })
    }
}

//! Sets each exercise's variance from its quote, and carries risk back through that.
//!
//! Each variance is solved on its own, eight at a time across the lanes of a vector. Variance
//! cannot fall, so the running maximum is then taken, and an exercise that is *held level* passes
//! its risk to the one that set the maximum.

mod adjoint;
mod between;
mod by_flows;
mod direct;
mod lognormal;
mod moments;
pub(crate) mod quote;
mod series;
mod solve;

use moments::Moments;
use quote::{Fit, Quote};

use crate::error::{Error, ErrorKind, check_length};
use crate::models::lgm::flows::{Flows, Gradient};
use crate::models::lgm::loadings::Loadings;
use crate::nn::arena::Arena;
use crate::nn::simd::{Isa, dispatch};
use crate::terms::contract::Contract;
use crate::terms::contract::values::{Adjoint, Values};
use crate::terms::market::volatility::{Source, Volatility};

/// The derivatives of a price to what only the model reads.
pub(crate) struct ModelRisk {
    /// To all the vols at once.
    pub vega: f64,
    pub mean_reversion: f64,
}

/// The model of one contract on one market, and what the way back needs of it.
pub(crate) struct Calibration<'a> {
    pub loadings: Loadings<'a>,
    variances: &'a [f64],
    /// One for each exercise, or none if the volatility was given directly.
    fits: &'a mut [Fit],
    /// Of the first exercise's calibration swap.
    first_annuity: Moments,
}

impl<'a> Calibration<'a> {
    pub fn new(
        isa: Isa,
        contract: &Contract<'_>,
        loadings: Loadings<'a>,
        volatility: &Volatility<'_>,
        values: &Values<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        if volatility.layout() != contract.header.vol_layout {
            let rule = "must have the kind, expiries and tenors on which the trade was prepared; prepare it again";
            return Err(Error::new(ErrorKind::InvalidInput, "the vols", rule));
        }
        let exercises = contract.decisions.len();
        if let Source::Quotes { vols, .. } = volatility.0 {
            let rule = "must equal the number of live exercises";
            check_length("the number of quotes", vols.len(), exercises, rule)?;
        }
        let variances = arena.filled(exercises, 0.0)?;
        if !volatility.is_quoted() || exercises == 0 {
            direct::write_variances(
                contract,
                loadings.header.mean_reversion,
                volatility,
                variances,
            );
            return Ok(Self {
                loadings,
                variances,
                fits: &mut [],
                first_annuity: Moments::default(),
            });
        }
        let fits = arena.filled(exercises, Fit::default())?;
        let first_annuity = dispatch!(isa, S => solve::fit_all::<S>(contract, &loadings, volatility, values, fits))?;
        for (fit, _) in fits.iter_mut().zip(contract.roles).filter(|(_, role)| !role.is_quoted()) {
            (fit.is_unquoted, fit.by_flows) = (true, false);
        }
        by_flows::fit_rest(isa, contract, &loadings, values, fits, arena.lend())?;

        let mut level = 0.0;
        for (fit, variance) in
            fits.iter_mut().zip(variances.iter_mut()).filter(|(fit, _)| !fit.is_unquoted)
        {
            fit.held_level = fit.deviation < level;
            if fit.held_level {
                fit.deviation = level;
            }
            level = fit.deviation;
            *variance = level * level;
        }
        between::write_variances(contract, loadings.header.mean_reversion, variances);
        Ok(Self { loadings, variances, fits, first_annuity })
    }

    #[inline(always)]
    pub fn flows(&self, contract: &Contract<'a>, values: &Values<'a>) -> Flows<'a> {
        self.loadings.flows(contract, values, self.variances)
    }

    /// How many exercises are held level.
    pub fn held_level(&self) -> usize {
        self.fits.iter().filter(|fit| fit.held_level).count()
    }

    /// Works out the model's price of each quote that is held level, which only [`Self::quotes`] needs.
    pub fn price_held_quotes(
        &mut self,
        isa: Isa,
        contract: &Contract<'_>,
        values: &Values<'_>,
        arena: Arena<'_>,
    ) -> Result<(), Error> {
        if self.held_level() == 0 {
            return Ok(());
        }
        dispatch!(isa, S => solve::price_held::<S>(contract, &self.loadings, values, self.fits));
        by_flows::price_held(isa, contract, &self.loadings, values, self.fits, arena)
    }

    pub fn quotes(&self, contract: &Contract<'_>) -> impl ExactSizeIterator<Item = Quote> {
        self.fits.iter().zip(contract.decisions).map(|(fit, decision)| fit.quote(decision))
    }

    /// Adds to `gradient` and `adjoint` what passes through the variances.
    pub fn carry_back(
        &mut self,
        isa: Isa,
        (contract, volatility): (&Contract<'_>, &Volatility<'_>),
        values: &Values<'_>,
        (gradient, adjoint): (&mut Gradient<'_>, &mut Adjoint<'_>),
        arena: Arena<'_>,
    ) -> Result<ModelRisk, Error> {
        let Self { loadings, variances, fits, first_annuity } = self;
        let kappa = loadings.header.mean_reversion;
        let by_loadings = gradient.loading.iter().zip(loadings.slopes);
        let mean_reversion = by_loadings.map(|(by_loading, slope)| by_loading * slope).sum();
        let mut risk = ModelRisk { vega: 0.0, mean_reversion };
        if fits.is_empty() {
            direct::visit_risk(contract, kappa, volatility, gradient.variance, |piece| {
                risk.vega += piece.vega;
                risk.mean_reversion += piece.mean_reversion;
            });
            return Ok(risk);
        }
        risk.mean_reversion += between::carry_back(contract, kappa, variances, gradient.variance);
        adjoint::set_hedges(fits, gradient.variance);
        risk.mean_reversion += dispatch!(isa, S => {
            adjoint::through_series::<S>(contract, loadings, values, first_annuity, fits, adjoint)
        });
        risk.mean_reversion +=
            by_flows::carry_back(isa, contract, loadings, values, fits, adjoint, arena)?;
        if volatility.follows_the_deal() {
            adjoint::through_deal_strikes(contract, fits, gradient, adjoint);
        }
        risk.vega = fits.iter().map(|fit| fit.risk.vega + fit.risk.at_the_money_vega).sum();
        Ok(risk)
    }

    /// Adds each vol's part of the vega, times `scale`, to its bucket, after [`Self::carry_back`].
    /// `by_variance` is the price's gradient to the variances.
    pub fn add_vega(
        &self,
        (contract, volatility): (&Contract<'_>, &Volatility<'_>),
        by_variance: &[f64],
        scale: f64,
        buckets: &mut [f64],
    ) {
        let kappa = self.loadings.header.mean_reversion;
        direct::visit_risk(contract, kappa, volatility, by_variance, |piece| {
            buckets[piece.bucket] += scale * piece.vega;
        });
        for (exercise, (fit, decision)) in self.fits.iter().zip(contract.decisions).enumerate() {
            let Source::Grid(grid) = &volatility.0 else {
                buckets[exercise] += scale * fit.risk.vega;
                continue;
            };
            let smile = grid.smile(decision.on_expiries, decision.on_tenors);
            let par = fit.target.strike - fit.target.offset;
            for (offset, strike, mut vega) in [
                (fit.target.on_offsets, fit.target.strike, fit.risk.vega),
                (grid.at_the_money, par, fit.risk.at_the_money_vega),
            ] {
                if vega != 0.0 {
                    if let Some(shift) = grid.lognormal_shift.filter(|_| grid.has_black_vega) {
                        let (vol, root_time) = (grid.vol(&smile, offset).0, decision.root_time);
                        let same =
                            lognormal::equivalent(par + shift, strike + shift, vol, root_time);
                        vega *= same.by_black_vol;
                    }
                    smile.visit(offset, |bucket, weight| buckets[bucket] += scale * vega * weight);
                }
            }
        }
    }

    /// Calls `visit` for each vol of a grid on which a quote depends.
    #[cfg(feature = "desk")]
    pub fn visit_quoted(
        &self,
        (contract, volatility): (&Contract<'_>, &Volatility<'_>),
        mut visit: impl FnMut(usize),
    ) {
        let Source::Grid(grid) = &volatility.0 else { return };
        for (fit, decision) in
            self.fits.iter().zip(contract.decisions).filter(|(fit, _)| !fit.is_unquoted)
        {
            let smile = grid.smile(decision.on_expiries, decision.on_tenors);
            // At the deal's strike, the vol at the money still sets the clamp.
            for offset in [fit.target.on_offsets, grid.at_the_money] {
                smile.visit(offset, |bucket, weight| {
                    if weight > 1e-9 {
                        visit(bucket);
                    }
                });
            }
        }
    }
}

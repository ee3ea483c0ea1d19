//! Carries the price's gradient to the variances back to the curves and the vols.
//!
//! Each variance keeps `model price − market price` at 0. So, by the implicit function theorem, the
//! trade moves as if it held a *hedge* of each quote's European at the market's price, and were
//! short as many at the model's price with the variance held.

use super::moments::{Moments, Powers, Scale};
use super::quote::Fit;
use super::series::{RECIPROCALS, Weights};
use super::solve::{across, blocks};
use crate::models::lgm::flows::Gradient;
use crate::models::lgm::loadings::Loadings;
use crate::models::lgm::powers::Row;
use crate::nn::simd::{Double, Simd, Vector};
use crate::terms::contract::values::{Adjoint, PeriodFlows, Values};
use crate::terms::contract::{Contract, Decision};

pub(super) fn set_hedges(fits: &mut [Fit], by_variance: &[f64]) {
    let mut pending = 0.0;
    for (fit, slope) in fits.iter_mut().zip(by_variance).rev() {
        pending += slope;
        if !fit.held_level && !fit.is_unquoted {
            let by_deviation = 2.0 * fit.deviation * core::mem::take(&mut pending);
            fit.risk.hedge = if fit.model_vega > 0.0 { by_deviation / fit.model_vega } else { 0.0 };
        }
    }
}

/// The derivatives of the price to today's value of a calibration swap's legs.
pub(super) struct LegSlopes {
    pub floating: f64,
    pub annuity: f64,
}

/// What passes through the market's price, and through the strike. `exercised_annuity` is how much
/// the model's price falls as the strike rises.
#[inline(always)]
pub(super) fn through_quote(
    fit: &mut Fit,
    decision: &Decision,
    exercised_annuity: f64,
) -> LegSlopes {
    let (target, hedge, per_annuity) = (&fit.target, fit.risk.hedge, 1.0 / fit.annuity);
    let vega = hedge * fit.annuity * decision.root_time * fit.density;
    let by_moneyness = hedge * fit.annuity * fit.share;
    let by_strike = hedge * exercised_annuity - by_moneyness + vega * target.vol_by_strike;
    let by_par = by_moneyness + vega * target.vol_by_par + by_strike * target.strike_by_par;
    fit.risk.vega = vega;
    fit.risk.at_the_money_vega = by_strike * target.strike_by_vol;
    fit.risk.by_deal = by_strike * target.strike_by_deal;
    let par = target.strike - target.offset;
    LegSlopes {
        floating: by_par * per_annuity,
        annuity: (hedge * fit.market_price - by_par * par) * per_annuity,
    }
}

/// The price's derivative to a flow at `y` on one leg of all the swaps so far, in the form of [`Weights`].
#[derive(Clone, Copy)]
struct LegWeights<V> {
    share: f64,
    row: Row<V>,
}

impl<V: Double> LegWeights<V> {
    /// The derivative to the amount of a flow.
    #[inline(always)]
    fn by_amount(&self, at: &Powers<V>) -> f64 {
        self.share + at.y * self.row.times(at.row).products(Row::new(&RECIPROCALS)).sum()
    }

    /// The derivative of that to `y`, once its lanes are summed.
    #[inline(always)]
    fn by_place(&self, at: &Powers<V>) -> V {
        self.row.times(at.row).halves_summed()
    }
}

/// For the quotes that the series solved. A change is part of its own exercise's swap and of every
/// earlier one, so that the weights are running sums. Returns their part of the derivative to the
/// mean reversion.
#[inline(always)]
pub(super) fn through_series<S: Simd>(
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    values: &Values<'_>,
    first_annuity: &Moments,
    fits: &mut [Fit],
    adjoint: &mut Adjoint<'_>,
) -> f64 {
    let scale = Scale::of(loadings);
    let mut floating = LegWeights { share: 0.0, row: Row::<S::F64>::zero() };
    let (mut annuity, mut annuity_moments) = (floating, Row::<S::F64>::new(first_annuity));
    let (mut by_mean_reversion, mut at) = (S::F64::zero(), Powers::unset());
    for block in blocks(fits.len()) {
        let (fits, decisions) = (&mut fits[block.clone()], &contract.decisions[block]);
        let weights = Weights::<S::F64>::new(
            across(fits, |fit| fit.break_even),
            across(fits, |fit| fit.deviation * scale.span),
            across(fits, |fit| fit.model_density),
            fits[0].terms.into(),
        );
        for (lane, (fit, decision)) in fits.iter_mut().zip(decisions).enumerate().take(8) {
            let (hedge, strike) = (fit.risk.hedge, fit.target.strike);
            if !fit.by_flows && hedge != 0.0 {
                let (share, row) = (fit.model_share, weights.row(lane));
                let higher = row.times(annuity_moments).products(Row::new(&RECIPROCALS)).sum();
                let legs = through_quote(fit, decision, share * fit.annuity + higher);
                floating.share += legs.floating - hedge * share;
                floating.row = floating.row.plus(-hedge, row);
                annuity.share += legs.annuity + hedge * strike * share;
                annuity.row = annuity.row.plus(hedge * strike, row);
            }
            for change in contract.changes[decision.changes.range()].iter().rev() {
                let flows = values.of_change(change);
                let loading_slope = |edge: u32| loadings.slopes[edge as usize];
                at.move_to(&scale, change.start);
                let floating_start = floating.by_amount(&at);
                let shift = S::F64::splat(flows.floating_start * loading_slope(change.start));
                by_mean_reversion = floating.by_place(&at).mul_add(shift, by_mean_reversion);

                at.move_to(&scale, change.end);
                for (leg, amount) in [(&floating, flows.floating_end), (&annuity, flows.annuity)] {
                    let shift = S::F64::splat(amount * loading_slope(change.end));
                    by_mean_reversion = leg.by_place(&at).mul_add(shift, by_mean_reversion);
                }
                let (floating_end, annuity) = (floating.by_amount(&at), annuity.by_amount(&at));
                adjoint.add_change(
                    values,
                    change,
                    PeriodFlows { floating_start, floating_end, annuity },
                );
                annuity_moments = annuity_moments.plus(-flows.annuity * at.y, at.row);
            }
        }
    }
    -by_mean_reversion.sum() * scale.per_span
}

/// Where strikes follow the deal, each offset is minus the exercise's value over its annuity.
pub(super) fn through_deal_strikes(
    contract: &Contract<'_>,
    fits: &[Fit],
    gradient: &mut Gradient<'_>,
    adjoint: &mut Adjoint<'_>,
) {
    let (mut by_value, mut by_annuity) = (0.0, 0.0);
    for (exercise, fit) in fits.iter().enumerate() {
        gradient.head[exercise] += fit.risk.by_deal;
        by_value += fit.risk.by_deal;
        by_annuity += fit.risk.by_deal * fit.target.offset;
        let last =
            contract.entry.get(exercise + 1).copied().unwrap_or(contract.header.trade_edges - 1);
        for edge in contract.entry[exercise] + 1..=last {
            gradient.tail[edge] += by_value;
            adjoint.edges[edge].discount += by_annuity * contract.edges[edge].annuity;
        }
    }
}

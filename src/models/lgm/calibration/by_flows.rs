//! One quote at a time, flow by flow, for those that the series cannot vouch for: a vol of 0, a
//! strike far from the money, or bonds that move too much.

use super::adjoint::through_quote;
use super::quote::Fit;
use crate::error::{Error, ErrorKind};
use crate::models::lgm::european::European;
use crate::models::lgm::flows::PADDING;
use crate::models::lgm::loadings::Loadings;
use crate::nn::arena::Arena;
use crate::nn::simd::{Isa, Simd, dispatch};
use crate::terms::contract::values::{Adjoint, PeriodFlows, Values};
use crate::terms::contract::{Change, Contract};

const MOST_STEPS: usize = 100;
/// No solution is sought beyond this log deviation of the longest bond.
const LARGEST_BOND_DEVIATION: f64 = 24.0;

const VOL_TOO_HIGH: Error = Error::new(
    ErrorKind::UnreachableQuote,
    "the normal vol of exercise",
    "no variance reaches this quote's price; the vol is too high for the model",
);
const SWAP_DOES_NOT_RISE: Error = Error::new(
    ErrorKind::UnreachableQuote,
    "the calibration swap of exercise",
    "does not rise steadily with rates, so that its quote sets no variance; the forward curve \
     swings too far from the discount curve",
);

/// All the changes that add up to the calibration swap of `exercise`.
fn periods<'a>(contract: &Contract<'a>, exercise: usize) -> &'a [Change] {
    &contract.changes[..contract.decisions[exercise].changes.range().end]
}

/// Calls `visit` for each fit that is `wanted` and that the series left, with its European.
fn visit_europeans(
    (contract, loadings, values): (&Contract<'_>, &Loadings<'_>, &Values<'_>),
    fits: &mut [Fit],
    wanted: fn(&Fit) -> bool,
    mut arena: Arena<'_>,
    mut visit: impl FnMut(usize, &mut Fit, &mut European<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    if !fits.iter().any(|fit| fit.by_flows) {
        return Ok(());
    }
    for (exercise, fit) in
        fits.iter_mut().enumerate().filter(|(_, fit)| fit.by_flows && wanted(fit))
    {
        let edges = contract.decisions[exercise].swap_edges.range();
        let mut european = European::new(arena.lend().columns(edges.len() + PADDING)?);
        european.start(&loadings.on_edges[edges.start..], edges.len());
        // What falls outside the swap has been added and taken away again.
        let mut add = |edge: u32, amount: f64| {
            if edges.contains(&(edge as usize)) {
                european.amount[edge as usize - edges.start] += amount;
            }
        };
        for change in periods(contract, exercise) {
            let flows = values.of_change(change);
            add(change.start, flows.floating_start);
            add(change.end, flows.floating_end - fit.target.strike * flows.annuity);
        }
        visit(exercise, fit, &mut european)?;
    }
    Ok(())
}

/// Solves the quotes that the series left.
pub(super) fn fit_rest(
    isa: Isa,
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
    arena: Arena<'_>,
) -> Result<(), Error> {
    visit_europeans(
        (contract, loadings, values),
        fits,
        |_| true,
        arena,
        |exercise, fit, european| {
            let root_time = contract.decisions[exercise].root_time;
            let deviation = dispatch!(isa, S => solve::<S>(european, fit, root_time));
            if fit.target.normal_vol > 0.0 && !european.breaks_even_once() {
                return Err(SWAP_DOES_NOT_RISE.at(exercise));
            }
            fit.deviation =
                deviation.ok_or(VOL_TOO_HIGH.with_value(fit.target.normal_vol).at(exercise))?;
            Ok(())
        },
    )
}

/// The deviation `√ζ` at which `european` is worth the quote.
#[inline(always)]
fn solve<S: Simd>(european: &mut European<'_>, fit: &mut Fit, root_time: f64) -> Option<f64> {
    (fit.break_even, fit.model_price, fit.model_vega) = (0.0, 0.0, 0.0);
    if fit.target.normal_vol == 0.0 {
        return Some(0.0);
    }
    // Match the swap's normal deviation, then correct for its third Hermite moment.
    let [first, second, third] = european.moments::<S>();
    let (mut low, mut high) = (0.0, LARGEST_BOND_DEVIATION / european.span());
    let (normal, skew) = (fit.annuity * fit.target.normal_vol * root_time / first, second / first);
    let guess = normal * (1.0 + normal * normal * (third / first - 0.75 * skew * skew) / 6.0);
    let mut v = if guess > 0.0 && guess < high { guess } else { 0.05 * high };
    fit.break_even = -0.5 * skew * v;
    // A price that rounding would swamp cannot improve on the guess.
    let noise = 1e-13 * european.amount[0];
    let mut reached = false;
    for _ in 0..MOST_STEPS {
        let value = european.value::<S>(fit.target.sign(), v, fit.break_even);
        let miss = fit.market_price - value.price;
        let step = miss / value.vega;
        (fit.break_even, fit.model_price, fit.model_vega) =
            (value.break_even, value.price.max(0.0), value.vega);
        if step.abs() < 1e-5 * v {
            // What is left after this step is of the order of its square.
            fit.model_price += step * value.vega;
            return Some(v + step);
        }
        if miss.abs() < noise {
            return Some(v);
        }
        if miss < 0.0 {
            (high, reached) = (v, true);
        } else {
            low = v;
        }
        v = if v + step > low && v + step < high { v + step } else { 0.5 * (low + high) };
        if !reached && high - low < 1e-6 * high {
            break;
        }
    }
    None
}

/// Prices the quotes held level that the series left.
pub(super) fn price_held(
    isa: Isa,
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
    arena: Arena<'_>,
) -> Result<(), Error> {
    visit_europeans(
        (contract, loadings, values),
        fits,
        |fit| fit.held_level,
        arena,
        |_, fit, european| {
            let sign = fit.target.sign();
            fit.model_price =
                dispatch!(isa, S => european.value::<S>(sign, fit.deviation, 0.0)).price;
            Ok(())
        },
    )
}

/// Carries back the risk of the quotes that the series left. Returns their part of the derivative to
/// the mean reversion.
pub(super) fn carry_back(
    isa: Isa,
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
    adjoint: &mut Adjoint<'_>,
    arena: Arena<'_>,
) -> Result<f64, Error> {
    let mut by_mean_reversion = 0.0;
    visit_europeans(
        (contract, loadings, values),
        fits,
        |fit| fit.risk.hedge != 0.0,
        arena,
        |exercise, fit, european| {
            dispatch!(isa, S => european.value_at::<S>(fit.target.sign(), fit.deviation, fit.break_even));
            let (decision, hedge) = (&contract.decisions[exercise], fit.risk.hedge);
            let edges = decision.swap_edges.range();
            let weight = |edge: u32| match edges.contains(&(edge as usize)) {
                true => european.weight[edge as usize - edges.start],
                false => 0.0,
            };
            let periods = periods(contract, exercise);
            let coupons =
                periods.iter().map(|change| weight(change.end) * values.of_change(change).annuity);
            let legs = through_quote(fit, decision, coupons.sum());
            for change in periods {
                let slopes = PeriodFlows {
                    floating_start: legs.floating - hedge * weight(change.start),
                    floating_end: legs.floating - hedge * weight(change.end),
                    annuity: legs.annuity + hedge * fit.target.strike * weight(change.end),
                };
                adjoint.add_change(values, change, slopes);
            }
            let first_slope = loadings.slopes[edges.start];
            for (k, slope) in loadings.slopes[edges].iter().enumerate() {
                let by_loading = -european.amount[k] * european.density[k] * fit.deviation;
                by_mean_reversion -= hedge * by_loading * (slope - first_slope);
            }
            Ok(())
        },
    )?;
    Ok(by_mean_reversion)
}

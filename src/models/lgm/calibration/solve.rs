//! Walks the exercises from the last to the first, and solves their quotes eight at a time.

use core::ops::Range;

use super::moments::{Moments, Scale, Swap};
use super::quote::{Deal, Fit, Target};
use super::series::{Europeans, Solution};
use crate::error::Error;
use crate::models::lgm::loadings::Loadings;
use crate::nn::simd::math::{DENSITY_AT_ZERO, normal};
use crate::nn::simd::{Double, Simd, Vector};
use crate::terms::contract::Contract;
use crate::terms::contract::values::Values;
use crate::terms::market::Place;
use crate::terms::market::volatility::{Source, Volatility};

/// The exercises that share each vector.
#[inline(always)]
pub(super) fn blocks(exercises: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..exercises.div_ceil(8)).map(move |block| 8 * block..exercises.min(8 * block + 8))
}

/// One number of each of up to eight items. Spare lanes repeat the first, and so behave as it does.
#[inline(always)]
pub(super) fn across<V: Double, T>(items: &[T], number: impl Fn(&T) -> f64) -> V {
    let mut lanes = [number(&items[0]); 8];
    for lane in 1..8 {
        if let Some(item) = items.get(lane) {
            lanes[lane] = number(item);
        }
    }
    V::new(lanes)
}

/// The Europeans of one block, whose higher moments are `rows`, an exercise to a row.
#[inline(always)]
fn europeans<V: Double>(
    contract: &Contract<'_>,
    scale: &Scale<'_>,
    (block, fits): (Range<usize>, &[Fit]),
    rows: &mut [[V; 8]; 2],
) -> Europeans<V> {
    let (count, decisions) = (fits.len(), &contract.decisions[block]);
    for lane in count..8 {
        (rows[0][lane], rows[1][lane]) = (rows[0][0], rows[1][0]);
    }
    let forward = across(fits, |fit| -fit.target.offset * fit.annuity);
    Europeans {
        forward,
        moments: [V::transpose(&rows[0]), V::transpose(&rows[1])],
        sign: V::zero().select_below(forward, V::splat(-1.0), V::splat(1.0)),
        reach: across(decisions, |decision| scale.reach(decision)),
    }
}

/// The trade's own swap, as the walk goes back through its edges.
struct DealWalk {
    /// The flows after this edge have been summed.
    edge: usize,
    later: Deal,
}

impl DealWalk {
    #[inline(always)]
    fn at(&mut self, contract: &Contract<'_>, values: &Values<'_>, exercise: usize) -> Deal {
        while self.edge > contract.entry[exercise] {
            self.later.value += values.tail[self.edge];
            self.later.annuity +=
                contract.edges[self.edge].annuity * values.edges[self.edge].discount;
            self.edge -= 1;
        }
        Deal { value: self.later.value + values.head[exercise], ..self.later }
    }
}

/// Fills in `fits`, and marks those that the series could not solve. Returns the moments of the
/// first calibration swap's annuity.
#[inline(always)]
pub(super) fn fit_all<S: Simd>(
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    volatility: &Volatility<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
) -> Result<Moments, Error> {
    let (scale, mut swap) = (Scale::of(loadings), Swap::<S::F64>::empty());
    let mut deals = DealWalk { edge: contract.header.trade_edges - 1, later: Deal::default() };
    let (mut rows, mut near) = ([[S::F64::zero(); 8]; 2], Place::default());
    for block in blocks(fits.len()).rev() {
        for exercise in block.clone().rev() {
            let decision = &contract.decisions[exercise];
            swap.step_back(contract, values, &scale, decision);
            if swap.annuity < f64::MIN_POSITIVE {
                let rule = "must be above 0 for a quote to have a price";
                return Err(
                    Error::invalid("the annuity of exercise", swap.annuity, rule).at(exercise)
                );
            }
            let par = swap.floating / swap.annuity;
            let fit = &mut fits[exercise];
            fit.annuity = swap.annuity;
            if let Source::Grid(grid) = &volatility.0 {
                let deal = match grid.at_deal_strike {
                    true => deals.at(contract, values, exercise),
                    false => Deal::default(),
                };
                fit.target
                    .read(grid, decision, par, deal, near)
                    .map_err(|error| error.at(exercise))?;
                near = fit.target.on_offsets;
            } else if let Source::Quotes { strikes, vols } = volatility.0 {
                fit.target = Target::given(par, strikes[exercise], vols[exercise]);
            }
            [rows[0][exercise % 8], rows[1][exercise % 8]] = swap.at_strike(fit.target.strike).0;
        }
        let fits = &mut fits[block.clone()];
        let europeans = europeans(contract, &scale, (block.clone(), fits), &mut rows);
        let root_times: S::F64 = across(&contract.decisions[block], |decision| decision.root_time);
        let swap_deviation = root_times * across(fits, |fit| fit.annuity * fit.target.normal_vol);
        let prices = bachelier(&europeans, swap_deviation, fits);
        record(&europeans.solve(europeans.guess(swap_deviation), Some(prices)), &scale, fits);
    }
    Ok(swap.annuity_moments())
}

/// The market's prices, which are also written to `fits`.
#[inline(always)]
fn bachelier<V: Double>(europeans: &Europeans<V>, swap_deviation: V, fits: &mut [Fit]) -> V {
    let (mut share, mut density) = (V::splat(0.5), V::splat(DENSITY_AT_ZERO));
    if fits.iter().any(|fit| fit.target.offset != 0.0) {
        let deviation = swap_deviation.max(V::splat(1e-290));
        (share, density) =
            normal((europeans.sign * europeans.forward / deviation).max(V::splat(-40.0)));
    }
    let share = share * europeans.sign;
    let price = swap_deviation.mul_add(density, europeans.forward * share).max(V::zero());
    let (prices, shares, densities) = (price.lanes(), share.lanes(), density.lanes());
    for (lane, fit) in fits.iter_mut().enumerate().take(8) {
        (fit.market_price, fit.share, fit.density) = (prices[lane], shares[lane], densities[lane]);
    }
    price
}

#[inline(always)]
fn record<V: Double>(solution: &Solution<V>, scale: &Scale<'_>, fits: &mut [Fit]) {
    let deviations = (solution.point.deviation * V::splat(scale.per_span)).lanes();
    let break_evens = (solution.point.state / solution.point.deviation).lanes();
    let (vegas, sound) = ((solution.vega * V::splat(scale.span)).lanes(), solution.sound.lanes());
    let (shares, densities) = (solution.share.lanes(), solution.density.lanes());
    for (lane, fit) in fits.iter_mut().enumerate().take(8) {
        (fit.model_share, fit.model_density) = (shares[lane], densities[lane]);
        (fit.deviation, fit.break_even) = (deviations[lane], break_evens[lane]);
        (fit.model_price, fit.model_vega) = (fit.market_price, vegas[lane]);
        (fit.by_flows, fit.terms) = (sound[lane] == 0.0, solution.terms as u8);
    }
}

/// Prices the quotes that are held level, and marks those that the series could not.
#[inline(always)]
pub(super) fn price_held<S: Simd>(
    contract: &Contract<'_>,
    loadings: &Loadings<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
) {
    let (scale, mut swap) = (Scale::of(loadings), Swap::<S::F64>::empty());
    let mut rows = [[S::F64::zero(); 8]; 2];
    let first_held = fits.iter().position(|fit| fit.held_level).unwrap_or(fits.len());
    for block in blocks(fits.len()).rev().take_while(|block| block.end > first_held) {
        for exercise in block.clone().rev() {
            swap.step_back(contract, values, &scale, &contract.decisions[exercise]);
            [rows[0][exercise % 8], rows[1][exercise % 8]] =
                swap.at_strike(fits[exercise].target.strike).0;
        }
        let fits = &mut fits[block.clone()];
        let europeans = europeans(contract, &scale, (block, fits), &mut rows);
        let deviation = across(fits, |fit| fit.deviation * scale.span);
        let solution = europeans.solve(europeans.guess_break_even(deviation), None);
        let (prices, sound) = (solution.price.lanes(), solution.sound.lanes());
        for (lane, fit) in fits.iter_mut().enumerate().take(8).filter(|(_, fit)| fit.held_level) {
            (fit.model_price, fit.by_flows) = (prices[lane], sound[lane] == 0.0);
        }
    }
}

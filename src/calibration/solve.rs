//! Walks the exercises from the last to the first, and solves their quotes eight at a time.

use core::ops::Range;

use super::moments::{Moments, Scale, Swap};
use super::quote::{Deal, Fit, Target};
use super::series::{Europeans, Solution};
use crate::contract::Contract;
use crate::contract::values::Values;
use crate::error::Error;
use crate::market::volatility::{Source, Volatility};
use crate::simd::math::{DENSITY_AT_ZERO, normal};
use crate::simd::{Double, Simd, Vector};

/// The exercises that share each vector.
#[inline(always)]
pub(super) fn blocks(exercises: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..exercises.div_ceil(8)).map(move |block| 8 * block..exercises.min(8 * block + 8))
}

/// One number of each of up to eight fits. Spare lanes repeat the last, and so behave as it does.
#[inline(always)]
pub(super) fn across<V: Double>(count: usize, number: impl Fn(usize) -> f64) -> V {
    let mut lanes = [0.0; 8];
    for lane in 0..8 {
        lanes[lane] = number(lane.min(count - 1));
    }
    V::new(lanes)
}

/// The Europeans of one block, whose higher moments are `rows`, an exercise to a row.
#[inline(always)]
fn europeans<V: Double>(
    contract: &Contract<'_>,
    scale: &Scale,
    (block, fits): (Range<usize>, &[Fit]),
    rows: &mut [[V; 8]; 2],
) -> Europeans<V> {
    let (count, decisions) = (fits.len(), &contract.decisions[block]);
    for lane in count..8 {
        (rows[0][lane], rows[1][lane]) = (rows[0][count - 1], rows[1][count - 1]);
    }
    Europeans {
        forward: across(count, |lane| -fits[lane].target.offset * fits[lane].annuity),
        moments: [V::transpose(&rows[0]), V::transpose(&rows[1])],
        sign: across(count, |lane| fits[lane].target.sign()),
        reach: across(count, |lane| scale.reach(contract, &decisions[lane])),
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
            self.later.annuity += contract.edges[self.edge].annuity * values.discount[self.edge];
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
    volatility: &Volatility<'_>,
    values: &Values<'_>,
    fits: &mut [Fit],
) -> Result<Moments, Error> {
    let (scale, mut swap) = (Scale::of(contract), Swap::<S::F64>::empty());
    let mut deals = DealWalk { edge: contract.header.trade_edges - 1, later: Deal::default() };
    let mut rows = [[S::F64::zero(); 8]; 2];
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
            let target = match &volatility.0 {
                Source::Grid(grid) => {
                    let deal = match grid.at_deal_strike {
                        true => deals.at(contract, values, exercise),
                        false => Deal::default(),
                    };
                    Target::on_grid(grid, decision, par, deal)
                        .map_err(|error| error.at(exercise))?
                }
                Source::Quotes { strikes, vols } => {
                    Target::given(par, strikes[exercise], vols[exercise])
                }
                Source::Constant(_) | Source::Piecewise { .. } => Target::default(),
            };
            (fits[exercise].target, fits[exercise].annuity) = (target, swap.annuity);
            [rows[0][exercise % 8], rows[1][exercise % 8]] = swap.at_strike(target.strike).0;
        }
        let fits = &mut fits[block.clone()];
        let europeans = europeans(contract, &scale, (block.clone(), fits), &mut rows);
        let decisions = &contract.decisions[block];
        let swap_deviation: S::F64 = across(fits.len(), |lane| {
            fits[lane].annuity * fits[lane].target.normal_vol * decisions[lane].root_time
        });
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
fn record<V: Double>(solution: &Solution<V>, scale: &Scale, fits: &mut [Fit]) {
    let deviations = (solution.point.deviation * V::splat(scale.per_span)).lanes();
    let break_evens = (solution.point.state / solution.point.deviation).lanes();
    let (vegas, sound) = ((solution.vega * V::splat(scale.span)).lanes(), solution.sound.lanes());
    for (lane, fit) in fits.iter_mut().enumerate().take(8) {
        (fit.deviation, fit.break_even) = (deviations[lane], break_evens[lane]);
        (fit.model_price, fit.model_vega) = (fit.market_price, vegas[lane]);
        (fit.by_flows, fit.short_series) = (sound[lane] == 0.0, solution.short);
    }
}

/// Prices the quotes that are held level, and marks those that the series could not.
#[inline(always)]
pub(super) fn price_held<S: Simd>(contract: &Contract<'_>, values: &Values<'_>, fits: &mut [Fit]) {
    let (scale, mut swap) = (Scale::of(contract), Swap::<S::F64>::empty());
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
        let deviation = across(fits.len(), |lane| fits[lane].deviation * scale.span);
        let solution = europeans.solve(europeans.guess_break_even(deviation), None);
        let (prices, sound) = (solution.price.lanes(), solution.sound.lanes());
        for (lane, fit) in fits.iter_mut().enumerate().take(8).filter(|(_, fit)| fit.held_level) {
            (fit.model_price, fit.by_flows) = (prices[lane], sound[lane] == 0.0);
        }
    }
}

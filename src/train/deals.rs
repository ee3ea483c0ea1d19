//! Synthetic trades, each on a synthetic market of its own.

use std::ops::RangeInclusive;

use super::markets::{
    Coordinates, EXPIRIES, MARKET_COORDINATES, PILLARS, Ranges, TENORS, discount_factors, vol_grid,
};
use crate::models::lgm::calibration::Calibration;
use crate::models::lgm::flows::{FlowStore, Flows};
use crate::models::lgm::loadings::Loadings;
use crate::nn::arena::Arena;
use crate::nn::simd::Isa;
use crate::terms::contract::Contract;
use crate::terms::contract::values::Values;
use crate::{Curve, Error, Market, Schedule, Side, Swaption, Volatility, Workspace};

const PLAIN_COORDINATES: usize = MARKET_COORDINATES + 22;
/// The most periods of a plain deal, and of a general one.
const PLAIN_PERIODS: usize = 31;
const GENERAL_PERIODS: usize = 60;
/// The coordinates of [`Deal::general`]'s own terms, which come before those of its plain deal.
const TERMS: usize = 13;
pub(crate) const GENERAL_COORDINATES: usize =
    TERMS + PLAIN_COORDINATES + rough_coordinates(GENERAL_PERIODS);
/// The strikes of a cube, less the par rate.
const OFFSETS: [f64; 3] = [-0.02, 0.0, 0.02];
/// The most by which the log of a notional falls from one exercise to the next.
const FASTEST_RUN_OFF: f64 = 0.3;

const fn rough_coordinates(periods: usize) -> usize {
    7 + 4 * periods
}

/// A market and a trade, with the numbers that they borrow. An empty list is a term left out.
#[derive(Clone, Debug)]
pub(crate) struct Deal {
    discount: Vec<f64>,
    forward: Option<Vec<f64>>,
    /// A grid, or a cube that is calibrated at the deal's strike.
    vols: Vec<f64>,
    /// A Hull-White volatility in place of `vols`: one value, or one up to each edge.
    sigmas: Vec<f64>,
    mean_reversion: f64,
    side: Side,
    edges: Vec<f64>,
    accruals: Vec<f64>,
    notice: f64,
    notionals: Vec<f64>,
    strikes: Vec<f64>,
    exercise_times: Vec<f64>,
    fees: Vec<f64>,
    floating_edges: Vec<f64>,
    floating_accruals: Vec<f64>,
    spread: f64,
    payment_lag: f64,
}

fn lengths(edges: &[f64]) -> Vec<f64> {
    edges.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// The length of a period, for a share from 0 to 1.
fn frequency(share: f64) -> f64 {
    match share {
        ..0.02 => 1.0 / 12.0,
        ..0.1 => 0.25,
        ..0.4 => 0.5,
        _ => 1.0,
    }
}

/// The whole number that stands `share` of the way through `range`.
fn whole(share: f64, range: &RangeInclusive<usize>) -> usize {
    (range.start() + (share * range.clone().count() as f64) as usize).min(*range.end())
}

/// Even periods from a start, perhaps with a short first one and a calendar's unevenness.
fn edges(point: &mut Coordinates<'_>, ranges: &Ranges, count: usize, period: f64) -> Vec<f64> {
    let ([soonest, latest], share) = (ranges.start, point.next());
    let start = soonest + (latest - soonest) * (0.1 * share + 0.9 * share.powi(5));
    let stub = point.sometimes(0.15).map_or(0.0, |share| 0.99 * share * period);
    let end = start + count as f64 * period - stub;
    let uneven = point.sometimes(0.15).map_or(0.0, |share| 0.04 * share * share);
    let phase = point.even([0.5, 3.1]);
    let edge =
        |k: usize| end - ((count - k) as f64 - uneven * (phase * (k * k) as f64).sin()) * period;
    std::iter::once(start).chain((1..=count).map(edge)).collect()
}

/// Mostly level. Otherwise they amortise, perhaps in steps, or grow or shrink at a steady rate.
fn notionals(point: &mut Coordinates<'_>, count: usize) -> Vec<f64> {
    let stride = point.sometimes(0.15).map_or(1, |share| 2 + (3.0 * share) as usize);
    let (shape, bend) = (point.sometimes(0.25), point.even([0.7, 2.0]));
    let along = |k: usize| k as f64 / count as f64;
    let notional = |k: usize| match shape {
        Some(share) if share < 0.6 => {
            1.0 - (share / 0.4).min(1.0) * along(k - k % stride).powf(bend.max(1.0))
        }
        Some(share) => ((share - 0.72) * 5.0 * along(k)).exp(),
        None => 1.0,
    };
    (0..count).map(notional).collect()
}

/// Around the par rate, perhaps stepping up or down.
fn strikes(
    point: &mut Coordinates<'_>,
    ranges: &Ranges,
    discount: &[f64],
    edges: &[f64],
) -> Vec<f64> {
    let (count, mut logs) = (edges.len() - 1, [0.0; 2]);
    let (start, end) = (edges[0], edges[count]);
    if let Ok(curve) = Curve::new(&PILLARS, discount) {
        curve.log_discounts(&[start, end], &mut logs);
    }
    let strike = (logs[0] - logs[1]) / (end - start) + point.around(ranges.moneyness, 0.5);
    let step_up = point.sometimes(0.15).map_or(0.0, |share| 0.035 * share - 0.01);
    (0..count).map(|k| strike + step_up * (k as f64 / count as f64 - 0.3)).collect()
}

impl Deal {
    pub fn plain_dimension(ranges: &Ranges) -> usize {
        PLAIN_COORDINATES + if ranges.rough > 0.0 { rough_coordinates(PLAIN_PERIODS) } else { 0 }
    }

    /// A deal with one schedule, and an exercise into each of its periods.
    pub fn plain(point: &[f64], ranges: &Ranges, exercises: RangeInclusive<usize>) -> Self {
        Self::of_periods(point, ranges, |count, length| {
            (whole(count, &exercises), frequency(length))
        })
    }

    /// `periods` turns two shares into the number of periods and their length.
    fn of_periods(
        point: &[f64],
        ranges: &Ranges,
        periods: impl FnOnce(f64, f64) -> (usize, f64),
    ) -> Self {
        let point = &mut Coordinates(point.iter());
        let (discount, vols) = (discount_factors(point, ranges), vol_grid(point, ranges));
        let forward = point.sometimes(0.15).map(|share| {
            let basis = 0.008 * share - 0.002;
            PILLARS
                .iter()
                .zip(&discount)
                .map(|(time, factor)| factor * (-basis * time).exp())
                .collect()
        });
        let (count, period) = periods(point.next(), point.next());
        let edges = edges(point, ranges, count, period);
        let longest_notice = (0.9 * edges[0]).min(0.3);
        let mut deal = Self {
            notionals: notionals(point, count),
            strikes: strikes(point, ranges, &discount, &edges),
            sigmas: point.sometimes(0.08).map(|_| vols[vols.len() / 2]).into_iter().collect(),
            mean_reversion: point.around(ranges.mean_reversion, 0.38),
            side: if point.next() < 0.5 { Side::Payer } else { Side::Receiver },
            notice: point.sometimes(0.15).map_or(0.0, |share| share * share * longest_notice),
            accruals: lengths(&edges),
            edges,
            discount,
            forward,
            vols,
            exercise_times: vec![],
            fees: vec![],
            floating_edges: vec![],
            floating_accruals: vec![],
            spread: 0.0,
            payment_lag: 0.0,
        };
        if ranges.rough > 0.0 && point.sometimes(ranges.rough).is_some() {
            deal.roughen(point);
        }
        let largest = deal.notionals.iter().copied().fold(0.0, f64::max);
        deal.notionals.iter_mut().for_each(|notional| *notional /= largest);
        deal
    }

    /// A desk's deal: perhaps with calls on some periods only, a decision days away, a floating leg
    /// of its own, a spread, a payment lag, fees, a smile, or a notional that runs off.
    pub fn general(point: &[f64], ranges: &Ranges, exercises: RangeInclusive<usize>) -> Self {
        let (terms, point) = point.split_at(TERMS);
        let terms = &mut Coordinates(terms.iter());
        // Few trades have over thirty exercises, and they cost the most to learn.
        let usual = *exercises.start()..=(*exercises.end()).min(30).max(*exercises.start());
        let among = if terms.sometimes(0.25).is_some() { exercises } else { usual };
        let count = whole(terms.next(), &among);
        let stride = terms.sometimes(0.12).map_or(1, |share| 2 + (4.0 * share * share) as usize);
        let stride = stride.min(GENERAL_PERIODS / count);
        // Periods after the last call make one large swaplet, which a network finds hard.
        let uncallable = terms
            .sometimes(f64::max(0.1, 0.7 * ranges.rough))
            .map_or(0, |share| 1 + (20.0 * share * share) as usize);
        let periods = (count * stride + uncallable).min(GENERAL_PERIODS);
        let soon = terms.sometimes(0.2).map(|share| [0.002 * 100f64.powf(share); 2]);
        let ranges = Ranges { start: soon.unwrap_or(ranges.start), ..*ranges };
        let mut deal = Self::of_periods(point, &ranges, |_, length| {
            (periods, frequency(length).min(if periods > 35 { 0.5 } else { 1.0 }))
        });
        if periods > count {
            deal.exercise_times = deal.edges.iter().copied().step_by(stride).take(count).collect();
        }
        deal.add_terms(terms, count);
        deal
    }

    fn add_terms(&mut self, terms: &mut Coordinates<'_>, exercises: usize) {
        if let Some(share) = terms.sometimes(0.15) {
            let parts = if share < 0.6 { 2 } else { 4 };
            let split = |(&start, &length): (&f64, &f64)| {
                (0..parts).map(move |part| start + length * f64::from(part) / f64::from(parts))
            };
            let starts = self.edges.iter().zip(&self.accruals).flat_map(split);
            self.floating_edges = starts.chain(self.edges.last().copied()).collect();
            self.floating_accruals = lengths(&self.floating_edges);
        }
        self.spread = terms.sometimes(0.1).map_or(0.0, |share| 0.015 * share - 0.005);
        self.payment_lag = terms.sometimes(0.15).map_or(0.0, |share| 0.02 * share);
        let (fee, fading) = (terms.sometimes(0.12), terms.next());
        if let Some(share) = fee {
            // A fee stays level, or falls to nothing over the first exercises.
            let left = |k: usize| {
                (1.0 - (3.0 * fading - 1.0).max(0.0) * k as f64 / exercises as f64).max(0.0)
            };
            self.fees = (0..exercises).map(|k| 0.02 * share * share * left(k)).collect();
        }
        let (smile, skew) = (terms.sometimes(0.25), 0.3 * terms.central());
        if let Some(share) = smile {
            let wing = 1.0 + 0.35 * share;
            let across = |&vol: &f64| [vol * (wing - skew), vol, vol * (wing + skew)];
            self.vols = self.vols.iter().flat_map(across).collect();
        }
        // A steady run-off, as of a pool of loans, makes each exercise look like the next. Only on
        // such trades does a network learn where its recurrence settles.
        if let Some(share) = terms.sometimes(0.1) {
            let by_period = FASTEST_RUN_OFF * share * exercises as f64 / self.accruals.len() as f64;
            for (period, notional) in self.notionals.iter_mut().enumerate() {
                *notional *= (-by_period * period as f64).exp();
            }
        }
    }

    /// Stretches the schedule and the mean reversion, and scatters each period's terms.
    fn roughen(&mut self, point: &mut Coordinates<'_>) {
        let mut size = |largest: f64| point.sometimes(0.4).map_or(0.0, |s| largest * s * s);
        let [notional, strike, length, vol, stretch, reversion] =
            [1.0, 0.03, 0.9, 2.0, 4.0, 5.0].map(&mut size);
        self.mean_reversion *= 1.0 + reversion;
        let level = self.vols[self.vols.len() / 2];
        let mut scatter = || point.central().powi(3);
        let mut sigmas = vec![];
        for k in 0..self.accruals.len() {
            self.notionals[k] *= (notional * scatter()).exp();
            self.strikes[k] += strike * scatter();
            self.accruals[k] *= (1.0 + stretch) * (1.0 + length * scatter());
            self.edges[k + 1] = self.edges[k] + self.accruals[k];
            sigmas.push(level * (1.0 + vol * scatter()).max(0.0));
        }
        if vol > 0.0 {
            self.sigmas = sigmas;
        }
    }

    /// Moves every strike, and returns the first.
    #[cfg(feature = "cli")]
    pub fn move_strike(&mut self, by: f64) -> f64 {
        self.strikes.iter_mut().for_each(|strike| *strike += by);
        self.strikes[0]
    }

    pub fn market(&self) -> Result<Market<'_>, Error> {
        let volatility = match self.sigmas.len() {
            0 if self.vols.len() == EXPIRIES.len() * TENORS.len() => {
                Volatility::grid(&EXPIRIES, &TENORS, &self.vols)?
            }
            0 => Volatility::cube(&EXPIRIES, &TENORS, &OFFSETS, &self.vols)?.at_deal_strike(),
            count => Volatility::piecewise(&self.edges[..count - 1], &self.sigmas)?,
        };
        let market =
            Market::new(Curve::new(&PILLARS, &self.discount)?, volatility, self.mean_reversion)?;
        match &self.forward {
            Some(forward) => Ok(market.with_forward_curve(Curve::new(&PILLARS, forward)?)),
            None => Ok(market),
        }
    }

    pub fn swaption(&self) -> Result<Swaption<'_>, Error> {
        let leg = |edges, accruals| {
            Schedule::explicit(edges, accruals)?.with_payment_lag(self.payment_lag)
        };
        let mut swaption = Swaption::new(self.side, leg(&self.edges, &self.accruals)?, 1.0, 0.0)?
            .with_notionals(&self.notionals)?
            .with_strikes(&self.strikes)?
            .with_spread(self.spread)?;
        if !self.floating_edges.is_empty() {
            swaption =
                swaption.with_floating_leg(leg(&self.floating_edges, &self.floating_accruals)?)?;
        }
        if !self.exercise_times.is_empty() {
            swaption = swaption.with_exercise_times(&self.exercise_times)?;
        }
        if !self.fees.is_empty() {
            swaption = swaption.with_fees(&self.fees)?;
        }
        swaption.with_notice(self.notice)
    }

    /// Calibrates the deal, and does `work` on its flows.
    pub fn on_flows<'a, T>(
        &'a self,
        arena: &mut Arena<'a>,
        work: impl FnOnce(&Flows<'_>, &mut Arena<'a>) -> Option<T>,
    ) -> Option<T> {
        let (swaption, market, isa) = (self.swaption().ok()?, self.market().ok()?, Isa::best());
        let contract = Contract::new(&swaption, &market, arena).ok()?;
        let loadings = Loadings::new(&contract, market.mean_reversion, arena).ok()?;
        let values = Values::new(isa, &contract, &market.curves, arena).ok()?;
        let model = Calibration::new(isa, &contract, loadings, &market.volatility, &values, arena);
        work(&model.ok()?.flows(&contract, &values), arena)
    }

    /// A copy of the calibrated flows, if they fit.
    pub fn stored<const ROOM: usize>(
        &self,
        workspace: &mut Workspace,
    ) -> Option<(FlowStore<ROOM>, Side)> {
        self.on_flows(&mut workspace.arena(), |flows, _| Some((FlowStore::of(flows)?, self.side)))
    }
}

//! Synthetic markets, and trades on them: all that the profile networks ever see.
//!
//! Sampling is in quote space, and goes through the real calibration. So the variances have the
//! steps and the level stretches that real quotes give them.

use std::ops::RangeInclusive;

use crate::{Curve, Error, Market, Schedule, Side, Swaption, Volatility};

const PILLARS: [f64; 22] = [
    0.5, 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 15., 17., 20., 25., 30., 35., 40.,
    50.,
];
const EXPIRIES: [f64; 14] = [0.08, 0.25, 0.5, 1., 2., 3., 4., 5., 7., 10., 15., 20., 25., 30.];
const TENORS: [f64; 12] = [1., 2., 3., 4., 5., 7., 9., 10., 15., 20., 25., 30.];
pub(crate) const COORDINATES: usize = 36 + PILLARS.len() + EXPIRIES.len() + TENORS.len();
/// The further coordinates of [`Deal::roughen`].
const ROUGH_COORDINATES: usize = 7 + 4 * 31;

/// The lowest and highest of each quantity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranges {
    pub forward_rate: [f64; 2],
    /// The size of the forward rate's jumps between pillars.
    pub forward_noise: [f64; 2],
    pub normal_vol: [f64; 2],
    /// The size of the vols' relative scatter.
    pub vol_noise: [f64; 2],
    pub mean_reversion: [f64; 2],
    /// The strike less the par rate.
    pub moneyness: [f64; 2],
    /// The time of the first exercise.
    pub start: [f64; 2],
    /// The share of trades whose terms change at random from one period to the next.
    pub rough: f64,
}

impl Ranges {
    pub const NAMES: [&str; 7] = [
        "forward_rate",
        "forward_noise",
        "normal_vol",
        "vol_noise",
        "mean_reversion",
        "moneyness",
        "start",
    ];

    pub fn new(range: impl Fn(&str) -> [f64; 2]) -> Self {
        let [forward_rate, forward_noise, normal_vol, vol_noise, mean_reversion, moneyness, start] =
            Self::NAMES.map(range);
        Self {
            forward_rate,
            forward_noise,
            normal_vol,
            vol_noise,
            mean_reversion,
            moneyness,
            start,
            rough: 0.0,
        }
    }

    pub fn dimension(&self) -> usize {
        COORDINATES + if self.rough > 0.0 { ROUGH_COORDINATES } else { 0 }
    }

    /// Each range stretched by `by` halves, and many rough trades. A guard must cope with 1, which
    /// its network never saw.
    pub fn wider(&self, by: f64) -> Self {
        let out = |[low, high]: [f64; 2]| {
            [low - 0.25 * by * (high - low), high + 0.25 * by * (high - low)]
        };
        let scaled = |[low, high]: [f64; 2]| [low / (1.0 + 0.5 * by), high * (1.0 + 0.5 * by)];
        Self {
            forward_rate: out(self.forward_rate),
            forward_noise: scaled(self.forward_noise),
            normal_vol: scaled(self.normal_vol),
            vol_noise: scaled(self.vol_noise),
            mean_reversion: out(self.mean_reversion),
            moneyness: out(self.moneyness),
            start: scaled(self.start),
            rough: 0.5,
        }
    }
}

/// Hands out a point's coordinates in turn. Each call takes the same number whatever it returns,
/// so that a coordinate always means the same thing.
struct Coordinates<'a>(std::slice::Iter<'a, f64>);

impl Coordinates<'_> {
    fn next(&mut self) -> f64 {
        *self.0.next().expect("COORDINATES covers every draw")
    }

    fn even(&mut self, [low, high]: [f64; 2]) -> f64 {
        low + self.next() * (high - low)
    }

    fn even_in_log(&mut self, [low, high]: [f64; 2]) -> f64 {
        low * (high / low).powf(self.next())
    }

    /// From −1 to 1, and within ±½ four times in five.
    fn central(&mut self) -> f64 {
        let even = 2.0 * self.next() - 1.0;
        even * (0.52 + 0.48 * even.powi(6))
    }

    /// Anywhere in the range, but mostly around `usual`, which is a share of it.
    fn around(&mut self, [low, high]: [f64; 2], usual: f64) -> f64 {
        let offset = self.central();
        low + (high - low) * (usual + offset * if offset < 0.0 { usual } else { 1.0 - usual })
    }

    /// With this chance, a number from 0 to 1.
    fn sometimes(&mut self, chance: f64) -> Option<f64> {
        Some(self.next() / chance).filter(|&share| share < 1.0)
    }
}

/// A market and a trade, with the numbers that they borrow.
#[derive(Clone, Debug)]
pub(crate) struct Deal {
    discount: Vec<f64>,
    forward: Option<Vec<f64>>,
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
}

/// Level, slope and hump, a drift at the long end, and jumps between pillars.
fn discount_factors(point: &mut Coordinates<'_>, ranges: &Ranges) -> Vec<f64> {
    let [low, high] = ranges.forward_rate;
    let (level, span) = (point.around(ranges.forward_rate, 0.25), high - low);
    let (slope, hump, drift) =
        (0.4 * span * point.central(), 0.4 * span * point.central(), 0.25 * span * point.central());
    let (scale, noise) = (point.even_in_log([0.7, 10.0]), point.even_in_log(ranges.forward_noise));
    let (mut before, mut log) = (0.0, 0.0);
    let pillar = |&time: &f64| {
        let middle = 0.5 * (before + time);
        let shape = (slope + hump * middle / scale) * (-middle / scale).exp()
            + drift * (middle / 30.0).min(1.3);
        log -= ((level + shape).clamp(low, high) + noise * point.central()) * (time - before);
        before = time;
        f64::exp(log)
    };
    PILLARS.iter().map(pillar).collect()
}

/// A level, with a short-dated excess that fades, trends in expiry and tenor, and scatter.
fn vol_grid(point: &mut Coordinates<'_>, ranges: &Ranges) -> Vec<f64> {
    let [low, high] = ranges.normal_vol;
    let level = point.around([low.ln(), high.ln()], 0.62);
    let (early, fade) = (point.around([-1.1, 0.8], 0.58), point.even_in_log([0.7, 8.0]));
    let (corner, short) = (point.around([-1.2, 0.6], 0.66), point.around([-0.3, 0.5], 0.4));
    let (late, long) = (point.around([-0.9, 0.35], 0.56), point.around([-0.55, 0.3], 0.55));
    let noise = point.even_in_log(ranges.vol_noise);
    let by_expiry = EXPIRIES.map(|_| noise * point.central());
    let by_tenor = TENORS.map(|_| noise * point.central());
    let mut vols = vec![];
    for (expiry, own) in EXPIRIES.iter().zip(by_expiry) {
        let near = (-expiry / fade).exp();
        for (tenor, other) in TENORS.iter().zip(by_tenor) {
            let trends = late * expiry / 30.0
                + long * tenor / 30.0
                + (short + corner * near) * (-tenor / 4.0).exp();
            vols.push((level + early * near + trends + own + other).exp().clamp(low, high));
        }
    }
    vols
}

impl Deal {
    /// The deal that `ranges.dimension()` numbers from 0 to 1 stand for, with a number of exercises in range.
    pub fn new(point: &[f64], ranges: &Ranges, exercises: RangeInclusive<usize>) -> Self {
        let point = &mut Coordinates(point.iter());
        let (discount, vols) = (discount_factors(point, ranges), vol_grid(point, ranges));
        let basis = point.sometimes(0.15).map(|share| 0.008 * share - 0.002);
        let spread = |basis: f64| {
            PILLARS
                .iter()
                .zip(&discount)
                .map(|(time, factor)| factor * (-basis * time).exp())
                .collect()
        };
        let (fewest, most) = exercises.into_inner();
        let count = (point.even([fewest as f64, most as f64 + 1.0]) as usize).min(most);
        let period = match point.next() {
            ..0.02 => 1.0 / 12.0,
            ..0.1 => 0.25,
            ..0.4 => 0.5,
            _ => 1.0,
        };
        let [soonest, latest] = ranges.start;
        let start = soonest
            + (latest - soonest) * {
                let coordinate = point.next();
                0.1 * coordinate + 0.9 * coordinate.powi(5)
            };
        let stub = point.sometimes(0.15).map_or(0.0, |share| 0.99 * share * period);
        let end = start + count as f64 * period - stub;
        // Calendars make periods uneven, and notionals may fall in steps.
        let (uneven, phase) = (
            point.sometimes(0.15).map_or(0.0, |share| 0.04 * share * share),
            point.even([0.5, 3.1]),
        );
        let edge = |k: usize| {
            end - ((count - k) as f64 - uneven * (phase * (k * k) as f64).sin()) * period
        };
        let mut edges: Vec<_> = (0..=count).map(edge).collect();
        edges[0] += start - (end - count as f64 * period);
        let stride = point.sometimes(0.15).map_or(1, |share| 2 + (3.0 * share) as usize);

        let along = |k: usize| k as f64 / count as f64;
        let (shape, bend) = (point.sometimes(0.25), point.even([0.7, 2.0]));
        let notional = |k: usize| match shape {
            Some(share) if share < 0.6 => {
                1.0 - (share / 0.4).min(1.0) * along(k - k % stride).powf(bend.max(1.0))
            }
            Some(share) => ((share - 0.72) * 5.0 * along(k)).exp(),
            None => 1.0,
        };
        let mut logs = [0.0; 2];
        Curve::new(&PILLARS, &discount)
            .inspect(|curve| curve.log_discounts(&[start, end], &mut logs))
            .ok();
        let strike = (logs[0] - logs[1]) / (end - start) + point.around(ranges.moneyness, 0.5);
        let step_up = point.sometimes(0.15).map_or(0.0, |share| 0.035 * share - 0.01);
        let mut deal = Self {
            forward: basis.map(spread),
            sigmas: point.sometimes(0.08).map(|_| vols[vols.len() / 2]).into_iter().collect(),
            mean_reversion: point.around(ranges.mean_reversion, 0.38),
            side: if point.next() < 0.5 { Side::Payer } else { Side::Receiver },
            accruals: edges.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            edges,
            notice: point
                .sometimes(0.15)
                .map_or(0.0, |share| share * share * (0.9 * start).min(0.3)),
            notionals: (0..count).map(notional).collect(),
            strikes: (0..count).map(|k| strike + step_up * (along(k) - 0.3)).collect(),
            discount,
            vols,
        };
        if ranges.rough > 0.0 && point.sometimes(ranges.rough).is_some() {
            deal.roughen(point);
        }
        let largest = deal.notionals.iter().copied().fold(0.0, f64::max);
        deal.notionals.iter_mut().for_each(|notional| *notional /= largest);
        deal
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
    pub fn move_strike(&mut self, by: f64) -> f64 {
        self.strikes.iter_mut().for_each(|strike| *strike += by);
        self.strikes[0]
    }

    pub fn market(&self) -> Result<Market<'_>, Error> {
        let volatility = match self.sigmas.len() {
            0 => Volatility::grid(&EXPIRIES, &TENORS, &self.vols)?,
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
        Swaption::new(self.side, Schedule::explicit(&self.edges, &self.accruals)?, 1.0, 0.0)?
            .with_notionals(&self.notionals)?
            .with_strikes(&self.strikes)?
            .with_notice(self.notice)
    }
}

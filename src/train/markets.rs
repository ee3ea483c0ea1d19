//! Synthetic curves and vols: all that a network for trades ever sees of a market.
//!
//! Sampling is in quote space, and goes through the real calibration. So the variances have the
//! steps and the level stretches that real quotes give them.

pub(super) const PILLARS: [f64; 22] = [
    0.5, 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 15., 17., 20., 25., 30., 35., 40.,
    50.,
];
pub(super) const EXPIRIES: [f64; 14] =
    [0.08, 0.25, 0.5, 1., 2., 3., 4., 5., 7., 10., 15., 20., 25., 30.];
pub(super) const TENORS: [f64; 12] = [1., 2., 3., 4., 5., 7., 9., 10., 15., 20., 25., 30.];
/// The coordinates that a curve and a vol grid take between them.
pub(super) const MARKET_COORDINATES: usize = 14 + PILLARS.len() + EXPIRIES.len() + TENORS.len();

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

    /// The same, with a few rough trades.
    pub fn sometimes_rough(&self) -> Self {
        Self { rough: 0.1, ..*self }
    }

    /// Each range stretched by `by` halves, and many rough trades. A guard is tested at 1.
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
pub(super) struct Coordinates<'a>(pub std::slice::Iter<'a, f64>);

impl Coordinates<'_> {
    pub fn next(&mut self) -> f64 {
        *self.0.next().expect("the dimension covers every draw")
    }

    pub fn even(&mut self, [low, high]: [f64; 2]) -> f64 {
        low + self.next() * (high - low)
    }

    pub fn even_in_log(&mut self, [low, high]: [f64; 2]) -> f64 {
        low * (high / low).powf(self.next())
    }

    /// From −1 to 1, and within ±½ four times in five.
    pub fn central(&mut self) -> f64 {
        let even = 2.0 * self.next() - 1.0;
        even * (0.52 + 0.48 * even.powi(6))
    }

    /// Anywhere in the range, but mostly around `usual`, which is a share of it.
    pub fn around(&mut self, [low, high]: [f64; 2], usual: f64) -> f64 {
        let offset = self.central();
        low + (high - low) * (usual + offset * if offset < 0.0 { usual } else { 1.0 - usual })
    }

    /// With this chance, a number from 0 to 1.
    pub fn sometimes(&mut self, chance: f64) -> Option<f64> {
        Some(self.next() / chance).filter(|&share| share < 1.0)
    }
}

/// Level, slope and hump, a drift at the long end, and jumps between pillars.
pub(super) fn discount_factors(point: &mut Coordinates<'_>, ranges: &Ranges) -> Vec<f64> {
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
pub(super) fn vol_grid(point: &mut Coordinates<'_>, ranges: &Ranges) -> Vec<f64> {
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

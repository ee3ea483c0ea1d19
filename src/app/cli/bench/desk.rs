//! The trades and markets on which calls are timed: made up, and of a desk's usual kind.

use rand::RngExt;

use crate::train::{Random, stream};
use crate::{CalibrationSwap, Curve, Error, Market, Schedule, Side, Swaption, Volatility};

pub(super) const PILLARS: [f64; 20] =
    [0.25, 0.5, 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 15., 20., 25., 30., 40., 50.];
const EXPIRIES: [f64; 14] = [0.08, 0.25, 0.5, 1., 2., 3., 4., 5., 7., 10., 15., 20., 25., 30.];
const TENORS: [f64; 12] = [1., 2., 3., 4., 5., 7., 9., 10., 15., 20., 25., 30.];
const OFFSETS: [f64; 7] = [-0.02, -0.01, -0.005, 0.0, 0.005, 0.01, 0.02];
const MEAN_REVERSION: f64 = 0.03;
const TWO_DAYS: f64 = 2.0 / 365.0;

/// The numbers of one market.
pub(super) struct Quotes {
    discount: Vec<f64>,
    forward: Vec<f64>,
    pub grid: Vec<f64>,
    pub cube: Vec<f64>,
}

impl Quotes {
    /// Rates near 3%, and vols of 60 to 110 bp that fall with the expiry, each scattered a little.
    fn draw(random: &mut Random) -> Self {
        let (level, slope) = (random.random_range(0.025..0.035), random.random_range(-0.01..0.01));
        let rates = PILLARS
            .map(|time| level + slope * (-time / 4.0).exp() + random.random_range(-1e-4..1e-4));
        let factors = |basis: f64| {
            PILLARS.iter().zip(rates).map(|(time, rate)| (-(rate + basis) * time).exp()).collect()
        };
        let (height, early) = (random.random_range(0.006..0.011), random.random_range(-0.2..0.2));
        let mut grid = vec![];
        for expiry in EXPIRIES {
            for tenor in TENORS {
                let shape = early * (-expiry / 3.0).exp() - 0.01 * expiry - 0.005 * tenor;
                grid.push(height * (shape + random.random_range(-0.01..0.01)).exp());
            }
        }
        let smile = OFFSETS.map(|offset| 1.0 + 3.0 * offset + 250.0 * offset * offset);
        let cube = grid.iter().flat_map(|vol| smile.map(|factor| factor * vol)).collect();
        Self { discount: factors(0.0), forward: factors(0.0015), grid, cube }
    }

    pub fn many(count: usize) -> Vec<Self> {
        let mut random = stream(1, "bench", 1);
        (0..count).map(|_| Self::draw(&mut random)).collect()
    }

    pub fn curves(&self, style: Style) -> Result<(Curve<'_>, Option<Curve<'_>>), Error> {
        let forward = (style == Style::Term).then(|| Curve::new(&PILLARS, &self.forward));
        Ok((Curve::new(&PILLARS, &self.discount)?, forward.transpose()?))
    }

    pub fn market(&self, style: Style) -> Result<Market<'_>, Error> {
        let volatility = match style {
            Style::Plain => Volatility::grid(&EXPIRIES, &TENORS, &self.grid)?,
            _ => Volatility::cube(&EXPIRIES, &TENORS, &OFFSETS, &self.cube)?.at_deal_strike(),
        };
        let (discount, forward) = self.curves(style)?;
        let market = Market::new(discount, volatility, MEAN_REVERSION)?;
        Ok(forward.map_or(market, |curve| market.with_forward_curve(curve)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// One schedule, one curve, and quotes at the money.
    Plain,
    /// As on SOFR: a payment lag, notice, and a cube read at the strike on the index's own swaps.
    Overnight,
    /// As on Euribor: the same with no lag, but a half-yearly floating leg on a curve of its own.
    Term,
}

/// A yearly swaption that starts within five years, up to 1.5% from the money.
pub(super) struct Terms {
    style: Style,
    side: Side,
    start: f64,
    exercises: u32,
    strike: f64,
}

impl Terms {
    pub fn many(count: usize, exercises: u32, style: Style) -> Vec<Self> {
        let mut random = stream(1, "bench", 3);
        let draw = |_| Self {
            style,
            side: if random.random() { Side::Payer } else { Side::Receiver },
            start: 0.05 + 4.95 * random.random::<f64>().powi(2),
            exercises,
            strike: random.random_range(0.015..0.045),
        };
        (0..count).map(draw).collect()
    }

    pub fn with_swaption<T>(
        &self,
        work: impl FnOnce(&Swaption<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let end = self.start + f64::from(self.exercises);
        if self.style == Style::Plain {
            return work(&Swaption::new(
                self.side,
                Schedule::regular(self.start, end, 1.0)?,
                1e7,
                self.strike,
            )?);
        }
        let (lag, floating_period) =
            if self.style == Style::Term { (0.0, 0.5) } else { (TWO_DAYS, 1.0) };
        let leg = |year: u32, period: f64| {
            Schedule::regular(end - f64::from(self.exercises - year), end, period)?
                .with_payment_lag(lag)
        };
        let swap = |year| CalibrationSwap::new(leg(year, 1.0)?, leg(year, floating_period)?);
        let swaps = (0..self.exercises).map(swap).collect::<Result<Vec<_>, _>>()?;
        let swaption = Swaption::new(self.side, leg(0, 1.0)?, 1e7, self.strike)?
            .with_floating_leg(leg(0, floating_period)?)?
            .with_notice(TWO_DAYS)?;
        work(&swaption.with_calibration_swaps(&swaps)?)
    }
}

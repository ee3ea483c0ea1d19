//! Trades of every shape, with calibration, on both engines.

use bermudan::{
    Curve, Engine, Error, Exercise, Market, Pricer, Schedule, Side, Swaption, Volatility, Workspace,
};

use crate::draw::Draw;
use crate::{AUTO, EXACT, TOLERANCE, WIDE_TOLERANCE, assert_sound, with_workspace};

/// The numbers of a trade and its market. An empty list is a term left out.
#[derive(Debug)]
pub(crate) struct Deal {
    pub side: Side,
    pub regular: [f64; 3],
    pub edges: Vec<f64>,
    pub accruals: Vec<f64>,
    pub notionals: Vec<f64>,
    pub strikes: Vec<f64>,
    pub exercise_times: Vec<f64>,
    pub first_exercise: f64,
    pub notice: f64,
    pub pillars: Vec<f64>,
    pub discount: Vec<f64>,
    pub forward: Vec<f64>,
    /// With tenors a grid, else with strikes the caller's quotes, else a piecewise volatility.
    pub vol_times: Vec<f64>,
    pub vol_tenors: Vec<f64>,
    pub vol_strikes: Vec<f64>,
    pub vols: Vec<f64>,
    pub mean_reversion: f64,
}

impl Deal {
    pub fn draw(draw: &mut Draw<'_>) -> Self {
        let periods = 1 + if draw.one_in(200) { draw.below(300) } else { draw.below(33) };
        let period = [1.0, 0.5, 0.25, 1.0 / 12.0, 3.0][draw.below(5)];
        let (start, rate) = (draw.number(-1.5, 4.0).powi(2) - 0.5, draw.number(-0.015, 0.1));
        let (count, step) = (1 + draw.below(16), draw.number(0.3, 5.0));
        let pillars = draw.times(count, step, step);
        let curve = |draw: &mut Draw<'_>, spread: f64| {
            let rates = draw.around(count, [rate, rate + spread], 0.03);
            let mut log = 0.0;
            let mut factor = |k: usize| {
                log -= rates[k] * (pillars[k] - k.checked_sub(1).map_or(0.0, |k| pillars[k]));
                f64::exp(log)
            };
            (0..count).map(&mut factor).collect::<Vec<_>>()
        };
        let list = |draw: &mut Draw<'_>| if draw.one_in(3) { periods } else { 1 };
        let (notionals, strikes) = (list(draw), list(draw));
        let mut deal = Self {
            side: draw.side(),
            regular: [start, start + (periods as f64 - draw.number(0.0, 0.99)) * period, period],
            edges: vec![],
            accruals: vec![],
            notionals: draw.around(notionals, [1.0, 2.0], 1.0),
            strikes: draw.around(strikes, [rate - 0.03, rate + 0.03], 0.02),
            exercise_times: vec![],
            first_exercise: if draw.one_in(6) { start + draw.number(0.0, 3.0) } else { 0.0 },
            notice: if draw.one_in(4) { draw.number(0.0, 0.5) } else { 0.0 },
            discount: curve(draw, 0.0),
            forward: if draw.one_in(5) { curve(draw, 0.01) } else { vec![] },
            pillars,
            vol_times: vec![],
            vol_tenors: vec![],
            vol_strikes: vec![],
            vols: vec![],
            mean_reversion: draw.number(-0.1, 0.25),
        };
        if draw.one_in(3) {
            (deal.regular, deal.edges) = ([0.0; 3], draw.times(periods + 1, start, period));
            deal.accruals = deal.edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
            deal.accruals[draw.below(periods)] *= draw.number(0.9, 1.1);
        }
        if draw.one_in(6) {
            let count = 1 + draw.below(periods);
            deal.exercise_times = draw.times(count, start, period);
        }
        let (times, tenors) = (1 + draw.below(8), 1 + draw.below(4));
        let vols = match draw.below(4) {
            0 | 1 => {
                (deal.vol_times, deal.vol_tenors) =
                    (draw.times(times, step, step), draw.times(tenors, 1.0, 6.0));
                times * tenors
            }
            2 => {
                let live = deal.swaption().map_or(1, |swaption| swaption.live_exercises());
                deal.vol_strikes = draw.around(live, [rate - 0.02, rate + 0.02], 0.01);
                live
            }
            _ => {
                deal.vol_times = draw.times(times - 1, step, step);
                times
            }
        };
        let level = draw.number(0.0, 0.025);
        deal.vols = draw.around(vols, [level; 2], 0.5 * level);
        deal
    }

    fn swaption(&self) -> Result<Swaption<'_>, Error> {
        let [start, end, period] = self.regular;
        let schedule = match self.edges.is_empty() {
            true => Schedule::regular(start, end, period)?,
            false => Schedule::explicit(&self.edges, &self.accruals)?,
        };
        let mut swaption = Swaption::new(self.side, schedule, self.notionals[0], self.strikes[0])?;
        if self.notionals.len() > 1 {
            swaption = swaption.with_notionals(&self.notionals)?;
        }
        if self.strikes.len() > 1 {
            swaption = swaption.with_strikes(&self.strikes)?;
        }
        if !self.exercise_times.is_empty() {
            swaption = swaption.with_exercise_times(&self.exercise_times)?;
        }
        if self.first_exercise != 0.0 {
            swaption = swaption.with_first_exercise(self.first_exercise)?;
        }
        swaption.with_notice(self.notice)
    }

    fn market(&self) -> Result<Market<'_>, Error> {
        let volatility = match (self.vol_tenors.len(), self.vol_strikes.len()) {
            (0, 0) => Volatility::piecewise(&self.vol_times, &self.vols)?,
            (0, _) => Volatility::quotes(&self.vol_strikes, &self.vols)?,
            _ => Volatility::grid(&self.vol_times, &self.vol_tenors, &self.vols)?,
        };
        let market = Market::new(
            Curve::new(&self.pillars, &self.discount)?,
            volatility,
            self.mean_reversion,
        )?;
        Ok(match self.forward.is_empty() {
            true => market,
            false => market.with_forward_curve(Curve::new(&self.pillars, &self.forward)?),
        })
    }

    /// The price and its engine. The price, the risk and the calibration must be sound.
    pub fn price(
        &self,
        pricer: &Pricer<'_>,
        workspace: &mut Workspace,
    ) -> Result<(f64, Engine), Error> {
        let swaption = self.swaption()?;
        let mut value = pricer.price(&swaption, &self.market()?, workspace)?;
        let mut buckets = [&self.discount, &self.forward, &self.vols].map(Clone::clone);
        value.discount_delta(&mut buckets[0]).unwrap();
        value.forward_delta(&mut buckets[1]).unwrap();
        value.vega_buckets(&mut buckets[2]).unwrap();
        assert_sound(value.price, &[value.dv01, value.vega, value.d_mean_reversion]);
        assert_sound(value.price, &buckets.concat());
        for quote in value.quotes() {
            assert_sound(quote.market_price, &[quote.model_price, quote.strike]);
            let miss =
                (quote.model_price - quote.market_price) / self.size().max(quote.market_price);
            assert!(miss > -1e-8 && (miss < 1e-8 || quote.held_level), "{self:?}: {quote:?}");
        }
        let mut exercises = vec![Exercise::default(); swaption.live_exercises()];
        if exercises.len() < 8 && value.exercises(&mut exercises).is_ok() {
            let floor = value.price + 1e-6 * (value.price + self.notional() * self.size());
            assert!(
                exercises.iter().all(|exercise| exercise.european <= floor),
                "{self:?}: {value:?}, {exercises:?}"
            );
        }
        Ok((value.price, value.engine))
    }

    fn notional(&self) -> f64 {
        self.notionals.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The largest discount factor of the trade, or 1. Rounding grows with it.
    fn size(&self) -> f64 {
        let last = self.pillars.len() - 1;
        let (time, factor) =
            last.checked_sub(1).map_or((0.0, 1.0), |k| (self.pillars[k], self.discount[k]));
        let end = self.edges.last().unwrap_or(&self.regular[1]);
        let at_end = factor
            * (self.discount[last] / factor).powf((end - time) / (self.pillars[last] - time));
        self.discount.iter().copied().fold(at_end.max(1.0), f64::max)
    }
}

/// Returns whether a network priced the trade.
pub fn check(bytes: &[u8]) -> bool {
    let deal = Deal::draw(&mut Draw::new(bytes));
    with_workspace(|workspace| {
        let Ok((found, Engine::Network)) = deal.price(&AUTO, workspace) else { return false };
        let (exact, _) = deal.price(&EXACT, workspace).unwrap();
        let tolerance =
            if deal.swaption().unwrap().live_exercises() > 10 { WIDE_TOLERANCE } else { TOLERANCE };
        assert!(
            (found - exact).abs() <= tolerance * deal.notional(),
            "{deal:?}: {found} for {exact}"
        );
        true
    })
}

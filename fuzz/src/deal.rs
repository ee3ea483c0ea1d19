//! Trades and markets of every shape.

use bermudan::{Curve, Error, Market, Schedule, Side, Swaption, Volatility};

use crate::draw::Draw;
use crate::legs::Legs;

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
    /// With a grid, the offsets of a cube that is read at the deal's strike.
    pub vol_offsets: Vec<f64>,
    /// For a cube of Black's vols.
    pub vol_shift: Option<f64>,
    pub legs: Legs,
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
            vol_offsets: vec![],
            vol_shift: None,
            legs: Legs::default(),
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
                let live = deal.live_exercises().unwrap_or(1);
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
        if draw.one_in(2) {
            deal.draw_legs(draw);
        }
        if !deal.vol_tenors.is_empty() && draw.one_in(3) {
            deal.draw_smile(draw);
        }
        deal
    }

    fn draw_legs(&mut self, draw: &mut Draw<'_>) {
        let Ok(periods) = self.schedule().map(|schedule| schedule.periods()) else { return };
        let [start, end, period] = self.regular;
        let rolled = (0..periods).rev().map(|back| end - back as f64 * period);
        let edges = if self.edges.is_empty() {
            [start].into_iter().chain(rolled).collect()
        } else {
            self.edges.clone()
        };
        self.legs = Legs::draw(draw, &edges, self.exercise_times.is_empty());
        let live = self.live_exercises().unwrap_or(1);
        if !self.vol_strikes.is_empty() {
            self.vol_strikes.resize(live.max(1), self.strikes[0]);
            self.vols.resize(live.max(1), 0.008);
        }
        if draw.one_in(3) {
            self.legs.draw_calibration_swaps(draw, live);
        }
    }

    fn draw_smile(&mut self, draw: &mut Draw<'_>) {
        let (count, lowest) = (1 + draw.below(5), draw.number(-0.03, 0.0));
        self.vol_offsets = draw.times(count, lowest, 0.01);
        self.vol_shift = draw.one_in(3).then(|| draw.number(0.0, 0.04));
        let level = if self.vol_shift.is_some() { 25.0 } else { 1.0 };
        let smile = draw.around(count, [level; 2], 0.4 * level);
        self.vols =
            self.vols.iter().flat_map(|vol| smile.iter().map(move |factor| factor * vol)).collect();
    }

    fn schedule(&self) -> Result<Schedule<'_>, Error> {
        let [start, end, period] = self.regular;
        self.legs.fixed.lagged(match self.edges.is_empty() {
            true => Schedule::regular(start, end, period)?,
            false => Schedule::explicit(&self.edges, &self.accruals)?,
        })
    }

    pub fn live_exercises(&self) -> Result<usize, Error> {
        self.on_swaption(|swaption| Ok(swaption.live_exercises()))
    }

    pub fn on_swaption<T>(
        &self,
        work: impl FnOnce(&Swaption<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let schedule = self.schedule()?;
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
        self.legs.on(swaption.with_notice(self.notice)?, work)
    }

    fn cube(&self) -> Result<Volatility<'_>, Error> {
        let Self { vol_times, vol_tenors, vol_offsets, vols, .. } = self;
        match self.vol_shift {
            Some(shift) => {
                Volatility::lognormal_cube(vol_times, vol_tenors, vol_offsets, vols, shift)
            }
            None => Volatility::cube(vol_times, vol_tenors, vol_offsets, vols),
        }
    }

    pub fn curves(&self) -> Result<(Curve<'_>, Option<Curve<'_>>), Error> {
        let forward = (!self.forward.is_empty()).then(|| Curve::new(&self.pillars, &self.forward));
        Ok((Curve::new(&self.pillars, &self.discount)?, forward.transpose()?))
    }

    pub fn market(&self) -> Result<Market<'_>, Error> {
        let volatility = match (self.vol_tenors.len(), self.vol_strikes.len()) {
            (0, 0) => Volatility::piecewise(&self.vol_times, &self.vols)?,
            (0, _) => Volatility::quotes(&self.vol_strikes, &self.vols)?,
            _ if self.vol_offsets.is_empty() => {
                Volatility::grid(&self.vol_times, &self.vol_tenors, &self.vols)?
            }
            _ => self.cube()?.at_deal_strike(),
        };
        let (discount, forward) = self.curves()?;
        let market = Market::new(discount, volatility, self.mean_reversion)?;
        Ok(forward.map_or(market, |curve| market.with_forward_curve(curve)))
    }

    pub fn notional(&self) -> f64 {
        self.notionals.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The largest discount factor of the trade, or 1. Rounding grows with it.
    pub fn size(&self) -> f64 {
        let last = self.pillars.len() - 1;
        let (time, factor) =
            last.checked_sub(1).map_or((0.0, 1.0), |k| (self.pillars[k], self.discount[k]));
        let end = self.edges.last().unwrap_or(&self.regular[1]);
        let at_end = factor
            * (self.discount[last] / factor).powf((end - time) / (self.pillars[last] - time));
        self.discount.iter().copied().fold(at_end.max(1.0), f64::max)
    }
}

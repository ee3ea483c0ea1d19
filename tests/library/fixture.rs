//! A market and a trade that tests can bend.

use bermudan::{
    CalibrationSwap, Call, Curve, Engine, Error, Market, Pricer, Schedule, Side, Swaption,
    Valuation, Volatility, Workspace,
};

pub const PILLARS: [f64; 7] = [0.5, 2.0, 4.0, 7.0, 12.0, 20.0, 35.0];
const AXIS: [f64; 3] = [1.0, 5.0, 15.0];
pub const OFFSETS: [f64; 3] = [-0.02, 0.0, 0.02];

pub fn factors(rates: &[f64]) -> Vec<f64> {
    rates.iter().zip(PILLARS).map(|(rate, time)| (-rate * time).exp()).collect()
}

pub fn exact() -> Pricer<'static> {
    Pricer::new().only(Engine::Exact)
}

pub fn with_workspace<T>(work: impl FnOnce(&mut Workspace) -> T) -> T {
    work(Workspace::init(&mut Box::new_uninit()))
}

/// The exact price on a flat curve and a constant Hull-White volatility.
pub fn on_flat_market(swaption: &Swaption<'_>, [rate, kappa, sigma]: [f64; 3]) -> f64 {
    let factors = [(-rate).exp()];
    let (curve, volatility) =
        (Curve::new(&[1.0], &factors).unwrap(), Volatility::constant(sigma).unwrap());
    let market = Market::new(curve, volatility, kappa).unwrap();
    with_workspace(|workspace| exact().price(swaption, &market, workspace).unwrap().price)
}

#[derive(Clone, Debug)]
pub enum Vols {
    Grid,
    /// Black's, if there is a shift.
    Cube {
        shift: Option<f64>,
        at_deal_strike: bool,
    },
    Quotes(Vec<f64>),
    Piecewise(Vec<f64>),
}

#[derive(Clone, Debug)]
pub struct Case {
    pub side: Side,
    pub schedule: [f64; 3],
    pub strike: f64,
    pub notionals: Option<Vec<f64>>,
    pub notice: f64,
    pub floating_period: Option<f64>,
    pub payment_lag: f64,
    pub spread: f64,
    /// Empty for none.
    pub fees: Vec<f64>,
    /// Empty for each period's start.
    pub calls: Vec<Call>,
    /// The start and end of each calibration swap, yearly against half-yearly. Empty for the trade's own.
    pub calibration_swaps: Vec<[f64; 2]>,
    pub zero_rates: Vec<f64>,
    /// Empty for one curve.
    pub forward_rates: Vec<f64>,
    pub source: Vols,
    pub vols: Vec<f64>,
    pub mean_reversion: f64,
}

impl Default for Case {
    fn default() -> Self {
        Self {
            side: Side::Payer,
            schedule: [1.25, 10.25, 1.0],
            strike: 0.031,
            notionals: None,
            notice: 0.0,
            floating_period: None,
            payment_lag: 0.0,
            spread: 0.0,
            fees: vec![],
            calls: vec![],
            calibration_swaps: vec![],
            zero_rates: vec![0.025, 0.026, 0.028, 0.030, 0.031, 0.0315, 0.031],
            forward_rates: vec![],
            source: Vols::Grid,
            vols: vec![0.0085, 0.0088, 0.0081, 0.0086, 0.0084, 0.0078, 0.0076, 0.0074, 0.0069],
            mean_reversion: 0.03,
        }
    }
}

impl Case {
    /// The discount factors of both curves, for [`Self::market`] to borrow.
    pub fn market_lists(&self) -> [Vec<f64>; 2] {
        [factors(&self.zero_rates), factors(&self.forward_rates)]
    }

    pub fn market<'a>(
        &'a self,
        [discount, forward]: &'a [Vec<f64>; 2],
    ) -> Result<Market<'a>, Error> {
        let volatility = match &self.source {
            Vols::Grid => Volatility::grid(&AXIS, &AXIS, &self.vols)?,
            &Vols::Cube { shift, at_deal_strike } => {
                let cube = match shift {
                    Some(shift) => {
                        Volatility::lognormal_cube(&AXIS, &AXIS, &OFFSETS, &self.vols, shift)?
                    }
                    None => Volatility::cube(&AXIS, &AXIS, &OFFSETS, &self.vols)?,
                };
                if at_deal_strike { cube.at_deal_strike() } else { cube }
            }
            Vols::Quotes(strikes) => Volatility::quotes(strikes, &self.vols)?,
            Vols::Piecewise(times) => Volatility::piecewise(times, &self.vols)?,
        };
        let mut market =
            Market::new(Curve::new(&PILLARS, discount)?, volatility, self.mean_reversion)?;
        if !forward.is_empty() {
            market = market.with_forward_curve(Curve::new(&PILLARS, forward)?);
        }
        Ok(market)
    }

    pub fn on_market<T>(
        &self,
        work: impl FnOnce(&Market<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        work(&self.market(&self.market_lists())?)
    }

    pub fn on_swaption<T>(
        &self,
        work: impl FnOnce(&Swaption<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let [start, end, period] = self.schedule;
        let leg =
            |period| Schedule::regular(start, end, period)?.with_payment_lag(self.payment_lag);
        let mut swaption = Swaption::new(self.side, leg(period)?, 1.0, self.strike)?
            .with_notice(self.notice)?
            .with_spread(self.spread)?;
        if let Some(notionals) = &self.notionals {
            swaption = swaption.with_notionals(notionals)?;
        }
        if let Some(period) = self.floating_period {
            swaption = swaption.with_floating_leg(leg(period)?)?;
        }
        if !self.calls.is_empty() {
            swaption = swaption.with_calls(&self.calls)?;
        }
        if !self.fees.is_empty() {
            swaption = swaption.with_fees(&self.fees)?;
        }
        let swap = |&[start, end]: &[f64; 2]| {
            CalibrationSwap::new(
                Schedule::regular(start, end, 1.0)?,
                Schedule::regular(start, end, 0.5)?,
            )
        };
        let swaps = self.calibration_swaps.iter().map(swap).collect::<Result<Vec<_>, _>>()?;
        work(&if swaps.is_empty() { swaption } else { swaption.with_calibration_swaps(&swaps)? })
    }

    pub fn try_with<T>(
        &self,
        pricer: &Pricer<'_>,
        read: impl FnOnce(Valuation<'_>) -> T,
    ) -> Result<T, Error> {
        self.on_swaption(|swaption| {
            self.on_market(|market| {
                with_workspace(|workspace| pricer.price(swaption, market, workspace).map(read))
            })
        })
    }

    pub fn with<T>(&self, pricer: &Pricer<'_>, read: impl FnOnce(Valuation<'_>) -> T) -> T {
        self.try_with(pricer, read).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub fn price(&self, pricer: &Pricer<'_>) -> f64 {
        self.with(pricer, |value| value.price)
    }

    pub fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut case = self.clone();
        change(&mut case);
        case
    }

    /// Vols that fall so fast that some variance is held level.
    pub fn held_level() -> Self {
        Self::default().changed(|case| case.vols[3..].iter_mut().for_each(|vol| *vol *= 0.3))
    }

    /// Two curves, legs of their own with a lag and a spread, and yearly calls for a fee.
    pub fn general() -> Self {
        let plain = Self::default();
        Self {
            schedule: [1.25, 9.25, 0.5],
            floating_period: Some(0.25),
            payment_lag: 0.02,
            spread: 0.002,
            notionals: Some((0..16).map(|k| 1.0 - 0.03 * f64::from(k)).collect()),
            calls: (0..8).map(|year| Call::new(1.2 + year as f64, 2 * year)).collect(),
            fees: (0..8).map(|year| 0.004 - 0.0005 * f64::from(year)).collect(),
            forward_rates: plain.zero_rates.iter().map(|rate| 1.05 * rate).collect(),
            ..plain
        }
    }

    /// Half-yearly calls on yearly calibration swaps, each with an end of its own.
    pub fn own_swaps() -> Self {
        let swap = |k: i32| [1.25 + 0.5 * f64::from(k), 5.25 + 0.5 * f64::from(k / 2)];
        Self {
            schedule: [1.25, 7.25, 0.5],
            calibration_swaps: (0..12).map(swap).collect(),
            ..Self::default()
        }
    }

    /// The same case on a skewed cube, calibrated at the deal's strike.
    pub fn on_cube(&self, shift: Option<f64>) -> Self {
        let scale = shift.map_or(1.0, |shift| 1.0 / (0.031 + shift));
        let vols =
            self.vols.iter().flat_map(|vol| [0.95, 1.0, 1.15].map(|skew| skew * scale * vol));
        Self {
            source: Vols::Cube { shift, at_deal_strike: true },
            vols: vols.collect(),
            ..self.clone()
        }
    }
}

/// Every way in which a price reaches the market.
pub fn cases() -> Vec<Case> {
    let plain = Case::default();
    vec![
        plain.changed(|case| (case.side, case.schedule) = (Side::Receiver, [0.7, 24.0, 1.0])),
        plain.changed(|case| {
            case.forward_rates = case.zero_rates.iter().map(|rate| 1.05 * rate).collect();
            case.notionals = Some((0..12).map(|k| 1.0 - 0.04 * f64::from(k)).collect());
            (case.schedule, case.notice) = ([-1.4, 10.6, 1.0], 0.08);
        }),
        plain.changed(|case| {
            (case.source, case.vols) = (Vols::Quotes(vec![0.027; 9]), vec![0.008; 9])
        }),
        plain.changed(|case| {
            (case.source, case.vols) = (Vols::Piecewise(vec![3.0, 6.5]), vec![0.01, 0.008, 0.009])
        }),
        Case::held_level(),
        Case::general(),
        Case::general().changed(|case| case.forward_rates.clear()).on_cube(None),
        Case::own_swaps().on_cube(None),
        // So far from the money that the first strikes are clamped.
        plain
            .changed(|case| (case.strike, case.schedule) = (0.012, [0.25, 6.25, 1.0]))
            .on_cube(None),
        // Bonds that move so much that quotes are solved flow by flow.
        plain.changed(|case| {
            (case.schedule, case.mean_reversion) = ([15.0, 50.0, 5.0], -0.02);
            case.calls = (0..3).map(|k| Call::new(15.0 + 5.0 * k as f64, k)).collect();
            (case.floating_period, case.vols) = (Some(2.5), vec![0.014; 9]);
        }),
        plain,
    ]
}

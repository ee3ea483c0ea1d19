//! A market and a trade that tests can bend.

use bermudan::{
    Curve, Engine, Error, Market, Pricer, Schedule, Side, Swaption, Valuation, Volatility,
    Workspace,
};

pub const PILLARS: [f64; 7] = [0.5, 2.0, 4.0, 7.0, 12.0, 20.0, 35.0];
const AXIS: [f64; 3] = [1.0, 5.0, 15.0];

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
            zero_rates: vec![0.025, 0.026, 0.028, 0.030, 0.031, 0.0315, 0.031],
            forward_rates: vec![],
            source: Vols::Grid,
            vols: vec![0.0085, 0.0088, 0.0081, 0.0086, 0.0084, 0.0078, 0.0076, 0.0074, 0.0069],
            mean_reversion: 0.03,
        }
    }
}

impl Case {
    pub fn try_with<T>(
        &self,
        pricer: &Pricer<'_>,
        read: impl FnOnce(Valuation<'_>) -> T,
    ) -> Result<T, Error> {
        let factors = |rates: &[f64]| {
            rates.iter().zip(PILLARS).map(|(rate, time)| (-rate * time).exp()).collect::<Vec<_>>()
        };
        let (discount, forward) = (factors(&self.zero_rates), factors(&self.forward_rates));
        let volatility = match &self.source {
            Vols::Grid => Volatility::grid(&AXIS, &AXIS, &self.vols)?,
            Vols::Quotes(strikes) => Volatility::quotes(strikes, &self.vols)?,
            Vols::Piecewise(times) => Volatility::piecewise(times, &self.vols)?,
        };
        let mut market =
            Market::new(Curve::new(&PILLARS, &discount)?, volatility, self.mean_reversion)?;
        if !forward.is_empty() {
            market = market.with_forward_curve(Curve::new(&PILLARS, &forward)?);
        }
        let [start, end, period] = self.schedule;
        let mut swaption =
            Swaption::new(self.side, Schedule::regular(start, end, period)?, 1.0, self.strike)?;
        if let Some(notionals) = &self.notionals {
            swaption = swaption.with_notionals(notionals)?;
        }
        let swaption = swaption.with_notice(self.notice)?;
        with_workspace(|workspace| pricer.price(&swaption, &market, workspace).map(read))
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
}

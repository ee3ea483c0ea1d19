//! The model that paths follow: one LGM, and the curve that each of its states stands for.
//!
//! A *state* is the LGM's `x` in its own deviations, and so a standard normal at every date. Paths
//! are drawn under the forward measure of one date, the *horizon*. A weight on each path carries
//! them to the forward measure of any other.

use crate::desk::markets::vols::Source;
use crate::desk::{Calibration, Cause, Desk, Tenor, TermSheet, Time};
use crate::error::HOUR;
use crate::models::lgm::decay_integral;
use crate::risk::error::Error;
use crate::risk::option::CalibratedOption;
use crate::risk::parts::with_workspace;
use crate::risk::variance::Variance;
use crate::{Curve, Side};

/// Past this log deviation of the weights, a few paths would carry nearly all of them.
const LARGEST_TILT: f64 = 2.0;

pub(super) struct Model<'a> {
    discount: Curve<'a>,
    pub variance: Variance,
    horizon: f64,
}

/// The model at one time.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub time: f64,
    mean_reversion: f64,
    /// The deviation of the short rate.
    deviation: f64,
    /// A path weighs `exp(−tilt·state)` under this time's forward measure, where states have the
    /// mean `−tilt`.
    pub tilt: f64,
    pub log_discount: f64,
}

/// `exp(level + slope·state)`: what a flow that is worth 1 today is worth at a [`Moment`].
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub level: f64,
    pub slope: f64,
}

impl Growth {
    pub fn at(self, state: f64) -> f64 {
        (self.level + self.slope * state).exp()
    }
}

impl Moment {
    /// Of a flow that is paid at `payment`, in the money of this moment.
    pub fn growth(&self, payment: f64) -> Growth {
        let bond = self.deviation * decay_integral(self.mean_reversion, payment - self.time).0;
        Growth { level: -bond * (self.tilt + 0.5 * bond) - self.log_discount, slope: -bond }
    }
}

/// Calibrated at the money to yearly swaps, from each year to the first on or after `last_payment`.
fn calibrated(desk: &Desk<'_>, mean_reversion: f64, last_payment: f64) -> Result<Variance, Error> {
    let desk = desk.clone().with_calibration(Calibration::AtTheMoney);
    let end = (last_payment - HOUR).ceil().max(2.0);
    let mut sheet = TermSheet::new(Side::Payer, 1.0, 0.0, Time::Years(1.0), Time::Years(end));
    (sheet.frequency, sheet.float_frequency) = (Some(Tenor::years(1)), Some(Tenor::years(1)));
    sheet.mean_reversion = Some(mean_reversion);
    let trade = desk.resolve(&sheet)?;
    // A hole in the vols is blamed on a trade's id, which these swaps lack.
    let refusal = with_workspace(|workspace| desk.price(&trade, workspace).err());
    if let Some(Cause::Term { term: "id", remedy }) = refusal.map(|error| error.cause) {
        return Err(Error::new(remedy));
    }
    let option = with_workspace(|workspace| CalibratedOption::new(&desk, &trade, workspace))?;
    Ok(option.expect("the exercise in a year is live").variance)
}

impl<'a> Model<'a> {
    /// `dates` rise from 0.
    pub fn new(
        desk: &Desk<'a>,
        mean_reversion: f64,
        last_payment: f64,
        dates: &[f64],
    ) -> Result<Self, Error> {
        let variance = match &desk.market.vols.0 {
            Source::HullWhite { times, sigmas } => {
                Variance::of_sigmas(mean_reversion, times, sigmas)
            }
            Source::Quoted(_) => {
                calibrated(desk, mean_reversion, last_payment).map_err(|error| {
                    Error::new(format!("the paths cannot be calibrated to yearly swaps: {error}"))
                })?
            }
        };
        let mut model = Self { discount: desk.curves.discount, variance, horizon: 0.0 };

        // The tilt is below 0 before the horizon and above it after. Balance the two.
        let mut extremes = |horizon: f64| {
            model.horizon = horizon;
            let tilts = dates.iter().map(|&date| model.at(date).tilt);
            tilts.fold((0f64, 0f64), |(before, after), tilt| (before.max(-tilt), after.max(tilt)))
        };
        let (mut early, mut late) = (0.0, dates[dates.len() - 1]);
        for _ in 0..12 {
            let middle = 0.5 * (early + late);
            let (before, after) = extremes(middle);
            if before < after {
                early = middle;
            } else {
                late = middle;
            }
        }
        let (before, after) = extremes(late);
        if before.max(after) > LARGEST_TILT {
            return Err(Error::new(
                "the model is too volatile to be simulated so far ahead; give a higher \
                 mean reversion for the paths, or check the vols",
            ));
        }
        Ok(model)
    }

    pub fn at(&self, time: f64) -> Moment {
        let mean_reversion = self.variance.mean_reversion;
        let deviation = self.variance.at(time).sqrt() * libm::exp(-mean_reversion * time);
        let tilt = -deviation * decay_integral(mean_reversion, self.horizon - time).0;
        Moment { time, mean_reversion, deviation, tilt, log_discount: self.discount.log_at(time) }
    }
}

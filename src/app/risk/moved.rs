//! Today's market, moved by a scenario.

use super::error::Error;
use super::shifts::{Blend, Factor, Shifts};
use crate::desk::markets::market::OwnedCurve;
use crate::desk::markets::vols::Source;
use crate::desk::{Calibration, Desk, MarketData, VolQuote};
use crate::terms::market::curve::Curves;
use crate::{Curve, Market, Volatility};

/// How each pillar and each vol of one market follows the columns of some [`Shifts`].
pub(super) struct Mover<'a> {
    today: &'a MarketData,
    calibration: Calibration,
    discount: Vec<Blend>,
    forward: Vec<Blend>,
    /// The place of each vol that is given or filled, and its shift. A hole's stand-in stays as it is.
    quotes: Vec<(usize, Blend)>,
}

/// The numbers of a moved market. Its axes are today's.
pub(super) struct Moved {
    discount: Vec<f64>,
    forward: Vec<f64>,
    vols: Vec<f64>,
}

/// The first scenario whose shifts all fall between the market's pillars and quotes, and so are lost.
pub(crate) fn first_lost(desk: &Desk<'_>, shifts: &Shifts) -> Option<usize> {
    let mover = Mover::new(desk, shifts).ok()?;
    let is_lost = |row: &[f64]| row.iter().any(|&shift| shift != 0.0) && !mover.moves(row);
    (0..shifts.scenarios()).find(|&scenario| is_lost(shifts.row(scenario)))
}

fn moved_curve(curve: &OwnedCurve, blends: &[Blend], row: &[f64]) -> Vec<f64> {
    let pillars = curve.times.iter().zip(&curve.discount_factors).zip(blends);
    pillars.map(|((time, factor), blend)| factor * libm::exp(-time * blend.of(row))).collect()
}

impl<'a> Mover<'a> {
    pub fn new(desk: &Desk<'a>, shifts: &Shifts) -> Result<Self, Error> {
        let today = desk.market;
        let quotes = match &today.vols.0 {
            Source::Quoted(cube) => {
                let shift = |cell| {
                    let quote = cube.quote_at(cell);
                    (cell, shifts.of_vol(quote.expiry, quote.tenor))
                };
                (0..cube.vols.len()).filter(|&cell| !cube.is_hole(cell)).map(shift).collect()
            }
            Source::HullWhite { .. } if shifts.has_vol_grid() => {
                return Err(Error::new(
                    "a Hull-White volatility has no expiries and tenors to shift; give quoted \
                     vols, or shift it under the heading vol",
                ));
            }
            Source::HullWhite { sigmas, .. } => {
                (0..sigmas.len()).map(|place| (place, shifts.of_vol(0.0, 0.0))).collect()
            }
        };
        let rates = |times: &[f64]| times.iter().map(|&time| shifts.of_rate(time)).collect();
        Ok(Self {
            today,
            calibration: desk.calibration,
            discount: rates(today.pillars()),
            forward: rates(today.forward_pillars()),
            quotes,
        })
    }

    /// Whether any pillar or vol follows the shifts of `row`.
    fn moves(&self, row: &[f64]) -> bool {
        let quotes = self.quotes.iter().map(|(_, blend)| blend);
        self.discount.iter().chain(&self.forward).chain(quotes).any(|blend| blend.of(row) != 0.0)
    }

    /// The numbers in one moved market.
    pub fn size(&self) -> usize {
        self.discount.len() + self.forward.len() + self.today.vols.values().len()
    }

    /// The market under one `row` of the shifts.
    pub fn moved(&self, row: &[f64]) -> Moved {
        let mut vols = self.today.vols.values().to_vec();
        for (cell, blend) in &self.quotes {
            vols[*cell] += blend.of(row);
        }
        let forward = self.today.forward.as_ref();
        Moved {
            discount: moved_curve(&self.today.discount, &self.discount, row),
            forward: forward.map_or(vec![], |curve| moved_curve(curve, &self.forward, row)),
            vols,
        }
    }

    pub fn curves<'m>(&'m self, moved: &'m Moved) -> Result<Curves<'m>, Error> {
        let curve = |times: &'m [f64], factors| {
            Curve::new(times, factors).map_err(|error| {
                let pillar = error.index().map(|place| Factor::Rate { time: times[place] }.name());
                let at = pillar.map_or(String::new(), |pillar| format!(" at {pillar}"));
                Error::new(format!("once shifted, the curve is refused{at}: {}", error.rule()))
            })
        };
        let forward = self.today.forward.as_ref().map(|today| curve(&today.times, &moved.forward));
        Ok(Curves {
            discount: curve(self.today.pillars(), &moved.discount)?,
            forward: forward.transpose()?,
        })
    }

    /// Names the vol that the core has refused, as its file does.
    fn blame_vol(&self, error: crate::Error, vols: &[f64]) -> Error {
        let Some(place) = error.index() else { return error.into() };
        let (cube, vol) = (self.today.vols.cube(), vols[place]);
        let name = cube.map_or("sigma".into(), |cube| {
            let VolQuote { expiry, tenor, strike_offset, .. } = cube.quote_at(place);
            let offset = (strike_offset != 0.0).then(|| format!(" {:+.0}bp", 1e4 * strike_offset));
            format!(
                "the vol at {}{}",
                Factor::Vol { expiry, tenor }.name(),
                offset.unwrap_or_default()
            )
        });
        let size = match cube.and_then(|cube| cube.black_shift) {
            Some(_) => format!("{:.2}%", 100.0 * vol),
            None => format!("{:.2} bp", 1e4 * vol),
        };
        let why = if vol < 0.0 { "below zero" } else { "past the limit" };
        Error::new(format!("once shifted, {name} is {size}, which is {why}; check that shift"))
    }

    fn volatility<'m>(&'m self, moved: &'m Moved) -> Result<Volatility<'m>, Error> {
        let volatility = self.today.vols.borrowed_with(&moved.vols);
        let volatility = volatility.map_err(|error| self.blame_vol(error, &moved.vols))?;
        Ok(match self.calibration {
            Calibration::AtTheMoney => volatility,
            Calibration::DealStrike => volatility.at_deal_strike(),
        })
    }

    /// As the core takes it. Each trade then sets its own mean reversion.
    pub fn market<'m>(&'m self, moved: &'m Moved) -> Result<Market<'m>, Error> {
        Ok(Market {
            curves: self.curves(moved)?,
            volatility: self.volatility(moved)?,
            mean_reversion: 0.0,
            second_factor: None,
        })
    }
}

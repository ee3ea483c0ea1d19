//! Today's market, moved by a scenario.

use super::error::Error;
use super::shifts::{Blend, Shifts};
use crate::desk::markets::market::OwnedCurve;
use crate::desk::markets::vols::Source;
use crate::desk::{Calibration, Desk, MarketData};
use crate::terms::market::curve::Curves;
use crate::{Curve, Market, Volatility};

/// How each pillar and each vol of one market follows the columns of some [`Shifts`].
pub(super) struct Mover<'a> {
    today: &'a MarketData,
    calibration: Calibration,
    discount: Vec<Blend>,
    forward: Vec<Blend>,
    /// The place of each vol that is given, and its shift. A hole's stand-in stays as it is.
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
                let shift = |&cell: &usize| {
                    let quote = cube.quote_at(cell);
                    (cell, shifts.of_vol(quote.expiry, quote.tenor))
                };
                cube.cells.iter().map(shift).collect()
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
        let curve = |times, factors| {
            Curve::new(times, factors).map_err(|error| Error::new(format!("once shifted, {error}")))
        };
        let forward = self.today.forward.as_ref().map(|today| curve(&today.times, &moved.forward));
        Ok(Curves {
            discount: curve(self.today.pillars(), &moved.discount)?,
            forward: forward.transpose()?,
        })
    }

    fn volatility<'m>(&'m self, moved: &'m Moved) -> Result<Volatility<'m>, Error> {
        let volatility = self.today.vols.borrowed_with(&moved.vols).map_err(|error| {
            let quote =
                self.today.vols.cube().zip(error.index()).map(|(cube, cell)| cube.quote_at(cell));
            let place = quote.map_or(String::new(), |quote| {
                format!(" at expiry {:.2} and tenor {:.2}", quote.expiry, quote.tenor)
            });
            Error::new(format!("once shifted{place}, {error}"))
        })?;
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
        })
    }
}

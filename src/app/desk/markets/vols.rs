//! Owned volatilities: quotes on a grid or a cube, which may have holes, or a Hull-White sigma.

use std::sync::Arc;

use super::holes::fillings;
use super::smiles::{SabrSmile, Wing};
use crate::desk::dates::time::Time;
use crate::desk::error::Error;
use crate::error::{Allowed, HOUR};
use crate::terms::market::sabr::Sabr;
use crate::terms::market::volatility::{LOGNORMAL_VOL, NORMAL_VOL};
use crate::{Valuation, Volatility};

/// The most places of a cube, holes included.
const MOST_CELLS: usize = 1_000_000;
/// Strike offsets nearer than this are one: a thousandth of a basis point.
const SAME_OFFSET: f64 = 1e-7;

/// The vol of one European swaption.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VolQuote {
    /// In years from the valuation date.
    pub expiry: f64,
    /// The length of the swap, in years.
    pub tenor: f64,
    /// The strike less the par rate.
    pub strike_offset: f64,
    /// As a fraction: 0.0085 is 85 bp, and 0.28 is 28%.
    pub vol: f64,
}

impl VolQuote {
    /// A quote `strike_offset` above the par rate.
    pub fn new(expiry: f64, tenor: f64, strike_offset: f64, vol: f64) -> Self {
        Self { expiry, tenor, strike_offset, vol }
    }
}

/// Where the model's variance comes from.
#[derive(Clone, Debug)]
pub struct Vols(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Quoted(Cube),
    /// Each sigma holds up to its time, and the last from then on.
    HullWhite {
        times: Vec<f64>,
        sigmas: Vec<f64>,
    },
}

/// Vols on three rising axes. The offset runs fastest, and then the tenor.
#[derive(Clone, Debug)]
pub(crate) struct Cube {
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
    pub offsets: Vec<f64>,
    /// A hole holds a stand-in, on which no price is allowed to depend.
    pub vols: Vec<f64>,
    /// The place of each quote among `vols`, in the order given.
    pub cells: Vec<usize>,
    /// The expiry and the tenor of each, as they were written.
    pub written: Arc<[[Time; 2]]>,
    /// Empty if there are none.
    holes: Vec<bool>,
    /// Whether each vol was made from its neighbours' spreads. Empty if none was.
    filled: Arc<[bool]>,
    /// Under SABR, the fit of each cell's smile. The only offset is then 0.
    smiles: Arc<[SabrSmile]>,
    /// The same, as the core takes them.
    shapes: Arc<[Sabr]>,
    /// None for normal vols.
    pub black_shift: Option<f64>,
    /// Whether the buckets of vega are for 1 bp of Black's vols, and not of normal ones.
    has_black_vega: bool,
}

/// The distinct values, rising. Those within `gap` above one are that one.
fn axis(values: impl Iterator<Item = f64>, gap: f64) -> Vec<f64> {
    let mut axis: Vec<_> = values.map(|value| value + 0.0).collect();
    axis.sort_by(f64::total_cmp);
    axis.dedup_by(|later, kept| *later - *kept < gap);
    axis
}

fn place_on(axis: &[f64], value: f64) -> usize {
    axis.partition_point(|&node| node <= value).saturating_sub(1)
}

impl Cube {
    fn new(quotes: &[VolQuote], black_shift: Option<f64>) -> Result<Self, Error> {
        let expiries = axis(quotes.iter().map(|quote| quote.expiry), HOUR);
        let tenors = axis(quotes.iter().map(|quote| quote.tenor), HOUR);
        let offsets = axis(quotes.iter().map(|quote| quote.strike_offset), SAME_OFFSET);
        let size = expiries.len().saturating_mul(tenors.len()).saturating_mul(offsets.len());
        if size > MOST_CELLS {
            let remedy = format!(
                "{} expiries, {} tenors and {} strikes make a grid of more than {MOST_CELLS} \
                 places, which is the limit",
                expiries.len(),
                tenors.len(),
                offsets.len()
            );
            return Err(Error::new("expiry", remedy));
        }
        let cell_of = |quote: &VolQuote| {
            let row =
                place_on(&expiries, quote.expiry) * tenors.len() + place_on(&tenors, quote.tenor);
            row * offsets.len() + place_on(&offsets, quote.strike_offset)
        };
        let cells: Vec<_> = quotes.iter().map(cell_of).collect();

        // The lowest vol is the stand-in that the model can most surely reach.
        let lowest = quotes.iter().map(|quote| quote.vol).fold(f64::INFINITY, f64::min);
        let (mut vols, mut holes) = (vec![lowest; size], vec![true; size]);
        for (place, (quote, &cell)) in quotes.iter().zip(&cells).enumerate() {
            if !std::mem::take(&mut holes[cell]) {
                let remedy = "repeats the expiry, tenor and strike of an earlier quote; keep one";
                return Err(Error::new("vol", remedy).at_quote(place));
            }
            vols[cell] = quote.vol;
        }
        let written = quotes.iter().map(|quote| [quote.expiry, quote.tenor].map(Time::Years));
        let (written, (filled, smiles, shapes, has_black_vega)) =
            (written.collect(), Default::default());
        let mut cube = Self {
            expiries,
            tenors,
            offsets,
            vols,
            cells,
            written,
            holes,
            filled,
            smiles,
            shapes,
            black_shift,
            has_black_vega,
        };
        if quotes.len() < size {
            cube.fill_holes();
        }
        if !cube.holes.contains(&true) {
            cube.holes = vec![];
        }
        Ok(cube)
    }

    /// A vol that would be out of range stays a hole.
    fn fill_holes(&mut self) {
        let allowed = if self.black_shift.is_some() { LOGNORMAL_VOL } else { NORMAL_VOL };
        let mut filled = vec![false; self.vols.len()];
        for (cell, vol) in fillings(self, &self.holes) {
            if allowed.check(vol).is_ok() {
                (self.vols[cell], self.holes[cell], filled[cell]) = (vol, false, true);
            }
        }
        if filled.contains(&true) {
            self.filled = filled.into();
        }
    }

    /// The cell at the money in the smile of `cell`, if the cube has that strike.
    pub fn at_the_money(&self, cell: usize) -> Option<usize> {
        let node = place_on(&self.offsets, 0.0);
        (self.offsets[node] == 0.0).then(|| cell - cell % self.offsets.len() + node)
    }

    pub fn has_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    pub fn is_hole(&self, cell: usize) -> bool {
        self.holes.get(cell) == Some(&true)
    }

    fn is_filled(&self, cell: usize) -> bool {
        self.filled.get(cell) == Some(&true)
    }

    /// Each filled cell, and the one at the money that it follows.
    fn followers(&self) -> impl Iterator<Item = (usize, usize)> {
        let filled = (0..self.filled.len()).filter(|&cell| self.filled[cell]);
        filled.filter_map(|cell| Some((cell, self.at_the_money(cell)?)))
    }

    /// The fit of the smile whose cell at the `money` this is. One with a hole there is never read.
    fn fit_smile(&self, money: usize) -> Result<SabrSmile, Error> {
        let (first, at_the_money) = (money - money % self.offsets.len(), self.quote_at(money));
        let cells = (first..first + self.offsets.len())
            .filter(|&cell| cell != money && !self.is_hole(cell));
        let wings: Vec<_> = cells
            .map(|cell| Wing { quote: self.quote_at(cell), is_filled: self.is_filled(cell) })
            .collect();
        if wings.len() < 2 && !self.is_hole(money) {
            let VolQuote { expiry, tenor, .. } = at_the_money;
            let remedy = format!(
                "SABR needs three strikes at expiry {expiry:.2} and tenor {tenor:.2}, and no \
                 neighbour has them; add them"
            );
            return Err(Error::new("smile", remedy));
        }
        Ok(SabrSmile::fit(at_the_money, &wings))
    }

    /// Its vols at the money alone, each with the fit of its smile.
    fn fitted(&self) -> Result<Self, Error> {
        let depth = self.offsets.len();
        let first = self
            .at_the_money(0)
            .ok_or_else(|| Error::new("smile", "SABR needs vols at the money; add them"))?;
        let moneys = || (first..self.vols.len()).step_by(depth);
        let smiles =
            moneys().map(|money| self.fit_smile(money)).collect::<Result<Arc<[_]>, _>>()?;
        let given =
            self.cells.iter().zip(&*self.written).filter(|&(cell, _)| cell % depth == first);
        let (cells, written): (_, Vec<_>) =
            given.map(|(cell, &written)| (cell / depth, written)).unzip();
        let holes: Vec<_> = moneys().map(|money| self.is_hole(money)).collect();
        Ok(Self {
            offsets: vec![0.0],
            vols: moneys().map(|money| self.vols[money]).collect(),
            cells,
            written: written.into(),
            holes: if holes.contains(&true) { holes } else { vec![] },
            filled: Arc::default(),
            shapes: smiles.iter().map(SabrSmile::shape).collect(),
            smiles,
            ..self.clone()
        })
    }

    /// Whether the vol depends on the strike.
    pub fn has_smile(&self) -> bool {
        self.offsets != [0.0] || !self.smiles.is_empty()
    }

    pub fn quote_at(&self, cell: usize) -> VolQuote {
        let (row, offset) = (cell / self.offsets.len(), cell % self.offsets.len());
        let (expiry, tenor) = (row / self.tenors.len(), row % self.tenors.len());
        VolQuote::new(
            self.expiries[expiry],
            self.tenors[tenor],
            self.offsets[offset],
            self.vols[cell],
        )
    }

    /// Fails if a quote behind `valuation` was read, in any part, from a hole.
    pub fn check_covers(&self, valuation: &Valuation<'_>) -> Result<(), Error> {
        if !self.has_holes() {
            return Ok(());
        }
        let mut first_hole = None;
        valuation.visit_quoted(|cell| first_hole = first_hole.or(self.holes[cell].then_some(cell)));
        let Some(hole) = first_hole.map(|cell| self.quote_at(cell)) else { return Ok(()) };
        let strike = match self.has_smile() {
            true => format!(", {:+.0} bp from the money", 1e4 * hole.strike_offset),
            false => String::new(),
        };
        let short = |years: f64| (1e4 * years).round() / 1e4;
        let remedy = format!(
            "needs the vol at expiry {} and tenor {}{strike}, where the vols have a hole; add it",
            short(hole.expiry),
            short(hole.tenor)
        );
        Err(Error::new("id", remedy))
    }
}

impl Vols {
    /// Normal vols, in any order. Between quotes they are linear in expiry, tenor and offset, and
    /// beyond them flat. The quotes need not fill their grid. A smile that is quoted at the money
    /// takes the spreads that it lacks from the same tenor's other expiries, or else from the same
    /// expiry's other tenors. A trade that needs any other missing quote is refused.
    ///
    /// # Errors
    /// If there is no quote, one is given twice, or a number is out of range.
    pub fn normal(quotes: &[VolQuote]) -> Result<Self, Error> {
        Self::checked(Source::Quoted(Cube::new(quotes, None)?))
    }

    /// As [`Self::normal`], for Black's vols of the par rate plus `shift`.
    ///
    /// # Errors
    /// As for [`Self::normal`].
    pub fn lognormal(quotes: &[VolQuote], shift: f64) -> Result<Self, Error> {
        Self::checked(Source::Quoted(Cube::new(quotes, Some(shift))?))
    }

    /// A Hull-White volatility, with no calibration. Each of `sigmas` holds up to its one of the
    /// rising `times`, and the last from then on.
    ///
    /// # Errors
    /// If the lists are empty or differ in length, or a number is out of range.
    pub fn hull_white(times: &[f64], sigmas: &[f64]) -> Result<Self, Error> {
        if times.is_empty() || times.len() != sigmas.len() {
            return Err(Error::new("sigma", "give one or more, each with its time"));
        }
        // The core is not given the last time, which changes nothing if it is in its place.
        Allowed::new("time", 0.0, 200.0, "must be from 0 to 200 years")
            .check_rising(times, HOUR)?;
        Self::checked(Source::HullWhite { times: times.to_vec(), sigmas: sigmas.to_vec() })
    }

    /// Smooths each smile by a fit of normal SABR, and keeps only its quote at the money. The fitted
    /// spreads over that quote go on past the last strike, and stay as they are in risk and in
    /// scenarios. So there is a bucket of vega for each quote at the money, and for no other. A cube
    /// of under three strikes stays as it is.
    ///
    /// # Errors
    /// If the vols are lognormal, none is at the money, or one smile has under three strikes even
    /// once its holes are filled.
    pub fn with_sabr(self) -> Result<Self, Error> {
        match self.cube() {
            Some(Cube { black_shift: Some(_), .. }) => {
                Err(Error::new("smile", "SABR is fitted to normal vols, and these are lognormal"))
            }
            Some(cube) if cube.offsets.len() >= 3 => Ok(Self(Source::Quoted(cube.fitted()?))),
            _ => Ok(self),
        }
    }

    /// What [`Self::with_sabr`] has found, for each smile that is quoted at the money.
    pub fn sabr_smiles(&self) -> Vec<SabrSmile> {
        let Some(cube) = self.cube() else { return vec![] };
        cube.cells.iter().filter_map(|&cell| cube.smiles.get(cell).copied()).collect()
    }

    fn checked(source: Source) -> Result<Self, Error> {
        let vols = Self(source);
        vols.borrowed()?;
        Ok(vols)
    }

    /// Says how the expiry and the tenor of each quote were written.
    pub(crate) fn written_as(mut self, written: impl Iterator<Item = [Time; 2]>) -> Self {
        if let Source::Quoted(cube) = &mut self.0 {
            cube.written = written.collect();
        }
        self
    }

    /// Makes each bucket of vega that for 1 bp of its quote, of whatever kind.
    pub(super) fn set_vega_to_quotes(&mut self) {
        if let Source::Quoted(cube) = &mut self.0 {
            cube.has_black_vega = true;
        }
    }

    /// With one of `shifts` added to each vol that was given, and to those that follow it. An error comes with the place of its
    /// vol among those.
    pub(super) fn shifted(
        &self,
        shifts: impl Iterator<Item = f64>,
    ) -> Result<Self, (Error, usize)> {
        let mut vols = self.clone();
        match &mut vols.0 {
            Source::Quoted(Cube { vols, cells, .. }) => {
                cells.iter().zip(shifts).for_each(|(&cell, shift)| vols[cell] += shift);
                for (cell, money) in self.cube().into_iter().flat_map(Cube::followers) {
                    vols[cell] += vols[money] - self.values()[money];
                }
            }
            Source::HullWhite { sigmas, .. } => {
                sigmas.iter_mut().zip(shifts).for_each(|(sigma, shift)| *sigma += shift);
            }
        }
        Self::checked(vols.0).map_err(|error| {
            let cell = error.place().unwrap_or(0);
            let given = self.cube().and_then(|cube| {
                let quoted =
                    cube.at_the_money(cell).filter(|_| cube.is_filled(cell)).unwrap_or(cell);
                cube.cells.iter().position(|&own| own == quoted)
            });
            (error, given.unwrap_or(cell))
        })
    }

    /// The number of vols that were given.
    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Source::Quoted(cube) => cube.cells.len(),
            Source::HullWhite { sigmas, .. } => sigmas.len(),
        }
    }

    pub(crate) fn cube(&self) -> Option<&Cube> {
        match &self.0 {
            Source::Quoted(cube) => Some(cube),
            Source::HullWhite { .. } => None,
        }
    }

    /// As the core takes them, to calibrate at the money.
    pub(crate) fn borrowed(&self) -> Result<Volatility<'_>, crate::Error> {
        self.borrowed_with(self.values())
    }

    /// Every cell of the cube, or the sigmas.
    pub(crate) fn values(&self) -> &[f64] {
        match &self.0 {
            Source::Quoted(cube) => &cube.vols,
            Source::HullWhite { sigmas, .. } => sigmas,
        }
    }

    /// As [`Self::borrowed`], with other `vols` in place of its [`Self::values`].
    pub(crate) fn borrowed_with<'a>(
        &'a self,
        vols: &'a [f64],
    ) -> Result<Volatility<'a>, crate::Error> {
        match &self.0 {
            Source::Quoted(cube) => {
                let Cube { expiries, tenors, offsets, .. } = cube;
                let volatility = match cube.black_shift {
                    Some(shift) => {
                        Volatility::lognormal_cube(expiries, tenors, offsets, vols, shift)
                    }
                    None => Volatility::cube(expiries, tenors, offsets, vols),
                };
                Ok(volatility?.of_owned_cube(cube.has_black_vega, &cube.filled, &cube.shapes))
            }
            Source::HullWhite { times, .. } => {
                Volatility::piecewise(&times[..times.len() - 1], vols)
            }
        }
    }
}

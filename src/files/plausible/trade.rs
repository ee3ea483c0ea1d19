//! Doubts about a trade, and about whether its market reaches it.

use super::{look_like_months, percent};
use crate::files::cell::UnitFrom;
use crate::files::curve::CurveFile;
use crate::files::dates::{self, Today};
use crate::files::message::Warning;
use crate::files::number::has_doubtful_point;
use crate::files::row::Cells;
use crate::files::time::Time;
use crate::files::vols::VolFile;

/// How far a strike may be from the market. It is less for a bare one outside the usual strikes.
const FAR: f64 = 0.15;
const FAR_IF_BARE: f64 = 0.05;
const USUAL_STRIKES: std::ops::Range<f64> = -0.05..0.08;
/// A fraction that is read as percent comes out below this.
const TINY: f64 = 0.001;
/// How many times its own length a curve or a grid may be stretched, and by how many years always.
const CURVE_REACH: f64 = 1.5;
const GRID_REACH: f64 = 2.0;
const SLACK: f64 = 2.0;

/// A rate, and where it got its unit.
#[derive(Clone, Copy)]
pub(in crate::files) struct Figure {
    pub value: f64,
    pub unit_from: UnitFrom,
}

/// A trade in plain numbers. Times are years from the valuation date.
pub(in crate::files) struct Outline<'a> {
    pub start: Time,
    pub end: Time,
    /// The first and the last decision that are still to come.
    pub decisions: Option<(f64, f64)>,
    /// Those that were written as rates, not as `ATM`.
    pub strikes: &'a [Figure],
    /// About the market's rate over the trade's life.
    pub market_rate: f64,
    pub mean_reversion: Figure,
    /// The notice in years, if it has no unit; else 0.
    pub bare_notice: f64,
}

/// Gathers the warnings of one row.
pub(in crate::files) struct Check<'a> {
    cells: &'a Cells<'a>,
    trade: &'a Outline<'a>,
    pub warnings: Vec<Warning>,
}

impl<'a> Check<'a> {
    /// Checks the trade's own figures.
    pub fn new(cells: &'a Cells<'a>, trade: &'a Outline<'a>, today: &Today) -> Self {
        let mut check = Self { cells, trade, warnings: vec![] };
        check.strikes();
        check.mean_reversion();
        check.bare_numbers();
        if let Some(why) = short_years(cells, today) {
            check.warn("dates in doubt", "end", &why);
        }
        check
    }

    fn warn(&mut self, topic: &'static str, column: &str, why: &str) {
        self.warnings.push(Warning::new(topic, self.cells.fault(column, why)));
    }

    fn strikes(&mut self) {
        let market = self.trade.market_rate;
        let is_off = |&&Figure { value, unit_from }: &&Figure| {
            let distance = (value - market).abs();
            let nearer = |scale: f64| (scale * value - market).abs() < distance / 2.0;
            match unit_from {
                UnitFrom::Nowhere => {
                    distance > FAR_IF_BARE
                        && value.abs() > market.abs()
                        && !USUAL_STRIKES.contains(&value)
                }
                UnitFrom::Header if value.abs() < TINY => {
                    distance > 5.0 * TINY && (nearer(1e2) || nearer(1e4))
                }
                _ => distance > FAR && value.abs() > market.abs(),
            }
        };
        if let Some(strike) = self.trade.strikes.iter().find(is_off) {
            let why = format!(
                "the strike is read as {}, where the market is near {}; check its unit",
                percent(strike.value),
                percent(market)
            );
            self.warn("figures a hundred times off", "strike", &why);
        }
    }

    fn mean_reversion(&mut self) {
        let Figure { value, unit_from } = self.trade.mean_reversion;
        if unit_from == UnitFrom::Header && value != 0.0 && value.abs() <= TINY {
            let why = format!(
                "in the header's unit this mean_reversion is {}, but it looks like a fraction already; check the unit",
                percent(value)
            );
            self.warn("figures a hundred times off", "mean_reversion", &why);
        }
    }

    fn bare_numbers(&mut self) {
        let Outline { start, end, bare_notice, .. } = *self.trade;
        if bare_notice == 1.0 {
            self.warn(
                "a notice with no unit",
                "notice",
                "with no unit this notice is a year; write 1D, 1M or 1Y",
            );
        }
        if end.years >= 60.0 && look_like_months([start, end].into_iter()) {
            self.warn("times that look like months", "end", "is read as years, but looks like months; write M or Y after it, or the unit in the header");
        }
        if !self.cells.shows_mark && has_doubtful_point(self.cells.text("notional")) {
            self.warn("a decimal mark in doubt", "notional", "the point is read as a decimal mark, but may set off thousands; write the notional without it");
        }
    }

    /// One pillar is the way to give a flat curve, and so reaches any trade.
    pub fn curve_reaches(&mut self, curve: &CurveFile) {
        let (needed, last) = (self.trade.end.years, curve.times[curve.times.len() - 1]);
        if self.trade.decisions.is_some()
            && curve.times.len() > 1
            && needed > (CURVE_REACH * last).max(last + SLACK)
        {
            let why = format!(
                "the trade runs for {needed:.1} years, but the curve {} ends at {last:.1}; its last forward rate is kept from there",
                curve.origin
            );
            self.warn("a curve far shorter than the trade", "end", &why);
        }
    }

    /// One quote is the way to give a flat vol, and so reaches any trade.
    pub fn vols_reach(&mut self, vols: &VolFile) {
        let Some((first, last)) = self.trade.decisions.filter(|_| vols.quotes.len() > 1) else {
            return;
        };
        for (name, needed, axis) in [
            ("an expiry", last, &vols.expiries),
            ("a tenor", self.trade.end.years - first, &vols.tenors),
        ] {
            let longest = axis[axis.len() - 1];
            if needed > (GRID_REACH * longest).max(longest + SLACK) {
                let why = format!(
                    "the trade needs {name} of {needed:.1} years, but the vols in {} end at {longest:.1}; the last are kept from there",
                    vols.origin
                );
                return self.warn("vols far shorter than the trade", "end", &why);
            }
        }
    }
}

/// A two-digit year is read last. This says so, if read first it would give a live trade too.
pub(in crate::files) fn short_years(cells: &Cells<'_>, today: &Today) -> Option<String> {
    let (start, end) =
        (dates::with_year_first(cells.text("start"))?, dates::with_year_first(cells.text("end"))?);
    (end > today.date()? && dates::days(start, end) > 31.0).then(|| {
        format!("a two-digit year is read last, but read first it gives {start} to {end}; write the year with four digits")
    })
}

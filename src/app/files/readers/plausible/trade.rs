//! Doubts about a trade, and about whether its market reaches it.

use super::{look_like_months, percent};
use crate::desk::{Conventions, Lag, Trade};
use crate::files::cells::cell::{self, Style, UnitFrom};
use crate::files::cells::dates;
use crate::files::cells::dates::Today;
use crate::files::cells::number::has_doubtful_point;
use crate::files::cells::time::Time;
use crate::files::message::Warning;
use crate::files::readers::curve::CurveFile;
use crate::files::readers::second_factor;
use crate::files::readers::vols::VolFile;
use crate::files::tables::row::Cells;
use crate::terms::market::curve::Curves;

/// How far a strike may be from the market. It is less for a bare one outside the usual strikes.
const FAR: f64 = 0.15;
const FAR_IF_BARE: f64 = 0.05;
const USUAL_STRIKES: std::ops::Range<f64> = -0.05..0.08;
/// A fraction that is read as percent comes out below this.
const TINY: f64 = 0.001;
const TINY_IN_A_SECOND_FACTOR: f64 = 0.025;
/// A spread or a fee with no unit is more likely in percent from here on.
const LARGE_MARGIN: f64 = 0.05;
/// How many times its own length a curve or a grid may be stretched, and by how many years always.
const CURVE_REACH: f64 = 1.5;
const GRID_REACH: f64 = 2.0;
const SLACK: f64 = 2.0;

/// A rate, and where it got its unit.
#[derive(Clone, Copy)]
pub(crate) struct Figure {
    pub value: f64,
    pub unit_from: UnitFrom,
}

impl Figure {
    fn of_any_size(text: &str, style: Style) -> Result<Self, String> {
        Ok(Self { value: cell::fraction(text, style)?, unit_from: UnitFrom::of(text, style) })
    }
}

/// How a row's figures were written, which its term sheet does not show.
pub(crate) struct Written {
    pub start: Time,
    pub end: Time,
    /// Those that were written as rates, not as `ATM`.
    pub strikes: Vec<Figure>,
    pub spreads: Vec<Figure>,
    pub fees: Vec<Figure>,
    pub credit_spread: Option<Figure>,
    pub fixing: Option<Figure>,
    pub mean_reversion: Option<Figure>,
    pub notice: Option<Lag>,
    /// The columns whose cells are of another kind, and were not read.
    pub passed_over: Vec<&'static str>,
}

/// Gathers the warnings of one row.
pub(crate) struct Check<'a> {
    cells: &'a Cells<'a>,
    trade: &'a Trade,
    /// In years from the valuation date.
    end: f64,
    pub warnings: Vec<Warning>,
}

impl<'a> Check<'a> {
    pub fn new(cells: &'a Cells<'a>, trade: &'a Trade) -> Self {
        Self { cells, trade, end: trade.swap.fixed.end(), warnings: vec![] }
    }

    /// Checks the trade's own figures.
    pub fn figures(&mut self, written: &Written, curves: Curves<'_>, today: &Today) {
        // The mean forward rate from a time up to a later one, or over a year if that is more.
        let forward = curves.forward.unwrap_or(curves.discount);
        let market_rate = |from: f64, to: f64| {
            let to = to.max(from + 1.0);
            (forward.log_at(from) - forward.log_at(to)) / (to - from)
        };
        let start = self.trade.swap.fixed.edges[0].max(0.0);
        self.rates("strike", &written.strikes, market_rate(start, self.end));
        if let Some(fixing) = written.fixing.filter(|_| !self.trade.swap.fixings.is_empty()) {
            self.rates("fixing", &[fixing], market_rate(0.0, 0.0));
        }
        self.margins("spread", &written.spreads);
        self.margins("fee", &written.fees);
        // Spreads of over 5% are common on bonds.
        let credit_spread =
            written.credit_spread.filter(|spread| !(LARGE_MARGIN..FAR).contains(&spread.value));
        self.margins("credit_spread", credit_spread.as_slice());
        if let Some(figure) = written.mean_reversion {
            self.in_header_unit("mean_reversion", figure, TINY);
        }
        for column in second_factor::COLUMNS {
            if let Ok(Some(figure)) = self.cells.optional(column, Figure::of_any_size) {
                self.in_header_unit(column, figure, TINY_IN_A_SECOND_FACTOR);
            }
        }
        self.bare_numbers(written);
        for &column in &written.passed_over {
            let wanted = match column {
                "exercised" => "the date of a decision",
                "roll_day" => "a day from 1 to 31, EOM or IMM",
                "entry" => "next period or broken period",
                "settlement" => "physical or cash",
                _ => "a number",
            };
            let why =
                format!("is not {wanted}, and so is not read; mend it, or give --column {column}=");
            self.warn("a cell that is not read", column, &why);
        }
        if let Some(why) = short_years(self.cells, today) {
            self.warn("dates in doubt", "end", &why);
        }
    }

    /// The index's latest rate is near the short end of the curve, unless its unit is wrong.
    pub fn fixings(&mut self, conventions: &Conventions, curves: Curves<'_>) {
        let used = conventions.fixings.as_ref().filter(|_| !self.trade.swap.fixings.is_empty());
        let Some((date, &rate)) = used.and_then(|rates| rates.last_key_value()) else { return };
        let market = -curves.forward.unwrap_or(curves.discount).log_at(0.25) / 0.25;
        let distance = (rate - market).abs();
        let fits = |scale: f64| (scale * rate - market).abs() < distance / 4.0;
        if distance > 5.0 * TINY && (fits(1e-2) || fits(1e2)) {
            let why = format!(
                "--fixings has {} for {date}, where the market is near {}; check the unit of its rates",
                percent(rate),
                percent(market)
            );
            self.warn("figures a hundred times off", "id", &why);
        }
    }

    fn warn(&mut self, topic: &'static str, column: &str, why: &str) {
        self.warnings.push(Warning::new(topic, self.cells.fault(column, why)));
    }

    fn rates(&mut self, column: &str, rates: &[Figure], market: f64) {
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
        if let Some(rate) = rates.iter().find(is_off) {
            let why = format!(
                "the {column} is read as {}, where the market is near {}; check its unit",
                percent(rate.value),
                percent(market)
            );
            self.warn("figures a hundred times off", column, &why);
        }
    }

    fn margins(&mut self, column: &str, margins: &[Figure]) {
        let is_off = |&&Figure { value, unit_from }: &&Figure| match unit_from {
            UnitFrom::Nowhere => value.abs() >= LARGE_MARGIN,
            UnitFrom::Header => value != 0.0 && value.abs() < TINY / 10.0,
            UnitFrom::Cell => false,
        };
        if let Some(margin) = margins.iter().find(is_off) {
            let why = format!(
                "the {column} is read as {}; write its unit in the cell",
                percent(margin.value)
            );
            self.warn("figures a hundred times off", column, &why);
        }
    }

    fn in_header_unit(&mut self, column: &str, Figure { value, unit_from }: Figure, tiny: f64) {
        if unit_from == UnitFrom::Header && value != 0.0 && value.abs() <= tiny {
            let why = format!(
                "in the header's unit this {column} is {}, but it looks like a fraction already; check the unit",
                percent(value)
            );
            self.warn("figures a hundred times off", column, &why);
        }
    }

    fn bare_numbers(&mut self, written: &Written) {
        let Written { start, end, notice, .. } = *written;
        if notice == Some(Lag::Years(1.0)) {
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
        let (needed, last) = (self.end, curve.pillars[curve.pillars.len() - 1].time.years);
        let is_live = self.trade.held_swap().is_some() || !self.trade.live_decisions().is_empty();
        if is_live && curve.pillars.len() > 1 && needed > (CURVE_REACH * last).max(last + SLACK) {
            let why = format!(
                "the trade runs for {needed:.1} years, but the curve {} ends at {last:.1}; its last forward rate is kept from there",
                curve.origin
            );
            self.warn("a curve far shorter than the trade", "end", &why);
        }
    }

    /// One expiry and tenor is the way to give a flat vol, and so reaches any trade.
    pub fn vols_reach(&mut self, vols: &VolFile) {
        let live = self.trade.live_decisions();
        let is_flat = vols.expiries.len() == 1 && vols.tenors.len() == 1;
        let Some((first, last)) = live.first().zip(live.last()).filter(|_| !is_flat) else {
            return;
        };
        for (name, needed, axis) in [
            ("an expiry", last.time, &vols.expiries),
            ("a tenor", self.end - first.time, &vols.tenors),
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
pub(crate) fn short_years(cells: &Cells<'_>, today: &Today) -> Option<String> {
    let (start, end) =
        (dates::with_year_first(cells.text("start"))?, dates::with_year_first(cells.text("end"))?);
    (end > today.date()? && dates::days(start, end) > 31.0).then(|| {
        format!("a two-digit year is read last, but read first it gives {start} to {end}; write the year with four digits")
    })
}

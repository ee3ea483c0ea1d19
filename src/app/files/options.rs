//! What the user says about the tables, beside the tables themselves.

use std::sync::atomic::{AtomicBool, Ordering};

use super::cells::cell;
use super::cells::cell::Style;
use super::cells::dates::{Today, valuation_date};
use super::cells::stated::{Unit, VolType};
use super::cells::text::plain;
use super::message::{Error, Warning};
use super::readers::second_factor;
use super::tables::heading::Rename;
use crate::desk::{Basket, Calibration, Conventions, Date, Index};

/// How to read a set of tables. Each method is the flag of `bermudan price` that has its name,
/// takes the same text, and fails where that cannot be read.
#[derive(Debug, Default)]
pub struct Options {
    pub(super) today: Today,
    pub(super) renames: Vec<Rename>,
    pub(super) vol_unit: Option<Unit>,
    pub(super) rate_unit: Option<Unit>,
    /// Whether `--smile` is `sabr`, if it was given.
    pub(super) is_sabr: Option<bool>,
    pub(super) sigma: Option<f64>,
    pub(super) vol_type: Option<VolType>,
    pub(super) vol_shift: Option<f64>,
    pub(super) index: Option<Index>,
    pub(super) calibration: Option<Calibration>,
    pub(super) basket: Option<Basket>,
    pub(super) mean_reversion: Fallback,
    /// For each of its columns.
    pub(super) second_factor: [Fallback; 3],
    /// Each with its calendar.
    pub(super) holidays: Vec<(String, Date)>,
    /// Of the tables that options hold: the holidays, and the fixings.
    pub(super) table_warnings: Vec<Warning>,
    holidays_used: AtomicBool,
    pub(super) fixings: Option<Vec<(Date, f64)>>,
    today_is_open: bool,
    /// The column that is solved for, and so may be empty or missing.
    pub(crate) unknown: Option<&'static str>,
    strict: bool,
}

/// A flag that stands in for an empty cell.
#[derive(Debug, Default)]
pub(super) struct Fallback {
    value: Option<f64>,
    used: AtomicBool,
}

impl Fallback {
    pub fn is_given(&self) -> bool {
        self.value.is_some()
    }

    /// Its value, for a trade that needs it.
    pub fn take(&self) -> Option<f64> {
        // Threads share it, and a load costs them less than a store.
        if !self.used.load(Ordering::Relaxed) {
            self.used.store(true, Ordering::Relaxed);
        }
        self.value
    }
}

pub(super) fn flag_of(column: &str) -> String {
    format!("--{}", column.replace('_', "-"))
}

fn unit_of(flag: &str, unit: &str) -> Result<Unit, String> {
    Unit::named(&unit.to_lowercase())
        .ok_or_else(|| format!("{flag} {unit}: write decimal, percent or bp"))
}

impl Options {
    /// No valuation date, and no other option.
    pub fn new() -> Self {
        Self::default()
    }

    /// The valuation date, such as `2026-06-15`. It is needed where a table holds dates.
    pub fn date(self, date: &str) -> Result<Self, Error> {
        let date = valuation_date(date).map_err(|remedy| format!("--date {date}: {remedy}"))?;
        Ok(Self { today: Today::new(Some(date)), ..self })
    }

    /// Whether a decision due today is still `open`, or `closed` and so gone.
    pub fn today(self, state: &str) -> Result<Self, Error> {
        let today_is_open = match &*plain(state) {
            "open" => true,
            "closed" => false,
            _ => {
                let remedy = "write open or closed; the valuation date goes under --date";
                return Err(format!("--today {state}: {remedy}").into());
            }
        };
        Ok(Self { today_is_open, ..self })
    }

    /// Reads the column headed `theirs` as `ours`, or passes over it if `ours` is empty.
    pub fn column(mut self, theirs: &str, ours: &str) -> Result<Self, Error> {
        let rename = Rename::new(theirs, ours);
        self.renames.push(rename.map_err(|remedy| format!("--column {theirs}={ours}: {remedy}"))?);
        Ok(self)
    }

    /// The unit of bare vols: `decimal`, `percent` or `bp`.
    pub fn vol_unit(self, unit: &str) -> Result<Self, Error> {
        Ok(Self { vol_unit: Some(unit_of("--vol-unit", unit)?), ..self })
    }

    /// The unit of the bare rates in a table of shifts or in a history, as for `bermudan scenarios`.
    pub fn rate_unit(self, unit: &str) -> Result<Self, Error> {
        Ok(Self { rate_unit: Some(unit_of("--rate-unit", unit)?), ..self })
    }

    /// How a smile runs between its strikes: `linear`, or by a fit of `sabr`.
    pub fn smile(self, kind: &str) -> Result<Self, Error> {
        let is_sabr = match &*plain(kind) {
            "linear" => false,
            "sabr" => true,
            _ => return Err(format!("--smile {kind}: write linear or sabr").into()),
        };
        Ok(Self { is_sabr: Some(is_sabr), ..self })
    }

    /// Whether the vols are `normal` or `lognormal`, where their table does not say.
    pub fn vol_type(self, kind: &str) -> Result<Self, Error> {
        let refuse = || format!("--vol-type {kind}: write normal or lognormal");
        Ok(Self { vol_type: Some(VolType::named(&plain(kind)).ok_or_else(refuse)?), ..self })
    }

    /// What is added to the rate of lognormal vols, such as `2%`.
    pub fn vol_shift(self, shift: &str) -> Result<Self, Error> {
        let shift = cell::rate(shift, Style::default())
            .map_err(|remedy| format!("--vol-shift {shift}: {remedy}"))?;
        Ok(Self { vol_shift: Some(shift), ..self })
    }

    /// The index, such as `SOFR`, of the market's quotes and of each trade's defaults. It needs a date.
    pub fn index(self, name: &str) -> Result<Self, Error> {
        let index = name.parse().map_err(|error| format!("--{error}, not {name}"))?;
        Ok(Self { index: Some(index), ..self })
    }

    /// The strike of the calibration's quotes: `atm`, or the deal's `strike`.
    pub fn calibration(self, strike: &str) -> Result<Self, Error> {
        let calibration = match &*plain(strike) {
            "atm" => Calibration::AtTheMoney,
            "strike" => Calibration::DealStrike,
            _ => return Err(format!("--calibration {strike}: write atm or strike").into()),
        };
        Ok(Self { calibration: Some(calibration), ..self })
    }

    /// Where the calibration's swaps end: `coterminal`, or `matched` to a notional that changes.
    pub fn basket(self, kind: &str) -> Result<Self, Error> {
        let basket = match &*plain(kind) {
            "coterminal" => Basket::Coterminal,
            "matched" => Basket::Matched,
            _ => return Err(format!("--basket {kind}: write coterminal or matched").into()),
        };
        Ok(Self { basket: Some(basket), ..self })
    }

    /// One Hull-White volatility, such as `85bp`, in place of a table of vols.
    pub fn sigma(self, sigma: &str) -> Result<Self, Error> {
        let sigma = cell::sigma(sigma, Style::default())
            .map_err(|remedy| format!("--sigma {sigma}: {remedy}"))?;
        Ok(Self { sigma: Some(sigma), ..self })
    }

    /// The mean reversion, such as `3%`, of each trade that gives none.
    pub fn mean_reversion(mut self, rate: &str) -> Result<Self, Error> {
        let rate = cell::rate(rate, Style::default())
            .map_err(|remedy| format!("--mean-reversion {rate}: {remedy}"))?;
        self.mean_reversion.value = Some(rate);
        Ok(self)
    }

    /// The second factor's mean reversion, such as `40%`, of each trade that gives none.
    pub fn second_mean_reversion(self, rate: &str) -> Result<Self, Error> {
        self.of_second_factor("second_mean_reversion", rate)
    }

    /// The second factor's volatility over the first's, such as `1.2`, likewise.
    pub fn vol_ratio(self, ratio: &str) -> Result<Self, Error> {
        self.of_second_factor("vol_ratio", ratio)
    }

    /// The correlation of the two factors, such as `-0.7`, likewise.
    pub fn correlation(self, correlation: &str) -> Result<Self, Error> {
        self.of_second_factor("correlation", correlation)
    }

    fn of_second_factor(mut self, column: &str, text: &str) -> Result<Self, Error> {
        let value = second_factor::parameter(column, text, Style::default())
            .map_err(|remedy| format!("{} {text}: {remedy}", flag_of(column)))?;
        let place = second_factor::COLUMNS.iter().position(|&own| own == column);
        self.second_factor[place.expect("it is one of the three")].value = Some(value);
        Ok(self)
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Once all is read, a warning for each option that nothing has needed. If strict, an error.
    pub fn unused(&self) -> Result<Vec<Warning>, Error> {
        Ok(self.screen(self.needless())?)
    }

    /// A warning for each option that nothing has needed so far.
    pub(crate) fn needless(&self) -> Vec<Warning> {
        let mut unused = vec![];
        if self.today.was_needless() && self.index.is_none() {
            unused.push("--date has no effect: no file holds a date".into());
        }
        let second = second_factor::COLUMNS.into_iter().zip(&self.second_factor);
        for (column, flag) in [("mean_reversion", &self.mean_reversion)].into_iter().chain(second) {
            if flag.is_given() && !flag.used.load(Ordering::Relaxed) {
                unused.push(format!("{} has no effect: every trade has its own", flag_of(column)));
            }
        }
        if self.has_unused_holidays() {
            unused.push(
                "--holidays has no effect: neither --index nor any trade uses one of its calendars"
                    .into(),
            );
        }
        for Rename { theirs, .. } in self.renames.iter().filter(|rename| rename.was_needless()) {
            unused.push(format!(
                "--column {theirs} has no effect: no file of that kind has this heading"
            ));
        }
        let warning = |message| Warning::new("a flag with no effect", message);
        unused.into_iter().map(warning).collect()
    }

    /// Whether an option stands in for a column, so that a header need not have it.
    pub(super) fn supplies(&self, column: &str) -> bool {
        (column == "mean_reversion" && self.mean_reversion.is_given())
            || (column == "frequency" && self.index.is_some())
            || self.unknown == Some(column)
    }

    /// Whether any flag of a second factor was given.
    pub(crate) fn has_second_factor(&self) -> bool {
        self.second_factor.iter().any(Fallback::is_given)
    }

    /// The flags that were given, of those that only quoted vols can use.
    pub(super) fn flags_of_quotes(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--calibration", self.calibration.is_some()),
            ("--smile", self.is_sabr.is_some()),
            ("--basket", self.basket.is_some()),
            ("--vol-type", self.vol_type.is_some()),
            ("--vol-shift", self.vol_shift.is_some()),
        ];
        flags.into_iter().filter_map(|(flag, is_given)| is_given.then_some(flag))
    }

    pub(super) fn conventions(&self) -> Result<Conventions, String> {
        let mut conventions = self.today.date().map_or_else(Conventions::default, Conventions::on);
        for (calendar, day) in &self.holidays {
            conventions = conventions.with_holidays(calendar, [*day]);
        }
        let of_flag = |error| format!("--{error}");
        if let Some(index) = self.index {
            conventions = conventions.with_index(index).map_err(of_flag)?;
        }
        if let Some(fixings) = &self.fixings {
            conventions = conventions.with_fixings(fixings.iter().copied()).map_err(of_flag)?;
        }
        Ok(conventions.with_today_open(self.today_is_open))
    }

    /// Notes whether a trade on the calendar of these `names` has a use for the holidays.
    pub(super) fn note_calendar(&self, conventions: &Conventions, names: Option<&str>) {
        if self.has_unused_holidays() && conventions.has_added_holidays(names) {
            self.holidays_used.store(true, Ordering::Relaxed);
        }
    }

    fn has_unused_holidays(&self) -> bool {
        !self.holidays.is_empty() && !self.holidays_used.load(Ordering::Relaxed)
    }

    /// Every warning passes through here on its way out, to be made an error if strict.
    pub(crate) fn screen(&self, warnings: Vec<Warning>) -> Result<Vec<Warning>, String> {
        let doubts = warnings.iter().filter(|warning| self.strict && !warning.is_note);
        let messages: Vec<_> = doubts.map(Warning::to_string).collect();
        if messages.is_empty() {
            return Ok(warnings);
        }
        Err(messages.join(". Also ") + " (refused under --strict)")
    }
}

//! What the user says about the tables, beside the tables themselves.

use std::sync::atomic::{AtomicBool, Ordering};

use super::cell::{self, Style};
use super::dates::{Today, valuation_date};
use super::heading::Rename;
use super::message::{Error, Warning};
use super::stated::Unit;

/// How to read a set of tables. Each method is the flag of `bermudan price` that has its name,
/// takes the same text, and fails where that cannot be read.
#[derive(Debug, Default)]
pub struct Options {
    pub(super) today: Today,
    pub(super) renames: Vec<Rename>,
    pub(super) vol_unit: Option<Unit>,
    pub(super) sigma: Option<f64>,
    mean_reversion: Option<f64>,
    mean_reversion_used: AtomicBool,
    strict: bool,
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

    /// Reads the column headed `theirs` as `ours`, or passes over it if `ours` is empty.
    pub fn column(mut self, theirs: &str, ours: &str) -> Result<Self, Error> {
        let rename = Rename::new(theirs, ours);
        self.renames.push(rename.map_err(|remedy| format!("--column {theirs}={ours}: {remedy}"))?);
        Ok(self)
    }

    /// The unit of bare vols: `decimal`, `percent` or `bp`.
    pub fn vol_unit(self, unit: &str) -> Result<Self, Error> {
        let named = Unit::named(&unit.to_lowercase());
        let unit =
            named.ok_or_else(|| format!("--vol-unit {unit}: write decimal, percent or bp"))?;
        Ok(Self { vol_unit: Some(unit), ..self })
    }

    /// One Hull-White volatility, such as `85bp`, in place of a table of vols.
    pub fn sigma(self, sigma: &str) -> Result<Self, Error> {
        let sigma = cell::normal_vol(sigma, Style::default()).map_err(|remedy| {
            let remedy = remedy.replace(", in the header (normal_vol_bp) or with --vol-unit", "");
            format!("--sigma {sigma}: {remedy}")
        })?;
        Ok(Self { sigma: Some(sigma), ..self })
    }

    /// The mean reversion, such as `3%`, of each trade that gives none.
    pub fn mean_reversion(self, rate: &str) -> Result<Self, Error> {
        let rate = cell::rate(rate, Style::default())
            .map_err(|remedy| format!("--mean-reversion {rate}: {remedy}"))?;
        Ok(Self { mean_reversion: Some(rate), ..self })
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Once all is read, a warning for each option that nothing has needed. If strict, an error.
    pub fn unused(&self) -> Result<Vec<Warning>, Error> {
        let mut unused = vec![];
        if self.today.was_needless() {
            unused.push("--date has no effect: no file holds a date".into());
        }
        if self.mean_reversion.is_some() && !self.mean_reversion_used.load(Ordering::Relaxed) {
            unused.push("--mean-reversion has no effect: every trade has its own".into());
        }
        for Rename { theirs, .. } in self.renames.iter().filter(|rename| rename.was_needless()) {
            unused.push(format!(
                "--column {theirs} has no effect: no file of that kind has this heading"
            ));
        }
        let warning = |message| Warning::new("a flag with no effect", message);
        Ok(self.screen(unused.into_iter().map(warning).collect())?)
    }

    /// Whether an option stands in for a column, so that a header need not have it.
    pub(super) fn supplies(&self, column: &str) -> bool {
        column == "mean_reversion" && self.mean_reversion.is_some()
    }

    pub(super) fn default_mean_reversion(&self) -> Option<f64> {
        if !self.mean_reversion_used.load(Ordering::Relaxed) {
            self.mean_reversion_used.store(true, Ordering::Relaxed);
        }
        self.mean_reversion
    }

    /// Every warning passes through here on its way out, to be made an error if strict.
    pub(crate) fn screen(&self, warnings: Vec<Warning>) -> Result<Vec<Warning>, String> {
        if !self.strict || warnings.is_empty() {
            return Ok(warnings);
        }
        let messages: Vec<_> = warnings.iter().map(Warning::to_string).collect();
        Err(messages.join(". Also ") + " (refused under --strict)")
    }
}

//! What a run has found, as both its output and its page show it.

use std::ops::Range;

use crate::cli::Stop;
use crate::cli::output::money;
use crate::risk::{Revaluation, Summary};
use crate::run::book::Book;

/// A book under its scenarios.
pub(super) struct Revalued<'a> {
    pub book: &'a Book,
    /// Of the scenarios.
    pub names: &'a [String],
    pub confidence: f64,
    pub summary: Summary,
    pub revaluation: &'a Revaluation<'a>,
}

pub(super) fn percent(share: f64) -> String {
    format!("{}%", (1e8 * share).round() / 1e6)
}

impl Revalued<'_> {
    /// The P&L of each trade, in each of some `scenarios`.
    pub fn by_trade(&self, scenarios: Range<usize>) -> Result<Vec<f64>, Stop> {
        self.revaluation
            .by_trade(&self.summary, scenarios)
            .map_err(|error| self.book.blame(&error, self.names).into())
    }

    /// The three figures of the whole run, each after its label.
    pub fn headlines(&self) -> [(String, String); 3] {
        let Summary { base, var, expected_shortfall, .. } = self.summary;
        let size = [base, var, expected_shortfall].into_iter().map(f64::abs).fold(0.0, f64::max);
        [
            ("value today".into(), money(base, size)),
            (format!("VaR at {}", percent(self.confidence)), money(var, size)),
            ("expected shortfall".into(), money(expected_shortfall, size)),
        ]
    }
}

//! Rows of a trades file, resolved on a market and checked against it.

use std::sync::{Mutex, PoisonError};

use super::market::MarketFiles;
use super::plausible::trade::Check;
use super::sheet;
use crate::Pricer;
use crate::desk::term_sheets::naming::BookNames;
use crate::desk::{self, Desk};
use crate::files::message::Warning;
use crate::files::options::Options;
use crate::files::tables::row::{Cells, Layout, Row};

/// One row of a table of trades.
#[derive(Debug)]
pub struct Trade {
    id: String,
    netting_set: String,
    pub(crate) sheet: desk::TermSheet,
    pub(crate) resolved: desk::Trade,
    pub(crate) warnings: Vec<Warning>,
}

impl Trade {
    /// Its cell in the column `id`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its cell in the column `netting_set`, which is empty if it names none.
    pub fn netting_set(&self) -> &str {
        &self.netting_set
    }

    /// What [`Desk::decide`] takes.
    pub fn term_sheet(&self) -> &desk::TermSheet {
        &self.sheet
    }

    /// What [`Desk::price`] takes.
    pub fn resolved(&self) -> &desk::Trade {
        &self.resolved
    }

    /// What is doubtful in this row, with its place in the table.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Reads rows as trades on one market. The threads that price a book share it.
pub(crate) struct TradeReader<'a> {
    pub market: &'a MarketFiles,
    pub desk: Desk<'a>,
    options: &'a Options,
    names: Mutex<BookNames>,
}

impl<'a> TradeReader<'a> {
    pub fn new(
        market: &'a MarketFiles,
        pricer: Pricer<'a>,
        options: &'a Options,
    ) -> Result<Self, String> {
        let desk = market.desk(pricer).map_err(|error| error.to_string())?;
        Ok(Self { market, desk, options, names: Mutex::default() })
    }

    /// With no `--index`, holds each row to the index and the currency of those before it. So it
    /// must see the rows in order, before [`Self::read`] does.
    pub fn admit(&self, layout: &Layout, row: &Row) -> Result<(), String> {
        let name = |column| Some(layout.text(row, column)).filter(|name| !name.is_empty());
        let (index, currency) = (name("index"), name("currency"));
        if self.options.index.is_some() || index.or(currency).is_none() {
            return Ok(());
        }
        let mut names = self.names.lock().unwrap_or_else(PoisonError::into_inner);
        names.admit(index, currency).or_else(|error| Err(layout.read(row)?.refuse(error)))
    }

    pub fn read(&self, cells: &Cells<'_>) -> Result<Trade, String> {
        let (sheet, written) = sheet::read(cells, self.options)?;
        self.options.note_calendar(&self.market.data.conventions, sheet.calendar.as_deref());
        let resolved = self.desk.resolve(&sheet).map_err(|error| cells.refuse(error))?;

        let mut check = Check::new(cells, &resolved);
        check.figures(&written, self.desk.curves, &self.options.today);
        check.fixings(&self.market.data.conventions, self.desk.curves);
        self.market.curves().for_each(|curve| check.curve_reaches(curve));
        self.market.quotes.iter().for_each(|vols| check.vols_reach(vols));
        let of_terms = resolved.warnings().iter().map(|warning| cells.doubt(warning));
        let warnings = self.options.screen(of_terms.chain(check.warnings).collect())?;
        Ok(Trade {
            netting_set: cells.text("netting_set").into(),
            id: cells.text("id").into(),
            sheet,
            resolved,
            warnings,
        })
    }
}

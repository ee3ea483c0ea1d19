//! A table of trades, read one at a time.

use super::market::MarketFiles;
use super::trades::{Trade, TradeReader};
use crate::Pricer;
use crate::files::message::{Error, Warning};
use crate::files::options::Options;
use crate::files::tables::forms::TRADES;
use crate::files::tables::input::Input;
use crate::files::tables::table::Table;

/// The trades of a table, in order. A bad row is an `Err`, and the rows after it still follow.
pub struct Book<'a> {
    table: Table,
    reader: TradeReader<'a>,
    options: &'a Options,
    ended: bool,
}

impl<'a> Book<'a> {
    /// Reads the header of `trades`.
    ///
    /// # Errors
    /// If there is none, or it lacks a column.
    pub fn open(
        trades: Input,
        market: &'a MarketFiles,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let mut table = Table::open(trades, &TRADES, options)?;
        table.warnings = options.screen(table.warnings)?;
        let reader = TradeReader::new(market, Pricer::new(), options)?;
        Ok(Self { table, reader, options, ended: false })
    }

    /// What is doubtful in the table as a whole, so far. Each trade has its own warnings besides.
    pub fn warnings(&self) -> &[Warning] {
        &self.table.warnings
    }
}

impl Iterator for Book<'_> {
    type Item = Result<Trade, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let trade = self.table.next_screened(self.options, &mut self.ended)?.and_then(|row| {
            self.reader.admit(&self.table.layout, &row)?;
            self.reader.read(&self.table.layout.read(&row)?)
        });
        Some(trade.map_err(Error::from))
    }
}

//! Reads a whole book. One trade that cannot be priced stops the run: a total without it is wrong.

use super::log::Log;
use super::rows::{LOT_ROWS, on_all_cores};
use super::trades::held_level;
use crate::desk::Trade;
use crate::files::cells::text::quoted;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::TRADES;
use crate::files::tables::row::{Cells, Row};
use crate::files::tables::table::Table;
use crate::files::{Input, Options, Warning};
use crate::risk::{self, Progress, with_workspace};

const MOST_TRADES: usize = 1_000_000;

#[derive(Default)]
pub(crate) struct Book {
    pub trades: Vec<Trade>,
    pub ids: Vec<String>,
    /// Empty where a trade names none.
    pub netting_sets: Vec<String>,
    /// If it came from a frame, the row of that which each trade is.
    pub places_in_frame: Vec<usize>,
    /// The place of the column of ids.
    pub id_place: Option<usize>,
}

/// A trade that has been priced today.
struct Checked {
    trade: Trade,
    warnings: Vec<Warning>,
    note: Option<Warning>,
}

fn check(
    cells: &Cells<'_>,
    reader: &TradeReader<'_>,
    options: &Options,
) -> Result<Checked, String> {
    let read = reader.read(cells)?;
    let (trade, mut warnings) = (read.resolved, read.warnings);
    let note = with_workspace(|workspace| {
        let value = reader.desk.price(&trade, workspace).map_err(|error| cells.refuse(error))?;
        held_level(&value, cells, options, &mut warnings)
    })?;
    Ok(Checked { trade, warnings, note })
}

/// All are read before any is priced, so that too many are refused at once.
fn all_rows(table: &mut Table, options: &Options, log: &mut Log) -> Result<Vec<Row>, String> {
    let mut rows = vec![];
    log.warn_of(table, options)?;
    while let Some(row) = table.next()? {
        log.warn_of(table, options)?;
        if rows.len() == MOST_TRADES {
            let origin = &table.layout.origin;
            return Err(format!(
                "{origin}: has more than {MOST_TRADES} trades, which is the limit"
            ));
        }
        rows.push(row);
    }
    Ok(rows)
}

impl Book {
    /// Logs the warnings that `price` would.
    pub(super) fn read(
        input: Input,
        reader: &TradeReader<'_>,
        options: &Options,
        log: &mut Log,
        progress: Progress<'_>,
    ) -> Result<Self, String> {
        let mut table = Table::open(input, &TRADES, options)?;
        let (rows, layout) = (all_rows(&mut table, options, log)?, &table.layout);
        let mut book = Self { id_place: layout.place("id"), ..Self::default() };
        for lot in rows.chunks(LOT_ROWS) {
            let admit = |row: &Row| reader.admit(layout, row);
            let checked =
                on_all_cores(layout, lot, admit, progress, |cells| check(cells, reader, options));
            for (row, checked) in lot.iter().zip(checked) {
                match checked {
                    Ok(Checked { trade, warnings, note }) => {
                        log.remarks(&warnings, note.as_ref());
                        book.trades.push(trade);
                        book.ids.push(layout.text(row, "id").into());
                        book.netting_sets.push(layout.text(row, "netting_set").into());
                        book.places_in_frame.extend(layout.place_in_frame(row));
                    }
                    Err(fault) => _ = log.fault(&fault),
                }
            }
        }
        log.sum_up();
        match (log.faults(), rows.len()) {
            (0, _) => Ok(book),
            (faults, count) => Err(format!(
                "{faults} of {count} trades cannot be priced, and a total without them would be wrong"
            )),
        }
    }

    /// Names the trade and the scenario of an error, from among these `scenarios`.
    pub fn blame(&self, error: &risk::Error, scenarios: &[String]) -> String {
        let trade = error.trade().map(|trade| format!("trade {}: ", quoted(&self.ids[trade])));
        let scenario =
            error.scenario().map(|scenario| format!("scenario {}: ", quoted(&scenarios[scenario])));
        format!("{}{}{error}", scenario.unwrap_or_default(), trade.unwrap_or_default())
    }
}

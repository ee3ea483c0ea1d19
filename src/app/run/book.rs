//! Reads a whole book. One trade that cannot be priced stops the run: a total without it is wrong.

use super::rows::{LOT_ROWS, Rows};
use super::trades::held_level;
use super::{Run, Stop};
use crate::desk::Trade;
use crate::files::cells::text::quoted;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::TRADES;
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;
use crate::files::{Options, Warning};
use crate::{Workspace, risk};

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
    workspace: &mut Workspace,
) -> Result<Checked, String> {
    let read = reader.read(cells)?;
    let (trade, mut warnings) = (read.resolved, read.warnings);
    let value = reader.desk.price(&trade, workspace).map_err(|error| cells.refuse(error))?;
    let note = held_level(&value, cells, options, &mut warnings)?;
    Ok(Checked { trade, warnings, note })
}

impl Book {
    /// Reads `--trades`, and tells what `price` would. It is the last table to be read, and so shows
    /// which flags had no effect.
    pub fn read(
        run: &mut Run<'_>,
        reader: &TradeReader<'_>,
        options: &Options,
    ) -> Result<Self, Stop> {
        let table = Table::open(run.inputs.source("trades")?.open()?, &TRADES, options)?;
        let (mut rows, mut entries) = (Rows::new(table, Some(reader), options, run.log)?, vec![]);
        // All are read before any is priced, so that too many are refused at once.
        while let Some(lot) = rows.next_lot(LOT_ROWS, run.log)? {
            entries.extend(lot);
            if entries.len() > MOST_TRADES {
                let origin = &rows.table.layout.origin;
                let limit = format!("has more than {MOST_TRADES} trades, which is the limit");
                return Err(Stop::Fault(format!("{origin}: {limit}")));
            }
        }
        let (layout, meter) = (&rows.table.layout, run.meter);
        let mut book = Self { id_place: layout.place("id"), ..Self::default() };
        for lot in entries.chunks(LOT_ROWS) {
            let checked = rows.on_all_cores(lot, &|_| meter.advance(0), |cells, workspace| {
                check(cells, reader, options, workspace)
            });
            for (row, checked) in lot.iter().map(|entry| &entry.row).zip(checked) {
                match checked {
                    Ok(Checked { trade, warnings, note }) => {
                        run.log.remarks(&warnings, note.as_ref());
                        book.trades.push(trade);
                        book.ids.push(layout.text(row, "id").into());
                        book.netting_sets.push(layout.text(row, "netting_set").into());
                        book.places_in_frame.extend(layout.place_in_frame(row));
                    }
                    Err(fault) => _ = run.log.fault(&fault),
                }
            }
        }
        run.log.sum_up();
        if let (faults @ 1.., count) = (run.log.faults(), entries.len()) {
            return Err(Stop::Fault(format!(
                "{faults} of {count} trades cannot be priced, and a total without them would be wrong"
            )));
        }
        run.log.warn(&options.unused()?);
        run.tell();
        Ok(book)
    }

    /// Names the trade and the scenario of an error, from among these `scenarios`.
    pub fn blame(&self, error: &risk::Error, scenarios: &[String]) -> String {
        let trade = error.trade().map(|trade| format!("trade {}: ", quoted(&self.ids[trade])));
        let scenario =
            error.scenario().map(|scenario| format!("scenario {}: ", quoted(&scenarios[scenario])));
        format!("{}{}{error}", scenario.unwrap_or_default(), trade.unwrap_or_default())
    }
}

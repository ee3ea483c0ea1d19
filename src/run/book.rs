//! Reads a whole book. One trade that cannot be priced stops the run: a total without it is wrong.

use super::log::Log;
use super::trades::held_level;
use crate::desk::Trade;
use crate::files::forms::TRADES;
use crate::files::row::{Layout, Row};
use crate::files::table::Table;
use crate::files::text::quoted;
use crate::files::trades::TradeReader;
use crate::files::{Input, Options};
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

impl Book {
    /// Logs the warnings that `price` would.
    pub(super) fn read(
        input: Input,
        reader: &TradeReader<'_>,
        options: &Options,
        log: &mut Log,
        after_row: impl Fn(&mut Log),
    ) -> Result<Self, String> {
        let mut table = Table::open(input, &TRADES, options)?;
        let mut book = Self { id_place: table.layout.place("id"), ..Self::default() };
        let mut workspace = Workspace::boxed();
        let mut add = |layout: &Layout, row: &Row, log: &mut Log| {
            reader.admit(layout, row)?;
            let cells = layout.read(row)?;
            let trade = reader.read(&cells)?;
            let value = reader
                .desk
                .price(&trade.resolved, &mut workspace)
                .map_err(|error| cells.refuse(error))?;
            let mut warnings = trade.warnings;
            let note = held_level(&value, &cells, options, &mut warnings)?;
            log.remarks(&warnings, note.as_ref());
            book.trades.push(trade.resolved);
            book.ids.push(layout.text(row, "id").into());
            book.netting_sets.push(layout.text(row, "netting_set").into());
            book.places_in_frame.extend(layout.place_in_frame(row));
            Ok::<_, String>(())
        };
        let mut count = 0;
        log.warn_of(&mut table, options)?;
        while let Some(row) = table.next()? {
            log.warn_of(&mut table, options)?;
            count += 1;
            if count > MOST_TRADES {
                let origin = &table.layout.origin;
                return Err(format!(
                    "{origin}: has more than {MOST_TRADES} trades, which is the limit"
                ));
            }
            if let Err(fault) = add(&table.layout, &row, log) {
                log.fault(&fault);
            }
            after_row(log);
        }
        log.sum_up();
        match count - book.trades.len() {
            0 => Ok(book),
            faults => Err(format!(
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

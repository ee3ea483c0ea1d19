//! Reads a whole book. One trade that cannot be priced stops the run: a total without it is wrong.

use std::path::{Path, PathBuf};

use crate::cli::inputs::Inputs;
use crate::cli::price::rows::{Log, tell_warnings};
use crate::cli::price::trades::held_level;
use crate::cli::{Outcome, Stop};
use crate::desk::Trade;
use crate::files::forms::TRADES;
use crate::files::row::{Layout, Row};
use crate::files::table::Table;
use crate::files::text::quoted;
use crate::files::trades::TradeReader;
use crate::files::{Input, Options};
use crate::save::check_output;
use crate::{Workspace, risk};

const MOST_TRADES: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Book {
    pub trades: Vec<Trade>,
    pub ids: Vec<String>,
    /// Empty where a trade names none.
    pub netting_sets: Vec<String>,
}

/// Refuses, before any work, two files from standard input, or a report that cannot be written.
/// `others` are the command's own inputs.
pub(super) fn check_files<'a>(
    inputs: &'a Inputs,
    others: impl Iterator<Item = &'a PathBuf> + Clone,
    report: Option<&Path>,
) -> Outcome {
    inputs.check_standard_input(others.clone())?;
    Ok(report.map_or(Ok(()), |report| check_output(report, inputs.files().chain(others)))?)
}

impl Book {
    /// Prints the warnings that `price` would.
    pub fn read(
        inputs: &Inputs,
        reader: &TradeReader<'_>,
        options: &Options,
    ) -> Result<Self, Stop> {
        let path = inputs.trades.as_ref().ok_or_else(|| Stop::WrongCall("give --trades".into()))?;
        let mut table = Table::open(Input::open(path)?, &TRADES, options)?;
        let (mut book, mut log, mut workspace) =
            (Self::default(), Log::default(), Workspace::boxed());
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
            Ok::<_, String>(())
        };
        let mut count = 0;
        tell_warnings(&mut table, options)?;
        while let Some(row) = table.next()? {
            tell_warnings(&mut table, options)?;
            count += 1;
            if count > MOST_TRADES {
                let origin = &table.layout.origin;
                return Err(format!(
                    "{origin}: has more than {MOST_TRADES} trades, which is the limit"
                )
                .into());
            }
            if let Err(fault) = add(&table.layout, &row, &mut log) {
                log.fault(&fault);
            }
            log.tell_waiting();
        }
        log.sum_up();
        match count - book.trades.len() {
            0 => Ok(book),
            faults => Err(format!("{faults} of {count} trades cannot be priced, and a total without them would be wrong").into()),
        }
    }

    /// Names the trade and the scenario of an error, from among these `scenarios`.
    pub fn blame(&self, error: &risk::Error, scenarios: &[String]) -> Stop {
        let trade = error.trade().map(|trade| format!("trade {}: ", quoted(&self.ids[trade])));
        let scenario =
            error.scenario().map(|scenario| format!("scenario {}: ", quoted(&scenarios[scenario])));
        Stop::Fault(format!("{}{}{error}", scenario.unwrap_or_default(), trade.unwrap_or_default()))
    }
}

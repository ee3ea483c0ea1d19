//! Reads a table's rows in lots, and works on each lot on all cores.

use std::ops::Range;

use rayon::prelude::*;

use super::line::Line;
use super::log::Log;
use crate::Workspace;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::row::{Cells, Layout, Row};
use crate::files::tables::table::Table;
use crate::files::{Options, Warning};
use crate::risk::{Progress, with_workspace};

/// A lot ends at this many rows, or bytes of them.
pub(crate) const LOT_ROWS: usize = 2048;
const LOT_BYTES: usize = 4 << 20;

/// A priced row.
#[derive(Default)]
pub(crate) struct Answer {
    /// Without the id and the error.
    pub line: Line,
    pub warnings: Vec<Warning>,
    /// A fact about the result that casts no doubt on the input.
    pub note: Option<Warning>,
    /// In each bucket of the market, if they are to be summed.
    pub risks: Vec<f64>,
}

/// Prices the rows of one kind of table.
pub(crate) trait Job: Sync {
    /// The output's columns between the id and the error.
    fn columns(&self) -> Vec<String>;

    /// The columns that a table adds up.
    fn totalled(&self) -> &[&str];

    /// How many rows' output may be held at once.
    fn lot(&self) -> usize {
        LOT_ROWS
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String>;
}

/// A row, and whether it agrees with those before it.
pub(crate) struct Entry {
    pub row: Row,
    admitted: Result<(), String>,
}

impl Entry {
    pub fn cells<'a>(&'a self, layout: &'a Layout) -> Result<Cells<'a>, String> {
        self.admitted.clone().and_then(|()| layout.read(&self.row))
    }
}

pub(crate) struct Rows<'a> {
    pub table: Table,
    /// The rows to give out, by their count from the first.
    pub wanted: Range<usize>,
    options: &'a Options,
    /// If the rows are trades, it sees each in order.
    reader: Option<&'a TradeReader<'a>>,
    read: usize,
    /// A lot that has been read, and not yet given out.
    ahead: Vec<Entry>,
    /// An error that waits until the rows above it have been given out.
    error: Option<String>,
}

impl<'a> Rows<'a> {
    /// Logs what is doubtful in the header.
    pub fn new(
        mut table: Table,
        reader: Option<&'a TradeReader<'a>>,
        options: &'a Options,
        log: &mut Log,
    ) -> Result<Self, String> {
        log.warn_of(&mut table, options)?;
        Ok(Self {
            table,
            wanted: 0..usize::MAX,
            options,
            reader,
            read: 0,
            ahead: vec![],
            error: None,
        })
    }

    fn fill(&mut self, lot: &mut Vec<Entry>, most: usize, log: &mut Log) -> Result<(), String> {
        let mut bytes = 0;
        while lot.len() < most && bytes < LOT_BYTES && self.read < self.wanted.end {
            let Some(row) = self.table.next()? else {
                self.wanted.end = self.read;
                return log.warn_of(&mut self.table, self.options);
            };
            let layout = &self.table.layout;
            let admitted = self.reader.map_or(Ok(()), |reader| reader.admit(layout, &row));
            self.read += 1;
            if self.read <= self.wanted.start {
                // An earlier part tells what is wrong with this row.
                self.table.warnings.clear();
                continue;
            }
            log.warn_of(&mut self.table, self.options)?;
            bytes += row.bytes();
            lot.push(Entry { row, admitted });
        }
        Ok(())
    }

    /// The rows that the next lot will have, and where their cells are.
    pub fn peek(&mut self, most: usize, log: &mut Log) -> (&[Entry], &Layout) {
        let mut lot = std::mem::take(&mut self.ahead);
        if self.error.is_none() {
            self.error = self.fill(&mut lot, most, log).err();
        }
        self.ahead = lot;
        (&self.ahead, &self.table.layout)
    }

    /// The next rows, `most` at most. None after the last.
    pub fn next_lot(&mut self, most: usize, log: &mut Log) -> Result<Option<Vec<Entry>>, String> {
        if self.ahead.is_empty() {
            self.peek(most, log);
        }
        let lot = std::mem::take(&mut self.ahead);
        if lot.is_empty() { self.error.take().map_or(Ok(None), Err) } else { Ok(Some(lot)) }
    }

    /// What `work` makes of each row of a `lot`. `progress` counts rows.
    pub fn on_all_cores<T: Send>(
        &self,
        lot: &[Entry],
        progress: Progress<'_>,
        work: impl Fn(&Cells<'_>, &mut Workspace) -> Result<T, String> + Sync,
    ) -> Vec<Result<T, String>> {
        let layout = &self.table.layout;
        let one = |entry: &Entry| {
            progress(1);
            with_workspace(|workspace| work(&entry.cells(layout)?, workspace))
        };
        lot.par_iter().map(one).collect()
    }
}

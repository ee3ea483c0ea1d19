//! Reads rows in lots, and prices each lot on all cores.

use rayon::prelude::*;

use super::line::Line;
use super::log::Log;
use crate::Workspace;
use crate::files::tables::row::{Cells, Layout, Row};
use crate::files::tables::table::Table;
use crate::files::{Options, Warning};
use crate::risk::{Progress, with_workspace};

/// A lot ends at this many rows, or bytes of them.
pub(super) const LOT_ROWS: usize = 2048;
const LOT_BYTES: usize = 4 << 20;

/// A priced row.
pub(crate) struct Answer {
    /// Without the id and the error.
    pub line: Line,
    pub warnings: Vec<Warning>,
    /// A fact about the result that casts no doubt on the input.
    pub note: Option<Warning>,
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

    /// Sees each row in order, before the rows are priced in any order.
    fn admit(&self, _: &Layout, _: &Row) -> Result<(), String> {
        Ok(())
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String>;
}

/// Fills `rows` with the next lot, of at `most` so many. Returns whether more may follow.
pub(crate) fn read_lot(
    table: &mut Table,
    options: &Options,
    most: usize,
    rows: &mut Vec<Row>,
    log: &mut Log,
) -> Result<bool, String> {
    let mut bytes = 0;
    while rows.len() < most && bytes < LOT_BYTES {
        let Some(row) = table.next()? else { return Ok(false) };
        log.warn_of(table, options)?;
        bytes += row.bytes();
        rows.push(row);
    }
    Ok(true)
}

/// What `work` makes of each row, once `admit` has seen them all in order. `progress` counts rows.
pub(super) fn on_all_cores<T: Send>(
    layout: &Layout,
    rows: &[Row],
    admit: impl Fn(&Row) -> Result<(), String>,
    progress: Progress<'_>,
    work: impl Fn(&Cells<'_>) -> Result<T, String> + Sync,
) -> Vec<Result<T, String>> {
    let admitted: Vec<_> = rows.iter().map(|row| admit(row).map(|()| row)).collect();
    let one = |row: Result<&Row, String>| {
        progress(1);
        work(&layout.read(row?)?)
    };
    admitted.into_par_iter().map(one).collect()
}

/// Each row's answer, or why it has none. `progress` counts rows.
pub(crate) fn price_lot(
    job: &dyn Job,
    layout: &Layout,
    rows: &[Row],
    progress: Progress<'_>,
) -> Vec<Result<Answer, String>> {
    let price = |cells: &Cells<'_>| with_workspace(|workspace| job.price(cells, workspace));
    on_all_cores(layout, rows, |row| job.admit(layout, row), progress, price)
}

/// Ends a run of `count` rows. One that could not be priced makes it an error.
pub(crate) fn check_all_priced(log: &Log, count: usize) -> Result<(), String> {
    match log.faults() {
        0 => Ok(()),
        faults => Err(format!("{faults} of {count} rows could not be priced")),
    }
}

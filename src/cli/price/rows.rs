//! Reads rows in lots, prices each lot on all cores, and writes it in order.

use std::collections::BTreeMap;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use crate::Workspace;
use crate::cli::output::{Format, Line, Output, Value};
use crate::cli::text::{tell, warn};
use crate::cli::{Outcome, Stop};
use crate::files::row::{Cells, Layout, Row};
use crate::files::table::Table;
use crate::files::{Options, Warning};

/// A lot ends at this many rows, or bytes of them.
pub(super) const LOT_ROWS: usize = 2048;
const LOT_BYTES: usize = 4 << 20;
/// Standard error shows this many faults of single rows, and this many remarks on each topic.
const MOST_FAULTS: usize = 20;
const MOST_REMARKS: usize = 5;

/// A priced row.
pub(crate) struct Answer {
    /// Without the id and the error.
    pub line: Line,
    pub warnings: Vec<Warning>,
    /// A fact about the result that casts no doubt on the input.
    pub note: Option<Warning>,
}

/// Prices the rows of one kind of file.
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

/// What standard error has been told, so that a large book does not flood it.
#[derive(Default)]
pub(in crate::cli) struct Log {
    faults: usize,
    /// The count of each label and topic.
    remarks: BTreeMap<(&'static str, &'static str), usize>,
    /// The lines that wait for their lot to be written.
    waiting: Vec<String>,
}

impl Log {
    fn remark(&mut self, label: &'static str, remark: &Warning) {
        let count = self.remarks.entry((label, remark.topic())).or_default();
        *count += 1;
        if *count <= MOST_REMARKS {
            self.waiting.push(format!("{label}: {remark}"));
        }
    }

    pub fn remarks(&mut self, warnings: &[Warning], note: Option<&Warning>) {
        warnings.iter().for_each(|warning| self.remark("warning", warning));
        note.into_iter().for_each(|note| self.remark("note", note));
    }

    /// Returns whether the fault is shown.
    pub fn fault(&mut self, fault: &str) -> bool {
        self.faults += 1;
        if self.faults <= MOST_FAULTS {
            self.waiting.push(format!("error: {fault}"));
        }
        self.faults <= MOST_FAULTS
    }

    pub fn tell_waiting(&mut self) {
        self.waiting.drain(..).for_each(tell);
    }

    pub fn sum_up(&self) {
        for (&(label, topic), count) in
            self.remarks.iter().filter(|(_, count)| **count > MOST_REMARKS)
        {
            tell(format_args!("{label}: {topic}, {} more times", count - MOST_REMARKS));
        }
    }
}

/// Turns answers into lines of output.
struct Lines {
    format: Format,
    /// The number of the job's own columns.
    width: usize,
    log: Log,
}

impl Lines {
    fn of(&mut self, layout: &Layout, row: &Row, answer: Result<Answer, String>) -> Line {
        let (mut line, error) = match answer {
            Ok(Answer { line, warnings, note }) => {
                self.log.remarks(&warnings, note.as_ref());
                (line, Value::Empty)
            }
            Err(fault) => {
                // A table shares the screen with standard error, where the reason then stands once.
                let is_told = self.log.fault(&fault) && self.format == Format::Table;
                let line = Line { values: vec![Value::Empty; self.width], details: vec![] };
                (line, Value::Text(if is_told { "not priced".into() } else { fault }))
            }
        };
        if layout.has("id") {
            line.values.insert(0, Value::Text(layout.text(row, "id").into()));
        }
        line.values.push(error);
        line
    }
}

/// Prints the warnings that a table has gathered.
pub(in crate::cli) fn tell_warnings(table: &mut Table, options: &Options) -> Result<(), String> {
    options.screen(std::mem::take(&mut table.warnings))?.iter().for_each(warn);
    Ok(())
}

/// Fills `rows` with the next lot. Returns whether more may follow.
fn read_lot(
    table: &mut Table,
    options: &Options,
    most: usize,
    rows: &mut Vec<Row>,
) -> Result<bool, String> {
    let mut bytes = 0;
    while rows.len() < most && bytes < LOT_BYTES {
        let Some(row) = table.next()? else { return Ok(false) };
        tell_warnings(table, options)?;
        bytes += row.bytes();
        rows.push(row);
    }
    Ok(true)
}

pub(super) fn run_job(
    job: &dyn Job,
    mut table: Table,
    options: &Options,
    format: Format,
) -> Outcome {
    tell_warnings(&mut table, options)?;
    let (own, has_id) = (job.columns(), table.layout.has("id"));
    let mut lines = Lines { format, width: own.len(), log: Log::default() };
    let columns: Vec<String> =
        has_id.then(|| "id".into()).into_iter().chain(own).chain(["error".into()]).collect();
    let (mut output, mut sums) = (Output::new(format, &columns), vec![0.0; columns.len()]);
    let style = ProgressStyle::with_template("{human_pos} rows priced in {elapsed}")
        .expect("the template is valid");
    let progress = ProgressBar::no_length().with_style(style);
    let (mut count, mut more) = (0, Ok(true));
    while more == Ok(true) {
        let mut rows = vec![];
        more = read_lot(&mut table, options, job.lot(), &mut rows);
        let layout = &table.layout;
        let admitted: Vec<_> =
            rows.iter().map(|row| job.admit(layout, row).map(|()| row)).collect();
        let answers: Vec<_> = admitted
            .into_par_iter()
            .with_min_len(job.lot().div_ceil(32))
            .map_init(Workspace::boxed, |workspace, row| job.price(&layout.read(row?)?, workspace))
            .collect();
        let lot: Vec<_> =
            rows.iter().zip(answers).map(|(row, answer)| lines.of(layout, row, answer)).collect();
        progress.suspend(|| output.write(&lot).map(|()| lines.log.tell_waiting()))?;
        for (sum, value) in lot.iter().flat_map(|line| line.values.iter().enumerate()) {
            sums[sum] += if let Value::Number(number) = value { *number } else { 0.0 };
        }
        count += rows.len();
        if more == Ok(true) {
            progress.set_position(count as u64);
        }
    }
    progress.finish_and_clear();

    let faults = lines.log.faults;
    let total = |(name, sum): (&String, f64)| match &**name {
        "id" => Value::Text("total".into()),
        "error" if faults > 0 || more.is_err() => {
            Value::Text(format!("of only the {} rows that were priced", count - faults))
        }
        name if job.totalled().contains(&name) => Value::Number(sum),
        _ => Value::Empty,
    };
    let totals: Vec<_> = columns.iter().zip(sums).map(total).collect();
    output.finish(Some(&totals[..]).filter(|_| !job.totalled().is_empty()))?;
    lines.log.sum_up();
    more?;
    if faults > 0 {
        return Err(Stop::Fault(format!("{faults} of {count} rows could not be priced")));
    }
    options.unused()?.iter().for_each(warn);
    Ok(())
}

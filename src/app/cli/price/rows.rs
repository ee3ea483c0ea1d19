//! Prices a table a lot at a time, and writes each lot in order.

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::Outcome;
use crate::cli::output::{Format, Line, Output, Value};
use crate::cli::text::{tell_waiting, telling, warn};
use crate::files::Options;
use crate::files::tables::row::{Layout, Row};
use crate::files::tables::table::Table;
use crate::run::Log;
use crate::run::rows::{Answer, Job, check_all_priced, price_lot, read_lot};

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

pub(super) fn run_job(
    job: &dyn Job,
    mut table: Table,
    options: &Options,
    format: Format,
) -> Outcome {
    telling(|log| log.warn_of(&mut table, options))?;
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
        more = telling(|log| read_lot(&mut table, options, job.lot(), &mut rows, log));
        let layout = &table.layout;
        let answers = price_lot(job, layout, &rows, &|_| {});
        let lot: Vec<_> =
            rows.iter().zip(answers).map(|(row, answer)| lines.of(layout, row, answer)).collect();
        progress.suspend(|| output.write(&lot).map(|()| tell_waiting(&mut lines.log)))?;
        for (sum, value) in lot.iter().flat_map(|line| line.values.iter().enumerate()) {
            sums[sum] += if let Value::Number(number) = value { *number } else { 0.0 };
        }
        count += rows.len();
        if more == Ok(true) {
            progress.set_position(count as u64);
        }
    }
    progress.finish_and_clear();

    let faults = lines.log.faults();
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
    tell_waiting(&mut lines.log);
    more?;
    check_all_priced(&lines.log, count)?;
    options.unused()?.iter().for_each(warn);
    Ok(())
}

//! A run at the terminal: rows go to standard output as they come, remarks and progress to
//! standard error.

use std::path::PathBuf;

use clap::ArgMatches;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output::{Format, Output, Value};
use super::text::tell_waiting;
use super::{Driver, Outcome, Stop, flags};
use crate::run::{Log, Meter, Results, Run, Sink, Stage};
use crate::train::save::write_atomically;

/// It shows only on a terminal.
impl Meter for ProgressBar {
    fn expect(&self, total: usize) {
        let template = match total {
            0 => "{human_pos} rows priced in {elapsed}",
            _ => "{bar:30} {percent}%, {eta} left",
        };
        self.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        self.set_length(total as u64);
        self.reset();
        self.set_draw_target(ProgressDrawTarget::stderr());
    }

    fn advance(&self, steps: u64) {
        self.inc(steps);
    }
}

/// What a command has beside its run.
pub(super) struct Call<'a> {
    pub format: Format,
    pub matches: &'a ArgMatches,
    bar: ProgressBar,
}

impl Call<'_> {
    /// Clears the bar, as the work is done, and writes the `page` if `--report` asks for it.
    pub fn report(&self, page: impl FnOnce() -> Result<String, Stop>) -> Outcome {
        self.bar.finish_and_clear();
        let Some(path) = self.matches.get_one::<PathBuf>("report") else { return Ok(()) };
        Ok(write_atomically(path, page()?.as_bytes())?)
    }
}

struct Terminal<'a> {
    call: &'a Call<'a>,
    /// It begins with the first rows.
    output: Option<Output>,
    /// Of each column.
    sums: Vec<f64>,
}

impl Terminal<'_> {
    fn finish(&mut self, totals: Option<&[Value]>) -> Outcome {
        self.call.bar.finish_and_clear();
        Ok(self.output.take().map_or(Ok(()), |output| output.finish(totals))?)
    }
}

impl Sink for Terminal<'_> {
    fn write(&mut self, lot: Results) -> Outcome {
        let lines: Vec<_> = (0..lot.length).map(|row| lot.line(row)).collect();
        self.sums.resize(lot.columns.len(), 0.0);
        for (column, value) in lines.iter().flat_map(|line| line.values.iter().enumerate()) {
            self.sums[column] += if let Value::Number(number) = value { *number } else { 0.0 };
        }
        let names = lot.columns.into_iter().map(|(name, _)| name);
        let output = self.output.get_or_insert_with(|| Output::new(self.call.format, names));
        Ok(self.call.bar.suspend(|| output.write(&lines))?)
    }

    fn tell(&mut self, log: &mut Log) {
        self.call.bar.suspend(|| tell_waiting(log));
    }

    fn total(&mut self, columns: &[&str], caveat: Option<String>) -> Outcome {
        let total = |(name, &sum): (&String, _)| match &**name {
            "id" => Value::Text("total".into()),
            "error" => caveat.clone().map_or(Value::Empty, Value::Text),
            name if columns.contains(&name) => Value::Number(sum),
            _ => Value::Empty,
        };
        let names = self.output.iter().flat_map(|output| &output.columns);
        let totals: Vec<_> = names.zip(&self.sums).map(total).collect();
        self.finish(Some(&totals[..]).filter(|_| !columns.is_empty()))
    }

    fn shares_a_screen(&self) -> bool {
        self.call.format == Format::Table
    }
}

/// Does a whole run with these flags.
pub(super) fn drive(matches: &ArgMatches, driver: Driver) -> Outcome {
    let format = matches.try_get_one("format").ok().flatten().copied().unwrap_or_default();
    let mut inputs = flags::inputs(matches)?;
    inputs.flags.extend((format == Format::Json).then(|| ("details".into(), String::new())));
    let call = &Call { format, matches, bar: ProgressBar::hidden() };
    let (sink, log) = (&mut Terminal { call, output: None, sums: vec![] }, &mut Log::default());
    let run = &mut Run { inputs: &inputs, stage: Stage::Whole, meter: &call.bar, sink, log };
    let outcome = driver(run, call);
    sink.finish(None)?;
    tell_waiting(log);
    outcome
}

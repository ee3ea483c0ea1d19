//! A run of one command: what it reads, where it writes, and how it is cut into parts that other
//! processes do and that join to the same bits.

use std::ops::Range;

use bincode::config::standard;
use bincode::serde::{decode_from_slice, encode_to_vec};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Inputs, Log, Results};

/// Why a command ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// Bad input.
    Fault(String),
    /// Flags that are out of range, or do not go together.
    WrongCall(String),
    /// Every row was written, but some without their figures.
    BadRows(String),
    /// Whoever read the output has gone, which is no fault.
    #[cfg(feature = "cli")]
    ClosedPipe,
    /// Only one part was asked for, and this is it.
    Part(Vec<u8>),
}

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Self::Fault(message)
    }
}

impl From<crate::files::Error> for Stop {
    fn from(error: crate::files::Error) -> Self {
        Self::Fault(error.to_string())
    }
}

impl Stop {
    /// For a bad flag that is not market data.
    pub fn wrong_call(error: impl ToString) -> Self {
        Self::WrongCall(error.to_string())
    }
}

/// Where a run's rows go.
pub(crate) trait Sink {
    /// The next rows, under the same columns as those before.
    fn write(&mut self, lot: Results) -> Result<(), Stop>;

    /// Tells the remarks that wait, unless they are for the end.
    fn tell(&mut self, _: &mut Log) {}

    /// A last line that adds up some `columns`, where the form of the output has one.
    fn total(&mut self, _columns: &[&str], _caveat: Option<String>) -> Result<(), Stop> {
        Ok(())
    }

    /// Whether the rows are read beside the remarks, and so need not repeat them.
    fn shares_a_screen(&self) -> bool {
        false
    }

    /// Whether it keeps every row.
    fn is_in_memory(&self) -> bool {
        false
    }
}

/// Follows a run's progress.
pub(crate) trait Meter: Sync {
    /// Starts the count of steps. A total of 0 is an unknown number of rows.
    fn expect(&self, total: usize);

    fn advance(&self, steps: u64);
}

/// One of the parts of a run.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// From 0.
    pub index: usize,
    /// The number of parts.
    pub count: usize,
}

impl Share {
    /// Its range among so many `items`. The ranges of all the parts join end to end.
    pub(crate) fn of(self, items: usize) -> Range<usize> {
        items * self.index / self.count..items * (self.index + 1) / self.count
    }
}

/// How much of a run is to be done.
#[derive(Debug, Default)]
pub enum Stage {
    /// All of it.
    #[default]
    Whole,
    /// One part. It reads all the input, and so refuses what the whole would.
    Part(Share),
    /// The rest, given every part in order.
    Join(Vec<Vec<u8>>),
}

pub(crate) struct Run<'a> {
    pub inputs: &'a Inputs,
    pub stage: Stage,
    pub meter: &'a dyn Meter,
    pub sink: &'a mut dyn Sink,
    pub log: &'a mut Log,
}

impl Run<'_> {
    pub fn tell(&mut self) {
        self.sink.tell(self.log);
    }

    /// What `work` makes of the whole, here or in parts. `add` adds a part to those before it.
    ///
    /// Every process does what comes before this call, and only the last what comes after. The rows
    /// and remarks of each part reach the sink in order. A second call does all its work here.
    pub fn spread<T: Serialize + DeserializeOwned>(
        &mut self,
        work: impl FnOnce(&mut Run<'_>, Share) -> Result<T, Stop>,
        add: impl Fn(&mut T, T),
    ) -> Result<T, Stop> {
        match std::mem::take(&mut self.stage) {
            Stage::Whole => work(self, Share { index: 0, count: 1 }),
            Stage::Part(share) => {
                let (sink, log) = (&mut Results::default(), &mut Log::default());
                let found = work(&mut Run { stage: Stage::Whole, sink, log, ..*self }, share)?;
                let bytes = encode_to_vec((found, sink, log), standard());
                Err(Stop::Part(bytes.expect("plain data always encodes")))
            }
            Stage::Join(parts) => {
                let mut total = None;
                for bytes in parts {
                    let ((found, rows, log), _) = decode_from_slice(&bytes, standard())
                        .map_err(|error| format!("a part came back damaged: {error}"))?;
                    self.sink.write(rows)?;
                    self.log.append(log);
                    match &mut total {
                        Some(total) => add(total, found),
                        None => total = Some(found),
                    }
                }
                total.ok_or_else(|| Stop::wrong_call("a run needs a part"))
            }
        }
    }
}

/// Adds `amounts` to `totals`, number by number. The module `risk` makes such sums exact.
pub(super) fn add_to(totals: &mut [f64], amounts: &[f64]) {
    totals.iter_mut().zip(amounts).for_each(|(total, amount)| *total += amount);
}

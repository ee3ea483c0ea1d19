//! What a run has to tell its user, cut short so that a large book does not flood them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::files::tables::table::Table;
use crate::files::{Options, Warning};

/// How grave a remark is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Level {
    /// A fact about a result that casts no doubt on the input.
    Note,
    /// Something that was read as written, but may not be what was meant.
    Warning,
    /// Why a row was not priced.
    Error,
}

impl Level {
    /// The remarks that are told on each topic.
    fn most(self) -> usize {
        if self == Self::Error { 20 } else { 5 }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

type Topic = Cow<'static, str>;

/// The topic of every fault.
const FAULTS: Topic = Cow::Borrowed("a row that is not priced");

#[derive(Debug, Serialize, Deserialize)]
struct Remark {
    level: Level,
    /// None for one that is always told.
    topic: Option<Topic>,
    text: String,
}

/// The remarks that wait to be told, and the count of all that there have been.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Log {
    waiting: Vec<Remark>,
    counts: BTreeMap<(Level, Topic), usize>,
}

impl Log {
    /// Returns whether it will be told.
    fn add(&mut self, level: Level, topic: Topic, text: impl fmt::Display) -> bool {
        let count = self.counts.entry((level, topic.clone())).or_default();
        *count += 1;
        if *count <= level.most() {
            self.waiting.push(Remark { level, topic: Some(topic), text: text.to_string() });
        }
        *count <= level.most()
    }

    /// Warnings and notes about a whole table or run, which are all told.
    pub(crate) fn warn(&mut self, warnings: &[Warning]) {
        self.waiting.extend(warnings.iter().map(|warning| {
            let level = if warning.is_note { Level::Note } else { Level::Warning };
            Remark { level, topic: None, text: warning.to_string() }
        }));
    }

    /// Takes the warnings that a table has gathered. If `options` are strict, any is an error.
    pub(crate) fn warn_of(&mut self, table: &mut Table, options: &Options) -> Result<(), String> {
        self.warn(&options.screen(std::mem::take(&mut table.warnings))?);
        Ok(())
    }

    /// What is said of one row.
    pub(crate) fn remarks(&mut self, warnings: &[Warning], note: Option<&Warning>) {
        let warnings = warnings.iter().map(|warning| (Level::Warning, warning));
        for (level, remark) in warnings.chain(note.map(|note| (Level::Note, note))) {
            self.add(level, remark.topic().into(), remark);
        }
    }

    /// Returns whether the fault will be told.
    pub(crate) fn fault(&mut self, fault: &str) -> bool {
        self.add(Level::Error, FAULTS, fault)
    }

    pub(crate) fn faults(&self) -> usize {
        self.counts.get(&(Level::Error, FAULTS)).copied().unwrap_or(0)
    }

    /// Goes on with the log of later rows, none of which has been told.
    pub(crate) fn append(&mut self, later: Self) {
        for remark in later.waiting {
            match remark.topic {
                Some(topic) => _ = self.add(remark.level, topic, remark.text),
                None => self.waiting.push(remark),
            }
        }
        for ((level, topic), count) in later.counts {
            *self.counts.entry((level, topic)).or_default() += count.saturating_sub(level.most());
        }
    }

    /// Adds a line for each topic that was cut short. Faults are summed up by the run's error.
    pub(crate) fn sum_up(&mut self) {
        for (&(level, ref topic), &count) in &self.counts {
            if level != Level::Error && count > level.most() {
                let text = format!("{topic}, {} more times", count - level.most());
                self.waiting.push(Remark { level, topic: None, text });
            }
        }
    }

    /// Takes the remarks that wait, in order.
    pub fn drain(&mut self) -> impl Iterator<Item = (Level, String)> {
        self.waiting.drain(..).map(|remark| (remark.level, remark.text))
    }
}

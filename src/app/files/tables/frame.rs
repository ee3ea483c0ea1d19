//! A table in memory, as a data frame holds it: typed columns under their headings.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::Offset;

use super::csv::Record;
use crate::files::cells::value::Value;

/// The cells under one heading.
#[derive(Debug)]
pub enum Column {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Dates, in seconds from the start of 1970 on their own clock. `i64::MIN` is an empty cell.
    Dates(Vec<i64>),
    /// Cells of any kind.
    Values(Vec<Value>),
    /// Cells that repeat.
    Coded {
        /// Each distinct cell.
        values: Vec<Value>,
        /// Each row's place among those. One past their end is an empty cell.
        codes: Vec<u32>,
    },
}

/// A time of day is kept, for the reader to refuse: the date may be that of another time zone.
fn write_date(seconds: i64, text: &mut String) {
    let moment = Timestamp::from_second(seconds).ok().map(|time| Offset::UTC.to_datetime(time));
    match moment.filter(|moment| moment.year() >= 1000) {
        Some(moment) if moment.time() == Time::midnight() => write!(text, "{}", moment.date()),
        Some(moment) => write!(text, "{} {}", moment.date(), moment.time()),
        None if seconds == i64::MIN => Ok(()),
        None => write!(text, "a year before 1000 or after 9999"),
    }
    .ok();
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Dates(dates) => dates.len(),
            Self::Values(values) => values.len(),
            Self::Coded { codes, .. } => codes.len(),
        }
    }

    fn write(&self, row: usize, text: &mut String) {
        match self {
            Self::Numbers(numbers) => Value::Number(numbers[row]).write_bare(text),
            Self::Dates(dates) => write_date(dates[row], text),
            Self::Values(values) => values[row].write_bare(text),
            Self::Coded { values, codes } => {
                values.get(codes[row] as usize).unwrap_or(&Value::Empty).write_bare(text);
            }
        }
    }
}

/// Columns of one length.
#[derive(Debug)]
pub struct Frame {
    pub(crate) name: String,
    /// Read as a line above the header would be.
    title: Option<String>,
    /// What ends the message that a column is missing.
    pub(super) advice: String,
    pub(crate) headings: Vec<String>,
    pub(crate) columns: Vec<Column>,
}

impl Frame {
    /// Messages call it `name`. A first column with no heading labels the rows.
    ///
    /// # Errors
    /// If the columns differ in length.
    pub fn new(
        name: &str,
        title: Option<String>,
        columns: Vec<(String, Column)>,
    ) -> Result<Self, String> {
        let rows = columns.first().map_or(0, |(_, column)| column.len());
        if let Some((heading, column)) = columns.iter().find(|(_, column)| column.len() != rows) {
            let count = column.len();
            return Err(format!(
                "{name}: the column {heading} has {count} values, and the first has {rows}"
            ));
        }
        let (headings, columns) = columns.into_iter().unzip();
        Ok(Self { name: name.into(), title, advice: String::new(), headings, columns })
    }

    /// With `advice` to end the message that a column is missing.
    #[cfg(feature = "run")]
    #[must_use]
    pub fn with_advice(self, advice: String) -> Self {
        Self { advice, ..self }
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    /// The lines of its [`Self::head`].
    pub(crate) fn lines_above(&self) -> usize {
        1 + usize::from(self.title.is_some())
    }

    /// Its title and its headings, as CSV. `label` is the heading of a first column that has none.
    pub(crate) fn head(&self, label: Option<&str>) -> String {
        let mut text = String::new();
        if let Some(title) = &self.title {
            Value::Text(title.clone()).write_to(&mut text);
            text.push('\n');
        }
        for (place, heading) in self.headings.iter().enumerate() {
            let heading = label.filter(|_| place == 0 && heading.is_empty()).unwrap_or(heading);
            Value::Text(heading.into()).write_to(&mut text);
            text.push(',');
        }
        text
    }
}

/// The rows of a frame that are not empty, each spelled as it is read.
#[derive(Clone)]
pub(crate) struct Records {
    frame: Arc<Frame>,
    rows: Range<usize>,
}

impl Records {
    pub fn of(frame: &Arc<Frame>) -> Self {
        Self { frame: frame.clone(), rows: 0..frame.rows() }
    }
}

impl Iterator for Records {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        let record = |row| {
            let line = self.frame.lines_above() + row + 1;
            Record::of(line, &self.frame.columns, |column, text| column.write(row, text))
        };
        self.rows.by_ref().map(record).find(|record| !record.is_empty())
    }
}

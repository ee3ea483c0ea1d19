//! Results by column, as arrays hold them.

use serde::{Deserialize, Serialize};

use super::line::{Line, Value};
use super::{Sink, Stop};

/// The cells of one column of results.
#[derive(Debug, Serialize, Deserialize)]
pub enum Figures {
    /// So many empty cells, and nothing else.
    Empty(usize),
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Whole numbers. NaN is an empty cell.
    Counts(Vec<f64>),
    /// Text.
    Words {
        /// A word may come more than once.
        words: Vec<String>,
        /// Each row's place among those, or -1 for an empty cell.
        codes: Vec<i32>,
    },
    /// Several numbers in each cell.
    Lists(Vec<Vec<f64>>),
}

impl Figures {
    /// The first cell that is not empty sets the kind of a column.
    fn push(&mut self, value: Value) {
        if let Self::Empty(count) = *self {
            *self = match value {
                Value::Empty => Self::Empty(count),
                Value::Number(_) => Self::Numbers(vec![f64::NAN; count]),
                Value::Count(_) => Self::Counts(vec![f64::NAN; count]),
                Value::Text(_) => Self::Words { words: vec![], codes: vec![-1; count] },
                Value::Numbers(_) => Self::Lists(vec![vec![]; count]),
            };
        }
        match (self, value) {
            (Self::Empty(count), _) => *count += 1,
            (Self::Numbers(numbers), Value::Number(number)) => numbers.push(number + 0.0),
            (Self::Counts(counts), Value::Count(count)) => counts.push(count as f64),
            (Self::Numbers(numbers) | Self::Counts(numbers), _) => numbers.push(f64::NAN),
            (Self::Words { words, codes }, Value::Text(word)) => {
                // Words come in runs or in turns, so that these few places hold most repeats.
                let last = codes.last().map_or(0, |&code| code.max(0) as usize);
                let holds = |&code: &usize| words.get(code) == Some(&word);
                let code = [last, last + 1, 0].into_iter().find(holds).unwrap_or(words.len());
                words.extend((code == words.len()).then_some(word));
                codes.push(code as i32);
            }
            (Self::Words { codes, .. }, _) => codes.push(-1),
            (Self::Lists(lists), Value::Numbers(list)) => lists.push(list),
            (Self::Lists(lists), _) => lists.push(vec![]),
        }
    }

    fn at(&self, row: usize) -> Value {
        match self {
            Self::Numbers(numbers) if !numbers[row].is_nan() => Value::Number(numbers[row]),
            Self::Counts(counts) if !counts[row].is_nan() => Value::Count(counts[row] as usize),
            Self::Words { words, codes } if codes[row] >= 0 => {
                Value::Text(words[codes[row] as usize].clone())
            }
            Self::Lists(lists) => Value::Numbers(lists[row].clone()),
            _ => Value::Empty,
        }
    }
}

/// Some rows of the command's CSV, and what else a run has found.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Results {
    /// The number of rows.
    pub length: usize,
    /// Each under its name. An `id` is left out where the input was a frame, which has it already.
    pub columns: Vec<(String, Figures)>,
    /// The lists that the command's JSON adds, as text.
    pub details: Vec<(String, Figures)>,
    /// Where the input was a frame, the place of its column of ids.
    pub id_place: Option<usize>,
    /// Where results are by trade and the input was a frame, the row of it that each is for.
    pub rows: Vec<usize>,
    /// Figures of the whole run, each after its name.
    pub totals: Vec<(String, f64)>,
    /// The file that the run has made, if any.
    pub file: Vec<u8>,
}

impl Results {
    pub(crate) fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let columns = names.into_iter().map(|name| (name.into(), Figures::Empty(0))).collect();
        Self { columns, ..Self::default() }
    }

    /// Every row that has details has the same ones.
    fn name_details<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        if self.details.is_empty() {
            self.details = names.map(|name| (name.into(), Figures::Empty(self.length))).collect();
        }
    }

    fn push_to(columns: &mut [(String, Figures)], mut values: impl Iterator<Item = Value>) {
        for (_, figures) in columns {
            figures.push(values.next().unwrap_or(Value::Empty));
        }
    }

    pub(crate) fn push(&mut self, line: Line) {
        self.name_details(line.details.iter().map(|(name, _)| name.as_str()));
        let details = line.details.into_iter().map(|(_, json)| Value::Text(json));
        Self::push_to(&mut self.details, details);
        Self::push_to(&mut self.columns, line.values.into_iter());
        self.length += 1;
    }

    #[cfg(feature = "cli")]
    pub(crate) fn line(&self, row: usize) -> Line {
        let detail = |(name, figures): &(String, Figures)| match figures.at(row) {
            Value::Text(json) => Some((name.clone(), json)),
            _ => None,
        };
        let values = self.columns.iter().map(|(_, figures)| figures.at(row)).collect();
        Line { values, details: self.details.iter().filter_map(detail).collect() }
    }
}

impl Sink for Results {
    fn write(&mut self, lot: Self) -> Result<(), Stop> {
        if self.length == 0 {
            *self = lot;
            return Ok(());
        }
        self.name_details(lot.details.iter().map(|(name, _)| name.as_str()));
        for row in 0..lot.length {
            let cell = |(_, figures): &(String, Figures)| figures.at(row);
            Self::push_to(&mut self.details, lot.details.iter().map(cell));
            Self::push_to(&mut self.columns, lot.columns.iter().map(cell));
        }
        self.length += lot.length;
        self.rows.extend(lot.rows);
        Ok(())
    }

    fn is_in_memory(&self) -> bool {
        true
    }
}

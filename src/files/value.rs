//! Typed cells, of a workbook or from memory. Each is spelled as text that reads back as the same
//! value, so that one reader serves every source.

use std::fmt::Write;

use super::number::reads_two_ways;

/// A cell of a table in memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Nothing. A NaN is nothing too, as it is in a data frame.
    Empty,
    /// A number, in the unit that its heading states.
    Number(f64),
    /// Anything that a file's cell may hold: `"2.75%"`, `"10Y"`, `"2027-03-15"`.
    Text(String),
}

/// A number's shortest digits, but never with the three decimals that could pass for thousands.
pub(super) fn spell(number: f64) -> String {
    let text = number.to_string();
    if reads_two_ways(&text, '.') { text + "0" } else { text }
}

impl Value {
    /// Adds the cell to a line of CSV, on which it stays.
    pub(super) fn write_to(&self, line: &mut String) {
        match self {
            Self::Number(number) if !number.is_nan() => *line += &spell(*number),
            Self::Text(text) if !text.is_empty() => {
                write!(line, "\"{}\"", text.replace('"', "\"\"").replace(['\r', '\n'], " ")).ok();
            }
            _ => {}
        }
    }
}

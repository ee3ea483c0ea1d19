//! Typed cells, of a workbook or from memory. Each is spelled as text that reads back as the same
//! value, so that one reader serves every source.

use std::fmt::Write;

use super::number::reads_two_ways;
use crate::files::tables::csv::trimmed;

/// What stands for a workbook's formula that was never computed.
pub(crate) const UNCOMPUTED: &str = "#formula with no saved value";

/// Whether `text` is such as `#N/A`, `#REF!` or `#NAME?`, in any language, and so is no name.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else {
        return text.strip_prefix("Err:5").is_some_and(|code| code.parse::<u8>().is_ok());
    };
    let is_shouted = rest.ends_with(['!', '?']) && !rest.contains(char::is_lowercase);
    let is_too_wide = rest.len() > 1 && rest.bytes().all(|byte| byte == b'#');
    let is_named = matches!(rest, "NV" | "N/D" | "N/B" | "GETTING_DATA") || rest.starts_with("N/A");
    is_shouted || is_too_wide || is_named || text == UNCOMPUTED
}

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

/// Adds a number's shortest digits to `text`, but never with the three decimals that could pass for
/// thousands.
fn write_number(number: f64, text: &mut String) {
    let start = text.len();
    // That is several times faster than `Display`, but has exponents and a needless decimal.
    match zmij::Buffer::new().format(number) {
        digits if digits.contains('e') => _ = write!(text, "{number}"),
        digits => *text += digits.strip_suffix(".0").unwrap_or(digits),
    }
    let digits = &text[start..];
    if digits.bytes().nth_back(3) == Some(b'.') && reads_two_ways(digits, '.') {
        text.push('0');
    }
}

pub(crate) fn spell(number: f64) -> String {
    let mut text = String::new();
    write_number(number, &mut text);
    text
}

impl Value {
    /// Adds the cell to `text`, as a reader of CSV would give it.
    pub(crate) fn write_bare(&self, text: &mut String) {
        match self {
            Self::Text(own) => *text += trimmed(own),
            _ => self.write_to(text),
        }
    }

    /// Adds the cell to a line of CSV, on which it stays.
    pub(crate) fn write_to(&self, line: &mut String) {
        match self {
            Self::Number(number) if !number.is_nan() => write_number(*number, line),
            Self::Text(text) if !text.is_empty() => {
                write!(line, "\"{}\"", text.replace('"', "\"\"").replace(['\r', '\n'], " ")).ok();
            }
            _ => {}
        }
    }
}

//! What the display format of a workbook's cell says of its number.

use crate::files::cells::stated::{Scale, TimeUnit, Unit, is_currency};
use crate::files::cells::text::words;
use crate::files::cells::value::{Value, spell};

/// Of a format's first section, which is for positive numbers.
#[derive(Default)]
struct Format {
    /// The text that is shown beside the digits.
    literal: String,
    is_percent: bool,
    /// Whether it ends its digits with a comma, which divides by a thousand.
    is_divided: bool,
}

impl Format {
    fn new(code: &str) -> Self {
        let (mut format, mut after_digit) = (Self::default(), false);
        let mut characters = code.chars();
        while let Some(character) = characters.next() {
            match character {
                ';' => break,
                '"' => format.literal.extend(characters.by_ref().take_while(|&c| c != '"')),
                '\\' => format.literal.extend(characters.next()),
                // A colour, a condition or a currency.
                '[' => _ = characters.find(|&c| c == ']'),
                // The next character only lends its width.
                '_' | '*' => _ = characters.next(),
                '%' => format.is_percent = true,
                '0' | '#' | '?' => after_digit = true,
                ',' => {
                    let groups_digits = characters.as_str().starts_with(['0', '#', '?']);
                    format.is_divided |= after_digit && !groups_digits;
                }
                _ => format.literal.push(character),
            }
        }
        format
    }

    /// As a cell would be written with it.
    fn unit(&self) -> Option<String> {
        let mut words = words(&self.literal);
        words.retain(|word| !is_currency(word) && !matches!(&**word, "(" | "general"));
        let word = words.concat();
        match (Unit::named(&word), Scale::named(&word), TimeUnit::named(&word)) {
            (Some(Unit::Percent), ..) => Some("%".into()),
            (_, Some(Scale::Thousands), _) => Some("k".into()),
            (None, None, None) => None,
            _ => Some(word),
        }
    }
}

/// A number with the unit that its format shows. `0.00%` also moves the point; `0.00"%"` does not.
pub(super) fn formatted(number: f64, code: &str) -> Value {
    // Through the digits, as multiplying would turn 0.07 into 7.000000000000001.
    let moved = |places: i32| spell(format!("{number}e{places}").parse().unwrap_or(f64::INFINITY));
    if matches!(code, "" | "General") {
        return Value::Number(number);
    }
    match Format::new(code) {
        Format { is_percent: true, .. } => Value::Text(moved(2) + "%"),
        // The number is the whole amount. Only a unit of its own keeps the heading's from applying.
        Format { is_divided: true, .. } => Value::Text(moved(-3) + "k"),
        format => {
            format.unit().map_or(Value::Number(number), |unit| Value::Text(spell(number) + &unit))
        }
    }
}

//! Reads one cell as a number, an amount, a rate or a word. An `Err` is the remedy for the user.

use super::dates::DayOrder;
use super::number::scaled;
use super::stated::{Scale, Stated, Unit};
use super::text::plain;
use crate::Side;

/// What a cell's surroundings say about how to read it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    /// The decimal mark, where the row or the delimiter shows it.
    pub mark: Option<char>,
    /// What the file's dates show.
    pub day_order: Option<DayOrder>,
    /// It holds for a number that has no unit of its own.
    pub stated: Stated,
}

pub(super) fn number(text: &str, style: Style) -> Result<f64, String> {
    scaled(text, style.mark, 0, false)
}

/// A cell's number, and the meaning of the word that follows it.
fn suffixed<T>(text: &str, named: fn(&str) -> Option<T>) -> (&str, Option<T>) {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '%');
    match named(&text[number.len()..].to_ascii_lowercase()) {
        Some(meaning) => (number.trim_end(), Some(meaning)),
        None => (text, None),
    }
}

/// Money: `25,000,000`, `10k`, `$2.5MM`.
pub(super) fn amount(text: &str, style: Style) -> Result<f64, String> {
    let bare = text.trim_matches(|c: char| c.is_whitespace() || "$€£¥".contains(c));
    let (number, scale) = suffixed(bare, Scale::named);
    let exponent = match scale.or(style.stated.scale) {
        None => 0,
        Some(Scale::Thousands) => 3,
        Some(Scale::Millions) => 6,
        Some(Scale::Billions) => 9,
        Some(Scale::M) => {
            return Err(format!(
                "m means a million on some desks and a thousand on others; write {number}MM for millions, or {number}k"
            ));
        }
    };
    scaled(number, style.mark, exponent, true).map_err(|remedy| match remedy.contains("finite") {
        true => "is not a finite number; write an amount such as 25000000, 10k or 2.5MM".into(),
        false => remedy,
    })
}

/// Where a rate got its unit. A unit that stands far from its number is the more often wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum UnitFrom {
    Cell,
    /// Or a title, a column of units or a flag.
    Header,
    Nowhere,
}

impl UnitFrom {
    pub fn of(text: &str, style: Style) -> Self {
        match (own_unit(text), style.stated.unit) {
            (Some(_), _) => Self::Cell,
            (None, Some(_)) => Self::Header,
            (None, None) => Self::Nowhere,
        }
    }
}

pub(super) fn own_unit(text: &str) -> Option<Unit> {
    suffixed(text, Unit::named).1
}

/// A fraction, from a number with or without a unit.
pub(super) fn fraction(text: &str, style: Style) -> Result<f64, String> {
    let (number, unit) = suffixed(text, Unit::named);
    let unit = unit.or(style.stated.unit).unwrap_or(Unit::Decimal);
    scaled(number, style.mark, unit.exponent(), unit == Unit::Bp && style.mark.is_some())
}

/// A fraction that needs a unit if it is `limit` or more.
pub(super) fn modest(text: &str, style: Style, limit: f64) -> Result<f64, String> {
    let value = fraction(text, style)?;
    if value.abs() >= limit && UnitFrom::of(text, style) == UnitFrom::Nowhere {
        return Err(format!(
            "with no unit this is {:.0}%; write {text}% or {text}bp, or state the unit that is meant",
            100.0 * value
        ));
    }
    Ok(value)
}

/// An interest rate, or a trade's mean reversion.
pub(super) fn rate(text: &str, style: Style) -> Result<f64, String> {
    modest(text, style, 0.25)
}

pub(super) fn normal_vol(text: &str, style: Style) -> Result<f64, String> {
    match fraction(text, style)? {
        ..0.0 => Err("a vol cannot be negative".into()),
        vol @ ..0.05 => Ok(vol),
        _ => Err("normal vols are expected, under 500 bp: state the unit in the cell (85bp, 0.85%), in the header (normal_vol_bp) \
                  or with --vol-unit. Lognormal (Black) vols need converting to normal ones first"
            .into()),
    }
}

/// A strike as written: a rate, or a distance from the par rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strike {
    pub rate: f64,
    pub from_par: bool,
}

/// A rate, `ATM`, or such as `ATM+25bp`.
pub(super) fn strike(text: &str, style: Style) -> Result<Strike, String> {
    if !text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("atm")) {
        return Ok(Strike { rate: rate(text, style)?, from_par: false });
    }
    let offset = text[3..].trim_start_matches(['f', 'F']).replace(' ', "");
    let rate = match offset.chars().next() {
        None => 0.0,
        Some('+' | '-' | '\u{2212}' | '\u{2013}') => modest(&offset, style, 0.05)?,
        Some(_) => return Err("write ATM, or such as ATM+25bp".into()),
    };
    Ok(Strike { rate, from_par: true })
}

pub(super) fn side(text: &str, _: Style) -> Result<Side, String> {
    match &*plain(text) {
        "payer" | "payers" | "pay" | "payfixed" | "p" => Ok(Side::Payer),
        "receiver" | "receivers" | "receive" | "rec" | "recv" | "rcv" | "receivefixed"
        | "recfixed" | "r" => Ok(Side::Receiver),
        "buy" | "sell" | "long" | "short" => {
            Err("write payer or receiver; who bought the option goes in the column position".into())
        }
        _ => Err("write payer or receiver".into()),
    }
}

/// 1 for the party that holds the option, and −1 for the one that sold it.
pub(super) fn position(text: &str, _: Style) -> Result<f64, String> {
    match &*plain(text) {
        "long" | "buy" | "bought" | "b" | "l" => Ok(1.0),
        "short" | "sell" | "sold" | "s" => Ok(-1.0),
        _ => Err("write long or short, or buy or sell".into()),
    }
}

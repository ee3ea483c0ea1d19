//! Reads one cell as a number, an amount, a rate or a word. An `Err` is the remedy for the user.

use super::dates::DayOrder;
use super::number::{Unread, scaled};
use super::stated::{Scale, Stated, Unit};
use super::text::plain;
use crate::Side;

/// A rate of this size, with no unit, is more likely in percent.
pub(crate) const LARGE_RATE: f64 = 0.25;
const NEGATIVE_VOL: &str = "a vol cannot be negative";

/// What a cell's surroundings say about how to read it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    /// The decimal mark, where the row or the delimiter shows it.
    pub mark: Option<char>,
    /// What the file's dates show.
    pub day_order: Option<DayOrder>,
    /// It holds for a number that has no unit of its own.
    pub stated: Stated,
}

pub(crate) fn number(text: &str, style: Style) -> Result<f64, String> {
    Ok(scaled(text, style.mark, 0, false)?)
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
pub(crate) fn amount(text: &str, style: Style) -> Result<f64, String> {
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
    scaled(number, style.mark, exponent, true).map_err(|why| match why {
        Unread::NotANumber => {
            "is not a finite number; write an amount such as 25000000, 10k or 2.5MM".into()
        }
        why => why.into(),
    })
}

/// Where a rate got its unit. A unit that stands far from its number is the more often wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnitFrom {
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

pub(crate) fn own_unit(text: &str) -> Option<Unit> {
    suffixed(text, Unit::named).1
}

/// A fraction, from a number with or without a unit.
pub(crate) fn fraction(text: &str, style: Style) -> Result<f64, String> {
    let (number, unit) = suffixed(text, Unit::named);
    let unit = unit.or(style.stated.unit).unwrap_or(Unit::Decimal);
    Ok(scaled(number, style.mark, unit.exponent(), unit == Unit::Bp && style.mark.is_some())?)
}

/// A fraction that needs a unit if it is `limit` or more.
pub(crate) fn modest(text: &str, style: Style, limit: f64) -> Result<f64, String> {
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
pub(crate) fn rate(text: &str, style: Style) -> Result<f64, String> {
    modest(text, style, LARGE_RATE)
}

pub(crate) fn normal_vol(text: &str, style: Style) -> Result<f64, String> {
    match fraction(text, style)? {
        ..0.0 => Err(NEGATIVE_VOL.into()),
        vol @ ..0.05 => Ok(vol),
        _ => Err("normal vols are expected, under 500 bp: state the unit in the cell (85bp, 0.85%), in the header (normal_vol_bp) \
                  or with --vol-unit. Black's vols go under lognormal_vol, or with --vol-type lognormal"
            .into()),
    }
}

/// Near a rate of zero a Black vol passes 100%, so only a far larger one must have lost its unit.
pub(crate) fn black_vol(text: &str, style: Style) -> Result<f64, String> {
    let in_bp = own_unit(text).or(style.stated.unit) == Some(Unit::Bp);
    match modest(text, style, 3.0)? {
        ..0.0 => Err(NEGATIVE_VOL.into()),
        ..0.05 if in_bp => Err(
            "is a lognormal vol in bp, as only a normal one is quoted; mend its unit or its kind"
                .into(),
        ),
        vol @ ..=10.0 => Ok(vol),
        _ => Err("a lognormal vol may be up to 1000%; check its unit".into()),
    }
}

/// A Hull-White volatility. With no unit, a large one is more likely in percent.
pub(crate) fn sigma(text: &str, style: Style) -> Result<f64, String> {
    let has_unit = UnitFrom::of(text, style) != UnitFrom::Nowhere;
    match fraction(text, style)? {
        ..0.0 => Err(NEGATIVE_VOL.into()),
        sigma if sigma < 0.05 || (has_unit && sigma <= 0.2) => Ok(sigma),
        _ => Err("a Hull-White volatility is a normal vol: under 500 bp with no unit, and up to 20% with one, as in 85bp or 0.85%".into()),
    }
}

/// Whether a cell counts from the par rate.
pub(crate) fn is_from_par(text: &str) -> bool {
    text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("atm"))
}

/// The margin in `ATM`, or in such as `ATM+25bp`.
pub(crate) fn over_par(text: &str, style: Style) -> Result<f64, String> {
    let remedy = || "write ATM, or such as ATM+25bp".to_owned();
    let margin = text.get(3..).filter(|_| is_from_par(text)).ok_or_else(remedy)?;
    let margin = margin.trim_start_matches(['f', 'F']).replace(' ', "");
    match margin.chars().next() {
        None => Ok(0.0),
        Some('+' | '-' | '\u{2212}' | '\u{2013}') => modest(&margin, style, 0.05),
        Some(_) => Err(remedy()),
    }
}

pub(crate) fn text(text: &str, _: Style) -> Result<String, String> {
    Ok(text.into())
}

pub(crate) fn side(text: &str, _: Style) -> Result<Side, String> {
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

//! Reads one cell as a number, a rate, a time or a word. An `Err` is the remedy for the user.

use jiff::civil::Date;

use super::dates::{self, DayOrder};
use super::text::plain;
use crate::Side;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    /// A number that may have a [`Unit`].
    Rate,
    Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// 0.0085
    Decimal,
    /// 0.85
    Percent,
    /// 85
    Bp,
}

impl Unit {
    pub(crate) fn named(word: &str) -> Option<Self> {
        match word {
            "decimal" => Some(Self::Decimal),
            "%" | "percent" | "pct" => Some(Self::Percent),
            "bp" | "bps" => Some(Self::Bp),
            _ => None,
        }
    }

    fn exponent(self) -> i32 {
        -2 * self as i32
    }
}

/// What a cell's surroundings say about how to read it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    /// The decimal mark, where the row or the delimiter shows it.
    pub(super) mark: Option<char>,
    pub(super) day_order: Option<DayOrder>,
    /// The unit of a number that has none of its own.
    pub(super) unit: Option<Unit>,
}

/// The digits of a number with this decimal mark, without any separators of thousands.
fn digits(text: &str, mark: char) -> Option<String> {
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{2019}', '\u{202f}']);
    let first = groups.next()?;
    let (mut joined, may_group) =
        (first.to_owned(), (1..=3).contains(&first.len()) && !first.starts_with('0'));
    for group in groups {
        joined += Some(group).filter(|group| may_group && group.len() == 3)?;
    }
    (all_digits(&joined) && all_digits(fraction) && joined.len() + fraction.len() > 0)
        .then(|| joined + "." + fraction)
}

impl Style {
    /// The row's first number that reads only one way sets its decimal mark.
    pub(super) fn new<'a>(
        delimiter: u8,
        cells: impl Iterator<Item = &'a str>,
        day_order: Option<DayOrder>,
    ) -> Self {
        let shown = |cell: &str| {
            let cell = cell.trim_matches(|c: char| !c.is_ascii_digit());
            ['.', ','].into_iter().zip([',', '.']).find(|&(mark, other)| {
                cell.contains(mark) && digits(cell, mark).is_some() && digits(cell, other).is_none()
            })
        };
        let mark = cells.flat_map(|cell| cell.split('|')).find_map(shown).map(|(mark, _)| mark);
        Self { mark: mark.or((delimiter == b',').then_some('.')), day_order, unit: None }
    }
}

/// A finite number times ten to the `shift`, rounded once. Where `1,250` or `1.250` is in doubt,
/// only a number that `may_be_large` is refused; for any other it can only be a decimal.
fn scaled(text: &str, style: Style, shift: i32, may_be_large: bool) -> Result<f64, String> {
    let refuse = || "is not a finite number; write one such as 0.0275".to_owned();
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, body) = match bracketed.or(text.strip_prefix(['-', '\u{2212}', '\u{2013}'])) {
        Some(body) => ("-", body),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = body.split_once(['e', 'E']).unwrap_or((body, "0"));
    let exponent = exponent.parse::<i16>().map_err(|_| refuse())?;
    let digits = match (digits(mantissa, '.'), digits(mantissa, ','), style.mark) {
        (Some(only), None, _) | (None, Some(only), _) => only,
        (Some(point), Some(comma), _) if point == comma => point,
        (Some(point), Some(comma), _) if !may_be_large => if mantissa.contains('.') { point } else { comma },
        (Some(point), _, Some('.')) => point,
        (_, Some(comma), Some(_)) => comma,
        (Some(_), ..) => return Err("could hold thousands or decimals; write it with no separator of thousands, or with other than three decimals".into()),
        _ => return Err(refuse()),
    };
    let number = format!("{sign}{digits}e{}", i32::from(exponent) + shift).parse::<f64>();
    number.ok().filter(|number| number.is_finite()).ok_or_else(refuse)
}

pub(crate) fn number(text: &str, style: Style) -> Result<f64, String> {
    scaled(text, style, 0, false)
}

pub(super) fn amount(text: &str, style: Style) -> Result<f64, String> {
    scaled(text.trim_matches(|c: char| c.is_whitespace() || "$€£¥".contains(c)), style, 0, true)
}

/// The number of a rate, and the unit that follows it.
pub(super) fn own_unit(text: &str) -> (&str, Option<Unit>) {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '%');
    match Unit::named(&text[number.len()..].to_ascii_lowercase()) {
        Some(unit) => (number.trim_end(), Some(unit)),
        None => (text, None),
    }
}

/// A fraction, from a number with or without a unit.
pub(super) fn fraction(text: &str, style: Style) -> Result<f64, String> {
    let (number, unit) = own_unit(text);
    let unit = unit.or(style.unit).unwrap_or(Unit::Decimal);
    scaled(number, style, unit.exponent(), unit == Unit::Bp && style.mark.is_some())
}

/// A fraction that needs a unit if it is `limit` or more.
fn modest(text: &str, style: Style, limit: f64) -> Result<f64, String> {
    let value = fraction(text, style)?;
    if value.abs() >= limit && own_unit(text).1.or(style.unit).is_none() {
        return Err(format!(
            "with no unit this is {:.0}%; write {text}% or {text}bp, or put the unit in the header",
            100.0 * value
        ));
    }
    Ok(value)
}

pub(super) fn interest_rate(text: &str, style: Style) -> Result<f64, String> {
    modest(text, style, 0.25)
}

pub(super) fn mean_reversion(text: &str, style: Style) -> Result<f64, String> {
    modest(text, style, 1.0)
}

pub(crate) fn normal_vol(text: &str, style: Style) -> Result<f64, String> {
    match fraction(text, style)? {
        ..0.0 => Err("a vol cannot be negative".into()),
        vol @ ..0.05 => Ok(vol),
        _ => Err("normal vols are expected, under 500 bp: state the unit in the cell (85bp, 0.85%), in the header (normal_vol_bp) \
                  or with --vol-unit. Lognormal (Black) vols need converting to normal ones first"
            .into()),
    }
}

/// A length of time, in the form that it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Length {
    pub months: f64,
    pub days: f64,
    /// A bare number.
    pub years: f64,
}

impl Length {
    pub fn in_years(self) -> f64 {
        self.years + self.months / 12.0 + self.days / 365.0
    }
}

/// Years as a number, or a tenor such as `6M`, `30 days` or `1Y6M`.
pub(super) fn length(text: &str, style: Style) -> Result<Length, String> {
    if let Ok(years) = number(text, style) {
        return Ok(Length { years, ..Length::default() });
    }
    let refuse = || "is not a time; write years (2.5) or a tenor (6M, 30D)".to_owned();
    let (sign, mut rest) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let mut length = Length::default();
    loop {
        let (count, after) = rest.split_at(rest.find(char::is_alphabetic).ok_or_else(refuse)?);
        let (unit, after) =
            after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let count = scaled(count.trim(), style, 0, style.mark.is_some())
            .ok()
            .filter(|count| *count >= 0.0)
            .ok_or_else(refuse)?
            * sign;
        match &*unit.to_lowercase() {
            "d" | "day" | "days" => length.days += count,
            "w" | "wk" | "week" | "weeks" => length.days += 7.0 * count,
            "m" | "mo" | "month" | "months" => length.months += count,
            "y" | "yr" | "yrs" | "year" | "years" => length.months += 12.0 * count,
            _ => return Err(refuse()),
        }
        if after.is_empty() {
            return Ok(length);
        }
        rest = after;
    }
}

/// A length for which a bare number above 1 is more likely days, or payments a year, than years.
pub(super) fn short_length(text: &str, style: Style) -> Result<Length, String> {
    match length(text, style)? {
        length if length.years > 1.0 => Err(format!(
            "with no unit this is {text} years; write a tenor, such as 5D, 6M or {text}Y"
        )),
        length => Ok(length),
    }
}

pub(super) fn frequency(text: &str, style: Style) -> Result<Length, String> {
    let months = match &*plain(text) {
        "annual" | "annually" | "yearly" => 12.0,
        "semiannual" | "semiannually" | "semi" | "halfyearly" => 6.0,
        "quarterly" => 3.0,
        "monthly" => 1.0,
        word if word.chars().all(char::is_alphabetic) => {
            return Err(
                "write annual, semi-annual, quarterly, monthly or a tenor such as 6M".into()
            );
        }
        _ => return short_length(text, style),
    };
    Ok(Length { months, ..Length::default() })
}

/// Years from the valuation date, and the date where the cell is one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Time {
    pub years: f64,
    pub date: Option<Date>,
}

pub(super) fn time(text: &str, style: Style, today: &dates::Today) -> Result<Time, String> {
    if let Some(date) = dates::parse(text, style.day_order)? {
        return Ok(Time { years: today.years_to(date)?, date: Some(date) });
    }
    let length = length(text, style).map_err(
        |_| "is not a time; write years (2.5), a tenor (6M, 30D) or a date (2027-03-15)",
    )?;
    if length.years > 1900.0 {
        return Err("as years from the valuation date this is past the limit of 100; write a date as 2027-03-15".into());
    }
    Ok(Time { years: length.in_years(), date: None })
}

pub(super) fn side(text: &str, _: Style) -> Result<Side, String> {
    match &*plain(text) {
        "payer" | "pay" | "payfixed" => Ok(Side::Payer),
        "receiver" | "receive" | "rec" | "recv" | "receivefixed" => Ok(Side::Receiver),
        _ => Err("write payer or receiver".into()),
    }
}

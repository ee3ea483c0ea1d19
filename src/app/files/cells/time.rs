//! Reads one cell as a length of time or a point in it. An `Err` is the remedy for the user.

use jiff::civil::Date;

use super::cell::{Style, number};
use super::dates::{self, DayOrder, Today};
use super::number::scaled;
use super::stated::{TimeUnit, times_a_year};
use super::text::plain;
use crate::desk::{self, Lag, Tenor};

/// A length of time, in the form that it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Length {
    pub months: f64,
    pub days: f64,
    /// A number with no unit, in its cell or above it.
    pub years: f64,
    /// Only a lag may have these.
    business_days: f64,
}

impl Length {
    fn tenor(self) -> Tenor {
        Tenor { months: self.months + 12.0 * self.years, days: self.days }
    }

    pub fn in_years(self) -> f64 {
        self.years + self.months / 12.0 + self.days / 365.0
    }

    fn plus(mut self, count: f64, unit: TimeUnit) -> Result<Self, String> {
        match unit {
            TimeUnit::Days => self.days += count,
            TimeUnit::Weeks => self.days += 7.0 * count,
            TimeUnit::Months => self.months += count,
            TimeUnit::Years => self.months += 12.0 * count,
            TimeUnit::PerYear if count > 0.0 => self.months += 12.0 / count,
            TimeUnit::PerYear => return Err("must be above 0".into()),
            TimeUnit::BusinessDays => self.business_days += count,
        }
        Ok(self)
    }
}

const NO_LENGTH: &str = "is not a time; write years (2.5) or a tenor (6M, 30D)";
const TIME_OF_DAY: &str =
    "has a time of day, and so may be another day in the market's time zone; give the date alone";

/// A number in the stated unit, else in years; or a tenor such as `6M`, `30 days` or `1Y6M`.
pub(crate) fn length(text: &str, style: Style) -> Result<Length, String> {
    let length = any_length(text, style)?;
    if length.business_days != 0.0 {
        return Err("only notice and payment_lag take business days; write days, such as 7D".into());
    }
    Ok(length)
}

fn any_length(text: &str, style: Style) -> Result<Length, String> {
    if let Ok(count) = number(text, style) {
        return match style.stated.time_unit {
            Some(TimeUnit::Days) => {
                Length::default().plus(scaled(text, style.mark, 0, true)?, TimeUnit::Days)
            }
            Some(unit) => Length::default().plus(count, unit),
            None => Ok(Length { years: count, ..Length::default() }),
        };
    }
    let (sign, mut rest) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (mut length, mut unit_before) = (Length::default(), None);
    loop {
        let (count, after) = rest.split_at(rest.find(char::is_alphabetic).ok_or(NO_LENGTH)?);
        let (unit, after) = after
            .split_at(after.find(|c: char| !c.is_alphabetic() && c != ' ').unwrap_or(after.len()));
        let count = scaled(count.trim(), style.mark, 0, style.mark.is_some())
            .ok()
            .filter(|count| *count >= 0.0);
        let (count, unit) = count.zip(TimeUnit::named(&plain(unit))).ok_or(NO_LENGTH)?;
        // `1Y6M` is one tenor, but `2Y,4Y` and `6M 1Y` are lists.
        if unit_before
            .replace(unit)
            .is_some_and(|before| unit >= before || !rest.starts_with(char::is_numeric))
        {
            return Err("holds several tenors; write one, such as 18M or 1Y6M".into());
        }
        length = length.plus(sign * count, unit)?;
        if after.is_empty() {
            return Ok(length);
        }
        rest = after;
    }
}

/// Refuses a bare number above 1, which is more likely days, or payments a year, than years.
fn short(length: Length, text: &str) -> Result<Length, String> {
    if length.years > 1.0 {
        return Err(format!(
            "with no unit this is {text} years; write a tenor, such as 5D, 6M or {text}Y"
        ));
    }
    Ok(length)
}

pub(crate) fn frequency(text: &str, style: Style) -> Result<Tenor, String> {
    let word = plain(text);
    let length = match times_a_year(&word) {
        Some(times) => Length::default().plus(times.into(), TimeUnit::PerYear),
        None if word.chars().all(char::is_alphabetic) => {
            Err("write annual, semi-annual, quarterly, monthly or a tenor such as 6M".into())
        }
        None => short(length(text, style)?, text),
    };
    length.map(Length::tenor)
}

fn lag(length: Length) -> Result<Lag, String> {
    let count = length.business_days;
    if count == 0.0 {
        return Ok(if length.years == 0.0 {
            Lag::Tenor(length.tenor())
        } else {
            Lag::Years(length.years)
        });
    }
    if length.in_years() != 0.0 || f64::from(count as u16) != count {
        return Err("write a whole number of business days alone, such as 5BD".into());
    }
    Ok(Lag::BusinessDays(count as u16))
}

pub(crate) fn notice(text: &str, style: Style) -> Result<Lag, String> {
    lag(short(any_length(text, style)?, text)?)
}

/// No payment waits for years, so a bare whole number is business days.
pub(crate) fn payment_lag(text: &str, style: Style) -> Result<Lag, String> {
    match any_length(text, style)? {
        Length { years, .. } if years >= 1.0 => {
            lag(Length { business_days: years, ..Length::default() })
        }
        length => lag(length),
    }
}

/// A point in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Time {
    /// From the valuation date.
    pub years: f64,
    pub written: desk::Time,
}

impl Time {
    pub fn date(self) -> Option<Date> {
        if let desk::Time::Date(date) = self.written { Some(date) } else { None }
    }

    /// Whether it is years only for want of any unit.
    pub fn is_bare(self) -> bool {
        matches!(self.written, desk::Time::Years(_))
    }
}

impl From<Length> for Time {
    fn from(length: Length) -> Self {
        let years = length.in_years();
        let written =
            if length.years == 0.0 { length.tenor().into() } else { desk::Time::Years(years) };
        Self { years, written }
    }
}

/// The date, or none if `text` has not the form of one.
pub(crate) fn date(text: &str, style: Style) -> Result<Option<Date>, String> {
    let orders = [style.day_order, style.stated.day_order];
    dates::parse(text, orders.into_iter().flatten().reduce(DayOrder::merge))
}

pub(crate) fn required_date(text: &str, style: Style) -> Result<Date, String> {
    date(text, style)?.ok_or_else(|| match dates::has_time_of_day(text) {
        true => TIME_OF_DAY.into(),
        false => "is not a date; write one such as 2027-03-15".into(),
    })
}

/// The days to the end of a money market's shortest terms: overnight, tom-next and spot-next.
pub(crate) fn short_term(text: &str) -> Option<f64> {
    if !text.starts_with(char::is_alphabetic) {
        return None;
    }
    match &*plain(text) {
        "on" | "overnight" => Some(1.0),
        "tn" | "tomnext" => Some(2.0),
        "sn" | "spotnext" => Some(3.0),
        _ => None,
    }
}

pub(crate) fn time(text: &str, style: Style, today: &Today) -> Result<Time, String> {
    if let Some(date) = date(text, style)? {
        return Ok(Time { years: today.years_to(date)?, written: date.into() });
    }
    if let Some(days) = short_term(text) {
        return Ok(Length { days, ..Length::default() }.into());
    }
    let length = length(text, style).map_err(|remedy| match &*remedy {
        _ if dates::has_time_of_day(text) => TIME_OF_DAY.into(),
        NO_LENGTH => {
            "is not a time; write years (2.5), a tenor (6M, 30D) or a date (2027-03-15)".into()
        }
        _ => remedy,
    })?;
    // Spreadsheets count from 1900 or from 1904, and a bare number does not say which.
    if let Some(date) = dates::from_serial(length.years) {
        return Err(format!(
            "looks like a spreadsheet's serial number for the date {date}; format the column as dates, or give the workbook itself"
        ));
    }
    if length.years > 200.0 {
        return Err("with no unit this is years from the valuation date, and past the limit; write a date (2027-03-15), a tenor (360M, 365D), or months or days in the header".into());
    }
    Ok(length.into())
}

//! Dates as people write them.

use std::sync::atomic::{AtomicBool, Ordering};

use jiff::Span;
use jiff::civil::Date;

/// What a file's numeric dates show of their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DayOrder {
    day_first: bool,
    month_first: bool,
}

impl DayOrder {
    pub const DAY_FIRST: Self = Self { day_first: true, month_first: false };
    pub const MONTH_FIRST: Self = Self { day_first: false, month_first: true };

    /// None unless `text` is a date of three numbers that ends with the year.
    pub fn shown_by(text: &str) -> Option<Self> {
        match parts(text)? {
            [Part::Number(first, ..=2), Part::Number(second, ..=2), Part::Number(_, 2 | 4)] => {
                Some(Self { day_first: first > 12, month_first: second > 12 })
            }
            _ => None,
        }
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            day_first: self.day_first | other.day_first,
            month_first: self.month_first | other.month_first,
        }
    }
}

#[derive(Clone, Copy)]
enum Part {
    /// With its count of digits.
    Number(i16, usize),
    Month(i16),
}

fn part(word: &str) -> Option<Part> {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    if word.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Part::Number(word.parse().ok()?, word.len()));
    }
    let word = word.to_ascii_lowercase();
    Some(Part::Month(
        1 + MONTHS.iter().position(|month| word.len() >= 3 && month.starts_with(&word))? as i16,
    ))
}

fn parts(text: &str) -> Option<[Part; 3]> {
    // Spreadsheets add midnight to a date.
    let text = match text.split_once(':') {
        Some((before, after)) if after.bytes().all(|byte| b"0:.Z".contains(&byte)) => {
            before.trim_end_matches('0').strip_suffix([' ', 'T'])?
        }
        _ => text,
    };
    if text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some([part(&text[..4])?, part(&text[4..6])?, part(&text[6..])?]);
    }
    // As in 15JUN2027.
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        let (day, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (month, year) = rest.split_at(rest.find(char::is_numeric)?);
        return Some([part(day)?, part(month)?, part(year)?]);
    }
    let mut words = text.split(['-', '/', '.', ' ', ',']).filter(|word| !word.is_empty());
    let three = [words.next()?, words.next()?, words.next()?];
    let parts = [part(three[0])?, part(three[1])?, part(three[2])?];
    (words.next().is_none() && !text.starts_with('-')).then_some(parts)
}

/// The date, or none if `text` has not the form of one.
pub(crate) fn parse(text: &str, order: Option<DayOrder>) -> Result<Option<Date>, String> {
    use Part::{Month, Number};
    let (year, month, day) = match parts(text) {
        Some([Number(year, 4), Number(month, ..=2) | Month(month), Number(day, ..=2)]) => (year, month, day),
        Some([Number(day, ..=2), Month(month), Number(year, 2 | 4)] | [Month(month), Number(day, ..=2), Number(year, 2 | 4)]) => (year, month, day),
        Some([Number(first, ..=2), Number(second, ..=2), Number(year, 2 | 4)]) => match order.unwrap_or_default() {
            DayOrder { day_first: true, month_first: true } => {
                return Err("this file has dates with the day first and dates with the month first; write them as 2027-03-15".into());
            }
            order if order.day_first || first > 12 || first == second => (year, second, first),
            order if order.month_first || second > 12 => (year, first, second),
            _ => return Err("is ambiguous: it could be day/month or month/day, and no other date shows which; write it as 2027-03-15".into()),
        },
        _ => return Ok(None),
    };
    let year = if year < 100 { 2000 + year } else { year };
    Date::new(year, month as i8, day as i8).map(Some).map_err(|_| {
        "is no day of the calendar; write a date as 2027-03-15, with four digits for the year"
            .into()
    })
}

/// Whether `text` is a date, and then a time on the clock.
pub(crate) fn has_time_of_day(text: &str) -> bool {
    let clock = text.rsplit_once([' ', 'T']).filter(|(_, clock)| clock.contains(':'));
    clock.is_some_and(|(date, _)| parts(date).is_some())
}

/// What a date with a two-digit year would be, if that year came first.
pub(crate) fn with_year_first(text: &str) -> Option<Date> {
    use Part::Number;
    let [Number(year, 2), Number(month, ..=2), Number(day, 2)] = parts(text)? else {
        return None;
    };
    Date::new(2000 + year, month as i8, day as i8).ok()
}

/// The date that a spreadsheet keeps as this number, if it is of our times.
pub(crate) fn from_serial(number: f64) -> Option<Date> {
    let days = Some(number).filter(|days| (25_000.0..90_000.0).contains(days))?;
    Date::constant(1899, 12, 30).checked_add(Span::new().days(days as i64)).ok()
}

/// The argument of `--date`.
pub(crate) fn valuation_date(text: &str) -> Result<Date, String> {
    parse(text, None)?.ok_or_else(|| "write the date as YYYY-MM-DD".into())
}

/// The valuation date, if one was given, and whether any cell has needed it.
#[derive(Debug, Default)]
pub(crate) struct Today {
    date: Option<Date>,
    used: AtomicBool,
}

pub(crate) fn days(from: Date, to: Date) -> f64 {
    (from.duration_until(to).as_secs() / 86_400) as f64
}

impl Today {
    pub fn new(date: Option<Date>) -> Self {
        Self { date, used: false.into() }
    }

    pub fn date(&self) -> Option<Date> {
        self.date
    }

    pub fn was_needless(&self) -> bool {
        self.date.is_some() && !self.used.load(Ordering::Relaxed)
    }

    /// Actual/365.
    pub(crate) fn years_to(&self, date: Date) -> Result<f64, String> {
        let today = self.date.ok_or("a date needs the valuation date; add --date YYYY-MM-DD")?;
        if !self.used.load(Ordering::Relaxed) {
            self.used.store(true, Ordering::Relaxed);
        }
        Ok(days(today, date) / 365.0)
    }
}

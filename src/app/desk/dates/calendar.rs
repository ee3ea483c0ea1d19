//! Business days: which days are, and how a date moves to one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::{Date, date};

use super::holidays::Centre;
use super::time::{add_days, day_number, is_weekend};

/// The years for which the centres' holidays are laid out.
pub(crate) const YEARS: Range<i16> = 1900..2300;

/// The bit of a weekend, above those of the centres.
const WEEKEND: u8 = 1 << 6;
const _: () = assert!(Centre::ALL.len() <= 6);

/// For each day of the [`YEARS`], a bit for each centre that is closed, and that of a weekend.
static CLOSED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let days = day_number(date(YEARS.start, 1, 1))..day_number(date(YEARS.end, 1, 1));
    let mut closed: Vec<_> = days.map(|day| WEEKEND * u8::from(is_weekend(day))).collect();
    for centre in Centre::ALL {
        for holiday in YEARS.flat_map(|year| centre.holidays(year)) {
            if let Some(day) = closed.get_mut(place_in_table(day_number(holiday))) {
                *day |= 1 << centre as u8;
            }
        }
    }
    closed
});

/// Past the table's end, for a day that is not in it.
#[inline]
fn place_in_table(day: i32) -> usize {
    usize::try_from(day - day_number(const { date(YEARS.start, 1, 1) })).unwrap_or(usize::MAX)
}

/// A name in capitals, without its spaces and punctuation.
pub(crate) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_uppercase).collect()
}

/// Where a period's date goes when it is no business day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjustment {
    /// To the next business day, unless that is in the next month; then to the one before.
    ModifiedFollowing,
    /// To the next business day.
    Following,
    /// To the business day before.
    Preceding,
    /// Nowhere.
    Unadjusted,
}

/// The calendars that have a name: the six centres, and the user's own.
#[derive(Clone, Debug)]
pub(crate) struct Calendars {
    centres: BTreeMap<String, Centre>,
    /// The user's holidays, under a centre's code or a name of their own.
    added: BTreeMap<String, BTreeSet<Date>>,
}

impl Calendars {
    pub fn new() -> Self {
        let names = |centre: Centre| centre.names().iter().map(move |name| (key(name), centre));
        Self {
            centres: Centre::ALL.into_iter().flat_map(names).collect(),
            added: [(key("weekends"), BTreeSet::new())].into(),
        }
    }

    pub fn add(&mut self, name: &str, days: impl IntoIterator<Item = Date>) {
        let name = key(name);
        let code = self.centres.get(&name).map_or(name, |centre| centre.names()[0].into());
        self.added.entry(code).or_default().extend(days);
    }

    pub fn of(&self, centre: Centre) -> Calendar<'_> {
        let added = self.added.get(centre.names()[0]);
        Calendar { centres: 1 << centre as u8, added: added.into_iter().collect() }
    }

    /// The calendar that is closed whenever one of `names`, joined by `+`, is. An `Err` is the
    /// name that is not known.
    pub fn joined<'n>(&self, names: &'n str) -> Result<Calendar<'_>, &'n str> {
        let mut joined = Calendar::WEEKENDS;
        for name in names.split('+') {
            let code = key(name);
            if let Some(&centre) = self.centres.get(&code) {
                let calendar = self.of(centre);
                joined.centres |= calendar.centres;
                joined.added.extend(calendar.added);
            } else {
                joined.added.push(self.added.get(&code).ok_or(name.trim())?);
            }
        }
        joined.added.sort_by_key(|&days| std::ptr::from_ref(days));
        joined.added.dedup_by_key(|days| std::ptr::from_ref(*days));
        Ok(joined)
    }
}

/// Closed at weekends, and on the holidays of each of its parts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calendar<'a> {
    centres: u8,
    added: Vec<&'a BTreeSet<Date>>,
}

impl Calendar<'_> {
    pub const WEEKENDS: Self = Self { centres: 0, added: Vec::new() };

    pub fn has_added_holidays(&self) -> bool {
        self.added.iter().any(|days| !days.is_empty())
    }

    fn is_open(&self, date: Date) -> bool {
        let day = day_number(date);
        !is_weekend(day)
            && CLOSED.get(place_in_table(day)).is_none_or(|closed| closed & self.centres == 0)
            && !self.added.iter().any(|days| days.contains(&date))
    }

    /// A byte for each of eight days from `first` on, lowest first, which is not 0 if the day is
    /// open. To ask day by day would cost a book a wrongly guessed branch at each weekend.
    /// None if all are closed, or the table alone cannot say.
    #[inline]
    fn open_days(&self, first: i32) -> Option<u64> {
        let in_each_byte = |byte: u8| u64::from_le_bytes([byte; 8]);
        let days = u64::from_le_bytes(*CLOSED.get(place_in_table(first)..)?.first_chunk()?);
        // Any reason to be closed carries into its byte's top bit.
        let closed = (days & in_each_byte(self.centres | WEEKEND)) + in_each_byte(0x7f);
        Some(!closed & in_each_byte(0x80)).filter(|&open| open != 0 && self.added.is_empty())
    }

    /// Walks by `step` from `days` after `date`, up to a business day or an end of the calendar.
    #[cold]
    fn walk(&self, date: Date, mut days: i32, step: i32) -> i32 {
        let stops = |date| self.is_open(date) || date == Date::MIN || date == Date::MAX;
        while !stops(add_days(date, days)) {
            days += step;
        }
        days
    }

    /// The days from `date` to the first business day that is `days` or more after it.
    #[inline]
    fn following(&self, date: Date, days: i32) -> i32 {
        match self.open_days(day_number(date) + days) {
            Some(open) => days + (open.trailing_zeros() / 8) as i32,
            None => self.walk(date, days, 1),
        }
    }

    /// As [`Self::following`], backwards. `days` and the result are 0 or less.
    #[inline]
    fn preceding(&self, date: Date, days: i32) -> i32 {
        match self.open_days(day_number(date) + days - 7) {
            Some(open) => days - (open.leading_zeros() / 8) as i32,
            None => self.walk(date, days, -1),
        }
    }

    #[inline]
    pub fn adjust(&self, date: Date, adjustment: Adjustment) -> Date {
        let moved = |days| add_days(date, days);
        match adjustment {
            Adjustment::Unadjusted => date,
            Adjustment::Following => moved(self.following(date, 0)),
            Adjustment::Preceding => moved(self.preceding(date, 0)),
            Adjustment::ModifiedFollowing => match moved(self.following(date, 0)) {
                next if next.month() == date.month() => next,
                _ => moved(self.preceding(date, 0)),
            },
        }
    }

    /// `count` business days after `date`. A count of 0 moves nothing, even off a holiday.
    #[inline]
    pub fn after(&self, date: Date, count: u16) -> Date {
        add_days(date, (0..count).fold(0, |days, _| self.following(date, days + 1)))
    }

    /// As [`Self::after`], backwards.
    #[inline]
    pub fn before(&self, date: Date, count: u16) -> Date {
        add_days(date, (0..count).fold(0, |days, _| self.preceding(date, days - 1)))
    }
}

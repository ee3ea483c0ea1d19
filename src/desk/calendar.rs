//! Business days: which days are, and how a date moves to one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::Date;

use super::holidays::Centre;
use super::time::is_weekend;

/// The years for which the centres' holidays are laid out.
pub(super) const YEARS: Range<i16> = 1900..2300;

/// For each day, a bit for each centre that is closed.
static CLOSED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut closed = vec![0; YEARS.len() * 12 * 31];
    for centre in Centre::ALL {
        for place in YEARS.flat_map(|year| centre.holidays(year)).filter_map(place_in_table) {
            closed[place] |= 1 << centre as u8;
        }
    }
    closed
});

fn place_in_table(date: Date) -> Option<usize> {
    YEARS.contains(&date.year()).then(|| {
        let months = 12 * (date.year() - YEARS.start) as usize + date.month() as usize - 1;
        31 * months + date.day() as usize - 1
    })
}

/// A name in capitals, without its spaces and punctuation.
pub(super) fn key(name: &str) -> String {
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
pub(super) struct Calendars {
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
pub(super) struct Calendar<'a> {
    centres: u8,
    added: Vec<&'a BTreeSet<Date>>,
}

impl Calendar<'_> {
    pub const WEEKENDS: Self = Self { centres: 0, added: Vec::new() };

    pub fn has_added_holidays(&self) -> bool {
        self.added.iter().any(|days| !days.is_empty())
    }

    fn is_open(&self, date: Date) -> bool {
        !is_weekend(date)
            && place_in_table(date).is_none_or(|place| CLOSED[place] & self.centres == 0)
            && !self.added.iter().any(|days| days.contains(&date))
    }

    fn following(&self, mut date: Date) -> Date {
        while !self.is_open(date)
            && let Ok(next) = date.tomorrow()
        {
            date = next;
        }
        date
    }

    fn preceding(&self, mut date: Date) -> Date {
        while !self.is_open(date)
            && let Ok(before) = date.yesterday()
        {
            date = before;
        }
        date
    }

    pub fn adjust(&self, date: Date, adjustment: Adjustment) -> Date {
        match adjustment {
            Adjustment::Unadjusted => date,
            Adjustment::Following => self.following(date),
            Adjustment::Preceding => self.preceding(date),
            Adjustment::ModifiedFollowing => match self.following(date) {
                next if next.month() == date.month() => next,
                _ => self.preceding(date),
            },
        }
    }

    /// `count` business days after `date`. A count of 0 moves nothing, even off a holiday.
    pub fn after(&self, date: Date, count: u16) -> Date {
        (0..count).fold(date, |date, _| self.following(date.tomorrow().unwrap_or(date)))
    }

    /// As [`Self::after`], backwards.
    pub fn before(&self, date: Date, count: u16) -> Date {
        (0..count).fold(date, |date, _| self.preceding(date.yesterday().unwrap_or(date)))
    }
}

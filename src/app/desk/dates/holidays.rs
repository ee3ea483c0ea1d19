//! The holidays of six financial centres, by rule.
//!
//! The rules hold from 2000 on. Days that a government adds at short notice are listed up to 2023;
//! later ones come from [`Conventions::with_holidays`](crate::desk::Conventions::with_holidays).

use jiff::civil::Weekday::{Monday, Saturday, Sunday, Thursday};
use jiff::civil::{Date, Weekday, date};

use super::time::add_days;

/// A place whose banks or markets keep holidays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Centre {
    UsGovernmentSecurities,
    FederalReserve,
    Target,
    London,
    Zurich,
    Tokyo,
}

impl Centre {
    pub const ALL: [Self; 6] = [
        Self::UsGovernmentSecurities,
        Self::FederalReserve,
        Self::Target,
        Self::London,
        Self::Zurich,
        Self::Tokyo,
    ];

    /// FpML's code, and then the usual names.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::UsGovernmentSecurities => &["USGS", "SIFMA", "US Government Securities"],
            Self::FederalReserve => &["USNY", "New York", "NY", "NYC", "Fed", "Federal Reserve"],
            Self::Target => &["EUTA", "TARGET", "TARGET2", "T2", "TGT"],
            Self::London => &["GBLO", "London", "LON", "LDN"],
            Self::Zurich => &["CHZU", "Zurich", "Zürich", "ZUR"],
            Self::Tokyo => &["JPTO", "Tokyo", "TKY"],
        }
    }

    /// The days of `year` on which it is closed. Some may be at a weekend.
    pub fn holidays(self, year: i16) -> Vec<Date> {
        let mut days = match self {
            Self::UsGovernmentSecurities => us_government_securities(year),
            Self::FederalReserve => us_federal(year, sunday_to_monday),
            Self::Target => target(year),
            Self::London => london(year),
            Self::Zurich => zurich(year),
            Self::Tokyo => tokyo(year),
        };
        days.extend(self.single_days().iter().filter(|day| day.year() == year));
        days
    }

    /// Funerals, jubilees, storms and the like.
    fn single_days(self) -> &'static [Date] {
        const US: &[Date] = &[date(2004, 6, 11), date(2012, 10, 30), date(2018, 12, 5)];
        const TARGET: &[Date] = &[date(2001, 12, 31)];
        const LONDON: &[Date] = &[
            date(2002, 6, 3),
            date(2011, 4, 29),
            date(2012, 6, 5),
            date(2022, 6, 3),
            date(2022, 9, 19),
            date(2023, 5, 8),
        ];
        const TOKYO: &[Date] =
            &[date(2019, 4, 30), date(2019, 5, 1), date(2019, 5, 2), date(2019, 10, 22)];
        match self {
            Self::UsGovernmentSecurities => US,
            Self::Target => TARGET,
            Self::London => LONDON,
            Self::Tokyo => TOKYO,
            Self::FederalReserve | Self::Zurich => &[],
        }
    }
}

/// The `nth` such weekday of a month, from 1.
fn nth(nth: i32, weekday: Weekday, year: i16, month: i8) -> Date {
    let first = date(year, month, 1);
    add_days(first, i32::from(first.weekday().until(weekday)) + 7 * (nth - 1))
}

fn last_monday(year: i16, month: i8) -> Date {
    add_days(nth(1, Monday, year, month + 1), -7)
}

fn sunday_to_monday(day: Date) -> Date {
    add_days(day, i32::from(day.weekday() == Sunday))
}

fn nearest_weekday(day: Date) -> Date {
    if day.weekday() == Saturday { add_days(day, -1) } else { sunday_to_monday(day) }
}

fn next_weekday(day: Date) -> Date {
    if day.weekday() == Saturday { add_days(day, 2) } else { sunday_to_monday(day) }
}

/// Easter Sunday, by Gauss's rule: the Sunday after the first full moon of spring.
fn easter(year: i16) -> Date {
    let (cycle, century) = (i32::from(year % 19), i32::from(year / 100));
    let moon_shift = 15 + (3 * century + 3) / 4 - (8 * century + 13) / 25;
    let days = (19 * cycle + moon_shift) % 30;
    let full_moon = add_days(date(year, 3, 21), days - (days + cycle / 11) / 29);
    add_days(full_moon, 7 - i32::from(full_moon.weekday().since(Sunday)))
}

fn good_friday_and_easter_monday(year: i16) -> [Date; 2] {
    [-2, 1].map(|days| add_days(easter(year), days))
}

/// `observed` moves Juneteenth, Independence Day and Christmas off a weekend.
fn us_federal(year: i16, observed: fn(Date) -> Date) -> Vec<Date> {
    let mut days = vec![
        sunday_to_monday(date(year, 1, 1)),
        nth(3, Monday, year, 1), // Martin Luther King Day
        nth(3, Monday, year, 2), // Washington's Birthday
        last_monday(year, 5),    // Memorial Day
        observed(date(year, 7, 4)),
        nth(1, Monday, year, 9),              // Labor Day
        nth(2, Monday, year, 10),             // Columbus Day
        sunday_to_monday(date(year, 11, 11)), // Veterans Day
        nth(4, Thursday, year, 11),           // Thanksgiving
        observed(date(year, 12, 25)),
    ];
    days.extend((year >= 2022).then(|| observed(date(year, 6, 19))));
    days
}

/// SOFR is not published on Good Friday, even in the years when bonds trade that morning.
fn us_government_securities(year: i16) -> Vec<Date> {
    let mut days = us_federal(year, nearest_weekday);
    days.push(add_days(easter(year), -2));
    days
}

fn target(year: i16) -> Vec<Date> {
    let fixed = [(1, 1), (5, 1), (12, 25), (12, 26)].map(|(month, day)| date(year, month, day));
    fixed.into_iter().chain(good_friday_and_easter_monday(year)).collect()
}

fn london(year: i16) -> Vec<Date> {
    let early_may = if year == 2020 { date(year, 5, 8) } else { nth(1, Monday, year, 5) };
    let spring = match year {
        2002 | 2012 => date(year, 6, 4),
        2022 => date(year, 6, 2),
        _ => last_monday(year, 5),
    };
    let christmas = next_weekday(date(year, 12, 25));
    let boxing_day = next_weekday(add_days(christmas, 1));
    let new_year = next_weekday(date(year, 1, 1));
    let days = [new_year, early_may, spring, last_monday(year, 8), christmas, boxing_day];
    days.into_iter().chain(good_friday_and_easter_monday(year)).collect()
}

fn zurich(year: i16) -> Vec<Date> {
    let [ascension, whit_monday] = [39, 50].map(|days| add_days(easter(year), days));
    let mut days = target(year);
    days.extend([date(year, 1, 2), ascension, whit_monday, date(year, 8, 1)]);
    days
}

/// The day of an equinox in Japan, from its day of the month in 2000 and the tropical year.
fn equinox(year: i16, month: i8, day_in_2000: f64) -> Date {
    let days = day_in_2000 - 1.0 + 365.242_194 * f64::from(year - 2000);
    add_days(date(2000, month, 1), days.floor() as i32)
}

fn japanese_national_holidays(year: i16) -> Vec<Date> {
    let on = |month, day| date(year, month, day);
    // The Olympic Games moved three holidays, twice.
    let [marine, sports, mountain] = match year {
        2020 => [on(7, 23), on(7, 24), on(8, 10)],
        2021 => [on(7, 22), on(7, 23), on(8, 8)],
        ..2003 => [on(7, 20), nth(2, Monday, year, 10), on(8, 11)],
        _ => [nth(3, Monday, year, 7), nth(2, Monday, year, 10), on(8, 11)],
    };
    let respect_for_the_aged = if year < 2003 { on(9, 15) } else { nth(3, Monday, year, 9) };
    let emperors_birthday = match year {
        ..2019 => Some(on(12, 23)),
        2019 => None,
        _ => Some(on(2, 23)),
    };
    let mut days = vec![on(1, 1), on(2, 11), on(4, 29), on(5, 3), on(5, 5), on(11, 3), on(11, 23)];
    days.extend([nth(2, Monday, year, 1), marine, sports, respect_for_the_aged]);
    days.extend([equinox(year, 3, 20.691_15), equinox(year, 9, 23.09)]);
    days.extend(emperors_birthday);
    days.extend((year >= 2007).then(|| on(5, 4)));
    days.extend((year >= 2016).then_some(mountain));
    days
}

fn tokyo(year: i16) -> Vec<Date> {
    let national = japanese_national_holidays(year);
    // Banks also close around the new year.
    let mut days = vec![date(year, 1, 2), date(year, 1, 3), date(year, 12, 31)];
    for &holiday in &national {
        days.push(holiday);
        // A holiday on a Sunday passes to the next free day.
        if holiday.weekday() == Sunday {
            let mut later = (1..).map(|days| add_days(holiday, days));
            days.extend(later.find(|day| !national.contains(day)));
        }
        // A day between two holidays is one too.
        if national.contains(&add_days(holiday, 2)) {
            days.push(add_days(holiday, 1));
        }
    }
    days
}

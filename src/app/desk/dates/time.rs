//! Times and lengths as a term sheet writes them, and the arithmetic of dates.

use jiff::SignedDuration;
use jiff::civil::Date;

/// Time is actual days over this, from the valuation date.
pub(crate) const DAYS_A_YEAR: f64 = 365.0;

/// A length in months and days, such as `6M`. From a date, its months are calendar months.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tenor {
    pub(crate) months: f64,
    pub(crate) days: f64,
}

impl Tenor {
    /// Twelve months for each year.
    pub const fn years(count: i32) -> Self {
        Self { months: 12.0 * count as f64, days: 0.0 }
    }

    /// This many months.
    pub const fn months(count: i32) -> Self {
        Self { months: count as f64, days: 0.0 }
    }

    /// This many calendar days.
    pub const fn days(count: i32) -> Self {
        Self { months: 0.0, days: count as f64 }
    }

    pub(crate) fn in_years(self) -> f64 {
        self.months / 12.0 + self.days / DAYS_A_YEAR
    }

    /// None unless its months and days are whole, as a calendar needs them.
    pub(crate) fn whole(self) -> Option<Step> {
        let whole = |count: f64| {
            let nearest = (count + 0.5f64.copysign(count)) as i32;
            (count.abs() < 1e5 && (count - f64::from(nearest)).abs() <= 1e-4).then_some(nearest)
        };
        Some(Step { months: whole(self.months)?, days: whole(self.days)? })
    }
}

/// A moment, in the form that it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Time {
    /// Years from the valuation date.
    Years(f64),
    /// From the valuation date. With an index, a start counts from spot and an end from the start.
    Tenor(Tenor),
    /// A day of the calendar.
    Date(Date),
}

impl From<Date> for Time {
    fn from(date: Date) -> Self {
        Self::Date(date)
    }
}

impl From<Tenor> for Time {
    fn from(tenor: Tenor) -> Self {
        Self::Tenor(tenor)
    }
}

/// How long before an exercise the holder decides, or how long after its end a period pays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lag {
    /// On the trade's calendar. Only for a trade with dates.
    BusinessDays(u16),
    /// Months and calendar days.
    Tenor(Tenor),
    /// Years of 365 days.
    Years(f64),
}

impl Lag {
    pub(crate) const NONE: Self = Self::BusinessDays(0);

    /// None for business days, whose length depends on the date.
    pub(crate) fn in_years(self) -> Option<f64> {
        match self {
            Self::BusinessDays(0) => Some(0.0),
            Self::BusinessDays(_) => None,
            Self::Tenor(tenor) => Some(tenor.in_years()),
            Self::Years(years) => Some(years),
        }
    }
}

/// A tenor in whole months and days.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub months: i32,
    pub days: i32,
}

impl Step {
    pub const fn months(months: i32) -> Self {
        Self { months, days: 0 }
    }

    /// `count` steps from `date`, in one move, so that a short month on the way leaves no trace.
    #[inline]
    pub fn from(self, date: Date, count: i32) -> Date {
        let moved = add_months(date, count * self.months);
        if self.days == 0 { moved } else { add_days(moved, count * self.days) }
    }
}

/// Days from 1 March of the year −10,000: a Wednesday, and before any date. A book asks this of
/// every date several times, and `jiff`'s durations would cost it a tenth of its time.
#[inline]
pub(crate) fn day_number(date: Date) -> i32 {
    // A year that starts in March has its leap day last, and months of 30.6 days.
    let months = (12 * (i32::from(date.year()) + 10_000) + i32::from(date.month()) - 3) as u32;
    let (year, month) = (months / 12, months % 12);
    let leap_days = year / 4 - year / 100 + year / 400;
    (365 * year + leap_days + (306 * month + 5) / 10) as i32 + i32::from(date.day()) - 1
}

/// Of a [`day_number`].
pub(crate) fn is_weekend(day: i32) -> bool {
    matches!(day % 7, 3 | 4)
}

#[inline]
pub(crate) fn days_between(from: Date, to: Date) -> i32 {
    day_number(to) - day_number(from)
}

#[inline]
pub(crate) fn years_between(from: Date, to: Date) -> f64 {
    f64::from(days_between(from, to)) / DAYS_A_YEAR
}

/// The day nearest to `time`, in years from `today`.
pub(crate) fn date_at(today: Date, time: f64) -> Date {
    add_days(today, (time * DAYS_A_YEAR + 0.5f64.copysign(time)) as i32)
}

/// Stops at the ends of the calendar.
#[inline]
pub(crate) fn add_days(date: Date, days: i32) -> Date {
    // Most moves stay within the month.
    let day = i8::try_from(days.saturating_add(date.day().into())).unwrap_or(0);
    if (1..=date.days_in_month()).contains(&day) {
        return jiff::civil::date(date.year(), date.month(), day);
    }
    date.saturating_add(SignedDuration::from_hours(24 * i64::from(days)))
}

/// Clamps to the month's last day, and stops at the ends of the calendar. Rolling a book spends
/// its time here, which is why this builds no `jiff::Span`.
#[inline]
fn add_months(date: Date, months: i32) -> Date {
    let count = 12 * i32::from(date.year()) + i32::from(date.month() - 1) + months;
    let (year, month) = (i16::try_from(count.div_euclid(12)), count.rem_euclid(12) as i8 + 1);
    let moved = year.ok().and_then(|year| {
        let last_day = Date::new(year, month, 1).ok()?.days_in_month();
        Date::new(year, month, date.day().min(last_day)).ok()
    });
    moved.unwrap_or(if months < 0 { Date::MIN } else { Date::MAX })
}

pub(crate) fn ends_month(date: Date) -> bool {
    date.day() == date.days_in_month()
}

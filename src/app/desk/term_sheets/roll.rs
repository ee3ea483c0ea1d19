//! Rolls the edges of a leg's periods, in dates or in years, before any adjustment.

use jiff::civil::{Date, Weekday};

use crate::desk::dates::time::{Step, days_between};
use crate::desk::error::Error;
use crate::error::HOUR;
use crate::terms::trade::calls::GRACE_DAYS;
use crate::{MAX_PERIODS, Schedule};

/// Where a leg puts what is left over when its periods do not fill it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stub {
    /// In a short first period.
    #[default]
    ShortFirst,
    /// In the first full period.
    LongFirst,
    /// In a short last period.
    ShortLast,
    /// In the last full period.
    LongLast,
}

impl Stub {
    /// Whether the leg rolls back from its end.
    pub(crate) fn is_first(self) -> bool {
        matches!(self, Self::ShortFirst | Self::LongFirst)
    }

    /// Closes `edges`, which run from the anchor, with the other end, and puts them in order.
    fn close<T>(self, mut edges: Vec<T>, other_end: T, has_stub: bool) -> Vec<T> {
        if has_stub && edges.len() > 1 && matches!(self, Self::LongFirst | Self::LongLast) {
            edges.pop();
        }
        edges.push(other_end);
        if self.is_first() {
            edges.reverse();
        }
        edges
    }
}

/// The day of the month on which periods end, before any adjustment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RollDay {
    /// From 1 to 31. In a shorter month, the last.
    Day(u8),
    /// The last.
    EndOfMonth,
    /// The third Wednesday.
    Imm,
}

impl RollDay {
    fn in_month_of(self, date: Date) -> Date {
        let last = date.last_of_month();
        match self {
            Self::Day(day) => Date::new(date.year(), date.month(), day as i8).unwrap_or(last),
            Self::EndOfMonth => last,
            Self::Imm => date.nth_weekday_of_month(3, Weekday::Wednesday).unwrap_or(last),
        }
    }

    /// The roll date that `anchor` stands for, which a holiday may have put in another month.
    fn nearest_to(self, anchor: Date) -> Result<Date, Error> {
        if matches!(self, Self::Day(0 | 32..)) {
            return Err(Error::new("roll_day", "must be from 1 to 31, EOM or IMM"));
        }
        let around =
            [-1, 0, 1].map(|months| self.in_month_of(Step::months(months).from(anchor, 1)));
        let is_near = |&date: &Date| days_between(date, anchor).abs() <= GRACE_DAYS;
        around.into_iter().find(is_near).ok_or_else(|| {
            let remedy = format!(
                "the legs roll from {anchor}, which is over seven days from {}; check both, or \
                 put the stub at that end",
                around[1]
            );
            Error::new("roll_day", remedy)
        })
    }
}

/// How the dates of a leg follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Roll {
    pub step: Step,
    pub stub: Stub,
    pub end_of_month: bool,
    /// It beats `end_of_month`.
    pub day: Option<RollDay>,
}

pub(crate) struct Rolled {
    /// Rising, from the start to the end.
    pub dates: Vec<Date>,
    /// Whether a stub of seven days or less was taken into its neighbour.
    pub absorbed_stub: bool,
}

impl Roll {
    /// As a standard swap rolls: back from its end, by whole months.
    pub fn standard(months: i32, end_of_month: bool) -> Self {
        Self { step: Step::months(months), stub: Stub::ShortFirst, end_of_month, day: None }
    }

    /// A roll date this near to an end of the leg is that end. Periods in days may be that short.
    pub fn grace(self) -> i32 {
        if self.step.days == 0 { GRACE_DAYS } else { 0 }
    }

    /// The roll date that is `count` steps from `origin`.
    #[inline]
    pub fn date(self, origin: Date, count: i32) -> Date {
        let date = self.step.from(origin, count);
        match self.day {
            Some(day) => day.in_month_of(date),
            None if self.end_of_month && self.step.days == 0 => date.last_of_month(),
            None => date,
        }
    }

    /// `term` is blamed if there are too many periods.
    pub fn dates(self, term: &'static str, start: Date, end: Date) -> Result<Rolled, Error> {
        let (anchor, other_end, direction) =
            if self.stub.is_first() { (end, start, -1) } else { (start, end, 1) };
        let origin = match self.day {
            Some(_) if self.step.days != 0 => {
                let remedy = format!("needs a {term} in whole months; write one such as 3M");
                return Err(Error::new("roll_day", remedy));
            }
            Some(day) => day.nearest_to(anchor)?,
            None => anchor,
        };
        let mut dates = Vec::with_capacity(32);
        dates.push(anchor);
        for count in 1..=MAX_PERIODS as i32 {
            let date = self.date(origin, direction * count);
            let days_left = direction * days_between(date, other_end);
            if days_left <= self.grace() {
                let dates = self.stub.close(dates, other_end, days_left < -self.grace());
                return Ok(Rolled { dates, absorbed_stub: days_left > 0 });
            }
            dates.push(date);
        }
        Err(Error::new(term, format!("gives more than {MAX_PERIODS} periods, which is the limit")))
    }
}

/// The edges of periods of `period` years.
pub(crate) fn roll_years(
    start: f64,
    end: f64,
    period: f64,
    stub: Stub,
) -> Result<Vec<f64>, crate::Error> {
    let periods = Schedule::regular(start, end, period)?.periods();
    let (anchor, other_end, step) =
        if stub.is_first() { (end, start, -period) } else { (start, end, period) };
    let mut edges = Vec::with_capacity(periods + 1);
    edges.extend((0..periods).map(|count| anchor + count as f64 * step));
    Ok(stub.close(edges, other_end, periods as f64 * period - (end - start) >= HOUR))
}

//! Calendar schedules, and day counts.

use jiff::Span;
use jiff::civil::Date;

use super::cell::Style;
use super::dates::days;
use super::text::plain;
use super::time::Length;
use crate::MAX_PERIODS;

/// The edges of the periods, rolled back from `end` and clamped to each month's last day.
pub(super) fn roll(start: Date, end: Date, frequency: Length) -> Result<Vec<Date>, String> {
    let (months, days) = (frequency.months + 12.0 * frequency.years, frequency.days);
    if [months, days].iter().any(|count| (count - count.round()).abs() > 1e-4)
        || !(0.002..=100.0).contains(&frequency.in_years())
    {
        return Err("a trade with dates needs whole months or days, up to 100 years; write a tenor such as 6M".into());
    }
    let mut edges = vec![end];
    for count in 1..=MAX_PERIODS as i64 {
        let span = Span::new()
            .try_months(count * months.round() as i64)
            .and_then(|span| span.try_days(count * days.round() as i64));
        match span.and_then(|span| end.checked_sub(span)) {
            Ok(edge) if edge > start => edges.push(edge),
            _ => return Ok([start].into_iter().chain(edges.into_iter().rev()).collect()),
        }
    }
    Err(format!("gives more than {MAX_PERIODS} periods, which is the limit"))
}

#[derive(Clone, Copy, Debug)]
pub(super) enum DayCount {
    Bond,
    Eurobond,
    Actual360,
    Actual365,
}

impl DayCount {
    pub fn parse(text: &str, _: Style) -> Result<Self, String> {
        // 30E+/360 is a day count of its own.
        match &*plain(&text.replace('+', "plus")).replace("actual", "a").replace("act", "a") {
            "30360" | "bondbasis" => Ok(Self::Bond),
            "30e360" | "eurobondbasis" => Ok(Self::Eurobond),
            "a360" => Ok(Self::Actual360),
            "a365" | "a365f" | "a365fixed" => Ok(Self::Actual365),
            _ => Err("write 30/360, 30E/360, ACT/360 or ACT/365F".into()),
        }
    }

    pub fn accrual(self, from: Date, to: Date) -> f64 {
        let first = from.day().min(30);
        let last = match self {
            Self::Actual360 => return days(from, to) / 360.0,
            Self::Actual365 => return days(from, to) / 365.0,
            Self::Bond if first < 30 => to.day(),
            Self::Bond | Self::Eurobond => to.day().min(30),
        };
        let months = 12 * i32::from(to.year() - from.year()) + i32::from(to.month() - from.month());
        f64::from(30 * months + i32::from(last - first)) / 360.0
    }
}

//! The share of a year that a period accrues.

use jiff::civil::Date;

use super::time::days_between;

/// How a leg turns two dates into a share of its yearly rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DayCount {
    /// `30/360`: a 31st at the end counts as a 30th only if the start is a 30th or a 31st.
    BondBasis,
    /// `30E/360`: every 31st counts as a 30th.
    EurobondBasis,
    /// `ACT/360`.
    Actual360,
    /// `ACT/365F`.
    Actual365Fixed,
    /// `ACT/ACT` (ISDA): each day is a share of its own year.
    ActualActual,
    /// `ACT/ACT ICMA`, for bonds: each day is a share of its own regular coupon period.
    ActualActualIcma,
}

impl DayCount {
    #[inline]
    pub(crate) fn accrual(self, from: Date, to: Date) -> f64 {
        match self {
            Self::BondBasis if from.day() < 30 => thirty_360(from, to, to.day()),
            Self::BondBasis | Self::EurobondBasis => thirty_360(from, to, to.day().min(30)),
            Self::Actual360 => f64::from(days_between(from, to)) / 360.0,
            Self::Actual365Fixed => f64::from(days_between(from, to)) / 365.0,
            // ICMA's rule needs the roll dates too, and so a bond's leg applies it itself.
            Self::ActualActual | Self::ActualActualIcma => {
                f64::from(to.year() - from.year()) + share_of_year(to) - share_of_year(from)
            }
        }
    }
}

fn thirty_360(from: Date, to: Date, last_day: i8) -> f64 {
    let months = 12 * i32::from(to.year() - from.year()) + i32::from(to.month() - from.month());
    f64::from(30 * months + i32::from(last_day - from.day().min(30))) / 360.0
}

fn share_of_year(date: Date) -> f64 {
    f64::from(date.day_of_year() - 1) / f64::from(date.days_in_year())
}

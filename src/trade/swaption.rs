//! A Bermudan swaption's terms, and the rule for which periods an exercise enters.

use super::schedule::{Schedule, time};
use crate::MAX_PERIODS;
use crate::error::HOUR;
use crate::error::{Allowed, Error, check_length};
use crate::model::Side;

/// An exercise this soon after a period's start still enters that period: seven days.
const GRACE: f64 = 7.0 / 365.0 + HOUR;

const NOTIONAL: Allowed =
    Allowed::new("notional", 0.0, 1e18, "must be from 0 to 1e18; `side` gives the direction");
pub(crate) const STRIKE: Allowed =
    Allowed::new("strike", -1.0, 1.0, "must be a fraction from -1 to 1, where 0.0275 is 2.75%");

#[derive(Clone, Copy, Debug)]
pub(crate) enum PerPeriod<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl PerPeriod<'_> {
    #[inline]
    pub fn at(&self, period: usize) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[period],
        }
    }
}

/// The right to enter the remaining periods of a swap, on one of several dates.
///
/// By default the holder may exercise at the start of each period. A decision due on or before
/// the valuation date is gone, and a swaption with none left is worth 0.
///
/// ```
/// use bermudan::{Schedule, Side, Swaption};
///
/// // Ten years, semi-annual, callable from year 2 on 30 days' notice.
/// let swaption = Swaption::new(Side::Payer, Schedule::regular(0.0, 10.0, 0.5)?, 25e6, 0.031)?
///     .with_first_exercise(2.0)?
///     .with_notice(30.0 / 365.0)?;
/// assert_eq!(swaption.live_exercises(), 16);
/// # Ok::<(), bermudan::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Swaption<'a> {
    pub(crate) side: Side,
    pub(crate) schedule: Schedule<'a>,
    pub(crate) notional: PerPeriod<'a>,
    pub(crate) strike: PerPeriod<'a>,
    exercise_times: Option<&'a [f64]>,
    first_exercise: f64,
    notice: f64,
}

impl<'a> Swaption<'a> {
    /// A swaption with one notional and one strike.
    ///
    /// # Errors
    /// If the notional is negative, or the strike is beyond ±1.
    pub fn new(
        side: Side,
        schedule: Schedule<'a>,
        notional: f64,
        strike: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            side,
            schedule,
            notional: PerPeriod::Same(NOTIONAL.check(notional)?),
            strike: PerPeriod::Same(STRIKE.check(strike)?),
            exercise_times: None,
            first_exercise: f64::NEG_INFINITY,
            notice: 0.0,
        })
    }

    fn per_period(
        &self,
        count: &'static str,
        allowed: Allowed,
        values: &'a [f64],
    ) -> Result<PerPeriod<'a>, Error> {
        let rule = "must equal the number of periods, past and short ones included";
        check_length(count, values.len(), self.schedule.periods(), rule)?;
        allowed.check_all(values)?;
        Ok(PerPeriod::Each(values))
    }

    /// Replaces the notional by one for each period, for an amortising or accreting swap.
    ///
    /// # Errors
    /// If one is negative, or there is not one for each period.
    pub fn with_notionals(self, notionals: &'a [f64]) -> Result<Self, Error> {
        let notional = self.per_period("the number of notionals", NOTIONAL, notionals)?;
        Ok(Self { notional, ..self })
    }

    /// Replaces the strike by one for each period.
    ///
    /// # Errors
    /// If one is beyond ±1, or there is not one for each period.
    pub fn with_strikes(self, strikes: &'a [f64]) -> Result<Self, Error> {
        Ok(Self { strike: self.per_period("the number of strikes", STRIKE, strikes)?, ..self })
    }

    /// Allows no exercise before `time`: a lockout.
    ///
    /// # Errors
    /// If `time` is after the start of the last period.
    pub fn with_first_exercise(self, time: f64) -> Result<Self, Error> {
        let last = self.schedule.edge(self.schedule.periods() - 1);
        let rule = "must be on or before the start of the last period";
        if super::schedule::time("first_exercise").check(time)? >= last + HOUR {
            return Err(Error::invalid("first_exercise", time, rule));
        }
        Ok(Self { first_exercise: time, ..self })
    }

    /// Makes the holder decide `notice` years before each exercise.
    ///
    /// # Errors
    /// If `notice` is not from 0 to 100 years.
    pub fn with_notice(self, notice: f64) -> Result<Self, Error> {
        Allowed::new("notice", 0.0, 100.0, "must be from 0 to 100 years").check(notice)?;
        Ok(Self { notice, ..self })
    }

    /// Allows exercise at these rising times, in place of the period starts.
    ///
    /// An exercise enters the periods that start on or after it. It also enters, whole, a period
    /// that started up to seven days before, unless the next start is nearer. So a date that a
    /// holiday has moved by a day or two does not lose a period.
    ///
    /// # Errors
    /// If the times do not rise, are none or more than [`MAX_PERIODS`], or one enters no period.
    pub fn with_exercise_times(self, times: &'a [f64]) -> Result<Self, Error> {
        let rule = "must be from 1 to 1200";
        Allowed::new("the number of exercise times", 1.0, MAX_PERIODS as f64, rule)
            .check(times.len() as f64)?;
        time("exercise_times").check_rising(times, HOUR)?;
        let last = times.len() - 1;
        if self.entry(times[last], 0) == self.schedule.periods() {
            let rule = "leaves no period to enter";
            return Err(Error::invalid("exercise_times", times[last], rule).at(last));
        }
        Ok(Self { exercise_times: Some(times), ..self })
    }

    /// The number of exercises still to be decided.
    pub fn live_exercises(&self) -> usize {
        self.exercises().count()
    }

    /// The first period, from `period` on, that an exercise at `time` enters.
    fn entry(&self, time: f64, mut period: usize) -> usize {
        while period < self.schedule.periods() {
            let late = time - self.schedule.edge(period);
            if late < HOUR || (late < GRACE && late < self.schedule.edge(period + 1) - time) {
                break;
            }
            period += 1;
        }
        period
    }

    /// The decision time and first period of each live exercise.
    pub(crate) fn exercises(&self) -> impl Iterator<Item = (f64, usize)> {
        let count = self.exercise_times.map_or(self.schedule.periods(), <[f64]>::len);
        let mut period = 0;
        (0..count).filter_map(move |index| {
            let time = self.exercise_times.map_or_else(|| self.schedule.edge(index), |t| t[index]);
            period = if self.exercise_times.is_some() { self.entry(time, period) } else { index };
            let decision = time - self.notice;
            (time > self.first_exercise - HOUR && decision >= HOUR).then_some((decision, period))
        })
    }
}

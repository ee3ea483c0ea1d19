//! A Bermudan swaption's terms, and their checks.

use super::Side;
use super::calibration_swap::CalibrationSwap;
use super::calls::{Call, Calls, GRACE, entered};
use super::schedule::{Schedule, time};
use crate::MAX_PERIODS;
use crate::error::{Allowed, Error, HOUR, check_length};
use crate::terms::contract::listing::Listing;

/// After the start of what it enters: the week of grace, and another for holidays.
const LATEST_DECISION: f64 = 2.0 * GRACE;

/// The time to a decision that is open today. It leaves so little variance that the exercise is
/// certain and has no vega, while each formula that divides by its root stays finite.
pub(crate) const NOW: f64 = 1e-260;

pub(crate) const NOTIONAL: Allowed =
    Allowed::new("notional", 0.0, 1e18, "must be from 0 to 1e18; `side` gives the direction");
pub(crate) const STRIKE: Allowed =
    Allowed::new("strike", -1.0, 1.0, "must be a fraction from -1 to 1, where 0.0275 is 2.75%");
const SPREAD: Allowed = Allowed { field: "spread", ..STRIKE };
const FEE: Allowed =
    Allowed::new("fee", -1.0, 1.0, "must be a share of notional from -1 to 1, where 0.01 is 1%");
const EXERCISES: Allowed =
    Allowed::new("the number of exercise times", 1.0, MAX_PERIODS as f64, "must be from 1 to 1200");

/// A number for each period, or for each exercise.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Numbers<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Numbers<'_> {
    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[index],
        }
    }
}

/// A floating period whose rate is fixed already.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct KnownRate {
    pub period: usize,
    /// What one unit grows to at that rate, by the period's end.
    pub growth: f64,
}

/// An exercise that is still to be decided.
#[derive(Clone, Copy)]
pub(crate) struct LiveExercise {
    /// Among all the exercises, past ones counted.
    pub index: usize,
    pub decision: f64,
    /// The first fixed period entered.
    pub period: usize,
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
    pub(crate) fixed: Schedule<'a>,
    /// None where it has the fixed leg's periods.
    pub(crate) floating_leg: Option<Schedule<'a>>,
    pub(crate) notional: Numbers<'a>,
    pub(crate) strike: Numbers<'a>,
    pub(crate) spread: Numbers<'a>,
    pub(crate) fee: Numbers<'a>,
    pub(crate) calibration_swaps: Option<&'a [CalibrationSwap<'a>]>,
    /// Of periods that can still be entered. Calibration swaps ignore them.
    pub(crate) known_rates: &'a [KnownRate],
    /// Whether a decision due today is still to be taken.
    pub(crate) today_is_open: bool,
    /// The flows of its exercises, which then stand in place of every term but the side.
    pub(crate) listing: Option<&'a Listing<'a>>,
    calls: Calls<'a>,
    first_exercise: f64,
    notice: f64,
}

impl<'a> Swaption<'a> {
    /// A swaption with one notional and one strike, whose legs both have this schedule.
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
            fixed: schedule,
            floating_leg: None,
            notional: Numbers::Same(NOTIONAL.check(notional)?),
            strike: Numbers::Same(STRIKE.check(strike)?),
            spread: Numbers::Same(0.0),
            fee: Numbers::Same(0.0),
            calibration_swaps: None,
            known_rates: &[],
            today_is_open: false,
            listing: None,
            calls: Calls::PeriodStarts,
            first_exercise: f64::NEG_INFINITY,
            notice: 0.0,
        })
    }

    fn per_period(
        &self,
        count: &'static str,
        allowed: Allowed,
        values: &'a [f64],
    ) -> Result<Numbers<'a>, Error> {
        let rule = "must equal the number of periods, past and short ones included";
        check_length(count, values.len(), self.fixed.periods(), rule)?;
        allowed.check_all(values)?;
        Ok(Numbers::Each(values))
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

    /// Gives the floating leg periods of its own. Each has the notional and the spread of the fixed
    /// period in which it starts. One must start with each fixed period that an exercise enters, and
    /// have the same payment lag there, or pricing fails.
    ///
    /// # Errors
    /// If the legs do not start and end together.
    pub fn with_floating_leg(self, schedule: Schedule<'a>) -> Result<Self, Error> {
        self.fixed.check_floating(&schedule)?;
        Ok(Self { floating_leg: Some(schedule), ..self })
    }

    /// Adds `spread` to the floating rate. It accrues as the floating leg does.
    ///
    /// # Errors
    /// If it is beyond ±1.
    pub fn with_spread(self, spread: f64) -> Result<Self, Error> {
        Ok(Self { spread: Numbers::Same(SPREAD.check(spread)?), ..self })
    }

    /// As [`Self::with_spread`], with one for each fixed period.
    ///
    /// # Errors
    /// If one is beyond ±1, or there is not one for each fixed period.
    pub fn with_spreads(self, spreads: &'a [f64]) -> Result<Self, Error> {
        Ok(Self { spread: self.per_period("the number of spreads", SPREAD, spreads)?, ..self })
    }

    /// Makes the holder pay to exercise: this share of the first notional entered, on that period's
    /// start, moved by any payment lag.
    ///
    /// # Errors
    /// If `fee` is beyond ±1.
    pub fn with_fee(self, fee: f64) -> Result<Self, Error> {
        Ok(Self { fee: Numbers::Same(FEE.check(fee)?), ..self })
    }

    /// As [`Self::with_fee`], with one for each period, exercise time or call, whichever sets the
    /// exercises. Those that are past or locked out count too. Pricing fails on any other number.
    ///
    /// # Errors
    /// If one is beyond ±1.
    pub fn with_fees(self, fees: &'a [f64]) -> Result<Self, Error> {
        FEE.check_all(fees)?;
        Ok(Self { fee: Numbers::Each(fees), ..self })
    }

    /// Calibrates each live exercise to a swap of the caller's, in place of the trade's own legs
    /// from that exercise on. Set the exercises first.
    ///
    /// # Errors
    /// If there is not one for each of [`Self::live_exercises`], or one starts well before its decision.
    pub fn with_calibration_swaps(self, swaps: &'a [CalibrationSwap<'a>]) -> Result<Self, Error> {
        let swaption = Self { calibration_swaps: Some(swaps), ..self };
        swaption.check_calibration_swaps(self.live_exercises())?;
        Ok(swaption)
    }

    /// Allows no exercise before `time`: a lockout.
    ///
    /// # Errors
    /// If `time` is after the start of the last period.
    pub fn with_first_exercise(self, time: f64) -> Result<Self, Error> {
        let last = self.fixed.edge(self.fixed.periods() - 1);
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
        EXERCISES.check(times.len() as f64)?;
        time("exercise_times").check_rising(times, HOUR)?;
        let last = times.len() - 1;
        if entered(times[last], 0, &self.fixed) == self.fixed.periods() {
            let rule = "leaves no period to enter";
            return Err(Error::invalid("exercise_times", times[last], rule).at(last));
        }
        Ok(Self { calls: Calls::Times(times), ..self })
    }

    /// Allows these exercises alone, in place of the period starts. A lockout or a notice would
    /// still act on their decisions, so that callers with a calendar of their own set neither.
    ///
    /// # Errors
    /// If there are none or more than [`MAX_PERIODS`], the decisions or their periods fall, or a
    /// period does not exist or started more than two weeks before its decision.
    pub fn with_calls(self, calls: &'a [Call]) -> Result<Self, Error> {
        Allowed { field: "the number of calls", ..EXERCISES }.check(calls.len() as f64)?;
        let mut before = Call::new(f64::NEG_INFINITY, 0);
        for (index, &call) in calls.iter().enumerate() {
            let refuse = |field, value, rule| Err(Error::invalid(field, value, rule).at(index));
            if !(before.decision..=time("").high).contains(&call.decision) {
                let rule = "must be within 100 years, and not before the one before";
                return refuse("the decision of call", call.decision, rule);
            }
            if !(before.period..self.fixed.periods()).contains(&call.period) {
                let rule = "must be one of the fixed leg's, from 0, and not before the one before";
                return refuse("the period of call", call.period as f64, rule);
            }
            if call.decision > self.fixed.edge(call.period) + LATEST_DECISION {
                let rule = "must not be more than two weeks after the start of the period entered";
                return refuse("the decision of call", call.decision, rule);
            }
            before = call;
        }
        Ok(Self { calls: Calls::Listed(calls), ..self })
    }

    /// The number of exercises still to be decided.
    pub fn live_exercises(&self) -> usize {
        self.exercises().count()
    }

    #[inline]
    pub(crate) fn floating(&self) -> &Schedule<'a> {
        self.floating_leg.as_ref().unwrap_or(&self.fixed)
    }

    #[inline]
    pub(crate) fn exercises(&self) -> impl Iterator<Item = LiveExercise> {
        let (mut period, earliest) = (0, if self.today_is_open { -HOUR } else { HOUR });
        (0..self.calls.count(&self.fixed)).filter_map(move |index| {
            let call = self.calls.at(index, period, &self.fixed);
            period = call.period;
            let decision = call.decision - self.notice;
            let live = call.decision > self.first_exercise - HOUR && decision >= earliest;
            let decision = if decision < HOUR { NOW } else { decision };
            live.then_some(LiveExercise { index, decision, period })
        })
    }

    fn check_calibration_swaps(&self, live_exercises: usize) -> Result<(), Error> {
        let Some(swaps) = self.calibration_swaps else { return Ok(()) };
        let rule = "must equal the number of live exercises";
        check_length("the number of calibration swaps", swaps.len(), live_exercises, rule)?;
        for (index, (swap, exercise)) in swaps.iter().zip(self.exercises()).enumerate() {
            let start = swap.fixed.edge(0);
            if exercise.decision > start + LATEST_DECISION {
                let rule = "must not be more than two weeks before its exercise's decision";
                return Err(Error::invalid("the start of calibration swap", start, rule).at(index));
            }
        }
        Ok(())
    }

    /// Checks the lists that follow the exercises, which may have been set after them.
    #[inline]
    pub(crate) fn check_lists(&self, live_exercises: usize) -> Result<(), Error> {
        if let Numbers::Each(fees) = self.fee {
            let rule = "must equal the number of exercises, past ones included";
            check_length("the number of fees", fees.len(), self.calls.count(&self.fixed), rule)?;
        }
        self.check_calibration_swaps(live_exercises)
    }
}

//! A trade's exercises: when each is decided, which period it enters, and what it costs.

use super::explain::When;
use super::leg::{Accrual, Leg};
use super::term_sheet::{Entry, Product, TermSheet};
use super::timeline::Timeline;
use super::{american, bond};
use crate::MAX_PERIODS;
use crate::desk::dates::time::{DAYS_A_YEAR, Tenor, Time};
use crate::desk::error::{Error, Warning};
use crate::error::HOUR;
use crate::terms::contract::listing::Role;
use crate::terms::trade::calls::{GRACE, can_enter};

/// A notice or a time in years need not be whole days.
const HALF_A_DAY: f64 = 0.5 / DAYS_A_YEAR;
/// A listed date that is further than this before the start that it enters is no day of notice.
const LONGEST_NOTICE: f64 = 35.5 / DAYS_A_YEAR;

/// Where an exercise enters the swap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct EntryPoint {
    pub time: f64,
    /// That time, moved as a payment is.
    pub payment: f64,
    /// How far each leg's period has got by then.
    pub fixed: Accrual,
    pub floating: Accrual,
}

/// One chance to enter the swap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Decision {
    /// In years from the valuation date.
    pub time: f64,
    /// The first fixed period that it enters.
    pub period: usize,
    /// A share of that period's notional.
    pub fee: f64,
    /// None if it enters at the start of that period.
    pub broken: Option<EntryPoint>,
    /// None unless it is a day of an American.
    pub role: Option<Role>,
}

impl Decision {
    pub fn entry(&self, fixed: &Leg) -> EntryPoint {
        let (time, payment) = (fixed.edges[self.period], fixed.lagged_edges()[self.period]);
        self.broken.unwrap_or(EntryPoint { time, payment, ..EntryPoint::default() })
    }

    /// The time from which it enters.
    pub fn start(&self, fixed: &Leg) -> f64 {
        self.broken.map_or(fixed.edges[self.period], |entry| entry.time)
    }

    pub fn is_quoted(&self) -> bool {
        self.role.is_none_or(|role| role.is_quoted())
    }

    pub fn is_after_today(&self) -> bool {
        self.time >= HOUR
    }

    pub fn is_before_today(&self) -> bool {
        self.time <= -HOUR
    }
}

/// Lays a term sheet's exercises on its fixed leg.
pub(crate) struct Exercises<'a, T> {
    pub sheet: &'a TermSheet,
    pub timeline: &'a T,
    /// With any trailing periods of zero notional, which the terms may still speak of.
    pub fixed: &'a Leg,
    pub floating: &'a Leg,
    pub frequency: Tenor,
    /// A decision before this time is gone.
    pub live_from: f64,
}

impl<T: Timeline> Exercises<'_, T> {
    /// Every decision, past ones too, of a trade that ends with its first `periods`.
    pub fn decisions(&self, periods: usize) -> Result<Vec<Decision>, Error> {
        let (sheet, is_broken) = (self.sheet, self.breaks_periods()?);
        let (term, fees) = match sheet.product.is_bond() {
            true => ("call_price", bond::fees(sheet)?),
            false if sheet.fee.iter().all(|fee| (-1.0..=1.0).contains(fee)) => {
                ("fee", sheet.fee.clone())
            }
            false => {
                let remedy = "must be a share of notional from -1 to 1, such as 0.005 or 50bp";
                return Err(Error::new("fee", remedy));
            }
        };
        let mut decisions = match sheet.exercise_dates[..] {
            [] if sheet.american => return self.american(periods, term, &fees),
            [] => self.regular(is_broken)?,
            _ => self.listed(is_broken)?,
        };
        let written = decisions.len();
        decisions.retain(|decision| decision.period < periods);
        set_fees(&mut decisions, term, &fees, written)?;
        Ok(decisions)
    }

    /// The frequency of the exercises, if it is shorter than the fixed leg's.
    fn finer_frequency(&self) -> Option<Tenor> {
        self.sheet
            .exercise_frequency
            .filter(|tenor| tenor.in_years() < 0.999 * self.frequency.in_years())
    }

    fn breaks_periods(&self) -> Result<bool, Error> {
        let must =
            self.sheet.product.is_bond() || self.sheet.american || self.finer_frequency().is_some();
        if must && self.sheet.entry == Some(Entry::NextPeriod) {
            let remedy = "must be broken period for a bond, an American, or an exercise_frequency \
                          that is shorter than frequency; write that, or leave it empty";
            return Err(Error::new("entry", remedy));
        }
        Ok(must || self.sheet.entry == Some(Entry::BrokenPeriod))
    }

    /// The days that are priced or quoted; or, once it is exercised, those around that decision.
    fn american(
        &self,
        periods: usize,
        term: &'static str,
        fees: &[f64],
    ) -> Result<Vec<Decision>, Error> {
        let (sheet, timeline, mut fixed) = (self.sheet, self.timeline, self.fixed.clone());
        if sheet.exercise_frequency.is_some() {
            return Err(Error::new("exercise_frequency", "an American has none; leave it empty"));
        }
        if fees.len() > 1 && ![periods, fixed.periods()].contains(&fees.len()) {
            let remedy = format!(
                "has {} values for {periods} periods; give an American one, or one for each fixed period",
                fees.len()
            );
            return Err(Error::new(term, remedy));
        }
        fixed.truncate(periods);
        let given =
            |term, time: Option<Time>| time.map(|time| self.time_of(term, time)).transpose();
        let first = given("first_exercise", sheet.first_exercise)?.unwrap_or(fixed.edges[0]);
        let last = given("last_exercise", sheet.last_exercise)?.unwrap_or(f64::INFINITY);
        let eve_of_end = fixed.end().min(fixed.payments()[periods - 1]) - 1.0 / DAYS_A_YEAR;
        let days = timeline.business_days(first, last.min(eve_of_end)).ok_or_else(|| {
            Error::new("exercise_frequency", "american needs start and end as dates; give dates")
        })?;
        if days.is_empty() {
            return Err(Error::new(
                "first_exercise",
                "leaves no business day up to last_exercise and before the end",
            ));
        }
        let decided_from = |time: f64| days.partition_point(|&day| timeline.decision(day) < time);
        let decision = |day: usize, role| {
            let decision = self.breaking(days[day])?;
            let fee = fees.get(decision.period).or(fees.first()).copied().unwrap_or(0.0);
            Some(Decision { fee, role, ..decision })
        };
        if let Some(time) = given("exercised", sheet.exercised)? {
            let next = decided_from(time - HALF_A_DAY);
            let around = next.saturating_sub(1)..days.len().min(next + 1);
            return Ok(around.filter_map(|day| decision(day, None)).collect());
        }
        let first_live = decided_from(self.live_from);
        let due_today = decided_from(HOUR).saturating_sub(first_live);
        let roles = american::roles(&days[first_live..], due_today, &fixed, fees);
        Ok(roles
            .into_iter()
            .filter_map(|(day, role)| decision(first_live + day, Some(role)))
            .collect())
    }

    /// A call that is listed well inside a period may have been meant to end the swap there.
    pub fn doubt_of_waiting(&self, decisions: &[Decision], first_live: usize) -> Option<Warning> {
        let waits = |(&written, decision): (&Time, &Decision)| {
            let time = self.time_of("exercise_dates", written).unwrap_or(f64::INFINITY);
            decision.period > 0 && decision.start(self.fixed) - time > LONGEST_NOTICE
        };
        let mut live = self.sheet.exercise_dates.iter().zip(decisions).skip(first_live);
        let message = "a call inside a period waits for the next period; under entry, write broken \
                       period to end the swap on that day, or next period to confirm this";
        (self.sheet.product == Product::Cancellable
            && self.sheet.entry.is_none()
            && live.any(waits))
        .then(|| Warning::new("a call that waits for the next period", "exercise_dates", message))
    }

    fn time_of(&self, term: &'static str, time: Time) -> Result<f64, Error> {
        match self.timeline.time_of(term, time)? {
            years if years.abs() <= 101.0 => Ok(years),
            _ => Err(Error::new(term, "must be within 100 years of the valuation date")),
        }
    }

    fn decision(&self, time: f64, period: usize) -> Decision {
        Decision { time: self.timeline.decision(time), period, fee: 0.0, broken: None, role: None }
    }

    /// An exercise at `time` that enters from then, or from the start. None if that is too late.
    fn breaking(&self, time: f64) -> Option<Decision> {
        let (timeline, period) = (self.timeline, self.fixed.running_at(time));
        let payment = timeline.payment(time);
        if period == self.fixed.periods() || payment > self.fixed.payments().last()? - HOUR {
            return None;
        }
        let so_far = |leg: &Leg, accrual: fn(&T, f64, f64) -> f64| {
            let period = leg.running_at(time).min(leg.periods() - 1);
            Accrual {
                accrued: accrual(timeline, leg.edges[period], time),
                gone: leg.accruals[period] - accrual(timeline, time, leg.edges[period + 1]),
            }
        };
        let broken = (time >= self.fixed.edges[period] + HOUR).then(|| EntryPoint {
            time,
            payment,
            fixed: so_far(self.fixed, T::fixed_accrual),
            floating: so_far(self.floating, T::floating_accrual),
        });
        Some(Decision { broken, ..self.decision(time, period) })
    }

    fn regular(&self, is_broken: bool) -> Result<Vec<Decision>, Error> {
        let finer =
            self.finer_frequency().map(|tenor| self.timeline.exercise_leg(tenor)).transpose()?;
        let (leg, mut first) = (finer.as_ref().unwrap_or(self.fixed), 0);
        if let Some(time) = self.sheet.first_exercise {
            let time = self.time_of("first_exercise", time)?;
            if is_broken && leg.starts().iter().all(|start| (start - time).abs() > GRACE) {
                let remedy = "is over seven days from every regular exercise; move it, or list the \
                              dates under exercise_dates";
                return Err(Error::new("first_exercise", remedy));
            }
            first = entered(leg, time).ok_or_else(|| {
                Error::new("first_exercise", "must be on or before the start of the last period")
            })?;
        }
        let last = match self.sheet.last_exercise {
            Some(time) => entered(leg, self.time_of("last_exercise", time)?),
            None => None,
        };
        let last = last.unwrap_or(leg.periods() - 1);
        if last < first {
            return Err(Error::new("last_exercise", "must be on or after first_exercise"));
        }
        if finer.is_some() {
            return Ok(leg.edges[first..=last]
                .iter()
                .filter_map(|&time| self.breaking(time))
                .collect());
        }
        let periods = (first..=last).step_by(self.periods_between_exercises()?);
        Ok(periods.map(|period| self.decision(leg.edges[period], period)).collect())
    }

    /// A last exercise between two starts enters the later, which may outlive the option itself.
    pub fn doubt_of_last_exercise(&self, decisions: &[Decision]) -> Option<Warning> {
        let last = self.time_of("last_exercise", self.sheet.last_exercise?).ok()?;
        let message = "is today or past, but the period that it enters is still to be decided, and \
                       is priced; if this is the day of the decision, give it under exercise_dates";
        (last < HOUR && decisions.last()?.is_after_today())
            .then(|| Warning::new("a last exercise that is past", "last_exercise", message))
    }

    /// The one of `decisions` that the term sheet says was taken.
    pub fn taken(&self, decisions: &[Decision]) -> Result<Option<Decision>, Error> {
        let Some(written) = self.sheet.exercised else { return Ok(None) };
        let time = self.time_of("exercised", written)?;
        if time >= HOUR {
            let remedy = "is after the valuation date; leave it empty until the decision is taken";
            return Err(Error::new("exercised", remedy));
        }
        let next = decisions.partition_point(|decision| decision.time < time - HALF_A_DAY);
        if let Some(&taken) = decisions.get(next).filter(|next| next.time <= time + HALF_A_DAY) {
            return Ok(Some(taken));
        }
        let around = decisions.iter().take(next + 1).skip(next.saturating_sub(1));
        let nearest: Vec<_> = around
            .map(|decision| When::at(self.timeline.today(), decision.time).to_string())
            .collect();
        let remedy = match nearest.is_empty() {
            true => "the trade has no decision; leave it empty".into(),
            false => format!(
                "is no decision of this trade; write the day on which notice was due, such as {}",
                nearest.join(" or ")
            ),
        };
        Err(Error::new("exercised", remedy))
    }

    fn periods_between_exercises(&self) -> Result<usize, Error> {
        let Some(tenor) = self.sheet.exercise_frequency else { return Ok(1) };
        let ratio = tenor.in_years() / self.frequency.in_years();
        if ratio > 0.5 && (ratio - ratio.round()).abs() < 1e-3 {
            return Ok(ratio.round() as usize);
        }
        let remedy = "must be a whole multiple of frequency, or shorter than it";
        Err(Error::new("exercise_frequency", remedy))
    }

    fn listed(&self, is_broken: bool) -> Result<Vec<Decision>, Error> {
        const TERM: &str = "exercise_dates";
        let TermSheet { first_exercise, last_exercise, exercise_frequency, .. } = self.sheet;
        if first_exercise.is_some()
            || last_exercise.is_some()
            || exercise_frequency.is_some()
            || self.sheet.american
        {
            let remedy = "stands in place of first_exercise, last_exercise and \
                          exercise_frequency; leave those empty, or this";
            return Err(Error::new(TERM, remedy));
        }
        if self.sheet.exercise_dates.len() > MAX_PERIODS {
            return Err(Error::new(TERM, format!("has more than {MAX_PERIODS}, the limit")));
        }
        let (mut decisions, mut before) = (vec![], f64::NEG_INFINITY);
        for (item, &time) in (1..).zip(&self.sheet.exercise_dates) {
            let refuse = |remedy| Error::new(TERM, format!("item {item} {remedy}"));
            let time = self.time_of(TERM, time)?;
            if time < before + HOUR {
                return Err(refuse("is not after the one before; list each date once, in order"));
            }
            decisions.push(if is_broken {
                let too_late = "is not before the end, and so enters nothing; remove it";
                self.breaking(self.timeline.adjusted(time)).ok_or_else(|| refuse(too_late))?
            } else {
                let too_late =
                    "is after the start of the last period, and so enters none; remove it";
                self.decision(time, entered(self.fixed, time).ok_or_else(|| refuse(too_late))?)
            });
            before = time;
        }
        Ok(decisions)
    }
}

/// The first period of `leg` that an exercise at `time` enters. None if every one has started long before.
fn entered(leg: &Leg, time: f64) -> Option<usize> {
    let (edges, started) = (&leg.edges, leg.first_from(time).saturating_sub(1));
    (started..leg.periods()).find(|&period| can_enter(time, edges[period], edges[period + 1]))
}

/// A list may go on to the `written` exercises, of which some enter only zero notionals.
fn set_fees(
    decisions: &mut [Decision],
    term: &'static str,
    fees: &[f64],
    written: usize,
) -> Result<(), Error> {
    let (count, exercises) = (fees.len(), decisions.len());
    if count > 1 && count != exercises && count != written {
        let remedy = format!(
            "has {count} values for {exercises} exercises; give one, or one for each exercise, \
             past ones included"
        );
        return Err(Error::new(term, remedy));
    }
    for (decision, &fee) in decisions.iter_mut().zip(fees.iter().cycle()) {
        decision.fee = fee;
    }
    Ok(())
}

/// What all warnings of a lost exercise share.
pub(crate) const GONE: &str = "an exercise that is gone";

/// Says so where the valuation date has taken an exercise that the user may still count on.
pub(crate) fn doubt_of_expiry(decisions: &[Decision], first_live: usize) -> Option<Warning> {
    let (gone, live) = decisions.split_at(first_live);
    let message = match (gone.last().is_some_and(|last| !last.is_before_today()), live.is_empty()) {
        (false, false) => return None,
        (true, false) => "the decision due today is gone, and only later exercises are priced",
        (true, true) => "the decision due today is gone, and no exercise is left",
        (false, true) => "no exercise is left, so the option is worth 0",
    };
    Some(Warning::new(GONE, "id", message))
}

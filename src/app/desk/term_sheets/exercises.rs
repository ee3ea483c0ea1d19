//! A trade's exercises: when each is decided, which period it enters, and what it costs.

use super::explain::When;
use super::leg::Leg;
use super::term_sheet::TermSheet;
use super::timeline::Timeline;
use crate::MAX_PERIODS;
use crate::desk::dates::time::{DAYS_A_YEAR, Tenor, Time};
use crate::desk::error::{Error, Warning};
use crate::error::HOUR;
use crate::terms::trade::calls::can_enter;

/// One chance to enter the swap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Decision {
    /// In years from the valuation date.
    pub time: f64,
    /// The first fixed period that it enters.
    pub period: usize,
    /// A share of that period's notional.
    pub fee: f64,
}

impl Decision {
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
    pub frequency: Tenor,
}

impl<T: Timeline> Exercises<'_, T> {
    /// Every decision, past ones too, of a trade that ends with its first `periods`.
    pub fn decisions(&self, periods: usize) -> Result<Vec<Decision>, Error> {
        let mut decisions =
            if self.sheet.exercise_dates.is_empty() { self.regular()? } else { self.listed()? };
        let written = decisions.len();
        decisions.retain(|decision| decision.period < periods);
        set_fees(&mut decisions, &self.sheet.fee, written)?;
        Ok(decisions)
    }

    /// The first period that an exercise at `time` enters. None if every one has started long before.
    fn entry(&self, time: f64) -> Option<usize> {
        let (edges, started) = (&self.fixed.edges, self.fixed.first_from(time).saturating_sub(1));
        (started..self.fixed.periods())
            .find(|&period| can_enter(time, edges[period], edges[period + 1]))
    }

    fn time_of(&self, term: &'static str, time: Time) -> Result<f64, Error> {
        match self.timeline.time_of(term, time)? {
            years if years.abs() <= 101.0 => Ok(years),
            _ => Err(Error::new(term, "must be within 100 years of the valuation date")),
        }
    }

    fn decision(&self, time: f64, period: usize) -> Decision {
        Decision { time: self.timeline.decision(time), period, fee: 0.0 }
    }

    fn regular(&self) -> Result<Vec<Decision>, Error> {
        let first = match self.sheet.first_exercise {
            Some(time) => self.entry(self.time_of("first_exercise", time)?).ok_or_else(|| {
                Error::new("first_exercise", "must be on or before the start of the last period")
            })?,
            None => 0,
        };
        let last = match self.sheet.last_exercise {
            Some(time) => self.entry(self.time_of("last_exercise", time)?),
            None => None,
        };
        let last = last.unwrap_or(self.fixed.periods() - 1);
        if last < first {
            return Err(Error::new("last_exercise", "must be on or after first_exercise"));
        }
        let periods = (first..=last).step_by(self.periods_between_exercises()?);
        Ok(periods.map(|period| self.decision(self.fixed.edges[period], period)).collect())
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
        // A notice or a time in years need not be whole days.
        const HALF_A_DAY: f64 = 0.5 / DAYS_A_YEAR;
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
        let remedy = "must be a whole multiple of frequency, as an exercise enters whole periods";
        Err(Error::new("exercise_frequency", remedy))
    }

    fn listed(&self) -> Result<Vec<Decision>, Error> {
        const TERM: &str = "exercise_dates";
        let TermSheet { first_exercise, last_exercise, exercise_frequency, .. } = self.sheet;
        if first_exercise.is_some() || last_exercise.is_some() || exercise_frequency.is_some() {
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
            let too_late = "is after the start of the last period, and so enters none; remove it";
            decisions.push(self.decision(time, self.entry(time).ok_or_else(|| refuse(too_late))?));
            before = time;
        }
        Ok(decisions)
    }
}

/// A list may go on to the `written` exercises, of which some enter only zero notionals.
fn set_fees(decisions: &mut [Decision], fees: &[f64], written: usize) -> Result<(), Error> {
    if fees.iter().any(|fee| !(-1.0..=1.0).contains(fee)) {
        let remedy = "must be a share of notional from -1 to 1, such as 0.005 or 50bp";
        return Err(Error::new("fee", remedy));
    }
    let (count, exercises) = (fees.len(), decisions.len());
    if count > 1 && count != exercises && count != written {
        let remedy = format!(
            "has {count} values for {exercises} exercises; give one, or one for each exercise, \
             past ones included"
        );
        return Err(Error::new("fee", remedy));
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

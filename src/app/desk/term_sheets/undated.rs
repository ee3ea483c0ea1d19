//! A trade whose start or end is no date: its periods roll in years, and accrue their length.

use jiff::civil::Date;

use super::leg::Leg;
use super::roll::{Stub, roll_years};
use super::term_sheet::TermSheet;
use super::timeline::{Frequencies, Timeline, check_lag};
use crate::MAX_PERIODS;
use crate::desk::dates::calendar::Adjustment;
use crate::desk::dates::conventions::{Conventions, names_no_calendar};
use crate::desk::dates::time::{Lag, Tenor, Time};
use crate::desk::error::{Error, Warning};
use crate::error::HOUR;

const NEEDS_DATES: &str = "acts only where start and end are dates; give dates, or leave it empty";

pub(crate) struct Undated<'a> {
    conventions: &'a Conventions,
    fixed_edges: Vec<f64>,
    frequencies: Frequencies,
    stub: Stub,
    payment_lag: f64,
    notice: f64,
}

fn refuse_terms_of_dates(sheet: &TermSheet) -> Result<(), Error> {
    let given = [
        ("day_count", sheet.day_count.is_some()),
        ("float_day_count", sheet.float_day_count.is_some()),
        ("calendar", sheet.calendar.as_deref().is_some_and(|names| !names_no_calendar(names))),
        ("adjustment", sheet.adjustment.is_some_and(|rule| rule != Adjustment::Unadjusted)),
        ("end_of_month", sheet.end_of_month == Some(true)),
        ("roll_day", sheet.roll_day.is_some()),
    ];
    match given.into_iter().find(|&(_, is_given)| is_given) {
        Some((term, _)) => Err(Error::new(term, NEEDS_DATES)),
        None => Ok(()),
    }
}

fn lag_in_years(term: &'static str, lag: Option<Lag>, most_years: u16) -> Result<f64, Error> {
    let remedy = "business days need start and end as dates; give dates, or write days such as 5D";
    let years = check_lag(term, lag.unwrap_or(Lag::NONE), most_years)?.in_years();
    years.ok_or_else(|| Error::new(term, remedy))
}

impl<'a> Undated<'a> {
    pub fn new(
        sheet: &TermSheet,
        conventions: &'a Conventions,
        frequencies: Frequencies,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        refuse_terms_of_dates(sheet)?;
        if let Some(index) = conventions.index {
            let message = format!(
                "is in years, so the calendar, day counts and lags of {index} do not apply; give \
                 start and end as dates or tenors"
            );
            warnings.push(Warning::new("a trade in years on an index", "start", message));
        } else if let (Time::Date(_), Time::Tenor(_)) = (sheet.start, sheet.end) {
            let message = "this tenor counts from the valuation date, not from start; give end as \
                           a date, or add --index";
            warnings.push(Warning::new("a tenor after a date", "end", message));
        }
        let start = conventions.years_to("start", sheet.start)?;
        let end = conventions.years_to("end", sheet.end)?;
        Ok(Self {
            conventions,
            fixed_edges: roll_years(start, end, frequencies.fixed.in_years(), sheet.stub)?,
            frequencies,
            stub: sheet.stub,
            payment_lag: lag_in_years("payment_lag", sheet.payment_lag, 1)?,
            notice: lag_in_years("notice", sheet.notice, 100)?,
        })
    }
}

impl Timeline for Undated<'_> {
    fn today(&self) -> Option<Date> {
        None
    }

    fn fixed_leg(&self) -> Leg {
        Leg::in_years(self.fixed_edges.clone(), self.payment_lag)
    }

    fn absorbed_period(&self) -> Option<usize> {
        None
    }

    fn floating_leg(&self, fixed_periods: usize) -> Result<Option<Leg>, Error> {
        if self.frequencies.floating == self.frequencies.fixed {
            return Ok(None);
        }
        let (fixed, period) = (&self.fixed_edges, self.frequencies.floating.in_years());
        let mut edges = roll_years(fixed[0], fixed[fixed.len() - 1], period, self.stub)
            .map_err(|error| Error::new("float_frequency", error.to_string()))?;
        edges.retain(|&edge| edge <= fixed[fixed_periods] - HOUR);
        edges.push(fixed[fixed_periods]);
        // The core finds the dates that two legs share by their bits, which rounding may part.
        for edge in &mut edges {
            let next = fixed[fixed.partition_point(|&time| time <= *edge - HOUR)];
            if next < *edge + HOUR {
                *edge = next;
            }
        }
        Ok(Some(Leg::in_years(edges, self.payment_lag)))
    }

    fn later_legs(&self, fixed_periods: usize, until: f64) -> [Leg; 2] {
        let end = self.fixed_edges[fixed_periods];
        let leg = |period: f64, until: f64| {
            let periods = (((until - end) / period).ceil() as usize).min(MAX_PERIODS);
            let edges = (0..=periods).map(|count| end + count as f64 * period);
            Leg::in_years(edges.collect(), self.payment_lag)
        };
        let fixed = leg(self.frequencies.fixed.in_years(), until);
        let floating = leg(self.frequencies.floating.in_years(), fixed.end());
        [fixed, floating]
    }

    fn fixed_accrual(&self, from: f64, to: f64) -> f64 {
        to - from
    }

    fn floating_accrual(&self, from: f64, to: f64) -> f64 {
        to - from
    }

    fn exercise_leg(&self, frequency: Tenor) -> Result<Leg, Error> {
        let (start, end) = (self.fixed_edges[0], self.fixed_edges[self.fixed_edges.len() - 1]);
        let edges = roll_years(start, end, frequency.in_years(), self.stub)
            .map_err(|error| Error::new("exercise_frequency", error.to_string()))?;
        Ok(Leg::in_years(edges, 0.0))
    }

    fn business_days(&self, _: f64, _: f64) -> Option<Vec<f64>> {
        None
    }

    fn adjusted(&self, time: f64) -> f64 {
        time
    }

    fn payment(&self, edge: f64) -> f64 {
        edge + self.payment_lag
    }

    fn time_of(&self, term: &'static str, time: Time) -> Result<f64, Error> {
        self.conventions.years_to(term, time)
    }

    fn decision(&self, time: f64) -> f64 {
        time - self.notice
    }
}

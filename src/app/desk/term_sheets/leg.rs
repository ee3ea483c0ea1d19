//! A leg in years, which is all that a pricer sees of calendars and day counts.

use jiff::civil::Date;

use crate::Schedule;
use crate::desk::dates::calendar::{Adjustment, Calendar};
use crate::desk::dates::day_count::DayCount;
use crate::desk::dates::time::years_between;
use crate::error::HOUR;

/// How far a period has got, in years of its day count. Under 30/360 the two may differ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Accrual {
    /// From its start.
    pub accrued: f64,
    /// The whole, less what is still to accrue.
    pub gone: f64,
}

/// Periods that follow each other with no gap. Times are years from the valuation date.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Leg {
    /// The start of each period, and the end of the last.
    pub edges: Vec<f64>,
    /// Each edge, moved by the payment lag. Empty if there is no lag.
    pub(super) lagged: Vec<f64>,
    pub accruals: Vec<f64>,
}

impl Leg {
    /// Each period accrues its length, and pays `lag` years after its end.
    pub(crate) fn in_years(edges: Vec<f64>, lag: f64) -> Self {
        let lagged = if lag > 0.0 { edges.iter().map(|edge| edge + lag).collect() } else { vec![] };
        Self { accruals: edges.windows(2).map(|pair| pair[1] - pair[0]).collect(), lagged, edges }
    }

    pub fn periods(&self) -> usize {
        self.accruals.len()
    }

    pub fn starts(&self) -> &[f64] {
        &self.edges[..self.periods()]
    }

    /// That of the last period.
    pub fn end(&self) -> f64 {
        self.edges[self.periods()]
    }

    /// Each edge, moved by the payment lag.
    pub fn lagged_edges(&self) -> &[f64] {
        if self.lagged.is_empty() { &self.edges } else { &self.lagged }
    }

    /// When each period pays.
    pub fn payments(&self) -> &[f64] {
        &self.lagged_edges()[1..]
    }

    /// The first period that starts at `time` or later, or the number of periods.
    pub fn first_from(&self, time: f64) -> usize {
        self.starts().partition_point(|&start| start <= time - HOUR)
    }

    /// The period that starts at `time`.
    pub fn starting_at(&self, time: f64) -> Option<usize> {
        let period = self.first_from(time);
        (period < self.periods() && self.edges[period] < time + HOUR).then_some(period)
    }

    /// The period that is under way at `time`: the first that ends after it.
    pub fn running_at(&self, time: f64) -> usize {
        self.edges[1..].partition_point(|&end| end < time + HOUR)
    }

    /// The first period that is paid after today, or the number of periods.
    pub fn first_unpaid(&self) -> usize {
        self.payments().partition_point(|&payment| payment < HOUR)
    }

    /// Keeps the first `periods`.
    pub(crate) fn truncate(&mut self, periods: usize) {
        self.edges.truncate(periods + 1);
        self.lagged.truncate(periods + 1);
        self.accruals.truncate(periods);
    }

    /// With the periods of `later`, which starts where this ends.
    pub(crate) fn followed_by(&self, later: &Self) -> Self {
        Self {
            edges: [&self.edges, &later.edges[1..]].concat(),
            lagged: [&self.lagged, later.lagged.get(1..).unwrap_or_default()].concat(),
            accruals: [&self.accruals[..], &later.accruals].concat(),
        }
    }

    /// Its periods from `first` on.
    pub(crate) fn tail(&self, first: usize) -> Self {
        Self {
            edges: self.edges[first..].to_vec(),
            lagged: self.lagged.get(first..).unwrap_or_default().to_vec(),
            accruals: self.accruals[first..].to_vec(),
        }
    }

    /// Makes a period start at `time`, inside the one under way, which then pays at `payment`.
    pub(super) fn split(&mut self, time: f64, payment: f64, parts: Accrual) {
        let period = self.running_at(time);
        self.edges.insert(period + 1, time);
        if !self.lagged.is_empty() {
            self.lagged.insert(period + 1, payment);
        }
        self.accruals.insert(period + 1, (self.accruals[period] - parts.gone).max(0.0));
        self.accruals[period] = parts.accrued;
    }

    /// Moves one edge to where `other` has `other_edge`. The caller sees to the accruals.
    pub(crate) fn move_edge(&mut self, edge: usize, other: &Self, other_edge: usize) {
        self.edges[edge] = other.edges[other_edge];
        if let Some(lagged) = self.lagged.get_mut(edge) {
            *lagged = other.lagged_edges()[other_edge];
        }
    }

    /// Its periods from `first` on, as the core takes them.
    pub fn schedule(&self, first: usize) -> Result<Schedule<'_>, crate::Error> {
        let schedule = Schedule::explicit(&self.edges[first..], &self.accruals[first..])?;
        match self.lagged.is_empty() {
            true => Ok(schedule),
            false => schedule.with_payment_times(&self.lagged[first..]),
        }
    }
}

/// How rolled dates become a leg.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DateRules<'a> {
    pub today: Date,
    pub calendar: Calendar<'a>,
    pub adjustment: Adjustment,
    /// In business days.
    pub payment_lag: u16,
}

impl DateRules<'_> {
    #[inline]
    pub fn adjust(&self, date: Date) -> Date {
        self.calendar.adjust(date, self.adjustment)
    }

    /// Makes `leg` start on `start`, with a first period up to `end`. Both are unadjusted.
    pub fn restart(&self, leg: &mut Leg, start: Date, end: Date, day_count: DayCount) {
        let start = self.adjust(start);
        leg.edges[0] = years_between(self.today, start);
        if let Some(lagged) = leg.lagged.first_mut() {
            *lagged = years_between(self.today, self.calendar.after(start, self.payment_lag));
        }
        leg.accruals[0] = day_count.accrual(start, self.adjust(end));
    }

    /// Adjusts `dates`, and lets each period accrue between its adjusted dates.
    pub fn leg(&self, dates: &[Date], day_count: DayCount) -> Leg {
        let count = dates.len();
        let mut leg = Leg {
            edges: Vec::with_capacity(count),
            lagged: Vec::with_capacity(if self.payment_lag > 0 { count } else { 0 }),
            accruals: Vec::with_capacity(count),
        };
        let mut before = None;
        for date in dates.iter().map(|&date| self.adjust(date)) {
            leg.edges.push(years_between(self.today, date));
            if self.payment_lag > 0 {
                let payment = self.calendar.after(date, self.payment_lag);
                leg.lagged.push(years_between(self.today, payment));
            }
            leg.accruals.extend(before.replace(date).map(|start| day_count.accrual(start, date)));
        }
        leg
    }
}

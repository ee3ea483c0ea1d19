//! The periods of a swap: rolled back from its end, or given one by one.

use crate::MAX_PERIODS;
use crate::error::HOUR;
use crate::error::{Allowed, Error, check_length};

/// The bounds of a time in a trade. A day's slack lets 100 calendar years through.
pub(crate) const fn time(field: &'static str) -> Allowed {
    Allowed::new(field, -100.075, 100.075, "must be within 100 years of the valuation date")
}

/// Periods that follow each other with no gap. Each pays at its end.
#[derive(Clone, Copy, Debug)]
pub struct Schedule<'a> {
    periods: usize,
    form: Form<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Form<'a> {
    Regular { start: f64, end: f64, period: f64 },
    Explicit { edges: &'a [f64], accruals: &'a [f64] },
}

impl<'a> Schedule<'a> {
    /// Periods of `period` years, rolled back from `end`. What is left over is a short first
    /// period. Each accrues its length. Times are years from the valuation date, and `start` may
    /// be in the past.
    ///
    /// # Errors
    /// If `end` is not after `start`, or the swap passes 100 years or [`MAX_PERIODS`].
    pub fn regular(start: f64, end: f64, period: f64) -> Result<Self, Error> {
        time("start").check(start)?;
        time("end").check(end)?;
        Allowed::new("frequency", 2.0 * HOUR, 100.0, "must be from two hours to 100 years")
            .check(period)?;
        if end - start < HOUR {
            return Err(Error::invalid("end", end, "must be after start"));
        }
        let periods = ((end - start - HOUR) / period) as usize + 1;
        Self { periods, form: Form::Regular { start, end, period } }.within_limits()
    }

    /// Periods between the rising `edges`, for callers with calendars of their own. `accruals`
    /// holds each period's year fraction on the fixed leg.
    ///
    /// # Errors
    /// If the edges do not rise, there is not one accrual for each period, or the swap passes
    /// 100 years or [`MAX_PERIODS`].
    pub fn explicit(edges: &'a [f64], accruals: &'a [f64]) -> Result<Self, Error> {
        let periods = edges.len().saturating_sub(1);
        let rule = "must be one less than the number of edges";
        check_length("the number of accruals", accruals.len(), periods, rule)?;
        time("edges").check_rising(edges, HOUR)?;
        Allowed::new("accruals", 0.0, 102.0, "must be from 0 to 102 years").check_all(accruals)?;
        Self { periods, form: Form::Explicit { edges, accruals } }.within_limits()
    }

    fn within_limits(self) -> Result<Self, Error> {
        Allowed::new("the number of periods", 1.0, MAX_PERIODS as f64, "must be from 1 to 1200")
            .check(self.periods as f64)?;
        let length = self.edge(self.periods) - self.edge(0);
        Allowed { rule: "must be 100 years at most", ..time("the swap's length") }.check(length)?;
        Ok(self)
    }

    /// The number of periods, past and short ones included.
    pub fn periods(&self) -> usize {
        self.periods
    }

    /// The start of period `index`, or the end of the last.
    #[inline]
    pub(crate) fn edge(&self, index: usize) -> f64 {
        match self.form {
            Form::Regular { start, .. } if index == 0 => start,
            Form::Regular { end, period, .. } => end - (self.periods - index) as f64 * period,
            Form::Explicit { edges, .. } => edges[index],
        }
    }

    #[inline]
    pub(crate) fn accrual(&self, period: usize) -> f64 {
        match self.form {
            Form::Regular { .. } => self.edge(period + 1) - self.edge(period),
            Form::Explicit { accruals, .. } => accruals[period],
        }
    }
}

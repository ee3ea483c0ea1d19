//! The periods of a swap: rolled back from its end, or given one by one.

use crate::MAX_PERIODS;
use crate::error::{Allowed, Error, HOUR, check_length};

/// The bounds of a time in a trade. A day's slack lets 100 calendar years through.
pub(crate) const fn time(field: &'static str) -> Allowed {
    Allowed::new(field, -100.075, 100.075, "must be within 100 years of the valuation date")
}

/// In years.
const LONGEST_LAG: f64 = 1.0;

/// Periods that follow each other with no gap. Each pays at its end, or a lag after that.
#[derive(Clone, Copy, Debug)]
pub struct Schedule<'a> {
    periods: usize,
    form: Form<'a>,
    payments: Payments<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Payments<'a> {
    Lag(f64),
    Times(&'a [f64]),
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
        Self::within_limits(periods, Form::Regular { start, end, period })
    }

    /// Periods between the rising `edges`, for callers with calendars of their own. `accruals`
    /// holds each period's year fraction.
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
        Self::within_limits(periods, Form::Explicit { edges, accruals })
    }

    fn within_limits(periods: usize, form: Form<'a>) -> Result<Self, Error> {
        Allowed::new("the number of periods", 1.0, MAX_PERIODS as f64, "must be from 1 to 1200")
            .check(periods as f64)?;
        let schedule = Self { periods, form, payments: Payments::Lag(0.0) };
        let length = schedule.edge(periods) - schedule.edge(0);
        Allowed { rule: "must be 100 years at most", ..time("the swap's length") }.check(length)?;
        Ok(schedule)
    }

    /// Makes each period pay `lag` years after its end.
    ///
    /// # Errors
    /// If `lag` is not from 0 to 1.
    pub fn with_payment_lag(self, lag: f64) -> Result<Self, Error> {
        Allowed::new("payment_lag", 0.0, LONGEST_LAG, "must be from 0 to 1 year").check(lag)?;
        Ok(Self { payments: Payments::Lag(lag), ..self })
    }

    /// A payment lag by the caller's own calendar. `times` holds every edge moved by the lag: first
    /// the start, on which an exercise there pays its fee, and then each period's payment.
    ///
    /// # Errors
    /// If there is not one time for each edge, they fall, or one is not within a year after its edge.
    pub fn with_payment_times(self, times: &'a [f64]) -> Result<Self, Error> {
        let rule = "must equal the number of edges, which is one more than that of periods";
        check_length("the number of payment times", times.len(), self.periods + 1, rule)?;
        let mut before = f64::NEG_INFINITY;
        for (index, &time) in times.iter().enumerate() {
            if !(-HOUR..=LONGEST_LAG).contains(&(time - self.edge(index))) || time < before {
                let rule = "must be from 0 to 1 year after its edge, and not before the one before";
                return Err(Error::invalid("payment_times", time, rule).at(index));
            }
            before = time;
        }
        Ok(Self { payments: Payments::Times(times), ..self })
    }

    /// Fails unless `floating` starts and ends with this leg.
    pub(crate) fn check_floating(&self, floating: &Schedule<'_>) -> Result<(), Error> {
        for (field, own, other) in [
            ("the floating leg's start", self.edge(0), floating.edge(0)),
            ("the floating leg's end", self.edge(self.periods), floating.edge(floating.periods)),
        ] {
            if (own - other).abs() >= HOUR {
                return Err(Error::invalid(field, other, "must be that of the fixed leg"));
            }
        }
        Ok(())
    }

    /// How many periods, from the last back, are known to be the same on both legs.
    pub(crate) fn shared_last_periods(&self, other: &Schedule<'_>) -> usize {
        fn equal_from_end(a: &[f64], b: &[f64]) -> usize {
            // Often both are ends of one list.
            if a.as_ptr_range().end == b.as_ptr_range().end {
                return a.len().min(b.len());
            }
            a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
        }
        let edges = match (self.payments, other.payments) {
            (Payments::Times(own), Payments::Times(others)) => equal_from_end(own, others),
            (Payments::Lag(own), Payments::Lag(others)) if own == others => usize::MAX,
            _ => 0,
        };
        match (self.form, other.form) {
            (
                Form::Explicit { edges: own, accruals },
                Form::Explicit { edges: others, accruals: other_accruals },
            ) => {
                let periods = edges.min(equal_from_end(own, others)).saturating_sub(1);
                periods.min(equal_from_end(accruals, other_accruals))
            }
            _ => 0,
        }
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
            Form::Regular { end, period, .. } => {
                end - f64::from((self.periods - index) as u32) * period
            }
            Form::Explicit { edges, .. } => edges[index],
        }
    }

    /// An edge, moved by the payment lag.
    #[inline]
    pub(crate) fn payment(&self, index: usize) -> f64 {
        match self.payments {
            Payments::Lag(lag) => self.edge(index) + lag,
            Payments::Times(times) => times[index],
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

//! What a trade with dates and a trade in years have in common.

use jiff::civil::Date;

use super::leg::Leg;
use super::term_sheet::TermSheet;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::time::{Lag, Tenor, Time};
use crate::desk::error::Error;

/// Places a term sheet's periods and decisions in time. Times are years from the valuation date.
pub(crate) trait Timeline {
    /// The valuation date, if the trade has dates.
    fn today(&self) -> Option<Date>;

    /// The fixed leg, with any periods of zero notional.
    fn fixed_leg(&self) -> Leg;

    /// The place in a list, if any, of a period too short to be one.
    fn absorbed_period(&self) -> Option<usize>;

    /// The floating leg of a trade that ends with its first `fixed_periods`. None if it is the same
    /// as the fixed leg.
    fn floating_leg(&self, fixed_periods: usize) -> Result<Option<Leg>, Error>;

    /// The fixed and the floating leg, rolled on from the end of the first `fixed_periods`: the one
    /// past `until`, and the other at least as far.
    fn later_legs(&self, fixed_periods: usize, until: f64) -> [Leg; 2];

    /// What the fixed leg accrues between two times.
    fn fixed_accrual(&self, from: f64, to: f64) -> f64;

    /// The same for the floating leg.
    fn floating_accrual(&self, from: f64, to: f64) -> f64;

    /// A leg that is rolled as the fixed one is, at the `frequency` of its exercises.
    fn exercise_leg(&self, frequency: Tenor) -> Result<Leg, Error>;

    /// Those from `first` to `last`. None for a trade in years.
    fn business_days(&self, first: f64, last: f64) -> Option<Vec<f64>>;

    /// Where an edge of a period would stand, if it were rolled to `time`.
    fn adjusted(&self, time: f64) -> f64;

    /// When a period would pay, if it ended on this `edge`.
    fn payment(&self, edge: f64) -> f64;

    /// The time of an exercise, as written under `term`.
    fn time_of(&self, term: &'static str, time: Time) -> Result<f64, Error>;

    /// When the holder decides on an exercise at `time`.
    fn decision(&self, time: f64) -> f64;
}

/// The length of each leg's periods, with the defaults filled in.
#[derive(Clone, Copy)]
pub(crate) struct Frequencies {
    pub fixed: Tenor,
    pub floating: Tenor,
}

impl Frequencies {
    pub fn of(sheet: &TermSheet, conventions: &Conventions) -> Result<Self, Error> {
        let of_index =
            conventions.index.map(|index| Tenor::months(index.standard().floating_months));
        let fixed = sheet.frequency.or(of_index.map(|_| Tenor::years(1))).ok_or_else(|| {
            Error::new("frequency", "is needed; write one such as 6M, or give --index")
        })?;
        let shorter = of_index
            .filter(|tenor| tenor.in_years() < fixed.in_years() && !sheet.product.is_bond());
        Ok(Self { fixed, floating: sheet.float_frequency.or(shorter).unwrap_or(fixed) })
    }
}

/// Fails unless `lag` is from nothing to `most_years`.
pub(crate) fn check_lag(term: &'static str, lag: Lag, most_years: u16) -> Result<Lag, Error> {
    let fits = match (lag, lag.in_years()) {
        (Lag::BusinessDays(count), _) => count <= 200,
        (_, years) => years.is_some_and(|years| (0.0..=f64::from(most_years)).contains(&years)),
    };
    let remedy = || format!("must be from 0 to {most_years}Y, or to 200BD");
    if fits { Ok(lag) } else { Err(Error::new(term, remedy())) }
}

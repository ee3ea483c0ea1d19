//! What a curve's quote may be of, and the periods of each.

use jiff::civil::Date;

use crate::desk::dates::calendar::Adjustment;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Index;
use crate::desk::dates::time::{Step, Tenor, Time, years_between};
use crate::desk::error::Error;
use crate::desk::term_sheets::leg::{DateRules, Leg};
use crate::desk::term_sheets::roll::Roll;

/// What a rate of a curve is quoted for, on the conventions of the curve's index.
///
/// All but a swap are one simple rate, on the floating day count: the curve's discount factor at
/// the start, over that at the end, is `1 + rate × accrual`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Instrument {
    /// From spot to this end.
    Swap(Time),
    /// From spot to this end.
    Deposit(Time),
    /// A `3x9` starts 3 months from spot, and ends 6 months after that.
    Fra {
        /// In months. None is one floating period of the index before the end.
        start: Option<u16>,
        /// In months.
        end: u16,
    },
    /// Its rate is 100 less its price, in percent, less any convexity adjustment.
    Future {
        /// Today or later.
        start: Date,
        /// The end of its period.
        end: Date,
    },
}

/// An instrument's periods.
pub(super) struct Legs {
    /// From spot to its end, in years.
    pub tenor: f64,
    pub fixed: Leg,
    /// None for a simple rate, whose one period is that of `fixed`.
    pub floating: Option<Leg>,
}

impl Legs {
    pub fn floating_leg(&self) -> &Leg {
        self.floating.as_ref().unwrap_or(&self.fixed)
    }

    /// Its last payment.
    pub fn pillar(&self) -> f64 {
        self.fixed.payments()[self.fixed.periods() - 1]
    }
}

/// Whether `step` goes from a month's last business day, and so ends on another.
fn keeps_month_end(rules: &DateRules<'_>, from: Date, step: Step) -> bool {
    step.days == 0 && rules.calendar.after(from, 1).month() != from.month()
}

/// Before any adjustment.
fn advance(from: Date, step: Step, to_month_end: bool) -> Date {
    if to_month_end { step.from(from, 1).last_of_month() } else { step.from(from, 1) }
}

impl Instrument {
    /// By which its quote is named.
    pub(crate) fn end(self) -> Time {
        match self {
            Self::Swap(end) | Self::Deposit(end) => end,
            Self::Fra { end, .. } => Tenor::months(end.into()).into(),
            Self::Future { end, .. } => end.into(),
        }
    }

    pub(super) fn legs(self, conventions: &Conventions, index: Index) -> Result<Legs, Error> {
        let (standard, spot) = (index.standard(), conventions.spot(index)?);
        let rules = conventions.standard_rules(index)?;
        let is_swap = matches!(self, Self::Swap(_));
        let heeds_month_ends = !is_swap || matches!(index, Index::Sonia | Index::Tona);
        let from_spot = |tenor: Tenor| {
            let step = tenor.whole()?;
            let end_of_month = heeds_month_ends && keeps_month_end(&rules, spot, step);
            Some((advance(spot, step, end_of_month), tenor.in_years(), end_of_month))
        };
        let end = match self.end() {
            Time::Date(date) => Some((date, years_between(spot, date), false)),
            Time::Tenor(tenor) => from_spot(tenor),
            Time::Years(years) => from_spot(Tenor { months: 12.0 * years, days: 0.0 }),
        };
        let remedy = "must be whole months or days after spot, up to 100 years, such as 18M";
        let (end, tenor, end_of_month) = end
            .filter(|&(end, tenor, _)| end > spot && tenor < 100.1)
            .ok_or_else(|| Error::new("tenor", remedy))?;

        let months_after = |from: Date, months: i32| {
            let step = Step::months(months);
            rules.adjust(advance(from, step, keeps_month_end(&rules, from, step)))
        };
        let [start, end] = match self {
            Self::Swap(_) => {
                let leg = |months, day_count| {
                    let rolled = Roll::standard(months, end_of_month).dates("tenor", spot, end)?;
                    Ok::<_, Error>(rules.leg(&rolled.dates, day_count))
                };
                let floating = Some(leg(standard.floating_months, standard.floating_day_count)?);
                return Ok(Legs { tenor, fixed: leg(12, standard.fixed_day_count)?, floating });
            }
            Self::Deposit(_) => [spot, rules.adjust(end)],
            Self::Fra { start, end } => {
                let end = i32::from(end);
                let start = start.map_or(end - standard.floating_months, i32::from);
                if !(0..end).contains(&start) {
                    let remedy = "of a FRA must start at spot or later, and end after that; write such as 3x9";
                    return Err(Error::new("tenor", remedy));
                }
                let first_day = months_after(spot, start);
                [first_day, months_after(first_day, end - start)]
            }
            Self::Future { start, end } if (rules.today..end).contains(&start) => [start, end],
            Self::Future { .. } => {
                let remedy = "of a future must start today or later, and end after that";
                return Err(Error::new("tenor", remedy));
            }
        };
        let rules = DateRules { adjustment: Adjustment::Unadjusted, payment_lag: 0, ..rules };
        Ok(Legs {
            tenor,
            fixed: rules.leg(&[start, end], standard.floating_day_count),
            floating: None,
        })
    }
}

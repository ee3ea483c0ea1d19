//! What is known today of a trade's floating rates: from its `fixing`, and from the index's past.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::civil::Date;

use super::resolve::rate;
use super::swap::Fixing;
use super::timeline::Timeline;
use super::trade::Trade;
use crate::desk::dates::calendar::{Adjustment, Calendar};
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::index::Standard;
use crate::desk::dates::time::{date_at, years_between};
use crate::desk::error::{Error, Warning};
use crate::error::HOUR;
use crate::terms::trade::swaption::KnownRate;

/// A Euribor rate is fixed this many business days before its period starts.
const FIXING_LAG: u16 = 2;

/// The index of a trade with dates. A trade in years has no days to look a rate up by.
struct DatedIndex<'a> {
    today: Date,
    standard: Standard,
    calendar: Calendar<'a>,
    rates: Option<&'a BTreeMap<Date, f64>>,
}

impl DatedIndex<'_> {
    /// The date of the first rate that a period from `start` depends on.
    fn first_fixing(&self, start: f64) -> Date {
        let start = date_at(self.today, start);
        match self.standard.overnight {
            true => self.calendar.adjust(start, Adjustment::Preceding),
            false => self.calendar.before(start, FIXING_LAG),
        }
    }

    /// An `Err` is the first date whose rate is missing.
    fn fixing(&self, period: Range<f64>, accrual: f64) -> Result<Fixing, Date> {
        let rate_on = |day| self.rates.and_then(|rates| rates.get(&day)).ok_or(day);
        let mut day = self.first_fixing(period.start);
        if !self.standard.overnight {
            return Ok(Fixing::Set(1.0 + rate_on(day)? * accrual));
        }
        let until = date_at(self.today, period.end.min(0.0));
        let (mut reached, mut growth) = (date_at(self.today, period.start), 1.0);
        while reached < until {
            let next = self.calendar.after(day, 1).min(until);
            growth *= 1.0 + rate_on(day)? * self.standard.floating_day_count.accrual(reached, next);
            (day, reached) = (next, next);
        }
        Ok(if period.end < HOUR { Fixing::Set(growth) } else { Fixing::Compounded(growth) })
    }
}

/// Finds the rates of one trade.
pub(super) struct Rates<'a, T> {
    timeline: &'a T,
    /// The term sheet's `fixing`.
    own: Option<f64>,
    is_overnight: bool,
    index: Option<DatedIndex<'a>>,
}

impl<'a, T: Timeline> Rates<'a, T> {
    pub fn new(conventions: &'a Conventions, timeline: &'a T, own: Option<f64>) -> Self {
        let standard = conventions.index.map(|index| index.standard());
        let index = standard.zip(timeline.today()).map(|(standard, today)| DatedIndex {
            today,
            standard,
            calendar: conventions.calendars.of(standard.centre),
            rates: conventions.fixings.as_deref(),
        });
        Self { timeline, own, is_overnight: standard.is_some_and(|index| index.overnight), index }
    }

    /// Whether the index's past rates were given, and the trade can use them.
    pub fn has_history(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.rates.is_some())
    }

    /// When a period from `start` has its rate, if that is before it starts: on Euribor.
    fn fixed_in_advance(&self, start: f64) -> Option<f64> {
        let index = self.index.as_ref().filter(|_| !self.is_overnight)?;
        Some(years_between(index.today, index.first_fixing(start)))
    }

    /// The floating periods that the exercise at `place` would enter, if their rates are fixed in
    /// advance. On any other index, an exercise has no use for past rates.
    fn entered_by(&self, trade: &Trade, place: usize) -> Range<usize> {
        let applies = trade.taken.is_none() && self.index.is_some() && !self.is_overnight;
        let decision = trade.decisions.get(place).filter(|_| applies);
        decision.map_or(0..0, |decision| {
            trade.swap.entered_from(decision.start(&trade.swap.fixed)).floating
        })
    }

    /// Gives `trade` the known rates of the periods that it holds or may enter.
    pub fn fix(&self, trade: &mut Trade) -> Result<(), Error> {
        let leg = trade.swap.floating();
        let held = trade.held_swap().map_or(0..0, |held| held.periods.floating);
        let may_enter = self.entered_by(trade, trade.first_live);
        // A decision of today that is gone is still weighed, for its warning.
        let on_offer = self.entered_by(trade, trade.due_today().start);
        let weighed = if held.is_empty() { on_offer } else { held.clone() };
        let own_period = held.clone().find(|&period| leg.edges[period + 1] >= HOUR);

        let mut known = BTreeMap::new();
        for period in weighed {
            let (start, end, accrual) =
                (leg.edges[period], leg.edges[period + 1], leg.accruals[period]);
            let (has_started, fixed_at) = (start <= -HOUR, self.fixed_in_advance(start));
            if !has_started && fixed_at.is_none_or(|time| time >= HOUR) {
                break;
            }
            let found = match (self.own.filter(|_| own_period == Some(period)), &self.index) {
                (Some(own), _) => Ok(self.own_fixing(own, start, accrual)?),
                (None, Some(index)) => index.fixing(start..end, accrual).map_err(Some),
                (None, None) => Err(None),
            };
            match found {
                Ok(fixing) => _ = known.insert(period, fixing),
                Err(_) if !held.contains(&period) && !may_enter.contains(&period) => {}
                Err(date) if has_started && (held.contains(&period) || self.has_history()) => {
                    return Err(self.missing(date));
                }
                Err(date) => {
                    let late = date.filter(|_| fixed_at.is_some_and(|time| time <= -HOUR));
                    trade.warnings.extend(late.map(projected));
                }
            }
        }
        let entered = known.range(may_enter).filter_map(|(&period, fixing)| match *fixing {
            Fixing::Set(growth) => Some(KnownRate { period, growth }),
            Fixing::Compounded(_) => None,
        });
        trade.entered_rates = entered.collect();
        trade.swap.fixings = known;
        Ok(())
    }

    fn own_fixing(&self, own: f64, start: f64, accrual: f64) -> Result<Fixing, Error> {
        let own = rate("fixing").check(own)?;
        Ok(match self.is_overnight {
            true => Fixing::Compounded(1.0 + own * self.timeline.floating_accrual(start, 0.0)),
            false => Fixing::Set(1.0 + own * accrual),
        })
    }

    /// `date` is None for a trade that cannot use the index's past rates.
    fn missing(&self, date: Option<Date>) -> Error {
        const RUNNING: &str = "a floating period is under way; give its rate";
        let which = if self.is_overnight { "compounded up to today" } else { "as it was fixed" };
        let remedy = match date {
            Some(date) if self.has_history() => format!(
                "a period that is not yet paid needs the rate of {date}, which --fixings lacks; \
                 add it there"
            ),
            Some(date) => format!("{RUNNING}, {which}, or --fixings from {date} on"),
            None => format!("{RUNNING}, {which}"),
        };
        Error::new("fixing", remedy)
    }
}

fn projected(date: Date) -> Warning {
    let message =
        format!("the rate fixed on {date} is not given, and so is projected; give it in --fixings");
    Warning::new("a rate that is fixed but not given", "fixing", message)
}

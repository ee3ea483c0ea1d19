//! What every term sheet and quote is read against: the valuation date, the index and its past
//! rates, the holidays.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;

use super::calendar::{Adjustment, Calendar, Calendars, YEARS, key};
use super::index::Index;
use super::time::{Time, years_between};
use crate::desk::error::Error;
use crate::desk::term_sheets::leg::DateRules;

/// The valuation date, the index and the holidays. The default has none of them, and serves
/// trades and markets that are written in years.
#[derive(Clone, Debug)]
pub struct Conventions {
    pub(crate) today: Option<Date>,
    pub(crate) index: Option<Index>,
    pub(crate) calendars: Calendars,
    /// The index's rates, up to today's. Every market of the day shares them.
    pub(crate) fixings: Option<Arc<BTreeMap<Date, f64>>>,
    /// Whether a decision due today is still to be taken.
    pub(crate) today_is_open: bool,
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            today: None,
            index: None,
            calendars: Calendars::new(),
            fixings: None,
            today_is_open: false,
        }
    }
}

impl Conventions {
    /// With `today` as the valuation date.
    pub fn on(today: Date) -> Self {
        Self { today: Some(today), ..Self::default() }
    }

    /// Quotes are then of this index's swaps, and trades take its conventions as their defaults.
    ///
    /// # Errors
    /// If there is no valuation date, or it is not from 1900 to 2198.
    pub fn with_index(self, index: Index) -> Result<Self, Error> {
        self.check_holidays_are_known("index")?;
        Ok(Self { index: Some(index), ..self })
    }

    /// Adds `days` to the holidays of a calendar. A name that is not known makes a new calendar,
    /// closed on those days and at weekends.
    #[must_use]
    pub fn with_holidays(mut self, calendar: &str, days: impl IntoIterator<Item = Date>) -> Self {
        self.calendars.add(calendar, days);
        self
    }

    /// The past rates of the index, by the dates of their fixings and in any order. They set each
    /// floating period that has a rate, and let a coupon count until it is paid. Dates after today
    /// are not read.
    ///
    /// # Errors
    /// If there is no index yet, a rate is beyond ±1, or a date has two different rates.
    pub fn with_fixings(self, rates: impl IntoIterator<Item = (Date, f64)>) -> Result<Self, Error> {
        let (Some(today), Some(_)) = (self.today, self.index) else {
            return Err(Error::new(
                "fixings",
                "are the rates of an index; give --index and --date",
            ));
        };
        let mut fixings = BTreeMap::new();
        for (date, rate) in rates.into_iter().filter(|&(date, _)| date <= today) {
            if !(-1.0..=1.0).contains(&rate) {
                let remedy = format!("the rate of {date} must be a fraction from -1 to 1");
                return Err(Error::new("fixings", remedy));
            }
            if fixings.insert(date, rate).is_some_and(|other| other != rate) {
                return Err(Error::new("fixings", format!("{date} has two rates; keep one")));
            }
        }
        Ok(Self { fixings: Some(Arc::new(fixings)), ..self })
    }

    /// Whether a decision due today is still to be taken. If so, its option is worth the larger of
    /// entering and holding on. By default it is gone.
    #[must_use]
    pub fn with_today_open(self, today_is_open: bool) -> Self {
        Self { today_is_open, ..self }
    }

    pub(crate) fn today(&self, term: &'static str) -> Result<Date, Error> {
        let remedy = "needs the valuation date; add --date YYYY-MM-DD";
        self.today.ok_or_else(|| Error::new(term, remedy))
    }

    fn check_holidays_are_known(&self, term: &'static str) -> Result<(), Error> {
        // A trade may run for 100 years, and pay a little later.
        let years = YEARS.start..=YEARS.end - 102;
        if years.contains(&self.today(term)?.year()) {
            return Ok(());
        }
        let (first, last) = years.into_inner();
        Err(Error::new(term, format!("needs a valuation date from {first} to {last}")))
    }

    /// `time` in years from the valuation date, with no calendar: a month is a twelfth.
    pub(crate) fn years_to(&self, term: &'static str, time: Time) -> Result<f64, Error> {
        Ok(match time {
            Time::Years(years) => years,
            Time::Tenor(tenor) => tenor.in_years(),
            Time::Date(date) => years_between(self.today(term)?, date),
        })
    }

    /// The day on which a swap of `index` starts, if it is traded today: always a business day.
    pub(crate) fn spot(&self, index: Index) -> Result<Date, Error> {
        let standard = index.standard();
        let calendar = self.calendars.of(standard.centre);
        let lagged = calendar.after(self.today("index")?, standard.spot_lag);
        Ok(calendar.adjust(lagged, Adjustment::Following))
    }

    /// How the standard swap of `index` adjusts and pays.
    pub(crate) fn standard_rules(&self, index: Index) -> Result<DateRules<'_>, Error> {
        let standard = index.standard();
        Ok(DateRules {
            today: self.today("index")?,
            calendar: self.calendars.of(standard.centre),
            adjustment: Adjustment::ModifiedFollowing,
            payment_lag: standard.payment_lag,
        })
    }

    /// Whether holidays were added to the index's calendar, or to that of a trade with these `names`.
    pub(crate) fn has_added_holidays(&self, names: Option<&str>) -> bool {
        let has_added =
            |names| matches!(self.calendar(names), Ok(Some(own)) if own.has_added_holidays());
        has_added(None) || has_added(names)
    }

    /// A trade's calendar: the one that it names, else the index's, else none.
    pub(crate) fn calendar(&self, names: Option<&str>) -> Result<Option<Calendar<'_>>, Error> {
        let Some(names) = names else {
            return Ok(self.index.map(|index| self.calendars.of(index.standard().centre)));
        };
        if names_no_calendar(names) {
            return Ok(None);
        }
        self.check_holidays_are_known("calendar")?;
        self.calendars.joined(names).map(Some).map_err(|name| {
            let name: String = name.chars().take(40).collect();
            let remedy = format!(
                "{name:?} is not known; write USGS, USNY, EUTA, GBLO, CHZU, JPTO, weekends or \
                 none, joined by +, or define it with --holidays"
            );
            Error::new("calendar", remedy)
        })
    }
}

pub(crate) fn names_no_calendar(names: &str) -> bool {
    key(names) == "NONE"
}

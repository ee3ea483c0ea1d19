//! A trade with dates: its periods roll by calendar months, and move to business days.

use jiff::civil::Date;

use super::leg::{DateRules, Leg};
use super::roll::{Roll, Rolled};
use super::swap::Swap;
use super::term_sheet::TermSheet;
use super::timeline::{Frequencies, Timeline, check_lag};
use crate::Schedule;
use crate::desk::dates::calendar::{Adjustment, Calendar};
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::day_count::DayCount;
use crate::desk::dates::time::{
    Lag, Step, Tenor, Time, date_at, days_between, ends_month, years_between,
};
use crate::desk::error::{Error, Warning};
use crate::error::HOUR;
use crate::terms::trade::calls::GRACE_DAYS;

/// A trade's start and end, unadjusted.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    start: Date,
    end: Date,
}

impl Term {
    /// None for a trade in years.
    pub fn of(sheet: &TermSheet, conventions: &Conventions) -> Result<Option<Self>, Error> {
        let Some(index) = conventions.index else {
            let (Time::Date(start), Time::Date(end)) = (sheet.start, sheet.end) else {
                return Ok(None);
            };
            return Ok(Some(Self { start, end }));
        };
        // A start of 0 has no unit to show.
        let starts_in_years =
            matches!(sheet.start, Time::Years(_)) || sheet.start == Tenor::days(0).into();
        if starts_in_years && matches!(sheet.end, Time::Years(_)) {
            return Ok(None);
        }
        let start = date_from("start", sheet.start, conventions.spot(index)?)?;
        Ok(Some(Self { start, end: date_from("end", sheet.end, start)? }))
    }
}

fn date_from(term: &'static str, time: Time, origin: Date) -> Result<Date, Error> {
    let date = match time {
        Time::Date(date) => Some(date),
        Time::Tenor(tenor) => tenor.whole().map(|step| step.from(origin, 1)),
        Time::Years(_) => None,
    };
    let remedy = "with --index, write a date, or a tenor in whole months or days such as 0D or 18M";
    date.ok_or_else(|| Error::new(term, remedy))
}

fn step_of(term: &'static str, frequency: Tenor) -> Result<Step, Error> {
    let remedy =
        "a trade with dates needs whole months or days, up to 100 years; write a tenor such as 6M";
    let step = frequency.whole().filter(|_| (0.002..=100.0).contains(&frequency.in_years()));
    step.ok_or_else(|| Error::new(term, remedy))
}

/// Confirmations write a lag of two business days as `2D` too.
fn business_days(lag: Lag, warnings: &mut Vec<Warning>) -> Result<u16, Error> {
    let days = match check_lag("payment_lag", lag, 1)? {
        Lag::BusinessDays(count) => return Ok(count),
        Lag::Tenor(tenor) => tenor.whole().filter(|step| step.months == 0).map(|step| step.days),
        Lag::Years(years) => (years == 0.0).then_some(0),
    };
    match days {
        Some(0) => Ok(0),
        // A week may be five business days or seven.
        Some(days @ 1..7) => {
            let message = format!("is counted in business days; write {days}BD");
            warnings.push(Warning::new("a lag in days", "payment_lag", message));
            Ok(days as u16)
        }
        _ => Err(Error::new("payment_lag", "write business days, such as 2BD")),
    }
}

/// How one leg rolls and accrues.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LegTerms {
    pub roll: Roll,
    pub day_count: DayCount,
}

impl LegTerms {
    /// `count` periods after `end`, which may close a stub, and so be far from any roll day.
    fn later_date(self, end: Date, count: usize) -> Date {
        Roll { day: None, ..self.roll }.date(end, count as i32)
    }
}

pub(crate) struct Dated<'a> {
    term: Term,
    rules: DateRules<'a>,
    /// With no calendar, nothing moves off a weekend unless a term asks for business days.
    has_calendar: bool,
    /// A bond accrues between unadjusted dates, and moves only its payments.
    is_bond: bool,
    notice: Lag,
    fixed: LegTerms,
    floating: LegTerms,
    fixed_dates: Rolled,
    /// None if the floating leg is the same as the fixed one.
    floating_dates: Option<Rolled>,
}

impl<'a> Dated<'a> {
    pub fn new(
        sheet: &TermSheet,
        conventions: &'a Conventions,
        term: Term,
        frequencies: Frequencies,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let today = conventions.today("start")?;
        // The same bounds, under the same names, as for a trade in years.
        Schedule::regular(years_between(today, term.start), years_between(today, term.end), 100.0)?;
        let is_bond = sheet.product.is_bond();
        if is_bond && sheet.day_count.is_none() {
            return Err(Error::new(
                "day_count",
                "a bond needs its own; write one such as 30/360 or ACT/ACT ICMA",
            ));
        }
        // Of its index, a bond takes only the calendar.
        let index = conventions.index.filter(|_| !is_bond).map(|index| index.standard());

        let calendar = conventions.calendar(sheet.calendar.as_deref())?;
        let has_calendar = calendar.is_some();
        let usual_adjustment = match has_calendar {
            true if is_bond => Adjustment::Following,
            true => Adjustment::ModifiedFollowing,
            false => Adjustment::Unadjusted,
        };
        let usual_lag = Lag::BusinessDays(index.map_or(0, |index| index.payment_lag));
        let rules = DateRules {
            today,
            calendar: calendar.unwrap_or(Calendar::WEEKENDS),
            adjustment: sheet.adjustment.unwrap_or(usual_adjustment),
            payment_lag: business_days(sheet.payment_lag.unwrap_or(usual_lag), warnings)?,
        };
        let spot_lag =
            index.filter(|_| sheet.exercise_dates.is_empty()).map(|index| index.spot_lag);
        let notice = sheet.notice.unwrap_or(Lag::BusinessDays(spot_lag.unwrap_or(0)));

        let end_of_month =
            sheet.end_of_month.unwrap_or(ends_month(term.start) && ends_month(term.end));
        let roll = |step| Roll { step, stub: sheet.stub, end_of_month, day: sheet.roll_day };
        let usual_day_count = index.map_or(DayCount::Actual365Fixed, |index| index.fixed_day_count);
        let fixed = LegTerms {
            roll: roll(step_of("frequency", frequencies.fixed)?),
            day_count: sheet.day_count.unwrap_or(usual_day_count),
        };
        let usual_day_count = index.map_or(fixed.day_count, |index| index.floating_day_count);
        let floating = LegTerms {
            roll: roll(step_of("float_frequency", frequencies.floating)?),
            day_count: sheet.float_day_count.unwrap_or(usual_day_count),
        };

        if fixed.day_count == DayCount::ActualActualIcma && fixed.roll.step.days != 0 {
            return Err(Error::new("day_count", "ACT/ACT ICMA needs a frequency in whole months"));
        }

        let dated = Self {
            term,
            rules,
            has_calendar,
            is_bond,
            notice: check_lag("notice", notice, 100)?,
            fixed,
            floating,
            fixed_dates: fixed.roll.dates("frequency", term.start, term.end)?,
            floating_dates: (floating != fixed)
                .then(|| floating.roll.dates("float_frequency", term.start, term.end))
                .transpose()?,
        };
        warnings.extend(dated.doubt_of_calendar().filter(|_| sheet.calendar.is_none()));
        warnings.extend(dated.doubt_of_month_ends());
        Ok(dated)
    }

    fn doubt_of_calendar(&self) -> Option<Warning> {
        let counts_business_days = self.rules.adjustment != Adjustment::Unadjusted
            || self.rules.payment_lag > 0
            || self.notice.in_years().is_none();
        let message = "none is given, so every weekday is a business day; name one, such as USGS \
                       or weekends";
        (counts_business_days && !self.has_calendar)
            .then(|| Warning::new("business days with no calendar", "calendar", message))
    }

    fn doubt_of_month_ends(&self) -> Option<Warning> {
        let Roll { step, stub, end_of_month, day } = self.fixed.roll;
        let anchor = if stub.is_first() { self.term.end } else { self.term.start };
        let is_mid_month = i32::from(anchor.days_in_month() - anchor.day()) > GRACE_DAYS;
        (end_of_month && day.is_none() && step.days == 0 && is_mid_month).then(|| {
            let message = format!(
                "moves every roll date to its month's last day, though the legs roll from \
                 {anchor}; write no to keep that day of the month"
            );
            Warning::new("month ends in doubt", "end_of_month", message)
        })
    }

    fn date(&self, time: f64) -> Date {
        date_at(self.rules.today, time)
    }

    fn leg(&self, dates: &[Date], day_count: DayCount) -> Leg {
        if !self.is_bond {
            return self.rules.leg(dates, day_count);
        }
        let edges: Vec<_> =
            dates.iter().map(|&date| years_between(self.rules.today, date)).collect();
        Leg {
            lagged: edges.iter().map(|&edge| self.payment(edge)).collect(),
            accruals: edges.windows(2).map(|pair| self.fixed_accrual(pair[0], pair[1])).collect(),
            edges,
        }
    }

    /// ICMA's clock, on which all regular periods are equally long, and so are the days of each.
    fn coupon_years(&self, date: Date) -> f64 {
        let roll = self.fixed.roll;
        let origin = if roll.stub.is_first() { self.term.end } else { self.term.start };
        let months =
            12 * i32::from(date.year() - origin.year()) + i32::from(date.month() - origin.month());
        let mut count = months.div_euclid(roll.step.months);
        count -= i32::from(roll.date(origin, count) > date);
        let (start, end) = (roll.date(origin, count), roll.date(origin, count + 1));
        let share = f64::from(days_between(start, date)) / f64::from(days_between(start, end));
        (f64::from(count) + share) * f64::from(roll.step.months) / 12.0
    }

    /// The edges of the fixed leg, unadjusted.
    pub fn fixed_dates(&self) -> &[Date] {
        &self.fixed_dates.dates
    }

    /// An edge of the fixed leg, unadjusted. Past the first `periods`, the leg rolls on from their end.
    pub fn fixed_date(&self, edge: usize, periods: usize) -> Date {
        match edge.checked_sub(periods) {
            None | Some(0) => self.fixed_dates()[edge],
            Some(count) => self.fixed.later_date(self.fixed_dates()[periods], count),
        }
    }

    pub fn end_of_month(&self) -> bool {
        self.fixed.roll.end_of_month
    }

    /// The trade's own leg that has these terms, if one has, with its unadjusted dates. Rolled to
    /// any later start, it has the same dates from there on.
    pub fn leg_like<'s>(
        &'s self,
        terms: LegTerms,
        rules: &DateRules<'_>,
        swap: &'s Swap,
    ) -> Option<(&'s [Date], &'s Leg)> {
        let (rolled, leg) = match &self.floating_dates {
            _ if terms == self.fixed => (&self.fixed_dates, &swap.fixed),
            Some(rolled) if terms == self.floating => (rolled, swap.floating()),
            _ => return None,
        };
        let is_whole = swap.fixed.edges.len() == self.fixed_dates().len() && !rolled.absorbed_stub;
        (is_whole && !self.is_bond && *rules == self.rules).then_some((&rolled.dates, leg))
    }

    /// The day of the decision, unless the notice is a length that only years can express.
    fn decision_date(&self, exercise: Date) -> Option<Date> {
        let calendar = &self.rules.calendar;
        match self.notice {
            Lag::BusinessDays(count) => Some(calendar.before(exercise, count)),
            Lag::Tenor(tenor) => Some(match tenor.whole()?.from(exercise, -1) {
                date if self.has_calendar => calendar.adjust(date, Adjustment::Preceding),
                date => date,
            }),
            Lag::Years(_) => None,
        }
    }
}

impl Timeline for Dated<'_> {
    fn today(&self) -> Option<Date> {
        Some(self.rules.today)
    }

    fn fixed_leg(&self) -> Leg {
        self.leg(self.fixed_dates(), self.fixed.day_count)
    }

    fn absorbed_period(&self) -> Option<usize> {
        let place = if self.fixed.roll.stub.is_first() { 0 } else { self.fixed_dates().len() - 1 };
        self.fixed_dates.absorbed_stub.then_some(place)
    }

    fn floating_leg(&self, fixed_periods: usize) -> Result<Option<Leg>, Error> {
        let Some(Rolled { dates, .. }) = &self.floating_dates else { return Ok(None) };
        let (LegTerms { roll, day_count }, end) =
            (self.floating, self.fixed_dates()[fixed_periods]);
        let kept = dates[1..].partition_point(|&date| days_between(date, end) > roll.grace());
        Ok(Some(self.rules.leg(&[&dates[..=kept], &[end]].concat(), day_count)))
    }

    fn later_legs(&self, fixed_periods: usize, until: f64) -> [Leg; 2] {
        let end = self.fixed_dates()[fixed_periods];
        let leg = |terms: LegTerms, until| {
            let mut dates = vec![end];
            while years_between(self.rules.today, dates[dates.len() - 1]) < until {
                dates.push(terms.later_date(end, dates.len()));
            }
            self.leg(&dates, terms.day_count)
        };
        let fixed = leg(self.fixed, until);
        let floating = leg(self.floating, fixed.end());
        [fixed, floating]
    }

    fn fixed_accrual(&self, from: f64, to: f64) -> f64 {
        let (from, to) = (self.date(from), self.date(to));
        match self.fixed.day_count {
            DayCount::ActualActualIcma => self.coupon_years(to) - self.coupon_years(from),
            day_count => day_count.accrual(from, to),
        }
    }

    fn floating_accrual(&self, from: f64, to: f64) -> f64 {
        self.floating.day_count.accrual(self.date(from), self.date(to))
    }

    fn exercise_leg(&self, frequency: Tenor) -> Result<Leg, Error> {
        const TERM: &str = "exercise_frequency";
        let roll = Roll { step: step_of(TERM, frequency)?, ..self.fixed.roll };
        Ok(self.leg(&roll.dates(TERM, self.term.start, self.term.end)?.dates, self.fixed.day_count))
    }

    fn business_days(&self, first: f64, last: f64) -> Option<Vec<f64>> {
        let calendar = &self.rules.calendar;
        let first = calendar.adjust(self.date(first), Adjustment::Following);
        let days = std::iter::successors(Some(first), |&day| Some(calendar.after(day, 1)));
        let times = days.map(|day| years_between(self.rules.today, day));
        Some(times.take_while(|&time| time < last + HOUR).collect())
    }

    fn adjusted(&self, time: f64) -> f64 {
        let date = self.date(time);
        years_between(self.rules.today, if self.is_bond { date } else { self.rules.adjust(date) })
    }

    fn payment(&self, edge: f64) -> f64 {
        let date = if self.is_bond { self.rules.adjust(self.date(edge)) } else { self.date(edge) };
        years_between(self.rules.today, self.rules.calendar.after(date, self.rules.payment_lag))
    }

    fn time_of(&self, _: &'static str, time: Time) -> Result<f64, Error> {
        let today = self.rules.today;
        Ok(match time {
            Time::Years(years) => years,
            Time::Date(date) => years_between(today, date),
            Time::Tenor(tenor) => match tenor.whole() {
                Some(step) => years_between(today, step.from(today, 1)),
                None => tenor.in_years(),
            },
        })
    }

    fn decision(&self, time: f64) -> f64 {
        let (today, years) = (self.rules.today, self.notice.in_years());
        if years == Some(0.0) {
            return time;
        }
        match self.decision_date(date_at(today, time)) {
            Some(date) => years_between(today, date),
            None => time - years.unwrap_or(0.0),
        }
    }
}

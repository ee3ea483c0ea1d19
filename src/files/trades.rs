//! Rows of a trades file.

use super::cell::{self, Strike, Style, UnitFrom};
use super::dates::Today;
use super::market::MarketData;
use super::message::Warning;
use super::options::Options;
use super::plausible::trade::{Check, Figure, Outline, short_years};
use super::row::Cells;
use super::schedule::{DayCount, roll};
use super::time::{self, Time};
use crate::market::HOUR;
use crate::{Curve, Error, MAX_PERIODS, Market, Schedule, Side, Swaption};

#[derive(Debug)]
enum Periods {
    /// The start, the end and the frequency.
    Regular([f64; 3]),
    Dated {
        edges: Vec<f64>,
        accruals: Vec<f64>,
    },
}

impl Periods {
    fn read(cells: &Cells<'_>, start: Time, end: Time, today: &Today) -> Result<Self, String> {
        let (frequency, day_count) = (
            cells.required("frequency", time::frequency)?,
            cells.optional("day_count", DayCount::parse)?,
        );
        let (Some(first), Some(last)) = (start.date, end.date) else {
            return match day_count {
                Some(_) => Err(cells.fault(
                    "day_count",
                    "acts only where start and end are dates; give dates, or leave it empty",
                )),
                None => Ok(Self::Regular([start.years, end.years, frequency.in_years()])),
            };
        };
        // The same bounds, under the same names, as for a trade without dates.
        Schedule::regular(start.years, end.years, 100.0).map_err(|error| cells.blame(error))?;
        let dates =
            roll(first, last, frequency).map_err(|remedy| cells.fault("frequency", &remedy))?;
        let day_count = day_count.unwrap_or(DayCount::Actual365);
        Ok(Self::Dated {
            edges: dates.iter().map(|&date| today.years_to(date)).collect::<Result<_, _>>()?,
            accruals: dates.windows(2).map(|pair| day_count.accrual(pair[0], pair[1])).collect(),
        })
    }

    fn schedule(&self) -> Result<Schedule<'_>, Error> {
        match self {
            &Self::Regular([start, end, period]) => Schedule::regular(start, end, period),
            Self::Dated { edges, accruals } => Schedule::explicit(edges, accruals),
        }
    }
}

/// One value, or several joined by `|`.
fn list<T>(
    parse: fn(&str, Style) -> Result<T, String>,
) -> impl Fn(&str, Style) -> Result<Vec<T>, String> {
    move |text, style| {
        if !text.contains('|') {
            return Ok(vec![parse(text, style)?]);
        }
        let item = |(k, item): (usize, &str)| match k {
            MAX_PERIODS => {
                Err(format!("has more than {MAX_PERIODS} values, which is the limit of periods"))
            }
            _ => parse(item.trim(), style).map_err(|remedy| format!("item {}: {remedy}", k + 1)),
        };
        text.split('|').enumerate().map(item).collect()
    }
}

fn strike(text: &str, style: Style) -> Result<(Strike, UnitFrom), String> {
    Ok((cell::strike(text, style)?, UnitFrom::of(text, style)))
}

fn mean_reversion(text: &str, style: Style) -> Result<Figure, String> {
    Ok(Figure { value: cell::rate(text, style)?, unit_from: UnitFrom::of(text, style) })
}

fn log_discounts(curve: Curve<'_>, times: &[f64]) -> Vec<f64> {
    let mut logs = vec![0.0; times.len()];
    curve.log_discounts(times, &mut logs);
    logs
}

/// The par rate of the periods that are still to start. None if they have no notional.
fn par_rate(schedule: Schedule<'_>, notionals: &[f64], market: &Market<'_>) -> Option<f64> {
    let first = (0..schedule.periods()).find(|&period| schedule.edge(period) > -HOUR)?;
    let edges: Vec<_> = (first..=schedule.periods()).map(|edge| schedule.edge(edge)).collect();
    let discounts = log_discounts(market.curves.discount, &edges);
    let forwards = log_discounts(market.curves.forward.unwrap_or(market.curves.discount), &edges);
    let (mut floating, mut annuity) = (0.0, 0.0);
    for (start, period) in (first..schedule.periods()).enumerate() {
        let paid = notionals[period.min(notionals.len() - 1)] * discounts[start + 1].exp();
        floating += paid * (forwards[start] - forwards[start + 1]).exp_m1();
        annuity += paid * schedule.accrual(period);
    }
    (annuity != 0.0).then(|| floating / annuity)
}

/// One row of a table of trades, with the market that it is priced on.
#[derive(Debug)]
pub struct Trade<'a> {
    id: String,
    side: Side,
    sign: f64,
    periods: Periods,
    notionals: Vec<f64>,
    strikes: Vec<f64>,
    first_exercise: Option<f64>,
    notice: f64,
    market: Market<'a>,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> Trade<'a> {
    /// Its cell in the column `id`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The option, as its holder sees it.
    ///
    /// # Errors
    /// None for a trade that a [`Book`](super::Book) has given.
    pub fn swaption(&self) -> Result<Swaption<'_>, Error> {
        let mut swaption =
            Swaption::new(self.side, self.periods.schedule()?, self.notionals[0], self.strikes[0])?;
        if self.notionals.len() > 1 {
            swaption = swaption.with_notionals(&self.notionals)?;
        }
        if self.strikes.len() > 1 {
            swaption = swaption.with_strikes(&self.strikes)?;
        }
        if let Some(time) = self.first_exercise {
            swaption = swaption.with_first_exercise(time)?;
        }
        swaption.with_notice(self.notice)
    }

    /// The market, with this trade's mean reversion.
    pub fn market(&self) -> &Market<'a> {
        &self.market
    }

    /// 1 if the option is held, and −1 if it was sold. Multiply its price and its risk by this.
    pub fn sign(&self) -> f64 {
        self.sign
    }

    /// What is doubtful in this row.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Reads rows as trades on one market. The threads that price a book share it.
pub(crate) struct TradeReader<'a> {
    pub data: &'a MarketData,
    market: Market<'a>,
    options: &'a Options,
}

impl<'a> TradeReader<'a> {
    pub fn new(data: &'a MarketData, options: &'a Options) -> Result<Self, String> {
        Ok(Self { data, market: data.market().map_err(|error| error.to_string())?, options })
    }

    fn mean_reversion(&self, cells: &Cells<'_>) -> Result<Figure, String> {
        if cells.text("mean_reversion").is_empty()
            && let Some(value) = self.options.default_mean_reversion()
        {
            return Ok(Figure { value, unit_from: UnitFrom::Cell });
        }
        cells.required("mean_reversion", mean_reversion)
    }

    fn market(&self, mean_reversion: f64) -> Result<Market<'a>, Error> {
        let market =
            Market::new(self.market.curves.discount, self.market.volatility, mean_reversion)?;
        Ok(self.market.curves.forward.map_or(market, |curve| market.with_forward_curve(curve)))
    }

    /// The mean forward rate over what is left of a trade, or over a year if that is more.
    fn market_rate(&self, start: Time, end: Time) -> f64 {
        let from = start.years.max(0.0);
        let to = end.years.max(from + 1.0);
        let logs = log_discounts(
            self.market.curves.forward.unwrap_or(self.market.curves.discount),
            &[from, to],
        );
        (logs[0] - logs[1]) / (to - from)
    }

    /// The strikes as rates, once each list is known to fit the schedule.
    fn rates(
        &self,
        cells: &Cells<'_>,
        periods: &Periods,
        notionals: &[f64],
        strikes: &[(Strike, UnitFrom)],
    ) -> Result<Vec<f64>, String> {
        let schedule = periods.schedule().map_err(|error| cells.blame(error))?;
        for (name, count) in [("notional", notionals.len()), ("strike", strikes.len())] {
            let periods = schedule.periods();
            if count != 1 && count != periods {
                let remedy = format!(
                    "has {count} values for {periods} periods; give one, or one for each period, past and short ones included"
                );
                return Err(cells.fault(name, &remedy));
            }
        }
        let mut par = 0.0;
        if strikes.iter().any(|(strike, _)| strike.from_par) {
            par = par_rate(schedule, notionals, &self.market).ok_or_else(|| {
                cells.fault(
                    "strike",
                    "there is no par rate, as no notional is still to start; write a rate",
                )
            })?;
        }
        Ok(strikes
            .iter()
            .map(|(strike, _)| if strike.from_par { par + strike.rate } else { strike.rate })
            .collect())
    }

    fn check(&self, cells: &Cells<'_>, outline: &Outline<'_>) -> Result<Vec<Warning>, String> {
        let mut check = Check::new(cells, outline, &self.options.today);
        self.data.curves().for_each(|curve| check.curve_reaches(curve));
        self.data.vols.iter().for_each(|vols| check.vols_reach(vols));
        self.options.screen(check.warnings)
    }

    pub fn read(&self, cells: &Cells<'_>) -> Result<Trade<'a>, String> {
        let today = &self.options.today;
        let time = |text: &str, style| time::time(text, style, today);
        let side = cells.required("side", cell::side)?;
        let notionals = cells.required("notional", list(cell::amount))?;
        let strikes = cells.required("strike", list(strike))?;
        let (start, end) = (cells.required("start", time)?, cells.required("end", time)?);
        if let Some(why) = short_years(cells, today).filter(|_| end.years <= start.years) {
            return Err(cells.fault("end", &why));
        }
        let periods = Periods::read(cells, start, end, today)?;
        let mean_reversion = self.mean_reversion(cells)?;
        let notice = cells.optional("notice", time::short_length)?.unwrap_or_default();
        let mut trade = Trade {
            id: cells.text("id").into(),
            side,
            sign: cells.optional("position", cell::position)?.unwrap_or(1.0),
            strikes: self.rates(cells, &periods, &notionals, &strikes)?,
            periods,
            notionals,
            first_exercise: cells.optional("first_exercise", time)?.map(|time| time.years),
            notice: notice.in_years(),
            market: self.market(mean_reversion.value).map_err(|error| cells.blame(error))?,
            warnings: vec![],
        };

        let swaption = trade.swaption().map_err(|error| cells.blame(error))?;
        let mut times = swaption.exercises().map(|exercise| exercise.decision);
        let decisions = times.next().map(|first| (first, times.last().unwrap_or(first)));
        let written = strikes.iter().filter(|(strike, _)| !strike.from_par);
        let strikes: Vec<_> =
            written.map(|&(strike, unit_from)| Figure { value: strike.rate, unit_from }).collect();
        let market_rate = self.market_rate(start, end);
        let outline = Outline {
            start,
            end,
            decisions,
            strikes: &strikes,
            market_rate,
            mean_reversion,
            bare_notice: notice.years,
        };
        trade.warnings = self.check(cells, &outline)?;
        Ok(trade)
    }
}

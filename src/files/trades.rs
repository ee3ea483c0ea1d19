//! Rows of a trades file, and of a parameters file.

use super::cell::{self, Kind, Style};
use super::dates::Today;
use super::schedule::{DayCount, roll};
use super::table::{Cells, Column};
use crate::parametric::scenario::INPUTS;
use crate::{Error, MAX_PERIODS, Parameters, Scenario, Schedule, Side, Swaption};

pub(crate) const TRADES: &[Column] = &[
    Column::required(&["id", "trade_id"], Kind::Text),
    Column::required(&["side"], Kind::Text),
    Column::required(&["notional"], Kind::Number),
    Column::required(&["strike"], Kind::Rate),
    Column::required(&["start", "start_date"], Kind::Time),
    Column::required(&["end", "end_date"], Kind::Time),
    Column::required(&["frequency"], Kind::Number),
    Column::required(&["mean_reversion"], Kind::Rate),
    Column::optional(&["first_exercise"], Kind::Time),
    Column::optional(&["notice"], Kind::Number),
    Column::optional(&["day_count"], Kind::Text),
];

pub(crate) const PARAMS: &[Column] = &[
    Column::optional(&["id"], Kind::Text),
    Column::required(&["side"], Kind::Text),
    Column::required(&["kappa"], Kind::Rate),
    Column::required(&["a"], Kind::Rate),
    Column::required(&["b"], Kind::Rate),
    Column::required(&["c"], Kind::Rate),
    Column::required(&["d"], Kind::Rate),
    Column::required(&["beta0"], Kind::Rate),
    Column::required(&["beta1"], Kind::Rate),
    Column::required(&["beta2"], Kind::Rate),
    Column::required(&["tau"], Kind::Number),
    Column::required(&["strike_spread"], Kind::Rate),
    Column::optional(&["t"], Kind::Number),
    Column::optional(&["x"], Kind::Number),
];

pub(crate) fn scenario(cells: &Cells<'_>) -> Result<Scenario, String> {
    let mut inputs = [0.0; 12];
    for (input, name) in inputs.iter_mut().zip(INPUTS[..10].iter().map(|input| input.field)) {
        let parse = match name {
            "kappa" => cell::mean_reversion,
            "tau" => cell::number,
            "beta0" | "beta1" | "beta2" | "strike_spread" => cell::interest_rate,
            _ => cell::fraction,
        };
        *input = cells.required(name, parse)?;
    }
    let (side, parameters) =
        (cells.required("side", cell::side)?, Parameters::from_inputs(&inputs));
    match (cells.optional("t", cell::number)?, cells.optional("x", cell::number)?) {
        (Some(t), Some(x)) => Ok(Scenario::future(side, parameters, t, x)),
        (None, None) => Ok(Scenario::today(side, parameters)),
        (t, _) => Err(cells.fault(
            if t.is_some() { "x" } else { "t" },
            "t and x come together; fill in both, or neither",
        )),
    }
}

enum Periods {
    /// The start, the end and the frequency.
    Regular([f64; 3]),
    Dated {
        edges: Vec<f64>,
        accruals: Vec<f64>,
    },
}

/// A trade, with the numbers that its [`Swaption`] borrows.
pub(crate) struct Trade {
    side: Side,
    periods: Periods,
    notionals: Vec<f64>,
    strikes: Vec<f64>,
    first_exercise: Option<f64>,
    notice: f64,
    pub mean_reversion: f64,
}

/// One value, or several joined by `|`.
fn list(
    parse: fn(&str, Style) -> Result<f64, String>,
) -> impl Fn(&str, Style) -> Result<Vec<f64>, String> {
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

impl Periods {
    fn read(cells: &Cells<'_>, today: &Today) -> Result<Self, String> {
        let time = |text: &str, style| cell::time(text, style, today);
        let (start, end) = (cells.required("start", time)?, cells.required("end", time)?);
        let (frequency, day_count) = (
            cells.required("frequency", cell::frequency)?,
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

impl Trade {
    pub fn read(cells: &Cells<'_>, today: &Today) -> Result<Self, String> {
        let trade = Self {
            side: cells.required("side", cell::side)?,
            notionals: cells.required("notional", list(cell::amount))?,
            strikes: cells.required("strike", list(cell::interest_rate))?,
            periods: Periods::read(cells, today)?,
            mean_reversion: cells.required("mean_reversion", cell::mean_reversion)?,
            first_exercise: cells
                .optional("first_exercise", |text, style| cell::time(text, style, today))?
                .map(|time| time.years),
            notice: cells
                .optional("notice", cell::short_length)?
                .map_or(0.0, cell::Length::in_years),
        };
        let periods = trade.periods.schedule().map_err(|error| cells.blame(error))?.periods();
        for (name, count) in [("notional", trade.notionals.len()), ("strike", trade.strikes.len())]
        {
            if count != 1 && count != periods {
                let remedy = format!(
                    "has {count} values for {periods} periods; give one, or one for each period, past and short ones included"
                );
                return Err(cells.fault(name, &remedy));
            }
        }
        Ok(trade)
    }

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
}

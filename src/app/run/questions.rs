//! `solve` and `decide`: an answer for each row of `--trades`, from the exact pricer.

use super::line::{Line, Value};
use super::price::each_trade;
use super::rows::{Answer, Job, Rows};
use super::trades::held_level;
use super::{Run, Stop};
use crate::Workspace;
use crate::desk::{NextDecision, Product, Target, Unknown};
use crate::files::Options;
use crate::files::cells::cell;
use crate::files::readers::sheet::call_price;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::TRADES;
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;

pub(crate) const UNKNOWNS: [Unknown; 4] =
    [Unknown::Strike, Unknown::Spread, Unknown::MeanReversion, Unknown::CreditSpread];
const DECISION: [&str; 7] =
    ["decision", "days", "enter", "hold", "break_even", "probability", "expected_life"];

#[derive(Clone, Copy)]
enum Question {
    Solve(Unknown),
    Decide,
}

struct Asking<'a> {
    reader: &'a TradeReader<'a>,
    options: &'a Options,
    question: Question,
}

fn target(cells: &Cells<'_>, product: Product) -> Result<Target, String> {
    if let Some(price) = cells.optional("target_price", cell::amount)? {
        return Ok(Target::Price(price));
    }
    match (cells.optional("target_clean_price", call_price)?, product) {
        (Some(price), _) => Ok(Target::CleanPrice(price)),
        (None, Product::Swaption) => {
            Err(cells.fault("target_price", "a swaption needs a target_price; give its premium"))
        }
        (None, _) if product.is_bond() => Ok(Target::CleanPrice(100.0)),
        (None, _) => Ok(Target::Price(0.0)),
    }
}

fn decision(next: NextDecision) -> Vec<Value> {
    // A column holds one kind of value, and a book may have both dates and years.
    let when = next.date.map_or_else(|| next.time.to_string(), |date| date.to_string());
    let NextDecision { enter, hold, break_even, probability, expected_life, .. } = next;
    let figures =
        [Some(next.days()), Some(enter), Some(hold), break_even, probability, expected_life];
    [Value::Text(when)].into_iter().chain(figures.map(Value::from)).collect()
}

impl Job for Asking<'_> {
    fn columns(&self) -> Vec<String> {
        match self.question {
            Question::Solve(unknown) => [unknown.name(), "price"].map(String::from).into(),
            Question::Decide => DECISION.map(String::from).into(),
        }
    }

    fn totalled(&self) -> &[&str] {
        &[]
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String> {
        let (trade, desk) = (self.reader.read(cells)?, &self.reader.desk);
        let values = match self.question {
            Question::Solve(unknown) => desk
                .solve(&trade.resolved, unknown, target(cells, trade.sheet.product)?, workspace)
                .map(|found| [found.value, found.price].map(Value::Number).into()),
            Question::Decide => desk
                .decide(&trade.sheet, workspace)
                .map(|next| next.map_or(vec![Value::Empty; DECISION.len()], decision)),
        };
        let line = Line::new(values.map_err(|error| cells.refuse(error))?);
        // A market that `price` would doubt casts the same doubt on an answer.
        let mut warnings = trade.warnings;
        if let Ok(value) = desk.price(&trade.resolved, workspace) {
            held_level(&value, cells, self.options, &mut warnings)?;
        }
        Ok(Answer { line, warnings, ..Answer::default() })
    }
}

fn ask(run: &mut Run<'_>, question: Question, options: &Options) -> Result<(), Stop> {
    let pricer = run.inputs.exact_pricer("only the exact pricer answers this")?;
    let market = run.market(options)?;
    let reader = &TradeReader::new(&market, pricer, options)?;
    let table = Table::open(run.inputs.source("trades")?.open()?, &TRADES, options)?;
    let rows = Rows::new(table, Some(reader), options, run.log)?;
    each_trade(run, &Asking { reader, options, question }, rows, options).map(drop)
}

pub(crate) fn solve(run: &mut Run<'_>) -> Result<(), Stop> {
    const REMEDY: &str = "write strike, spread, mean_reversion or credit_spread";
    let named =
        |text: &str| UNKNOWNS.into_iter().find(|one| one.name() == text).ok_or(REMEDY.into());
    let unknown = run
        .inputs
        .flag("for", named)?
        .ok_or_else(|| Stop::WrongCall(format!("--for: {REMEDY}")))?;
    let mut options = run.inputs.options()?;
    options.unknown = Some(unknown.name());
    ask(run, Question::Solve(unknown), &options)
}

pub(crate) fn decide(run: &mut Run<'_>) -> Result<(), Stop> {
    let options = run.inputs.options()?.today("open")?;
    ask(run, Question::Decide, &options)
}

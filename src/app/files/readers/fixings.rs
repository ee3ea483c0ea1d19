//! A file of `date, rate`: the past rates of the index.

use jiff::civil::Date;

use super::points::read_points;
use crate::desk::Index;
use crate::desk::dates::time::days_between;
use crate::files::cells::dates::Today;
use crate::files::cells::text::{plain, quoted, words};
use crate::files::cells::{cell, time};
use crate::files::message::{Error, Warning};
use crate::files::options::Options;
use crate::files::tables::forms::FIXINGS;
use crate::files::tables::input::Input;
use crate::files::tables::table::Table;

/// SOFR's leap of 2019 was just under this, in a day.
const LARGEST_JUMP: f64 = 0.03;
/// Next to a rate of this size, a 0 more likely stands for a missing one.
const FAR_FROM_ZERO: f64 = 0.005;
/// Older rates are not doubted, as hardly any period reaches back to them.
const RECENT_DAYS: i32 = 400;

struct Published {
    date: Date,
    rate: f64,
    line: usize,
}

/// Publishers mark a day with no rate in these ways. A trade that needs it is refused by its date.
fn is_blank(text: &str) -> bool {
    matches!(&*plain(text), "" | "na" | "nd" | "nan" | "null")
}

/// Refuses rates that are headed by the name of another index.
fn check_heading(table: &Table, index: Index) -> Result<(), String> {
    let layout = &table.layout;
    let heading = layout.place("rate").map_or("", |place| layout.header.cell(place));
    let words = words(heading);
    let runs = (1..=words.len()).rev().flat_map(|length| words.windows(length));
    match runs.map(<[_]>::concat).find(|name| Index::meant_by(name).next().is_some()) {
        Some(name) if !index.answers_to(&name) => Err(format!(
            "{}: the rates are headed {}, but --index is {index}; give the rates of that",
            layout.origin,
            quoted(heading)
        )),
        _ => Ok(()),
    }
}

/// Names the first recent rate that is out of line with the one before. `rates` are in order.
fn doubt_of_jump(table: &Table, rates: &[Published], today: Date) -> Option<Warning> {
    let (before, after) = rates.iter().zip(rates.iter().skip(1)).find(|(before, after)| {
        let limit = if before.rate * after.rate == 0.0 { FAR_FROM_ZERO } else { LARGEST_JUMP };
        days_between(after.date, today) < RECENT_DAYS
            && days_between(before.date, after.date) <= 7
            && (after.rate - before.rate).abs() > limit
    })?;
    let message = format!(
        "{}: the rate goes from {:.3}% on {} to {:.3}% on {}; check both, and their units",
        table.layout.origin.at(after.line),
        100.0 * before.rate,
        before.date,
        100.0 * after.rate,
        after.date
    );
    Some(Warning::new("a jump in the fixings", message))
}

impl Options {
    /// Reads a table of `date, rate`, under the date, the index and the column names given so far.
    pub fn fixings(mut self, fixings: Input) -> Result<Self, Error> {
        let (Some(today), Some(index)) = (self.today.date(), self.index) else {
            return Err("--fixings holds the rates of an index; give --index and --date"
                .to_owned()
                .into());
        };
        let mut table = Table::open(fixings, &FIXINGS, &self)?;
        check_heading(&table, index)?;
        let mut has_index = false;
        // Such a file is rightly as of an earlier day.
        let mut rates = read_points(&mut table, &Today::default(), |cells, rates| {
            if !cells.text("index").is_empty() && !index.answers_to(cells.text("index")) {
                return Ok(());
            }
            has_index = true;
            let date = cells.required("date", time::required_date)?;
            if date <= today && !is_blank(cells.text("rate")) {
                let mut slot = cells.slot("rate")?;
                if cells.layout.has("unit") {
                    slot = cells.qualified(slot, &["unit"], &[])?;
                }
                rates.push(Published {
                    date,
                    rate: cells.parse_at(&slot, cell::rate)?,
                    line: cells.line(),
                });
            }
            Ok(())
        })?;
        if !has_index {
            return Err(
                format!("{}: no row is of {index}; check --index", table.layout.origin).into()
            );
        }
        rates.sort_by_key(|published| published.date);
        table.warnings.extend(doubt_of_jump(&table, &rates, today));
        self.fixings =
            Some(rates.iter().map(|published| (published.date, published.rate)).collect());
        self.table_warnings.append(&mut table.warnings);
        Ok(self)
    }
}

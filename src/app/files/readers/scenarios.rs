//! A table of shifts, or a history whose changes are the shifts.

use super::market::MarketFiles;
use crate::Pricer;
use crate::desk::Date;
use crate::files::cells::cell::UnitFrom;
use crate::files::cells::factors::factor;
use crate::files::cells::text::quoted;
use crate::files::cells::{cell, time};
use crate::files::message::{Error, Warning};
use crate::files::options::Options;
use crate::files::tables::forms::{Form, HISTORY, SHIFT, SHIFTS};
use crate::files::tables::header::Slot;
use crate::files::tables::heading::moved;
use crate::files::tables::input::Input;
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;
use crate::risk::{Factor, Shifts, first_lost};

/// A rate that moves by more, with no unit, is more likely in percent.
const LARGE_MOVE: f64 = 0.05;

/// Named scenarios, read from a table.
#[derive(Debug)]
pub struct ScenarioFile {
    names: Vec<String>,
    shifts: Shifts,
    warnings: Vec<Warning>,
}

/// The numbers of a table, a row at a time, and each row's label.
struct Rows<L> {
    table: Table,
    factors: Vec<Factor>,
    labels: Vec<L>,
    values: Vec<f64>,
    /// Whether each column has a rate with no unit.
    has_bare_rate: Vec<bool>,
}

/// The columns that shift something. One that looks as if it should, and does not, is an error.
fn columns(table: &Table, options: &Options) -> Result<Vec<(Slot, Factor)>, String> {
    let layout = &table.layout;
    let is_unread = |&(place, heading): &(usize, &str)| {
        heading.contains(|c: char| c.is_ascii_digit())
            && place < layout.width
            && layout.slots.iter().all(|slot| slot.place != place)
            && !options.renames.iter().any(|rename| rename.drops(heading))
    };
    if let Some((_, heading)) = layout.header.filled().find(is_unread) {
        return Err(format!(
            "{}: the column {} shifts nothing; write a tenor (2Y), an expiry and a tenor (5Yx10Y) or vol, \
             or say which with --column THEIRS=2Y",
            layout.origin.at(layout.header.line),
            quoted(heading)
        ));
    }
    let slots = layout.slots.iter().filter(|slot| slot.column.name == SHIFT.name);
    Ok(slots
        .filter_map(|slot| Some((*slot, moved(layout.header.cell(slot.place), options, factor)?.0)))
        .collect())
}

impl<L> Rows<L> {
    fn read(
        input: Input,
        form: &'static Form,
        market: &MarketFiles,
        options: &Options,
        label: impl Fn(&Cells<'_>) -> Result<L, String>,
    ) -> Result<Self, String> {
        let mut table = Table::open(input, form, options)?;
        let columns = columns(&table, options)?;
        let is_black = market.data.vols.cube().is_some_and(|cube| cube.black_shift.is_some());
        let (mut labels, mut values, mut has_bare_rate) =
            (vec![], vec![], vec![false; columns.len()]);
        let mut needs_unit = false;
        while let Some(row) = table.next()? {
            let cells = table.layout.read(&row)?;
            // Central banks list their holidays, with nothing or a mark in each cell.
            let is_blank = |(slot, _): &(Slot, _)| matches!(cells.text_at(slot), "" | "." | "ND");
            if form.name == HISTORY.name && !columns.is_empty() && columns.iter().all(is_blank) {
                continue;
            }
            // The first row of a history is no scenario.
            Shifts::check_size(columns.len(), values.len())
                .map_err(|error| format!("{}: {error}", table.layout.origin))?;
            labels.push(label(&cells)?);
            for ((slot, factor), is_bare) in columns.iter().zip(&mut has_bare_rate) {
                values.push(cells.parse_at(slot, |text, mut style| match factor {
                    Factor::Rate { .. } => {
                        let is_unstated = UnitFrom::of(text, style) == UnitFrom::Nowhere;
                        needs_unit |= is_unstated;
                        *is_bare = *is_bare || (is_unstated && options.rate_unit.is_none());
                        style.stated.unit = style.stated.unit.or(options.rate_unit);
                        cell::rate(text, style).map_err(|remedy| match is_unstated {
                            true if cell::number(text, style).is_ok() => {
                                remedy + " with --rate-unit"
                            }
                            _ => remedy,
                        })
                    }
                    _ => cell::modest(text, style, if is_black { 3.0 } else { 0.05 }),
                })?);
            }
        }
        if options.rate_unit.is_some() && !needs_unit {
            let origin = &table.layout.origin;
            let message = format!("--rate-unit has no effect: no rate in {origin} lacks a unit");
            table.warnings.push(Warning::new("a flag with no effect", message));
        }
        let factors = columns.into_iter().map(|(_, factor)| factor).collect();
        Ok(Self { table, factors, labels, values, has_bare_rate })
    }

    fn finish(
        mut self,
        names: Vec<String>,
        shifts: Result<Shifts, crate::risk::Error>,
        market: &MarketFiles,
        options: &Options,
    ) -> Result<ScenarioFile, Error> {
        let origin = &self.table.layout.origin;
        let shifts = shifts.map_err(|error| format!("{origin}: {error}"))?;
        let large_move = |scenario| {
            let mut moves = shifts.row(scenario).iter().zip(&self.has_bare_rate);
            moves
                .find(|(shift, is_bare)| **is_bare && shift.abs() > LARGE_MOVE)
                .map(|(shift, _)| (scenario, shift))
        };
        if let Some((scenario, shift)) = (0..names.len()).find_map(large_move) {
            let message = format!(
                "{origin}: a rate moves by {:.0} bp in scenario {}; if that is meant, or if the rates are in percent, state their unit, as with --rate-unit",
                1e4 * shift,
                quoted(&names[scenario])
            );
            self.table.warnings.push(Warning::new("a shift in doubt", message));
        }
        let desk = market.desk(Pricer::with([])).ok();
        if let Some(scenario) = desk.and_then(|desk| first_lost(&desk, &shifts)) {
            let message = format!(
                "{origin}: scenario {} moves no pillar and no vol, as its shifts fall between them; shift the market's own tenors",
                quoted(&names[scenario])
            );
            self.table.warnings.push(Warning::new("a shift that moves nothing", message));
        }
        Ok(ScenarioFile { names, shifts, warnings: options.screen(self.table.warnings)? })
    }
}

/// The first step between rising `dates` that is far longer than the usual one, and than any holiday.
fn long_gap(dates: &[Date]) -> Option<(Date, Date)> {
    let steps = || dates.windows(2).map(|pair| (pair[0], pair[1]));
    let days = |(from, to): (Date, Date)| from.duration_until(to).as_hours() / 24;
    let mut lengths: Vec<_> = steps().map(days).collect();
    lengths.sort_unstable();
    let usual = *lengths.get(lengths.len().checked_sub(1)? / 2)?;
    steps().find(|&step| days(step) > (5 * usual).max(14))
}

impl ScenarioFile {
    /// Reads a row for each scenario: its name, and shifts under headings such as `2Y`, `5Yx10Y`
    /// and `vol`. `market` says what kind of vols are shifted.
    ///
    /// # Errors
    /// If a heading or a cell cannot be read, or as for [`Shifts::new`].
    pub fn of_shifts(
        shifts: Input,
        market: &MarketFiles,
        options: &Options,
    ) -> Result<Self, Error> {
        let name = |cells: &Cells<'_>| match cells.text("scenario") {
            "" => Err(cells.fault("scenario", "is empty; give each scenario a name")),
            name => Ok(name.to_owned()),
        };
        let mut rows = Rows::read(shifts, &SHIFTS, market, options, name)?;
        let shifts = Shifts::new(&rows.factors, std::mem::take(&mut rows.values));
        let names = std::mem::take(&mut rows.labels);
        rows.finish(names, shifts, market, options)
    }

    /// Reads a row for each date, in any order, with levels under the same headings. Each change
    /// from one date to the next is a scenario, named by the later date.
    ///
    /// # Errors
    /// As for [`Self::of_shifts`]; or if a date comes twice, or there is only one.
    pub fn of_history(
        history: Input,
        market: &MarketFiles,
        options: &Options,
    ) -> Result<Self, Error> {
        let dated =
            |cells: &Cells<'_>| Ok((cells.required("date", time::required_date)?, cells.line()));
        let mut rows = Rows::read(history, &HISTORY, market, options, dated)?;
        let mut in_order: Vec<_> =
            rows.labels.iter().zip(rows.values.chunks(rows.factors.len())).collect();
        in_order.sort_by_key(|&(date_and_line, _)| date_and_line);
        let dates = || in_order.iter().map(|(date_and_line, _)| date_and_line);
        if let Some((_, (date, line))) =
            dates().zip(dates().skip(1)).find(|((one, _), (next, _))| one == next)
        {
            let at = rows.table.layout.origin.at(*line);
            return Err(format!("{at}: the date {date} comes twice; keep one row").into());
        }
        let levels: Vec<_> = in_order.iter().flat_map(|(_, levels)| *levels).copied().collect();
        let names = dates().skip(1).map(|(date, _)| date.to_string()).collect();
        if let Some((from, to)) = long_gap(&dates().map(|(date, _)| *date).collect::<Vec<_>>()) {
            let message = format!(
                "{}: no date lies between {from} and {to}, so that this whole move is one scenario; check the dates",
                rows.table.layout.origin
            );
            rows.table.warnings.push(Warning::new("a gap in a history", message));
        }
        let shifts = Shifts::from_history(&rows.factors, &levels);
        rows.finish(names, shifts, market, options)
    }

    /// The name of each scenario.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What a [`Revaluation`](crate::risk::Revaluation) takes.
    pub fn shifts(&self) -> &Shifts {
        &self.shifts
    }

    /// What is doubtful in the table.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

//! A table with a market in each row, under the names of a fit's inputs.

use std::collections::HashMap;

use crate::Fit;
use crate::files::cells::cell;
use crate::files::cells::inputs::input_name;
use crate::files::cells::text::quoted;
use crate::files::message::{Error, Warning};
use crate::files::options::Options;
use crate::files::tables::forms::{QUOTES, SHIFT};
use crate::files::tables::header::Slot;
use crate::files::tables::heading;
use crate::files::tables::input::Input;
use crate::files::tables::row::Row;
use crate::files::tables::table::Table;

/// The markets of a table, in order. An input that has no column stays at the fit's own quote.
///
/// Each item is a market's name, and its quotes or the fault in its row. An `Err` ends the table.
pub struct Markets<'a> {
    table: Table,
    options: &'a Options,
    today: Vec<f64>,
    /// For each input, its column if it has one.
    slots: Vec<Option<Slot>>,
    ended: bool,
}

impl<'a> Markets<'a> {
    /// Reads the header of `quotes`.
    ///
    /// # Errors
    /// If there is none, or a heading that looks like a quote's is not one of the fit's inputs.
    pub fn open(quotes: Input, fit: &Fit<'_>, options: &'a Options) -> Result<Self, Error> {
        let mut table = Table::open(quotes, &QUOTES, options)?;
        let named = |(place, name)| Some((input_name(name)?.0, place));
        let inputs: HashMap<_, _> = fit.inputs().enumerate().filter_map(named).collect();
        let (layout, mut slots) = (&table.layout, vec![None; fit.quotes().len()]);
        for (place, heading) in layout.header.filled() {
            let (slot, name) = (
                layout.slots.iter().find(|slot| slot.place == place),
                heading::moved(heading, options, input_name),
            );
            let is_dropped = options.renames.iter().any(|rename| rename.drops(heading));
            let is_quote = slot.map_or(!is_dropped && heading.contains(char::is_numeric), |slot| {
                slot.column.name == SHIFT.name
            });
            let remedy = match name.and_then(|(name, _)| inputs.get(&name)) {
                _ if !is_quote => continue,
                Some(&input) if std::mem::replace(&mut slots[input], slot.copied()).is_none() => {
                    continue;
                }
                Some(_) => "gives the same quote as an earlier one; remove one",
                None => "is none of the fit's inputs, which `bermudan inspect` lists",
            };
            let at = layout.origin.at(layout.header.line);
            return Err(format!("{at}: the column {} {remedy}", quoted(heading)).into());
        }
        table.warnings = options.screen(table.warnings)?;
        Ok(Self { table, options, today: fit.quotes().collect(), slots, ended: false })
    }

    /// What is doubtful in the table, so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.table.warnings
    }

    /// For each input, the heading of its column if it has one.
    pub(crate) fn headings(&self) -> impl Iterator<Item = Option<&str>> {
        self.slots.iter().map(|slot| slot.map(|slot| self.table.layout.header.cell(slot.place)))
    }

    fn quotes(&self, row: &Row) -> Result<Vec<f64>, String> {
        let cells = self.table.layout.read(row)?;
        let quote = |(slot, &today): (&Option<Slot>, _)| {
            slot.as_ref().map_or(Ok(today), |slot| cells.parse_at(slot, cell::fraction))
        };
        self.slots.iter().zip(&self.today).map(quote).collect()
    }
}

impl Iterator for Markets<'_> {
    type Item = Result<(String, Result<Vec<f64>, Error>), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.table.next_screened(self.options, &mut self.ended)?;
        let name = |row: &Row| self.table.layout.text(row, "market").to_owned();
        Some(
            row.map(|row| (name(&row), self.quotes(&row).map_err(Error::from)))
                .map_err(Error::from),
        )
    }
}

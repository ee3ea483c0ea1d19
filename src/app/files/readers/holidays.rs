//! A file of `calendar, date`: holidays to add to a calendar, or those of a new one.

use super::points::read_points;
use crate::files::cells::cell::Style;
use crate::files::cells::{cell, time};
use crate::files::message::Error;
use crate::files::options::Options;
use crate::files::tables::forms::HOLIDAYS;
use crate::files::tables::input::Input;
use crate::files::tables::table::Table;

fn one_calendar(text: &str, style: Style) -> Result<String, String> {
    if text.contains('+') {
        return Err("name one calendar a row; a trade may join them with +".into());
    }
    cell::text(text, style)
}

impl Options {
    /// Reads a table of `calendar, date`, under the column names given so far.
    pub fn holidays(mut self, holidays: Input) -> Result<Self, Error> {
        let mut table = Table::open(holidays, &HOLIDAYS, &self)?;
        let days = read_points(&mut table, &self.today, |cells, days| {
            days.push((
                cells.required("calendar", one_calendar)?,
                cells.required("date", time::required_date)?,
            ));
            Ok(())
        })?;
        self.holidays.extend(days);
        self.table_warnings.append(&mut table.warnings);
        Ok(self)
    }
}

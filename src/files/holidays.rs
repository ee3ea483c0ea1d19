//! A file of `calendar, date`: holidays to add to a calendar, or those of a new one.

use super::cell::{self, Style};
use super::forms::HOLIDAYS;
use super::input::Input;
use super::message::Error;
use super::options::Options;
use super::points::read_points;
use super::table::Table;
use super::time;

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
        self.holiday_warnings.append(&mut table.warnings);
        Ok(self)
    }
}

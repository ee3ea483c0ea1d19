//! The one table reader: titles, a header, perhaps a row of units, the rows, and perhaps a total.

use super::csv::{Lines, Record, Splitter};
use super::forms::Form;
use super::frame::Records;
use super::header::{Header, Search};
use super::input::Input;
use super::matrix::{self, Matrix};
use super::row::{Layout, Row};
use super::titles::Title;
use crate::files::cells::dates::DayOrder;
use crate::files::cells::stated::{Stated, VolType};
use crate::files::cells::text::{plain, quoted};
use crate::files::message::Warning;
use crate::files::options::Options;

pub(crate) struct Table {
    pub layout: Layout,
    pub(crate) titles: Vec<Title>,
    /// Its axes, if it is a matrix of vols.
    pub(crate) matrix: Option<Matrix>,
    /// Those of the table as a whole, for its reader to take.
    pub warnings: Vec<Warning>,
    lines: Lines,
    splitter: Splitter,
    /// The rows of a frame, whose `lines` end with its header.
    frame: Option<Records>,
    /// A record that has been read, and not yet given out.
    waiting: Option<Record>,
    /// Those of its sheet, and how many of them have been given out.
    hidden_rows: Vec<usize>,
    hidden: usize,
    any_rows: bool,
    any_garbled: bool,
}

impl Table {
    pub fn open(input: Input, form: &'static Form, options: &Options) -> Result<Self, String> {
        let (frame, origin) = (input.frame(), &input.origin);
        let advice = &frame.map(|frame| frame.advice.clone()).unwrap_or_default();
        let label =
            frame.and_then(|frame| Search { origin, form, options, advice }.label(&frame.headings));
        let frame = frame.map(Records::of);
        let (origin, mut lines, marks) = input.lines(label)?;
        let (search, mut warnings) = (Search { origin: &origin, form, options, advice }, vec![]);
        let Header { record: header, delimiter, titles, is_matrix, form } =
            search.find(&mut lines, matrix::heads_matrix)?;
        let (matrix, slots) = if is_matrix {
            let (matrix, slots) = Matrix::read(&origin, &header, &titles, &mut warnings)?;
            (Some(matrix), slots)
        } else {
            (None, Search { form, ..search }.place(&header, &mut warnings)?)
        };
        let mut table = Self {
            layout: Layout::new(origin, header, delimiter, slots, marks.merges),
            titles,
            matrix,
            warnings,
            lines,
            splitter: Splitter::new(delimiter),
            frame,
            waiting: None,
            hidden_rows: marks.hidden_rows,
            hidden: 0,
            any_rows: false,
            any_garbled: false,
        };
        table.obey_units_row()?;
        table.obey_titles(form)?;
        Ok(table)
    }

    /// The next that holds more than notes beside the table.
    fn record(&mut self) -> Result<Option<Record>, String> {
        loop {
            let record = match (self.waiting.take(), &mut self.frame) {
                (Some(record), _) => Some(record),
                (None, Some(frame)) => frame.next(),
                (None, None) => self
                    .lines
                    .record(&mut self.splitter)
                    .map_err(|why| format!("{}, {why}", self.layout.origin))?,
            };
            let first = record.as_ref().and_then(|record| record.filled().next());
            if first.is_none_or(|(place, _)| place <= self.layout.width) {
                return Ok(record);
            }
        }
    }

    /// What the first row states of each column, if it holds nothing but units.
    fn units(&self, record: &Record) -> Option<Vec<Stated>> {
        let stated = self.layout.slots.iter().map(|slot| match record.cell(slot.place) {
            // A heading that is merged over both rows comes twice.
            text if text == self.layout.header.cell(slot.place) && self.matrix.is_none() => {
                Some(Stated::default())
            }
            text if matches!(&*plain(text), "unit" | "units" | "text" | "tenor" | "ccy" | "na") => {
                Some(Stated::default())
            }
            text => Stated::by_cell(text, slot.column.kind),
        });
        let stated: Vec<_> = stated.collect::<Option<_>>()?;
        let any_filled = self.layout.slots.iter().any(|slot| !record.cell(slot.place).is_empty());
        any_filled.then_some(stated)
    }

    fn obey_units_row(&mut self) -> Result<(), String> {
        let Some(record) = self.record()? else { return Ok(()) };
        let Some(units) = self.units(&record) else {
            self.waiting = Some(record);
            return Ok(());
        };
        let Layout { slots, origin, header, .. } = &mut self.layout;
        for (slot, stated) in slots.iter_mut().zip(units) {
            if !slot.stated.add(stated) {
                let (unit, heading) =
                    (quoted(record.cell(slot.place)), quoted(header.cell(slot.place)));
                return Err(format!(
                    "{}: the unit {unit} contradicts the heading {heading}; mend one",
                    origin.at(record.line)
                ));
            }
        }
        Ok(())
    }

    fn obey_titles(&mut self, form: &Form) -> Result<(), String> {
        for title in &self.titles {
            let at = self.layout.origin.at(title.line);
            // A matrix has one column many times, and the title says the same of each.
            let (mut last_name, mut statements, mut overruled) = ("", vec![], None);
            for slot in &mut self.layout.slots {
                if slot.column.name != last_name {
                    (last_name, statements) =
                        (slot.column.name, title.statements(slot.column, form));
                }
                let normal = |stated: &Stated| stated.vol_type == Some(VolType::Normal);
                for stated in &statements {
                    if stated.vol_type == Some(VolType::Lognormal)
                        && normal(&slot.stated)
                        && !statements.iter().any(normal)
                    {
                        return Err(format!(
                            "{at}: {} says that the vols are lognormal, and elsewhere they are called normal; mend one",
                            title.named()
                        ));
                    }
                    if !slot.stated.add(*stated) {
                        overruled = Some(last_name);
                    }
                }
            }
            if let Some(name) = overruled {
                let message = format!(
                    "{at}: {} contradicts what else is stated of {name}; the header, or else the first statement, is obeyed",
                    title.named()
                );
                self.warnings.push(Warning::new("a title in doubt", message));
            }
        }
        Ok(())
    }

    /// Whether a record is one that may close a table, and is no row of it: a total, or a fence.
    fn closes(&self, record: &Record) -> bool {
        let Some((_, first)) = record.filled().next() else { return false };
        let is_total = || matches!(&*plain(first), "total" | "totals" | "grandtotal" | "sum");
        // A trade may have the id Total, but then it has a side too.
        let side = self.layout.slot("side").map_or("", |slot| record.cell(slot.place));
        first == "```" || (["", first].contains(&side) && is_total())
    }

    /// Shows `look` each row that is yet to be given out, to find what is `sought`.
    pub(crate) fn look_ahead(
        &mut self,
        sought: &str,
        mut look: impl FnMut(&Layout, &Record),
    ) -> Result<(), String> {
        let layout = &self.layout;
        let mut look = |record: &Record| look(layout, record);
        self.waiting.iter().for_each(&mut look);
        self.frame.clone().into_iter().flatten().for_each(|record| look(&record));
        self.lines
            .look_ahead(layout.delimiter, look)
            .map_err(|why| format!("{}: to find {sought}, it {why}", layout.origin))
    }

    /// Whether 03/04/2027 is in March or April, only the file's other dates can tell.
    fn settle_day_order(&mut self, record: &Record) -> Result<(), String> {
        if self.layout.day_order.is_some() {
            return Ok(());
        }
        let Some(mut order) = self.layout.day_order_of(record) else { return Ok(()) };
        self.look_ahead("the order of its dates", |layout, record| {
            order = layout.day_order_of(record).into_iter().fold(order, DayOrder::merge);
        })?;
        self.layout.day_order = Some(order);
        Ok(())
    }

    fn note_hidden_rows(&mut self) {
        let rows = match std::mem::take(&mut self.hidden) {
            0 => return,
            1 => "1 row is hidden, and is".into(),
            count => format!("{count} rows are hidden, and are"),
        };
        let message = format!("{}: {rows} read like the others", self.layout.origin);
        self.warnings.push(Warning::note("hidden rows", message));
    }

    /// As [`Self::next`], for an iterator, which has `ended` after an error too. Under strict
    /// `options` a warning is one.
    pub fn next_screened(
        &mut self,
        options: &Options,
        ended: &mut bool,
    ) -> Option<Result<Row, String>> {
        if *ended {
            return None;
        }
        let row = self.next().and_then(|row| {
            self.warnings = options.screen(std::mem::take(&mut self.warnings))?;
            Ok(row)
        });
        *ended = !matches!(row, Ok(Some(_)));
        row.transpose()
    }

    /// The next row. A table must have one.
    pub fn next(&mut self) -> Result<Option<Row>, String> {
        let mut record = self.record()?;
        if record.as_ref().is_some_and(|record| self.closes(record)) {
            self.waiting = self.record()?;
            record = record.filter(|_| self.waiting.is_some());
        }
        let Some(record) = record else {
            self.note_hidden_rows();
            return match self.any_rows {
                true => Ok(None),
                false => {
                    Err(format!("{}: is empty below its header; add a row", self.layout.origin))
                }
            };
        };
        self.any_rows = true;
        self.hidden += usize::from(self.hidden_rows.binary_search(&record.line).is_ok());
        if let Some(place) = record.garbled.filter(|_| !self.any_garbled) {
            self.any_garbled = true;
            let (at, text) = (self.layout.origin.at(record.line), quoted(record.cell(place)));
            let message = format!(
                "{at}: {text} is not UTF-8, and was read as Windows-1252; if that is wrong, save the file as UTF-8"
            );
            self.warnings.push(Warning::new("an encoding in doubt", message));
        }
        self.settle_day_order(&record)?;
        Ok(Some(Row(record)))
    }
}

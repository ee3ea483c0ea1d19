//! Reads the cells of a row by their columns' names, and says where a fault is.

use super::csv::Record;
use super::header::Slot;
use super::input::Origin;
use super::marks::Merge;
use crate::desk::{self, Cause};
use crate::files::cells::cell::{Style, own_unit};
use crate::files::cells::dates::DayOrder;
use crate::files::cells::number::{has_doubtful_point, mark_shown_by, reads_two_ways};
use crate::files::cells::stated::{Kind, Stated, Unit};
use crate::files::cells::text::{narrowed, quoted};
use crate::files::cells::value::is_spreadsheet_error;
use crate::files::message::Warning;

const SPREADSHEET_ERROR: &str =
    "is a spreadsheet's error, and no value; mend the cell, and save the sheet again";

/// Where a table's columns are. It is shared by the threads that read its rows.
pub(crate) struct Layout {
    pub origin: Origin,
    pub(crate) header: Record,
    pub(crate) delimiter: u8,
    pub(crate) slots: Vec<Slot>,
    pub(crate) day_order: Option<DayOrder>,
    /// The place of the empty column that ends the table. Beyond it there may be notes.
    pub(crate) width: usize,
    /// Those over two columns that are read. Their first rows rise, and so do their last.
    merges: Vec<Merge>,
}

pub(crate) struct Row(pub(crate) Record);

impl Row {
    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl Layout {
    pub(super) fn new(
        origin: Origin,
        header: Record,
        delimiter: u8,
        slots: Vec<Slot>,
        mut merges: Vec<Merge>,
    ) -> Self {
        let mut width = slots.iter().map(|slot| slot.place + 1).max().unwrap_or(0);
        while !header.cell(width).is_empty() {
            width += 1;
        }
        merges.retain(|merge| {
            let mut read = slots.iter().filter(|slot| merge.columns.contains(&slot.place));
            *merge.rows.start() > header.line && read.nth(1).is_some()
        });
        merges.dedup_by(|later, kept| later.rows.end() <= kept.rows.end());
        Self { origin, header, delimiter, slots, day_order: None, width, merges }
    }

    pub(crate) fn slot(&self, name: &str) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.column.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.slot(name).is_some()
    }

    /// That of a column among all the table's, from 0.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.slot(name).map(|slot| slot.place)
    }

    /// That of a row, from 0, if the table is a frame.
    pub fn place_in_frame(&self, Row(record): &Row) -> Option<usize> {
        self.origin.place_in_frame(record.line)
    }

    /// A cell's text, whatever is wrong with its row. It is empty if there is no such column.
    pub fn text<'a>(&self, Row(record): &'a Row, name: &str) -> &'a str {
        self.slot(name).map_or("", |slot| record.cell(slot.place))
    }

    pub(crate) fn day_order_of(&self, record: &Record) -> Option<DayOrder> {
        let times = self.slots.iter().filter(|slot| slot.column.kind == Kind::Time);
        let items = times.flat_map(|slot| record.cell(slot.place).split('|'));
        items.filter_map(|item| DayOrder::shown_by(item.trim())).reduce(DayOrder::merge)
    }

    /// The decimal mark of a row's first number that reads only one way.
    fn shown_mark(&self, record: &Record) -> Option<char> {
        let numbers = self
            .slots
            .iter()
            .filter(|slot| slot.column.kind != Kind::Text && !self.origin.is_typed());
        numbers.flat_map(|slot| record.cell(slot.place).split('|')).find_map(mark_shown_by)
    }

    /// Commas between cells mean decimal points, unless a rate such as `3,125%` speaks against it.
    /// Among typed cells they say nothing of an amount that was left as text.
    fn assumed_mark(&self, record: &Record) -> Option<char> {
        let casts_doubt = |slot: &Slot| {
            let text = record.cell(slot.place);
            match slot.column.kind {
                Kind::Amount => self.origin.is_typed() && has_doubtful_point(text),
                kind => {
                    kind.is_rate()
                        && reads_two_ways(text, ',')
                        && own_unit(text).or(slot.stated.unit) != Some(Unit::Bp)
                }
            }
        };
        (self.delimiter == b',' && !self.slots.iter().any(casts_doubt)).then_some('.')
    }

    /// A cell that holds a line break and about a row's worth of delimiters.
    fn swallower(&self, record: &Record) -> Option<usize> {
        let enough = (self.slots.len() * 2 / 3).max(1);
        let delimiters =
            |place| record.cell(place).bytes().filter(|&byte| byte == self.delimiter).count();
        record.wrapped.iter().copied().find(|&place| delimiters(place) >= enough)
    }

    /// A row's cells, if they stand under the headings that they should.
    pub fn read<'a>(&'a self, Row(record): &'a Row) -> Result<Cells<'a>, String> {
        let shown = self.shown_mark(record);
        let mark = shown.or_else(|| self.assumed_mark(record));
        let style = Style { mark, day_order: self.day_order, stated: Stated::default() };
        let cells = Cells { layout: self, record, style, shows_mark: shown.is_some() };
        if let Some(place) = self.swallower(record) {
            return Err(cells.fault_at(place, "a quote opens here and takes in the rows that follow; remove it, or double it inside quotes"));
        }
        if !record.cell(self.width).is_empty() {
            return Err(cells.fault_at(self.width, "is past the header's last column; put quotes round any value that holds the delimiter"));
        }
        let merge =
            self.merges.get(self.merges.partition_point(|merge| *merge.rows.end() < record.line));
        if let Some(merge) = merge.filter(|merge| merge.rows.contains(&record.line)) {
            let remedy = "is merged across columns; unmerge it, and give each its own value";
            return Err(cells.fault_at(*merge.columns.start(), remedy));
        }
        let mut names = self.slots.iter().filter(|slot| slot.column.kind == Kind::Text);
        match names.find(|slot| is_spreadsheet_error(record.cell(slot.place))) {
            Some(slot) => Err(cells.fault_at(slot.place, SPREADSHEET_ERROR)),
            None => Ok(cells),
        }
    }
}

/// One row, ready to be read.
pub(crate) struct Cells<'a> {
    pub(crate) layout: &'a Layout,
    record: &'a Record,
    style: Style,
    /// Whether some number in the row leaves no doubt of the decimal mark.
    pub(crate) shows_mark: bool,
}

impl Cells<'_> {
    pub(crate) fn line(&self) -> usize {
        self.record.line
    }

    /// It is empty if there is no such column.
    pub(crate) fn text(&self, name: &str) -> &str {
        self.layout.slot(name).map_or("", |slot| self.text_at(slot))
    }

    pub(crate) fn text_at(&self, slot: &Slot) -> &str {
        self.record.cell(slot.place)
    }

    pub(crate) fn fault_at(&self, place: usize, remedy: &str) -> String {
        let heading = Some(self.layout.header.cell(place)).filter(|heading| !heading.is_empty());
        let column = heading.map_or_else(|| (place + 1).to_string(), quoted);
        let (at, value) = (self.layout.origin.at(self.line()), quoted(self.record.cell(place)));
        format!("{at}, column {column}, value {value}: {remedy}{}", self.whose(Some(place)))
    }

    /// Names the row by its id, in a message that is not about that very cell.
    fn whose(&self, place: Option<usize>) -> String {
        let slot = self.layout.slot("id").filter(|slot| Some(slot.place) != place);
        let id = slot.map(|slot| self.text_at(slot)).filter(|id| !id.is_empty());
        id.map_or_else(String::new, |id| format!(" (id {})", quoted(id)))
    }

    /// A message about the cell of column `name`.
    pub fn fault(&self, name: &str, remedy: &str) -> String {
        match self.layout.slot(name) {
            Some(slot) => self.fault_at(slot.place, remedy),
            None => format!("{}: {remedy}{}", self.layout.origin.at(self.line()), self.whose(None)),
        }
    }

    /// An error of the core, with the cell that it is about where there is one.
    pub fn blame(&self, error: crate::Error) -> String {
        match (self.layout.has(error.field()), error.index()) {
            (true, None) => self.fault(error.field(), error.rule()),
            _ => self.fault(error.field(), &error.to_string()),
        }
    }

    /// A message about a term, which may have taken its default for want of a column.
    fn about_term(&self, term: &str, message: &str) -> String {
        match self.layout.has(term) {
            true => self.fault(term, message),
            false => self.fault(term, &format!("{term}: {message}")),
        }
    }

    /// As [`Self::blame`], for an error in a term sheet.
    pub fn refuse(&self, error: desk::Error) -> String {
        match error.cause {
            Cause::Term { term, remedy } => self.about_term(term, &remedy),
            Cause::Core(error) => self.blame(error),
        }
    }

    /// A warning about a term sheet, with its place.
    pub fn doubt(&self, warning: &desk::Warning) -> Warning {
        Warning::new(warning.topic, self.about_term(warning.term, &warning.message))
    }

    /// `slot`, with what this row's cells in the columns `names` state of it. A cell that fits one
    /// of the `others` kinds instead is meant for another column.
    pub(crate) fn qualified(
        &self,
        mut slot: Slot,
        names: &[&str],
        others: &[Kind],
    ) -> Result<Slot, String> {
        for name in names {
            let text = self.text(name);
            match Stated::by_cell(text, slot.column.kind) {
                Some(stated) if slot.stated.add(stated) => {}
                Some(_) => {
                    return Err(self.fault(name, "contradicts the header or a title; mend one"));
                }
                None if others.iter().any(|&kind| Stated::by_cell(text, kind).is_some()) => {}
                None => {
                    return Err(self.fault(
                        name,
                        &format!(
                            "is no {} that is known; write {}",
                            name.replace('_', " "),
                            examples(name)
                        ),
                    ));
                }
            }
        }
        Ok(slot)
    }

    pub(crate) fn parse_at<T>(
        &self,
        slot: &Slot,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<T, String> {
        match self.text_at(slot) {
            "" => Err("is empty; fill it in".into()),
            text if text.starts_with('#') => Err(SPREADSHEET_ERROR.into()),
            text => parse(&narrowed(text), Style { stated: slot.stated, ..self.style }),
        }
        .map_err(|remedy| self.fault_at(slot.place, &remedy))
    }

    pub(crate) fn slot(&self, name: &str) -> Result<Slot, String> {
        self.layout
            .slot(name)
            .copied()
            .ok_or_else(|| self.fault(name, &format!("missing column {name}")))
    }

    pub(crate) fn required<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<T, String> {
        self.parse_at(&self.slot(name)?, parse)
    }

    /// None if the column is missing, or the cell is empty.
    pub(crate) fn optional<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let filled = self.layout.slot(name).filter(|slot| !self.text_at(slot).is_empty());
        filled.map(|slot| self.parse_at(slot, parse)).transpose()
    }
}

/// What a column of statements may hold.
fn examples(name: &str) -> &'static str {
    match name {
        "compounding" => "continuous, simple, annual, semi-annual, quarterly or monthly",
        "day_count" => "ACT/365F or ACT/360",
        "vol_type" => "normal or lognormal",
        _ => "decimal, % or bp; or days, weeks, months or years",
    }
}

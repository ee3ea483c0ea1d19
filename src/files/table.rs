//! The one table reader: finds the header, names the columns, and says where a fault is.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::cell::{Kind, Style, Unit};
use super::dates::DayOrder;
use super::records::{Lines, Record, Splitter};
use super::text::{plain, quoted, warn};

/// The header must be among the first so many lines.
const MOST_TITLE_LINES: usize = 1000;

/// A column that a kind of file may have.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    /// The first is the one that messages use.
    pub names: &'static [&'static str],
    pub kind: Kind,
    pub required: bool,
}

impl Column {
    pub const fn required(names: &'static [&'static str], kind: Kind) -> Self {
        Self { names, kind, required: true }
    }

    pub const fn optional(names: &'static [&'static str], kind: Kind) -> Self {
        Self { names, kind, required: false }
    }
}

/// A heading without its unit, and the unit: `Strike (%)`, `normal_vol_bp`.
pub(super) fn split_unit(heading: &str) -> (String, Option<Unit>) {
    let spelled = heading.replace('%', " percent ").to_lowercase();
    let mut words: Vec<_> =
        spelled.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let unit = words.last().and_then(|word| Unit::named(word));
    words.truncate(words.len() - usize::from(unit.is_some()));
    if unit.is_some() && words.last() == Some(&"in") {
        words.pop();
    }
    (words.concat(), unit)
}

fn recognise(heading: &str, columns: &[Column]) -> Option<(usize, Option<Unit>)> {
    let (name, unit) = split_unit(heading);
    let fits = |column: &Column| {
        let name = if column.kind == Kind::Time {
            name.strip_suffix("years").unwrap_or(&name)
        } else {
            &name
        };
        (unit.is_none() || column.kind == Kind::Rate)
            && column.names.iter().any(|known| plain(known) == name)
    };
    Some((columns.iter().position(fits)?, unit))
}

/// Where a table's columns are. It is shared by the threads that read its rows.
pub(crate) struct Layout {
    pub file: String,
    columns: &'static [Column],
    /// The place of each column, and the unit in its heading.
    places: Vec<Option<(usize, Option<Unit>)>>,
    pub(super) header: Record,
    delimiter: u8,
    day_order: Option<DayOrder>,
}

pub(crate) struct Table {
    pub layout: Layout,
    lines: Lines,
    splitter: Splitter,
    any_rows: bool,
}

/// A file to read, with its name for messages.
pub(crate) struct Input(pub String, pub Box<dyn Read>);

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, String> {
        if path == Path::new("-") {
            return Ok(Self("standard input".into(), Box::new(io::stdin())));
        }
        let file =
            File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        Ok(Self(path.display().to_string(), Box::new(file)))
    }
}

impl Table {
    pub fn open(input: Input, columns: &'static [Column]) -> Result<Self, String> {
        Self::open_or(input, columns, |_| false)
    }

    /// A line for which `other_header` holds is taken as a header too, with no named columns.
    pub(super) fn open_or(
        Input(file, input): Input,
        columns: &'static [Column],
        other_header: impl Fn(&Record) -> bool,
    ) -> Result<Self, String> {
        let mut lines = Lines::new(input).map_err(|why| format!("{file}: {why}"))?;
        let mut splitters =
            [b',', b';', b'\t'].map(|delimiter| (delimiter, Splitter::new(delimiter)));
        let required = columns.iter().filter(|column| column.required).count();
        let (mut best, mut empty) = (None::<(usize, u8, Record)>, true);
        while lines.number < MOST_TITLE_LINES
            && best.as_ref().is_none_or(|best| best.0 < (required / 2 + 1).max(2))
        {
            let line = lines.number + 1;
            let Some(text) = lines.next().map_err(|why| format!("{file}, {why}"))? else { break };
            empty &= text.trim_ascii().is_empty();
            for (delimiter, splitter) in &mut splitters {
                let Some(record) = splitter.split(text, line) else { continue };
                let known = record.cells().filter_map(|cell| recognise(cell, columns)).count();
                let score = if other_header(&record) { usize::MAX } else { known };
                if score > best.as_ref().map_or(0, |best| best.0) {
                    best = Some((score, *delimiter, record));
                }
            }
        }
        let names: Vec<_> =
            columns.iter().filter(|column| column.required).map(|column| column.names[0]).collect();
        let Some((score, delimiter, header)) = best else {
            let fault = if empty { "is empty" } else { "has no header line" };
            return Err(format!(
                "{file}: {fault}; it needs the columns {}, split by commas, semicolons or tabs",
                names.join(", ")
            ));
        };
        let mut layout = Layout {
            file,
            columns,
            places: vec![None; columns.len()],
            header,
            delimiter,
            day_order: None,
        };
        if score != usize::MAX {
            layout.place_columns()?;
        }
        Ok(Self { layout, lines, splitter: Splitter::new(delimiter), any_rows: false })
    }

    /// The next row. A table must have one.
    pub fn next(&mut self) -> Result<Option<Row>, String> {
        let layout = &mut self.layout;
        let Some(record) = self
            .lines
            .record(&mut self.splitter)
            .map_err(|why| format!("{}, {why}", layout.file))?
        else {
            return if self.any_rows {
                Ok(None)
            } else {
                Err(format!("{}: is empty below its header; add a row", layout.file))
            };
        };
        self.any_rows = true;
        // Whether 03/04/2027 is in March or April, only the file's other dates can tell.
        if layout.day_order.is_none() && layout.day_order_of(&record).is_some() {
            let mut order = layout.day_order_of(&record);
            let scan = |lines: &mut Lines| {
                let mut splitter = Splitter::new(layout.delimiter);
                while let Ok(Some(record)) = lines.record(&mut splitter) {
                    order = order
                        .into_iter()
                        .chain(layout.day_order_of(&record))
                        .reduce(DayOrder::merge);
                }
            };
            self.lines.look_ahead(scan).map_err(|error| {
                format!("{}: cannot look ahead for the order of its dates: {error}", layout.file)
            })?;
            layout.day_order = order;
        }
        Ok(Some(Row(record)))
    }
}

impl Layout {
    fn place_columns(&mut self) -> Result<(), String> {
        let at = format!("{}, line {}", self.file, self.header.line);
        let mut unknown = vec![];
        for (place, heading) in
            self.header.cells().enumerate().filter(|(_, heading)| !heading.is_empty())
        {
            let Some((column, unit)) = recognise(heading, self.columns) else {
                unknown.push(heading);
                continue;
            };
            if let Some((first, _)) = self.places[column].replace((place, unit)) {
                let (first, name) =
                    (quoted(self.header.cell(first)), self.columns[column].names[0]);
                return Err(format!(
                    "{at}: the columns {first} and {} both give {name}; remove one",
                    quoted(heading)
                ));
            }
        }
        for heading in unknown {
            let short: String = plain(heading).chars().take(64).collect();
            let likeness = |column: &&Column| {
                (1e6 * strsim::jaro_winkler(&short, &plain(column.names[0]))) as u32
            };
            let nearest =
                self.columns.iter().max_by_key(likeness).map_or("", |column| column.names[0]);
            warn(format_args!(
                "{at}: the column {} is unknown and is not read; the nearest known name is {nearest}",
                quoted(heading)
            ));
        }
        let missing = self
            .columns
            .iter()
            .zip(&self.places)
            .filter(|(column, place)| column.required && place.is_none());
        let missing: Vec<_> = missing.map(|(column, _)| column.names[0]).collect();
        if missing.is_empty() {
            Ok(())
        } else {
            Err(format!("{at}: missing column {}; add it to the header", missing.join(", ")))
        }
    }

    fn column(&self, name: &str) -> Option<(usize, Option<Unit>)> {
        self.places[self.columns.iter().position(|column| column.names[0] == name)?]
    }

    pub fn has(&self, name: &str) -> bool {
        self.column(name).is_some()
    }

    pub(super) fn unit(&self, name: &str) -> Option<Unit> {
        self.column(name)?.1
    }

    /// The cells of the known columns that pass `keep`, or all cells if no column has a name.
    fn cells<'a>(
        &'a self,
        record: &'a Record,
        keep: fn(Kind) -> bool,
    ) -> impl Iterator<Item = &'a str> {
        let named =
            self.columns.iter().zip(&self.places).filter(move |(column, _)| keep(column.kind));
        let unnamed = record.cells().take(if self.places.iter().any(Option::is_some) {
            0
        } else {
            usize::MAX
        });
        named.filter_map(|(_, place)| Some(record.cell(place.as_ref()?.0))).chain(unnamed)
    }

    fn day_order_of(&self, record: &Record) -> Option<DayOrder> {
        self.cells(record, |kind| kind == Kind::Time)
            .filter_map(DayOrder::shown_by)
            .reduce(DayOrder::merge)
    }

    /// A row's cells, if it has none that no heading stands over.
    pub fn read<'a>(&'a self, Row(record): &'a Row) -> Result<Cells<'a>, String> {
        let style = Style::new(
            self.delimiter,
            self.cells(record, |kind| kind != Kind::Text),
            self.day_order,
        );
        let cells = Cells { layout: self, record, style };
        let last = self
            .header
            .cells()
            .enumerate()
            .filter(|(_, heading)| !heading.is_empty())
            .last()
            .map_or(0, |(place, _)| place);
        match record.cells().enumerate().skip(last + 1).find(|(_, cell)| !cell.is_empty()) {
            Some((place, _)) => Err(cells.fault_at(place, "is past the header's last column; put quotes round any value that holds the delimiter")),
            None => Ok(cells),
        }
    }

    /// A cell's text, whatever is wrong with its row. It is empty if there is no such column.
    pub fn text<'a>(&self, Row(record): &'a Row, name: &str) -> &'a str {
        self.column(name).map_or("", |(place, _)| record.cell(place))
    }
}

pub(crate) struct Row(Record);

impl Row {
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

/// One row, ready to be read.
pub(crate) struct Cells<'a> {
    layout: &'a Layout,
    pub(super) record: &'a Record,
    style: Style,
}

impl Cells<'_> {
    /// The file and the line.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.layout.file, self.record.line)
    }

    pub(super) fn fault_at(&self, place: usize, remedy: &str) -> String {
        let heading = Some(self.layout.header.cell(place)).filter(|heading| !heading.is_empty());
        let column = heading.map_or_else(|| (place + 1).to_string(), quoted);
        format!(
            "{}, column {column}, value {}: {remedy}",
            self.place(),
            quoted(self.record.cell(place))
        )
    }

    /// A message about the cell of column `name`.
    pub fn fault(&self, name: &str, remedy: &str) -> String {
        match self.layout.column(name) {
            Some((place, _)) => self.fault_at(place, remedy),
            None => format!("{}: {remedy}", self.place()),
        }
    }

    /// An error of the core, with the cell that it is about where there is one.
    pub fn blame(&self, error: crate::Error) -> String {
        match (self.layout.has(error.field()), error.index()) {
            (true, None) => self.fault(error.field(), error.rule()),
            _ => self.fault(error.field(), &error.to_string()),
        }
    }

    pub(super) fn parse_at<T>(
        &self,
        place: usize,
        unit: Option<Unit>,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<T, String> {
        match self.record.cell(place) {
            "" => Err("is empty; fill it in".into()),
            text => parse(text, Style { unit, ..self.style }),
        }
        .map_err(|remedy| self.fault_at(place, &remedy))
    }

    pub(super) fn required<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<T, String> {
        let (place, unit) = self
            .layout
            .column(name)
            .ok_or_else(|| format!("{}: missing column {name}", self.place()))?;
        self.parse_at(place, unit, parse)
    }

    /// None if the column is missing, or the cell is empty.
    pub(super) fn optional<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str, Style) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let filled =
            self.layout.column(name).filter(|&(place, _)| !self.record.cell(place).is_empty());
        filled.map(|(place, unit)| self.parse_at(place, unit, parse)).transpose()
    }
}

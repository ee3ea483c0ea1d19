//! One sheet of an `.xlsx` workbook, as lines of CSV: a line for each row.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::{BufRead, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};
use zip::ZipArchive;

use super::csv::{LONGEST_LINE, MOST_CELLS};
use super::format::formatted;
use super::marks::{Marks, Merge};
use super::spool::Spool;
use crate::files::cells::text::quoted;
use crate::files::cells::value::{UNCOMPUTED, Value};

const MB: u64 = 1 << 20;
const MOST_PACKED: u64 = 64 * MB;
const MOST_UNPACKED: u64 = 256 * MB;
/// For each part that is held in memory whole: shared text, styles, and the list of sheets.
const MOST_HELD: u64 = 32 * MB;
const MOST_ROWS: u32 = 1 << 20;

type Workbook<'a> = Xlsx<BufReader<&'a mut Spool>>;

fn damaged(error: impl Display) -> String {
    let why = quoted(&error.to_string());
    format!(
        "is an archive, but no sound .xlsx workbook ({why}); save it as one, or save the sheet as CSV"
    )
}

fn too_large(what: &str, limit: u64) -> String {
    format!("{what} over {} MB, which is the limit; save the sheet as CSV", limit / MB)
}

/// The measures of one part of the archive.
#[derive(Default)]
struct Size {
    bytes: u64,
    tags: u64,
    /// The most bytes from one tag's start to the next.
    longest: u64,
}

impl Size {
    /// Unpacks a part, keeping none of it, until it ends or passes `limit`.
    fn of(part: impl Read, limit: u64) -> Result<Self, String> {
        let (mut part, mut size, mut run) =
            (BufReader::new(part.take(limit + 1)), Self::default(), 0);
        loop {
            let buffer = part.fill_buf().map_err(damaged)?;
            let count = buffer.len();
            if count == 0 {
                return Ok(size);
            }
            for &byte in buffer {
                size.tags += u64::from(byte == b'<');
                run = if byte == b'<' { 0 } else { run + 1 };
                size.longest = size.longest.max(run);
            }
            size.bytes += count as u64;
            part.consume(count);
        }
    }

    /// About the memory that the part will take when it is parsed.
    fn held(&self, name: &str) -> u64 {
        if name.ends_with("styles.xml") {
            // Any tag may become a style, with its own copy of the longest format.
            self.tags * (100 + self.longest / 16)
        } else if ["sharedstrings.xml", "workbook.xml", ".rels"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            self.bytes
        } else if name.ends_with(".xml") {
            self.longest
        } else {
            0
        }
    }
}

/// Refuses a workbook that is too large. The sizes that it declares may be false, so it is unpacked.
fn check_size(file: impl Read + Seek) -> Result<(), String> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    let mut left = MOST_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let unpacks = || too_large("unpacks to", MOST_UNPACKED);
        if part.size() > left {
            return Err(unpacks());
        }
        let size = Size::of(part, left)?;
        left = left.checked_sub(size.bytes).ok_or_else(unpacks)?;
        if size.held(&name) > MOST_HELD {
            return Err(too_large("has text or styles of", MOST_HELD));
        }
    }
    Ok(())
}

/// The sheet that is asked for, or the only one in sight, and its place among all.
fn choose(workbook: &Workbook<'_>, wanted: Option<&str>) -> Result<(String, usize), String> {
    let all = workbook.sheets_metadata();
    let sheets = || all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let fitting: Vec<_> = sheets()
        .filter(|sheet| match wanted {
            Some(wanted) => sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase(),
            None => sheet.visible == SheetVisible::Visible,
        })
        .collect();
    let names = sheets().take(20).map(|sheet| quoted(&sheet.name)).collect::<Vec<_>>().join(", ");
    match (&fitting[..], wanted) {
        ([only], _) => {
            Ok((only.name.clone(), all.iter().take_while(|sheet| sheet.name != only.name).count()))
        }
        (_, Some(wanted)) => {
            Err(format!("has no sheet {}; its sheets are {names}", quoted(wanted)))
        }
        (_, None) => Err(format!("has the sheets {names}; name one, as FILE:Sheet")),
    }
}

fn value(data: &DataRef<'_>, style: Option<&Style>) -> Value {
    let format = style
        .and_then(|style| style.number_format.as_ref())
        .map_or("", |format| &format.format_code);
    match data {
        DataRef::Empty => Value::Empty,
        DataRef::Int(number) => formatted(*number as f64, format),
        DataRef::Float(number) if number.is_finite() => formatted(*number, format),
        DataRef::Float(number) => Value::Text(number.to_string()),
        DataRef::SharedString(text) => Value::Text((*text).into()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Value::Text(text.clone())
        }
        DataRef::Bool(truth) => Value::Text(truth.to_string()),
        DataRef::Error(error) => Value::Text(error.to_string()),
        // A small number that was left in a date's format is no date.
        DataRef::DateTime(date) if !(1000.0..1e6).contains(&date.as_f64()) => {
            Value::Text(format!("#{} in a date's format", date.as_f64()))
        }
        DataRef::DateTime(date) => Value::Text(match date.to_ymd_hms_milli() {
            (year, month, day, 0, 0, ..) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, ..) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
            }
        }),
    }
}

/// A row and a column, from 0.
type Position = (u32, u32);

/// The formulas whose values were not saved. They must not pass for empty cells, or for 0.
fn uncomputed(
    workbook: &mut Workbook<'_>,
    sheet: &str,
    marks: &Marks,
) -> Result<BTreeSet<Position>, String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut found = BTreeSet::new();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let is_zero = matches!(cell.value, DataRef::Int(0) | DataRef::Float(0.0));
        let has_no_value = cell.value == DataRef::Empty || (is_zero && marks.computes_on_load);
        if cell.formula.is_some() && has_no_value {
            found.insert(cell.pos);
        }
        if found.len() > 10_000 {
            return Err(
                "holds formulas without their values; open it in a spreadsheet, and save it".into(),
            );
        }
    }
    Ok(found)
}

/// Gathers cells into lines.
struct Rows {
    text: Spool,
    written: u64,
    row: u32,
    /// The row's cells so far, by column. A cell that is merged downwards stays for its rows.
    cells: BTreeMap<u32, Held>,
    bytes: usize,
}

struct Held {
    text: String,
    last_row: u32,
}

impl Rows {
    fn add(&mut self, (row, column): Position, last_row: u32, value: &Value) -> Result<(), String> {
        if row < self.row || last_row >= MOST_ROWS || column as usize >= MOST_CELLS {
            return Err(damaged("a cell is out of place"));
        }
        while self.row < row {
            self.end_row()?;
        }
        let mut text = String::new();
        value.write_to(&mut text);
        self.bytes += text.len();
        if self.bytes > LONGEST_LINE {
            return Err(too_large(&format!("row {} holds", row + 1), LONGEST_LINE as u64));
        }
        self.cells.insert(column, Held { text, last_row });
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), String> {
        let (mut line, mut commas) = (String::new(), 0);
        for (&column, cell) in &self.cells {
            line.extend((commas..column).map(|_| ','));
            line += &cell.text;
            commas = column;
        }
        line.push('\n');
        self.row += 1;
        self.cells.retain(|_, cell| cell.last_row >= self.row);
        self.bytes = self.cells.values().map(|cell| cell.text.len()).sum();
        self.written += line.len() as u64;
        if self.written > MOST_UNPACKED {
            return Err(too_large("unpacks to", MOST_UNPACKED));
        }
        self.text.push(line.as_bytes())
    }
}

/// The name, the text and the marks of a workbook's sheet.
pub(crate) fn read(
    bytes: impl Read,
    wanted: Option<&str>,
) -> Result<(String, Spool, Marks), String> {
    let mut bytes = bytes.take(MOST_PACKED + 1);
    let mut file = Spool::holding(&mut bytes)?;
    if bytes.limit() == 0 {
        return Err(too_large("is a workbook of", MOST_PACKED));
    }
    check_size(BufReader::new(&mut file))?;
    let mut file = file.rewound()?;
    let (sheet, place) = choose(&Xlsx::new(BufReader::new(&mut file)).map_err(damaged)?, wanted)?;
    let mut marks = Marks::read(BufReader::new(&mut file), place);
    let mut file = file.rewound()?;
    let mut workbook = Xlsx::new(BufReader::new(&mut file)).map_err(damaged)?;
    let uncomputed = uncomputed(&mut workbook, &sheet, &marks)?;
    let merged = workbook.merge_cells_by_sheet_name(&sheet).map_err(damaged)?;
    let ends: BTreeMap<_, _> = merged.iter().map(|range| (range.start, range.end)).collect();

    let mut rows =
        Rows { text: Spool::new(), written: 0, row: 0, cells: BTreeMap::new(), bytes: 0 };
    let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(damaged)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let position @ (row, column) = cell.get_position();
        let value = match uncomputed.contains(&position) {
            true => Value::Text(UNCOMPUTED.into()),
            false => value(cell.get_value(), cells.styles().get(style)),
        };
        if value == Value::Empty {
            continue;
        }
        let (last_row, last_column) = ends.get(&position).copied().unwrap_or(position);
        rows.add(position, last_row.max(row), &value)?;
        marks.merges.extend((last_column > column).then(|| Merge {
            rows: row as usize + 1..=last_row as usize + 1,
            columns: column as usize..=last_column as usize,
        }));
    }
    rows.end_row()?;
    Ok((sheet, rows.text.rewound()?, marks))
}

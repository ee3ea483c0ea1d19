//! Where a table comes from: a file, a sheet of a workbook, standard input, or memory.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::csv::Lines;
use super::message::Error;
use super::value::Value;
use super::workbook;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Medium {
    Text,
    Sheet,
    Memory,
}

/// A table's name and medium, by which messages point into it.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    name: String,
    medium: Medium,
}

impl Origin {
    /// Whether its cells had types. Their text is then split by commas, with decimal points.
    pub(super) fn is_typed(&self) -> bool {
        self.medium != Medium::Text
    }

    /// A line as its reader would count it.
    pub(super) fn line(&self, line: usize) -> String {
        match (self.medium, line) {
            (Medium::Text, _) => format!("line {line}"),
            (Medium::Sheet, _) => format!("row {line}"),
            (Medium::Memory, ..=1) => "header".into(),
            (Medium::Memory, _) => format!("row {}", line - 1),
        }
    }

    pub(super) fn at(&self, line: usize) -> String {
        format!("{self}, {}", self.line(line))
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A table that is yet to be read.
pub struct Input {
    origin: Origin,
    bytes: Box<dyn Read>,
    sheet: Option<String>,
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.origin.name).finish()
    }
}

/// The file and the sheet of `FILE:Sheet`, unless a file has that whole name.
fn split_sheet(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, sheet)) if !path.exists() && Path::new(file).exists() => {
            (file.as_ref(), Some(sheet))
        }
        _ => (path, None),
    }
}

/// A file's name for messages, and its bytes. `-` is standard input.
fn open(path: &Path) -> Result<(String, Box<dyn Read>), String> {
    if path == Path::new("-") {
        return Ok(("standard input".into(), Box::new(io::stdin())));
    }
    let file =
        File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok((path.display().to_string(), Box::new(file)))
}

/// The whole of a weights or config file.
pub(crate) fn small_file(path: &Path) -> Result<Vec<u8>, String> {
    const LARGEST: usize = 16 << 20;
    let ((name, input), mut bytes) = (open(path)?, vec![]);
    input
        .take(LARGEST as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() > LARGEST {
        Err(format!("{name}: is over 16 MB, and so is no weights or config file"))
    } else {
        Ok(bytes)
    }
}

impl Input {
    fn new(name: &str, medium: Medium, bytes: Box<dyn Read>) -> Self {
        Self { origin: Origin { name: name.into(), medium }, bytes, sheet: None }
    }

    /// A text file, a workbook of one sheet, `FILE:Sheet`, or `-` for standard input.
    ///
    /// # Errors
    /// If the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (file, sheet) = split_sheet(path.as_ref());
        let (name, bytes) = open(file)?;
        Ok(Self { sheet: sheet.map(String::from), ..Self::new(&name, Medium::Text, bytes) })
    }

    /// What such a file would hold. Messages call it `name`.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(name, Medium::Text, Box::new(Cursor::new(bytes.into())))
    }

    /// Columns, each under its heading. Messages call the table `name`, and count rows from 1.
    ///
    /// # Errors
    /// If the columns differ in length.
    pub fn from_columns(
        name: &str,
        columns: &[(impl AsRef<str>, Vec<Value>)],
    ) -> Result<Self, Error> {
        let rows = columns.first().map_or(0, |(_, values)| values.len());
        let mut text = String::new();
        for (heading, values) in columns {
            let (heading, count) = (heading.as_ref(), values.len());
            if count != rows {
                return Err(format!(
                    "{name}: the column {heading} has {count} values, and the first has {rows}"
                )
                .into());
            }
            Value::Text(heading.into()).write_to(&mut text);
            text.push(',');
        }
        for row in 0..rows {
            text.push('\n');
            for (_, values) in columns {
                values[row].write_to(&mut text);
                text.push(',');
            }
        }
        Ok(Self::new(name, Medium::Memory, Box::new(Cursor::new(text))))
    }

    /// The table as lines of text. Its first bytes, not its name, say whether it is a workbook.
    pub(super) fn lines(self) -> Result<(Origin, Lines), String> {
        let Self { mut origin, mut bytes, sheet } = self;
        let mut start = vec![];
        bytes
            .by_ref()
            .take(4)
            .read_to_end(&mut start)
            .map_err(|error| format!("cannot read {origin}: {error}"))?;
        let is_archive = start == b"PK\x03\x04";
        let mut bytes: Box<dyn Read> = Box::new(Cursor::new(start).chain(bytes));
        if is_archive {
            let (sheet, text) = workbook::read(bytes, sheet.as_deref())
                .map_err(|why| format!("{origin}: {why}"))?;
            origin = Origin { name: format!("{origin}:{sheet}"), medium: Medium::Sheet };
            bytes = Box::new(text);
        }
        let lines = Lines::new(bytes).map_err(|why| format!("{origin}: {why}"))?;
        match sheet {
            Some(sheet) if !is_archive => {
                Err(format!("{origin}: is no workbook, and so has no sheet {sheet}"))
            }
            _ => Ok((origin, lines)),
        }
    }
}

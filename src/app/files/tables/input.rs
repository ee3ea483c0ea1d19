//! Where a table comes from: a file, a sheet of a workbook, standard input, or memory.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use super::csv::Lines;
use super::frame::{Column, Frame};
use super::marks::Marks;
use super::workbook;
use crate::files::cells::value::Value;
use crate::files::message::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Medium {
    Text,
    Sheet,
    /// With this many lines above its first row.
    Memory(usize),
}

/// A table's name and medium, by which messages point into it.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    name: String,
    medium: Medium,
}

impl Origin {
    /// Whether its cells had types. Their text is then split by commas, with decimal points.
    pub(crate) fn is_typed(&self) -> bool {
        self.medium != Medium::Text
    }

    /// A line as its reader would count it.
    pub(crate) fn line(&self, line: usize) -> String {
        match (self.medium, line) {
            (Medium::Text, _) => format!("line {line}"),
            (Medium::Sheet, _) => format!("row {line}"),
            (Medium::Memory(_), _) => match self.place_in_frame(line) {
                Some(place) => format!("row {}", place + 1),
                None => "header".into(),
            },
        }
    }

    /// The row that a line holds, from 0, if the table is a frame.
    pub(crate) fn place_in_frame(&self, line: usize) -> Option<usize> {
        match self.medium {
            Medium::Memory(lines_above) => line.checked_sub(lines_above + 1),
            Medium::Text | Medium::Sheet => None,
        }
    }

    pub(crate) fn at(&self, line: usize) -> String {
        format!("{self}, {}", self.line(line))
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

enum Content {
    Bytes(Box<dyn Read>),
    Frame(Arc<Frame>),
}

/// A table that is yet to be read.
pub struct Input {
    pub(crate) origin: Origin,
    content: Content,
    sheet: Option<String>,
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.origin.name).finish()
    }
}

/// The file and the sheet of `FILE:Sheet`, unless a file has that whole name.
pub(crate) fn split_sheet(path: &Path) -> (&Path, Option<&str>) {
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

/// All of a file. One of more than `largest` bytes is refused, with the words `too_large`.
pub(crate) fn whole_file(path: &Path, largest: usize, too_large: &str) -> Result<Vec<u8>, String> {
    let ((name, input), mut bytes) = (open(path)?, vec![]);
    input
        .take(largest as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() > largest { Err(format!("{name}: {too_large}")) } else { Ok(bytes) }
}

/// The whole of a weights or config file.
pub(crate) fn small_file(path: &Path) -> Result<Vec<u8>, String> {
    whole_file(path, 16 << 20, "is over 16 MB, and so is no weights or config file")
}

impl Input {
    fn of_file(name: &str, bytes: Box<dyn Read>) -> Self {
        let origin = Origin { name: name.into(), medium: Medium::Text };
        Self { origin, content: Content::Bytes(bytes), sheet: None }
    }

    pub(crate) fn of_frame(frame: Arc<Frame>) -> Self {
        let origin =
            Origin { name: frame.name.clone(), medium: Medium::Memory(frame.lines_above()) };
        Self { origin, content: Content::Frame(frame), sheet: None }
    }

    pub(crate) fn with_sheet(self, sheet: Option<&str>) -> Self {
        Self { sheet: sheet.map(String::from), ..self }
    }

    /// A text file, a workbook of one sheet, `FILE:Sheet`, or `-` for standard input.
    ///
    /// # Errors
    /// If the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (file, sheet) = split_sheet(path.as_ref());
        let (name, bytes) = open(file)?;
        Ok(Self::of_file(&name, bytes).with_sheet(sheet))
    }

    /// What such a file would hold. Messages call it `name`.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::of_file(name, Box::new(Cursor::new(bytes.into())))
    }

    /// Columns, each under its heading. Messages call the table `name`, and count rows from 1.
    ///
    /// # Errors
    /// If the columns differ in length.
    pub fn from_columns(
        name: &str,
        columns: &[(impl AsRef<str>, Vec<Value>)],
    ) -> Result<Self, Error> {
        let columns = columns
            .iter()
            .map(|(heading, values)| (heading.as_ref().into(), Column::Values(values.clone())));
        Ok(Self::of_frame(Arc::new(Frame::new(name, None, columns.collect())?)))
    }

    pub(crate) fn frame(&self) -> Option<&Arc<Frame>> {
        if let Content::Frame(frame) = &self.content { Some(frame) } else { None }
    }

    /// The table as lines of text. Its first bytes, not its name, say whether it is a workbook.
    /// A frame gives only its [`Frame::head`], with this `label`.
    pub(crate) fn lines(self, label: Option<&str>) -> Result<(Origin, Lines, Marks), String> {
        let Self { mut origin, content, sheet } = self;
        let mut bytes = match content {
            Content::Bytes(bytes) => bytes,
            Content::Frame(frame) => Box::new(Cursor::new(frame.head(label))),
        };
        let mut start = vec![];
        bytes
            .by_ref()
            .take(4)
            .read_to_end(&mut start)
            .map_err(|error| format!("cannot read {origin}: {error}"))?;
        let is_archive = start == b"PK\x03\x04";
        let mut bytes: Box<dyn Read> = Box::new(Cursor::new(start).chain(bytes));
        let mut marks = Marks::default();
        if is_archive {
            let (sheet, text, found) = workbook::read(bytes, sheet.as_deref())
                .map_err(|why| format!("{origin}: {why}"))?;
            origin = Origin { name: format!("{origin}:{sheet}"), medium: Medium::Sheet };
            (bytes, marks) = (Box::new(text), found);
        }
        let lines = Lines::new(bytes).map_err(|why| format!("{origin}: {why}"))?;
        match sheet {
            Some(sheet) if !is_archive => {
                Err(format!("{origin}: is no workbook, and so has no sheet {sheet}"))
            }
            _ => Ok((origin, lines, marks)),
        }
    }
}

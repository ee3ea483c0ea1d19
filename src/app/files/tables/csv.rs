//! From bytes to records: encodings, line ends, quotes, and the limit on a line's length.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor, Read};

use csv_core::ReadRecordResult;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::spool::Spool;

pub(crate) const LONGEST_LINE: usize = 1 << 20;
pub(crate) const MOST_CELLS: usize = 16_384;

/// A line's cells, trimmed. A quoted cell may span further lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub line: usize,
    /// A cell that is likely in a code page other than the one that it was read in.
    pub garbled: Option<usize>,
    /// The cells that held a line break, before they were trimmed.
    pub wrapped: Vec<usize>,
    text: String,
    ends: Vec<usize>,
}

pub(crate) fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}

impl Record {
    /// `write` adds each of the `cells` to the text that it is given.
    pub fn of<T>(line: usize, cells: &[T], write: impl Fn(&T, &mut String)) -> Self {
        const USUAL_CELL: usize = 16;
        let mut text = String::with_capacity(USUAL_CELL * cells.len());
        let end = |cell| {
            write(cell, &mut text);
            text.len()
        };
        let ends = cells.iter().map(end).collect();
        Self { line, text, ends, ..Self::default() }
    }

    /// Cells past the last are empty.
    pub fn cell(&self, index: usize) -> &str {
        let start =
            index.checked_sub(1).and_then(|before| self.ends.get(before)).map_or(0, |&end| end);
        self.ends.get(index).map_or("", |&end| &self.text[start..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|index| self.cell(index))
    }

    /// The cells that are not empty, each with its place.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells().enumerate().filter(|(_, cell)| !cell.is_empty())
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.text.len() + 8 * self.ends.len()
    }
}

/// What is not UTF-8 is taken for the code page of Western Windows.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Western accents seldom come together. Where they do, the text is likely in another code page.
fn has_runs_of_accents(bytes: &[u8]) -> bool {
    bytes.windows(2).filter(|pair| pair.iter().all(|byte| !byte.is_ascii())).count() > 1
}

/// Splits lines at one delimiter.
pub(crate) struct Splitter {
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of those two the record so far takes.
    used: (usize, usize),
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        let parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        Self { parser, bytes: vec![], ends: vec![0; MOST_CELLS], used: (0, 0) }
    }

    /// Takes a line with its line end. Gives the record, unless a quote is still open.
    fn feed(&mut self, text: &[u8], line: usize) -> Result<Option<Record>, String> {
        self.bytes.resize(self.used.0 + text.len() + 1, 0);
        let (result, _, bytes, ends) = self.parser.read_record(
            text,
            &mut self.bytes[self.used.0..],
            &mut self.ends[self.used.1..],
        );
        self.used = (self.used.0 + bytes, self.used.1 + ends);
        match result {
            ReadRecordResult::InputEmpty if self.used == (0, 0) => {
                Ok(Some(Record { line, ..Record::default() }))
            }
            ReadRecordResult::InputEmpty if self.used.0 <= LONGEST_LINE => Ok(None),
            ReadRecordResult::InputEmpty => Err(format!(
                "line {line}: a quote opens here and does not close within 1 MB; close or remove it"
            )),
            ReadRecordResult::Record => {
                let (mut record, mut start) = (Record { line, ..Record::default() }, 0);
                let (length, cells) = std::mem::take(&mut self.used);
                record.text.reserve(length);
                for &end in &self.ends[..cells] {
                    let cell = decode(&self.bytes[start..end]);
                    if matches!(cell, Cow::Owned(_)) && has_runs_of_accents(&self.bytes[start..end])
                    {
                        record.garbled = Some(record.ends.len());
                    }
                    if cell.contains('\n') {
                        record.wrapped.push(record.ends.len());
                    }
                    record.text += trimmed(&cell);
                    record.ends.push(record.text.len());
                    start = end;
                }
                Ok(Some(record))
            }
            _ => Err(format!("line {line}: has more than {MOST_CELLS} cells, which is the limit")),
        }
    }

    /// The cells of this text alone, unless it leaves a quote open.
    pub fn split(&mut self, text: &[u8], line: usize) -> Option<Record> {
        let record = self.feed(text, line).ok().flatten();
        self.parser.reset();
        self.used = (0, 0);
        record
    }
}

/// A file's lines, whatever their encoding and their ends.
pub(crate) struct Lines<R = Box<dyn BufRead>> {
    input: R,
    pub number: usize,
    after_return: bool,
    text: Vec<u8>,
}

impl Lines {
    pub fn new(mut input: Box<dyn Read>) -> Result<Self, String> {
        let mut start = vec![];
        input.by_ref().take(8).read_to_end(&mut start).map_err(|error| error.to_string())?;
        let encoding = match start[..] {
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err("is an old or encrypted workbook; save it as .xlsx with no password, or the sheet as CSV".into());
            }
            [0x1F, 0x8B, ..] => return Err("is compressed; unpack it first".into()),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err("is UTF-32; save it as UTF-8".into());
            }
            [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(encoding).bom_override(true).utf8_passthru(true).strip_bom(true);
        let input = Box::new(BufReader::new(decoder.build(Cursor::new(start).chain(input))));
        Ok(Self { input, number: 0, after_return: false, text: vec![] })
    }

    /// Shows `look` each remaining record, and keeps them all to be read again. They wait in a
    /// spool, so that this works on a pipe too, and in little memory.
    pub fn look_ahead(
        &mut self,
        delimiter: u8,
        mut look: impl FnMut(&Record),
    ) -> Result<(), String> {
        let mut spool = Spool::holding(&mut self.input)?;
        let mut ahead = Lines {
            input: BufReader::new(&mut spool),
            number: self.number,
            after_return: self.after_return,
            text: vec![],
        };
        let mut splitter = Splitter::new(delimiter);
        while let Ok(Some(record)) = ahead.record(&mut splitter) {
            look(&record);
        }
        self.input = Box::new(BufReader::new(spool.rewound()?));
        Ok(())
    }
}

impl<R: BufRead> Lines<R> {
    /// The next line, ending in a line feed.
    pub fn next(&mut self) -> Result<Option<&[u8]>, String> {
        self.text.clear();
        self.number += 1;
        loop {
            let buffer =
                self.input.fill_buf().map_err(|error| format!("line {}: {error}", self.number))?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            if buffer.is_empty() && self.text.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (taken, ended) = (end.unwrap_or(buffer.len()), end.is_some() || buffer.is_empty());
            self.text.extend(&buffer[..taken]);
            self.after_return = buffer.get(taken) == Some(&b'\r');
            self.input.consume(taken + usize::from(end.is_some()));
            if self.text.len() > LONGEST_LINE {
                return Err(format!(
                    "line {}: is longer than 1 MB, which is the limit",
                    self.number
                ));
            }
            if ended {
                self.text.push(b'\n');
                return Ok(Some(&self.text));
            }
        }
    }

    /// The next record that is not empty.
    pub fn record(&mut self, splitter: &mut Splitter) -> Result<Option<Record>, String> {
        let mut opened = None;
        loop {
            let line = opened.unwrap_or(self.number + 1);
            match (self.next()?, opened) {
                (None, None) => return Ok(None),
                (None, Some(_)) => {
                    return Err(format!(
                        "line {line}: a quote opens here and never closes; close or remove it"
                    ));
                }
                (Some(text), _) => match splitter.feed(text, line)? {
                    Some(record) if !record.is_empty() => return Ok(Some(record)),
                    record => opened = record.is_none().then_some(line),
                },
            }
        }
    }
}

//! Writes rows of results as a table, CSV or JSON, as they come.

use std::io::{self, BufWriter, StdoutLock, Write};

use unicode_width::UnicodeWidthStr;

use super::text::{csv_cell, inert};
pub(super) use crate::run::line::{Line, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// Rounded and aligned, for reading
    #[default]
    Table,
    /// Full precision
    Csv,
    /// Full precision, with every detail
    Json,
}

fn with_thousands(number: f64, decimals: usize) -> String {
    let mut text = format!("{number:.decimals$}");
    let (first, mut at) =
        (usize::from(text.starts_with('-')), text.find('.').unwrap_or(text.len()));
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// Enough for six digits of a figure of this size, and for cents.
fn decimals_for(size: f64) -> usize {
    (5.0 - size.max(1e-3).log10().floor()).max(2.0) as usize
}

/// As a table shows it, among amounts of up to `size`.
pub(super) fn money(amount: f64, size: f64) -> String {
    with_thousands(amount + 0.0, decimals_for(size))
}

fn json_text(text: &str) -> String {
    inert(&serde_json::json!(text).to_string(), "").into()
}

impl Value {
    /// The shortest digits that read back as the same number.
    fn in_full(number: f64) -> String {
        serde_json::json!(number + 0.0).to_string()
    }

    fn for_table(&self, decimals: usize) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => inert(text, "").into(),
            Self::Count(count) => count.to_string(),
            Self::Number(number) => with_thousands(*number + 0.0, decimals),
            Self::Numbers(numbers) => {
                numbers.iter().map(|number| format!("{number:.3}")).collect::<Vec<_>>().join(" ")
            }
        }
    }

    pub(super) fn for_csv(&self) -> String {
        match self {
            Self::Text(text) => csv_cell(text),
            Self::Number(number) => Self::in_full(*number),
            Self::Numbers(numbers) => {
                numbers.iter().copied().map(Self::in_full).collect::<Vec<_>>().join("|")
            }
            Self::Empty | Self::Count(_) => self.for_table(0),
        }
    }

    pub(super) fn for_json(&self) -> String {
        match self {
            Self::Empty => "null".into(),
            Self::Text(text) => json_text(text),
            Self::Numbers(numbers) => serde_json::json!(numbers).to_string(),
            Self::Count(_) | Self::Number(_) => self.for_csv(),
        }
    }
}

/// A line as the members of a JSON object.
pub(super) fn json_members(columns: &[String], line: &Line) -> String {
    let own = columns.iter().zip(&line.values);
    let own = own.map(|(name, value)| format!("{}:{}", json_text(name), value.for_json()));
    let details = line.details.iter().map(|(name, json)| format!("\"{name}\":{json}"));
    own.chain(details).collect::<Vec<_>>().join(",")
}

/// How one column of a table is set.
struct Setting {
    decimals: usize,
    width: usize,
    right: bool,
}

pub(super) struct Output {
    format: Format,
    pub columns: Vec<String>,
    out: BufWriter<StdoutLock<'static>>,
    /// Taken from the first rows, as later ones are not yet read.
    settings: Vec<Setting>,
    rows: usize,
}

impl Output {
    pub fn new(format: Format, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let (columns, out) =
            (columns.into_iter().map(Into::into).collect(), BufWriter::new(io::stdout().lock()));
        Self { format, columns, out, settings: vec![], rows: 0 }
    }

    fn set_table(&mut self, lines: &[Line]) {
        let setting = |(k, name): (usize, &String)| {
            let values = || lines.iter().map(|line| &line.values[k]);
            let size = values()
                .map(|value| if let Value::Number(number) = value { number.abs() } else { 0.0 });
            let decimals = decimals_for(size.clone().fold(0.0, f64::max));
            // Leave room for a total.
            let total = Value::Number(-size.sum::<f64>());
            let right = values().any(|value| matches!(value, Value::Number(_) | Value::Count(_)));
            let widths = values()
                .chain(right.then_some(&total))
                .map(|value| value.for_table(decimals).width().min(40));
            Setting { decimals, width: widths.fold(name.width().max(5), usize::max), right }
        };
        self.settings = self.columns.iter().enumerate().map(setting).collect();
    }

    fn write_table_line(&mut self, values: &[Value]) -> io::Result<()> {
        let cell = |(value, setting): (&Value, &Setting)| {
            let text = value.for_table(setting.decimals);
            let gap = " ".repeat(setting.width.saturating_sub(text.width()));
            if setting.right { gap + &text } else { text + &gap }
        };
        let cells: Vec<_> = values.iter().zip(&self.settings).map(cell).collect();
        writeln!(self.out, "{}", cells.join("  ").trim_end())
    }

    pub fn write(&mut self, lines: &[Line]) -> io::Result<()> {
        for line in lines {
            match (self.format, self.rows) {
                (Format::Table, 0) => {
                    self.set_table(lines);
                    // A table shows the heading of its errors only where it has one to show.
                    let shown =
                        |k: usize| lines.iter().any(|line| !matches!(line.values[k], Value::Empty));
                    let heading = |(k, name): (usize, &String)| {
                        if name != "error" || shown(k) {
                            Value::Text(name.clone())
                        } else {
                            Value::Empty
                        }
                    };
                    self.write_table_line(
                        &self.columns.iter().enumerate().map(heading).collect::<Vec<_>>(),
                    )?;
                }
                (Format::Csv, 0) => {
                    let headings: Vec<_> = self.columns.iter().map(|name| csv_cell(name)).collect();
                    writeln!(self.out, "{}", headings.join(","))?
                }
                (Format::Json, rows) => {
                    writeln!(self.out, "{}", if rows == 0 { "[" } else { "," })?
                }
                _ => {}
            }
            self.rows += 1;
            match self.format {
                Format::Table => self.write_table_line(&line.values)?,
                Format::Csv => writeln!(
                    self.out,
                    "{}",
                    line.values.iter().map(Value::for_csv).collect::<Vec<_>>().join(",")
                )?,
                Format::Json => write!(self.out, "{{{}}}", json_members(&self.columns, line))?,
            }
        }
        self.out.flush()
    }

    /// Ends the output. Only a table shows the `totals`.
    pub fn finish(mut self, totals: Option<&[Value]>) -> io::Result<()> {
        match (self.format, totals) {
            _ if self.rows == 0 => {}
            (Format::Json, _) => writeln!(self.out, "\n]")?,
            (Format::Table, Some(totals)) => self.write_table_line(totals)?,
            _ => {}
        }
        self.out.flush()
    }
}

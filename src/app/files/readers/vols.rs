//! Files of quoted vols: one quote a row, one smile a row, or a matrix.

use std::collections::BTreeMap;

use super::points::{align, future, in_range, read_points};
use crate::desk::{self, Vols};
use crate::error::HOUR;
use crate::files::cells::cell::{Style, UnitFrom};
use crate::files::cells::stated::{Kind, Per, Stated, Unit, VolType};
use crate::files::cells::text::{quoted, words};
use crate::files::cells::time::Time;
use crate::files::cells::{cell, time};
use crate::files::message::Warning;
use crate::files::options::Options;
use crate::files::tables::header::Slot;
use crate::files::tables::input::Origin;
use crate::files::tables::matrix::{Axis, Matrix, offsets_across};
use crate::files::tables::row::{Cells, Layout};
use crate::files::tables::table::Table;

/// The business days in a year, by which a daily vol becomes a yearly one.
const TRADING_DAYS: f64 = 252.0;
const MOST_BLANKS: usize = 100_000;

pub(crate) struct VolQuote {
    pub line: usize,
    pub expiry: Time,
    pub tenor: Time,
    pub strike_offset: f64,
    pub vol: f64,
    /// The unit that it took from a header or a flag, for want of its own.
    borrowed_unit: Option<Unit>,
    per_day: bool,
}

impl VolQuote {
    /// Its expiry, tenor and strike offset, by which quotes are sorted.
    fn node(&self) -> [f64; 3] {
        [self.expiry.years, self.tenor.years, self.strike_offset]
    }
}

fn tenor(text: &str, style: Style) -> Result<Time, String> {
    in_range(time::length(text, style)?.into())
}

fn strike_offset(text: &str, style: Style) -> Result<f64, String> {
    let parse = if cell::is_from_par(text) { cell::over_par } else { cell::rate };
    // Adding 0 turns −0 into 0.
    Ok(parse(text, style)? + 0.0)
}

/// The offsets that head a table's columns, by place.
fn headed_offsets(layout: &Layout) -> Result<BTreeMap<usize, f64>, String> {
    let read = |place| {
        let (heading, at) = (layout.header.cell(place), layout.origin.at(layout.header.line));
        match strike_offset(heading, Style::default()) {
            Ok(offset) => Ok((place, offset)),
            Err(remedy) => Err(format!("{at}, the strike {}: {remedy}", quoted(heading))),
        }
    };
    offsets_across(&layout.header).into_iter().map(read).collect()
}

/// A place for a vol that was left empty. Times are years.
struct Blank {
    line: usize,
    expiry: f64,
    tenor: f64,
}

/// Reads the rows of one file.
struct Reader<'a> {
    options: &'a Options,
    /// The column that is read.
    column: &'static str,
    is_black: bool,
    /// That of the flag, or of the rows so far.
    shift: Option<f64>,
    /// Where strikes run across, the offset at each place.
    offsets: BTreeMap<usize, f64>,
    /// Up to [`MOST_BLANKS`].
    blanks: Vec<Blank>,
}

impl<'a> Reader<'a> {
    /// A word in a title does not make vols Black's, as it may come with a shift that is not read.
    fn new(table: &Table, options: &'a Options) -> Self {
        let told = options.vol_type == Some(VolType::Lognormal);
        let has = |name| table.layout.has(name);
        let by_column = has("lognormal_vol") && (told || !has("normal_vol"));
        let column = if by_column { "lognormal_vol" } else { "normal_vol" };
        Self {
            options,
            column,
            is_black: told || by_column,
            shift: options.vol_shift,
            offsets: BTreeMap::new(),
            blanks: vec![],
        }
    }

    fn vol(&self, text: &str, style: Style) -> Result<f64, String> {
        let yearly = if style.stated.per == Some(Per::Day) { TRADING_DAYS.sqrt() } else { 1.0 };
        match (self.is_black, style.stated.vol_type.or(self.options.vol_type)) {
            (false, Some(VolType::Lognormal)) => {
                Err("the file calls this vol lognormal; if it is, \
                give --vol-type lognormal, and any shift with --vol-shift"
                    .into())
            }
            (true, Some(VolType::Normal)) => {
                Err("is called both normal and lognormal; mend the file, or --vol-type".into())
            }
            (true, _) => Ok(yearly * cell::black_vol(text, style)?),
            (false, _) => {
                Some(yearly * cell::normal_vol(text, style)?).filter(|&vol| vol < 0.05).ok_or(
                    "is over 500 bp a year if it is per day, as the file says; mend what it says"
                        .into(),
                )
            }
        }
    }

    fn quote(
        &self,
        cells: &Cells<'_>,
        slot: &Slot,
        expiry: Time,
        tenor: Time,
    ) -> Result<VolQuote, String> {
        let strike_offset = match self.offsets.get(&slot.place) {
            Some(&offset) => offset,
            None if cells.layout.has("strike_offset") => {
                cells.required("strike_offset", strike_offset)?
            }
            None => 0.0,
        };
        cells.parse_at(slot, |text, style| {
            let (vol, per_day) = (self.vol(text, style)?, style.stated.per == Some(Per::Day));
            let borrowed_unit =
                style.stated.unit.filter(|_| UnitFrom::of(text, style) == UnitFrom::Header);
            let line = cells.line();
            Ok(VolQuote { line, expiry, tenor, strike_offset, vol, borrowed_unit, per_day })
        })
    }

    fn note_blank(&mut self, cells: &Cells<'_>, expiry: Time, tenor: Time) {
        if self.blanks.len() < MOST_BLANKS {
            self.blanks.push(Blank {
                line: cells.line(),
                expiry: expiry.years,
                tenor: tenor.years,
            });
        }
    }

    fn row(&mut self, cells: &Cells<'_>, quotes: &mut Vec<VolQuote>) -> Result<(), String> {
        let expiry = cells.required("expiry", future(&self.options.today))?;
        let tenor = cells.required("tenor", tenor)?;
        let column = self.column;
        for slot in cells.layout.slots.iter().filter(|slot| slot.column.name == column) {
            let slot = cells.qualified(*slot, &["unit", "vol_type"], &[])?;
            if cells.text_at(&slot).is_empty() {
                self.note_blank(cells, expiry, tenor);
            } else {
                self.read_shift(cells)?;
                quotes.push(self.quote(cells, &slot, expiry, tenor)?);
            }
        }
        Ok(())
    }

    fn read_shift(&mut self, cells: &Cells<'_>) -> Result<(), String> {
        if self.is_black && cells.layout.has("shift") {
            let shift = cells.optional("shift", cell::rate)?.or(self.options.vol_shift);
            if *self.shift.get_or_insert(shift.unwrap_or(0.0)) != shift.unwrap_or(0.0) {
                let remedy = "differs from an earlier row's, or from --vol-shift; give all the vols one shift";
                return Err(cells.fault("shift", remedy));
            }
        }
        Ok(())
    }

    fn matrix_row(
        &mut self,
        cells: &Cells<'_>,
        matrix: &Matrix,
        quotes: &mut Vec<VolQuote>,
    ) -> Result<(), String> {
        let label = match matrix.down {
            Axis::Expiry => cells.required("expiry", future(&self.options.today))?,
            Axis::Tenor => cells.required("tenor", tenor)?,
        };
        for (slot, &heading) in cells.layout.slots[1..].iter().zip(&matrix.across) {
            let heading = Time::from(heading);
            let (expiry, tenor) =
                if matrix.down == Axis::Expiry { (label, heading) } else { (heading, label) };
            if cells.text_at(slot).is_empty() {
                self.note_blank(cells, expiry, tenor);
                continue;
            }
            in_range(heading).map_err(|remedy| {
                cells.fault_at(slot.place, &format!("its heading {remedy}; write months as 360M"))
            })?;
            quotes.push(self.quote(cells, slot, expiry, tenor)?);
        }
        Ok(())
    }

    /// A shift that is spoken of and not given, or given and not used.
    fn doubt_shift(&self, table: &Table) -> Option<Warning> {
        let layout = &table.layout;
        let header = layout.header.filled().flat_map(|(_, heading)| words(heading));
        let mut all = table.titles.iter().flat_map(|title| title.words.clone()).chain(header);
        let why = match (self.is_black, self.shift) {
            (true, None) if all.any(|word| word.starts_with("shift") || word == "sln") => {
                "the file speaks of a shift, but none is given; give it with --vol-shift"
            }
            (false, Some(_)) => {
                "--vol-shift has no effect on normal vols; add --vol-type lognormal"
            }
            (false, None) if layout.has("shift") && !layout.has("lognormal_vol") => {
                "the column shift is not read, as the vols are normal"
            }
            _ => return None,
        };
        let at = layout.origin.at(layout.header.line);
        Some(Warning::new("a shift in doubt", format!("{at}: {why}")))
    }
}

/// Gives the vols the unit of `--vol-unit`.
pub(crate) fn obey_flags(table: &mut Table, options: &Options) -> Result<(), String> {
    let unread = match Reader::new(table, options).column {
        "normal_vol" => "lognormal_vol",
        _ => "normal_vol",
    };
    let (layout, unit) = (&mut table.layout, options.vol_unit);
    let mut vols = layout.slots.iter_mut().filter(|slot| slot.column.kind == Kind::Vol);
    if vols.all(|slot| {
        slot.column.name == unread || slot.stated.add(Stated { unit, ..Stated::default() })
    }) {
        return Ok(());
    }
    let at = layout.origin.at(layout.header.line);
    Err(format!(
        "{at}: the unit in the header or its title is not that of --vol-unit; drop the flag, or mend the header"
    ))
}

pub(crate) struct VolFile {
    pub origin: Origin,
    /// By expiry, then by tenor, and then by strike.
    pub quotes: Vec<VolQuote>,
    /// Whether it is a matrix whose axes may have been taken the wrong way round.
    pub axes_in_doubt: bool,
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
    /// None for normal vols.
    pub black_shift: Option<f64>,
}

impl VolFile {
    pub fn read(
        mut table: Table,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, String> {
        let (mut reader, matrix) = (Reader::new(&table, options), table.matrix.take());
        reader.offsets = headed_offsets(&table.layout)?;
        let mut quotes = read_points(&mut table, &options.today, |cells, quotes| match &matrix {
            Some(matrix) => reader.matrix_row(cells, matrix, quotes),
            None => reader.row(cells, quotes),
        })?;
        warnings.append(&mut table.warnings);
        warnings.extend(reader.doubt_shift(&table));
        let at_header = table.layout.origin.at(table.layout.header.line);
        if quotes.is_empty() {
            return Err(format!("{at_header}: every vol is empty; fill them in"));
        }
        let mut file = Self {
            origin: table.layout.origin,
            axes_in_doubt: matrix.is_some_and(|matrix| !matrix.is_usual),
            expiries: align(&mut quotes, |quote| &mut quote.expiry.years),
            tenors: align(&mut quotes, |quote| &mut quote.tenor.years),
            black_shift: reader.is_black.then(|| reader.shift.unwrap_or(0.0)),
            quotes,
        };
        file.sort()?;
        warnings.extend(reader.blanks.iter().find_map(|blank| file.doubt_blank(blank)));
        file.check_units(&at_header, options, warnings)?;
        Ok(file)
    }

    /// An expiry or a tenor with no vol at all is no part of the grid, and so leaves no hole to
    /// refuse a trade at. Its vols may have been lost in an export.
    fn doubt_blank(&self, blank: &Blank) -> Option<Warning> {
        let axes = [("expiry", blank.expiry, &self.expiries), ("tenor", blank.tenor, &self.tenors)];
        let (name, years, _) = axes.into_iter().find(|(_, years, axis)| {
            let next = axis.partition_point(|&node| node <= years - HOUR);
            axis.get(next).is_none_or(|&node| node >= years + HOUR)
        })?;
        let message = format!(
            "{}: the {name} of {years:.2} years has no vol at all, so its neighbours' stand in; fill it in, or remove it",
            self.origin.at(blank.line)
        );
        Some(Warning::new("vols left empty", message))
    }

    /// Puts the quotes in order, and drops repeats.
    fn sort(&mut self) -> Result<(), String> {
        self.quotes
            .sort_by(|a, b| a.node().partial_cmp(&b.node()).unwrap_or(std::cmp::Ordering::Equal));
        self.quotes.dedup_by(|later, kept| (later.node(), later.vol) == (kept.node(), kept.vol));
        let Some([first, second]) =
            self.quotes.windows(2).find(|pair| pair[0].node() == pair[1].node())
        else {
            return Ok(());
        };
        Err(format!(
            "{}: expiry {} and tenor {} have two vols, {} here and {} on {}; keep one, or give \
             each its strike_offset from the par rate",
            self.origin.at(second.line),
            first.expiry.years,
            first.tenor.years,
            second.vol,
            first.vol,
            self.origin.line(first.line)
        ))
    }

    fn check_units(
        &self,
        at_header: &str,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<(), String> {
        let borrowed = || self.quotes.iter().filter_map(|quote| quote.borrowed_unit);
        let largest = self.quotes.iter().map(|quote| quote.vol).fold(0.0, f64::max);
        if borrowed().any(|unit| unit != Unit::Decimal) && largest > 0.0 && largest < 2.5e-4 {
            return Err(format!(
                "{at_header}: in the stated unit no vol reaches 2.5 bp, so they look like fractions already; remove the unit"
            ));
        }
        if options.vol_unit.is_some() && borrowed().next().is_none() {
            let message = format!(
                "--vol-unit has no effect: every vol in {} has a unit of its own",
                self.origin
            );
            warnings.push(Warning::new("a flag with no effect", message));
        }
        if self.quotes.iter().any(|quote| quote.per_day) {
            let message = format!(
                "{at_header}: the vols are per day, and are taken at {TRADING_DAYS} days a year; for another count, give them per year"
            );
            warnings.push(Warning::new("vols per day", message));
        }
        Ok(())
    }

    pub fn vols(&self) -> Result<Vols, String> {
        let plain = |quote: &VolQuote| {
            desk::VolQuote::new(
                quote.expiry.years,
                quote.tenor.years,
                quote.strike_offset,
                quote.vol,
            )
        };
        let quotes: Vec<_> = self.quotes.iter().map(plain).collect();
        let vols = match self.black_shift {
            Some(shift) => Vols::lognormal(&quotes, shift),
            None => Vols::normal(&quotes),
        };
        let written = self.quotes.iter().map(|quote| [quote.expiry.written, quote.tenor.written]);
        vols.map(|vols| vols.written_as(written))
            .map_err(|error| format!("{}: {error}", self.origin))
    }
}

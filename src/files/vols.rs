//! Vol files: one quote a row, or a matrix.

use super::cell::{self, Style, UnitFrom};
use super::dates::Today;
use super::forms::VOLS;
use super::header::Slot;
use super::input::{Input, Origin};
use super::matrix::Axis;
use super::message::Warning;
use super::options::Options;
use super::points::{align, future, in_range, read_points};
use super::row::Cells;
use super::stated::{Kind, Per, Stated, Unit, VolType};
use super::table::Table;
use super::time::{self, Length, Time};
use crate::{Error, Volatility};

/// The business days in a year, by which a daily vol becomes a yearly one.
const TRADING_DAYS: f64 = 252.0;

const LOGNORMAL: &str =
    "normal vols are expected. Lognormal (Black) vols need converting to normal ones first";

pub(super) struct VolQuote {
    pub line: usize,
    pub expiry: Time,
    pub tenor: Time,
    pub vol: f64,
    /// The unit that it took from a header or a flag, for want of its own.
    borrowed_unit: Option<Unit>,
    per_day: bool,
}

impl VolQuote {
    fn read(cells: &Cells<'_>, slot: &Slot, expiry: Time, tenor: Time) -> Result<Self, String> {
        cells.parse_at(slot, |text, style| {
            if style.stated.vol_type == Some(VolType::Lognormal) {
                return Err(format!("the file calls this vol lognormal, and {LOGNORMAL}"));
            }
            let per_day = style.stated.per == Some(Per::Day);
            let vol =
                cell::normal_vol(text, style)? * if per_day { TRADING_DAYS.sqrt() } else { 1.0 };
            if vol >= 0.05 {
                return Err(
                    "is over 500 bp a year if it is per day, as the file says; mend what it says"
                        .into(),
                );
            }
            let borrowed_unit =
                style.stated.unit.filter(|_| UnitFrom::of(text, style) == UnitFrom::Header);
            Ok(Self { line: cells.line(), expiry, tenor, vol, borrowed_unit, per_day })
        })
    }

    /// Its expiry and tenor in years, by which quotes are sorted.
    fn node(&self) -> (f64, f64) {
        (self.expiry.years, self.tenor.years)
    }
}

fn tenor(text: &str, style: Style) -> Result<Time, String> {
    in_range(time::length(text, style)?.into())
}

fn read_row(cells: &Cells<'_>, today: &Today) -> Result<VolQuote, String> {
    if !cells.layout.has("normal_vol") {
        return Err(cells.fault("lognormal_vol", LOGNORMAL));
    }
    let slot = cells.qualified(cells.slot("normal_vol")?, &["unit", "vol_type"], &[])?;
    VolQuote::read(
        cells,
        &slot,
        cells.required("expiry", future(today))?,
        cells.required("tenor", tenor)?,
    )
}

fn read_matrix_row(
    cells: &Cells<'_>,
    down: Axis,
    across: &[Length],
    today: &Today,
    quotes: &mut Vec<VolQuote>,
) -> Result<(), String> {
    let label = match down {
        Axis::Expiry => cells.required("expiry", future(today))?,
        Axis::Tenor => cells.required("tenor", tenor)?,
    };
    for (slot, &heading) in cells.layout.slots[1..].iter().zip(across) {
        if cells.text_at(slot).is_empty() {
            return Err(cells.fault_at(
                slot.place,
                "is a hole in the grid; give a vol for every expiry and tenor",
            ));
        }
        let heading = in_range(heading.into()).map_err(|remedy| {
            cells.fault_at(slot.place, &format!("its heading {remedy}; write months as 360M"))
        })?;
        let (expiry, tenor) =
            if down == Axis::Expiry { (label, heading) } else { (heading, label) };
        quotes.push(VolQuote::read(cells, slot, expiry, tenor)?);
    }
    Ok(())
}

/// Gives the vols the unit of `--vol-unit`.
fn obey_flag(table: &mut Table, unit: Option<Unit>) -> Result<(), String> {
    let layout = &mut table.layout;
    let mut vols = layout.slots.iter_mut().filter(|slot| slot.column.kind == Kind::Vol);
    if vols.all(|slot| {
        slot.stated.add(Stated { unit, ..Stated::default() }) || slot.column.name != "normal_vol"
    }) {
        return Ok(());
    }
    let at = layout.origin.at(layout.header.line);
    Err(format!(
        "{at}: the unit in the header or its title is not that of --vol-unit; drop the flag, or mend the header"
    ))
}

pub(crate) struct VolFile {
    pub(super) origin: Origin,
    /// Every tenor of the first expiry, then of the second, and so on.
    pub(super) quotes: Vec<VolQuote>,
    /// Whether it is a matrix whose axes may have been taken the wrong way round.
    pub(super) axes_in_doubt: bool,
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
    vols: Vec<f64>,
}

impl VolFile {
    pub(super) fn read(
        input: Input,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, String> {
        let (mut table, today) = (Table::open(input, &VOLS, options)?, &options.today);
        obey_flag(&mut table, options.vol_unit)?;
        let matrix = table.matrix.take();
        let quotes = read_points(&mut table, today, |cells, quotes| match &matrix {
            Some(matrix) => read_matrix_row(cells, matrix.down, &matrix.across, today, quotes),
            None => read_row(cells, today).map(|quote| quotes.push(quote)),
        })?;
        warnings.append(&mut table.warnings);
        let at_header = table.layout.origin.at(table.layout.header.line);
        let axes_in_doubt = matrix.is_some_and(|matrix| !matrix.is_usual);
        let file = Self::arrange(table.layout.origin, quotes, axes_in_doubt)?;

        let borrowed = || file.quotes.iter().filter_map(|quote| quote.borrowed_unit);
        let largest = file.vols.iter().copied().fold(0.0, f64::max);
        if borrowed().any(|unit| unit != Unit::Decimal) && largest > 0.0 && largest < 2.5e-4 {
            return Err(format!(
                "{at_header}: in the stated unit no vol reaches 2.5 bp, so they look like fractions already; remove the unit"
            ));
        }
        if options.vol_unit.is_some() && borrowed().next().is_none() {
            let message = format!(
                "--vol-unit has no effect: every vol in {} has a unit of its own",
                file.origin
            );
            warnings.push(Warning::new("a flag with no effect", message));
        }
        if file.quotes.iter().any(|quote| quote.per_day) {
            let message = format!(
                "{at_header}: the vols are per day, and are taken at {TRADING_DAYS} days a year; for another count, give them per year"
            );
            warnings.push(Warning::new("vols per day", message));
        }
        Ok(file)
    }

    /// Sorts the quotes into a full grid.
    fn arrange(
        origin: Origin,
        mut quotes: Vec<VolQuote>,
        axes_in_doubt: bool,
    ) -> Result<Self, String> {
        let expiries = align(&mut quotes, |quote| &mut quote.expiry.years);
        let tenors = align(&mut quotes, |quote| &mut quote.tenor.years);
        quotes.sort_by(|a, b| {
            a.expiry.years.total_cmp(&b.expiry.years).then(a.tenor.years.total_cmp(&b.tenor.years))
        });
        for (first, second) in quotes.iter().zip(quotes.iter().skip(1)) {
            if first.node() == second.node() && first.vol != second.vol {
                let (expiry, tenor) = first.node();
                return Err(format!(
                    "{}: expiry {expiry} and tenor {tenor} have two vols, {} here and {} on {}; keep one",
                    origin.at(second.line),
                    second.vol,
                    first.vol,
                    origin.line(first.line)
                ));
            }
        }
        quotes.dedup_by(|later, kept| later.node() == kept.node());
        let mut found = quotes.iter().map(VolQuote::node);
        let mut grid =
            expiries.iter().flat_map(|&expiry| tenors.iter().map(move |&tenor| (expiry, tenor)));
        if let Some((expiry, tenor)) = grid.find(|&node| found.next() != Some(node)) {
            return Err(format!(
                "{origin}: the grid has a hole at expiry {expiry} and tenor {tenor}; give a vol for every expiry and tenor"
            ));
        }
        let vols = quotes.iter().map(|quote| quote.vol).collect();
        let file = Self { origin, quotes, axes_in_doubt, expiries, tenors, vols };
        file.volatility().map_err(|error| format!("{}: {error}", file.origin))?;
        Ok(file)
    }

    pub(super) fn volatility(&self) -> Result<Volatility<'_>, Error> {
        Volatility::grid(&self.expiries, &self.tenors, &self.vols)
    }
}

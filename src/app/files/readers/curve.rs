//! Curve files: discount factors, zero rates or par rates, by time or by date.

use std::collections::BTreeMap;

use super::instruments::{self, Kind as Quoted};
use super::points::{align, future, read_points};
use crate::desk::markets::market::OwnedCurve;
use crate::desk::{self, Cause, CurveQuotes, Error, Instrument, Tenor};
use crate::files::cells::cell::{Style, UnitFrom};
use crate::files::cells::dates::Today;
use crate::files::cells::stated::{Basis, Compounding, Kind, Unit};
use crate::files::cells::time::Time;
use crate::files::cells::{cell, time};
use crate::files::message::Warning;
use crate::files::options::Options;
use crate::files::tables::forms::CURVE;
use crate::files::tables::input::{Input, Origin};
use crate::files::tables::row::{Cells, Layout};
use crate::files::tables::table::Table;

/// One row of a curve.
pub(crate) struct Pillar {
    pub line: usize,
    pub time: Time,
    /// The discount factor, the zero rate or the par rate, whichever was read.
    value: f64,
    /// What a par rate is of.
    instrument: Option<Instrument>,
    /// Beside a par rate, it is known once the curve is built.
    pub discount_factor: f64,
    /// Where a rate got its unit.
    pub unit_from: Option<UnitFrom>,
    /// What the row says twice, and is not read: a tenor beside a date, in years.
    pub spare_tenor: Option<f64>,
    /// And a zero rate beside a discount factor, in each unit that it may have.
    pub spare_rates: Vec<f64>,
}

/// A row's time, and the tenor that its date beats.
fn read_time(cells: &Cells<'_>, today: &Today) -> Result<(Time, Option<f64>), String> {
    let read = |name| {
        let slot = cells.qualified(cells.slot(name)?, &["unit"], &[Kind::ZeroRate])?;
        cells.parse_at(&slot, future(today))
    };
    // Without a valuation date, only the tenor can be read.
    let has_date = today.date().is_some()
        && !matches!(cells.optional("date", time::date), Ok(None | Some(None)));
    if cells.layout.has("time") && !has_date {
        return Ok((read("time")?, None));
    }
    match (read("date")?, read("time").ok()) {
        // The valuation date beside a tenor is the day of the quote, and no pillar.
        (date, Some(tenor)) if date.years == 0.0 => Ok((tenor, None)),
        (date, tenor) => Ok((date, tenor.map(|tenor| tenor.years))),
    }
}

/// A length as it was meant, where that was rounded to such as 0.083 years.
fn in_whole_months(time: Time) -> Time {
    const ROUNDING: f64 = 0.005;
    let has_no_days = matches!(time.written, desk::Time::Tenor(Tenor { days: 0.0, .. }));
    let months = (12.0 * time.years).round();
    match (time.is_bare() || has_no_days) && (time.years - months / 12.0).abs() <= ROUNDING {
        // Bare whole years stay bare, as they may yet prove to be months.
        true if time.years.fract() != 0.0 => {
            Time { years: months / 12.0, written: Tenor::months(months as i32).into() }
        }
        _ => time,
    }
}

fn discount_factor(text: &str, style: Style) -> Result<f64, String> {
    Some(cell::fraction(text, style)?)
        .filter(|&factor| factor > 0.0)
        .ok_or("a discount factor must be above 0".into())
}

/// A terminal's export gives its zero rates in percent, and does not say so.
fn possible_rates(text: &str, style: Style) -> Result<Vec<f64>, String> {
    let rate = cell::fraction(text, style)?;
    Ok(match UnitFrom::of(text, style) {
        UnitFrom::Nowhere => [Unit::Decimal, Unit::Percent, Unit::Bp]
            .map(|unit| rate * 10f64.powi(unit.exponent()))
            .into(),
        _ => vec![rate],
    })
}

/// The column that is read, of those that say the same thing.
fn value_column(layout: &Layout) -> &'static str {
    ["discount_factor", "zero_rate"].into_iter().find(|name| layout.has(name)).unwrap_or("par_rate")
}

impl Pillar {
    fn new(cells: &Cells<'_>, time: Time, value: f64) -> Self {
        let (instrument, unit_from, spare_tenor, spare_rates) = Default::default();
        let line = cells.line();
        Self {
            line,
            time,
            value,
            instrument,
            discount_factor: value,
            unit_from,
            spare_tenor,
            spare_rates,
        }
    }

    /// A row of par rates, or else why it is passed over.
    fn read_par(cells: &Cells<'_>, today: &Today) -> Result<Result<Self, String>, String> {
        if time::short_term(cells.text("time")).is_some() {
            let why = "is no swap from spot, so this row and any like it are not read";
            return Ok(Err(cells.fault("time", why)));
        }
        let (instrument, time, spare_tenor) = match Quoted::of(cells)? {
            Quoted::Future => {
                let Some((future, end, rate)) = instruments::future(cells, today)? else {
                    let why = "is past, so this future and any like it are not read";
                    return Ok(Err(cells.fault("start", why)));
                };
                return Ok(Ok(Self { instrument: Some(future), ..Self::new(cells, end, rate) }));
            }
            Quoted::Fra => {
                let slot = cells.qualified(cells.slot("time")?, &["unit"], &[Kind::ZeroRate])?;
                let (fra, end) = cells.parse_at(&slot, instruments::fra)?;
                (fra, end, None)
            }
            kind => {
                instruments::check_from_spot(cells, today)?;
                let (end, spare_tenor) = read_time(cells, today)?;
                let end = in_whole_months(end);
                let from_spot =
                    if kind == Quoted::Swap { Instrument::Swap } else { Instrument::Deposit };
                (from_spot(end.written), end, spare_tenor)
            }
        };
        let slot = cells.qualified(cells.slot("par_rate")?, &["unit"], &[Kind::Time])?;
        cells.parse_at(&slot, |text, style| {
            let (instrument, unit_from) = (Some(instrument), Some(UnitFrom::of(text, style)));
            let pillar = Self::new(cells, time, cell::rate(text, style)?);
            Ok(Ok(Self { instrument, unit_from, spare_tenor, ..pillar }))
        })
    }

    /// A row of discount factors or of zero rates.
    fn read(cells: &Cells<'_>, today: &Today) -> Result<Self, String> {
        let (time, spare_tenor) = read_time(cells, today)?;
        if cells.layout.has("discount_factor") {
            let value = cells.required("discount_factor", discount_factor)?;
            let spare_rates =
                cells.optional("zero_rate", possible_rates).ok().flatten().unwrap_or_default();
            return Ok(Self { spare_tenor, spare_rates, ..Self::new(cells, time, value) });
        }
        let slot = cells.qualified(cells.slot("zero_rate")?, &["unit"], &[Kind::Time])?;
        let slot = cells.qualified(slot, &["compounding", "day_count"], &[])?;
        cells.parse_at(&slot, |text, style| {
            let value = cell::rate(text, style)?;
            let accrual = match style.stated.basis {
                None | Some(Basis::Actual365) => time.years,
                Some(Basis::Actual360) => time.years * 365.0 / 360.0,
                Some(Basis::Other) => {
                    return Err("has a day count other than ACT/365F or ACT/360; give discount factors instead".into());
                }
            };
            let discount_factor = style.stated.compounding.unwrap_or(Compounding::Continuous).discount(value, accrual);
            let unit_from = Some(UnitFrom::of(text, style));
            Ok(Self { discount_factor, unit_from, spare_tenor, ..Self::new(cells, time, value) })
        })
    }
}

/// A title such as `Annual zero rates` may give their compounding, or only their spacing.
fn doubt_compounding(table: &Table) -> Option<Warning> {
    let layout = &table.layout;
    let unstated = layout.slot("zero_rate")?.stated.compounding.is_none()
        && !layout.has("compounding")
        && !layout.has("discount_factor");
    let title = table.titles.iter().find(|title| {
        let hints = title.words.iter().any(|word| {
            matches!(&**word, "annual" | "annually" | "semiannual" | "semi" | "simple")
        });
        unstated && hints && title.has_word(&["zero", "rate", "comp"])
    })?;
    let message = format!(
        "{}: {} may give a compounding, but the rates are taken as continuous; state it in the header, as zero_rate (annual)",
        layout.origin.at(title.line),
        title.named()
    );
    Some(Warning::new("a title in doubt", message))
}

/// Par rates follow the index's conventions, whatever the file says.
fn doubt_conventions(layout: &Layout) -> Option<Warning> {
    let column = ["compounding", "day_count"].into_iter().find(|name| layout.has(name))?;
    let at = layout.origin.at(layout.header.line);
    let message = format!(
        "{at}: the column {column} is not read, as par rates are those of the index's swaps"
    );
    Some(Warning::new("a column that is not read", message))
}

pub(crate) struct CurveFile {
    pub origin: Origin,
    /// In order of time.
    pub pillars: Vec<Pillar>,
    column: &'static str,
}

impl CurveFile {
    pub fn read(
        input: Input,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, String> {
        let (mut table, today) = (Table::open(input, &CURVE, options)?, &options.today);
        let column = value_column(&table.layout);
        if column == "par_rate" {
            instruments::find_column(&mut table, options)?;
        }
        // The first row of each kind, short term or future, that is passed over.
        let mut unread = BTreeMap::new();
        let pillars = read_points(&mut table, today, |cells, pillars| {
            let read = match column {
                "par_rate" => Pillar::read_par(cells, today)?,
                _ => Ok(Pillar::read(cells, today)?),
            };
            match read {
                Ok(pillar) => pillars.push(pillar),
                Err(why) => {
                    _ = unread.entry(Quoted::of(cells) == Ok(Quoted::Future)).or_insert(why)
                }
            }
            Ok(())
        })?;
        warnings.extend(match column {
            "par_rate" => doubt_conventions(&table.layout),
            _ => doubt_compounding(&table),
        });
        let unread = unread.into_values().map(|why| Warning::new("a row that is not read", why));
        warnings.extend(unread.chain(table.warnings));
        let mut file = Self { origin: table.layout.origin, pillars, column };
        file.sort()?;
        Ok(file)
    }

    /// Puts the pillars in order, and drops repeats.
    fn sort(&mut self) -> Result<(), String> {
        let Self { origin, pillars, column } = self;
        align(pillars, |pillar| &mut pillar.time.years);
        pillars.sort_by(|a, b| a.time.years.total_cmp(&b.time.years));
        pillars.dedup_by(|later, kept| {
            (later.time.years, later.value) == (kept.time.years, kept.value)
        });
        match pillars.windows(2).find(|pair| pair[0].time.years == pair[1].time.years) {
            Some([first, second]) => Err(format!(
                "{}, column {column}: time {} has two values, {} here and {} on {}; keep one",
                origin.at(second.line),
                first.time.years,
                second.value,
                first.value,
                origin.line(first.line)
            )),
            _ => Ok(()),
        }
    }

    /// The curve that `build` makes of the file's quotes.
    pub fn build(
        &mut self,
        build: impl FnOnce(CurveQuotes) -> Result<OwnedCurve, Error>,
    ) -> Result<OwnedCurve, String> {
        let pillars = self.pillars.iter();
        if self.column != "par_rate" {
            let (times, factors): (Vec<_>, Vec<_>) =
                pillars.map(|pillar| (pillar.time.years, pillar.discount_factor)).unzip();
            let written = self.pillars.iter().map(|pillar| pillar.time.written).collect();
            let built = build(CurveQuotes::discount_factors(&times, &factors));
            return Ok(OwnedCurve { written, ..built.map_err(|error| self.blame(error))? });
        }
        let quotes = CurveQuotes::instruments(
            pillars.filter_map(|pillar| Some((pillar.instrument?, pillar.value))),
        );
        let built = build(quotes).map_err(|error| self.blame(error))?;
        let curve = built.borrowed().map_err(|error| self.blame(error.into()))?;
        for pillar in &mut self.pillars {
            pillar.discount_factor = curve.log_at(pillar.time.years).exp();
        }
        Ok(built)
    }

    /// `error`, with the row that it is about where there is one.
    fn blame(&self, error: Error) -> String {
        let (place, remedy) = match &error.cause {
            Cause::Term { remedy, .. } => (error.quote, &**remedy),
            Cause::Core(error) => (error.index(), error.rule()),
        };
        let Some(pillar) = place.map(|place| &self.pillars[place]) else {
            return format!("{}: {error}", self.origin);
        };
        let at = self.origin.at(pillar.line);
        match error.term() {
            "tenor" => format!("{at}: the tenor {remedy}"),
            _ => format!("{at}, column {}, value {}: {remedy}", self.column, pillar.value),
        }
    }
}

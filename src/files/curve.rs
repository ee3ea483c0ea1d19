//! Curve files: discount factors or zero rates, by time or by date.

use super::cell::{self, Style, UnitFrom};
use super::dates::Today;
use super::forms::CURVE;
use super::input::{Input, Origin};
use super::message::Warning;
use super::options::Options;
use super::points::{align, future, read_points};
use super::row::Cells;
use super::stated::{Basis, Compounding, Kind, Unit};
use super::table::Table;
use super::time::{self, Time};
use crate::{Curve, Error};

/// One row of a curve.
pub(super) struct Pillar {
    pub line: usize,
    pub time: Time,
    /// The discount factor or the zero rate, whichever was read.
    value: f64,
    pub discount_factor: f64,
    /// Where a zero rate got its unit.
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

impl Pillar {
    fn read(cells: &Cells<'_>, today: &Today) -> Result<Self, String> {
        let (line, (time, spare_tenor)) = (cells.line(), read_time(cells, today)?);
        if cells.layout.has("discount_factor") {
            let value = cells.required("discount_factor", discount_factor)?;
            let spare_rates =
                cells.optional("zero_rate", possible_rates).ok().flatten().unwrap_or_default();
            return Ok(Self {
                line,
                time,
                value,
                discount_factor: value,
                unit_from: None,
                spare_tenor,
                spare_rates,
            });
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
            Ok(Self { line, time, value, discount_factor, unit_from, spare_tenor, spare_rates: vec![] })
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

pub(crate) struct CurveFile {
    pub(super) origin: Origin,
    pub(super) pillars: Vec<Pillar>,
    pub times: Vec<f64>,
    factors: Vec<f64>,
}

impl CurveFile {
    pub(super) fn read(
        input: Input,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, String> {
        let (mut table, today) = (Table::open(input, &CURVE, options)?, &options.today);
        let mut pillars = read_points(&mut table, today, |cells, pillars| {
            pillars.push(Pillar::read(cells, today)?);
            Ok(())
        })?;
        warnings.extend(doubt_compounding(&table));
        warnings.append(&mut table.warnings);
        let name =
            if table.layout.has("discount_factor") { "discount_factor" } else { "zero_rate" };
        let origin = table.layout.origin;

        let times = align(&mut pillars, |pillar| &mut pillar.time.years);
        pillars.sort_by(|a, b| a.time.years.total_cmp(&b.time.years));
        for (first, second) in pillars.iter().zip(&pillars[1..]) {
            if first.time.years == second.time.years && first.value != second.value {
                return Err(format!(
                    "{}, column {name}: time {} has two values, {} here and {} on {}; keep one",
                    origin.at(second.line),
                    first.time.years,
                    second.value,
                    first.value,
                    origin.line(first.line)
                ));
            }
        }
        pillars.dedup_by(|later, kept| later.time.years == kept.time.years);
        let factors = pillars.iter().map(|pillar| pillar.discount_factor).collect();
        let file = Self { origin, pillars, times, factors };
        file.curve().map_err(|error| match error.index().map(|index| &file.pillars[index]) {
            Some(pillar) => format!(
                "{}, column {name}, value {}: {}",
                file.origin.at(pillar.line),
                pillar.value,
                error.rule()
            ),
            None => format!("{}: {error}", file.origin),
        })?;
        Ok(file)
    }

    pub(super) fn curve(&self) -> Result<Curve<'_>, Error> {
        Curve::new(&self.times, &self.factors)
    }
}

//! A row of a trades file, as a term sheet.

use super::plausible::trade::{Figure, Written, short_years};
use super::second_factor;
use crate::desk::{self, Product, Strike, TermSheet};
use crate::files::cells::cell::{Style, UnitFrom};
use crate::files::cells::text::plain;
use crate::files::cells::time::{Length, Time};
use crate::files::cells::{cell, terms, time};
use crate::files::options::Options;
use crate::files::tables::row::Cells;
use crate::{MAX_PERIODS, Side};

const JOIN: &str = "If it is a list, join its values with |";

/// Where the search starts for a strike or a mean reversion that is solved for, and left empty.
const FIRST_GUESS: f64 = 0.03;

/// One value, or several joined by `|`.
fn list<T>(
    parse: impl Fn(&str, Style) -> Result<T, String>,
) -> impl Fn(&str, Style) -> Result<Vec<T>, String> {
    move |text, style| {
        if !text.contains('|') {
            let advise = |remedy| match text.contains([',', ';']) {
                true => format!("{remedy}. {JOIN}"),
                false => remedy,
            };
            return Ok(vec![parse(text, style).map_err(advise)?]);
        }
        let item = |(k, item): (usize, &str)| match k {
            MAX_PERIODS => {
                Err(format!("has more than {MAX_PERIODS} values, which is the limit of periods"))
            }
            _ => parse(item.trim(), style).map_err(|remedy| format!("item {}: {remedy}", k + 1)),
        };
        text.split('|').enumerate().map(item).collect()
    }
}

fn figure(text: &str, style: Style) -> Result<Figure, String> {
    Ok(Figure { value: cell::rate(text, style)?, unit_from: UnitFrom::of(text, style) })
}

fn fee(text: &str, style: Style) -> Result<Figure, String> {
    let share = figure(text, style).ok().filter(|fee| fee.value.abs() <= 1.0);
    share.ok_or("a fee is a share of notional, not an amount; write it such as 0.1% or 10bp".into())
}

/// Two round amounts with a comma between them would pass for one with decimals.
fn notional(text: &str, style: Style) -> Result<f64, String> {
    let is_round =
        |part: &str| part.ends_with("000") && part.parse::<u64>().is_ok() && !part.starts_with('0');
    match text.split_once(',') {
        Some((first, second)) if is_round(first) && is_round(second) => {
            Err("could be one amount or two".into())
        }
        _ => cell::amount(text, style),
    }
}

fn values(figures: &[Figure]) -> Vec<f64> {
    figures.iter().map(|figure| figure.value).collect()
}

/// The strike, and those of its rates that do not count from the par rate.
fn strike(text: &str, style: Style) -> Result<(Strike, Vec<Figure>), String> {
    if let Some(margins) = cell::is_from_par(text).then(|| list(cell::over_par)(text, style)) {
        return Ok((Strike::OverPar(margins?), vec![]));
    }
    let rates = list(figure)(text, style)?;
    Ok((Strike::Rates(values(&rates)), rates))
}

fn mean_reversion(
    cells: &Cells<'_>,
    product: Product,
    options: &Options,
) -> Result<Option<Figure>, String> {
    if !cells.text("mean_reversion").is_empty() {
        return cells.optional("mean_reversion", figure);
    }
    match options.mean_reversion.take() {
        Some(value) => Ok(Some(Figure { value, unit_from: UnitFrom::Cell })),
        None if product == Product::Swap => Ok(None),
        None if options.unknown == Some("mean_reversion") => {
            Ok(Some(Figure { value: FIRST_GUESS, unit_from: UnitFrom::Cell }))
        }
        None => cells.required("mean_reversion", figure).map(Some),
    }
}

fn start_and_end(cells: &Cells<'_>, options: &Options) -> Result<(Time, Time), String> {
    let today = &options.today;
    let start = cells.required("start", |text, style| {
        let is_spot = text.starts_with(['s', 'S']) && plain(text) == "spot";
        if is_spot { Ok(Length::default().into()) } else { time::time(text, style, today) }
    })?;
    let end = cells.required("end", |text, style| time::time(text, style, today))?;
    match short_years(cells, today).filter(|_| end.years <= start.years) {
        Some(why) => Err(cells.fault("end", &why)),
        None => Ok((start, end)),
    }
}

fn read_legs(cells: &Cells<'_>, sheet: &mut TermSheet) -> Result<(), String> {
    sheet.frequency = cells.optional("frequency", time::frequency)?;
    sheet.day_count = cells.optional("day_count", terms::day_count)?;
    sheet.float_frequency = cells.optional("float_frequency", time::frequency)?;
    sheet.float_day_count = cells.optional("float_day_count", terms::day_count)?;
    sheet.calendar = cells.optional("calendar", cell::text)?;
    sheet.adjustment = cells.optional("adjustment", terms::adjustment)?;
    sheet.stub = cells.optional("stub", terms::stub)?.unwrap_or_default();
    sheet.end_of_month = cells.optional("end_of_month", terms::yes_or_no)?;
    sheet.payment_lag = cells.optional("payment_lag", time::payment_lag)?;
    sheet.index = cells.optional("index", |text, _| Ok(text.into()))?;
    sheet.currency = cells.optional("currency", cell::text)?;
    Ok(())
}

fn read_exercises(
    cells: &Cells<'_>,
    options: &Options,
    sheet: &mut TermSheet,
) -> Result<(), String> {
    let time = |text: &str, style| Ok(time::time(text, style, &options.today)?.written);
    sheet.first_exercise = cells.optional("first_exercise", time)?;
    sheet.last_exercise = cells.optional("last_exercise", time)?;
    sheet.american = cells.text("exercise_frequency").eq_ignore_ascii_case("american");
    if !sheet.american {
        sheet.exercise_frequency = cells.optional("exercise_frequency", time::frequency)?;
    }
    // Where commas split cells, numbers have points, so that `2,4` is two times.
    let listed_time = |text: &str, style| match cells.layout.delimiter {
        b',' if text.contains(',') && cell::number(text, style).is_ok() => {
            Err("could be one time or two".into())
        }
        _ => time(text, style),
    };
    sheet.exercise_dates = cells.optional("exercise_dates", list(listed_time))?.unwrap_or_default();
    sheet.notice = cells.optional("notice", time::notice)?;
    Ok(())
}

/// None for contents of another kind: a word, or a bare number that may be 0 or 1 for no or yes.
fn exercised(
    text: &str,
    style: Style,
    options: &Options,
    end: Time,
) -> Result<Option<desk::Time>, String> {
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return Ok(None);
    }
    let time = time::time(text, style, &options.today)?;
    let is_flag =
        cell::number(text, style).is_ok_and(|flag| flag == 1.0 || (flag == 0.0 && !end.is_bare()));
    Ok((!is_flag).then_some(time.written))
}

/// Reads a column whose name exports also use for other things. Such a cell is noted in `passed_over`.
fn unless_other<T>(
    cells: &Cells<'_>,
    name: &'static str,
    parse: impl FnOnce(&str, Style) -> Result<Option<T>, String>,
    passed_over: &mut Vec<&'static str>,
) -> Result<Option<T>, String> {
    let read = cells.optional(name, parse)?;
    passed_over.extend(matches!(read, Some(None)).then_some(name));
    Ok(read.flatten())
}

/// On any other product, a cell that `parse` cannot read is of another kind.
fn of_a_bond<T>(
    product: Product,
    parse: impl FnOnce(&str, Style) -> Result<T, String>,
) -> impl FnOnce(&str, Style) -> Result<Option<T>, String> {
    move |text, style| match parse(text, style) {
        Err(remedy) if product.is_bond() => Err(remedy),
        read => Ok(read.ok()),
    }
}

/// Per 100, which is also what a percent sign means.
pub(crate) fn call_price(text: &str, style: Style) -> Result<f64, String> {
    cell::number(text.trim_end_matches(['%', ' ']), style)
}

/// Also returns how its figures were written, for the plausibility pass.
pub(crate) fn read(cells: &Cells<'_>, options: &Options) -> Result<(TermSheet, Written), String> {
    let product = cells.optional("product", terms::product)?.unwrap_or_default();
    let side =
        match product.is_bond() {
            true if cells.text("side").is_empty() => Side::Receiver,
            true => return Err(cells.fault(
                "side",
                "a bond has no side; leave it empty, and write short under position for its issuer",
            )),
            false => cells.required("side", cell::side)?,
        };
    let notional = cells.required("notional", list(notional))?;
    let (strike, strikes) = match cells.text("strike") {
        "" if options.unknown == Some("strike") => (FIRST_GUESS.into(), vec![]),
        _ => cells.required("strike", strike)?,
    };
    let (start, end) = start_and_end(cells, options)?;
    let mut sheet = TermSheet::new(side, 0.0, strike, start.written, end.written);
    sheet.notional = notional;
    sheet.product = product;
    sheet.position = cells.optional("position", terms::position)?.unwrap_or_default();
    read_legs(cells, &mut sheet)?;
    read_exercises(cells, options, &mut sheet)?;
    let mut passed_over = vec![];
    let taken = |text: &str, style| exercised(text, style, options, end);
    sheet.exercised = unless_other(cells, "exercised", taken, &mut passed_over)?;
    sheet.roll_day = unless_other(cells, "roll_day", terms::roll_day, &mut passed_over)?;
    sheet.settlement =
        unless_other(cells, "settlement", terms::settlement, &mut passed_over)?.unwrap_or_default();
    sheet.entry = unless_other(cells, "entry", terms::entry, &mut passed_over)?;
    let prices = of_a_bond(product, list(call_price));
    sheet.call_price =
        unless_other(cells, "call_price", prices, &mut passed_over)?.unwrap_or_default();
    let credit_spread =
        unless_other(cells, "credit_spread", of_a_bond(product, figure), &mut passed_over)?;
    sheet.credit_spread = credit_spread.map(|figure| figure.value);
    sheet.second_factor = second_factor::read(cells, product, options, &mut passed_over)?;

    let written = Written {
        credit_spread,
        passed_over,
        start,
        end,
        strikes,
        spreads: cells.optional("spread", list(figure))?.unwrap_or_default(),
        fees: cells.optional("fee", list(fee))?.unwrap_or_default(),
        fixing: cells.optional("fixing", figure)?,
        mean_reversion: mean_reversion(cells, sheet.product, options)?,
        notice: sheet.notice,
    };
    (sheet.spread, sheet.fee) = (values(&written.spreads), values(&written.fees));
    sheet.fixing = written.fixing.map(|figure| figure.value);
    sheet.mean_reversion = written.mean_reversion.map(|figure| figure.value);
    Ok((sheet, written))
}

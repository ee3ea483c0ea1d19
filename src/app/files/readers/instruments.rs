//! The rows of a file of par rates: which instrument each is, and the terms of FRAs and futures.

use crate::desk::{Instrument, Tenor};
use crate::files::cells::cell::{self, Style};
use crate::files::cells::dates::Today;
use crate::files::cells::stated::Stated;
use crate::files::cells::text::{plain, words};
use crate::files::cells::time::{self, Time};
use crate::files::options::Options;
use crate::files::tables::forms::CURVE;
use crate::files::tables::header::{Slot, unknown_column};
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Swap,
    Deposit,
    Fra,
    Future,
}

impl Kind {
    /// By a name such as `OIS` or `3M Euribor future`.
    fn named(text: &str) -> Option<Self> {
        const WORDS: [(Kind, &str); 4] = [
            (Kind::Future, "future futures fut"),
            (Kind::Fra, "fra fras"),
            (Kind::Deposit, "deposit deposits depo cash"),
            (Kind::Swap, "irs ois"),
        ];
        let words = words(text);
        let is_held = |name: &str| words.iter().any(|word| word == name);
        let found = WORDS.iter().find(|(_, names)| names.split(' ').any(is_held));
        found.map(|&(kind, _)| kind).or(plain(text).contains("swap").then_some(Self::Swap))
    }

    pub fn of(cells: &Cells<'_>) -> Result<Self, String> {
        let remedy = "write swap, deposit, FRA or future; --column NAME= passes over a column";
        let kind =
            cells.optional("instrument", |text, _| Self::named(text).ok_or(remedy.into()))?;
        Ok(kind.unwrap_or(Self::Swap))
    }
}

/// Reads as `instrument` a column under any other heading, if it holds nothing else.
pub(super) fn find_column(table: &mut Table, options: &Options) -> Result<(), String> {
    let layout = &table.layout;
    let is_free = |&place: &usize| {
        let is_dropped =
            options.renames.iter().any(|rename| rename.drops(layout.header.cell(place)));
        !is_dropped && layout.slots.iter().all(|slot| slot.place != place)
    };
    // Each with whether any of its cells is filled.
    let mut columns: Vec<_> =
        (0..layout.width).filter(is_free).map(|place| (place, false)).collect();
    if layout.has("instrument") || columns.is_empty() {
        return Ok(());
    }
    table.look_ahead("its instruments", |_, record| {
        columns.retain_mut(|(place, is_filled)| {
            let text = record.cell(*place);
            *is_filled |= !text.is_empty();
            text.is_empty() || Kind::named(text).is_some()
        });
    })?;
    if let Some(&(place, _)) = columns.iter().find(|(_, is_filled)| *is_filled) {
        let layout = &mut table.layout;
        let unknown = unknown_column(
            &layout.origin.at(layout.header.line),
            layout.header.cell(place),
            &CURVE,
        );
        table.warnings.retain(|warning| *warning != unknown);
        layout.slots.push(Slot {
            place,
            column: CURVE.column("instrument"),
            stated: Stated::default(),
        });
    }
    Ok(())
}

/// Such as `3x9` or `3Mx9M`; or a plain tenor, which is the second figure.
pub(super) fn fra(text: &str, style: Style) -> Result<(Instrument, Time), String> {
    const REMEDY: &str = "is no FRA; write the months to its start and its end, such as 3x9";
    let whole = |months: f64| {
        Some(months.round() as u16).filter(|&whole| (f64::from(whole) - months).abs() < 0.06)
    };
    let of_tenor = |text: &str| {
        whole(12.0 * time::length(text, style).ok().filter(|length| length.days == 0.0)?.in_years())
    };
    let figure = |text: &str| text.trim().parse().ok().or_else(|| of_tenor(text.trim()));
    let (start, end) = match text.split_once(['x', 'X', '×']) {
        Some((start, end)) => (Some(figure(start).ok_or(REMEDY)?), figure(end).ok_or(REMEDY)?),
        None => (None, of_tenor(text).ok_or(REMEDY)?),
    };
    let time = Time { years: f64::from(end) / 12.0, written: Tenor::months(end.into()).into() };
    Ok((Instrument::Fra { start, end }, time))
}

/// A future, its end and its rate. None if it started before today.
pub(super) fn future(
    cells: &Cells<'_>,
    today: &Today,
) -> Result<Option<(Instrument, Time, f64)>, String> {
    let date = |text: &str, style| {
        let date = time::required_date(text, style)?;
        Ok((date, today.years_to(date)?))
    };
    let (start, years_to_start) = cells.required("start", date)?;
    if years_to_start < 0.0 {
        return Ok(None);
    }
    let has_end = cells.layout.has("end") || !cells.layout.has("date");
    let (end, years) = cells.required(if has_end { "end" } else { "date" }, date)?;
    let price = cells.required("price", |text, style| {
        let price = Some(cell::number(text, style)?).filter(|price| (50.0..=110.0).contains(price));
        price
            .ok_or("is no future's price; write 100 less its rate in percent, such as 96.42".into())
    })?;
    let convexity = cells.optional("convexity", |text, style| cell::modest(text, style, 0.005))?;
    let rate = (100.0 - price) / 100.0 - convexity.unwrap_or(0.0);
    Ok(Some((Instrument::Future { start, end }, Time { years, written: end.into() }, rate)))
}

/// Refuses a swap or a deposit whose `start` is not at spot, which is a few days off.
pub(super) fn check_from_spot(cells: &Cells<'_>, today: &Today) -> Result<(), String> {
    const LATEST_SPOT: f64 = 10.5 / 365.0;
    match cells.optional("start", |text, style| time::time(text, style, today)) {
        Ok(Some(start)) if start.years.abs() > LATEST_SPOT => {
            Err(cells.fault("start", "is not spot, where a curve's swaps and deposits start"))
        }
        _ => Ok(()),
    }
}

//! What curves and grids of vols share: values at times, gathered from rows and put in order.

use jiff::civil::Date;

use crate::files::cells::cell::Style;
use crate::files::cells::dates::Today;
use crate::files::cells::time;
use crate::files::cells::time::Time;
use crate::files::message::Warning;
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;
use crate::terms::market::HOUR;

/// The most pillars of a curve, and the most quotes of a grid.
const MOST_POINTS: usize = 100_000;

pub(crate) fn in_range(time: Time) -> Result<Time, String> {
    match time.date() {
        // Adding 0 turns −0 into 0.
        _ if (0.0..=200.0).contains(&time.years) => Ok(Time { years: time.years + 0.0, ..time }),
        Some(date) if time.years < 0.0 => Err(format!(
            "is {date}, before the valuation date; check --date, the day of this file, and that a short year comes last"
        )),
        _ => Err("must be from 0 to 200 years after the valuation date".into()),
    }
}

/// Reads a time from 0 to 200 years.
pub(crate) fn future(today: &Today) -> impl Fn(&str, Style) -> Result<Time, String> {
    |text, style| in_range(time::time(text, style, today)?)
}

/// Reads every row into points. A title or a column `as_of` that gives another day earns a warning.
pub(crate) fn read_points<P>(
    table: &mut Table,
    today: &Today,
    mut read: impl FnMut(&Cells<'_>, &mut Vec<P>) -> Result<(), String>,
) -> Result<Vec<P>, String> {
    let is_other = |date: &Date| today.date().is_some_and(|today| today != *date);
    let mut other_day = table
        .titles
        .iter()
        .find_map(|title| Some((title.line, title.valuation_date().filter(is_other)?)));
    let mut points = vec![];
    while let Some(row) = table.next()? {
        let cells = table.layout.read(&row)?;
        read(&cells, &mut points)?;
        if points.len() > MOST_POINTS {
            let at = table.layout.origin.at(cells.line());
            return Err(format!(
                "{at}: the file has more than {MOST_POINTS} values, which is the limit"
            ));
        }
        let as_of = cells.optional("as_of", time::date).ok().flatten().flatten();
        other_day = other_day.or(as_of.filter(is_other).map(|date| (cells.line(), date)));
    }
    if let Some(((line, date), today)) = other_day.zip(today.date()) {
        let message = format!(
            "{}: this file is as of {date}, but the valuation date is {today}",
            table.layout.origin.at(line)
        );
        table.warnings.push(Warning::new("a market of another day", message));
    }
    Ok(points)
}

/// The distinct times on one axis. Each point's time is moved to the one within an hour before it.
pub(crate) fn align<P>(points: &mut [P], time: fn(&mut P) -> &mut f64) -> Vec<f64> {
    let mut times: Vec<_> = points.iter_mut().map(|point| *time(point)).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, kept| *later - *kept < HOUR);
    for own in points.iter_mut().map(time) {
        *own = times[times.partition_point(|&time| time <= *own) - 1];
    }
    times
}

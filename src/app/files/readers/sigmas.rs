//! A file of `time, sigma`: a piecewise Hull-White volatility.

use super::plausible;
use super::points::{align, future, read_points};
use crate::desk::Vols;
use crate::error::HOUR;
use crate::files::cells::cell;
use crate::files::cells::stated::{Per, VolType};
use crate::files::message::Warning;
use crate::files::options::Options;
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;

/// A sigma, which holds up to its time.
struct Piece {
    line: usize,
    time: f64,
    sigma: f64,
}

fn read_piece(cells: &Cells<'_>, options: &Options) -> Result<Piece, String> {
    let sigma = cells.required("sigma", |text, style| {
        if style.stated.vol_type == Some(VolType::Lognormal) || style.stated.per == Some(Per::Day) {
            return Err("is called lognormal or daily; a sigma is a normal vol, per year".into());
        }
        cell::sigma(text, style)
    })?;
    let time = cells.required("time", future(&options.today))?.years;
    Ok(Piece { line: cells.line(), time, sigma })
}

pub(crate) fn read(
    mut table: Table,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<Vols, String> {
    let mut pieces = read_points(&mut table, &options.today, |cells, pieces| {
        read_piece(cells, options).map(|piece| pieces.push(piece))
    })?;
    warnings.append(&mut table.warnings);
    let origin = table.layout.origin;

    let times = align(&mut pieces, |piece| &mut piece.time);
    pieces.sort_by(|a, b| a.time.total_cmp(&b.time));
    pieces.dedup_by(|later, kept| (later.time, later.sigma) == (kept.time, kept.sigma));
    if let Some(pair) = pieces.windows(2).find(|pair| pair[0].time == pair[1].time) {
        let (here, there) = (origin.at(pair[1].line), origin.line(pair[0].line));
        return Err(format!(
            "{here}: time {} has another sigma on {there}; keep one",
            pair[0].time
        ));
    }
    if let [first, _, ..] = &pieces[..]
        && first.time < HOUR
    {
        let message = format!(
            "{}: each sigma holds up to its time, so this one is never used; give the end of each \
             piece, not its start",
            origin.at(first.line)
        );
        warnings.push(Warning::new("a sigma that is never used", message));
    }
    let sigmas: Vec<_> = pieces.iter().map(|piece| piece.sigma).collect();
    let largest = sigmas.iter().copied().fold(0.0, f64::max);
    warnings.extend(plausible::vols::check_sigma(&format!("{origin}: the largest sigma"), largest));
    Vols::hull_white(&times, &sigmas).map_err(|error| format!("{origin}: {error}"))
}

//! Curve files and vol files.

use super::cell::{self, Kind, Style, Unit};
use super::dates::Today;
use super::records::Record;
use super::table::{Cells, Column, Input, Table, split_unit};
use super::text::{plain, quoted, warn};
use crate::market::HOUR;
use crate::{Curve, Error, Volatility};

/// The most pillars of a curve, and the most quotes of a grid.
const MOST_POINTS: usize = 100_000;

const CURVE: &[Column] = &[
    Column::required(&["time", "tenor", "date", "maturity"], Kind::Time),
    Column::optional(&["discount_factor", "df", "discount"], Kind::Rate),
    Column::optional(&["zero_rate", "zero"], Kind::Rate),
];
const VOLS: &[Column] = &[
    Column::required(&["expiry"], Kind::Time),
    Column::required(&["tenor"], Kind::Time),
    Column::required(&["normal_vol", "vol"], Kind::Rate),
];

/// A value, the times at which it stands, and its line.
struct Point {
    at: [f64; 2],
    value: f64,
    line: usize,
}

fn in_range(years: f64) -> Result<f64, String> {
    if (0.0..=200.0).contains(&years) {
        Ok(years)
    } else {
        Err("must be from 0 to 200 years after the valuation date".into())
    }
}

/// Reads every row into points.
fn read_points(
    table: &mut Table,
    mut read: impl FnMut(&Cells<'_>, &mut Vec<Point>) -> Result<(), String>,
) -> Result<Vec<Point>, String> {
    let mut points = vec![];
    while let Some(row) = table.next()? {
        let cells = table.layout.read(&row)?;
        read(&cells, &mut points)?;
        if points.len() > MOST_POINTS {
            return Err(format!(
                "{}: the file has more than {MOST_POINTS} values, which is the limit",
                cells.place()
            ));
        }
    }
    Ok(points)
}

/// Sorts the points and drops repeats. Returns the distinct times on each axis.
fn arrange(
    points: &mut Vec<Point>,
    clash: impl Fn(&Point, &Point) -> String,
) -> Result<[Vec<f64>; 2], String> {
    let axes = [0, 1].map(|axis| {
        let mut times: Vec<_> = points.iter().map(|point| point.at[axis]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, kept| *later - *kept < HOUR);
        for point in points.iter_mut() {
            point.at[axis] = times[times.partition_point(|&time| time <= point.at[axis]) - 1];
        }
        times
    });
    points.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]).then(a.at[1].total_cmp(&b.at[1])));
    if let Some(pair) =
        points.windows(2).find(|pair| pair[0].at == pair[1].at && pair[0].value != pair[1].value)
    {
        return Err(clash(&pair[0], &pair[1]));
    }
    points.dedup_by(|later, kept| later.at == kept.at);
    Ok(axes)
}

pub(crate) struct CurveFile {
    pub times: Vec<f64>,
    factors: Vec<f64>,
}

impl CurveFile {
    pub fn read(input: Input, today: &Today) -> Result<Self, String> {
        let mut table = Table::open(input, CURVE)?;
        let (file, line) = (table.layout.file.clone(), table.layout.header.line);
        let name = match (table.layout.has("discount_factor"), table.layout.has("zero_rate")) {
            (true, false) => "discount_factor",
            (false, true) => "zero_rate",
            (true, true) => {
                return Err(format!(
                    "{file}, line {line}: has both discount_factor and zero_rate; remove one"
                ));
            }
            (false, false) => {
                return Err(format!(
                    "{file}, line {line}: missing column discount_factor or zero_rate; add one to the header"
                ));
            }
        };
        let mut points = read_points(&mut table, |cells, points| {
            let time = cells
                .required("time", |text, style| in_range(cell::time(text, style, today)?.years))?
                + 0.0;
            let value = cells.required(name, |text, style| match name {
                "zero_rate" => cell::interest_rate(text, style),
                _ => Some(cell::fraction(text, style)?)
                    .filter(|&factor| factor > 0.0)
                    .ok_or("a discount factor must be above 0".into()),
            })?;
            points.push(Point { at: [time, 0.0], value, line: cells.record.line });
            Ok(())
        })?;
        let [times, _] = arrange(&mut points, |first, second| {
            let (line, time, values) = (second.line, first.at[0], (second.value, first.value));
            format!(
                "{file}, line {line}, column {name}: time {time} has two values, {} here and {} on line {}; keep one",
                values.0, values.1, first.line
            )
        })?;
        let factor = |point: &Point| {
            if name == "zero_rate" { (-point.value * point.at[0]).exp() } else { point.value }
        };
        let curve = Self { times, factors: points.iter().map(factor).collect() };
        curve.curve().map_err(|error| match error.index().map(|index| &points[index]) {
            Some(point) => format!(
                "{file}, line {}, column {name}, value {}: {}",
                point.line,
                point.value,
                error.rule()
            ),
            None => format!("{file}: {error}"),
        })?;
        Ok(curve)
    }

    pub fn curve(&self) -> Result<Curve<'_>, Error> {
        Curve::new(&self.times, &self.factors)
    }
}

/// For the header of a matrix: the place of the expiries, and each tenor with its place.
fn matrix_header(header: &Record) -> Option<(usize, Vec<(usize, f64)>)> {
    let years = |text| cell::length(text, Style::default()).map(cell::Length::in_years).ok();
    let filled = || header.cells().enumerate().filter(|(_, text)| !text.is_empty());
    let tenors: Vec<_> = filled().filter_map(|(place, text)| Some((place, years(text)?))).collect();
    let labels: Vec<_> = filled().filter(|(_, text)| years(text).is_none()).collect();
    let named = labels.iter().find(|(_, text)| plain(text).starts_with("expir"));
    let first = tenors.first()?.0;
    let corner = match (named, &labels[..], tenors.len()) {
        (Some(&(place, _)), [_], _) | (Some(&(place, _)), _, 2..) => place,
        (None, &[(place, _)], 2..) if place < first => place,
        (None, [], 2..) => first.checked_sub(1)?,
        _ => return None,
    };
    Some((corner, tenors))
}

/// Warns of each column of a matrix that is not read, unless it may be a mistyped tenor.
fn check_headings(header: &Record, corner: usize, at: &str) -> Result<(), String> {
    for (place, heading) in header.cells().enumerate() {
        if place != corner
            && !heading.is_empty()
            && cell::length(heading, Style::default()).is_err()
        {
            let fault = format!("{at}: the column {} is not a tenor", quoted(heading));
            if heading.contains(|c: char| c.is_ascii_digit()) {
                return Err(fault + "; write one such as 6M or 10Y");
            }
            warn(fault + ", and is not read");
        }
    }
    Ok(())
}

pub(crate) struct VolFile {
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
    vols: Vec<f64>,
}

impl VolFile {
    /// `flag` is the unit of `--vol-unit`.
    pub fn read(input: Input, today: &Today, flag: Option<Unit>) -> Result<Self, String> {
        let mut table = Table::open_or(input, VOLS, |line| matrix_header(line).is_some())?;
        let (file, header) = (table.layout.file.clone(), &table.layout.header);
        let (matrix, at_header) = (matrix_header(header), format!("{file}, line {}", header.line));
        if let Some((corner, _)) = &matrix {
            check_headings(header, *corner, &at_header)?;
        }
        let corner = matrix.as_ref().map(|(corner, _)| split_unit(header.cell(*corner)));
        if corner.as_ref().is_some_and(|(label, _)| label.starts_with("tenor")) {
            return Err(format!(
                "{at_header}: tenors run down this matrix; transpose it, so that expiries run down and tenors across"
            ));
        }
        let stated = corner.map_or(table.layout.unit("normal_vol"), |(_, unit)| unit);
        if stated.zip(flag).is_some_and(|(stated, flag)| stated != flag) {
            return Err(format!(
                "{at_header}: the header's unit is not that of --vol-unit; drop the flag, or mend the header"
            ));
        }
        let (unit, mut any_bare) = (stated.or(flag), false);
        let mut vol = |text: &str, style| {
            any_bare |= cell::own_unit(text).1.is_none();
            cell::normal_vol(text, Style { unit, ..style })
        };
        let expiry = |text: &str, style| in_range(cell::time(text, style, today)?.years);
        let mut points = read_points(&mut table, |cells, points| {
            let mut add = |expiry: f64, tenor: f64, value| {
                points.push(Point {
                    at: [expiry + 0.0, tenor + 0.0],
                    value,
                    line: cells.record.line,
                })
            };
            let Some((corner, tenors)) = &matrix else {
                let tenor = cells.required("tenor", |text, style| {
                    in_range(cell::length(text, style)?.in_years())
                })?;
                add(
                    cells.required("expiry", expiry)?,
                    tenor,
                    cells.required("normal_vol", &mut vol)?,
                );
                return Ok(());
            };
            let expiry = cells.parse_at(*corner, None, expiry)?;
            for &(place, tenor) in tenors {
                if cells.record.cell(place).is_empty() {
                    return Err(cells.fault_at(
                        place,
                        "is a hole in the grid; give a vol for every expiry and tenor",
                    ));
                }
                add(expiry, tenor, cells.parse_at(place, None, &mut vol)?);
            }
            Ok(())
        })?;
        let [expiries, tenors] = arrange(&mut points, |first, second| {
            let ([expiry, tenor], line) = (first.at, second.line);
            format!(
                "{file}, line {line}: expiry {expiry} and tenor {tenor} have two vols, {} here and {} on line {}; keep one",
                second.value, first.value, first.line
            )
        })?;
        let grid =
            expiries.iter().flat_map(|&expiry| tenors.iter().map(move |&tenor| [expiry, tenor]));
        if let Some((_, [expiry, tenor])) =
            grid.enumerate().find(|&(k, at)| points.get(k).is_none_or(|point| point.at != at))
        {
            return Err(format!(
                "{file}: the grid has a hole at expiry {expiry} and tenor {tenor}; give a vol for every expiry and tenor"
            ));
        }
        let largest = points.iter().map(|point| point.value).fold(0.0, f64::max);
        if any_bare
            && unit.is_some_and(|unit| unit != Unit::Decimal)
            && largest > 0.0
            && largest < 2.5e-4
        {
            return Err(format!(
                "{at_header}: in the stated unit no vol reaches 2.5 bp, so they look like fractions already; remove the unit"
            ));
        }
        if flag.is_some() && !any_bare {
            warn(format_args!(
                "--vol-unit has no effect: every vol in {file} has a unit of its own"
            ));
        }
        let grid =
            Self { expiries, tenors, vols: points.iter().map(|point| point.value).collect() };
        grid.volatility().map_err(|error| format!("{file}: {error}"))?;
        Ok(grid)
    }

    pub fn volatility(&self) -> Result<Volatility<'_>, Error> {
        Volatility::grid(&self.expiries, &self.tenors, &self.vols)
    }
}

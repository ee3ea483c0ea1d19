//! Finds the rate at which a difference of prices is zero, in as few prices as it can.

use std::ops::RangeInclusive;

use super::error::Error;

/// Newton's method moves a rate by this much at most, and gets this many steps to pass the root.
const LONGEST_STEP: f64 = 0.04;
const FREE_STEPS: usize = 12;
const MOST_STEPS: usize = 60;
/// Where it fails, the whole range is tried at this spacing.
const SPACING: f64 = 0.005;
/// The exact pricer's rounding may leave a gap of this many tolerances between neighbouring rates.
pub(super) const WIDEST_GAP: f64 = 20.0;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub rate: f64,
    pub price: f64,
    /// What should be zero.
    pub miss: f64,
    /// Nearly in proportion to the derivative of `miss`.
    pub slope: f64,
}

pub(super) enum Found {
    Root(Point),
    /// The points of the range that could be priced, which are not none.
    NoRoot(Vec<Point>),
}

/// Newton's method, held between `point` and one `across` the root once there is such.
fn refine(
    mut point: Point,
    mut across: Option<Point>,
    (range, tolerance): (&RangeInclusive<f64>, f64),
    at: &mut impl FnMut(f64) -> Result<Point, Error>,
) -> Option<Point> {
    let mut scale = 1.0;
    for step in 0..MOST_STEPS {
        if point.miss.abs() <= tolerance {
            return Some(point);
        }
        let change = (-point.miss / (scale * point.slope)).clamp(-LONGEST_STEP, LONGEST_STEP);
        let newton = (point.rate + change).clamp(*range.start(), *range.end());
        let is_between = |other: Point| (newton - point.rate) * (newton - other.rate) < 0.0;
        let rate = match across {
            Some(other) if step < FREE_STEPS && is_between(other) => newton,
            Some(other) => 0.5 * (point.rate + other.rate),
            None if step < FREE_STEPS && (newton - point.rate).abs() > 0.0 => newton,
            None => return None,
        };
        let next = at(rate).ok()?;
        let seen =
            2.0 * (next.miss - point.miss) / ((rate - point.rate) * (next.slope + point.slope));
        scale = if seen.is_normal() { seen } else { scale };
        across = if next.miss * point.miss < 0.0 { Some(point) } else { across };
        point = next;
    }
    (point.miss.abs() <= WIDEST_GAP * tolerance).then_some(point)
}

/// A rate in `range` at which the miss is within `tolerance`, sought from `start`. Fails only if no
/// rate can be priced.
pub(super) fn search(
    range: RangeInclusive<f64>,
    start: f64,
    tolerance: f64,
    mut at: impl FnMut(f64) -> Result<Point, Error>,
) -> Result<Found, Error> {
    let (low, high, limits) = (*range.start(), *range.end(), (&range, tolerance));
    let first = at(start.clamp(low, high));
    if let Some(root) = first.as_ref().ok().and_then(|&first| refine(first, None, limits, &mut at))
    {
        return Ok(Found::Root(root));
    }
    let rates =
        (0..=((high - low) / SPACING).round() as u32).map(|step| low + SPACING * f64::from(step));
    let mut points: Vec<_> = rates.filter_map(|rate| at(rate.min(high)).ok()).collect();
    if points.is_empty() {
        points.push(first?);
    }
    let mut crossings: Vec<_> =
        points.windows(2).filter(|pair| pair[0].miss * pair[1].miss <= 0.0).collect();
    crossings.sort_by(|one, other| {
        (one[0].rate - start).abs().total_cmp(&(other[0].rate - start).abs())
    });
    let root = crossings.iter().find_map(|pair| refine(pair[0], Some(pair[1]), limits, &mut at));
    Ok(root.map_or(Found::NoRoot(points), Found::Root))
}

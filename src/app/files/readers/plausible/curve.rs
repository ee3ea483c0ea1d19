//! Doubts about a curve.

use super::{look_like_months, percent};
use crate::desk::markets::market::OwnedCurve;
use crate::files::cells::cell::UnitFrom;
use crate::files::cells::stated::Compounding::{Continuous, Simple, TimesAYear};
use crate::files::message::Warning;
use crate::files::readers::curve::{CurveFile, Pillar};
use crate::files::tables::input::Origin;

/// A bare zero rate outside this range is more likely a low one in percent.
const BARE_RATES: std::ops::Range<f64> = -0.025..0.10;
/// No market has kept all its rates nearer to 0 than this.
const LEAST_RATE: f64 = 0.0008;
/// The largest step from one forward rate to the next: outright, or as a share of the curve's level.
const LEAP: f64 = 0.02;
const LEAP_SHARE: f64 = 0.4;
/// A steep curve adds this for each year between the two rates, up to so many years.
const SLOPE: f64 = 0.003;
const SLOPE_YEARS: f64 = 8.0;
/// A leap counts if it moves a discount factor by this much. Rounding and year ends move it less.
const LEAP_EFFECT: f64 = 0.001;
/// Spot, a weekend and a holiday, in years.
const SPOT: f64 = 5.5 / 365.0;
/// The widest spread between a forward curve and its discount curve.
const BASIS: f64 = 0.025;

struct Doubt<'a> {
    pillar: &'a Pillar,
    topic: &'static str,
    why: String,
}

fn zero_rate(pillar: &Pillar) -> f64 {
    -pillar.discount_factor.ln() / pillar.time.years
}

fn in_months<'a>(pillars: &[&'a Pillar]) -> Option<Doubt<'a>> {
    let last =
        pillars.last().filter(|_| look_like_months(pillars.iter().map(|pillar| pillar.time)))?;
    let why = format!(
        "the times are read as years, up to {}, but look like months; write 12M or 12Y, or the unit in the header",
        last.time.years
    );
    Some(Doubt { pillar: last, topic: "times that look like months", why })
}

fn of_another_day<'a>(pillars: &[&'a Pillar]) -> Option<Doubt<'a>> {
    let topic = "a market of another day";
    if let [first, second, ..] = pillars
        && let Some(date) = first.time.date()
        && first.time.years > SPOT
        && first.discount_factor == 1.0
        && second.discount_factor != 1.0
    {
        let why = format!(
            "the discount factor is 1 on {date}, so this looks like the curve of that date; check --date"
        );
        return Some(Doubt { pillar: first, topic, why });
    }
    // A tenor runs from spot to a business day, and its years have no leap days. A future's does not.
    let gap = |pillar: &Pillar| Some(pillar.time.years - pillar.spare_tenor? * 365.25 / 365.0);
    let astray: Vec<_> = pillars
        .iter()
        .filter(|pillar| gap(pillar).is_some_and(|gap| !(-SPOT..2.0 * SPOT).contains(&gap)))
        .collect();
    let pillar = astray.first().filter(|_| 2 * astray.len() > pillars.len())?;
    let why = format!(
        "the date is {:.0} days from where its tenor puts it, so this looks like the curve of another day; check --date",
        365.0 * gap(pillar)?.abs()
    );
    Some(Doubt { pillar, topic, why })
}

fn a_hundred_times_off<'a>(pillars: &[&'a Pillar]) -> Option<Doubt<'a>> {
    let topic = "figures a hundred times off";
    let largest =
        pillars.iter().max_by(|a, b| zero_rate(a).abs().total_cmp(&zero_rate(b).abs()))?;
    let rate = zero_rate(largest);
    if largest.unit_from == Some(UnitFrom::Nowhere) && !BARE_RATES.contains(&rate) {
        let why = format!(
            "with no unit the zero rate here is {}; if the rates are in %, say so in the header, or else write it as {0}",
            percent(rate)
        );
        return Some(Doubt { pillar: largest, topic, why });
    }
    let is_long = pillars.last()?.time.years >= 5.0;
    (largest.unit_from.is_some() && is_long && rate != 0.0 && rate.abs() < LEAST_RATE).then(|| {
        let why = format!("the curve's largest zero rate is {}, which looks a hundred times too small; check the unit", percent(rate));
        Doubt { pillar: largest, topic, why }
    })
}

/// The stretch of a curve up to a pillar.
struct Stretch {
    years: f64,
    forward: f64,
}

fn leaping<'a>(pillars: &[&'a Pillar]) -> Option<Doubt<'a>> {
    let (mut stretches, mut time, mut factor) = (vec![], 0.0, 1.0);
    for pillar in pillars {
        let years = pillar.time.years - time;
        stretches.push(Stretch { years, forward: (factor / pillar.discount_factor).ln() / years });
        (time, factor) = (pillar.time.years, pillar.discount_factor);
    }
    let limit = LEAP.max(LEAP_SHARE * zero_rate(pillars[pillars.len() / 2]).abs());
    let leap = |at: &usize| (stretches[at + 1].forward - stretches[*at].forward).abs();
    let counts = |at: &usize| {
        let (before, after) = (stretches[*at].years, stretches[at + 1].years);
        let slope = SLOPE * SLOPE_YEARS.min((before + after) / 2.0);
        leap(at) > limit + slope && leap(at) * before.min(after) > LEAP_EFFECT
    };
    let at = (0..pillars.len() - 1).filter(counts).max_by(|a, b| leap(a).total_cmp(&leap(b)))?;
    let hint = if pillars[at].unit_from == Some(UnitFrom::Nowhere) {
        ", and whether the rates are in %"
    } else {
        ""
    };
    let (before, after) = (percent(stretches[at].forward), percent(stretches[at + 1].forward));
    let why = format!(
        "the forward rate leaps from {before} to {after} at this pillar; check it and its neighbours{hint}"
    );
    Some(Doubt { pillar: pillars[at], topic: "a forward rate that leaps", why })
}

fn said_twice<'a>(pillars: &[&'a Pillar]) -> Option<Doubt<'a>> {
    let agrees = |pillar: &Pillar, rate: f64| {
        let years = pillar.time.years;
        // Room for a rate of two decimals, a factor of four, and accrual from spot.
        let room = 2e-4 * years + 5e-5 + rate.abs() * SPOT;
        [Continuous, Simple, TimesAYear(1), TimesAYear(2), TimesAYear(4)].iter().any(
            |compounding| {
                [years, years * 365.0 / 360.0].iter().any(|&accrual| {
                    (compounding.discount(rate, accrual) / pillar.discount_factor).ln().abs() < room
                })
            },
        )
    };
    let pillar = pillars.iter().find(|pillar| {
        !pillar.spare_rates.is_empty()
            && !pillar.spare_rates.iter().any(|&rate| agrees(pillar, rate))
    })?;
    let why = "the discount factor and the zero rate disagree under every usual compounding; the discount factor is read".into();
    Some(Doubt { pillar, topic: "columns that disagree", why })
}

/// The pillars after time 0. A curve has one or more.
fn ahead(file: &CurveFile) -> Vec<&Pillar> {
    file.pillars.iter().filter(|pillar| pillar.time.years >= crate::terms::market::HOUR).collect()
}

pub(crate) fn check(file: &CurveFile) -> Option<Warning> {
    let pillars = ahead(file);
    let checks = [in_months, of_another_day, a_hundred_times_off, leaping, said_twice];
    let Doubt { pillar, topic, why } = checks.iter().find_map(|check| check(&pillars))?;
    Some(Warning::new(topic, format!("{}: {why}", file.origin.at(pillar.line))))
}

/// Compares the two curves where the shorter ends.
pub(crate) fn check_basis(
    discount: &OwnedCurve,
    forward: &OwnedCurve,
    origin: &Origin,
) -> Option<Warning> {
    let time = discount.times.last()?.min(*forward.times.last()?);
    let rate = |curve: &OwnedCurve| Some(-curve.borrowed().ok()?.log_at(time) / time);
    let (discounts_at, sets) = (rate(discount)?, rate(forward)?);
    ((sets - discounts_at).abs() > BASIS).then(|| {
        let message = format!(
            "{origin}: the forward curve is at {}, and the discount curve at {}; check that they share a currency and a unit",
            percent(sets), percent(discounts_at)
        );
        Warning::new("curves far apart", message)
    })
}

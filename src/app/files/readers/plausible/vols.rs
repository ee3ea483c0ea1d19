//! Doubts about vols.

use super::{look_like_months, percent};
use crate::files::message::Warning;
use crate::files::readers::vols::{VolFile, VolQuote};

/// Every market has had some yearly vol above this, and none a daily one.
const LEAST_VOL: f64 = 0.0012;
/// How many times a quote may be above or below the median of its grid.
const SPREAD: f64 = 8.0;
/// About what turns a Black vol into a normal one.
const USUAL_RATE: f64 = 0.04;
/// No cube stays this near to the money, or strays this far from it on one side alone.
const LEAST_OFFSET: f64 = 0.0005;
const ONE_SIDED: f64 = 0.005;

fn in_months(file: &VolFile) -> Option<Warning> {
    let expiries = look_like_months(file.quotes.iter().map(|quote| quote.expiry));
    let axis = match (expiries, look_like_months(file.quotes.iter().map(|quote| quote.tenor))) {
        (true, true) => "expiries and tenors",
        (true, false) => "expiries",
        (false, true) => "tenors",
        (false, false) => return None,
    };
    let message = format!(
        "{}: the {axis} are read as years, but look like months; write 12M or 12Y, or the unit in the header",
        file.origin
    );
    Some(Warning::new("times that look like months", message))
}

/// Options are quoted from a month, and swaps from a year.
fn transposed(file: &VolFile) -> Option<Warning> {
    (file.axes_in_doubt && file.tenors[0] < 0.75 && file.expiries[0] > 0.99).then(|| {
        let message = format!(
            "{}: as read, the tenors start in months and no expiry is under a year, so the matrix looks transposed; write the corner as Expiry \\ Tenor if expiries run down, or else as Tenor \\ Expiry",
            file.origin
        );
        Warning::new("a matrix in doubt", message)
    })
}

fn about(file: &VolFile, quote: &VolQuote, topic: &'static str, why: &str) -> Warning {
    let (at, expiry, tenor) = (file.origin.at(quote.line), quote.expiry.years, quote.tenor.years);
    Warning::new(
        topic,
        format!("{at}: the vol at expiry {expiry:.2} and tenor {tenor:.2} is {why}"),
    )
}

fn zero(file: &VolFile) -> Option<Warning> {
    let quote = file.quotes.iter().find(|quote| quote.vol == 0.0)?;
    Some(about(file, quote, "a zero vol", "zero, as a missing quote often is; fill it in"))
}

fn out_of_scale(file: &VolFile) -> Option<Warning> {
    let topic = "figures a hundred times off";
    let mut quotes: Vec<_> = file.quotes.iter().collect();
    quotes.sort_by(|a, b| a.vol.total_cmp(&b.vol));
    let (least, median, largest) =
        (quotes[0], quotes[quotes.len() / 2].vol, quotes[quotes.len() - 1]);
    if file.black_shift.is_some_and(|shift| largest.vol * (USUAL_RATE + shift) < LEAST_VOL) {
        let why = format!(
            "the largest, and only {} though lognormal; check the unit, and whether the vols are normal",
            percent(largest.vol)
        );
        return Some(about(file, largest, topic, &why));
    }
    if largest.vol < LEAST_VOL {
        let why = format!(
            "the largest, and only {:.2} bp; check the unit, and whether the vols are per day",
            1e4 * largest.vol
        );
        return Some(about(file, largest, topic, &why));
    }
    let stray = [least, largest]
        .into_iter()
        .find(|quote| !(median / SPREAD..=median * SPREAD).contains(&quote.vol))?;
    let why = format!(
        "{:.2} bp, where the median is {:.2} bp; check it and its unit",
        1e4 * stray.vol,
        1e4 * median
    );
    Some(about(file, stray, topic, &why))
}

fn odd_offsets(file: &VolFile) -> Option<Warning> {
    let offsets = || file.quotes.iter().map(|quote| quote.strike_offset);
    let widest = offsets().map(f64::abs).fold(0.0, f64::max);
    let why = if widest > 0.0 && widest < LEAST_OFFSET {
        format!("reaches only {:.2} bp; check its unit", 1e4 * widest)
    } else if offsets().all(|offset| offset >= ONE_SIDED) {
        "is never near 0, and so looks like a strike; give the strike less the par rate".into()
    } else {
        return None;
    };
    Some(Warning::new("strikes in doubt", format!("{}: strike_offset {why}", file.origin)))
}

/// The quote that stands highest over the line between its neighbours in strike, if it is a kink.
pub(crate) fn kink(file: &VolFile) -> Option<Warning> {
    const PEAK: f64 = 1.01;
    /// Between the two neighbours: 100 bp, and room for rounding.
    const WIDEST: f64 = 0.010_000_1;
    let peaks = file.quotes.windows(3).filter_map(|three| {
        let [low, quote, high] = three else { return None };
        let is_one_smile =
            (low.expiry.years, low.tenor.years) == (high.expiry.years, high.tenor.years);
        let width = high.strike_offset - low.strike_offset;
        let line =
            low.vol + (high.vol - low.vol) * (quote.strike_offset - low.strike_offset) / width;
        (is_one_smile && width <= WIDEST && quote.vol > PEAK * line)
            .then_some((quote, quote.vol / line))
    });
    let (quote, ratio) = peaks.max_by(|(_, one), (_, other)| one.total_cmp(other))?;
    let why = format!(
        "{:.1}% above the line between its neighbours, {:+.0} bp from the money. Such a kink makes dv01 \
         jump and gamma change sign; give --smile sabr to smooth normal vols, or --smile linear to keep it",
        100.0 * (ratio - 1.0),
        1e4 * quote.strike_offset
    );
    Some(about(file, quote, "a kink in a smile", &why))
}

pub(crate) fn check(file: &VolFile) -> Option<Warning> {
    [in_months, transposed, zero, out_of_scale, odd_offsets].iter().find_map(|check| check(file))
}

pub(crate) fn check_sigma(name: &str, sigma: f64) -> Option<Warning> {
    (sigma < LEAST_VOL / 2.0).then(|| {
        let message = format!(
            "{name} is {:.2} bp a year, which is all but zero; check its unit",
            1e4 * sigma
        );
        Warning::new("a zero vol", message)
    })
}

//! Term sheets of every kind, on curves from par rates and on cubes.

use bermudan::desk::{
    Adjustment, Basket, Calibration, Conventions, CurveQuotes, Date, DayCount, Desk, Entry, Error,
    Index, Lag, MarketData, Position, Product, RollDay, Settlement, Strike, Stub, Tenor, TermSheet,
    Time, VolQuote, Vols,
};

use crate::draw::Draw;
use crate::{AUTO, with_workspace};

const INDEXES: [Index; 7] = [
    Index::Sofr,
    Index::Estr,
    Index::Sonia,
    Index::Saron,
    Index::Tona,
    Index::Euribor6M,
    Index::Euribor3M,
];
const DAY_COUNTS: [DayCount; 5] = [
    DayCount::BondBasis,
    DayCount::EurobondBasis,
    DayCount::Actual360,
    DayCount::Actual365Fixed,
    DayCount::ActualActual,
];
const ADJUSTMENTS: [Adjustment; 4] = [
    Adjustment::ModifiedFollowing,
    Adjustment::Following,
    Adjustment::Preceding,
    Adjustment::Unadjusted,
];

fn pick<T: Copy>(draw: &mut Draw<'_>, choices: &[T]) -> T {
    choices[draw.below(choices.len())]
}

/// An optional term, which is given one time in `rarity`.
fn maybe<'a, T>(
    draw: &mut Draw<'a>,
    rarity: usize,
    term: impl FnOnce(&mut Draw<'a>) -> T,
) -> Option<T> {
    draw.one_in(rarity).then(|| term(draw))
}

/// About `years` after the start of 2026. The valuation date is in that year, as a rule.
fn date(draw: &mut Draw<'_>, years: f64) -> Date {
    let year = (2026.0 + years).clamp(-9999.0, 9999.0) as i16;
    let first = Date::constant(year, 1 + draw.below(12) as i8, 1);
    Date::constant(year, first.month(), first.days_in_month().min(1 + draw.below(36) as i8))
}

fn time(draw: &mut Draw<'_>, years: f64, form: usize) -> Time {
    match form {
        0 => Time::Years(years),
        1 => Tenor::months((12.0 * years) as i32).into(),
        _ => date(draw, years).into(),
    }
}

fn frequency(draw: &mut Draw<'_>) -> Tenor {
    match draw.below(12) {
        11 => Tenor::days(draw.number(1.0, 200.0) as i32),
        10 => Tenor::months(draw.number(1.0, 30.0) as i32),
        _ => Tenor::months(pick(draw, &[12, 6, 3])),
    }
}

fn lag(draw: &mut Draw<'_>) -> Lag {
    let size = draw.number(0.0, 12.0);
    match draw.below(6) {
        0 => Lag::Years(size / 100.0),
        1 => Lag::Tenor(Tenor::months(size as i32 / 4)),
        2 => Lag::Tenor(Tenor::days(size as i32)),
        _ => Lag::BusinessDays(size as u16),
    }
}

fn conventions(draw: &mut Draw<'_>) -> Result<Conventions, Error> {
    let years = draw.number(0.0, 0.9);
    let today = date(draw, years);
    let holidays: Vec<_> = (0..draw.below(4)).map(|year| date(draw, year as f64)).collect();
    let conventions = Conventions::on(today).with_holidays(pick(draw, &["EUTA", "own"]), holidays);
    if draw.one_in(4) { Ok(conventions) } else { conventions.with_index(pick(draw, &INDEXES)) }
}

fn curve(draw: &mut Draw<'_>, rate: f64) -> CurveQuotes {
    if draw.one_in(3) {
        return CurveQuotes::discount_factors(&[5.0], &[(-5.0 * rate).exp()]);
    }
    let count = 1 + draw.below(6);
    let ends = draw.times(count, 9.0, 50.0).into_iter().map(|months| Tenor::months(months as i32));
    CurveQuotes::par_rates(ends.zip(draw.around(count, [rate, rate + 0.003], 0.01)))
}

fn vols(draw: &mut Draw<'_>) -> Result<Vols, Error> {
    if draw.one_in(5) {
        return Vols::hull_white(&draw.times(2, 2.0, 4.0), &draw.around(2, [0.002, 0.02], 0.002));
    }
    let black_shift = maybe(draw, 4, |draw| draw.number(0.0, 0.03));
    let level = if black_shift.is_some() { 0.25 } else { 0.008 };
    let offsets: &[f64] = if draw.one_in(2) { &[0.0] } else { &[-0.01, 0.0, 0.02] };
    let mut vols = draw.around(4 * offsets.len(), [0.5 * level, 1.5 * level], 0.2 * level);
    let mut quotes = vec![];
    for (expiry, tenor) in [(1.0, 1.0), (1.0, 8.0), (6.0, 1.0), (6.0, 8.0)] {
        let smile = offsets.iter().zip(vols.drain(..offsets.len()));
        quotes.extend(smile.map(|(&offset, vol)| VolQuote::new(expiry, tenor, offset, vol)));
    }
    if draw.one_in(10) {
        quotes.swap_remove(draw.below(quotes.len()));
    }
    black_shift.map_or_else(|| Vols::normal(&quotes), |shift| Vols::lognormal(&quotes, shift))
}

fn term_sheet(draw: &mut Draw<'_>, rate: f64) -> TermSheet {
    let (form, start, years) = (draw.below(8), draw.number(-3.0, 4.0), draw.number(1.0, 12.0));
    let [first, last] = [start, start + years].map(|years| time(draw, years, form));
    let strike = match draw.one_in(6) {
        true => Strike::OverPar(vec![draw.number(-0.01, 0.01)]),
        false => Strike::from(rate + draw.number(-0.02, 0.02)),
    };
    let mut sheet = TermSheet::new(draw.side(), draw.number(1.0, 2.0), strike, first, last);
    sheet.product = pick(draw, &[Product::Swaption, Product::Cancellable, Product::Swap]);
    sheet.position = pick(draw, &[Position::Long, Position::Short]);
    sheet.mean_reversion = Some(draw.number(-0.05, 0.15));
    sheet.fixing = Some(draw.number(-0.01, 0.06));
    draw_legs(draw, &mut sheet, years);
    draw_exercises(draw, &mut sheet, start, years);
    sheet
}

fn draw_legs(draw: &mut Draw<'_>, sheet: &mut TermSheet, years: f64) {
    sheet.frequency = Some(frequency(draw));
    if draw.one_in(4) {
        // A list must have the right length to get anywhere, which is likeliest on yearly periods.
        let count = 1 + years.clamp(0.0, 100.0) as usize;
        let amounts = draw.around(count, [0.5, 2.0], 2.0);
        sheet.notional = amounts.into_iter().map(|amount| amount.max(0.0)).collect();
        sheet.frequency = Some(Tenor::years(1));
    }
    sheet.float_frequency = maybe(draw, 6, frequency);
    sheet.day_count = maybe(draw, 4, |draw| pick(draw, &DAY_COUNTS));
    sheet.float_day_count = maybe(draw, 8, |draw| pick(draw, &DAY_COUNTS));
    sheet.spread = Vec::from_iter(maybe(draw, 4, |draw| draw.number(-0.005, 0.01)));
    let calendars = ["JPTO+GBLO", "USNY", "TARGET+own", "weekends", "none"];
    sheet.calendar = maybe(draw, 5, |draw| pick(draw, &calendars).into());
    sheet.adjustment = maybe(draw, 5, |draw| pick(draw, &ADJUSTMENTS));
    sheet.stub = pick(draw, &[Stub::ShortFirst, Stub::LongFirst, Stub::ShortLast, Stub::LongLast]);
    sheet.end_of_month = maybe(draw, 6, |draw| draw.one_in(2));
    sheet.payment_lag = maybe(draw, 6, lag);
}

fn draw_exercises(draw: &mut Draw<'_>, sheet: &mut TermSheet, start: f64, years: f64) {
    let between = |draw: &mut Draw<'_>, low: f64, high: f64| {
        let (share, form) = (draw.number(low, high), draw.below(4));
        time(draw, start + share * years, form)
    };
    if draw.one_in(6) {
        sheet.exercise_dates = [0.0, 0.3, 0.6].map(|low| between(draw, low, low + 0.2)).to_vec();
    } else {
        sheet.first_exercise = maybe(draw, 4, |draw| between(draw, 0.0, 0.5));
        sheet.last_exercise = maybe(draw, 6, |draw| between(draw, 0.4, 1.1));
        sheet.exercise_frequency =
            maybe(draw, 6, |draw| Tenor::years(draw.number(1.0, 3.0) as i32));
    }
    sheet.notice = maybe(draw, 4, lag);
    sheet.fee = Vec::from_iter(maybe(draw, 4, |draw| draw.number(-0.005, 0.02)));
}

/// Past rates, today's decision, and the terms of a trade's later life.
fn draw_life(
    draw: &mut Draw<'_>,
    mut conventions: Conventions,
    sheet: &mut TermSheet,
) -> Result<Conventions, Error> {
    if draw.one_in(3) {
        let (rate, gap) = (draw.number(-0.01, 0.08), date(draw, -1.0));
        let first = Date::constant(2022, 1, 1);
        let days = std::iter::successors(Some(first), |day| day.tomorrow().ok()).take(5 * 366);
        conventions =
            conventions.with_fixings(days.filter(|&day| day != gap).map(|day| (day, rate)))?;
    }
    let roll_days = [RollDay::Imm, RollDay::EndOfMonth, RollDay::Day(draw.number(1.0, 31.0) as u8)];
    sheet.roll_day = maybe(draw, 8, |draw| pick(draw, &roll_days));
    sheet.settlement = if draw.one_in(6) { Settlement::Cash } else { Settlement::Physical };
    // Hardly any time that is drawn would be a decision.
    if draw.one_in(3) {
        let due = pick(draw, &[Time::Years(0.0), Tenor::days(-3).into(), Tenor::days(1).into()]);
        (sheet.first_exercise, sheet.last_exercise, sheet.exercise_frequency) = (None, None, None);
        (sheet.exercise_dates, sheet.notice) = (vec![due, Tenor::months(13).into()], None);
        sheet.exercised = draw.one_in(2).then_some(due);
    }
    Ok(conventions.with_today_open(draw.one_in(2)))
}

/// Exercises inside a period, and bonds.
fn draw_calls(draw: &mut Draw<'_>, sheet: &mut TermSheet) {
    match draw.below(12) {
        11 => (sheet.american, sheet.exercise_frequency) = (true, None),
        10 => sheet.exercise_frequency = Some(Tenor::months(1 + draw.below(5) as i32)),
        9 => sheet.entry = Some(Entry::BrokenPeriod),
        _ => {}
    }
    if draw.below(6) == 5 {
        sheet.product = pick(draw, &[Product::CallableBond, Product::PuttableBond]);
        sheet.day_count = Some(pick(draw, &[DayCount::ActualActualIcma, DayCount::BondBasis]));
        sheet.call_price = vec![draw.number(95.0, 105.0)];
        sheet.credit_spread = Some(draw.number(-0.01, 0.05));
        (sheet.fixing, sheet.float_frequency, sheet.float_day_count) = (None, None, None);
        (sheet.spread, sheet.fee) = (vec![], vec![]);
    }
}

#[track_caller]
fn assert_adds_up(parts: &[f64], total: f64) {
    let size: f64 = parts.iter().map(|part| part.abs()).sum();
    let sum: f64 = parts.iter().sum();
    assert!((sum - total).abs() <= 1e-4 * size + 1e-9, "{parts:?} do not add up to {total}");
}

fn price(draw: &mut Draw<'_>) -> Result<(), Error> {
    let (conventions, rate) = (conventions(draw)?, draw.number(-0.01, 0.08));
    let mut sheet = term_sheet(draw, rate);
    let forward = maybe(draw, 4, |draw| curve(draw, rate + 0.002));
    let (discount, vols) = (curve(draw, rate), vols(draw)?);
    let basket = pick(draw, &[Basket::Coterminal, Basket::Matched]);
    let calibration = pick(draw, &[Calibration::AtTheMoney, Calibration::DealStrike]);
    let conventions = draw_life(draw, conventions, &mut sheet)?;
    draw_calls(draw, &mut sheet);
    let market = MarketData::new(conventions, discount, forward, vols)?;
    let desk = Desk::new(&market, AUTO.clone())
        .expect("a market that exists is valid")
        .with_basket(basket)
        .with_calibration(calibration);
    let trade = desk.resolve(&sheet)?;
    with_workspace(|workspace| {
        let value = desk.price(&trade, workspace)?;
        let (deltas, vegas) = (value.deltas().unwrap(), value.vega_buckets().unwrap());
        let figures = [value.price, value.dv01, value.vega, value.d_mean_reversion];
        let mut all = figures.iter().chain(&deltas.par).chain(&deltas.forward_par);
        assert!(all.all(|figure| figure.is_finite()), "{value:?} {deltas:?}");
        // Beyond this, rounding swamps the risk of a trade at the money.
        if sheet.notional.iter().all(|&notional| notional < 1e3) {
            assert_adds_up(&[deltas.discount, deltas.forward].concat(), value.dv01);
            assert_adds_up(&vegas, value.vega);
        }
        let to_holder = if sheet.position == Position::Long { value.price } else { -value.price };
        let is_option = sheet.product == Product::Swaption && sheet.exercised.is_none();
        assert!(!is_option || to_holder >= 0.0, "{value:?}");
        Ok(())
    })
}

/// Returns whether the input got as far as a price.
pub fn check(bytes: &[u8]) -> bool {
    price(&mut Draw::new(bytes)).inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

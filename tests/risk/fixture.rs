//! An illustrative market, and trades on it.

use bermudan::desk::{
    Conventions, CurveQuotes, Date, Desk, Index, Lag, MarketData, Position, Product, Tenor,
    TermSheet, Time, Trade, VolQuote, Vols,
};
use bermudan::{Engine, Pricer, Side, Workspace};

/// On it, a price is in basis points.
pub const NOTIONAL: f64 = 1e4;
pub const PILLARS: [f64; 5] = [0.5, 2.0, 5.0, 10.0, 20.0];
pub const EXPIRIES: [f64; 3] = [0.25, 3.0, 12.0];
pub const TENORS: [f64; 2] = [1.0, 12.0];

/// Zero rates that rise from 2.5%, each plus `shift(time)`.
pub fn curve(shift: impl Fn(f64) -> f64) -> CurveQuotes {
    let factor = |time: f64| (-time * (0.025 + 0.004 * time.ln_1p() + shift(time))).exp();
    CurveQuotes::discount_factors(&PILLARS, &PILLARS.map(factor))
}

/// Vols that fall with expiry and tenor, each plus `shift(expiry, tenor)`.
pub fn vols(shift: impl Fn(f64, f64) -> f64) -> Vols {
    let quote = |expiry: f64, tenor: f64| {
        VolQuote::new(
            expiry,
            tenor,
            0.0,
            0.0095 - 0.00006 * (expiry + tenor) + shift(expiry, tenor),
        )
    };
    Vols::normal(EXPIRIES.map(|expiry| TENORS.map(|tenor| quote(expiry, tenor))).as_flattened())
        .unwrap()
}

pub fn sigma(sigma: f64) -> Vols {
    Vols::hull_white(&[1.0], &[sigma]).unwrap()
}

/// With a forward curve 20 bp over the discount curve.
pub fn moved(rates: impl Fn(f64) -> f64, vols: Vols) -> MarketData {
    let conventions = Conventions::on(Date::constant(2026, 6, 15)).with_index(Index::Sofr).unwrap();
    MarketData::new(conventions, curve(&rates), Some(curve(|time| 0.002 + rates(time))), vols)
        .unwrap()
}

pub fn quoted() -> MarketData {
    moved(|_| 0.0, vols(|_, _| 0.0))
}

pub fn exact(market: &MarketData) -> Desk<'_> {
    Desk::new(market, Pricer::new().only(Engine::Exact)).unwrap()
}

/// Yearly, and written in years.
pub fn plain(product: Product, side: Side, strike: f64, start: f64, end: f64) -> TermSheet {
    let mut sheet = TermSheet::new(side, NOTIONAL, strike, Time::Years(start), Time::Years(end));
    (sheet.product, sheet.frequency, sheet.mean_reversion) =
        (product, Some(Tenor::years(1)), Some(0.03));
    sheet
}

pub fn payer() -> TermSheet {
    plain(Product::Swaption, Side::Payer, 0.036, 1.0, 11.0)
}

/// One of each kind, with most of the terms that there are.
pub fn sheets() -> Vec<TermSheet> {
    let mut sold = plain(Product::Swaption, Side::Receiver, 0.033, 0.6, 6.6);
    (sold.position, sold.fee) = (Position::Short, vec![0.002]);
    (sold.notice, sold.float_frequency) =
        (Some(Lag::Tenor(Tenor::months(4))), Some(Tenor::months(3)));
    sold.notional = (0..6).map(|period| NOTIONAL * (1.0 - 0.1 * f64::from(period))).collect();

    let (start, end) = (Date::constant(2026, 2, 10), Date::constant(2034, 2, 10));
    let mut cancellable = TermSheet::new(Side::Receiver, NOTIONAL, 0.034, start, end);
    (cancellable.product, cancellable.mean_reversion) = (Product::Cancellable, Some(0.03));
    (cancellable.fixing, cancellable.spread) = (Some(0.028), vec![0.001]);
    vec![payer(), sold, cancellable, plain(Product::Swap, Side::Payer, 0.035, 0.0, 7.0)]
}

pub fn resolved(desk: &Desk<'_>, sheets: &[TermSheet]) -> Vec<Trade> {
    sheets.iter().map(|sheet| desk.resolve(sheet).unwrap()).collect()
}

/// The exact value of `sheets` together.
pub fn price(market: &MarketData, sheets: &[TermSheet]) -> f64 {
    let (desk, mut workspace) = (exact(market), Workspace::boxed());
    resolved(&desk, sheets)
        .iter()
        .map(|trade| desk.price(trade, &mut workspace).unwrap().price)
        .sum()
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

pub fn added(one: Vec<f64>, other: Vec<f64>) -> Vec<f64> {
    one.iter().zip(other).map(|(one, other)| one + other).collect()
}

#[track_caller]
pub fn assert_near(found: f64, right: f64, most: f64) {
    assert!((found - right).abs() <= most, "{found} is not within {most} of {right}");
}

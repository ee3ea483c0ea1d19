//! An illustrative market, and trades on it.

use bermudan::desk::{
    Conventions, CurveQuotes, Date, Deltas, Desk, Index, MarketData, Tenor, TermSheet, VolQuote,
    Vols,
};
use bermudan::{Engine, Pricer, Side, Workspace};

pub const TODAY: Date = Date::constant(2026, 6, 15);
pub const NOTIONAL: f64 = 1e4;
pub const MONTHS: [i32; 8] = [1, 6, 12, 18, 36, 60, 120, 240];
pub const RATES: [f64; 8] = [0.0331, 0.0324, 0.0312, 0.0305, 0.0303, 0.0314, 0.0338, 0.0351];
pub const INDEXES: [Index; 7] = [
    Index::Sofr,
    Index::Estr,
    Index::Sonia,
    Index::Saron,
    Index::Tona,
    Index::Euribor6M,
    Index::Euribor3M,
];

pub fn day(text: &str) -> Date {
    text.parse().unwrap()
}

pub fn on(index: Index) -> Conventions {
    Conventions::on(TODAY).with_index(index).unwrap()
}

pub fn par_rates(rates: [f64; 8]) -> CurveQuotes {
    CurveQuotes::par_rates(MONTHS.map(Tenor::months).into_iter().zip(rates))
}

pub fn flat(rate: f64) -> CurveQuotes {
    CurveQuotes::discount_factors(&[1.0], &[(-rate).exp()])
}

/// Vols that fall with expiry and tenor, and smile.
pub fn cube() -> Vec<VolQuote> {
    let mut quotes = vec![];
    for expiry in [0.5, 3.0, 12.0] {
        for tenor in [1.0, 12.0] {
            for offset in [-0.02, -0.005, 0.0, 0.01, 0.02] {
                let smile = 0.02 * offset + 2.0 * offset * offset;
                let vol = 0.0095 - 0.00006 * (expiry + tenor) + smile;
                quotes.push(VolQuote::new(expiry, tenor, offset, vol));
            }
        }
    }
    quotes
}

pub fn market(index: Index, rates: [f64; 8], forward_rates: Option<[f64; 8]>) -> MarketData {
    let vols = Vols::normal(&cube()).unwrap();
    MarketData::new(on(index), par_rates(rates), forward_rates.map(par_rates), vols).unwrap()
}

pub fn payer(start: &str, end: &str) -> TermSheet {
    let mut sheet = TermSheet::new(Side::Payer, NOTIONAL, 0.036, day(start), day(end));
    sheet.mean_reversion = Some(0.03);
    sheet
}

pub fn desk(market: &MarketData) -> Desk<'_> {
    Desk::new(market, Pricer::new().only(Engine::Exact)).unwrap()
}

/// All that a valuation says. On [`NOTIONAL`], a price is in basis points.
#[derive(Debug)]
pub struct Figures {
    pub price: f64,
    pub dv01: f64,
    pub vega: f64,
    pub deltas: Deltas,
    pub vega_buckets: Vec<f64>,
}

pub fn figures(desk: &Desk<'_>, sheet: &TermSheet) -> Figures {
    let (trade, mut workspace) = (desk.resolve(sheet).unwrap(), Workspace::boxed());
    let value = desk.price(&trade, &mut workspace).unwrap();
    Figures {
        price: value.price,
        dv01: value.dv01,
        vega: value.vega,
        deltas: value.deltas().unwrap(),
        vega_buckets: value.vega_buckets().unwrap(),
    }
}

pub fn price(market: &MarketData, sheet: &TermSheet) -> f64 {
    figures(&desk(market), sheet).price
}

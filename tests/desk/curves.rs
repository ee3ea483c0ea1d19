//! Curves from par rates, and risk to those rates.

use approx::assert_abs_diff_eq;
use bermudan::Side;
use bermudan::desk::{
    CurveQuotes, Index, Lag, MarketData, Product, Tenor, TermSheet, VolQuote, Vols,
};

use crate::fixture::*;

const BASIS: f64 = 0.002;
/// Far enough to stand clear of the rounding in a price of single precision.
const BUMP: f64 = 5e-5;

fn quoted_swap(months: i32, rate: f64) -> TermSheet {
    let mut swap =
        TermSheet::new(Side::Payer, NOTIONAL, rate, Tenor::days(0), Tenor::months(months));
    swap.product = Product::Swap;
    swap
}

#[test]
fn a_curve_reprices_its_quotes() {
    for index in INDEXES {
        for rates in [RATES, RATES.map(|rate| rate - 0.04), RATES.map(|rate| rate + 0.2)] {
            let forward_rates = rates.map(|rate| rate + BASIS);
            let markets = [
                (market(index, rates, None), rates),
                (market(index, rates, Some(forward_rates)), forward_rates),
            ];
            for (market, rates) in markets {
                for (months, rate) in MONTHS.into_iter().zip(rates) {
                    assert_abs_diff_eq!(
                        price(&market, &quoted_swap(months, rate)),
                        0.0,
                        epsilon = 1e-8
                    );
                }
            }
        }
    }
}

#[test]
fn under_a_euribor_curve_the_discount_curve_is_of_estr_swaps() {
    let euribor = market(Index::Euribor6M, RATES, Some(RATES.map(|rate| rate + BASIS)));
    assert_eq!(euribor.pillars(), market(Index::Estr, RATES, None).pillars());
    assert_eq!(euribor.forward_pillars(), market(Index::Euribor6M, RATES, None).pillars());
    // Spot is 17 June, and ESTR pays a day after the month has run.
    assert_eq!(euribor.pillars()[0], 35.0 / 365.0);
    assert_eq!(euribor.forward_pillars()[0], 32.0 / 365.0);
}

#[test]
fn a_quoted_swap_has_risk_to_its_own_quote_alone() {
    let market = market(Index::Sofr, RATES, None);
    let par = figures(&desk(&market), &quoted_swap(MONTHS[5], RATES[5])).deltas.par;
    for (quote, delta) in par.into_iter().enumerate() {
        assert!(if quote == 5 { (4.0..5.0).contains(&delta) } else { delta.abs() < 1e-12 });
    }
}

/// A smile of one straight line has no kink for a bump to cross.
fn skewed(index: Index, rates: [f64; 8], forward_rates: Option<[f64; 8]>) -> MarketData {
    let line =
        [(-0.05, 0.007), (0.05, 0.011)].map(|(offset, vol)| VolQuote::new(1.0, 1.0, offset, vol));
    let vols = Vols::normal(&line).unwrap();
    MarketData::new(on(index), par_rates(rates), forward_rates.map(par_rates), vols).unwrap()
}

fn slope(rates: [f64; 8], quote: usize, price_at: impl Fn([f64; 8]) -> f64) -> f64 {
    let [up, down] = [BUMP, -BUMP].map(|bump| {
        let mut bumped = rates;
        bumped[quote] += bump;
        price_at(bumped)
    });
    1e-4 * (up - down) / (2.0 * BUMP)
}

#[test]
fn par_deltas_match_bumping_a_quote_and_rebuilding() {
    let mut seasoned = payer("2025-02-10", "2037-02-10");
    (seasoned.product, seasoned.fixing) = (Product::Cancellable, Some(0.034));
    (seasoned.frequency, seasoned.spread) = (Some(Tenor::months(6)), vec![0.001]);
    (seasoned.payment_lag, seasoned.fee) = (Some(Lag::BusinessDays(3)), vec![0.002]);
    let forward_rates = RATES.map(|rate| rate + BASIS);
    let markets = [
        (Index::Sofr, None),
        (Index::Sonia, Some(forward_rates)),
        (Index::Euribor3M, Some(forward_rates)),
    ];
    for sheet in [payer("2027-09-20", "2035-09-20"), seasoned] {
        for (index, forward) in markets {
            let deltas = figures(&desk(&skewed(index, RATES, forward)), &sheet).deltas;
            assert_eq!(deltas.forward_par.len(), forward.map_or(0, |rates| rates.len()));
            for (quote, delta) in deltas.par.into_iter().enumerate() {
                let bumped =
                    slope(RATES, quote, |rates| price(&skewed(index, rates, forward), &sheet));
                assert_abs_diff_eq!(delta, bumped, epsilon = 2e-3);
            }
            for (quote, delta) in deltas.forward_par.into_iter().enumerate() {
                let price_at = |rates| price(&skewed(index, RATES, Some(rates)), &sheet);
                assert_abs_diff_eq!(delta, slope(forward_rates, quote, price_at), epsilon = 2e-3);
            }
        }
    }
}

#[test]
fn quotes_that_make_no_curve_are_named() {
    let refusal = |quotes: &[(Tenor, f64)]| {
        let (curve, vols) =
            (CurveQuotes::par_rates(quotes.to_vec()), Vols::normal(&cube()).unwrap());
        MarketData::new(on(Index::Sofr), curve, None, vols).unwrap_err().to_string()
    };
    let year = (Tenor::years(1), 0.03);
    assert!(refusal(&[year, (Tenor::months(12), 0.03)]).starts_with("tenor[1]: must end after"));
    assert!(refusal(&[year, (Tenor::years(30), 0.9)]).starts_with("par_rate[1]: no forward rate"));
    assert!(refusal(&[(Tenor::years(101), 0.03)]).starts_with("tenor[0]"));
    assert!(refusal(&[(Tenor::years(1), f64::NAN)]).starts_with("par_rate[0]"));
    assert!(refusal(&[]).starts_with("par_rate"));
}

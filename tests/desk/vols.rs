//! Cubes, Black's vols, and vols with holes.

use approx::assert_abs_diff_eq;
use bermudan::desk::{
    Calibration, Conventions, Index, MarketData, Tenor, TermSheet, Time, VolQuote, Vols,
};
use bermudan::{Side, Workspace};

use crate::fixture::*;

fn with_vols(vols: Vols) -> MarketData {
    MarketData::new(on(Index::Sofr), par_rates(RATES), None, vols).unwrap()
}

#[test]
fn a_cube_calibrates_at_the_deals_strike_unless_told_otherwise() {
    let mut sheet = payer("2027-09-20", "2035-09-20");
    sheet.strike = 0.05.into();
    let at_the_money: Vec<_> =
        cube().into_iter().filter(|quote| quote.strike_offset == 0.0).collect();
    let without_smile = price(&with_vols(Vols::normal(&at_the_money).unwrap()), &sheet);
    let market = with_vols(Vols::normal(&cube()).unwrap());
    assert!(price(&market, &sheet) > without_smile + 5.0);
    let told = desk(&market).with_calibration(Calibration::AtTheMoney);
    assert_abs_diff_eq!(figures(&told, &sheet).price, without_smile, epsilon = 1e-6);
}

#[test]
fn vega_buckets_come_in_the_order_of_the_quotes() {
    let sheet = payer("2027-09-20", "2035-09-20");
    let of =
        |quotes: &[VolQuote]| figures(&desk(&with_vols(Vols::normal(quotes).unwrap())), &sheet);
    let mut quotes = cube();
    let forwards = of(&quotes);
    quotes.reverse();
    let mut backwards = of(&quotes).vega_buckets;
    backwards.reverse();
    assert_eq!(forwards.vega_buckets, backwards);
    assert_abs_diff_eq!(backwards.iter().sum::<f64>(), forwards.vega, epsilon = 1e-9);
}

#[test]
fn vols_with_holes_serve_only_the_trades_whose_quotes_they_hold() {
    // Monthly times are not exact in binary, and must still fall on their own quotes.
    let vol = |month: i32| 0.009 - 0.00001 * f64::from(month);
    let quote = |month: i32, length: i32| {
        VolQuote::new(f64::from(month) / 12.0, f64::from(length) / 12.0, 0.0, vol(month))
    };
    let diagonal: Vec<_> = (1..20).map(|month| quote(month, 20 - month)).collect();
    let full: Vec<_> =
        (1..20).flat_map(|month| (1..20).map(move |length| quote(month, length))).collect();
    let market = |quotes| {
        MarketData::new(Conventions::default(), flat(0.03), None, Vols::normal(quotes).unwrap())
            .unwrap()
    };
    let mut sheet =
        TermSheet::new(Side::Payer, NOTIONAL, 0.03, Tenor::months(1), Tenor::months(20));
    (sheet.frequency, sheet.mean_reversion) = (Some(Tenor::months(1)), Some(0.03));
    let sparse = market(&diagonal);
    assert_abs_diff_eq!(price(&sparse, &sheet), price(&market(&full), &sheet), epsilon = 1e-6);

    sheet.end = Time::Years(1.0);
    let (desk, mut workspace) = (desk(&sparse), Workspace::boxed());
    let trade = desk.resolve(&sheet).unwrap();
    assert!(desk.price(&trade, &mut workspace).unwrap_err().to_string().contains("hole"));
    assert!(desk.prepare(&trade, &mut workspace).is_err());
    assert!(desk.market_for(&trade, &mut workspace).is_err());
}

#[test]
fn bad_vols_are_refused() {
    let quote = VolQuote::new(1.0, 5.0, 0.0, 0.009);
    assert!(Vols::normal(&[]).is_err());
    assert!(Vols::normal(&[quote, quote]).unwrap_err().to_string().contains("repeats"));
    assert!(Vols::normal(&[VolQuote::new(f64::NAN, 5.0, 0.0, 0.009)]).is_err());
    assert!(Vols::normal(&[quote, VolQuote::new(2.0, 5.0, 0.0, f64::NAN)]).is_err());
    assert!(Vols::hull_white(&[5.0, 1.0], &[0.01, 0.01]).is_err());
    assert!(Vols::hull_white(&[1.0], &[0.21]).is_err());
    let scattered: Vec<_> = (1..2000)
        .map(|k| VolQuote::new(0.01 * f64::from(k), 0.01 * f64::from(k), 0.0, 0.009))
        .collect();
    assert!(Vols::normal(&scattered).unwrap_err().to_string().contains("limit"));
}

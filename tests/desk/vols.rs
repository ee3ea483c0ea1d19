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

/// From an expiry, a tenor, and an offset and a vol in bp.
fn in_bp(quotes: &[[u8; 4]]) -> Vec<VolQuote> {
    let quotes = quotes.iter().map(|quote| quote.map(f64::from));
    quotes
        .map(|[expiry, tenor, offset, vol]| VolQuote::new(expiry, tenor, 1e-4 * offset, 1e-4 * vol))
        .collect()
}

#[test]
fn a_missing_strike_takes_its_spread_along_expiries_and_then_along_tenors() {
    #[rustfmt::skip]
    let given = in_bp(&[
        [1, 2, 0, 95], [1, 6, 0, 90], [1, 10, 0, 85], [1, 2, 100, 107], [1, 10, 100, 93],
        [3, 2, 0, 93], [3, 6, 0, 87], [3, 10, 0, 82],
        [9, 2, 0, 84], [9, 6, 0, 79], [9, 10, 0, 75], [9, 2, 100, 88], [9, 10, 100, 75],
    ]);
    let missing = in_bp(&[
        [3, 2, 100, 103],
        [3, 10, 100, 88],
        [1, 6, 100, 100],
        [3, 6, 100, 95],
        [9, 6, 100, 81],
    ]);
    let mut sheet = payer("2027-09-20", "2035-09-20");
    sheet.strike = 0.042.into();
    let of =
        |quotes: &[VolQuote]| figures(&desk(&with_vols(Vols::normal(quotes).unwrap())), &sheet);
    let (filled, whole) = (of(&given), of(&[&given[..], &missing].concat()));
    assert_abs_diff_eq!(filled.price, whole.price, epsilon = 1e-4);
    // The vol at the money of 3 years into 6 has the vega of its filled neighbour too.
    let both = whole.vega_buckets[6] + whole.vega_buckets[given.len() + 3];
    assert_abs_diff_eq!(filled.vega_buckets[6], both, epsilon = 1e-6);
    assert_abs_diff_eq!(filled.vega_buckets.iter().sum::<f64>(), filled.vega, epsilon = 1e-9);
}

/// One smile of normal SABR, with σ of 88 bp. Each vol is too high by its `dent`, in bp.
fn sabr_smile(rho: f64, nu: f64, offsets: &[i32], dent: impl Fn(i32) -> f64) -> Vec<VolQuote> {
    let quote = |&offset: &i32| {
        let z = nu * f64::from(offset) / 88.0;
        let x = (((1.0 + 2.0 * rho * z + z * z).sqrt() + z + rho) / (1.0 + rho)).ln();
        let vol = if z == 0.0 { 88.0 } else { 88.0 * z / x };
        VolQuote::new(5.0, 5.0, 1e-4 * f64::from(offset), 1e-4 * (vol + dent(offset)))
    };
    offsets.iter().map(quote).collect()
}

/// The fit of such a smile, whose quote at the money is 4 bp too high.
fn fit_of_dented(rho: f64, nu: f64) -> Vols {
    let dent = |offset| if offset == 0 { 4.0 } else { 0.0 };
    Vols::normal(&sabr_smile(rho, nu, &[-100, -50, -10, 0, 10, 50, 100], dent))
        .unwrap()
        .with_sabr()
        .unwrap()
}

#[test]
fn a_fit_finds_the_parameters_of_its_wings() {
    for rho in [-0.9, -0.4, 0.0, 0.6, 0.85] {
        for nu in [0.05, 0.5, 2.0, 4.5] {
            let fit = fit_of_dented(rho, nu).sabr_smiles()[0];
            let found = [1e2 * fit.sigma, fit.rho, fit.nu, 1e4 * fit.largest_miss];
            assert_abs_diff_eq!(found[..], [0.88, rho, nu, 4.0][..], epsilon = 1e-5);
        }
    }
}

#[test]
fn a_smile_that_bends_downwards_keeps_its_skew() {
    for slope in [-0.01, 0.01] {
        let quotes = sabr_smile(0.0, 0.0, &[-200, -100, 0, 100, 200], |offset| {
            slope * f64::from(offset) - 2e-4 * f64::from(offset * offset)
        });
        let fit = Vols::normal(&quotes).unwrap().with_sabr().unwrap().sabr_smiles()[0];
        assert_abs_diff_eq!(fit.rho * fit.nu / 2.0, slope, epsilon = 1e-3);
    }
}

#[test]
fn a_fitted_smile_has_the_price_and_risk_of_its_curve_through_the_money() {
    let fitted = with_vols(fit_of_dented(0.3, 0.5));
    let every_bp = sabr_smile(0.3, 0.5, &Vec::from_iter(-900..=900), |_| 4.0);
    let dense = with_vols(Vols::normal(&every_bp).unwrap());
    for strike in [0.01, 0.033, 0.036, 0.06] {
        let mut sheet = payer("2027-09-20", "2035-09-20");
        sheet.strike = strike.into();
        let [found, right] = [&fitted, &dense].map(|market| figures(&desk(market), &sheet));
        assert_abs_diff_eq!(found.price, right.price, epsilon = 0.005);
        assert_abs_diff_eq!(found.dv01, right.dv01, epsilon = 0.002);
        assert_abs_diff_eq!(found.vega_buckets[..], [right.vega][..], epsilon = 0.002);
    }
}

//! Cubes, Black's vols, and calibration at the deal's strike.

use approx::assert_abs_diff_eq;
use bermudan::{Exercise, Quote, Side};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::fixture::{Case, Vols, exact};

fn quotes(case: &Case) -> Vec<Quote> {
    case.with(&exact(), |value| value.quotes().collect())
}

#[test]
fn at_the_money_a_cube_is_its_middle_grid() {
    let cube = Case::default()
        .on_cube(None)
        .changed(|case| case.source = Vols::Cube { shift: None, at_deal_strike: false });
    assert_eq!(cube.price(&exact()), Case::default().price(&exact()));
}

#[test]
fn at_the_deals_strike_each_of_its_europeans_has_the_markets_price() {
    for (side, strike) in [(Side::Payer, 0.041), (Side::Receiver, 0.022)] {
        let case = Case { side, strike, ..Case::default() }.on_cube(None);
        let mut exercises = [Exercise::default(); 9];
        case.with(&exact(), |mut value| value.exercises(&mut exercises)).unwrap();
        for ((quote, at_the_money), exercise) in
            quotes(&case).iter().zip(quotes(&Case::default())).zip(exercises)
        {
            let offset = strike - at_the_money.strike;
            let skew = 1.0 + offset / 0.02 * if offset > 0.0 { 0.15 } else { 0.05 };
            assert_abs_diff_eq!(quote.strike, strike, epsilon = 1e-13);
            assert_abs_diff_eq!(quote.normal_vol, skew * at_the_money.normal_vol, epsilon = 1e-13);
            assert_abs_diff_eq!(exercise.european, quote.market_price, epsilon = 1e-7);
        }
    }
}

#[test]
fn a_strike_is_clamped_to_three_deviations_and_above_blacks_floor() {
    let par = quotes(&Case::default());
    let far = Case { strike: -0.05, ..Case::default() };
    let clamped = quotes(&far.on_cube(None))[0];
    assert_abs_diff_eq!(
        clamped.strike,
        par[0].strike - 3.0 * par[0].normal_vol * 1.25f64.sqrt(),
        epsilon = 1e-13
    );
    assert_abs_diff_eq!(
        quotes(&far.on_cube(Some(0.01)))[8].strike + 0.01,
        0.1 * (par[8].strike + 0.01),
        epsilon = 1e-13
    );
}

#[test]
fn a_lognormal_quote_has_blacks_price() {
    let (shift, vol, strike) = (0.01, 0.22, 0.04);
    let case =
        Case { strike, ..Case::default() }.on_cube(Some(shift)).changed(|case| case.vols.fill(vol));
    for (quote, normal) in quotes(&case).iter().zip(quotes(&Case::default())) {
        let annuity = normal.market_price
            / (normal.normal_vol * (quote.expiry / std::f64::consts::TAU).sqrt());
        let (par, strike, spread) =
            (normal.strike + shift, strike + shift, vol * quote.expiry.sqrt());
        let share =
            |half: f64| Normal::standard().cdf((par / strike).ln() / spread + half * spread);
        assert_abs_diff_eq!(
            quote.market_price,
            annuity * (par * share(0.5) - strike * share(-0.5)),
            epsilon = 1e-10
        );
    }
}

#[test]
fn under_blacks_vols_delta_matches_bumps_and_vega_is_that_of_the_same_normal_vols() {
    // Free, clamped above, and on the floor.
    for (side, strike) in [(Side::Payer, 0.036), (Side::Receiver, 0.07), (Side::Payer, -0.008)] {
        let case = Case { side, strike, ..Case::default() }.on_cube(Some(0.01));
        let moved = |by: f64| {
            case.changed(|case| case.zero_rates.iter_mut().for_each(|rate| *rate += by))
                .price(&exact())
        };
        let dv01 = case.with(&exact(), |value| value.dv01);
        assert_abs_diff_eq!(dv01, moved(0.5e-4) - moved(-0.5e-4), epsilon = 1e-3 * dv01.abs());
    }
    let black = Case { strike: 0.036, ..Case::default() }.on_cube(Some(0.01));
    let (strikes, vols) =
        quotes(&black).iter().map(|quote| (quote.strike, quote.normal_vol)).unzip();
    let normal = Case { source: Vols::Quotes(strikes), vols, ..black.clone() };
    let [found, expected] = [black, normal].map(|case| case.with(&exact(), |value| value.vega));
    assert_abs_diff_eq!(found, expected, epsilon = 1e-5 * expected);
}

#[test]
fn blacks_vols_refuse_a_par_rate_below_their_floor() {
    let case = Case { zero_rates: vec![-0.02; 7], ..Case::default() }.on_cube(Some(0.01));
    let error = case.try_with(&exact(), |_| ()).unwrap_err();
    assert!(error.to_string().contains("shift"), "{error}");
}

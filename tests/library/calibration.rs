//! Calibration reprices its quotes, says where it cannot, and copes with awkward markets.

use approx::assert_abs_diff_eq;
use bermudan::{ErrorKind, Exercise, Quote, Side};

use crate::fixture::{Case, Vols, exact};

fn quotes(case: &Case) -> Vec<Quote> {
    case.with(&exact(), |value| value.quotes().collect())
}

/// Prices each quote's own swap on the exact pricer, which shares no formula with calibration.
fn assert_reprices(case: &Case) {
    let quotes = quotes(case);
    assert!(!quotes.is_empty());
    for (k, quote) in quotes.iter().enumerate() {
        let european = |side| {
            let mut exercises = vec![Exercise::default(); quotes.len()];
            let case = Case { side, strike: quote.strike, ..case.clone() };
            case.with(&exact(), |mut value| value.exercises(&mut exercises)).unwrap();
            exercises[k].european
        };
        let price = european(Side::Payer).min(european(Side::Receiver));
        assert_abs_diff_eq!(price, quote.model_price, epsilon = 1e-7);
        match quote.held_level {
            true => assert!(quote.model_price > quote.market_price),
            false => assert_abs_diff_eq!(price, quote.market_price, epsilon = 1e-7),
        }
    }
}

#[test]
fn an_at_the_money_quote_has_bacheliers_price() {
    let case = Case {
        zero_rates: vec![0.02; 7],
        vols: vec![0.008; 9],
        schedule: [2.0, 4.0, 1.0],
        ..Case::default()
    };
    let annuity = (-0.06f64).exp() + (-0.08f64).exp();
    let quote = quotes(&case)[0];
    assert_abs_diff_eq!(
        quote.market_price,
        annuity * 0.008 / std::f64::consts::PI.sqrt(),
        epsilon = 1e-14
    );
    assert_abs_diff_eq!(quote.strike, 0.02f64.exp_m1(), epsilon = 1e-14);
}

#[test]
fn each_european_reprices_its_quote() {
    let plain = Case::default();
    assert_reprices(&plain);
    assert_reprices(
        &plain.changed(|case| (case.forward_rates, case.notice) = (vec![0.034; 7], 0.1)),
    );
    for kappa in [-0.05, 0.0, 1e-12, 0.3] {
        assert_reprices(&plain.changed(|case| case.mean_reversion = kappa));
    }
    for strike in [0.01, 0.055] {
        assert_reprices(&plain.changed(|case| case.source = Vols::Quotes(vec![strike; 9])));
    }
}

#[test]
fn negative_curves_and_strikes_calibrate() {
    let case = Case { zero_rates: vec![-0.009; 7], strike: -0.006, ..Case::default() };
    assert_reprices(&case);
    assert_reprices(&case.changed(|case| case.source = Vols::Quotes(vec![-0.015; 9])));
}

#[test]
fn an_exercise_tomorrow_calibrates_and_one_today_is_gone() {
    let from = |start: f64| Case { schedule: [start, start + 5.0, 1.0], ..Case::default() };
    assert_eq!([0.0, 1.0 / 365.0].map(|start| quotes(&from(start)).len()), [4, 5]);
    assert_reprices(&from(0.0));
    assert_reprices(&from(1.0 / 365.0));
}

#[test]
fn variance_held_level_is_reported_with_its_miss() {
    assert!(quotes(&Case::held_level()).iter().any(|quote| quote.held_level));
    assert_reprices(&Case::held_level());
}

#[test]
fn a_quote_beyond_the_model_is_an_error() {
    let case = Case { schedule: [30.0, 60.0, 1.0], vols: vec![0.03; 9], ..Case::default() };
    let error = case.try_with(&exact(), |_| ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnreachableQuote);
    assert!(error.index().is_some() && error.to_string().contains("0.03"), "{error}");
}

#[test]
fn a_swap_that_falls_with_rates_is_an_error() {
    // The forward rate is about −90% from four years to seven.
    let forward_rates = vec![0.03, 0.03, 0.03, -0.37, -0.2, -0.11, -0.05];
    let case = Case { schedule: [1.0, 20.0, 1.0], forward_rates, ..Case::default() };
    let error = case.try_with(&exact(), |_| ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnreachableQuote);
    assert!(error.to_string().contains("does not rise steadily with rates"), "{error}");
}

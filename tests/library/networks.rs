//! Which trades the built-in networks take, and what they say of the rest.

use bermudan::{Engine, ErrorKind, Pricer, Side};

use crate::fixture::{Case, Vols, exact};

fn networks() -> Pricer<'static> {
    Pricer::new().only(Engine::Network)
}

/// The price, dv01 and vega, which must be within 1 bp and 5% of the exact ones.
#[track_caller]
fn assert_close(case: &Case) {
    let [[price, dv01, vega], [exact_price, exact_dv01, exact_vega]] = [networks(), exact()]
        .map(|pricer| case.with(&pricer, |value| [value.price, value.dv01, value.vega]));
    assert!((price - exact_price).abs() < 1e-4, "{price} for {exact_price}: {case:?}");
    for (found, exact) in [(dv01, exact_dv01), (vega, exact_vega)] {
        assert!(
            (found - exact).abs() < 0.05 * exact.abs().max(2e-5),
            "{found} for {exact}: {case:?}"
        );
    }
}

#[test]
fn a_desks_trades_are_on_a_network() {
    let quarterly = Case::default().changed(|case| case.schedule = [0.3, 12.3, 0.25]);
    // Its last two variances are held level.
    let held =
        Case::default().changed(|case| case.vols[6..].iter_mut().for_each(|vol| *vol *= 0.3));
    for case in [Case::general(), Case::general().on_cube(None), held, quarterly] {
        assert_close(&case);
    }
}

#[test]
fn a_trade_near_the_money_stays_on_its_network_up_to_the_eve_of_a_decision() {
    let trades =
        [(Side::Payer, 2.0, 0.029), (Side::Receiver, 10.0, 0.029), (Side::Payer, 30.0, 0.031)];
    for (side, years, strike) in trades {
        for days in [1.0, 3.0, 10.0, 49.0, 200.0] {
            let schedule = [days / 365.0, days / 365.0 + years, 1.0];
            assert_close(&Case { side, schedule, strike, ..Case::default() });
        }
    }
}

#[test]
fn a_long_loan_that_runs_off_is_on_a_network_unless_it_is_deep_in_the_money() {
    let notionals = Some((0..28).map(|year| 0.8f64.powi(year)).collect());
    let loan = Case { schedule: [0.1, 28.1, 1.0], notionals, ..Case::default() };
    assert_close(&loan.changed(|loan| loan.strike = 0.025));
    let refusal = loan.changed(|loan| loan.strike = 0.019).try_with(&networks(), |_| ());
    assert_eq!(refusal.unwrap_err().field(), "error_scale_bp");
}

#[test]
fn a_refusal_names_the_bound_that_was_passed() {
    let plain = Case::default();
    let cases = [
        ("the number of live exercises", plain.changed(|case| case.schedule = [1.0, 21.0, 0.25])),
        ("error_scale_bp", plain.changed(|case| case.vols = vec![0.06; 9])),
        (
            "error_over_time_value",
            plain.changed(|case| (case.strike, case.schedule) = (-0.04, [0.02, 2.02, 1.0])),
        ),
        (
            "the trade",
            plain.changed(|case| (case.source, case.vols) = (Vols::Piecewise(vec![]), vec![0.0])),
        ),
    ];
    for (bound, case) in cases {
        let refusal = case.try_with(&networks(), |_| ()).unwrap_err();
        assert_eq!(
            (refusal.kind(), refusal.field()),
            (ErrorKind::OutsideDomain, bound),
            "{refusal}"
        );
        assert_eq!(case.price(&Pricer::new()), case.price(&exact()));
    }
}

#[test]
fn terms_that_no_network_takes_are_refused_before_the_calibration() {
    let unreachable = Case { schedule: [30.0, 60.0, 0.25], vols: vec![0.1; 9], ..Case::default() };
    let kind = |pricer| unreachable.try_with(&pricer, |_| ()).unwrap_err().kind();
    assert_eq!(
        [kind(exact()), kind(networks())],
        [ErrorKind::UnreachableQuote, ErrorKind::OutsideDomain]
    );
}

#[test]
fn a_loaded_file_of_a_released_kind_is_the_only_network_for_its_trades() {
    let mut pricer = Pricer::new();
    pricer.load(include_bytes!("../data/v1/book.bin")).unwrap();
    let engine = |case: &Case| case.with(&pricer, |value| value.engine);
    assert_eq!(engine(&Case::general()), Engine::Exact);
    assert_eq!(engine(&Case::default().changed(|case| case.schedule[1] = 15.25)), Engine::Network);
}

//! Which trades the built-in networks take, and what they say of the rest.

use bermudan::{
    Curve, Engine, Error, ErrorKind, Market, Pricer, Schedule, Side, Swaption, Volatility,
};

use crate::fixture::{Case, Vols, exact, with_workspace};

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
        [(Side::Payer, 2.0, 0.029), (Side::Receiver, 10.0, 0.029), (Side::Payer, 20.0, 0.031)];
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

/// Under wider bounds, a search found `trade-60` 2.07 bp off on this.
#[test]
fn the_hardest_long_trade_known_is_within_the_stated_error() -> Result<(), Error> {
    let pillars = [
        0.5, 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 15., 17., 20., 25., 30., 35.,
        40., 50.,
    ];
    let factors = [
        0.972963, 0.947347, 0.886344, 0.820935, 0.75922, 0.702352, 0.651487, 0.602873, 0.559092,
        0.518963, 0.482909, 0.450343, 0.420116, 0.392906, 0.344394, 0.305369, 0.25731, 0.200625,
        0.164105, 0.138441, 0.120868, 0.093758,
    ];
    let edges = [
        0.1032, 1.4048, 2.7251, 4.0427, 5.3512, 6.6566, 7.961, 9.2664, 10.5719, 11.8772, 13.1827,
        14.4878, 15.8182, 17.1236, 18.4281, 19.7335, 21.0639, 22.3678, 23.6705, 24.98, 26.2891,
        27.5943, 28.9224, 30.2278,
    ];
    let sigmas = [
        0.010607, 0.01174, 0.005021, 0.010438, 0.008584, 0.005021, 0.010873, 0.010867, 0.010814,
        0.011701, 0.010879, 0.010856, 0.010877, 0.010769, 0.010982, 0.005619, 0.005021, 0.010886,
        0.005021, 0.010496, 0.005021, 0.007101, 0.010888,
    ];
    let notionals = [
        0.374, 0.3908, 0.3784, 0.3766, 0.4124, 0.3909, 0.3764, 0.384, 0.3824, 0.3778, 0.3765,
        0.3577, 0.3712, 0.3465, 0.3294, 0.3171, 0.3775, 0.3759, 0.5555, 1.0, 1.0, 1.0, 1.0,
    ];
    let accruals: Vec<_> = edges.windows(2).map(|period| period[1] - period[0]).collect();
    let volatility = Volatility::piecewise(&edges[..22], &sigmas)?;
    let market = Market::new(Curve::new(&pillars, &factors)?, volatility, 0.006544)?;
    let swaption =
        Swaption::new(Side::Payer, Schedule::explicit(&edges, &accruals)?, 1.0, 0.074966)?
            .with_notionals(&notionals)?
            .with_spread(0.004744)?
            .with_notice(0.025374)?;
    let price = |pricer: Pricer<'_>| {
        with_workspace(|workspace| {
            pricer.price(&swaption, &market, workspace).map(|value| value.price)
        })
    };
    let error_bp = 1e4 * (price(Pricer::new())? - price(exact())?);
    assert!(error_bp.abs() < 1.5, "{error_bp}");
    Ok(())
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

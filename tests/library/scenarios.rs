//! The parametric product, today and at future dates.

use approx::assert_abs_diff_eq;
use bermudan::{Engine, ErrorKind, Parameters, Pricer, Scenario, ScenarioValuation, Side};

use crate::fixture::{exact, with_workspace};

/// The ten parameters, `t` and `x`.
type Inputs = [f64; 12];

const TODAY: Inputs = [
    0.026773243705,
    9.00927392652e-6,
    -7.11680774561e-6,
    8.97298894274e-6,
    0.00749623662904,
    0.019998466529,
    6.55405187641e-6,
    -1.81601727262e-6,
    1.00000099187,
    -9.44881773514e-6,
    0.0,
    0.0,
];
const LATER: Inputs =
    [0.04, 0.003, 0.0003, 0.15, 0.004, 0.02, 0.0005, 0.006, 0.8, 0.002, 3.0, 0.004];

fn scenario(side: Side, inputs: Inputs) -> Scenario {
    let [kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread, t, x] = inputs;
    let parameters = Parameters { kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread };
    if t == 0.0 {
        Scenario::today(side, parameters)
    } else {
        Scenario::future(side, parameters, t, x)
    }
}

fn value(
    pricer: &Pricer<'_>,
    side: Side,
    inputs: Inputs,
) -> Result<ScenarioValuation, bermudan::Error> {
    with_workspace(|workspace| pricer.price_scenario(&scenario(side, inputs), workspace))
}

fn with(mut inputs: Inputs, k: usize, value: f64) -> Inputs {
    inputs[k] = value;
    inputs
}

#[test]
fn both_engines_match_an_independent_dense_grid() {
    let expected = [
        (Side::Payer, 0.0383149288615, 0.0382301436795),
        (Side::Receiver, 0.0375406648809, 0.0376254500628),
    ];
    for (side, price, cancellable) in expected {
        for (engine, epsilon) in [(Engine::Exact, 2e-7), (Engine::Network, 2e-5)] {
            let found = value(&Pricer::new().only(engine), side, TODAY).unwrap();
            assert_eq!(found.engine, engine);
            assert_abs_diff_eq!(found.price, price, epsilon = epsilon);
            assert_abs_diff_eq!(found.cancellable, cancellable, epsilon = epsilon);
        }
    }
}

#[test]
fn every_sensitivity_matches_finite_differences_on_both_engines() {
    const STEPS: Inputs = [1e-3, 2e-5, 1e-5, 3e-3, 2e-5, 2e-4, 1e-4, 2e-4, 2e-2, 5e-5, 0.0, 5e-5];
    for pricer in [exact(), Pricer::new().only(Engine::Network)] {
        for (side, inputs) in
            [(Side::Payer, with(with(LATER, 10, 0.0), 11, 0.0)), (Side::Receiver, LATER)]
        {
            let found = value(&pricer, side, inputs).unwrap();
            let Parameters { kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread } =
                found.gradient;
            let slopes =
                [kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread, 0.0, found.d_x];
            for (k, (slope, step)) in slopes.into_iter().zip(STEPS).enumerate() {
                let price =
                    |by: f64| value(&pricer, side, with(inputs, k, inputs[k] + by)).unwrap().price;
                let expected = 0.5 * (price(step) - price(-step));
                assert_abs_diff_eq!(slope * step, expected, epsilon = 1e-3 * expected.abs() + 3e-8);
            }
        }
    }
}

#[test]
fn outside_the_domain_the_exact_pricer_answers_or_the_call_is_refused() {
    for inputs in [
        with(TODAY, 4, 0.02),
        with(TODAY, 0, -0.2),
        with(LATER, 11, 0.5),
        with(with(with(TODAY, 1, 0.0), 2, 0.0), 4, 0.0),
    ] {
        assert_eq!(
            value(&Pricer::new(), Side::Payer, inputs),
            value(&exact(), Side::Payer, inputs)
        );
        let refusal = value(&Pricer::new().only(Engine::Network), Side::Payer, inputs);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::OutsideDomain);
    }
}

#[test]
fn each_bad_number_is_an_error_that_names_it() {
    let names =
        ["kappa", "a", "b", "c", "d", "beta0", "beta1", "beta2", "tau", "strike_spread", "t", "x"];
    for (k, name) in names.into_iter().enumerate() {
        for bad in [f64::NAN, f64::INFINITY, -1e9] {
            let error = value(&Pricer::new(), Side::Payer, with(LATER, k, bad)).unwrap_err();
            assert_eq!((error.kind(), error.field()), (ErrorKind::InvalidInput, name));
        }
    }
    let negative_vol = value(&Pricer::new(), Side::Payer, with(LATER, 1, -0.006)).unwrap_err();
    assert!(negative_vol.to_string().contains("must not be negative"));
    assert_eq!(value(&Pricer::new(), Side::Payer, with(LATER, 10, 2.5)).unwrap_err().field(), "t");
}

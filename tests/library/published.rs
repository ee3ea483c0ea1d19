//! Values that others have published, for Hull-White with constant σ on a flat curve.

use approx::assert_abs_diff_eq;
use bermudan::{Schedule, Side, Swaption};

use crate::fixture::on_flat_market;

/// From `bermudanswaption.cpp` in QuantLib's test suite.
#[test]
fn quantlib() {
    let years = |days: &[f64]| days.iter().map(|days| days / 365.0).collect::<Vec<_>>();
    let edges = years(&[365., 730., 1098., 1462., 1826., 2191.]);
    let decisions = years(&[365., 730., 1096., 1461., 1826.]);
    for (strike, expected) in [(0.04, 42.2091), (0.05, 12.8864), (0.06, 2.4437)] {
        let swaption = Swaption::new(
            Side::Payer,
            Schedule::explicit(&edges, &[1.0; 5]).unwrap(),
            1000.0,
            strike,
        );
        let swaption = swaption.unwrap().with_exercise_times(&decisions).unwrap();
        let price = on_flat_market(&swaption, [0.04875825, 0.048696, 0.0058904]);
        assert_abs_diff_eq!(price, expected, epsilon = 0.003);
    }
}

/// From the tests of TF Quant Finance.
#[test]
fn tf_quant_finance() {
    let edges = [0.498630137, 1.002739726, 1.498630137, 2.002739726, 2.498630137, 3.002739726];
    let accruals: Vec<_> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
    for (exercises, expected) in [([0, 1], 1.1016533), ([1, 3], 1.0586290)] {
        let times = exercises.map(|k| edges[k]);
        let swaption = Swaption::new(
            Side::Payer,
            Schedule::explicit(&edges, &accruals).unwrap(),
            100.0,
            0.008,
        );
        let swaption = swaption.unwrap().with_exercise_times(&times).unwrap();
        assert_abs_diff_eq!(
            on_flat_market(&swaption, [0.01, 0.03, 0.01]),
            expected,
            epsilon = 1e-4
        );
    }
}

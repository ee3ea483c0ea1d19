//! General legs, against the sum of their flows and against closed forms.

use approx::assert_abs_diff_eq;
use bermudan::{
    CalibrationSwap, Call, Curve, ErrorKind, Exercise, MAX_PERIODS, Market, Quote, Schedule, Side,
    Swaption, Volatility,
};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::fixture::{Case, Vols, exact, with_workspace};

const RATE: f64 = 0.028;
const FORWARD_RATE: f64 = 0.031;

fn on_flat_curves(side: Side, sigma: f64) -> Case {
    Case {
        side,
        zero_rates: vec![RATE; 7],
        forward_rates: vec![FORWARD_RATE; 7],
        source: Vols::Piecewise(vec![]),
        vols: vec![sigma],
        ..Case::general()
    }
}

/// The time and today's value of each flow that the holder gets from one exercise of [`Case::general`].
fn flows(case: &Case, exercise: usize) -> Vec<(f64, f64)> {
    let (notionals, first) = (case.notionals.as_ref().unwrap(), case.calls[exercise].period);
    let sign = if case.side == Side::Payer { 1.0 } else { -1.0 };
    let paid = |time: f64| time + case.payment_lag;
    let discount = |time: f64| (-RATE * paid(time)).exp();
    let entered = 1.25 + 0.5 * first as f64;
    let mut flows =
        vec![(paid(entered), -case.fees[exercise] * notionals[first] * discount(entered))];
    for period in first..16 {
        let (notional, start) = (sign * notionals[period], 1.25 + 0.5 * period as f64);
        flows.push((paid(start + 0.5), -notional * case.strike * 0.5 * discount(start + 0.5)));
        for start in [start, start + 0.25] {
            let at_end = notional * discount(start + 0.25);
            flows.push((paid(start), at_end * (0.25 * FORWARD_RATE).exp()));
            flows.push((paid(start + 0.25), -at_end * (1.0 - case.spread * 0.25)));
        }
    }
    flows
}

fn europeans(case: &Case, count: usize) -> Vec<f64> {
    let mut exercises = vec![Exercise::default(); count];
    case.with(&exact(), |mut value| value.exercises(&mut exercises)).unwrap();
    exercises.iter().map(|exercise| exercise.european).collect()
}

#[test]
fn with_no_volatility_the_price_is_the_best_sum_of_flows() {
    for (side, strike) in [(Side::Payer, 0.025), (Side::Payer, 0.0325), (Side::Receiver, 0.04)] {
        let case = Case { strike, ..on_flat_curves(side, 0.0) };
        let sum = |exercise| flows(&case, exercise).iter().map(|(_, value)| value).sum::<f64>();
        assert_abs_diff_eq!(
            case.price(&exact()),
            (0..8).map(sum).fold(0.0, f64::max),
            epsilon = 1e-13
        );
    }
}

#[test]
fn each_exercise_alone_is_jamshidians_european() {
    for side in [Side::Payer, Side::Receiver] {
        let (case, sigma) = (on_flat_curves(side, 0.009), 0.009);
        let (kappa, sign) = (case.mean_reversion, if side == Side::Payer { 1.0 } else { -1.0 });
        for (exercise, found) in europeans(&case, 8).into_iter().enumerate() {
            let deviation = sigma
                * ((2.0 * kappa * case.calls[exercise].decision).exp_m1() / (2.0 * kappa)).sqrt();
            let shifted =
                |(time, value): (f64, f64)| (-(-kappa * time).exp_m1() / kappa * deviation, value);
            let flows: Vec<_> = flows(&case, exercise).into_iter().map(shifted).collect();
            let (mut low, mut high) = (-8.0, 8.0);
            for _ in 0..60 {
                let z = 0.5 * (low + high);
                let worth: f64 = flows
                    .iter()
                    .map(|(shift, value)| value * f64::exp(-shift * (z + 0.5 * shift)))
                    .sum();
                if sign * worth > 0.0 { high = z } else { low = z }
            }
            let share = |shift: f64| Normal::standard().cdf(-sign * (low + shift));
            let expected: f64 = flows.iter().map(|&(shift, value)| value * share(shift)).sum();
            assert_abs_diff_eq!(found, expected, epsilon = 1e-7);
        }
    }
}

#[test]
fn a_floating_leg_of_any_frequency_is_worth_the_same_on_one_curve() {
    let plain = Case::default();
    let quarterly = plain.changed(|case| case.floating_period = Some(0.25));
    assert_abs_diff_eq!(quarterly.price(&exact()), plain.price(&exact()), epsilon = 1e-7);
}

#[test]
fn each_calibration_swap_of_the_callers_reprices_its_quote() {
    for case in
        [Case::own_swaps(), Case::own_swaps().changed(|case| case.forward_rates = vec![0.034; 7])]
    {
        let quotes: Vec<Quote> = case.with(&exact(), |value| value.quotes().collect());
        for (quote, &[start, end]) in quotes.iter().zip(&case.calibration_swaps) {
            // The same swap as a trade of its own, whose first exercise is calibrated to it.
            let own = case.changed(|case| {
                (case.schedule, case.floating_period) = ([start, end, 1.0], Some(0.5));
                case.calibration_swaps.clear();
            });
            let expected = own.with(&exact(), |value| value.quotes().next().unwrap());
            assert_abs_diff_eq!(quote.tenor, end - start, epsilon = 1e-12);
            assert_abs_diff_eq!(quote.strike, expected.strike, epsilon = 1e-12);
            assert_abs_diff_eq!(quote.market_price, expected.market_price, epsilon = 1e-12);
        }
    }
    // On the trade's own swaps, nothing changes.
    let plain = Case::default().changed(|case| case.floating_period = Some(0.5));
    let swaps = (0..9).map(|k| [1.25 + f64::from(k), 10.25]).collect();
    let given = plain.changed(|case| case.calibration_swaps = swaps);
    assert_abs_diff_eq!(given.price(&exact()), plain.price(&exact()), epsilon = 1e-7);
}

#[test]
fn a_workspace_holds_the_longest_trade_on_quotes_and_two_daily_curves() {
    let times: Vec<_> = (1..12_000).map(|day| f64::from(day) / 365.0).collect();
    let factors: Vec<_> = times.iter().map(|time| (-RATE * time).exp()).collect();
    let (curve, vols) = (
        Curve::new(&times, &factors).unwrap(),
        Volatility::grid(&[1.0], &[1.0], &[0.012]).unwrap(),
    );
    let market = Market::new(curve, vols, 0.0).unwrap().with_forward_curve(curve);
    let swaption =
        Swaption::new(Side::Payer, Schedule::regular(0.1, 30.1, 0.025).unwrap(), 1.0, RATE)
            .unwrap();
    let mut exercises = vec![Exercise::default(); MAX_PERIODS];
    let premium = with_workspace(|workspace| {
        exact().price(&swaption, &market, workspace)?.exercises(&mut exercises)
    });
    assert!(premium.unwrap() > 0.0);
}

#[test]
fn legs_that_do_not_fit_each_other_name_the_cause() {
    let leg = |start, period| Schedule::regular(start, 6.0, period).unwrap();
    let swaption = Swaption::new(Side::Payer, leg(1.0, 1.0), 1.0, 0.03).unwrap();
    let priced =
        |change: fn(&mut Case)| Case::default().changed(change).try_with(&exact(), |_| ()).err();
    let early = [CalibrationSwap::new(leg(0.5, 1.0), leg(0.5, 0.5)).unwrap(); 5];
    let faults = [
        ("the floating leg's start", swaption.with_floating_leg(leg(1.5, 0.5)).err()),
        ("payment_lag", leg(1.0, 1.0).with_payment_lag(2.0).err()),
        ("payment_times", leg(5.0, 1.0).with_payment_times(&[5.0, 5.9]).err()),
        ("the period of call", swaption.with_calls(&[Call::new(1.0, 5)]).err()),
        ("the decision of call", swaption.with_calls(&[Call::new(1.5, 0)]).err()),
        ("the decision of call", swaption.with_calls(&[Call::new(f64::NAN, 0)]).err()),
        ("the number of calibration swaps", swaption.with_calibration_swaps(&[]).err()),
        ("the start of calibration swap", swaption.with_calibration_swaps(&early).err()),
        ("the number of fees", priced(|case| case.fees = vec![0.01; 3])),
        ("the start entered by exercise", priced(|case| case.floating_period = Some(2.0))),
    ];
    for (field, error) in faults {
        assert_eq!(
            error.map(|error| (error.kind(), error.field())),
            Some((ErrorKind::InvalidInput, field))
        );
    }
}

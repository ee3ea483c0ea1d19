//! Which periods an exercise enters, and the limits of a schedule.

use approx::assert_abs_diff_eq;
use bermudan::{ErrorKind, MAX_PERIODS, Schedule, Side, Swaption};

use crate::fixture::on_flat_market;

const DAY: f64 = 1.0 / 365.0;
const MARKET: [f64; 3] = [0.03, 0.03, 0.008];

fn payer(start: f64, end: f64, period: f64) -> Swaption<'static> {
    Swaption::new(Side::Payer, Schedule::regular(start, end, period).unwrap(), 1.0, 0.02).unwrap()
}

#[test]
fn an_exercise_up_to_seven_days_late_still_enters_the_period() {
    // With no volatility, the price is the value of the periods entered.
    let from = |first: i32| {
        (first..6)
            .map(|k| (-0.03 * f64::from(k + 1)).exp() * (0.03f64.exp_m1() - 0.02))
            .sum::<f64>()
    };
    for (days, first) in [(-30, 2), (-1, 2), (0, 2), (1, 2), (2, 2), (7, 2), (8, 3), (200, 3)] {
        let times = [2.0 + f64::from(days) * DAY];
        let swaption = payer(1.0, 6.0, 1.0).with_exercise_times(&times).unwrap();
        assert_abs_diff_eq!(
            on_flat_market(&swaption, [0.03, 0.03, 0.0]),
            from(first),
            epsilon = 1e-12
        );
    }
}

#[test]
fn the_price_does_not_jump_as_exercises_cross_the_period_starts() {
    let price = |days: i32| {
        let times = [1.0, 2.0, 3.0, 4.0, 5.0].map(|time| time + f64::from(days) * DAY);
        on_flat_market(&payer(1.0, 6.0, 1.0).with_exercise_times(&times).unwrap(), MARKET)
    };
    for days in -3..7 {
        assert!((0.0..0.2e-4).contains(&(price(days + 1) - price(days))), "{days}");
    }
}

#[test]
fn lockout_notice_and_the_past_remove_exercises() {
    let swaption = payer(-2.0, 6.0, 1.0);
    assert_eq!(swaption.live_exercises(), 5);
    assert_eq!(swaption.with_notice(1.0).unwrap().live_exercises(), 4);
    let locked = swaption.with_first_exercise(2.5).unwrap();
    assert_eq!(on_flat_market(&locked, MARKET), on_flat_market(&payer(3.0, 6.0, 1.0), MARKET));
    assert_eq!(on_flat_market(&payer(-3.0, 0.5, 1.0), MARKET), 0.0);
}

#[test]
fn more_exercises_are_worth_more_up_to_the_limit() {
    let swaption = payer(0.1, 30.1, 0.025);
    assert_eq!(swaption.live_exercises(), MAX_PERIODS);
    let every = |stride| {
        let times: Vec<_> =
            (0..MAX_PERIODS).step_by(stride).map(|k| 0.1 + 0.025 * k as f64).collect();
        on_flat_market(&swaption.with_exercise_times(&times).unwrap(), MARKET)
    };
    let prices = [12, 3, 1].map(every);
    assert!(
        prices[0] < prices[1] && prices[1] < prices[2] && prices[2] < 1.005 * prices[0],
        "{prices:?}"
    );
}

#[test]
fn bad_terms_name_their_field() {
    let swaption = payer(1.0, 6.0, 1.0);
    let faults = [
        ("end", Schedule::regular(5.0, 1.0, 1.0).err()),
        ("start", Schedule::regular(f64::NAN, 1.0, 1.0).err()),
        ("the number of periods", Schedule::regular(0.0, 50.0, 0.01).err()),
        ("edges", Schedule::explicit(&[2.0, 1.0], &[1.0]).err()),
        ("the number of strikes", swaption.with_strikes(&[0.01; 4]).err()),
        ("notional", swaption.with_notionals(&[1.0, 1.0, -1.0, 1.0, 1.0]).err()),
        ("exercise_times", swaption.with_exercise_times(&[5.5]).err()),
        ("first_exercise", swaption.with_first_exercise(5.5).err()),
    ];
    for (field, error) in faults {
        assert_eq!(
            error.map(|error| (error.kind(), error.field())),
            Some((ErrorKind::InvalidInput, field))
        );
    }
}

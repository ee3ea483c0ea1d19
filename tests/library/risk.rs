//! Risk against bump-and-recalibrate, and its smoothness.

use approx::assert_abs_diff_eq;
use bermudan::{Engine, ErrorKind, Pricer};

use crate::fixture::{Case, cases, exact};

#[test]
fn buckets_add_up_and_match_bump_and_recalibrate_on_both_engines() {
    type List = fn(&mut Case) -> &mut Vec<f64>;
    let lists: [List; 3] =
        [|case| &mut case.zero_rates, |case| &mut case.forward_rates, |case| &mut case.vols];
    let mut on_network = 0;
    for (case, pricer) in cases().iter().flat_map(|case| [(case, exact()), (case, Pricer::new())]) {
        let mut buckets = lists.map(|list| list(&mut case.clone()).clone());
        let (dv01, vega, d_mean_reversion) = case.with(&pricer, |value| {
            value.discount_delta(&mut buckets[0]).unwrap();
            value.forward_delta(&mut buckets[1]).unwrap();
            value.vega_buckets(&mut buckets[2]).unwrap();
            on_network += usize::from(value.engine == Engine::Network);
            (value.dv01, value.vega, value.d_mean_reversion)
        });
        assert_abs_diff_eq!(buckets[..2].concat().iter().sum::<f64>(), dv01, epsilon = 1e-15);
        assert_abs_diff_eq!(buckets[2].iter().sum::<f64>(), vega, epsilon = 1e-15);

        // The change for 1 bp, from half of one each way.
        let bumped = |bump: &dyn Fn(&mut Case, f64)| {
            let price = |by| case.changed(|case| bump(case, by)).price(&pricer);
            price(0.5e-4) - price(-0.5e-4)
        };
        for (list, buckets) in lists.into_iter().zip(&buckets) {
            for (k, &bucket) in buckets.iter().enumerate() {
                let expected = bumped(&|case, by| list(case)[k] += by);
                let near = (bucket - expected).abs() < 1e-3 * vega.max(bucket.abs());
                assert!(near, "bucket {k} is {bucket} for {expected}: {case:?}, {pricer:?}");
            }
        }
        let expected = bumped(&|case, by| case.mean_reversion += 20.0 * by) / 20e-4;
        assert_abs_diff_eq!(d_mean_reversion, expected, epsilon = 2e-3 * expected.abs() + 5e-5);
    }
    assert!(on_network >= 5, "{on_network}");
}

#[test]
fn price_and_delta_move_smoothly_with_the_date_the_strike_and_the_curve() {
    let moves: [fn(&mut Case, f64); 3] = [
        |case, days| case.schedule[..2].iter_mut().for_each(|time| *time -= days / 365.0),
        |case, steps| case.strike += 1e-4 * steps,
        |case, steps| case.zero_rates.iter_mut().for_each(|rate| *rate += 1e-4 * steps),
    ];
    for pricer in [exact(), Pricer::new().only(Engine::Network)] {
        for (end, step) in [10.25, 14.25].into_iter().flat_map(|end| moves.map(|step| (end, step)))
        {
            let case = Case { schedule: [1.25, end, 1.0], ..Case::default() };
            let at = |k: i32| {
                case.changed(|case| step(case, k.into()))
                    .with(&pricer, |value| [value.price, value.dv01])
            };
            // A jump of any size shows in the third difference, where a smooth path has next to none.
            for four in (0..80).map(at).collect::<Vec<_>>().windows(4) {
                let third = |k: usize| {
                    (four[0][k] - 3.0 * four[1][k] + 3.0 * four[2][k] - four[3][k]).abs()
                };
                assert!(third(0) < 1e-6 && third(1) < 1e-7, "{end}: {four:?}");
            }
        }
    }
}

#[test]
fn a_wrong_number_of_buckets_is_an_error() {
    let results = Case::default().with(&exact(), |mut value| {
        let buckets = &mut [0.0; 2];
        [
            value.discount_delta(buckets),
            value.forward_delta(buckets),
            value.vega_buckets(buckets),
            value.exercises(&mut []).map(drop),
        ]
    });
    assert_eq!(results.map(|result| result.unwrap_err().kind()), [ErrorKind::InvalidInput; 4]);
}

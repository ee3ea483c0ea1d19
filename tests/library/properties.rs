//! What must hold of any price, on seeded random trades.

use bermudan::{Exercise, Pricer, Side};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fixture::{Case, Vols, exact};

/// The exact pricer's own error: 0.002 bp.
const SLACK: f64 = 2e-7;

prop_compose! {
    /// Rates, strikes and mean reversion of either sign, and stretches with no volatility.
    fn case()(
        payer: bool,
        (start, periods, period) in (0.01..8.0, 1..32, prop::sample::select(vec![0.25, 0.5, 1.0])),
        (shift, moneyness, mean_reversion) in (-0.045..0.05, -0.03..0.03, -0.05..0.2),
        vols in prop::collection::vec(prop_oneof![5 => 0.001..0.016, 1 => Just(0.0), 1 => 0.0..1e-5], 4),
    ) -> Case {
        let mut case = Case { source: Vols::Piecewise(vec![2.0, 5.0, 11.0]), vols, mean_reversion, ..Case::default() };
        case.side = if payer { Side::Payer } else { Side::Receiver };
        case.schedule = [start, start + f64::from(periods) * period, period];
        case.zero_rates.iter_mut().for_each(|rate| *rate += shift);
        case.strike += shift + moneyness;
        case
    }
}

fn exercises(case: &Case) -> Vec<Exercise> {
    let [start, end, period] = case.schedule;
    let mut exercises = vec![Exercise::default(); ((end - start) / period).round() as usize];
    case.with(&exact(), |mut value| value.exercises(&mut exercises)).unwrap();
    exercises
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn a_bermudan_lies_between_its_largest_european_and_their_sum(case in case()) {
        let exercises = exercises(&case);
        let europeans = exercises.iter().map(|exercise| exercise.european);
        let (largest, sum) = (europeans.clone().fold(0.0, f64::max), europeans.sum::<f64>());
        prop_assert!((largest - SLACK..=sum + SLACK).contains(&case.price(&exact())));
        prop_assert!(case.price(&Pricer::new()) >= largest - SLACK);
        prop_assert!(exercises.iter().map(|exercise| exercise.probability).sum::<f64>() < 1.0 + 1e-5);
    }

    #[test]
    fn with_one_exercise_it_is_the_hull_white_bond_option(case in case(), sigma in 0.001..0.02) {
        use statrs::distribution::{ContinuousCDF, Normal};
        let ([start, _, period], kappa, rate) = (case.schedule, case.mean_reversion, case.zero_rates[0]);
        let case = Case { schedule: [start, start + period, period], vols: vec![sigma; 4], zero_rates: vec![rate; 7], ..case };
        let deviation = sigma * -(-kappa * period).exp_m1() / kappa * (-(-2.0 * kappa * start).exp_m1() / (2.0 * kappa)).sqrt();
        let (cash, bond) = ((-rate * start).exp(), (1.0 + case.strike * period) * (-rate * (start + period)).exp());
        let sign = if case.side == Side::Payer { 1.0 } else { -1.0 };
        let share = |half: f64| Normal::standard().cdf(sign * ((cash / bond).ln() / deviation + half * deviation));
        prop_assert!((case.price(&exact()) - sign * (cash * share(0.5) - bond * share(-0.5))).abs() < SLACK);
    }

    #[test]
    fn the_price_rises_with_variance(case in case(), piece in 0..4usize, more in 0.0..0.004) {
        let livelier = case.changed(|case| case.vols[piece] += more);
        prop_assert!(livelier.price(&exact()) >= case.price(&exact()) - SLACK);
    }

    #[test]
    fn whichever_engine_answers_is_within_two_basis_points(case in case()) {
        prop_assert!((case.price(&Pricer::new()) - case.price(&exact())).abs() < 2e-4);
    }
}

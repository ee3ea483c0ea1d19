//! A prepared trade's calls, against `Pricer::price` and against bumps.

use approx::assert_abs_diff_eq;
use bermudan::{
    Buckets, Curve, Error, Market, PreparedTrade, Price, Pricer, Requote, Tick, Volatility,
};

use crate::fixture::{Case, PILLARS, Vols, cases, exact, factors, with_workspace};

type Trade = PreparedTrade<Vec<f64>>;

fn prepare<M: AsRef<[f64]> + AsMut<[f64]>>(
    case: &Case,
    memory: impl FnOnce(usize) -> M,
) -> Result<PreparedTrade<M>, Error> {
    case.on_swaption(|swaption| {
        case.on_market(|market| {
            with_workspace(|workspace| exact().prepare(swaption, market, memory, workspace))
        })
    })
}

fn prepared(case: &Case) -> Trade {
    prepare(case, |length| vec![f64::NAN; length]).unwrap()
}

/// Room for the discount curve's buckets, the forward curve's, and the vols'.
fn room(case: &Case) -> [Vec<f64>; 3] {
    [&case.zero_rates, &case.forward_rates, &case.vols].map(|list| vec![f64::NAN; list.len()])
}

fn requote(
    pricer: &Pricer<'_>,
    trade: &mut Trade,
    case: &Case,
) -> Result<(Requote, [Vec<f64>; 3]), Error> {
    let mut lists = room(case);
    let [discount_delta, forward_delta, vega] = &mut lists;
    let buckets = Buckets { discount_delta, forward_delta, vega };
    let value = case.on_market(|market| {
        with_workspace(|workspace| pricer.requote(trade, market, buckets, workspace))
    })?;
    Ok((value, lists))
}

/// The tick, whose price must be that of the price alone.
fn tick(pricer: &Pricer<'_>, trade: &Trade, case: &Case) -> (Tick, [Vec<f64>; 2]) {
    let [discount, forward] = [&case.zero_rates, &case.forward_rates].map(|rates| factors(rates));
    let (discount, forward) =
        (Curve::new(&PILLARS, &discount).unwrap(), Curve::new(&PILLARS, &forward).ok());
    let [mut discount_delta, mut forward_delta, _] = room(case);
    let buckets = Buckets {
        discount_delta: &mut discount_delta,
        forward_delta: &mut forward_delta,
        vega: &mut [],
    };
    let tick =
        with_workspace(|workspace| pricer.tick(trade, discount, forward, buckets, workspace))
            .unwrap();
    let alone =
        with_workspace(|workspace| pricer.tick_price(trade, discount, forward, workspace)).unwrap();
    assert_eq!((alone.price, alone.engine), (tick.price, tick.engine));
    (tick, [discount_delta, forward_delta])
}

fn moved(case: &Case, by: f64) -> Case {
    case.changed(|case| {
        case.zero_rates.iter_mut().chain(&mut case.forward_rates).for_each(|rate| *rate += by);
        case.vols.iter_mut().for_each(|vol| *vol *= 1.0 + 20.0 * by);
    })
}

fn on_both_engines(check: impl Fn(&Case, &Pricer<'_>)) {
    for case in cases() {
        check(&case, &exact());
        check(&case, &Pricer::new());
    }
}

#[test]
fn a_requote_has_the_bits_of_a_fresh_price_and_later_ticks_hold_its_calibration() {
    on_both_engines(|case, pricer| {
        let (mut trade, later) = (prepared(case), moved(case, 0.002));
        assert_eq!(tick(pricer, &trade, case).0.price, case.price(pricer));
        let (found, buckets) = requote(pricer, &mut trade, &later).unwrap();
        later.with(pricer, |value| {
            let mut expected = room(case);
            value.discount_delta(&mut expected[0]).unwrap();
            value.forward_delta(&mut expected[1]).unwrap();
            value.vega_buckets(&mut expected[2]).unwrap();
            assert_eq!(buckets, expected);
            assert_eq!(
                (found.price, found.engine, found.dv01, found.vega, found.d_mean_reversion),
                (value.price, value.engine, value.dv01, value.vega, value.d_mean_reversion)
            );
            assert_eq!(found.held_level, value.quotes().filter(|quote| quote.held_level).count());
        });
        assert_eq!(tick(pricer, &trade, &later).0.price, found.price);
    });
}

#[test]
fn on_a_given_volatility_a_tick_is_a_fresh_price() {
    let case =
        Case { source: Vols::Piecewise(vec![4.0]), vols: vec![0.01, 0.008], ..Case::general() };
    let later = Case { vols: case.vols.clone(), ..moved(&case, 0.003) };
    let (found, _) = tick(&exact(), &prepared(&case), &later);
    assert_eq!((found.price, found.dv01), later.with(&exact(), |value| (value.price, value.dv01)));
}

#[test]
fn a_ticks_buckets_add_up_and_match_bumps() {
    type List = fn(&mut Case) -> &mut Vec<f64>;
    let lists: [List; 2] = [|case| &mut case.zero_rates, |case| &mut case.forward_rates];
    on_both_engines(|case, pricer| {
        let trade = prepared(case);
        let (value, buckets) = tick(pricer, &trade, case);
        assert_abs_diff_eq!(buckets.concat().iter().sum::<f64>(), value.dv01, epsilon = 1e-15);
        let size: f64 = buckets.concat().iter().map(|bucket| bucket.abs()).sum();
        for (list, buckets) in lists.into_iter().zip(&buckets) {
            for (k, &bucket) in buckets.iter().enumerate() {
                let price =
                    |by| tick(pricer, &trade, &case.changed(|case| list(case)[k] += by)).0.price;
                assert_abs_diff_eq!(bucket, price(0.5e-4) - price(-0.5e-4), epsilon = 1e-3 * size);
            }
        }
    });
}

#[test]
fn each_of_many_markets_has_the_price_that_it_has_alone() {
    on_both_engines(|case, pricer| {
        let later: Vec<_> = (0..19).map(|k| moved(case, 0.001 * f64::from(k - 12))).collect();
        let lists: Vec<_> = later.iter().map(Case::market_lists).collect();
        let mut markets: Vec<_> =
            later.iter().zip(&lists).map(|(case, lists)| case.market(lists).unwrap()).collect();
        let other_pillars = Curve::new(&[1.0], &[0.97]).unwrap();
        markets[5] = Market::new(other_pillars, Volatility::constant(0.01).unwrap(), 0.03).unwrap();
        let mut results = vec![Ok(Price::default()); markets.len()];
        with_workspace(|workspace| {
            pricer.price_markets(&prepared(case), &markets, &mut results, workspace)
        })
        .unwrap();
        for (k, (case, result)) in later.iter().zip(results).enumerate() {
            let expected =
                case.try_with(pricer, |value| (value.price, value.engine)).ok().filter(|_| k != 5);
            assert_eq!(result.ok().map(|value| (value.price, value.engine)), expected, "{k}");
        }
    });
}

#[test]
fn a_market_that_is_laid_out_otherwise_is_refused_and_changes_nothing() {
    let (case, pricer) = (Case::default(), exact());
    let mut trade = prepared(&case);
    let before = tick(&pricer, &trade, &case);
    let others = [
        ("mean_reversion", case.changed(|case| case.mean_reversion = 0.02)),
        ("the curves", case.changed(|case| case.forward_rates = vec![0.03; 7])),
        (
            "the vols",
            case.changed(|case| (case.source, case.vols) = (Vols::Piecewise(vec![]), vec![0.01])),
        ),
    ];
    for (field, other) in others {
        assert_eq!(requote(&pricer, &mut trade, &other).unwrap_err().field(), field);
    }
    let (discount, mut pillars) = (factors(&case.zero_rates), PILLARS);
    let curve = Curve::new(&PILLARS, &discount).unwrap();
    let vols = Volatility::grid(&[1.0, 5.0, 15.0], &[1.0, 4.0, 15.0], &case.vols).unwrap();
    pillars[3] += 0.5;
    with_workspace(|workspace| {
        let market = Market::new(curve, vols, 0.03).unwrap();
        assert_eq!(
            pricer.requote(&mut trade, &market, Buckets::default(), workspace).unwrap_err().field(),
            "the vols"
        );
        let other = Curve::new(&pillars, &discount).unwrap();
        assert_eq!(
            pricer.tick_price(&trade, other, None, workspace).unwrap_err().field(),
            "the curves"
        );
        let short = Buckets { discount_delta: &mut [0.0; 6], ..Buckets::default() };
        let error = pricer.tick(&trade, curve, None, short, workspace).unwrap_err();
        assert!(error.to_string().contains("discount_delta needs is 7"), "{error}");
    });
    assert_eq!(tick(&pricer, &trade, &case), before);
}

#[test]
fn a_pillar_before_the_first_is_noticed() {
    let (vols, factors) = (Volatility::constant(0.01).unwrap(), [1.0, 0.9, 0.7]);
    let market = Market::new(Curve::new(&[0.0, 4.0, 12.0], &factors).unwrap(), vols, 0.03).unwrap();
    let outcome = Case::default().on_swaption(|swaption| {
        with_workspace(|workspace| {
            let trade =
                exact().prepare(swaption, &market, |length| vec![0.0; length], workspace)?;
            exact().tick_price(&trade, Curve::new(&[2.0, 4.0, 12.0], &factors)?, None, workspace)
        })
    });
    assert_eq!(outcome.unwrap_err().field(), "the curves");
}

#[test]
fn memory_follows_the_trade_and_too_little_says_how_much() {
    let length = |periods: f64| {
        let case =
            Case { schedule: [1.0, 1.0 + periods, 1.0], payment_lag: 0.01, ..Case::default() };
        prepared(&case).into_memory().len()
    };
    assert!(length(10.0) > 2 * length(3.0) && length(40.0) < 4 * length(10.0));
    let needed = prepared(&Case::default()).into_memory().len();
    let error = prepare(&Case::default(), |_| [0.0; 50]).unwrap_err();
    assert!(error.to_string().contains(&format!("needs is {needed}")), "{error}");
}

#[test]
fn a_trade_with_no_exercise_left_is_worth_nothing() {
    let case = Case { schedule: [-3.0, 0.5, 1.0], ..Case::default() };
    let mut trade = prepared(&case);
    let (value, buckets) = requote(&Pricer::new(), &mut trade, &case).unwrap();
    assert_eq!(
        (trade.live_exercises(), value.price, tick(&Pricer::new(), &trade, &case).0.dv01),
        (0, 0.0, 0.0)
    );
    assert!(buckets.concat().iter().all(|&bucket| bucket == 0.0));
}

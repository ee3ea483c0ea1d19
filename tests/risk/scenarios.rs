//! Scenarios against full repricing and against the adjoint.

use bermudan::desk::{Desk, Position, Product, VolQuote, Vols};
use bermudan::risk::{Factor, Revaluation, Shifts, Summary};
use bermudan::{Engine, Pricer, Side, Workspace};

use crate::fixture::*;

const PARALLEL: [Factor; 2] = [Factor::Rate { time: 5.0 }, Factor::AllVols];

/// Rates by up to `reach`, and vols by a tenth of that.
fn wandering(scenarios: u32, reach: f64) -> Shifts {
    let row = |k: u32| [reach * (1.7 * f64::from(k)).sin(), 0.1 * reach * f64::from(k).cos()];
    Shifts::new(&PARALLEL, (0..scenarios).flat_map(row).collect()).unwrap()
}

fn run(desk: &Desk<'_>, shifts: &Shifts, confidence: f64) -> Summary {
    let book = resolved(desk, &sheets());
    let revaluation = Revaluation::new(desk, &book, shifts).unwrap();
    revaluation
        .summary(revaluation.pnl(0..book.len(), 0..shifts.scenarios()).unwrap(), confidence)
        .unwrap()
}

#[test]
fn a_zero_shift_gives_zero_pnl_on_every_engine() {
    let market = quoted();
    for pricer in [Pricer::new(), Pricer::new().only(Engine::Exact)] {
        let desk = Desk::new(&market, pricer).unwrap();
        let book = resolved(&desk, &sheets());
        for scenarios in [1, 37] {
            let shifts = wandering(scenarios, 0.0);
            let pnl =
                Revaluation::new(&desk, &book, &shifts).unwrap().pnl(0..4, 0..shifts.scenarios());
            assert_eq!(pnl.unwrap(), vec![0.0; shifts.scenarios()]);
        }
    }
}

#[test]
fn small_shifts_agree_with_the_adjoints_buckets() {
    let (market, mut workspace) = (quoted(), Workspace::boxed());
    let desk = exact(&market);
    let book = resolved(&desk, &sheets());
    let mut factors = PILLARS.map(|time| Factor::Rate { time }).to_vec();
    factors.extend(
        EXPIRIES.map(|expiry| TENORS.map(|tenor| Factor::Vol { expiry, tenor })).as_flattened(),
    );
    // Each factor 1 bp up, and then down.
    let mut values = vec![0.0; 2 * factors.len() * factors.len()];
    for (scenario, row) in values.chunks_mut(factors.len()).enumerate() {
        row[scenario / 2] = if scenario % 2 == 0 { 1e-4 } else { -1e-4 };
    }
    let shifts = Shifts::new(&factors, values).unwrap();
    let revaluation = Revaluation::new(&desk, &book, &shifts).unwrap();
    for (place, trade) in book.iter().enumerate() {
        let value = desk.price(trade, &mut workspace).unwrap();
        let deltas = value.deltas().unwrap();
        let buckets =
            [added(deltas.discount, deltas.forward), value.vega_buckets().unwrap()].concat();
        let pnl = revaluation.pnl(place..place + 1, 0..shifts.scenarios()).unwrap();
        assert!(buckets.iter().any(|bucket| bucket.abs() > 0.5));
        for (pair, bucket) in pnl.chunks(2).zip(buckets) {
            assert_near(0.5 * (pair[0] - pair[1]), bucket, 2e-3);
        }
    }
}

#[test]
fn a_large_shift_is_a_full_repricing_on_interpolated_moves() {
    let vol = |expiry, tenor| Factor::Vol { expiry, tenor };
    let (long, short) = (Factor::Rate { time: 9.0 }, Factor::Rate { time: 1.0 });
    let factors = [
        long,
        vol(5.0, 2.0),
        vol(1.0, 2.0),
        Factor::AllVols,
        vol(1.0, 22.0),
        vol(5.0, 22.0),
        short,
    ];
    let shifts =
        Shifts::new(&factors, vec![0.012, 0.001, 0.0, 0.0005, 0.002, 0.003, -0.004]).unwrap();
    let after = moved(
        |time| -0.004 + 0.002 * (time.clamp(1.0, 9.0) - 1.0),
        vols(|expiry, tenor| {
            0.0005 + 0.00025 * (expiry.clamp(1.0, 5.0) - 1.0) + 0.0001 * (tenor.max(2.0) - 2.0)
        }),
    );
    let (market, sheets) = (quoted(), sheets());
    let summary = run(&exact(&market), &shifts, 0.99);
    assert_near(summary.base, price(&market, &sheets), 1e-9);
    assert_near(summary.pnl[0], price(&after, &sheets) - summary.base, 1e-3);

    let (before, after) = (moved(|_| 0.0, sigma(0.009)), moved(|_| 0.01, sigma(0.007)));
    let summary = run(&exact(&before), &Shifts::new(&PARALLEL, vec![0.01, -0.002]).unwrap(), 0.99);
    assert_near(summary.pnl[0], price(&after, &sheets) - price(&before, &sheets), 1e-3);
}

#[test]
fn the_tail_is_exact_whichever_engine_prices_the_rest() {
    let (market, shifts) = (quoted(), wandering(400, 0.02));
    let auto = run(&Desk::new(&market, Pricer::new()).unwrap(), &shifts, 0.975);
    let exact = run(&exact(&market), &shifts, 0.975);
    assert_ne!(auto.pnl, exact.pnl, "no network answered");
    assert_eq!(
        [auto.base, auto.var, auto.expected_shortfall],
        [exact.base, exact.var, exact.expected_shortfall]
    );
    for (auto, exact) in auto.pnl.iter().zip(&exact.pnl) {
        assert_near(*auto, *exact, 1.0);
    }

    let mut losses: Vec<_> = exact.pnl.iter().map(|pnl| -pnl).collect();
    losses.sort_by(|one, other| other.total_cmp(one));
    assert_eq!(exact.var, losses[9]);
    assert_near(exact.expected_shortfall, losses[..10].iter().sum::<f64>() / 10.0, 1e-9);
}

#[test]
fn the_last_loss_of_the_shortfall_counts_by_its_fraction() {
    let market = quoted();
    let summary = run(&exact(&market), &wandering(50, 0.02), 0.955);
    let mut losses: Vec<_> = summary.pnl.iter().map(|pnl| -pnl).collect();
    losses.sort_by(|one, other| other.total_cmp(one));
    assert_eq!(summary.var, losses[2]);
    assert_near(
        summary.expected_shortfall,
        (losses[0] + losses[1] + 0.25 * losses[2]) / 2.25,
        1e-9,
    );
}

#[test]
fn parts_merge_exactly_and_trades_add_up_to_the_book() {
    let (market, shifts) = (quoted(), wandering(300, 0.01));
    let desk = Desk::new(&market, Pricer::new()).unwrap();
    let book = resolved(&desk, &vec![sheets(); 10].concat());
    let revaluation = Revaluation::new(&desk, &book, &shifts).unwrap();
    let part = |trades, scenarios| revaluation.pnl(trades, scenarios).unwrap();
    let whole = on_threads(1, || part(0..40, 0..300));
    assert_eq!(whole, on_threads(3, || part(0..40, 0..300)));
    assert_eq!(whole, [part(0..40, 0..3), part(0..40, 3..141), part(0..40, 141..300)].concat());
    assert_eq!(whole, added(added(part(23..40, 0..300), part(0..5, 0..300)), part(5..23, 0..300)));

    let summary = revaluation.summary(whole, 0.9).unwrap();
    for (trades, total) in
        revaluation.by_trade(&summary, 7..300).unwrap().chunks(40).zip(&summary.pnl[7..])
    {
        assert_near(trades.iter().sum(), *total, 1e-6);
    }
}

#[test]
fn a_trade_and_its_opposite_have_no_pnl() {
    let (market, shifts) = (quoted(), wandering(20, 0.01));
    let mut opposite = payer();
    opposite.position = Position::Short;
    let desk = Desk::new(&market, Pricer::new()).unwrap();
    let book = resolved(&desk, &[payer(), opposite]);
    assert_eq!(
        Revaluation::new(&desk, &book, &shifts).unwrap().pnl(0..2, 0..20).unwrap(),
        [0.0; 20]
    );
}

#[test]
fn a_scenario_that_moves_a_quote_into_a_hole_is_refused_by_name() {
    let mut quotes = vec![VolQuote::new(30.0, 1.0, 0.01, 0.009)];
    quotes.extend([-0.003, 0.0, 0.003].map(|offset| VolQuote::new(5.0, 1.0, offset, 0.009)));
    let market = moved(|_| 0.0, Vols::normal(&quotes).unwrap());
    let desk = exact(&market);
    let swap = plain(Product::Swap, Side::Payer, 0.03, 0.0, 2.0);
    let book = resolved(&desk, &[swap, plain(Product::Swaption, Side::Payer, 0.037, 3.0, 4.0)]);
    let shifts = Shifts::new(&PARALLEL, vec![0.0, 0.0, -0.008, 0.0]).unwrap();
    let error = Revaluation::new(&desk, &book, &shifts).unwrap().pnl(0..2, 0..2).unwrap_err();
    assert_eq!((error.trade(), error.scenario()), (Some(1), Some(1)));
    assert!(error.to_string().contains("hole"), "{error}");
}

#[test]
fn bad_shifts_and_parts_are_refused() {
    let refusal = |factors: &[Factor], values: &[f64]| {
        Shifts::new(factors, values.to_vec()).unwrap_err().to_string()
    };
    let vol = |expiry, tenor| Factor::Vol { expiry, tenor };
    assert!(refusal(&[], &[]).contains("nothing is shifted"));
    assert!(refusal(&PARALLEL, &[0.0; 3]).contains("every factor"));
    assert!(refusal(&PARALLEL, &[0.0, f64::NAN]).contains("vol is no number"));
    assert!(refusal(&[PARALLEL[0]; 2], &[0.0; 2]).contains("both shift 5Y"));
    assert!(refusal(&[Factor::Rate { time: f64::NAN }], &[0.0]).contains("200 years"));
    assert!(
        refusal(&[vol(1.0, 2.0), vol(1.0, 5.0), vol(3.0, 2.0)], &[0.0; 3]).contains("add 3Yx5Y")
    );
    assert!(refusal(&PARALLEL[..1], &vec![0.0; 1_000_001]).contains("limit"));
    assert!(Shifts::from_history(&PARALLEL, &[0.03, 0.009]).is_err());

    let (market, shifts) = (quoted(), wandering(2, 0.01));
    let desk = exact(&market);
    let book = resolved(&desk, &[payer()]);
    let revaluation = Revaluation::new(&desk, &book, &shifts).unwrap();
    assert!(revaluation.pnl(0..2, 0..2).is_err() && revaluation.pnl(0..1, 1..3).is_err());
    assert!(
        revaluation.summary(vec![0.0], 0.99).is_err()
            && revaluation.summary(vec![0.0; 2], 1.0).is_err()
    );
}

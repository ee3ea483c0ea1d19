//! `solve`, `decide` and a book's buckets.

use approx::assert_abs_diff_eq;
use bermudan::Workspace;
use bermudan::desk::{
    Index, Lag, MarketData, Product, Strike, Target, Tenor, TermSheet, Unknown, Vols,
};

use crate::calls::{american, bond, quarterly};
use crate::fixture::{MONTHS, RATES, cube, day, desk, figures, flat, market, on, payer, price};

#[test]
fn a_term_that_is_solved_for_gives_the_target_when_it_is_written_in() {
    let market = market(Index::Sofr, RATES, None);
    let (desk, workspace) = (desk(&market), &mut Workspace::boxed());
    let write = |sheet: &TermSheet, unknown, value: f64| {
        let mut sheet = sheet.clone();
        match unknown {
            Unknown::Strike => sheet.strike = value.into(),
            Unknown::Spread => sheet.spread = vec![value],
            Unknown::MeanReversion => sheet.mean_reversion = Some(value),
            _ => sheet.credit_spread = Some(value),
        }
        sheet
    };
    for (sheet, unknown) in [
        (payer("2027-06-15", "2037-06-15"), Unknown::Strike),
        (payer("2027-06-15", "2037-06-15"), Unknown::MeanReversion),
        (quarterly(Product::Cancellable), Unknown::Spread),
        (american(bond(Product::CallableBond)), Unknown::CreditSpread),
        (bond(Product::PuttableBond), Unknown::Strike),
    ] {
        for value in [-0.02, 0.01, 0.07] {
            let target = price(&market, &write(&sheet, unknown, value));
            let trade = desk.resolve(&sheet).unwrap();
            let found = desk.solve(&trade, unknown, Target::Price(target), workspace).unwrap();
            assert_abs_diff_eq!(
                price(&market, &write(&sheet, unknown, found.value)),
                target,
                epsilon = 1e-3
            );
            assert_abs_diff_eq!(found.value, value, epsilon = 1e-4);
        }
    }
}

#[test]
fn solving_refuses_what_cannot_be_met() {
    let market = market(Index::Sofr, RATES, None);
    let (desk, workspace) = (desk(&market), &mut Workspace::boxed());
    let mut sheet = payer("2027-06-15", "2037-06-15");
    let swaption = desk.resolve(&sheet).unwrap();
    sheet.last_exercise = Some(sheet.start);
    let (european, own_price) = (desk.resolve(&sheet).unwrap(), price(&market, &sheet));
    sheet.product = Product::Swap;
    let swap = desk.resolve(&sheet).unwrap();
    for (trade, unknown, target, term) in [
        (&swaption, Unknown::Strike, Target::Price(-1.0), "target_price"),
        (&swaption, Unknown::Strike, Target::Price(f64::NAN), "target_price"),
        (&swaption, Unknown::Strike, Target::CleanPrice(100.0), "target_clean_price"),
        (&swaption, Unknown::CreditSpread, Target::Price(1.0), "credit_spread"),
        (&european, Unknown::MeanReversion, Target::Price(own_price), "mean_reversion"),
        (&swap, Unknown::MeanReversion, Target::Price(1.0), "mean_reversion"),
    ] {
        assert_eq!(desk.solve(trade, unknown, target, workspace).unwrap_err().term(), term);
    }
}

#[test]
fn a_decision_weighs_the_swap_against_the_later_exercises() {
    let at = |rate| {
        MarketData::new(on(Index::Sofr), flat(rate), None, Vols::normal(&cube()).unwrap()).unwrap()
    };
    let (market, workspace) = (at(0.04), &mut Workspace::boxed());
    let mut sheet = payer("2026-09-15", "2032-09-15");
    sheet.exercise_frequency = Some(Tenor::months(3));
    sheet.first_exercise = Some(day("2026-12-15").into());
    let (mut swap, mut later) = (payer("2026-12-15", "2032-09-15"), sheet.clone());
    (swap.product, later.first_exercise) = (Product::Swap, Some(day("2027-03-15").into()));

    let next = desk(&market).decide(&sheet, workspace).unwrap().unwrap();
    assert_eq!(next.date, Some(day("2026-12-11")));
    assert_abs_diff_eq!(next.enter, price(&market, &swap), epsilon = 1e-8);
    assert_abs_diff_eq!(next.hold, price(&market, &later), epsilon = 1e-8);
    let level = at(0.04 + next.break_even.unwrap());
    assert_abs_diff_eq!(price(&level, &swap), price(&level, &later), epsilon = 1e-3);
    assert!(desk(&market).decide(&swap, workspace).unwrap().is_none());

    // Due today, and deep in the money.
    (sheet.notice, sheet.strike) = (Some(Lag::Tenor(Tenor::months(6))), (-0.02).into());
    let today = desk(&market).decide(&sheet, workspace).unwrap().unwrap();
    assert_eq!(today.time, 0.0);
    assert_abs_diff_eq!(today.probability.unwrap(), 1.0, epsilon = 1e-12);
    assert_abs_diff_eq!(today.expected_life.unwrap(), 183.0 / 365.0, epsilon = 1e-9);
}

#[test]
fn a_book_with_its_hedges_has_no_risk_to_par_rates() {
    let market = market(Index::Sofr, RATES, None);
    let (desk, workspace) = (desk(&market), &mut Workspace::boxed());
    let sheets = [quarterly(Product::Cancellable), bond(Product::CallableBond)];
    let mut book = Vec::from(sheets.each_ref().map(|sheet| desk.resolve(sheet).unwrap()));
    let buckets = desk.buckets(&book, workspace).unwrap();
    let vega: f64 =
        buckets.iter().filter(|bucket| bucket.kind == "vol").map(|bucket| bucket.risk).sum();
    assert_abs_diff_eq!(
        vega,
        sheets.iter().map(|sheet| figures(&desk, sheet).vega).sum(),
        epsilon = 1e-9
    );

    for bucket in buckets.iter().filter(|bucket| bucket.kind == "par") {
        let months = (12.0 * bucket.tenor.unwrap()).round() as i32;
        let (rate, notional) =
            (RATES[MONTHS.binary_search(&months).unwrap()], bucket.hedge_notional.unwrap());
        let side = if notional > 0.0 { bermudan::Side::Payer } else { bermudan::Side::Receiver };
        let mut hedge = TermSheet::new(
            side,
            notional.abs(),
            Strike::from(rate),
            Tenor::days(0),
            Tenor::months(months),
        );
        hedge.product = Product::Swap;
        book.push(desk.resolve(&hedge).unwrap());
    }
    assert!(book.len() > 6);
    for bucket in
        desk.buckets(&book, workspace).unwrap().iter().filter(|bucket| bucket.kind == "par")
    {
        assert_abs_diff_eq!(bucket.risk, 0.0, epsilon = 1e-8);
    }
}

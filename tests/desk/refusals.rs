//! A bad term is refused under its own name, and a doubtful one earns a warning.

use bermudan::desk::{
    Conventions, DayCount, Error, Index, Lag, MarketData, Product, Strike, Tenor, TermSheet, Time,
    Trade, Vols,
};

use crate::fixture::*;

type Change = fn(&mut TermSheet);

fn resolve(conventions: &Conventions, change: Change) -> Result<Trade, Error> {
    let market = MarketData::new(conventions.clone(), flat(0.03), None, Vols::normal(&cube())?)?;
    let mut sheet = payer("2027-06-15", "2032-06-15");
    sheet.frequency = Some(Tenor::years(1));
    change(&mut sheet);
    desk(&market).resolve(&sheet)
}

fn at(date: &str) -> Time {
    day(date).into()
}

fn in_years(sheet: &mut TermSheet) -> &mut TermSheet {
    (sheet.start, sheet.end) = (Time::Years(1.0), Time::Years(6.0));
    sheet
}

#[test]
fn a_trade_is_priced_only_on_the_day_that_it_was_resolved() {
    let trade = resolve(&Conventions::on(TODAY), |_| {}).unwrap();
    let vols = Vols::normal(&cube()).unwrap();
    let later =
        MarketData::new(Conventions::on(day("2026-09-15")), flat(0.03), None, vols).unwrap();
    let refusal = desk(&later).price(&trade, &mut bermudan::Workspace::boxed()).unwrap_err();
    assert!(refusal.to_string().contains("resolve it again"), "{refusal}");
}

#[test]
fn bad_terms_on_an_index_are_named() {
    let cases: [(&str, Change); 22] = [
        ("notional", |sheet| sheet.notional = vec![]),
        ("notional", |sheet| sheet.notional = vec![1.0, 2.0]),
        ("notional", |sheet| sheet.notional = vec![-1.0]),
        ("strike", |sheet| sheet.strike = f64::NAN.into()),
        ("strike", |sheet| {
            (sheet.start, sheet.end, sheet.strike) =
                (at("2026-01-15"), at("2027-01-15"), Strike::OverPar(vec![0.0]))
        }),
        ("spread", |sheet| sheet.spread = vec![0.001; 4]),
        ("start", |sheet| sheet.start = Time::Years(1.0)),
        ("end", |sheet| sheet.end = at("2027-06-15")),
        ("frequency", |sheet| {
            (sheet.frequency, sheet.end) = (Some(Tenor::days(1)), at("2027-07-15"))
        }),
        ("float_frequency", |sheet| sheet.float_frequency = Some(Tenor::years(2))),
        ("calendar", |sheet| sheet.calendar = Some("USGS+Narnia".into())),
        ("payment_lag", |sheet| sheet.payment_lag = Some(Lag::Tenor(Tenor::months(1)))),
        ("notice", |sheet| sheet.notice = Some(Lag::Years(-0.1))),
        ("first_exercise", |sheet| sheet.first_exercise = Some(at("2031-07-15"))),
        ("last_exercise", |sheet| {
            (sheet.first_exercise, sheet.last_exercise) =
                (Some(at("2030-06-15")), Some(at("2028-06-15")))
        }),
        ("exercise_frequency", |sheet| sheet.exercise_frequency = Some(Tenor::months(18))),
        ("exercise_dates", |sheet| sheet.exercise_dates = vec![at("2029-06-15"), at("2028-06-15")]),
        ("exercise_dates", |sheet| sheet.exercise_dates = vec![at("2032-06-15")]),
        ("fee", |sheet| sheet.fee = vec![0.01, 0.005]),
        ("fixing", |sheet| {
            (sheet.product, sheet.start, sheet.end) =
                (Product::Swap, at("2026-01-15"), at("2031-01-15"))
        }),
        ("index", |sheet| sheet.index = Some("SONIA".into())),
        ("mean_reversion", |sheet| sheet.mean_reversion = None),
    ];
    for (term, change) in cases {
        assert_eq!(resolve(&on(Index::Sofr), change).map_err(|error| error.term()), Err(term));
    }
}

#[test]
fn bad_terms_without_an_index_are_named() {
    let cases: [(&str, Change); 6] = [
        ("frequency", |sheet| sheet.frequency = None),
        ("currency", |sheet| {
            (sheet.index, sheet.currency) = (Some("SOFR".into()), Some("EUR".into()))
        }),
        ("calendar", |sheet| in_years(sheet).calendar = Some("USGS".into())),
        ("day_count", |sheet| in_years(sheet).day_count = Some(DayCount::Actual360)),
        ("notice", |sheet| in_years(sheet).notice = Some(Lag::BusinessDays(2))),
        ("end_of_month", |sheet| in_years(sheet).end_of_month = Some(true)),
    ];
    for (term, change) in cases {
        assert_eq!(
            resolve(&Conventions::on(TODAY), change).map_err(|error| error.term()),
            Err(term)
        );
    }
    assert_eq!(resolve(&Conventions::default(), |_| {}).unwrap_err().term(), "start");
    assert!(Conventions::default().with_index(Index::Sofr).is_err());
}

#[test]
fn doubtful_terms_earn_one_warning_each() {
    let (sofr, no_index) = (on(Index::Sofr), Conventions::on(TODAY));
    let cases: [(&Conventions, &str, Change); 9] = [
        (&no_index, "counts from the valuation date", |sheet| sheet.end = Tenor::years(10).into()),
        (&no_index, "every weekday", |sheet| sheet.notice = Some(Lag::BusinessDays(5))),
        (&no_index, "give --index", |sheet| sheet.index = Some("SOFR".into())),
        (&sofr, "do not apply", |sheet| _ = in_years(sheet)),
        (&sofr, "2BD", |sheet| sheet.payment_lag = Some(Lag::Tenor(Tenor::days(2)))),
        (&sofr, "still to be decided", |sheet| sheet.last_exercise = Some(at("2026-06-01"))),
        (&sofr, "due today", |sheet| sheet.start = at("2026-06-17")),
        (&sofr, "no exercise is left", |sheet| {
            (sheet.start, sheet.end) = (at("2022-01-15"), at("2027-01-15"))
        }),
        (&sofr, "no effect on a swap", |sheet| {
            (sheet.product, sheet.fee) = (Product::Swap, vec![0.01])
        }),
    ];
    for (conventions, words, change) in cases {
        let trade = resolve(conventions, change).unwrap();
        assert!(matches!(trade.warnings(), [one] if one.to_string().contains(words)), "{words}");
    }
    assert_eq!(resolve(&sofr, |_| {}).unwrap().warnings(), []);
}

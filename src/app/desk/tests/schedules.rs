use super::{TODAY, dates, day, on, resolve, resolve_with, sheet};
use crate::desk::term_sheets::swap::PerPeriod;
use crate::desk::{Basket, Conventions, Index, Lag, RollDay, Stub, Tenor, TermSheet, Time, Trade};

/// With no index, and so no calendar.
fn plain(months: i32, sheet: TermSheet) -> Trade {
    let sheet = TermSheet { frequency: Some(Tenor::months(months)), ..sheet };
    resolve(Conventions::on(TODAY), &sheet).unwrap()
}

fn decisions(trade: &Trade) -> String {
    dates(&trade.decisions.iter().map(|decision| decision.time).collect::<Vec<_>>())
}

fn entries(trade: &Trade) -> Vec<usize> {
    trade.decisions.iter().map(|decision| decision.period).collect()
}

#[test]
fn each_stub_is_where_it_says() {
    let cases = [
        (Stub::ShortFirst, "2027-01-10 2027-04-20 2028-04-20 2029-04-20"),
        (Stub::LongFirst, "2027-01-10 2028-04-20 2029-04-20"),
        (Stub::ShortLast, "2027-01-10 2028-01-10 2029-01-10 2029-04-20"),
        (Stub::LongLast, "2027-01-10 2028-01-10 2029-04-20"),
    ];
    for (stub, edges) in cases {
        let trade = plain(12, TermSheet { stub, ..sheet("2027-01-10", "2029-04-20") });
        assert_eq!(dates(&trade.swap.fixed.edges), edges);
    }
}

#[test]
fn a_roll_date_within_seven_days_of_either_side_of_the_end_makes_no_stub() {
    for (start, periods) in [("2027-04-12", 3), ("2027-04-13", 2), ("2027-04-27", 2)] {
        assert_eq!(plain(12, sheet(start, "2029-04-20")).swap.fixed.periods(), periods, "{start}");
    }
    for (start, periods) in [("2027-04-13", 2), ("2027-04-27", 2), ("2027-04-28", 1)] {
        let long = TermSheet { stub: Stub::LongFirst, ..sheet(start, "2029-04-20") };
        assert_eq!(plain(12, long).swap.fixed.periods(), periods, "{start}");
    }
}

#[test]
fn a_lists_value_for_an_absorbed_stub_is_ignored() {
    for (stub, kept) in [(Stub::ShortFirst, [2.0, 1.0]), (Stub::ShortLast, [3.0, 2.0])] {
        let notional = vec![3.0, 2.0, 1.0];
        let trade = plain(12, TermSheet { stub, notional, ..sheet("2027-04-18", "2029-04-20") });
        assert_eq!(trade.swap.notional, PerPeriod::Each(kept.to_vec()));
    }
}

#[test]
fn periods_in_days_keep_their_short_stub() {
    let weekly = TermSheet { frequency: Some(Tenor::days(7)), ..sheet("2027-04-04", "2027-04-20") };
    let trade = resolve(Conventions::on(TODAY), &weekly).unwrap();
    assert_eq!(dates(&trade.swap.fixed.edges), "2027-04-04 2027-04-06 2027-04-13 2027-04-20");
}

#[test]
fn month_ends_roll_to_month_ends_unless_told_not_to() {
    let month_ends = sheet("2027-08-31", "2029-02-28");
    let edges = |sheet| dates(&plain(6, sheet).swap.fixed.edges);
    assert_eq!(edges(month_ends.clone()), "2027-08-31 2028-02-29 2028-08-31 2029-02-28");
    let clamped = TermSheet { end_of_month: Some(false), ..month_ends };
    assert_eq!(edges(clamped), "2027-08-31 2028-02-28 2028-08-28 2029-02-28");
    let mid_month = TermSheet { end_of_month: Some(true), ..sheet("2027-06-15", "2029-06-15") };
    assert_eq!(plain(6, mid_month).warnings()[0].term(), "end_of_month");
}

#[test]
fn legs_roll_on_the_roll_day_and_keep_their_ends() {
    for (roll_day, start, end, edges) in [
        (
            RollDay::Day(30),
            "2027-08-30",
            "2029-02-28",
            "2027-08-30 2028-02-29 2028-08-30 2029-02-28",
        ),
        (RollDay::Imm, "2027-09-15", "2029-03-21", "2027-09-15 2028-03-15 2028-09-20 2029-03-21"),
        (
            RollDay::EndOfMonth,
            "2027-01-15",
            "2028-06-02",
            "2027-01-15 2027-05-31 2027-11-30 2028-06-02",
        ),
        (RollDay::Day(1), "2027-06-01", "2028-05-30", "2027-06-01 2027-12-01 2028-05-30"),
    ] {
        let sheet =
            TermSheet { roll_day: Some(roll_day), end_of_month: Some(true), ..sheet(start, end) };
        assert_eq!(dates(&plain(6, sheet).swap.fixed.edges), edges);
    }
    for day in [0, 7, 32, 200] {
        let sheet =
            TermSheet { roll_day: Some(RollDay::Day(day)), ..sheet("2027-06-15", "2029-06-15") };
        assert_eq!(resolve(on(Index::Sofr), &sheet).unwrap_err().term(), "roll_day");
    }
}

#[test]
fn a_roll_day_moves_no_calibration_swap_of_an_index() {
    let imm = TermSheet { roll_day: Some(RollDay::Imm), ..sheet("2027-09-15", "2029-09-19") };
    let trade = resolve(on(Index::Sofr), &imm).unwrap();
    assert_eq!(dates(&trade.swap.fixed.edges), "2027-09-15 2028-09-20 2029-09-19");
    let quoted = trade.calibration_swaps.fixed_edges(0).unwrap();
    assert_eq!(dates(quoted), "2027-09-15 2028-09-19 2029-09-19");
}

#[test]
fn spot_on_a_holiday_is_a_business_day() {
    let spot = |index| Conventions::on(day("2026-06-13")).with_index(index).unwrap().spot(index);
    assert_eq!(
        [Index::Sonia, Index::Sofr].map(spot),
        ["2026-06-15", "2026-06-16"].map(|spot| Ok(day(spot)))
    );
}

#[test]
fn an_index_counts_tenors_from_spot_and_adjusts_lags_and_notice() {
    // Spot is Wednesday 17 June. Juneteenth closes the 18th in 2027 and the 19th in 2028 and 2029.
    let (start, end) = (Tenor::years(1).into(), Tenor::years(2).into());
    let trade =
        resolve(on(Index::Sofr), &TermSheet { start, end, ..sheet("2000-01-01", "2000-01-01") })
            .unwrap();
    let leg = &trade.swap.fixed;
    assert_eq!(dates(&leg.edges), "2027-06-17 2028-06-20 2029-06-18");
    assert_eq!(dates(leg.lagged_edges()), "2027-06-22 2028-06-22 2029-06-21");
    assert_eq!(leg.accruals, [369.0 / 360.0, 363.0 / 360.0]);
    assert_eq!(decisions(&trade), "2027-06-15 2028-06-15");
    assert_eq!(trade.calibration_swaps, Default::default(), "the trade is the index's own swap");
}

#[test]
fn a_notice_in_months_goes_back_to_a_business_day() {
    let notice = Some(Lag::Tenor(Tenor::months(1)));
    let sheet = TermSheet { notice, ..sheet("2027-04-29", "2029-04-29") };
    // 29 March 2027 is Easter Monday. The second period starts on Friday 28 April.
    assert_eq!(decisions(&resolve(on(Index::Estr), &sheet).unwrap()), "2027-03-25 2028-03-28");
    assert_eq!(decisions(&plain(12, sheet)), "2027-03-29 2028-03-29");
}

#[test]
fn a_date_enters_a_period_that_started_up_to_seven_days_before() {
    let listed = ["2027-06-01", "2028-06-22", "2028-06-23"].map(|date| Time::Date(day(date)));
    let sheet = TermSheet { exercise_dates: listed.to_vec(), ..sheet("2027-06-15", "2031-06-15") };
    let trade = resolve(on(Index::Sofr), &sheet).unwrap();
    assert_eq!(entries(&trade), [0, 1, 2]);
    assert_eq!(decisions(&trade), "2027-06-01 2028-06-22 2028-06-23");
}

#[test]
fn calls_are_counted_from_the_first_exercise_even_if_it_is_past() {
    let sheet = TermSheet {
        first_exercise: Some(day("2025-09-01").into()),
        last_exercise: Some(day("2029-03-01").into()),
        exercise_frequency: Some(Tenor::years(1)),
        fee: vec![0.04, 0.03, 0.02, 0.01],
        ..sheet("2025-03-01", "2031-03-01")
    };
    let trade = plain(6, sheet);
    assert_eq!(decisions(&trade), "2025-09-01 2026-09-01 2027-09-01 2028-09-01");
    let fees: Vec<_> = trade.live_decisions().iter().map(|decision| decision.fee).collect();
    assert_eq!(fees, [0.03, 0.02, 0.01]);
}

#[test]
fn trailing_zero_notionals_end_both_legs_and_the_exercises() {
    let amortised =
        TermSheet { notional: vec![2.0, 1.0, 0.0, 0.0], ..sheet("2027-06-15", "2031-06-15") };
    let short = TermSheet { notional: vec![2.0, 1.0], ..sheet("2027-06-15", "2029-06-15") };
    let [amortised, short] =
        [amortised, short].map(|sheet| resolve(on(Index::Euribor3M), &sheet).unwrap());
    assert_eq!(dates(amortised.calibration_swaps.fixed_edges(1).unwrap()), "2028-06-15 2029-06-15");
    assert_eq!((amortised.swap, amortised.decisions), (short.swap, short.decisions));
}

#[test]
fn a_calibration_swap_is_the_indexs_own_from_the_start_entered() {
    let half_yearly =
        TermSheet { frequency: Some(Tenor::months(6)), ..sheet("2027-03-15", "2029-03-15") };
    let swaps = resolve(on(Index::Sonia), &half_yearly).unwrap().calibration_swaps;
    assert_eq!(dates(swaps.fixed_edges(0).unwrap()), "2027-03-15 2028-03-15 2029-03-15");
    assert_eq!(dates(swaps.fixed_edges(1).unwrap()), "2027-09-15 2028-03-15 2029-03-15");
    assert_eq!(dates(swaps.fixed_edges(3).unwrap()), "2028-09-15 2029-03-15");
}

#[test]
fn a_matched_basket_shortens_the_swaps_of_an_amortising_trade_alone() {
    let level = sheet("2027-03-15", "2031-03-15");
    let amortising = TermSheet { notional: vec![4.0, 3.0, 2.0, 1.0], ..level.clone() };
    // The mean life is 1.5 years from the first start, and 0.83 from the third.
    let swaps =
        resolve_with(Basket::Matched, on(Index::Sonia), &amortising).unwrap().calibration_swaps;
    assert_eq!(dates(swaps.fixed_edges(0).unwrap()), "2027-03-15 2028-03-15 2029-03-15 2030-03-15");
    assert_eq!(dates(swaps.fixed_edges(2).unwrap()), "2029-03-15 2030-03-15 2031-03-17");
    assert_eq!(
        resolve_with(Basket::Matched, on(Index::Sonia), &level),
        resolve(on(Index::Sonia), &level)
    );
}

#[test]
fn a_matched_basket_rolls_on_past_the_end_of_an_accreting_trade() {
    // The mean life is 2.2 years from the first start, and 1.39 from the second.
    let accreting = TermSheet {
        notional: vec![1.0, 1.0, 8.0],
        frequency: Some(Tenor::years(1)),
        float_frequency: Some(Tenor::months(3)),
        ..sheet("2027-03-15", "2030-03-15")
    };
    let in_years =
        TermSheet { start: Time::Years(1.0), end: Time::Years(4.0), ..accreting.clone() };
    let ends = |conventions, sheet| {
        let swaps = resolve_with(Basket::Matched, conventions, sheet).unwrap().calibration_swaps;
        swaps.borrowed().unwrap();
        [0, 1, 2].map(|exercise| *swaps.fixed_edges(exercise).unwrap().last().unwrap())
    };
    assert_eq!(dates(&ends(on(Index::Sonia), &accreting)), "2031-03-17 2031-03-17 2030-03-15");
    assert_eq!(
        dates(&ends(Conventions::on(TODAY), &accreting)),
        "2031-03-15 2031-03-15 2030-03-15"
    );
    assert_eq!(ends(Conventions::default(), &in_years), [5.0, 5.0, 4.0]);
    let long =
        TermSheet { end: Time::Years(91.0), frequency: Some(Tenor::years(30)), ..in_years.clone() };
    let matched = resolve_with(Basket::Matched, Conventions::default(), &long);
    assert_eq!(matched, resolve(Conventions::default(), &long), "the next end is past 100 years");
}

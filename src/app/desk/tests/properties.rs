//! What must hold of any term sheet, on seeded draws.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{TODAY, on, resolve_with, sheet};
use crate::desk::dates::time::{
    Step, add_days, date_at, day_number, days_between, ends_month, is_weekend,
};
use crate::desk::term_sheets::leg::Leg;
use crate::desk::term_sheets::roll::Roll;
use crate::desk::{Adjustment, Basket, DayCount, Index, Lag, Stub, Tenor, TermSheet, Time};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..Config::with_cases(400) }
}

fn indexes() -> impl Strategy<Value = Index> {
    select(&[Index::Sofr, Index::Estr, Index::Sonia, Index::Tona, Index::Euribor3M][..])
}

prop_compose! {
    fn sheets()(
        start in -900..900,
        months in 3..240,
        odd_days in prop_oneof![Just(0), -12..12],
        frequency in select(&[3, 6, 12][..]),
        stub in select(&[Stub::ShortFirst, Stub::ShortLast, Stub::LongFirst, Stub::LongLast][..]),
        adjustment in select(&[
            Adjustment::ModifiedFollowing,
            Adjustment::Following,
            Adjustment::Preceding,
            Adjustment::Unadjusted,
        ][..]),
        calendar in select(&["USNY+GBLO", "EUTA", "CHZU"][..]),
        lag in 0..6u16,
    ) -> TermSheet {
        let start = add_days(TODAY, start);
        TermSheet {
            start: start.into(),
            end: Step { months, days: odd_days }.from(start, 1).into(),
            frequency: Some(Tenor::months(frequency)),
            day_count: Some(DayCount::Actual365Fixed),
            stub,
            adjustment: Some(adjustment),
            calendar: Some(calendar.into()),
            payment_lag: Some(Lag::BusinessDays(lag)),
            ..sheet("2000-01-01", "2000-01-01")
        }
    }
}

fn rises(times: &[f64]) -> bool {
    times.is_sorted_by(|earlier, later| earlier < later)
}

fn ends(leg: &Leg) -> [f64; 2] {
    [leg.edges[0], leg.edges[leg.periods()]]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn days_and_weekends_are_counted_as_jiff_counts_them(days in -3_000_000..2_900_000) {
        let date = add_days(TODAY, days);
        prop_assert_eq!(days_between(TODAY, date), days);
        prop_assert_eq!(is_weekend(day_number(date)), date.weekday().to_monday_one_offset() > 5);
    }

    #[test]
    fn dates_rise_and_both_legs_tile_the_trade(index in indexes(), sheet in sheets()) {
        let trade = resolve_with(Basket::Coterminal, on(index), &sheet).unwrap();
        let (fixed, floating) = (&trade.swap.fixed, trade.swap.floating());
        for leg in [fixed, floating] {
            prop_assert!(rises(&leg.edges) && rises(leg.lagged_edges()));
            prop_assert!(leg.edges.iter().zip(leg.lagged_edges()).all(|(edge, paid)| edge <= paid));
        }
        let [start, end] = ends(fixed);
        prop_assert_eq!(ends(floating), [start, end]);
        prop_assert!((fixed.accruals.iter().sum::<f64>() - (end - start)).abs() < 1e-12);
        for (time, written) in [(start, sheet.start), (end, sheet.end)] {
            let Time::Date(written) = written else { unreachable!() };
            prop_assert!(date_at(TODAY, time).duration_until(written).as_hours().abs() <= 5 * 24);
        }
        let decisions: Vec<_> = trade.decisions.iter().map(|decision| decision.time).collect();
        prop_assert!(rises(&decisions));
        prop_assert!(decisions.iter().zip(fixed.starts()).all(|(decision, start)| decision <= start));
    }

    #[test]
    fn shared_calibration_swaps_are_those_rolled_one_by_one(
        index in indexes(), mut sheet in sheets(), is_standard: bool
    ) {
        if is_standard {
            let TermSheet { start, end, .. } = sheet;
            sheet = TermSheet { start, end, ..super::sheet("2000-01-01", "2000-01-01") };
        }
        let conventions = on(index);
        let trade = resolve_with(Basket::Coterminal, conventions.clone(), &sheet).unwrap();
        let (Time::Date(start), Time::Date(end)) = (sheet.start, sheet.end) else { unreachable!() };
        let roll = Roll::standard(12, ends_month(start) && ends_month(end));
        let rules = conventions.standard_rules(index).unwrap();
        for (exercise, decision) in trade.live_decisions().iter().enumerate() {
            let own = &trade.swap.fixed.edges[decision.period..];
            let dates = roll.dates("end", date_at(TODAY, own[0]), end).unwrap().dates;
            let alone = rules.leg(&dates, DayCount::Actual360);
            prop_assert_eq!(trade.calibration_swaps.fixed_edges(exercise).unwrap_or(own), alone.edges);
        }
    }
}

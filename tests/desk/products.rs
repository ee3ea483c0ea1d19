//! Swaps, cancellables, positions and strikes at the money.

use approx::assert_abs_diff_eq;
use bermudan::desk::{
    Conventions, Index, MarketData, Position, Product, Strike, Stub, Tenor, TermSheet, Time, Vols,
};
use bermudan::{Side, Workspace};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::fixture::*;

fn as_product(product: Product, side: Side, sheet: &TermSheet) -> TermSheet {
    let mut sheet = sheet.clone();
    (sheet.product, sheet.side) = (product, side);
    sheet
}

prop_compose! {
    fn sheets()(
        start in -700..700,
        years in 3..12,
        months in select(&[3, 6, 12][..]),
        stub in select(&[Stub::ShortFirst, Stub::LongLast][..]),
        strike in 0.02..0.05,
        spread in -0.002..0.004,
    ) -> TermSheet {
        let mut sheet = payer("2027-06-15", "2028-06-15");
        (sheet.start, sheet.end) = (Tenor::days(start).into(), Tenor::months(12 * years + 1).into());
        (sheet.frequency, sheet.stub) = (Some(Tenor::months(months)), stub);
        (sheet.strike, sheet.spread, sheet.fixing) = (Strike::from(strike), vec![spread], Some(0.03));
        sheet
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..Config::with_cases(48)
    })]

    #[test]
    fn a_cancellable_is_its_swap_plus_the_opposite_bermudan(
        index in select(&INDEXES[..]), sheet in sheets()
    ) {
        let market = market(index, RATES, None);
        let of = |product, side| figures(&desk(&market), &as_product(product, side, &sheet));
        let cancellable = of(Product::Cancellable, Side::Payer);
        let (swap, option) = (of(Product::Swap, Side::Payer), of(Product::Swaption, Side::Receiver));
        prop_assert!(option.price > 0.0);
        prop_assert!((cancellable.price - swap.price - option.price).abs() < 1e-9);
        prop_assert!((cancellable.dv01 - swap.dv01 - option.dv01).abs() < 1e-9);
        prop_assert!((cancellable.deltas.discount.iter().sum::<f64>() - cancellable.dv01).abs() < 1e-6);
        prop_assert_eq!(cancellable.vega, option.vega);
    }

    /// The two sides of this are priced by different code: the core's flows, and the linear swap.
    #[test]
    fn a_european_payer_less_its_receiver_is_the_swap(
        index in select(&INDEXES[..]), mut sheet in sheets(), start in 30..900
    ) {
        let market = market(index, RATES, Some(RATES.map(|rate| rate + 0.002)));
        sheet.start = Tenor::days(start).into();
        let swap = price(&market, &as_product(Product::Swap, Side::Payer, &sheet));
        sheet.last_exercise = Some(Time::Years(0.0));
        let [payer, receiver] = [Side::Payer, Side::Receiver]
            .map(|side| price(&market, &as_product(Product::Swaption, side, &sheet)));
        prop_assert!((payer - receiver - swap).abs() < 0.01, "{payer} - {receiver} is not {swap}");
    }
}

#[test]
fn the_short_party_has_every_figure_with_the_other_sign() {
    let market = market(Index::Sofr, RATES, None);
    let mut sheet =
        as_product(Product::Cancellable, Side::Payer, &payer("2027-09-20", "2035-09-20"));
    let long = figures(&desk(&market), &sheet);
    sheet.position = Position::Short;
    let short = figures(&desk(&market), &sheet);
    let all = |of: Figures| {
        [vec![of.price, of.dv01, of.vega], of.deltas.discount, of.deltas.par, of.vega_buckets]
            .concat()
    };
    assert_eq!(all(long), all(short).into_iter().map(|figure| -figure).collect::<Vec<_>>());
}

#[test]
fn a_running_period_pays_its_fixing() {
    // One period is left: 273 days have run of it, and 92 remain. Neither index has a payment lag.
    let mut swap = as_product(Product::Swap, Side::Payer, &payer("2024-09-15", "2026-09-15"));
    (swap.fixing, swap.float_frequency) = (Some(0.05), Some(Tenor::years(1)));
    let worth = |index| {
        let vols = Vols::normal(&cube()).unwrap();
        price(&MarketData::new(on(index), flat(0.03), None, vols).unwrap(), &swap) / NOTIONAL
    };
    let discount = (-0.03f64 * 92.0 / 365.0).exp();
    let compounded = 1.0 + 0.05 * 273.0 / 365.0 - (1.0 + 0.036) * discount;
    assert_abs_diff_eq!(worth(Index::Sonia), compounded, epsilon = 1e-14);
    assert_abs_diff_eq!(
        worth(Index::Euribor6M),
        (0.05 * 365.0 / 360.0 - 0.036) * discount,
        epsilon = 1e-14
    );
}

#[test]
fn without_past_rates_a_period_that_ended_today_is_left_out() {
    let market = market(Index::Sofr, RATES, None);
    let swap = |start| as_product(Product::Swap, Side::Payer, &payer(start, "2029-06-15"));
    assert_eq!(price(&market, &swap("2024-06-15")), price(&market, &swap("2026-06-15")));
}

#[test]
fn at_the_money_the_periods_still_to_start_are_worth_nothing() {
    let market = market(Index::Euribor3M, RATES, Some(RATES.map(|rate| rate + 0.002)));
    let mut seasoned = payer("2025-09-15", "2029-09-15");
    (seasoned.notional, seasoned.spread) = (vec![4e4, 3e4, 2e4, 1e4], vec![0.003]);
    seasoned.strike = Strike::OverPar(vec![0.0025]);
    let strike = desk(&market).resolve(&seasoned).unwrap().strikes().next().unwrap();

    let mut rest = as_product(Product::Swap, Side::Payer, &seasoned);
    (rest.start, rest.notional) = (day("2026-09-15").into(), vec![3e4, 2e4, 1e4]);
    rest.strike = Strike::from(strike - 0.0025);
    assert_abs_diff_eq!(price(&market, &rest), 0.0, epsilon = 1e-9);
}

#[test]
fn a_trade_in_years_needs_no_date_and_prices_as_in_the_core() {
    use bermudan::{Curve, Engine, Market, Pricer, Schedule, Swaption, Volatility};
    let vols = Vols::hull_white(&[1.0], &[0.009]).unwrap();
    let market = MarketData::new(Conventions::default(), flat(0.03), None, vols).unwrap();
    let mut sheet = TermSheet::new(Side::Payer, NOTIONAL, 0.03, Time::Years(0.7), Time::Years(8.0));
    (sheet.frequency, sheet.mean_reversion) = (Some(Tenor::months(6)), Some(0.03));

    let factors = [(-0.03f64).exp()];
    let core = Market::new(
        Curve::new(&[1.0], &factors).unwrap(),
        Volatility::constant(0.009).unwrap(),
        0.03,
    );
    let swaption =
        Swaption::new(Side::Payer, Schedule::regular(0.7, 8.0, 0.5).unwrap(), NOTIONAL, 0.03);
    let (pricer, mut workspace) = (Pricer::new().only(Engine::Exact), Workspace::boxed());
    let expected = pricer.price(&swaption.unwrap(), &core.unwrap(), &mut workspace).unwrap().price;
    assert_abs_diff_eq!(price(&market, &sheet), expected, epsilon = 1e-9);
}

#[test]
fn midway_between_two_starts_the_core_and_a_term_sheet_both_enter_the_first() {
    use bermudan::{Curve, Engine, Market, Pricer, Schedule, Swaption, Volatility};
    let vols = Vols::hull_white(&[1.0], &[0.009]).unwrap();
    let market = MarketData::new(Conventions::default(), flat(0.03), None, vols).unwrap();
    let factors = [(-0.03f64).exp()];
    let curve = Curve::new(&[1.0], &factors).unwrap();
    let core = Market::new(curve, Volatility::constant(0.009).unwrap(), 0.03).unwrap();
    let (pricer, mut workspace) = (Pricer::new().only(Engine::Exact), Workspace::boxed());
    for first_day in 300..320 {
        // Two periods of ten days, far in the money.
        let [start, middle, end] = [0, 5, 20].map(|days| f64::from(first_day + days) / 365.0);
        let mut sheet =
            TermSheet::new(Side::Payer, NOTIONAL, -0.1, Time::Years(start), Time::Years(end));
        (sheet.frequency, sheet.mean_reversion) = (Some(Tenor::days(10)), Some(0.03));
        let both = price(&market, &as_product(Product::Swap, Side::Payer, &sheet));
        sheet.exercise_dates = vec![Time::Years(middle)];
        assert_abs_diff_eq!(price(&market, &sheet), both, epsilon = 1e-2);

        let (schedule, times) = (Schedule::regular(start, end, 10.0 / 365.0).unwrap(), [middle]);
        let swaption = Swaption::new(Side::Payer, schedule, NOTIONAL, -0.1).unwrap();
        let swaption = swaption.with_exercise_times(&times).unwrap();
        assert_abs_diff_eq!(
            pricer.price(&swaption, &core, &mut workspace).unwrap().price,
            both,
            epsilon = 1e-2
        );
    }
}

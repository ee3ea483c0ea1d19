//! Past rates, unpaid coupons, decisions of today and of the past, and settlement in cash.

use approx::assert_abs_diff_eq;
use bermudan::desk::{
    Conventions, Date, Desk, Index, Lag, MarketData, Product, Settlement, Strike, TermSheet,
    VolQuote, Vols,
};
use bermudan::{Pricer, Side, Workspace};

use crate::fixture::*;

/// Of the flat curve.
const RATE: f64 = 0.03;

fn flat_market(conventions: Conventions) -> MarketData {
    MarketData::new(conventions, flat(RATE), None, Vols::normal(&cube()).unwrap()).unwrap()
}

fn with_rates(index: Index, rates: &[(&str, f64)]) -> MarketData {
    let rates = rates.iter().map(|&(date, rate)| (day(date), rate));
    flat_market(on(index).with_fixings(rates).unwrap())
}

fn discount(days: f64) -> f64 {
    (-RATE * days / 365.0).exp()
}

fn of(product: Product, start: &str, end: &str) -> TermSheet {
    let mut sheet = payer(start, end);
    sheet.product = product;
    sheet
}

fn warnings(market: &MarketData, sheet: &TermSheet) -> String {
    desk(market).resolve(sheet).unwrap().warnings().iter().map(ToString::to_string).collect()
}

fn refusal(market: &MarketData, sheet: &TermSheet) -> String {
    desk(market).resolve(sheet).unwrap_err().to_string()
}

/// Today is a Monday.
const NIGHTS: [(&str, f64); 4] =
    [("2026-06-10", 0.05), ("2026-06-11", 0.04), ("2026-06-12", 0.06), ("2026-06-16", 7.0)];

#[test]
fn a_running_period_compounds_each_night_and_names_one_that_is_missing() {
    let mut swap = of(Product::Swap, "2026-06-11", "2026-07-15");
    let so_far = (1.0 + 0.04 / 360.0) * (1.0 + 0.06 * 3.0 / 360.0);
    let right = NOTIONAL * discount(32.0) * (so_far / discount(30.0) - 1.0 - 0.036 * 34.0 / 360.0);
    assert_abs_diff_eq!(price(&with_rates(Index::Sofr, &NIGHTS), &swap), right, epsilon = 1e-10);

    let with_gap = with_rates(Index::Sofr, &NIGHTS[..2]);
    assert!(refusal(&with_gap, &swap).contains("2026-06-12"));
    swap.fixing = Some((so_far - 1.0) * 90.0);
    assert_abs_diff_eq!(price(&with_gap, &swap), right, epsilon = 1e-10);
}

#[test]
fn a_period_from_a_holiday_starts_on_the_rate_before_it() {
    let mut swap = of(Product::Swap, "2026-06-13", "2026-07-15");
    swap.adjustment = Some(bermudan::desk::Adjustment::Unadjusted);
    let from_file = price(&with_rates(Index::Sofr, &NIGHTS), &swap);
    swap.fixing = Some(0.06);
    assert_abs_diff_eq!(from_file, price(&flat_market(on(Index::Sofr)), &swap), epsilon = 1e-10);
}

#[test]
fn a_coupon_counts_until_it_is_paid() {
    let (with, without) = (with_rates(Index::Sofr, &NIGHTS), flat_market(on(Index::Sofr)));
    let due_tomorrow = of(Product::Swap, "2026-06-10", "2026-06-12");
    let interest = (1.0 + 0.05 / 360.0) * (1.0 + 0.04 / 360.0) - 1.0 - 0.036 * 2.0 / 360.0;
    let right = NOTIONAL * interest * discount(1.0);
    assert_abs_diff_eq!(price(&with, &due_tomorrow), right, epsilon = 1e-10);
    assert_eq!(warnings(&with, &due_tomorrow), "");
    assert_eq!(price(&without, &due_tomorrow), 0.0);
    assert!(warnings(&without, &due_tomorrow).contains("not yet paid"));

    let paid_today = of(Product::Swap, "2026-06-10", "2026-06-11");
    assert_eq!(price(&with, &paid_today), 0.0);
    assert!(!warnings(&without, &paid_today).contains("paid"));
}

#[test]
fn euribor_counts_from_its_fixing_date() {
    let known = with_rates(Index::Euribor6M, &[("2026-06-12", 0.05), ("2026-06-15", 0.05)]);
    let unknown = flat_market(on(Index::Euribor6M));
    for (start, end, days, is_late) in
        [("2026-06-16", "2026-12-16", 184.0, true), ("2026-06-17", "2026-12-17", 185.0, false)]
    {
        let mut swap = of(Product::Swap, start, end);
        let right = NOTIONAL * (0.05 * 183.0 / 360.0 - 0.036 / 2.0) * discount(days);
        let found = figures(&desk(&known), &swap);
        assert_abs_diff_eq!(found.price, right, epsilon = 1e-10);
        assert_abs_diff_eq!(found.dv01, -1e-4 * right * days / 365.0, epsilon = 1e-12);
        assert_eq!(warnings(&unknown, &swap).contains("2026-06-12"), is_late);
        swap.fixing = Some(0.05);
        assert_abs_diff_eq!(price(&unknown, &swap), right, epsilon = 1e-10);
    }
    let mut not_yet = of(Product::Swap, "2026-06-18", "2026-12-18");
    let projected = price(&unknown, &not_yet);
    not_yet.fixing = Some(0.05);
    assert_eq!(price(&known, &not_yet), projected);
}

#[test]
fn an_exercise_enters_a_rate_that_is_known_but_its_quote_and_a_par_strike_do_not() {
    let known = with_rates(Index::Euribor6M, &[("2026-06-15", 0.05)]);
    let unknown = flat_market(on(Index::Euribor6M));
    let mut option = payer("2026-06-17", "2029-06-17");
    (option.notice, option.last_exercise) = (Some(Lag::BusinessDays(0)), Some(option.start));
    let [mut receiver, mut swap] = [option.clone(), option.clone()];
    (receiver.side, swap.product) = (Side::Receiver, Product::Swap);
    let [paying, receiving, swap] =
        [&option, &receiver, &swap].map(|sheet| figures(&desk(&known), sheet));
    assert_abs_diff_eq!(paying.price - receiving.price, swap.price, epsilon = 0.01);
    assert_abs_diff_eq!(paying.dv01 - receiving.dv01, swap.dv01, epsilon = 1e-3);

    option.strike = Strike::OverPar(vec![0.0]);
    let [with, without] = [&known, &unknown].map(|market| {
        let desk = desk(market).with_calibration(bermudan::desk::Calibration::AtTheMoney);
        let (trade, mut workspace) = (desk.resolve(&option).unwrap(), Workspace::boxed());
        let quotes = Vec::from_iter(desk.price(&trade, &mut workspace).unwrap().quotes());
        (Vec::from_iter(trade.strikes()), quotes)
    });
    assert_eq!(with, without);
}

#[test]
fn past_rates_need_an_index_and_one_plausible_rate_a_day() {
    let refusal = |conventions: Conventions, rates: &[(Date, f64)]| {
        conventions.with_fixings(rates.iter().copied()).unwrap_err().to_string()
    };
    assert!(refusal(Conventions::on(TODAY), &[]).contains("--index"));
    for rates in [[(TODAY, 0.03), (TODAY, 0.04)], [(TODAY, f64::NAN); 2], [(TODAY, 3.1); 2]] {
        assert!(refusal(on(Index::Sofr), &rates).contains("2026-06-15"));
    }
}

/// Its first decision is today.
fn due_today(strike: f64) -> TermSheet {
    let mut sheet = payer("2026-06-17", "2034-06-17");
    (sheet.strike, sheet.fee) = (strike.into(), vec![0.001]);
    sheet
}

#[test]
fn an_open_decision_gives_the_larger_of_entering_and_holding_on_with_its_risk() {
    let closed = flat_market(on(Index::Sofr));
    let open = flat_market(on(Index::Sofr).with_today_open(true));
    let mut entries = 0;
    for strike in (0..20).map(|step| 0.002 * f64::from(step)) {
        let mut sheet = due_today(strike);
        assert_eq!(warnings(&open, &sheet), "");
        // A network must not blur the choice.
        let found = figures(&Desk::new(&open, Pricer::new()).unwrap(), &sheet);
        let (holding, said) = (figures(&desk(&closed), &sheet), warnings(&closed, &sheet));
        sheet.exercised = Some(TODAY.into());
        let entering = figures(&desk(&closed), &sheet);

        let gain = entering.price - holding.price;
        entries += usize::from(gain > 0.0);
        assert_eq!(said.contains("--today open") && said.contains("exercised"), gain > 0.0);
        assert!(gain < 10.0 || said.contains(&format!("by {gain:.2};")), "{said}");
        let right = if gain > 0.0 { entering } else { holding };
        assert_abs_diff_eq!(found.price, right.price, epsilon = 0.01);
        let buckets = |of: Figures| [of.deltas.discount, of.vega_buckets].concat();
        assert_abs_diff_eq!(buckets(found)[..], buckets(right)[..], epsilon = 2e-3);
    }
    assert!((1..20).contains(&entries));
}

#[test]
fn an_open_decision_needs_no_quote() {
    let quotes =
        [(1.0, 7.0), (0.1, 1.0)].map(|(expiry, tenor)| VolQuote::new(expiry, tenor, 0.0, 0.009));
    let conventions = on(Index::Sofr).with_today_open(true);
    let market =
        MarketData::new(conventions, flat(RATE), None, Vols::normal(&quotes).unwrap()).unwrap();
    for (last_exercise, quotes) in [("2026-06-17", 0), ("2027-06-21", 1)] {
        let mut sheet = due_today(0.01);
        sheet.exercise_dates =
            Vec::from_iter(["2026-06-17", last_exercise].map(|date| day(date).into()));
        sheet.exercise_dates.dedup();
        sheet.notice = Some(Lag::BusinessDays(2));
        let (desk, mut workspace) = (desk(&market), Workspace::boxed());
        let trade = desk.resolve(&sheet).unwrap();
        assert_eq!(desk.price(&trade, &mut workspace).unwrap().quotes().count(), quotes);
    }
}

#[test]
fn an_exercise_leaves_a_swap_less_the_fee_that_is_still_to_be_paid() {
    let market = flat_market(on(Index::Sofr));
    let swap = |start, end| {
        let mut swap = of(Product::Swap, start, end);
        swap.fixing = Some(0.04);
        price(&market, &swap)
    };
    let mut sheet = payer("2024-06-24", "2030-06-24");
    (sheet.fixing, sheet.fee, sheet.notice) =
        (Some(0.04), vec![0.005], Some(Lag::BusinessDays(10)));
    let fee = 0.005 * NOTIONAL * discount(11.0);
    for (product, exercised, right) in [
        (Product::Swaption, "2026-06-09", swap("2026-06-24", "2030-06-24") - fee),
        (Product::Swaption, "2025-06-09", swap("2025-06-24", "2030-06-24")),
        (Product::Cancellable, "2026-06-09", swap("2024-06-24", "2026-06-24") - fee),
        (Product::Cancellable, "2025-06-09", 0.0),
    ] {
        (sheet.product, sheet.exercised) = (product, Some(day(exercised).into()));
        let found = figures(&desk(&market), &sheet);
        assert_abs_diff_eq!(found.price, right, epsilon = 1e-9);
        assert_abs_diff_eq!(found.deltas.discount[0], found.dv01, epsilon = 1e-12);
        assert_eq!((found.vega, warnings(&market, &sheet)), (0.0, String::new()));
    }
    sheet.exercised = Some(day("2025-06-24").into());
    assert!(refusal(&market, &sheet).ends_with("2025-06-09 or 2026-06-09"));
    sheet.exercised = Some(day("2027-06-09").into());
    assert!(refusal(&market, &sheet).starts_with("exercised: is after the valuation date"));
}

#[test]
fn cash_is_worth_the_same_until_the_start_entered_and_then_nothing() {
    let market = flat_market(on(Index::Sofr));
    let mut sheet = payer("2025-06-17", "2030-06-17");
    sheet.fixing = Some(0.04);
    for (exercised, is_paid) in
        [(None, false), (Some(TODAY), false), (Some(day("2025-06-13")), true)]
    {
        (sheet.exercised, sheet.settlement) = (exercised.map(Into::into), Settlement::Physical);
        let physical = price(&market, &sheet);
        sheet.settlement = Settlement::Cash;
        assert_eq!(price(&market, &sheet), if is_paid { 0.0 } else { physical });
    }
    sheet.product = Product::Cancellable;
    assert!(refusal(&market, &sheet).starts_with("settlement"));
}

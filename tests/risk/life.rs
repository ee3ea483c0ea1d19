//! Past rates, decisions of today and of the past, and cash, in every measure of risk.

use bermudan::desk::{
    Conventions, Date, Index, Lag, MarketData, PreparedBook, Product, Settlement, Strike, Tenor,
    TermSheet, Time,
};
use bermudan::risk::{Factor, Revaluation, SecondOrder, Settings, Shifts, Simulation};
use bermudan::{Side, Workspace};

use crate::fixture::*;

const TODAY: Date = Date::constant(2026, 6, 15);

/// Every past rate is 5%, far from the curve.
fn market(index: Index, is_open: bool, shift: f64) -> MarketData {
    let days = std::iter::successors(Some(TODAY), |day| day.yesterday().ok()).take(400);
    let conventions = Conventions::on(TODAY).with_index(index).unwrap().with_today_open(is_open);
    let conventions = conventions.with_fixings(days.map(|day| (day, 0.05))).unwrap();
    MarketData::new(conventions, curve(|_| shift), Some(curve(|_| shift + 0.002)), sigma(0.009))
        .unwrap()
}

/// Its periods start on this `day` of June, with a fee.
fn seasoned(product: Product, day: i8, strike: f64) -> TermSheet {
    let [start, end] = [2024, 2030].map(|year| Date::constant(year, 6, day));
    let mut sheet = TermSheet::new(Side::Payer, NOTIONAL, strike, start, end);
    (sheet.product, sheet.mean_reversion, sheet.fee) = (product, Some(0.03), vec![0.002]);
    sheet
}

/// A coupon is unpaid, a rate is just fixed, or a decision is due today or was taken.
fn sheets() -> Vec<TermSheet> {
    let mut sheets = vec![seasoned(Product::Swap, 12, 0.02), seasoned(Product::Swap, 16, 0.02)];
    for product in [Product::Swaption, Product::Cancellable] {
        let [mut early, mut taken] = [16, 17].map(|day| seasoned(product, day, 0.03));
        (early.notice, taken.exercised) = (Some(Lag::BusinessDays(0)), Some(TODAY.into()));
        sheets.extend([early, taken, seasoned(product, 17, 0.01), seasoned(product, 17, 0.05)]);
    }
    sheets
}

fn simulate<T>(
    market: &MarketData,
    sheets: &[TermSheet],
    read: impl Fn(&Simulation<'_>) -> T,
) -> T {
    let (desk, mut settings) = (exact(market), Settings::default());
    (settings.paths, settings.step) = (32_768, 0.5);
    read(&Simulation::new(&desk, &resolved(&desk, sheets), &settings).unwrap())
}

/// Each date's, discounted to today.
fn expected_values(market: &MarketData, sheet: &TermSheet) -> Vec<f64> {
    let profile = simulate(market, std::slice::from_ref(sheet), |paths| {
        paths.profile(&paths.values(&[0], 0..1, 0..paths.blocks()).unwrap()).unwrap()
    });
    profile.dates.iter().map(|date| date.expected_value * date.discount_factor).collect()
}

#[test]
fn scenarios_a_prepared_book_and_exposure_agree_with_the_price() {
    let moves = [-0.03, 0.03];
    let shifts = Shifts::new(&[Factor::Rate { time: 1.0 }], moves.to_vec()).unwrap();
    for index in [Index::Sofr, Index::Euribor6M] {
        let today = market(index, true, 0.0);
        for sheet in sheets() {
            let (desk, sheets) = (exact(&today), [sheet]);
            let (book, base) = (resolved(&desk, &sheets), price(&today, &sheets));
            let pnl = Revaluation::new(&desk, &book, &shifts).unwrap().pnl(0..1, 0..2).unwrap();
            let (mut live, workspace) =
                (PreparedBook::new(&desk).unwrap(), &mut Workspace::boxed());
            live.add("book", "trade", book[0].clone(), workspace).unwrap();
            for (pnl, shift) in pnl.into_iter().zip(moves) {
                let right = price(&market(index, true, shift), &sheets);
                assert_near(base + pnl, right, 1e-3);

                let mut quotes = live.quotes().to_vec();
                quotes[..2 * PILLARS.len()].iter_mut().for_each(|rate| *rate += shift);
                let (mut found, mut buckets) = ([0.0], vec![0.0; quotes.len()]);
                live.price(&quotes, &mut found, &mut buckets, workspace).unwrap();
                assert_near(found[0], right, 1e-3);
            }
            assert_near(expected_values(&today, &sheets[0])[0], base, 2e-3);
        }
    }
}

#[test]
fn an_open_decision_has_the_risk_of_the_better_choice_even_at_a_tie() {
    let [open, closed] = [true, false].map(|is_open| market(Index::Sofr, is_open, 0.0));
    let holding = |strike| seasoned(Product::Swaption, 17, strike);
    let entering = |strike| {
        let mut sheet = holding(strike);
        sheet.exercised = Some(TODAY.into());
        sheet
    };
    let (mut enters, mut holds) = (0.0, 0.05);
    while holds - enters > 1e-5 {
        let middle = 0.5 * (enters + holds);
        let is_entered = price(&closed, &[entering(middle)]) > price(&closed, &[holding(middle)]);
        *(if is_entered { &mut enters } else { &mut holds }) = middle;
    }
    let second_order = |market, sheet| {
        let desk = exact(market);
        SecondOrder::of(&desk, &desk.resolve(sheet).unwrap(), &mut Workspace::boxed()).unwrap()
    };
    let (enters, holds) = (enters - 1e-5, holds + 1e-5);
    for (sheet, right) in &[(holding(enters), entering(enters)), (holding(holds), holding(holds))] {
        assert_eq!(second_order(&open, sheet), second_order(&closed, right));
        for (found, right) in
            expected_values(&open, sheet).iter().zip(expected_values(&closed, right))
        {
            assert_near(*found, right, 0.5);
        }
    }
}

#[test]
fn exposure_in_cash_ends_on_the_start_entered() {
    let market = market(Index::Sofr, false, 0.0);
    let mut sheet = plain(Product::Swaption, Side::Payer, 0.0, 0.8, 5.8);
    (sheet.strike, sheet.last_exercise) = (Strike::OverPar(vec![-0.002]), Some(sheet.start));
    for (months, exercised) in [(6, None), (12, Some(Time::Years(-0.2)))] {
        (sheet.notice, sheet.exercised) = (Some(Lag::Tenor(Tenor::months(months))), exercised);
        let [physical, cash] = [Settlement::Physical, Settlement::Cash].map(|settlement| {
            sheet.settlement = settlement;
            expected_values(&market, &sheet)
        });
        assert_eq!(cash[..2], physical[..2]);
        assert!(physical[2] > 50.0 && cash[2..].iter().all(|&value| value == 0.0));
    }
}

#[test]
fn drift_is_what_the_paths_make_of_an_option_before_its_first_decision() {
    let market = quoted();
    let early = plain(Product::Swaption, Side::Payer, 0.036, 5.0, 10.0);
    let mut late = plain(Product::Swap, Side::Payer, 0.036, 1.0, 31.0);
    for mean_reversion in [0.03, 0.1] {
        late.mean_reversion = Some(mean_reversion);
        simulate(&market, &[early.clone(), late.clone()], |paths| {
            let values = paths.values(&[0], 0..1, 0..paths.blocks()).unwrap();
            let dates = paths.profile(&values).unwrap().dates;
            let right = dates[10].expected_value * dates[10].discount_factor / dates[0].ee - 1.0;
            assert_near(paths.drift(0).unwrap().unwrap(), right, 3e-3);
            assert_eq!(paths.drift(1), Ok(None));
            assert!(paths.drift(2).is_err());
        });
    }
}

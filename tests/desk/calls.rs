//! Calls inside a period, Americans and bonds.

use approx::assert_abs_diff_eq;
use bermudan::desk::{
    Calibration, CurveQuotes, DayCount, Desk, Entry, Index, Lag, MarketData, Position,
    PreparedBook, Product, Stub, Tenor, TermSheet, Time, VolQuote, Vols,
};
use bermudan::risk::{Factor, Revaluation, SecondOrder, Settings, Shifts, Simulation};
use bermudan::{Engine, Pricer, Side, Workspace};

use crate::fixture::{RATES, cube, day, desk, figures, flat, market, on, par_rates, payer, price};

pub fn bond(product: Product) -> TermSheet {
    let mut sheet = payer("2026-02-15", "2034-02-15");
    (sheet.product, sheet.strike, sheet.credit_spread) = (product, 0.045.into(), Some(0.012));
    (sheet.frequency, sheet.day_count) = (Some(Tenor::months(6)), Some(DayCount::BondBasis));
    sheet.first_exercise = Some(day("2028-02-15").into());
    sheet
}

pub fn american(mut sheet: TermSheet) -> TermSheet {
    sheet.american = true;
    sheet
}

pub fn quarterly(product: Product) -> TermSheet {
    let mut sheet = payer("2026-09-15", "2032-09-15");
    (sheet.product, sheet.exercise_frequency) = (product, Some(Tenor::months(3)));
    (sheet.spread, sheet.fee) = (vec![0.003], vec![0.001]);
    sheet
}

fn one_of_each() -> [TermSheet; 6] {
    [
        quarterly(Product::Swaption),
        quarterly(Product::Cancellable),
        american(payer("2026-09-15", "2032-09-15")),
        bond(Product::CallableBond),
        bond(Product::PuttableBond),
        american(bond(Product::CallableBond)),
    ]
}

fn with_sigma(curve: CurveQuotes, sigma: f64) -> MarketData {
    let vols = Vols::hull_white(&[1.0], &[sigma]).unwrap();
    MarketData::new(on(Index::Sofr), curve, None, vols).unwrap()
}

#[test]
fn a_european_inside_a_period_is_one_on_the_swap_that_starts_there() {
    for (index, forward) in
        [(Index::Sofr, None), (Index::Euribor6M, Some(RATES.map(|rate| rate + 0.002)))]
    {
        let market = market(index, RATES, forward);
        let (mut broken, mut stub) =
            (payer("2026-09-15", "2032-09-15"), payer("2028-01-20", "2032-09-15"));
        for sheet in [&mut broken, &mut stub] {
            (sheet.exercise_dates, sheet.spread) = (vec![day("2028-01-20").into()], vec![0.004]);
            sheet.fee = vec![0.002];
        }
        broken.entry = Some(Entry::BrokenPeriod);
        let [broken, stub] = [broken, stub].map(|sheet| figures(&desk(&market), &sheet));
        assert_abs_diff_eq!(broken.price, stub.price, epsilon = 1e-3);
        assert_abs_diff_eq!(broken.dv01, stub.dv01, epsilon = 1e-4);
        assert_abs_diff_eq!(broken.vega, stub.vega, epsilon = 1e-4);
    }
}

#[test]
fn an_american_is_within_half_a_basis_point_of_a_bermudan_on_every_day() {
    let market = with_sigma(par_rates(RATES), 0.01);
    let mut cancellable = payer("2026-07-15", "2028-07-15");
    (cancellable.product, cancellable.side) = (Product::Cancellable, Side::Receiver);
    let mut callable = bond(Product::CallableBond);
    (callable.start, callable.end) = (day("2026-07-15").into(), day("2028-07-15").into());
    for mut sheet in [payer("2026-07-15", "2028-07-15"), cancellable, callable] {
        (sheet.calendar, sheet.notice) = (Some("weekends".into()), Some(Lag::BusinessDays(0)));
        sheet.first_exercise = None;
        let mut daily = sheet.clone();
        let days = std::iter::successors(Some(day("2026-07-15")), |day| day.tomorrow().ok());
        let weekdays = days
            .take_while(|&one| one < day("2028-07-15"))
            .filter(|day| day.weekday().to_monday_zero_offset() < 5);
        (daily.exercise_dates, daily.entry) =
            (weekdays.map(Time::from).collect(), Some(Entry::BrokenPeriod));
        assert_abs_diff_eq!(
            price(&market, &american(sheet)),
            price(&market, &daily),
            epsilon = 0.5
        );
    }
}

#[test]
fn the_adjoint_gives_the_risk_that_bumps_do() {
    let on_market = |sheet: &TermSheet, rates: f64, vols: f64| {
        let vol = |quote: VolQuote| {
            VolQuote::new(
                quote.expiry,
                quote.tenor,
                quote.strike_offset,
                0.0095 - 0.00006 * (quote.expiry + quote.tenor) + 0.03 * quote.strike_offset + vols,
            )
        };
        let vols = Vols::normal(&Vec::from_iter(cube().into_iter().map(vol))).unwrap();
        let curve = par_rates(RATES.map(|rate| rate + rates));
        let market = MarketData::new(on(Index::Sofr), curve, None, vols).unwrap();
        let (desk, workspace) = (desk(&market), &mut Workspace::boxed());
        let by_mean_reversion =
            desk.price(&desk.resolve(sheet).unwrap(), workspace).unwrap().d_mean_reversion;
        (figures(&desk, sheet), by_mean_reversion)
    };
    for sheet in one_of_each() {
        let (found, by_mean_reversion) = on_market(&sheet, 0.0, 0.0);
        let bumped = |rates, vols| on_market(&sheet, rates, vols).0.price;
        let delta = (bumped(2e-4, 0.0) - bumped(-2e-4, 0.0)) / 4.0;
        assert_abs_diff_eq!(found.deltas.par.iter().sum::<f64>(), delta, epsilon = 5e-3);
        let vega = (bumped(0.0, 2e-4) - bumped(0.0, -2e-4)) / 4.0;
        assert_abs_diff_eq!(found.vega_buckets.iter().sum::<f64>(), vega, epsilon = 5e-3);
        let at = |kappa| {
            let mut sheet = sheet.clone();
            sheet.mean_reversion = Some(kappa);
            on_market(&sheet, 0.0, 0.0).0.price
        };
        assert_abs_diff_eq!(by_mean_reversion, (at(0.035) - at(0.025)) / 0.01, epsilon = 1.0);
    }
}

#[test]
fn a_bond_that_is_never_called_is_its_discounted_flows() {
    // The long first coupon has 31 days of a regular period of 184, and then a whole one.
    let mut sheet = bond(Product::CallableBond);
    (sheet.start, sheet.end) = (day("2026-01-15").into(), day("2027-02-15").into());
    (sheet.day_count, sheet.stub) = (Some(DayCount::ActualActualIcma), Stub::LongFirst);
    (sheet.first_exercise, sheet.call_price) = (None, vec![150.0]);
    (sheet.notional, sheet.position) = (vec![1e4, 6e3], Position::Short);
    let market = with_sigma(flat(0.03), 0.01);
    // 2026-08-15 is a Saturday, and 2027-02-15 a holiday.
    let discount = |days: f64| (-0.042 * days / 365.0).exp();
    let first = 450.0 * (0.5 + 0.5 * 31.0 / 184.0) + 4e3;
    let dirty = first * discount(63.0) + (135.0 + 6e3) * discount(246.0);
    let accrued = 450.0 * 0.5 * (31.0 / 184.0 + 120.0 / 181.0);

    let (desk, workspace) = (desk(&market), &mut Workspace::boxed());
    let trade = desk.resolve(&sheet).unwrap();
    let value = desk.price(&trade, workspace).unwrap();
    assert_abs_diff_eq!(value.price, -dirty, epsilon = 1e-6);
    assert_abs_diff_eq!(value.clean_price().unwrap(), (dirty - accrued) / 100.0, epsilon = 1e-8);
    let life = (63.0 * first * discount(63.0) + 246.0 * 6135.0 * discount(246.0)) / 365.0 / dirty;
    assert_abs_diff_eq!(value.duration().unwrap(), life, epsilon = 1e-8);
}

#[test]
fn a_european_put_less_a_call_is_the_redemption_less_the_flows_that_it_replaces() {
    let market = market(Index::Sofr, RATES, None);
    let [callable, puttable] = [Product::CallableBond, Product::PuttableBond].map(|product| {
        let mut sheet = bond(product);
        (sheet.first_exercise, sheet.exercise_dates) = (None, vec![day("2026-11-20").into()]);
        sheet.call_price = vec![101.0];
        sheet
    });
    let (mut called, mut straight) = (callable.clone(), callable.clone());
    (called.notice, called.exercised) =
        (Some(Lag::Tenor(Tenor::months(6))), Some(day("2026-05-20").into()));
    straight.call_price = vec![500.0];
    let [callable, puttable, called, straight] =
        [callable, puttable, called, straight].map(|sheet| price(&market, &sheet));
    // The lesser and the greater of two values add up to both.
    assert_abs_diff_eq!(callable + puttable, called + straight, epsilon = 2e-3);
}

#[test]
fn scenarios_reprice_them_and_exposure_refuses_them() {
    let [today, moved] = [0.03, 0.035].map(|rate| {
        MarketData::new(on(Index::Sofr), flat(rate), None, Vols::normal(&cube()).unwrap()).unwrap()
    });
    let (auto, workspace) = (Desk::new(&today, Pricer::new()).unwrap(), &mut Workspace::boxed());
    let shifts = Shifts::new(&[Factor::Rate { time: 1.0 }], vec![0.005; 16]).unwrap();
    for sheet in one_of_each() {
        let book = [auto.resolve(&sheet).unwrap()];
        assert_eq!(auto.price(&book[0], workspace).unwrap().engine, Engine::Exact);
        let pnl = Revaluation::new(&auto, &book, &shifts).unwrap().pnl(0..1, 0..16).unwrap();
        assert_abs_diff_eq!(pnl[15], price(&moved, &sheet) - price(&today, &sheet), epsilon = 1e-3);

        let at_the_money = auto.clone().with_calibration(Calibration::AtTheMoney);
        let SecondOrder { gamma, theta, .. } =
            SecondOrder::of(&at_the_money, &book[0], workspace).unwrap();
        assert_eq!(gamma < 0.0, sheet.product == Product::CallableBond, "{gamma}");
        assert!(theta.abs() < 3.0, "{theta}");

        let refusal = Simulation::new(&auto, &book, &Settings::default()).unwrap_err();
        assert!(refusal.to_string().contains("exposure takes no"));
        let networks = Desk::new(&today, Pricer::new().only(Engine::Network)).unwrap();
        assert!(networks.price(&book[0], workspace).is_err());
    }
}

#[test]
fn a_prepared_book_prices_them_on_other_quotes() {
    let moved_rates = RATES.map(|rate| rate + 0.002);
    let [today, moved] = [RATES, moved_rates].map(|rates| market(Index::Sofr, rates, None));
    let (desk, workspace) = (desk(&today), &mut Workspace::boxed());
    let (mut book, mut expected) = (PreparedBook::new(&desk).unwrap(), 0.0);
    for sheet in one_of_each() {
        book.add("book", "a", desk.resolve(&sheet).unwrap(), workspace).unwrap();
        expected += price(&moved, &sheet);
    }
    let quotes = [&moved_rates, &book.quotes()[RATES.len()..]].concat();
    let (mut found, mut buckets) = ([0.0], vec![0.0; quotes.len()]);
    book.price(&quotes, &mut found, &mut buckets, workspace).unwrap();
    assert_abs_diff_eq!(found[0], expected, epsilon = 1e-3);
}

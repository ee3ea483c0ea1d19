//! A client of `desk`, `risk` and `files` as they were first released. Never edit it.

use std::error::Error;

use bermudan::desk::{
    Adjustment, Basket, Calibration, Conventions, CurveQuotes, Date, DayCount, Deltas, Desk, Index,
    Lag, MarketData, Position, Product, Strike, Stub, Tenor, TermSheet, Time, Trade, VolQuote,
    Vols,
};
use bermudan::files::{self, Book, Input, MarketFiles, Options, ScenarioFile, Value};
use bermudan::risk::{
    self, Exposure, Factor, Profile, Revaluation, SecondOrder, Settings, Shifts, Simulation,
    Summary,
};
use bermudan::{Engine, ErrorKind, Pricer, Side, Workspace};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

#[track_caller]
fn expect(found: f64, released: f64) {
    assert!((found - released).abs() <= 1e-4 * released.abs(), "{found} for {released}");
}

fn market() -> Outcome<MarketData> {
    let conventions = Conventions::on(Date::constant(2026, 6, 15))
        .with_index("SOFR".parse::<Index>()?)?
        .with_holidays("HOME", [Date::constant(2028, 6, 19)]);
    let rates = [(1, 0.0372), (5, 0.0358), (12, 0.0381)];
    let curve = CurveQuotes::par_rates(rates.map(|(years, rate)| (Tenor::years(years), rate)));
    let forward = CurveQuotes::discount_factors(&[1.0, 12.0], &[0.963, 0.63]);
    let quotes = [VolQuote::new(1.0, 10.0, 0.0, 0.0088), VolQuote::new(5.0, 10.0, 0.0, 0.0084)];
    Vols::lognormal(&quotes, 0.01)?;
    Vols::hull_white(&[1.0], &[0.009])?;
    Ok(MarketData::new(conventions, curve, Some(forward), Vols::normal(&quotes)?)?)
}

/// With every field that a term sheet had.
fn term_sheet() -> TermSheet {
    let mut sheet = TermSheet::new(Side::Payer, 1.0, 0.0, Tenor::years(1), Tenor::years(10));
    (sheet.product, sheet.position, sheet.side) = (Product::Swaption, Position::Long, Side::Payer);
    (sheet.notional, sheet.strike) = (vec![10e6], Strike::OverPar(vec![0.001]));
    sheet.start = Time::Date(Date::constant(2027, 6, 17));
    sheet.end = Date::constant(2037, 6, 17).into();
    (sheet.frequency, sheet.day_count) = (Some(Tenor::months(12)), Some(DayCount::BondBasis));
    sheet.float_frequency = Some(Tenor::months(6));
    sheet.float_day_count = Some(DayCount::Actual360);
    (sheet.spread, sheet.fixing, sheet.fee) = (vec![0.0005], None, vec![0.001]);
    (sheet.calendar, sheet.adjustment) = (Some("HOME".into()), Some(Adjustment::Following));
    (sheet.stub, sheet.end_of_month) = (Stub::ShortFirst, Some(false));
    (sheet.payment_lag, sheet.notice) =
        (Some(Lag::BusinessDays(2)), Some(Lag::Tenor(Tenor::days(7))));
    (sheet.first_exercise, sheet.last_exercise) = (None, Some(Date::constant(2034, 6, 17).into()));
    (sheet.exercise_frequency, sheet.exercise_dates) = (Some(Tenor::years(1)), Vec::<Time>::new());
    (sheet.index, sheet.currency) = (Some("SOFR".into()), Some("USD".into()));
    sheet.mean_reversion = Some(0.03);
    sheet
}

fn price(desk: &Desk<'_>, trade: &Trade, workspace: &mut Workspace) -> Outcome {
    assert!(trade.warnings().iter().all(|warning| !warning.term().is_empty()));
    assert_eq!(trade.strikes().len(), 10);
    let mut value = desk.price(trade, workspace)?;
    assert!(value.engine == Engine::Exact && value.warning().is_none());
    expect(value.price, 468_258.90);
    expect(value.vega, 6_024.09);
    expect(value.d_mean_reversion, 514_321.92);
    expect(value.vega_buckets()?.iter().sum(), value.vega);
    let Deltas { discount, forward, par, forward_par, .. } = value.deltas()?;
    expect(discount.iter().chain(&forward).sum(), value.dv01);
    assert_eq!((par.len(), forward_par.len(), value.quotes().count()), (3, 0, 8));
    let (exercises, premium) = value.exercises()?;
    assert!(exercises.len() == 8 && premium > 0.0);

    let mut prepared = desk.prepare(trade, workspace)?.ok_or("no exercise is left")?;
    let (market, pricer) = (desk.market_for(trade, workspace)?, Pricer::new().only(Engine::Exact));
    expect(
        pricer.requote(&mut prepared, &market, Default::default(), workspace)?.price,
        468_258.90,
    );

    let mut backwards = term_sheet();
    backwards.end = Date::constant(2020, 1, 1).into();
    let refusal: bermudan::desk::Error = desk.resolve(&backwards).err().ok_or("it was resolved")?;
    assert_eq!((refusal.kind(), refusal.term()), (ErrorKind::InvalidInput, "end"));
    Ok(())
}

fn book_risk(desk: &Desk<'_>, book: &[Trade], workspace: &mut Workspace) -> Outcome {
    let SecondOrder { gamma, theta, .. } = SecondOrder::of(desk, &book[0], workspace)?;
    assert!(gamma > 0.0 && theta < 0.0);

    let factors = [Factor::Rate { time: 5.0 }, Factor::Vol { expiry: 1.0, tenor: 10.0 }];
    Shifts::new(&[Factor::AllVols], vec![0.001])?;
    let shifts = Shifts::new(&factors, vec![-0.005, 0.0, 0.005, 0.001])?;
    assert_eq!(Shifts::from_history(&factors, &[0.03, 0.008, 0.031, 0.009])?.scenarios(), 1);
    let refusal: risk::Error = Shifts::new(&factors, vec![0.0]).err().ok_or("half a row passed")?;
    assert_eq!((refusal.trade(), refusal.scenario()), (None, None));
    let revaluation = Revaluation::new(desk, book, &shifts)?;
    let summary = revaluation.summary(revaluation.pnl(0..1, 0..2)?, 0.5)?;
    let Summary { base, var, expected_shortfall, ref pnl, .. } = summary;
    expect(pnl[1], 230_730.88);
    assert!(base > var && var == expected_shortfall);
    expect(revaluation.by_trade(&summary, 0..2)?[0], -expected_shortfall);

    let mut settings = Settings::default();
    (settings.paths, settings.step, settings.seed) = (1024, 1.0, 3);
    (settings.confidence, settings.mean_reversion) = (0.9, Some(0.03));
    let simulation = Simulation::new(desk, book, &settings)?;
    let values = simulation.values(&[0], 0..1, 0..simulation.blocks())?;
    let profile: Profile = simulation.profile(&values)?;
    let Exposure { time, expected_value, ee, ene, pfe, ee_error, discount_factor, .. } =
        profile.dates[0];
    assert_eq!((time, ene, discount_factor), (0.0, 0.0, 1.0));
    assert!((expected_value - ee).abs() + (pfe - ee).abs() + ee_error < 1e-3 * base);
    assert!(profile.cva(0.01, 0.4)? > 0.0);
    Ok(())
}

fn from_files(workspace: &mut Workspace) -> Outcome {
    let options = Options::new()
        .date("2026-06-15")?
        .index("SOFR")?
        .column("deal", "id")?
        .vol_unit("bp")?
        .vol_type("normal")?
        .calibration("atm")?
        .basket("coterminal")?
        .mean_reversion("3%")?
        .strict(false);
    Options::new().sigma("90bp")?.vol_shift("1%")?;
    let tenors = vec![Value::Text("1Y".into()), Value::Text("15Y".into())];
    let rates = vec![Value::Number(0.037), Value::Number(0.039)];
    let curve = Input::from_columns("curve", &[("tenor", tenors), ("par_rate", rates)])?;
    let vols = Input::from_bytes("vols", "expiry,tenor,vol\n1Y,10Y,88\n5Y,10Y,84\n");
    let market = MarketFiles::read(curve, None, Some(vols), &options)?;
    assert_eq!((market.data().pillars().len(), market.data().forward_pillars().len()), (2, 0));

    let desk = market.desk(Pricer::new().only(Engine::Exact))?;
    let trades = "deal,side,notional,strike,start,end\na,Pay,10MM,ATM+25bp,1Y,10Y\n";
    let mut book = Book::open(Input::from_bytes("trades", trades), &market, &options)?;
    let trade: files::Trade = book.next().ok_or("the book is empty")??;
    assert_eq!(trade.id(), "a");
    expect(desk.price(trade.resolved(), workspace)?.price, 427_264.85);

    let shifts = Input::from_bytes("shifts", "scenario,2Y,vol\nup,50bp,0\n");
    let shifts = ScenarioFile::of_shifts(shifts, &market, &options)?;
    let history = Input::from_bytes("history", "date,2Y\n2026-06-11,3.7%\n2026-06-12,3.8%\n");
    let history = ScenarioFile::of_history(history, &market, &options)?;
    assert_eq!((&shifts.names()[0][..], history.shifts().scenarios()), ("up", 1));
    let warnings = [market.warnings(), book.warnings(), trade.warnings(), shifts.warnings()];
    let unused: Vec<files::Warning> = options.unused()?;
    for warning in warnings.into_iter().flatten().chain(&unused) {
        println!("{}: {warning}", warning.topic());
    }
    let refusal: files::Error = Input::open("no such file").err().ok_or("it was opened")?;
    assert!(refusal.to_string().contains("no such file"));
    Ok(())
}

fn main() -> Outcome {
    let (market, mut workspace) = (market()?, Workspace::boxed());
    let desk = Desk::new(&market, Pricer::new().only(Engine::Exact))?
        .with_calibration(Calibration::AtTheMoney)
        .with_basket(Basket::Coterminal);
    let book = [desk.resolve(&term_sheet())?];
    price(&desk, &book[0], &mut workspace)?;
    book_risk(&desk, &book, &mut workspace)?;
    from_files(&mut workspace)
}

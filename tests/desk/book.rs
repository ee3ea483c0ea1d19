//! A prepared book, against the desk on a market made anew, and against bumps.

use bermudan::Workspace;
use bermudan::desk::{
    CurveQuotes, Index, Instrument, MarketData, Position, PreparedBook, Product, Tenor, TermSheet,
    VolQuote, Vols,
};

use crate::fixture::{RATES, cube, day, desk, market, on, par_rates, payer, price};

fn sheets() -> [TermSheet; 3] {
    let mut sheets = [(); 3].map(|()| payer("2027-06-17", "2037-06-17"));
    (sheets[1].product, sheets[1].position) = (Product::Cancellable, Position::Short);
    sheets[2].product = Product::Swap;
    sheets
}

/// The first two of the [`sheets`] are one part.
pub fn prepared(market: &MarketData) -> PreparedBook {
    let (desk, mut workspace) = (desk(market), Workspace::boxed());
    let mut book = PreparedBook::new(&desk).unwrap();
    for (sheet, [part, id]) in sheets().iter().zip([["a", "option"], ["a", "loan"], ["b", "swap"]])
    {
        book.add(part, id, desk.resolve(sheet).unwrap(), &mut workspace).unwrap();
    }
    book
}

pub fn valued(book: &PreparedBook, quotes: &[f64]) -> Result<([f64; 2], Vec<f64>), String> {
    let (mut prices, mut buckets) = ([0.0; 2], vec![0.0; 2 * book.inputs().len()]);
    let priced = book.price(quotes, &mut prices, &mut buckets, &mut Workspace::boxed());
    priced.map(|()| (prices, buckets)).map_err(|error| error.to_string())
}

#[test]
fn live_quotes_give_the_prices_of_a_market_made_from_them() {
    let book = prepared(&market(Index::Euribor6M, RATES, Some(RATES.map(|rate| rate + 0.002))));
    let names = [0, 3, 8, 15, 16, 21].map(|input| &book.inputs()[input]);
    assert_eq!(names, ["1M", "18M", "forward 1M", "forward 20Y", "0.5x1", "12x12"]);

    let (rates, forwards) = (RATES.map(|rate| 1.1 * rate), RATES.map(|rate| 1.2 * rate));
    let mut vols = cube();
    vols.iter_mut().for_each(|quote| quote.vol += 1e-4 * quote.expiry);
    let at_the_money = vols.iter().filter(|quote| quote.strike_offset == 0.0);
    let quotes: Vec<_> =
        rates.into_iter().chain(forwards).chain(at_the_money.map(|quote| quote.vol)).collect();
    let (forward, vols) = (Some(par_rates(forwards)), Vols::normal(&vols).unwrap());
    let anew = MarketData::new(on(Index::Euribor6M), par_rates(rates), forward, vols).unwrap();
    let [option, loan, swap] = sheets().map(|sheet| price(&anew, &sheet));
    let ([a, b], _) = valued(&book, &quotes).unwrap();
    assert!((a - option - loan).abs() < 1e-3 && (b - swap).abs() < 1e-9, "{a} {b}");
}

#[test]
fn each_bucket_is_the_change_for_a_bump_of_its_quote_on_every_kind_of_market() {
    let zeros = || CurveQuotes::discount_factors(&[0.0, 2.0, 6.0, 15.0], &[1.0, 0.94, 0.83, 0.6]);
    let mut black = cube();
    black.iter_mut().for_each(|quote| quote.vol *= 22.0);
    let mut holed = cube();
    holed.retain(|quote| quote.expiry != 3.0 || quote.strike_offset == 0.0);
    let short_end = || {
        CurveQuotes::instruments([
            (Instrument::Swap(Tenor::years(12).into()), 0.034),
            (Instrument::Future { start: day("2027-03-17"), end: day("2027-09-15") }, 0.031),
            (Instrument::Fra { start: Some(3), end: 9 }, 0.032),
            (Instrument::Deposit(Tenor::months(3).into()), 0.033),
        ])
    };
    let markets = [
        (short_end(), None, Vols::normal(&holed)),
        (par_rates(RATES), Some(short_end()), Vols::normal(&holed).and_then(Vols::with_sabr)),
        (par_rates(RATES), Some(par_rates(RATES)), Vols::normal(&cube())),
        (zeros(), Some(par_rates(RATES)), Vols::lognormal(&black, 0.01)),
        (par_rates(RATES), Some(zeros()), Vols::hull_white(&[3.0, 9.0], &[0.009, 0.008])),
        (zeros(), None, Vols::hull_white(&[1.0], &[0.009])),
    ];
    for (curve, forward, vols) in markets {
        let market = MarketData::new(on(Index::Euribor3M), curve, forward, vols.unwrap());
        let book = prepared(&market.unwrap());
        let (_, buckets) = valued(&book, book.quotes()).unwrap();
        for (input, name) in book.inputs().iter().enumerate() {
            let bump = 2e-3 * book.quotes()[input];
            let [down, up] = [-bump, bump].map(|bump| {
                let mut quotes = book.quotes().to_vec();
                quotes[input] += bump;
                valued(&book, &quotes).unwrap().0[0]
            });
            let (bumped, bucket) = (0.5e-4 * (up - down) / bump, buckets[input]);
            let allowed = 2e-3 * bucket.abs() + 1e-7 / bump;
            assert!((bumped - bucket).abs() < allowed, "{name}: {bumped} {bucket}");
        }
    }
}

#[test]
fn a_bad_quote_and_a_trade_that_cannot_be_priced_are_named() {
    let book = prepared(&market(Index::Sofr, RATES, None));
    for (input, level, named) in [(3, f64::NAN, "18M is NaN: "), (9, -0.01, "0.5x12 is -0.01: ")] {
        let mut quotes = book.quotes().to_vec();
        quotes[input] = level;
        let message = valued(&book, &quotes).unwrap_err();
        assert!(message.starts_with(named), "{message}");
    }
    assert!(valued(&book, &RATES).unwrap_err().starts_with("the number of quotes is 8"));

    let black = Vols::lognormal(&[VolQuote::new(1.0, 10.0, 0.0, 0.25)], 0.0).unwrap();
    let book = prepared(&MarketData::new(on(Index::Sofr), par_rates(RATES), None, black).unwrap());
    let message = valued(&book, &[&[-0.01; 8][..], &[0.25]].concat()).unwrap_err();
    assert!(message.starts_with("trade \"option\": the par rate"), "{message}");
}

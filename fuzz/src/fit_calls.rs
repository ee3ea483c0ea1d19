//! The call of the shipped fit, on any quotes. What it takes must be near the exact price, and C must
//! say the same as Rust.

use std::path::Path;
use std::ptr::null_mut;
use std::sync::LazyLock;

use bermudan::desk::PreparedBook;
use bermudan::files::{Book, Input, MarketFiles, Options};
use bermudan::{Fit, Pricer};
use bermudan_c::*;

use crate::draw::Draw;
use crate::with_workspace;

const FILE: &[u8] = include_bytes!("../../weights/sofr.fit");

static BOOK: LazyLock<PreparedBook> = LazyLock::new(|| {
    let options = Options::new().date("2026-06-15").unwrap().index("SOFR").unwrap();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/sofr");
    let open = |name| Input::open(folder.join(name)).unwrap();
    let market =
        MarketFiles::read(open("curve.csv"), None, Some(open("cube.csv")), &options).unwrap();
    let mut book = PreparedBook::new(&market.desk(Pricer::new()).unwrap()).unwrap();
    for trade in Book::open(open("trades.csv"), &market, &options).unwrap().map(Result::unwrap) {
        with_workspace(|workspace| {
            book.add("book", trade.id(), trade.resolved().clone(), workspace)
        })
        .unwrap();
    }
    book
});

fn price_in_c(quotes: &[f64]) -> Option<f64> {
    let (mut memory, mut fit, mut price) = ([0u8; 1024], null_mut(), f64::NAN);
    let quotes = BermudanNumbers { values: quotes.as_ptr(), count: quotes.len() };
    let none = BermudanBuckets { values: null_mut(), count: 0 };
    // SAFETY: each pointer is to as many live values as its count says.
    let (status, refusal) = unsafe {
        bermudan_fit_init(
            memory.as_mut_ptr().cast(),
            memory.len(),
            FILE.as_ptr().cast(),
            FILE.len(),
            &mut fit,
        );
        (
            bermudan_fit_price(fit, quotes, none, &mut price),
            bermudan_fit_refusal(fit, quotes, null_mut(), 0),
        )
    };
    assert_eq!(status == BERMUDAN_OK, refusal == 0);
    (status == BERMUDAN_OK).then_some(price)
}

/// Returns whether the fit takes the market.
pub fn check(bytes: &[u8]) -> bool {
    let (book, mut draw) = (&*BOOK, Draw::new(bytes));
    let rates = book.inputs().iter().filter(|name| !name.contains('x')).count();
    let (today_rates, today_vols) = book.quotes().split_at(rates);
    let shifts = draw.around(rates, [-0.006, 0.006], 0.002);
    let shares = draw.around(today_vols.len(), [0.88, 1.12], 0.05);
    let mut quotes: Vec<_> =
        today_rates.iter().zip(shifts).map(|(rate, shift)| rate + shift).collect();
    quotes.extend(today_vols.iter().zip(shares).map(|(vol, share)| vol * share));
    if draw.one_in(30) {
        quotes.truncate(draw.below(quotes.len()));
    }

    let part = Fit::open(FILE).and_then(|fit| fit.part("book")).unwrap();
    let (mut exact, mut buckets) = ([0.0], vec![0.0; book.quotes().len()]);
    let fitted = part.price(&quotes, &mut buckets).ok();
    assert!(fitted == price_in_c(&quotes) && buckets.iter().all(|bucket| bucket.is_finite()));
    let priced =
        with_workspace(|workspace| book.price(&quotes, &mut exact, &mut buckets, workspace));
    assert!(priced.is_err() || exact.iter().chain(&buckets).all(|figure| figure.is_finite()));
    fitted.is_some_and(|price| {
        priced.expect("the exact pricer takes all that a fit does");
        assert!((price - exact[0]).abs() <= part.proof().tolerance, "{price} {exact:?}");
        true
    })
}

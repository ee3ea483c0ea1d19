//! Tables in memory give the command's prices, with warnings as values.

use bermudan::files::{Book, Input, MarketFiles, Options, Value};
use bermudan::{Engine, Pricer, Workspace};

use crate::case::{GRID, plain};

fn texts(texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|&text| Value::Text(text.into())).collect()
}

fn numbers(numbers: &[f64]) -> Vec<Value> {
    numbers.iter().copied().map(Value::Number).collect()
}

fn market(options: &Options) -> MarketFiles {
    let curve = [("time", numbers(&[1.0, 60.0])), ("Zero rate (%)", numbers(&[3.0, 3.0]))];
    let (curve, vols) =
        (Input::from_columns("curve", &curve).unwrap(), Input::from_bytes("vols", GRID));
    MarketFiles::read(curve, None, Some(vols), options).unwrap()
}

/// A bad row, a plain one and a doubtful one.
fn trades() -> Input {
    let columns = [
        ("id", texts(&["bad", "a, \"b\"", "odd"])),
        ("side", texts(&["payer"; 3])),
        ("notional", numbers(&[1e4; 3])),
        ("strike", numbers(&[3.0, 0.03, 0.2])),
        ("start", texts(&["1Y"; 3])),
        ("end", numbers(&[11.0; 3])),
        ("frequency", texts(&["A"; 3])),
        ("notice", vec![Value::Empty, Value::Number(f64::NAN), Value::Empty]),
    ];
    Input::from_columns("book", &columns).unwrap()
}

#[test]
fn columns_price_as_a_file_does_and_each_row_has_its_own_outcome() {
    let options = Options::new().mean_reversion("3%").unwrap();
    let market = market(&options);
    let rows: Vec<_> = Book::open(trades(), &market, &options).unwrap().collect();
    let [Err(error), Ok(good), Ok(odd)] = &rows[..] else { panic!("{rows:?}") };
    assert!(error.to_string().starts_with("book, row 1, column \"strike\""), "{error}");
    assert_eq!((good.id(), good.warnings().len(), odd.warnings().len()), ("a, \"b\"", 0, 1));

    let desk = market.desk(Pricer::new().only(Engine::Exact)).unwrap();
    assert_eq!(
        desk.price(good.resolved(), &mut Workspace::boxed()).unwrap().price,
        plain().price()
    );
}

#[test]
fn strict_options_refuse_only_the_doubtful_row() {
    let options = Options::new().mean_reversion("3%").unwrap().strict(true);
    let market = market(&options);
    let read: Vec<_> =
        Book::open(trades(), &market, &options).unwrap().map(|row| row.is_ok()).collect();
    assert_eq!(read, [false, true, false]);
}

#[test]
fn columns_of_unequal_length_are_refused() {
    let error =
        Input::from_columns("curve", &[("time", numbers(&[1.0, 2.0])), ("df", numbers(&[0.9]))]);
    assert!(error.unwrap_err().to_string().contains("df has 1 values"));
}

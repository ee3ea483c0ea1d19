//! Ticks the example book on its fit. While that refuses the market, the prepared book answers and
//! a new fit is trained, which is then swapped in. Run it from the repository's root.

use std::error::Error;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use bermudan::desk::PreparedBook;
use bermudan::files::{Book, Input, MarketFiles, Options};
use bermudan::{ErrorKind, FitSettings, OwnedFit, Pricer, Workspace};

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

fn example_book(workspace: &mut Workspace) -> Outcome<PreparedBook> {
    let options = Options::new().date("2026-06-15")?.index("SOFR")?;
    let open = |name| Input::open(format!("examples/sofr/{name}"));
    let market = MarketFiles::read(open("curve.csv")?, None, Some(open("cube.csv")?), &options)?;
    let mut book = PreparedBook::new(&market.desk(Pricer::new())?)?;
    for trade in Book::open(open("trades.csv")?, &market, &options)? {
        let trade = trade?;
        book.add("book", trade.id(), trade.resolved().clone(), workspace)?;
    }
    Ok(book)
}

fn fit_in_the_background(book: PreparedBook) -> JoinHandle<Outcome<OwnedFit>> {
    thread::spawn(move || Ok(OwnedFit::new(&book.fit(&FitSettings::default(), |_| {})?)?))
}

fn main() -> Outcome<()> {
    let mut workspace = Workspace::boxed();
    let book = example_book(&mut workspace)?;
    let mut fit = OwnedFit::new(&std::fs::read("weights/sofr.fit")?)?;
    let (mut quotes, mut buckets) = (book.quotes().to_vec(), vec![0.0; book.quotes().len()]);
    let rates = book.inputs().iter().take_while(|name| !name.contains('x')).count();
    let (mut next_fit, mut moved) = (None, 0);

    while moved < 100 {
        if let Some(training) =
            next_fit.take_if(|training: &mut JoinHandle<_>| training.is_finished())
        {
            fit = training.join().expect("training does not panic")?;
        }
        // This stands in for a feed: rates rise by 20 bp a tick, and then pause for the new fit.
        if next_fit.is_none() {
            quotes[..rates].iter_mut().for_each(|rate| *rate += 0.002);
            moved += 20;
        } else {
            thread::sleep(Duration::from_millis(500));
        }

        let (price, source) = match fit.parts()[0].price(&quotes, &mut buckets) {
            Ok(price) => (price, "the fit"),
            Err(refusal) if refusal.kind() == ErrorKind::OutsideDomain => {
                if next_fit.is_none() {
                    println!("{}", fit.fit().explain(refusal));
                    next_fit = Some(fit_in_the_background(book.moved_to(&quotes)?));
                }
                let mut price = [0.0];
                book.price(&quotes, &mut price, &mut buckets, &mut workspace)?;
                (price[0], "the exact pricer")
            }
            Err(error) => return Err(error.into()),
        };
        let delta: f64 = buckets[..rates].iter().sum();
        println!("+{moved} bp: {price:.0}, with a delta of {delta:.0}, from {source}");
    }
    Ok(())
}

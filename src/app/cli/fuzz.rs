//! The way into training and the file readers for the fuzzer, which gives them bytes for files.

use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::{PARAMS, TRADES};
use crate::files::tables::row::Cells;
use crate::files::tables::table::Table;
use crate::files::{Error, Input, MarketFiles, Options};
use crate::run::Log;
use crate::run::line::Value;
use crate::run::parameters::Parametric;
use crate::run::rows::{Job, Rows};
use crate::run::trades::Trades;
pub use crate::train::rehearsal::rehearse;
use crate::{Pricer, Workspace};

/// Each row's price or fault, unless the whole is refused.
type Prices = Result<Vec<Result<f64, String>>, String>;

fn input(bytes: &[u8]) -> Input {
    Input::from_bytes("input", bytes)
}

/// `to_holder` turns a row's price into one that may not be negative.
fn prices(
    job: &dyn Job,
    mut rows: Rows<'_>,
    to_holder: impl Fn(&Cells<'_>, f64) -> f64,
    workspace: &mut Workspace,
) -> Prices {
    let mut prices = vec![];
    while let Some(lot) = rows.next_lot(job.lot(), &mut Log::default())? {
        prices.extend(lot.iter().map(|entry| {
            let cells = entry.cells(&rows.table.layout)?;
            match job.price(&cells, workspace)?.line.values[0] {
                Value::Number(price) => Ok(to_holder(&cells, price)),
                _ => Ok(f64::NAN),
            }
        }));
    }
    Ok(prices)
}

/// The prices of these parameters.
pub fn price_params(pricer: Pricer<'_>, params: &[u8], workspace: &mut Workspace) -> Prices {
    let options = &Options::new();
    let table = Table::open(input(params), &PARAMS, options)?;
    let rows = Rows::new(table, None, options, &mut Log::default())?;
    prices(&Parametric { pricer, future: true }, rows, |_, price| price, workspace)
}

/// The prices of these trades on this curve and these vols on 2026-06-15.
pub fn price_trades(
    pricer: Pricer<'_>,
    index: Option<&str>,
    [trades, curve, vols]: [&[u8]; 3],
    workspace: &mut Workspace,
) -> Prices {
    let message = |error: Error| error.to_string();
    let mut options = Options::new().date("2026-06-15");
    if let Some(index) = index {
        options = options.and_then(|options| options.index(index));
    }
    let options = &options.map_err(message)?;
    let market =
        MarketFiles::read(input(curve), None, Some(input(vols)), options).map_err(message)?;
    let job = Trades {
        reader: &TradeReader::new(&market, pricer, options)?,
        options,
        exercises: false,
        second_order: false,
        details: false,
        buckets: false,
        bonds: true,
        two_factors: true,
    };
    let to_holder = |cells: &Cells<'_>, price: f64| match job.reader.read(cells) {
        Ok(trade) if trade.resolved.held_swap().is_some() => price.abs(),
        trade => price * trade.map_or(f64::NAN, |trade| trade.resolved.position.sign()),
    };
    let table = Table::open(input(trades), &TRADES, options)?;
    let rows = Rows::new(table, Some(job.reader), options, &mut Log::default())?;
    prices(&job, rows, to_holder, workspace)
}

//! The way into the file readers for the fuzzer, which gives them bytes in place of files.

use super::output::Value;
use super::price::rows::Job;
use super::price::scenarios::Scenarios;
use super::price::trades::Trades;
use crate::files::forms::{PARAMS, TRADES};
use crate::files::row::Cells;
use crate::files::table::Table;
use crate::files::trades::TradeReader;
use crate::files::{Error, Input, MarketData, Options};
use crate::{Pricer, Workspace};

/// Each row's price or fault, unless the whole is refused.
type Prices = Result<Vec<Result<f64, String>>, String>;

fn input(bytes: &[u8]) -> Input {
    Input::from_bytes("input", bytes)
}

/// `sign` gives a row's position, so that each price is its holder's.
fn prices(
    job: &dyn Job,
    mut table: Table,
    sign: impl Fn(&Cells<'_>) -> f64,
    workspace: &mut Workspace,
) -> Prices {
    let mut prices = vec![];
    while let Some(row) = table.next()? {
        prices.push(table.layout.read(&row).and_then(|cells| {
            match job.price(&cells, workspace)?.line.values[0] {
                Value::Number(price) => Ok(sign(&cells) * price),
                _ => Ok(f64::NAN),
            }
        }));
    }
    Ok(prices)
}

/// The prices of these parameters.
pub fn price_params(pricer: Pricer<'_>, params: &[u8], workspace: &mut Workspace) -> Prices {
    let table = Table::open(input(params), &PARAMS, &Options::new())?;
    prices(&Scenarios { pricer, future: true }, table, |_| 1.0, workspace)
}

/// The prices of these trades on this curve and these vols on 2026-06-15.
pub fn price_trades(
    pricer: Pricer<'_>,
    [trades, curve, vols]: [&[u8]; 3],
    workspace: &mut Workspace,
) -> Prices {
    let message = |error: Error| error.to_string();
    let options = &Options::new().date("2026-06-15").map_err(message)?;
    let market =
        MarketData::read(input(curve), None, Some(input(vols)), options).map_err(message)?;
    let job = Trades {
        pricer,
        reader: TradeReader::new(&market, options)?,
        options,
        exercises: false,
        details: false,
    };
    let sign = |cells: &Cells<'_>| job.reader.read(cells).map_or(f64::NAN, |trade| trade.sign());
    prices(&job, Table::open(input(trades), &TRADES, options)?, sign, workspace)
}

//! The way into the file readers for the fuzzer, which gives them bytes in place of files.

use std::io::Cursor;
use std::sync::atomic::Ordering;

use super::output::Value;
use super::price::Job;
use super::price::scenarios::Scenarios;
use super::price::trades::{Files, Trades};
use crate::files::dates::Today;
use crate::files::market::{CurveFile, VolFile};
use crate::files::table::{Input, Table};
use crate::files::trades::{PARAMS, TRADES};
use crate::{Pricer, Workspace};

fn input(bytes: &[u8]) -> Input {
    crate::files::text::QUIET.store(true, Ordering::Relaxed);
    Input("input".into(), Box::new(Cursor::new(bytes.to_vec())))
}

fn prices(
    job: &dyn Job,
    mut table: Table,
    workspace: &mut Workspace,
) -> Result<Vec<Result<f64, String>>, String> {
    let mut prices = vec![];
    while let Some(row) = table.next()? {
        let answer = table.layout.read(&row).and_then(|cells| job.price(&cells, workspace));
        prices.push(answer.map(|answer| {
            if let Value::Number(price) = answer.line.values[0] { price } else { f64::NAN }
        }));
    }
    Ok(prices)
}

/// Each row's price or fault, for these parameters.
pub fn price_params(
    pricer: Pricer<'_>,
    params: &[u8],
    workspace: &mut Workspace,
) -> Result<Vec<Result<f64, String>>, String> {
    prices(&Scenarios { pricer, future: true }, Table::open(input(params), PARAMS)?, workspace)
}

/// Each row's price or fault, for these trades, curve and vols on 2026-06-15.
pub fn price_trades(
    pricer: Pricer<'_>,
    [trades, curve, vols]: [&[u8]; 3],
    workspace: &mut Workspace,
) -> Result<Vec<Result<f64, String>>, String> {
    let today = Today::new(Some(jiff::civil::date(2026, 6, 15)));
    let files = Files {
        curve: CurveFile::read(input(curve), &today)?,
        forward: None,
        vols: Some(VolFile::read(input(vols), &today, None)?),
    };
    let job = Trades::new(pricer, &today, &files, 0.0).map_err(|error| error.to_string())?;
    prices(&job, Table::open(input(trades), TRADES)?, workspace)
}

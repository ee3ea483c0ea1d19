//! `replay`: the price and the buckets of each part of a fit, on each market of a table.

use super::line::{Line, Value};
use super::{Results, Run, Stop};
use crate::files::Markets;
use crate::files::cells::text::quoted;

/// About this many are held at once.
const LOT_BUCKETS: usize = 1 << 17;

pub(crate) fn replay(run: &mut Run<'_>) -> Result<(), Stop> {
    let (owned, options) = (run.inputs.source("fit")?.fit()?, &run.inputs.options()?);
    let mut markets = Markets::open(run.inputs.source("quotes")?.open()?, owned.fit(), options)?;
    let headings = markets.headings().zip(owned.fit().inputs());
    let headings = headings.map(|(heading, name)| heading.unwrap_or(name));
    let columns = ["market", "id", "price", "error"].into_iter().chain(headings);
    let columns: Vec<_> = columns.map(String::from).collect();

    let (mut lot, mut buckets) = (Results::new(&columns), vec![0.0; owned.fit().quotes().len()]);
    let (mut rows, mut ended) = (0, Ok(()));
    for market in &mut markets {
        let Ok((name, quotes)) = market.map_err(|error| ended = Err(error)) else { break };
        for part in owned.parts() {
            let priced = quotes.as_ref().map_err(ToString::to_string).and_then(|quotes| {
                let refusal =
                    |error| format!("market {}: {}", quoted(&name), owned.fit().explain(error));
                part.price(quotes, &mut buckets).map_err(refusal)
            });
            let mut values = vec![Value::Text(name.clone()), Value::Text(part.name().into())];
            match priced {
                Ok(price) => {
                    values.extend([Value::Number(price), Value::Empty]);
                    values.extend(buckets.iter().copied().map(Value::Number));
                }
                Err(fault) => {
                    let is_told = run.log.fault(&fault) && run.sink.shares_a_screen();
                    values.extend([
                        Value::Empty,
                        Value::Text(if is_told { "refused".into() } else { fault }),
                    ]);
                }
            }
            lot.push(Line::new(values));
            rows += 1;
            if lot.length * buckets.len() >= LOT_BUCKETS {
                run.sink.write(std::mem::replace(&mut lot, Results::new(&columns)))?;
            }
        }
    }
    run.sink.write(lot)?;
    run.log.warn(markets.warnings());
    ended?;
    match run.log.faults() {
        0 => Ok(()),
        faults => Err(Stop::BadRows(format!("{faults} of {rows} rows could not be priced"))),
    }
}

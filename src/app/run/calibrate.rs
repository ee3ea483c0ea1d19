//! `calibrate`: one row, of the model that best fits the vols.

use serde_json::json;

use super::flags::OF_THE_MODEL;
use super::line::{Line, Value};
use super::{Results, Run, Stop};
use crate::desk::VolQuote;
use crate::files::readers::second_factor::{COLUMNS, figures};

pub(crate) fn calibrate(run: &mut Run<'_>) -> Result<(), Stop> {
    let factors = run.inputs.flag("factors", |text| match text {
        "1" => Ok(1),
        "2" => Ok(2),
        _ => Err("write 1 or 2".into()),
    })?;
    if let Some(flag) = OF_THE_MODEL.iter().find(|flag| run.inputs.has(flag)) {
        return Err(Stop::WrongCall(format!("calibrate finds every parameter; drop --{flag}")));
    }
    let options = &run.inputs.options()?;
    let market = run.market(options)?;
    let best = market.data().calibrate(factors.unwrap_or(1)).map_err(|error| error.to_string())?;
    run.log.warn(&options.unused()?);

    let second = best.second_factor.map_or([None; 3], |factor| figures(factor).map(Some));
    let row = [&[Some(best.mean_reversion)], &second[..], &[Some(best.rms_error)]].concat();
    let mut line = Line::new(row.into_iter().map(Value::from).collect());
    if run.inputs.has("details") {
        let one = |(&VolQuote { expiry, tenor, vol, .. }, miss)| json!({"expiry": expiry, "tenor": tenor, "normal_vol": vol, "miss": miss});
        let quotes = serde_json::Value::from_iter(best.quotes.iter().zip(&best.misses).map(one));
        line.details.push(("quotes".into(), quotes.to_string()));
    }
    let mut results = Results::new([&["mean_reversion"], &COLUMNS[..], &["rms_error"]].concat());
    results.push(line);
    run.sink.write(results)
}

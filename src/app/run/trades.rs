//! The rows of `--trades`.

use serde::Serialize;
use serde_json::json;

use super::line::{Line, Value};
use super::rows::{Answer, Job, LOT_ROWS};
use crate::desk::markets::vols::Source;
use crate::desk::{self, Error};
use crate::files::readers::trades::TradeReader;
use crate::files::tables::row::Cells;
use crate::files::{Options, Warning};
use crate::risk::SecondOrder;
use crate::{Exercise, Quote, Workspace};

/// A lot of JSON holds about this many buckets of risk, and no more rows than this, as a row may
/// also list a thousand exercises.
const LOT_BUCKETS: usize = 1 << 18;
const LOT_JSON_ROWS: usize = 128;

/// Real markets hold variance level too, but do not make the model's price this many times a quote.
const SUSPECT_MISS: f64 = 2.0;

/// Further members of a row's JSON object.
type Details = Vec<(&'static str, String)>;

pub(crate) struct Trades<'a> {
    pub reader: &'a TradeReader<'a>,
    pub options: &'a Options,
    pub exercises: bool,
    pub second_order: bool,
    pub details: bool,
    /// Whether the book's risk is summed.
    pub buckets: bool,
    /// Whether the output has the columns of bonds.
    pub bonds: bool,
    /// Whether it has `d_correlation`.
    pub two_factors: bool,
}

/// A JSON list, written item by item.
fn list(items: impl Iterator<Item = impl Serialize>) -> String {
    let mut text = vec![];
    serde::Serializer::collect_seq(&mut serde_json::Serializer::new(&mut text), items)
        .expect("numbers always serialise");
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// A list of `{label: …, figure: …}`.
fn labelled(label: &str, labels: &[f64], figure: &str, figures: &[f64]) -> String {
    list(labels.iter().zip(figures).map(|(at, value)| json!({label: at, figure: value})))
}

/// The note on any variance that is held level. One that looks like a mistake goes to `warnings`.
pub(super) fn held_level(
    value: &desk::Value<'_>,
    cells: &Cells<'_>,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Warning>, String> {
    let mut note = value.warning().map(|held| cells.doubt(&held));
    let is_suspect =
        |quote: Quote| quote.held_level && quote.model_price > SUSPECT_MISS * quote.market_price;
    if let Some(misses) = note.take_if(|_| value.quotes().any(is_suspect)) {
        let message = format!("{misses}; check the vols and the mean reversion");
        let warning = Warning::new("a quote far out of the model's reach", message);
        warnings.extend(options.screen(vec![warning])?);
    }
    Ok(note)
}

impl Trades<'_> {
    fn deltas(&self, value: &desk::Value<'_>) -> Result<Details, Error> {
        let (market, deltas) = (self.reader.market.data(), value.deltas()?);
        let curves = [
            (
                Some(&market.discount),
                ("discount_delta", deltas.discount),
                ("par_delta", deltas.par),
            ),
            (
                market.forward.as_ref(),
                ("forward_delta", deltas.forward),
                ("forward_par_delta", deltas.forward_par),
            ),
        ];
        let mut details = vec![];
        for (curve, (zero_name, zero), (par_name, par)) in curves {
            let Some(curve) = curve else { continue };
            details.push((zero_name, labelled("time", &curve.times, "delta", &zero)));
            if let Some(quotes) = &curve.bootstrap {
                details.push((par_name, labelled("tenor", &quotes.tenors, "delta", &par)));
            }
        }
        Ok(details)
    }

    /// The vega's buckets, and the calibration.
    fn vegas(&self, value: &desk::Value<'_>) -> Result<Details, Error> {
        let vegas = value.vega_buckets()?;
        let cube = match &self.reader.market.data().vols.0 {
            Source::Quoted(cube) => cube,
            Source::HullWhite { times, .. } => {
                return Ok(vec![("vega_buckets", labelled("time", times, "vega", &vegas))]);
            }
        };
        let bucket = |(&cell, vega): (&usize, f64)| {
            let quote = cube.quote_at(cell);
            let mut bucket = json!({"expiry": quote.expiry, "tenor": quote.tenor, "vega": vega});
            if cube.has_smile() {
                bucket["strike_offset"] = json!(quote.strike_offset);
            }
            bucket
        };
        let quote = |quote: Quote| {
            json!({"expiry": quote.expiry, "tenor": quote.tenor, "strike": quote.strike,
                   "normal_vol": quote.normal_vol, "market_price": quote.market_price,
                   "model_price": quote.model_price, "held_level": quote.held_level})
        };
        Ok(vec![
            ("vega_buckets", list(cube.cells.iter().zip(vegas).map(bucket))),
            ("calibration", list(value.quotes().map(quote))),
        ])
    }

    fn line(&self, value: &mut desk::Value<'_>) -> Result<Line, Error> {
        let mut values = vec![Value::Number(value.price), Value::Text(value.engine.to_string())];
        values.extend([value.dv01, value.vega, value.d_mean_reversion].map(Value::Number));
        values.extend(self.two_factors.then_some(Value::Number(value.d_correlation)));
        values.push(Value::Count(value.quotes().filter(|quote| quote.held_level).count()));
        if self.bonds {
            values.extend([value.clean_price(), value.duration()].map(Value::from));
        }
        let mut details = if self.details { self.deltas(value)? } else { vec![] };
        if self.details && self.reader.market.has_vol_table {
            details.extend(self.vegas(value)?);
        }
        if self.exercises {
            let (exercises, over_european) = value.exercises()?;
            values.push(Value::Number(over_european));
            values.push(Value::Numbers(
                exercises.iter().map(|exercise| exercise.probability).collect(),
            ));
            let one = |&Exercise { time, probability, european }| json!({"time": time, "probability": probability, "european": european});
            details.extend(self.details.then(|| ("exercises", list(exercises.iter().map(one)))));
        }
        let details = details.into_iter().map(|(name, json)| (name.into(), json)).collect();
        Ok(Line { values, details })
    }
}

impl Job for Trades<'_> {
    fn columns(&self) -> Vec<String> {
        let mut names = vec!["price", "engine", "dv01", "vega", "d_mean_reversion"];
        names.extend(self.two_factors.then_some("d_correlation"));
        names.push("held_level");
        if self.bonds {
            names.extend(["clean_price", "duration"]);
        }
        if self.exercises {
            names.extend(["over_european", "exercise_probabilities"]);
        }
        if self.second_order {
            names.extend(["gamma", "theta"]);
        }
        names.into_iter().map(String::from).collect()
    }

    fn totalled(&self) -> &[&str] {
        &[
            "price",
            "dv01",
            "vega",
            "d_mean_reversion",
            "d_correlation",
            "over_european",
            "gamma",
            "theta",
        ]
    }

    fn lot(&self) -> usize {
        let most = LOT_BUCKETS / self.reader.market.buckets();
        if self.details {
            most.clamp(1, LOT_JSON_ROWS)
        } else if self.buckets {
            most.clamp(1, LOT_ROWS)
        } else {
            LOT_ROWS
        }
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String> {
        let (trade, refuse) = (self.reader.read(cells)?, |error| cells.refuse(error));
        let mut value = self.reader.desk.price(&trade.resolved, workspace).map_err(refuse)?;
        let (mut line, mut warnings) = (self.line(&mut value).map_err(refuse)?, trade.warnings);
        let note = held_level(&value, cells, self.options, &mut warnings)?;
        let risks = if self.buckets { value.risks().map_err(refuse)? } else { vec![] };
        if !self.bonds && value.clean_price().is_some() {
            let why = "this bond came after the first rows were written, and so has no clean_price \
                       or duration; give the trades as a file, or put a bond first";
            let warning = Warning::new("a bond late in a pipe", cells.fault("product", why));
            warnings.extend(self.options.screen(vec![warning])?);
        }
        if !self.two_factors && trade.resolved.second_factor.is_some() {
            let why = "this trade came after the first rows were written, and so has no \
                       d_correlation; give the trades as a file, or put one with two factors first";
            let warning = Warning::new("two factors late in a pipe", cells.fault("id", why));
            warnings.extend(self.options.screen(vec![warning])?);
        }
        if self.second_order {
            let SecondOrder { gamma, theta } =
                SecondOrder::of(&self.reader.desk, &trade.resolved, workspace).map_err(
                    |error| cells.fault("id", &format!("has no gamma or theta: {error}")),
                )?;
            line.values.extend([gamma, theta].map(Value::Number));
        }
        Ok(Answer { line, warnings, note, risks })
    }
}

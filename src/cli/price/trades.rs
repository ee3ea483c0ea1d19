//! The rows of `--trades`.

use serde::Serialize;
use serde_json::json;

use super::rows::{Answer, Job, LOT_ROWS};
use crate::cli::output::{Line, Value};
use crate::files::row::Cells;
use crate::files::trades::TradeReader;
use crate::files::{Options, Trade, Warning};
use crate::{Error, Exercise, Pricer, Quote, Valuation, Workspace};

/// A lot of JSON holds about this many buckets of risk, and no more rows than this, as a row may
/// also list a thousand exercises.
const LOT_BUCKETS: usize = 1 << 18;
const LOT_JSON_ROWS: usize = 128;

/// Real markets hold variance level too, but do not make the model's price this many times a quote.
const SUSPECT_MISS: f64 = 2.0;

pub(crate) struct Trades<'a> {
    pub pricer: Pricer<'a>,
    pub reader: TradeReader<'a>,
    pub options: &'a Options,
    pub exercises: bool,
    pub details: bool,
}

/// A JSON list, written item by item.
fn list(items: impl Iterator<Item = impl Serialize>) -> String {
    let mut text = vec![];
    serde::Serializer::collect_seq(&mut serde_json::Serializer::new(&mut text), items)
        .expect("numbers always serialise");
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// A figure of the holder's, as it is for the trade's position. Adding 0 turns −0 into 0.
fn signed(trade: &Trade<'_>, figure: f64) -> f64 {
    trade.sign() * figure + 0.0
}

impl Trades<'_> {
    /// The buckets and the calibration.
    fn details(
        &self,
        trade: &Trade<'_>,
        value: &Valuation<'_>,
    ) -> Result<Vec<(&'static str, String)>, Error> {
        let (data, mut details) = (self.reader.data, vec![]);
        let curves = [
            ("discount_delta", false, Some(&data.curve)),
            ("forward_delta", true, data.forward.as_ref()),
        ];
        for (name, is_forward, file) in curves {
            let Some(file) = file else { continue };
            let mut buckets = vec![0.0; file.times.len()];
            if is_forward {
                value.forward_delta(&mut buckets)?;
            } else {
                value.discount_delta(&mut buckets)?;
            }
            let bucket = |(time, delta)| json!({"time": time, "delta": signed(trade, delta)});
            details.push((name, list(file.times.iter().zip(buckets).map(bucket))));
        }
        if let Some(vols) = &data.vols {
            let mut buckets = vec![0.0; vols.expiries.len() * vols.tenors.len()];
            value.vega_buckets(&mut buckets)?;
            let nodes = vols
                .expiries
                .iter()
                .flat_map(|expiry| vols.tenors.iter().map(move |tenor| (expiry, tenor)));
            let bucket = |((expiry, tenor), vega)| json!({"expiry": expiry, "tenor": tenor, "vega": signed(trade, vega)});
            details.push(("vega_buckets", list(nodes.zip(buckets).map(bucket))));
            let quote = |quote: Quote| {
                json!({"expiry": quote.expiry, "tenor": quote.tenor, "strike": quote.strike,
                       "normal_vol": quote.normal_vol, "market_price": quote.market_price,
                       "model_price": quote.model_price, "held_level": quote.held_level})
            };
            details.push(("calibration", list(value.quotes().map(quote))));
        }
        Ok(details)
    }

    /// The trade's line, and the quotes whose variance was held level.
    fn answer(
        &self,
        trade: &Trade<'_>,
        workspace: &mut Workspace,
    ) -> Result<(Line, Vec<Quote>), Error> {
        let (swaption, number) = (trade.swaption()?, |figure| Value::Number(signed(trade, figure)));
        let mut value = self.pricer.price(&swaption, trade.market(), workspace)?;
        let held: Vec<_> = value.quotes().filter(|quote| quote.held_level).collect();
        let mut values = vec![number(value.price), Value::Text(value.engine.to_string())];
        values.extend([value.dv01, value.vega, value.d_mean_reversion].map(number));
        values.push(Value::Count(held.len()));
        let mut details = if self.details { self.details(trade, &value)? } else { vec![] };
        if self.exercises {
            let mut exercises = vec![Exercise::default(); swaption.live_exercises()];
            values.push(number(value.exercises(&mut exercises)?));
            values.push(Value::Numbers(
                exercises.iter().map(|exercise| exercise.probability).collect(),
            ));
            let one = |&Exercise { time, probability, european }| json!({"time": time, "probability": probability, "european": signed(trade, european)});
            details.extend(self.details.then(|| ("exercises", list(exercises.iter().map(one)))));
        }
        Ok((Line { values, details }, held))
    }
}

/// Tells by how much the model misses each of the `held` quotes.
fn misses(held: &[Quote]) -> String {
    const MOST: usize = 12;
    let miss = |quote: &Quote| {
        format!("{:.2}y by {:.2} bp", quote.expiry, 1e4 * (quote.model_price - quote.market_price))
    };
    let rest = (held.len() > MOST).then(|| format!("and {} more", held.len() - MOST));
    let misses: Vec<_> = held.iter().take(MOST).map(miss).chain(rest).collect();
    format!(
        "variance is held level, so that the model overprices the quoted European at {}",
        misses.join(", ")
    )
}

impl Job for Trades<'_> {
    fn columns(&self) -> Vec<String> {
        let all = [
            "price",
            "engine",
            "dv01",
            "vega",
            "d_mean_reversion",
            "held_level",
            "over_european",
            "exercise_probabilities",
        ];
        all[..if self.exercises { 8 } else { 6 }].iter().map(|&name| name.into()).collect()
    }

    fn totalled(&self) -> &[&str] {
        &["price", "dv01", "vega", "d_mean_reversion", "over_european"]
    }

    fn lot(&self) -> usize {
        if self.details {
            (LOT_BUCKETS / self.reader.data.buckets()).clamp(1, LOT_JSON_ROWS)
        } else {
            LOT_ROWS
        }
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String> {
        let trade = self.reader.read(cells)?;
        let (line, held) = self.answer(&trade, workspace).map_err(|error| cells.blame(error))?;
        let (mut warnings, mut note) = (trade.warnings, None);
        if held.iter().any(|quote| quote.model_price > SUSPECT_MISS * quote.market_price) {
            let why = misses(&held) + "; check the vols and the mean reversion";
            let warning =
                Warning::new("a quote far out of the model's reach", cells.fault("id", &why));
            warnings.extend(self.options.screen(vec![warning])?);
        } else if !held.is_empty() {
            note = Some(Warning::new("variance held level", cells.fault("id", &misses(&held))));
        }
        Ok(Answer { line, warnings, note })
    }
}

//! The rows of `--trades`.

use std::path::Path;

use serde_json::json;

use super::{Answer, Arguments, Job, run_job};
use crate::cli::Outcome;
use crate::cli::output::{Format, Line, Value};
use crate::cli::text::warn;
use crate::files::dates::Today;
use crate::files::market::{CurveFile, VolFile};
use crate::files::table::{Cells, Input, Table};
use crate::files::trades::{TRADES, Trade};
use crate::{Curve, Error, Exercise, Market, Pricer, Quote, Valuation, Volatility, Workspace};

/// The market's files.
pub(crate) struct Files {
    pub curve: CurveFile,
    pub forward: Option<CurveFile>,
    pub vols: Option<VolFile>,
}

pub(crate) struct Trades<'a> {
    pricer: Pricer<'a>,
    today: &'a Today,
    files: &'a Files,
    curves: (Curve<'a>, Option<Curve<'a>>),
    volatility: Volatility<'a>,
    pub exercises: bool,
    pub details: bool,
}

impl<'a> Trades<'a> {
    /// `sigma` serves where the files have no vols.
    pub fn new(
        pricer: Pricer<'a>,
        today: &'a Today,
        files: &'a Files,
        sigma: f64,
    ) -> Result<Self, Error> {
        let curves =
            (files.curve.curve()?, files.forward.as_ref().map(CurveFile::curve).transpose()?);
        let volatility =
            files.vols.as_ref().map_or(Volatility::constant(sigma), VolFile::volatility)?;
        Ok(Self { pricer, today, files, curves, volatility, exercises: false, details: false })
    }

    /// The buckets and the calibration.
    fn details(&self, value: &Valuation<'_>) -> Result<Vec<(&'static str, String)>, Error> {
        let list = |items: &mut dyn Iterator<Item = serde_json::Value>| {
            json!(items.collect::<Vec<_>>()).to_string()
        };
        let mut details = vec![];
        let curves = [
            ("discount_delta", Some(&self.files.curve)),
            ("forward_delta", self.files.forward.as_ref()),
        ];
        for (forward, (name, file)) in curves.into_iter().enumerate() {
            let Some(CurveFile { times, .. }) = file else { continue };
            let mut buckets = vec![0.0; times.len()];
            if forward == 1 {
                value.forward_delta(&mut buckets)?
            } else {
                value.discount_delta(&mut buckets)?
            };
            details.push((
                name,
                list(
                    &mut times
                        .iter()
                        .zip(buckets)
                        .map(|(time, delta)| json!({"time": time, "delta": delta + 0.0})),
                ),
            ));
        }
        if let Some(VolFile { expiries, tenors, .. }) = &self.files.vols {
            let mut buckets = vec![0.0; expiries.len() * tenors.len()];
            value.vega_buckets(&mut buckets)?;
            let bucket = |(k, vega): (usize, f64)| json!({"expiry": expiries[k / tenors.len()], "tenor": tenors[k % tenors.len()], "vega": vega});
            details.push(("vega_buckets", list(&mut buckets.into_iter().enumerate().map(bucket))));
            let quote = |Quote {
                             expiry,
                             tenor,
                             strike,
                             normal_vol,
                             market_price,
                             model_price,
                             held_level,
                         }| {
                json!({"expiry": expiry, "tenor": tenor, "strike": strike, "normal_vol": normal_vol,
                       "market_price": market_price, "model_price": model_price, "held_level": held_level})
            };
            details.push(("calibration", list(&mut value.quotes().map(quote))));
        }
        Ok(details)
    }

    fn answer(
        &self,
        trade: &Trade,
        workspace: &mut Workspace,
    ) -> Result<(Line, Vec<Quote>), Error> {
        let (swaption, market) =
            (trade.swaption()?, Market::new(self.curves.0, self.volatility, trade.mean_reversion)?);
        let market = self.curves.1.map_or(market, |curve| market.with_forward_curve(curve));
        let mut value = self.pricer.price(&swaption, &market, workspace)?;
        let held: Vec<_> = value.quotes().filter(|quote| quote.held_level).collect();
        let mut values = vec![Value::Number(value.price), Value::Text(value.engine.to_string())];
        values.extend([value.dv01, value.vega, value.d_mean_reversion].map(Value::Number));
        values.push(Value::Count(held.len()));
        let mut details = if self.details { self.details(&value)? } else { vec![] };
        if self.exercises {
            let mut exercises = vec![Exercise::default(); swaption.live_exercises()];
            values.push(Value::Number(value.exercises(&mut exercises)?));
            values.push(Value::Numbers(
                exercises.iter().map(|exercise| exercise.probability).collect(),
            ));
            let one = |&Exercise { time, probability, european }| json!({"time": time, "probability": probability, "european": european});
            details.extend(self.details.then(|| {
                ("exercises", json!(exercises.iter().map(one).collect::<Vec<_>>()).to_string())
            }));
        }
        Ok((Line { values, details }, held))
    }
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

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String> {
        let (line, held) = self
            .answer(&Trade::read(cells, self.today)?, workspace)
            .map_err(|error| cells.blame(error))?;
        let miss = |quote: &Quote| {
            format!(
                "{:.2}y by {:.2} bp",
                quote.expiry,
                1e4 * (quote.model_price - quote.market_price)
            )
        };
        let warning = (!held.is_empty()).then(|| {
            let misses: Vec<_> = held.iter().take(12).map(miss).chain((held.len() > 12).then(|| format!("and {} more", held.len() - 12))).collect();
            cells.fault("id", &format!("variance is held level, so that the model overprices the quoted European at {}", misses.join(", ")))
        });
        Ok(Answer { line, warning })
    }
}

pub(super) fn run(
    [trades, curve]: [&Path; 2],
    sigma: Option<f64>,
    pricer: Pricer<'_>,
    arguments: &Arguments,
) -> Outcome {
    let today = Today::new(arguments.date);
    let read_curve = |path: &Path| CurveFile::read(Input::open(path)?, &today);
    let read_vols = |path: &Path| VolFile::read(Input::open(path)?, &today, arguments.vol_unit);
    let files = Files {
        curve: read_curve(curve)?,
        forward: arguments.forward_curve.as_deref().map(read_curve).transpose()?,
        vols: arguments.vols.as_deref().map(read_vols).transpose()?,
    };
    let mut job = Trades::new(pricer, &today, &files, sigma.unwrap_or(0.0))
        .map_err(|error| error.to_string())?;
    (job.exercises, job.details) = (arguments.exercises, arguments.format == Format::Json);
    run_job(&job, Table::open(Input::open(trades)?, TRADES)?, arguments.format)?;
    if today.was_needless() {
        warn("--date has no effect: no file holds a date");
    }
    Ok(())
}

//! `exposure`: each netting set's, on paths of its own. A part is a range of the trades, taken set by set.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::book::Book;
use super::driver::add_to;
use super::line::{Line, Value};
use super::{Inputs, Log, Results, Run, Share, Stop};
use crate::desk::Desk;
use crate::files::cells::flags;
use crate::files::cells::text::quoted;
use crate::files::readers::trades::TradeReader;
use crate::files::{Options, Warning};
use crate::nn::parallel::in_parallel;
use crate::risk::{self, Exposure, Profile, Progress, Settings, Simulation, last_payment};

/// The share of a claim that is recovered on default, unless another is given.
pub(crate) const RECOVERY: f64 = 0.4;
/// The netting set of the trades that name none.
pub(super) const DEFAULT_SET: &str = "default";
/// An option's [drift](Simulation::drift) earns a note from here on.
const LARGE_DRIFT: f64 = 0.03;
const COLUMNS: [&str; 8] =
    ["netting_set", "time", "expected_value", "ee", "ene", "pfe", "ee_error", "discount_factor"];

/// A counterparty's, for CVA.
#[derive(Clone, Copy)]
pub(crate) struct Credit {
    pub spread: f64,
    pub recovery: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NettingSet {
    pub name: String,
    pub trades: usize,
    /// Each date's, under the [`COLUMNS`] that follow the name.
    figures: Vec<[f64; 7]>,
    pub cva: Option<f64>,
    /// That of its paths.
    pub mean_reversion: f64,
}

impl NettingSet {
    #[cfg(feature = "cli")]
    pub fn dates(&self) -> impl Iterator<Item = Exposure> {
        self.figures.iter().map(
            |&[time, expected_value, ee, ene, pfe, ee_error, discount_factor]| Exposure {
                time,
                expected_value,
                ee,
                ene,
                pfe,
                ee_error,
                discount_factor,
            },
        )
    }
}

/// A book's netting sets, and how they were simulated.
pub(crate) struct Netted {
    pub sets: Vec<NettingSet>,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows them"))]
    pub settings: Settings,
    pub credit: Option<Credit>,
}

impl Netted {
    pub fn write(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        /// A table takes its widths from its first rows.
        const SETS_AT_ONCE: usize = 256;
        for sets in self.sets.chunks(SETS_AT_ONCE) {
            let mut lot = Results::new(COLUMNS.into_iter().chain(self.credit.map(|_| "cva")));
            for set in sets {
                for &figures in &set.figures {
                    let mut values = vec![Value::Text(set.name.clone())];
                    values.extend(figures.into_iter().chain(set.cva).map(Value::Number));
                    lot.push(Line::new(values));
                }
            }
            run.sink.write(lot)?;
        }
        Ok(())
    }
}

/// Each set's name and its places in the book, in the order that they first come.
pub(crate) fn netting_sets(book: &Book) -> Vec<(&str, Vec<usize>)> {
    let (mut sets, mut found) = (vec![], HashMap::new());
    for (place, name) in book.netting_sets.iter().enumerate() {
        let name = if name.is_empty() { DEFAULT_SET } else { name };
        let set = *found.entry(name).or_insert_with(|| {
            sets.push((name, vec![]));
            sets.len() - 1
        });
        sets[set].1.push(place);
    }
    sets
}

/// Warns of a netting set that ends within a few steps, so that its CVA misses most of its exposure.
fn check_step(book: &Book, step: f64, options: &Options, log: &mut Log) -> Result<(), String> {
    const FEWEST_STEPS: f64 = 3.0;
    let is_short = |(_, places): &(&str, Vec<usize>)| {
        let life =
            places.iter().map(|&place| last_payment(&book.trades[place])).fold(0.0, f64::max);
        life > 0.0 && life < FEWEST_STEPS * step
    };
    let warning = netting_sets(book).into_iter().find(is_short).map(|(name, _)| {
        let message = format!(
            "the netting set {} ends within three steps, so that its CVA is rough; shorten --step",
            quoted(name)
        );
        Warning::new("too few dates for a CVA", message)
    });
    log.warn(&options.screen(warning.into_iter().collect())?);
    Ok(())
}

/// What a part has found of one netting set.
#[derive(Serialize, Deserialize)]
enum Found {
    /// It had all the set's trades.
    Whole(NettingSet),
    /// It had some: their value on each path, which is far more to send.
    Values { set: usize, values: Vec<f64> },
}

#[derive(Default, Serialize, Deserialize)]
struct Part {
    sets: Vec<Found>,
    /// Those that are large, each after its trade's place in the book.
    drifts: Vec<(usize, f64)>,
}

fn add(total: &mut Part, next: Part) {
    total.drifts.extend(next.drifts);
    for found in next.sets {
        match (total.sets.last_mut(), found) {
            (Some(Found::Values { set: last, values: sum }), Found::Values { set, values })
                if *last == set =>
            {
                add_to(sum, &values);
            }
            (_, found) => total.sets.push(found),
        }
    }
}

struct Netting<'a> {
    desk: &'a Desk<'a>,
    book: &'a Book,
    sets: Vec<(&'a str, Vec<usize>)>,
    /// The whole book's. Those of each set are the first of them.
    dates: Vec<f64>,
    settings: Settings,
    credit: Option<Credit>,
    progress: Progress<'a>,
}

impl Netting<'_> {
    /// Lends `work` the paths that `set` would have if it were the whole book.
    fn on_paths<T>(
        &self,
        set: usize,
        work: impl FnOnce(&Simulation<'_>) -> Result<T, risk::Error>,
    ) -> Result<T, String> {
        let (name, places) = &self.sets[set];
        let trades: Vec<_> = places.iter().map(|&place| self.book.trades[place].clone()).collect();
        let simulation = Simulation::new(self.desk, &trades, &self.settings);
        simulation.and_then(|paths| work(&paths.with_progress(self.progress))).map_err(|error| {
            match error.trade() {
                Some(trade) => format!("trade {}: {error}", quoted(&self.book.ids[places[trade]])),
                None => format!("netting set {}: {error}", quoted(name)),
            }
        })
    }

    /// From the `values` of all its trades, on every path.
    fn whole(
        &self,
        set: usize,
        paths: &Simulation<'_>,
        values: &[f64],
    ) -> Result<NettingSet, risk::Error> {
        let ((name, places), profile) = (&self.sets[set], paths.profile(values)?);
        let cva = self.credit.map(|credit| profile.cva(credit.spread, credit.recovery));
        let figures = |date: &Exposure| {
            let Exposure { time, expected_value, ee, ene, pfe, ee_error, discount_factor } = *date;
            [time, expected_value, ee, ene, pfe, ee_error, discount_factor]
        };
        let ended = |&time: &f64| {
            [time, 0.0, 0.0, 0.0, 0.0, 0.0, self.desk.curves.discount.log_at(time).exp()]
        };
        let later = self.dates[profile.dates.len()..].iter().map(ended);
        Ok(NettingSet {
            name: (*name).into(),
            trades: places.len(),
            figures: profile.dates.iter().map(figures).chain(later).collect(),
            cva: cva.transpose()?,
            mean_reversion: paths.mean_reversion(),
        })
    }

    /// Of some `trades` of one set.
    fn find(
        &self,
        set: usize,
        trades: Range<usize>,
        paths: &Simulation<'_>,
    ) -> Result<Part, risk::Error> {
        let places = &self.sets[set].1;
        let values =
            paths.values(&Vec::from_iter(0..places.len()), trades.clone(), 0..paths.blocks())?;
        let found = match trades.len() == places.len() {
            true => Found::Whole(self.whole(set, paths, &values)?),
            false => Found::Values { set, values },
        };
        let drifts = in_parallel(trades, |trade| {
            paths.drift(trade).map(|drift| drift.map(|drift| (places[trade], drift)))
        })?;
        let large = drifts.into_iter().flatten().filter(|(_, drift)| drift.abs() > LARGE_DRIFT);
        Ok(Part { sets: vec![found], drifts: large.collect() })
    }

    fn part(&self, share: Share) -> Result<Part, String> {
        let own = share.of(self.book.trades.len());
        let (mut part, mut before) = (Part::default(), 0);
        for (set, (_, places)) in self.sets.iter().enumerate() {
            let within = |trade: usize| trade.saturating_sub(before).min(places.len());
            let trades = within(own.start)..within(own.end);
            before += places.len();
            if !trades.is_empty() {
                add(&mut part, self.on_paths(set, |paths| self.find(set, trades, paths))?);
            }
        }
        Ok(part)
    }
}

/// The largest come first, as only a few are told.
fn notes_on(mut drifts: Vec<(usize, f64)>, book: &Book) -> Log {
    drifts.sort_by(|(_, one), (_, other)| other.abs().total_cmp(&one.abs()));
    let mut log = Log::default();
    for (place, drift) in drifts {
        let message = format!(
            "trade {}: the paths of its netting set are not of its own model, and move its option's \
             mean discounted value by {:+.1}% up to its first decision",
            quoted(&book.ids[place]),
            100.0 * drift
        );
        log.remarks(&[], Some(&Warning::new("an option that drifts on the paths", message)));
    }
    log.sum_up();
    log
}

fn settings(inputs: &Inputs) -> Result<Settings, Stop> {
    let usual = Settings::default();
    let settings = Settings {
        paths: inputs.flag("paths", flags::whole)?.unwrap_or(usual.paths),
        step: inputs.flag("step", flags::period)?.unwrap_or(usual.step),
        seed: inputs.flag("seed", flags::whole)?.unwrap_or(usual.seed),
        confidence: inputs.flag("confidence", flags::share)?.unwrap_or(usual.confidence),
        mean_reversion: inputs.flag("simulation-mean-reversion", flags::rate)?,
    };
    settings.check().map_err(Stop::wrong_call)?;
    Ok(settings)
}

/// None without a spread.
fn credit(inputs: &Inputs) -> Result<Option<Credit>, Stop> {
    match (inputs.flag("credit-spread", flags::rate)?, inputs.flag("recovery", flags::share)?) {
        (None, None) => Ok(None),
        (None, Some(_)) => Err(Stop::wrong_call("--recovery needs --credit-spread")),
        (Some(spread), recovery) => {
            let recovery = recovery.unwrap_or(RECOVERY);
            Profile::check_credit(spread, recovery).map_err(Stop::wrong_call)?;
            Ok(Some(Credit { spread, recovery }))
        }
    }
}

pub(crate) fn simulate(run: &mut Run<'_>) -> Result<Netted, Stop> {
    let (inputs, meter) = (run.inputs, run.meter);
    let (settings, credit) = (settings(inputs)?, credit(inputs)?);
    let pricer = inputs.exact_pricer("exposure needs states that no network covers")?;
    let options = &inputs.options()?;
    let market = run.market(options)?;
    let reader = TradeReader::new(&market, pricer, options)?;
    let book = &Book::read(run, &reader, options)?;
    if credit.is_some() {
        check_step(book, settings.step, options, run.log)?;
        run.tell();
    }

    let dates = settings.dates(book.trades.iter().map(last_payment).fold(0.0, f64::max));
    let (dates, sets) = (dates.map_err(|error| error.to_string())?, netting_sets(book));
    let progress = &|steps| meter.advance(steps);
    let netting = Netting { desk: &reader.desk, book, sets, dates, settings, credit, progress };
    meter.expect(book.trades.len() * settings.blocks());
    let found = run.spread(|_, share| Ok(netting.part(share)?), add)?;
    run.log.append(notes_on(found.drifts, book));
    let sets = found.sets.into_iter().map(|found| match found {
        Found::Whole(set) => Ok(set),
        Found::Values { set, values } => {
            netting.on_paths(set, |paths| netting.whole(set, paths, &values))
        }
    });
    Ok(Netted { sets: sets.collect::<Result<_, _>>()?, settings, credit })
}

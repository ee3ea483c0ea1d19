//! A request for exposure. A part is a range of the trades, taken set by set.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::stage::{Work, add_to};
use super::{Outcome, Request, Results, Share, Stage, Watch};
use crate::files::cells::flags;
use crate::files::readers::trades::TradeReader;
use crate::risk::{self, Settings, Simulation};
use crate::run::book::Book;
use crate::run::exposure::{
    Credit, NettingSet, RECOVERY, check_step, columns, netting_sets, pricer,
};
use crate::run::{Inputs, Log, Refusal};

struct Netting<'a> {
    book: &'a Book,
    sets: Vec<(&'a str, Vec<usize>)>,
    simulation: Simulation<'a>,
    credit: Option<Credit>,
}

/// What a part has found of one netting set.
#[derive(Serialize, Deserialize)]
enum Found {
    /// It had all the set's trades.
    Profile(Results),
    /// It had some: their value on each path, which is far more to send.
    Values { set: usize, values: Vec<f64> },
}

impl Netting<'_> {
    fn no_results(&self) -> Results {
        Results::new(columns(self.credit))
    }

    fn profile(&self, set: usize, values: &[f64]) -> Result<Results, risk::Error> {
        let (name, places) = &self.sets[set];
        let set = NettingSet::new(name, places.len(), &self.simulation, values, self.credit)?;
        let mut results = self.no_results();
        set.lines().for_each(|line| results.push(line));
        Ok(results)
    }

    fn find(&self, share: Share) -> Result<Vec<Found>, risk::Error> {
        let own = share.of(self.book.trades.len());
        let (mut found, mut before) = (vec![], 0);
        for (set, (_, places)) in self.sets.iter().enumerate() {
            let within = |trade: usize| trade.saturating_sub(before).min(places.len());
            let trades = within(own.start)..within(own.end);
            before += places.len();
            if trades.is_empty() {
                continue;
            }
            let is_whole = trades.len() == places.len();
            let values = self.simulation.values(places, trades, 0..self.simulation.blocks())?;
            found.push(match is_whole {
                true => Found::Profile(self.profile(set, &values)?),
                false => Found::Values { set, values },
            });
        }
        Ok(found)
    }
}

impl Work for Netting<'_> {
    type Part = Vec<Found>;

    fn part(&self, share: Share) -> Result<Vec<Found>, String> {
        self.find(share).map_err(|error| self.book.blame(&error, &[]))
    }

    fn add(&self, total: &mut Vec<Found>, next: Vec<Found>) {
        for found in next {
            match (total.last_mut(), found) {
                (Some(Found::Values { set: last, values: sum }), Found::Values { set, values })
                    if *last == set =>
                {
                    add_to(sum, &values);
                }
                (_, found) => total.push(found),
            }
        }
    }

    fn finish(&self, total: Vec<Found>, _: &mut Log) -> Result<Results, String> {
        let mut results = self.no_results();
        for found in total {
            results.append(match found {
                Found::Profile(profile) => profile,
                Found::Values { set, values } => {
                    self.profile(set, &values).map_err(|error| self.book.blame(&error, &[]))?
                }
            });
        }
        Ok(results)
    }
}

fn whole<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| "write a whole number, of 0 or more".into())
}

fn settings(inputs: &Inputs) -> Result<Settings, Refusal> {
    let usual = Settings::default();
    let settings = Settings {
        paths: inputs.flag("paths", whole)?.unwrap_or(usual.paths),
        step: inputs.flag("step", flags::period)?.unwrap_or(usual.step),
        seed: inputs.flag("seed", whole)?.unwrap_or(usual.seed),
        confidence: inputs.flag("confidence", flags::share)?.unwrap_or(usual.confidence),
        mean_reversion: inputs.flag("simulation_mean_reversion", flags::rate)?,
    };
    settings.check().map_err(Refusal::wrong_call)?;
    Ok(settings)
}

fn credit(inputs: &Inputs) -> Result<Option<Credit>, Refusal> {
    match (inputs.flag("credit_spread", flags::rate)?, inputs.flag("recovery", flags::share)?) {
        (None, Some(_)) => Err(Refusal::wrong_call("--recovery needs --credit-spread")),
        (spread, recovery) => Credit::new(spread, recovery.unwrap_or(RECOVERY)),
    }
}

pub(super) fn run(
    request: &Request,
    stage: Stage,
    watch: &Watch,
    log: &mut Log,
) -> Result<Outcome, Refusal> {
    let inputs = &request.inputs;
    let (settings, credit) = (settings(inputs)?, credit(inputs)?);
    let pricer = pricer(request.engine()?, !request.weights.is_empty())?;
    let options = &inputs.options()?;
    let market = inputs.market(options, log)?;
    let reader = TradeReader::new(&market, pricer, options)?;
    let book = &inputs.book(&reader, options, log, &|_| watch.advance(0))?;
    if credit.is_some() {
        check_step(book, settings.step, options, log)?;
    }

    let advance = |steps| watch.advance(steps);
    let simulation = Simulation::new(&reader.desk, &book.trades, &settings)
        .map_err(|error| book.blame(&error, &[]))?
        .with_progress(&advance);
    watch.expect(book.trades.len() * simulation.blocks());
    let sets = netting_sets(book);
    Ok(stage.perform(&Netting { book, sets, simulation, credit }, log)?)
}

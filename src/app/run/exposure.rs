//! A book's netting sets, and the columns of their exposure.

use std::collections::HashMap;

use super::book::Book;
use super::line::{Line, Value};
use super::{Log, Refusal};
use crate::files::cells::text::quoted;
use crate::files::{Options, Warning};
use crate::risk::{self, Exposure, Profile, Simulation, last_payment};
use crate::{Engine, Pricer};

/// The share of a claim that is recovered on default, unless another is given.
pub(crate) const RECOVERY: f64 = 0.4;
/// The netting set of the trades that name none.
const DEFAULT_SET: &str = "default";
const COLUMNS: [&str; 8] =
    ["netting_set", "time", "expected_value", "ee", "ene", "pfe", "ee_error", "discount_factor"];

/// A counterparty's, for CVA.
#[derive(Clone, Copy)]
pub(crate) struct Credit {
    pub spread: f64,
    pub recovery: f64,
}

impl Credit {
    /// None without a spread.
    pub fn new(spread: Option<f64>, recovery: f64) -> Result<Option<Self>, Refusal> {
        Profile::check_credit(spread.unwrap_or(0.0), recovery).map_err(Refusal::wrong_call)?;
        Ok(spread.map(|spread| Self { spread, recovery }))
    }
}

pub(crate) struct NettingSet<'a> {
    pub name: &'a str,
    pub trades: usize,
    pub profile: Profile,
    pub cva: Option<f64>,
}

/// The exact pricer, if that is all that was asked for.
pub(crate) fn pricer(only: Option<Engine>, has_weights: bool) -> Result<Pricer<'static>, Refusal> {
    if only == Some(Engine::Network) || has_weights {
        let remedy =
            "exposure needs states that no network covers; drop --engine network and --weights";
        return Err(Refusal::wrong_call(remedy));
    }
    Ok(Pricer::new().only(Engine::Exact))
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
pub(crate) fn check_step(
    book: &Book,
    step: f64,
    options: &Options,
    log: &mut Log,
) -> Result<(), String> {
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

pub(crate) fn columns(credit: Option<Credit>) -> impl Iterator<Item = &'static str> {
    COLUMNS.into_iter().chain(credit.map(|_| "cva"))
}

impl<'a> NettingSet<'a> {
    /// From the `values` of all its `trades`, on every path.
    pub fn new(
        name: &'a str,
        trades: usize,
        simulation: &Simulation<'_>,
        values: &[f64],
        credit: Option<Credit>,
    ) -> Result<Self, risk::Error> {
        let profile = simulation.profile(values)?;
        let cva = credit.map(|credit| profile.cva(credit.spread, credit.recovery)).transpose()?;
        Ok(Self { name, trades, profile, cva })
    }

    /// One for each date, under the [`columns`].
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        self.profile.dates.iter().map(|date| {
            let Exposure { time, expected_value, ee, ene, pfe, ee_error, discount_factor } = *date;
            let figures = [time, expected_value, ee, ene, pfe, ee_error, discount_factor];
            let mut values = vec![Value::Text(self.name.into())];
            values.extend(figures.into_iter().chain(self.cva).map(Value::Number));
            Line { values, details: vec![] }
        })
    }
}

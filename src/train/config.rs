//! Training settings: the presets, and the TOML files that users make from them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::TrainError;
use super::markets::Ranges;
use super::stage::Effort;
use crate::Side;
use crate::nn::network::recurrent::Recurrent;
use crate::nn::network::{Shape, recurrent};
use crate::nn::twin::Failure;
use crate::nn::twin::fit::Optimiser;
use crate::surrogates::domain::Domain;
use crate::surrogates::parametric::domain::{DEVIATIONS, LEAST_VOL};
use crate::surrogates::parametric::scenario::{DATE, INPUTS, STATE};
use crate::surrogates::trade::guard;
use crate::surrogates::weights::{Family, Kind, Labels};

macro_rules! presets {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../presets/", $name, ".toml")))),*]
    };
}

/// Each preset's name and text.
pub(crate) const PRESETS: &[(&str, &str)] = &presets![
    "quick",
    "parametric",
    "future",
    "trade-10",
    "trade-60",
    "book-10",
    "book-30",
    "paper",
    "paper-i",
    "paper-ii",
    "paper-iii",
    "paper-iv",
    "paper-future"
];

/// What to train, on which domain, and for how long.
#[derive(Clone, Debug)]
pub struct Config(pub(crate) Settings);

impl Config {
    /// A built-in config, such as `quick` or `parametric`.
    ///
    /// # Errors
    /// If there is no preset of that name. The message lists them.
    pub fn preset(name: &str) -> Result<Self, TrainError> {
        Self::from_toml(preset_text(name).map_err(TrainError)?)
    }

    /// A config in the form that `bermudan train --preset NAME --print-config` prints.
    ///
    /// # Errors
    /// If a key is missing, unknown, out of range, or would have no effect.
    pub fn from_toml(text: &str) -> Result<Self, TrainError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let read = || {
            let explain = |error: toml::de::Error| error.to_string().trim_end().to_owned();
            let Versioned { version } = toml::from_str(text).map_err(explain)?;
            if version != 1 {
                return Err(format!("version is {version}: this release reads version 1"));
            }
            let settings: Settings = toml::from_str(text).map_err(explain)?;
            settings.check().map(|()| Self(settings))
        };
        read().map_err(TrainError)
    }
}

pub(crate) fn preset_text(name: &str) -> Result<&'static str, Failure> {
    PRESETS.iter().find(|preset| preset.0 == name).map(|preset| preset.1).ok_or_else(|| {
        let names: Vec<_> = PRESETS.iter().map(|preset| preset.0).collect();
        format!("there is no preset {name:?}; the presets are {}", names.join(", "))
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Sides {
    Payer,
    Receiver,
    Both,
}

/// What only the paper's method takes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sampled {
    pub paths: usize,
    pub joint: bool,
    pub backward_width: usize,
    pub backward_samples: usize,
    pub backward_epochs: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    version: u32,
    pub name: String,
    pub kind: Kind,
    sides: Sides,
    pub labels: Labels,
    pub width: usize,
    pub depth: usize,
    pub rounds: usize,
    pub samples: usize,
    pub epochs: usize,
    pub batch: usize,
    pub optimiser: Optimiser,
    pub learning_rate: f64,
    pub differential_weight: f64,
    #[serde(default)]
    pub hard_share: f64,
    #[serde(default)]
    pub guard_share: f64,
    #[serde(default)]
    pub guard_margin: f64,
    /// Present exactly where `labels` is `sampled`.
    pub sampled: Option<Sampled>,
    ranges: Bounds,
    /// A trade network's bounds. For scenarios, it may narrow some of `ranges` after training.
    domain: Option<Bounds>,
}

const ERROR_SCALE: &str = guard::NAMES[0];

type Bounds = BTreeMap<String, [f64; 2]>;

/// Fails unless the table `title` has these names, and no others but the `optional` ones.
fn check_bounds(
    title: &str,
    bounds: &Bounds,
    names: &[&str],
    optional: &[&str],
) -> Result<(), Failure> {
    let known = [names, optional].concat();
    for (name, &[low, high]) in bounds {
        if !known.contains(&name.as_str()) {
            return Err(format!("{title}.{name} is unknown; this kind takes {}", known.join(", ")));
        }
        if !(low <= high && low.is_finite() && high.is_finite()) {
            return Err(format!("{title}.{name} must be [low, high], finite and in order"));
        }
    }
    match names.iter().find(|&&name| !bounds.contains_key(name)) {
        Some(name) => Err(format!("{title}.{name} is missing")),
        None => Ok(()),
    }
}

fn need(holds: bool, rule: &str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(rule.to_owned()) }
}

impl Settings {
    fn check(&self) -> Result<(), Failure> {
        let family = self.kind.family();
        need(self.name.len() <= 64, "name must be 64 bytes at most")?;
        need((2..=1 << 16).contains(&self.batch), "batch must be from 2 to 65536")?;
        let check_size = |width: usize, samples: usize, epochs: usize| {
            let [width, depth] = [width, self.depth].map(|size| u32::try_from(size).unwrap_or(0));
            need(
                Shape { inputs: 1, width, depth }.is_supported(),
                "width must be 16 to 128 in steps of 16, and depth 1 to 8",
            )?;
            need(
                (self.batch..=1 << 28).contains(&samples),
                "samples must be from one batch to 268435456",
            )?;
            need(samples.is_multiple_of(self.batch), "samples must be a multiple of batch")?;
            need(
                [self.rounds, epochs].iter().all(|count| (1..=100_000).contains(count)),
                "rounds and epochs must be from 1 to 100000",
            )
        };
        check_size(self.width, self.samples, self.epochs)?;
        need(
            self.learning_rate > 0.0 && self.learning_rate.is_finite(),
            "learning_rate must be above 0",
        )?;
        need(
            (0.0..=1e3).contains(&self.differential_weight),
            "differential_weight must be from 0 to 1000",
        )?;
        need((0.0..=0.9).contains(&self.hard_share), "hard_share must be from 0 to 0.9")?;
        need(
            self.hard_share == 0.0 || self.rounds > 1,
            "hard_share acts from the second round on; raise rounds, or remove it",
        )?;
        need(
            family != Family::Profile || (0.1..=1.0).contains(&self.guard_share),
            "this kind needs guard_share, from 0.1 to 1",
        )?;
        need(
            (self.guard_share, self.guard_margin) == (0.0, 0.0) || family == Family::Profile,
            "guard_share and guard_margin act on book-10 and book-30 alone; remove them",
        )?;
        need((0.0..=0.2).contains(&self.guard_margin), "guard_margin must be from 0 to 0.2")?;
        match (self.labels, self.sampled) {
            (Labels::Exact, None) => {}
            (Labels::Exact, Some(_)) => {
                return Err("[sampled] needs labels = \"sampled\"; set that, or remove it".into());
            }
            (Labels::Sampled, None) => {
                return Err("sampled labels need a [sampled] table with paths, joint, backward_width, backward_samples and backward_epochs".into());
            }
            (Labels::Sampled, Some(sampled)) => {
                need(family == Family::Scenario, "a network for trades needs labels = \"exact\"")?;
                need(self.hard_share == 0.0, "hard_share needs labels = \"exact\"")?;
                need(
                    sampled.paths == 1
                        || (sampled.paths.is_multiple_of(2) && (2..=1024).contains(&sampled.paths)),
                    "paths must be 1, or even up to 1024",
                )?;
                check_size(
                    sampled.backward_width,
                    sampled.backward_samples,
                    sampled.backward_epochs,
                )
                .map_err(|rule| format!("backward {rule}"))?;
            }
        }
        need(
            family == Family::Scenario || self.sides == Sides::Both,
            "a network for trades serves both sides; set sides = \"both\"",
        )?;
        self.check_trade_network()?;
        self.check_ranges()
    }

    fn check_trade_network(&self) -> Result<(), Failure> {
        let domain = match (self.kind.family(), &self.domain) {
            (Family::Trade, Some(domain)) => domain,
            (Family::Trade, None) => {
                return Err(format!(
                    "a trade network needs a [domain] table with {}",
                    guard::NAMES.join(", ")
                ));
            }
            (Family::Profile, domain) => {
                return need(domain.is_none(), "[domain] has no effect on this kind; remove it");
            }
            (Family::Scenario, _) => return Ok(()),
        };
        let shape = Shape {
            inputs: recurrent::STATED_INPUTS as u32,
            width: self.width as u32,
            depth: self.depth as u32,
        };
        need(
            Recurrent::supports(shape),
            "a trade network's width must be 64 at most, and its depth 4",
        )?;
        need(self.batch.is_multiple_of(16), "a trade network's batch must be a multiple of 16")?;
        check_bounds("domain", domain, &guard::NAMES, &[])?;
        need(domain.values().all(|&[low, _]| low >= 0.0), "no bound of [domain] may be negative")
    }

    fn check_ranges(&self) -> Result<(), Failure> {
        let names: Vec<_> = match self.kind {
            Kind::Parametric => {
                INPUTS[..10].iter().map(|input| input.field).chain(["least_vol"]).collect()
            }
            Kind::Future => INPUTS[..11]
                .iter()
                .map(|input| input.field)
                .chain(["least_vol", "deviations"])
                .collect(),
            Kind::ShortProfile | Kind::LongProfile => Ranges::NAMES.to_vec(),
            Kind::ShortTrade | Kind::LongTrade => [&Ranges::NAMES[..], &[ERROR_SCALE]].concat(),
        };
        check_bounds("ranges", &self.ranges, &names, &[])?;
        if let Some(domain) = &self.domain {
            if self.kind.family() == Family::Scenario {
                check_bounds("domain", domain, &[], &names)?;
            }
            for (name, &[low, high]) in domain {
                let inside =
                    self.ranges.get(name).is_none_or(|&[least, most]| least <= low && high <= most);
                need(inside, &format!("domain.{name} must lie within ranges.{name}"))?;
                need(
                    name != "t" || (low.fract(), high.fract()) == (0.0, 0.0),
                    "domain.t must be whole numbers",
                )?;
            }
        }
        for (name, &[low, high]) in &self.ranges {
            let name = name.as_str();
            if ["forward_noise", "normal_vol", "vol_noise", "start", "least_vol"].contains(&name)
                && low <= 0.0
            {
                return Err(format!("ranges.{name} must be above 0"));
            }
            if name == "t" && (low.fract(), high.fract()) != (0.0, 0.0) {
                return Err("ranges.t must be whole numbers".into());
            }
            if let Some(input) = INPUTS.iter().find(|input| input.field == name) {
                input
                    .check(low)
                    .and(input.check(high))
                    .map_err(|error| format!("ranges.{error}"))?;
            }
        }
        Ok(())
    }

    /// The settings in a form that does not depend on how the file was typed.
    pub fn canonical(&self) -> String {
        toml::to_string(self).expect("settings are plain data")
    }

    /// A trade network trains on the CPU alone, which is then what `auto` picks.
    #[cfg(feature = "cli")]
    pub fn device_for(&self, asked: super::Device) -> super::Device {
        let on_cpu = asked == super::Device::Auto && self.kind.family() == Family::Trade;
        if on_cpu { super::Device::Cpu } else { asked }
    }

    pub fn sides(&self) -> Vec<Side> {
        match self.sides {
            Sides::Payer => vec![Side::Payer],
            Sides::Receiver => vec![Side::Receiver],
            Sides::Both => vec![Side::Payer, Side::Receiver],
        }
    }

    pub fn effort(&self) -> Effort {
        let Self {
            width,
            depth,
            rounds,
            epochs,
            batch,
            optimiser,
            learning_rate,
            differential_weight,
            ..
        } = *self;
        Effort {
            width,
            depth,
            rounds,
            batches: self.samples / batch,
            epochs,
            batch,
            optimiser,
            learning_rate,
            differential_weight,
        }
    }

    pub fn scenario_domain(&self) -> Domain {
        let mut domain = [[0.0; 2]; 16];
        for (bounds, input) in domain.iter_mut().zip(&INPUTS[..DATE]) {
            *bounds = self.ranges[input.field];
        }
        domain[LEAST_VOL] = self.ranges["least_vol"];
        if self.kind == Kind::Future {
            (domain[DATE], domain[DEVIATIONS]) = (self.ranges["t"], self.ranges["deviations"]);
            domain[STATE] = [INPUTS[STATE].low, INPUTS[STATE].high];
        }
        domain
    }

    /// Where the trained network may answer.
    pub fn narrowed_scenario_domain(&self) -> Domain {
        let mut narrowed = self.clone();
        narrowed.ranges.extend(self.domain.clone().into_iter().flatten());
        narrowed.scenario_domain()
    }

    pub fn trade_domain(&self) -> Domain {
        let (mut domain, stated) = ([[0.0; 2]; 16], self.domain.as_ref());
        for (bounds, name) in domain.iter_mut().zip(guard::NAMES) {
            *bounds = stated.expect("a trade network's config has a domain")[name];
        }
        domain
    }

    pub fn learned_error_scale(&self) -> [f64; 2] {
        self.ranges[ERROR_SCALE]
    }

    pub fn market_ranges(&self) -> Ranges {
        Ranges::new(|name| self.ranges[name])
    }
}

//! `bermudan inspect`: a weights file in words.

use std::path::PathBuf;

use super::text::inert;
use super::{Outcome, print};
use crate::files::small_file;
use crate::nn::network::Shape;
use crate::surrogates::parametric::domain as scenario;
use crate::surrogates::parametric::domain::DEVIATIONS;
use crate::surrogates::parametric::scenario::{DATE, STATE};
use crate::surrogates::profile::measures;
use crate::surrogates::trade::guard;
use crate::surrogates::weights::{FORMAT, Family, Header, Kind, Labels, Weights};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A weights file
    file: PathBuf,
}

/// Labelled facts about a file, apart from its domain.
pub(super) fn facts(weights: &Weights<'_>) -> Vec<(&'static str, String)> {
    let Header { kind, training, measured, .. } = weights.header;
    let mut facts = vec![("kind", kind.name().to_owned())];
    let describe = |Shape { inputs, width, depth }, numbers| {
        format!("{inputs} inputs, {depth} layers of {width}, {numbers} numbers")
    };
    if let Some(network) = weights.recurrent {
        facts.push(("recurrent", describe(network.shape, network.numbers())));
    }
    let roles: &[_] = match kind.family() {
        Family::Scenario => &["payer", "receiver"],
        Family::Profile => &["both sides", "guard"],
        Family::Trade => &[],
    };
    for (&role, network) in roles.iter().zip(&weights.networks) {
        let fact = network.map(|network| describe(network.shape, network.shape.numbers()));
        facts.push((role, fact.unwrap_or("none, so the exact pricer answers".into())));
    }
    let labels = match (training.labels, training.joint) {
        (Labels::Exact, _) => "exact prices, with differentials".into(),
        (Labels::Sampled, joint) => {
            let learning = if joint { "joint with the coterminal Europeans" } else { "plain" };
            format!(
                "sampled payoffs, with differentials; paths a sample: {}; {learning}",
                training.paths
            )
        }
    };
    let (preset, optimiser) = (inert(training.preset, ""), inert(training.optimiser, ""));
    facts.extend([
        ("labels", labels),
        (
            "training",
            format!(
                "preset {preset}, seed {}, {} samples, {} steps of {optimiser}",
                training.seed, training.samples, training.steps
            ),
        ),
        (
            "error",
            format!(
                "mean {:.3} bp, 99% within {:.3}, largest {:.3}, on {} points",
                measured.mean, measured.percentile_99, measured.largest, measured.points
            ),
        ),
    ]);
    facts
}

/// The bounds within which a file's networks answer.
pub(super) fn domain(header: &Header<'_>) -> Vec<(&'static str, String)> {
    let (names, unused): (&[_], &[_]) = match header.kind {
        Kind::Parametric => (&scenario::NAMES, &[DATE, STATE, DEVIATIONS]),
        Kind::Future => (&scenario::NAMES, &[STATE]),
        Kind::ShortProfile | Kind::LongProfile => (&measures::NAMES, &[]),
        Kind::ShortTrade | Kind::LongTrade => (&guard::NAMES, &[]),
    };
    let bounds = names.iter().zip(header.domain).enumerate().filter(|(k, _)| !unused.contains(k));
    bounds
        .map(|(_, (&name, [low, high]))| (name, format!("{} to {}", low as f32, high as f32)))
        .collect()
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let file = small_file(&arguments.file)?;
    let weights =
        Weights::open(&file).map_err(|error| format!("{}: {error}", arguments.file.display()))?;
    let mut text = format!(
        "{:12}version {}, {} bytes, checksum good ({:08x})\n",
        "format",
        FORMAT.version,
        file.len(),
        weights.checksum
    );
    for (label, fact) in facts(&weights) {
        text += &format!("{label:12}{fact}\n");
    }
    text += "domain\n";
    for (name, bounds) in domain(&weights.header) {
        text += &format!("  {name:26}{bounds}\n");
    }
    print(&text)
}

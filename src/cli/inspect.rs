//! `bermudan inspect`: a weights file in words.

use std::path::PathBuf;

use super::text::inert;
use super::{Outcome, print};
use crate::files::small_file;
use crate::network::Shape;
use crate::parametric::domain::{DEVIATIONS, LEAST_VOL};
use crate::parametric::scenario::INPUTS;
use crate::pricer::profile_network::measures::NAMES;
use crate::pricer::weights::{FORMAT, Header, Kind, Labels, Weights};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A weights file
    file: PathBuf,
}

/// Labelled facts about a file, apart from its domain.
pub(super) fn facts(weights: &Weights<'_>) -> Vec<(&'static str, String)> {
    let Header { kind, training, measured, .. } = weights.header;
    let mut facts = vec![("kind", kind.name().to_owned())];
    let roles = if kind.is_book() { ["both sides", "guard"] } else { ["payer", "receiver"] };
    for (role, network) in roles.into_iter().zip(&weights.networks) {
        let describe = |shape @ Shape { inputs, width, depth }| {
            format!("{inputs} inputs, {depth} layers of {width}, {} numbers", shape.numbers())
        };
        facts.push((
            role,
            network.map_or("none, so the exact pricer answers".into(), |network| {
                describe(network.shape)
            }),
        ));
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

fn domain(header: &Header<'_>) -> Vec<(&'static str, [f64; 2])> {
    let inputs = INPUTS.iter().map(|input| input.field).zip(header.domain);
    let least_vol = ("least_vol", header.domain[LEAST_VOL]);
    match header.kind {
        Kind::Parametric => inputs.take(10).chain([least_vol]).collect(),
        Kind::Future => inputs
            .take(11)
            .chain([least_vol, ("deviations of x", header.domain[DEVIATIONS])])
            .collect(),
        Kind::ShortProfile | Kind::LongProfile => NAMES.into_iter().zip(header.domain).collect(),
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let file = small_file(&arguments.file)?;
    let weights =
        Weights::open(&file).map_err(|error| format!("{}: {error}", arguments.file.display()))?;
    let mut text =
        format!("{:12}version {}, {} bytes, checksum good\n", "format", FORMAT.version, file.len());
    for (label, fact) in facts(&weights) {
        text += &format!("{label:12}{fact}\n");
    }
    text += "domain\n";
    for (name, [low, high]) in domain(&weights.header) {
        text += &format!("  {name:26}{} to {}\n", low as f32, high as f32);
    }
    print(&text)
}

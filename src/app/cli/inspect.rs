//! `bermudan inspect`: a fit or a weights file in words.

use std::path::PathBuf;

use super::output::{Format, Output};
use super::text::inert;
use super::{Outcome, print};
use crate::Fit;
use crate::files::small_file;
use crate::nn::envelope::stated_checksum;
use crate::nn::network::Shape;
use crate::run::fit::proofs;
use crate::run::fit_file;
use crate::surrogates::fit::file::FORMAT as FIT;
use crate::surrogates::parametric::domain as scenario;
use crate::surrogates::parametric::domain::DEVIATIONS;
use crate::surrogates::parametric::scenario::{DATE, STATE};
use crate::surrogates::profile::measures;
use crate::surrogates::trade::guard;
use crate::surrogates::weights::{FORMAT, Family, Header, Kind, Labels, Weights};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A fit, or a weights file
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

/// The start of the text: the file's format, its `facts`, and a `list` under its `heading`.
fn described(
    file: &[u8],
    version: u32,
    facts: &[(&str, String)],
    heading: &str,
    list: &[(&str, String)],
) -> String {
    let (bytes, checksum) = (file.len(), stated_checksum(file));
    let mut text = format!(
        "{:12}version {version}, {bytes} bytes, checksum good ({checksum:08x})\n",
        "format"
    );
    text.extend(facts.iter().map(|(label, fact)| format!("{label:12}{fact}\n")));
    text += &format!("{heading}\n");
    text.extend(list.iter().map(|(name, fact)| format!("  {:26}{fact}\n", inert(name, ""))));
    text
}

fn describe_fit(file: &[u8], fit: &Fit<'_>) -> Outcome {
    let mut facts = vec![("kind", "fit".into())];
    facts.extend(super::fit::facts(fit));
    let level = |(name, quote): (_, f64)| (name, format!("{} bp", (1e4 * quote) as f32));
    let inputs: Vec<_> = fit.inputs().zip(fit.quotes()).map(level).collect();
    print(&(described(file, FIT.version, &facts, "inputs", &inputs) + "\n"))?;
    let proofs = proofs(fit);
    let mut output = Output::new(Format::Table, proofs.columns.iter().map(|(name, _)| name));
    output.write(&Vec::from_iter((0..proofs.length).map(|row| proofs.line(row))))?;
    Ok(output.finish(None)?)
}

pub(super) fn run(Arguments { file: path }: &Arguments) -> Outcome {
    // Only a fit may be large.
    let large = || fit_file(path).ok().filter(|file| file.starts_with(&FIT.magic));
    let file = small_file(path).or_else(|error| large().ok_or(error))?;
    let blame = |error| format!("{}: {error}", path.display());
    if file.starts_with(&FIT.magic) {
        return describe_fit(&file, &Fit::open(&file).map_err(blame)?);
    }
    let weights = Weights::open(&file).map_err(blame)?;
    print(&described(&file, FORMAT.version, &facts(&weights), "domain", &domain(&weights.header)))
}

//! Reruns the paper's experiments, and sets each of its figures beside ours.

use std::fmt::Write;
use std::path::Path;

use super::labels::{Memo, Policy};
use super::{Method, sgbm};
use crate::Side;
use crate::nn::twin::Failure;
use crate::nn::twin::fit::Optimiser;
use crate::surrogates::parametric::scenario::DATE;
use crate::surrogates::weights::Weights;
use crate::train::config::{Config, Settings};
use crate::train::fitted::output;
use crate::train::save::write_atomically;
use crate::train::search::Sampler;
use crate::train::stage::Run;
use crate::train::validate::compare::Subject;
use crate::train::validate::{Summary, Validation};
use crate::train::{Trainer, seal, stream};

const POINTS: usize = 4096;

/// The paper's mean, Q10 and Q90 in bp, plain then joint.
type Published = [[f64; 3]; 2];

const CASES: [(&str, Published); 4] = [
    ("i", [[4.3, -5.7, 7.0], [0.7, -0.8, 1.4]]),
    ("ii", [[3.9, -6.0, 5.7], [1.8, -1.0, 3.7]]),
    ("iii", [[8.3, -10.0, 12.4], [2.6, -1.9, 5.1]]),
    ("iv", [[5.0, -8.1, 7.4], [2.3, -4.8, 2.5]]),
];
/// By paths, then by samples. The paper gives Q10 and Q90 only.
const GRID: [[[[f64; 2]; 2]; 3]; 3] = [
    [[[-8.9, 8.8], [-4.8, 2.7]], [[-6.9, 5.9], [-3.1, 2.9]], [[-6.5, 3.4], [-2.8, 2.8]]],
    [[[-3.6, 5.2], [-4.1, 1.3]], [[-2.5, 4.8], [-2.1, 3.0]], [[-3.0, 3.2], [-0.4, 2.9]]],
    [[[-2.5, 2.7], [-1.2, 3.0]], [[-1.9, 2.7], [-1.7, 2.1]], [[-1.6, 2.3], [-1.7, 2.1]]],
];
const DATES: [(Option<usize>, Published); 6] = [
    (None, [[4.9, -6.8, 6.9], [3.8, -5.7, 3.3]]),
    (Some(0), [[7.9, -10.1, 10.8], [3.7, -7.3, 3.4]]),
    (Some(2), [[5.9, -8.5, 7.5], [3.7, -6.9, 2.8]]),
    (Some(4), [[4.5, -5.4, 6.8], [3.1, -5.3, 2.9]]),
    (Some(6), [[3.6, -5.0, 5.9], [2.8, -3.7, 3.9]]),
    (Some(8), [[3.1, -4.2, 4.8], [2.2, -3.3, 3.2]]),
];

/// How far the experiments go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// Adam for 128 epochs, in place of the presets' few epochs of SOAP.
    pub as_published: bool,
    /// Divides samples and batches by 2 to this power, for a trial.
    pub halvings: u32,
}

impl Scale {
    fn settings(&self, case: &str) -> Result<Settings, Failure> {
        let mut settings = Config::preset(&format!("paper-{case}")).map_err(|error| error.0)?.0;
        let sampled = settings.sampled.as_mut().ok_or("a paper preset has sampled labels")?;
        if self.as_published {
            (settings.optimiser, settings.epochs, sampled.backward_epochs) =
                (Optimiser::Adam, 128, 128);
        }
        settings.samples >>= self.halvings;
        sampled.backward_samples >>= self.halvings;
        settings.batch >>= self.halvings / 2;
        Ok(settings)
    }

    /// The epochs for `doublings` more samples: the same number of steps, unless as published.
    fn epochs(&self, epochs: usize, doublings: usize) -> usize {
        if self.as_published { epochs } else { (epochs >> doublings).max(1) }
    }
}

fn method<'a>(name: &'a str, settings: &'a Settings) -> Method<'a> {
    Method {
        name,
        settings,
        sampled: settings.sampled.expect("`Scale::settings` checked"),
        side: Side::Payer,
    }
}

/// The plain and the joint network, as weights files.
fn plain_and_joint(
    run: &mut Run<'_, '_>,
    name: &str,
    settings: &Settings,
    policy: &Policy,
    memo: &Memo,
) -> Result<[Vec<u8>; 2], Failure> {
    let mut file = |joint: bool| {
        let mut settings = settings.clone();
        settings.sampled.iter_mut().for_each(|sampled| sampled.joint = joint);
        let name = format!("{name} {}", if joint { "joint" } else { "plain" });
        let network = method(&name, &settings).forward(run, policy, Some(memo))?;
        seal(&settings, run.seed(), settings.scenario_domain(), &[Some(network.store()), None])
    };
    Ok([file(false)?, file(true)?])
}

fn validate(file: &[u8], seed: u64) -> Result<Validation, Failure> {
    let weights = Weights::open(file).map_err(|error| error.to_string())?;
    Validation::run(&Subject::of(&weights, None), POINTS, seed)
}

/// The cells of one row: ours and the paper's, plain and joint.
fn cells(ours: [Summary; 2], published: [&[f64]; 2]) -> String {
    let cell = |figures: &[f64], digits: usize| match *figures {
        [mean, low, high] => format!(" {mean:.digits$} ({low:.digits$}, {high:.digits$}) |"),
        _ => format!(" ({:.digits$}, {:.digits$}) |", figures[0], figures[1]),
    };
    (0..2)
        .map(|k| cell(&[ours[k].mean, ours[k].low, ours[k].high], 2) + &cell(published[k], 1))
        .collect()
}

fn heading(title: &str, keys: &[&str]) -> String {
    let columns = [keys, &["Plain", "Paper, plain", "Joint", "Paper, joint"]].concat();
    format!("\n## {title}\n\n| {} |\n|{}\n", columns.join(" | "), "---|".repeat(columns.len()))
}

/// Runs everything, resuming from the trainer's checkpoint. Writes the joint networks into
/// `folder`, and returns the tables as Markdown.
pub(crate) fn run(
    trainer: &mut Trainer<'_>,
    scale: Scale,
    folder: &Path,
) -> Result<String, Failure> {
    let all = ["i", "ii", "iii", "iv", "future"].map(|case| scale.settings(case));
    let all = all.into_iter().collect::<Result<Vec<_>, _>>()?;
    let run = &mut Run::start(trainer, &all.iter().map(Settings::canonical).collect::<String>())?;
    let (seed, mut text, mut policy) =
        (run.seed(), heading("Test cases", &["Case"]), Policy::default());
    let summaries = |files: &[Vec<u8>; 2]| -> Result<_, Failure> {
        Ok([validate(&files[0], seed)?.summary(None), validate(&files[1], seed)?.summary(None)])
    };
    for ((case, published), settings) in CASES.iter().zip(&all) {
        policy = method(case, settings).backward(run)?;
        let files = plain_and_joint(run, case, settings, &policy, &Memo::default())?;
        write_atomically(&folder.join(format!("{case}.bin")), &files[1])?;
        text += &format!(
            "| {} |{}\n",
            case.to_uppercase(),
            cells(summaries(&files)?, [&published[0], &published[1]])
        );
    }

    // Future dates keep the policy of Test Case IV.
    let files = plain_and_joint(run, "future", &all[4], &policy, &Memo::default())?;
    write_atomically(&folder.join("future.bin"), &files[1])?;
    let validations = [validate(&files[0], seed)?, validate(&files[1], seed)?];
    text += &heading("Future dates", &["Date"]);
    for (date, published) in DATES {
        let ours = validations.each_ref().map(|validation| validation.summary(date));
        text += &format!(
            "| {} |{}\n",
            date.map_or("All".into(), |date| date.to_string()),
            cells(ours, [&published[0], &published[1]])
        );
    }
    text += &backward_against_forward(&method("future", &all[4]), &policy, &files[1], seed)?;
    text += &grid(run, scale, &all[3])?;

    let space = crate::train::scenarios::Space {
        kind: all[3].kind,
        side: Side::Payer,
        domain: all[3].scenario_domain(),
    };
    let paths = 1 << (20 - scale.halvings / 2);
    let comparisons = sgbm::compare(space, 8, paths, seed)?;
    let largest =
        |of: fn(&sgbm::Comparison) -> f64| 1e4 * comparisons.iter().map(of).fold(0.0, f64::max);
    let (gap, error) =
        (largest(|c| (c.estimate.price - c.exact).abs()), largest(|c| c.estimate.standard_error));
    write!(text, "\n## SGBM against the exact pricer\n\n| Paths | Points of Case IV | Largest gap | Largest standard error | Paper |\n").ok();
    writeln!(
        text,
        "|---|---|---|---|---|\n| {paths} | {} | {gap:.2} | {error:.2} | under 0.5 |",
        comparisons.len()
    )
    .ok();
    Ok(text)
}

/// Test Case IV by samples and paths, under one policy from twice the samples.
fn grid(run: &mut Run<'_, '_>, scale: Scale, case: &Settings) -> Result<String, Failure> {
    let (mut base, mut text) = (case.clone(), heading("Samples and paths", &["Paths", "Samples"]));
    for sampled in &mut base.sampled.iter_mut() {
        (sampled.backward_samples, sampled.backward_epochs) =
            (2 * sampled.backward_samples, scale.epochs(sampled.backward_epochs, 1));
    }
    let policy = method("grid", &base).backward(run)?;
    for (paths, row) in [1, 4, 16].into_iter().zip(GRID) {
        let memo = Memo::default();
        for (doublings, published) in row.iter().enumerate() {
            let mut settings = base.clone();
            (settings.samples, settings.epochs) =
                (base.samples << doublings, scale.epochs(base.epochs, doublings));
            settings.sampled.iter_mut().for_each(|sampled| sampled.paths = paths);
            let power = settings.samples.ilog2();
            let files = plain_and_joint(
                run,
                &format!("grid {paths}x2^{power}"),
                &settings,
                &policy,
                &memo,
            )?;
            let ours = [
                validate(&files[0], run.seed())?.summary(None),
                validate(&files[1], run.seed())?.summary(None),
            ];
            text += &format!(
                "| {paths} | 2^{power} |{}\n",
                cells(ours, [&published[0], &published[1]])
            );
        }
    }
    Ok(text)
}

/// Mean gaps in the cancellable swap. The paper shows this as a plot, with no figures.
fn backward_against_forward(
    method: &Method<'_>,
    policy: &Policy,
    file: &[u8],
    seed: u64,
) -> Result<String, Failure> {
    let weights = Weights::open(file).map_err(|error| error.to_string())?;
    let mut text = String::from("\n## Backward against forward networks\n\n");
    text += "| Date | Backward to forward | Backward to exact | Forward to exact |\n|---|---|---|---|\n";
    for year in [2, 4, 6, 8] {
        let (Some(backward), Some(forward)) = (&policy.0[year], weights.for_side(Side::Payer))
        else {
            return Err("a network of the future-date experiment is missing".into());
        };
        let mut space = method.space_at(year);
        (space.domain, space.domain[DATE]) = (weights.header.domain, [year as f64; 2]);
        let (mut sampler, mut random, backward) =
            (space.sampler(false), stream(seed, "dates", year), backward.network());
        let mut gaps = [0.0; 3];
        for _ in 0..POINTS {
            let (_, (scenario, exact)) = sampler.draw(&mut random)?;
            let inputs = scenario.encode(forward).inputs;
            let misses = [
                output(&backward, &inputs) - exact.cancellable,
                output(forward, &inputs) - exact.price,
            ];
            for (sum, gap) in gaps.iter_mut().zip([misses[0] - misses[1], misses[0], misses[1]]) {
                *sum += 1e4 * gap.abs() / POINTS as f64;
            }
        }
        text += &format!("| {year} | {:.2} | {:.2} | {:.2} |\n", gaps[0], gaps[1], gaps[2]);
    }
    Ok(text)
}

//! `bermudan validate`: weights against the exact pricer.

use std::path::PathBuf;

use super::text::tell;
use super::{Outcome, Stop, print, report};
use crate::files::small_file;
use crate::pricer::weights::{Kind, Weights, built_in};
use crate::save::{check_output, write_atomically};
use crate::train::paper::sgbm;
use crate::train::validate::{Comparer, Summary, Validation, worst_accepted};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A weights file [default: each built-in one]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Also write one self-contained page of charts
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// How many fresh points to compare
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(16..=1 << 22))]
    points: u32,
    /// Also search for the worst input that the guard accepts, by this many climbs of 3,000 tries
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    climbs: Option<u32>,
    /// Also check the exact pricer itself, against SGBM with 2^20 paths at four scenarios
    #[arg(long)]
    sgbm: bool,
    /// Picks the points
    #[arg(long, value_name = "N", default_value_t = 2)]
    seed: u64,
}

/// The headings and rows of the table of errors, in basis points.
pub(super) fn error_table(kind: Kind, validation: &Validation) -> Vec<Vec<String>> {
    let group = if kind.is_book() { "exercises" } else { "date" };
    let mut table = vec![
        [group, "points", "on network", "mean", "bias", "Q10", "Q90", "99%", "max"]
            .map(String::from)
            .to_vec(),
    ];
    let groups = if kind == Kind::Parametric { vec![] } else { validation.groups() };
    for group in [None].into_iter().chain(groups.into_iter().map(Some)) {
        let Summary { points, share, mean, bias, low, high, percentile_99, largest } =
            validation.summary(group);
        let mut row = vec![
            group.map_or("all".into(), |group| group.to_string()),
            points.to_string(),
            format!("{:.1}%", 100.0 * share),
        ];
        row.extend(
            [mean, bias, low, high, percentile_99, largest].map(|error| format!("{error:.3}")),
        );
        table.push(row);
    }
    table
}

fn describe(
    weights: &Weights<'_>,
    validation: &Validation,
    arguments: &Arguments,
) -> Result<String, String> {
    let kind = weights.header.kind;
    let mut text = format!("{}: network less exact pricer, in bp of notional\n", kind.name());
    for row in error_table(kind, validation) {
        text += &(row.iter().map(|cell| format!("{cell:>11}")).collect::<String>() + "\n");
    }
    text += "  sensitivities, RMS error over RMS size:\n";
    for (name, error) in validation.risks() {
        text += &format!("    {name:18}{:7.3}%\n", 100.0 * error);
    }
    if let Some(climbs) = arguments.climbs {
        let mut found = worst_accepted(weights, climbs as usize, arguments.seed)?;
        found.sort_by(f64::total_cmp);
        let (middle, worst) = (found[found.len() / 2], found[found.len() - 1]);
        text += &format!(
            "  worst accepted error of {climbs} climbs: {worst:.3} bp (their median: {middle:.3})\n"
        );
    }
    if arguments.sgbm && !kind.is_book() {
        for pair in sgbm::compare(
            Comparer::new(weights, None, false).space(0.0),
            4,
            1 << 20,
            arguments.seed,
        )? {
            let [exact, sampled, error] =
                [pair.exact, pair.estimate.price, pair.estimate.standard_error]
                    .map(|price| 1e4 * price);
            text += &format!(
                "  exact {exact:9.3} bp, SGBM {sampled:9.3} with standard error {error:.3}\n"
            );
        }
    }
    Ok(text + "\n")
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if let Some(path) = &arguments.report {
        check_output(path, &arguments.weights)?;
    }
    let files = match &arguments.weights {
        Some(path) => vec![(path.display().to_string(), small_file(path)?)],
        None => Kind::ALL
            .map(|kind| (format!("built-in {}", kind.name()), built_in(kind).to_vec()))
            .into(),
    };
    let mut sections = String::new();
    for (name, file) in &files {
        let weights = Weights::open(file).map_err(|error| format!("{name}: {error}"))?;
        if arguments.sgbm && arguments.weights.is_some() && weights.header.kind.is_book() {
            return Err(Stop::WrongCall(
                "--sgbm prices scenarios, and so needs parametric or future weights".into(),
            ));
        }
        let validation =
            Validation::run(&weights, arguments.points as usize, arguments.seed, None)?;
        match print(&describe(&weights, &validation, arguments)?) {
            // The report is still wanted when nobody reads the tables.
            Err(Stop::ClosedPipe) if arguments.report.is_some() => {}
            printed => printed?,
        }
        if arguments.report.is_some() {
            sections += &report::section(name, &weights, &validation);
        }
    }
    if let Some(path) = &arguments.report {
        write_atomically(path, report::page(&sections).as_bytes())?;
        tell(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

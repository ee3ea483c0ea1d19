//! `bermudan validate`: weights against the exact pricer.

use std::path::PathBuf;

use super::report::Method;
use super::report::findings::Findings;
use super::text::tell;
use super::{Outcome, Stop, print, report};
use crate::files::small_file;
use crate::surrogates::weights::{Family, Kind, Weights, built_in};
use crate::train::paper::sgbm;
use crate::train::save::{check_output, write_atomically};
use crate::train::validate::compare::Subject;
use crate::train::validate::{Validation, Worst};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A weights file [default: the built-in networks]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Also write one self-contained page: a summary to file, then charts
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// How many fresh points to compare
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(16..=1 << 22))]
    points: u32,
    /// Also search for the worst price and the worst risk that the guard accepts, by this many
    /// climbs of 3,000 tries for each
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    climbs: Option<u32>,
    /// Also check the exact pricer itself, against SGBM with 2^20 paths at four scenarios
    #[arg(long)]
    sgbm: bool,
    /// Picks the points
    #[arg(long, value_name = "N", default_value_t = 2)]
    seed: u64,
}

fn describe(findings: &Findings<'_>) -> String {
    let mut text =
        format!("{}: network less exact pricer, in bp of notional\n", findings.subject.kind.name());
    for row in findings.error_table() {
        text += &(row.iter().map(|cell| format!("{cell:>11}")).collect::<String>() + "\n");
    }
    text += "  sensitivities, RMS error over RMS size:\n";
    for (name, error) in findings.validation.risks() {
        text += &format!("    {name:18}{:7.3}%\n", 100.0 * error);
    }
    text += &format!("  {:38}{:>10}{:>9}\n", "against the stated limits:", "found", "limit");
    for check in findings.checks() {
        let [name, found, limit, verdict] = check.cells();
        text += format!("    {name:36}{found:>10}{limit:>9}  {verdict}").trim_end();
        text += "\n";
    }
    text
}

/// The exact pricer against Monte Carlo.
fn describe_sgbm(subject: &Subject<'_>, seed: u64) -> Result<String, String> {
    let line = |pair: sgbm::Comparison| {
        let [exact, sampled, error] =
            [pair.exact, pair.estimate.price, pair.estimate.standard_error]
                .map(|price| 1e4 * price);
        format!("  exact {exact:9.3} bp, SGBM {sampled:9.3} with standard error {error:.3}\n")
    };
    Ok(sgbm::compare(subject.space(0.0), 4, 1 << 20, seed)?.into_iter().map(line).collect())
}

/// A subject, with its title and the files that answer for it.
type Candidate<'a> = (String, Vec<(String, &'a [u8])>, Subject<'a>);

fn built_in_candidates() -> Vec<Candidate<'static>> {
    let candidate = |(kind, answering): (Kind, &[Kind])| {
        let files = answering.iter().map(|&kind| (format!("{}.bin", kind.name()), built_in(kind)));
        (format!("built-in {}", kind.name()), files.collect(), Subject::built_in(kind))
    };
    let answering: [(_, &[_]); 4] = [
        (Kind::ShortTrade, &[Kind::ShortTrade]),
        (Kind::LongTrade, &[Kind::LongTrade]),
        (Kind::Parametric, &[Kind::Parametric, Kind::ShortTrade]),
        (Kind::Future, &[Kind::ShortTrade]),
    ];
    answering.map(candidate).into()
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { points, climbs, seed, .. } = *arguments;
    if let Some(path) = &arguments.report {
        check_output(path, &arguments.weights)?;
    }
    let file = arguments.weights.as_deref().map(small_file).transpose()?;
    let candidates = match arguments.weights.as_ref().zip(file.as_deref()) {
        None => built_in_candidates(),
        Some((path, file)) => {
            let name = path.display().to_string();
            let weights = Weights::open(file).map_err(|error| format!("{name}: {error}"))?;
            if arguments.sgbm && weights.header.kind.family() != Family::Scenario {
                return Err(Stop::WrongCall(
                    "--sgbm prices scenarios, and so needs parametric or future weights".into(),
                ));
            }
            vec![(name.clone(), vec![(name, file)], Subject::of(&weights, None))]
        }
    };
    let mut all = vec![];
    for (title, files, subject) in candidates {
        let validation = Validation::run(&subject, points as usize, seed)?;
        let worst =
            climbs.map(|climbs| Worst::search(&subject, climbs as usize, seed)).transpose()?;
        let findings = Findings { title, files, subject, validation, worst };
        let mut text = describe(&findings);
        if arguments.sgbm && findings.subject.kind.family() == Family::Scenario {
            text += &describe_sgbm(&findings.subject, seed)?;
        }
        match print(&(text + "\n")) {
            // The report is still wanted when nobody reads the tables.
            Err(Stop::ClosedPipe) if arguments.report.is_some() => {}
            printed => printed?,
        }
        all.push(findings);
    }
    if let Some(path) = &arguments.report {
        write_atomically(path, report::page(&all, &Method { seed, points, climbs }).as_bytes())?;
        tell(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

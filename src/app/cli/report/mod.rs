//! The page that `validate --report` writes.

pub(super) mod findings;

use findings::{Check, Findings};

use super::inspect::{domain, facts};
use super::page::chart::{Mark, chart, histogram};
use super::page::{frame, table};
use super::text::html;
use crate::Engine;
use crate::nn::simd::Isa;
use crate::surrogates::parametric::domain::rough_deviation;
use crate::surrogates::parametric::scenario::{DATE, INPUTS, STATE};
use crate::surrogates::weights::{Family, Kind, Weights};
use crate::train::deals::GENERAL_COORDINATES;
use crate::train::validate::compare::{Answer, Subject};

/// How the findings were made.
pub(super) struct Method {
    pub seed: u64,
    pub points: u32,
    pub climbs: Option<u32>,
}

/// The points of a curve, as shares of its range.
fn shares() -> impl Iterator<Item = f64> {
    (0..=24).map(|k| f64::from(k) / 24.0)
}

/// Both engines' answers at one place along a curve. The network may have refused.
struct Along {
    x: f64,
    network: Option<Answer>,
    exact: Answer,
}

/// The network as dots over the exact pricer's line.
fn overlay(title: &str, across: &str, curve: &[Along], pick: impl Fn(&Answer) -> f64) -> String {
    let exact = curve.iter().map(|at| [at.x, pick(&at.exact)]).collect();
    let network = curve.iter().filter_map(|at| Some([at.x, pick(at.network.as_ref()?)])).collect();
    chart(title, across, &[(Mark::Line, exact), (Mark::Dots, network)])
}

/// Along each input in turn, with the others in the middle of the domain.
fn scenario_curves(subject: &Subject<'_>) -> String {
    let (space, mut comparer) = (subject.space(0.0), subject.comparer());
    let (middle, mut charts) = (space.natural(&[0.5; 12]), String::new());
    for (risk, input) in (0..space.kind.inputs()).filter(|&input| input != DATE).enumerate() {
        let reach = 3.0 * rough_deviation(&middle);
        let [low, high] = if input == STATE { [-reach, reach] } else { space.domain[input] };
        let along = |share: f64| {
            let mut inputs = middle;
            inputs[input] = (low + share * (high - low)).min(high);
            let mut on = |engine| comparer.scenario(&space, inputs, engine)?.ok();
            Some(Along {
                x: inputs[input],
                network: on(Engine::Network),
                exact: on(Engine::Exact)?,
            })
        };
        let (curve, name): (Vec<_>, _) =
            (shares().filter_map(along).collect(), INPUTS[input].field);
        charts += &overlay("price, bp", name, &curve, |answer| 1e4 * answer.price);
        charts += &overlay(&format!("d_{name}"), name, &curve, |answer| answer.risks[risk][0]);
    }
    charts
}

/// Along the strike of one middling trade.
fn trade_curves(subject: &Subject<'_>) -> String {
    let mut comparer = subject.comparer();
    let along = |share: f64| {
        let mut deal = subject.deal(&[0.5; GENERAL_COORDINATES])?;
        let x = 100.0 * deal.move_strike(0.04 * (share - 0.5));
        let mut on = |engine| comparer.trade(&deal, engine).ok();
        Some(Along { x, network: on(Engine::Network), exact: on(Engine::Exact)? })
    };
    let (curve, across): (Vec<_>, _) = (shares().filter_map(along).collect(), "strike, %");
    let mut charts = overlay("price, bp", across, &curve, |answer| 1e4 * answer.price);
    for (risk, name) in
        subject.risk_names().iter().enumerate().filter(|(_, name)| !name.ends_with("buckets"))
    {
        charts +=
            &overlay(&format!("{name}, bp"), across, &curve, |answer| 1e4 * answer.risks[risk][0]);
    }
    charts
}

fn error_charts(findings: &Findings<'_>) -> String {
    let (kind, validation) = (findings.subject.kind, &findings.validation);
    let mut charts = histogram("all points", &validation.errors(None));
    if kind == Kind::Parametric {
        return charts;
    }
    let (groups, mut means, mut largest) = (validation.groups(), vec![], vec![]);
    for &group in &groups {
        let summary = validation.summary(Some(group));
        means.push([group as f64, summary.mean]);
        largest.push([group as f64, summary.largest]);
    }
    charts += &chart("mean error, bp", findings.group_name(), &[(Mark::Bars(1.0), means)]);
    charts += &chart("largest error, bp", findings.group_name(), &[(Mark::Bars(1.0), largest)]);
    if kind == Kind::Future {
        for date in groups {
            charts += &histogram(&format!("date {date}"), &validation.errors(Some(date)));
        }
    }
    charts
}

fn section(findings: &Findings<'_>) -> String {
    let mut files = String::new();
    for weights in findings.files.iter().filter_map(|(_, file)| Weights::open(file).ok()) {
        let bounds =
            domain(&weights.header).into_iter().map(|(name, bounds)| format!("{name} {bounds}"));
        let domain = ("domain", bounds.collect::<Vec<_>>().join("; "));
        let facts = facts(&weights).into_iter().chain([domain]);
        files += &table(facts.map(|(label, fact)| vec![label.into(), fact]), "facts");
    }
    let headings = vec!["sensitivity".into(), "RMS error over RMS size".into()];
    let risks = findings.validation.risks().into_iter();
    let risks = risks.map(|(name, error)| vec![name.to_owned(), format!("{:.3}%", 100.0 * error)]);
    let (curves, along) = match findings.subject.kind.family() {
        Family::Scenario => (
            scenario_curves(&findings.subject),
            "Each input in turn, with the others in the middle of the domain.",
        ),
        _ => (trade_curves(&findings.subject), "One middling trade, by its strike."),
    };
    format!(
        "<h2>{}</h2>{files}<h3>Price errors, in bp of notional</h3><div>{}</div>{}<h3>Sensitivities</h3>{}\
         <h3>Curves</h3><p>{along} The line is the exact pricer, and the dots are the network.</p><div>{curves}</div>",
        html(&findings.title),
        error_charts(findings),
        table(findings.error_table(), "figures"),
        table([headings].into_iter().chain(risks), "figures"),
    )
}

fn verdict(checks: &[Check]) -> &'static str {
    if checks.iter().any(Check::fails) {
        "<strong class=\"fail\">FAIL</strong>"
    } else {
        "<strong class=\"pass\">PASS</strong>"
    }
}

/// What was measured, how, and whether it keeps to the limits.
fn summary(all: &[Findings<'_>], &Method { seed, points, climbs }: &Method) -> String {
    let search = match climbs {
        Some(climbs) => {
            format!("{climbs} climbs of 3,000 tries for the price, and as many for the risk")
        }
        None => {
            "not run, so that the verdict is on random points alone; --climbs 100 runs it".into()
        }
    };
    let method = [
        ("version", format!("bermudan {}, on {}", env!("CARGO_PKG_VERSION"), Isa::best().name())),
        ("seed", seed.to_string()),
        ("points", format!("{points} fresh ones for each heading, against the exact pricer")),
        ("search", search),
    ];
    let mut cards = String::new();
    for findings in all {
        let checksum = |(name, file): &(String, &[u8])| {
            let stored = file.last_chunk().copied().map_or(0, u32::from_le_bytes);
            format!("{}, CRC-32 {stored:08x}", html(name))
        };
        let (checks, headings) = (findings.checks(), ["", "found", "limit", ""].map(String::from));
        let rows = [headings].into_iter().chain(checks.iter().map(Check::cells));
        cards += &format!(
            "<section><h3>{} {}</h3><p>{}</p>{}</section>",
            html(&findings.title),
            verdict(&checks),
            findings.files.iter().map(checksum).collect::<Vec<_>>().join("; "),
            table(rows.map(Vec::from), "figures"),
        );
    }
    format!(
        "<h2>Summary {}</h2>{}<div class=\"cards\">{cards}</div><p>Errors are in bp of notional. That of a \
         dv01 or a vega is a share of the exact figure, or of 0.2 bp if that is more.</p>",
        verdict(&all.iter().flat_map(Findings::checks).collect::<Vec<_>>()),
        table(method.map(|(label, fact)| vec![label.into(), fact]), "facts"),
    )
}

pub(super) fn page(all: &[Findings<'_>], method: &Method) -> String {
    let sections = summary(all, method) + &all.iter().map(section).collect::<String>();
    frame("validation", "Networks against the exact pricer", &sections)
}

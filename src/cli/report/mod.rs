//! The page that `validate --report` writes.

mod chart;

use chart::{Mark, chart, histogram};

use super::inspect::facts;
use super::text::html;
use super::validate::error_table;
use crate::Engine;
use crate::parametric::domain::rough_deviation;
use crate::parametric::scenario::{DATE, INPUTS, STATE};
use crate::pricer::weights::{Kind, Weights};
use crate::train::markets;
use crate::train::validate::{Comparer, Validation};

/// The points of a curve, as shares of its range.
fn shares() -> impl Iterator<Item = f64> {
    (0..=24).map(|k| f64::from(k) / 24.0)
}

/// The network as dots over the exact pricer's line, from points of x, network and exact.
fn overlay(
    title: &str,
    across: &str,
    points: impl Iterator<Item = (f64, Option<f64>, f64)> + Clone,
) -> String {
    let exact = points.clone().map(|(x, _, exact)| [x, exact]).collect();
    chart(
        title,
        across,
        &[
            (Mark::Line, exact),
            (Mark::Dots, points.filter_map(|(x, network, _)| Some([x, network?])).collect()),
        ],
    )
}

/// Along each input in turn, with the others in the middle of the domain.
fn scenario_curves(comparer: &mut Comparer<'_>) -> String {
    let space = comparer.space(0.0);
    let (middle, mut charts) = (space.natural(&[0.5; 12]), String::new());
    for k in (0..space.kind.inputs()).filter(|&k| k != DATE) {
        let reach = 3.0 * rough_deviation(&middle);
        let [low, high] = if k == STATE { [-reach, reach] } else { space.domain[k] };
        let point = |share: f64| {
            let mut inputs = middle;
            inputs[k] = (low + share * (high - low)).min(high);
            Some((inputs[k], comparer.scenario(&space, inputs)?))
        };
        let (points, name): (Vec<_>, _) = (shares().filter_map(point).collect(), INPUTS[k].field);
        charts += &overlay(
            "price, bp",
            name,
            points.iter().map(|(x, [network, exact])| (*x, Some(1e4 * network.0), 1e4 * exact.0)),
        );
        charts += &overlay(
            &format!("d_{name}"),
            name,
            points.iter().map(|(x, [network, exact])| (*x, Some(network.1[k]), exact.1[k])),
        );
    }
    charts
}

/// Along the strike of one middling trade.
fn trade_curves(comparer: &mut Comparer<'_>) -> String {
    let point = |share: f64| {
        let mut deal = comparer.deal(&[0.5; markets::COORDINATES])?;
        let strike = deal.move_strike(0.04 * (share - 0.5));
        Some((
            100.0 * strike,
            comparer.trade(&deal, Engine::Network),
            comparer.trade(&deal, Engine::Exact)?,
        ))
    };
    let points: Vec<_> = shares().filter_map(point).collect();
    let chart = |(k, title): (usize, &str)| {
        let pick = |(price, risks): &(f64, [Vec<f64>; 5])| {
            1e4 * if k == 0 { *price } else { risks[k - 1][0] }
        };
        overlay(
            title,
            "strike, %",
            points.iter().map(|(x, network, exact)| (*x, network.as_ref().map(pick), pick(exact))),
        )
    };
    ["price, bp", "dv01, bp", "vega, bp", "d_mean_reversion, bp"]
        .into_iter()
        .enumerate()
        .map(chart)
        .collect()
}

fn table(rows: impl IntoIterator<Item = Vec<String>>, class: &str) -> String {
    let row = |cells: Vec<String>| {
        format!(
            "<tr>{}</tr>",
            cells.iter().map(|cell| format!("<td>{}</td>", html(cell))).collect::<String>()
        )
    };
    format!("<table class=\"{class}\">{}</table>", rows.into_iter().map(row).collect::<String>())
}

pub(super) fn section(name: &str, weights: &Weights<'_>, validation: &Validation) -> String {
    let (kind, mut comparer) = (weights.header.kind, Comparer::new(weights, None, false));
    let mut errors = histogram("all points", &validation.errors(None));
    if kind != Kind::Parametric {
        let across = if kind.is_book() { "exercises" } else { "date" };
        let summaries: Vec<_> = validation
            .groups()
            .into_iter()
            .map(|group| (group as f64, validation.summary(Some(group))))
            .collect();
        errors += &chart(
            "mean error, bp",
            across,
            &[(Mark::Bars(1.0), summaries.iter().map(|(x, summary)| [*x, summary.mean]).collect())],
        );
        errors += &chart(
            "largest error, bp",
            across,
            &[(
                Mark::Bars(1.0),
                summaries.iter().map(|(x, summary)| [*x, summary.largest]).collect(),
            )],
        );
    }
    if kind == Kind::Future {
        errors.extend(
            validation
                .groups()
                .into_iter()
                .map(|date| histogram(&format!("date {date}"), &validation.errors(Some(date)))),
        );
    }
    let risks = validation
        .risks()
        .into_iter()
        .map(|(name, error)| vec![name.to_owned(), format!("{:.3}%", 100.0 * error)]);
    let (curves, subject) = match kind.is_book() {
        true => (trade_curves(&mut comparer), "One middling trade, by its strike."),
        false => (
            scenario_curves(&mut comparer),
            "Each input in turn, with the others in the middle of the domain.",
        ),
    };
    format!(
        "<h2>{}</h2>{}<h3>Price errors, in bp of notional</h3>{}<div>{errors}</div><h3>Sensitivities</h3>{}\
         <h3>Curves</h3><p>{subject} The line is the exact pricer, and the dots are the network.</p><div>{curves}</div>",
        html(name),
        table(facts(weights).into_iter().map(|(label, fact)| vec![label.into(), fact]), "facts"),
        table(error_table(kind, validation), "figures"),
        table(
            [vec!["sensitivity".into(), "RMS error over RMS size".into()]].into_iter().chain(risks),
            "figures"
        ),
    )
}

pub(super) fn page(sections: &str) -> String {
    const STYLE: &str = "body{font:15px system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1240px;margin:2em auto;padding:0 1em}\
        h2{border-top:1px solid #ccd;padding-top:1em;margin-top:2em}td{padding:2px 14px 2px 0}\
        .facts td:first-child,.figures tr:first-child{color:#667}.figures td+td{text-align:right;font-variant-numeric:tabular-nums}\
        div{display:grid;grid-template-columns:repeat(auto-fill,minmax(280px,1fr));gap:10px;margin:1em 0}\
        text{font-size:11px;fill:#556;text-anchor:middle}.title{font-size:13px;font-weight:600;fill:#1c2430}.side{text-anchor:end}\
        .grid{stroke:#e4e7ee}rect{fill:#2b6cb0}polyline{fill:none;stroke:#1c2430;stroke-width:1.4}circle{fill:#dd6b20}";
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <title>bermudan: validation</title><style>{STYLE}</style><h1>Networks against the exact pricer</h1>{sections}</html>\n"
    )
}

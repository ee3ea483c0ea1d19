//! The pages that `scenarios --report` and `exposure --report` write.

use crate::cli::Stop;
use crate::cli::output::money;
use crate::cli::page::chart::{Mark, chart};
use crate::cli::page::{axis_unit, frame, largest, row, table};
use crate::cli::text::html;
use crate::risk::{Exposure, Summary};
use crate::run::exposure::{Credit, Netted, NettingSet};
use crate::run::scenarios::Revalued;

const WORST_SCENARIOS: usize = 20;
const WORST_TRADES: usize = 10;
/// The netting sets that get charts: those with the highest peaks.
const MOST_CHARTED: usize = 50;

/// With a line at `−var`.
fn histogram(pnl: &[f64], var: f64) -> String {
    let (unit, in_unit) = axis_unit(largest(pnl.iter().copied()));
    let low = pnl.iter().copied().fold(f64::MAX, f64::min) / unit;
    let high = pnl.iter().copied().fold(f64::MIN, f64::max) / unit;
    let bins = (2 * pnl.len().isqrt()).clamp(10, 60);
    let width = if high > low { (high - low) / bins as f64 } else { 1.0 };
    let mut bars: Vec<_> = (0..bins).map(|bin| [low + (bin as f64 + 0.5) * width, 0.0]).collect();
    for pnl in pnl {
        bars[(((pnl / unit - low) / width) as usize).min(bins - 1)][1] += 1.0;
    }
    let line =
        [0.0, largest(bars.iter().map(|[_, count]| *count))].map(|count| [-var / unit, count]);
    let series = [(Mark::Bars(width), bars), (Mark::Line, line.into())];
    chart("Scenarios by P&L, with VaR as a line", &format!("P&L{in_unit}"), &series)
}

/// The first `most` of some `ranked` places, each with its name and its P&L.
fn worst(heading: &str, ranked: Vec<usize>, most: usize, names: &[String], pnl: &[f64]) -> String {
    let size = largest(pnl.iter().copied());
    let rows =
        ranked.into_iter().take(most).map(|place| row(&[&names[place], &money(pnl[place], size)]));
    table([row(&[heading, "P&L"])].into_iter().chain(rows), "figures")
}

fn percent(share: f64) -> String {
    format!("{}%", (1e8 * share).round() / 1e6)
}

/// The three figures of the whole run, each after its label.
pub(super) fn headlines(run: &Revalued<'_>) -> [(String, String); 3] {
    let Summary { base, var, expected_shortfall, .. } = run.summary;
    let size = largest([base, var, expected_shortfall].into_iter());
    [
        ("value today".into(), money(base, size)),
        (format!("VaR at {}", percent(run.confidence)), money(var, size)),
        ("expected shortfall".into(), money(expected_shortfall, size)),
    ]
}

pub(super) fn scenarios(run: &Revalued<'_>) -> Result<String, Stop> {
    let (pnl, ranked) = (&run.summary.pnl, run.summary.ranked());
    let counts = [("trades", run.book.trades.len()), ("scenarios", pnl.len())];
    let counts = counts.map(|(label, count)| (label.to_owned(), count.to_string()));
    let facts = counts.into_iter().chain(headlines(run)).map(|(label, figure)| vec![label, figure]);

    let (name, trades) = (html(&run.names[ranked[0]]), run.by_trade(ranked[0]..ranked[0] + 1)?);
    let mut ranked_trades = Vec::from_iter(0..trades.len());
    ranked_trades.sort_by(|&one, &other| trades[one].total_cmp(&trades[other]));
    let body = format!(
        "{}<div class=\"cards\">{}</div><div class=\"cards\"><section><h3>The worst scenarios</h3>{}</section>\
         <section><h3>The worst trades in {name}</h3>{}</section></div>",
        table(facts, "facts"),
        histogram(pnl, run.summary.var),
        worst("scenario", ranked, WORST_SCENARIOS, run.names, pnl),
        worst("trade", ranked_trades, WORST_TRADES, &run.book.ids, &trades),
    );
    Ok(frame("scenarios", "Profit and loss by scenario", &body))
}

type Column = fn(&Exposure) -> f64;

impl NettingSet {
    fn peak(&self, column: Column) -> f64 {
        largest(self.dates().map(|date| column(&date)))
    }

    /// Its largest figure.
    fn size(&self) -> f64 {
        self.peak(|date| date.pfe.max(date.ee).max(date.ene))
    }

    fn summary(&self) -> Vec<String> {
        let figures = [
            self.dates().next().map_or(0.0, |today| today.expected_value),
            self.peak(|date| date.ee),
            self.peak(|date| date.pfe),
        ];
        let mut cells = row(&[&self.name, &self.trades.to_string(), &percent(self.mean_reversion)]);
        cells.extend(figures.into_iter().chain(self.cva).map(|figure| money(figure, self.size())));
        cells
    }

    fn section(&self) -> String {
        let (dates, size) = (Vec::from_iter(self.dates()), self.size());
        let (unit, in_unit) = axis_unit(size);
        let lines = |title: &str, columns: [Column; 2]| {
            let line = |column: Column| {
                dates.iter().map(|date| [date.time, column(date) / unit]).collect()
            };
            chart(
                &format!("{title}{in_unit}"),
                "years",
                &columns.map(|column| (Mark::Line, line(column))),
            )
        };
        let figures = |date: &Exposure| {
            let amounts = [date.expected_value, date.ee, date.ene, date.pfe, date.ee_error];
            [format!("{:.3}", date.time)]
                .into_iter()
                .chain(amounts.map(|amount| money(amount, size)))
                .collect()
        };
        let headings = row(&["years", "expected value", "EE", "ENE", "PFE", "error of EE"]);
        format!(
            "<h2>{}</h2><div class=\"cards\">{}{}</div><details><summary>Figures</summary>{}</details>",
            html(&self.name),
            lines("EE, and PFE dashed", [|date| date.ee, |date| date.pfe]),
            lines("Mean, and ENE dashed", [|date| date.expected_value, |date| date.ene]),
            table([headings].into_iter().chain(dates.iter().map(figures)), "figures"),
        )
    }
}

pub(super) fn exposure(&Netted { ref sets, ref settings, credit }: &Netted) -> String {
    let mut facts = vec![
        row(&["paths", &format!("{}, from seed {}", settings.paths, settings.seed)]),
        row(&["confidence of PFE", &percent(settings.confidence)]),
    ];
    let mut headings = row(&[
        "netting set",
        "trades",
        "mean reversion of the paths",
        "value today",
        "peak EE",
        "peak PFE",
    ]);
    if let Some(Credit { spread, recovery }) = credit {
        facts.extend([
            row(&["credit spread", &percent(spread)]),
            row(&["recovery", &percent(recovery)]),
        ]);
        headings.push("CVA".into());
    }
    let mut ranked: Vec<_> = sets.iter().map(|set| (set.peak(|date| date.pfe), set)).collect();
    ranked.sort_by(|(one, _), (other, _)| other.total_cmp(one));
    let mut body = table(facts, "facts");
    body += &table(
        [headings].into_iter().chain(ranked.iter().map(|(_, set)| set.summary())),
        "figures",
    );
    body += "<p>Each figure is in the money of its date, with no collateral.</p>";
    if sets.len() > MOST_CHARTED {
        body += &format!("<p>The {MOST_CHARTED} sets with the highest PFE follow.</p>");
    }
    body.extend(ranked.iter().take(MOST_CHARTED).map(|(_, set)| set.section()));
    frame("exposure", "Exposure by netting set", &body)
}

//! The page that `fit --report` writes.

use crate::cli::Stop;
use crate::cli::output::money;
use crate::cli::page::chart::{Mark, chart};
use crate::cli::page::{axis_unit, frame, largest, row, table};
use crate::cli::text::html;
use crate::desk::PreparedBook;
use crate::desk::markets::quotes::Subject;
use crate::{FitPart, OwnedFit, Workspace};

/// The parts that get ladders: those with the worst errors.
const MOST_CHARTED: usize = 20;
/// On each side of today. The buckets are listed on every fifth.
const RUNGS: i32 = 10;

fn errors(part: &FitPart<'_>) -> Vec<String> {
    let proof = part.proof();
    let (mean, worst) = (proof.mean_error, proof.searched_error);
    let mut cells = row(&[part.name(), &money(proof.price, proof.price.abs())]);
    cells.extend([mean, worst].map(|error| money(error, 1e3 * worst)));
    let rivals = [proof.delta_gamma_mean_error, proof.delta_gamma_largest_error];
    let in_bp = |error: f64| format!("{:.3}", 1e4 * error / proof.gross_notional);
    cells.extend([mean, proof.largest_error, worst].into_iter().chain(rivals).map(in_bp));
    cells.extend(
        [proof.delta_error, proof.vega_error].map(|share| format!("{:.2}%", 100.0 * share)),
    );
    cells.push(if proof.is_within_tolerance() { "met" } else { "missed" }.into());
    cells
}

/// A price, and the buckets of the quotes that a ladder moves.
struct Priced {
    price: f64,
    buckets: Vec<f64>,
}

struct Rung {
    /// In bp of rates, or in percent of vols.
    shift: f64,
    exact: Priced,
    fitted: Priced,
}

/// All the rates, or else all the vols, moved together across their range.
fn ladder(
    book: &PreparedBook,
    fit: &OwnedFit,
    part: usize,
    of_rates: bool,
) -> Result<String, String> {
    let (body, workspace) = (&fit.fit().body, &mut Workspace::boxed());
    let is_moved =
        |&input: &usize| matches!(book.market.subjects[input], Subject::Rate { .. }) == of_rates;
    let moved: Vec<_> = (0..book.inputs().len()).filter(is_moved).collect();
    let (range, axis, risk) = match of_rates {
        true => (1e4 * body.rate_range, "all rates, bp", "Delta"),
        false => (100.0 * body.vol_range, "all vols, % of their levels", "Vega"),
    };
    let rung = |step: i32| {
        let (shift, mut quotes) =
            (range * f64::from(step) / f64::from(RUNGS), book.quotes().to_vec());
        for &input in &moved {
            quotes[input] += if of_rates { 1e-4 * shift } else { 0.01 * shift * quotes[input] };
        }
        let (mut price, mut buckets) = ([0.0], vec![0.0; quotes.len()]);
        let priced = |price, all: &[f64]| Priced {
            price,
            buckets: moved.iter().map(|&input| all[input]).collect(),
        };
        book.price_parts(&book.parts[part..=part], &quotes, &mut price, &mut buckets, workspace)?;
        let exact = priced(price[0], &buckets);
        let fitted = priced(fit.parts()[part].price(&quotes, &mut buckets)?, &buckets);
        Ok::<_, crate::desk::Error>(Rung { shift, exact, fitted })
    };
    let rungs: Vec<_> =
        (-RUNGS..=RUNGS).map(rung).collect::<Result<_, _>>().map_err(|error| error.to_string())?;

    let plot = |title: &str, figure: fn(&Priced) -> f64| {
        let (unit, in_unit) = axis_unit(largest(rungs.iter().map(|rung| figure(&rung.exact))));
        let points = |of: fn(&Rung) -> &Priced| {
            rungs.iter().map(|rung| [rung.shift, figure(of(rung)) / unit]).collect()
        };
        let series =
            [(Mark::Line, points(|rung| &rung.exact)), (Mark::Dots, points(|rung| &rung.fitted))];
        chart(&format!("{title}{in_unit}"), axis, &series)
    };
    let listed = || rungs.iter().step_by(5);
    let size = largest(listed().flat_map(|rung| rung.exact.buckets.iter().copied()));
    let headings = [axis.to_owned()]
        .into_iter()
        .chain(listed().map(|rung| format!("{:+}", rung.shift as f32)));
    let bucket = |(place, &input): (usize, &usize)| {
        let cell = |rung: &Rung| {
            let [fitted, exact] =
                [&rung.fitted, &rung.exact].map(|one| money(one.buckets[place], size));
            format!("{fitted} ({exact})")
        };
        [book.inputs()[input].clone()].into_iter().chain(listed().map(cell)).collect()
    };
    Ok(format!(
        "<div class=\"cards\">{}{}</div><details><summary>{risk} by bucket, with the exact figure in brackets</summary>{}</details>",
        plot("Price", |priced| priced.price),
        plot(&format!("{risk} in all"), |priced| priced.buckets.iter().sum()),
        table(
            [headings.collect()].into_iter().chain(moved.iter().enumerate().map(bucket)),
            "figures"
        ),
    ))
}

pub(super) fn page(book: &PreparedBook, fit: &OwnedFit) -> Result<String, Stop> {
    let mut ranked: Vec<_> = fit.parts().iter().enumerate().collect();
    let worst = |part: &FitPart<'_>| part.proof().searched_error / part.proof().gross_notional;
    ranked.sort_by(|(_, one), (_, other)| worst(other).total_cmp(&worst(one)));
    let headings = row(&[
        "part",
        "price",
        "mean error",
        "worst error",
        "mean, bp",
        "largest, bp",
        "searched, bp",
        "delta-gamma's mean, bp",
        "its largest, bp",
        "delta's miss",
        "vega's miss",
        "tolerance",
    ]);
    let mut body =
        table(super::facts(fit.fit()).map(|(label, fact)| row(&[label, &fact])), "facts");
    body += &table(
        [headings].into_iter().chain(ranked.iter().map(|(_, part)| errors(part))),
        "figures",
    );
    body += "<p>Errors are against the exact pricer, on fresh markets from the whole domain and then by \
             a search. A bp is of gross notional. Below, lines are exact and dots are the fit.</p>";
    ranked.retain(|(_, part)| part.proof().is_within_tolerance());
    for &(place, part) in ranked.iter().take(MOST_CHARTED) {
        let (rates, vols) = (ladder(book, fit, place, true)?, ladder(book, fit, place, false)?);
        body += &format!("<h2>{}</h2>{rates}{vols}", html(part.name()));
    }
    Ok(frame("fit", "A fit against the exact pricer", &body))
}

//! `fit`: a network for a book, or for each of its parts. A part of the run is a range of labels.

use super::book::Book;
use super::exposure::DEFAULT_SET;
use super::line::{Line, Value};
use super::{Inputs, Results, Run, Stop};
use crate::app::fitting::Fitting;
use crate::desk::PreparedBook;
use crate::files::cells::flags;
use crate::files::cells::text::quoted;
use crate::files::readers::trades::TradeReader;
use crate::train::Device;
use crate::{Fit, FitPart, FitSettings, Workspace};

const COLUMNS: [&str; 11] = [
    "id",
    "price",
    "mean_error",
    "worst_error",
    "mean_bp",
    "worst_bp",
    "delta_gamma_mean_bp",
    "delta_gamma_worst_bp",
    "delta_miss",
    "vega_miss",
    "error",
];

/// What has a network of its own.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Book,
    NettingSet,
    Trade,
}

fn by(text: &str) -> Result<By, String> {
    match text {
        "book" => Ok(By::Book),
        "netting_set" | "netting-set" => Ok(By::NettingSet),
        "trade" => Ok(By::Trade),
        _ => Err("write book, netting_set or trade".into()),
    }
}

fn settings(inputs: &Inputs) -> Result<FitSettings, Stop> {
    let usual = FitSettings::default();
    let settings = FitSettings {
        rate_range: inputs.flag("rate-range", flags::rate)?.unwrap_or(usual.rate_range),
        vol_range: inputs.flag("vol-range", flags::share)?.unwrap_or(usual.vol_range),
        tolerance: inputs.flag("tolerance", flags::share)?.unwrap_or(usual.tolerance),
        device: inputs.flag("device", Device::named)?.unwrap_or(usual.device),
        seed: inputs.flag("seed", flags::whole)?.unwrap_or(usual.seed),
    };
    settings.check().map_err(Stop::wrong_call)?;
    Ok(settings)
}

fn prepared(run: &mut Run<'_>) -> Result<PreparedBook, Stop> {
    let by = run.inputs.flag("by", by)?.unwrap_or(By::Book);
    let pricer = run.inputs.exact_pricer("a fit learns from the exact pricer")?;
    let options = &run.inputs.options()?;
    let market = run.market(options)?;
    let reader = TradeReader::new(&market, pricer, options)?;
    let Book { trades, ids, netting_sets, .. } = Book::read(run, &reader, options)?;
    let mut book = PreparedBook::new(&reader.desk).map_err(|error| error.to_string())?;
    let mut workspace = Workspace::boxed();
    for (place, ((trade, id), set)) in trades.into_iter().zip(&ids).zip(&netting_sets).enumerate() {
        let part = match by {
            By::Book => "book",
            By::NettingSet if set.is_empty() => DEFAULT_SET,
            By::NettingSet => set,
            By::Trade => id,
        };
        book.add(part, id, trade, &mut workspace).map_err(|error| error.to_string())?;
        if by == By::Trade && book.parts().len() <= place {
            let remedy = "--by trade names each part by its id, so give each trade its own";
            return Err(Stop::Fault(format!("two trades have the id {}; {remedy}", quoted(id))));
        }
    }
    Ok(book)
}

/// The book, and the file of its fit.
pub(crate) fn fit(run: &mut Run<'_>) -> Result<(PreparedBook, Vec<u8>), Stop> {
    let (settings, meter) = (settings(run.inputs)?, run.meter);
    let book = prepared(run)?;
    let (fitting, advance) = (Fitting::new(&book, &settings)?, |work| meter.advance(work));
    meter.expect(fitting.work() as usize);
    let found = run
        .spread(|_, share| Ok(fitting.share(share.of(fitting.labels()), &advance)?), Vec::extend)?;
    let file = fitting.finish(found, &advance)?;
    Ok((book, file))
}

fn line(part: FitPart<'_>) -> Line {
    let proof = part.proof();
    let in_bp = |amount: f64| 1e4 * amount / proof.gross_notional;
    let (mean, worst) = (proof.mean_error, proof.searched_error);
    let errors = [mean, worst, proof.delta_gamma_mean_error, proof.delta_gamma_largest_error];
    let figures = [proof.price, mean, worst].into_iter().chain(errors.map(in_bp));
    let mut values = vec![Value::Text(part.name().into())];
    values.extend(figures.chain([proof.delta_error, proof.vega_error]).map(Value::Number));
    if !proof.is_within_tolerance() {
        values
            .push(Value::Text(format!("misses its tolerance of {:.3} bp", in_bp(proof.tolerance))));
    }
    Line::new(values)
}

/// A row for each part.
pub(crate) fn proofs(fit: &Fit<'_>) -> Results {
    let mut results = Results::new(COLUMNS);
    fit.parts().for_each(|part| results.push(line(part)));
    results
}

/// Writes the proofs of a `file` that [`fit`] has made. A part that missed its tolerance is an error.
pub(crate) fn write(run: &mut Run<'_>, file: Vec<u8>) -> Result<(), Stop> {
    let fit = Fit::open(&file).map_err(|error| error.to_string())?;
    let (proofs, parts) = (proofs(&fit), fit.parts().count());
    let missed = fit.parts().filter(|part| !part.proof().is_within_tolerance()).count();
    run.sink.write(Results { file, ..proofs })?;
    match missed {
        0 => Ok(()),
        _ => Err(Stop::BadRows(format!(
            "{missed} of {parts} parts miss the tolerance, and so refuse every market; narrow \
             --rate-range and --vol-range, or raise --tolerance"
        ))),
    }
}

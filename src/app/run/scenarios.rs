//! `scenarios`: a book's P&L in each. A part is a range of scenarios, or of trades.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::book::Book;
use super::driver::add_to;
use super::{Figures, Results, Run, Share, Stop};
use crate::files::cells::flags;
use crate::files::readers::trades::TradeReader;
use crate::files::{MarketFiles, Options, ScenarioFile};
use crate::risk::{self, Revaluation, Summary, check_confidence};

/// The confidence level of VaR and expected shortfall, unless another is given.
pub(crate) const CONFIDENCE: f64 = 0.99;
/// The most scenarios times trades of `--by-trade`, where all are held at once.
const MOST_FIGURES: usize = 1 << 28;
/// About this many of them are worked out at a time.
const FIGURES_AT_ONCE: usize = 1 << 20;
/// And this many written. A table takes its widths from its first rows.
const ROWS_AT_ONCE: usize = 16_384;

/// P&L on the first engine that answers, before any tail is repriced.
#[derive(Serialize, Deserialize)]
struct Pnl {
    /// In every scenario: 0 in those of other parts.
    totals: Vec<f64>,
    /// As [`Revaluation::by_trade`] gives it. A whole run leaves it until it is written.
    by_trade: Vec<f64>,
}

impl Pnl {
    fn add(&mut self, next: Self) {
        add_to(&mut self.totals, &next.totals);
        self.by_trade.extend(next.by_trade);
    }
}

/// A book under its scenarios.
pub(crate) struct Revalued<'a> {
    pub book: &'a Book,
    /// Of the scenarios.
    pub names: &'a [String],
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows it"))]
    pub confidence: f64,
    pub summary: Summary,
    pub is_by_trade: bool,
    revaluation: Revaluation<'a>,
    /// The parts' [`Pnl::by_trade`].
    from_parts: Vec<f64>,
}

fn words(words: &[String], codes: impl Iterator<Item = usize>) -> Figures {
    Figures::Words { words: words.to_vec(), codes: codes.map(|code| code as i32).collect() }
}

impl Revalued<'_> {
    /// The P&L of each trade, in each of some `scenarios`.
    pub fn by_trade(&self, scenarios: Range<usize>) -> Result<Vec<f64>, String> {
        let trades = self.book.trades.len();
        let one = |scenario: usize| match self.summary.repriced[scenario] {
            true => self.revaluation.by_trade(&self.summary, scenario..scenario + 1),
            false => Ok(self.from_parts[scenario * trades..][..trades].to_vec()),
        };
        let pnl = match self.from_parts.is_empty() {
            true => self.revaluation.by_trade(&self.summary, scenarios),
            false => scenarios.map(one).collect::<Result<Vec<_>, _>>().map(|rows| rows.concat()),
        };
        pnl.map_err(|error| self.book.blame(&error, self.names))
    }

    /// Calls `visit` with a few scenarios at a time, and their P&L: each trade's, if that is wanted.
    pub fn in_lots(
        &self,
        mut visit: impl FnMut(Range<usize>, &[f64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let width = if self.is_by_trade { self.book.trades.len() } else { 1 };
        let written = ROWS_AT_ONCE.div_ceil(width);
        let lot = (FIGURES_AT_ONCE / width).max(16).next_multiple_of(written);
        for first in (0..self.names.len()).step_by(lot) {
            let lot = first..self.names.len().min(first + lot);
            let pnl = match self.is_by_trade {
                true => self.by_trade(lot.clone())?,
                false => self.summary.pnl[lot.clone()].to_vec(),
            };
            for (first, pnl) in lot.step_by(written).zip(pnl.chunks(written * width)) {
                visit(first..first + pnl.len() / width, pnl)?;
            }
        }
        Ok(())
    }

    pub fn write(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (book, Summary { base, var, expected_shortfall, .. }) = (self.book, &self.summary);
        let totals = [("base", base), ("var", var), ("expected_shortfall", expected_shortfall)];
        self.in_lots(|scenarios, pnl| {
            let (length, width) = (pnl.len(), pnl.len() / scenarios.len());
            let names = words(&self.names[scenarios.clone()], (0..length).map(|row| row / width));
            let mut lot = Results {
                length,
                columns: vec![
                    ("scenario".into(), names),
                    ("pnl".into(), Figures::Numbers(pnl.into())),
                ],
                totals: totals.map(|(name, &total)| (name.into(), total)).into(),
                ..Results::default()
            };
            if self.is_by_trade {
                lot.rows = book.places_in_frame.repeat(scenarios.len());
                lot.id_place = book.id_place.filter(|_| !lot.rows.is_empty());
                if lot.id_place.is_none() {
                    let ids = words(&book.ids, (0..width).cycle().take(length));
                    lot.columns.insert(1, ("id".into(), ids));
                }
            }
            run.sink.write(lot)
        })
    }
}

fn read(run: &mut Run<'_>, market: &MarketFiles, options: &Options) -> Result<ScenarioFile, Stop> {
    let file = match (run.inputs.open("shifts")?, run.inputs.open("history")?) {
        (Some(shifts), None) => ScenarioFile::of_shifts(shifts, market, options)?,
        (None, Some(history)) => ScenarioFile::of_history(history, market, options)?,
        _ => return Err(Stop::wrong_call("give either --shifts or --history")),
    };
    run.log.warn(file.warnings());
    run.tell();
    Ok(file)
}

/// Reprices the book, and lends what it finds to `show`.
pub(crate) fn revalue(
    run: &mut Run<'_>,
    show: impl FnOnce(&mut Run<'_>, &Revalued<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (inputs, meter) = (run.inputs, run.meter);
    let confidence = inputs.flag("confidence", flags::share)?.unwrap_or(CONFIDENCE);
    check_confidence(confidence).map_err(Stop::wrong_call)?;
    let ((pricer, _), options) = (inputs.pricer(true, run.log)?, inputs.options()?);
    let options = &match inputs.flags.get("rate-unit") {
        Some(unit) => options.rate_unit(unit).map_err(Stop::wrong_call)?,
        None => options,
    };
    let market = run.market(options)?;
    let file = read(run, &market, options)?;
    let reader = TradeReader::new(&market, pricer.pricer().clone(), options)?;
    let (book, names) = (&Book::read(run, &reader, options)?, file.names());

    let (trades, scenarios, is_by_trade) = (book.trades.len(), names.len(), inputs.has("by-trade"));
    let (figures, keeps_figures) = (trades * scenarios, is_by_trade && run.sink.is_in_memory());
    if keeps_figures && figures > MOST_FIGURES {
        return Err(Stop::Fault(format!(
            "--by-trade would give {figures} rows, and the limit in memory is {MOST_FIGURES}; \
             take fewer scenarios at a time"
        )));
    }
    meter.expect(if keeps_figures { 2 * figures } else { figures });
    let advance = |steps| meter.advance(steps);
    let blame = |error: risk::Error| book.blame(&error, names);
    let revaluation = Revaluation::new(&reader.desk, &book.trades, file.shifts())
        .map_err(blame)?
        .with_progress(&advance);
    let part = |_: &mut Run<'_>, share: Share| {
        let (own_trades, own) = match trades > scenarios && !is_by_trade {
            true => (share.of(trades), 0..scenarios),
            false => (0..trades, share.of(scenarios)),
        };
        let mut totals = vec![0.0; scenarios];
        let pnl = revaluation.pnl(own_trades, own.clone()).map_err(blame)?;
        totals[own.clone()].copy_from_slice(&pnl);
        let by_trade = match is_by_trade && share.count > 1 {
            true => revaluation.by_trade_on(|_| false, own).map_err(blame)?,
            false => vec![],
        };
        Ok(Pnl { totals, by_trade })
    };
    let Pnl { totals, by_trade: from_parts } = run.spread(part, Pnl::add)?;
    let summary = revaluation.summary(totals, confidence).map_err(blame)?;
    let revalued =
        Revalued { book, names, confidence, summary, is_by_trade, revaluation, from_parts };
    show(run, &revalued)
}

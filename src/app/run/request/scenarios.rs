//! A request for P&L under scenarios. A part is a range of scenarios, or of trades.

use serde::{Deserialize, Serialize};

use super::stage::{Work, add_to};
use super::{Figures, Outcome, Request, Results, Share, Stage, Watch};
use crate::files::cells::flags;
use crate::files::readers::trades::TradeReader;
use crate::risk::{self, Revaluation, Summary, check_confidence};
use crate::run::book::Book;
use crate::run::{Log, Refusal, VAR_CONFIDENCE};

/// The most scenarios times trades of `--by-trade`, as all are held at once.
const MOST_FIGURES: usize = 1 << 28;

struct Repricing<'a> {
    book: &'a Book,
    /// Of the scenarios.
    names: &'a [String],
    revaluation: Revaluation<'a>,
    confidence: f64,
    by_trade: bool,
}

/// P&L on the first engine that answers, before any tail is repriced.
#[derive(Serialize, Deserialize)]
struct Pnl {
    /// In every scenario: 0 in those of other parts.
    totals: Vec<f64>,
    /// As [`Revaluation::by_trade`] gives it, for this part's scenarios.
    by_trade: Vec<f64>,
}

fn words(words: &[String], codes: impl Iterator<Item = usize>) -> Figures {
    Figures::Words { words: words.to_vec(), codes: codes.map(|code| code as i32).collect() }
}

impl Repricing<'_> {
    fn blame(&self, error: risk::Error) -> String {
        self.book.blame(&error, self.names)
    }

    fn by_trade(&self, summary: &Summary, mut pnl: Vec<f64>) -> Result<Results, risk::Error> {
        let (book, length) = (self.book, pnl.len());
        let trades = book.trades.len();
        for (scenario, pnl) in pnl.chunks_mut(trades).enumerate() {
            if summary.repriced[scenario] {
                pnl.copy_from_slice(&self.revaluation.by_trade(summary, scenario..scenario + 1)?);
            }
        }
        let names = words(self.names, (0..length).map(|row| row / trades));
        let mut columns = vec![("scenario".into(), names), ("pnl".into(), Figures::Numbers(pnl))];
        let id_place = book.id_place.filter(|_| !book.places_in_frame.is_empty());
        if id_place.is_none() {
            columns.insert(1, ("id".into(), words(&book.ids, (0..trades).cycle().take(length))));
        }
        let rows = book.places_in_frame.repeat(self.names.len());
        Ok(Results { length, columns, id_place, rows, ..Results::default() })
    }

    fn by_scenario(&self, summary: &Summary) -> Results {
        let length = self.names.len();
        let columns = vec![
            ("scenario".into(), words(self.names, 0..length)),
            ("pnl".into(), Figures::Numbers(summary.pnl.clone())),
        ];
        Results { length, columns, ..Results::default() }
    }
}

impl Work for Repricing<'_> {
    type Part = Pnl;

    fn part(&self, share: Share) -> Result<Pnl, String> {
        let (trades, scenarios) = (self.book.trades.len(), self.names.len());
        let (own_trades, own) = match trades > scenarios && !self.by_trade {
            true => (share.of(trades), 0..scenarios),
            false => (0..trades, share.of(scenarios)),
        };
        let (mut totals, blame) = (vec![0.0; scenarios], |error| self.blame(error));
        let pnl = self.revaluation.pnl(own_trades, own.clone()).map_err(blame)?;
        totals[own.clone()].copy_from_slice(&pnl);
        let by_trade = match self.by_trade {
            true => self.revaluation.by_trade_on(|_| false, own).map_err(blame)?,
            false => vec![],
        };
        Ok(Pnl { totals, by_trade })
    }

    fn add(&self, total: &mut Pnl, next: Pnl) {
        add_to(&mut total.totals, &next.totals);
        total.by_trade.extend(next.by_trade);
    }

    fn finish(&self, total: Pnl, _: &mut Log) -> Result<Results, String> {
        let blame = |error| self.blame(error);
        let summary = self.revaluation.summary(total.totals, self.confidence).map_err(blame)?;
        let results = match self.by_trade {
            true => self.by_trade(&summary, total.by_trade).map_err(blame)?,
            false => self.by_scenario(&summary),
        };
        let Summary { base, var, expected_shortfall, .. } = summary;
        let totals = [("base", base), ("var", var), ("expected_shortfall", expected_shortfall)];
        Ok(Results { totals: totals.map(|(name, total)| (name.into(), total)).into(), ..results })
    }
}

pub(super) fn run(
    request: &Request,
    stage: Stage,
    watch: &Watch,
    log: &mut Log,
) -> Result<Outcome, Refusal> {
    let inputs = &request.inputs;
    let confidence = inputs.flag("confidence", flags::share)?.unwrap_or(VAR_CONFIDENCE);
    check_confidence(confidence).map_err(Refusal::wrong_call)?;
    let (pricer, _) = request.pricer(true)?;
    let options = &inputs.options()?;
    let market = inputs.market(options, log)?;
    let file = inputs.scenarios(&market, options, log)?;
    let reader = TradeReader::new(&market, pricer.pricer().clone(), options)?;
    let (book, names) = (&inputs.book(&reader, options, log, &|_| watch.advance(0))?, file.names());

    let (figures, by_trade) = (book.trades.len() * names.len(), inputs.has("by_trade"));
    if by_trade && figures > MOST_FIGURES {
        return Err(Refusal::Fault(format!(
            "--by-trade would give {figures} rows, and the limit in memory is {MOST_FIGURES}; \
             take fewer scenarios at a time"
        )));
    }
    watch.expect(if by_trade { 2 * figures } else { figures });
    let advance = |steps| watch.advance(steps);
    let revaluation = Revaluation::new(&reader.desk, &book.trades, file.shifts())
        .map_err(|error| book.blame(&error, names))?
        .with_progress(&advance);
    Ok(stage.perform(&Repricing { book, names, revaluation, confidence, by_trade }, log)?)
}

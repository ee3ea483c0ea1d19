//! A request to price trades or parameters. A part is a range of rows.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::stage::Work;
use super::{Figures, Outcome, Request, Results, Share, Stage, Watch, plain};
use crate::files::readers::params::PlainRows;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::{Form, PARAMS, TRADES};
use crate::files::tables::row::Layout;
use crate::files::tables::table::Table;
use crate::files::{Options, Warning};
use crate::run::line::{Line, Value};
use crate::run::parameters::Parametric;
use crate::run::rows::{Answer, Job, check_all_priced, price_lot, read_lot};
use crate::run::trades::Trades;
use crate::run::{Frame, Log, Refusal, Source};

/// What the rows are.
enum Kind<'a> {
    Trades(&'a Trades<'a>),
    /// Their job depends on the header.
    Parameters(&'a dyn Fn(&Layout) -> Result<Parametric<'a>, String>),
}

struct Pricing<'a> {
    kind: Kind<'a>,
    source: &'a Source,
    options: &'a Options,
    watch: &'a Watch,
}

#[derive(Serialize, Deserialize)]
struct Priced {
    results: Results,
    log: Log,
    /// The warnings of the flags that none of these rows has needed.
    needless: Vec<String>,
}

impl Pricing<'_> {
    fn open(&self) -> Result<Table, String> {
        let form: &Form = if matches!(self.kind, Kind::Trades(_)) { &TRADES } else { &PARAMS };
        Table::open(self.source.open().map_err(|error| error.to_string())?, form, self.options)
    }

    /// The rows of a share, by their count from the first. A whole file is read only once, as it
    /// may be a pipe.
    fn rows_of(&self, share: Share) -> Result<Range<usize>, String> {
        if share.count == 1 {
            return Ok(0..usize::MAX);
        }
        let (mut table, mut count) = (self.open()?, 0);
        while table.next()?.is_some() {
            count += 1;
        }
        Ok(share.of(count))
    }

    /// Whether the results need a column of ids. A frame has its own, in its own type.
    fn lists_ids(&self, layout: &Layout) -> bool {
        layout.has("id") && self.source.frame().is_none()
    }

    fn no_results(&self, job: &dyn Job, layout: &Layout) -> Results {
        let id = self.lists_ids(layout).then(|| "id".into());
        let names = id.into_iter().chain(job.columns()).chain(["error".into()]);
        Results { id_place: self.source.frame().and(layout.place("id")), ..Results::new(names) }
    }

    fn line(&self, job: &dyn Job, answer: Result<Answer, String>, log: &mut Log) -> Line {
        match answer {
            Ok(Answer { line, warnings, note }) => {
                log.remarks(&warnings, note.as_ref());
                line
            }
            Err(fault) => {
                log.fault(&fault);
                let mut values = vec![Value::Empty; job.columns().len()];
                values.push(Value::Text(fault));
                Line { values, details: vec![] }
            }
        }
    }

    fn price_rows(
        &self,
        job: &dyn Job,
        mut table: Table,
        share: Share,
        log: &mut Log,
    ) -> Result<Results, String> {
        self.watch.expect(self.source.frame().map_or(0, Frame::rows));
        let (wanted, mut results) = (self.rows_of(share)?, self.no_results(job, &table.layout));
        for _ in 0..wanted.start {
            // An earlier part tells what is wrong with these.
            if let Some(row) = table.next()? {
                job.admit(&table.layout, &row).ok();
            }
            table.warnings.clear();
        }
        let mut more = true;
        while more && results.length < wanted.len() {
            let (most, mut rows) = (job.lot().min(wanted.len() - results.length), vec![]);
            more = read_lot(&mut table, self.options, most, &mut rows, log)?;
            let layout = &table.layout;
            let answers = price_lot(job, layout, &rows, &|steps| self.watch.advance(steps));
            let lists_ids = self.lists_ids(layout);
            for (row, answer) in rows.iter().zip(answers) {
                let mut line = self.line(job, answer, log);
                if lists_ids {
                    line.values.insert(0, Value::Text(layout.text(row, "id").into()));
                }
                results.push(line);
                results.rows.extend(layout.place_in_frame(row));
            }
        }
        Ok(results)
    }

    /// None unless the table is a frame whose rows are all plain, and these can all be priced.
    fn price_plain(&self, job: &Parametric<'_>, layout: &Layout, share: Share) -> Option<Results> {
        let frame = self.source.frame().filter(|frame| frame.rows() > 0)?;
        let (plain, rows) = (PlainRows::of(frame, layout)?, share.of(frame.rows()));
        // The reader passes over empty rows, so that every part must count its rows in one way.
        if share.count > 1 && !(0..frame.rows()).all(|row| plain.scenario(row).is_some()) {
            return None;
        }
        self.watch.expect(frame.rows());
        let mut filled = plain::price(job, &plain, rows.clone(), self.watch)?.into_iter();
        let mut results = self.no_results(job, layout);
        for (_, figures) in &mut results.columns {
            *figures = filled.next().unwrap_or(Figures::Empty(rows.len()));
        }
        Some(Results { length: rows.len(), rows: rows.collect(), ..results })
    }
}

impl Work for Pricing<'_> {
    type Part = Priced;

    fn part(&self, share: Share) -> Result<Priced, String> {
        let (mut table, mut log) = (self.open()?, Log::default());
        log.warn_of(&mut table, self.options)?;
        if share.index > 0 {
            log = Log::default();
        }
        let results = match self.kind {
            Kind::Trades(job) => self.price_rows(job, table, share, &mut log)?,
            Kind::Parameters(job_for) => {
                let job = job_for(&table.layout)?;
                match self.price_plain(&job, &table.layout, share) {
                    Some(results) => results,
                    None => self.price_rows(&job, table, share, &mut log)?,
                }
            }
        };
        let needless = self.options.needless().iter().map(Warning::to_string).collect();
        Ok(Priced { results, log, needless })
    }

    fn add(&self, total: &mut Priced, next: Priced) {
        total.results.append(next.results);
        total.log.append(next.log);
        total.needless.retain(|warning| next.needless.contains(warning));
    }

    fn finish(&self, total: Priced, log: &mut Log) -> Result<Results, String> {
        log.append(total.log);
        log.sum_up();
        let failure = check_all_priced(log, total.results.length).err();
        let mut needless = self.options.needless();
        needless.retain(|flag| failure.is_none() && total.needless.contains(&flag.to_string()));
        log.warn(&self.options.screen(needless)?);
        Ok(Results { failure, ..total.results })
    }
}

pub(super) fn trades(
    request: &Request,
    stage: Stage,
    watch: &Watch,
    log: &mut Log,
) -> Result<Outcome, Refusal> {
    let (inputs, (pricer, _)) = (&request.inputs, request.pricer(true)?);
    let options = &inputs.options()?;
    let market = inputs.market(options, log)?;
    let job = Trades {
        reader: TradeReader::new(&market, pricer.pricer().clone(), options)?,
        options,
        exercises: inputs.has("exercises"),
        second_order: inputs.has("second_order"),
        details: inputs.has("details"),
    };
    let (kind, source) = (Kind::Trades(&job), inputs.source("trades")?);
    Ok(stage.perform(&Pricing { kind, source, options, watch }, log)?)
}

pub(super) fn parameters(
    request: &Request,
    stage: Stage,
    watch: &Watch,
    log: &mut Log,
) -> Result<Outcome, Refusal> {
    let (pricer, loaded) = request.pricer(false)?;
    let options = &request.inputs.options()?;
    let job_for = |layout: &Layout| Parametric::new(pricer.pricer().clone(), &loaded, layout);
    let (kind, source) = (Kind::Parameters(&job_for), request.inputs.source("parameters")?);
    Ok(stage.perform(&Pricing { kind, source, options, watch }, log)?)
}

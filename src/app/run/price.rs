//! `price`: a row of results for each row of trades or parameters. A part is a range of rows.

use serde::{Deserialize, Serialize};

use super::line::{Line, Value};
use super::parameters::Parametric;
use super::rows::{Answer, Job, Rows};
use super::trades::Trades;
use super::{Figures, Frame, Results, Run, Share, Source, Stop, plain};
use crate::desk::buckets::add_risks;
use crate::files::cells::terms;
use crate::files::readers::params::PlainRows;
use crate::files::readers::second_factor;
use crate::files::readers::trades::TradeReader;
use crate::files::tables::forms::{Form, PARAMS, TRADES};
use crate::files::tables::row::{Layout, Row};
use crate::files::tables::table::Table;
use crate::files::{Options, Warning};

struct Pricing<'a> {
    job: &'a dyn Job,
    /// The same job, if its rows may be plain.
    parametric: Option<&'a Parametric<'a>>,
    source: &'a Source,
    form: &'static Form,
    options: &'a Options,
}

/// What a part has found, beside its rows.
#[derive(Serialize, Deserialize)]
struct Priced {
    rows: usize,
    /// Why the rows after these could not be read.
    error: Option<String>,
    /// The warnings of the flags that none of these rows has needed.
    needless: Vec<String>,
    /// The sum of the rows', if they have any.
    risks: Vec<f64>,
}

impl Priced {
    fn add(&mut self, next: Self) {
        self.rows += next.rows;
        add_risks(&mut self.risks, &next.risks);
        self.error = self.error.take().or(next.error);
        self.needless.retain(|warning| next.needless.contains(warning));
    }
}

impl Pricing<'_> {
    fn count_rows(&self) -> Result<usize, Stop> {
        let (mut table, mut count) =
            (Table::open(self.source.open()?, self.form, self.options)?, 0);
        while table.next()?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    /// Whether the results need a column of ids. A frame has its own, in its own type.
    fn lists_ids(&self, layout: &Layout) -> bool {
        layout.has("id") && self.source.frame().is_none()
    }

    fn no_results(&self, layout: &Layout) -> Results {
        let id = self.lists_ids(layout).then(|| "id".into());
        let names = id.into_iter().chain(self.job.columns()).chain(["error".into()]);
        Results { id_place: self.source.frame().and(layout.place("id")), ..Results::new(names) }
    }

    fn line(&self, run: &mut Run<'_>, answer: Result<Answer, String>) -> Line {
        match answer {
            Ok(Answer { line, warnings, note, .. }) => {
                run.log.remarks(&warnings, note.as_ref());
                line
            }
            Err(fault) => {
                let is_on_screen = run.log.fault(&fault) && run.sink.shares_a_screen();
                let mut values = vec![Value::Empty; self.job.columns().len()];
                values.push(Value::Text(if is_on_screen { "not priced".into() } else { fault }));
                Line::new(values)
            }
        }
    }

    /// None unless the table is a frame whose rows are all plain, and these can all be priced.
    fn price_plain(&self, run: &Run<'_>, layout: &Layout, share: Share) -> Option<Results> {
        let (job, frame) =
            (self.parametric?, self.source.frame().filter(|frame| frame.rows() > 0)?);
        let (plain, rows) = (PlainRows::of(frame, layout)?, share.of(frame.rows()));
        // The reader passes over empty rows, so that every part must count its rows in one way.
        if share.count > 1 && !(0..frame.rows()).all(|row| plain.scenario(row).is_some()) {
            return None;
        }
        run.meter.expect(frame.rows());
        let mut filled = plain::price(job, &plain, rows.clone(), run.meter)?.into_iter();
        let mut results = self.no_results(layout);
        for (_, figures) in &mut results.columns {
            *figures = filled.next().unwrap_or(Figures::Empty(rows.len()));
        }
        Some(Results { length: rows.len(), rows: rows.collect(), ..results })
    }

    fn priced(&self, rows: usize, error: Option<String>) -> Priced {
        let needless = self.options.needless().iter().map(Warning::to_string).collect();
        Priced { rows, error, needless, risks: vec![] }
    }

    /// Prices a share of the rows a lot at a time, and writes each lot.
    fn part(&self, run: &mut Run<'_>, mut rows: Rows<'_>, share: Share) -> Result<Priced, Stop> {
        if let Some(results) = self.price_plain(run, &rows.table.layout, share) {
            let count = results.length;
            return run.sink.write(results).map(|()| self.priced(count, None));
        }
        // A whole file is read only once, as it may be a pipe.
        if share.count > 1 {
            rows.wanted = share.of(self.count_rows()?);
            // The last part reads on to the end, where a table has its last word.
            rows.wanted.end += usize::from(share.index + 1 == share.count);
        }
        let (job, meter, mut count) = (self.job, run.meter, 0);
        let mut risks = vec![];
        meter.expect(self.source.frame().map_or(0, Frame::rows));
        loop {
            let lot = match rows.next_lot(job.lot(), run.log) {
                Ok(Some(lot)) => lot,
                end => return Ok(Priced { risks, ..self.priced(count, end.err()) }),
            };
            run.tell();
            let advance = |steps| meter.advance(steps);
            let answers = rows.on_all_cores(&lot, &advance, |cells, space| job.price(cells, space));
            let layout = &rows.table.layout;
            let (mut results, lists_ids) = (self.no_results(layout), self.lists_ids(layout));
            for (entry, answer) in lot.iter().zip(answers) {
                answer.iter().for_each(|answer| add_risks(&mut risks, &answer.risks));
                let mut line = self.line(run, answer);
                if lists_ids {
                    line.values.insert(0, Value::Text(layout.text(&entry.row, "id").into()));
                }
                results.push(line);
                results.rows.extend(layout.place_in_frame(&entry.row));
            }
            count += lot.len();
            run.sink.write(results)?;
            run.tell();
        }
    }

    /// Returns the sum of the rows' risks.
    fn run(&self, run: &mut Run<'_>, rows: Rows<'_>) -> Result<Vec<f64>, Stop> {
        let priced = run.spread(|run, share| self.part(run, rows, share), Priced::add)?;
        let (count, faults) = (priced.rows, run.log.faults());
        let caveat = (faults > 0 || priced.error.is_some())
            .then(|| format!("of only the {} rows that were priced", count - faults));
        run.sink.total(self.job.totalled(), caveat)?;
        run.log.sum_up();
        priced.error.map_or(Ok(()), Err)?;
        if faults > 0 {
            return Err(Stop::BadRows(format!("{faults} of {count} rows could not be priced")));
        }
        let mut needless = self.options.needless();
        needless.retain(|flag| priced.needless.contains(&flag.to_string()));
        run.log.warn(&self.options.screen(needless)?);
        Ok(priced.risks)
    }
}

/// Whether any row of the book `is_such`. Of a pipe, only the first lot of `rows` can be seen in time.
fn has_row(
    run: &mut Run<'_>,
    job: &Trades<'_>,
    rows: &mut Rows<'_>,
    is_such: impl Fn(&Layout, &Row) -> bool,
) -> Result<bool, Stop> {
    let source = run.inputs.source("trades")?;
    if source.is_stream() {
        let (lot, layout) = rows.peek(job.lot(), run.log);
        return Ok(lot.iter().any(|entry| is_such(layout, &entry.row)));
    }
    let mut table = Table::open(source.open()?, &TRADES, job.options)?;
    // What is wrong with the table is told when it is priced.
    while let Ok(Some(row)) = table.next() {
        table.warnings.clear();
        if is_such(&table.layout, &row) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Reads the market and the header of `--trades`, and lends them to `work`.
pub(crate) fn with_trades<T>(
    run: &mut Run<'_>,
    work: impl FnOnce(&mut Run<'_>, Trades<'_>, Rows<'_>) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let inputs = run.inputs;
    let ((pricer, _), options) = (inputs.pricer(true, run.log)?, &inputs.options()?);
    let market = run.market(options)?;
    let reader = &TradeReader::new(&market, pricer.pricer().clone(), options)?;
    let job = Trades {
        reader,
        options,
        exercises: inputs.has("exercises"),
        second_order: inputs.has("second-order"),
        details: inputs.has("details"),
        buckets: false,
        bonds: false,
        two_factors: false,
    };
    let table = Table::open(inputs.source("trades")?.open()?, &TRADES, options)?;
    let rows = Rows::new(table, Some(reader), options, run.log)?;
    work(run, job, rows)
}

/// Writes what `job` makes of each row of `--trades`, and returns the sum of their risks.
pub(super) fn each_trade(
    run: &mut Run<'_>,
    job: &dyn Job,
    rows: Rows<'_>,
    options: &Options,
) -> Result<Vec<f64>, Stop> {
    let source = run.inputs.source("trades")?;
    Pricing { job, parametric: None, source, form: &TRADES, options }.run(run, rows)
}

/// Returns the table of the book's risk, which has no rows unless `buckets` are asked for.
pub(crate) fn trades(run: &mut Run<'_>, buckets: bool) -> Result<Results, Stop> {
    with_trades(run, |run, mut job, mut rows| {
        job.buckets = buckets;
        let (layout, options) = (&rows.table.layout, job.options);
        let may_have_bonds = layout.has("product");
        let may_have_two = second_factor::COLUMNS.iter().any(|column| layout.has(column));
        let is_bond = |layout: &Layout, row: &Row| terms::names_a_bond(layout.text(row, "product"));
        let has_two = |layout: &Layout, row: &Row| {
            layout.read(row).is_ok_and(|cells| second_factor::is_in(&cells))
        };
        job.bonds = may_have_bonds && has_row(run, &job, &mut rows, is_bond)?;
        job.two_factors = options.has_second_factor()
            || (may_have_two && has_row(run, &job, &mut rows, has_two)?);
        let risks = each_trade(run, &job, rows, job.options)?;
        let mut table =
            Results::new(["kind", "expiry", "tenor", "strike_offset", "risk", "hedge_notional"]);
        for bucket in job.reader.market.data().buckets(&risks) {
            let figures = [
                bucket.expiry,
                bucket.tenor,
                bucket.strike_offset,
                Some(bucket.risk),
                bucket.hedge_notional,
            ];
            let kind = Value::Text(bucket.kind.into());
            table.push(Line::new([kind].into_iter().chain(figures.map(Value::from)).collect()));
        }
        Ok(table)
    })
}

/// Writes the table of the book's risk, in place of its trades' rows.
pub(crate) fn buckets(run: &mut Run<'_>) -> Result<(), Stop> {
    let (stage, sink) = (std::mem::take(&mut run.stage), &mut Results::default());
    match trades(&mut Run { inputs: run.inputs, stage, meter: run.meter, sink, log: run.log }, true)
    {
        Ok(table) => run.sink.write(table),
        Err(Stop::BadRows(message)) => Err(Stop::Fault(message)),
        Err(stop) => Err(stop),
    }
}

pub(crate) fn parameters(run: &mut Run<'_>) -> Result<(), Stop> {
    let ((pricer, loaded), options) = (run.inputs.pricer(false, run.log)?, &run.inputs.options()?);
    let source = run.inputs.source("parameters")?;
    let table = Table::open(source.open()?, &PARAMS, options)?;
    let job = &Parametric::new(pricer.pricer().clone(), &loaded, &table.layout)?;
    let rows = Rows::new(table, None, options, run.log)?;
    Pricing { job, parametric: Some(job), source, form: &PARAMS, options }.run(run, rows).map(drop)
}

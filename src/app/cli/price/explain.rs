//! `price --explain ID`: one trade, as a few tables.

use std::io::{self, Write};

use crate::cli::Outcome;
use crate::cli::output::{Format, Line, Output, Value, json_members};
use crate::desk::term_sheets::explain::{Call, Period, QuotedSwap, When};
use crate::desk::{self, Product, SabrSmile, Settlement};
use crate::files::cells::text::quoted;
use crate::files::readers::second_factor::{COLUMNS, figures};
use crate::run::Run;
use crate::run::rows::{Answer, Entry, Job, LOT_ROWS, Rows};
use crate::run::trades::Trades;
use crate::{Quote, Workspace};

struct Section {
    name: &'static str,
    columns: Vec<String>,
    lines: Vec<Line>,
}

impl Section {
    /// From rows of named values, which all have the same names.
    fn new(name: &'static str, rows: impl IntoIterator<Item = Vec<(&'static str, Value)>>) -> Self {
        let mut section = Self { name, columns: vec![], lines: vec![] };
        for row in rows {
            let (columns, values): (Vec<_>, _) = row.into_iter().unzip();
            section.columns = columns.into_iter().map(String::from).collect();
            section.lines.push(Line::new(values));
        }
        section
    }

    fn json(&self) -> String {
        let object = |line: &Line| format!("{{{}}}", json_members(&self.columns, line));
        let objects: Vec<_> = self.lines.iter().map(object).collect();
        format!("\"{}\":[\n{}\n]", self.name, objects.join(",\n"))
    }
}

fn text(text: impl ToString) -> Value {
    Value::Text(text.to_string())
}

fn time(when: When) -> Value {
    match when {
        When::Date(date) => text(date),
        When::Years(years) => Value::Number(years),
    }
}

fn yes_or_no(fact: bool) -> Value {
    text(if fact { "yes" } else { "no" })
}

fn terms(id: &str, trade: &desk::Trade) -> Vec<(&'static str, Value)> {
    let (product, mean_reversion) = match trade.product {
        Product::Swaption => ("swaption", Value::Number(trade.mean_reversion)),
        Product::Cancellable => ("cancellable", Value::Number(trade.mean_reversion)),
        Product::Swap => ("swap", Value::Empty),
        Product::CallableBond => ("callable bond", Value::Number(trade.mean_reversion)),
        Product::PuttableBond => ("puttable bond", Value::Number(trade.mean_reversion)),
    };
    let (sign, side_or_spread) = match trade.swap.bond {
        Some(bond) => {
            (trade.bondholder_sign(), ("credit_spread", Value::Number(bond.credit_spread)))
        }
        None => (trade.position.sign(), ("side", text(trade.side.name()))),
    };
    let mut row = vec![
        ("id", text(id)),
        ("product", text(product)),
        ("position", text(if sign > 0.0 { "long" } else { "short" })),
        side_or_spread,
        ("mean_reversion", mean_reversion),
    ];
    if let Some(factor) = trade.second_factor {
        row.extend(COLUMNS.into_iter().zip(figures(factor).map(Value::Number)));
    }
    row.extend(trade.taken.map(|taken| ("exercised", time(trade.when(taken.time)))));
    row.extend((trade.settlement == Settlement::Cash).then(|| ("settlement", text("cash"))));
    row
}

fn period(period: Period) -> Vec<(&'static str, Value)> {
    let mut row = vec![
        ("start", time(period.start)),
        ("end", time(period.end)),
        ("payment", time(period.payment)),
        ("accrual", Value::Number(period.accrual)),
        ("notional", Value::Number(period.notional)),
        ("rate", period.rate.into()),
    ];
    row.extend(period.spread.map(|spread| ("spread", Value::Number(spread))));
    row.push(("discount_factor", period.discount_factor.into()));
    row
}

fn call(call: Call, is_bond: bool) -> Vec<(&'static str, Value)> {
    vec![
        ("decision", time(call.decision)),
        ("enters", time(call.enters)),
        (if is_bond { "redemption" } else { "fee" }, Value::Number(call.fee)),
        ("live", yes_or_no(call.is_live)),
    ]
}

fn calibration(swap: QuotedSwap, quote: Option<Quote>) -> Vec<(&'static str, Value)> {
    let mut row = vec![
        ("decision", time(swap.decision)),
        ("start", time(swap.start)),
        ("end", time(swap.end)),
        ("expiry", Value::Number(swap.expiry)),
        ("tenor", Value::Number(swap.tenor)),
    ];
    if let Some(quote) = quote {
        row.extend([
            ("strike", Value::Number(quote.strike)),
            ("normal_vol", Value::Number(quote.normal_vol)),
            ("market_price", Value::Number(quote.market_price)),
            ("model_price", Value::Number(quote.model_price)),
            ("held_level", yes_or_no(quote.held_level)),
        ]);
    }
    row
}

fn smile(smile: &SabrSmile) -> Vec<(&'static str, Value)> {
    let SabrSmile { expiry, tenor, sigma, rho, nu, largest_miss, .. } = *smile;
    let names = ["expiry", "tenor", "sigma", "rho", "nu", "largest_miss"];
    names
        .into_iter()
        .zip([expiry, tenor, sigma, rho, nu, largest_miss].map(Value::Number))
        .collect()
}

fn print(sections: &[Section], format: Format) -> io::Result<()> {
    if format == Format::Json {
        let members: Vec<_> = sections.iter().map(Section::json).collect();
        return writeln!(io::stdout(), "{{{}}}", members.join(",\n"));
    }
    for (place, section) in sections.iter().filter(|section| !section.lines.is_empty()).enumerate()
    {
        writeln!(io::stdout(), "{}{}", if place == 0 { "" } else { "\n" }, section.name)?;
        let mut output = Output::new(format, &section.columns);
        output.write(&section.lines)?;
        output.finish(None)?;
    }
    Ok(())
}

/// The one row that has this id.
fn find(run: &mut Run<'_>, rows: &mut Rows<'_>, id: &str) -> Result<Entry, String> {
    let mut found = None;
    while let Some(lot) = rows.next_lot(LOT_ROWS, run.log)? {
        let layout = &rows.table.layout;
        for entry in lot.into_iter().filter(|entry| layout.text(&entry.row, "id") == id) {
            if found.is_some() {
                let remedy = "an earlier trade has this id too; give each its own";
                return Err(entry.cells(layout)?.fault("id", remedy));
            }
            found = Some(entry);
        }
    }
    run.tell();
    let origin = &rows.table.layout.origin;
    found.ok_or_else(|| format!("{origin}: no trade has the id {}", quoted(id)))
}

pub(super) fn run(
    run: &mut Run<'_>,
    mut job: Trades<'_>,
    mut rows: Rows<'_>,
    id: &str,
    format: Format,
) -> Outcome {
    let entry = find(run, &mut rows, id)?;
    let (cells, desk) = (entry.cells(&rows.table.layout)?, &job.reader.desk);
    let trade = job.reader.read(&cells)?.resolved;
    job.bonds = trade.product.is_bond();
    job.two_factors = trade.second_factor.is_some();
    let mut sections = vec![
        Section::new("trade", [terms(id, &trade)]),
        Section::new("fixed_leg", trade.fixed_periods(desk.curves).map(period)),
        Section::new("floating_leg", trade.floating_periods(desk.curves).map(period)),
        Section::new("decisions", trade.calls().map(|one| call(one, job.bonds))),
    ];
    // The terms are shown even if they cannot be priced, as they may show why.
    let mut workspace = Workspace::boxed();
    if job.reader.market.data().vols.cube().is_some() {
        let value = desk.price(&trade, &mut workspace);
        let mut quotes = value.iter().flat_map(desk::Value::quotes);
        let rows = trade.quoted_swaps().map(|swap| calibration(swap, quotes.next()));
        sections.push(Section::new("calibration", rows));
    }
    let smiles = job.reader.market.data().vols.sabr_smiles();
    sections.extend((!smiles.is_empty()).then(|| Section::new("smiles", smiles.iter().map(smile))));
    let answer = job.price(&cells, &mut workspace);
    if let Ok(Answer { line, .. }) = &answer {
        sections.push(Section { name: "value", columns: job.columns(), lines: vec![line.clone()] });
    }
    print(&sections, format)?;
    let Answer { warnings, note, .. } = answer?;
    run.log.warn(&warnings);
    run.log.remarks(&[], note.as_ref());
    Ok(())
}

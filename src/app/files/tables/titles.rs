//! What the lines above a header say. A title is free text, so a word there counts only where it
//! can mean nothing else: `Daily close` states no compounding, and `shifted 25 bp` no unit.

use jiff::civil::Date;

use super::forms::{Column, Form};
use crate::files::cells::dates;
use crate::files::cells::stated::{Compounding, Kind, Phrase, Stated, is_currency};
use crate::files::cells::text::{joined, quoted, words};

/// How much of a line is kept.
const MOST_BYTES: usize = 400;

pub(crate) struct Title {
    pub line: usize,
    pub text: String,
    pub words: Vec<String>,
}

/// `text` without the unit of any quantity in it, such as `+25 bp` or `3%`.
fn without_quantities(text: &str) -> String {
    let mut kept = String::new();
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        let after_number = kept.strip_suffix(' ').unwrap_or(&kept).ends_with(char::is_numeric);
        let unit =
            ["%", "bp", "basis point", "percent"].into_iter().find(|unit| rest.starts_with(unit));
        match unit.filter(|_| after_number) {
            Some(unit) => rest = &rest[unit.len()..],
            None => {
                kept.push(next);
                rest = &rest[next.len_utf8()..];
            }
        }
    }
    kept
}

impl Title {
    pub fn new(line: usize, bytes: &[u8]) -> Self {
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MOST_BYTES)]).replace('"', "");
        let text = text.trim_end_matches([',', ';', '\t', ' ', '\n']).to_owned();
        Self { line, words: words(&without_quantities(&text.to_lowercase())), text }
    }

    /// The title as a message names it.
    pub fn named(&self) -> String {
        format!("the title {}", quoted(&self.text))
    }

    pub fn has_word(&self, stems: &[&str]) -> bool {
        self.words.iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)))
    }

    /// Whether a phrase is meant as a statement. `named` says that its column's name came before.
    fn means(&self, phrase: &Phrase, named: bool) -> bool {
        let word =
            |at: Option<usize>| at.and_then(|at| self.words.get(at)).map_or("", String::as_str);
        let back = |steps| word(phrase.start.checked_sub(steps));
        let (first, before, after) = (back(0), back(1), word(Some(phrase.end)));
        let introduced = matches!(before, "in" | "(");
        match phrase.stated {
            Stated { unit: Some(_), .. } => introduced || !first.starts_with("decimal"),
            Stated { time_unit: Some(_), .. } => {
                (introduced || named && !before.ends_with(char::is_numeric))
                    && joined(&self.words[phrase.start..phrase.end]).ends_with('s')
            }
            Stated { scale: Some(_), .. } => {
                let in_money = is_currency(before) && (named || back(2) == "in" || first.len() > 3);
                let is_plural = first.ends_with('s') && !before.ends_with(char::is_numeric);
                let follows = (before == "in" && first.len() > 1) || (before == "(" && named);
                (in_money || is_plural || follows) && !after.starts_with("sep")
            }
            // An overnight index is compounded daily, whatever its curve's zero rates are.
            Stated { compounding: Some(Compounding::TimesAYear(365)), .. } => {
                before == "compounding"
            }
            Stated { compounding: Some(_), .. } => {
                first.len() > 1
                    && [before, after]
                        .iter()
                        .any(|word| word.starts_with("compound") || *word == "comp")
            }
            Stated { basis: Some(_), .. } => {
                self.has_word(&["zero", "count", "daycount", "compound"])
            }
            Stated { vol_type: Some(_), .. } => {
                !matches!(before, "from" | "not" | "non") && !self.converts_after(phrase.end)
            }
            Stated { per: Some(_), .. } => {
                first == "per" || before.starts_with("bp") || after.starts_with("bp")
            }
            Stated { day_order, .. } => day_order.is_some(),
        }
    }

    /// Whether the words from `start` on go like `converted to normal`.
    fn converts_after(&self, start: usize) -> bool {
        let rest = &self.words[start..];
        Stated::phrases(rest, Kind::Vol).iter().any(|phrase| {
            let before = rest[..phrase.start].last().map_or("", String::as_str);
            phrase.stated.vol_type.is_some() && matches!(before, "to" | "into" | "as")
        })
    }

    /// What the title states of a column. A statement belongs to the columns named since the last
    /// one, or to the form's main columns if no column that it would fit is named.
    pub fn statements(&self, column: &Column, form: &Form) -> Vec<Stated> {
        let Column { name, kind, main, .. } = *column;
        let alike = |other: &&Column| {
            (other.kind.is_rate() && kind.is_rate()) || (other.kind.is_time() && kind.is_time())
        };
        let (mut statements, mut since) = (vec![], 0);
        for phrase in Stated::phrases(&self.words, kind) {
            let subject = &self.words[since..phrase.start];
            let named = mentions(subject, name);
            if self.means(&phrase, named) {
                let general = main
                    && !form
                        .columns
                        .iter()
                        .filter(alike)
                        .any(|rival| mentions(subject, rival.name));
                // Only a unit can be meant for one rate or time and not for another.
                let has_unit = phrase.stated.unit.is_some() || phrase.stated.time_unit.is_some();
                if named || general || !has_unit {
                    statements.push(phrase.stated);
                }
                since = phrase.end;
            }
        }
        statements
    }

    /// The date that follows words such as `as of` or `date`.
    pub fn valuation_date(&self) -> Option<Date> {
        const LEADS: [&str; 7] =
            ["asof", "asat", "valuationdate", "curvedate", "marketdate", "cob", "close"];
        const OTHER_DATES: [&str; 9] =
            ["spot", "value", "settle", "start", "effective", "end", "maturity", "print", "export"];
        (1..self.words.len()).find_map(|at| {
            let lead = |length| joined(&self.words[at.saturating_sub(length)..at]);
            let date =
                |length| dates::parse(&self.words.get(at..at + length)?.join("-"), None).ok()?;
            let led = (1..=3).any(|length| {
                let lead = lead(length);
                LEADS.iter().any(|known| {
                    lead.strip_prefix(known).is_some_and(|rest| matches!(rest, "" | "date" | "of"))
                })
            });
            let is_of_another_kind = self.words[..at - 1]
                .last()
                .is_some_and(|word| OTHER_DATES.iter().any(|stem| word.starts_with(stem)));
            (led || (self.words[at - 1] == "date" && !is_of_another_kind))
                .then(|| date(3).or_else(|| date(1)))?
        })
    }
}

/// Whether `words` hold a column's name, or its plural.
fn mentions(words: &[String], name: &str) -> bool {
    let count = name.split('_').count();
    let name = name.replace('_', "");
    name.len() > 2
        && words.windows(count).map(joined).any(|found| {
            found == name
                || found.replace("ies", "y") == name
                || found.strip_suffix('s') == Some(&name)
        })
}

//! Finds a table's header below its titles, and the place of each column in it.

use super::csv::{Lines, Record, Splitter};
use super::forms::{self, Column, Form};
use super::heading::{self, Heading, recognise};
use super::input::Origin;
use super::matrix;
use super::titles::Title;
use crate::files::cells::factors::factor;
use crate::files::cells::inputs::input_name;
use crate::files::cells::stated::Stated;
use crate::files::cells::text::quoted;
use crate::files::message::Warning;
use crate::files::options::Options;

/// The header must be among the first so many lines.
const MOST_LINES: usize = 1000;
/// The most bytes of a header whose headings hold line breaks.
const LONGEST_WRAPPED: usize = 4096;
/// The most cells of a line that are tried as headings, in the search for the header.
const MOST_TRIED: usize = 512;

/// A column of the file that is read.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub place: usize,
    pub column: &'static Column,
    pub stated: Stated,
}

pub(crate) struct Header {
    pub record: Record,
    pub delimiter: u8,
    pub titles: Vec<Title>,
    /// Whether it heads a matrix, and so names no columns.
    pub is_matrix: bool,
    /// The form that was sought, or the one that may stand in for it.
    pub form: &'static Form,
}

/// Looks for one kind of table.
pub(crate) struct Search<'a> {
    pub origin: &'a Origin,
    pub form: &'static Form,
    pub options: &'a Options,
    /// What ends the message that a column is missing.
    pub advice: &'a str,
}

/// The needs of `form` that none of the `found` columns meets.
fn unmet(form: &Form, found: impl Fn(&str) -> bool) -> Vec<&'static [&'static str]> {
    form.needs.iter().copied().filter(|need| !need.iter().any(|name| found(name))).collect()
}

fn listed(needs: &[&[&str]]) -> String {
    needs.iter().map(|need| need.join(" or ")).collect::<Vec<_>>().join(", ")
}

/// A line that may be the header.
struct Candidate {
    record: Record,
    delimiter: u8,
    /// How many of the form's needs it meets.
    met: usize,
}

/// Joins the lines of a header in which a quoted heading holds a line break.
#[derive(Default)]
struct Wrapped {
    line: usize,
    text: Vec<u8>,
}

impl Wrapped {
    /// Takes each line in turn. Gives the whole once its quotes have closed.
    fn feed(&mut self, line: usize, text: &[u8]) -> Option<Self> {
        let turns = text.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        let was_open = !self.text.is_empty();
        if was_open || turns {
            self.line = if was_open { self.line } else { line };
            self.text.extend(text);
        }
        if self.text.len() > LONGEST_WRAPPED {
            self.text.clear();
        }
        (was_open && turns).then(|| std::mem::take(self))
    }
}

impl Search<'_> {
    fn heading(&self, text: &str, form: &'static Form) -> Option<Heading> {
        let renamed = self.options.renames.iter().find_map(|rename| rename.apply(text, form));
        renamed.or_else(|| recognise(text, form))
    }

    /// How many needs of `form` a line meets.
    fn met(&self, record: &Record, form: &'static Form) -> usize {
        let headings =
            record.filled().take(MOST_TRIED).filter_map(|(_, text)| self.heading(text, form));
        let names: Vec<_> = headings.map(|heading| heading.column.name).collect();
        form.needs.len() - unmet(form, |name| names.contains(&name)).len()
    }

    /// The column that tells the form's rows apart, if none of the `headings` names it.
    pub fn label(&self, headings: &[String]) -> Option<&'static str> {
        let known = headings.iter().filter_map(|text| self.heading(text, self.form));
        let names: Vec<_> = known.map(|heading| heading.column.name).collect();
        let mut missing = unmet(self.form, |name| names.contains(&name)).into_iter().flatten();
        missing.find(|name| ["id", "time", "date", "scenario", "market"].contains(name)).copied()
    }

    /// A Hull-White volatility may stand in for vols.
    fn form_of(&self, candidate: &Candidate) -> &'static Form {
        let may_be_sigmas = self.form.name == forms::VOLS.name && candidate.met < 2;
        let sigmas = &forms::SIGMAS;
        let is_sigmas = may_be_sigmas && self.met(&candidate.record, sigmas) == sigmas.needs.len();
        if is_sigmas { sigmas } else { self.form }
    }

    /// Refuses the header of another kind of table: two files have changed places.
    fn check_kind(&self, record: &Record) -> Result<(), String> {
        // One heading alone, such as `date`, shows no kind.
        let fits =
            |form: &&'static Form| 4 * self.met(record, form) > (3 * form.needs.len()).max(4);
        match forms::ALL.into_iter().find(fits) {
            Some(other) => Err(self.wrong_kind(record.line, other)),
            None => Ok(()),
        }
    }

    fn wrong_kind(&self, line: usize, other: &Form) -> String {
        let (at, other, wanted) = (self.origin.at(line), other.name, self.form.name);
        format!(
            "{at}: this is the header of {other}, where the file should hold {wanted}; check which file goes with which flag"
        )
    }

    /// Reads up to the first line that meets most of the form's needs. A line that `heads_matrix`
    /// will do for vols.
    pub fn find(
        &self,
        lines: &mut Lines,
        heads_matrix: fn(&Record) -> bool,
    ) -> Result<Header, String> {
        let delimiters: &[u8] = if self.origin.is_typed() { b"," } else { b",;\t|" };
        let mut splitters: Vec<_> =
            delimiters.iter().map(|&delimiter| (delimiter, Splitter::new(delimiter))).collect();
        let (mut titles, mut wrapped) = (Vec::<Title>::new(), Wrapped::default());
        let (mut best, mut matrix_line) = (None::<Candidate>, None);
        while lines.number < MOST_LINES {
            let line = lines.number + 1;
            let Some(text) = lines.next().map_err(|why| format!("{}, {why}", self.origin))? else {
                return Err(self.not_found(best, matrix_line, &titles, ""));
            };
            let whole = wrapped.feed(line, text);
            let texts =
                whole.iter().map(|whole| (whole.line, &whole.text[..])).chain([(line, text)]);
            let mut candidates = vec![];
            for (line, text) in texts {
                for (delimiter, splitter) in &mut splitters {
                    let Some(record) = splitter.split(text, line) else { continue };
                    candidates.push(Candidate {
                        met: self.met(&record, self.form),
                        record,
                        delimiter: *delimiter,
                    });
                }
            }
            candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.met));
            for candidate in candidates {
                let needs = self.form.needs.len();
                let looks_like_matrix = candidate.met < needs && heads_matrix(&candidate.record);
                let is_matrix = looks_like_matrix && self.form.name == forms::VOLS.name;
                let form = self.form_of(&candidate);
                if is_matrix || form.name != self.form.name || 2 * candidate.met > needs {
                    let Candidate { record, delimiter, .. } = candidate;
                    titles.retain(|title| title.line < record.line);
                    return Ok(Header { record, delimiter, titles, is_matrix, form });
                }
                self.check_kind(&candidate.record)?;
                if looks_like_matrix && titles.len() < 3 && best.is_none() {
                    matrix_line = matrix_line.or(Some(line));
                }
                let heads_frame =
                    self.origin.place_in_frame(line + 1).is_some() && !candidate.record.is_empty();
                if heads_frame || candidate.met > best.as_ref().map_or(0, |best| best.met) {
                    best = Some(candidate);
                }
            }
            titles.extend(Some(Title::new(line, text)).filter(|title| !title.text.is_empty()));
        }
        let limit = format!(" in its first {MOST_LINES} lines, which is the limit");
        Err(self.not_found(
            best.filter(|best| best.record.line <= 20),
            matrix_line,
            &titles,
            &limit,
        ))
    }

    /// Why no line would do.
    fn not_found(
        &self,
        best: Option<Candidate>,
        matrix_line: Option<usize>,
        titles: &[Title],
        limit: &str,
    ) -> String {
        let (origin, needs) = (self.origin, listed(self.form.needs));
        if let Some(line) = matrix_line
            .filter(|_| titles.iter().take(3).any(|title| title.has_word(&["expir", "vol"])))
        {
            return self.wrong_kind(line, &forms::VOLS);
        }
        match (best.and_then(|best| self.place(&best.record, &mut vec![]).err()), titles.first()) {
            (Some(fault), _) if limit.is_empty() => fault,
            (Some(fault), _) => format!("{fault}. There is no other header line{limit}"),
            (None, None) if limit.is_empty() => {
                format!("{origin}: is empty; it needs the columns {needs}")
            }
            (None, first) => {
                let first = first
                    .map_or(String::new(), |title| format!(" It begins {}.", quoted(&title.text)));
                format!(
                    "{origin}: has no header line{limit}.{first} It needs the columns {needs}, split by commas, semicolons or tabs; \
                     --column THEIRS=OURS reads other names"
                )
            }
        }
    }

    /// The columns that a header names. Each heading that is not read earns a warning.
    pub fn place(&self, header: &Record, warnings: &mut Vec<Warning>) -> Result<Vec<Slot>, String> {
        let at = self.origin.at(header.line);
        let (mut known, mut unknown, mut slots) = (vec![], vec![], Vec::<Slot>::new());
        let has_shifts = [forms::SHIFTS.name, forms::HISTORY.name].contains(&self.form.name);
        let is_of_vols = self.form.name == forms::VOLS.name;
        let offsets = if is_of_vols { matrix::offsets_across(header) } else { vec![] };
        let moves = |text| match self.form.name == forms::QUOTES.name {
            true => heading::moved(text, self.options, input_name).map(|(_, stated)| stated),
            false => heading::moved(text, self.options, factor)
                .filter(|_| has_shifts)
                .map(|(_, stated)| stated),
        };
        for (place, text) in header.filled() {
            if self.options.renames.iter().any(|rename| rename.drops(text)) {
                continue;
            }
            match self.heading(text, self.form) {
                Some(heading) => known.push((place, heading)),
                None if offsets.binary_search(&place).is_ok() => {
                    let column = self.form.column("normal_vol");
                    slots.push(Slot { place, column, stated: Stated::default() });
                }
                None if heading::is_spare(text, self.form) => {}
                None => match moves(text) {
                    Some(stated) => slots.push(Slot { place, column: &forms::SHIFT, stated }),
                    None => unknown.push(text),
                },
            }
        }
        known.sort_by_key(|(_, heading)| heading.rank);
        for (index, &(place, Heading { column, stated, rank })) in known.iter().enumerate() {
            let name = column.name;
            let Some((first, better)) =
                known[..index].iter().find(|(_, other)| other.column.name == name)
            else {
                slots.push(Slot { place, column, stated });
                continue;
            };
            let (first, second) = (quoted(header.cell(*first)), quoted(header.cell(place)));
            if better.rank == rank {
                return Err(format!(
                    "{at}: the columns {first} and {second} both give {name}; remove one"
                ));
            }
            let message = format!("{at}: the column {second} is not read, as {first} gives {name}");
            warnings.push(Warning::new("a column that is not read", message));
        }

        let has = |name: &str| slots.iter().any(|slot| slot.column.name == name);
        // Bonds have no side, and cannot be told from other trades without a product.
        let missing = unmet(self.form, |name| {
            self.options.supplies(name) || has(name) || (name == "side" && has("product"))
        });
        if !missing.is_empty() {
            return Err(format!(
                "{at}: missing column {}; {}{}",
                listed(&missing),
                remedy(&missing, header, &slots),
                self.advice
            ));
        }
        warnings.extend(unknown.into_iter().map(|text| unknown_column(&at, text, self.form)));
        Ok(slots)
    }
}

/// The warning of a `heading` in the header `at` this place.
pub(crate) fn unknown_column(at: &str, heading: &str, form: &Form) -> Warning {
    let (nearest, text) = (heading::nearest(heading, form), quoted(heading));
    let message = format!(
        "{at}: the column {text} is unknown and is not read; the nearest known name is {nearest}"
    );
    Warning::new("a column that is not read", message)
}

/// What to do about `missing` columns.
fn remedy(missing: &[&[&str]], header: &Record, slots: &[Slot]) -> String {
    let unread = header.filled().filter(|(place, _)| slots.iter().all(|slot| slot.place != *place));
    let unread: Vec<_> = unread.take(12).map(|(_, text)| quoted(text)).collect();
    let mut remedy = "add it to the header".to_owned();
    match missing {
        [["mean_reversion"]] => remedy += ", or give --mean-reversion",
        [["frequency"]] => remedy += ", or give --index",
        _ => {}
    }
    if !unread.is_empty() {
        remedy += &format!(
            ". If it is there as {}, say so with --column THEIRS=OURS",
            unread.join(" or ")
        );
    }
    remedy
}

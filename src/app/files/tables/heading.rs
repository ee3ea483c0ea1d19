//! From a heading to the column that it names, and to what it states besides.

use std::sync::atomic::{AtomicBool, Ordering};

use super::forms::{self, Column, Form};
use crate::files::cells::factors::factor;
use crate::files::cells::inputs::input_name;
use crate::files::cells::stated::{Kind, Stated};
use crate::files::cells::text::{joined, plain, quoted, words};
use crate::files::options::Options;

/// Longer text is no heading.
const MOST_WORDS: usize = 12;

/// A heading that has been recognised.
#[derive(Clone, Copy)]
pub(crate) struct Heading {
    pub column: &'static Column,
    pub stated: Stated,
    /// Of two headings for one column, the lower is read: `--column`, its own name, each alias.
    pub rank: usize,
}

/// Whether the plain text `found` is `name`, in which underscores do not count.
fn spells(found: &str, name: &str) -> bool {
    found.bytes().eq(name.bytes().filter(|&byte| byte != b'_'))
}

/// A run of a heading's words that may be a name, and the words around it.
struct Reading {
    name: String,
    rest: Vec<String>,
}

/// Every way to read a heading, from the longest name down.
fn readings(words: &[String]) -> impl Iterator<Item = Reading> {
    let count = if words.len() <= MOST_WORDS { words.len() } else { 0 };
    let runs = (1..=count)
        .rev()
        .flat_map(move |length| (0..=count - length).map(move |start| (start, start + length)));
    runs.map(|(start, end)| Reading {
        name: joined(&words[start..end]),
        rest: [&words[..start], &words[end..]].concat(),
    })
}

/// The column of `form` that a heading names, if all its other words are understood.
pub(crate) fn recognise(heading: &str, form: &'static Form) -> Option<Heading> {
    // Most cells of a file are numbers, and no name is without a letter.
    if !heading.contains(char::is_alphabetic) {
        return None;
    }
    let words = words(heading);
    readings(&words).find_map(|Reading { name, rest }| {
        form.columns.iter().find_map(|column| {
            let mut names = [column.name].into_iter().chain(column.aliases.split_whitespace());
            // A time's unit may also be run into its name: `StartYears`.
            let short = name.strip_suffix("years").filter(|_| column.kind == Kind::Time);
            let rank = 1 + names.position(|known| {
                spells(&name, known) || short.is_some_and(|short| spells(short, known))
            })?;
            Stated::by_all(&rest, column.kind)?;
            Some(Heading { column, stated: Stated::among(&words, column.kind)?, rank })
        })
    })
}

/// What a column of shifts or of levels moves, by `--column` or by its own heading. `read` knows the
/// names of such columns.
pub(crate) fn moved<T>(
    heading: &str,
    options: &Options,
    read: fn(&str) -> Option<(T, Stated)>,
) -> Option<(T, Stated)> {
    let renamed = options.renames.iter().find_map(|rename| {
        let (moved, stated) = read(&rename.ours)?;
        Some((moved, rename.take(heading, Kind::Rate, stated)?))
    });
    renamed.or_else(|| read(heading))
}

/// Whether a heading is one that is passed over in silence.
pub(crate) fn is_spare(heading: &str, form: &Form) -> bool {
    readings(&words(heading)).any(|Reading { name, rest }| {
        form.spare.split_whitespace().any(|spare| spells(&name, spare))
            && Stated::by_all(&rest, Kind::Rate).is_some()
    })
}

/// The name in `form` that is most like a heading.
pub(crate) fn nearest(heading: &str, form: &Form) -> &'static str {
    let short: String = plain(heading).chars().take(64).collect();
    let likeness =
        |column: &&Column| (1e6 * strsim::jaro_winkler(&short, &plain(column.name))) as u32;
    form.columns.iter().max_by_key(likeness).map_or("", |column| column.name)
}

/// One `--column THEIRS=OURS`. With nothing for `ours`, the column is passed over.
#[derive(Debug)]
pub(crate) struct Rename {
    pub theirs: String,
    ours: String,
    used: AtomicBool,
}

impl Rename {
    pub fn new(theirs: &str, ours: &str) -> Result<Self, String> {
        if words(theirs).is_empty() {
            return Err("write THEIRS=OURS, such as Kupon=strike".into());
        }
        let is_known = forms::ALL.iter().any(|form| recognise(ours, form).is_some());
        if !ours.is_empty() && !is_known && factor(ours).is_none() && input_name(ours).is_none() {
            return Err(format!(
                "no table has a column {}; write THEIRS=OURS, such as Kupon=strike",
                quoted(ours)
            ));
        }
        Ok(Self { theirs: theirs.into(), ours: ours.into(), used: false.into() })
    }

    pub fn was_needless(&self) -> bool {
        !self.used.load(Ordering::Relaxed)
    }

    pub fn drops(&self, heading: &str) -> bool {
        let drops = self.ours.is_empty() && words(heading) == words(&self.theirs);
        self.used.fetch_or(drops, Ordering::Relaxed);
        drops
    }

    /// If `heading` is theirs, all that is `stated` of its column. A unit in the heading still counts.
    fn take(&self, heading: &str, kind: Kind, mut stated: Stated) -> Option<Stated> {
        let (theirs, words) = (joined(&words(&self.theirs)), words(heading));
        readings(&words)
            .find(|found| found.name == theirs && Stated::by_all(&found.rest, kind).is_some())?;
        // What the flag states is the later word, and so stands where the two differ.
        stated.add(Stated::among(&words, kind).unwrap_or_default());
        self.used.store(true, Ordering::Relaxed);
        Some(stated)
    }

    /// The column that this gives a heading.
    pub fn apply(&self, heading: &str, form: &'static Form) -> Option<Heading> {
        let Heading { column, stated, .. } = recognise(&self.ours, form)?;
        Some(Heading { column, stated: self.take(heading, column.kind, stated)?, rank: 0 })
    }
}

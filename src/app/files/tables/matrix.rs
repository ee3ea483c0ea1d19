//! The header of a matrix of vols: which axis is which, and the units of each.

use super::csv::Record;
use super::forms::{Column, VOLS};
use super::header::Slot;
use super::heading::recognise;
use super::input::Origin;
use super::titles::Title;
use crate::files::cells::cell::Style;
use crate::files::cells::stated::{Kind, Stated, Unit};
use crate::files::cells::text::{plain, quoted, words};
use crate::files::cells::time::Length;
use crate::files::cells::{cell, time};
use crate::files::message::Warning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Expiry,
    Tenor,
}

impl Axis {
    fn named(word: &str) -> Option<Self> {
        match word {
            "exp" | "option" | "options" | "opt" => Some(Self::Expiry),
            "tenor" | "tenors" | "swap" | "swaps" | "tail" | "tails" | "underlying" => {
                Some(Self::Tenor)
            }
            _ => word.starts_with("expir").then_some(Self::Expiry),
        }
    }

    fn other(self) -> Self {
        if self == Self::Expiry { Self::Tenor } else { Self::Expiry }
    }

    fn column(self) -> &'static Column {
        VOLS.column(if self == Self::Expiry { "expiry" } else { "tenor" })
    }
}

/// The words of a corner or a title that bear on the axes.
struct Label {
    words: Vec<String>,
    /// Each mention of an axis, with its place among the words.
    axes: Vec<(usize, Axis)>,
}

impl Label {
    fn new(text: &str) -> Self {
        let words =
            words(&text.replace('→', " across ").replace("->", " across ").replace('↓', " down "));
        // In `option tenor` and `swap maturity`, the second word names no axis of its own.
        let spaced = text.to_lowercase().replace('_', " ");
        let is_term = |word: &str| matches!(word, "term" | "maturity" | "length" | "tnr");
        let continues = |at: usize| {
            let (before, word) = (words[..at].last().map_or("", String::as_str), &words[at]);
            Axis::named(before).is_some()
                && (is_term(word) || word == "tenor")
                && spaced.contains(&format!("{before} {word}"))
        };
        let own = || (0..words.len()).filter(|&at| !continues(at));
        // A word that would fit either axis names the one that is left.
        let left = own().find_map(|at| Axis::named(&words[at])).map(Axis::other);
        let axis = |at: usize| {
            Some((at, Axis::named(&words[at]).or(left.filter(|_| is_term(&words[at])))?))
        };
        Self { axes: own().filter_map(axis).collect(), words }
    }

    fn first(&self) -> Option<Axis> {
        self.axes.first().map(|&(_, axis)| axis)
    }

    fn names_both(&self) -> bool {
        self.axes.iter().any(|&(_, axis)| Some(axis) != self.first())
    }

    /// The axis that runs down, by words such as `tenors down` or `columns: expiry`.
    fn directed(&self) -> Option<Axis> {
        let (at, is_down) = self.words.iter().enumerate().find_map(|(at, word)| match &**word {
            "down" | "row" | "rows" | "vertical" => Some((at, true)),
            "across" | "column" | "columns" | "cols" | "horizontal" => Some((at, false)),
            _ => None,
        })?;
        let just_before = self.axes.iter().rfind(|(place, _)| *place < at && at - place <= 3);
        let &(_, axis) = just_before.or(self.axes.iter().find(|(place, _)| *place > at))?;
        Some(if is_down { axis } else { axis.other() })
    }

    /// What is stated of the axis that runs `down`, or of the other. Words belong to the axis named
    /// last, and those before any name to the one that runs down.
    fn stated(&self, axis: Axis, down: Axis) -> Stated {
        let owner = |at: usize| match self.axes.iter().rfind(|(place, _)| *place <= at) {
            Some(&(_, named)) => named,
            None => self.first().unwrap_or(down),
        };
        let mut stated = Stated::default();
        for phrase in Stated::phrases(&self.words, Kind::Time) {
            // In `bp/day` and `per year` the time is the vols'.
            let before = self.words[..phrase.start].last().map_or("", String::as_str);
            if owner(phrase.start) == axis && !matches!(before, "per" | "bp" | "bps" | "percent") {
                stated.add(phrase.stated);
            }
        }
        stated
    }

    /// What is stated of the vols.
    fn of_vols(&self) -> Option<Stated> {
        // In `expiry (day)` the time is the axis's.
        let own = |&(at, word): &(usize, &String)| {
            !matches!(&**word, "day" | "year" | "yr")
                || at > 0 && matches!(&*self.words[at - 1], "per" | "bp" | "bps" | "percent")
        };
        let words: Vec<_> =
            self.words.iter().enumerate().filter(own).map(|(_, word)| word.clone()).collect();
        Stated::among(&words, Kind::Vol)
    }
}

fn is_tenor(text: &str) -> bool {
    time::length(text, Style::default()).is_ok()
}

/// Whether a heading can only be a strike, or a distance from one.
fn is_strike(text: &str) -> bool {
    let is_rate =
        || cell::own_unit(text).is_some() && cell::fraction(text, Style::default()).is_ok();
    let is_signed = || text.starts_with(['-', '+']) && cell::number(text, Style::default()).is_ok();
    is_rate() || is_signed() || cell::over_par(text, Style::default()).is_ok()
}

/// The place of the labels that run down, if this is the header of a matrix.
fn corner(header: &Record) -> Option<usize> {
    let (tenors, labels): (Vec<_>, Vec<_>) = header.filled().partition(|(_, text)| is_tenor(text));
    let named = labels.iter().find(|(_, text)| plain(text).starts_with("expir"));
    let (first, _) = *tenors.first()?;
    match (named, &labels[..], tenors.len()) {
        (Some(&(place, _)), [_], _) | (Some(&(place, _)), _, 2..) => Some(place),
        (None, &[(place, _)], 2..) if place < first => Some(place),
        (None, &[(place, text), ..], 2..)
            if place < first && Label::new(text).first().is_some() =>
        {
            Some(place)
        }
        (None, &[(place, text)], 1) if place < first && Label::new(text).names_both() => {
            Some(place)
        }
        (None, [], 2..) => first.checked_sub(1),
        _ => None,
    }
}

/// Whether strikes stand in a header where tenors should.
fn has_strikes_across(header: &Record) -> bool {
    let names_axis = header.filled().take(2).any(|(_, text)| Label::new(text).first().is_some());
    let count = |fits: fn(&str) -> bool| header.filled().filter(|(_, text)| fits(text)).count();
    let in_a_row = count(is_strike) > 1 || (count(is_strike) == 1 && count(is_tenor) > 2);
    (names_axis || header.cell(0).is_empty()) && in_a_row
}

/// The places of a header's offsets from the money, as in `expiry, tenor, -100bp, ATM, +100bp`.
/// Rates with no sign among them, such as `2%, 3%`, may be strikes, and are not taken.
pub(crate) fn offsets_across(header: &Record) -> Vec<usize> {
    let names = |name| {
        header
            .filled()
            .any(|(_, text)| recognise(text, &VOLS).is_some_and(|found| found.column.name == name))
    };
    let is_offset =
        |(_, text): &(usize, &str)| is_strike(text) || cell::number(text, Style::default()).is_ok();
    let offsets: Vec<_> = header.filled().filter(is_offset).collect();
    let is_no_strike = |text: &str| {
        cell::is_from_par(text) || text == "0" || cell::own_unit(text) == Some(Unit::Bp)
    };
    let are_offsets = offsets.iter().any(|(_, text)| text.starts_with(['-', '+', '\u{2212}']))
        || offsets.iter().all(|(_, text)| is_no_strike(text));
    let is_cube = !offsets.is_empty()
        && are_offsets
        && ["expiry", "tenor"].into_iter().all(names)
        && !["normal_vol", "lognormal_vol", "strike_offset"].into_iter().any(names);
    offsets.into_iter().filter(|_| is_cube).map(|(place, _)| place).collect()
}

pub(crate) fn heads_matrix(header: &Record) -> bool {
    (corner(header).is_some() || has_strikes_across(header)) && offsets_across(header).is_empty()
}

/// A matrix's axes. Its first slot is the one that runs down, and each other has a heading here.
pub(crate) struct Matrix {
    pub down: Axis,
    pub across: Vec<Length>,
    /// Whether the file says, beyond doubt, that expiries run down as they usually do.
    pub is_usual: bool,
}

const STRIKES: &str = "strikes run across this matrix; give a smile a row, under such as expiry, tenor, -100bp, ATM, +100bp; or a quote a row, under expiry, tenor, strike_offset and normal_vol";
const STRIKE_WORDS: &[&str] = &["strike", "moneyness", "smile", "skew"];

/// The axis that a title puts down the side: in words, or as a lone name above the other axis.
fn down_by_title(title: &Title) -> Option<Axis> {
    let label = Label::new(&title.text);
    let stands_over_columns =
        title.text.starts_with([',', ';', '\t']) && label.words.len() <= 4 && !label.names_both();
    let is_name = label
        .axes
        .iter()
        .any(|&(at, _)| !matches!(&*label.words[at], "swap" | "swaps" | "option" | "options"));
    label.directed().or(label.first().filter(|_| stands_over_columns && is_name).map(Axis::other))
}

/// The axis that runs down, if the file says so beyond doubt.
fn stated_down(corner: &Label, titles: &[Title], at: &str) -> Result<Option<Axis>, String> {
    let by_corner = corner.directed().or(corner.first().filter(|_| corner.names_both()));
    let Some((title, by_title)) =
        titles.iter().find_map(|title| Some((title, down_by_title(title)?)))
    else {
        return Ok(by_corner);
    };
    if by_corner.is_some_and(|axis| axis != by_title) {
        return Err(format!(
            "{at}: the corner and {} disagree on whether expiry runs down or across; mend one",
            title.named()
        ));
    }
    Ok(Some(by_title))
}

impl Matrix {
    pub fn read(
        origin: &Origin,
        header: &Record,
        titles: &[Title],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Self, Vec<Slot>), String> {
        let at = origin.at(header.line);
        let place = corner(header)
            .filter(|_| !has_strikes_across(header))
            .ok_or_else(|| format!("{at}: {STRIKES}"))?;
        let (label, corner_text) = (Label::new(header.cell(place)), quoted(header.cell(place)));
        let mut doubt = |message: String| {
            warnings.push(Warning::new("a matrix in doubt", format!("{at}: {message}")))
        };

        let stated_down = stated_down(&label, titles, &at)?;
        let down = stated_down.unwrap_or(Axis::Expiry);
        if stated_down.is_none() {
            const REMEDY: &str =
                "write the corner as Expiry \\ Tenor, or as Tenor \\ Expiry if tenors run down";
            let puts_tenor_first = |title: &&Title| {
                let title = Label::new(
                    &title.text.to_lowercase().replace("swap", "").replace("option", ""),
                );
                title.names_both() && title.first() == Some(Axis::Tenor)
            };
            match (label.first(), titles.iter().find(puts_tenor_first)) {
                (Some(Axis::Tenor), _) if label.words[0].starts_with("tenor") => {
                    return Err(format!(
                        "{at}: tenors seem to run down this matrix; transpose it, or {REMEDY}"
                    ));
                }
                (Some(Axis::Tenor), _) => doubt(format!(
                    "the corner {corner_text} could name either axis, and expiry is taken to run down; {REMEDY}"
                )),
                (None, Some(title)) => doubt(format!(
                    "{} names tenor first, but expiry is taken to run down; {REMEDY}",
                    title.named()
                )),
                _ => {}
            }
        }

        let of_vols = label.of_vols().ok_or_else(|| format!("{at}: the corner {corner_text} contradicts itself; state one unit and one kind of vol"))?;
        let mut style = Style { stated: label.stated(down.other(), down), ..Style::default() };
        for stated in titles.iter().flat_map(|title| title.statements(down.other().column(), &VOLS))
        {
            style.stated.add(stated);
        }
        let mut slots =
            vec![Slot { place, column: down.column(), stated: label.stated(down, down) }];
        let mut across = vec![];
        for (place, heading) in header.filled().filter(|(other, _)| *other != place) {
            let fault = format!("the column {} is not a tenor", quoted(heading));
            match time::length(heading, style) {
                Ok(length) => {
                    across.push(length);
                    slots.push(Slot { place, column: VOLS.column("normal_vol"), stated: of_vols });
                }
                Err(_) if Axis::named(&plain(heading)) == Some(Axis::Tenor) => {
                    return Err(format!("{at}: {STRIKES}"));
                }
                Err(_) if heading.contains(|c: char| c.is_ascii_digit()) => {
                    return Err(format!("{at}: {fault}; write one such as 6M or 10Y"));
                }
                Err(_) => doubt(fault + ", and is not read"),
            }
        }

        // Headings such as 1, 2, 3 are strikes if anything says so. Tenors leave only the doubt
        // of whether the vols are at the money.
        let corner_title = Title::new(header.line, header.cell(place).as_bytes());
        let off_the_money =
            |title: &&Title| title.has_word(STRIKE_WORDS) && !title.has_word(&["atm"]);
        if let Some(title) = titles.iter().chain([&corner_title]).find(off_the_money) {
            if header.filled().any(|(_, heading)| cell::number(heading, Style::default()).is_ok()) {
                return Err(format!("{at}: by {}, {STRIKES}", quoted(&title.text)));
            }
            doubt(format!(
                "{} speaks of strikes, but the vols are taken to be at the money",
                quoted(&title.text)
            ));
        }
        Ok((Self { down, across, is_usual: stated_down == Some(Axis::Expiry) }, slots))
    }
}

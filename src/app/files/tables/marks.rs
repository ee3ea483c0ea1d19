//! What a workbook says of its sheet beside the cells' values: merged cells, hidden rows, and
//! whether its formulas were ever computed.

use std::io::{BufRead, BufReader, Read, Seek};
use std::ops::RangeInclusive;

use zip::ZipArchive;

/// A cell that is merged over several columns. Rows count from 1, and columns from 0.
#[derive(Clone, Debug)]
pub(crate) struct Merge {
    pub rows: RangeInclusive<usize>,
    pub columns: RangeInclusive<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Marks {
    /// Those that hold a value, by their first row.
    pub merges: Vec<Merge>,
    /// Rising, from 1.
    pub hidden_rows: Vec<usize>,
    /// Programs that write formulas, and cannot compute them, store 0 and ask for this.
    pub computes_on_load: bool,
}

/// The value of an attribute, whatever its prefix, among the `attributes` of a tag.
fn attribute<'a>(attributes: &'a str, name: &str) -> Option<&'a str> {
    let mut rest = attributes;
    loop {
        let (key, after) = rest.split_once('=')?;
        let mut after = after.trim_start().chars();
        let quote = after.next()?;
        let (value, later) = after.as_str().split_once(quote)?;
        if key.trim().rsplit(':').next() == Some(name) {
            return Some(value);
        }
        rest = later;
    }
}

fn is_set(attributes: &str, name: &str) -> bool {
    matches!(attribute(attributes, name), Some("1" | "true"))
}

/// Calls `visit` with the name and the attributes of each tag, in the part whose path has this `end`.
fn visit_tags(
    archive: &mut ZipArchive<impl Read + Seek>,
    end: &str,
    mut visit: impl FnMut(&str, &str),
) -> Option<()> {
    let end = format!("/{}", end.trim_start_matches(['/', '.'])).to_lowercase();
    let index = (0..archive.len()).find(|&index| {
        archive.by_index(index).is_ok_and(|part| {
            let path = String::from_utf8_lossy(part.name_raw()).replace('\\', "/");
            format!("/{path}").to_lowercase().ends_with(&end)
        })
    })?;
    let (mut part, mut tag) = (BufReader::new(archive.by_index(index).ok()?), vec![]);
    while part.read_until(b'<', &mut tag).ok()? > 0 {
        let text = String::from_utf8_lossy(&tag);
        let name = text.split(|c: char| c.is_ascii_whitespace() || c == '>').next()?;
        if !name.starts_with('/') {
            visit(name.trim_end_matches('/').rsplit(':').next()?, &text[name.len()..]);
        }
        tag.clear();
    }
    Some(())
}

impl Marks {
    /// All but the merges, of the sheet at this `place` in a workbook whose size has been checked.
    pub fn read(file: impl Read + Seek, place: usize) -> Self {
        let (mut marks, mut links, mut path, mut row) = (Self::default(), vec![], None, 0_usize);
        let Ok(archive) = &mut ZipArchive::new(file) else { return marks };
        visit_tags(archive, "workbook.xml", |tag, attributes| match tag {
            "sheet" => links.push(attribute(attributes, "id").map(String::from)),
            "calcPr" => marks.computes_on_load = is_set(attributes, "fullCalcOnLoad"),
            _ => {}
        });
        let Some(Some(link)) = links.get(place) else { return marks };
        visit_tags(archive, "workbook.xml.rels", |_, attributes| {
            if attribute(attributes, "Id") == Some(link) {
                path = attribute(attributes, "Target").map(String::from);
            }
        });
        let Some(path) = path else { return marks };
        visit_tags(archive, &path, |tag, attributes| {
            if tag == "row" {
                let number = attribute(attributes, "r").and_then(|number| number.parse().ok());
                row = number.unwrap_or(row.saturating_add(1));
                let rises = marks.hidden_rows.last() < Some(&row);
                marks.hidden_rows.extend((rises && is_set(attributes, "hidden")).then_some(row));
            }
        });
        marks
    }
}

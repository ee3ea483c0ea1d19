//! Reads files as desks save them. A plausible price from a misread input is the worst outcome, so
//! whatever could be read two ways is refused, with its file, line, column, value and remedy.

pub(crate) mod cell;
pub(crate) mod dates;
pub(crate) mod market;
mod records;
mod schedule;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod trades;

use std::io::Read;
use std::path::Path;

use table::Input;

/// The whole of a weights or config file.
pub(crate) fn small_file(path: &Path) -> Result<Vec<u8>, String> {
    const LARGEST: usize = 16 << 20;
    let (Input(name, input), mut bytes) = (Input::open(path)?, vec![]);
    input
        .take(LARGEST as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() > LARGEST {
        Err(format!("{name}: is over 16 MB, and so is no weights or config file"))
    } else {
        Ok(bytes)
    }
}

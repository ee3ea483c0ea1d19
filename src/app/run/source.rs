//! Where a run's table is. Unlike an [`Input`], it can be read more than once.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::WeightsFile;
use crate::OwnedFit;
use crate::app::fitting::LARGEST_FIT;
use crate::files::tables::frame::Frame;
use crate::files::{Error, Input, split_sheet, whole_file};

/// A table, or another file to read.
#[derive(Debug)]
pub enum Source {
    /// As for [`Input::open`].
    Path(PathBuf),
    /// A file that was read elsewhere.
    File(WholeFile),
    /// Columns in memory.
    Frame(Arc<Frame>),
}

/// A file, for a machine that cannot reach it.
#[derive(Debug)]
pub struct WholeFile {
    /// What messages call it.
    pub name: String,
    /// The sheet that was asked for.
    pub sheet: Option<String>,
    /// All that it holds.
    pub bytes: Vec<u8>,
}

impl WholeFile {
    /// Takes the `path` of [`Input::open`].
    ///
    /// # Errors
    /// If the file cannot be read, or is over 1 GB.
    pub fn read(path: &Path) -> Result<Self, String> {
        const LARGEST: usize = 1 << 30;
        let (file, sheet) = split_sheet(path);
        let why = "is over 1 GB, which is the limit of what is sent to a worker";
        let bytes = whole_file(file, LARGEST, why)?;
        Ok(Self { name: file.display().to_string(), sheet: sheet.map(String::from), bytes })
    }
}

/// The whole of a fit's file, which is yet to be checked.
///
/// # Errors
/// If it cannot be read, or is too large to be one.
pub fn fit_file(path: &Path) -> Result<Vec<u8>, String> {
    whole_file(path, LARGEST_FIT, "is over 1 GB, and so is no fit")
}

impl Source {
    pub(crate) fn open(&self) -> Result<Input, Error> {
        match self {
            Self::Path(path) => Input::open(path),
            Self::File(WholeFile { name, sheet, bytes }) => {
                Ok(Input::from_bytes(name, &bytes[..]).with_sheet(sheet.as_deref()))
            }
            Self::Frame(frame) => Ok(Input::of_frame(frame.clone())),
        }
    }

    /// Whether it is a pipe, or the like, which can be read only once.
    pub(crate) fn is_stream(&self) -> bool {
        matches!(self, Self::Path(path) if path == Path::new("-") || !split_sheet(path).0.is_file())
    }

    /// A file that is no table, such as one of weights.
    pub(crate) fn binary(&self) -> Result<WeightsFile, String> {
        match self {
            Self::Path(path) => WeightsFile::read(path),
            Self::File(file) => {
                Ok(WeightsFile { name: file.name.clone(), bytes: file.bytes.clone() })
            }
            Self::Frame(frame) => Err(format!("{}: is a table; give a file", frame.name)),
        }
    }

    pub(crate) fn fit(&self) -> Result<OwnedFit, String> {
        let WeightsFile { name, bytes } = match self {
            Self::Path(path) => {
                WeightsFile { name: path.display().to_string(), bytes: fit_file(path)? }
            }
            other => other.binary()?,
        };
        OwnedFit::new(&bytes).map_err(|error| format!("{name}: {error}"))
    }

    pub(super) fn frame(&self) -> Option<&Frame> {
        if let Self::Frame(frame) = self { Some(frame) } else { None }
    }
}

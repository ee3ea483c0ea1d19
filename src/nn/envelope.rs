//! The envelope of a stored file: magic, format version, length, a `bincode` body and a checksum.

use bincode::config::{Configuration, Fixint, Limit, LittleEndian};
use serde::Deserialize;

use super::checksum::crc32;
use crate::error::{Error, ErrorKind};

/// Several times the largest checkpoint. A text's stated length is allocated before the text is read,
/// so that with no limit an absurd one would abort the process.
const MOST_BYTES: usize = 64 << 20;
const CODING: Configuration<LittleEndian, Fixint, Limit<MOST_BYTES>> =
    bincode::config::legacy().with_limit();
/// The bytes before the body.
const PREFIX: usize = 16;

/// The checksum with which a file ends.
pub(crate) fn stated_checksum(bytes: &[u8]) -> u32 {
    bytes.last_chunk().map_or(0, |&last| u32::from_le_bytes(last))
}

/// One kind of file.
pub(crate) struct Format {
    pub name: &'static str,
    pub magic: [u8; 8],
    pub version: u32,
}

impl Format {
    /// Checks the envelope, and decodes the body without copying what it borrows.
    pub fn open<'a, T: Deserialize<'a>>(&self, bytes: &'a [u8]) -> Result<T, Error> {
        let refuse = |kind, rule| Error::new(kind, self.name, rule);
        if bytes.is_empty() || !self.magic.starts_with(&bytes[..bytes.len().min(8)]) {
            return Err(refuse(ErrorKind::NotWeights, "is empty, or is another kind of file"));
        }
        let cut_short = refuse(ErrorKind::TruncatedWeights, "is cut short; copy it again");
        let word =
            |at| bytes.get(at..).and_then(<[u8]>::first_chunk).map(|&b| u32::from_le_bytes(b));
        let version = word(8).ok_or(cut_short)?;
        if version != self.version {
            let rule = "this release reads version 1; a later file needs a later release";
            let error =
                Error::new(ErrorKind::UnknownWeightsVersion, "the file's format version", rule);
            return Err(error.with_value(version.into()));
        }
        let length = word(12).ok_or(cut_short)? as usize;
        if bytes.len() < length.max(PREFIX + 4) {
            return Err(cut_short);
        }
        let end = bytes.len() - 4;
        if bytes.len() != length || stated_checksum(bytes) != crc32(&bytes[..end]) {
            return Err(refuse(
                ErrorKind::AlteredWeights,
                "does not match its checksum; copy it again",
            ));
        }
        match bincode::serde::borrow_decode_from_slice(&bytes[PREFIX..end], CODING) {
            Ok((body, used)) if PREFIX + used == end => Ok(body),
            _ => {
                Err(refuse(ErrorKind::InvalidWeights, "has a valid checksum, but a malformed body"))
            }
        }
    }

    #[cfg(feature = "train")]
    pub fn seal<T: serde::Serialize>(&self, body: &T) -> std::vec::Vec<u8> {
        let body = bincode::serde::encode_to_vec(body, CODING).expect("plain data always encodes");
        let length = (PREFIX + body.len() + 4) as u32;
        let mut bytes =
            [&self.magic[..], &self.version.to_le_bytes(), &length.to_le_bytes(), &body].concat();
        bytes.extend(crc32(&bytes).to_le_bytes());
        bytes
    }
}

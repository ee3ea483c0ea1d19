//! The envelope of a stored file: magic, format version, length, a `bincode` body and a checksum.

use bincode::config::{Configuration, Fixint, Limit, LittleEndian};
use serde::Deserialize;

use super::checksum::crc32;
use crate::error::{Error, ErrorKind};

/// The bytes before the body.
const PREFIX: usize = 16;

/// The checksum with which a file ends.
pub(crate) fn stated_checksum(bytes: &[u8]) -> u32 {
    bytes.last_chunk().map_or(0, |&last| u32::from_le_bytes(last))
}

/// Shared memory, and a copy of `file` within it that starts on a cache line, where it runs fastest.
///
/// # Safety
/// The copy must not be used once the memory is dropped.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) unsafe fn aligned_copy(file: &[u8]) -> (alloc::sync::Arc<[u8]>, &'static [u8]) {
    use alloc::sync::Arc;
    const LINE: usize = 64;
    let mut memory: Arc<[u8]> = core::iter::repeat_n(0, file.len() + LINE).collect();
    let start = LINE - memory.as_ptr().addr() % LINE;
    let place = start..start + file.len();
    Arc::make_mut(&mut memory)[place.clone()].copy_from_slice(file);
    // SAFETY: shared bytes neither move nor change, and the caller keeps them.
    let copy = unsafe { &*core::ptr::from_ref(&memory[place]) };
    (memory, copy)
}

/// One kind of file. A text's stated length is allocated before the text is read, so that with no
/// limit an absurd one would abort the process. The usual is several times the largest checkpoint.
pub(crate) struct Format<const MOST_BYTES: usize = { 64 << 20 }> {
    pub name: &'static str,
    pub magic: [u8; 8],
    pub version: u32,
}

impl<const MOST_BYTES: usize> Format<MOST_BYTES> {
    const CODING: Configuration<LittleEndian, Fixint, Limit<MOST_BYTES>> =
        bincode::config::legacy().with_limit();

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
        let mut rest = &bytes[PREFIX..end];
        let body = self.take(&mut rest).filter(|_| rest.is_empty());
        body.ok_or(refuse(ErrorKind::InvalidWeights, "has a valid checksum, but a malformed body"))
    }

    /// Decodes the value with which `bytes` start, and leaves the rest.
    pub fn take<'a, T: Deserialize<'a>>(&self, bytes: &mut &'a [u8]) -> Option<T> {
        let (value, used) = bincode::serde::borrow_decode_from_slice(bytes, Self::CODING).ok()?;
        *bytes = &bytes[used..];
        Some(value)
    }

    #[cfg(feature = "train")]
    pub fn encode<T: serde::Serialize>(&self, value: &T) -> std::vec::Vec<u8> {
        bincode::serde::encode_to_vec(value, Self::CODING).expect("plain data always encodes")
    }

    #[cfg(feature = "train")]
    pub fn seal<T: serde::Serialize>(&self, body: &T) -> std::vec::Vec<u8> {
        let body = self.encode(body);
        let length = (PREFIX + body.len() + 4) as u32;
        let mut bytes =
            [&self.magic[..], &self.version.to_le_bytes(), &length.to_le_bytes(), &body].concat();
        bytes.extend(crc32(&bytes).to_le_bytes());
        bytes
    }
}

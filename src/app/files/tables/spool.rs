//! Bytes put by to be read again: in memory while they are few, and then in a temporary file.

use std::env;
use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

const MOST_IN_MEMORY: usize = 8 << 20;

pub(crate) struct Spool(SpooledTempFile);

fn no_room(error: &io::Error) -> String {
    format!(
        "needs a temporary file, and the temporary folder {} takes none ({}); set TMPDIR to one that does",
        env::temp_dir().display(),
        error.kind()
    )
}

impl Spool {
    pub fn new() -> Self {
        Self(SpooledTempFile::new(MOST_IN_MEMORY))
    }

    /// All of `input`, ready to be read.
    pub fn holding(mut input: impl Read) -> Result<Self, String> {
        let (mut spool, mut buffer) = (Self::new(), vec![0; 1 << 16]);
        loop {
            match input.read(&mut buffer) {
                Ok(0) => return spool.rewound(),
                Ok(count) => spool.push(&buffer[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(format!("cannot be read: {error}")),
            }
        }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.0.write_all(bytes).map_err(|error| no_room(&error))
    }

    pub fn rewound(mut self) -> Result<Self, String> {
        self.0.rewind().map_err(|error| no_room(&error))?;
        Ok(self)
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Spool {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

//! The one writer of files: weights, checkpoints and reports. It changes a file's contents and
//! nothing else about it, and leaves either the old contents or the new, whenever the process dies.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

/// Where the bytes for a path must go.
enum Destination {
    /// A plain file at the end of any links. It may not exist yet.
    File(PathBuf),
    /// A pipe, a device or an open descriptor, which is written to and never replaced.
    Stream,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn destination(path: &Path) -> io::Result<Destination> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        Ok(found) if !found.is_file() => return Ok(Destination::Stream),
        _ => {}
    }
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        // `/dev/stdout` leads to a plain file when the shell has redirected it there.
        let folder = folder_of(&path).canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(Destination::Stream);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination::File(path)),
        }
    }
    Err(io::Error::other("its symbolic links run in a circle"))
}

/// What is known of the file to be replaced. It fails if that file may not be written.
fn old_file(path: &Path) -> io::Result<Option<Metadata>> {
    match OpenOptions::new().write(true).open(path) {
        Ok(file) => file.metadata().map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// A new file beside `path`, under a name that no other file has.
fn create_draft(path: &Path) -> io::Result<(File, PathBuf)> {
    let mut attempt = 0;
    loop {
        let draft = folder_of(path).join(format!(".bermudan-{}-{attempt}.partial", process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            created => return created.map(|file| (file, draft)),
        }
    }
}

fn inherit(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and only a member may give it to a group.
        fchown(file, None, Some(old.gid())).ok();
        fchown(file, Some(old.uid()), None).ok();
    }
    file.set_permissions(old.permissions())
}

/// A file's new name outlasts a power cut once its folder is synced, and only then may a checkpoint
/// of it go. Where a folder cannot be opened or synced at all, there is no more to be done.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = old_file(path)?;
    let (mut file, draft) = create_draft(path)?;
    let mut fill_and_rename = || {
        if let Some(old) = &old {
            inherit(&file, old)?;
        }
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    fill_and_rename().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    sync_folder(folder_of(path))
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

/// Writes `bytes` as the contents of `path`.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let write = || match destination(path)? {
        Destination::File(target) => replace(&target, bytes),
        Destination::Stream => OpenOptions::new().append(true).open(path)?.write_all(bytes),
    };
    write().map_err(|error| cannot_write(path, &error))
}

/// Whether two names lead to one plain file.
#[cfg(feature = "cli")]
fn same_file(first: &Path, second: &Path) -> io::Result<bool> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let (first, second) = (fs::metadata(first)?, fs::metadata(second)?);
        Ok(first.is_file() && (first.dev(), first.ino()) == (second.dev(), second.ino()))
    }
    #[cfg(not(unix))]
    Ok(first.canonicalize()? == second.canonicalize()?)
}

/// Refuses, before any work is done, an output that cannot be written or that is one of the
/// command's own `inputs`, among which `-` is standard input.
#[cfg(feature = "cli")]
pub(crate) fn check_output(
    path: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), String> {
    let try_out = || {
        for input in inputs {
            let input = input.as_ref();
            let source = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
            if same_file(path, source).unwrap_or(false) {
                return Err(io::Error::other("it is an input of this command; give another name"));
            }
        }
        match destination(path)? {
            Destination::File(target) => {
                old_file(&target)?;
                fs::remove_file(create_draft(&target)?.1)
            }
            Destination::Stream => Ok(()),
        }
    };
    try_out().map_err(|error| cannot_write(path, &error))
}

//! Every way out of the process: standard output, standard error, files and the exit itself.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anstyle::AnsiColor;
use serde::Serialize;
use tempfile::NamedTempFile;

use super::{Failure, Status};

/// The temporary files being written, which an early exit must remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// The files that the command reads, which it must not replace.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static IS_SILENT: AtomicBool = AtomicBool::new(false);

fn lock(paths: &'static Mutex<Vec<PathBuf>>) -> MutexGuard<'static, Vec<PathBuf>> {
    paths.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes to standard output, adding no line end. Colours reach only a terminal.
pub fn print(text: impl Display) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    let written = out.write_all(text.to_string().as_bytes());
    written.and_then(|()| out.flush()).map_err(Failure::Print)
}

pub fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    stream(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Lets `write` write to standard output, byte for byte.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    buffered(io::stdout().lock(), write).map_err(Failure::Print)
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn note(text: impl Display) {
    if !IS_SILENT.load(Relaxed) {
        let _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

/// Ends all notes, warnings and errors: another rank has the same to say.
#[cfg(feature = "mpi")]
pub fn silence() {
    IS_SILENT.store(true, Relaxed);
}

/// Says something while a search runs, over its progress line if there is one.
pub fn hint(text: impl Display) {
    if io::IsTerminal::is_terminal(&io::stderr()) {
        let _ = anstream::stderr().write_all(b"\r\x1b[2K");
    }
    labelled("note", AnsiColor::BrightGreen, text);
}

pub fn warn(text: impl Display) {
    labelled("warning", AnsiColor::Yellow, text);
}

pub fn error(text: impl Display) {
    labelled("error", AnsiColor::BrightRed, text);
}

fn labelled(label: &str, colour: AnsiColor, text: impl Display) {
    let style = colour.on_default().bold();
    note(format_args!("{style}{label}{style:#}: {text}"));
}

/// Makes [`write_file`] refuse this path, under any of its names.
pub fn protect(input: &Path) {
    lock(&INPUTS).push(input.into());
}

/// Makes a folder, and those above it, unless it is there.
pub fn create_folder(path: &Path) -> Result<(), Failure> {
    fs::create_dir_all(path).map_err(|cause| Failure::Write {
        path: path.into(),
        cause,
    })
}

/// Writes a file whole or not at all: after a failure or Ctrl-C, what was there is still there.
/// The path `-` is standard output.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    if path == Path::new("-") {
        return stream(write);
    }
    let written = match fs::metadata(path) {
        // A device or a pipe has no content to keep, and must not be renamed over.
        Ok(found) if !found.is_file() => File::create(path).and_then(|file| buffered(file, write)),
        Ok(found) => overwrite(path, found.permissions(), write),
        Err(_) => replace(path, None, write),
    };
    written.map_err(|cause| Failure::Write {
        path: path.into(),
        cause,
    })
}

fn overwrite(
    path: &Path,
    permissions: fs::Permissions,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // A symbolic link stays, and its target gets the content.
    let target = path.canonicalize()?;
    let same = |input: &PathBuf| input.canonicalize().is_ok_and(|input| input == target);
    if lock(&INPUTS).iter().any(same) {
        return Err(io::Error::other("it is an input of this command"));
    }
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    replace(&target, Some(permissions), write)
}

fn replace(
    path: &Path,
    permissions: Option<fs::Permissions>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let draft = draft_beside(path)?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    buffered(draft.as_file(), write)?;
    // Some file systems report a full disk only now.
    draft.as_file().sync_data()?;
    draft
        .persist(path)
        .map(drop)
        .map_err(|failure| failure.error)
}

/// A new file in the same folder, since only there is renaming atomic.
fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut unfinished = lock(&UNFINISHED);
    // `create_new` gives the usual permissions, where a temporary file's are private.
    let draft = tempfile::Builder::new()
        .prefix(".tickproof-")
        .make_in(folder, |name| File::create_new(name))?;
    unfinished.push(draft.path().into());
    Ok(draft)
}

fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out)?;
    out.flush()
}

/// Ends the process from any thread, without running destructors.
pub fn exit(status: Status) -> ! {
    // The lock is held to the end, so that no other thread starts a file.
    let unfinished = lock(&UNFINISHED);
    for draft in unfinished.iter() {
        // A draft that was finished or given up is gone already.
        let _ = fs::remove_file(draft);
    }
    std::process::exit(status.code())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write_file(&path, |out| out.write_all(b"old")).unwrap();
        let failure = write_file(&path, |out| {
            out.write_all(&vec![b'x'; 1 << 20])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(matches!(failure, Err(Failure::Write { .. })));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_link_and_its_targets_permissions_are_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (target, link) = (folder.path().join("target"), folder.path().join("link"));
        fs::write(&target, "old").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&target, &link).unwrap();
        write_file(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&target).unwrap(), b"new");
        assert_eq!(
            fs::metadata(&target).unwrap().permissions().mode() & 0o777,
            0o640
        );
    }
}

//! All output of the command line goes through here: standard output, standard error, files and the
//! exit code.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anstyle::AnsiColor;
use serde::Serialize;

use super::{Failure, Status};
use crate::api::AtomicFile;

/// The files that the command reads, which it must not replace.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static IS_SILENT: AtomicBool = AtomicBool::new(false);

fn inputs() -> MutexGuard<'static, Vec<PathBuf>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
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
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = write(&mut out).and_then(|()| out.flush());
    written.map_err(Failure::Print)
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn note(text: impl Display) {
    if !IS_SILENT.load(Relaxed) {
        let _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

/// Turns off all notes, warnings and errors. Only rank 0 of an MPI job prints them.
#[cfg(feature = "mpi")]
pub fn silence() {
    IS_SILENT.store(true, Relaxed);
}

/// Prints a note while a search runs. It replaces the progress line, if there is one.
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
    inputs().push(input.into());
}

/// Creates a folder and its parents, unless they exist.
pub fn create_folder(path: &Path) -> Result<(), Failure> {
    fs::create_dir_all(path).map_err(|cause| Failure::Write {
        path: path.into(),
        cause,
    })
}

/// Writes a file whole or not at all, so the old file survives a failure or Ctrl-C. The path `-` is
/// standard output.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    if path == Path::new("-") {
        return stream(write);
    }
    let target = path.canonicalize().ok().filter(|target| target.is_file());
    let is_target = |input: &PathBuf| target.is_some() && input.canonicalize().ok() == target;
    let is_input = inputs().iter().any(is_target);
    let written = match is_input {
        true => Err(io::Error::other("it is an input of this command")),
        false => AtomicFile::write(path, write),
    };
    written.map_err(|cause| Failure::Write {
        path: path.into(),
        cause,
    })
}

/// Whether a file's name ends in this extension, in capitals or not.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// Ends the process from any thread. It removes unfinished files, and runs no destructors.
pub fn exit(status: Status) -> ! {
    AtomicFile::exit(status.code())
}

//! A checkpoint is a folder that keeps finished verdicts and unfinished searches.
//!
//! A search is saved in files with new names. The save takes effect when the manifest that lists
//! them is renamed into place, and only then are the older files removed.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::manifest::{CheckpointError, Manifest, Part, Saved, Subject};
use super::{AtomicFile, Options};
use crate::semantics::threads::lock;

const MANIFEST: &str = "manifest";
const SUFFIX: &str = ".tickproof-search";
const INTERVAL: Duration = Duration::from_secs(300);
/// Unless the user gave an interval, the time between two saves is at least this many times what a
/// save takes.
const SPACING: u32 = 25;

/// A folder in which [`Model::check_each`](crate::Model::check_each) saves its work: at intervals,
/// when it is interrupted, and at a limit. Clones are the same checkpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoint(Arc<CheckpointStore>);

#[derive(Debug)]
struct CheckpointStore {
    folder: PathBuf,
    /// This file stays locked while the checkpoint is open. Only rank 0 has it, and only rank 0
    /// writes the manifest.
    lock_file: Option<File>,
    state: Mutex<State>,
}

impl Drop for CheckpointStore {
    /// Closing the file is not enough while anything else, such as a child process, has a copy of it.
    fn drop(&mut self) {
        self.lock_file
            .iter()
            .for_each(|lock_file| _ = lock_file.unlock());
    }
}

#[derive(Debug)]
struct State {
    manifest: Manifest,
    /// The number of the property that is being checked.
    current: Option<usize>,
    every: Option<Duration>,
    due: Instant,
}

/// A writer that counts the bytes written, and computes their CRC-32.
struct Checksummed<W>(W, u64, crc32fast::Hasher);

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1 += written as u64;
        self.2.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Checkpoint {
    /// Saves this long after the start and after each save. By default that is five minutes, or
    /// more if saving would otherwise take over 4% of the time.
    #[must_use]
    pub fn every(self, interval: Duration) -> Self {
        let mut state = lock(&self.0.state);
        (state.every, state.due) = (Some(interval), Instant::now() + interval);
        drop(state);
        self
    }

    pub(crate) fn open(
        folder: &Path,
        subject: Subject,
        resumes: bool,
        options: &Options,
    ) -> Result<Self, CheckpointError> {
        let is_first = options.communicator.rank() == 0;
        let at = |path: &Path| {
            let path = path.to_owned();
            |error| CheckpointError::Io(path, error)
        };
        match resumes {
            true => fs::read_dir(folder).map(drop),
            false => fs::create_dir_all(folder),
        }
        .map_err(at(folder))?;
        let lock_file = is_first.then(|| File::create(folder.join("lock")));
        let lock_file = lock_file.transpose().map_err(at(folder))?;
        // A file system without locks is no reason to refuse.
        if let Some(Err(fs::TryLockError::WouldBlock)) = lock_file.as_ref().map(File::try_lock) {
            return Err(CheckpointError::Busy(folder.into()));
        }
        let path = folder.join(MANIFEST);
        let earlier = match fs::read(&path) {
            Ok(bytes) => Some(Manifest::parse(path, &bytes)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(at(&path)(error)),
        };
        let manifest = match earlier {
            Some(earlier) if resumes => match earlier.subject.difference(&subject) {
                Some(difference) => return Err(CheckpointError::Differs(difference)),
                None => earlier,
            },
            Some(earlier) if !earlier.searches.is_empty() => {
                return Err(CheckpointError::Occupied(folder.into()));
            }
            _ => Manifest::new(subject),
        };
        let parts = manifest.searches.iter().flat_map(|saved| &saved.parts);
        for part in parts.filter(|_| is_first) {
            let (path, mut sum) = (
                folder.join(&part.name),
                Checksummed(io::sink(), 0, Default::default()),
            );
            (reader(&path).and_then(|mut file| io::copy(&mut file, &mut sum)))
                .map_err(at(&path))?;
            if (sum.1, sum.2.finalize()) != (part.bytes, part.crc32) {
                return Err(CheckpointError::Damaged(path));
            }
        }
        let state = State {
            manifest,
            current: None,
            every: None,
            due: Instant::now() + INTERVAL,
        };
        let this = Self(Arc::new(CheckpointStore {
            folder: folder.into(),
            lock_file,
            state: Mutex::new(state),
        }));
        this.update_manifest(|_| {}).map_err(at(folder))?;
        Ok(this)
    }

    pub(crate) fn subject(&self) -> Subject {
        lock(&self.0.state).manifest.subject.clone()
    }

    /// Sets the property that the following searches belong to.
    pub(crate) fn turn_to(&self, property: Option<usize>) {
        lock(&self.0.state).current = property;
    }

    pub(crate) fn finished(&self, property: usize) -> Option<serde_json::Value> {
        lock(&self.0.state)
            .manifest
            .finished
            .get(&property)
            .cloned()
    }

    /// Stores a property's outcome, and drops its saved searches.
    pub(crate) fn finish(&self, property: usize, outcome: serde_json::Value) -> io::Result<()> {
        self.update_manifest(|manifest| {
            manifest.finished.insert(property, outcome);
            manifest.searches.retain(|saved| saved.property != property);
        })
    }

    pub(crate) fn is_due(&self, now: Instant) -> bool {
        now >= lock(&self.0.state).due
    }

    /// Returns the current property's saved search with this key, and the paths of its files.
    pub(crate) fn saved(&self, key: &str) -> Option<(Saved, Vec<PathBuf>)> {
        let state = lock(&self.0.state);
        let mut all = state.manifest.searches.iter();
        let saved = all.find(|saved| Some(saved.property) == state.current && saved.key == key)?;
        let files = saved
            .parts
            .iter()
            .map(|part| self.0.folder.join(&part.name));
        Some((saved.clone(), files.collect()))
    }

    /// Writes one rank's part of a search to a new file. The file is removed if that fails, or if
    /// the next manifest does not list it.
    pub(crate) fn write_part(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Part> {
        let (mut bytes, mut crc32) = (0, 0);
        let file = AtomicFile::private(&self.0.folder, SUFFIX, |out| {
            let mut out =
                BufWriter::with_capacity(1 << 18, Checksummed(out, 0, Default::default()));
            write(&mut out)?;
            let Checksummed(_, count, sum) = out.into_inner()?;
            (bytes, crc32) = (count, sum.finalize());
            Ok(())
        });
        let name = file?.keep()?;
        Ok(Part { name, bytes, crc32 })
    }

    /// Ends the save that started at `began`, and schedules the next. If all ranks have written
    /// their parts, the manifest now lists them.
    pub(crate) fn commit(&self, began: Instant, saved: io::Result<Saved>) -> io::Result<()> {
        let current = lock(&self.0.state).current;
        let result = match (saved, current) {
            (Ok(saved), Some(property)) => self.update_manifest(|manifest| {
                (manifest.searches)
                    .retain(|old| (old.property, &old.key) != (property, &saved.key));
                manifest.searches.push(Saved { property, ..saved });
            }),
            (saved, _) => saved.map(drop),
        };
        let mut state = lock(&self.0.state);
        self.remove_unlisted_files(&state.manifest);
        state.due = Instant::now()
            + state
                .every
                .unwrap_or(INTERVAL.max(began.elapsed() * SPACING));
        result
    }

    fn update_manifest(&self, change: impl FnOnce(&mut Manifest)) -> io::Result<()> {
        let (folder, mut state) = (&self.0.folder, lock(&self.0.state));
        let mut manifest = state.manifest.clone();
        change(&mut manifest);
        if self.0.lock_file.is_some() {
            let text = manifest.text()?;
            AtomicFile::private(folder, SUFFIX, |out| out.write_all(text.as_bytes()))?
                .rename(&folder.join(MANIFEST))?;
        }
        self.remove_unlisted_files(&manifest);
        state.manifest = manifest;
        Ok(())
    }

    /// Removes the files of searches that the manifest does not list.
    fn remove_unlisted_files(&self, manifest: &Manifest) {
        let entries = self
            .0
            .lock_file
            .iter()
            .flat_map(|_| fs::read_dir(&self.0.folder));
        for entry in entries.flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let mut parts = manifest.searches.iter().flat_map(|saved| &saved.parts);
            if name.ends_with(SUFFIX) && parts.all(|part| part.name != name) {
                _ = fs::remove_file(entry.path());
            }
        }
    }
}

pub fn reader(path: &Path) -> io::Result<impl Read + use<>> {
    Ok(BufReader::with_capacity(1 << 18, File::open(path)?))
}

//! Writes a file whole or not at all. Results, strategies and checkpoints are all written here.
//!
//! The content goes to a temporary file in the same folder, since a rename is atomic only within
//! one file system. That file is flushed to the disk, and then renamed to the path that was asked for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{self, Path, PathBuf};
use std::sync::Mutex;

use tempfile::{Builder, NamedTempFile};

use crate::semantics::threads::lock;

/// The temporary files that are being written, which `AtomicFile::exit` removes.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A file that is written whole or not at all.
#[derive(Debug)]
#[non_exhaustive]
pub struct AtomicFile {
    file: NamedTempFile,
    listed: Listed,
}

/// Keeps a path in `UNFINISHED` until this value is dropped.
#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        lock(&UNFINISHED).retain(|path| *path != self.0);
    }
}

impl AtomicFile {
    /// Creates or replaces a file with what `content` writes. After a failure, the old file is unchanged.
    ///
    /// A symbolic link stays, and its target gets the content. A file keeps its permissions, and a
    /// read-only file is refused. A device or a pipe is written to directly.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("verdict.txt");
    /// tickproof::AtomicFile::write(&path, |out| writeln!(out, "holds"))?;
    /// assert_eq!(std::fs::read_to_string(path)?, "holds\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write(
        path: impl AsRef<Path>,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let path = path.as_ref();
        let permissions = match fs::metadata(path) {
            Ok(old) if !old.is_file() => return buffered(&File::create(path)?, content),
            Ok(old) if old.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            old => old.ok().map(|old| old.permissions()),
        };
        let target = match path.is_symlink() {
            true => resolve_links(path)?,
            false => path.into(),
        };
        let folder = target.parent().unwrap_or(Path::new("."));
        // `create_new` gives the usual permissions, whereas those of `tempfile` are private.
        let new = Self::start(|builder| {
            (builder.prefix(".tickproof-")).make_in(folder, |name| File::create_new(name))
        })?;
        if let Some(permissions) = permissions {
            new.file.as_file().set_permissions(permissions)?;
        }
        new.fill(content)?.rename(&target)
    }

    /// Removes the temporary files of all unfinished writes, and ends the process with this code.
    /// Call it in place of `std::process::exit` while other threads may be writing.
    pub fn exit(code: i32) -> ! {
        // The lock is held to the end, so that no other thread starts a file.
        let unfinished = lock(&UNFINISHED);
        unfinished.iter().for_each(|path| _ = fs::remove_file(path));
        std::process::exit(code)
    }

    /// Writes a temporary file that only its owner can read, under a random name with this suffix.
    /// The file is removed again unless `rename` or `keep` is called.
    pub(super) fn private(
        folder: &Path,
        suffix: &'static str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Self> {
        Self::start(|builder| builder.prefix("").suffix(suffix).tempfile_in(folder))?.fill(content)
    }

    fn start(create: impl FnOnce(&mut Builder) -> io::Result<NamedTempFile>) -> io::Result<Self> {
        let mut unfinished = lock(&UNFINISHED);
        let file = create(Builder::new().rand_bytes(12))?;
        unfinished.push(file.path().into());
        let listed = Listed(file.path().into());
        Ok(Self { file, listed })
    }

    fn fill(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        buffered(self.file.as_file(), content)?;
        // Some file systems report a full disk only now.
        self.file.as_file().sync_all()?;
        Ok(self)
    }

    /// Replaces whatever is at `path`, even a link, in a way that outlasts a loss of power.
    pub(super) fn rename(self, path: &Path) -> io::Result<()> {
        self.file.persist(path)?;
        // Not every system can sync a folder.
        _ = File::open(self.listed.0.with_file_name(".")).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Keeps the file under its random name, and returns that name.
    pub(super) fn keep(self) -> io::Result<String> {
        let (_, path) = self.file.keep()?;
        let name = path.file_name().unwrap_or_default();
        Ok(name.to_string_lossy().into())
    }
}

fn buffered(file: &File, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    content(&mut out)?;
    out.flush()
}

/// Returns the absolute path, free of symbolic links and `..`, that `path` leads to. Unlike
/// `canonicalize`, it accepts a file that does not exist yet, and a link to such a file.
pub fn resolve_links(path: &Path) -> io::Result<PathBuf> {
    let path = path::absolute(path)?;
    match (fs::metadata(&path), path.parent().zip(path.file_name())) {
        // A cycle of links gives another error, so the recursion ends.
        (Err(error), Some((folder, name))) if error.kind() == io::ErrorKind::NotFound => {
            let folder = resolve_links(folder)?;
            match fs::read_link(folder.join(name)) {
                Ok(target) => resolve_links(&folder.join(target)),
                Err(_) => Ok(folder.join(name)),
            }
        }
        (found, _) => found.and_then(|_| path.canonicalize()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        AtomicFile::write(&path, |out| out.write_all(b"old")).unwrap();
        let failure = AtomicFile::write(&path, |out| {
            out.write_all(&vec![b'x'; 1 << 20])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(failure.unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn a_file_that_is_kept_is_not_removed_at_exit() {
        let folder = tempfile::tempdir().unwrap();
        let islisted = || lock(&UNFINISHED).iter().any(|own| own.starts_with(&folder));
        let file = AtomicFile::private(folder.path(), ".part", |out| out.write_all(b"x")).unwrap();
        assert!(islisted());
        let name = file.keep().unwrap();
        assert!(!islisted() && name.ends_with(".part"));
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"x");
    }

    #[cfg(unix)]
    #[test]
    fn a_link_and_its_targets_permissions_are_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (target, link) = (folder.path().join("target"), folder.path().join("link"));
        symlink("target", &link).unwrap();
        AtomicFile::write(&link, |out| out.write_all(b"old")).unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
        AtomicFile::write(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&target).unwrap(), b"new");
        let mode = fs::metadata(&target).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o640);
    }
}

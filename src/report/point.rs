//! A point of a parameter sweep, which labels the results and the files of one run.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

/// A value for each constant that is swept. Outside a sweep it is empty.
#[derive(Clone, Debug, Default)]
pub struct Point(pub Vec<(String, i32)>);

impl Point {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Prefixes a text with this point, as in `N=3: text`.
    pub fn about(&self, text: &str) -> String {
        match self.is_empty() {
            true => text.into(),
            false => format!("{self}: {text}"),
        }
    }

    /// Returns the file name for this point: `proof.html` becomes `proof-N=3.html`. Standard
    /// output, devices and pipes are shared by all points, and keep their names.
    pub fn file(&self, path: &Path) -> PathBuf {
        let is_shared = path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file());
        if self.is_empty() || is_shared {
            return path.into();
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{self}"));
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        path.with_file_name(name)
    }
}

/// Writes the point as `N=3,K=1`.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let each = self.0.iter().map(|(name, value)| format!("{name}={value}"));
        f.write_str(&each.collect::<Vec<_>>().join(","))
    }
}

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

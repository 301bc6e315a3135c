//! A point of a sweep.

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

    /// A text about this point, as `N=3: text`.
    pub fn about(&self, text: &str) -> String {
        match self.is_empty() {
            true => text.into(),
            false => format!("{self}: {text}"),
        }
    }

    /// This point's own file: `proof.html` as `proof-N=3.html`. Standard output, a device and a
    /// pipe are for all points.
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

/// As `N=3,K=1`.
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

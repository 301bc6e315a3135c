//! Detects a file's format from its name, or else from its content.

use std::path::Path;

use super::{Source, tchecker, timesolver};

/// The format of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    UppaalXml,
    UppaalText,
    TChecker,
    TimeSolver,
}

/// How the properties in a text are separated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A `.mes` file: statements that end in `;`.
    Mes,
    /// A `.mes` file inside a certificate. A property there is about every initial state unless it
    /// says otherwise.
    Certified,
    /// A `.q` file: one query a line.
    Lines,
    /// One formula, as `-q` gives it.
    Single,
}

impl Format {
    pub fn of(source: &Source) -> Self {
        let text = source.text.as_str();
        match extension(source).as_str() {
            // No other format can start with `<`, and models get saved with the wrong extension.
            _ if text.trim_start().starts_with('<') => Self::UppaalXml,
            "xml" => Self::UppaalXml,
            "xta" | "ta" => Self::UppaalText,
            "tck" => Self::TChecker,
            _ if tchecker::recognises(text) => Self::TChecker,
            "in" => Self::TimeSolver,
            _ if timesolver::recognises(text) => Self::TimeSolver,
            _ => Self::UppaalText,
        }
    }
}

impl Layout {
    /// The layout of a property file.
    pub fn of(source: &Source) -> Self {
        match extension(source).as_str() {
            "mes" => Self::Mes,
            "q" => Self::Lines,
            _ if super::scan::tokens(&source.text).last() == Some(";") => Self::Mes,
            _ => Self::Lines,
        }
    }
}

fn extension(source: &Source) -> String {
    let extension = Path::new(&source.name).extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

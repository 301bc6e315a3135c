//! Which format a file is in, by its name or else by its content.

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

/// How a text sets its properties apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A `.mes` file: statements that end in `;`.
    Mes,
    /// The same, as a certificate holds it: it says so if it asks about some initial state.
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
            // No other format can start so, and models get saved under the wrong name.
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

//! Writes models for other tools: as Uppaal XML, as a Graphviz picture, or as `verifyta`'s files.

mod channels;
mod dot;
mod formula;
mod layout;
mod names;
mod picture;
mod printer;
mod statements;
mod uppaal;
pub mod verifyta;
mod xml;

pub use formula::atom;
pub use picture::{picture, templates};
pub use uppaal::{equations, uppaal};

use crate::logic::Query;

/// A file's text, and what the user should know about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The whole file.
    pub text: String,
    /// What was renamed or left out.
    pub warnings: Vec<String>,
}

/// A property to write beside the model.
pub struct Asked<'a> {
    /// Its name or its text. The equations of a `.in` file have neither.
    pub title: Option<&'a str>,
    pub query: &'a Query,
}

/// A feature of the model that Uppaal cannot express exactly.
#[derive(Debug, thiserror::Error)]
#[error("Uppaal cannot express {what}")]
pub struct Refusal {
    what: String,
    /// Its line in the model's file, from 1.
    pub line: Option<u32>,
}

impl Refusal {
    fn new(what: impl Into<String>) -> Self {
        let what = what.into();
        Self { what, line: None }
    }

    fn at(self, line: u32) -> Self {
        let line = Some(line);
        Self { line, ..self }
    }
}

/// The texts that are not empty, with a separator between them.
fn joined(texts: &[&str], separator: &str) -> String {
    let present: Vec<_> = texts.iter().copied().filter(|t| !t.is_empty()).collect();
    present.join(separator)
}

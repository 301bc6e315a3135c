//! Writes a model for other tools: as Uppaal XML, or as a Graphviz picture.

mod channels;
mod diagram;
mod dot;
mod formula;
mod layout;
mod names;
mod picture;
mod printer;
mod statements;
mod templates;
mod uppaal;
mod xml;

pub use picture::picture;
pub use uppaal::{equations, uppaal};

use crate::read::{InputError, Problem, Source};

/// A file's text, and what the user should know about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The whole file.
    pub text: String,
    /// What was renamed or left out.
    pub warnings: Vec<String>,
}

/// Something in a model that has no exact counterpart.
#[derive(Debug)]
struct Refusal {
    what: String,
    line: Option<u32>,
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

    fn into_error(self, source: &Source) -> InputError {
        let message = format!("Uppaal cannot express {}", self.what);
        let Some(line) = self.line else {
            return InputError::about(&source.name, message);
        };
        let mut lines = source.text.split_inclusive('\n');
        let before = lines.by_ref().take((line as usize).saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        let text = lines.next().unwrap_or_default();
        let indent = text.len() - text.trim_start().len();
        source.error([Problem::new(start + indent..start + text.len(), message)])
    }
}

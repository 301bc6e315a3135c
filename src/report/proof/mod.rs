//! A proof as text, Graphviz, JSON or a page to explore.

mod dot;
mod excerpt;
mod html;
mod json;
mod text;
mod wording;

use std::io::{self, Write};
use std::path::Path;

pub use excerpt::{Excerpt, Limit};
pub use wording::Wording;

/// The version of every format of proofs.
const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Dot,
    Json,
    Html,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "dot" => Some(Self::Dot),
            "json" => Some(Self::Json),
            "html" => Some(Self::Html),
            _ => None,
        }
    }

    /// The steps that it shows unless told otherwise. `None` if it always has the whole proof.
    pub fn usual_limit(self) -> Option<usize> {
        match self {
            Self::Text => Some(10_000),
            Self::Dot => Some(500),
            Self::Json | Self::Html => None,
        }
    }

    pub fn write(
        self,
        out: &mut dyn Write,
        wording: &Wording,
        excerpt: &Excerpt,
    ) -> io::Result<()> {
        match self {
            Self::Text => text::write(out, wording, excerpt),
            Self::Dot => dot::write(out, wording, excerpt),
            Self::Json => json::write(out, wording).and_then(|()| writeln!(out)),
            Self::Html => html::write(out, wording),
        }
    }
}

//! A reader for each format, into `model` and `logic`.

mod document;
mod source;

pub use document::*;
pub use source::*;

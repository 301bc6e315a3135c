//! A reader for each format, into `model` and `logic`.

mod document;
mod encoding;
mod format;
pub mod limits;
mod property;
mod scan;
mod source;
mod stated;
mod tchecker;
mod timesolver;
pub mod uppaal;

pub use document::*;
pub use format::*;
pub use property::{Outline, Subformula};
pub use source::*;
pub use stated::*;

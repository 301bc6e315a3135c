//! Reads models and properties in each supported format into the types of `model` and `logic`.

mod constants;
mod diagrams;
mod document;
mod encoding;
mod format;
pub mod limits;
mod property;
mod scan;
mod source;
mod start;
mod stated;
mod tchecker;
mod timesolver;
pub mod uppaal;
pub mod xtr;

pub use constants::with_values;
pub use diagrams::diagrams;
pub use document::*;
pub use format::*;
pub use property::{Outline, Subformula};
pub use source::*;
pub use stated::*;

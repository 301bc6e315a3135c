//! Results, written for people and for programs.

mod entry;
pub mod json;
pub mod junit;
pub mod text;

pub use entry::{Attachment, Entry, verdict_word};

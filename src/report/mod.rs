//! Results, written for people and for programs.

pub mod audit;
pub mod certified;
pub mod comparison;
mod entry;
pub mod json;
pub mod junit;
pub mod proof;
pub mod text;
pub mod trace;
pub mod vacuity;
pub mod verifyta;
pub mod verifyta_trace;

pub use entry::{Attachment, Entry, verdict_word};

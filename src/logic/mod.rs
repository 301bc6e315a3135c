//! The timed mu-calculus, and TCTL by translation into it.

mod formula;

pub use formula::*;

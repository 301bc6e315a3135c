//! The timed mu-calculus, and TCTL by translation into it.

mod build;
mod equations;
mod extend;
mod formula;
mod paths;
mod print;
mod tctl;
mod translate;

pub use equations::{Equations, Term, TermId, VarId, Variable};
pub use formula::*;
pub use translate::{Untranslatable, translate};

//! The timed mu-calculus, and TCTL by translation into it.

mod build;
mod equations;
mod formula;
mod games;
mod paths;
mod print;
mod restraint;
mod strategy;
mod tctl;
mod translate;

pub use equations::{Equations, GameTerms, Term, TermId, VarId, Variable};
pub use formula::*;
pub use strategy::{ELAPSED, Move, Player, Rules, Strategy, Zones};
pub use translate::{Untranslatable, translate};

//! The tableau: rules, derived rules, memo table and search order.

mod abstraction;
mod agenda;
mod ask;
mod budget;
mod coverage;
mod derivation;
mod forward;
mod inductive;
mod measure;
mod options;
mod outcome;
mod placeholder;
mod problem;
mod race;
mod run;
mod safety;
mod strategy;
mod tableau;

pub use coverage::taken;
pub use options::{Monitor, Optimisation, Options};
pub use outcome::{Outcome, Stats, Value, ValueInterval, Verdict};
pub use run::check_all;

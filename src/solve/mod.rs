//! The choice among the engines, and the verdict that their answers make.

mod ask;
mod coverage;
mod measure;
mod race;
mod run;
mod safety;
mod strategy;

pub use coverage::taken;
pub use run::check_all;

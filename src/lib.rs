//! A model checker for timed automata.
#![allow(dead_code, unused_imports)]

#[doc(hidden)]
pub mod cli;
mod logic;
mod model;
mod prover;
mod read;
mod zone;

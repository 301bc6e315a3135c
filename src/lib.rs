//! A model checker for timed automata.
#![allow(dead_code, unused_imports)]

mod logic;
mod model;
mod prover;
mod read;
mod zone;

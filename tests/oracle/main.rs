//! Compares the product with a region-graph evaluator that shares no code with it.
//!
//! `docs/internals/testing.md` lists the families of problems and the variables that choose a longer run.

mod compare;
mod consistency;
mod evidence;
mod games;
mod generate;
mod judge;
mod large;
mod print;
mod proofs;
mod random;
mod regressions;
mod shrink;
mod syntax;
mod worked;

//! Tests of the binary, run as a user runs it. They share one crate so that they link once.

mod audit;
mod check;
#[cfg(unix)]
mod compare;
#[cfg(unix)]
mod docs;
mod explorer;
mod hints;
mod inductive;
mod installing;
mod proof;
mod encodings;
mod export;
mod installing;
mod limits;
mod samples;
#[cfg(unix)]
mod stopping;
mod support;
mod translate;
mod vacuity;
mod verifyta;

//! Tests of the binary, run as a user runs it. They share one crate so that they link once.

mod support;
mod check;
#[cfg(unix)]
mod compare;
#[cfg(unix)]
mod docs;
mod installing;
mod samples;
#[cfg(unix)]
mod stopping;
mod translate;
mod verifyta;

//! Tests of the binary, run as a user runs it. They share one crate so that they link once.

mod check;
#[cfg(unix)]
mod compare;
#[cfg(unix)]
mod docs;
mod explorer;
mod installing;
mod proof;
mod samples;
#[cfg(unix)]
mod stopping;
mod support;
mod translate;
mod verifyta;

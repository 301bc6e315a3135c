//! Tests of the binary, run as a user runs it. They share one crate so that they link once.

mod audit;
mod browser;
mod certificates;
mod certified;
mod check;
#[cfg(unix)]
mod compare;
#[cfg(unix)]
mod confinement;
#[cfg(unix)]
mod docs;
mod encodings;
mod explorer;
mod export;
mod forging;
mod games;
mod hints;
mod inductive;
mod installing;
mod large;
mod latex;
mod limits;
mod portfolio;
mod proof;
mod queries;
mod reductions;
mod samples;
mod starts;
mod statistics;
#[cfg(unix)]
mod stopping;
mod stopwatches;
mod support;
mod sweeps;
mod timeline;
mod traces;
mod translate;
mod vacuity;
mod verifyta;
mod written_files;

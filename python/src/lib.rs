//! The module `tickproof._native`: the crate's public API, for Python.
//!
//! What holds on to the library's data is a class here. Plain results are the dataclasses of
//! `tickproof.results`. `tickproof/_native.pyi` has the types of both.

mod errors;
mod explained;
mod model;
mod options;
mod outcome;
mod proof;
mod record;
mod trace;
mod watch;

/// The allocator of the binary, so that searches are as fast here.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        explained::Explained,
        model::{Model, Property},
        proof::Proof,
        trace::Trace,
    };

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and ends the process.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) {
        py.detach(|| tickproof::cli::run(arguments))
    }
}

//! The library's errors as the exceptions of `tickproof.errors`.

use pyo3::prelude::*;
use tickproof::Diagnostic;

use crate::record::{Made, each, record};

pyo3::import_exception!(tickproof.errors, InputError);
pyo3::import_exception!(tickproof.errors, Rejected);
pyo3::import_exception!(tickproof.errors, Unexplained);

pub fn bad_input(py: Python, error: tickproof::InputError) -> PyErr {
    match each(py, &error.diagnostics, diagnostic) {
        Ok(diagnostics) => InputError::new_err((error.to_string(), diagnostics.unbind())),
        Err(raised) => raised,
    }
}

pub fn diagnostic<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> Made<'py> {
    let (line, column) = diagnostic.position.unzip();
    record!(
        py,
        "tickproof.errors",
        Diagnostic {
            file: &diagnostic.file,
            line: line,
            column: column,
            message: &diagnostic.message,
            help: &diagnostic.help,
        }
    )
}

pub fn unexplained(why: impl ToString) -> PyErr {
    Unexplained::new_err(why.to_string())
}

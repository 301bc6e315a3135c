//! Making the dataclasses of the package.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyTuple, PyType};

pub type Made<'py> = PyResult<Bound<'py, PyAny>>;

/// `record!(py, Stats { stored: 3 })` calls `Stats(stored=3)`.
macro_rules! record {
    ($py:expr, $class:ident $fields:tt) => {
        record!($py, "tickproof.results", $class $fields)
    };
    ($py:expr, $module:literal, $class:ident { $($field:ident: $value:expr),* $(,)? }) => {{
        use pyo3::{intern, sync::PyOnceLock, types::{PyDict, PyType}};
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let fields = PyDict::new($py);
        $(fields.set_item(intern!($py, stringify!($field)), $value)?;)*
        CLASS.import($py, $module, stringify!($class))?.call((), Some(&fields))
    }};
}
pub(crate) use record;

/// A tuple of what `make` makes of each item.
pub fn each<'py, T>(
    py: Python<'py>,
    items: impl IntoIterator<Item = T>,
    make: impl Fn(Python<'py>, T) -> Made<'py>,
) -> PyResult<Bound<'py, PyTuple>> {
    let made = items.into_iter().map(|item| make(py, item));
    PyTuple::new(py, made.collect::<PyResult<Vec<_>>>()?)
}

/// An exact number, written as `3` or `7/2`.
pub fn fraction<'py>(py: Python<'py>, text: &str) -> Made<'py> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "fractions", "Fraction")?.call1((text,))
}

/// What a function of `tickproof._notebook` makes of a text.
pub fn for_notebook<'py>(py: Python<'py>, function: &str, text: String) -> Made<'py> {
    let notebook = py.import("tickproof._notebook")?;
    notebook.call_method1(function, (text,))
}

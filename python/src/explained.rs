//! An outcome with its grounds.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tickproof::traces::{Goal, Style};
use tickproof::{Property, Unexplained};

use crate::errors::unexplained;
use crate::outcome::outcome;
use crate::proof::Proof;
use crate::trace::Trace;
use crate::watch::watched;

/// An outcome with its grounds. Each method raises `Unexplained` if there is no such thing to give.
#[pyclass(frozen, module = "tickproof")]
pub struct Explained {
    /// The verdict, with its statistics.
    #[pyo3(get)]
    outcome: Py<PyAny>,
    grounds: Arc<tickproof::Explained>,
}

impl Explained {
    pub fn new(py: Python, property: &Property, grounds: tickproof::Explained) -> PyResult<Self> {
        Ok(Self {
            outcome: outcome(py, property, grounds.outcome())?.unbind(),
            grounds: grounds.into(),
        })
    }

    /// Each piece of work has a monitor of its own, so that Ctrl-C in one does not end the next.
    fn derive<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&tickproof::Explained) -> Result<T, Unexplained> + Send + 'static,
    ) -> PyResult<T> {
        let grounds = Arc::clone(&self.grounds);
        let found = watched(py, move |monitor| {
            work(&(*grounds).clone().monitor(monitor))
        })?;
        found.map_err(|why| match why {
            // Ctrl-C has raised its own exception.
            Unexplained::Interrupted => unexplained("the time limit was reached"),
            why => unexplained(why),
        })
    }
}

#[pymethods]
impl Explained {
    /// The counterexample or witness. `goal` asks for the 'shortest' or the 'fastest' one, and
    /// `symbolic` for its zones.
    #[pyo3(signature = (*, goal = None, symbolic = false))]
    fn trace(&self, py: Python, goal: Option<&str>, symbolic: bool) -> PyResult<Trace> {
        let goal = match goal {
            None => None,
            Some("shortest") => Some(Goal::Shortest),
            Some("fastest") => Some(Goal::Fastest),
            Some(_) => {
                return Err(PyValueError::new_err(
                    "goal: expected 'shortest' or 'fastest'",
                ));
            }
        };
        let style = Style::default().goal(goal).symbolic(symbolic);
        match self.derive(py, move |grounds| grounds.trace(style))? {
            void if void.is_void() => Err(unexplained("no single run shows this; the proof does")),
            trace => Trace::new(py, trace),
        }
    }

    /// The proof of the verdict. With `primitive` it uses no derived rule.
    #[pyo3(signature = (*, primitive = false))]
    fn proof(&self, py: Python, primitive: bool) -> PyResult<Proof> {
        let proof = self.derive(py, move |grounds| match primitive {
            true => grounds.primitive_proof(),
            false => grounds.proof(),
        });
        proof.map(Proof::from)
    }

    /// What `Model.certify` and `tickproof certify` check.
    fn certificate(&self, py: Python) -> PyResult<Vec<u8>> {
        self.derive(py, |grounds| {
            let (certificate, mut bytes) = (grounds.certificate(), Vec::new());
            let written = certificate
                .ok_or(Unexplained::NoEvidence)?
                .write(&mut bytes);
            written.map_err(|cause| Unexplained::Failed(cause.to_string()))?;
            Ok(bytes)
        })
    }

    /// For `control:`, the winner's strategy as text.
    fn strategy(&self, py: Python) -> PyResult<String> {
        self.derive(py, |grounds| Ok(grounds.strategy()?.to_string()))
    }

    /// As that of its outcome, so that `if model.explain(...)` cannot take a refutation for a proof.
    fn __bool__(&self, py: Python) -> PyResult<bool> {
        self.outcome.is_truthy(py)
    }

    fn __repr__(&self) -> String {
        format!("<Explained {}>", self.outcome)
    }
}

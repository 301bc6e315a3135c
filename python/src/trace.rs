//! Counterexamples and witnesses.

use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};
use tickproof::report;
use tickproof::traces::{self, Datum, Snapshot, TraceEdge, TraceEnding, TraceStep};

use crate::record::{Made, each, for_notebook, fraction, record};
use crate::watch::watched;

/// A run in the model's own names, with exact times. `str` gives it as the command prints it.
#[pyclass(frozen, module = "tickproof")]
pub struct Trace {
    /// The initial state.
    #[pyo3(get)]
    start: Py<PyAny>,
    /// In order.
    #[pyo3(get)]
    steps: Py<PyTuple>,
    /// The state after the last step.
    #[pyo3(get)]
    end: Py<PyAny>,
    /// The sum of the delays.
    #[pyo3(get)]
    time: Py<PyAny>,
    /// What happens after the last step.
    #[pyo3(get)]
    ending: Py<PyAny>,
    whole: Arc<traces::Trace>,
}

impl Trace {
    pub fn new(py: Python, trace: traces::Trace) -> PyResult<Self> {
        Ok(Self {
            start: snapshot(py, &trace.start)?.unbind(),
            steps: each(py, &trace.steps, step)?.unbind(),
            end: snapshot(py, &trace.end)?.unbind(),
            time: fraction(py, &trace.time)?.unbind(),
            ending: ending(py, &trace.ending)?.unbind(),
            whole: trace.into(),
        })
    }

    fn written(
        &self,
        py: Python,
        write: fn(&traces::Trace, &mut Vec<u8>) -> std::io::Result<()>,
    ) -> PyResult<String> {
        let (trace, mut bytes) = (Arc::clone(&self.whole), Vec::new());
        let bytes = watched(py, move |_| write(&trace, &mut bytes).map(|()| bytes))??;
        Ok(String::from_utf8(bytes)?)
    }
}

#[pymethods]
impl Trace {
    /// What it is a run of, as `counterexample` or `shortest witness`.
    #[getter]
    fn title(&self) -> &str {
        &self.whole.title
    }

    /// What the reader should know about it.
    #[getter]
    fn notes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.whole.notes)
    }

    /// The text of the file that `tickproof replay` reads.
    fn json(&self, py: Python) -> PyResult<String> {
        self.written(py, |trace, out| {
            traces::Trace::write_all(vec![trace.clone()], out)
        })
    }

    /// One page that needs no other file, with a timeline and a message chart.
    fn html(&self, py: Python) -> PyResult<String> {
        self.written(py, |trace, out| {
            report::write_trace_page(out, std::slice::from_ref(trace))
        })
    }

    fn _repr_html_<'py>(&self, py: Python<'py>) -> Made<'py> {
        for_notebook(py, "framed", self.html(py)?)
    }

    fn __str__(&self) -> String {
        report::trace_text(&self.whole)
    }

    fn __repr__(&self) -> String {
        let traces::Trace {
            title, steps, time, ..
        } = &*self.whole;
        format!("<Trace {title}: {} steps, time {time}>", steps.len())
    }
}

fn snapshot<'py>(py: Python<'py>, state: &Snapshot) -> Made<'py> {
    let (variables, clocks) = (PyDict::new(py), PyDict::new(py));
    for (name, datum) in state.variables() {
        let value = match datum {
            Datum::Boolean(truth) => truth.into_bound_py_any(py),
            Datum::Integer(number) => number.into_bound_py_any(py),
            Datum::Real(number) => number.into_bound_py_any(py),
            other => other.to_string().into_bound_py_any(py),
        };
        variables.set_item(name, value?)?;
    }
    for (name, value) in state.clocks() {
        clocks.set_item(name, fraction(py, value)?)?;
    }
    record!(
        py,
        Snapshot {
            locations: state.locations().into_py_dict(py)?,
            variables: variables,
            clocks: clocks,
            zone: &state.zone,
        }
    )
}

fn step<'py>(py: Python<'py>, step: &TraceStep) -> Made<'py> {
    let edge = |py, edge: &TraceEdge| {
        record!(
            py,
            Edge {
                process: &edge.process,
                number: edge.number,
                selection: &edge.selection,
                name: &edge.name,
            }
        )
    };
    record!(
        py,
        TraceStep {
            delay: fraction(py, &step.delay)?,
            stopped: PyTuple::new(py, &step.stopped)?,
            edges: each(py, &step.edges, edge)?,
            action: &step.action,
            changes: snapshot(py, step.changes.as_deref().unwrap_or(&Snapshot::default()))?,
        }
    )
}

fn ending<'py>(py: Python<'py>, ending: &TraceEnding) -> Made<'py> {
    match ending {
        TraceEnding::Reached => record!(py, Ending { kind: "reached" }),
        TraceEnding::Branches => record!(py, Ending { kind: "branches" }),
        TraceEnding::EndlessWait => record!(
            py,
            Ending {
                kind: "endless_wait"
            }
        ),
        TraceEnding::Deadlock { timelock, .. } => {
            record!(
                py,
                Ending {
                    kind: "deadlock",
                    timelock: timelock
                }
            )
        }
        TraceEnding::Loop { from, repeats, .. } => {
            let repeats = format!("{repeats:?}").to_lowercase();
            record!(
                py,
                Ending {
                    kind: "loop",
                    loop_from: from,
                    repeats: repeats
                }
            )
        }
        TraceEnding::Error { message, .. } => record!(
            py,
            Ending {
                kind: "error",
                message: message
            }
        ),
        _ => record!(py, Ending { kind: "stopped" }),
    }
}

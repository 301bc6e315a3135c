//! Proofs. One may have millions of steps, so each becomes an object only when it is read.

use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyRange, PyTuple};
use tickproof::proofs::{self, Equation, Reference};
use tickproof::report::{ProofFormat, ProofLimit, write_proof};

use crate::record::{Made, each, for_notebook, record};
use crate::watch::watched;

/// Why a property holds, or why its negation does: a sequence of `ProofStep`s, in preorder.
#[pyclass(frozen, sequence, module = "tickproof")]
pub struct Proof(Arc<proofs::Proof>);

impl From<proofs::Proof> for Proof {
    fn from(proof: proofs::Proof) -> Self {
        Self(proof.into())
    }
}

#[pymethods]
impl Proof {
    /// The property, after its name if it has one.
    #[getter]
    fn formula(&self) -> &str {
        &self.0.property
    }

    /// If so, the property is proved. If not, its negation is.
    #[getter]
    fn holds(&self) -> bool {
        self.0.holds
    }

    /// The variable that is proved, and all that it depends on.
    #[getter]
    fn equations<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        each(
            py,
            &self.0.equations,
            |py,
             Equation {
                 fixpoint,
                 name,
                 body,
                 ..
             }| {
                record!(
                    py,
                    Equation {
                        fixpoint: fixpoint,
                        name: name,
                        body: body
                    }
                )
            },
        )
    }

    /// The indices of the steps that speak of initial states.
    #[getter]
    fn roots<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.0.roots)
    }

    /// The proof as `--proof` writes it: as 'txt', 'dot', 'tex', 'json' or 'html'. The first three
    /// can be cut to so many `steps`, nearest to the root.
    #[pyo3(signature = (format = "txt", *, steps = None))]
    fn render(&self, py: Python, format: &str, steps: Option<usize>) -> PyResult<String> {
        let format = match format {
            "txt" => ProofFormat::Text,
            "dot" => ProofFormat::Dot,
            "tex" => ProofFormat::Latex,
            "json" => ProofFormat::Json,
            "html" => ProofFormat::Html,
            _ => {
                return Err(PyValueError::new_err(
                    "expected 'txt', 'dot', 'tex', 'json' or 'html'",
                ));
            }
        };
        let limit = ProofLimit::default().steps(steps.unwrap_or(usize::MAX));
        let (proof, mut bytes) = (Arc::clone(&self.0), Vec::new());
        let write = move |_| write_proof(&mut bytes, &proof, format, limit).map(|_| bytes);
        Ok(String::from_utf8(watched(py, write)??)?)
    }

    fn __len__(&self) -> usize {
        self.0.steps.len()
    }

    fn __getitem__<'py>(&self, py: Python<'py>, index: isize) -> Made<'py> {
        let proof = &*self.0;
        let index = (usize::try_from(index).ok())
            .or_else(|| proof.steps.len().checked_add_signed(index))
            .filter(|&index| index < proof.steps.len())
            .ok_or_else(|| PyIndexError::new_err("the proof has no such step"))?;
        let step = &proof.steps[index];
        let zone = |&zone: &usize| &proof.zones[zone].text;
        let reference = |py, it: &Reference| {
            record!(
                py,
                Reference {
                    step: it.step,
                    is_cycle: it.is_cycle
                }
            )
        };
        record!(
            py,
            ProofStep {
                index: index,
                rule: rule(py, &proof.rules[step.rule])?,
                state: state(py, proof, &proof.states[step.state])?,
                zone: zone(&step.zone),
                placeholder: PyTuple::new(py, step.placeholder.iter().map(zone))?,
                formula: &proof.formulas[step.formula],
                action: step.action.map(|action| &proof.actions[action].text),
                premises: PyTuple::new(py, &step.premises)?,
                refers: each(py, &step.refers, reference)?,
            }
        )
    }

    fn __iter__<'py>(this: &Bound<'py, Self>) -> Made<'py> {
        let indices = PyRange::new(this.py(), 0, this.len()?.try_into()?)?;
        let builtins = this.py().import("builtins")?;
        builtins.call_method1("map", (this.getattr("__getitem__")?, indices))
    }

    /// As `holds`, so that `if proof` cannot take a refutation for a proof.
    fn __bool__(&self) -> bool {
        self.0.holds
    }

    fn _repr_html_<'py>(&self, py: Python<'py>) -> Made<'py> {
        for_notebook(py, "framed", self.render(py, "html", None)?)
    }

    fn __str__(&self, py: Python) -> PyResult<String> {
        self.render(py, "txt", None)
    }

    fn __repr__(&self) -> String {
        let verdict = if self.0.holds { "holds" } else { "fails" };
        format!(
            "<Proof that {} {verdict}: {} steps>",
            self.0.property,
            self.__len__()
        )
    }
}

fn rule<'py>(py: Python<'py>, rule: &proofs::Rule) -> Made<'py> {
    record!(
        py,
        Rule {
            id: &rule.id,
            name: rule.name,
            is_derived: rule.is_derived,
            meaning: rule.meaning,
        }
    )
}

fn state<'py>(py: Python<'py>, proof: &proofs::Proof, state: &proofs::State) -> Made<'py> {
    let places = proof.automata.iter().zip(&state.locations);
    let places = places.map(|(automaton, &at)| (&automaton.name, &automaton.locations[at].name));
    record!(
        py,
        State {
            text: &state.text,
            locations: places.into_py_dict(py)?,
            variables: proof.variables.iter().zip(&state.values).into_py_dict(py)?,
        }
    )
}

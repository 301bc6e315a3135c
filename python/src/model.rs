//! Models and their properties.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};
use tickproof::{InputError, Options};

use crate::errors::{Rejected, bad_input, diagnostic};
use crate::explained::Explained;
use crate::options::Asked;
use crate::outcome::{confirmed, outcome};
use crate::record::{Made, each, for_notebook};
use crate::watch::watched;

/// A network of timed automata. It never changes, and threads can share it.
#[pyclass(frozen, module = "tickproof")]
pub struct Model(tickproof::Model);

/// A question about the model that read it.
#[pyclass(frozen, module = "tickproof")]
pub struct Property(tickproof::Property);

/// A property, or its text.
enum Question {
    Text(String),
    Read(Box<tickproof::Property>),
}

impl Question {
    fn new(given: &Bound<PyAny>) -> PyResult<Self> {
        match given.cast::<Property>() {
            Ok(property) => Ok(Self::Read(property.get().0.clone().into())),
            Err(_) if given.is_instance_of::<PyString>() => given.extract().map(Self::Text),
            Err(_) => Err(PyTypeError::new_err("expected a str or a Property")),
        }
    }

    fn read(
        self,
        model: &tickproof::Model,
        fair: &[String],
    ) -> Result<tickproof::Property, InputError> {
        let mut property = match self {
            Self::Text(text) => model.property(&text)?,
            Self::Read(property) => *property,
        };
        for formula in fair {
            model.assume_fair(&mut property, formula)?;
        }
        Ok(property)
    }
}

type Keywords<'py> = Bound<'py, PyDict>;

fn values(constants: Option<&Keywords>) -> PyResult<BTreeMap<String, i32>> {
    constants.map_or(Ok(BTreeMap::new()), |given| given.extract())
}

fn borrowed(values: &BTreeMap<String, i32>) -> Vec<(&str, i32)> {
    values
        .iter()
        .map(|(name, value)| (&**name, *value))
        .collect()
}

/// The result of work that reads input.
fn reading<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, InputError> + Send + 'static,
) -> PyResult<T> {
    watched(py, |_| work())?.map_err(|error| bad_input(py, error))
}

impl Model {
    fn read<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&tickproof::Model) -> Result<T, InputError> + Send + 'static,
    ) -> PyResult<T> {
        let model = self.0.clone();
        reading(py, move || work(&model))
    }

    /// Reads the questions, and gives them with what `search` finds for each.
    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        questions: Vec<Question>,
        options: Option<&Keywords>,
        search: fn(&tickproof::Model, &[&tickproof::Property], &Options, &mut Vec<T>),
    ) -> PyResult<Vec<(tickproof::Property, T)>> {
        let (model, Asked { options, fair }) = (self.0.clone(), Asked::read(options)?);
        let found = watched(py, move |monitor| {
            let read = questions.into_iter().map(|asked| asked.read(&model, &fair));
            let (properties, mut found) = (read.collect::<Result<Vec<_>, _>>()?, Vec::new());
            let asked: Vec<_> = properties.iter().collect();
            search(&model, &asked, &options.monitor(monitor), &mut found);
            Ok(properties.into_iter().zip(found).collect())
        });
        found?.map_err(|error| bad_input(py, error))
    }
}

#[pymethods]
impl Model {
    /// Reads an Uppaal, TChecker or TimeSolver file. Keywords override its constants.
    #[staticmethod]
    #[pyo3(signature = (path, /, **constants))]
    fn load(py: Python, path: PathBuf, constants: Option<&Keywords>) -> PyResult<Self> {
        let values = values(constants)?;
        reading(py, move || {
            tickproof::Model::load_with(path, &borrowed(&values))
        })
        .map(Self)
    }

    /// Reads a model from text. `name` stands for its file's name, in errors and to pick the format.
    #[staticmethod]
    #[pyo3(signature = (text, name = "<model>".into()), text_signature = "(text, name='<model>')")]
    fn parse(py: Python, text: String, name: String) -> PyResult<Self> {
        reading(py, move || tickproof::Model::parse(&name, &text)).map(Self)
    }

    /// The same model with other values for some constants, as `model.with_constants(N=5)`.
    #[pyo3(signature = (**constants))]
    fn with_constants(&self, py: Python, constants: Option<&Keywords>) -> PyResult<Self> {
        let values = values(constants)?;
        self.read(py, move |model| model.with_constants(&borrowed(&values)))
            .map(Self)
    }

    /// The name of its file, as it was given.
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// The constants that were overridden.
    #[getter]
    fn constants(&self) -> BTreeMap<String, i32> {
        self.0.identity().set
    }

    /// What is odd about the model, though it could be read.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        each(py, self.0.diagnostics(), diagnostic)
    }

    /// The properties of a `.mes` or `.q` file, or else those that the model's own file states.
    #[pyo3(signature = (path = None))]
    fn properties(&self, py: Python, path: Option<PathBuf>) -> PyResult<Vec<Property>> {
        let read = self.read(py, |model| match path {
            Some(path) => model.read_properties(path),
            None => model.properties(),
        });
        Ok(read?.into_iter().map(Property).collect())
    }

    /// The properties of a text in the form of a `.mes` file.
    fn parse_properties(&self, py: Python, text: String) -> PyResult<Vec<Property>> {
        let read = self.read(py, move |model| model.parse_properties(&text));
        Ok(read?.into_iter().map(Property).collect())
    }

    /// Decides a formula or a `Property`. The keywords are those of `Options`.
    #[pyo3(signature = (formula, /, **options))]
    fn check<'py>(&self, formula: &Bound<'py, PyAny>, options: Option<&Keywords>) -> Made<'py> {
        let one = PyTuple::new(formula.py(), [formula])?;
        self.check_each(&one, options)?.get_item(0)
    }

    /// Decides several, sharing a search where they allow it.
    #[pyo3(signature = (formulas, /, **options))]
    fn check_each<'py>(
        &self,
        formulas: &Bound<'py, PyAny>,
        options: Option<&Keywords>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        if formulas.is_instance_of::<PyString>() {
            return Err(PyTypeError::new_err(
                "expected several formulas; `check` takes one",
            ));
        }
        let (py, given) = (formulas.py(), formulas.try_iter()?);
        let questions = given
            .map(|formula| Question::new(&formula?))
            .collect::<PyResult<_>>()?;
        let found = self.ask(py, questions, options, |model, asked, options, found| {
            model.check_each(asked, options, |_, outcome| found.push(outcome));
        });
        each(py, &found?, |py, (property, found)| {
            outcome(py, property, found)
        })
    }

    /// As `check`, but keeps the grounds of the verdict: its trace, proof and certificate.
    #[pyo3(signature = (formula, /, **options))]
    fn explain(&self, formula: &Bound<PyAny>, options: Option<&Keywords>) -> PyResult<Explained> {
        let (py, questions) = (formula.py(), vec![Question::new(formula)?]);
        let found = self.ask(py, questions, options, |model, asked, options, found| {
            found.push(model.explain(asked[0], options));
        });
        let (property, explained) = found?.remove(0);
        Explained::new(py, &property, explained)
    }

    /// The verdicts that a certificate establishes for this model. Raises `Rejected` if it does not.
    fn certify<'py>(&self, py: Python<'py>, certificate: &[u8]) -> PyResult<Bound<'py, PyTuple>> {
        let (model, certificate) = (self.0.clone(), certificate.to_vec());
        let all = watched(py, move |_| model.certify(certificate))?;
        each(
            py,
            &all.map_err(|why| Rejected::new_err(why.to_string()))?,
            confirmed,
        )
    }

    /// The model as a picture, in Graphviz's language.
    fn dot(&self, py: Python) -> PyResult<String> {
        Ok(self.read(py, tickproof::Model::export_picture)?.text)
    }

    fn _repr_html_<'py>(&self, py: Python<'py>) -> Made<'py> {
        for_notebook(py, "picture", self.dot(py)?)
    }

    fn __repr__(&self) -> String {
        let set = self.constants().into_iter();
        let set: String = set
            .map(|(name, value)| format!(" {name}={value}"))
            .collect();
        format!("<Model {}{set}>", self.name())
    }
}

#[pymethods]
impl Property {
    /// The name that its file gives it, if any.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    /// As written, without comments, on one line.
    #[getter]
    fn formula(&self) -> &str {
        self.0.text()
    }

    /// Its line in the file that states it, from 1.
    #[getter]
    fn line(&self) -> u32 {
        self.0.line()
    }

    fn __repr__(&self) -> String {
        format!("<Property {}>", self.name().unwrap_or(self.formula()))
    }
}

//! The keyword arguments that say how to check.

use std::num::NonZero;
use std::time::Duration;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tickproof::{Optimisation, Options, Parameter, Paths};

#[derive(Default)]
pub struct Asked {
    pub options: Options,
    /// Formulas that hold infinitely often on the paths that count.
    pub fair: Vec<String>,
}

impl Asked {
    /// A keyword that is `None` keeps its default.
    pub fn read(keywords: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let mut asked = Self::default();
        for (name, value) in keywords.into_iter().flatten() {
            let name = name.to_string();
            if !value.is_none() {
                asked = asked.with(&name, &value).map_err(|error| {
                    let (py, cause) = (value.py(), error.value(value.py()));
                    PyErr::from_type(error.get_type(py), format!("{name}: {cause}"))
                })?;
            }
        }
        Ok(asked)
    }

    fn with(self, name: &str, value: &Bound<PyAny>) -> PyResult<Self> {
        let Self { options, mut fair } = self;
        let options = match name {
            "fair" => {
                fair = value.extract()?;
                options
            }
            "paths" => options.paths(match value.extract()? {
                "uppaal" => Paths::Uppaal,
                "divergent" => Paths::Divergent,
                _ => return Err(PyValueError::new_err("expected 'uppaal' or 'divergent'")),
            }),
            "timeout" => {
                let seconds = within(value, [0.0, f64::INFINITY])?;
                // Beyond this, adding it to an `Instant` could overflow.
                options.timeout(Duration::from_secs_f64(seconds.min(u32::MAX.into())))
            }
            "memory_limit" => options.memory_limit(value.extract::<NonZero<_>>()?.get()),
            "threads" => options.threads(value.extract::<NonZero<_>>()?.get()),
            "allow_folder" => {
                let folders: Vec<std::path::PathBuf> = value.extract()?;
                folders.into_iter().fold(options, Options::allow_folder)
            }
            "seed" => options.seed(value.extract()?),
            "certify" if value.extract()? => options.certify(),
            "certify" => options,
            "symmetry" if value.extract()? => options,
            "symmetry" => options.without(Optimisation::Symmetry),
            _ => match Parameter::named(name) {
                Some(parameter) => {
                    options.statistical(parameter, within(value, parameter.range())?)
                }
                None => return Err(PyTypeError::new_err("there is no such option")),
            },
        };
        Ok(Self { options, fair })
    }
}

fn within(value: &Bound<PyAny>, [least, most]: [f64; 2]) -> PyResult<f64> {
    let number = Some(value.extract()?).filter(|&number| least < number && number < most);
    number.ok_or_else(|| {
        PyValueError::new_err(format!("expected a number above {least} and below {most}"))
    })
}

//! The arguments that name a model and its properties, and loading them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::set::{Given, Values, setting};
use super::watch::{self, Limits};
use super::{Failure, output};
use crate::api::{Diagnostic, InputError, Model, Property};
use crate::report::Point;

#[derive(clap::Args, Clone)]
pub struct ModelArgs<V: Given = i32> {
    /// An Uppaal (.xml, .xta, .ta), TChecker (.tck) or TimeSolver (.in) model; - is standard input
    #[arg(value_name = "MODEL")]
    pub model: PathBuf,
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting::<V>, help = V::HELP)]
    pub set: Vec<(String, V)>,
}

impl ModelArgs {
    /// Reads the model and shows its warnings. It lives to the end: freeing it would only cost time.
    pub fn load(&self) -> Result<&'static Model, InputError> {
        let model = self.load_quietly()?;
        model.warnings().iter().for_each(output::warn);
        Ok(model)
    }

    pub fn load_quietly(&self) -> Result<&'static Model, InputError> {
        output::protect(&self.model);
        let set = self.set.iter().map(|(name, value)| (name.as_str(), *value));
        let model = Model::load_with(&self.model, &set.collect::<Vec<_>>())?;
        Ok(Box::leak(Box::new(model)))
    }
}

/// The bytes of a certificate or a trace, which may be larger than any model. `-` is standard input.
pub fn read_evidence(path: &Path) -> Result<Vec<u8>, InputError> {
    const MOST: u64 = 4 << 30;
    let mut bytes = Vec::new();
    let read = match path == Path::new("-") {
        true => io::stdin().take(MOST).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(MOST).read_to_end(&mut bytes)),
    };
    let complaint = match read {
        Ok(length) if (length as u64) < MOST => return Ok(bytes),
        Ok(_) => "is over the limit of 4 GiB".into(),
        Err(cause) => format!("cannot be read: {cause}"),
    };
    Err(InputError::about(path.display().to_string(), complaint))
}

/// A model, and which properties of it.
#[derive(clap::Args, Clone)]
pub struct ProblemArgs<V: Given = i32> {
    #[command(flatten)]
    pub model: ModelArgs<V>,
    /// A .mes or .q file. With neither it nor -q, the model's own properties
    #[arg(value_name = "PROPERTIES")]
    pub properties: Option<PathBuf>,
    /// A property, after those of the file; may be repeated
    #[arg(short, long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub query: Vec<String>,
    /// Only the properties with these names or numbers (from 1)
    #[arg(long, value_name = "NAME|INDEX", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Only paths on which the formula holds infinitely often; may be repeated
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub fair: Vec<String>,
}

/// A model with the properties to check. Copies are cheap and can go to other threads.
#[derive(Clone, Copy)]
pub struct Problem {
    pub model: &'static Model,
    pub picked: &'static [Picked],
}

pub struct Picked {
    /// Its place among all the properties read, from 1.
    pub index: usize,
    pub property: Property,
}

impl Problem {
    pub fn new(model: &'static Model, picked: Vec<Picked>) -> Self {
        Self {
            model,
            picked: picked.leak(),
        }
    }

    pub fn properties(self) -> Vec<&'static Property> {
        self.picked.iter().map(|picked| &picked.property).collect()
    }
}

/// Numbers properties in the order read.
pub fn numbered(properties: Vec<Property>) -> Vec<Picked> {
    let number = |(index, property)| Picked { index, property };
    (1..).zip(properties).map(number).collect()
}

impl ProblemArgs<Values> {
    /// The arguments for one point of the sweep.
    pub fn at(&self, point: &Point) -> ProblemArgs {
        let fixed = self
            .model
            .set
            .iter()
            .filter_map(|(name, values)| match values {
                Values::One(value) => Some((name.clone(), *value)),
                Values::Swept(_) => None,
            });
        ProblemArgs {
            model: ModelArgs {
                model: self.model.model.clone(),
                set: fixed.chain(point.0.iter().cloned()).collect(),
            },
            properties: self.properties.clone(),
            query: self.query.clone(),
            only: self.only.clone(),
            fair: self.fair.clone(),
        }
    }
}

type Loader = fn(&ModelArgs) -> Result<&'static Model, InputError>;

impl ProblemArgs {
    /// Reads everything, unless Ctrl-C or a limit comes first.
    pub fn load(&self, limits: Limits) -> Result<Problem, Failure> {
        let args = self.clone();
        watch::finish("loading", limits, move || args.read(ModelArgs::load))?
    }

    /// The same, without showing the model's warnings.
    pub fn load_quietly(self, limits: Limits) -> Result<Problem, Failure> {
        watch::finish("loading", limits, move || {
            self.read(ModelArgs::load_quietly)
        })?
    }

    fn read(&self, load: Loader) -> Result<Problem, Failure> {
        let stdin = Path::new("-");
        if self.model.model == stdin && self.properties.as_deref() == Some(stdin) {
            let complaint = "the model and the properties cannot both come from standard input";
            return Err(Failure::Usage(complaint.into()));
        }
        let model = load(&self.model)?;
        let mut picked = self.pick(numbered(self.stated(model)?))?;
        for Picked { property, .. } in &mut picked {
            for formula in &self.fair {
                model.assume_fair(property, formula)?;
            }
        }
        Ok(Problem::new(model, picked))
    }

    /// The properties of every source, or the errors of all of them.
    fn stated(&self, model: &Model) -> Result<Vec<Property>, InputError> {
        let file = match &self.properties {
            Some(path) => {
                output::protect(path);
                model.read_properties(path)
            }
            None if self.query.is_empty() => model.properties(),
            None => Ok(Vec::new()),
        };
        let formulas = self
            .query
            .iter()
            .map(|text| Ok(vec![model.property(text)?]));
        let (mut properties, mut errors) = (Vec::new(), None::<InputError>);
        for result in [file].into_iter().chain(formulas) {
            match (result, &mut errors) {
                (Ok(read), _) => properties.extend(read),
                (Err(error), Some(earlier)) => earlier.diagnostics.extend(error.diagnostics),
                (Err(error), None) => errors = Some(error),
            }
        }
        errors.map_or(Ok(()), Err)?;
        if properties.is_empty() {
            let path = self.properties.as_ref().unwrap_or(&self.model.model);
            let complaint = "it states no property; give a file of properties, or one with -q";
            return Err(InputError::about(path.display().to_string(), complaint));
        }
        Ok(properties)
    }

    fn pick(&self, mut all: Vec<Picked>) -> Result<Vec<Picked>, Failure> {
        let means = |key: &str, picked: &Picked| {
            picked.property.name() == Some(key) || key.parse() == Ok(picked.index)
        };
        let unknown = |key: &&String| !all.iter().any(|picked| means(key, picked));
        if let Some(key) = self.only.iter().find(unknown) {
            let names = all.iter().filter_map(|picked| picked.property.name());
            let hint = Diagnostic::suggestion(key, names);
            let hint = hint.unwrap_or_else(|| format!("they are numbered 1 to {}", all.len()));
            return Err(Failure::Usage(format!(
                "there is no property `{key}`; {hint}"
            )));
        }
        if !self.only.is_empty() {
            all.retain(|picked| self.only.iter().any(|key| means(key, picked)));
        }
        Ok(all)
    }
}

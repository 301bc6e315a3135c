//! Loads a model of `models/` with its file of `properties/`, and checks properties on it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tickproof::{Model, Options, Outcome, Property, Verdict};

/// A file of the repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A bundled model with values for its constants.
pub struct Instance {
    name: &'static str,
    label: String,
    model: Model,
}

impl Instance {
    pub fn new(name: &'static str, constants: &[(&str, i32)]) -> Self {
        let model = Model::load_with(path(&format!("models/{name}.xml")), constants).unwrap();
        let label = format!("{name} with {constants:?}");
        Self { name, label, model }
    }

    /// Asserts the verdict of a property of the model's property file.
    #[track_caller]
    pub fn assert_named(&self, name: &str, holds: bool) {
        self.assert(name, &self.named(name), holds);
    }

    #[track_caller]
    pub fn assert_formula(&self, formula: &str, holds: bool) {
        self.assert(formula, &self.model.property(formula).unwrap(), holds);
    }

    /// Asserts the verdict of the one property of a `.mes` text.
    #[track_caller]
    pub fn assert_stated(&self, text: &str, holds: bool) {
        let properties = self.model.parse_properties(text).unwrap();
        assert_eq!(properties.len(), 1);
        self.assert(text, &properties[0], holds);
    }

    /// Asserts the verdict of every query that the model's file holds.
    #[track_caller]
    pub fn assert_own_queries(&self, holds: bool) {
        let queries = self.model.properties().unwrap();
        assert!(!queries.is_empty(), "{} has no query", self.label);
        for (index, query) in queries.iter().enumerate() {
            self.assert(&format!("query {}", index + 1), query, holds);
        }
    }

    /// Asserts that the property file has just the named properties, with these verdicts.
    #[track_caller]
    pub fn assert_file(&self, holding: &[&str], failing: &[&str]) {
        assert_eq!(self.file().len(), holding.len() + failing.len());
        for name in holding {
            self.assert_named(name, true);
        }
        for name in failing {
            self.assert_named(name, false);
        }
    }

    pub fn check_named(&self, name: &str) -> Outcome {
        self.check(&self.named(name))
    }

    fn file(&self) -> Vec<Property> {
        let file = path(&format!("properties/{}.mes", self.name));
        self.model.read_properties(file).unwrap()
    }

    fn named(&self, name: &str) -> Property {
        let found = self.file().into_iter().find(|p| p.name() == Some(name));
        found.unwrap_or_else(|| panic!("{} has no property {name}", self.name))
    }

    fn check(&self, property: &Property) -> Outcome {
        let options = Options::default().timeout(Duration::from_secs(120));
        self.model.check(property, &options)
    }

    #[track_caller]
    fn assert(&self, what: &str, property: &Property, holds: bool) {
        let Outcome {
            verdict, reason, ..
        } = self.check(property);
        let expected = if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        };
        assert_eq!(verdict, expected, "{what} on {}: {reason:?}", self.label);
    }
}

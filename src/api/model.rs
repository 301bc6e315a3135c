//! Reading a model, and properties of it.

use std::fmt;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Property;
use crate::read::{Document, InputError, Layout, Override, Source, Stated};

/// A network of timed automata, read from an Uppaal, TChecker or TimeSolver file.
#[non_exhaustive]
pub struct Model {
    pub(crate) document: Document,
    pub(super) overrides: Vec<Override>,
    pub(super) id: ModelId,
}

/// Tells apart the models of one process. A compiled property holds indices into its own model,
/// which would mean something else, or nothing, in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ModelId(u64);

impl ModelId {
    fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

impl Model {
    /// Reads a model file. Its extension picks the format, or else its content does.
    /// The path `-` is standard input.
    ///
    /// ```
    /// let error = tickproof::Model::load("no/such/model.xml").unwrap_err();
    /// assert_eq!(error.diagnostics[0].file, "no/such/model.xml");
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::load_with(path, &[])
    }

    /// Reads a model file with other values for some of its constants.
    ///
    /// ```
    /// use tickproof::Model;
    ///
    /// let model = Model::load_with("models/fischer.xml", &[("N", 2)])?;
    /// assert!(model.property("E<> P(2).cs").is_ok());
    /// assert!(model.property("E<> P(3).cs").is_err());
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn load_with(
        path: impl AsRef<Path>,
        constants: &[(&str, i32)],
    ) -> Result<Self, InputError> {
        let overrides: Vec<_> = constants
            .iter()
            .map(|&(name, value)| Override {
                name: name.into(),
                value,
            })
            .collect();
        Self::read(Source::load(path.as_ref())?, &overrides)
    }

    /// Reads a model from text. `name` stands for its file's name, in errors and to pick the format.
    pub fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        Self::read(Source::new(name, text), &[])
    }

    pub(crate) fn read(source: Source, overrides: &[Override]) -> Result<Self, InputError> {
        let document = Document::read(source, overrides)?;
        let id = ModelId::fresh();
        let overrides = overrides.to_vec();
        Ok(Self {
            document,
            overrides,
            id,
        })
    }

    /// What is odd about the model, though it could be read.
    pub fn warnings(&self) -> Vec<String> {
        self.document
            .warnings
            .iter()
            .map(ToString::to_string)
            .collect()
    }

    /// The properties that the model's own file states.
    pub fn properties(&self) -> Result<Vec<Property>, InputError> {
        Ok(self.adopt(self.document.own_properties()?))
    }

    /// The properties of a `.mes` or `.q` file.
    ///
    /// ```
    /// let model = tickproof::Model::load("models/fischer.xml")?;
    /// for property in model.read_properties("properties/fischer.mes")? {
    ///     println!("{}", property.name().unwrap_or(property.text()));
    /// }
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn read_properties(&self, path: impl AsRef<Path>) -> Result<Vec<Property>, InputError> {
        let source = Source::load(path.as_ref())?;
        self.properties_in(&source, Layout::of(&source))
    }

    /// The properties of a text in the form of a `.mes` file.
    ///
    /// ```
    /// let model = tickproof::Model::load("models/fischer.xml")?;
    /// let properties = model.parse_properties("property live: A[] not deadlock; E<> P(1).cs;")?;
    /// assert_eq!(properties[0].name(), Some("live"));
    /// assert_eq!(properties[1].text(), "E<> P(1).cs");
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn parse_properties(&self, text: &str) -> Result<Vec<Property>, InputError> {
        self.properties_in(&Source::new("<properties>", text), Layout::Mes)
    }

    /// The property that one formula states.
    pub fn property(&self, text: &str) -> Result<Property, InputError> {
        let source = Source::new("<formula>", text);
        let properties = self.properties_in(&source, Layout::Single)?;
        match <[Property; 1]>::try_from(properties) {
            Ok([property]) => Ok(property),
            Err(_) => Err(InputError::about(source.name, "expected one formula")),
        }
    }

    /// Restricts the property to paths on which the formula holds infinitely often.
    pub(crate) fn assume_fair(
        &self,
        property: &mut Property,
        formula: &str,
    ) -> Result<(), InputError> {
        let source = Source::new("<fairness>", formula);
        self.document.add_fairness(&mut property.stated, &source)
    }

    pub(crate) fn properties_in(
        &self,
        source: &Source,
        layout: Layout,
    ) -> Result<Vec<Property>, InputError> {
        Ok(self.adopt(self.document.properties(source, layout)?))
    }

    fn adopt(&self, stated: Vec<Stated>) -> Vec<Property> {
        let model = self.id;
        stated
            .into_iter()
            .map(|stated| Property { stated, model })
            .collect()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.document.source.name)
            .finish_non_exhaustive()
    }
}

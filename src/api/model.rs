//! Reading a model, and properties of it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sha2::{Digest, Sha256};

use super::Property;
use crate::formats::read::{Diagnostic, Document, InputError, Layout, Override, Source, Stated};
use crate::proof::Identity;

pub(super) const FOREIGN: &str = "the property was read for another model";

/// A network of timed automata, read from an Uppaal, TChecker or TimeSolver file. A clone
/// is cheap, and is the same model.
#[derive(Clone)]
#[non_exhaustive]
pub struct Model {
    pub(crate) document: Arc<Document>,
    pub(super) overrides: Vec<Override>,
    pub(super) id: ModelId,
    pub(super) strategies: Arc<super::strategy::Definitions>,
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
        Self::read(Source::load(path.as_ref())?, &overrides(constants))
    }

    /// This model's text, read again with other values for some constants. The rest keep theirs.
    ///
    /// ```
    /// let pair = tickproof::Model::load_with("models/fischer.xml", &[("N", 2), ("WAIT", 5)])?;
    /// let set = pair.with_constants(&[("N", 3)])?.identity().set;
    /// assert_eq!((set["N"], set["WAIT"]), (3, 5));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn with_constants(&self, constants: &[(&str, i32)]) -> Result<Self, InputError> {
        let all = [self.overrides.clone(), overrides(constants)].concat();
        Self::read(self.document.source.clone(), &all)
    }

    /// Reads a model from text. `name` stands for its file's name, in errors and to pick the format.
    pub fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        Self::read(Source::new(name, text), &[])
    }

    pub(super) fn read(source: Source, overrides: &[Override]) -> Result<Self, InputError> {
        let document = Arc::new(Document::read(source, overrides)?);
        let id = ModelId::fresh();
        let overrides = overrides.to_vec();
        Ok(Self {
            document,
            overrides,
            id,
            strategies: Arc::default(),
        })
    }

    /// The name of its file, as it was given.
    pub fn name(&self) -> &str {
        &self.document.source.name
    }

    /// What traces and certificates know it by.
    pub fn identity(&self) -> Identity {
        let given = self.overrides.iter();
        Identity {
            sha256: digest(&self.document.source),
            set: given.map(|set| (set.name.clone(), set.value)).collect(),
        }
    }

    /// The [warnings](Self::warnings), each with its place.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.document.warnings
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
        Ok(self.adopt(self.document.own_properties()?, true))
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
        let mut stated = self.document.properties(&source, Layout::Single)?;
        for file in stated.iter_mut().flat_map(|own| &mut own.role.file) {
            file.is_trusted = true;
        }
        match <[Property; 1]>::try_from(self.adopt(stated, false)) {
            Ok([property]) => Ok(property),
            Err(_) => Err(InputError::about(source.name, "expected one formula")),
        }
    }

    /// Restricts the property to paths on which the formula holds infinitely often.
    ///
    /// ```
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let mut enters = model.property("A<> P(1).cs")?;
    /// assert_eq!(model.check(&enters, &Options::default()).verdict, Verdict::Fails);
    /// model.assume_fair(&mut enters, "P(1).cs")?;
    /// assert_eq!(model.check(&enters, &Options::default()).verdict, Verdict::Holds);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn assume_fair(&self, property: &mut Property, formula: &str) -> Result<(), InputError> {
        self.stated(property)?;
        let source = Source::new("<fairness>", formula);
        self.document.add_fairness(&mut property.stated, &source)?;
        self.settle(property, &mut Default::default());
        Ok(())
    }

    /// Where a property of the model's own stands in its XML, as `/nta/queries/query[2]/formula`.
    pub fn xpath(&self, property: &Property) -> Option<String> {
        let stated = self.stated(property).ok().filter(|_| property.is_own)?;
        // Empty queries give no property, but count in the XPath.
        let before = self.document.source.text.get(..stated.span.start)?;
        let element = before.matches("<query>").count() + before.matches("<query/>").count();
        (element > 0).then(|| format!("/nta/queries/query[{element}]/formula"))
    }

    /// What a property states, if it was read for this model.
    pub(super) fn stated<'p>(&self, property: &'p Property) -> Result<&'p Stated, InputError> {
        match property.model == self.id {
            true => Ok(&property.stated),
            false => Err(InputError::about(self.name(), FOREIGN)),
        }
    }

    fn properties_in(&self, source: &Source, layout: Layout) -> Result<Vec<Property>, InputError> {
        Ok(self.adopt(self.document.properties(source, layout)?, false))
    }

    fn adopt(&self, stated: Vec<Stated>, is_own: bool) -> Vec<Property> {
        let mut readings = Default::default();
        let adopt = |stated| {
            let mut property = Property {
                stated,
                model: self.id,
                document: None,
                is_own,
                under: Default::default(),
                defines: None,
            };
            self.link(&mut property);
            self.settle(&mut property, &mut readings);
            self.define(&mut property);
            property
        };
        stated.into_iter().map(adopt).collect()
    }
}

fn overrides(constants: &[(&str, i32)]) -> Vec<Override> {
    let given = |&(name, value): &(&str, i32)| Override {
        name: name.into(),
        value,
    };
    constants.iter().map(given).collect()
}

/// The SHA-256 of a text, in hexadecimal.
pub(super) fn digest(source: &Source) -> String {
    let digest = Sha256::digest(&source.text);
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.document.source.name)
            .finish_non_exhaustive()
    }
}

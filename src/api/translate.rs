//! Shows the fixpoint equations that a property is translated into.

use super::{Model, Property};
use crate::logic::{self, Paths, Untranslatable};

/// Why a property has no equations.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Untranslated {
    /// It has no meaning in this model.
    #[error("{0}")]
    Invalid(String),
    /// It is outside what one system of equations can say.
    #[error("{0}")]
    Unsupported(String),
}

impl Model {
    /// Translates a property into equations, written as a formula that can be read back. `paths`
    /// applies unless the property's file chooses its own kind of paths.
    ///
    /// ```
    /// use tickproof::{Model, Options, Paths, Verdict};
    ///
    /// let model = Model::load("models/train.xml")?;
    /// let equations = model.translate(&model.property("E<> Train.near")?, Paths::Uppaal)?;
    /// assert!(equations.contains("mu "));
    ///
    /// let same = model.property(&equations)?;
    /// assert_eq!(model.check(&same, &Options::default()).verdict, Verdict::Holds);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn translate(&self, property: &Property, paths: Paths) -> Result<String, Untranslated> {
        let stated = self.stated(property);
        let stated = stated.map_err(|foreign| Untranslated::Invalid(foreign.to_string()))?;
        let network = &self.about(property).document.network;
        match logic::translate(network, &stated.query, paths) {
            Ok(equations) => {
                Ok(equations.worded(&|term| crate::formats::write::atom(network, term)))
            }
            Err(why @ (Untranslatable::Negated(_) | Untranslatable::Malformed(_))) => {
                Err(Untranslated::Invalid(why.to_string()))
            }
            Err(why) => Err(Untranslated::Unsupported(why.to_string())),
        }
    }
}

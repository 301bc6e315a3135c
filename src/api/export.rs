//! Writing a model for other tools.

use super::{Export, InputError, Model, Property};
use crate::export;

impl Model {
    /// A TChecker or TimeSolver model as Uppaal XML, with those of the properties that Uppaal can
    /// ask. The warnings name the others.
    ///
    /// ```
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let text = "system:s\nevent:go\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b\nedge:P:a:b:go\n";
    /// let model = Model::parse("m.tck", text)?;
    /// let export = model.export_uppaal(&[&model.property("E<> P.b")?])?;
    ///
    /// let twin = Model::parse("m.xml", &export.text)?;
    /// assert_eq!(twin.check(&twin.properties()?[0], &Options::default()).verdict, Verdict::Holds);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn export_uppaal(&self, properties: &[&Property]) -> Result<Export, InputError> {
        let stated = properties.iter().map(|property| self.stated(property));
        export::uppaal(&self.document, &stated.collect::<Result<Vec<_>, _>>()?)
    }

    /// The model as a picture, in Graphviz's language.
    ///
    /// ```
    /// let picture = tickproof::Model::load("models/train.xml")?.export_picture()?;
    /// assert!(picture.text.contains("digraph"));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn export_picture(&self) -> Result<Export, InputError> {
        export::picture(&self.document)
    }

    /// The equations of a TimeSolver model as a `.mes` file, with the names that they have in
    /// [its export](Self::export_uppaal).
    pub fn export_equations(&self) -> Result<Export, InputError> {
        export::equations(&self.document)
    }
}

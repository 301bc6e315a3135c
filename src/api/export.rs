//! Writing a model for other tools.

use super::{Model, Property};
use crate::formats::read::{self, InputError};
use crate::formats::write::{self, Asked, Export, Refusal};
use crate::model::Dialect;

impl Model {
    /// Translates a TChecker or TimeSolver model into Uppaal XML, with those of the properties that
    /// Uppaal can express. The warnings name the other properties.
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
        self.refuse_rates()?;
        let network = &self.document.network;
        if network.dialect == Dialect::Uppaal {
            let message = "is an Uppaal model already; only .in and .tck models are translated";
            return Err(InputError::about(self.name(), message));
        }
        let stated = properties.iter().map(|property| self.stated(property));
        let stated = stated.collect::<Result<Vec<_>, _>>()?;
        let diagnostics: Vec<_> = stated.iter().filter_map(|s| s.error.clone()).collect();
        if !diagnostics.is_empty() {
            return Err(InputError { diagnostics });
        }
        let asked = stated.iter().map(|stated| Asked {
            title: (!stated.standalone.is_empty())
                .then(|| stated.name.as_deref().unwrap_or(&stated.text)),
            query: &stated.query,
        });
        write::uppaal(network, &asked.collect::<Vec<_>>()).map_err(|why| self.refused(&why))
    }

    /// The text of an Uppaal model, with the constants that were set written into it.
    ///
    /// ```
    /// let model = tickproof::Model::load_with("models/fischer.xml", &[("N", 2)])?;
    /// assert!(model.export_source()?.text.contains("const int N = 2;"));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn export_source(&self) -> Result<Export, InputError> {
        if self.document.network.dialect != Dialect::Uppaal {
            return Err(InputError::about(self.name(), "is no Uppaal model"));
        }
        Ok(Export {
            text: read::with_values(&self.document, &self.overrides)?,
            warnings: Vec::new(),
        })
    }

    /// The model as a picture, in Graphviz's language.
    ///
    /// ```
    /// let picture = tickproof::Model::load("models/train.xml")?.export_picture()?;
    /// assert!(picture.text.contains("digraph"));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn export_picture(&self) -> Result<Export, InputError> {
        let network = &self.document.network;
        match network.dialect {
            Dialect::Uppaal => Ok(write::templates(read::diagrams(&self.document)?)),
            _ => write::picture(network).map_err(|why| self.refused(&why)),
        }
    }

    /// The equations of a TimeSolver model as a `.mes` file, with the names that they have in
    /// [its export](Self::export_uppaal).
    pub fn export_equations(&self) -> Result<Export, InputError> {
        self.refuse_rates()?;
        let (network, own) = (&self.document.network, self.document.own_properties()?);
        let (Dialect::TimeSolver, [stated]) = (network.dialect, own.as_slice()) else {
            let message = "only a .in model has equations to export";
            return Err(InputError::about(self.name(), message));
        };
        write::equations(network, &stated.query).map_err(|why| self.refused(&why))
    }

    fn refused(&self, refusal: &Refusal) -> InputError {
        let source = &self.document.source;
        match refusal.line {
            Some(line) => source.error_at_line(line, refusal.to_string()),
            None => InputError::about(&source.name, refusal.to_string()),
        }
    }

    fn refuse_rates(&self) -> Result<(), InputError> {
        let network = &self.document.network;
        if network.has_stopwatches || network.concrete.is_some() {
            let message = "has stopwatches or stochastic code, which cannot be exported";
            return Err(InputError::about(self.name(), message));
        }
        Ok(())
    }
}

//! A property, tied to the model whose names it uses.

use std::sync::Arc;

use super::model::ModelId;
use crate::formats::read::{Document, InputError, Stated};
use crate::logic::{Measure, Question};

/// A question about one [`Model`](crate::Model), with its names resolved in that model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    pub(crate) stated: Stated,
    pub(super) model: ModelId,
    /// The model as it was read again for this property, if the usual network leaves out something
    /// that the property needs.
    pub(super) document: Option<Arc<Document>>,
    /// Whether the property comes from the model's own file.
    pub(super) is_own: bool,
    /// The definitions of the strategies that it names.
    pub(super) under: [Option<Arc<super::strategy::Definition>>; 2],
    /// If the property is `strategy S = ...`, its check leaves the result here for later queries.
    pub(super) defines: Option<Arc<super::strategy::Definition>>,
}

impl Property {
    /// The name that its file gives it, if any.
    pub fn name(&self) -> Option<&str> {
        self.stated.name.as_deref()
    }

    /// The formula as written, without comments, on one line.
    pub fn text(&self) -> &str {
        &self.stated.text
    }

    /// Its line in the file that states it, from 1.
    pub fn line(&self) -> u32 {
        self.stated.line
    }

    /// The error in reading it, if it is a query of a `.q` file or of a model that could not be
    /// read. Its verdict is then [`Verdict::Error`](crate::Verdict::Error).
    pub fn error(&self) -> Option<InputError> {
        let diagnostics = vec![self.stated.error.clone()?];
        Some(InputError { diagnostics })
    }

    /// Whether its outcome's values are suprema, infima or intervals, if it asks for values.
    pub fn measure(&self) -> Option<Measure> {
        match self.stated.query.question {
            Question::Measure(measure, ..) => Some(measure),
            Question::Fastest(..) => Some(Measure::Inf),
            _ => None,
        }
    }
}

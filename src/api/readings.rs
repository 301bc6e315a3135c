//! A network holds only what its model's behaviour depends on. For a property or a stored run that
//! needs more, the model is read again.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Model, Property};
use crate::formats::read::uppaal::Keys;
use crate::formats::read::{Document, InputError, Stated};
use crate::logic::Question;

/// The readings made so far for some properties, so that those with the same needs share one.
pub(super) type Readings = BTreeMap<Keys, Result<Model, InputError>>;

impl Model {
    /// The same model, with these parts in its network.
    pub(super) fn with_parts(&self, parts: &Keys) -> Result<Self, InputError> {
        match parts.is_empty() {
            true => Ok(self.clone()),
            false => Ok(self.read_as(Arc::new(self.document.with(
                &self.overrides,
                parts,
                false,
            )?))),
        }
    }

    /// The same model, with the network that a property was read for.
    pub(super) fn about(&self, property: &Property) -> Self {
        let own = property
            .document
            .as_ref()
            .filter(|_| property.model == self.id);
        self.read_as(own.unwrap_or(&self.document).clone())
    }

    fn read_as(&self, document: Arc<Document>) -> Self {
        Self {
            document,
            ..self.clone()
        }
    }

    /// Gives a property the network that it needs. If there can be none, it is unsupported.
    pub(super) fn settle(&self, property: &mut Property, readings: &mut Readings) {
        let stated = &mut property.stated;
        if stated.lacks.is_empty() {
            return;
        }
        let reading = readings.entry(stated.lacks.clone());
        let model = reading.or_insert_with(|| self.with_parts(&stated.lacks));
        match model
            .clone()
            .and_then(|model| Ok((model.document.restate(stated)?, model)))
        {
            Ok((restated, model)) => {
                (stated.query, property.document) = (restated.query, Some(model.document))
            }
            Err(error) => {
                let reasons: Vec<_> = error.diagnostics.iter().map(ToString::to_string).collect();
                stated.query.question = Question::Unsupported(reasons.join("; "));
            }
        }
    }

    /// One network for all these statements and these slots, and each statement for that network.
    pub(super) fn for_all<'n>(
        &self,
        stated: &[&Stated],
        slots: impl IntoIterator<Item = &'n String>,
    ) -> Result<(Self, Vec<Stated>), InputError> {
        let mut parts = self.document.left_out(slots);
        parts.extend(stated.iter().flat_map(|stated| &stated.lacks));
        let model = self.with_parts(&parts)?;
        let restate = |&stated: &&Stated| match parts.is_empty() {
            true => Ok(stated.clone()),
            false => model.document.restate(stated),
        };
        let stated = stated.iter().map(restate).collect::<Result<_, _>>()?;
        Ok((model, stated))
    }
}

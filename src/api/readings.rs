//! Reads a model again for a property or a stored trace that needs more of it. The usual network
//! leaves out what the model's behaviour does not depend on, such as a counter that no guard reads.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Model, Property};
use crate::formats::read::uppaal::Keys;
use crate::formats::read::{Document, InputError, Stated};
use crate::logic::Question;

/// The models read so far, keyed by the parts that were added. Properties that need the same parts
/// share one.
pub(super) type Readings = BTreeMap<Keys, Result<Model, InputError>>;

impl Model {
    /// Returns this model with these parts added to its network.
    pub(super) fn with_parts(&self, parts: &Keys) -> Result<Self, InputError> {
        if parts.is_empty() {
            return Ok(self.clone());
        }
        let document = self.document.with(&self.overrides, parts, false)?;
        Ok(self.read_as(Arc::new(document)))
    }

    /// Returns this model with the network that a property was read for.
    pub(super) fn about(&self, property: &Property) -> Self {
        let own = property.document.as_ref();
        let own = own.filter(|_| property.model == self.id);
        self.read_as(own.unwrap_or(&self.document).clone())
    }

    fn read_as(&self, document: Arc<Document>) -> Self {
        Self {
            document,
            ..self.clone()
        }
    }

    /// Gives a property the network that it needs. If reading that network fails, the property
    /// becomes unsupported.
    pub(super) fn settle(&self, property: &mut Property, readings: &mut Readings) {
        let stated = &mut property.stated;
        if stated.lacks.is_empty() {
            return;
        }
        let reading = readings.entry(stated.lacks.clone());
        let model = reading.or_insert_with(|| self.with_parts(&stated.lacks));
        let restate = |model: Model| Ok((model.document.restate(stated)?, model));
        match model.clone().and_then(restate) {
            Ok((restated, model)) => {
                (stated.query, property.document) = (restated.query, Some(model.document))
            }
            Err(error) => {
                let reasons: Vec<_> = error.diagnostics.iter().map(ToString::to_string).collect();
                stated.query.question = Question::Unsupported(reasons.join("; "));
            }
        }
    }

    /// Reads one network with all that these properties need and with these slots. Returns the
    /// model with that network, and the properties with their names resolved in it.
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

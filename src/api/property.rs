//! A property, tied to the model whose names it uses.

use super::model::ModelId;
use crate::read::Stated;

/// A question about one [`Model`](crate::Model), with its names resolved in that model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    pub(crate) stated: Stated,
    pub(super) model: ModelId,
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
}

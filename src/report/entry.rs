//! A property with its outcome, which is the unit that every kind of report lists.

use super::Point;
use crate::api::{Measure, Outcome, Property};

#[derive(Clone, Debug)]
pub struct Entry {
    pub point: Point,
    /// The property's number among all that were read, from 1, even if only some were checked.
    pub index: usize,
    pub name: Option<String>,
    pub formula: String,
    /// Whether the outcome's values come from `sup`, `inf` or `bounds`.
    pub measure: Option<Measure>,
    pub outcome: Outcome,
    pub attachments: Vec<Attachment>,
}

/// Something shown with a verdict, such as a trace.
#[derive(Clone, Debug)]
pub struct Attachment {
    /// The field that holds it in the property's JSON object.
    pub key: &'static str,
    pub json: serde_json::Value,
    /// The lines that stand under the verdict.
    pub text: String,
}

impl Entry {
    pub fn new(index: usize, property: &Property, outcome: Outcome) -> Self {
        Self {
            name: property.name().map(String::from),
            measure: property.measure(),
            ..Self::unread(index, property.text(), outcome)
        }
    }

    /// The entry of a formula that was never read, because loading was stopped.
    pub fn unread(index: usize, formula: &str, outcome: Outcome) -> Self {
        Self {
            point: Point::default(),
            index,
            name: None,
            formula: formula.into(),
            measure: None,
            outcome,
            attachments: Vec::new(),
        }
    }

    pub fn title(&self) -> String {
        title(self.name.as_deref(), &self.formula)
    }
}

/// A formula, after its name if it has one.
pub fn title(name: Option<&str>, formula: &str) -> String {
    name.map_or(formula.into(), |name| format!("{name}: {formula}"))
}

//! One property with its outcome: what every kind of report lists.

use crate::api::Property;
use crate::logic::{Measure, Question};
use crate::problem::{Outcome, Verdict};

#[derive(Clone, Debug)]
pub struct Entry {
    /// Its place among all the properties read, from 1, whichever of them were picked.
    pub index: usize,
    pub name: Option<String>,
    pub formula: String,
    /// What the outcome's values are, if it has any.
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
        let measure = match property.stated.query.question {
            Question::Measure(measure, ..) => Some(measure),
            _ => None,
        };
        let name = property.stated.name.clone();
        Self {
            name,
            measure,
            ..Self::unread(index, property.text(), outcome)
        }
    }

    /// The entry of a formula that was never read, because loading was stopped.
    pub fn unread(index: usize, formula: &str, outcome: Outcome) -> Self {
        Self {
            index,
            name: None,
            formula: formula.into(),
            measure: None,
            outcome,
            attachments: Vec::new(),
        }
    }

    /// The formula, after its name if it has one.
    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("{name}: {}", self.formula),
            None => self.formula.clone(),
        }
    }
}

/// A verdict as every report spells it.
pub fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Value => "value",
        Verdict::Unknown => "unknown",
        Verdict::Unsupported => "unsupported",
        Verdict::Error => "error",
    }
}

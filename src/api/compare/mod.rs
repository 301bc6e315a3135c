//! Compares our answers with Uppaal's, which are saved in a model or come from the user's own
//! `verifyta`.
//!
//! ```
//! use tickproof::compare::{Agreement, Answer};
//! use tickproof::{Model, Options};
//!
//! let model = Model::parse(
//!     "m.xml",
//!     r#"<nta>
//!          <template><name>P</name><location id="a"/><init ref="a"/></template>
//!          <system>system P;</system>
//!          <queries>
//!            <query><formula>A[] not deadlock</formula><result outcome="success"/></query>
//!          </queries>
//!        </nta>"#,
//! )?;
//! let property = &model.properties()?[0];
//! model.comparable(property)?;
//! let (ours, theirs) = (model.check(property, &Options::default()), Answer::saved(property));
//! assert_eq!(theirs.agreement(property, &ours), Agreement::Disagree);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod peer;
mod transcript;

use serde::Serialize;

use super::{Model, Property};
use crate::engine::runtime::{Outcome, Value, Verdict};
use crate::logic::{Measure, Paths};
use crate::model::Dialect;
pub use peer::Verifyta;

/// What Uppaal said of one property.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// Its verdict, if it gave one.
    pub holds: Option<bool>,
    /// The result of `sup`, `inf` or `bounds`, as Uppaal wrote it.
    pub value: Option<String>,
    /// The CPU time that it reported.
    pub seconds: Option<f64>,
    /// When the result was saved in the model.
    pub timestamp: Option<String>,
    /// Why there is no verdict, where one was asked for.
    pub reason: Option<String>,
    /// Whether this is what the file's `<expect>` says, and not the result of a run.
    #[serde(rename = "expected")]
    pub is_expected: bool,
}

/// Whether two tools said the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Agreement {
    /// The same verdict, or the same `sup` or `inf`.
    Agree,
    /// The verdicts or values differ, or we report an error where Uppaal has a verdict.
    Disagree,
    /// One of the tools was asked and gave no verdict, or our value differs and is only a safe bound.
    Undecided,
    /// Uppaal has no result, or none in a form that can be compared.
    Uncompared,
}

/// Why the two tools would answer different questions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Incomparable {
    /// The model is in another format.
    #[error("Uppaal cannot read this model")]
    Format,
    /// The model was read with other constants than its file has. Uppaal can be given
    /// [a text that has them](Model::export_source).
    #[error("Uppaal would not see the constants that were set")]
    Constants,
    /// The property is about some paths only.
    #[error("asks for fair or divergent paths, which Uppaal does not have")]
    Paths,
}

impl Model {
    /// Whether Uppaal, given this model's file, would answer the same question.
    pub fn comparable(&self, property: &Property) -> Result<(), Incomparable> {
        let query = &property.stated.query;
        if self.document.network.dialect != Dialect::Uppaal {
            Err(Incomparable::Format)
        } else if !query.fairness.is_empty() || query.paths == Some(Paths::Divergent) {
            Err(Incomparable::Paths)
        } else if !self.overrides.is_empty() {
            Err(Incomparable::Constants)
        } else {
            Ok(())
        }
    }
}

impl Answer {
    /// Returns the answer that the model's file holds for the property: its `<result>`, or else its
    /// `<expect>`. Uppaal keeps a result even after the model is edited.
    pub fn saved(property: &Property) -> Self {
        let recorded = property.stated.recorded.clone().unwrap_or_default();
        Self {
            holds: recorded.holds,
            value: recorded.value,
            seconds: recorded.seconds.and_then(|text| text.trim().parse().ok()),
            timestamp: recorded.timestamp,
            reason: None,
            is_expected: recorded.is_expected,
        }
    }

    /// Returns the answer for a query to which Uppaal gave no verdict, for this reason.
    pub fn missing(reason: impl Into<String>) -> Self {
        Self {
            reason: Some(reason.into()),
            ..Self::default()
        }
    }

    /// Compares this answer with our outcome for the same property.
    pub fn agreement(&self, property: &Property, ours: &Outcome) -> Agreement {
        let same = match (ours.verdict, self.holds) {
            _ if self.reason.is_some() => return Agreement::Undecided,
            (Verdict::Value, _) if property.measure() == Some(Measure::Bounds) => None,
            (Verdict::Value, _) => {
                (self.value.as_deref()).and_then(|text| same_values(&ours.values, text))
            }
            (_, None) if self.value.is_none() => None,
            (Verdict::Unknown | Verdict::Unsupported, _) => return Agreement::Undecided,
            (Verdict::Holds, holds) => holds,
            (Verdict::Fails, holds) => holds.map(|holds| !holds),
            (Verdict::Error, _) => Some(false),
        };
        match same {
            Some(true) => Agreement::Agree,
            // A bound that is only safe does not contradict a tighter one.
            Some(false) if ours.values.iter().any(|value| value.is_only_safe) => {
                Agreement::Undecided
            }
            Some(false) => Agreement::Disagree,
            None => Agreement::Uncompared,
        }
    }
}

/// Whether Uppaal's text states these bounds, if it has a known form: a line `x <= 4` for each
/// expression, or a number alone as in `sup: 4.`
fn same_values(ours: &[Value], text: &str) -> Option<bool> {
    let text = text.replace('≤', "<=").replace('≥', ">=");
    let relations: Vec<_> = text
        .lines()
        .filter(|line| line.contains(['<', '>']))
        .collect();
    let lines = if relations.is_empty() {
        text.lines().collect()
    } else {
        relations
    };
    if lines.len() != ours.len() {
        return None;
    }
    let mut same = true;
    for (line, value) in lines.into_iter().zip(ours) {
        let line = line.trim_end_matches(['.', ' ']);
        let before = line.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        let bound: i64 = line[before.len()..].parse().ok()?;
        let strict = match before.trim_end().chars().next_back() {
            Some('<' | '>') => true,
            Some('=') => false,
            Some(':') | None => value.strict,
            Some(_) => return None,
        };
        same &= value.bound == bound.checked_mul(value.denominator) && value.strict == strict;
    }
    Some(same)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(bound: i64, strict: bool) -> Value {
        Value {
            expression: "x".into(),
            bound: Some(bound),
            strict,
            empty: false,
            intervals: Vec::new(),
            is_only_safe: false,
            denominator: 1,
        }
    }

    #[test]
    fn values_are_compared_only_in_known_forms() {
        let weak = [value(40, false)];
        for text in ["40", "sup: 40.", "x <= 40", "≤ 40", "sup: 40.\nx <= 40"] {
            assert_eq!(same_values(&weak, text), Some(true), "{text}");
        }
        for text in ["41", "-40", "x < 40", "sup: 4."] {
            assert_eq!(same_values(&weak, text), Some(false), "{text}");
        }
        for text in [
            "",
            "unbounded",
            "[0,40]",
            "0.40",
            "1, 40",
            "x <= 40\ny <= 40",
        ] {
            assert_eq!(same_values(&weak, text), None, "{text}");
        }
        let two = [value(3, true), value(-1, false)];
        assert_eq!(same_values(&two, "x < 3\ny <= -1"), Some(true));
    }
}

//! Results as JSON. Fields may be added here, never removed or changed.

use indexmap::IndexMap;
use serde::Serialize;

use super::Entry;
use crate::api::{Diagnostic, Stats, Value, ValueInterval};

const FORMAT: u32 = 1;

/// The one object that a run prints, with a result for each property.
#[derive(Serialize)]
pub struct Report<'a, R> {
    format: u32,
    results: Vec<R>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Fault<'a>>,
}

/// One property's object.
#[derive(Serialize)]
pub struct Checked<'a> {
    index: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    property: &'a str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    values: Vec<Measured<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
    #[serde(with = "Cost")]
    stats: Stats,
    #[serde(flatten)]
    attachments: IndexMap<&'static str, &'a serde_json::Value>,
}

#[derive(Serialize)]
struct Measured<'a> {
    expression: &'a str,
    bound: Option<i64>,
    strict: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    empty: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    intervals: Vec<Interval>,
}

#[derive(Serialize)]
struct Interval(#[serde(with = "Ends")] ValueInterval);

// Remote definitions keep serde out of the public types.
#[derive(Serialize)]
#[serde(remote = "ValueInterval")]
struct Ends {
    lower: i64,
    lower_strict: bool,
    upper: Option<i64>,
    upper_strict: bool,
}

#[derive(Serialize)]
#[serde(remote = "Stats")]
struct Cost {
    stored: u64,
    visited: u64,
    seconds: f64,
}

#[derive(Serialize)]
struct Fault<'a> {
    file: &'a str,
    line: Option<usize>,
    column: Option<usize>,
    message: &'a str,
    help: Option<&'a str>,
}

impl<'a, R> Report<'a, R> {
    pub fn new(results: impl IntoIterator<Item = R>, warnings: &'a [String]) -> Self {
        let results = results.into_iter().collect();
        Self {
            format: FORMAT,
            results,
            warnings,
            errors: Vec::new(),
        }
    }
}

impl<'a> Report<'a, ()> {
    /// The report of a run whose input could not be read.
    pub fn refusal(diagnostics: &'a [Diagnostic]) -> Self {
        let errors = diagnostics.iter().map(Fault::from).collect();
        Self {
            errors,
            ..Self::new([], &[])
        }
    }
}

impl<'a> From<&'a Entry> for Checked<'a> {
    fn from(entry: &'a Entry) -> Self {
        let outcome = &entry.outcome;
        Self {
            index: entry.index,
            name: entry.name.as_deref(),
            property: &entry.formula,
            verdict: outcome.verdict.name(),
            reason: outcome.reason.as_deref(),
            values: outcome.values.iter().map(Measured::from).collect(),
            warnings: &outcome.warnings,
            stats: outcome.stats,
            attachments: entry.attachments.iter().map(|a| (a.key, &a.json)).collect(),
        }
    }
}

impl<'a> From<&'a Value> for Measured<'a> {
    fn from(value: &'a Value) -> Self {
        Self {
            expression: &value.expression,
            bound: value.bound,
            strict: value.strict,
            empty: value.empty,
            intervals: value.intervals.iter().copied().map(Interval).collect(),
        }
    }
}

impl<'a> From<&'a Diagnostic> for Fault<'a> {
    fn from(diagnostic: &'a Diagnostic) -> Self {
        let (line, column) = diagnostic.position.unzip();
        Self {
            file: &diagnostic.file,
            line,
            column,
            message: &diagnostic.message,
            help: diagnostic.help.as_deref(),
        }
    }
}

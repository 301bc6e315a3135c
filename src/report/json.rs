//! Results as JSON. Fields may be added here, never removed or changed.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Entry, Point};
use crate::api::{Approximation, Diagnostic, Estimate, Stats, Value, ValueInterval};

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
    #[serde(skip_serializing_if = "Point::is_empty")]
    set: &'a Point,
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
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    approximate: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    certified: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    collision_probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimate: Option<Estimate>,
    #[serde(with = "Cost")]
    stats: Stats,
    #[serde(flatten)]
    attachments: IndexMap<&'static str, &'a serde_json::Value>,
}

#[derive(Serialize)]
struct Measured<'a> {
    expression: &'a str,
    bound: Option<serde_json::Value>,
    /// The bound as a fraction, if it is not an integer.
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<String>,
    strict: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    empty: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    only_safe: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    intervals: Vec<Interval>,
}

#[derive(Serialize)]
struct Interval {
    lower: serde_json::Value,
    lower_strict: bool,
    upper: Option<serde_json::Value>,
    upper_strict: bool,
}

// Remote definitions keep serde out of the public types.
#[derive(Serialize)]
#[serde(remote = "Stats")]
struct Cost {
    stored: u64,
    visited: u64,
    seconds: f64,
    resumed: u64,
    #[serde(skip_serializing_if = "is_zero")]
    spilled: u64,
    #[serde(skip_serializing_if = "is_zero")]
    sent: u64,
}

fn is_zero(number: &u64) -> bool {
    *number == 0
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
            set: &entry.point,
            index: entry.index,
            name: entry.name.as_deref(),
            property: &entry.formula,
            verdict: outcome.verdict.name(),
            reason: outcome.reason.as_deref(),
            values: outcome.values.iter().map(Measured::from).collect(),
            warnings: &outcome.warnings,
            approximate: outcome.approximate.is_some(),
            certified: outcome.certified,
            collision_probability: match outcome.approximate {
                Some(Approximation::Fingerprints(chance)) => Some(chance),
                _ => None,
            },
            estimate: outcome.estimate,
            stats: outcome.stats,
            attachments: entry.attachments.iter().map(|a| (a.key, &a.json)).collect(),
        }
    }
}

impl<'a> From<&'a Value> for Measured<'a> {
    fn from(value: &'a Value) -> Self {
        let is_whole = |number: i64| number % value.denominator == 0;
        let number = |number: i64| match is_whole(number) {
            true => (number / value.denominator).into(),
            false => (number as f64 / value.denominator as f64).into(),
        };
        let interval = |interval: &ValueInterval| Interval {
            lower: number(interval.lower),
            lower_strict: interval.lower_strict,
            upper: interval.upper.map(number),
            upper_strict: interval.upper_strict,
        };
        let fraction = value.bound.filter(|&bound| !is_whole(bound));
        Self {
            expression: &value.expression,
            bound: value.bound.map(number),
            exact: fraction.map(|bound| format!("{bound}/{}", value.denominator)),
            strict: value.strict,
            empty: value.empty,
            only_safe: value.is_only_safe,
            intervals: value.intervals.iter().map(interval).collect(),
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

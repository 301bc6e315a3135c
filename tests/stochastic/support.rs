//! Asks statistical queries of small models.

use std::time::Duration;

use tickproof::{Estimate, Model, Options, Outcome, Parameter, Verdict};

pub fn options() -> Options {
    Options::default()
        .threads(1)
        .timeout(Duration::from_secs(300))
        .statistical(Parameter::Alpha, 1e-5)
}

pub fn read(text: &str) -> Model {
    Model::parse("m.xta", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The outcome of the last of some queries, which are separated by ` ;; `.
pub fn outcome_with(text: &str, queries: &str, options: &Options) -> Outcome {
    let model = read(text);
    let property = |query| (model.property(query)).unwrap_or_else(|error| panic!("{error}"));
    let properties: Vec<_> = queries.split(" ;; ").map(property).collect();
    model.check(properties.last().unwrap(), options)
}

pub fn outcome(text: &str, queries: &str) -> Outcome {
    outcome_with(text, queries, &options())
}

#[track_caller]
pub fn estimate(text: &str, query: &str) -> Estimate {
    let outcome = outcome(text, query);
    let Some(estimate) = outcome.estimate else {
        panic!(
            "{query}: {:?} {:?}\n{text}",
            outcome.verdict, outcome.reason
        );
    };
    estimate
}

/// Asserts the mean of each query to six digits, where all runs give the same value.
#[track_caller]
pub fn computes(text: &str, expected: &[(&str, f64)]) {
    for &(query, truth) in expected {
        let mean = estimate(text, query).mean;
        let is_close = (mean - truth).abs() <= 1e-6 * truth.abs().max(1.0);
        assert!(is_close, "{query} is {mean}, not {truth}\n{text}");
    }
}

/// Asserts that the interval of each query is narrow and holds the true value.
#[track_caller]
pub fn estimates(text: &str, expected: &[(&str, f64)]) {
    for &(query, truth) in expected {
        let Estimate { low, high, .. } = estimate(text, query);
        let is_right = (low..=high).contains(&truth) && high - low < 0.1 * truth.max(1.0);
        assert!(is_right, "{query} is {low}..{high}, not {truth}\n{text}");
    }
}

/// Asserts a verdict, and a part of the reason for it.
#[track_caller]
pub fn ends_as(text: &str, query: &str, verdict: Verdict, says: &str) {
    let outcome = outcome(text, query);
    let reason = outcome.reason.unwrap_or_default();
    assert_eq!(outcome.verdict, verdict, "{query}: {reason}\n{text}");
    assert!(reason.contains(says), "{query}: {reason}");
}

/// A model whose one process stays in a location with this invariant.
pub fn flow(declarations: &str, invariant: &str) -> String {
    format!("{declarations} process P() {{ state a {{ {invariant} }}; init a; }} system P;")
}

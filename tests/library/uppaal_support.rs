//! Small Uppaal models, and assertions on what formulas say of them.

use std::time::Duration;

use tickproof::{Diagnostic, Model, Options, Outcome, Property, Verdict};

pub fn xta(text: &str) -> Model {
    Model::parse("m.xta", text).unwrap_or_else(|error| panic!("{error}"))
}

/// The declarations, and a process `P` with one edge `a -> b` that has these labels.
pub fn one_edge(declarations: &str, labels: &str) -> String {
    format!(
        "{declarations}\nprocess P() {{ state a, b; init a; trans a -> b {{ {labels} }}; }}\nsystem P;"
    )
}

pub fn outcome(model: &Model, property: &Property) -> Outcome {
    model.check(
        property,
        &Options::default().timeout(Duration::from_secs(60)),
    )
}

#[track_caller]
pub fn gives(model: &Model, verdict: Verdict, formulas: &[&str]) {
    for formula in formulas {
        let property = model.property(formula);
        let outcome = outcome(model, &property.unwrap_or_else(|error| panic!("{error}")));
        assert_eq!(outcome.verdict, verdict, "{formula}: {:?}", outcome.reason);
    }
}

#[track_caller]
pub fn holds(model: &Model, formulas: &[&str]) {
    gives(model, Verdict::Holds, formulas);
}

#[track_caller]
pub fn fails(model: &Model, formulas: &[&str]) {
    gives(model, Verdict::Fails, formulas);
}

/// Asserts the verdict, that its certificate is valid, and that its trace is a run.
#[track_caller]
pub fn evidenced(model: &Model, formula: &str, verdict: Verdict) {
    gives(model, verdict, &[formula]);
    let (property, options) = (model.property(formula).unwrap(), Options::default());
    let confirmed = model.certify(model.certificate(&property, &options).1.unwrap());
    assert_eq!(confirmed.unwrap()[0].verdict, verdict, "{formula}");
    let trace = model.trace(&property, &options).1.unwrap();
    assert!(model.replay(&trace).unwrap(), "{formula}: {trace}");
}

pub fn errors(name: &str, text: &str) -> Vec<Diagnostic> {
    Model::parse(name, text).unwrap_err().diagnostics
}

/// The text from where the diagnostic points to the end of that line.
pub fn marked(text: &str, diagnostic: &Diagnostic) -> String {
    let (line, column) = diagnostic.position.unwrap();
    let line = text.lines().nth(line - 1).unwrap_or_default();
    line.chars().skip(column - 1).collect()
}

/// Asserts that the first error points at `at`, and that its message or help says `says`.
#[track_caller]
pub fn first_says(text: &str, diagnostics: &[Diagnostic], at: &str, says: &str) {
    let first = &diagnostics[0];
    let told = format!("{first} {}", first.help.as_deref().unwrap_or_default());
    assert!(told.contains(says), "expected {says:?} in: {told}");
    assert!(
        marked(text, first).starts_with(at),
        "expected at {at:?}: {told}"
    );
}

//! `check --vacuity`.

use crate::support::{Scratch, bundled, run};

/// The kind and the formula of each finding, on Fischer's protocol with two processes.
fn findings(property: &str) -> Vec<String> {
    let fischer = bundled("models/fischer.xml");
    let flags = ["--set", "N=2", "--vacuity", "--json", "-q", property];
    let json = run(&[&["check", &fischer], &flags[..]].concat()).json();
    let vacuity = &json["results"][0]["vacuity"];
    assert_eq!(vacuity["undecided"], 0, "{json}");
    let word = |found: &serde_json::Value, key| found[key].as_str().unwrap().to_owned();
    let all = vacuity["findings"].as_array().unwrap().iter();
    all.map(|f| format!("{} {}", word(f, "kind"), word(f, "formula")))
        .collect()
}

#[test]
fn a_premise_that_is_never_true_is_named() {
    let both = ["premise P(1).cs && P(2).cs"];
    assert_eq!(findings("A[] (P(1).cs && P(2).cs imply id == 0)"), both);
    assert_eq!(findings("(P(1).cs && P(2).cs) --> id == 0"), both);
    assert_eq!(
        findings("A[] forall (i : id_t) (P(i).req && P(i).x > WRITE imply id == i)"),
        ["premise P(i).req && P(i).x > WRITE"]
    );
}

#[test]
fn only_the_largest_needless_subformulas_are_named() {
    assert_eq!(
        findings("A[] (P(1).cs imply (id == 1 || (P(2).req && id == 0)))"),
        ["subformula P(2).req && id == 0"]
    );
    assert_eq!(
        findings("A[] not (P(1).cs && id == 2 && P(2).x > 1)"),
        ["subformula P(2).x > 1"]
    );
    assert_eq!(
        findings("assert at P(1).cs: id <= N"),
        ["subformula P(1).cs"]
    );
}

#[test]
fn a_failure_has_needless_subformulas_too() {
    assert_eq!(
        findings("A[] (id <= N && not P(1).cs)"),
        ["subformula id <= N"]
    );
}

#[test]
fn a_tight_property_has_none() {
    assert_eq!(findings("A[] not (P(1).cs && P(2).cs)"), [""; 0]);
    assert_eq!(findings("A[] (P(1).cs imply id == 1)"), [""; 0]);
}

#[test]
fn the_equations_of_a_timesolver_file_are_judged() {
    let text = "CLOCKS: {x}\nCONTROL: {p}\nINITIALLY: x == 0\nPREDICATE: {X}\nSTART: X\n\
        EQUATIONS: {\n1: nu X = (p <= 1 || x > 5) && \\forall time(\\AllAct(X))\n}\n\
        INVARIANT:\np == 0 -> x <= 3\nTRANSITIONS:\n(p == 0, x >= 1)->(p = 1){x};\n";
    let scratch = Scratch::new().with("m.in", text);
    scratch
        .run(&["check", "m.in", "--vacuity"])
        .exits(0)
        .prints("does not depend on `x > 5`");
}

//! What each construct of a `.in` file means, and what is said about a wrong one.

use tickproof::{Model, Options, Verdict};

/// Declarations, then `equations`, then the sections in `rest`.
fn file(initially: &str, equations: &str, rest: &str) -> String {
    format!(
        "#define CA 3\nCLOCKS: {{x, y, z}}\nCONTROL: {{p(2), q = 5}}\n{initially}\n\
         PREDICATE: {{X, Y}}\nSTART: X\nEQUATIONS: {{\n{equations}\n}}\n{rest}"
    )
}

fn verdict(model: &Model) -> bool {
    let outcome = model.check(&model.properties().unwrap()[0], &Options::default());
    match outcome.verdict {
        Verdict::Holds => true,
        Verdict::Fails => false,
        _ => panic!("{outcome:?}"),
    }
}

fn holds(initially: &str, equations: &str, rest: &str) -> bool {
    verdict(&Model::parse("m.in", &file(initially, equations, rest)).unwrap())
}

fn formula(formula: &str, rest: &str) -> bool {
    holds("", &format!("1: nu X = {formula}"), rest)
}

/// Each diagnostic on a line, with its help.
pub fn errors(name: &str, text: &str) -> Vec<String> {
    let diagnostics = Model::parse(name, text).unwrap_err().diagnostics;
    let line = |d: &tickproof::Diagnostic| match &d.help {
        Some(help) => format!("{d} ({help})"),
        None => d.to_string(),
    };
    diagnostics.iter().map(line).collect()
}

#[test]
fn operators_bind_as_in_timesolver() {
    for (text, expected) in [
        ("TRUE || FALSE && FALSE", true),
        ("FALSE && FALSE |s| TRUE", true),
        ("TRUE || TRUE -> FALSE", false),
        ("FALSE -> FALSE -> FALSE", false),
        ("FALSE && (p == 1) || TRUE", true),
        ("FALSE && {p == 1} || TRUE", false),
        ("p == 0 && p == 1[p=1]", true),
        ("(p == 0 && p == 1)[p=1]", false),
    ] {
        assert_eq!(formula(text, ""), expected, "{text}");
    }
}

#[test]
fn time_operators_keep_their_operands_apart() {
    for (text, expected) in [
        (r"\exists time\rel[x < 2](x >= 2)", true),
        (r"\exists time\rel[x <= 2](x > 2)", false),
        (r"\forall time\rel[x >= 2](x <= 2)", true),
        (r"\forall time\rel[x >= 2](x < 2)", false),
        (r"\exists time(x == CA && (x - y == 3)[y])", true),
        (r"\forall time(x - y > 0)", false),
        ("AbleWaitInf", true),
        ("UnableWaitInf", false),
    ] {
        assert_eq!(formula(text, ""), expected, "{text}");
    }
}

#[test]
fn substitutions_run_from_the_outside_in_and_may_leave_the_declared_range() {
    assert!(formula("(p == 7)[p=7][p=9]", ""));
    assert!(formula("(p == 7 && q == 1)[p=7, q=1, p=9]", ""));
    assert!(formula("(p == 5)[p=q]", ""));
    assert!(formula(
        r"\ExistAct((p == 900)[p=q])",
        "TRANSITIONS: () -> (q=900);"
    ));
    assert!(formula(
        r"\exists time(x == 2 && (y == 2 && x == 0)[x][y=x][y])",
        ""
    ));
}

#[test]
fn a_transition_makes_its_last_copy_first_and_resets_after_that() {
    let start = "INITIALLY: x == 1 && y == 2 && z == 3";
    let after = |goal: &str| {
        let equation = format!(r"1: mu X = \ExistAct({goal})");
        holds(start, &equation, "TRANSITIONS: () -> {z} [[x=y], [y=z]];")
    };
    assert!(after("x == 3 && y == 3 && z == 0"));
    assert!(!after("x == 2"));
}

#[test]
fn the_last_value_that_a_transition_gives_counts() {
    let after = |updates: &str, goal: &str| {
        formula(
            &format!(r"\ExistAct({goal})"),
            &format!("TRANSITIONS: (p == 0) -> ({updates});"),
        )
    };
    assert!(after("p=1, p=0", "p == 0"));
    assert!(after("p=0, p=1", "p == 1"));
    assert!(after("p=0, q=0", "p == 0 && q == 0"));
}

#[test]
fn guards_and_invariants_take_any_condition() {
    let rest = "INVARIANT: p < 1 || q == 0 -> x <= CA  p == 1 -> x < 1
                TRANSITIONS: (p == 3 || (q >= 5 && p != 1), x > 2 && y <= 3) -> (p=1) {x};";
    assert!(formula(
        r"\forall time(x <= 3) && \exists time(x == 3)",
        rest
    ));
    assert!(formula(
        r"\exists time(\ExistAct(p == 1 && \forall time(y < 4)))",
        rest
    ));
    assert!(!formula(r"\exists time(x <= 2 && \ExistAct(TRUE))", rest));
}

#[test]
fn a_clock_that_initially_leaves_out_is_free() {
    assert!(holds("INITIALLY: x == 0", "1: nu X = x == 0", ""));
    assert!(!holds("INITIALLY: x == 0", "1: nu X = y == 0", ""));
}

#[test]
fn start_may_name_any_equation_without_changing_which_is_outer() {
    assert!(!holds("", "1: nu Y = TRUE 2: nu X = FALSE", ""));
    assert!(holds("", "1: nu Y = X; 2: mu X = Y", ""));
    assert!(!holds("", "1: mu Y = X; 2: nu X = Y", ""));
}

#[test]
fn a_predicate_may_be_negated_outside_its_cycle() {
    assert!(holds("", "1: nu X = Y -> FALSE 2: mu Y = Y", ""));
    assert_eq!(
        errors("m.in", &file("", "1: nu X = Y -> FALSE 2: mu Y = X", "")),
        [
            "m.in:8:11: `Y` stands under a negation inside its own cycle \
          (the left side of `->` is negated)"
        ]
    );
}

#[test]
fn a_define_can_be_overridden() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.in");
    let text = file(
        "",
        r"1: nu X = \forall time(x <= 3)",
        "INVARIANT: p == 0 -> x <= CA",
    );
    std::fs::write(&path, text).unwrap();
    assert!(verdict(&Model::load(&path).unwrap()));
    assert!(!verdict(&Model::load_with(&path, &[("CA", 4)]).unwrap()));
    let unknown = Model::load_with(&path, &[("CB", 4)]).unwrap_err();
    assert_eq!(
        unknown.diagnostics[0].help.as_deref(),
        Some("did you mean `CA`?")
    );
    let large = Model::load_with(&path, &[("CA", i32::MIN)]).unwrap_err();
    assert_eq!(large.diagnostics[0].position, Some((10, 27)));
}

#[test]
fn one_run_finds_several_errors() {
    let transitions = "TRANSITIONS:\n(p == 0, x < CB) -> (p=1);\n(p == 0) -> (x=1);\n\
                       (p == 0 -> (p=1);\n(x != 1) -> ;\n(x < 1073741824) -> ;";
    assert_eq!(
        errors("m.in", &file("", "1: nu X = Y && Z", transitions)),
        [
            "m.in:8:11: `Y` has no equation",
            "m.in:8:16: unknown predicate `Z`",
            "m.in:11:14: unknown constant `CB` (did you mean `CA`?)",
            "m.in:12:14: `x` is a clock, but a control variable is needed here",
            "m.in:13:9: expected `)`, found `-`",
            "m.in:14:4: a clock cannot be tested with `!=` (give the cases `<` and `>` one by one)",
            "m.in:15:6: this constant is over the limit of 1073741823",
        ]
    );
}

#[test]
fn errors_in_equations_name_their_place() {
    for (equations, expected) in [
        (
            "1: nu X = TRUE 2: mu X = TRUE",
            "8:22: `X` has two equations",
        ),
        (
            r"1: nu X = \Allact(X)",
            "8:12: unknown operator `Allact` (did you mean `AllAct`?)",
        ),
        ("1: xu X = X", "8:4: expected `mu` or `nu`, found `xu`"),
        (
            "1: nu X = X[x=y, z]",
            "8:13: a copy stands alone in its `[...]`",
        ),
        (
            "1: nu X = /* X",
            "8:11: expected a formula, found a comment that is never closed",
        ),
        ("1: nu Y = TRUE", "6:8: `X` has no equation"),
    ] {
        assert_eq!(
            errors("m.in", &file("", equations, "")),
            [format!("m.in:{expected}")]
        );
    }
}

#[test]
fn every_prefix_of_a_file_is_read_or_refused() {
    let text = include_str!("../../fuzz/seeds/in/all.in");
    let read = |end| {
        text.get(..end)
            .is_some_and(|text| Model::parse("m.in", text).is_ok())
    };
    let accepted: Vec<_> = (0..=text.len()).filter(|&end| read(end)).collect();
    assert!(accepted[0] > text.find("EQUATIONS").unwrap());
    assert_eq!(accepted.last(), Some(&text.len()));
}

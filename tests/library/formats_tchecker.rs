//! What each construct of a `.tck` file means, and what is said about a wrong one.

use tickproof::{Model, Options, Verdict};

use super::formats_timesolver::errors;

const HEADER: &str = "system:s\nevent:a\nevent:b\nclock:1:x\nclock:2:c\n\
                      int:1:-9:9:2:i\nint:3:0:9:1:v\nprocess:P\n";

fn verdict(lines: &str, formula: &str) -> Verdict {
    let model = Model::parse("m.tck", &format!("{HEADER}{lines}")).unwrap();
    model
        .check(&model.property(formula).unwrap(), &Options::default())
        .verdict
}

fn holds(lines: &str, formula: &str) -> bool {
    match verdict(lines, formula) {
        Verdict::Holds => true,
        Verdict::Fails => false,
        other => panic!("{formula}: {other:?}"),
    }
}

/// One edge with these attributes, to a location in which no time passes.
fn edge(attributes: &str) -> String {
    format!("location:P:s{{initial:}}\nlocation:P:t{{urgent:}}\nedge:P:s:t:a{{{attributes}}}\n")
}

#[test]
fn terms_bind_as_in_tchecker() {
    for (guard, expected) in [
        ("1 + i * 3 == 7", true),
        ("8 - 3 - i == 3", true),
        ("-7 / i == -3 && -7 % i == -1", true),
        ("!i == 1", true),
        ("!i - 2", true),
        ("!(i == 2 && v[0] == 1)", false),
        ("i", true),
        ("i - 2", false),
        ("i[0] == 2", true),
        ("1 < i <= 2", true),
        ("1 < i < 2", false),
        ("(if i > 1 && v[i] == 1 then 4 else 5) == 4", true),
        ("i == 2 : provided: v[0] == 0", false),
    ] {
        assert_eq!(
            holds(&edge(&format!("provided: {guard}")), "E<> P.t"),
            expected,
            "{guard}"
        );
    }
}

#[test]
fn a_constraint_on_clocks_may_be_turned_chained_or_negated() {
    for (guard, meaning) in [
        ("x > i", "x > 2"),
        ("3 >= x", "x <= 3"),
        ("1 < x <= i + 1", "x > 1 && x <= 3"),
        ("!(x < 2)", "x >= 2"),
        ("!x >= i", "x < 2"),
        ("(c[i - 1] == 4 && i)", "x == 4"),
        ("x < c[0]", "false"),
        ("-1 < x - c[1]", "true"),
    ] {
        let formula =
            format!("forall time ((({meaning}) imply <a> true) && (({meaning}) || [a] false))");
        assert!(
            holds(&edge(&format!("provided: {guard}")), &formula),
            "{guard}"
        );
    }
}

#[test]
fn statements_run_in_order() {
    for (statements, result) in [
        ("i = 0; v[i] = 5; nop; i = v[0] + 1;", "i == 6"),
        ("i = 1 : do: i = i * 3", "i == 3"),
        (
            "if i == 2 then i = 3; else i = 4 end; if i == 2 then i = 5 end",
            "i == 3",
        ),
        (
            "local k; while k < 3 do v[k] = k + 4; k = k + 1 end",
            "v[0] == 4 && v[2] == 6",
        ),
        ("local k = 40000; i = k / 10000", "i == 4"),
        (
            "while i > 0 do local t[2]; local k; t[1] = t[1] + 1; k = k + 1; v[i] = t[1] + k; i = i - 1 end",
            "v[1] == 2 && v[2] == 2",
        ),
        (
            "x = 0; c[0] = x + 3; c[1] = i + c[0]",
            "c[0] == 3 && c[1] == 5",
        ),
        ("x = 7; if i then c[i - 1] = x end", "c[1] == 7"),
    ] {
        let formula = format!("(E<> P.t) && A[] (P.t imply {result})");
        assert!(
            holds(&edge(&format!("do: {statements}")), &formula),
            "{statements}"
        );
    }
}

#[test]
fn a_value_out_of_range_disables_the_step_but_a_bad_index_is_an_error() {
    assert!(!holds(&edge("do: i = 10"), "E<> P.t"));
    assert!(!holds(&edge("do: v[0] = i - 3; v[0] = 0"), "E<> P.t"));
    assert_eq!(
        verdict(&edge("do: v[i + 1] = 0"), "E<> P.t"),
        Verdict::Error
    );
}

#[test]
fn a_vector_runs_its_updates_in_the_order_written() {
    let pair = edge("do: i = 3") + "process:Q\nlocation:Q:q{initial:}\nedge:Q:q:q:b{do: i = 4}\n";
    assert!(holds(&format!("{pair}sync:P@a:Q@b"), "E<> P.t && i == 4"));
    assert!(holds(&format!("{pair}sync:Q@b:P@a"), "E<> P.t && i == 3"));
}

#[test]
fn a_weak_part_joins_if_it_can_and_is_not_missed_otherwise() {
    let with = |initial: &str, sync: &str| {
        let mark = |name| if name == initial { "{initial:}" } else { "" };
        let (q, r) = (mark("q"), mark("r"));
        edge("") + &format!("process:Q\nlocation:Q:q{q}\nlocation:Q:r{r}\nedge:Q:q:r:b\n{sync}")
    };
    assert!(holds(&with("q", "sync:P@a:Q@b?"), "A[] P.t == Q.r"));
    assert!(holds(&with("r", "sync:P@a:Q@b?"), "E<> P.t"));
    assert!(!holds(&with("r", "sync:P@a:Q@b"), "E<> P.t"));
}

#[test]
fn locations_have_labels_urgency_and_invariants() {
    let lines = "location:P:s{initial: : labels: one, both : invariant: x <= late}\n\
                 location:P:t{initial: :\n committed: : labels: both}  # on two lines\n\
                 process:Q\nlocation:Q:q{initial:}\nedge:Q:q:q:a{do: i = 0}\nint:1:0:5:4:late";
    assert!(holds(lines, "A[] both && one == P.s && x <= 4"));
    assert!(holds(lines, "A[] P.t imply x == 0 && i == 2"));
    assert!(!holds(lines, "P.s") && !holds(lines, "P.t"));
}

#[test]
fn a_misspelt_attribute_is_warned_of_once() {
    let lines = "location:P:s{initial: : invarient: x < 1}\nlocation:P:t{invarient: x < 2}";
    let model = Model::parse("m.tck", &format!("{HEADER}{lines}")).unwrap();
    let warnings = model.warnings();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].starts_with("m.tck:9:25: the attribute `invarient` is ignored"));
}

#[test]
fn one_run_finds_several_errors() {
    let lines = "location:P:start{initial: : invariant: y < 1}\nlocaton:P:t\n\
                 edge:P:strat:start:a\nedge:P:start:start:a{provided: i == 1 || i == 2}\n\
                 int:1:0:1:2:j\nevent:a\nsync:P@a:P@b";
    assert_eq!(
        errors("m.tck", &format!("{HEADER}{lines}")),
        [
            "m.tck:9:40: unknown variable `y`",
            "m.tck:10:1: unknown declaration `locaton` (did you mean `location`?)",
            "m.tck:11:8: unknown location `strat` (did you mean `start`?)",
            "m.tck:12:39: this format has no `||` (write `!(!a && !b)`, or one edge for each case)",
            "m.tck:13:11: `j` starts at 2, outside its range [0,1]",
            "m.tck:14:7: `a` is declared twice",
            "m.tck:15:10: process `P` stands twice in one `sync`",
        ]
    );
}

#[test]
fn errors_in_attributes_name_their_place() {
    for (attribute, expected) in [
        ("provided: x != 1", "24: a clock cannot be tested with `!=`"),
        (
            "provided: x < 1073741824",
            "28: this constant is over the limit of 1073741823",
        ),
        (
            "provided: x * 2 < 1",
            "24: the only arithmetic on clocks is",
        ),
        (
            "provided: !(x == 1)",
            "25: of the constraints on clocks only one",
        ),
        ("provided: v == 1", "24: the array `v` needs an index"),
        (
            "provided: 3 > i > 1",
            "24: only `<` and `<=` can be chained",
        ),
        (
            "do: i = x",
            "22: a clock cannot stand where an integer is needed",
        ),
        (
            "do: if x < 1 then nop end",
            "21: a clock cannot stand where an integer is needed",
        ),
        (
            "do: x = -1",
            "22: a clock cannot be set with a negative constant",
        ),
        ("do: local i", "24: `i` is declared twice"),
        ("do: local t[i]", "26: a size is a constant of at least 1"),
        (
            "do: while i do local k end; i = k",
            "46: unknown variable `k`",
        ),
        ("do: if i then nop", "31: expected `end`, found `}`"),
        (
            "do: i = 1 i = 2",
            "24: expected `;` or the end of the attribute, found `i`",
        ),
    ] {
        let found = errors("m.tck", &format!("{HEADER}{}", edge(attribute)));
        assert!(
            found[0].starts_with(&format!("m.tck:11:{expected}")),
            "{attribute}: {found:?}"
        );
    }
}

#[test]
fn a_process_needs_an_initial_location() {
    let found = errors("m.tck", &format!("{HEADER}location:P:s"));
    assert!(found[0].starts_with("m.tck:8:9: process `P` has no initial location"));
}

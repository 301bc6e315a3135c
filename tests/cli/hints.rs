//! The warnings about Zeno runs, timelocks and missing paths, which the library gives too.

use tickproof::{Model, Options, Verdict};

fn check(edges: &str, property: &str) -> (Verdict, String) {
    let text = format!(
        "clock x; process P() {{ state a {{ x <= 5 }}, b, c {{ x <= 5 }}; init a; trans {edges}; }} system P;"
    );
    let model = Model::parse("m.xta", &text).unwrap();
    let outcome = model.check(&model.property(property).unwrap(), &Options::default());
    (outcome.verdict, outcome.warnings.join("\n"))
}

const ZENO: &str = "a -> a {}, a -> b {}";
const TIMELOCK: &str = "a -> c {}, a -> b {}";

#[test]
fn a_verdict_that_needs_time_to_stop_names_the_flag() {
    let flag = "with `--paths divergent` the property";
    let fails = |how| {
        (
            Verdict::Fails,
            format!("the counterexample {how}; {flag} holds"),
        )
    };
    assert_eq!(check(ZENO, "A<> P.b"), fails("is a Zeno run"));
    assert_eq!(check(ZENO, "accept P.a"), fails("is a Zeno run"));
    assert_eq!(check(TIMELOCK, "P.a --> P.b"), fails("ends in a timelock"));
    let witness = format!("the witness is a Zeno run; {flag} fails");
    assert_eq!(check(ZENO, "E[] P.a"), (Verdict::Holds, witness));
}

#[test]
fn other_verdicts_get_no_hint() {
    assert_eq!(check(ZENO, "A<> P.c"), (Verdict::Fails, String::new()));
    assert_eq!(check(TIMELOCK, "E<> P.c"), (Verdict::Holds, String::new()));
    assert_eq!(
        check(ZENO, "paths divergent; A<> P.b"),
        (Verdict::Holds, String::new())
    );
    assert_eq!(
        check(ZENO, "fair P.b; A<> P.b"),
        (Verdict::Holds, String::new())
    );
}

#[test]
fn having_no_path_is_a_warning() {
    let (verdict, warning) = check(ZENO, "fair P.c; A[] false");
    assert_eq!(verdict, Verdict::Holds);
    assert!(warning.starts_with("no fair path leaves"), "{warning}");
    let (verdict, warning) = check("a -> c {}", "paths divergent; E<> P.c");
    assert_eq!(verdict, Verdict::Fails);
    assert!(
        warning.starts_with("no time-divergent path leaves"),
        "{warning}"
    );
}

//! Which edge, receiver and branch a step takes, and what tests of a probability say.

use tickproof::{Model, Verdict};

use crate::support::{computes, ends_as, estimates, options, outcome};

const UNUSED_PRIORITY: &str = "chan unused; chan priority default < unused;";
const ANY_STRATEGY: &str = "strategy Any = control: A[] true ;; ";

#[test]
fn neither_a_priority_nor_a_strategy_changes_the_choice_of_edges() {
    for kind in ["chan", "broadcast chan"] {
        let model = format!(
            "{kind} c; chan never; int[0,4] got;
            process S() {{ state a {{ ; 1 }}, sent, silent; init a;
                trans a -> sent {{ sync c!; }}, a -> silent {{ }}; }}
            process R() {{ state a, b; init a;
                trans a -> b {{ select i : int[1,4]; sync c?; assign got = i; }}; }}
            process Lonely() {{ state a {{ ; 9 }}; init a; trans a -> a {{ sync never!; }}; }}
            system S, R, Lonely;"
        );
        let prioritised = format!("{UNUSED_PRIORITY} {model}");
        for (query, truth) in [
            ("Pr[<=20; 3000](<> S.sent)", 0.5),
            ("Pr[<=20; 3000](<> got == 2)", 0.125),
            ("Pr[<=1; 3000]([] S.a)", (-1_f64).exp()),
        ] {
            estimates(&prioritised, &[(query, truth)]);
            let under = format!("{ANY_STRATEGY}{query} under Any");
            estimates(&model, &[(query, truth), (&under, truth)]);
        }
    }
}

#[test]
fn a_priority_that_applies_gives_the_step_to_the_higher_edge() {
    let model = "broadcast chan high; chan priority default < high;
        process P() { state a { ; 1 }, b, c; init a; trans a -> b { sync high!; }, a -> c { }; }
        system P;";
    computes(model, &[("Pr[<=50; 100](<> P.b)", 1.0)]);
}

/// A broadcast whose receiver has a branchpoint, with the weights 1 and `weight`.
fn branching(sender: &str, receiver: &str, weight: &str) -> String {
    format!(
        "broadcast chan c; int w = 1, other;
        process S() {{ state a {{ ; 1 }}, b; init a; trans a -> b {{ sync c!; assign {sender}; }}; }}
        process R() {{ state a, left, right; branchpoint fork; init a;
            trans a -> fork {{ sync c?; {receiver} }}, fork -> left {{ assign w = 1; probability 1; }},
                  fork -> right {{ assign w = 1; probability {weight}; }}; }}
        system S, R;"
    )
}

#[test]
fn weights_are_evaluated_when_the_step_reaches_the_branchpoint() {
    for (sender, receiver) in [
        ("w = 4", ""),
        ("w = 4", "assign other = 1;"),
        ("other = 1", "assign w = 4;"),
    ] {
        let model = branching(sender, receiver, "w");
        estimates(&model, &[("Pr[<=50; 3000](<> R.right)", 0.8)]);
        computes(
            &model,
            &[
                ("Pr[<=50; 50](<> w == 4)", 0.0),
                ("Pr[#<=1; 50](<> R.left || R.right)", 1.0),
            ],
        );
    }
    for (weight, says) in [("w - 2", "weight -2"), ("1 / w", "1 / 0")] {
        let model = branching("w = 0", "", weight);
        ends_as(&model, "Pr[<=50](<> R.left)", Verdict::Error, says);
    }
}

#[test]
fn chains_and_cycles_of_branchpoints_are_passed_within_one_step() {
    for (labels, truth) in [
        ("two -> b { }, two -> c { }", 0.25),
        ("two -> b { }, two -> one { }", 1.0 / 3.0),
        (
            "two -> b { guard n == 1; }, two -> c { guard n == 0; }",
            0.5,
        ),
    ] {
        let model = format!(
            "int n; process P() {{ state a {{ ; 1 }}, b, c; branchpoint one, two; init a;
                trans a -> one {{ assign n = 1; }}, one -> c {{ }}, one -> two {{ }}, {labels}; }}
            system P;"
        );
        estimates(&model, &[("Pr[#<=1; 3000](<> P.b)", truth)]);
        computes(&model, &[("Pr[<=50; 50]([] P.a || P.b || P.c)", 1.0)]);
    }
}

#[test]
fn a_receiver_sees_the_updates_of_the_senders_branch() {
    let model = "broadcast chan c; int w = 1, sent, got;
        process S() { state a { ; 1 }, b; branchpoint fork; init a;
            trans a -> fork { sync c!; assign w = 3; }, fork -> b { assign sent = 1; probability w; },
                  fork -> b { assign sent = 2; }; }
        process R() { state a, b; init a; trans a -> b { sync c?; assign got = sent; }; }
        system S, R;";
    estimates(model, &[("Pr[<=50; 3000](<> got == 1)", 0.75)]);
}

#[test]
fn every_probability_lies_from_0_to_1() {
    for (query, verdict) in [
        ("Pr[<=1](<> false) >= 0", Verdict::Holds),
        ("Pr[<=1](<> false) > 0", Verdict::Fails),
        ("Pr[<=1](<> false) < 0", Verdict::Fails),
        ("Pr[<=1](<> false) <= 0", Verdict::Holds),
        ("Pr[<=1](<> true) <= 1", Verdict::Holds),
        ("Pr[<=1](<> true) < 1", Verdict::Fails),
        ("Pr[<=1](<> true) > 1", Verdict::Fails),
        ("Pr[<=1](<> true) > 0", Verdict::Holds),
    ] {
        let model = "process P() { state a; init a; } system P;";
        assert_eq!(outcome(model, query).verdict, verdict, "{query}");
    }
}

#[test]
fn saved_options_are_honoured_or_warned_of() {
    let read = |key: &str, value: &str| {
        let text = format!(
            r#"<nta><template><name>P</name><location id="a"/><init ref="a"/></template>
<system>system P;</system><queries>
<option key="{key}" value="{value}"/></queries></nta>"#
        );
        Model::parse("m.xml", &text).unwrap()
    };
    let runs = |model: Model| {
        assert_eq!(model.warnings(), [""; 0]);
        let property = model.property("Pr[<=1](<> true) >= 0.5").unwrap();
        model.check(&property, &options()).samples.unwrap().runs
    };
    let usual = runs(read("--search-order", "1"));
    for key in ["--upper-delta", "--lower-delta", "--udelta"] {
        assert!(4 * runs(read(key, "0.25")) < usual, "{key}");
    }
    for (key, value, says) in [("--colour", "1", "unknown"), ("--alpha", "7", "`7`")] {
        let warnings = read(key, value).warnings();
        assert!(
            warnings[0].contains("m.xml:3:1") && warnings[0].contains(says),
            "{warnings:?}"
        );
    }
}

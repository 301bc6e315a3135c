//! Shrunk problems that the product once got wrong or left undecided.

use crate::compare::{Expected, assert_agrees};
use crate::judge::{Answer, BEYOND};
use crate::print::Text;
use crate::syntax::{Measure, Term};

#[track_caller]
fn gives(model: &str, property: &str, answer: Answer, measure: Option<Measure>) {
    let text = Text {
        file: "model",
        model: model.into(),
        property: Some(property.into()),
    };
    let has_certificate = measure.is_none();
    let measure = measure.map(|measure| (measure, Term::Clock(1)));
    assert_agrees(
        &text,
        &Expected {
            answer,
            measure,
            has_certificate,
        },
    );
}

#[test]
fn symmetry_ends_with_plain_inclusion() {
    let model = "
        typedef scalar[3] id_t;
        int[0,2] v = 1;
        process P(const id_t id) {
            clock x;
            state a { x <= 1 }, b { x < 2 };
            init a;
            trans a -> b { assign x = 0; }, b -> b { guard x <= 1; assign x = 0; },
                  b -> a { assign v = (v + 1) % 3; };
        }
        system P;";
    gives(model, "A[] true;", Answer::Truth(true), None);
}

#[test]
fn a_copy_of_an_unbounded_clock_is_unbounded() {
    let model = "
        clock x, y;
        process P() { state a; init a; trans a -> a { assign x = 0; }; }
        process Q() { state a, b; init a; trans b -> a { assign y = x; }; }
        system P, Q;";
    gives(
        model,
        "sup{x <= 0}: y;",
        Answer::Cells([BEYOND].into()),
        Some(Measure::Sup),
    );
}

#[test]
fn a_committed_location_entered_at_any_time_sees_every_value() {
    let model = "
        clock x;
        process P() { state a, b; commit b; init a; trans a -> b { }; }
        system P;";
    gives(
        model,
        "bounds{P.b}: x;",
        Answer::Cells((0..=BEYOND).collect()),
        Some(Measure::Bounds),
    );
}

#[test]
fn a_vector_is_a_step_on_the_event_of_each_part_that_moves() {
    for (first, second) in [("", ""), ("?", ""), ("", "?"), ("?", "?")] {
        let model = format!(
            "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x
            process:P\nlocation:P:l{{initial:}}\nedge:P:l:l:a
            process:Q\nlocation:Q:l{{initial:}}\nedge:Q:l:l:b
            process:R\nlocation:R:l{{initial:}}
            sync:P@a{first}:Q@b{second}:R@c?\n"
        );
        let property = "<a> true && <b> true && [c] false && [-a] false && [-b] false;";
        gives(&model, property, Answer::Truth(true), None);
    }
}

#[test]
fn a_clock_that_the_property_tests_in_one_location_keeps_its_limits_before() {
    let model = "
        clock x, y;
        process P() { state a, b { x <= 1 }, c; init a; trans a -> b { }, c -> a { assign y = 0; }; }
        system P;";
    let below_one = Answer::Cells([1].into());
    gives(
        model,
        "sup{P.b && y < 1}: x;",
        below_one,
        Some(Measure::Sup),
    );

    let model = "
        typedef scalar[2] id_t;
        clock z, x[id_t];
        process P(const id_t id) {
            state a, b, c, d;
            init a;
            trans a -> b { }, b -> c { }, c -> d { assign z = 0; };
        }
        system P;";
    let property =
        "A[] forall (i : id_t) forall (j : id_t) not (P(j).c && z <= 1 && x[i] > 1 && P(i).a);";
    gives(model, property, Answer::Truth(true), None);
}

#[test]
fn limits_follow_a_variable_that_the_property_assigns() {
    let model = "
        typedef scalar[2] id_t;
        clock x, y;
        int[0,1] v;
        process P(const id_t id) {
            state a, b, c;
            init a;
            trans a -> b { guard v == 1 && x < 1 && y > 1; }, c -> c { assign v = 0; };
        }
        system P;";
    let property = "forall time (assign {v = 1} (A[] forall (i : id_t) not P(i).b));";
    gives(model, property, Answer::Truth(true), None);
}

#[test]
fn a_clock_inherits_any_value_from_a_copy_or_from_the_initial_zone() {
    let unbounded = || Answer::Cells([BEYOND].into());
    let model = "
        clock x, y;
        process P() {
            state a { x <= 3 }, b;
            commit b;
            init a;
            trans a -> a { assign x = 0; }, a -> b { assign x = y; };
        }
        system P;";
    gives(model, "sup{P.b}: x;", unbounded(), Some(Measure::Sup));
    let model = "CLOCKS: {x, y} CONTROL: {p} INITIALLY: y == 1
        PREDICATE: {X} START: X EQUATIONS: {1: nu X = TRUE}";
    gives(model, "sup{y == 1}: x;", unbounded(), Some(Measure::Sup));
    let model = model.replace("y == 1", "y > 1") + " INVARIANT: p == 0 -> y < 2";
    gives(&model, "sup: x;", unbounded(), Some(Measure::Sup));
}

#[test]
fn inductive_ranges_over_a_variable_that_nothing_assigns() {
    let model = "clock x; int[0,1] v; process P() { state a; init a; } system P;";
    let text = Text {
        file: "model",
        model: model.into(),
        property: Some("inductive: v > 0 imply x <= 3;".into()),
    };
    let expected = Expected {
        answer: Answer::Truth(false),
        measure: None,
        has_certificate: false,
    };
    assert_agrees(&text, &expected);
}

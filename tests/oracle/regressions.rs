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

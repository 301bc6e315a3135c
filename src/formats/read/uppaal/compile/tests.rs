//! Tests of the structure of compiled models and formulas, which verdicts alone do not show.

use crate::formats::read::{Document, Layout, Source};
use crate::logic::{Formula, PathOperator, Query, Question};
use crate::model::Expr;

const LOCK: &str =
    "typedef scalar[3] id_t; id_t owner; bool flag[id_t]; int n; broadcast chan all;";

fn read(text: &str) -> Document {
    Document::read(Source::new("m.xta", text), &[]).unwrap_or_else(|error| panic!("{error}"))
}

fn lock(declarations: &str, labels: &str) -> Document {
    read(&format!(
        "{LOCK} {declarations} process P(const id_t id) {{ clock x; int own; state a, b; init a;
            trans a -> b {{ assign owner = id, flag[id] = true, own++; }}, b -> a {{ {labels} }}; }} system P;"
    ))
}

fn query(document: &Document, text: &str) -> Query {
    let stated = document.properties(&Source::new("q", text), Layout::Single);
    stated
        .unwrap_or_else(|error| panic!("{error}"))
        .remove(0)
        .query
}

#[test]
fn a_variable_that_nothing_assigns_takes_no_slot() {
    let network = read("int limit = 5, shared, unused[9]; void set(int &v) { v = 1; }
        process P(int &v, int delay) { clock x; state a { x <= limit + delay }; init a; trans a -> a { assign set(v); }; }
        Q = P(shared, 2); system Q;").network;
    let names: Vec<_> = network.slots.iter().map(|slot| &*slot.name).collect();
    assert_eq!(names, ["shared", "Q"]);
    assert_eq!(
        network.processes[0].locations[0].invariant.fixed[0]
            .bound
            .value(),
        7
    );
}

#[test]
fn choices_with_false_guards_make_no_edges() {
    let network = read("bool even(int i) { return i % 2 == 0; } int n;
        process P() { state a; init a; trans a -> a { select i : int[0,4]; guard n == 0 && even(i); assign n = i; }; }
        system P;").network;
    let selections: Vec<_> = network.edges.iter().map(|edge| &*edge.selection).collect();
    assert_eq!(selections, ["i = 0", "i = 2", "i = 4"]);
}

fn invariant(document: &Document, text: &str) -> Formula {
    match query(document, &format!("A[] {text}")).question {
        Question::Holds(Formula::Path(path)) => match path.operator {
            PathOperator::Always(body) => body,
            other => panic!("{other:?}"),
        },
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_discrete_formula_is_one_flat_test() {
    let text = "forall (i : id_t) forall (j : id_t) P(i).b && P(j).b imply i == j";
    let Formula::Test(test) = invariant(&lock("", ""), text) else {
        panic!("expected one test");
    };
    assert_eq!(test.text, text);
    assert!(matches!(test.value, Expr::All(pairs) if pairs.len() == 6));
}

#[test]
fn the_text_of_a_test_has_values_for_names_bound_outside_it() {
    let text = "forall (i : int[-1,0]) P(0).x > i || (exists (j : int[0,1]) P(0).own == i - j)";
    let Formula::And(copies) = invariant(&lock("", ""), text) else {
        panic!("expected a conjunction");
    };
    let Formula::Or(parts) = &copies[0] else {
        panic!("expected a disjunction");
    };
    let [Formula::Clock(clock), Formula::Test(test)] = parts.as_slice() else {
        panic!("{parts:?}");
    };
    assert_eq!(clock.text, "P(0).x > (-1)");
    assert_eq!(test.text, "(exists (j : int[0,1]) P(0).own == (-1) - j)");
}

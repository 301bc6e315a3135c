//! The oracle against itself, with no use of the product.

use crate::generate::{Family, MOST_STATES};
use crate::judge::{self, Answer, Precision};
use crate::print;
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::*;

/// Compares the answers that both sides have, and counts them.
fn agreeing(
    network: &Network,
    queries: &[Query],
    left: &[Option<Answer>],
    right: &[Option<Answer>],
) -> usize {
    let mut compared = 0;
    for (query, pair) in queries.iter().zip(left.iter().zip(right)) {
        if let (Some(left), Some(right)) = pair {
            assert_eq!(left, right, "{:#?}", print::text(network, query, 1));
            compared += 1;
        }
    }
    compared
}

/// If regions were too coarse for diagonals, copies or `x = c`, finer ones would show it.
#[test]
fn finer_regions_give_the_same_answers() {
    let mut compared = 0;
    for family in [Family::Equations, Family::Modal, Family::Inductive] {
        for seed in 0..40 {
            let (network, queries) = family.candidates(seed);
            let mut finer = Precision::default();
            for x in 1..=network.clocks {
                for y in 0..x {
                    finer.observe(&network, &Constraint::new(x, Relation::Less, 5).minus(y));
                }
            }
            let usual = judge::answers(&network, &queries, MOST_STATES);
            let fine = judge::answers_from(&finer, &network, &queries, MOST_STATES);
            compared += agreeing(&network, &queries, &usual, &fine);
        }
    }
    assert!(compared > 3_000, "only {compared} were compared");
}

/// Cycles and fixpoints are two roads to TCTL, so each tests the other.
#[test]
fn paths_agree_with_the_equations_for_tctl() {
    let mut compared = 0;
    for seed in 0..60 {
        let (network, mut queries) = Family::Tctl.candidates(seed);
        // Under a connective, TCTL too is judged in every initial state.
        for formula in queries.iter_mut().flat_map(Query::formulas_mut) {
            *formula = Formula::Const(true).and(formula.clone());
        }
        let mut translated = queries.clone();
        for formula in translated.iter_mut().flat_map(Query::formulas_mut) {
            formula.rewrite(&mut translate);
        }
        let on_paths = judge::answers(&network, &queries, MOST_STATES);
        let by_equations = judge::answers(&network, &translated, MOST_STATES);
        compared += agreeing(&network, &queries, &on_paths, &by_equations);
    }
    assert!(compared > 1_500, "only {compared} were compared");
}

/// Replaces an operator without a time bound, whose operands have no free variable.
fn translate(formula: &mut Formula) {
    let always = Formula::Const(true);
    *formula = match formula.clone() {
        Formula::Until(Exists, Within::Ever, pair) => some_until(*pair),
        Formula::Eventually(Exists, Within::Ever, q) => some_until([always, *q]),
        Formula::Always(Exists, Within::Ever, p) => some_always(*p),
        Formula::Always(Forall, Within::Ever, p) => some_until([always, p.negated()]).negated(),
        Formula::Eventually(Forall, Within::Ever, q) => some_always(q.negated()).negated(),
        Formula::Until(Forall, Within::Ever, pair) => {
            let [not_p, not_q] = pair.map(Formula::negated);
            some_until([not_q.clone(), not_p.and(not_q.clone())])
                .or(some_always(not_q))
                .negated()
        }
        other => other,
    };
}

/// The fixpoint of the body, which is given `<-> X`. X is none of its operands' variables.
fn fixpoint(
    greatest: bool,
    operands: &[&Formula],
    body: impl FnOnce(Formula) -> Formula,
) -> Formula {
    let mut variable = 0;
    for operand in operands {
        operand.walk(&mut |part| {
            if let Formula::System(equations) = part {
                variable = equations
                    .iter()
                    .fold(variable, |next, e| next.max(e.variable + 1));
            }
        });
    }
    let body = body(Formula::Step(
        Exists,
        Steps::ANY,
        Box::new(Formula::Variable(variable)),
    ));
    Formula::System(vec![Equation {
        greatest,
        variable,
        body,
    }])
}

fn some_until([p, q]: [Formula; 2]) -> Formula {
    fixpoint(false, &[&p, &q], |again| {
        let goal = q.clone().or(p.clone().and(again));
        Formula::Relativized(Exists, Box::new([p.clone().or(q.clone()), goal]))
    })
}

fn some_always(p: Formula) -> Formula {
    fixpoint(true, &[&p], |again| {
        let ends = Formula::WaitsForever.or(Formula::Time(Exists, Box::new(Formula::Deadlock)));
        let stays = Formula::Time(Forall, Box::new(p.clone())).and(ends);
        stays.or(Formula::Relativized(
            Exists,
            Box::new([p.clone(), p.clone().and(again)]),
        ))
    })
}

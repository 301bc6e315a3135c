//! Compiles a parsed property into its `Question`. `assert` and `end states` become `A[]` formulas.
//! `progress`, `accept` and `never` become observer automata that must accept no path.

use indexmap::IndexSet;

use super::statement::{Fair, NeverState, Property, Site};
use crate::formats::read::did_you_mean;
use crate::formats::read::uppaal::syntax::Binder;
use crate::formats::read::uppaal::{Compiled, Compiler};
use crate::logic::{Acceptance, Fairness, Formula, Objective, ObserverState, Question};

fn not(formula: Formula) -> Formula {
    match formula {
        Formula::Const(value) => Formula::Const(!value),
        _ => Formula::Not(Box::new(formula)),
    }
}

fn implies(condition: Formula, consequence: Formula) -> Formula {
    Formula::Or(vec![not(condition), consequence])
}

pub fn fairness(
    compiler: &mut Compiler,
    binders: &[Binder],
    fair: &Fair,
) -> Compiled<Vec<Fairness>> {
    compiler.for_all(binders, &mut |compiler| match fair {
        Fair::Often(node) => {
            // Each instance is a condition on the whole path, so it counts as a temporal operator.
            compiler.note_operator();
            compiler.formula(node).map(Fairness::Often)
        }
        Fair::Weak(steps) => compiler.steps(steps).map(Fairness::Weak),
        Fair::Strong(steps) => compiler.steps(steps).map(Fairness::Strong),
    })
}

pub fn question(compiler: &mut Compiler, property: &Property) -> Compiled<Question> {
    let formula = match property {
        Property::Unsupported(reason) => return Ok(Question::Unsupported((*reason).into())),
        Property::Statistical(asked) => {
            let asked =
                compiler.statistical(|compiler| super::statistical::question(compiler, asked))?;
            return Ok(Question::Statistical(Box::new(asked)));
        }
        Property::File => Formula::Const(true),
        Property::Control(node) => {
            compiler.note_operator();
            Formula::Control(Box::new(compiler.game(node)?))
        }
        Property::Fastest(arguments, node) => {
            let deadline = (arguments.first())
                .map(|limit| compiler.deadline(limit, arguments.get(1)))
                .transpose()?;
            return match compiler.game(node)? {
                game if game.objective == Objective::Reach => {
                    Ok(Question::Fastest(Box::new(game), deadline))
                }
                _ => compiler.fail(&node.span, "`control_t*` takes `A<> q` or `A[p U q]`"),
            };
        }
        Property::Inductive(node) => {
            let formula = compiler.state_formula("an inductive invariant", node)?;
            return Ok(Question::Inductive(formula));
        }
        Property::Measure(measure, condition, terms) => {
            let everywhere = Ok(Formula::Const(true));
            let condition = condition
                .as_ref()
                .map_or(everywhere, |node| compiler.formula(node));
            let terms = compiler.each(terms, Compiler::term)?;
            return Ok(Question::Measure(*measure, condition?, terms));
        }
        Property::Formula(node) => compiler.formula(node)?,
        Property::Assert(binders, site, body) => {
            let mut cases = compiler.for_all(binders, &mut |compiler| {
                Ok(match site {
                    Site::At(location) => {
                        implies(compiler.formula(location)?, compiler.formula(body)?)
                    }
                    Site::On(steps) => {
                        Formula::Box(compiler.steps(steps)?, Box::new(compiler.formula(body)?))
                    }
                })
            })?;
            match cases.len() {
                1 => cases.swap_remove(0).always(),
                _ => Formula::And(cases).always(),
            }
        }
        Property::EndStates(node) => implies(Formula::Deadlock, compiler.formula(node)?).always(),
        Property::Progress(node) => not(Formula::Observed(stalling(compiler.formula(node)?))),
        Property::Accept(nodes) => not(Formula::Observed(recurring(
            compiler.each(nodes, Compiler::formula)?,
        ))),
        Property::Never(states) => not(Formula::Observed(observer(compiler, states)?)),
    };
    Ok(Question::Holds(formula))
}

/// An observer that accepts a path on which, from some action on, `progress` never holds.
fn stalling(progress: Formula) -> Vec<ObserverState> {
    let stalls = (not(progress), 1);
    vec![
        ObserverState {
            acceptance: Acceptance::None,
            edges: vec![(Formula::Const(true), 0), stalls.clone()],
        },
        ObserverState {
            acceptance: Acceptance::Recurring,
            edges: vec![stalls],
        },
    ]
}

/// An observer that accepts a path on which each label holds infinitely often. State i waits for
/// label i. The last state accepts, and has the same edges as the first.
fn recurring(labels: Vec<Formula>) -> Vec<ObserverState> {
    let waiting = labels
        .into_iter()
        .enumerate()
        .map(|(index, label)| ObserverState {
            acceptance: Acceptance::None,
            edges: vec![(not(label.clone()), index), (label, index + 1)],
        });
    let mut states: Vec<_> = waiting.collect();
    let round = states.first().map(|first| ObserverState {
        acceptance: Acceptance::Recurring,
        edges: first.edges.clone(),
    });
    states.extend(round);
    states
}

fn observer(compiler: &mut Compiler, states: &[NeverState]) -> Compiled<Vec<ObserverState>> {
    let mut names = IndexSet::new();
    compiler.each(states, |compiler, state| {
        let name = &state.name;
        if !names.insert(name.text.as_str()) {
            return compiler.fail(&name.span, format!("`{}` is declared twice", name.text));
        }
        match (state.acceptance, names.len(), state.edges.len()) {
            (Acceptance::Final, 1, _) => {
                compiler.fail(&name.span, "the first state cannot be final")
            }
            (Acceptance::Final, _, 1..) => compiler.fail(&name.span, "a final state has no edges"),
            _ => Ok(()),
        }
    })?;
    compiler.each(states, |compiler, state| {
        let edges = compiler.each(&state.edges, |compiler, (condition, target)| {
            let Some(index) = names.get_index_of(target.text.as_str()) else {
                let message = format!("unknown state `{}`", target.text);
                let help = did_you_mean(&target.text, names.iter().copied());
                return compiler.fail_with_help(&target.span, message, help);
            };
            Ok((compiler.formula(condition)?, index))
        })?;
        Ok(ObserverState {
            acceptance: state.acceptance,
            edges,
        })
    })
}

//! Turns each kind of claim into the question that it asks.

use indexmap::IndexSet;

use super::statement::{Claim, ClaimState, Fair, Site};
use crate::formats::read::uppaal::syntax::Binder;
use crate::formats::read::uppaal::{Compiled, Compiler};
use crate::formats::read::{Problem, did_you_mean};
use crate::logic::{
    Acceptance, Fairness, Formula, Objective, ObserverState, PathFormula, PathOperator, Question,
};

fn not(formula: Formula) -> Formula {
    match formula {
        Formula::Const(value) => Formula::Const(!value),
        _ => Formula::Not(Box::new(formula)),
    }
}

fn implies(condition: Formula, consequence: Formula) -> Formula {
    Formula::Or(vec![not(condition), consequence])
}

fn invariantly(formula: Formula) -> Formula {
    Formula::Path(Box::new(PathFormula {
        universal: true,
        operator: PathOperator::Always(formula),
        within: None,
    }))
}

pub fn fairness(
    compiler: &mut Compiler,
    binders: &[Binder],
    fair: &Fair,
) -> Compiled<Vec<Fairness>> {
    compiler.for_all(binders, &mut |compiler| match fair {
        Fair::Often(node) => {
            // Each member's condition is followed along the path, as under a temporal operator.
            compiler.note_operator();
            compiler.formula(node).map(Fairness::Often)
        }
        Fair::Weak(steps) => compiler.steps(steps).map(Fairness::Weak),
        Fair::Strong(steps) => compiler.steps(steps).map(Fairness::Strong),
    })
}

pub fn question(compiler: &mut Compiler, claim: &Claim) -> Compiled<Question> {
    let formula = match claim {
        Claim::Unsupported(reason) => return Ok(Question::Unsupported((*reason).into())),
        Claim::Statistical(asked) => {
            let asked =
                compiler.statistical(|compiler| super::statistical::question(compiler, asked))?;
            return Ok(Question::Statistical(Box::new(asked)));
        }
        Claim::File => Formula::Const(true),
        Claim::Control(node) => {
            compiler.note_operator();
            Formula::Control(Box::new(compiler.game(node)?))
        }
        Claim::Fastest(limits, node) => {
            let deadline = (limits.first())
                .map(|limit| compiler.deadline(limit, limits.get(1)))
                .transpose()?;
            return match compiler.game(node)? {
                game if game.objective == Objective::Reach => {
                    Ok(Question::Fastest(Box::new(game), deadline))
                }
                _ => compiler.fail(&node.span, "`control_t*` takes `A<> q` or `A[p U q]`"),
            };
        }
        Claim::Inductive(node) => {
            let formula = compiler.state_formula("an inductive invariant", node)?;
            return Ok(Question::Inductive(formula));
        }
        Claim::Measure(measure, condition, terms) => {
            let everywhere = Ok(Formula::Const(true));
            let condition = condition
                .as_ref()
                .map_or(everywhere, |node| compiler.formula(node));
            let terms = compiler.each(terms, Compiler::term)?;
            return Ok(Question::Measure(*measure, condition?, terms));
        }
        Claim::Formula(node) => compiler.formula(node)?,
        Claim::Assert(binders, site, body) => {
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
            invariantly(match cases.len() {
                1 => cases.swap_remove(0),
                _ => Formula::And(cases),
            })
        }
        Claim::EndStates(node) => invariantly(implies(Formula::Deadlock, compiler.formula(node)?)),
        Claim::Progress(node) => not(Formula::Observed(stalling(compiler.formula(node)?))),
        Claim::Accept(nodes) => not(Formula::Observed(recurring(
            compiler.each(nodes, Compiler::formula)?,
        ))),
        Claim::Never(states) => not(Formula::Observed(observer(compiler, states)?)),
    };
    Ok(Question::Holds(formula))
}

/// Accepts a path on which, from some action on, `progress` never holds.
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

/// Accepts a path on which each label holds infinitely often. State i waits for label i. The
/// last state marks a full round, and goes on as the first does.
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

fn observer(compiler: &mut Compiler, states: &[ClaimState]) -> Compiled<Vec<ObserverState>> {
    let mut names = IndexSet::new();
    compiler.each(
        states,
        |compiler,
         ClaimState {
             name,
             acceptance,
             edges,
         }| {
            if !names.insert(name.text.as_str()) {
                return compiler.fail(&name.span, format!("`{}` is declared twice", name.text));
            }
            match (acceptance, names.len(), edges.len()) {
                (Acceptance::Final, 1, _) => {
                    compiler.fail(&name.span, "the first state cannot be final")
                }
                (Acceptance::Final, _, 1..) => {
                    compiler.fail(&name.span, "a final state has no edges")
                }
                _ => Ok(()),
            }
        },
    )?;
    compiler.each(states, |compiler, state| {
        let edges = compiler.each(&state.edges, |compiler, (condition, target)| {
            let Some(index) = names.get_index_of(target.text.as_str()) else {
                let problem = Problem::new(
                    target.span.clone(),
                    format!("unknown state `{}`", target.text),
                );
                let help = did_you_mean(&target.text, names.iter().copied());
                return Err(compiler.report(problem.with_help(help)));
            };
            Ok((compiler.formula(condition)?, index))
        })?;
        Ok(ObserverState {
            acceptance: state.acceptance,
            edges,
        })
    })
}

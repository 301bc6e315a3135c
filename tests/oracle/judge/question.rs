//! The answer to each kind of question, on a region graph.

use std::collections::BTreeSet;

use super::evaluate::Evaluator;
use super::graph::{Arc, Arcs, Graph, Set, complement, intersection, union};
use super::paths::{Obligation, on_cycles};
use super::region::cell;
use crate::syntax::*;

/// Values of a measured clock above this are not told apart.
pub const HORIZON: i32 = 12;
/// The cell of all that lies above the horizon.
pub const BEYOND: i32 = 2 * HORIZON + 1;

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Truth(bool),
    /// The cells in which a term takes values: for `sup` only the last, for `inf` only the first.
    /// The integer `k` is cell `2k`, and the interval `(k, k+1)` is cell `2k + 1`.
    Cells(BTreeSet<i32>),
}

pub fn answer(graph: &Graph, query: &Query) -> Answer {
    let mut evaluator = Evaluator::new(graph, query);
    let good = match &query.question {
        Question::Holds(f) | Question::Embedded(f) => evaluator.states(f),
        Question::AssertAt(process, location, f) => {
            let elsewhere = graph.filter(|state| state.location(*process) != *location);
            let f = evaluator.states(f);
            evaluator.invariantly(&union(&elsewhere, &f))
        }
        Question::AssertOn(label, f) => {
            let f = evaluator.states(f);
            evaluator.invariantly(&evaluator.after_steps(
                Quantifier::Forall,
                &Steps::of(*label),
                &f,
            ))
        }
        Question::EndStates(f) => {
            let f = evaluator.states(f);
            evaluator.invariantly(&union(&complement(&evaluator.deadlocked()), &f))
        }
        Question::Accept(formulas) => {
            let sets = formulas.iter().map(|f| evaluator.states(f));
            let seen = |set: Set| Obligation::often(move |arc| arc.is_action() && set[arc.from]);
            let recurring: Vec<_> = sets.map(seen).collect();
            let cycles = fair_cycles(&evaluator, &graph.arcs, |_| true, &recurring);
            avoiding(graph, &graph.arcs, cycles)
        }
        Question::Progress(f) => {
            let progress = evaluator.states(f);
            let idle = |arc: &Arc| !(arc.is_action() && progress[arc.from]);
            let acts = [Obligation::often(Arc::is_action)];
            avoiding(
                graph,
                &graph.arcs,
                fair_cycles(&evaluator, &graph.arcs, idle, &acts),
            )
        }
        Question::Never(observer) => never(&mut evaluator, observer),
        Question::Inductive(f) => {
            let f = evaluator.states(f);
            let breaks = |arc: &Arc| graph.inside[arc.from] && f[arc.from] && !f[arc.to];
            if graph.arcs.all.iter().any(breaks) {
                return Answer::Truth(false);
            }
            f
        }
        Question::Measure(measure, f, term) => {
            return measured(graph, *measure, &evaluator.states(f), *term);
        }
    };
    let mut starts = graph.initial.iter().map(|&node| good[node]);
    let several = graph.network.initial_discrete_states().len() > 1;
    Answer::Truth(match &query.question {
        Question::Holds(f) if several && quantifier(f) == Some(Quantifier::Exists) => {
            starts.any(|good| good)
        }
        _ => starts.all(|good| good),
    })
}

/// What the outermost operator says of paths. It says the same of the initial locations.
fn quantifier(formula: &Formula) -> Option<Quantifier> {
    match formula {
        Formula::Eventually(q, ..) | Formula::Always(q, ..) | Formula::Until(q, ..) => Some(*q),
        Formula::LeadsTo(..) => Some(Quantifier::Forall),
        Formula::Freeze(_, f) => quantifier(f),
        Formula::Not(f) => quantifier(f).map(|q| match q {
            Quantifier::Exists => Quantifier::Forall,
            Quantifier::Forall => Quantifier::Exists,
        }),
        _ => None,
    }
}

fn fair_cycles(
    evaluator: &Evaluator,
    arcs: &Arcs,
    allowed: impl Fn(&Arc) -> bool,
    further: &[Obligation],
) -> Set {
    let obligations: Vec<_> = evaluator.obligations.iter().chain(further).collect();
    on_cycles(arcs, allowed, &obligations)
}

/// The nodes from which no path leads to a bad one.
fn avoiding(graph: &Graph, arcs: &Arcs, bad: Set) -> Set {
    complement(&arcs.reaching(bad, |arc| graph.inside[arc.from % graph.states.len()]))
}

/// Works on a product, whose node `o * size + s` is observer state `o` with state `s`.
fn never<'a>(evaluator: &mut Evaluator<'a>, observer: &'a [ObserverState]) -> Set {
    let graph = evaluator.graph;
    let size = graph.states.len();
    let mut arcs = Vec::new();
    let mut caught = Vec::new();
    for (source, state) in observer.iter().enumerate() {
        let lifted = |arc: &Arc, target: usize| Arc {
            from: source * size + arc.from,
            to: target * size + arc.to,
            by: arc.by,
        };
        let waits = graph.arcs.all.iter().filter(|arc| !arc.is_action());
        arcs.extend(waits.map(|arc| lifted(arc, source)));
        let mut at_once = vec![false; size];
        for (condition, target) in &state.edges {
            let holds = evaluator.states(condition);
            if observer[*target].acceptance == Acceptance::Final {
                at_once = union(&at_once, &intersection(&holds, &evaluator.live));
            }
            let actions = graph
                .arcs
                .all
                .iter()
                .filter(|arc| arc.is_action() && holds[arc.from]);
            arcs.extend(actions.map(|arc| lifted(arc, *target)));
        }
        caught.extend(at_once);
    }
    let arcs = Arcs::new(observer.len() * size, arcs);
    let accepts = |arc: &Arc| {
        arc.is_action() && observer[arc.from / size].acceptance == Acceptance::Recurring
    };
    let cycles = fair_cycles(evaluator, &arcs, |_| true, &[Obligation::often(accepts)]);
    avoiding(graph, &arcs, union(&cycles, &caught))
}

/// The states on paths from the initial ones. No path starts outside the invariant.
fn reachable(graph: &Graph) -> Set {
    let mut starts = vec![false; graph.states.len()];
    for &node in &graph.initial {
        starts[node] = graph.inside[node];
    }
    let reversed = graph.arcs.all.iter().map(|&Arc { from, to, by }| Arc {
        from: to,
        to: from,
        by,
    });
    Arcs::new(starts.len(), reversed.collect()).reaching(starts, |_| true)
}

fn measured(graph: &Graph, measure: Measure, predicate: &Set, term: Term) -> Answer {
    let chosen = intersection(predicate, &reachable(graph));
    let states = graph.states.iter().zip(chosen).filter(|pair| pair.1);
    let cells = states.map(|(state, _)| match term {
        Term::Variable(variable) => 2 * state.value(variable),
        Term::Clock(clock) => cell(state.point[clock]).min(BEYOND),
    });
    Answer::Cells(match measure {
        Measure::Sup => cells.max().into_iter().collect(),
        Measure::Inf => cells.min().into_iter().collect(),
        Measure::Bounds => cells.collect(),
    })
}

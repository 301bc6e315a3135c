//! The states of a region graph that satisfy a formula.

use std::ptr;

use ahash::AHashMap;

use super::graph::{Arc, Graph, Move, Set, complement, intersection, union};
use super::paths::{Obligation, on_cycles};
use super::region::STOPWATCH;
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::*;

pub struct Evaluator<'a> {
    pub graph: &'a Graph<'a>,
    /// What fairness and divergence ask of a path.
    pub obligations: Vec<Obligation<'a>>,
    /// The states in which a path starts.
    pub live: Set,
    variables: AHashMap<usize, Set>,
    /// The subformulas without a free variable, which no fixpoint need evaluate twice.
    known: AHashMap<*const Formula, Set>,
}

impl<'a> Evaluator<'a> {
    pub fn new(graph: &'a Graph<'a>, query: &'a Query) -> Self {
        let mut this = Self {
            graph,
            obligations: Vec::new(),
            live: graph.inside.clone(),
            variables: AHashMap::new(),
            known: AHashMap::new(),
        };
        let mut obligations: Vec<_> = query.fairness.iter().map(|f| this.obligation(f)).collect();
        if query.divergent {
            obligations.push(Obligation::often(|arc| {
                arc.by == Move::Delay { ticks: true }
            }));
        }
        if !obligations.is_empty() {
            this.obligations = obligations;
            this.live = this.staying(&graph.inside);
        }
        this
    }

    /// Nodes are taken modulo the number of states, so that this serves products of the graph too.
    fn obligation(&mut self, fairness: &'a Fairness) -> Obligation<'a> {
        let graph = self.graph;
        let leaves = |set: Set| move |arc: &Arc| set[arc.from % set.len()];
        let enabled = |steps| leaves(graph.arcs.sources(|arc| graph.is_among(arc, steps)));
        match fairness {
            Fairness::Often(formula) => Obligation::often(leaves(self.states(formula))),
            Fairness::Weak(steps) => {
                let enabled = enabled(steps);
                Obligation::often(move |arc| graph.is_among(arc, steps) || !enabled(arc))
            }
            Fairness::Strong(steps) => Obligation {
                trigger: Box::new(enabled(steps)),
                response: Box::new(move |arc| graph.is_among(arc, steps)),
            },
        }
    }

    pub fn states(&mut self, formula: &'a Formula) -> Set {
        if let Some(set) = self.known.get(&ptr::from_ref(formula)) {
            return set.clone();
        }
        let set = self.evaluate(formula);
        if !self.variables.is_empty() && formula.free_variables() == 0 {
            self.known.insert(formula, set.clone());
        }
        set
    }

    fn evaluate(&mut self, formula: &'a Formula) -> Set {
        if let Formula::System(equations) = formula {
            self.solve(equations);
            return self.variables[&equations[0].variable].clone();
        }
        let graph = self.graph;
        let sets: Vec<_> = formula
            .operands()
            .into_iter()
            .map(|f| self.states(f))
            .collect();
        match (formula, &sets[..]) {
            (Formula::Const(value), []) => self.constant(*value),
            (Formula::At(process, l), []) => graph.filter(|state| state.location(*process) == *l),
            (Formula::Test(test), []) => graph.filter(|state| state.passes(test)),
            (Formula::Clock(constraint), []) => graph.filter(|state| state.meets(constraint)),
            (Formula::Variable(variable), []) => self.variables[variable].clone(),
            (Formula::WaitsForever, []) => {
                let stopped = complement(&graph.arcs.sources(Arc::is_delay));
                complement(&graph.arcs.reaching(stopped, Arc::is_delay))
            }
            (Formula::Deadlock, []) => self.deadlocked(),
            (Formula::Not(_), [f]) => complement(f),
            (Formula::And(_), [f, g]) => intersection(f, g),
            (Formula::Or(_), [f, g]) => union(f, g),
            (Formula::Imply(_), [f, g]) => union(&complement(f), g),
            (Formula::Step(quantifier, steps, _), [f]) => self.after_steps(*quantifier, steps, f),
            (Formula::Time(quantifier, _), [f]) => self.after_delays(*quantifier, f),
            (Formula::Relativized(Exists, _), [p, f]) => self.delay_until(p, f),
            (Formula::Relativized(Forall, _), [r, f]) => union(
                &self.after_delays(Forall, f),
                &self.delay_until(f, &intersection(r, f)),
            ),
            (Formula::Freeze(clock, _), [f]) => graph.before(Update::SetClock(*clock, 0), f),
            (Formula::Assign(update, _), [f]) => graph.before(*update, f),
            (Formula::Eventually(quantifier, within, _), [f]) => {
                self.until(*quantifier, *within, &self.constant(true), f)
            }
            (Formula::Always(quantifier, within, _), [f]) => {
                let dual = if *quantifier == Exists {
                    Forall
                } else {
                    Exists
                };
                complement(&self.until(dual, *within, &self.constant(true), &complement(f)))
            }
            (Formula::Until(quantifier, within, _), [p, q]) => {
                self.until(*quantifier, *within, p, q)
            }
            (Formula::LeadsTo(within, _), [p, q]) => {
                let answered = self.until(Forall, *within, &self.constant(true), q);
                self.invariantly(&union(&complement(p), &answered))
            }
            _ => unreachable!("{formula:?} is not instantiated"),
        }
    }

    fn constant(&self, value: bool) -> Set {
        vec![value; self.graph.states.len()]
    }

    /// Knaster and Tarski's iteration, with the inner equations solved anew in every round.
    fn solve(&mut self, equations: &'a [Equation]) {
        let Some((outer, inner)) = equations.split_first() else {
            return;
        };
        let mut guess = self.constant(outer.greatest);
        loop {
            self.variables.insert(outer.variable, guess);
            self.solve(inner);
            guess = self.states(&outer.body);
            if guess == self.variables[&outer.variable] {
                return;
            }
        }
    }

    pub fn deadlocked(&self) -> Set {
        self.after_delays(
            Forall,
            &self.after_steps(Forall, &Steps::ANY, &self.constant(false)),
        )
    }

    pub fn after_steps(&self, quantifier: Quantifier, steps: &Steps, f: &Set) -> Set {
        let graph = self.graph;
        let some = |wanted| {
            graph
                .arcs
                .sources(|arc| f[arc.to] == wanted && graph.is_among(arc, steps))
        };
        match quantifier {
            Exists => some(true),
            Forall => complement(&some(false)),
        }
    }

    fn after_delays(&self, quantifier: Quantifier, f: &Set) -> Set {
        let always = self.constant(true);
        match quantifier {
            Exists => self.delay_until(&always, f),
            Forall => complement(&self.delay_until(&always, &complement(f))),
        }
    }

    /// `exists time [p] (f)`.
    fn delay_until(&self, p: &Set, f: &Set) -> Set {
        let graph = self.graph;
        // A region that lasts has no first moment, so p must hold in it before f can.
        let enters = |node: usize| p[node] || graph.precision.is_instant(&graph.states[node].point);
        let goal = intersection(f, &graph.inside);
        graph
            .arcs
            .reaching(goal, |arc| arc.is_delay() && p[arc.from] && enters(arc.to))
    }

    pub fn invariantly(&self, f: &Set) -> Set {
        complement(&self.leading(&self.constant(true), &complement(f)))
    }

    fn until(&self, quantifier: Quantifier, within: Within, p: &Set, q: &Set) -> Set {
        let bounds = stopwatch_constraints(within);
        let in_time = self
            .graph
            .filter(|state| bounds.iter().all(|bound| state.meets(bound)));
        let q = intersection(q, &in_time);
        let set = match quantifier {
            Exists => self.leading(p, &q),
            Forall => {
                // A path fails by leaving p before it meets q, or by never meeting q.
                let waiting = complement(&q);
                let strays = self.leading(&waiting, &intersection(&waiting, &complement(p)));
                complement(&union(&strays, &self.staying(&waiting)))
            }
        };
        match within {
            Within::Ever => set,
            _ => self.graph.before(Update::SetClock(STOPWATCH, 0), &set),
        }
    }

    /// The states with a path that is in `through` up to a state in `goal`.
    fn leading(&self, through: &Set, goal: &Set) -> Set {
        let graph = self.graph;
        let goal = intersection(goal, &self.live);
        graph
            .arcs
            .reaching(goal, |arc| through[arc.from] && graph.inside[arc.from])
    }

    /// The states with a path that never leaves the set.
    fn staying(&self, set: &Set) -> Set {
        let graph = self.graph;
        let allowed = |arc: &Arc| set[arc.from] && graph.inside[arc.from];
        let obligations: Vec<_> = self.obligations.iter().collect();
        graph
            .arcs
            .reaching(on_cycles(&graph.arcs, allowed, &obligations), allowed)
    }
}

pub fn stopwatch_constraints(within: Within) -> Vec<Constraint> {
    let bound = |relation, constant| Constraint::new(STOPWATCH, relation, constant);
    match within {
        Within::Ever => Vec::new(),
        Within::Bound(relation, constant) => vec![bound(relation, constant)],
        Within::Between(from, to) => {
            vec![bound(Relation::AtLeast, from), bound(Relation::AtMost, to)]
        }
    }
}

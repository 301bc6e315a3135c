//! Translates fairness, time divergence and Büchi observers into alternating fixpoints.
//!
//! All three use Emerson and Lei's fixpoint, over the product with the observer. `nu Y` holds
//! where, for each condition, a `mu X` reaches that condition and then takes an action into `Y`. A
//! path is called *fair* here if it meets every fairness condition, and is time-divergent if the
//! query asks for that.

use super::translate::{OwnClock, Translator};
use super::{Acceptance, ActionSet, Fixpoint, ObserverState, TermId, Written};

/// What a path must do infinitely often: be where `state` holds, or take one of `steps`.
#[derive(Clone)]
pub(super) struct Condition {
    pub state: TermId,
    pub steps: Option<Written<ActionSet>>,
    /// Strong fairness: `state` meets the condition only if it holds from some moment on.
    pub is_strong: bool,
}

/// A state of the observer, with its guards translated into terms.
struct ObserverNode {
    is_accepting: bool,
    edges: Vec<(TermId, usize)>,
    /// This holds where a path is accepted with no further action.
    done: TermId,
}

impl Condition {
    pub fn often(state: TermId) -> Self {
        Self {
            state,
            steps: None,
            is_strong: false,
        }
    }
}

impl Translator<'_> {
    pub(super) fn has_plain_paths(&self) -> bool {
        !self.is_divergent && self.conditions.is_empty()
    }

    /// Makes the term that holds where a fair path starts.
    pub(super) fn fair(&mut self) -> TermId {
        let fair = match self.fair {
            Some(fair) => fair,
            None if self.has_plain_paths() => TermId::TRUE,
            None => self.fair_always(TermId::TRUE),
        };
        *self.fair.insert(fair)
    }

    /// Makes `E[] p` over the fair paths.
    pub(super) fn fair_always(&mut self, p: TermId) -> TermId {
        let mut done = vec![self.last_delay(p)];
        for condition in &self.conditions {
            let again = self.terms.exists_time(condition.state);
            done.push(self.terms.forall_time(again));
        }
        let done = self.terms.and(done);
        let node = ObserverNode {
            is_accepting: true,
            edges: vec![(TermId::TRUE, 0)],
            done: self.terms.shared(done),
        };
        self.accepted(p, &[node])
    }

    pub(super) fn observed(&mut self, states: &[ObserverState]) -> TermId {
        let is_final = |index: usize| states[index].acceptance == Acceptance::Final;
        if states.is_empty() {
            return TermId::FALSE;
        } else if is_final(0) {
            return self.fair();
        }
        let mut nodes = Vec::new();
        for state in states {
            let edges = state
                .edges
                .iter()
                .map(|(guard, to)| (self.shared(guard), *to));
            let (last, edges): (Vec<_>, _) = edges.partition(|edge| is_final(edge.1));
            let mut done = self.terms.or(last.into_iter().map(|edge| edge.0));
            if done != TermId::FALSE {
                let fair = self.fair();
                let now = self.terms.and([done, fair]);
                done = self.terms.exists_time(now);
            }
            let is_accepting = state.acceptance == Acceptance::Recurring;
            nodes.push(ObserverNode {
                is_accepting,
                edges,
                done,
            });
        }
        self.accepted(TermId::TRUE, &nodes)
    }

    /// Makes the term that says that the observer accepts some fair path on which `p` always holds.
    ///
    /// A strong condition is met where its steps are disabled, but only if the rest of the path
    /// stays in such states. So with a strong condition, `Y` itself must hold along the way. `Y`
    /// then describes only a suffix of the path, and one more `mu` leads to that suffix.
    fn accepted(&mut self, p: TermId, nodes: &[ObserverNode]) -> TermId {
        let conditions = self.conditions.clone();
        let has_strong = conditions.iter().any(|condition| condition.is_strong);
        let ys = self.variables("Y", Fixpoint::Nu, nodes);
        let along = if has_strong {
            ys.clone()
        } else {
            vec![p; ys.len()]
        };
        let mut needs = vec![Vec::new(); ys.len()];
        let mut require = |this: &mut Self, each: &dyn Fn(&ObserverNode) -> Condition| {
            let xs = this.variables("X", Fixpoint::Mu, nodes);
            for (at, node) in nodes.iter().enumerate() {
                let condition = each(node);
                let body = this.meet(&condition, node, along[at], &xs, &ys);
                let x = this.terms.define(xs[at], body);
                needs[at].push(match condition.is_strong {
                    true => this.terms.or([condition.state, x]),
                    false => x,
                });
            }
        };

        for condition in &conditions {
            require(self, &|_| condition.clone());
        }
        let has_goal = self.is_divergent || conditions.iter().any(|c| !c.is_strong);
        if !has_goal || nodes.iter().any(|node| !node.is_accepting) {
            let truth = |node: &ObserverNode| match node.is_accepting {
                true => TermId::TRUE,
                false => TermId::FALSE,
            };
            require(self, &|node| Condition::often(truth(node)));
        }
        let tick = self
            .is_divergent
            .then(|| self.own_clock(OwnClock::Divergence));
        if let Some(clock) = tick {
            let elapsed = self.below(clock, self.tick_length(), true).negated();
            require(self, &|_| Condition::often(elapsed));
        }

        for (&y, mut needs) in ys.iter().zip(needs) {
            if let Some((clock, last)) = tick.zip(needs.last_mut()) {
                *last = self.freeze(clock, *last);
            }
            let body = self
                .terms
                .and(has_strong.then_some(p).into_iter().chain(needs));
            self.terms.define(y, body);
        }
        if !has_strong {
            return ys[0];
        }
        let xs = self.variables("X", Fixpoint::Mu, nodes);
        for (at, node) in nodes.iter().enumerate() {
            let next = self.follow(node, &Written::any(), &xs);
            let then = self.terms.or([ys[at], next]);
            let later = self.while_holds(p, then);
            let body = self.terms.or([node.done, later]);
            self.terms.define(xs[at], body);
        }
        xs[0]
    }

    /// The time that must pass again and again on a divergent path. Any positive length is correct.
    /// With the greatest constant of the invariants, one round of the outer fixpoint drops all the
    /// states that are about to run out of time. A length of 1 would take a round for each time
    /// unit.
    fn tick_length(&self) -> i32 {
        let locations = self.network.processes.iter().flat_map(|p| &p.locations);
        let bounds = locations.flat_map(|location| {
            let invariant = &location.invariant;
            let computed = invariant.computed.iter().filter_map(|test| test.fixed());
            invariant.fixed.iter().copied().chain(computed)
        });
        bounds.map(|c| c.bound.value() as i32).fold(1, i32::max)
    }

    fn variables(&mut self, name: &str, fixpoint: Fixpoint, nodes: &[ObserverNode]) -> Vec<TermId> {
        let variable = |_| self.terms.variable(name, fixpoint);
        nodes.iter().map(variable).collect()
    }

    /// Makes the body of a condition's `mu`: along `p`, the path meets the condition and steps into
    /// `ys`, or it steps into `xs` to try again.
    fn meet(
        &mut self,
        condition: &Condition,
        node: &ObserverNode,
        p: TermId,
        xs: &[TermId],
        ys: &[TermId],
    ) -> TermId {
        let any = Written::any();
        let mut ways = Vec::new();
        if !condition.is_strong {
            let mut back = self.follow(node, &any, ys);
            if !self.terms.is_discrete(condition.state) {
                back = self.while_holds(p, back);
            }
            ways.push(self.terms.and([condition.state, back]));
        }
        if let Some(steps) = &condition.steps {
            ways.push(self.follow(node, steps, ys));
        }
        ways.push(self.follow(node, &any, xs));
        let then = self.terms.or(ways);
        let later = self.while_holds(p, then);
        self.terms.or([node.done, later])
    }

    /// `exists time [p] (p && then)`.
    fn while_holds(&mut self, p: TermId, then: TermId) -> TermId {
        let then = self.terms.and([p, then]);
        self.terms.until(p, then)
    }

    /// Makes the term that says that the observer takes an edge to some state `i`, while the model
    /// takes one of these steps into `targets[i]`.
    fn follow(
        &mut self,
        node: &ObserverNode,
        steps: &Written<ActionSet>,
        targets: &[TermId],
    ) -> TermId {
        let mut ways = Vec::new();
        for &(guard, to) in &node.edges {
            let next = self.terms.diamond(steps, targets[to]);
            ways.push(self.terms.and([guard, next]));
        }
        self.terms.or(ways)
    }
}

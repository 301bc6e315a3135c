//! Divergent paths, fair paths and paths that an observer accepts, as alternating equations.
//!
//! All are Emerson and Lei's fixpoint, over the product with the observer: `nu Y` is where, for
//! each condition, a `mu` reaches that condition and takes an action into `Y` again.

use super::translate::{OwnClock, Translator};
use super::{Acceptance, ActionSet, Fixpoint, ObserverState, TermId, Written};

/// What a path must do infinitely often: be where `state` holds, or take one of `steps`.
#[derive(Clone)]
pub(super) struct Condition {
    pub state: TermId,
    pub steps: Option<Written<ActionSet>>,
    /// `state` does only if it holds from some moment on.
    pub is_strong: bool,
}

/// A state of the observer.
struct Watcher {
    is_accepting: bool,
    edges: Vec<(TermId, usize)>,
    /// Where a path is accepted with no further action.
    done: TermId,
}

impl Condition {
    fn often(state: TermId) -> Self {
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

    /// Some path that counts starts here.
    pub(super) fn fair(&mut self) -> TermId {
        let fair = match self.fair {
            Some(fair) => fair,
            None if self.has_plain_paths() => TermId::TRUE,
            None => self.fair_always(TermId::TRUE),
        };
        *self.fair.insert(fair)
    }

    /// `E[] p` over the paths that count.
    pub(super) fn fair_always(&mut self, p: TermId) -> TermId {
        let mut done = vec![self.last_delay(p)];
        for condition in &self.conditions {
            let again = self.terms.exists_time(condition.state);
            done.push(self.terms.forall_time(again));
        }
        let done = self.terms.and(done);
        let watcher = Watcher {
            is_accepting: true,
            edges: vec![(TermId::TRUE, 0)],
            done: self.terms.shared(done),
        };
        self.accepted(p, &[watcher])
    }

    pub(super) fn observed(&mut self, states: &[ObserverState]) -> TermId {
        let is_final = |index: usize| states[index].acceptance == Acceptance::Final;
        if states.is_empty() {
            return TermId::FALSE;
        } else if is_final(0) {
            return self.fair();
        }
        let mut watchers = Vec::new();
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
            watchers.push(Watcher {
                is_accepting,
                edges,
                done,
            });
        }
        self.accepted(TermId::TRUE, &watchers)
    }

    /// Some path on which `p` always holds meets every condition and is accepted.
    ///
    /// A strong condition asks nothing where its steps are disabled, but then the whole path must
    /// stay where that is so. Hence `Y` itself is what must hold along the way, and since `Y` is
    /// then only the end of a path, one more `mu` leads to it.
    fn accepted(&mut self, p: TermId, watchers: &[Watcher]) -> TermId {
        let conditions = self.conditions.clone();
        let has_strong = conditions.iter().any(|condition| condition.is_strong);
        let ys = self.variables("Y", Fixpoint::Nu, watchers);
        let along = if has_strong {
            ys.clone()
        } else {
            vec![p; ys.len()]
        };
        let mut needs = vec![Vec::new(); ys.len()];
        let mut require = |this: &mut Self, each: &dyn Fn(&Watcher) -> Condition| {
            let xs = this.variables("X", Fixpoint::Mu, watchers);
            for (at, watcher) in watchers.iter().enumerate() {
                let condition = each(watcher);
                let body = this.meet(&condition, watcher, along[at], &xs, &ys);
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
        if !has_goal || watchers.iter().any(|watcher| !watcher.is_accepting) {
            let truth = |w: &Watcher| {
                if w.is_accepting {
                    TermId::TRUE
                } else {
                    TermId::FALSE
                }
            };
            require(self, &|watcher| Condition::often(truth(watcher)));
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
        let xs = self.variables("X", Fixpoint::Mu, watchers);
        for (at, watcher) in watchers.iter().enumerate() {
            let next = self.follow(watcher, &Written::any(), &xs);
            let then = self.terms.or([ys[at], next]);
            let later = self.while_holds(p, then);
            let body = self.terms.or([watcher.done, later]);
            self.terms.define(xs[at], body);
        }
        xs[0]
    }

    /// Any positive length will do. The greatest constant makes each round of the outer fixpoint
    /// drop all that is about to run out of time, where 1 would take a round for each time unit.
    fn tick_length(&self) -> i32 {
        let locations = self.network.processes.iter().flat_map(|p| &p.locations);
        let bounds = locations.flat_map(|location| {
            let computed = location
                .invariant
                .computed
                .iter()
                .filter_map(|test| test.fixed());
            location.invariant.fixed.iter().copied().chain(computed)
        });
        bounds.map(|c| c.bound.value() as i32).fold(1, i32::max)
    }

    fn variables(&mut self, name: &str, fixpoint: Fixpoint, watchers: &[Watcher]) -> Vec<TermId> {
        watchers
            .iter()
            .map(|_| self.terms.variable(name, fixpoint))
            .collect()
    }

    /// The body of a condition's `mu`.
    fn meet(
        &mut self,
        condition: &Condition,
        watcher: &Watcher,
        p: TermId,
        xs: &[TermId],
        ys: &[TermId],
    ) -> TermId {
        let any = Written::any();
        let mut ways = Vec::new();
        if !condition.is_strong {
            let mut back = self.follow(watcher, &any, ys);
            if !self.terms.is_discrete(condition.state) {
                back = self.while_holds(p, back);
            }
            ways.push(self.terms.and([condition.state, back]));
        }
        ways.extend(
            condition
                .steps
                .as_ref()
                .map(|steps| self.follow(watcher, steps, ys)),
        );
        ways.push(self.follow(watcher, &any, xs));
        let then = self.terms.or(ways);
        let later = self.while_holds(p, then);
        self.terms.or([watcher.done, later])
    }

    /// `exists time [p] (p && then)`.
    fn while_holds(&mut self, p: TermId, then: TermId) -> TermId {
        let then = self.terms.and([p, then]);
        self.terms.until(p, then)
    }

    /// The observer takes an edge and the model one of these steps, into that state's target.
    fn follow(
        &mut self,
        watcher: &Watcher,
        steps: &Written<ActionSet>,
        targets: &[TermId],
    ) -> TermId {
        let mut ways = Vec::new();
        for &(guard, to) in &watcher.edges {
            let next = self.terms.diamond(steps, targets[to]);
            ways.push(self.terms.and([guard, next]));
        }
        self.terms.or(ways)
    }
}

//! Translates the TCTL operators into equations, by reducing each to `E[p U q]` and `E[] p`.

use super::translate::{OwnClock, Translator};
use super::{Fixpoint, PathFormula, PathOperator, TermId};

/// A time bound, as tests of its clock.
#[derive(Clone, Copy)]
struct Window {
    inside: TermId,
    not_over: TermId,
}

impl Translator<'_> {
    pub(super) fn path(&mut self, path: &PathFormula) -> TermId {
        let (p, q) = match &path.operator {
            PathOperator::Eventually(q) => (TermId::TRUE, self.shared(q)),
            PathOperator::Always(p) => (TermId::TRUE, self.shared(p).negated()),
            PathOperator::Until(p, q) => (self.shared(p), self.shared(q)),
        };
        let mut window = Window {
            inside: TermId::TRUE,
            not_over: TermId::TRUE,
        };
        let clock = path.within.map(|interval| {
            let clock = self.own_clock(OwnClock::TimeBound);
            let (lower, mut begun) = (interval.lower, TermId::TRUE);
            if lower.value > 0 || lower.strict {
                begun = self.below(clock, lower.value, !lower.strict).negated();
            }
            if let Some(upper) = interval.upper {
                window.not_over = self.below(clock, upper.value, upper.strict);
            }
            window.inside = self.terms.and([begun, window.not_over]);
            clock
        });
        // `A[] p` is `not E<> not p`, and `E[] p` is `not A<> not p`.
        let is_always = matches!(path.operator, PathOperator::Always(_));
        let q = self.terms.and([q, window.inside]);
        let until = match path.universal != is_always {
            true => self.all_until(p, q, window),
            false => self.some_until(p, q, window.not_over),
        };
        let term = if is_always { until.negated() } else { until };
        clock.map_or(term, |clock| self.freeze(clock, term))
    }

    /// `E[p U q]` is `mu X = exists time [p || q] (q || (p && <-> X))`, and a fair path must go on
    /// from `q`. `open` says that the time bound has not run out. Once it is false, `q` never holds
    /// again, so no action is tried.
    fn some_until(&mut self, p: TermId, q: TermId, open: TermId) -> TermId {
        let fair = self.fair();
        let goal = self.terms.and([q, fair]);
        let x = self.terms.variable("X", Fixpoint::Mu);
        let next = self.terms.next(x);
        let (before, step) = (self.terms.or([p, q]), self.terms.and([p, open, next]));
        let then = self.terms.or([goal, step]);
        let body = self.terms.until(before, then);
        self.terms.define(x, body)
    }

    /// `A[p U q]` is `not (E[not q U not p && not q] || E[] not q)`.
    fn all_until(&mut self, p: TermId, q: TermId, window: Window) -> TermId {
        let not_q = q.negated();
        let mut breaks = TermId::FALSE;
        if p != TermId::TRUE {
            let neither = self.terms.and([p.negated(), not_q]);
            breaks = self.some_until(not_q, neither, TermId::TRUE);
        }
        let never = match self.has_plain_paths() {
            true => self.plain_always(not_q, window.not_over.negated()),
            false => self.fair_always(not_q),
        };
        self.terms.or([breaks, never]).negated()
    }

    /// Makes `E[] p` over Uppaal's maximal paths. The caller knows that it holds wherever `sure`
    /// does.
    fn plain_always(&mut self, p: TermId, sure: TermId) -> TermId {
        let x = self.terms.variable("X", Fixpoint::Nu);
        let (next, deadlock) = (self.terms.next(x), self.terms.deadlock());
        let waits = self.terms.waits_forever();
        let body = if self.terms.is_discrete(p) {
            let then = self.terms.or([deadlock, next]);
            let later = self.terms.exists_time(then);
            let goes_on = self.terms.or([waits, later]);
            self.terms.and([p, goes_on])
        } else {
            let (ends, step) = (self.last_delay(p), self.terms.and([p, next]));
            let goes_on = self.terms.until(p, step);
            self.terms.or([ends, goes_on])
        };
        let body = self.terms.or([sure, body]);
        self.terms.define(x, body)
    }

    /// Makes the term that says that a path may end with one last delay, throughout which `p`
    /// holds.
    pub(super) fn last_delay(&mut self, p: TermId) -> TermId {
        let mut ends = self.terms.waits_forever();
        if !self.is_divergent {
            let deadlock = self.terms.deadlock();
            let stuck = self.terms.exists_time(deadlock);
            ends = self.terms.or([ends, stuck]);
        }
        let throughout = self.terms.forall_time(p);
        self.terms.and([throughout, ends])
    }
}

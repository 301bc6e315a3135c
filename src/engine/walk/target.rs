//! The state predicate that a run is to reach, and the moments at which it holds.

use smallvec::{SmallVec, smallvec};

use super::ticks::{Interval, Ticks};
use super::walker::Walker;
use crate::logic::{Equations, Term, TermId, VarId, Written};
use crate::model::{ClockTest, Expr, Fault, Network};
use crate::semantics::run::Runner;
use crate::semantics::{Evaluator, Footprint, Machine};
use crate::zone::{ClockId, Constraint};

/// A variable whose equation is `X = exists time (goal || <-> X)`.
#[derive(Clone, Debug)]
pub struct Target<'a> {
    equations: &'a Equations,
    variable: VarId,
    /// The terms whose disjunction is the goal.
    pub goals: Vec<TermId>,
}

/// A term of a state predicate. An atom has the truth value that it asks for.
pub enum Predicate<'a> {
    All(&'a [TermId]),
    Any(&'a [TermId]),
    Test(&'a Expr, bool),
    Clock(&'a ClockTest, bool),
    Deadlock(bool),
}

/// A set of moments, as sorted intervals with gaps between them.
type Moments = SmallVec<[Interval; 2]>;

/// The constraint that a clock atom asks for in the evaluator's state.
pub fn wanted(
    test: &ClockTest,
    truth: bool,
    evaluator: &mut Evaluator,
) -> Result<Constraint, Fault> {
    let constraint = match evaluator.holds(&test.when)? {
        true => evaluator.constraint(test)?,
        false => Constraint::NEVER.negated(),
    };
    Ok(if truth {
        constraint
    } else {
        constraint.negated()
    })
}

impl<'a> Target<'a> {
    /// The target of the root or of its negation, if one of them has the form of a `Target`.
    pub fn new(equations: &'a Equations) -> Option<Self> {
        let variables = [equations.root, equations.root.negated()];
        let found = variables
            .into_iter()
            .find_map(|variable| Self::of(equations, variable));
        found.filter(|_| equations.clocks.is_empty())
    }

    fn of(equations: &'a Equations, variable: VarId) -> Option<Self> {
        let Term::Until(TermId::TRUE, then) = equations.term(equations.variable(variable).body)
        else {
            return None;
        };
        let Term::Or(any) = equations.term(*then) else {
            return None;
        };
        let goes_on = |id| {
            after_any_step(equations, id)
                .is_some_and(|next| *equations.term(next) == Term::Var(variable))
        };
        let (steps, goals): (Vec<_>, Vec<_>) = any.iter().partition(|&&id| goes_on(id));
        let this = Self {
            equations,
            variable,
            goals,
        };
        let mut terms: indexmap::IndexSet<_> = this.goals.iter().copied().collect();
        let mut next = 0;
        while let Some(&id) = terms.get_index(next) {
            if let Predicate::All(operands) | Predicate::Any(operands) = this.predicate(id)? {
                terms.extend(operands);
            }
            next += 1;
        }
        (!steps.is_empty()).then_some(this)
    }

    /// Whether the goal tests for a deadlock.
    pub fn looks_ahead(&self) -> bool {
        let variables = self.equations.reachable(self.variable);
        let bodies = variables
            .iter()
            .skip(1)
            .map(|&id| self.equations.variable(id).body);
        let mut terms = bodies
            .chain(self.goals.iter().copied())
            .flat_map(|id| self.equations.subterms(id));
        terms.any(|id| matches!(self.predicate(id), Some(Predicate::Deadlock(_))))
    }

    /// Whether a run to the goal proves the root. Otherwise such a run refutes the root.
    pub fn is_root(&self) -> bool {
        self.variable == self.equations.root
    }

    /// `None` if the term is no state predicate.
    pub fn predicate(&self, id: TermId) -> Option<Predicate<'a>> {
        let equations = self.equations;
        let can_step = |id| after_any_step(equations, id) == Some(TermId::TRUE);
        Some(match equations.term(id) {
            Term::Const(true) => Predicate::All(&[]),
            Term::Const(false) => Predicate::Any(&[]),
            Term::And(all) => Predicate::All(all),
            Term::Or(any) => Predicate::Any(any),
            Term::Test(test, truth) => Predicate::Test(&test.value, *truth),
            Term::Clock(test, truth) => Predicate::Clock(&test.value, *truth),
            Term::Until(TermId::TRUE, f) if can_step(*f) => Predicate::Deadlock(false),
            Term::Release(TermId::FALSE, f) if can_step(f.negated()) => Predicate::Deadlock(true),
            Term::Var(named) if !equations.variable(*named).is_recursive => {
                Predicate::All(std::slice::from_ref(&equations.variable(*named).body))
            }
            _ => return None,
        })
    }

    /// The goal's upper bounds on clocks that no edge sets. Once one is exceeded, the goal is out
    /// of reach.
    pub fn deadlines(&self, network: &Network) -> Vec<Constraint> {
        let (mut deadlines, mut terms) = (Vec::new(), self.goals.clone());
        terms.retain(|_| self.goals.len() == 1);
        while let Some(id) = terms.pop() {
            match self.predicate(id) {
                Some(Predicate::All(all)) => terms.extend(all),
                Some(Predicate::Clock(test, truth)) if test.when == Expr::TRUE => {
                    deadlines.extend(test.fixed().map(|c| if truth { c } else { c.negated() }));
                }
                _ => {}
            }
        }
        deadlines.retain(|c| c.right == ClockId::ZERO && !network.has_stopwatches);
        let mut footprint = Footprint::default();
        for update in network.edges.iter().flat_map(|edge| &edge.updates) {
            if !deadlines.is_empty() {
                footprint.clear().range(network, update);
                for clocks in footprint.written_clocks() {
                    deadlines.retain(|c| !clocks.contains(c.left.0.into()));
                }
            }
        }
        deadlines
    }

    /// An early moment at which the goal holds, among those that the walker can reach by a delay.
    pub fn reached(&self, walker: &mut Walker) -> Option<Ticks> {
        walker.evaluator.load(&walker.position.state);
        let moments = self
            .moments(Predicate::Any(&self.goals), walker.allowed, walker)
            .ok()?;
        Some(moments.first()?.rounded(super::ticks::UNIT).0.first)
    }

    fn moments(
        &self,
        predicate: Predicate,
        within: Interval,
        walker: &mut Walker,
    ) -> Result<Moments, Fault> {
        walker.spend(2);
        let mut operand = |id, within| match self.predicate(id) {
            Some(predicate) => self.moments(predicate, within, walker),
            None => Ok(Moments::new()),
        };
        Ok(match predicate {
            Predicate::All(all) => {
                let mut left: Moments = smallvec![within];
                for &id in all {
                    for part in std::mem::take(&mut left) {
                        left.extend(operand(id, part)?);
                    }
                    if left.is_empty() {
                        break;
                    }
                }
                left
            }
            Predicate::Any(any) => {
                let mut found = Moments::new();
                for &id in any {
                    found.extend(operand(id, within)?);
                    join(&mut found);
                    if found.first() == Some(&within) {
                        break;
                    }
                }
                found
            }
            Predicate::Test(test, truth) => {
                Moments::from_iter((walker.evaluator.holds(test)? == truth).then_some(within))
            }
            Predicate::Clock(test, truth) => {
                let constraint = wanted(test, truth, &mut walker.evaluator)?;
                Moments::from_iter(walker.position.clocks.narrow(within, [constraint]))
            }
            Predicate::Deadlock(truth) => {
                let (mut from, end) = (within.first, walker.allowed.last);
                while let Some(enabled) =
                    Interval::new(from, end).and_then(|rest| walker.find_step(rest))
                {
                    from = enabled.last + 1;
                }
                let part = match truth {
                    true => Interval::new(from, within.last),
                    false => Interval::new(within.first, within.last.min(from - 1)),
                };
                part.into_iter().collect()
            }
        })
    }

    /// Whether the goal holds in the runner's state. This uses rational numbers, and not ticks.
    pub fn holds(&self, machine: &Machine, runner: &mut Runner) -> bool {
        let mut evaluator = machine.evaluator();
        evaluator.load(&runner.state);
        self.truth(Predicate::Any(&self.goals), runner, &mut evaluator) == Some(true)
    }

    fn truth(
        &self,
        predicate: Predicate,
        runner: &mut Runner,
        evaluator: &mut Evaluator,
    ) -> Option<bool> {
        let (operands, settles) = match predicate {
            Predicate::All(all) => (all, false),
            Predicate::Any(any) => (any, true),
            Predicate::Test(test, truth) => return Some(evaluator.holds(test).ok()? == truth),
            Predicate::Clock(test, truth) => {
                let constraint = wanted(test, truth, evaluator).ok()?;
                return Some(runner.clocks.satisfies(constraint));
            }
            Predicate::Deadlock(truth) => {
                // If a step is invalid, leave the verdict to the other engines.
                let offers = runner.offers();
                let is_valid = offers.iter().all(|(step, _)| step.effect.is_ok());
                return is_valid.then_some(offers.is_empty() == truth);
            }
        };
        for &id in operands {
            if self.truth(self.predicate(id)?, runner, evaluator)? == settles {
                return Some(settles);
            }
        }
        Some(!settles)
    }
}

/// The `f` of `<-> f`.
fn after_any_step(equations: &Equations, id: TermId) -> Option<TermId> {
    match equations.term(id) {
        Term::Diamond(actions, f) if actions.value == Written::any().value => Some(*f),
        _ => None,
    }
}

fn join(moments: &mut Moments) {
    moments.sort_unstable();
    moments.dedup_by(|next, kept| {
        let touches = next.first <= kept.last + 1;
        if touches {
            kept.last = kept.last.max(next.last);
        }
        touches
    });
}

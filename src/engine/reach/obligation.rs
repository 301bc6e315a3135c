//! The universal fragment: formulas that a zone either satisfies whole or has a counterexample to.

use crate::engine::reduction::Problem;
use crate::engine::reduction::clock_bounds::Width;
use crate::logic::{ActionSet, Fixpoint, Term, TermId, VarId};
use crate::model::Expr;
use crate::zone::{ClockId, ClockMap};

/// What a zone must do.
#[derive(Clone, Debug, PartialEq)]
pub enum Duty<'a> {
    /// Satisfy a term without variables.
    Side(TermId),
    All(Vec<Duty<'a>>),
    /// Do the duty where none of these terms, which have no variables, holds.
    Unless(Vec<TermId>, Box<Duty<'a>>),
    /// Do the duty after every allowed delay; or only now, if this term holds throughout. Where it
    /// holds in part, that asks more than the formula does.
    Delay(TermId, Box<Duty<'a>>),
    /// Lead by each of these steps into the goal with this index.
    Steps(&'a ActionSet, usize),
    /// Be in a goal once some of the property's clocks are reset.
    Jump(ClockMap, usize),
}

/// A variable of the fragment.
#[derive(Clone, Debug)]
pub struct Goal<'a> {
    pub variable: VarId,
    /// Discrete terms that it implies, which are tested once, when a state is first met.
    pub checks: Vec<TermId>,
    pub duty: Duty<'a>,
    /// Where it holds it holds after every allowed delay, so its zones are stored with those.
    pub is_stable: bool,
}

/// Equations as goals. The first is the root.
#[derive(Clone, Debug)]
pub struct Program<'a> {
    pub goals: Vec<Goal<'a>>,
    /// A violation never needs a step to be disabled, so simulation preserves it.
    pub is_monotone: bool,
    /// No duty but a step's guard cuts a zone.
    is_shallow: bool,
}

static ANY_STEP: ActionSet = ActionSet {
    negated: true,
    actions: Vec::new(),
    processes: Vec::new(),
    edges: Vec::new(),
    player: None,
    only: None,
};

impl<'a> Program<'a> {
    /// `None` unless all that `root` depends on is in the fragment.
    pub fn new(problem: &Problem<'a>, root: VarId) -> Option<Self> {
        let variables = problem.equations.reachable(root);
        let mut compiler = Compiler {
            problem,
            variables: &variables,
            is_monotone: true,
            is_shallow: true,
        };
        let goals = variables.iter().map(|&variable| compiler.goal(variable));
        Some(Self {
            goals: goals.collect::<Option<_>>()?,
            is_monotone: compiler.is_monotone,
            is_shallow: compiler.is_shallow,
        })
    }

    /// Visits every reachable state and asks nothing of it.
    pub fn exploring(variable: VarId) -> Self {
        let goal = Goal {
            variable,
            checks: Vec::new(),
            duty: Duty::Delay(TermId::FALSE, Box::new(Duty::Steps(&ANY_STEP, 0))),
            is_stable: true,
        };
        Self {
            goals: vec![goal],
            is_monotone: true,
            is_shallow: true,
        }
    }

    /// A cut zone can have bounds that 16 bits leave no room for.
    pub fn least_width(&self) -> Width {
        if self.is_shallow {
            Width::Bits16
        } else {
            Width::Bits32
        }
    }

    /// Whether it asks anything of a state.
    pub fn can_fail(&self) -> bool {
        !self.is_discrete_invariant() || !self.goals[0].checks.is_empty()
    }

    /// It says only that every reachable discrete state passes some checks.
    pub fn is_discrete_invariant(&self) -> bool {
        matches!(&self.goals[..], [only] if only.duty == Self::exploring(only.variable).goals[0].duty)
    }
}

struct Compiler<'p, 'a> {
    problem: &'p Problem<'a>,
    variables: &'p indexmap::IndexSet<VarId>,
    is_monotone: bool,
    is_shallow: bool,
}

impl<'a> Compiler<'_, 'a> {
    fn goal(&mut self, id: VarId) -> Option<Goal<'a>> {
        let variable = self.problem.equations.variable(id);
        if variable.is_recursive && variable.fixpoint == Fixpoint::Mu {
            return None;
        }
        let mut checks = Vec::new();
        let duty = self.duty(variable.body, Some(&mut checks))?;
        Some(Goal {
            variable: id,
            checks,
            is_stable: self.is_stable(&duty),
            duty,
        })
    }

    /// Discrete terms go to `checks`, if the duty is one that every zone of the goal has.
    fn duty(&mut self, id: TermId, mut checks: Option<&mut Vec<TermId>>) -> Option<Duty<'a>> {
        let (equations, shape) = (self.problem.equations, self.problem.shape(id));
        if let Some(checks) = checks.as_mut().filter(|_| !shape.is_timed) {
            checks.push(id);
            return Some(Duty::All(Vec::new()));
        } else if !shape.has_variables {
            self.is_monotone &= self.is_universal(id);
            return Some(Duty::Side(id));
        }
        let goal = |id: TermId| match equations.term(id) {
            Term::Var(variable) => self.variables.get_index_of(variable),
            _ => None,
        };
        Some(match equations.term(id) {
            Term::And(all) => {
                let duties = all.iter().map(|&id| self.duty(id, checks.as_deref_mut()));
                let mut duties: Vec<_> = duties.collect::<Option<_>>()?;
                duties.retain(|duty| *duty != Duty::All(Vec::new()));
                if duties.len() == 1 {
                    duties.swap_remove(0)
                } else {
                    Duty::All(duties)
                }
            }
            Term::Or(any) => {
                let (open, closed): (Vec<_>, Vec<_>) = any
                    .iter()
                    .partition(|&&id| self.problem.shape(id).has_variables);
                let [only] = open[..] else { return None };
                self.is_monotone &= closed.iter().all(|&id| self.is_universal(id));
                self.is_shallow &= closed.iter().all(|&id| !self.problem.shape(id).is_timed);
                Duty::Unless(closed, Box::new(self.duty(only, None)?))
            }
            Term::Release(r, f) if !self.problem.shape(*r).has_variables => {
                self.is_monotone &= !self.problem.shape(*r).is_timed;
                Duty::Delay(*r, Box::new(self.duty(*f, checks)?))
            }
            Term::Box(actions, f) => Duty::Steps(&actions.value, goal(*f)?),
            Term::Var(_) => Duty::Jump(ClockMap::default(), goal(id)?),
            Term::Assign(updates, f) => {
                // Any other update could lead out of the invariant.
                let model_clocks = self.problem.machine.network.clocks.len();
                let mut map = ClockMap::default();
                for update in &updates.value {
                    match *update {
                        Expr::Reset(clock) if clock.index() > model_clocks => {
                            map.then(clock, ClockId::ZERO, 0)
                        }
                        _ => return None,
                    }
                }
                Duty::Jump(map, goal(*f)?)
            }
            _ => return None,
        })
    }

    fn is_universal(&self, id: TermId) -> bool {
        match self.problem.equations.term(id) {
            Term::Diamond(..) | Term::Until(..) | Term::Invalid(true) => false,
            Term::Release(r, _) if self.problem.shape(*r).is_timed => false,
            term => term.operands().all(|id| self.is_universal(id)),
        }
    }

    fn is_stable(&self, duty: &Duty) -> bool {
        let is_discrete = |id: &TermId| !self.problem.shape(*id).is_timed;
        match duty {
            Duty::Side(id) => is_discrete(id),
            Duty::All(all) => all.iter().all(|duty| self.is_stable(duty)),
            Duty::Unless(any, duty) => any.iter().all(is_discrete) && self.is_stable(duty),
            Duty::Delay(unless, _) => *unless == TermId::FALSE,
            Duty::Steps(..) | Duty::Jump(..) => false,
        }
    }
}

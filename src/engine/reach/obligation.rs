//! Compiles the equations of a universal formula into obligations for the forward search.
//!
//! A formula is universal if it can be checked on whole zones, with no placeholder. For example,
//! `A[] p` obliges each zone to satisfy `p` after every delay, and each successor to do the same.

use crate::engine::reduction::Problem;
use crate::engine::reduction::clock_bounds::Width;
use crate::logic::{ActionSet, Fixpoint, Term, TermId, VarId};
use crate::model::Expr;
use crate::zone::{ClockId, ClockMap};

/// What each valuation of a zone is obliged to do.
#[derive(Clone, Debug, PartialEq)]
pub enum Obligation<'a> {
    /// Satisfy a term without variables.
    Side(TermId),
    All(Vec<Obligation<'a>>),
    /// Meet the obligation wherever none of these terms holds. The terms have no variables.
    Unless(Vec<TermId>, Box<Obligation<'a>>),
    /// Meet the obligation after every allowed delay, or only now if the term holds throughout the
    /// zone. If the term holds in a part of the zone, this asks more than the formula does.
    Delay(TermId, Box<Obligation<'a>>),
    /// Lead by each of these steps into the goal with this index.
    Steps(&'a ActionSet, usize),
    /// Be in a goal once some of the property's clocks are reset.
    Jump(ClockMap, usize),
}

/// A fixpoint variable with its obligation.
#[derive(Clone, Debug)]
pub struct Goal<'a> {
    pub variable: VarId,
    /// The discrete terms that the variable implies. They are tested once, when a state is first
    /// met.
    pub checks: Vec<TermId>,
    pub obligation: Obligation<'a>,
    /// The variable stays true after every allowed delay, so its zones are stored closed under
    /// delays.
    pub is_stable: bool,
}

/// The compiled equations. The first goal is the root.
#[derive(Clone, Debug)]
pub struct Program<'a> {
    pub goals: Vec<Goal<'a>>,
    /// A violation never needs a step to be disabled, so simulation preserves it.
    pub is_monotone: bool,
    /// No obligation cuts a zone, except by the guard of a step.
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
    /// Returns `None` unless every equation that `root` depends on is universal.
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

    /// A program that visits every reachable state and has no violation.
    pub fn exploring(variable: VarId) -> Self {
        let goal = Goal {
            variable,
            checks: Vec::new(),
            obligation: Obligation::Delay(TermId::FALSE, Box::new(Obligation::Steps(&ANY_STEP, 0))),
            is_stable: true,
        };
        Self {
            goals: vec![goal],
            is_monotone: true,
            is_shallow: true,
        }
    }

    /// The least width of bounds. A zone that an obligation has cut can overflow 16 bits.
    pub fn least_width(&self) -> Width {
        if self.is_shallow {
            Width::Bits16
        } else {
            Width::Bits32
        }
    }

    /// Whether the program can have a violation.
    pub fn can_fail(&self) -> bool {
        !self.is_discrete_invariant() || !self.goals[0].checks.is_empty()
    }

    /// Whether the program says only that every reachable discrete state passes some checks.
    pub fn is_discrete_invariant(&self) -> bool {
        matches!(&self.goals[..], [only] if only.obligation == Self::exploring(only.variable).goals[0].obligation)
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
        let obligation = self.obligation(variable.body, Some(&mut checks))?;
        Some(Goal {
            variable: id,
            checks,
            is_stable: self.is_stable(&obligation),
            obligation,
        })
    }

    /// Compiles a term. `checks` is given if the term applies to every zone of the goal, and then
    /// takes the discrete terms.
    fn obligation(
        &mut self,
        id: TermId,
        mut checks: Option<&mut Vec<TermId>>,
    ) -> Option<Obligation<'a>> {
        let (equations, shape) = (self.problem.equations, self.problem.shape(id));
        if let Some(checks) = checks.as_mut().filter(|_| !shape.is_timed) {
            checks.push(id);
            return Some(Obligation::All(Vec::new()));
        } else if !shape.has_variables {
            self.is_monotone &= self.is_universal(id);
            return Some(Obligation::Side(id));
        }
        let goal = |id: TermId| match equations.term(id) {
            Term::Var(variable) => self.variables.get_index_of(variable),
            _ => None,
        };
        Some(match equations.term(id) {
            Term::And(all) => {
                let obligations = all
                    .iter()
                    .map(|&id| self.obligation(id, checks.as_deref_mut()));
                let mut obligations: Vec<_> = obligations.collect::<Option<_>>()?;
                obligations.retain(|obligation| *obligation != Obligation::All(Vec::new()));
                if obligations.len() == 1 {
                    obligations.swap_remove(0)
                } else {
                    Obligation::All(obligations)
                }
            }
            Term::Or(any) => {
                let (open, closed): (Vec<_>, Vec<_>) = any
                    .iter()
                    .partition(|&&id| self.problem.shape(id).has_variables);
                let [only] = open[..] else { return None };
                self.is_monotone &= closed.iter().all(|&id| self.is_universal(id));
                self.is_shallow &= closed.iter().all(|&id| !self.problem.shape(id).is_timed);
                Obligation::Unless(closed, Box::new(self.obligation(only, None)?))
            }
            Term::Release(r, f) if !self.problem.shape(*r).has_variables => {
                self.is_monotone &= !self.problem.shape(*r).is_timed;
                Obligation::Delay(*r, Box::new(self.obligation(*f, checks)?))
            }
            Term::Box(actions, f) => Obligation::Steps(&actions.value, goal(*f)?),
            Term::Var(_) => Obligation::Jump(ClockMap::default(), goal(id)?),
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
                Obligation::Jump(map, goal(*f)?)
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

    fn is_stable(&self, obligation: &Obligation) -> bool {
        let is_discrete = |id: &TermId| !self.problem.shape(*id).is_timed;
        match obligation {
            Obligation::Side(id) => is_discrete(id),
            Obligation::All(all) => all.iter().all(|obligation| self.is_stable(obligation)),
            Obligation::Unless(any, obligation) => {
                any.iter().all(is_discrete) && self.is_stable(obligation)
            }
            Obligation::Delay(unless, _) => *unless == TermId::FALSE,
            Obligation::Steps(..) | Obligation::Jump(..) => false,
        }
    }
}

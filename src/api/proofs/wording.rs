//! The formulas and transitions of a derivation, in words.

use crate::logic::{Term, TermId, Variable};
use crate::proof::{Names, Proof, Transition};
use crate::semantics::Machine;
use crate::zone::{ClockId, ClockUpdate, Space, Zone};

pub(super) struct Wording<'a> {
    pub(super) machine: &'a Machine<'a>,
    pub(super) proof: &'a Proof,
    pub(super) names: Names<'a>,
}

impl<'a> Wording<'a> {
    pub(super) fn new(machine: &'a Machine<'a>, proof: &'a Proof) -> Self {
        Self {
            machine,
            proof,
            names: Names::new(machine, &proof.equations.clocks),
        }
    }

    /// The variable that is proved, and all that it depends on.
    pub(super) fn variables(&self) -> Vec<&'a Variable> {
        let equations = &self.proof.equations;
        let root = if self.proof.holds {
            equations.root
        } else {
            equations.root.negated()
        };
        let all = equations.reachable(root).into_iter();
        let mut all: Vec<_> = all.map(|id| equations.variable(id)).collect();
        all.sort_by_key(|variable| (std::cmp::Reverse(variable.block), variable.level));
        all
    }

    /// As a property is written, but with the words `inv` and `release`, which only proofs have.
    pub(super) fn formula(&self, id: TermId) -> String {
        let equations = &self.proof.equations;
        let has_own_word = |&id: &TermId| match *equations.term(id) {
            Term::Until(p, f) => (p, f) == (TermId::TRUE, TermId::TRUE),
            Term::Release(r, f) => r != TermId::FALSE || f == TermId::FALSE,
            _ => false,
        };
        let operand = |&id: &TermId| match equations.term(id) {
            Term::And(_) | Term::Or(_) | Term::Test(_, true) => format!("({})", self.formula(id)),
            _ => self.formula(id),
        };
        let is_plain = !equations.subterms(id).iter().any(has_own_word);
        match *equations.term(id) {
            _ if is_plain => equations.show(id).to_string(),
            Term::And(ref all) => all.iter().map(operand).collect::<Vec<_>>().join(" && "),
            Term::Or(ref all) => all.iter().map(operand).collect::<Vec<_>>().join(" || "),
            Term::Until(TermId::TRUE, TermId::TRUE) => "inv".into(),
            Term::Release(TermId::FALSE, TermId::FALSE) => "not inv".into(),
            Term::Until(TermId::TRUE, f) => format!("exists time ({})", self.formula(f)),
            Term::Release(TermId::FALSE, f) => format!("forall time ({})", self.formula(f)),
            Term::Until(p, f) => format!("exists time [{}] ({})", self.formula(p), self.formula(f)),
            Term::Release(r, f) => format!("release [{}] ({})", self.formula(r), self.formula(f)),
            _ => equations.show(id).to_string(),
        }
    }

    /// As `Train: far -> near on approach`.
    pub(super) fn transition(&self, transition: &Transition) -> String {
        let network = self.machine.network;
        let edges: Vec<_> = transition
            .edges
            .iter()
            .map(|&id| network.edge_name(id))
            .collect();
        match transition.action {
            Some(action) => format!(
                "{} on {}",
                edges.join(", "),
                network.actions[action.index()].name
            ),
            None => edges.join(", "),
        }
    }

    /// What a transition asks of the clocks and does to them, as `when x == 4; x := 0`.
    pub(super) fn clock_labels(&self, transition: &Transition, space: Space) -> String {
        let guard = Zone::universe(space).restricted(&transition.guard);
        let guard = guard.filter(|_| !transition.guard.is_empty());
        let guard = guard.map(|guard| format!("when {}", self.names.zone(&guard)));
        let update = |update: &ClockUpdate| {
            let (clock, source) = (
                self.names.clock(update.clock),
                self.names.clock(update.source),
            );
            match (update.source, update.offset) {
                (ClockId::ZERO, value) => format!("{clock} := {}", self.names.time(value)),
                (_, 0) => format!("{clock} := {source}"),
                (_, offset) => {
                    let sign = if offset > 0 { "+" } else { "" };
                    format!("{clock} := {source} {sign}{}", self.names.time(offset))
                }
            }
        };
        let updates = transition.clocks.updates().iter().map(update);
        guard
            .into_iter()
            .chain(updates)
            .collect::<Vec<_>>()
            .join("; ")
    }
}

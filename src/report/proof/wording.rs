//! The parts of a proof in words, as every format shows them.

use indexmap::IndexSet;

use crate::logic::{Term, TermId, Variable};
use crate::model::Machine;
use crate::proof::{Inference, Names, Proof, Rule, Sequent, StepId, Transition};
use crate::zone::{ClockId, ClockUpdate, Space, Zone};

/// Text and Graphviz cut a step's formula after so many characters. Its equation has it whole.
const LONGEST_FORMULA: usize = 160;

pub struct Wording<'a> {
    pub(super) machine: &'a Machine<'a>,
    pub(super) proof: &'a Proof,
    pub(super) names: Names<'a>,
    pub(super) model: &'a str,
    pub(super) property: &'a str,
}

impl<'a> Wording<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        proof: &'a Proof,
        model: &'a str,
        property: &'a str,
    ) -> Self {
        Self {
            machine,
            proof,
            names: Names::new(machine, &proof.equations.clocks),
            model,
            property,
        }
    }

    pub(super) fn verdict(&self) -> &'static str {
        if self.proof.holds { "holds" } else { "fails" }
    }

    /// The lines that say what is proved.
    pub(super) fn heading(&self) -> [String; 3] {
        let negated = if self.proof.holds {
            ""
        } else {
            ", so this proves its negation"
        };
        [
            format!("model: {}", self.model),
            format!("property: {}", self.property),
            format!("verdict: {}{negated}", self.verdict()),
        ]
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

    pub(super) fn equation(&self, variable: &Variable) -> String {
        let body = self.formula(variable.body);
        format!("{} {} = {body};", variable.fixpoint, variable.name)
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

    pub(super) fn short_formula(&self, id: TermId) -> String {
        let mut text = self.formula(id);
        if let Some((end, _)) = text.char_indices().nth(LONGEST_FORMULA) {
            text.replace_range(end.., "…");
        }
        text
    }

    pub(super) fn placeholder(&self, sequent: &Sequent) -> Option<String> {
        let parts = sequent.placeholder.iter();
        let parts: Vec<_> = parts.map(|&id| self.proof.zone(id).clone()).collect();
        (!parts.is_empty()).then(|| self.names.union(&parts))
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
                (ClockId::ZERO, value) => format!("{clock} := {value}"),
                (_, 0) => format!("{clock} := {source}"),
                (_, offset) => format!("{clock} := {source} {offset:+}"),
            }
        };
        let updates = transition.clocks.updates().iter().map(update);
        guard
            .into_iter()
            .chain(updates)
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// A step's side condition, in which `#n` is the valuations of step `n`.
    pub(super) fn condition(&self, id: StepId) -> Option<String> {
        let step = self.proof.step(id);
        let own = format!("#{}", id.0);
        let each: IndexSet<_> = step.grounds().map(|id| format!("#{}", id.0)).collect();
        let union = || {
            each.iter()
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join(" ∪ ")
        };
        let nth = |at| each.get_index(at).map_or("∅", String::as_str);
        let atom = || self.short_formula(step.sequent.formula);
        Some(match step.rule {
            Rule::Constraint => format!("{own} ⊆ ({})", atom()),
            Rule::Invariant => format!("{own} ⊆ {}", atom()),
            Rule::OrSplit | Rule::Subsumed | Rule::Thin => format!("{own} ⊆ {}", union()),
            Rule::Cut => format!("{own} = {}", union()),
            Rule::OrComplement => format!("{} = {own} ∖ {}", nth(1), nth(0)),
            Rule::Box if each.is_empty() => "no such step is enabled".into(),
            Rule::Box => "no other such step is enabled".into(),
            Rule::Diamond => {
                let sources: Vec<_> = each
                    .iter()
                    .map(|premise| format!("pre({premise})"))
                    .collect();
                format!("{own} ⊆ {}", sources.join(" ∪ "))
            }
            Rule::Forall | Rule::ForallFolded | Rule::ReleaseNever if each.is_empty() => {
                format!("{own} ⊆ not inv")
            }
            Rule::Exists | Rule::ExistsFolded => format!("{own} ⊆ pred({})", nth(0)),
            Rule::Until | Rule::UntilFolded => format!("{own} ⊆ until({}, {})", nth(1), nth(0)),
            Rule::Release | Rule::ReleaseOnce => format!("{own} ⊆ release({}, {})", nth(1), nth(0)),
            _ => return None,
        })
    }
}

pub(super) fn rule_name(step: &Inference) -> &'static str {
    step.rule.schema().names[usize::from(!step.sequent.placeholder.is_empty())]
}

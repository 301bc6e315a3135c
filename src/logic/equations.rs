//! Modal equation systems in positive form, as a shared graph of terms.
//!
//! Terms and variables are made in pairs, each the exact negation of the other. So negation only
//! flips the last bit of an id, and a refutation is a proof of the negation.

use indexmap::{IndexMap, IndexSet};

use super::{ActionSet, Fixpoint, Move, Written};
use crate::model::{ClockTest, Expr, ids};

ids! {
    /// A term of an equation system.
    TermId;
    /// A variable of an equation system.
    VarId;
}

impl TermId {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl VarId {
    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A subformula in positive form. An atom with the flag `false` is the negation of that atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Const(bool),
    Test(Written<Expr>, bool),
    Clock(Written<Box<ClockTest>>, bool),
    /// Every delay is allowed.
    WaitsForever(bool),
    /// A step whose guard holds has an invalid evaluation, such as an index out of range.
    Invalid(bool),
    /// Where one operand settles the value, those after it are not evaluated.
    And(Vec<TermId>),
    Or(Vec<TermId>),
    /// The operand is a `Var` or a `Const`, as for `Box` and `Assign`.
    Diamond(Written<ActionSet>, TermId),
    Box(Written<ActionSet>, TermId),
    /// `Until(p, f)`: for some allowed delay `d`, `f` holds at `d` and `p` at every `d' < d`.
    Until(TermId, TermId),
    /// `Release(r, f)`: for every allowed delay `d`, `f` holds at `d` or `r` at some `d' < d`.
    Release(TermId, TermId),
    /// The operand holds after these updates, whatever the invariant. A freeze is a reset.
    Assign(Written<Vec<Expr>>, TermId),
    Var(VarId),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub fixpoint: Fixpoint,
    pub body: TermId,
    /// Variables that depend on each other share a block, which depends only on lower blocks.
    pub block: usize,
    /// Its depth of alternation within the block, from 0 for the outermost. Levels alternate
    /// between `mu` and `nu`.
    pub level: usize,
    /// Whether the variable depends on itself.
    pub is_recursive: bool,
    /// Whether the variable only names a subformula. Every cycle through such a variable also has
    /// one that is not auxiliary, which decides the kind of fixpoint.
    pub is_auxiliary: bool,
}

#[derive(Clone, Debug)]
pub struct Equations {
    pub(super) terms: IndexSet<Term>,
    pub(super) variables: Vec<Variable>,
    /// Searches and proofs ask whether every initial state is in this variable's solution.
    pub root: VarId,
    /// Whether the root is the property's negation, as it is if the property asks about some
    /// initial state.
    pub(super) is_negated: bool,
    /// The names of the property's own clocks, which are numbered after the model's.
    pub clocks: Vec<String>,
    /// The term that holds where a fair path starts. Fair paths meet the fairness conditions, and
    /// are time-divergent if the query asks for that. `None` if the translation did not need it.
    pub fair: Option<TermId>,
    /// The terms of the outermost game, if the property has one.
    pub game: Option<GameTerms>,
    /// The strategy that the property is under, followed by those that it was made under.
    pub restraints: Vec<StrategyTerms>,
}

/// The parts of a game's equations from which its strategy is derived.
#[derive(Clone, Copy, Debug)]
pub struct GameTerms {
    /// The variable that holds where the controller wins.
    pub winning: TermId,
    pub goal: TermId,
    /// In a cooperative game, this variable holds where some run leads to a winning state.
    pub cooperative: Option<TermId>,
}

/// The rules of one strategy, as terms that hold in the states where each rule applies.
#[derive(Clone, Debug)]
pub struct StrategyTerms {
    /// The strategy restricts nothing here, since the state is not among those that it wins.
    pub outside: TermId,
    /// The strategy wins here.
    pub inside: TermId,
    /// The game is over here, so the strategy restricts nothing for the rest of the delay.
    pub goal: TermId,
    /// A delay may pass through these states.
    pub wait: TermId,
    /// The controller may take each of these steps where its term holds.
    pub take: IndexMap<Move, TermId>,
    /// A delay that starts outside is restricted from the moment when it comes inside.
    pub binds_on_entry: bool,
}

impl StrategyTerms {
    /// The strategy allows this step of the controller wherever one of these terms holds.
    pub fn allowing(&self, step: &Move) -> [TermId; 3] {
        let take = self.take.get(step).copied().unwrap_or(TermId::FALSE);
        [self.outside, self.goal, take]
    }
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = TermId> {
        let (list, pair): (&[TermId], _) = match self {
            Self::And(all) | Self::Or(all) => (all, [None, None]),
            Self::Until(a, b) | Self::Release(a, b) => (&[], [Some(*a), Some(*b)]),
            Self::Diamond(_, a) | Self::Box(_, a) | Self::Assign(_, a) => (&[], [Some(*a), None]),
            _ => (&[], [None, None]),
        };
        list.iter().copied().chain(pair.into_iter().flatten())
    }

    pub(super) fn dual(&self) -> Self {
        let each = |all: &[TermId]| all.iter().map(|term| term.negated()).collect();
        match self {
            Self::Const(truth) => Self::Const(!truth),
            Self::Test(test, truth) => Self::Test(test.clone(), !truth),
            Self::Clock(test, truth) => Self::Clock(test.clone(), !truth),
            Self::WaitsForever(truth) => Self::WaitsForever(!truth),
            Self::Invalid(truth) => Self::Invalid(!truth),
            Self::And(all) => Self::Or(each(all)),
            Self::Or(all) => Self::And(each(all)),
            Self::Diamond(actions, f) => Self::Box(actions.clone(), f.negated()),
            Self::Box(actions, f) => Self::Diamond(actions.clone(), f.negated()),
            Self::Until(p, f) => Self::Release(p.negated(), f.negated()),
            Self::Release(r, f) => Self::Until(r.negated(), f.negated()),
            Self::Assign(updates, f) => Self::Assign(updates.clone(), f.negated()),
            Self::Var(variable) => Self::Var(variable.negated()),
        }
    }
}

impl Equations {
    /// Converts "the root holds in every initial state" into the property's verdict, or back.
    pub fn verdict(&self, holds: bool) -> bool {
        holds != self.is_negated
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }

    /// Returns the id of the term, which is added without simplification if it is new. Its operands
    /// must belong to this system.
    pub fn intern(&mut self, term: Term) -> TermId {
        let dual = term.dual();
        let (index, _) = self.terms.insert_full(term);
        self.terms.insert(dual);
        TermId::new(index)
    }

    /// A term's operands have smaller ids than it has.
    pub fn terms(&self) -> impl Iterator<Item = (TermId, &Term)> {
        (0..).map(TermId).zip(&self.terms)
    }

    /// Whether a modality tells the controller's steps from the environment's.
    pub fn has_players(&self) -> bool {
        let is_played =
            |term: &Term| matches!(term, Term::Diamond(steps, _) if steps.value.player.is_some());
        self.terms().any(|(_, term)| is_played(term))
    }

    /// The expressions that the equations evaluate.
    pub fn observed(&self) -> impl Iterator<Item = &Expr> {
        self.terms().flat_map(|(_, term)| match term {
            Term::Test(test, true) => vec![&test.value],
            Term::Clock(test, true) => vec![&test.value.left, &test.value.right, &test.value.bound],
            Term::Assign(updates, _) => updates.value.iter().collect(),
            _ => Vec::new(),
        })
    }

    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The terms of one body, each once. Variables are not followed.
    pub fn subterms(&self, body: TermId) -> IndexSet<TermId> {
        let mut found = IndexSet::from([body]);
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(self.term(id).operands());
            next += 1;
        }
        found
    }

    /// The variables that a body names.
    pub fn named_in(&self, body: TermId) -> impl Iterator<Item = VarId> {
        self.subterms(body)
            .into_iter()
            .filter_map(|id| match self.term(id) {
                Term::Var(variable) => Some(*variable),
                _ => None,
            })
    }

    /// The variable `from` and all the variables that it depends on.
    pub fn reachable(&self, from: VarId) -> IndexSet<VarId> {
        let mut found = IndexSet::from([from]);
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(self.named_in(self.variable(id).body));
            next += 1;
        }
        found
    }
}

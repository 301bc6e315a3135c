//! The derivation of one sequent: the tree of the rules applied to it. Its leaves are known
//! placeholders, and premises on other sequents.

use std::ops::Not;

use smallvec::SmallVec;

use super::placeholder::Placeholder;
use crate::model::ids;
use crate::zone::{ClockMap, Constraint, Lane};

ids! {
    /// A sequent of the memo table.
    SequentId;
    /// A link of the memo table.
    LinkId;
}

/// Only the existential rules occur. A universal one is the negation of its dual.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub enum Derivation<B: Lane> {
    /// No premise is open.
    Closed(Placeholder<B>),
    Open {
        is_negated: bool,
        rule: Rule<B>,
    },
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub enum Rule<B: Lane> {
    Or(Box<[Derivation<B>]>),
    Until(Box<[Derivation<B>; 2]>),
    /// `<a> X`, and also `X` and `assign {..} (X)`, which have one premise that is always enabled.
    Diamond(Box<[Premise]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Premise {
    pub sequent: SequentId,
    pub link: LinkId,
    /// The premise is about the negation of the sequent's variable.
    pub is_negated: bool,
}

/// How a conclusion's valuations lead to a premise's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Link {
    /// The guard and the target's invariant, as far as they cut the conclusion's zone.
    pub enabling: SmallVec<[Constraint; 2]>,
    pub clocks: ClockMap,
}

impl Premise {
    /// A premise on a sequent, with no link that leads to it.
    pub fn on(sequent: SequentId) -> Self {
        Self {
            sequent,
            link: LinkId(0),
            is_negated: false,
        }
    }
}

impl<B: Lane> Derivation<B> {
    pub fn open(rule: Rule<B>) -> Self {
        Self::Open {
            is_negated: false,
            rule,
        }
    }

    pub fn constant(truth: bool) -> Self {
        Self::Closed(Placeholder::constant(truth))
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::Closed(placeholder) => placeholder.truth(),
            Self::Open { .. } => None,
        }
    }

    /// The disjunction of a placeholder and open derivations.
    pub fn or(closed: Placeholder<B>, mut open: Vec<Self>) -> Self {
        match closed.truth() {
            Some(true) => return Self::Closed(closed),
            Some(false) => {}
            None => open.insert(0, Self::Closed(closed)),
        }
        match open.len() {
            0 | 1 => open.pop().unwrap_or(Self::constant(false)),
            _ => Self::open(Rule::Or(open.into())),
        }
    }

    /// The conjunction of this derivation and a placeholder.
    pub fn within(self, part: Placeholder<B>) -> Self {
        match self {
            Self::Closed(own) => Self::Closed(own.and(part)),
            open => !Self::or(!part, vec![!open]),
        }
    }

    pub fn renumber(&mut self, change: &impl Fn(&mut Premise)) {
        let Self::Open { rule, .. } = self else {
            return;
        };
        match rule {
            Rule::Or(parts) => parts.iter_mut().for_each(|part| part.renumber(change)),
            Rule::Until(parts) => parts.iter_mut().for_each(|part| part.renumber(change)),
            Rule::Diamond(premises) => premises.iter_mut().for_each(change),
        }
    }

    pub fn for_each_premise(&self, visit: &mut impl FnMut(Premise)) {
        let Self::Open { rule, .. } = self else {
            return;
        };
        match rule {
            Rule::Or(parts) => parts.iter().for_each(|part| part.for_each_premise(visit)),
            Rule::Until(parts) => parts.iter().for_each(|part| part.for_each_premise(visit)),
            Rule::Diamond(premises) => premises.iter().copied().for_each(visit),
        }
    }
}

impl<B: Lane> Not for Derivation<B> {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Closed(placeholder) => Self::Closed(!placeholder),
            Self::Open { is_negated, rule } => Self::Open {
                is_negated: !is_negated,
                rule,
            },
        }
    }
}

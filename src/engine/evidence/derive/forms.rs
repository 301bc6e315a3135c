//! Classifies the terms of the equations for the derivation of a proof: which are axioms, and what
//! the primitive rules rewrite the others to.

use ahash::AHashMap;

use crate::logic::{Equations, Term, TermId};
use crate::proof::Rule;

pub struct Forms {
    /// The root variable, as a term.
    pub root: TermId,
    /// `exists time (true)`, which holds exactly where the invariant does.
    pub invariant: TermId,
    is_primitive: bool,
    shapes: Vec<Shape>,
    /// Maps the term in the conclusion of a time rule or of `Lemma` to the term in its premise.
    rewritten: AHashMap<TermId, TermId>,
    /// For a disjunction, the disjunction of all but its first operand.
    tails: AHashMap<TermId, TermId>,
}

#[derive(Clone, Copy)]
struct Shape {
    axiom: Option<Rule>,
    /// Whether the term contains no fixpoint variable.
    is_closed: bool,
}

impl Forms {
    /// Adds to the equations every term that a proof may need, since they cannot change while the
    /// proof is derived.
    pub fn new(equations: &mut Equations, is_primitive: bool) -> Self {
        let own = equations.terms().count();
        let mut this = Self {
            root: equations.intern(Term::Var(equations.root)),
            invariant: equations.intern(Term::Until(TermId::TRUE, TermId::TRUE)),
            is_primitive,
            shapes: Vec::new(),
            rewritten: AHashMap::new(),
            tails: AHashMap::new(),
        };
        // Rewriting appends new terms, which a later round of this loop classifies and rewrites.
        loop {
            let next = equations.terms().skip(this.shapes.len());
            let next: Vec<_> = next.map(|(id, term)| (id, term.clone())).collect();
            if next.is_empty() {
                return this;
            }
            for (id, term) in next {
                this.shapes.push(this.shape(id, &term));
                if is_primitive && this.shapes[id.index()].axiom.is_none() {
                    this.rewrite(equations, id, term, own);
                }
            }
        }
    }

    fn shape(&self, id: TermId, term: &Term) -> Shape {
        let operands = || term.operands().map(|id| self.shapes[id.index()]);
        let is_discrete = |shape: Shape| matches!(shape.axiom, Some(Rule::Atom | Rule::Predicate));
        let axiom = match term {
            Term::Const(_) | Term::Test(..) => Some(Rule::Atom),
            Term::Clock(..) | Term::WaitsForever(_) | Term::Invalid(_) => Some(Rule::Constraint),
            Term::And(_) | Term::Or(_) => operands().all(is_discrete).then_some(Rule::Predicate),
            _ => {
                (id == self.invariant || id == self.invariant.negated()).then_some(Rule::Invariant)
            }
        };
        let is_closed = !matches!(term, Term::Var(_)) && operands().all(|shape| shape.is_closed);
        Shape { axiom, is_closed }
    }

    /// Records what the primitive rules rewrite a term to. The first `own` terms are the
    /// property's, and the later ones come from rewriting.
    fn rewrite(&mut self, equations: &mut Equations, id: TermId, term: Term, own: usize) {
        let rewritten = match term {
            Term::Or(all) => {
                let tail = match all[1..] {
                    [last] => last,
                    ref rest => equations.intern(Term::Or(rest.to_vec())),
                };
                self.tails.insert(id, tail);
                return;
            }
            Term::Until(_, f) => Term::And(vec![self.invariant, f]),
            Term::Release(TermId::FALSE, f) => Term::Or(vec![self.invariant.negated(), f]),
            // Rewriting a release adds an until, and with it its negation, a new release. No proof
            // needs that one, and rewriting it too would never end.
            Term::Release(..) if id.index() >= own => return,
            Term::Release(r, f) => {
                let both = match implies(equations, r, f) {
                    true => r,
                    false => equations.intern(Term::And(vec![r, f])),
                };
                let cases = [Term::Release(TermId::FALSE, f), Term::Until(f, both)];
                Term::Or(cases.map(|case| equations.intern(case)).into())
            }
            _ => return,
        };
        self.rewritten.insert(id, equations.intern(rewritten));
    }

    /// The rule that proves a term with no premise, if there is one.
    pub fn axiom(&self, term: TermId) -> Option<Rule> {
        let axiom = self.shapes[term.index()].axiom;
        axiom.filter(|rule| !(self.is_primitive && rule.is_derived()))
    }

    pub fn is_closed(&self, term: TermId) -> bool {
        self.shapes[term.index()].is_closed
    }

    /// Returns what a primitive rule rewrites a term to, or `None` if derived rules are in use.
    pub fn rewritten(&self, term: TermId) -> Option<TermId> {
        self.rewritten.get(&term).copied()
    }

    /// Returns the disjunction of the operands after index `operand`, or `None` if derived rules
    /// are in use.
    pub fn after(&self, disjunction: TermId, operand: usize) -> Option<TermId> {
        (0..=operand).try_fold(disjunction, |rest, _| self.tails.get(&rest).copied())
    }
}

/// Whether each conjunct of `weaker` is one of `stronger`.
pub fn implies(equations: &Equations, stronger: TermId, weaker: TermId) -> bool {
    let conjuncts = |id| match equations.term(id) {
        Term::And(all) => all.clone(),
        _ => vec![id],
    };
    let given = conjuncts(stronger);
    given.contains(&weaker) || conjuncts(weaker).iter().all(|id| given.contains(id))
}

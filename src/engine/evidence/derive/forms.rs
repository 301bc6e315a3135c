//! The shape of each term, and the terms that primitive rules rewrite it to.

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
    /// What stands in the premise of a time rule or of `Lemma`, by the term of the conclusion.
    rewritten: AHashMap<TermId, TermId>,
    /// For a disjunction, the disjunction of all but its first operand.
    tails: AHashMap<TermId, TermId>,
}

#[derive(Clone, Copy)]
struct Shape {
    axiom: Option<Rule>,
    /// It names no variable.
    is_closed: bool,
}

impl Forms {
    /// Adds to the equations all that a proof may need, since they cannot change while it is made.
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
        // A rewritten term comes after the others, and has its own turn.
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

    /// The first `own` terms are the property's.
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
            // Each rewriting makes an until, whose negation is a release that no proof needs.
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

    /// What a primitive rule makes of a term. Nothing, if derived rules are in use.
    pub fn rewritten(&self, term: TermId) -> Option<TermId> {
        self.rewritten.get(&term).copied()
    }

    /// A disjunction without its operands up to this one. Nothing, if derived rules are in use.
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

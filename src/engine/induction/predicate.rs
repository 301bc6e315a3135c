//! Splits the predicate into conjuncts, and finds the clock values at which a conjunct may hold or
//! fail in a box.

use std::slice::from_ref;

use super::partial::{Partial, SplitHint};
use crate::engine::reduction::Problem;
use crate::logic::{Term, TermId};
use crate::model::{Expr, Range, UnaryOp};
use crate::semantics::Footprint;
use crate::zone::ZoneUnion;

#[derive(Clone, Copy)]
enum Piece<'a> {
    Term(TermId),
    /// An expression, with the truth value that is asked of it.
    Test(&'a Expr, bool),
}

pub struct Conjunct<'a> {
    piece: Piece<'a>,
    /// The slots and the clocks that the conjunct may read.
    pub slots: Vec<Range>,
    pub clocks: Vec<Range>,
}

pub struct Predicate<'a> {
    problem: &'a Problem<'a>,
    pub conjuncts: Vec<Conjunct<'a>>,
}

impl<'a> Predicate<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let equations = problem.equations;
        let mut open = vec![Piece::Term(equations.variable(equations.root).body)];
        let mut conjuncts = Vec::new();
        while let Some(piece) = open.pop() {
            match piece {
                Piece::Term(id) => match equations.term(id) {
                    Term::And(all) => open.extend(all.iter().rev().map(|&id| Piece::Term(id))),
                    Term::Test(test, truth) => open.push(Piece::Test(&test.value, *truth)),
                    _ => conjuncts.push(Conjunct::new(problem, piece)),
                },
                Piece::Test(Expr::All(all), truth @ true)
                | Piece::Test(Expr::Any(all), truth @ false) => {
                    open.extend(all.iter().rev().map(|expr| Piece::Test(expr, truth)));
                }
                Piece::Test(Expr::Unary(UnaryOp::Not, operand), truth) => {
                    open.push(Piece::Test(operand, !truth));
                }
                _ => conjuncts.push(Conjunct::new(problem, piece)),
            }
        }
        Self { problem, conjuncts }
    }

    /// Restricts `zones` to the clock values at which the conjunct may have the truth value `holds`
    /// in some state of the box. Returns `Some` if a smaller box could restrict them further.
    pub fn narrow(
        &self,
        conjunct: &Conjunct,
        holds: bool,
        partial: &mut Partial,
        zones: &mut ZoneUnion,
    ) -> Option<SplitHint> {
        match conjunct.piece {
            Piece::Term(id) => self.term(id, holds, partial, zones),
            Piece::Test(expr, truth) => test(expr, truth, holds, partial, zones),
        }
    }

    fn term(
        &self,
        id: TermId,
        holds: bool,
        partial: &mut Partial,
        zones: &mut ZoneUnion,
    ) -> Option<SplitHint> {
        match (self.problem.equations.term(id), holds) {
            (Term::Const(truth), _) => {
                if *truth != holds {
                    *zones = ZoneUnion::new();
                }
                None
            }
            (Term::Test(written, truth), _) => test(&written.value, *truth, holds, partial, zones),
            (Term::Clock(written, truth), _) => {
                match partial.with_risk(|partial| partial.constraint(&written.value)) {
                    (Ok(c), None) => {
                        let c = [if *truth == holds { c } else { c.negated() }];
                        let all = zones.zones().iter();
                        *zones = all.filter_map(|zone| zone.restricted(&c)).collect();
                        None
                    }
                    (constraint, risk) => constraint.err().or(risk),
                }
            }
            (Term::And(all), true) | (Term::Or(all), false) => {
                let mut doubt = None;
                for &operand in all {
                    doubt = doubt.or(self.term(operand, holds, partial, zones));
                    if zones.is_empty() {
                        return None;
                    }
                }
                doubt
            }
            (Term::Or(any), true) | (Term::And(any), false) => {
                let (mut found, mut doubt) = (ZoneUnion::new(), None);
                for &operand in any {
                    let mut part = zones.clone();
                    let own = self.term(operand, holds, partial, &mut part);
                    if own.is_none() && !part.is_empty() && !self.problem.shape(operand).is_timed {
                        return None;
                    }
                    doubt = doubt.or(own);
                    found.unite(part);
                }
                *zones = found;
                doubt
            }
            // `deadlock` and its like are left to the exact check.
            _ => Some(None),
        }
    }
}

/// Does the work of `Predicate::narrow` for a discrete test. An invalid test counts as false.
fn test(
    expr: &Expr,
    truth: bool,
    holds: bool,
    partial: &mut Partial,
    zones: &mut ZoneUnion,
) -> Option<SplitHint> {
    let (value, risk) = partial.with_risk(|partial| partial.run(from_ref(expr)));
    match value.truth().map(|value| value == truth) {
        None => Some(value.hint),
        Some(true) if risk.is_some() => risk,
        Some(is_true) => {
            if is_true != holds {
                *zones = ZoneUnion::new();
            }
            None
        }
    }
}

impl<'a> Conjunct<'a> {
    fn new(problem: &Problem, piece: Piece<'a>) -> Self {
        let (network, equations) = (problem.machine.network, problem.equations);
        let (mut footprint, mut clocks) = (Footprint::default(), Vec::new());
        let terms = match piece {
            Piece::Term(id) => equations.subterms(id),
            Piece::Test(expr, _) => {
                footprint.range(network, expr);
                Default::default()
            }
        };
        for id in terms {
            match equations.term(id) {
                Term::Const(_) | Term::And(_) | Term::Or(_) => {}
                Term::Test(test, _) => _ = footprint.range(network, &test.value),
                Term::Clock(test, _) => {
                    clocks.extend(&footprint.clock_test(network, &test.value)[..2])
                }
                _ => {
                    footprint.reads.push(Range::ALL);
                    clocks.push(Range::ALL);
                }
            }
        }
        let mut slots = footprint.reads;
        slots.sort_by_key(|run| (run.min, run.max));
        slots.dedup();
        Self {
            piece,
            slots,
            clocks,
        }
    }
}

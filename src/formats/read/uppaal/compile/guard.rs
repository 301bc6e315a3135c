//! Compiles guards and invariants into disjunctive normal form. Each `Guard` is one conjunction,
//! which is a zone in every discrete state. An edge is copied for each conjunction of its guard,
//! and an invariant must have only one.

use super::condition::joined;
use super::difference::negated;
use super::value::Value;
use super::{Compiled, Compiler};
use crate::formats::read::limits;
use crate::formats::read::uppaal::syntax::Node;
use crate::logic::Formula;
use crate::model::{Expr, Guard};

/// The factor by which a guard's conjunctions may multiply to preserve short-circuit evaluation.
const MAX_GROWTH: usize = 4;

/// A guard that never holds.
pub fn never() -> Guard {
    requiring(Expr::FALSE)
}

fn requiring(test: Expr) -> Guard {
    let mut guard = Guard::default();
    guard.require(test);
    guard
}

fn only(test: Expr) -> Vec<Guard> {
    vec![requiring(test)]
}

fn conjoin(guard: &mut Guard, other: Guard) {
    for (index, test) in other.tests.into_iter().enumerate() {
        let (fixed, computed) = other.written_after.get(index).copied().unwrap_or_default();
        let earlier = (
            fixed + guard.fixed.len() as u32,
            computed + guard.computed.len() as u32,
        );
        if earlier != (0, 0) && !test.is_total() {
            guard.written_after.resize(guard.tests.len(), (0, 0));
            guard.written_after.push(earlier);
        }
        guard.tests.push(test);
    }
    guard.fixed.extend(other.fixed);
    guard.computed.extend(other.computed);
}

/// `escape || guard`, which is still a zone in each discrete state.
fn or_discrete(discrete_test: Expr, guard: Guard) -> Guard {
    let mut result = Guard::default();
    let needed = Expr::negation(discrete_test.clone());
    if !guard.tests.is_empty() {
        result.require(Expr::any([discrete_test, Expr::all(guard.tests)]));
    }
    let fixed = guard.fixed.into_iter().map(Into::into);
    for mut test in fixed.chain(guard.computed) {
        test.when = Expr::all([needed.clone(), test.when]);
        result.constrain(test);
    }
    result
}

/// The disjunctive normal form of the formula if `holds`, else of its negation. Returns `None` if
/// there are too many conjunctions.
fn union(formula: Formula, holds: bool) -> Option<Vec<Guard>> {
    let is_conjunction = matches!(formula, Formula::And(_)) == holds;
    let operands = match formula {
        Formula::Const(value) if value == holds => return Some(only(Expr::TRUE)),
        Formula::Test(test) if holds => return Some(only(test.value)),
        Formula::Test(test) => return Some(only(Expr::negation(test.value))),
        Formula::Clock(test) => {
            let mut guard = Guard::default();
            guard.constrain(if holds {
                *test.value
            } else {
                negated(*test.value)
            });
            return Some(vec![guard]);
        }
        Formula::Not(inner) => return union(*inner, !holds),
        Formula::And(operands) | Formula::Or(operands) => operands,
        // A model's expressions have no temporal operators.
        _ => return Some(Vec::new()),
    };
    let unions = operands.into_iter().map(|operand| union(operand, holds));
    let unions = unions.collect::<Option<Vec<_>>>()?;
    match is_conjunction {
        true => unions.into_iter().try_fold(only(Expr::TRUE), product),
        false => alternatives(unions.into_iter().flatten().collect()),
    }
}

/// Whether some atom of the formula satisfies `test`.
fn has(formula: &Formula, test: fn(&Formula) -> bool) -> bool {
    match formula {
        Formula::Not(inner) => has(inner, test),
        Formula::And(operands) | Formula::Or(operands) => operands.iter().any(|f| has(f, test)),
        _ => test(formula),
    }
}

fn may_be_invalid(formula: &Formula) -> bool {
    let is_partial = |atom: &Formula| matches!(atom, Formula::Test(test) if !test.value.is_total());
    has(formula, is_partial)
}

/// Rewrites `x < 5 || a[i] == 0` as `x < 5 || (x >= 5 && a[i] == 0)`. The disjuncts become separate
/// edges, and `a[i]`, which may be invalid, must still be evaluated only where `x < 5` is false.
/// `holds` is false under a negation.
fn short_circuited(formula: &Formula, holds: bool) -> Formula {
    let (operands, is_and) = match formula {
        Formula::Not(inner) => return Formula::Not(Box::new(short_circuited(inner, !holds))),
        Formula::And(operands) => (operands, true),
        Formula::Or(operands) => (operands, false),
        _ => return formula.clone(),
    };
    let mut passed = Vec::new();
    let guarded = operands.iter().map(|operand| {
        let mut own = short_circuited(operand, holds);
        if is_and != holds && (1..=MAX_GROWTH).contains(&passed.len()) && may_be_invalid(operand) {
            own = joined(!is_and, passed.iter().cloned().chain([own]).collect());
        }
        if has(operand, |atom| matches!(atom, Formula::Clock(_))) {
            passed.push(Formula::Not(Box::new(operand.clone())));
        }
        own
    });
    joined(is_and, guarded.collect())
}

/// The disjunctive normal form of a guard, preserving its short-circuit evaluation unless that
/// exceeds `MAX_GROWTH`. In that case an invalid evaluation is reported even where a clock
/// constraint would have skipped it.
fn ordered_union(formula: Formula) -> Option<Vec<Guard>> {
    if !may_be_invalid(&formula) {
        return union(formula, true);
    }
    let ordered = short_circuited(&formula, true);
    if ordered == formula {
        return union(formula, true);
    }
    let plain = union(formula, true)?;
    let ordered = union(ordered, true).filter(|cases| cases.len() <= MAX_GROWTH * plain.len());
    Some(ordered.unwrap_or(plain))
}

/// The conjunction of two disjunctive normal forms, or `None` if it has too many conjunctions.
pub fn product(mut left: Vec<Guard>, mut right: Vec<Guard>) -> Option<Vec<Guard>> {
    if let ([guard], 1) = (left.as_mut_slice(), right.len()) {
        conjoin(guard, right.pop()?);
        return Some(left);
    }
    if left.len() * right.len() > limits::GUARD_CASES.most {
        return None;
    }
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    let conjunctions = pairs.map(|(a, b)| {
        let mut guard = a.clone();
        conjoin(&mut guard, b.clone());
        guard
    });
    Some(conjunctions.collect())
}

/// The disjunction of `parts`. Those that test no clock are merged into the others, so that they
/// need no edges of their own.
fn alternatives(parts: Vec<Guard>) -> Option<Vec<Guard>> {
    let (timed, discrete): (Vec<_>, Vec<_>) = parts.into_iter().partition(Guard::tests_clocks);
    let discrete_test = Expr::any(discrete.into_iter().map(|guard| Expr::all(guard.tests)));
    match (discrete_test.constant(), timed.len()) {
        (_, count) if count > limits::GUARD_CASES.most => None,
        (Some(0), _) => Some(timed),
        (Some(_), _) | (_, 0) => Some(only(discrete_test)),
        _ => Some(
            timed
                .into_iter()
                .map(|guard| or_discrete(discrete_test.clone(), guard))
                .collect(),
        ),
    }
}

impl Compiler<'_> {
    /// Compiles a guard into conjunctions of which one must hold. A false guard has none. `what`
    /// names the label in errors.
    pub(super) fn guard(&mut self, what: &str, conjuncts: &[Node]) -> Compiled<Vec<Guard>> {
        let Some(first) = conjuncts.first() else {
            return Ok(only(Expr::TRUE));
        };
        let span = &first.span;
        let value = self.whole(first.height, |c| {
            c.pure(what, span, |c| c.connective(true, conjuncts))
        })?;
        let cases = match value {
            Value::Condition(formula) if self.in_invariant => union(formula, true),
            Value::Condition(formula) => ordered_union(formula),
            Value::Number(Expr::Const(0), _) => Some(Vec::new()),
            other => Some(only(self.number(other, span)?.0)),
        };
        let Some(cases) = cases else {
            return self.fail(span, limits::GUARD_CASES.refusal());
        };
        let size = |guard: &Guard| guard.tests.len() + guard.fixed.len() + guard.computed.len();
        self.spend(cases.iter().map(size).sum(), span)?;
        Ok(cases)
    }

    pub(super) fn invariant(&mut self, conjuncts: &[Node]) -> Compiled<Guard> {
        self.in_invariant = true;
        let cases = self.guard("an invariant", conjuncts);
        self.in_invariant = false;
        let mut cases = cases?;
        if cases.len() > 1 {
            let message = "an invariant cannot be a disjunction of clock constraints";
            return self.fail(&conjuncts[0].span, message);
        }
        Ok(cases.pop().unwrap_or_else(never))
    }
}

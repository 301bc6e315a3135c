//! Compiles Boolean connectives and quantifiers. Operands that read only the discrete state merge
//! into one `Expr`. Clock constraints and temporal operators make the result a `Formula`.

use std::ops::Range;

use super::scope::Entity;
use super::types::{Number, Sort, Type};
use super::value::{Lvalue, Value, boolean};
use super::{Compiled, Compiler, Failed};
use crate::formats::read::limits;
use crate::formats::read::uppaal::syntax::{Binder, Node, join};
use crate::logic::{Formula, Written};
use crate::model::{BinaryOp, Expr, Math, Quantified, Quantifier};

/// A quantifier that would make more copies of its body than this becomes a loop if it can. The
/// limit is lower in a model, whose code is copied again for every process and `select` value.
const COPIES_IN_MODEL: usize = 64;
const COPIES_IN_PROPERTY: usize = 4096;

fn test(value: Expr, text: String) -> Formula {
    match value.constant() {
        Some(value) => Formula::Const(value != 0),
        None => Formula::Test(Written { value, text }),
    }
}

fn negated(formula: Formula) -> Formula {
    match formula {
        Formula::Const(value) => Formula::Const(!value),
        Formula::Test(Written { value, text }) if text.is_empty() => {
            test(Expr::negation(value), text)
        }
        Formula::Test(Written { value, text }) => {
            test(Expr::negation(value), format!("not ({text})"))
        }
        _ => Formula::Not(Box::new(formula)),
    }
}

/// The conjunction of the operands if `all`, else their disjunction. Adjacent discrete operands
/// merge into one test.
fn junction(all: bool, operands: Vec<Formula>) -> Value {
    let mut kept = Vec::new();
    let mut operands = operands
        .into_iter()
        .filter(|f| *f != Formula::Const(all))
        .peekable();
    while let Some(operand) = operands.next() {
        match operand {
            Formula::Const(decided) => {
                let can_go = |f: &Formula| match f {
                    Formula::Test(test) => test.value.is_total(),
                    Formula::Clock(test) => test.value.fixed().is_some(),
                    _ => false,
                };
                if kept.iter().all(can_go) {
                    kept.clear();
                }
                let discrete = Expr::Const(decided.into());
                if let [Formula::Test(only)] = kept.as_mut_slice() {
                    let earlier = std::mem::replace(&mut only.value, Expr::FALSE);
                    return Value::truth(discrete_junction(all, vec![earlier, discrete]));
                }
                kept.push(operand);
                break;
            }
            Formula::Test(first) => {
                let mut run = vec![first];
                while let Some(Formula::Test(next)) =
                    operands.next_if(|f| matches!(f, Formula::Test(_)))
                {
                    run.push(next);
                }
                let (tests, texts): (Vec<_>, Vec<_>) =
                    run.into_iter().map(|t| (t.value, t.text)).unzip();
                let text = match texts[0].is_empty() {
                    true => String::new(),
                    false => texts.join(if all { " && " } else { " || " }),
                };
                kept.push(test(discrete_junction(all, tests), text));
            }
            Formula::And(inner) if all => kept.extend(inner),
            Formula::Or(inner) if !all => kept.extend(inner),
            _ => kept.push(operand),
        }
    }
    if kept.len() > 1 {
        return Value::Condition(joined(all, kept));
    }
    as_value(kept.pop().unwrap_or(Formula::Const(all)))
}

/// The conjunction of the operands if `all`, else their disjunction, with nothing merged.
pub fn joined(all: bool, operands: Vec<Formula>) -> Formula {
    match all {
        true => Formula::And(operands),
        false => Formula::Or(operands),
    }
}

fn discrete_junction(all: bool, operands: Vec<Expr>) -> Expr {
    if all {
        Expr::all(operands)
    } else {
        Expr::any(operands)
    }
}

fn as_value(formula: Formula) -> Value {
    match formula {
        Formula::Const(value) => Value::truth(Expr::Const(value.into())),
        Formula::Test(test) => Value::truth(boolean(test.value, Sort::Integer)),
        _ => Value::Condition(formula),
    }
}

/// Adds in halves, so that a long sum is a shallow tree.
pub fn sum(mut terms: Vec<Expr>, add: fn(Expr, Expr) -> Expr) -> Expr {
    if terms.len() <= 1 {
        return terms.pop().unwrap_or(Expr::FALSE);
    }
    let second = terms.split_off(terms.len() / 2);
    add(sum(terms, add), sum(second, add))
}

impl Compiler<'_> {
    /// The text of some tokens, with values for the names that quantifiers outside them bind.
    pub fn text(&self, range: &Range<usize>) -> String {
        let tokens = self.tokens.get(range.clone()).unwrap_or_default();
        join(tokens, |index| {
            match *self.logic.substitutions.get(&(range.start + index))? {
                (binder, _) if range.contains(&binder) => None,
                (_, value @ ..0) => Some(format!("({value})")),
                (_, value) => Some(value.to_string()),
            }
        })
    }

    /// Compiles an expression that is used as a truth value.
    pub(super) fn condition(&mut self, node: &Node) -> Compiled<Formula> {
        let value = self.value(node)?;
        self.as_condition(value, node)
    }

    fn as_condition(&mut self, value: Value, node: &Node) -> Compiled<Formula> {
        match value {
            Value::Condition(formula) => Ok(formula),
            _ if value.is_number() || value.is_real() => {
                let expr = self.tested(value, &node.span)?;
                let text = match expr.constant() {
                    Some(_) => String::new(),
                    None => self.text(&node.tokens),
                };
                self.spend(text.len() / 16, &node.span)?;
                Ok(test(expr, text))
            }
            _ => self.mismatch("a condition", &value, &node.span),
        }
    }

    /// Compiles a condition and negates it.
    pub(super) fn negated_condition(&mut self, node: &Node) -> Compiled<Formula> {
        self.logic.negated ^= true;
        let operand = self.condition(node);
        self.logic.negated ^= true;
        operand.map(negated)
    }

    pub(super) fn negation(&mut self, operand: &Node) -> Compiled<Value> {
        self.negated_condition(operand).map(as_value)
    }

    /// Compiles a conjunction or disjunction. The operands after a constant that decides the result
    /// are compiled as dead code.
    fn operands<I>(
        &mut self,
        all: bool,
        items: impl IntoIterator<Item = I>,
        mut compile: impl FnMut(&mut Self, I) -> Compiled<Formula>,
    ) -> Compiled<Value> {
        let mut decided = false;
        let operands = self.each(items, |c, item| {
            let operand = c.unless(decided, |c| compile(c, item))?;
            decided |= operand == Formula::Const(!all);
            Ok(operand)
        })?;
        Ok(junction(all, operands))
    }

    pub(super) fn connective(&mut self, all: bool, operands: &[Node]) -> Compiled<Value> {
        self.operands(all, operands, Self::condition)
    }

    pub(super) fn implication(&mut self, left: &Node, right: &Node) -> Compiled<Value> {
        self.operands(false, [true, false], |c, is_left| match is_left {
            true => c.negated_condition(left),
            false => c.condition(right),
        })
    }

    /// Compiles `condition ? then : otherwise`, where a branch is a clock or temporal formula.
    pub(super) fn branching(
        &mut self,
        condition: Expr,
        then: Value,
        otherwise: Value,
        nodes: &[Node; 3],
    ) -> Compiled<Value> {
        let holds = test(condition, self.text(&nodes[0].tokens));
        let cases = [
            (negated(holds.clone()), then, &nodes[1]),
            (holds, otherwise, &nodes[2]),
        ];
        let cases = self.each(cases, |c, (skipped, branch, node)| {
            Ok(match (skipped, c.as_condition(branch, node)?) {
                (Formula::Const(true), _) | (_, Formula::Const(true)) => Formula::Const(true),
                (Formula::Const(false), branch) => branch,
                (skipped, branch) => Formula::Or(vec![skipped, branch]),
            })
        })?;
        Ok(junction(true, cases))
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &Binder,
        body: &Node,
    ) -> Compiled<Value> {
        let domain = self.domain(&binder.domain)?;
        self.pure("the body of a quantifier", &body.span, |c| {
            let most = if c.in_property() {
                COPIES_IN_PROPERTY
            } else {
                COPIES_IN_MODEL
            };
            if c.copies.saturating_mul(domain.range.count() as usize) > most
                && let Some(value) = c.looped(quantifier, binder, domain, body)?
            {
                return Ok(value);
            }
            if quantifier == Quantifier::Sum {
                let terms = c.expand(binder, domain, |c| c.value(body))?;
                if terms.iter().any(|term| term.is_real() || term.has_clock()) {
                    let terms = c.each(terms, |c, term| c.real(term, &body.span))?;
                    let add = |a, b| Expr::math(Math::ADD, vec![a, b]);
                    return Ok(Value::Real(sum(terms, add)));
                }
                let terms = c.each(terms, |c, term| c.convert(term, Sort::Integer, &body.span))?;
                let add = |a, b| Expr::binary(BinaryOp::Add, a, b);
                return Ok(Value::integer(sum(terms, add)));
            }
            let (all, mut decided) = (quantifier == Quantifier::Forall, false);
            let operands = c.expand(binder, domain, |c| {
                let mut operand = c.unless(decided, |c| c.condition(body))?;
                decided |= operand == Formula::Const(!all);
                if let (Formula::Test(test), true) = (&mut operand, c.in_property()) {
                    test.text = format!("({})", test.text);
                }
                Ok(operand)
            })?;
            Ok(match junction(all, operands) {
                // In `forall (i : T) p && forall (j : T) q`, each copy may have the same inner loop.
                Value::Number(Expr::All(parts), sort) => {
                    let mut loops = ahash::AHashSet::new();
                    let new = parts
                        .iter()
                        .filter(|part| !matches!(part, Expr::Quantified(_)) || loops.insert(*part));
                    Value::Number(Expr::All(new.cloned().collect()), sort)
                }
                value => value,
            })
        })
    }

    /// Compiles a body once for each value of the domain.
    fn expand<T>(
        &mut self,
        binder: &Binder,
        domain: Number,
        mut compile: impl FnMut(&mut Self) -> Compiled<T>,
    ) -> Compiled<Vec<T>> {
        let outer = self.copies;
        let copies = outer.saturating_mul(domain.range.count() as usize);
        self.limit(limits::QUANTIFIER_COPIES, copies, &binder.domain.span)?;
        self.copies = copies;
        let results = domain.range.values().map(|value| {
            let entity = Entity::Bound(value, domain.sort, binder.token);
            self.whole(0, |c| c.with_name(&binder.name, entity, &mut compile))
        });
        let results = results.collect();
        self.copies = outer;
        results
    }

    /// Runs `compile` once for each choice of values for the names.
    pub fn for_all<T>(
        &mut self,
        binders: &[Binder],
        compile: &mut impl FnMut(&mut Self) -> Compiled<T>,
    ) -> Compiled<Vec<T>> {
        let Some((first, rest)) = binders.split_first() else {
            return Ok(vec![compile(self)?]);
        };
        let domain = self.domain(&first.domain)?;
        let results = self.expand(first, domain, |c| c.for_all(rest, compile))?;
        Ok(results.into_iter().flatten().collect())
    }

    /// Tries to compile a quantifier as a loop. Returns `None`, and drops the attempt's errors, if
    /// the body is not an integer expression or needs the bound name to be constant.
    fn looped(
        &mut self,
        quantifier: Quantifier,
        binder: &Binder,
        domain: Number,
        body: &Node,
    ) -> Compiled<Option<Value>> {
        let before = (self.problems.len(), self.logic.mark(), self.unsupported);
        let cell = self.take_cells(1, &binder.name.span)?;
        let variable = Entity::Lvalue(Lvalue::local(Type::Number(domain), cell, false));
        let outer = std::mem::replace(&mut self.frame.looping, cell + 1);
        let (value, uses) = self.apart(|c| c.with_name(&binder.name, variable, |c| c.value(body)));
        self.frame.looping = outer;
        self.frame.used = cell;
        match value {
            Ok(value) if value.is_number() => {
                self.effects.uses.extend(uses);
                let body = self.convert(value, Sort::Integer, &body.span)?;
                let expr = Expr::Quantified(Box::new(Quantified {
                    quantifier,
                    cell,
                    range: domain.range,
                    body,
                }));
                Ok(Some(match quantifier {
                    Quantifier::Sum => Value::integer(expr),
                    _ => Value::truth(expr),
                }))
            }
            _ if self.is_exhausted() => Err(Failed),
            _ => {
                self.problems.truncate(before.0);
                self.logic.rewind(before.1);
                self.unsupported = before.2;
                Ok(None)
            }
        }
    }
}

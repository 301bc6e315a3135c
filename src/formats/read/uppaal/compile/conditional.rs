//! Compiles `c ? a : b`, whose branches may be numbers, doubles, lvalues, formulas or updates.

use std::mem::discriminant;

use super::types::{Sort, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::Node;
use crate::model::Expr;

impl Compiler<'_> {
    /// If `as_lvalue` is set and both branches are lvalues, the result is an lvalue too.
    pub(super) fn conditional(&mut self, nodes: &[Node; 3], as_lvalue: bool) -> Compiled<Value> {
        let [test, first, second] = nodes;
        let condition = self.value(test)?;
        let condition = self.tested(condition, &test.span)?;
        let known = condition.constant().map(|c| c != 0);
        let branch = if as_lvalue {
            Self::reference
        } else {
            Self::value
        };
        let then = self.unless(known == Some(false), |c| branch(c, first))?;
        let otherwise = self.unless(known == Some(true), |c| branch(c, second))?;
        match (then, otherwise) {
            (Value::Lvalue(a), Value::Lvalue(b)) if as_lvalue => self
                .either_lvalue(&condition, a, b, &second.span)
                .map(Value::Lvalue),
            (a @ Value::Condition(_), b) | (a, b @ Value::Condition(_)) => {
                self.branching(condition, a, b, nodes)
            }
            (a @ Value::Effect(_), b) | (a, b @ Value::Effect(_)) => {
                let (a, b) = (self.effect(a, &first.span)?, self.effect(b, &second.span)?);
                Ok(Value::Effect(Expr::conditional(condition, a, b)))
            }
            (a, b) => self.either(condition, a, b, &second.span),
        }
    }

    /// Builds `condition ? a : b` for a result that is only read.
    pub(super) fn either(
        &mut self,
        condition: Expr,
        a: Value,
        b: Value,
        span: &Span,
    ) -> Compiled<Value> {
        match (a, b) {
            (a, b) if a.is_number() && b.is_number() => {
                let ((a, sort), (b, other)) = (self.number(a, span)?, self.number(b, span)?);
                self.agree(sort, other, span)?;
                let sort = if sort == other { sort } else { Sort::Integer };
                Ok(Value::Number(Expr::conditional(condition, a, b), sort))
            }
            (Value::Lvalue(a), Value::Lvalue(b))
                if discriminant(&a.ty) == discriminant(&b.ty)
                    && !matches!(a.ty, Type::Real { .. }) =>
            {
                self.either_lvalue(&condition, a, b, span)
                    .map(Value::Lvalue)
            }
            (a, b) => {
                let (a, b) = (self.real(a, span)?, self.real(b, span)?);
                Ok(Value::Real(Expr::conditional(condition, a, b)))
            }
        }
    }

    fn either_lvalue(
        &mut self,
        condition: &Expr,
        mut a: Lvalue,
        b: Lvalue,
        span: &Span,
    ) -> Compiled<Lvalue> {
        self.compatible(&a.ty, &b.ty, span)?;
        if let (Type::Number(a), Type::Number(b)) = (&mut a.ty, &b.ty) {
            // A slot is checked against its own range when it is assigned.
            a.range.min = a.range.min.min(b.range.min);
            a.range.max = a.range.max.max(b.range.max);
            if a.sort != b.sort {
                a.sort = Sort::Integer;
            }
        }
        let sizes = a.ty.size().spaces;
        for ((a, b), size) in a.at.iter_mut().zip(b.at).zip(sizes) {
            if size > 0 {
                *a = Expr::conditional(condition.clone(), std::mem::replace(a, Expr::FALSE), b);
            }
        }
        a.roots.extend(b.roots);
        a.writable &= b.writable;
        Ok(a)
    }

    /// Runs `compile`, and marks its code as never evaluated if `dead` is set.
    pub(super) fn unless<T>(&mut self, dead: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.dead;
        self.dead |= dead;
        let result = compile(self);
        self.dead = outer;
        result
    }
}

//! Converts a compiled `Value` to the kind that its context needs, or reports a type mismatch.

use super::types::{Sort, Type};
use super::value::{Lvalue, Value, boolean};
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::Node;
use crate::model::{Expr, Math, whole};

impl Compiler<'_> {
    pub(super) fn mismatch<T>(&mut self, wanted: &str, found: &Value, span: &Span) -> Compiled<T> {
        let help = match found {
            _ if found.has_clock() => {
                Some("a clock can only be compared; `not x > 3` means `(not x) > 3`")
            }
            Value::Process(_) => Some("name a location or a variable of it, as in `P.idle`"),
            _ => None,
        };
        let message = format!("expected {wanted}, found {}", found.describe());
        self.fail_with_help(span, message, help.map(String::from))
    }

    pub(super) fn number(&mut self, value: Value, span: &Span) -> Compiled<(Expr, Sort)> {
        match value {
            Value::Number(expr, sort) => Ok((expr, sort)),
            Value::Lvalue(Lvalue {
                ty: Type::Number(number),
                at: [address, ..],
                ..
            }) => Ok((Expr::load(address, &self.network.table), number.sort)),
            _ if value.is_real() || (value.has_clock() && self.is_concrete()) => {
                let real = self.real(value, span)?;
                match real.real_constant() {
                    Some(real) if whole(real).is_none() => self.refuse(
                        span,
                        format!("expected an integer, found the double {real:?}; `fint` truncates"),
                    ),
                    _ => Ok(Expr::math(Math::WHOLE, vec![real])),
                }
                .map(|expr| (expr, Sort::Integer))
            }
            Value::Condition(_) if !self.in_property() => {
                let refused =
                    self.beyond_symbolic(span, "clock constraints inside functions and updates");
                Ok((refused?, Sort::Boolean))
            }
            other => self.mismatch("an integer", &other, span),
        }
    }

    /// Converts a value to a number of the given sort.
    pub(super) fn convert(&mut self, value: Value, wanted: Sort, span: &Span) -> Compiled<Expr> {
        if wanted == Sort::Boolean && value.is_real() {
            return Ok(Expr::math(Math::TRUTH, vec![self.real(value, span)?]));
        }
        let (expr, sort) = self.number(value, span)?;
        self.agree(wanted, sort, span)?;
        Ok(match wanted {
            Sort::Boolean => boolean(expr, sort),
            _ => expr,
        })
    }

    /// Fails if exactly one of the two sorts is a string. All other sorts are compatible.
    pub(super) fn agree(&mut self, wanted: Sort, found: Sort, span: &Span) -> Compiled<()> {
        if (wanted == Sort::Text) != (found == Sort::Text) {
            let (wanted, found) = (wanted.describe(), found.describe());
            return self.fail(span, format!("expected {wanted}, found {found}"));
        }
        Ok(())
    }

    /// Converts a value to a condition, which is true unless it is 0.
    pub(super) fn tested(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        let sort = if value.is_real() {
            Sort::Boolean
        } else {
            Sort::Integer
        };
        self.convert(value, sort, span)
    }

    pub(super) fn of_sort(&mut self, node: &Node, wanted: Sort) -> Compiled<Expr> {
        let value = self.value(node)?;
        self.convert(value, wanted, &node.span)
    }

    pub(super) fn integer(&mut self, node: &Node) -> Compiled<Expr> {
        self.of_sort(node, Sort::Integer)
    }

    /// Requires the value to be an lvalue whose type is compatible with `ty`.
    pub(super) fn typed_lvalue(
        &mut self,
        value: Value,
        ty: &Type,
        span: &Span,
    ) -> Compiled<Lvalue> {
        match value {
            Value::Lvalue(lvalue) => self.compatible(ty, &lvalue.ty, span).map(|()| lvalue),
            Value::Number(..) if matches!(ty, Type::Number(_)) => {
                self.fail(span, "expected a variable, which a reference can refer to")
            }
            other => self.mismatch(ty.describe(), &other, span),
        }
    }
}

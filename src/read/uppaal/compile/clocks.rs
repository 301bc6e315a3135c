//! Sums and comparisons that involve clocks.

use super::difference::Difference;
use super::types::{CLOCKS, Sort, Type};
use super::value::Value;
use super::{Compiled, Compiler};
use crate::logic::{Formula, Written};
use crate::model::{BinaryOp, Expr};
use crate::read::Span;
use crate::read::uppaal::syntax::{Form, Node};
use crate::zone::MAX_CONSTANT;

impl Compiler<'_> {
    pub(super) fn difference(&mut self, value: Value, span: &Span) -> Compiled<Difference> {
        let (plus, offset) = match value {
            Value::Clocks(difference) => return Ok(difference),
            Value::Place(place) if matches!(place.ty, Type::Clock) => {
                (Some(place.address(CLOCKS)), Expr::FALSE)
            }
            other => (None, self.convert(other, Sort::Integer, span)?),
        };
        Ok(Difference {
            plus,
            minus: None,
            offset,
        })
    }

    pub(super) fn clock_constant(&mut self, bound: &Expr, span: &Span) -> Compiled<()> {
        match bound.constant() {
            Some(value) if value.unsigned_abs() > MAX_CONSTANT as u32 && !self.dead => {
                let message = format!("this clock constant is over the limit of {MAX_CONSTANT}");
                self.fail(span, message)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn clock_operation(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: Value,
        nodes: &[Node; 2],
    ) -> Compiled<Value> {
        use BinaryOp::{Add, Eq, Ge, Gt, Le, Lt, Sub};
        let is_real =
            |value: &Value| matches!(value, Value::Real(r) if r.is_none_or(|r| r.fract() != 0.0));
        if !(op.is_comparison() || matches!(op, Add | Sub)) || is_real(&left) || is_real(&right) {
            return Ok(Value::Real(None));
        }
        let constant = &nodes[usize::from(left.has_clock())].span;
        let left = self.difference(left, &nodes[0].span)?;
        let right = self.difference(right, &nodes[1].span)?;
        self.clock_constant(&left.offset, &nodes[0].span)?;
        self.clock_constant(&right.offset, &nodes[1].span)?;
        let Some(total) = left.add(if op == Add { right } else { right.negated() }) else {
            return Ok(Value::Real(None));
        };
        self.clock_constant(&total.offset, constant)?;
        let atom = |op: BinaryOp| {
            let test = match op {
                Lt | Le => total.clone().below_zero(op == Lt),
                _ => total.clone().negated().below_zero(op == Gt),
            };
            let [left, right] = [0, 1].map(|side| self.text(&nodes[side].tokens));
            Formula::Clock(Written {
                value: Box::new(test),
                text: format!("{left} {} {right}", op.symbol()),
            })
        };
        if op.is_comparison()
            && total.plus == total.minus
            && total.plus.iter().all(|c| c.constant().is_some())
        {
            return Ok(Value::truth(Expr::binary(op, total.offset, Expr::FALSE)));
        }
        Ok(Value::Condition(match op {
            Add | Sub => return Ok(Value::Clocks(total)),
            Lt | Le | Gt | Ge => atom(op),
            Eq => Formula::And(vec![atom(Le), atom(Ge)]),
            _ => Formula::Or(vec![atom(Lt), atom(Gt)]),
        }))
    }

    /// Whether this is `x' == 1`, which says what every clock does anyway.
    pub(super) fn is_unit_rate(&mut self, op: BinaryOp, nodes: &[Node; 2]) -> Compiled<bool> {
        let (BinaryOp::Eq, Form::Rate(clock)) = (op, &nodes[0].form) else {
            return Ok(false);
        };
        let is_clock = self.value(clock)?.has_clock();
        Ok(is_clock && matches!(self.value(&nodes[1])?, Value::Number(Expr::Const(1), _)))
    }
}

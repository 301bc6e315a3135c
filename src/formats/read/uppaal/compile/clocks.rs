//! Compiles sums and comparisons that involve clocks, into clock differences and clock constraints.

use super::difference::Difference;
use super::types::{CLOCKS, Type};
use super::value::Value;
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::Node;
use crate::logic::{Formula, Written};
use crate::model::{BinaryOp, Expr};
use crate::zone::MAX_CONSTANT;

impl Compiler<'_> {
    pub(super) fn difference(&mut self, value: Value, span: &Span) -> Compiled<Difference> {
        let (plus, offset) = match value {
            Value::Clocks(difference) => return Ok(difference),
            Value::Lvalue(lvalue) if matches!(lvalue.ty, Type::Clock) => {
                (Some(lvalue.address(CLOCKS)), Expr::FALSE)
            }
            other => (None, self.ticks(other, span)?),
        };
        Ok(Difference {
            plus,
            minus: None,
            offset,
        })
    }

    /// Fails if `bound` is a constant that is too large for a DBM.
    pub(super) fn clock_constant(&mut self, bound: &Expr, span: &Span) -> Compiled<()> {
        match bound.constant() {
            Some(value) if value.unsigned_abs() > MAX_CONSTANT as u32 && !self.dead => {
                let most = MAX_CONSTANT / self.network.time_scale.0;
                let message = format!("this clock constant is over the limit of {most}");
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
        if self.is_concrete() {
            return self.real_operation(op, left, right, nodes);
        }
        let arithmetic = |c: &mut Self| {
            let span = nodes[0].span.start..nodes[1].span.end;
            c.beyond_symbolic(&span, "products and sums of clocks")
                .map(Value::Real)
        };
        if !(op.is_comparison() || matches!(op, Add | Sub)) {
            return arithmetic(self);
        }
        let constant = &nodes[usize::from(left.has_clock())].span;
        let left = self.difference(left, &nodes[0].span)?;
        let right = self.difference(right, &nodes[1].span)?;
        self.clock_constant(&left.offset, &nodes[0].span)?;
        self.clock_constant(&right.offset, &nodes[1].span)?;
        let Some(total) = left.add(if op == Add { right } else { right.negated() }) else {
            return arithmetic(self);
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
}

//! Assignments and updates.

use super::types::{CELLS, CLOCKS, Sort, Type};
use super::value::{Place, Value};
use super::{Compiled, Compiler};
use crate::model::{Assign, BinaryOp, Block, Expr, Gives};
use crate::read::Span;
use crate::read::uppaal::syntax::{Form, Node};

pub fn copy(target: Expr, source: Expr, cells: u32) -> Expr {
    Expr::Copy(Box::new(Block {
        target,
        source,
        cells,
    }))
}

impl Compiler<'_> {
    /// `a = b`, `a += b`, `++a` or `a++`.
    pub(super) fn assignment(&mut self, node: &Node, gives: Gives) -> Compiled<Value> {
        let (op, target, source, gives) = match &node.form {
            Form::Assign(op, pair) => (*op, &pair[0], Some(&pair[1]), gives),
            Form::Step { op, prefix, target } => {
                let gives = if *prefix { gives } else { Gives::OldValue };
                (Some(*op), &**target, None, gives)
            }
            _ => return self.value(node),
        };
        let (place, span) = (self.reference(target), &target.span);
        if let (Ok(Value::Real(_)), Some(source)) = (&place, source) {
            return self.real_operand(source).map(|_| Value::Real(None));
        }
        let one = Value::Number(Expr::TRUE, Sort::Integer);
        let value = source.map_or(Ok(one), |source| self.value(source));
        let (place, value) = match (place?, value?) {
            (Value::Place(place), value) => (place, value),
            (real @ Value::Real(_), _) => return Ok(real),
            _ => {
                return self.fail(
                    span,
                    "only a variable can be assigned, not a constant or a result",
                );
            }
        };
        let source = source.map_or(span, |source| &source.span);
        self.assign(place, op, value, gives, [span, source])
    }

    /// `place op= value`, with the spans of both.
    pub(super) fn assign(
        &mut self,
        mut place: Place,
        op: Option<BinaryOp>,
        value: Value,
        gives: Gives,
        [span, source]: [&Span; 2],
    ) -> Compiled<Value> {
        self.note_write(&place, span)?;
        match (&place.ty, op) {
            (&Type::Number(number), _) => {
                if op.is_some() {
                    self.mix(number.sort, Sort::Integer, span);
                }
                let sort = op.map_or(number.sort, |_| Sort::Integer);
                let assign = Expr::assign(Assign {
                    value: self.convert(value, sort, source)?,
                    address: std::mem::replace(&mut place.at[CELLS], Expr::FALSE),
                    op,
                    range: number.range,
                    name: (*place.name).into(),
                    gives,
                });
                if gives != Gives::Address {
                    return Ok(Value::Number(assign, number.sort));
                }
                place.at[CELLS] = assign;
                Ok(Value::Place(place))
            }
            (Type::Clock, None) => self.set_clock(place, value, source),
            (Type::Array(_) | Type::Struct(_), None) if place.ty.is_data() => {
                let source = self.typed_place(value, &place.ty, source)?.address(CELLS);
                let cells = place.ty.cells();
                if cells == 0 {
                    self.effects.writes -= 1;
                    return Ok(Value::Real(None));
                }
                let target = std::mem::replace(&mut place.at[CELLS], Expr::FALSE);
                place.at[CELLS] = copy(target, source, cells);
                Ok(Value::Place(place))
            }
            (Type::Clock, Some(_)) => self.fail(span, "a clock is assigned only with `=`"),
            (ty, _) => self.fail(span, format!("{} cannot be assigned so", ty.describe())),
        }
    }

    fn set_clock(&mut self, clock: Place, value: Value, span: &Span) -> Compiled<Value> {
        let value = self.difference(value, span)?;
        if value.minus.is_some() {
            return self.fail(span, "a clock is set to an integer, or to a clock plus one");
        }
        self.clock_constant(&value.offset, span)?;
        let has_value = value.plus.is_none();
        let source = value.plus.unwrap_or(Expr::FALSE);
        let set = Expr::set_clock(clock.address(CLOCKS), source, value.offset);
        // `x = y = 0` gives both the integer.
        Ok(match has_value {
            true => Value::Number(set, Sort::Integer),
            false => Value::Effect(set),
        })
    }

    /// What to evaluate for a value that is thrown away.
    pub(super) fn effect(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        match value {
            Value::Effect(expr) | Value::Number(expr, _) => Ok(expr),
            Value::Place(place) if place.ty.cells() > 0 => Ok(place.address(CELLS)),
            Value::Real(_) | Value::Text => Ok(Expr::FALSE),
            Value::Condition(_) => {
                let help = "to set a clock, write `x = 0`".to_owned();
                self.fail_with_help(span, "a clock constraint is not an update", help)
            }
            _ => self.mismatch("an update", &value, span),
        }
    }

    /// Compiles expressions for their effects. Those that have none are left out.
    pub(super) fn updates(&mut self, nodes: &[Node]) -> Compiled<Vec<Expr>> {
        let mut updates = self.each(nodes, |c, node| {
            c.whole(node.height, |c| {
                let value = c.value(node)?;
                if matches!(node.form, Form::Binary(BinaryOp::Eq, _)) {
                    c.warn(
                        &node.span,
                        "this comparison has no effect; an assignment is written `=`",
                    );
                }
                c.effect(value, &node.span)
            })
        })?;
        updates.retain(|update| update.constant().is_none());
        Ok(updates)
    }
}

/// Stores a value, which has been checked already, in a cell.
pub fn store(address: Expr, value: Expr) -> Expr {
    Expr::assign(Assign {
        address,
        op: None,
        value,
        range: crate::model::Range::ALL,
        name: Box::default(),
        gives: Gives::Address,
    })
}

/// The address `cells` further on.
pub fn offset(address: Expr, cells: u32) -> Expr {
    Expr::binary(BinaryOp::Add, address, Expr::Const(cells as i32))
}

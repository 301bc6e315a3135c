//! Assignments and updates.

use super::difference::Difference;
use super::types::{CELLS, CHANNELS, CLOCKS, Sort, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Form, Node};
use crate::model::{Assign, BinaryOp, Block, Expr, Gives};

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
        if let (true, Some(source)) = (
            self.is_built_in_cost(target),
            source.filter(|_| op.is_some()),
        ) {
            let (cost, _) =
                self.apart(|c| c.pure("a cost", &source.span, |c| c.real_operand(source)));
            return cost.map(|_| Value::Effect(Expr::FALSE));
        }
        let (place, span) = (self.reference(target), &target.span);
        let one = Value::Number(Expr::TRUE, Sort::Integer);
        let value = source.map_or(Ok(one), |source| self.value(source));
        let (place, value) = match (place?, value?) {
            (Value::Lvalue(place), value) => (place, value),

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
        mut place: Lvalue,
        op: Option<BinaryOp>,
        value: Value,
        gives: Gives,
        [span, source]: [&Span; 2],
    ) -> Compiled<Value> {
        self.note_write(&place, span)?;
        match (&place.ty, op) {
            (&Type::Number(number), _) => {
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
                Ok(Value::Lvalue(place))
            }
            (Type::Clock, _) if self.is_concrete() => {
                self.assign_real_clock(place, op, value, source)
            }
            (Type::Clock, None) => self.set_clock(place, value, source),
            (Type::Real { .. }, _) => self.assign_real(place, op, value, gives, source),
            (Type::Array(_) | Type::Struct(_), None) if place.ty.size().spaces[CHANNELS] == 0 => {
                let from = self.typed_place(value, &place.ty, source)?;
                self.copy_whole(place, from, span)
            }
            (Type::Clock, Some(_)) => self
                .refuse(span, "a clock is assigned only with `=`")
                .map(Value::Effect),
            (ty, _) => self.fail(span, format!("{} cannot be assigned so", ty.describe())),
        }
    }

    /// Assigns a whole array or struct.
    fn copy_whole(&mut self, mut target: Lvalue, source: Lvalue, span: &Span) -> Compiled<Value> {
        let [cells, clocks, _] = target.ty.size().spaces;
        let mut code = Vec::new();
        if clocks > 0 {
            // Each address is evaluated once, before any part changes.
            let first = self.take_cells(2, span)?;
            let ends = (first..).zip([&target, &source]);
            code.extend(ends.map(|(cell, place)| match place.at[CLOCKS].clone() {
                known @ Expr::Const(_) => known,
                address => store(Expr::LocalAddress(cell), address),
            }));
            let clock = |place: &Lvalue, cell, index| match place.at[CLOCKS].constant() {
                Some(number) => Expr::Const(number + index as i32),
                None => offset(Expr::Local(cell), index),
            };
            let each = |index| {
                Expr::set_clock(
                    clock(&target, first, index),
                    clock(&source, first + 1, index),
                    Expr::FALSE,
                )
            };
            code.extend((0..clocks).map(each));
            self.spend(code.len(), span)?;
        }
        if cells > 0 {
            let address = std::mem::replace(&mut target.at[CELLS], Expr::FALSE);
            target.at[CELLS] = copy(address, source.address(CELLS), cells);
        }
        if clocks == 0 {
            return Ok(Value::Lvalue(target));
        }
        code.push(target.address(CELLS));
        Ok(Value::Effect(Expr::Sequence(code.into())))
    }

    fn set_clock(&mut self, clock: Lvalue, value: Value, span: &Span) -> Compiled<Value> {
        let value = self.difference(value, span)?;
        if value.minus.is_some() {
            let refused = self.refuse(span, "a clock is set to a number, or to a clock plus one");
            return refused.map(Value::Effect);
        }
        self.clock_constant(&value.offset, span)?;
        let has_value = value.plus.is_none();
        let source = value.plus.unwrap_or(Expr::FALSE);
        let set = Expr::set_clock(clock.address(CLOCKS), source, value.offset);
        // `x = y = 0` gives both the number, which is in ticks by now.
        Ok(match (has_value, self.network.time_scale.0) {
            (false, _) => Value::Effect(set),
            (true, 1) => Value::Number(set, Sort::Integer),
            (true, _) => Value::Clocks(Difference {
                plus: None,
                minus: None,
                offset: set,
            }),
        })
    }

    /// What to evaluate for a value that is thrown away.
    pub(super) fn effect(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        match value {
            Value::Effect(expr) | Value::Number(expr, _) | Value::Real(expr) => Ok(expr),
            Value::Clocks(Difference {
                plus: None,
                minus: None,
                offset,
            }) => Ok(offset),
            Value::Lvalue(place) if place.ty.is_data() => Ok(place.address(CELLS)),

            Value::Condition(_) => {
                let help = "to set a clock, write `x = 0`".to_owned();
                self.fail_with_help(span, "a clock constraint is not an update", help)
            }
            _ => self.mismatch("an update", &value, span),
        }
    }

    /// Compiles expressions for their effects. Those that have none are left out.
    pub(super) fn updates(&mut self, nodes: &[Node]) -> Compiled<Vec<Expr>> {
        let updates = self.each(nodes, |c, node| {
            c.unless_idle(|c| c.whole(node.height, |c| c.update(node)))
        })?;
        Ok(updates.into_iter().flatten().collect())
    }

    fn update(&mut self, node: &Node) -> Compiled<Option<Expr>> {
        let value = self.value(node)?;
        if matches!(node.form, Form::Binary(BinaryOp::Eq, _)) {
            self.warn(
                &node.span,
                "this comparison has no effect; an assignment is written `=`",
            );
        }
        let update = self.effect(value, &node.span)?;
        Ok(update.constant().is_none().then_some(update))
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

//! Compiles assignments to variables, clocks, arrays and structs, and lists of updates.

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
    /// Compiles `a = b`, `a += b`, `++a` or `a++`.
    pub(super) fn assignment(&mut self, node: &Node, gives: Gives) -> Compiled<Value> {
        let (op, target, source, gives) = match &node.form {
            Form::Assign(op, pair) => (*op, &pair[0], Some(&pair[1]), gives),
            Form::Step { op, prefix, target } => {
                let gives = if *prefix { gives } else { Gives::OldValue };
                (Some(*op), &**target, None, gives)
            }
            _ => return self.value(node),
        };
        if self.is_built_in_cost(target)
            && let (Some(_), Some(source)) = (op, source)
        {
            let (cost, _) =
                self.apart(|c| c.pure("a cost", &source.span, |c| c.real_operand(source)));
            return cost.map(|_| Value::Effect(Expr::FALSE));
        }
        let (lvalue, span) = (self.reference(target), &target.span);
        let one = Value::integer(Expr::TRUE);
        let value = source.map_or(Ok(one), |source| self.value(source));
        let (Value::Lvalue(lvalue), value) = (lvalue?, value?) else {
            let message = "only a variable can be assigned, not a constant or a result";
            return self.fail(span, message);
        };
        let source = source.map_or(span, |source| &source.span);
        self.assign(lvalue, op, value, gives, [span, source])
    }

    /// Compiles `lvalue op= value`. The spans are those of the two sides.
    pub(super) fn assign(
        &mut self,
        mut lvalue: Lvalue,
        op: Option<BinaryOp>,
        value: Value,
        gives: Gives,
        [span, source]: [&Span; 2],
    ) -> Compiled<Value> {
        self.note_write(&lvalue, span)?;
        match (&lvalue.ty, op) {
            (&Type::Number(number), _) => {
                let sort = op.map_or(number.sort, |_| Sort::Integer);
                let assign = Expr::assign(Assign {
                    value: self.convert(value, sort, source)?,
                    address: std::mem::replace(&mut lvalue.at[CELLS], Expr::FALSE),
                    op,
                    range: number.range,
                    name: (*lvalue.name).into(),
                    gives,
                });
                if gives != Gives::Address {
                    return Ok(Value::Number(assign, number.sort));
                }
                lvalue.at[CELLS] = assign;
                Ok(Value::Lvalue(lvalue))
            }
            (Type::Clock, _) if self.is_concrete() => {
                self.assign_real_clock(lvalue, op, value, source)
            }
            (Type::Clock, None) => self.set_clock(lvalue, value, source),
            (Type::Real { .. }, _) => self.assign_real(lvalue, op, value, gives, source),
            (Type::Array(_) | Type::Struct(_), None) if lvalue.ty.size().spaces[CHANNELS] == 0 => {
                let from = self.typed_lvalue(value, &lvalue.ty, source)?;
                self.copy_whole(lvalue, from, span)
            }
            (Type::Clock, Some(_)) => self
                .refuse(span, "a clock is assigned only with `=`")
                .map(Value::Effect),
            (ty, _) => self.fail(
                span,
                format!("{} cannot be assigned in this way", ty.describe()),
            ),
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
            code.extend(ends.map(|(cell, lvalue)| match lvalue.at[CLOCKS].clone() {
                known @ Expr::Const(_) => known,
                address => store(Expr::LocalAddress(cell), address),
            }));
            let clock = |lvalue: &Lvalue, cell, index| match lvalue.at[CLOCKS].constant() {
                Some(number) => Expr::Const(number + index as i32),
                None => offset(Expr::Local(cell), index),
            };
            for index in 0..clocks {
                let to = clock(&target, first, index);
                let from = clock(&source, first + 1, index);
                code.push(Expr::set_clock(to, from, Expr::FALSE));
            }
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
            let message = "a clock is set to a number, or to a clock plus a number";
            return self.refuse(span, message).map(Value::Effect);
        }
        self.clock_constant(&value.offset, span)?;
        let has_value = value.plus.is_none();
        let source = value.plus.unwrap_or(Expr::FALSE);
        let set = Expr::set_clock(clock.address(CLOCKS), source, value.offset);
        // In `x = y = 0`, the value of `y = 0` is already in ticks and must not be scaled again.
        Ok(match (has_value, self.network.time_scale.0) {
            (false, _) => Value::Effect(set),
            (true, 1) => Value::integer(set),
            (true, _) => Value::Clocks(Difference {
                plus: None,
                minus: None,
                offset: set,
            }),
        })
    }

    /// The code to run for an expression whose value is discarded.
    pub(super) fn effect(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        match value {
            Value::Effect(expr) | Value::Number(expr, _) | Value::Real(expr) => Ok(expr),
            Value::Clocks(Difference {
                plus: None,
                minus: None,
                offset,
            }) => Ok(offset),
            Value::Lvalue(lvalue) if lvalue.ty.is_data() => Ok(lvalue.address(CELLS)),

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
            c.unless_left_out(|c| c.whole(node.height, |c| c.update(node)))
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

/// Code that stores a value in a cell, with no range check.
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

/// Code that stores the values in the consecutive cells from `address` on.
pub fn store_each(address: &Expr, values: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let stored = |(index, value)| store(offset(address.clone(), index), value);
    (0..).zip(values).map(stored).collect()
}

/// The address that lies `cells` cells after `address`.
pub fn offset(address: Expr, cells: u32) -> Expr {
    Expr::binary(BinaryOp::Add, address, Expr::Const(cells as i32))
}

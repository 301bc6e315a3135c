//! Compiles expressions on doubles: arithmetic, built-in functions, random numbers and assignments.

use super::optional::NEVER_RUN;
use super::types::{CELLS, CLOCKS, Sort, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Node, StochasticLabel};
use crate::model::{BinaryOp, Expr, Gives, Math, Random, RealOp, Yields};

pub fn is_built_in(name: &str) -> bool {
    Math::named(name).is_some() || Random::named(name).is_some()
}

/// Code for `*address math= value` on doubles.
pub fn store_real(math: Option<Math>, address: Expr, value: Expr) -> Expr {
    Expr::on_reals(RealOp::Store(math), vec![address, value])
}

fn applied(math: Math, operands: Vec<Expr>) -> Value {
    let expr = Expr::math(math, operands);
    match math.yields() {
        Yields::Double => Value::Real(expr),
        Yields::Integer => Value::integer(expr),
        Yields::Boolean => Value::truth(expr),
    }
}

impl Compiler<'_> {
    /// Converts a value to a double.
    pub(super) fn real(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        match value {
            Value::Real(real) => Ok(real),
            Value::Lvalue(
                lvalue @ Lvalue {
                    ty: Type::Real { key, is_stored },
                    ..
                },
            ) => {
                self.effects.uses.insert(key);
                Ok(match is_stored {
                    true => Expr::load_real(lvalue.address(CELLS), &self.network.table),
                    false => NEVER_RUN,
                })
            }
            _ if value.has_clock() && self.is_concrete() => {
                let difference = self.difference(value, span)?;
                let read = |clock| Expr::on_reals(RealOp::Clock, vec![clock]);
                let sum = match (difference.plus.map(read), difference.offset) {
                    (Some(clock), Expr::Const(0)) => clock,
                    (clock, ticks) => {
                        let scale = Expr::real(self.network.time_scale.0.into());
                        let offset = Expr::math(Math::DIV, vec![Expr::to_real(ticks), scale]);
                        clock.into_iter().fold(offset, |offset, clock| {
                            Expr::math(Math::ADD, vec![clock, offset])
                        })
                    }
                };
                Ok(match difference.minus {
                    Some(clock) => Expr::math(Math::SUB, vec![sum, read(clock)]),
                    None => sum,
                })
            }
            _ if value.has_clock() => self.beyond_symbolic(span, "doubles computed from clocks"),
            _ => self.convert(value, Sort::Integer, span).map(Expr::to_real),
        }
    }

    pub(super) fn real_operand(&mut self, node: &Node) -> Compiled<Expr> {
        let value = self.value(node)?;
        self.real(value, &node.span)
    }

    pub(super) fn real_operation(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: Value,
        nodes: &[Node; 2],
    ) -> Compiled<Value> {
        let operands = vec![
            self.real(left, &nodes[0].span)?,
            self.real(right, &nodes[1].span)?,
        ];
        match Math::named(op.symbol()) {
            Some(math) => Ok(applied(math, operands)),
            None => self.no_such_operator(op, &nodes[0].span),
        }
    }

    fn no_such_operator(&mut self, op: BinaryOp, span: &Span) -> Compiled<Value> {
        let message = format!("`{}` takes integers, not doubles", op.symbol());
        self.refuse(span, message).map(Value::Real)
    }

    pub(super) fn real_call(
        &mut self,
        name: &str,
        arguments: &[Node],
        span: &Span,
    ) -> Compiled<Value> {
        let operands = self.each(arguments, Self::real_operand)?;
        let quoted = format!("`{name}`");
        let Some(math) = Math::named(name) else {
            self.effects.draws = true;
            let Some(random) = Random::named(name).filter(|_| self.is_concrete()) else {
                return self
                    .beyond_symbolic(span, "random numbers")
                    .map(Value::Real);
            };
            self.arity(quoted, random.arity(), operands.len(), span)?;
            self.effects.reads_state = true;
            let drawn = Expr::on_reals(RealOp::Random(random), operands);
            return Ok(Value::Real(drawn));
        };
        self.arity(quoted, math.arity(), operands.len(), span)?;
        Ok(applied(math, operands))
    }

    /// Compiles `clock op= value` in a concrete network.
    pub(super) fn assign_real_clock(
        &mut self,
        clock: Lvalue,
        op: Option<BinaryOp>,
        value: Value,
        span: &Span,
    ) -> Compiled<Value> {
        let (clock, mut value) = (clock.address(CLOCKS), self.real(value, span)?);
        match op.map(|op| (op, Math::named(op.symbol()))) {
            Some((op, None)) => return self.no_such_operator(op, span),
            Some((_, Some(math))) => {
                let old = Expr::on_reals(RealOp::Clock, vec![clock.clone()]);
                value = Expr::math(math, vec![old, value]);
            }
            None => {}
        }
        let set = Expr::on_reals(RealOp::SetClock, vec![clock, value]);
        Ok(Value::Real(set))
    }

    /// Compiles an exponential rate or a branch weight to a double. Returns `None` if the label is
    /// empty or the network is not concrete.
    pub(super) fn stochastic_label(
        &mut self,
        stochastic_label: &StochasticLabel,
    ) -> Compiled<Option<Expr>> {
        match &stochastic_label.problem {
            _ if !self.is_concrete() => return Ok(None),
            Some(problem) => return Err(self.report(problem.clone())),
            None => {}
        }
        let parts = self.each(&stochastic_label.nodes, |c, node| {
            c.whole(node.height, |c| {
                c.pure("a rate or a weight", &node.span, |c| c.real_operand(node))
            })
        })?;
        Ok(parts
            .into_iter()
            .reduce(|a, b| Expr::math(Math::DIV, vec![a, b])))
    }

    /// Compiles `lvalue op= value` for a double.
    pub(super) fn assign_real(
        &mut self,
        lvalue: Lvalue,
        op: Option<BinaryOp>,
        value: Value,
        gives: Gives,
        span: &Span,
    ) -> Compiled<Value> {
        let value = self.real(value, span)?;
        let math = match op.map(|op| (op, Math::named(op.symbol()))) {
            Some((op, None)) => return self.no_such_operator(op, span),
            named => named.and_then(|(_, math)| math),
        };
        let address = lvalue.address(CELLS);
        if gives != Gives::OldValue {
            return Ok(Value::Real(store_real(math, address, value)));
        }
        // For `d++`, save the old value in a temporary, update `d`, and then read the temporary.
        let (pointer, old) = (self.take_cells(1, span)?, self.take_cells(2, span)?);
        let load = |address| Expr::load_real(address, &[]);
        let steps = [
            super::assignment::store(Expr::LocalAddress(pointer), address),
            store_real(None, Expr::LocalAddress(old), load(Expr::Local(pointer))),
            store_real(math, Expr::Local(pointer), value),
            load(Expr::LocalAddress(old)),
        ];
        Ok(Value::Real(Expr::Sequence(steps.into())))
    }
}

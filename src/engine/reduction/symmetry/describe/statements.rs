//! Describes function calls, by inlining them, and the statements in their bodies.

use super::addresses::{Cell, IndexedAddress};
use super::{Asymmetry, Described, Description, Value};
use crate::engine::reduction::symmetry::effects::{Effect, WriteKind};
use crate::engine::reduction::symmetry::graph::NodeId;
use crate::model::{Argument, BinaryOp, Call, Expr, Loop, Range, Statement};
use crate::proof::Sort;

/// A loop is unrolled if it has at most this many passes more than there are processes.
const SHORT_RANGE: u64 = 16;

/// An argument that has been evaluated.
enum Passed {
    Value(Value),
    Reference(IndexedAddress),
}

impl Description<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Described<Value> {
        let Some(function) = self.network.functions.get(call.function.index()) else {
            return self.refuse();
        };
        // Each argument, with its offset if it is part of an array or a struct.
        let mut passed = Vec::new();
        for argument in &call.arguments {
            match argument {
                Argument::Value(expr) if self.is_lvalue(expr) => {
                    passed.push((Passed::Reference(self.lvalue(expr)?), None));
                }
                Argument::Value(expr) => passed.push((Passed::Value(self.value(expr)?), None)),
                Argument::Cells(address, cells) => {
                    let lvalue = self.lvalue(address)?;
                    for offset in 0..*cells {
                        passed.push((Passed::Value(self.read(&lvalue, offset)?), Some(offset)));
                        self.spend(1)?;
                    }
                }
            }
        }
        let (base, mark, assigned) = (self.top, self.effects.len(), self.assigned.len());
        let caller = (self.frame, self.result);
        (self.frame, self.top) = (base, base + function.frame as i32);
        let mut parts = Vec::new();
        for (cell, (argument, offset)) in (0..).zip(passed) {
            let address = base + cell as i32;
            parts.extend(offset.map(|offset| self.number(offset as i32)));
            let may_change = offset.is_some() || Statement::takes_address(&function.body, cell);
            let bound = match argument {
                Passed::Value(Value::Const(value)) if !may_change => Cell::Const(value),
                Passed::Value(value) => {
                    let range = if may_change {
                        Range::ALL
                    } else {
                        value.range()
                    };
                    Cell::Variable(self.bind(address, value, &mut parts), range)
                }
                // The indices of a reference are evaluated at the call, and kept in new cells.
                Passed::Reference(mut lvalue) => {
                    for (index, ..) in &mut lvalue.indices {
                        let sort = self.bind(self.top, *index, &mut parts);
                        *index = Value::Term(self.variable(self.top, sort), sort, index.range());
                        self.top += 1;
                    }
                    Cell::Reference(lvalue)
                }
            };
            self.cells.insert(address, bound);
        }
        let sort = match function.result.single() {
            Some(_) => Sort::NUMBER,
            None => self.sorts.fresh(),
        };
        self.result = (sort, function.result);
        parts.push(self.block(&function.body)?);
        if !always_returns(&function.body) {
            parts.push(self.sorted(Value::Const(0), sort));
        }
        (self.frame, self.result) = caller;
        self.top = base;
        self.cells.split_off(&base);
        self.assigned.truncate(assigned);
        self.keep_effects(mark, |effect| match effect {
            Effect::Read(cells) | Effect::Write(cells, _) => cells.min < base,
            other => !other.is_exit(),
        });
        let range = function.result.hull(Range::exactly(0));
        Ok(Value::Term(self.list("call", parts), sort, range))
    }

    fn bind(&mut self, address: i32, value: Value, parts: &mut Vec<NodeId>) -> Sort {
        let sort = self.sorts.fresh();
        let pair = [self.variable(address, sort), self.sorted(value, sort)];
        parts.push(self.list("argument", pair));
        self.assigned.push(address);
        sort
    }

    /// Keeps, of the effects after `mark`, one copy of each that satisfies `is_seen`.
    fn keep_effects(&mut self, mark: usize, is_seen: impl Fn(Effect) -> bool) {
        let inner = self.effects.drain(mark..).filter(|&effect| is_seen(effect));
        let inner: indexmap::IndexSet<_, ahash::RandomState> = inner.collect();
        self.effects.extend(inner);
    }

    fn block(&mut self, statements: &[Statement]) -> Described {
        let (mut steps, mut previous) = (Vec::new(), None);
        for statement in statements {
            steps.push(self.with_effects(|this| this.statement(statement, previous))?);
            previous = Some(statement);
        }
        self.in_turn(&steps)
    }

    fn branch(&mut self, statements: &[Statement]) -> Described {
        self.conditionally(|this| this.block(statements))
    }

    fn statement(&mut self, statement: &Statement, previous: Option<&Statement>) -> Described {
        let (tag, parts) = match statement {
            Statement::Eval(expr) => return self.update(expr),
            Statement::If(condition, then, otherwise) => match self.value(condition)? {
                Value::Const(0) => return self.block(otherwise),
                Value::Const(_) => return self.block(then),
                value => {
                    let test = self.truth(value);
                    (
                        "if",
                        vec![test, self.branch(then)?, self.branch(otherwise)?],
                    )
                }
            },
            Statement::Each(cell, range, body)
                if self.unrolls(*range) && !Statement::takes_address(body, *cell) =>
            {
                return self.unrolled(*cell, *range, body);
            }
            Statement::Each(cell, range, body) => {
                let mut parts = self.counter(*cell, *range)?;
                parts.push(self.loop_body(body)?);
                ("each", parts)
            }
            Statement::Loop(repeat) => match counted(previous, repeat) {
                Some((cell, range)) if self.unrolls(range) => {
                    let passes = self.unrolled(cell, range, &repeat.body)?;
                    let (lvalue, end) =
                        (IndexedAddress::at(self.frame + cell as i32), range.max + 1);
                    let last =
                        self.write((&lvalue, 0), Value::Const(end), Range::ALL, WriteKind::Any)?;
                    ("counted", vec![passes, self.unused(last)])
                }
                _ => {
                    self.effects.push(Effect::Fault);
                    let parts = vec![
                        self.number(repeat.test_first.into()),
                        self.conditionally(|this| this.condition(&repeat.condition))?
                            .0,
                        self.loop_body(&repeat.body)?,
                        self.conditionally(|this| this.update(&repeat.step))?,
                    ];
                    ("loop", parts)
                }
            },
            Statement::Break => {
                self.effects.push(Effect::Break);
                ("break", Vec::new())
            }
            Statement::Continue => {
                self.effects.push(Effect::Continue);
                ("continue", Vec::new())
            }
            Statement::Return(expr @ Expr::Copy(_)) => {
                self.effects.push(Effect::Return(None));
                ("return a block", vec![self.update(expr)?])
            }
            Statement::Return(expr) => {
                let (value, (sort, range)) = (self.value(expr)?, self.result);
                let value = self.checked(value, range);
                self.effects.push(Effect::Return(match value {
                    Value::Const(value) => Some(value),
                    Value::Term(..) => None,
                }));
                ("return", vec![self.sorted(value, sort)])
            }
        };
        Ok(self.list(tag, parts))
    }

    fn loop_body(&mut self, body: &[Statement]) -> Described {
        let mark = self.effects.len();
        let body = self.branch(body)?;
        self.keep_effects(mark, is_seen_after_loop);
        Ok(body)
    }

    pub(super) fn unrolls(&self, range: Range) -> bool {
        range.count() <= self.network.processes.len() as u64 + SHORT_RANGE
    }

    /// Describes the variable and the range of a loop that is not unrolled.
    pub(super) fn counter(&mut self, cell: u32, range: Range) -> Described<Vec<NodeId>> {
        let lvalue = IndexedAddress::at(self.frame + cell as i32);
        let ends = [range.min, range.max].map(|limit| self.number(limit));
        let values = Value::Term(self.list("from", ends), Sort::NUMBER, range);
        let write = self.write((&lvalue, 0), values, Range::ALL, WriteKind::Any)?;
        // The loop may exceed the limit on the steps of an evaluation.
        self.effects.push(Effect::Fault);
        Ok(vec![self.unused(write)])
    }

    /// Calls `describe` with a cell of the frame bound to a constant.
    pub(super) fn binding<T>(
        &mut self,
        cell: u32,
        value: i32,
        describe: impl FnOnce(&mut Self) -> Described<T>,
    ) -> Described<T> {
        let address = self.frame + cell as i32;
        let outer = self.cell(address);
        self.cells.insert(address, Cell::Const(value));
        let described = describe(self);
        self.cells.insert(address, outer);
        described
    }

    fn unrolled(&mut self, cell: u32, range: Range, body: &[Statement]) -> Described {
        let (mark, mut passes) = (self.effects.len(), Vec::new());
        for value in range.values() {
            let pass = |this: &mut Self| this.binding(cell, value, |this| this.branch(body));
            let (pass, mut effects) = self.with_effects(pass)?;
            effects.retain(|&effect| effect != Effect::Continue);
            passes.push((pass, effects));
        }
        self.keep_effects(mark, is_seen_after_loop);
        let passes = self.in_turn(&passes)?;
        if self.graph.node(passes).children.len() > 1 {
            self.asymmetry(Asymmetry::OrderedLoop);
        }
        Ok(self.list("passes", [passes]))
    }
}

fn is_seen_after_loop(effect: Effect) -> bool {
    !matches!(effect, Effect::Break | Effect::Continue)
}

fn always_returns(statements: &[Statement]) -> bool {
    match statements.last() {
        Some(Statement::Return(_)) => true,
        Some(Statement::If(_, then, otherwise)) => {
            always_returns(then) && always_returns(otherwise)
        }
        _ => false,
    }
}

fn may_break(statements: &[Statement]) -> bool {
    statements.iter().any(|statement| match statement {
        Statement::Break => true,
        Statement::If(_, then, otherwise) => may_break(then) || may_break(otherwise),
        _ => false,
    })
}

/// The cell and the values of `for (i = a; i < b; i++)`, where `start` is the statement before.
fn counted(start: Option<&Statement>, repeat: &Loop) -> Option<(u32, Range)> {
    let (Statement::Eval(Expr::Assign(start)), Expr::Binary(op, test), Expr::Assign(step)) =
        (start?, &repeat.condition, &repeat.step)
    else {
        return None;
    };
    let [Expr::Local(cell), Expr::Const(limit)] = **test else {
        return None;
    };
    let end = match op {
        BinaryOp::Lt => limit,
        BinaryOp::Le => limit.checked_add(1)?,
        _ => return None,
    };
    let (first, counter) = (start.value.constant()?, Expr::LocalAddress(cell));
    let is_counted = (&start.address, start.op) == (&counter, None)
        && (&step.address, step.op, &step.value)
            == (&counter, Some(BinaryOp::Add), &Expr::Const(1))
        && first < end
        && step.range.contains(first)
        && step.range.contains(end)
        && !Statement::takes_address(&repeat.body, cell)
        && !may_break(&repeat.body);
    is_counted.then(|| (cell, Range::new(first, end - 1)))
}

//! Describes expressions as terms of the graph, and records their effects and the sorts they use.

use super::addresses::{Cell, IndexedAddress, Space};
use super::{Asymmetry, Condition, Described, Description, Value};
use crate::engine::reduction::symmetry::effects::{Effect, WriteKind};
use crate::engine::reduction::symmetry::graph::NodeId;
use crate::model::{
    Assign, BinaryOp, Expr, Gives, Quantified, Quantifier, Range, Real, RealOp, UnaryOp,
};
use crate::proof::Sort;
use crate::zone::MAX_CONSTANT;

/// Two values in this range can be added without overflow.
const SMALL: Range = Range::new(-(1 << 29), 1 << 29);

impl Description<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Described<Value> {
        self.spend(1)?;
        Ok(match expr {
            Expr::Const(value) => Value::Const(*value),
            Expr::Slot(slot) => self.read(&IndexedAddress::at(slot.0 as i32), 0)?,
            Expr::Is(slot, value) => {
                let slot = self.value(&Expr::Slot(*slot))?;
                self.binary(BinaryOp::Eq, [slot, Value::Const(*value)], true)
            }
            Expr::Load(address) => {
                let lvalue = self.lvalue(address)?;
                self.read(&lvalue, 0)?
            }
            Expr::Local(cell) => match self.cell(self.frame + *cell as i32) {
                Cell::Const(value) => Value::Const(value),
                _ => self.read(&IndexedAddress::at(self.frame + *cell as i32), 0)?,
            },
            Expr::LocalAddress(_) | Expr::Element(_) | Expr::Copy(_) => return self.refuse(),
            Expr::Unary(op, operand) => {
                let operand = self.value(operand)?;
                self.unary(*op, operand)
            }
            Expr::Binary(op, pair) => {
                let mark = self.effects.len();
                let pair = [self.value(&pair[0])?, self.value(&pair[1])?];
                self.binary(*op, pair, self.is_total_since(mark))
            }
            Expr::All(all) => self.junction_of(true, all)?,
            Expr::Any(any) => self.junction_of(false, any)?,
            Expr::If(parts) => match self.value(&parts[0])? {
                Value::Const(truth) => self.value(&parts[if truth != 0 { 1 } else { 2 }])?,
                condition => {
                    let then = self.conditionally(|this| this.value(&parts[1]))?;
                    let otherwise = self.conditionally(|this| this.value(&parts[2]))?;
                    let sort = self.sorts.fresh();
                    let [a, b] = [then, otherwise].map(|value| self.sorted(value, sort));
                    let parts = [self.truth(condition), a, b];
                    let range = then.range().hull(otherwise.range());
                    Value::Term(self.list("?:", parts), sort, range)
                }
            },
            Expr::Quantified(quantified) => self.quantified(quantified)?,
            Expr::Checked(checked) => {
                let value = self.value(&checked.value)?;
                self.checked(value, checked.range)
            }
            Expr::Call(call) => self.call(call)?,
            Expr::Sequence(all) => {
                let Some((last, before)) = all.split_last() else {
                    return Ok(Value::Const(0));
                };
                let (before, last) = (self.updates(before)?, self.value(last)?);
                let sort = self.sorts.fresh();
                let parts = [before, self.sorted(last, sort)];
                Value::Term(self.list("then", parts), sort, last.range())
            }
            Expr::Set(slot, value) => {
                let (lvalue, kind) = (IndexedAddress::at(slot.0 as i32), WriteKind::To(*value));
                self.write((&lvalue, 0), Value::Const(*value), Range::ALL, kind)?
            }
            Expr::Assign(assign) if assign.gives == Gives::Address => return self.refuse(),
            Expr::Assign(assign) => self.assign(assign, true)?,
            Expr::Same(block) => {
                let (left, right) = (self.lvalue(&block.target)?, self.lvalue(&block.source)?);
                let mut pairs = Vec::new();
                for offset in 0..block.cells {
                    let (sort, left) = (self.sorts.fresh(), self.read(&left, offset)?);
                    let pair = [left, self.read(&right, offset)?].map(|v| self.sorted(v, sort));
                    pairs.push(self.list("pair", pair));
                    self.spend(1)?;
                }
                Value::boolean(self.set("same", pairs))
            }
            Expr::Reset(clock) => {
                let clock =
                    self.clock_at(&IndexedAddress::at(clock.0.into()), Some(WriteKind::To(0)))?;
                Value::numeric(self.list("reset", [clock]))
            }
            Expr::SetClock(set) => {
                let (clock, source) = (self.lvalue(&set.clock)?, self.lvalue(&set.source)?);
                let offset = self.value(&set.offset)?;
                let is_plain = set.source.constant() == Some(0);
                if !is_plain || !offset.is_within(Range::new(0, MAX_CONSTANT)) {
                    self.effects.push(Effect::Fault);
                }
                let parts = [
                    self.clock_at(&clock, Some(WriteKind::Any))?,
                    self.clock_at(&source, None)?,
                    self.sorted(offset, Sort::NUMBER),
                ];
                Value::numeric(self.list("set clock", parts))
            }
            Expr::Real(real) => Value::numeric(self.real(real)?),
            Expr::Lookup(_) => return self.refuse(),
        })
    }

    /// Describes an expression that is evaluated only for its effects.
    pub(super) fn update(&mut self, expr: &Expr) -> Described {
        let value = match expr {
            Expr::Assign(assign) => self.assign(assign, false)?,
            Expr::Sequence(all) => return self.updates(all),
            Expr::Copy(block) => {
                // Two blocks of one type are equal or disjoint, so the order of the cells is free.
                let (target, source) = (self.lvalue(&block.target)?, self.lvalue(&block.source)?);
                let mut writes = Vec::new();
                for offset in 0..block.cells {
                    let value = self.read(&source, offset)?;
                    let write = self.write((&target, offset), value, Range::ALL, WriteKind::Any)?;
                    writes.push(self.unused(write));
                    self.spend(1)?;
                }
                return Ok(self.set("copy", writes));
            }
            _ => self.value(expr)?,
        };
        Ok(self.unused(value))
    }

    pub fn updates(&mut self, updates: &[Expr]) -> Described {
        let steps = updates
            .iter()
            .map(|expr| self.with_effects(|this| this.update(expr)));
        let steps: Vec<_> = steps.collect::<Described<_>>()?;
        self.in_turn(&steps)
    }

    pub(super) fn unused(&mut self, value: Value) -> NodeId {
        match value {
            Value::Const(_) => self.list("nothing", []),
            Value::Term(node, ..) => node,
        }
    }

    /// The node of a value that is only tested for being 0.
    pub(super) fn truth(&mut self, value: Value) -> NodeId {
        match value {
            Value::Const(value) => self.number((value != 0).into()),
            Value::Term(node, sort, _) => {
                self.sorts.separate(sort, Range::exactly(0));
                node
            }
        }
    }

    pub fn condition(&mut self, expr: &Expr) -> Described<Condition> {
        let mark = self.effects.len();
        let value = self.value(expr)?;
        Ok((self.truth(value), self.is_total_since(mark)))
    }

    /// Describes a range check: the evaluation is invalid if the value is outside the range.
    pub(super) fn checked(&mut self, value: Value, range: Range) -> Value {
        if value.is_within(range) {
            return value;
        }
        let sort = self.sorts.fresh();
        self.sorts.separate(sort, range);
        self.effects.push(Effect::Fault);
        let parts = [
            self.sorted(value, sort),
            self.number(range.min),
            self.number(range.max),
        ];
        let values = if range.count() == 0 {
            range
        } else {
            value.range().clamp(range)
        };
        Value::Term(self.list("checked", parts), sort, values)
    }

    fn unary(&mut self, op: UnaryOp, operand: Value) -> Value {
        if let Value::Const(value) = operand
            && let Some(result) = op.apply(value)
        {
            return Value::Const(result);
        }
        match op {
            UnaryOp::Not => {
                let operand = self.truth(operand);
                Value::boolean(self.list("not", [operand]))
            }
            UnaryOp::Negate => self.binary(BinaryOp::Sub, [Value::Const(0), operand], false),
            UnaryOp::Abs => {
                self.effects
                    .extend((!operand.is_within(SMALL)).then_some(Effect::Fault));
                let operand = self.sorted(operand, Sort::NUMBER);
                Value::numeric(self.list("abs", [operand]))
            }
        }
    }

    /// `may_swap` says that the operands can be evaluated in either order.
    fn binary(&mut self, op: BinaryOp, pair: [Value; 2], may_swap: bool) -> Value {
        use BinaryOp::*;
        if let [Value::Const(a), Value::Const(b)] = pair
            && let Some(result) = op.apply(a, b)
        {
            return Value::Const(result);
        }
        let ranges = pair.map(Value::range);
        let are_small = pair.iter().all(|value| value.is_within(SMALL));
        let mut range = Range::binary(op, ranges[0], ranges[1]);
        let parts = match (op, pair) {
            (Eq | Ne, [Value::Term(_, sort, _), _] | [_, Value::Term(_, sort, _)]) => {
                pair.map(|value| self.sorted(value, sort))
            }
            (Lt | Le | Gt | Ge, [Value::Term(node, sort, _), Value::Const(limit)]) => {
                self.sorts
                    .cut(sort, limit.wrapping_add(matches!(op, Le | Gt).into()));
                [node, self.sorted(pair[1], Sort::NUMBER)]
            }
            (Lt | Le | Gt | Ge, [Value::Const(limit), Value::Term(node, sort, _)]) => {
                self.sorts
                    .cut(sort, limit.wrapping_add(matches!(op, Lt | Ge).into()));
                [self.sorted(pair[0], Sort::NUMBER), node]
            }
            _ => pair.map(|value| self.sorted(value, Sort::NUMBER)),
        };
        let is_valid = match op {
            Add | Sub => are_small,
            Mul => range.min > i32::MIN && range.max < i32::MAX,
            Div | Rem => ranges[1].min > 0,
            Shl | Shr => pair[1].is_within(Range::new(0, 31)),
            Pow => false,
            Min | Max | BitAnd | BitOr | BitXor | Eq | Ne | Lt | Le | Gt | Ge => true,
        };
        if !is_valid {
            self.effects.push(Effect::Fault);
            range = Range::ALL;
        }
        let node = match op {
            Add if may_swap && is_valid => {
                // With 0 in each range, the result bounds the partial sums in any order.
                let [a, b] = ranges.map(|range| range.hull(Range::exactly(0)));
                range = Range::binary(Add, a, b);
                let terms = self.flattened("+", parts.into_iter());
                self.set("+", terms)
            }
            Min | Max | BitAnd | BitOr | BitXor if may_swap => {
                let terms = self.flattened(op.symbol(), parts.into_iter());
                self.set(op.symbol(), terms)
            }
            Eq | Ne | Mul if may_swap => self.set(op.symbol(), parts),
            _ => self.list(op.symbol(), parts),
        };
        Value::Term(node, Sort::NUMBER, range)
    }

    pub(super) fn junction_of(&mut self, is_all: bool, operands: &[Expr]) -> Described<Value> {
        self.short_circuit(is_all, operands.iter(), |this, operand| this.value(operand))
    }

    fn short_circuit<T>(
        &mut self,
        is_all: bool,
        operands: impl Iterator<Item = T>,
        mut describe: impl FnMut(&mut Self, T) -> Described<Value>,
    ) -> Described<Value> {
        let mut kept: Vec<Condition> = Vec::new();
        for operand in operands {
            let mark = self.effects.len();
            match self.conditionally(|this| describe(this, operand))? {
                Value::Const(value) if (value != 0) == is_all => {}
                Value::Const(_) if kept.iter().all(|earlier| earlier.1) => {
                    return Ok(Value::Const((!is_all).into()));
                }
                value => kept.push((self.truth(value), self.is_total_since(mark))),
            }
        }
        Ok(match kept.is_empty() {
            true => Value::Const(is_all.into()),
            false => Value::boolean(self.junction(is_all, &kept).0),
        })
    }

    fn quantified(&mut self, quantified: &Quantified) -> Described<Value> {
        let Quantified {
            quantifier,
            cell,
            range,
            body,
        } = quantified;
        if !self.unrolls(*range) {
            let mut parts = self.counter(*cell, *range)?;
            let body = self.conditionally(|this| this.value(body))?;
            parts.extend([
                self.number(*quantifier as i32),
                self.sorted(body, Sort::NUMBER),
            ]);
            return Ok(Value::numeric(self.list("quantified", parts)));
        }
        let pass = |this: &mut Self, value| this.binding(*cell, value, |this| this.value(body));
        let mark = self.effects.len();
        let result = match quantifier {
            Quantifier::Forall => self.short_circuit(true, range.values(), pass),
            Quantifier::Exists => self.short_circuit(false, range.values(), pass),
            Quantifier::Sum => range.values().try_fold(Value::Const(0), |sum, value| {
                let pair = [sum, pass(self, value)?];
                Ok(self.binary(BinaryOp::Add, pair, self.is_total_since(mark)))
            }),
        };
        if !self.is_total_since(mark) {
            self.asymmetry(Asymmetry::OrderedLoop);
        }
        result
    }

    fn assign(&mut self, assign: &Assign, is_used: bool) -> Described<Value> {
        let (lvalue, value) = (self.lvalue(&assign.address)?, self.value(&assign.value)?);
        let gives_old = is_used && assign.gives == Gives::OldValue;
        let Some(op) = assign.op else {
            let kind = match value {
                _ if gives_old => return self.refuse(),
                Value::Const(value) => WriteKind::To(value),
                Value::Term(..) => WriteKind::Any,
            };
            return self.write((&lvalue, 0), value, assign.range, kind);
        };
        let mark = self.effects.len();
        let old = self.read(&lvalue, 0)?;
        let (_, grid) = self.pick(Space::Cells, &lvalue, 0)?;
        let cell_range = grid.values.clamp(assign.range);
        let is_counting = !is_used
            && matches!(op, BinaryOp::Add | BinaryOp::Sub)
            && value.is_within(Range::new(0, SMALL.max))
            && SMALL.contains(cell_range.min)
            && SMALL.contains(cell_range.max);
        let kind = if is_counting {
            self.effects.truncate(mark);
            WriteKind::Counting(op, assign.range)
        } else {
            WriteKind::Any
        };
        // The cell's address occurs twice in the term, but is evaluated once.
        let parts = [old, value].map(|value| self.sorted(value, Sort::NUMBER));
        let new = Value::numeric(self.list(op.symbol(), parts));
        self.effects.push(Effect::Fault);
        let write = self.write((&lvalue, 0), new, assign.range, kind)?;
        let parts = [self.unused(write), self.number(gives_old.into())];
        let node = self.list("in place", parts);
        Ok(Value::Term(node, Sort::NUMBER, old.range()))
    }

    /// Describes an operation on doubles. Its operands are numeric, and it may be invalid.
    fn real(&mut self, Real { op, operands }: &Real) -> Described {
        let number = self.real_operations.insert_full(*op).0;
        let mut parts = vec![self.number(number as i32)];
        let mut operands = operands.iter();
        if let RealOp::Load | RealOp::Store(_) = op
            && let Some(address) = operands.next()
        {
            let lvalue = self.lvalue(address)?;
            for offset in 0..crate::model::REAL_CELLS {
                let mut cell = self.read(&lvalue, offset)?;
                if *op != RealOp::Load {
                    cell = self.write((&lvalue, offset), cell, Range::ALL, WriteKind::Any)?;
                }
                parts.push(self.sorted(cell, Sort::NUMBER));
            }
        }
        // The first operand of these is a clock, which a permutation may move.
        if let RealOp::Clock | RealOp::Rate = op
            && let Some(clock) = operands.next()
        {
            let lvalue = self.lvalue(clock)?;
            parts.push(self.clock_at(&lvalue, None)?);
        }
        for operand in operands {
            let operand = self.value(operand)?;
            parts.push(self.sorted(operand, Sort::NUMBER));
        }
        self.effects.push(Effect::Fault);
        Ok(self.list("real", parts))
    }
}

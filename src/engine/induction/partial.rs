//! Evaluates expressions by interval arithmetic on a box of states, in which each slot has a range
//! of values. These ranges are the *sides* of the box.

use std::slice::from_ref;

use crate::model::{
    Assign, BinaryOp, ClockTest, Dialect, Expr, Fault, Gives, Guard, Range, UnaryOp,
};
use crate::semantics::{Evaluator, Footprint, Machine};
use crate::zone::{Bound, ClockId, ClockMap, Constraint, MAX_CONSTANT};

/// The side of the box to split for a more precise result, if one is known.
pub type SplitHint = Option<usize>;

/// A range that contains the result of every valid evaluation in the box.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub range: Range,
    pub hint: SplitHint,
}

enum ClockChange {
    Known(ClockMap),
    /// These clocks may have been set to anything.
    Unknown(Range, SplitHint),
}

/// What is known of a guard or an invariant that may hold in the box.
#[derive(Default)]
pub struct Requirement {
    /// Constraints that the guard implies, on the clock values before any update.
    pub constraints: Vec<Constraint>,
    /// Set if the guard may require more than `constraints`.
    pub doubt: Option<SplitHint>,
}

/// An evaluator on a box. It holds the ranges of the slots after the updates that have run.
pub struct Partial<'a> {
    machine: &'a Machine<'a>,
    evaluator: Evaluator<'a>,
    slots: Vec<Value>,
    clocks: Vec<ClockChange>,
    /// Set if some evaluation so far may have been invalid.
    pub risk: Option<SplitHint>,
    /// An update has disabled the step in the whole box.
    pub is_disabled: bool,
    /// Set if some states of the box may skip the current expression.
    skipped: Option<SplitHint>,
}

impl Value {
    fn new(range: Range, hint: SplitHint) -> Self {
        let hint = hint.filter(|_| range.single().is_none());
        Self { range, hint }
    }

    fn exactly(value: i32) -> Self {
        Self::new(Range::exactly(value), None)
    }

    fn boolean(truth: Option<bool>, hint: SplitHint) -> Self {
        truth.map_or(Self::new(Range::BOOL, hint), |t| Self::exactly(t.into()))
    }

    pub fn truth(self) -> Option<bool> {
        match self.range.contains(0) {
            true => self.range.single().map(|_| false),
            false => Some(true),
        }
    }
}

/// `None` if the operator is no comparison, and `Some(None)` if the ranges do not settle it.
fn compare(op: BinaryOp, a: Range, b: Range) -> Option<Option<bool>> {
    let less = |a: Range, b: Range| (a.max < b.min || a.min >= b.max).then_some(a.max < b.min);
    let equal = match a.overlaps(b) {
        true => a.single().and(b.single()).map(|_| true),
        false => Some(false),
    };
    Some(match op {
        BinaryOp::Eq => equal,
        BinaryOp::Ne => equal.map(|truth| !truth),
        BinaryOp::Lt => less(a, b),
        BinaryOp::Ge => less(a, b).map(|truth| !truth),
        BinaryOp::Gt => less(b, a),
        BinaryOp::Le => less(b, a).map(|truth| !truth),
        _ => return None,
    })
}

impl<'a> Partial<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        Self {
            machine,
            evaluator: machine.evaluator(),
            slots: Vec::new(),
            clocks: Vec::new(),
            risk: None,
            is_disabled: false,
            skipped: None,
        }
    }

    /// Loads a box, and forgets all updates. The first sides of the box are those of the slots.
    pub fn load(&mut self, sides: &[Range]) -> &mut Self {
        let slots = sides.iter().take(self.machine.network.slots.len());
        let value = |(side, &range)| Value::new(range, Some(side));
        self.slots.clear();
        self.slots.extend(slots.enumerate().map(value));
        self.clocks.clear();
        (self.risk, self.is_disabled) = (None, false);
        self
    }

    pub fn slot(&self, slot: usize) -> Value {
        self.slots[slot]
    }

    pub fn set(&mut self, slot: usize, value: i32) {
        self.slots[slot] = Value::exactly(value);
    }

    /// Evaluates each in turn, and gives the last one's value.
    pub fn run(&mut self, exprs: &[Expr]) -> Value {
        // The stack is not modelled, so code that uses it is evaluated as a whole.
        let mut uses_stack = false;
        let mut look = |expr: &Expr| uses_stack |= matches!(expr, Expr::LocalAddress(_));
        exprs.iter().for_each(|expr| expr.visit(&mut look));
        match uses_stack {
            true => self.opaque(exprs),
            false => self.sequence(exprs),
        }
    }

    /// Runs `work`, and returns its own `risk` too. The earlier `risk` is left as it was.
    pub fn with_risk<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Option<SplitHint>) {
        let earlier = self.risk.take();
        let result = work(self);
        (result, std::mem::replace(&mut self.risk, earlier))
    }

    /// Lets these slots and clocks have any value.
    pub fn havoc(&mut self, slots: &[Range], clocks: &[Range], hint: SplitHint) {
        let declared = &self.machine.network.slots;
        for slot in slots.iter().flat_map(|run| run.indices(declared.len())) {
            self.slots[slot] = Value::new(declared[slot].range, hint);
        }
        let unknown = clocks.iter().map(|&run| ClockChange::Unknown(run, hint));
        self.clocks.extend(unknown);
    }

    /// What a guard requires of the clocks, or `None` if it holds nowhere in the box.
    pub fn requirement(&mut self, guard: &Guard) -> Option<Requirement> {
        let (found, risk) = self.with_risk(|this| this.unfold(guard));
        self.risk = self.risk.or(risk);
        found.map(|found| Requirement {
            doubt: found.doubt.or(risk),
            ..found
        })
    }

    fn unfold(&mut self, guard: &Guard) -> Option<Requirement> {
        let mut found = Requirement::default();
        for test in &guard.tests {
            let value = self.run(from_ref(test));
            match value.truth() {
                Some(false) => return None,
                Some(true) => {}
                None => _ = found.doubt.get_or_insert(value.hint),
            }
        }
        let mut add = |constraint| match constraint {
            Ok(constraint) => found.constraints.push(constraint),
            Err(hint) => _ = found.doubt.get_or_insert(hint),
        };
        guard.fixed.iter().for_each(|&c| add(self.before(c)));
        for test in &guard.computed {
            let when = self.run(from_ref(&test.when));
            match when.truth() {
                Some(false) => {}
                Some(true) => add(self.constraint(test)),
                None => add(self.constraint(test).and(Err(when.hint))),
            }
        }
        Some(found)
    }

    /// The constraint of a clock test on the values before any update, if the whole box agrees on
    /// it.
    pub fn constraint(&mut self, test: &ClockTest) -> Result<Constraint, SplitHint> {
        let parts = [&test.left, &test.right, &test.bound].map(|part| self.run(from_ref(part)));
        let hint = parts.iter().find_map(|part| part.hint);
        let legal = Range::new(-MAX_CONSTANT, MAX_CONSTANT);
        if parts[2].range.hull(legal) != legal {
            self.risk.get_or_insert(hint);
            return Err(hint);
        }
        let [left, right, bound] = parts.map(|part| part.range.single().ok_or(hint));
        let bound = Bound::new(bound?.into(), test.strict);
        let (left, right) = (ClockId(left? as u16), ClockId(right? as u16));
        self.before(Constraint::new(left, right, bound))
    }

    fn before(&self, after: Constraint) -> Result<Constraint, SplitHint> {
        let mut changes = self.clocks.iter().rev();
        changes.try_fold(after, |c, change| match change {
            ClockChange::Known(map) => Ok(map.before(c)),
            ClockChange::Unknown(clocks, hint) => {
                let is_lost = |id: ClockId| id != ClockId::ZERO && clocks.contains(id.0.into());
                match is_lost(c.left) || is_lost(c.right) {
                    true => Err(*hint),
                    false => Ok(c),
                }
            }
        })
    }

    fn sequence(&mut self, exprs: &[Expr]) -> Value {
        exprs.iter().fold(Value::exactly(0), |_, e| self.value(e))
    }

    fn value(&mut self, expr: &Expr) -> Value {
        let is_certain = self.skipped.is_none();
        match expr {
            Expr::Const(value) => Value::exactly(*value),
            Expr::Slot(slot) => self.slot(slot.index()),
            Expr::Is(slot, value) => self.binary(
                BinaryOp::Eq,
                self.slot(slot.index()),
                Value::exactly(*value),
            ),
            Expr::Unary(UnaryOp::Not, operand) => {
                let operand = self.value(operand);
                self.binary(BinaryOp::Eq, Value::exactly(0), operand)
            }
            Expr::Unary(UnaryOp::Negate, operand) => {
                let operand = self.value(operand);
                self.binary(BinaryOp::Sub, Value::exactly(0), operand)
            }
            Expr::Binary(op, pair) => {
                let (a, b) = (self.value(&pair[0]), self.value(&pair[1]));
                self.binary(*op, a, b)
            }
            Expr::All(operands) => self.junction(operands, true),
            Expr::Any(operands) => self.junction(operands, false),
            Expr::If(parts) => self.conditional(parts),
            Expr::Sequence(all) => self.sequence(all),
            Expr::Load(address) => match self.addressed(address) {
                Some(slot) => self.slot(slot),
                None => self.opaque(from_ref(expr)),
            },
            Expr::Set(slot, value) if is_certain => {
                self.store(slot.index(), Value::exactly(*value), Range::ALL)
            }
            Expr::Assign(assign) if is_certain => match self.addressed(&assign.address) {
                Some(slot) => self.assign(slot, assign),
                None => self.opaque(from_ref(expr)),
            },
            _ => self.opaque(from_ref(expr)),
        }
    }

    /// The slot that an address refers to, if it is the same in the whole box and computing it has
    /// no effects and cannot be invalid.
    fn addressed(&mut self, address: &Expr) -> Option<usize> {
        let mut footprint = Footprint::default();
        footprint.range(self.machine.network, address);
        if !footprint.writes.is_empty() || !footprint.clock_writes.is_empty() {
            return None;
        }
        let (value, risk) = self.with_risk(|this| this.value(address));
        let slot = usize::try_from(value.range.single()?).ok()?;
        (risk.is_none() && !self.is_disabled && slot < self.slots.len()).then_some(slot)
    }

    fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        let hint = match a.range.count() >= b.range.count() {
            true => a.hint.or(b.hint),
            false => b.hint.or(a.hint),
        };
        if let Some(truth) = compare(op, a.range, b.range) {
            return Value::boolean(truth, hint);
        }
        let range = Range::binary(op, a.range, b.range);
        let is_valid = match (a.range.single().zip(b.range.single()), op) {
            (Some((a, b)), _) => op.apply(a, b).is_some(),
            (_, BinaryOp::Div | BinaryOp::Rem) => b.range.min > 0,
            (_, BinaryOp::Pow | BinaryOp::Shl | BinaryOp::Shr) => false,
            // Ranges saturate where the arithmetic would overflow.
            _ => range.min > i32::MIN && range.max < i32::MAX,
        };
        if !is_valid {
            self.risk.get_or_insert(hint);
        }
        Value::new(range, hint)
    }

    fn junction(&mut self, operands: &[Expr], all: bool) -> Value {
        let (outer, mut open) = (self.skipped, None);
        let is_settled = operands.iter().any(|operand| {
            let value = self.value(operand);
            if value.truth().is_none() {
                self.skipped = Some(*open.get_or_insert(value.hint));
            }
            value.truth() == Some(!all)
        });
        self.skipped = outer;
        match (is_settled, open) {
            (false, Some(hint)) => Value::boolean(None, hint),
            _ => Value::exactly((is_settled != all).into()),
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Value {
        let condition = self.value(condition);
        if let Some(truth) = condition.truth() {
            return self.value(if truth { then } else { otherwise });
        }
        let outer = self.skipped.replace(condition.hint);
        let range = self.value(then).range.hull(self.value(otherwise).range);
        self.skipped = outer;
        Value::new(range, condition.hint)
    }

    fn assign(&mut self, slot: usize, assign: &Assign) -> Value {
        let (mut value, old) = (self.value(&assign.value), self.slot(slot));
        if let Some(op) = assign.op {
            value = self.binary(op, old, value);
        }
        let new = self.store(slot, value, assign.range);
        match assign.gives {
            Gives::NewValue => new,
            Gives::OldValue => old,
            Gives::Address => Value::exactly(slot as i32),
        }
    }

    fn store(&mut self, slot: usize, mut value: Value, allowed: Range) -> Value {
        let network = self.machine.network;
        for limit in [network.slots[slot].range, allowed] {
            if network.dialect == Dialect::TChecker {
                self.is_disabled |= !value.range.overlaps(limit);
            } else if value.range.hull(limit) != limit {
                self.risk.get_or_insert(value.hint);
            }
            value = Value::new(value.range.clamp(limit), value.hint);
        }
        self.slots[slot] = value;
        value
    }

    /// Evaluates calls and other forms that have no interval rule. They are executed if all that
    /// they read has a single value. Otherwise, whatever they may write becomes unknown.
    fn opaque(&mut self, exprs: &[Expr]) -> Value {
        let network = self.machine.network;
        let trace = |footprint: &mut Footprint| {
            let each = exprs.iter().map(|expr| footprint.range(network, expr));
            each.last().unwrap_or(Range::ALL)
        };
        let mut footprint = Footprint::default();
        trace(&mut footprint);
        if !footprint.reads.is_empty() {
            // A footprint does not follow writes, so a slot that may be written is not narrowed.
            let mut ranges: Vec<_> = self.slots.iter().map(|slot| slot.range).collect();
            let written = footprint.written_slots();
            for slot in written.flat_map(|run| run.indices(self.slots.len())) {
                ranges[slot] = network.slots[slot].range;
            }
            footprint.slot_ranges = ranges.into();
        }
        let range = trace(footprint.clear());
        let written: Vec<_> = footprint.written_slots().collect();
        let clocks: Vec<_> = footprint.written_clocks().collect();
        let reads = footprint.reads.iter();
        let mut read = reads.flat_map(|run| &self.slots[run.indices(self.slots.len())]);
        let open = read.find(|value| value.range.single().is_none());
        let has_effects = !written.is_empty() || !clocks.is_empty();
        let skipped = self.skipped.filter(|_| has_effects);
        if let Some(hint) = open.map(|value| value.hint).or(skipped) {
            self.risk.get_or_insert(hint);
            self.havoc(&written, &clocks, hint);
            return Value::new(range, hint);
        }
        self.execute(exprs, &written).unwrap_or_else(|fault| {
            match fault.disables_step(network.dialect) {
                true => self.is_disabled |= self.skipped.is_none(),
                false => _ = self.risk.get_or_insert(self.skipped.flatten()),
            }
            Value::new(range, None)
        })
    }

    fn execute(&mut self, exprs: &[Expr], written: &[Range]) -> Result<Value, Fault> {
        let layout = &self.machine.layout;
        let mut run_at = |corner: fn(&Value) -> i32| {
            self.evaluator
                .load(&layout.pack(self.slots.iter().map(corner)));
            let value = exprs.iter().try_fold(0, |_, e| self.evaluator.eval(e))?;
            Ok::<_, Fault>((value, self.evaluator.state().to_vec()))
        };
        let (value, low) = run_at(|slot| slot.range.min)?;
        if !written.is_empty() {
            // Runs from the least and the greatest state of the box agree on each written slot.
            let (_, high) = run_at(|slot| slot.range.max)?;
            let results = layout.values(&low).zip(layout.values(&high));
            for (slot, (low, high)) in self.slots.iter_mut().zip(results) {
                if low == high {
                    *slot = Value::exactly(low);
                }
            }
        }
        let map = self.evaluator.clocks().clone();
        if !map.updates().is_empty() {
            self.note_offsets(&map);
            self.clocks.push(ClockChange::Known(map));
        }
        Ok(Value::exactly(value))
    }

    /// Sets `risk` if the offsets of a step's clock copies may together exceed `MAX_CONSTANT`.
    fn note_offsets(&mut self, map: &ClockMap) {
        let size = |map: &ClockMap| {
            map.updates()
                .iter()
                .map(|u| map.value(u.clock).1.abs())
                .sum::<i64>()
        };
        let mut values = map.updates().iter().map(|update| map.value(update.clock));
        if values.all(|(source, offset)| source == ClockId::ZERO || offset == 0) {
            return;
        }
        let mut changes = self.clocks.iter();
        let total = changes.try_fold(size(map), |sum, change| match change {
            ClockChange::Known(earlier) => Ok(sum + size(earlier)),
            ClockChange::Unknown(_, hint) => Err(*hint),
        });
        if !total.is_ok_and(|total| total <= MAX_CONSTANT.into()) {
            self.risk.get_or_insert(total.err().flatten());
        }
    }
}

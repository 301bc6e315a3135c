//! Symbolic execution: runs the code of a network on all discrete states at once.
//!
//! It follows the evaluator of concrete states case by case. The state that it starts from is the
//! image of an arbitrary state under a permutation, and it gives its results in the names of that
//! arbitrary state. So two pieces of code correspond under a permutation exactly if one of them
//! under that permutation gives what the other gives under the identity.

use std::collections::BTreeMap;

use super::diagram::{Diagrams, Function, Id, Operation};
use crate::model::{
    Argument, Assign, BinaryOp, Block, Call, Dialect, Element, Expr, Gives, MAX_EVALUATION_STEPS,
    Network, Quantifier, Range, Real, RealOp, STACK_BASE, SetClock, SlotId, Statement, TABLE_BASE,
    TOP_FRAME, UnaryOp, Yields,
};
use crate::proof::{MemberSet, Permutation, Sort};
use crate::zone::{ClockId, MAX_CONSTANT};

/// A network seen through a permutation.
pub struct View<'a> {
    pub network: &'a Network,
    pub forward: Permutation,
    pub backward: Permutation,
    sorts: &'a BTreeMap<SlotId, Sort>,
    /// For each sort, a range around the values that name members.
    windows: BTreeMap<Sort, Range>,
}

impl<'a> View<'a> {
    pub fn new(network: &'a Network, set: &'a MemberSet, forward: Permutation) -> Self {
        let mut windows = BTreeMap::new();
        for &((sort, value), _) in set.generators.iter().flat_map(|own| own.values.pairs()) {
            let name = Range::new(value, value);
            let window = windows.entry(sort).or_insert(name);
            *window = window.hull(name);
        }
        Self {
            network,
            backward: forward.inverse(),
            forward,
            sorts: &set.sorts,
            windows,
        }
    }

    /// The value that the code finds in a slot.
    fn initial(&self, diagrams: &mut Diagrams, slot: SlotId) -> Id {
        let original = self.backward.slots.image(slot);
        let range = self.network.slots[original.index()].range;
        let Some(sort) = self.sorts.get(&slot) else {
            return diagrams.symbol(Function::Slot(original), &[], range);
        };
        let value = diagrams.slot_with_cases(original, range, self.windows[sort]);
        self.rename(diagrams, &self.forward, slot, value)
    }

    fn rename(&self, diagrams: &mut Diagrams, by: &Permutation, slot: SlotId, value: Id) -> Id {
        self.sorts.get(&slot).map_or(value, |&sort| {
            let rename = |value| by.values.image((sort, value)).1;
            diagrams.renamed(value, self.windows[&sort], &rename)
        })
    }
}

/// Something that code can change. A clock is given by its number before the permutation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    Slot(SlotId),
    /// A clock's new value is that of its source before the step, plus its offset.
    Source(i32),
    Offset(i32),
    /// The least offset that has been added to this clock, which must leave it not negative.
    LeastOffset(i32),
    Rate(i32),
    /// The value of the last expression that was a double.
    Real,
    Stack(i32),
}

/// The states that have left the current function or loop in each way.
#[derive(Clone, Copy)]
struct Exits {
    broken: Id,
    continued: Id,
    returned: Id,
    result: Id,
}

const NO_EXITS: Exits = Exits {
    broken: Id::FALSE,
    continued: Id::FALSE,
    returned: Id::FALSE,
    result: Id::FALSE,
};

pub struct Execution<'a> {
    pub diagrams: &'a mut Diagrams,
    view: &'a View<'a>,
    cells: BTreeMap<Cell, Id>,
    /// The states in which control is at the current point of the code.
    pub active: Id,
    /// 0 where the evaluation is valid so far, 1 where it is invalid, and 2 where it is invalid in
    /// a way that only disables the step.
    pub fault: Id,
    exits: Exits,
    frame: i32,
    top: i32,
    /// At least the steps that the evaluation takes in any one state.
    steps: u64,
}

impl<'a> Execution<'a> {
    pub fn new(diagrams: &'a mut Diagrams, view: &'a View<'a>) -> Self {
        Self {
            diagrams,
            view,
            cells: BTreeMap::new(),
            active: Id::TRUE,
            fault: Id::FALSE,
            exits: NO_EXITS,
            frame: STACK_BASE,
            top: STACK_BASE + TOP_FRAME as i32,
            steps: 0,
        }
    }

    /// The value where control has come this far, and 0 in the other states.
    pub fn where_active(&mut self, value: Id) -> Id {
        self.diagrams.choose(self.active, value, Id::FALSE)
    }

    /// All that the code has done: its faults, and each cell of the state that it has changed.
    pub fn effect(mut self) -> Id {
        let mut changes = BTreeMap::new();
        for (cell, value) in std::mem::take(&mut self.cells) {
            let before = self.get(cell);
            let value = self.diagrams.choose(self.active, value, before);
            let (key, value) = match cell {
                _ if value == before => continue,
                Cell::Slot(slot) => {
                    let (view, backward) = (self.view, &self.view.backward);
                    let value = view.rename(self.diagrams, backward, slot, value);
                    ([0, backward.slots.image(slot).0 as i32], value)
                }
                Cell::Source(clock) => ([1, clock], value),
                Cell::Offset(clock) => ([2, clock], value),
                Cell::LeastOffset(clock) => ([3, clock], value),
                Cell::Rate(clock) => ([4, clock], value),
                Cell::Real | Cell::Stack(_) => continue,
            };
            changes.insert(key, value);
        }
        let mut parts = vec![self.active, self.fault];
        for (key, value) in changes {
            parts.extend(key.map(|number| self.diagrams.constant(number)));
            parts.push(value);
        }
        self.diagrams.tuple("effect", &parts)
    }

    fn get(&mut self, cell: Cell) -> Id {
        match (self.cells.get(&cell), cell) {
            (Some(&value), _) => value,
            (None, Cell::Slot(slot)) => {
                let value = self.view.initial(self.diagrams, slot);
                self.cells.insert(cell, value);
                value
            }
            (None, Cell::Source(clock)) => self.diagrams.constant(clock),
            (None, _) => Id::FALSE,
        }
    }

    fn set(&mut self, cell: Cell, condition: Id, value: Id) {
        let (before, condition) = (self.get(cell), self.diagrams.and(self.active, condition));
        let value = self.diagrams.choose(condition, value, before);
        self.cells.insert(cell, value);
    }

    /// Ends the evaluation as invalid where the condition holds.
    pub fn fail(&mut self, condition: Id, is_out_of_range: bool) {
        let disables = is_out_of_range && self.view.network.dialect == Dialect::TChecker;
        let kind = self.diagrams.constant(1 + i32::from(disables));
        let failed = self.diagrams.and(condition, self.active);
        self.fault = self.diagrams.choose(failed, kind, self.fault);
        self.active = self.diagrams.choose(condition, Id::FALSE, self.active);
    }

    fn require_within(&mut self, value: Id, range: Range, is_out_of_range: bool) -> Id {
        let below = self.diagrams.with_constant(BinaryOp::Lt, value, range.min);
        let above = self.diagrams.with_constant(BinaryOp::Gt, value, range.max);
        let outside = self.diagrams.or(below, above);
        self.fail(outside, is_out_of_range);
        value
    }

    /// A value that is compared with a clock or added to one.
    pub fn clock_constant(&mut self, value: Id) -> Id {
        self.require_within(value, Range::new(-MAX_CONSTANT, MAX_CONSTANT), false)
    }

    /// Counts steps as the evaluator does, and tells whether there is any point in going on.
    fn proceed(&mut self, steps: u64) -> bool {
        self.steps += steps;
        self.diagrams.has_given_up |= self.steps >= MAX_EVALUATION_STEPS;
        self.diagrams.spend(1) && self.active != Id::FALSE
    }

    /// Runs code where a condition holds. Control then goes on where it does not hold too.
    fn only_if<T>(&mut self, condition: Id, run: impl FnOnce(&mut Self) -> T) -> T {
        let skipping = self.diagrams.choose(condition, Id::FALSE, self.active);
        self.active = self.diagrams.and(condition, self.active);
        let result = run(self);
        self.active = self.diagrams.or(self.active, skipping);
        result
    }

    /// Each number that a value may be, with the states in which it is that.
    pub fn cases(&mut self, value: Id) -> Vec<(i32, Id)> {
        let none = self.diagrams.constant(i32::MIN);
        let value = self.diagrams.choose(self.active, value, none);
        let mut cases = Vec::new();
        for leaf in self.diagrams.leaves(value) {
            match self.diagrams.as_constant(leaf) {
                Some(i32::MIN) => {}
                Some(number) => {
                    cases.push((number, self.diagrams.binary(BinaryOp::Eq, value, leaf)))
                }
                None => self.diagrams.has_given_up = true,
            }
        }
        cases
    }

    /// The cell at an address, unless that is in the table of constants.
    fn cell_at(&mut self, address: i32) -> Option<Cell> {
        let network = self.view.network;
        if (address as usize) < network.slots.len() {
            return Some(Cell::Slot(SlotId(address as u32)));
        }
        let is_constant = (address.wrapping_sub(TABLE_BASE) as usize) < network.table.len();
        let is_local = (STACK_BASE..self.top).contains(&address);
        self.diagrams.has_given_up |= !is_constant && !is_local;
        is_local.then_some(Cell::Stack(address))
    }

    fn read(&mut self, address: Id, offset: u32) -> Id {
        let mut result = None;
        for (address, condition) in self.cases(address) {
            let address = address.wrapping_add(offset as i32);
            let value = match self.cell_at(address) {
                Some(cell) => self.get(cell),
                None => {
                    let entry =
                        (self.view.network.table).get(address.wrapping_sub(TABLE_BASE) as usize);
                    self.diagrams.constant(entry.copied().unwrap_or(0))
                }
            };
            result = Some(
                self.diagrams
                    .choose(condition, value, result.unwrap_or(value)),
            );
        }
        result.unwrap_or(Id::FALSE)
    }

    fn write(&mut self, address: Id, offset: u32, value: Id) {
        for (address, condition) in self.cases(address) {
            let Some(cell) = self.cell_at(address.wrapping_add(offset as i32)) else {
                return self.diagrams.has_given_up = true;
            };
            if let Cell::Slot(slot) = cell {
                let range = self.view.network.slots[slot.index()].range;
                self.only_if(condition, |this| this.require_within(value, range, true));
            }
            self.set(cell, condition, value);
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, a: Id, b: Id) -> Id {
        let wraps = self.view.network.dialect == Dialect::Uppaal;
        let invalid = (self.diagrams).apply(Operation::IsInvalid(op, wraps), [a, b, Id::FALSE]);
        self.fail(invalid, false);
        self.diagrams.binary(op, a, b)
    }

    pub fn condition(&mut self, expr: &Expr) -> Id {
        let value = self.value(expr);
        self.diagrams.truth(value)
    }

    /// The number that the clock of an expression had before the permutation.
    pub fn clock(&mut self, expr: &Expr) -> Id {
        let (number, moves) = (self.value(expr), &self.view.backward.clocks);
        let rename = |number| moves.image(ClockId(number as u16)).0.into();
        self.diagrams.renamed(number, Range::ALL, &rename)
    }

    pub fn value(&mut self, expr: &Expr) -> Id {
        if !self.proceed(0) {
            return Id::FALSE;
        }
        match expr {
            Expr::Const(value) => self.diagrams.constant(*value),
            Expr::Slot(slot) => self.get(Cell::Slot(*slot)),
            Expr::Is(slot, wanted) => {
                let value = self.get(Cell::Slot(*slot));
                self.diagrams.with_constant(BinaryOp::Eq, value, *wanted)
            }
            Expr::Load(address) => {
                let address = self.value(address);
                self.read(address, 0)
            }
            Expr::Local(cell) => self.get(Cell::Stack(self.frame + *cell as i32)),
            Expr::LocalAddress(cell) => self.diagrams.constant(self.frame + *cell as i32),
            Expr::Element(element) => self.element(element),
            Expr::Unary(op, operand) => self.unary(*op, operand),
            Expr::Binary(op, pair) => {
                let [a, b] = pair.each_ref().map(|operand| self.value(operand));
                self.arithmetic(*op, a, b)
            }
            Expr::All(all) => self.junction(true, all, Self::condition),
            Expr::Any(any) => self.junction(false, any, Self::condition),
            Expr::If(parts) => {
                let condition = self.condition(&parts[0]);
                let then = self.only_if(condition, |this| this.value(&parts[1]));
                let negation = self.diagrams.not(condition);
                let otherwise = self.only_if(negation, |this| this.value(&parts[2]));
                self.diagrams.choose(condition, then, otherwise)
            }
            Expr::Quantified(quantified) => {
                let (cell, values) = (quantified.cell, quantified.range.values());
                let body = |this: &mut Self, value| {
                    this.pass(cell, value, |this| this.value(&quantified.body))
                };
                match quantified.quantifier {
                    Quantifier::Sum => values.fold(Id::FALSE, |sum, value| {
                        let term = body(self, value);
                        self.arithmetic(BinaryOp::Add, sum, term)
                    }),
                    other => self.junction(other == Quantifier::Forall, values, |this, value| {
                        let value = body(this, value);
                        this.diagrams.truth(value)
                    }),
                }
            }
            Expr::Checked(checked) => {
                let value = self.value(&checked.value);
                self.require_within(value, checked.range, true)
            }
            Expr::Call(call) => self.call(call),
            Expr::Sequence(all) => all.iter().fold(Id::FALSE, |_, expr| self.value(expr)),
            Expr::Set(slot, value) => {
                let [address, value] = [slot.0 as i32, *value].map(|n| self.diagrams.constant(n));
                self.write(address, 0, value);
                value
            }
            Expr::Assign(assign) => self.assign(assign),
            Expr::Copy(block) => {
                let [target, source] = self.addresses(block);
                for offset in 0..block.cells {
                    let value = self.read(source, offset);
                    self.write(target, offset, value);
                }
                target
            }
            Expr::Same(block) => {
                let both = self.addresses(block);
                self.junction(true, 0..block.cells, |this, offset| {
                    let [a, b] = both.map(|address| this.read(address, offset));
                    this.diagrams.binary(BinaryOp::Eq, a, b)
                })
            }
            Expr::Reset(clock) => self.set_clock(&SetClock {
                clock: Expr::Const(clock.0.into()),
                source: Expr::Const(0),
                offset: Expr::Const(0),
            }),
            Expr::SetClock(set) => self.set_clock(set),
            Expr::Real(real) => self.real(real),
            Expr::Lookup(_) => self.give_up(),
        }
    }

    fn give_up(&mut self) -> Id {
        self.diagrams.has_given_up = true;
        Id::FALSE
    }

    fn addresses(&mut self, block: &Block) -> [Id; 2] {
        self.proceed(block.cells.into());
        [&block.target, &block.source].map(|address| self.value(address))
    }

    fn unary(&mut self, op: UnaryOp, operand: &Expr) -> Id {
        let value = self.value(operand);
        let is_negated = match op {
            UnaryOp::Not => return self.diagrams.not(value),
            UnaryOp::Negate => Id::TRUE,
            UnaryOp::Abs => self.diagrams.with_constant(BinaryOp::Lt, value, 0),
        };
        let negated = self.arithmetic(BinaryOp::Sub, Id::FALSE, value);
        self.diagrams.choose(is_negated, negated, value)
    }

    fn element(&mut self, element: &Element) -> Id {
        let [base, index] = [&element.base, &element.index].map(|part| self.value(part));
        self.require_within(index, element.range, false);
        let diagrams = &mut *self.diagrams;
        let index = diagrams.apply(
            Operation::Clamp(element.range),
            [index, Id::FALSE, Id::FALSE],
        );
        let position = diagrams.with_constant(BinaryOp::Sub, index, element.range.min);
        let offset = diagrams.with_constant(BinaryOp::Mul, position, element.stride as i32);
        diagrams.binary(BinaryOp::Add, base, offset)
    }

    /// A conjunction or a disjunction, which stops at the first operand that settles it.
    pub fn junction<T>(
        &mut self,
        is_all: bool,
        operands: impl IntoIterator<Item = T>,
        mut condition: impl FnMut(&mut Self, T) -> Id,
    ) -> Id {
        let mut settled = Id::FALSE;
        for operand in operands {
            if !self.proceed(0) {
                break;
            }
            let truth = condition(self, operand);
            let settles = if is_all {
                self.diagrams.not(truth)
            } else {
                truth
            };
            let leaving = self.diagrams.and(settles, self.active);
            settled = self.diagrams.or(leaving, settled);
            self.active = self.diagrams.choose(settles, Id::FALSE, self.active);
        }
        let result = if is_all { self.active } else { settled };
        self.active = self.diagrams.or(self.active, settled);
        result
    }

    /// Runs code with a value in the variable of a loop. No code reads that variable afterwards.
    fn pass(&mut self, cell: u32, value: i32, run: impl FnOnce(&mut Self) -> Id) -> Id {
        if !self.proceed(1) {
            return Id::FALSE;
        }
        let cell = Cell::Stack(self.frame + cell as i32);
        self.cells.insert(cell, self.diagrams.constant(value));
        let result = run(self);
        self.cells.insert(cell, self.diagrams.unknown());
        result
    }

    fn assign(&mut self, assign: &Assign) -> Id {
        let [address, mut value] = [&assign.address, &assign.value].map(|part| self.value(part));
        let old = self.read(address, 0);
        if let Some(op) = assign.op {
            value = self.arithmetic(op, old, value);
        }
        self.write(address, 0, value);
        self.require_within(value, assign.range, true);
        match assign.gives {
            Gives::NewValue => value,
            Gives::OldValue => old,
            Gives::Address => address,
        }
    }

    fn set_clock(&mut self, set: &SetClock) -> Id {
        let [clock, written] = [&set.clock, &set.source].map(|clock| self.clock(clock));
        let offset = self.value(&set.offset);
        self.clock_constant(offset);
        let (mut source, mut total) = (Id::FALSE, offset);
        for (number, condition) in self.cases(written) {
            let [origin, earlier] = [Cell::Source, Cell::Offset].map(|cell| self.get(cell(number)));
            source = self.diagrams.choose(condition, origin, source);
            if earlier != Id::FALSE {
                let sum = self.diagrams.binary(BinaryOp::Add, earlier, offset);
                total = self.diagrams.choose(condition, sum, total);
            }
        }
        self.clock_constant(total);
        let is_negative = self.diagrams.with_constant(BinaryOp::Lt, total, 0);
        let is_plain = self.diagrams.not(written);
        let is_invalid = self.diagrams.and(is_negative, is_plain);
        self.fail(is_invalid, true);
        for (number, condition) in self.cases(source) {
            let least = self.get(Cell::LeastOffset(number));
            let least = self.diagrams.binary(BinaryOp::Min, least, total);
            let condition = self.diagrams.and(condition, is_negative);
            self.set(Cell::LeastOffset(number), condition, least);
        }
        for (number, condition) in self.cases(clock) {
            self.set(Cell::Source(number), condition, source);
            self.set(Cell::Offset(number), condition, total);
        }
        offset
    }

    /// A double is a symbol, known only by the operations that made it.
    fn real(&mut self, Real { op, operands }: &Real) -> Id {
        let (mut first, mut reals) = (Id::FALSE, Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            match (index, op) {
                (0, RealOp::Rate) => first = self.clock(operand),
                (0, _) => first = self.value(operand),
                _ => _ = self.value(operand),
            }
            reals.push(self.get(Cell::Real));
        }
        let arguments = match op {
            RealOp::Const(_) | RealOp::Apply(_) => reals,
            RealOp::FromInteger => vec![first],
            RealOp::Load => vec![self.read(first, 0), self.read(first, 1)],
            RealOp::Store(None) => vec![reals[1]],
            RealOp::Store(Some(_)) => vec![self.read(first, 0), self.read(first, 1), reals[1]],
            RealOp::Rate => {
                for (clock, condition) in self.cases(first) {
                    let earlier = self.get(Cell::Rate(clock));
                    let rates = self.diagrams.tuple("rates", &[earlier, reals[1]]);
                    self.set(Cell::Rate(clock), condition, rates);
                }
                return Id::TRUE;
            }
            _ => return self.give_up(),
        };
        let real = (self.diagrams).symbol(Function::Real(*op), &arguments, Range::ALL);
        self.set(Cell::Real, Id::TRUE, real);
        let mut part = |name, range| self.diagrams.symbol(Function::Tuple(name), &[real], range);
        match op {
            RealOp::Store(_) => {
                let halves = [part("upper", Range::ALL), part("lower", Range::ALL)];
                (0..)
                    .zip(halves)
                    .for_each(|(at, half)| self.write(first, at, half));
                first
            }
            RealOp::Apply(math) if math.yields() == Yields::Boolean => part("truth", Range::BOOL),
            RealOp::Apply(math) if math.yields() == Yields::Integer => {
                let [invalid, whole] = [part("not whole", Range::BOOL), part("whole", Range::ALL)];
                self.fail(invalid, false);
                whole
            }
            _ => Id::FALSE,
        }
    }

    fn call(&mut self, call: &Call) -> Id {
        let function = &self.view.network.functions[call.function.index()];
        self.proceed(1 + u64::from(function.frame / 16));
        let base = self.top;
        for argument in &call.arguments {
            let values = match argument {
                Argument::Value(expr) => vec![self.value(expr)],
                Argument::Cells(address, cells) => {
                    let address = self.value(address);
                    (0..*cells).map(|at| self.read(address, at)).collect()
                }
            };
            for value in values {
                self.cells.insert(Cell::Stack(self.top), value);
                self.top += 1;
            }
        }
        let caller = (self.frame, self.exits);
        (self.frame, self.top, self.exits) = (base, base + function.frame as i32, NO_EXITS);
        self.run(&function.body);
        let exits = self.exits;
        ((self.frame, self.exits), self.top) = (caller, base);
        self.cells.split_off(&Cell::Stack(base));

        self.active = self.diagrams.or(self.active, exits.returned);
        self.only_if(exits.returned, |this| {
            this.require_within(exits.result, function.result, true)
        })
    }

    fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                _ if !self.proceed(0) => return,
                Statement::Eval(expr) => _ = self.value(expr),
                Statement::If(condition, then, otherwise) => {
                    let condition = self.condition(condition);
                    self.only_if(condition, |this| this.run(then));
                    let negation = self.diagrams.not(condition);
                    self.only_if(negation, |this| this.run(otherwise));
                }
                Statement::Loop(repeat) => self.in_loop(|this| {
                    let mut is_tested = repeat.test_first;
                    while this.proceed(1) {
                        if std::mem::replace(&mut is_tested, true) {
                            let goes_on = this.condition(&repeat.condition);
                            let ends = this.diagrams.not(goes_on);
                            this.only_if(ends, |this| this.run(&[Statement::Break]));
                        }
                        this.body(&repeat.body);
                        this.value(&repeat.step);
                    }
                }),
                Statement::Each(cell, range, body) => self.in_loop(|this| {
                    for value in range.values() {
                        this.pass(*cell, value, |this| this.body(body));
                    }
                }),
                Statement::Break => self.exits.broken = self.leave(self.exits.broken),
                Statement::Continue => self.exits.continued = self.leave(self.exits.continued),
                Statement::Return(expr) => {
                    let value = self.value(expr);
                    self.exits.result = self.diagrams.choose(self.active, value, self.exits.result);
                    self.exits.returned = self.leave(self.exits.returned);
                }
            }
        }
    }

    /// Ends control here, and adds the states in which it was here to those of an exit.
    fn leave(&mut self, exit: Id) -> Id {
        let leaving = std::mem::replace(&mut self.active, Id::FALSE);
        self.diagrams.or(leaving, exit)
    }

    fn in_loop(&mut self, passes: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.exits.broken, Id::FALSE);
        passes(self);
        let broken = std::mem::replace(&mut self.exits.broken, outer);
        self.active = self.diagrams.or(self.active, broken);
    }

    fn body(&mut self, statements: &[Statement]) -> Id {
        let outer = std::mem::replace(&mut self.exits.continued, Id::FALSE);
        self.run(statements);
        let continued = std::mem::replace(&mut self.exits.continued, outer);
        self.active = self.diagrams.or(self.active, continued);
        self.active
    }
}

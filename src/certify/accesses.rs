//! What a piece of the model's code may read and must write, judged from its text.
//!
//! The searches have an analysis of their own for this. The checker shares none of it, so that a
//! fault there cannot make a false witness pass here.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Argument, BinaryOp, Call, EdgeId, Expr, Gives, Guard, Network, Quantifier, REAL_CELLS, Range,
    RealOp, STACK_BASE, Statement, Sync, TABLE_BASE, UnaryOp, Yields,
};

/// After this many calls from one piece of code, a call is taken to touch everything.
const MAX_CALLS: u32 = 100_000;
/// A longer run of cells is taken to hold any value.
const MAX_CELLS: u64 = 4_096;

/// Slots, clocks and channels are given by their numbers.
pub struct Accesses<'n> {
    network: &'n Network,
    /// The slots whose values from before the code may be read.
    pub read: Vec<Range>,
    /// The slots that are written on every way to the current point.
    pub written: BTreeSet<i32>,
    /// The slots that may be read or written, and the clocks and channels that may be named.
    pub touched: Vec<Range>,
    pub clocks: Vec<Range>,
    pub actions: Vec<Range>,
    /// The values of the parameters and loop variables that the current function never assigns.
    locals: BTreeMap<u32, Range>,
    /// The values of the `return` statements so far, and the slots that are written before each.
    returned: Option<(Range, BTreeSet<i32>)>,
    calls: u32,
}

fn only(value: i32) -> Range {
    Range::new(value, value)
}

impl<'n> Accesses<'n> {
    pub fn new(network: &'n Network) -> Self {
        Self {
            network,
            read: Vec::new(),
            written: BTreeSet::new(),
            touched: Vec::new(),
            clocks: Vec::new(),
            actions: Vec::new(),
            locals: BTreeMap::new(),
            returned: None,
            calls: 0,
        }
    }

    pub fn of_invariant(network: &'n Network, guard: &Guard) -> Self {
        let mut this = Self::new(network);
        guard.tests.iter().for_each(|test| _ = this.value(test));
        let fixed = guard.fixed.iter().flat_map(|c| [c.left, c.right]);
        this.clocks.extend(fixed.map(|clock| only(clock.0.into())));
        for test in &guard.computed {
            this.value(&test.when);
            this.value(&test.bound);
            [&test.left, &test.right]
                .into_iter()
                .for_each(|clock| this.clock(clock));
        }
        this.written.clear();
        this
    }

    /// The guard, the channel and the updates of an edge. The slots of `received` are written by
    /// another edge after the guard is evaluated, and before the updates run.
    pub fn of_edge(network: &'n Network, id: EdgeId, received: BTreeSet<i32>) -> Self {
        let edge = network.edge(id);
        let mut this = Self::of_invariant(network, &edge.guard);
        let actions = match &edge.sync {
            Sync::Internal => None,
            Sync::Event(event) => Some(only(event.0 as i32)),
            Sync::Send(channel) | Sync::Receive(channel) => Some(this.value(channel)),
        };
        (this.actions, this.written) = (Vec::from_iter(actions), received);
        edge.updates
            .iter()
            .for_each(|update| _ = this.value(update));
        this
    }

    /// Notes the accesses of an expression, and returns a range that holds its value.
    pub fn value(&mut self, expr: &Expr) -> Range {
        match expr {
            Expr::Const(value) => only(*value),
            Expr::Slot(slot) => self.load(only(slot.0 as i32), 1),
            Expr::Is(slot, _) => {
                self.load(only(slot.0 as i32), 1);
                Range::BOOL
            }
            Expr::Load(address) => self.load_from(address, 1),
            Expr::Local(cell) => self.locals.get(cell).copied().unwrap_or(Range::ALL),
            Expr::LocalAddress(_) => Range::new(STACK_BASE, 2 * STACK_BASE),
            Expr::Element(element) => {
                let base = self.value(&element.base);
                let index = self.value(&element.index).clamp(element.range);
                let position = Range::binary(BinaryOp::Sub, index, only(element.range.min));
                let offset = Range::binary(BinaryOp::Mul, position, only(element.stride as i32));
                Range::binary(BinaryOp::Add, base, offset)
            }
            Expr::Unary(op, operand) => {
                let operand = self.value(operand);
                let negated = Range::binary(BinaryOp::Sub, only(0), operand);
                match op {
                    UnaryOp::Not => Range::BOOL,
                    UnaryOp::Negate => negated,
                    UnaryOp::Abs if operand.min == i32::MIN => Range::ALL,
                    UnaryOp::Abs => Range::new(0, operand.max.max(negated.max)),
                }
            }
            Expr::Binary(op, pair) => {
                Range::binary(*op, self.value(&pair[0]), self.value(&pair[1]))
            }
            Expr::All(operands) | Expr::Any(operands) => self.optional(|this| {
                operands.iter().for_each(|operand| _ = this.value(operand));
                Range::BOOL
            }),
            Expr::If(parts) => {
                self.value(&parts[0]);
                let [then, otherwise] =
                    [1, 2].map(|at| self.optional(|this| this.value(&parts[at])));
                then.hull(otherwise)
            }
            Expr::Quantified(own) => {
                self.locals.insert(own.cell, own.range);
                self.optional(|this| this.value(&own.body));
                self.locals.remove(&own.cell);
                if own.quantifier == Quantifier::Sum {
                    Range::ALL
                } else {
                    Range::BOOL
                }
            }
            Expr::Checked(checked) => self.value(&checked.value).clamp(checked.range),
            Expr::Call(call) => self.call(call),
            Expr::Sequence(all) => all.iter().fold(only(0), |_, expr| self.value(expr)),
            Expr::Set(slot, value) => {
                self.store(only(slot.0 as i32), 1);
                only(*value)
            }
            Expr::Assign(assign) => {
                let [address, value] = [&assign.address, &assign.value].map(|own| self.value(own));
                let is_read = assign.op.is_some() || assign.gives == Gives::OldValue;
                let old = if is_read {
                    self.load(address, 1)
                } else {
                    Range::ALL
                };
                self.store(address, 1);
                match assign.gives {
                    Gives::Address => address,
                    Gives::OldValue => old,
                    Gives::NewValue => {
                        (assign.op.map_or(value, |op| Range::binary(op, old, value)))
                            .clamp(assign.range)
                    }
                }
            }
            Expr::Copy(block) => {
                let target = self.value(&block.target);
                self.load_from(&block.source, block.cells);
                self.store(target, block.cells);
                target
            }
            Expr::Same(block) => {
                self.load_from(&block.target, block.cells);
                self.load_from(&block.source, block.cells);
                Range::BOOL
            }
            Expr::Reset(clock) => {
                self.clocks.push(only(clock.0.into()));
                only(0)
            }
            Expr::SetClock(set) => {
                [&set.clock, &set.source]
                    .into_iter()
                    .for_each(|clock| self.clock(clock));
                self.value(&set.offset)
            }
            Expr::Real(real) => {
                let operands: Vec<_> = real.operands.iter().map(|own| self.value(own)).collect();
                self.real(real.op, operands.first().copied().unwrap_or(Range::ALL))
            }
            Expr::Lookup(lookup) => {
                lookup
                    .operands
                    .iter()
                    .for_each(|operand| _ = self.value(operand));
                Range::ALL
            }
        }
    }

    /// `first` is the value of the first operand.
    fn real(&mut self, op: RealOp, first: Range) -> Range {
        match op {
            RealOp::Load => _ = self.load(first, REAL_CELLS),
            RealOp::Store(combined) => {
                combined.inspect(|_| _ = self.load(first, REAL_CELLS));
                self.store(first, REAL_CELLS);
                return first;
            }
            RealOp::Apply(math) if math.yields() == Yields::Boolean => return Range::BOOL,
            RealOp::Clock | RealOp::SetClock | RealOp::Rate => self.clocks.push(first),
            RealOp::Const(_) | RealOp::FromInteger | RealOp::Apply(_) => {}
            RealOp::Random(_) | RealOp::Choose => {}
        }
        Range::ALL
    }

    fn clock(&mut self, expr: &Expr) {
        let numbers = self.value(expr);
        self.clocks.push(numbers);
    }

    /// Code that may be skipped writes nothing for certain.
    fn optional<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.written.clone();
        let result = look(self);
        self.written = before;
        result
    }

    /// Notes a run of cells that starts at one of these addresses, and returns all its addresses.
    fn touch(&mut self, start: Range, cells: u32) -> Range {
        let all = Range::new(start.min, start.max.saturating_add(cells as i32 - 1));
        self.touched.extend((all.min < TABLE_BASE).then_some(all));
        all
    }

    fn load_from(&mut self, address: &Expr, cells: u32) -> Range {
        let start = self.value(address);
        self.load(start, cells)
    }

    fn load(&mut self, start: Range, cells: u32) -> Range {
        let (all, network) = (self.touch(start, cells), self.network);
        if all.min < TABLE_BASE && !all.values().all(|slot| self.written.contains(&slot)) {
            self.read.push(all);
        }
        let values = |address: i32| {
            let constant = network.table.get(address.wrapping_sub(TABLE_BASE) as usize);
            let declared = network.slots.get(address as usize).map(|slot| slot.range);
            declared
                .or(constant.copied().map(only))
                .unwrap_or(Range::ALL)
        };
        let known = all.values().take_while(|_| all.count() <= MAX_CELLS);
        known.map(values).reduce(Range::hull).unwrap_or(Range::ALL)
    }

    fn store(&mut self, start: Range, cells: u32) {
        let all = self.touch(start, cells);
        if start.min == start.max && all.max < TABLE_BASE {
            self.written.extend(all.values());
        }
    }

    fn call(&mut self, call: &Call) -> Range {
        let function = &self.network.functions[call.function.index()];
        let (mut parameters, mut cell) = (BTreeMap::new(), 0);
        for argument in &call.arguments {
            match argument {
                Argument::Value(expr) => {
                    parameters.insert(cell, self.value(expr));
                    cell += 1;
                }
                Argument::Cells(address, cells) => {
                    self.load_from(address, *cells);
                    cell += cells;
                }
            }
        }
        self.calls += 1;
        if self.calls > MAX_CALLS {
            self.clocks.push(Range::ALL);
            return self.load(Range::ALL, 1);
        }
        for cell in assigned_cells(&function.body) {
            parameters.remove(&cell);
        }
        let caller = (
            std::mem::replace(&mut self.locals, parameters),
            self.returned.take(),
        );
        self.run(&function.body);
        let returned = std::mem::replace(&mut self.returned, caller.1);
        self.locals = caller.0;
        let Some((values, written)) = returned else {
            return only(0);
        };
        self.written.retain(|slot| written.contains(slot));
        match function.body.last() {
            Some(Statement::Return(_)) => values.clamp(function.result),
            _ => values.clamp(function.result).hull(only(0)),
        }
    }

    fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Eval(expr) => _ = self.value(expr),
                Statement::If(condition, then, otherwise) => {
                    self.value(condition);
                    self.optional(|this| this.run(then));
                    self.optional(|this| this.run(otherwise));
                }
                Statement::Loop(repeat) => {
                    self.optional(|this| this.value(&repeat.condition));
                    self.optional(|this| this.run(&repeat.body));
                    self.optional(|this| this.value(&repeat.step));
                }
                Statement::Each(cell, range, body) => {
                    let is_assigned = assigned_cells(body).contains(cell);
                    self.locals
                        .insert(*cell, if is_assigned { Range::ALL } else { *range });
                    self.optional(|this| this.run(body));
                    self.locals.remove(cell);
                }
                Statement::Break | Statement::Continue => {}
                Statement::Return(expr) => {
                    let value = self.value(expr);
                    self.returned = Some(match self.returned.take() {
                        Some((values, written)) => (values.hull(value), &written & &self.written),
                        None => (value, self.written.clone()),
                    });
                }
            }
        }
    }
}

/// The cells of the frame that some statements may assign, which takes the cell's address.
fn assigned_cells(statements: &[Statement]) -> BTreeSet<u32> {
    let mut cells = BTreeSet::new();
    for statement in statements {
        statement.visit(&mut |expr| {
            if let Expr::LocalAddress(cell) = expr {
                cells.insert(*cell);
            }
        });
    }
    cells
}

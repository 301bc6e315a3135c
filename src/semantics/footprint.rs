//! Static analysis of expressions by interval arithmetic: the slots and clocks that an expression
//! may read and write, and the values that it may have.

use crate::model::{
    Argument, BinaryOp, Call, ClockTest, Expr, Guard, Network, Quantifier, REAL_CELLS, Range, Real,
    RealOp, STACK_BASE, Statement, TABLE_BASE, UnaryOp, Yields,
};

/// The effects of the expressions seen so far. Slots and clocks are given as ranges of numbers.
#[derive(Debug, Default)]
pub struct Footprint {
    /// Slots that may be read before they are overwritten.
    pub reads: Vec<Range>,
    /// Slots that may be written, with the values.
    pub writes: Vec<(Range, Range)>,
    /// Slots that are written whenever the evaluation succeeds.
    pub overwritten: Vec<i32>,
    /// Slots that are written on every path to the current expression, within code that may be
    /// skipped.
    written_on_path: Vec<i32>,
    pub clock_writes: Vec<ClockWrite>,
    /// The clocks that are read as doubles, or given a rate.
    pub clock_reads: Vec<Range>,
    /// Clocks that are set whenever the evaluation succeeds.
    pub clocks_set: Vec<i32>,
    /// For each slot, a range to use in place of the declared one, if any are given.
    pub slot_ranges: std::rc::Rc<[Range]>,
    frame: Vec<Range>,
    results: Option<Range>,
    /// Whether an evaluation may skip the current expression.
    may_be_skipped: bool,
    calls: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct ClockWrite {
    pub clock: Range,
    pub source: Range,
    pub offset: Range,
}

/// The analysis follows this many calls. It assumes that any later call reads and writes
/// everything.
const MAX_CALLS: u32 = 2_000;
/// A read of a range with more cells than this is assumed to yield any value.
const MAX_SCAN: u64 = 4_096;
/// Stands for any address on the call stack. Offsets can be added to it without an overflow.
const STACK: Range = Range::new(STACK_BASE, 3 * STACK_BASE);

impl Footprint {
    /// Forgets the effects seen so far.
    pub fn clear(&mut self) -> &mut Self {
        self.reads.clear();
        self.writes.clear();
        self.overwritten.clear();
        self.written_on_path.clear();
        self.clock_writes.clear();
        self.clock_reads.clear();
        self.clocks_set.clear();
        self
    }

    /// Adds the expression's effects, and gives a range that holds its value.
    pub fn range(&mut self, network: &Network, expr: &Expr) -> Range {
        self.calls = 0;
        self.expr(network, expr)
    }

    pub fn updates(&mut self, network: &Network, updates: &[Expr]) {
        for update in updates {
            self.range(network, update);
        }
    }

    pub fn written_slots(&self) -> impl Iterator<Item = Range> {
        self.writes.iter().map(|write| write.0)
    }

    pub fn written_clocks(&self) -> impl Iterator<Item = Range> {
        self.clock_writes.iter().map(|write| write.clock)
    }

    pub fn clock_test(&mut self, network: &Network, test: &ClockTest) -> [Range; 3] {
        self.range(network, &test.when);
        [&test.left, &test.right, &test.bound].map(|expr| self.range(network, expr))
    }

    pub fn guard(&mut self, network: &Network, guard: &Guard) {
        for test in &guard.tests {
            self.range(network, test);
        }
        for test in &guard.computed {
            self.clock_test(network, test);
        }
    }

    fn expr(&mut self, network: &Network, expr: &Expr) -> Range {
        match expr {
            Expr::Const(value) => Range::exactly(*value),
            Expr::Slot(slot) => self.read(network, Range::exactly(slot.0 as i32), 1),
            Expr::Is(slot, _) => {
                self.read(network, Range::exactly(slot.0 as i32), 1);
                Range::BOOL
            }
            Expr::Load(address) => {
                let address = self.expr(network, address);
                self.read(network, address, 1)
            }
            Expr::Local(cell) => *self.frame.get(*cell as usize).unwrap_or(&Range::ALL),
            Expr::LocalAddress(_) => STACK,
            Expr::Element(element) => {
                let base = self.expr(network, &element.base);
                let index = self.expr(network, &element.index).clamp(element.range);
                let steps = Range::binary(BinaryOp::Sub, index, Range::exactly(element.range.min));
                let offset =
                    Range::binary(BinaryOp::Mul, steps, Range::exactly(element.stride as i32));
                Range::binary(BinaryOp::Add, base, offset)
            }
            Expr::Unary(op, operand) => match (op, self.expr(network, operand)) {
                (UnaryOp::Negate, a) => Range::binary(BinaryOp::Sub, Range::exactly(0), a),
                (UnaryOp::Not, _) => Range::BOOL,
                (UnaryOp::Abs, a) if a.min == i32::MIN => Range::ALL,
                (UnaryOp::Abs, a) => Range::new(0, a.magnitude()),
            },
            Expr::Binary(op, pair) => Range::binary(
                *op,
                self.expr(network, &pair[0]),
                self.expr(network, &pair[1]),
            ),
            Expr::All(operands) | Expr::Any(operands) => self.conditionally(|this| {
                operands
                    .iter()
                    .for_each(|operand| _ = this.expr(network, operand));
                Range::BOOL
            }),
            Expr::If(parts) => {
                self.expr(network, &parts[0]);
                let [then, otherwise] =
                    [1, 2].map(|at| self.conditionally(|this| this.expr(network, &parts[at])));
                then.hull(otherwise)
            }
            Expr::Quantified(quantified) => {
                self.bind(quantified.cell, quantified.range);
                self.conditionally(|this| this.expr(network, &quantified.body));
                self.bind(quantified.cell, Range::ALL);
                match quantified.quantifier {
                    Quantifier::Sum => Range::ALL,
                    _ => Range::BOOL,
                }
            }
            Expr::Checked(checked) => self.expr(network, &checked.value).clamp(checked.range),
            Expr::Call(call) => self.call(network, call),
            Expr::Sequence(all) => all
                .iter()
                .fold(Range::exactly(0), |_, e| self.expr(network, e)),
            Expr::Set(slot, value) => {
                self.write(Range::exactly(slot.0 as i32), 1, Range::exactly(*value))
            }
            Expr::Assign(assign) => {
                let address = self.expr(network, &assign.address);
                let mut value = self.expr(network, &assign.value);
                let is_read = assign.op.is_some() || assign.gives == crate::model::Gives::OldValue;
                let old = if is_read {
                    self.read(network, address, 1)
                } else {
                    Range::ALL
                };
                if let Some(op) = assign.op {
                    value = Range::binary(op, old, value);
                }
                let value = self.write(address, 1, value.clamp(assign.range));
                match assign.gives {
                    crate::model::Gives::Address => address,
                    crate::model::Gives::OldValue => old,
                    crate::model::Gives::NewValue => value,
                }
            }
            Expr::Copy(block) => {
                let target = self.expr(network, &block.target);
                let source = self.expr(network, &block.source);
                let values = self.read(network, source, block.cells);
                self.write(target, block.cells, values);
                target
            }
            Expr::Same(block) => {
                for address in [&block.target, &block.source] {
                    let address = self.expr(network, address);
                    self.read(network, address, block.cells);
                }
                Range::BOOL
            }
            Expr::Reset(clock) => self.set_clock([clock.0.into(), 0, 0].map(Range::exactly)),
            Expr::SetClock(set) => {
                let parts = [&set.clock, &set.source, &set.offset].map(|e| self.expr(network, e));
                self.set_clock(parts)
            }
            Expr::Real(real) => self.real(network, real),
            Expr::Lookup(lookup) => {
                (lookup.operands.iter()).for_each(|operand| _ = self.expr(network, operand));
                Range::new(-1, lookup.values.len() as i32)
            }
        }
    }

    /// Analyses an operation on doubles. The range is that of its integer result, if it has one.
    fn real(&mut self, network: &Network, Real { op, operands }: &Real) -> Range {
        let ranges: Vec<_> = operands.iter().map(|e| self.expr(network, e)).collect();
        let address = ranges.first().copied().unwrap_or(Range::ALL);
        if matches!(op, RealOp::Load | RealOp::Store(Some(_))) {
            self.read(network, address, REAL_CELLS);
        }
        match op {
            RealOp::Store(_) => {
                self.write(address, REAL_CELLS, Range::ALL);
                address
            }
            RealOp::Clock | RealOp::Rate => {
                self.clock_reads.push(address);
                Range::ALL
            }
            RealOp::Apply(math) if math.yields() == Yields::Boolean => Range::BOOL,
            _ => Range::ALL,
        }
    }

    /// Analyses code that an evaluation may skip, such as a branch of an `if`.
    fn conditionally<R>(&mut self, look: impl FnOnce(&mut Self) -> R) -> R {
        let was = std::mem::replace(&mut self.may_be_skipped, true);
        let known = self.written_on_path.len();
        let result = look(self);
        self.written_on_path.truncate(known);
        self.may_be_skipped = was;
        result
    }

    fn bind(&mut self, cell: u32, range: Range) {
        if self.frame.len() <= cell as usize {
            self.frame.resize(cell as usize + 1, Range::ALL);
        }
        self.frame[cell as usize] = range;
    }

    fn read(&mut self, network: &Network, start: Range, cells: u32) -> Range {
        let address = Range::new(start.min, start.max.saturating_add(cells as i32 - 1));
        let known = address
            .single()
            .is_some_and(|a| self.overwritten.contains(&a) || self.written_on_path.contains(&a));
        if address.min < TABLE_BASE && !known {
            self.reads.push(address);
        }
        let value = |address: i32| {
            let entry = network.table.get(address.wrapping_sub(TABLE_BASE) as usize);
            let declared = network.slots.get(address as usize).map(|slot| slot.range);
            let slot = self.slot_ranges.get(address as usize).copied().or(declared);
            slot.or(entry.map(|&v| Range::exactly(v)))
                .unwrap_or(Range::ALL)
        };
        let values = (address.count() <= MAX_SCAN).then(|| address.values().map(value));
        values
            .and_then(|all| all.reduce(Range::hull))
            .unwrap_or(Range::ALL)
    }

    fn write(&mut self, start: Range, cells: u32, values: Range) -> Range {
        let address = Range::new(start.min, start.max.saturating_add(cells as i32 - 1));
        if address.min < TABLE_BASE {
            self.writes.push((address, values));
            if start.single().is_some() && address.count() <= MAX_SCAN {
                match self.may_be_skipped {
                    true => self.written_on_path.extend(address.values()),
                    false => self.overwritten.extend(address.values()),
                }
            }
        }
        values
    }

    fn set_clock(&mut self, [clock, source, offset]: [Range; 3]) -> Range {
        self.clock_writes.push(ClockWrite {
            clock,
            source,
            offset,
        });
        self.clocks_set
            .extend(clock.single().filter(|_| !self.may_be_skipped));
        offset
    }

    fn call(&mut self, network: &Network, call: &Call) -> Range {
        let function = &network.functions[call.function.index()];
        let mut frame = Vec::new();
        for argument in &call.arguments {
            match argument {
                Argument::Value(expr) => frame.push(self.expr(network, expr)),
                Argument::Cells(address, cells) => {
                    let address = self.expr(network, address);
                    self.read(network, address, *cells);
                    frame.resize(frame.len() + *cells as usize, Range::ALL);
                }
            }
        }
        self.calls += 1;
        if self.calls > MAX_CALLS {
            let clocks = Range::new(0, network.clocks.len() as i32);
            return self.conditionally(|this| {
                this.read(network, Range::ALL, 1);
                this.set_clock([clocks, clocks, Range::ALL]);
                this.write(Range::ALL, 1, Range::ALL)
            });
        }
        // A parameter keeps its value unless the body takes its address.
        function.visit(&mut |expr| {
            if let Expr::LocalAddress(cell) = expr
                && let Some(range) = frame.get_mut(*cell as usize)
            {
                *range = Range::ALL;
            }
        });
        let caller = (
            std::mem::replace(&mut self.frame, frame),
            self.results.take(),
            self.may_be_skipped,
        );
        let known = self.written_on_path.len();
        self.statements(network, &function.body);
        self.written_on_path.truncate(known);
        let results = self.results.map(|range| range.clamp(function.result));
        (self.frame, self.results, self.may_be_skipped) = caller;
        let zero = Range::exactly(0);
        match function.body.last() {
            Some(Statement::Return(_)) => results.unwrap_or(zero),
            _ => results.unwrap_or(zero).hull(zero),
        }
    }

    fn statements(&mut self, network: &Network, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Eval(expr) => _ = self.expr(network, expr),
                Statement::If(condition, then, otherwise) => {
                    self.expr(network, condition);
                    self.conditionally(|this| this.statements(network, then));
                    self.conditionally(|this| this.statements(network, otherwise));
                }
                Statement::Loop(repeat) => {
                    self.conditionally(|this| this.expr(network, &repeat.condition));
                    self.conditionally(|this| this.statements(network, &repeat.body));
                    self.conditionally(|this| this.expr(network, &repeat.step));
                }
                Statement::Each(cell, range, body) => {
                    let changed = Statement::takes_address(body, *cell);
                    self.bind(*cell, if changed { Range::ALL } else { *range });
                    self.conditionally(|this| this.statements(network, body));
                    self.bind(*cell, Range::ALL);
                }
                Statement::Break | Statement::Continue => {}
                Statement::Return(expr) => {
                    let value = self.expr(network, expr);
                    self.results = Some(self.results.map_or(value, |other| other.hull(value)));
                }
            }
            self.may_be_skipped |= self.results.is_some();
        }
    }
}

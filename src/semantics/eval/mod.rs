//! Evaluation of expressions and statements on a packed state.

mod doubles;

use super::continuous::{RealValuation, Timed};
use super::{Layout, State, copy_state};
use crate::model::{
    Argument, Assign, BinaryOp, Block, Call, ClockTest, Dialect, Element, Expr, Fault, FaultKind,
    Gives, Loop, MAX_EVALUATION_STEPS, Network, Quantified, Quantifier, Range, STACK_BASE,
    SetClock, Statement, TABLE_BASE, TOP_FRAME,
};
use crate::zone::{Bound, ClockId, ClockMap, Constraint, MAX_CONSTANT};

type Value = Result<i32, Fault>;

/// Evaluates expressions on its own copy of a state, which updates change.
#[derive(Clone, Debug)]
pub struct Evaluator<'n> {
    network: &'n Network,
    layout: &'n Layout,
    pub(super) state: Vec<u64>,
    /// What the updates since `load` have done to the clocks.
    pub(super) clocks: ClockMap,
    /// The constraints that must hold before the updates, so that no clock is negative after them.
    pub(super) needs: Vec<Constraint>,
    stack: Vec<i32>,
    frame: usize,
    /// The steps that the current evaluation may still take before it counts as endless.
    fuel: u64,
    /// The fuel that earlier evaluations have used.
    spent: u64,
    /// The value of the last expression that was a double.
    real: Timed,
    /// The clocks of a concrete network. There, an offset in `clocks` is the bits of a double.
    pub valuation: Box<RealValuation>,
    /// If set, a stored double keeps its dependence on time (see `RealValuation::pack`). This may
    /// be set only while evaluating code that writes nothing but local variables.
    pub keeps_time_dependence: bool,
    /// The rates that invariants have given since this was last cleared.
    pub rates: Vec<Rate>,
}

#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub clock: ClockId,
    pub value: f64,
    /// The rate, with its dependence on time.
    pub timed: Timed,
}

enum Flow {
    Next,
    Break,
    Continue,
    Return(i32),
}

/// The value of an expression that reads no variable.
pub fn eval_constant(network: &Network, expr: &Expr) -> Value {
    Evaluator::new(network, &Layout::default()).eval(expr)
}

/// The value of an expression that reads no variable and is a double.
pub fn eval_real_constant(network: &Network, expr: &Expr) -> Result<f64, Fault> {
    let layout = Layout::default();
    Evaluator::new(network, &layout).eval_real(expr)
}

#[inline(always)]
fn within(value: i32, range: Range, name: &str) -> Value {
    match range.contains(value) {
        true => Ok(value),
        false => cold(|| FaultKind::OutOfRange {
            name: name.into(),
            value,
            range,
        }),
    }
}

/// Builds a fault out of line, to keep the frequently run code small.
#[cold]
#[inline(never)]
fn cold(kind: impl FnOnce() -> FaultKind) -> Value {
    Err(kind().into())
}

fn clock_value(value: i32) -> Result<i64, Fault> {
    match value.unsigned_abs() <= MAX_CONSTANT.unsigned_abs() {
        true => Ok(value.into()),
        false => Err(FaultKind::ClockLimit(value).into()),
    }
}

impl<'n> Evaluator<'n> {
    pub fn new(network: &'n Network, layout: &'n Layout) -> Self {
        Self {
            network,
            layout,
            state: vec![0; layout.words()],
            clocks: ClockMap::default(),
            needs: Vec::new(),
            stack: vec![0; TOP_FRAME as usize],
            frame: 0,
            fuel: MAX_EVALUATION_STEPS,
            spent: 0,
            real: Timed::default(),
            valuation: Box::default(),
            keeps_time_dependence: false,
            rates: Vec::new(),
        }
    }

    /// Loads a state, and forgets the clock updates so far.
    #[inline]
    pub fn load(&mut self, state: &State) -> &mut Self {
        copy_state(&mut self.state, state);
        self.clocks.clear();
        self.needs.clear();
        self
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// The work that loops and calls have done so far, in the units of `Stepper::effort`.
    pub fn effort(&self) -> u64 {
        3 * (self.spent + MAX_EVALUATION_STEPS - self.fuel)
    }

    pub fn needs(&self) -> &[Constraint] {
        &self.needs
    }

    pub fn clocks(&self) -> &ClockMap {
        &self.clocks
    }

    #[inline]
    pub fn eval(&mut self, expr: &Expr) -> Value {
        self.spent += MAX_EVALUATION_STEPS - self.fuel;
        self.fuel = MAX_EVALUATION_STEPS;
        self.operand(expr).inspect_err(|_| {
            self.stack.truncate(TOP_FRAME as usize);
            self.frame = 0;
        })
    }

    #[inline]
    pub fn holds(&mut self, test: &Expr) -> Result<bool, Fault> {
        Ok(self.eval(test)? != 0)
    }

    /// The value of an expression that is a double.
    pub fn eval_real(&mut self, expr: &Expr) -> Result<f64, Fault> {
        self.eval(expr).map(|_| self.real.value)
    }

    /// The value of an expression that is a double, with its dependence on time.
    pub fn eval_timed(&mut self, expr: &Expr) -> Result<Timed, Fault> {
        self.eval(expr).map(|_| self.real)
    }

    /// The constraint that a clock test stands for in this state. Its `when` is not evaluated.
    pub fn constraint(&mut self, test: &ClockTest) -> Result<Constraint, Fault> {
        let left = ClockId(self.eval(&test.left)? as u16);
        let right = ClockId(self.eval(&test.right)? as u16);
        let bound = Bound::new(clock_value(self.eval(&test.bound)?)?, test.strict);
        Ok(Constraint::new(left, right, bound))
    }

    /// Evaluates an operand. Constants and variables, the most common ones, need no function call.
    #[inline(always)]
    fn operand(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Const(value) => Ok(*value),
            Expr::Slot(slot) => self.slot(slot.index()),
            Expr::Is(slot, value) => Ok((self.slot(slot.index())? == *value).into()),
            Expr::Local(cell) => match self.stack.get(self.frame + *cell as usize) {
                Some(&value) => Ok(value),
                None => cold(|| FaultKind::NoSuchCell),
            },
            _ => self.value(expr),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, lookup: &crate::model::Lookup) -> Value {
        let mut row = smallvec::SmallVec::<[i32; 32]>::new();
        for operand in &lookup.operands {
            row.push(self.operand(operand)?);
        }
        Ok(lookup.value(&row))
    }

    fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Const(_) | Expr::Slot(_) | Expr::Is(..) | Expr::Local(_) => self.operand(expr),
            Expr::Load(address) => {
                let address = match &**address {
                    Expr::Element(element) => self.element(element)?,
                    other => self.operand(other)?,
                };
                self.read(address)
            }

            Expr::LocalAddress(cell) => Ok(self.local(*cell)),
            Expr::Element(element) => self.element(element),
            Expr::Unary(op, operand) => {
                let a = self.operand(operand)?;
                op.apply(a)
                    .map_or_else(|| self.overflow(BinaryOp::Sub, 0, a), Ok)
            }
            Expr::Binary(op, pair) => {
                let (a, b) = (self.operand(&pair[0])?, self.operand(&pair[1])?);
                self.arithmetic(*op, a, b)
            }
            Expr::All(operands) => self.junction(operands, true),
            Expr::Any(operands) => self.junction(operands, false),
            Expr::If(parts) => {
                let chosen = if self.operand(&parts[0])? != 0 { 1 } else { 2 };
                self.operand(&parts[chosen])
            }
            Expr::Quantified(quantified) => self.quantified(quantified),
            Expr::Checked(c) => within(self.operand(&c.value)?, c.range, &c.name),
            Expr::Call(call) => self.call(call),
            Expr::Sequence(all) => all.iter().try_fold(0, |_, expr| self.value(expr)),
            Expr::Set(slot, value) => self.write(slot.0 as i32, *value).map(|()| *value),
            Expr::Assign(assign) => self.assign(assign),
            Expr::Copy(block) => self.copy(block),
            Expr::Same(block) => self.same(block),
            Expr::Reset(clock) => {
                self.clocks.then(*clock, ClockId::ZERO, 0);
                Ok(0)
            }
            Expr::SetClock(set) => self.set_clock(set),
            Expr::Real(real) => self.real_operation(real),
            Expr::Lookup(lookup) => self.look_up(lookup),
        }
    }

    #[inline(always)]
    fn arithmetic(&self, op: BinaryOp, a: i32, b: i32) -> Value {
        match op.apply(a, b) {
            Some(value) => Ok(value),
            None => self.overflow(op, a, b),
        }
    }

    #[cold]
    #[inline(never)]
    fn overflow(&self, op: BinaryOp, a: i32, b: i32) -> Value {
        let operation = || format!("{a} {} {b}", op.symbol());
        match op.wrapped(a, b) {
            Some(value) if self.network.dialect == Dialect::Uppaal => {
                self.network.overflow.note(operation);
                Ok(value)
            }
            _ => Err(FaultKind::Arithmetic(operation()).into()),
        }
    }

    #[inline(always)]
    fn junction(&mut self, operands: &[Expr], all: bool) -> Value {
        for operand in operands {
            if (self.operand(operand)? != 0) != all {
                return Ok((!all).into());
            }
        }
        Ok(all.into())
    }

    #[inline(always)]
    fn slot(&self, slot: usize) -> Value {
        match self.layout.try_field(slot) {
            Some(field) => Ok(field.get(&self.state)),
            None => cold(|| FaultKind::NoSuchCell),
        }
    }

    fn local(&self, cell: u32) -> i32 {
        STACK_BASE + self.frame as i32 + cell as i32
    }

    #[inline(always)]
    fn read(&self, address: i32) -> Value {
        let cell = match address {
            STACK_BASE.. => self.stack.get((address - STACK_BASE) as usize),
            TABLE_BASE.. => self.network.table.get((address - TABLE_BASE) as usize),
            _ => return self.slot(address as usize),
        };
        cell.map_or_else(|| cold(|| FaultKind::NoSuchCell), |&value| Ok(value))
    }

    #[inline(always)]
    fn write(&mut self, address: i32, value: i32) -> Result<(), Fault> {
        if let Some(field) = self.layout.try_field(address as usize) {
            if !field.range.contains(value) {
                within(
                    value,
                    field.range,
                    &self.network.slots[address as usize].name,
                )?;
            }
            field.set(&mut self.state, value);
            return Ok(());
        }
        let cell = self
            .stack
            .get_mut(address.wrapping_sub(STACK_BASE) as usize);
        *cell.ok_or_else(|| Fault::from(FaultKind::NoSuchCell))? = value;
        Ok(())
    }

    fn spend(&mut self, steps: u64) -> Result<(), Fault> {
        if self.fuel < steps {
            return Err(FaultKind::Endless.into());
        }
        self.fuel -= steps;
        Ok(())
    }

    #[inline(always)]
    fn element(&mut self, element: &Element) -> Value {
        let base = self.operand(&element.base)?;
        let (value, range) = (self.operand(&element.index)?, element.range);
        if !range.contains(value) {
            return cold(move || FaultKind::Index {
                name: element.name.to_string(),
                value,
                range,
            });
        }
        Ok(base.wrapping_add(
            value
                .wrapping_sub(range.min)
                .wrapping_mul(element.stride as i32),
        ))
    }

    #[inline(never)]
    fn quantified(&mut self, quantified: &Quantified) -> Value {
        let mut sum = 0;
        for value in quantified.range.values() {
            self.spend(1)?;
            self.write(self.local(quantified.cell), value)?;
            match (quantified.quantifier, self.operand(&quantified.body)?) {
                (Quantifier::Sum, term) => sum = self.arithmetic(BinaryOp::Add, sum, term)?,
                (Quantifier::Forall, 0) => return Ok(0),
                (Quantifier::Exists, truth) if truth != 0 => return Ok(1),
                _ => {}
            }
        }
        Ok(sum + i32::from(quantified.quantifier == Quantifier::Forall))
    }

    #[inline(never)]
    fn assign(&mut self, assign: &Assign) -> Value {
        let address = self.operand(&assign.address)?;
        let mut value = self.operand(&assign.value)?;
        let is_read = assign.op.is_some() || assign.gives == Gives::OldValue;
        let old = if is_read { self.read(address)? } else { 0 };
        if let Some(op) = assign.op {
            value = self.arithmetic(op, old, value)?;
        }
        self.write(address, value)?;
        within(value, assign.range, &assign.name)?;
        Ok(match assign.gives {
            Gives::NewValue => value,
            Gives::OldValue => old,
            Gives::Address => address,
        })
    }

    #[inline(never)]
    fn copy(&mut self, block: &Block) -> Value {
        let (target, source) = (self.operand(&block.target)?, self.operand(&block.source)?);
        self.spend(block.cells.into())?;
        for offset in 0..block.cells as i32 {
            self.write(target + offset, self.read(source + offset)?)?;
        }
        Ok(target)
    }

    #[inline(never)]
    fn same(&mut self, block: &Block) -> Value {
        let (target, source) = (self.operand(&block.target)?, self.operand(&block.source)?);
        self.spend(block.cells.into())?;
        for offset in 0..block.cells as i32 {
            if self.read(target + offset)? != self.read(source + offset)? {
                return Ok(0);
            }
        }
        Ok(1)
    }

    #[inline(never)]
    fn set_clock(&mut self, set: &SetClock) -> Value {
        let clock = ClockId(self.operand(&set.clock)? as u16);
        let source = ClockId(self.operand(&set.source)? as u16);
        let offset = self.operand(&set.offset)?;
        if self.network.concrete.is_some() {
            let value = self.clock(source).value + f64::from(offset);
            self.clocks
                .then(clock, ClockId::ZERO, value.to_bits() as i64);
            return Ok(offset);
        }
        self.clocks.then(clock, source, clock_value(offset)?);
        match self.clocks.value(clock) {
            (_, total) if total.abs() > MAX_CONSTANT.into() => {
                return Err(FaultKind::ClockLimit(total as i32).into());
            }
            (_, 0..) => {}
            _ if source == ClockId::ZERO => return Err(FaultKind::NegativeClock(offset).into()),
            (source, total) => {
                let enough = Constraint::new(ClockId::ZERO, source, Bound::weak(total));
                self.needs.push(enough);
            }
        }
        Ok(offset)
    }

    #[inline(never)]
    fn call(&mut self, call: &Call) -> Value {
        let function = self.network.functions.get(call.function.index());
        let function = function.ok_or_else(|| Fault::from(FaultKind::NoSuchCell))?;
        self.spend(1 + u64::from(function.frame / 16))?;
        let base = self.stack.len();
        for argument in &call.arguments {
            match argument {
                Argument::Value(expr) => {
                    let value = self.operand(expr)?;
                    self.stack.push(value);
                }
                Argument::Cells(address, cells) => {
                    let address = self.operand(address)?;
                    for offset in 0..*cells as i32 {
                        self.stack.push(self.read(address + offset)?);
                    }
                }
            }
        }
        self.stack.resize(base + function.frame as usize, 0);
        let caller = std::mem::replace(&mut self.frame, base);
        let flow = self.run(&function.body)?;
        self.frame = caller;
        self.stack.truncate(base);
        match flow {
            Flow::Return(value) => within(value, function.result, &function.name),
            _ => Ok(0),
        }
    }

    fn run(&mut self, statements: &[Statement]) -> Result<Flow, Fault> {
        for statement in statements {
            let flow = match statement {
                Statement::Eval(expr) => self.value(expr).map(|_| Flow::Next)?,
                Statement::If(condition, then, otherwise) => {
                    let truth = self.operand(condition)? != 0;
                    self.run(if truth { then } else { otherwise })?
                }
                Statement::Loop(repeat) => self.repeat(repeat)?,
                Statement::Each(cell, range, body) => self.each(*cell, *range, body)?,
                Statement::Break => Flow::Break,
                Statement::Continue => Flow::Continue,
                Statement::Return(expr) => Flow::Return(self.operand(expr)?),
            };
            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    /// Runs the body of a loop once. Returns how the loop ends, or `None` if it goes on.
    fn pass(&mut self, body: &[Statement]) -> Result<Option<Flow>, Fault> {
        self.spend(1)?;
        Ok(match self.run(body)? {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            returned => Some(returned),
        })
    }

    fn repeat(&mut self, repeat: &Loop) -> Result<Flow, Fault> {
        let mut again = !repeat.test_first || self.operand(&repeat.condition)? != 0;
        while again {
            if let Some(end) = self.pass(&repeat.body)? {
                return Ok(end);
            }
            self.operand(&repeat.step)?;
            again = self.operand(&repeat.condition)? != 0;
        }
        Ok(Flow::Next)
    }

    fn each(&mut self, cell: u32, range: Range, body: &[Statement]) -> Result<Flow, Fault> {
        for value in range.values() {
            self.write(self.local(cell), value)?;
            if let Some(end) = self.pass(body)? {
                return Ok(end);
            }
        }
        Ok(Flow::Next)
    }
}

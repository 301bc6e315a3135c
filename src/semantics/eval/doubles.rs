//! The evaluation of operations on doubles.

use rand::RngExt;
use smallvec::SmallVec;

use super::{Evaluator, Rate, Value};
use crate::model::{
    Expr, Fault, FaultKind, Math, Real, RealOp, Yields, real_from_cells, real_to_cells, whole,
};
use crate::semantics::continuous::Timed;
use crate::zone::ClockId;

impl Evaluator<'_> {
    fn read_real(&mut self, address: i32) -> Result<Timed, Fault> {
        let cells = [self.read(address)?, self.read(address.wrapping_add(1))?];
        Ok(self.valuation.unpack(real_from_cells(cells)))
    }

    /// Stores `self.real` at an address, and returns the address.
    fn write_real(&mut self, address: i32) -> Value {
        let stored = match self.keeps_time_dependence {
            true => self.valuation.pack(self.real),
            // Processors differ in the bits of a NaN, which would then be in the state.
            false if self.real.value.is_nan() => f64::NAN,
            false => self.real.value,
        };
        let [upper, lower] = real_to_cells(stored);
        self.write(address, upper)?;
        self.write(address + 1, lower).map(|()| address)
    }

    /// The value of an operand that is a double. Most are constants or clocks, which need no call.
    #[inline(always)]
    fn real_operand(&mut self, operand: &Expr) -> Result<Timed, Fault> {
        if let Expr::Real(real) = operand {
            match (real.op, &*real.operands) {
                (RealOp::Const(bits), _) => return Ok(f64::from_bits(bits).into()),
                (RealOp::Clock, &[Expr::Const(clock)]) => {
                    return Ok(self.clock(ClockId(clock as u16)));
                }
                _ => {}
            }
        }
        self.operand(operand).map(|_| self.real)
    }

    /// Compares two doubles. If either was computed from a clock, equality has a tolerance.
    #[inline(always)]
    fn compare(&mut self, math: Math, [a, b]: [&Expr; 2]) -> Value {
        let had_read = std::mem::take(&mut self.valuation.has_read);
        let (a, b) = (self.real_operand(a)?, self.real_operand(b)?);
        let sides = match self.valuation.has_read {
            true => [self.valuation.compare(a, b), 0.0, 0.0],
            false => [a.value, b.value, 0.0],
        };
        self.valuation.has_read |= had_read;
        Ok(i32::from(math.apply(sides) != 0.0))
    }

    #[inline(never)]
    pub(super) fn real_operation(&mut self, real: &Real) -> Value {
        match (real.op, &*real.operands) {
            (RealOp::Apply(math), [a, b]) if math.is_comparison() => self.compare(math, [a, b]),
            (RealOp::Choose, weights) => self.choose(weights),
            _ => self.compute(real),
        }
    }

    #[inline(always)]
    fn compute(&mut self, Real { op, operands }: &Real) -> Value {
        let (mut first, mut reals) = (0, [Timed::default(); 3]);
        let had_read = std::mem::take(&mut self.valuation.has_read);
        for (index, operand) in operands.iter().enumerate().take(3) {
            reals[index] = match operand.real_constant() {
                Some(constant) => constant.into(),
                None => {
                    let value = self.operand(operand)?;
                    first = if index == 0 { value } else { first };
                    self.real
                }
            };
        }
        let (is_timed, clock) = (self.valuation.has_read, ClockId(first as u16));
        self.valuation.has_read |= had_read;
        let values = [reals[0].value, reals[1].value, reals[2].value];
        self.real = match *op {
            RealOp::Const(bits) => f64::from_bits(bits).into(),
            RealOp::FromInteger | RealOp::Choose => f64::from(first).into(),
            RealOp::Load => self.read_real(first)?,
            RealOp::Store(None) => reals[1],
            RealOp::Store(Some(math)) => {
                let old = self.read_real(first)?;
                (self.valuation).apply(math, [old, reals[1], reals[2]])
            }
            RealOp::Apply(math) if is_timed => self.valuation.apply(math, reals),
            RealOp::Apply(math) => math.apply(values).into(),
            RealOp::Clock => self.clock(clock),
            RealOp::SetClock => {
                (self.clocks).then(clock, ClockId::ZERO, values[1].to_bits() as i64);
                reals[1]
            }
            RealOp::Rate => {
                self.rates.push(Rate {
                    clock,
                    value: values[1],
                    timed: reals[1],
                });
                return Ok(1);
            }
            RealOp::Random(random) => {
                self.valuation.has_drawn = true;
                let call = || format!("{random:?}{:?}", &values[..random.arity()]);
                let drawn = random.draw(&mut self.valuation.rng, values);
                drawn.ok_or_else(|| FaultKind::Distribution(call()))?.into()
            }
        };
        match op {
            RealOp::Store(_) => self.write_real(first),
            RealOp::Apply(math) if math.yields() != Yields::Double => whole(self.real.value)
                .ok_or_else(|| FaultKind::Arithmetic(format!("{:?}", self.real.value)).into()),
            _ => Ok(0),
        }
    }

    /// Draws the index of a weight, with a probability in proportion to that weight.
    #[inline(never)]
    fn choose(&mut self, weights: &[Expr]) -> Value {
        let (mut sums, mut total) = (SmallVec::<[f64; 8]>::new(), 0.0);
        for weight in weights {
            self.operand(weight)?;
            if !(0.0..f64::INFINITY).contains(&self.real.value) {
                return Err(FaultKind::Weight(self.real.value.to_string()).into());
            }
            total += self.real.value;
            sums.push(total);
        }
        let drawn = self.valuation.rng.random::<f64>() * total;
        let chosen = sums.iter().position(|&sum| drawn < sum);
        Ok(chosen.ok_or(FaultKind::NoBranch)? as i32)
    }

    /// The value of a clock of a concrete network, after the updates that have run so far.
    #[inline]
    pub(super) fn clock(&mut self, clock: ClockId) -> Timed {
        self.valuation.has_read = true;
        match self.clocks.value(clock) {
            (ClockId::ZERO, bits) => f64::from_bits(bits as u64).into(),
            _ => self.valuation.timed(clock),
        }
    }
}

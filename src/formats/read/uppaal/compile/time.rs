//! Converts times to ticks, and compiles clock rates such as `x' == 0`.
//!
//! Zones need integer bounds, so a time unit is divided into as many *ticks* as make every time
//! constant whole. With the bounds 0.5 and 0.2, a unit has 10 ticks.

use num_rational::Ratio;

use super::relevance::{Key, Keys};
use super::types::{CLOCKS, Sort, Type};
use super::value::Value;
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{Form, Node};
use crate::formats::read::{Span, limits};
use crate::model::{BinaryOp, Checked, Expr, Math, Range, RealOp};
use crate::zone::MAX_CONSTANT;

/// The simplest fraction within the limits that equals `real` up to a small rounding error.
fn fraction(real: f64) -> Option<Ratio<i32>> {
    let error = real.abs() * 16.0 * f64::EPSILON;
    // Try each convergent of the continued fraction.
    let (mut last, mut this, mut rest) = ((0.0, 1.0), (1.0, 0.0), real.abs());
    loop {
        let whole = rest.floor();
        (last, this) = (this, (whole * this.0 + last.0, whole * this.1 + last.1));
        if !(this.0 <= MAX_CONSTANT.into() && this.1 <= limits::TICKS.most as f64) {
            return None;
        }
        if (this.0 / this.1 - real.abs()).abs() <= error {
            return Some(Ratio::new(this.0.copysign(real) as i32, this.1 as i32));
        }
        rest = 1.0 / (rest - whole);
    }
}

/// `value * factor` without wrapping: a constant saturates, and any other value is range-checked.
fn times(value: Expr, factor: i32) -> Expr {
    match (value.constant(), factor) {
        (_, 1) => value,
        (Some(value), _) => Expr::Const(value.saturating_mul(factor)),
        _ => {
            let most = MAX_CONSTANT / factor.saturating_abs().max(1);
            let (range, name) = (Range::new(-most, most), "a time".into());
            let checked = Expr::Checked(Box::new(Checked { value, range, name }));
            Expr::binary(BinaryOp::Mul, checked, Expr::Const(factor))
        }
    }
}

impl Compiler<'_> {
    /// Converts a time from the model's units to ticks.
    pub(super) fn ticks(&mut self, value: Value, span: &Span) -> Compiled<Expr> {
        if !value.is_real() {
            let units = self.convert(value, Sort::Integer, span)?;
            return Ok(times(units, self.network.time_scale.0));
        }
        let real = self.real(value, span)?;
        match (self.real_ticks(&real), real.real_constant()) {
            (Some(ticks), _) => Ok(ticks),
            (None, Some(real)) => {
                let most = limits::TICKS.most;
                self.refuse(span, format!("the time {real:?} is no fraction with a numerator up to {MAX_CONSTANT} and a denominator up to {most}"))
            }
            (None, None) => {
                self.beyond_symbolic(span, "clock bounds that are doubles and not constant")
            }
        }
    }

    /// Converts a double to ticks, if it is built from integers and rational constants, as in
    /// `n * 0.5 + 1`. Each denominator is recorded as a `Key::Fraction`, and the result is exact
    /// once a later pass has made the time scale a multiple of them all.
    fn real_ticks(&mut self, real: &Expr) -> Option<Expr> {
        use BinaryOp::{Add, Div, Mul, Sub};
        let scale = self.network.time_scale.0;
        let (op, operands) = match real {
            Expr::Real(real) => (real.op, real.operands.as_slice()),
            Expr::If(parts) => {
                let (then, otherwise) = (self.real_ticks(&parts[1])?, self.real_ticks(&parts[2])?);
                return Some(Expr::conditional(parts[0].clone(), then, otherwise));
            }
            _ => return None,
        };
        let is = |operator: BinaryOp| Math::named(operator.symbol()).map(RealOp::Apply) == Some(op);
        let integer = |expr: &Expr| match expr {
            Expr::Real(real) if real.op == RealOp::FromInteger => real.operands.first().cloned(),
            _ => None,
        };
        let (count, factor) = match operands {
            [] => (Expr::TRUE, real.real_constant()?),
            [_] => return Some(times(integer(real)?, scale)),
            [a, b] if is(Add) || is(Sub) => {
                let op = if is(Add) { Add } else { Sub };
                return Some(Expr::binary(op, self.real_ticks(a)?, self.real_ticks(b)?));
            }
            [a, b] if is(Mul) => (
                integer(a).or(integer(b))?,
                a.real_constant().or(b.real_constant())?,
            ),
            [a, b] if is(Div) => (integer(a)?, 1.0 / b.real_constant()?),
            _ => return None,
        };
        let (numerator, denominator) = fraction(factor)?.into();
        if denominator > 1 {
            self.effects.uses.insert(Key::Fraction(denominator));
        }
        let ticks = i64::from(numerator) * i64::from(scale) / i64::from(denominator);
        let ticks = ticks.clamp(i32::MIN.into(), i32::MAX.into());
        Some(times(count, ticks as i32))
    }

    /// Compiles a time, in ticks, and also returns whether its code is closed.
    pub(super) fn closed_ticks(&mut self, node: &Node) -> Compiled<(Expr, bool)> {
        self.closed(|c| {
            let value = c.value(node)?;
            c.ticks(value, &node.span)
        })
    }

    /// Evaluates a time that must be constant, in ticks.
    pub fn constant_ticks(&mut self, node: &Node) -> Compiled<i32> {
        match self.closed_ticks(node)? {
            (Expr::Const(ticks), _) => Ok(ticks),
            // This value is not used: the model and the property will be compiled again.
            _ if self.in_property() && !self.lacking().is_empty() => Ok(0),
            (ticks, true) => self.evaluate(&ticks, &node.span),
            _ => self.not_constant(&node.span),
        }
    }

    /// Whether this is the `cost` that Uppaal CORA declares before every model.
    pub(super) fn is_built_in_cost(&self, node: &Node) -> bool {
        matches!(&node.form, Form::Name(name, _) if name == "cost")
            && !self.in_property()
            && self.find("cost").is_none()
    }

    /// Compiles `clock' == rate`. For zones, a clock that is needed must have a rate of 0 or 1.
    pub(super) fn rate(&mut self, clock: &Node, rate: &Node, span: &Span) -> Compiled<Value> {
        let (rate, mut uses) = self.apart(|c| c.real_operand(rate));
        let (rate, nothing) = (rate?, Ok(Value::truth(Expr::TRUE)));
        let is_unit = rate.real_constant() == Some(1.0);
        if !is_unit && !self.in_invariant {
            return self.fail(span, "a rate stands only in an invariant");
        } else if self.is_built_in_cost(clock) {
            return nothing;
        }
        let lvalue = match self.apart(|c| c.value(clock)).0? {
            Value::Lvalue(lvalue) if matches!(lvalue.ty, Type::Clock) => lvalue,
            other => return self.mismatch("a clock", &other, &clock.span),
        };
        if is_unit || self.dead {
            if is_unit {
                self.effects.uses.append(&mut uses);
            }
            return nothing;
        }
        let targets: Keys = lvalue.roots.iter().filter_map(|root| root.key()).collect();
        let is_whole =
            |rate: &Expr| matches!(rate, Expr::Real(real) if real.op == RealOp::FromInteger);
        if !(self.is_concrete() || rate.real_constant() == Some(0.0) || is_whole(&rate)) {
            let what = "clocks with rates other than 0 and 1";
            uses.extend(self.apart(|c| c.beyond_symbolic(span, what)).1);
        }
        let is_left_out = targets.iter().all(|key| self.plan.left_out.contains(key));
        self.variables.rated.extend(&targets);
        self.depend(None, targets, uses);
        if is_left_out {
            return nothing;
        }
        self.network.to_mut().has_stopwatches = true;
        self.effects.reads_state = true;
        let operands = vec![lvalue.address(CLOCKS), rate];
        Ok(Value::truth(Expr::on_reals(RealOp::Rate, operands)))
    }
}

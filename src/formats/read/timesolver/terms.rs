//! Parses the names, values and comparisons that occur in both the automaton and the equations.

use super::{Meaning, Reader, symbol};
use crate::formats::read::Problem;
use crate::formats::read::scan::{CStyle, Lexicon, Parsed, expected};
use crate::model::{BinaryOp, Expr, SlotId};
use crate::zone::{Bound, ClockId, Constraint, MAX_CONSTANT};

impl<'a> Reader<'a> {
    /// A number or a `#define`d name.
    #[inline(always)]
    pub(super) fn value(&self, input: &'a str) -> Parsed<'a, i32> {
        if let Ok((rest, digits)) = CStyle::digits(input) {
            return Ok((rest, self.scan.number(digits, MAX_CONSTANT)?));
        }
        let Ok((rest, name)) = CStyle::name(input) else {
            return expected(input, "a number");
        };
        match self.names.get(name) {
            Some(Meaning::Constant(value)) if value.unsigned_abs() <= MAX_CONSTANT as u32 => {
                Ok((rest, value))
            }
            Some(Meaning::Constant(_)) => Err(self.scan.too_large(name, MAX_CONSTANT).into()),
            _ => Ok((rest, self.misnamed(name, "constant").map(|()| 0)?)),
        }
    }

    #[inline(always)]
    pub(super) fn clock(&self, input: &'a str) -> Parsed<'a, ClockId> {
        let (rest, name) = CStyle::name(input)?;
        match self.names.get(name) {
            Some(Meaning::Clock(clock)) => Ok((rest, clock)),
            _ => Ok((rest, self.misnamed(name, "clock").map(|()| ClockId::ZERO)?)),
        }
    }

    #[inline(always)]
    pub(super) fn control(&self, input: &'a str) -> Parsed<'a, SlotId> {
        let (rest, name) = CStyle::name(input)?;
        if let Some(Meaning::Control(slot)) = self.names.get(name) {
            return Ok((rest, slot));
        }
        self.misnamed(name, "control variable")?;
        Ok((rest, SlotId(0)))
    }

    /// What the name at the start of `input` means, if there is a name and it is declared.
    pub(super) fn peek(&self, input: &'a str) -> Option<Meaning> {
        self.names.get(CStyle::name(input).ok()?.1)
    }

    /// Reports that `name` is not of the `wanted` kind. The caller continues with a dummy value.
    #[cold]
    pub(super) fn misnamed(&self, name: &str, wanted: &str) -> Result<(), Problem> {
        let Some(kind) = self.names.get(name).map(Meaning::kind) else {
            let alike = self.names.iter().filter(|(_, m)| m.kind() == wanted);
            let known = alike.map(|(name, _)| name);
            return self.scan.report(self.scan.unknown(wanted, name, known));
        };
        let message = format!("`{name}` is a {kind}, but a {wanted} is needed here");
        self.scan.report(self.scan.problem(name, message))
    }

    /// `p == 1`, or another comparison.
    #[inline(always)]
    pub(super) fn test(&self, input: &'a str) -> Parsed<'a, (SlotId, BinaryOp, i32)> {
        let (input, slot) = self.control(input)?;
        let (input, op) = CStyle::comparison(input)?;
        let (input, value) = self.value(input)?;
        Ok((input, (slot, op, value)))
    }

    /// `x < 2` or `x - y < 2`. An equality adds two constraints.
    #[inline(always)]
    pub(super) fn constraint(&self, input: &'a str, zone: &mut Vec<Constraint>) -> Parsed<'a, ()> {
        let (input, left) = self.clock(input)?;
        let (at, right) = match symbol("-")(input) {
            Ok((rest, ())) => self.clock(rest)?,
            Err(_) => (input, ClockId::ZERO),
        };
        let (input, op) = CStyle::comparison(at)?;
        let (input, value) = self.value(input)?;
        let bound =
            |value: i32| Bound::new(value.into(), matches!(op, BinaryOp::Lt | BinaryOp::Gt));
        let upper = Constraint::new(left, right, bound(value));
        let lower = Constraint::new(right, left, bound(-value));
        match op {
            BinaryOp::Lt | BinaryOp::Le => zone.push(upper),
            BinaryOp::Gt | BinaryOp::Ge => zone.push(lower),
            BinaryOp::Eq => zone.extend([upper, lower]),
            _ => {
                let problem = self
                    .scan
                    .problem(&at[..2], "a clock cannot be tested with `!=`");
                let help = "give the cases `<` and `>` one by one".to_owned();
                self.scan.report(problem.with_help(help))?;
            }
        }
        Ok((input, ()))
    }

    pub(super) fn constraints(&self, input: &'a str, zone: &mut Vec<Constraint>) -> Parsed<'a, ()> {
        CStyle::each("&&", input, |input| self.constraint(input, zone))
    }
}

#[inline(always)]
pub(super) fn test_expr((slot, op, value): (SlotId, BinaryOp, i32)) -> Expr {
    match op {
        BinaryOp::Eq => Expr::Is(slot, value),
        _ => Expr::binary(op, Expr::Slot(slot), Expr::Const(value)),
    }
}

pub(super) fn clock_copy(target: ClockId, source: ClockId) -> Expr {
    let number = |clock: ClockId| Expr::Const(clock.0.into());
    Expr::set_clock(number(target), number(source), Expr::Const(0))
}

//! Constructors of expressions, which fold constants and choose the variants that evaluate fastest.
//!
//! An invalid evaluation, such as `1 / 0`, is never folded: it is an error only if a run reaches
//! it.

use super::{
    Assign, BinaryOp, Element, Expr, Gives, Math, Range, Real, RealOp, SetClock, SlotId,
    TABLE_BASE, UnaryOp, Yields, real_from_cells, whole,
};
use crate::zone::ClockId;

impl Expr {
    pub const TRUE: Self = Self::Const(1);
    pub const FALSE: Self = Self::Const(0);

    pub fn constant(&self) -> Option<i32> {
        match self {
            Self::Const(value) => Some(*value),
            _ => None,
        }
    }

    /// The slot that this expression is the address of.
    pub fn addressed_slot(&self) -> Option<SlotId> {
        let address = self.constant().filter(|a| (0..TABLE_BASE).contains(a))?;
        Some(SlotId(address as u32))
    }

    /// The cells of `table` from this address on. There are none unless it is a constant address in
    /// the table.
    fn table_cells<'t>(&self, table: &'t [i32]) -> &'t [i32] {
        let first = || usize::try_from(self.constant()?.checked_sub(TABLE_BASE)?).ok();
        first().and_then(|at| table.get(at..)).unwrap_or_default()
    }

    pub fn unary(op: UnaryOp, operand: Self) -> Self {
        match operand.constant().and_then(|a| op.apply(a)) {
            Some(value) => Self::Const(value),
            None => Self::Unary(op, Box::new(operand)),
        }
    }

    pub fn negation(operand: Self) -> Self {
        Self::unary(UnaryOp::Not, operand)
    }

    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        match (op, &left, &right) {
            (_, &Self::Const(a), &Self::Const(b)) => match op.apply(a, b) {
                Some(value) => Self::Const(value),
                None => Self::Binary(op, Box::new([left, right])),
            },
            (BinaryOp::Eq, &Self::Slot(slot), &Self::Const(value))
            | (BinaryOp::Eq, &Self::Const(value), &Self::Slot(slot)) => Self::Is(slot, value),
            (BinaryOp::Add | BinaryOp::Sub, _, Self::Const(0)) => left,
            (BinaryOp::Add, &Self::LocalAddress(cell), &Self::Const(offset)) if offset > 0 => {
                Self::LocalAddress(cell + offset as u32)
            }
            _ => Self::Binary(op, Box::new([left, right])),
        }
    }

    pub fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, operands)
    }

    pub fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, operands)
    }

    fn junction(all: bool, operands: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for operand in operands {
            match operand {
                Self::Const(value) if (value != 0) == all => {}
                Self::Const(_) if kept.is_empty() => return Self::Const(i32::from(!all)),
                Self::Const(_) => {
                    kept.push(operand);
                    break;
                }
                Self::All(inner) if all => kept.extend(inner),
                Self::Any(inner) if !all => kept.extend(inner),
                _ => kept.push(operand),
            }
        }
        match kept.as_slice() {
            [] => Self::Const(i32::from(all)),
            [only] if only.is_boolean() => kept.swap_remove(0),
            _ if all => Self::All(kept.into()),
            _ => Self::Any(kept.into()),
        }
    }

    /// Whether the syntax alone shows that the value is 0 or 1.
    pub fn is_boolean(&self) -> bool {
        match self {
            Self::Const(0 | 1) | Self::Is(..) | Self::Unary(UnaryOp::Not, _) => true,
            Self::All(_) | Self::Any(_) | Self::Same(_) => true,
            Self::Binary(op, _) => op.is_comparison(),
            _ => false,
        }
    }

    /// Whether the syntax alone shows that evaluating the expression is never invalid.
    pub fn is_total(&self) -> bool {
        match self {
            Self::Const(_) | Self::Slot(_) | Self::Is(..) | Self::Local(_) => true,
            Self::Unary(UnaryOp::Not, operand) => operand.is_total(),
            Self::Binary(op, operands) => op.is_comparison() && operands.iter().all(Self::is_total),
            Self::All(operands) | Self::Any(operands) => operands.iter().all(Self::is_total),
            _ => false,
        }
    }

    pub fn conditional(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::If(Box::new([condition, then, otherwise])),
        }
    }

    pub fn element(base: Self, index: Self, range: Range, stride: u32, name: &str) -> Self {
        let offset = index
            .constant()
            .filter(|&i| range.contains(i))
            .and_then(|i| {
                i.checked_sub(range.min)?
                    .checked_mul(i32::try_from(stride).ok()?)
            });
        match offset {
            Some(offset) => Self::binary(BinaryOp::Add, base, Self::Const(offset)),
            None => Self::Element(Box::new(Element {
                base,
                index,
                range,
                stride,
                name: name.into(),
            })),
        }
    }

    /// The value at `address`, where `table` is the network's table of constants.
    pub fn load(address: Self, table: &[i32]) -> Self {
        if let Some(slot) = address.addressed_slot() {
            return Self::Slot(slot);
        }
        match (address.table_cells(table).first(), address) {
            (Some(&value), _) => Self::Const(value),
            (None, Self::LocalAddress(cell)) => Self::Local(cell),
            (None, address) => Self::Load(Box::new(address)),
        }
    }

    pub fn assign(assign: Assign) -> Self {
        match (assign.address.addressed_slot(), assign.value.constant()) {
            (Some(slot), Some(value))
                if assign.op.is_none()
                    && assign.gives == Gives::NewValue
                    && assign.range.contains(value) =>
            {
                Self::Set(slot, value)
            }
            _ => Self::Assign(Box::new(assign)),
        }
    }

    pub fn real(value: f64) -> Self {
        Self::on_reals(RealOp::Const(value.to_bits()), Vec::new())
    }

    pub fn on_reals(op: RealOp, operands: Vec<Self>) -> Self {
        Self::Real(Box::new(Real { op, operands }))
    }

    pub fn real_constant(&self) -> Option<f64> {
        match self {
            Self::Real(real) => match real.op {
                RealOp::Const(bits) => Some(f64::from_bits(bits)),
                _ => None,
            },
            _ => None,
        }
    }

    /// An integer as a double.
    pub fn to_real(integer: Self) -> Self {
        match integer.constant() {
            Some(value) => Self::real(value.into()),
            None => Self::on_reals(RealOp::FromInteger, vec![integer]),
        }
    }

    /// The double at `address`, where `table` is the network's table of constants.
    pub fn load_real(address: Self, table: &[i32]) -> Self {
        match address.table_cells(table).first_chunk() {
            Some(&cells) => Self::real(real_from_cells(cells)),
            None => Self::on_reals(RealOp::Load, vec![address]),
        }
    }

    pub fn math(math: Math, operands: Vec<Self>) -> Self {
        let known = |index| operands.get(index).map_or(Some(0.0), Self::real_constant);
        let folded = match [0, 1, 2].map(known) {
            [Some(a), Some(b), Some(c)] => match (math.yields(), math.apply([a, b, c])) {
                (Yields::Double, result) => Some(Self::real(result)),
                (_, result) => whole(result).map(Self::Const),
            },
            _ => None,
        };
        folded.unwrap_or_else(|| Self::on_reals(RealOp::Apply(math), operands))
    }

    pub fn set_clock(clock: Self, source: Self, offset: Self) -> Self {
        let fixed = clock.constant().and_then(|c| u16::try_from(c).ok());
        match (fixed, source.constant(), offset.constant()) {
            (Some(clock), Some(0), Some(0)) => Self::Reset(ClockId(clock)),
            _ => Self::SetClock(Box::new(SetClock {
                clock,
                source,
                offset,
            })),
        }
    }
}

//! `Value`, the result of compiling an expression, before its context converts it to a number, a
//! formula or an update.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::difference::Difference;
use super::effects::Root;
use super::types::{CELLS, Number, Sort, Type};
use crate::logic::Formula;
use crate::model::{BinaryOp, Checked, Expr, ProcessId};

#[derive(Clone, Debug)]
pub enum Value {
    Number(Expr, Sort),
    Lvalue(Lvalue),
    Clocks(Difference),
    /// A truth value that depends on more than the discrete state.
    Condition(Formula),
    Real(Expr),
    /// Something that is evaluated only for its effect.
    Effect(Expr),
    Process(ProcessId),
    /// A process that depends on the state, like `P(turn)`: the candidates, and code for its index.
    OneOf(std::ops::Range<usize>, Expr),
}

/// An addressable object: a variable, a clock, a channel, or an array or struct of those.
#[derive(Clone, Debug)]
pub struct Lvalue {
    pub ty: Type,
    /// The address in each of the spaces `CELLS`, `CLOCKS` and `CHANNELS` that the type uses.
    pub at: [Expr; 3],
    /// The storage that the lvalue may be part of. `c ? a : b` has several roots.
    pub roots: SmallVec<[Root; 1]>,
    pub writable: bool,
    /// The name to use in messages.
    pub name: Arc<str>,
}

impl Lvalue {
    pub fn new(ty: Type, root: Root, writable: bool) -> Self {
        Self {
            ty,
            at: [Expr::FALSE; 3],
            roots: smallvec![root],
            writable,
            name: Arc::default(),
        }
    }

    /// An lvalue that starts at `cell` in the current call frame.
    pub fn local(ty: Type, cell: u32, writable: bool) -> Self {
        let mut lvalue = Self::new(ty, Root::Frame(cell), writable);
        lvalue.at[CELLS] = Expr::LocalAddress(cell);
        lvalue
    }

    pub fn address(self, space: usize) -> Expr {
        self.at.into_iter().nth(space).unwrap_or(Expr::FALSE)
    }
}

impl Value {
    pub fn integer(expr: Expr) -> Self {
        Self::Number(expr, Sort::Integer)
    }

    pub fn truth(expr: Expr) -> Self {
        Self::Number(expr, Sort::Boolean)
    }

    /// The type of the value, if it is an lvalue.
    fn lvalue_type(&self) -> Option<&Type> {
        match self {
            Self::Lvalue(lvalue) => Some(&lvalue.ty),
            _ => None,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Number(..)) || matches!(self.lvalue_type(), Some(Type::Number(_)))
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Self::Real(_)) || matches!(self.lvalue_type(), Some(Type::Real { .. }))
    }

    pub fn has_clock(&self) -> bool {
        matches!(self, Self::Clocks(_)) || matches!(self.lvalue_type(), Some(Type::Clock))
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Number(_, sort) => sort.describe(),
            Self::Lvalue(lvalue) => lvalue.ty.describe(),
            Self::Clocks(_) => "a clock",
            Self::Condition(_) => "a clock constraint or a temporal formula",
            Self::Real(_) => "a double",
            Self::Effect(_) => "something without a value",
            Self::Process(_) => "a process",
            Self::OneOf(..) => "a process whose argument is not constant",
        }
    }
}

/// Normalises a number to 0 or 1.
pub fn boolean(expr: Expr, sort: Sort) -> Expr {
    match sort == Sort::Boolean || expr.is_boolean() {
        true => expr,
        false => Expr::binary(BinaryOp::Ne, expr, Expr::FALSE),
    }
}

/// Adds a run-time check that the value is in the type's range, unless that is known already.
pub fn checked(value: Expr, number: Number, name: &str) -> Expr {
    let range = number.range;
    let is_inside = value.constant().is_some_and(|value| range.contains(value));
    match is_inside || number.sort == Sort::Boolean || range == crate::model::Range::ALL {
        true => value,
        false => Expr::Checked(Box::new(Checked {
            value,
            range,
            name: name.into(),
        })),
    }
}

//! What an expression compiles to.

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
    /// One of these processes: the one whose number the state decides.
    OneOf(std::ops::Range<usize>, Expr),
}

/// Something stored: a variable, a clock, a channel, or an array or struct of those.
#[derive(Clone, Debug)]
pub struct Lvalue {
    pub ty: Type,
    /// Its address in each space that its type uses.
    pub at: [Expr; 3],
    /// Several, for `c ? a : b`.
    pub roots: SmallVec<[Root; 1]>,
    pub writable: bool,
    /// What messages call it.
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

    /// A place in the current frame.
    pub fn local(ty: Type, cell: u32, writable: bool) -> Self {
        let mut place = Self::new(ty, Root::Frame(cell), writable);
        place.at[CELLS] = Expr::LocalAddress(cell);
        place
    }

    pub fn address(self, space: usize) -> Expr {
        self.at.into_iter().nth(space).unwrap_or(Expr::FALSE)
    }
}

impl Value {
    pub fn truth(expr: Expr) -> Self {
        Self::Number(expr, Sort::Boolean)
    }

    pub fn is_number(&self) -> bool {
        matches!(
            self,
            Self::Number(..)
                | Self::Lvalue(Lvalue {
                    ty: Type::Number(_),
                    ..
                })
        )
    }

    pub fn is_real(&self) -> bool {
        matches!(
            self,
            Self::Real(_)
                | Self::Lvalue(Lvalue {
                    ty: Type::Real { .. },
                    ..
                })
        )
    }

    pub fn has_clock(&self) -> bool {
        matches!(
            self,
            Self::Clocks(_)
                | Self::Lvalue(Lvalue {
                    ty: Type::Clock,
                    ..
                })
        )
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Number(_, sort) => sort.describe(),
            Self::Lvalue(place) => place.ty.describe(),
            Self::Clocks(_) => "a clock",
            Self::Condition(_) => "a clock constraint or a temporal formula",
            Self::Real(_) => "a double",
            Self::Effect(_) => "something without a value",
            Self::Process(_) => "a process",
            Self::OneOf(..) => "a process whose argument is not constant",
        }
    }
}

/// 1 if the value is not 0.
pub fn boolean(expr: Expr, sort: Sort) -> Expr {
    match sort == Sort::Boolean || expr.is_boolean() {
        true => expr,
        false => Expr::binary(BinaryOp::Ne, expr, Expr::FALSE),
    }
}

/// The value, made invalid outside the type's range unless it is known to be inside.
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

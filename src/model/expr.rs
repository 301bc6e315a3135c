//! Integer expressions and statements, with every name resolved.
//!
//! Arrays and structs are laid out flat, with one *cell* for each integer. A cell of the discrete
//! state is a *slot*, and the cells of one function call are its *frame*. An address is an ordinary
//! integer value, so a reference parameter or a conditional left-hand side needs no form of its
//! own. An expression that picks a clock or a channel evaluates to its number.

use super::{FunctionId, RealOp, SlotId};
use crate::zone::ClockId;

/// The address of `Network::table[0]`. Addresses below it are slots of the state.
pub const TABLE_BASE: i32 = 1 << 28;
/// The address of the first cell of the call stack.
pub const STACK_BASE: i32 = 1 << 29;
/// The cells that an expression outside any function may use for quantified variables.
pub const TOP_FRAME: u32 = 256;

/// The integers from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub min: i32,
    pub max: i32,
}

impl Range {
    pub const ALL: Self = Self::new(i32::MIN, i32::MAX);
    pub const BOOL: Self = Self::new(0, 1);

    pub const fn new(min: i32, max: i32) -> Self {
        Self { min, max }
    }

    pub fn contains(self, value: i32) -> bool {
        self.min <= value && value <= self.max
    }

    /// How many values it holds.
    pub fn count(self) -> u64 {
        (i64::from(self.max) - i64::from(self.min) + 1).max(0) as u64
    }

    pub fn values(self) -> std::ops::RangeInclusive<i32> {
        self.min..=self.max
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(i32),
    /// The value of a slot.
    Slot(SlotId),
    /// 1 if the slot has the value, else 0. Edges are indexed by guards of this form.
    Is(SlotId, i32),
    /// The value at an address.
    Load(Box<Expr>),
    /// The value of a cell of the current frame.
    Local(u32),
    /// The address of a cell of the current frame.
    LocalAddress(u32),
    Element(Box<Element>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// 1 if no operand is 0. Stops at the first that is.
    All(Box<[Expr]>),
    /// 1 if some operand is not 0. Stops at the first such.
    Any(Box<[Expr]>),
    /// `condition ? a : b`.
    If(Box<[Expr; 3]>),
    Quantified(Box<Quantified>),
    Checked(Box<Checked>),
    Call(Box<Call>),
    /// Evaluates each in turn and gives the last one's value.
    Sequence(Box<[Expr]>),
    /// Sets a slot to a constant, and evaluates to that constant.
    Set(SlotId, i32),
    Assign(Box<Assign>),
    /// Copies `cells` cells, as for a whole array or struct. Gives the target's address.
    Copy(Box<Block>),
    /// 1 if the two blocks of cells hold the same values.
    Same(Box<Block>),
    /// Sets a clock to 0. Gives 0.
    Reset(ClockId),
    SetClock(Box<SetClock>),
    /// An operation that takes or gives a double.
    Real(Box<Real>),
    Lookup(Box<super::Lookup>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Not,
    Abs,
}

/// Arithmetic is on 32 bits. An overflow wraps in an Uppaal model, and is invalid in the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Min,
    Max,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Real {
    pub op: RealOp,
    pub operands: Vec<Expr>,
}

/// `base + (index - range.min) * stride`, invalid unless the index is in its range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub base: Expr,
    pub index: Expr,
    pub range: Range,
    pub stride: u32,
    /// The array's name, for messages.
    pub name: Box<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
    Sum,
}

/// Evaluates `body` with a cell of the frame set to each value of `range`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantified {
    pub quantifier: Quantifier,
    pub cell: u32,
    pub range: Range,
    pub body: Expr,
}

/// `value`, invalid unless it is in `range`: an argument, a result or a local's initial value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Checked {
    pub value: Expr,
    pub range: Range,
    pub name: Box<str>,
}

/// A call. The arguments fill the first cells of the callee's frame, in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// One cell: an integer, an address, or the number of a clock or channel.
    Value(Expr),
    /// A copy of this many cells from an address.
    Cells(Expr, u32),
}

/// `*address = value` or `*address op= value`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assign {
    pub address: Expr,
    pub op: Option<BinaryOp>,
    pub value: Expr,
    /// What the target may hold. A slot is checked against its own range too.
    pub range: Range,
    /// The target's name, for messages about a cell that is not a slot.
    pub name: Box<str>,
    pub gives: Gives,
}

/// What an assignment evaluates to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gives {
    NewValue,
    OldValue,
    Address,
}

/// Two runs of cells, by their addresses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub target: Expr,
    pub source: Expr,
    pub cells: u32,
}

/// `clock = source + offset`, where `source` is clock 0 for a plain value. Gives the offset.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SetClock {
    pub clock: Expr,
    pub source: Expr,
    pub offset: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    Eval(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Loop(Box<Loop>),
    /// Runs the body with a cell of the frame set to each value of the range.
    Each(u32, Range, Vec<Statement>),
    Break,
    Continue,
    Return(Expr),
}

/// `while`, `do ... while` and `for`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    pub test_first: bool,
    pub condition: Expr,
    pub body: Vec<Statement>,
    /// Evaluated after each pass, `continue` included.
    pub step: Expr,
}

/// A function calls only functions with smaller ids, so there is no recursion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// The cells of its frame: parameters first, then locals, which start at 0.
    pub frame: u32,
    /// The values it may return. One that ends without `return` gives 0.
    pub result: Range,
    pub body: Vec<Statement>,
}

impl UnaryOp {
    /// `None` on overflow.
    pub fn apply(self, a: i32) -> Option<i32> {
        match self {
            Self::Negate => a.checked_neg(),
            Self::Not => Some(i32::from(a == 0)),
            Self::Abs => a.checked_abs(),
        }
    }
}

impl BinaryOp {
    /// `None` on overflow, and where the evaluation is invalid.
    #[inline(always)]
    pub fn apply(self, a: i32, b: i32) -> Option<i32> {
        Some(match self {
            Self::Add => a.checked_add(b)?,
            Self::Sub => a.checked_sub(b)?,
            Self::Mul => a.checked_mul(b)?,
            Self::Div => a.checked_div(b)?,
            Self::Rem => a.checked_rem(b)?,
            Self::Pow => a.checked_pow(u32::try_from(b).ok()?)?,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            Self::Shl => a.checked_shl(u32::try_from(b).ok()?)?,
            Self::Shr => a >> u32::try_from(b).ok()?.min(31),
            Self::Eq => i32::from(a == b),
            Self::Ne => i32::from(a != b),
            Self::Lt => i32::from(a < b),
            Self::Le => i32::from(a <= b),
            Self::Gt => i32::from(a > b),
            Self::Ge => i32::from(a >= b),
        })
    }

    /// The lower 32 bits of a result that overflows. `None` where there is no result at all.
    pub fn wrapped(self, a: i32, b: i32) -> Option<i32> {
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div if b != 0 => a.wrapping_div(b),
            Self::Rem if b != 0 => a.wrapping_rem(b),
            Self::Pow => a.wrapping_pow(u32::try_from(b).ok()?),
            _ => return None,
        })
    }

    pub fn is_comparison(self) -> bool {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::Pow => "**",
            Self::Min => "<?",
            Self::Max => ">?",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }
}

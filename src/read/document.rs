//! What reading gives: a network with its names, and properties.

use super::Span;
use crate::logic::Query;
use crate::model::{Expr, SlotId};
use crate::zone::ClockId;

/// `--set NAME=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Override {
    pub name: String,
    pub value: i32,
}

/// What a name means in a format that has one flat scope. Locations and actions are not listed:
/// the network names them.
#[derive(Clone, Debug)]
pub enum Named {
    Constant(i32),
    /// An integer, or an array of this many in consecutive slots.
    Variable(SlotId, Option<u32>),
    /// A clock, or an array of this many consecutive clocks.
    Clock(ClockId, Option<u32>),
    /// A TChecker label: true where some process is in a location that has it.
    Label(Expr),
}

/// One property of a file or of the command line.
#[derive(Clone, Debug)]
pub struct Stated {
    pub name: Option<String>,
    /// The formula as written, without comments, on one line.
    pub text: String,
    /// A whole property file that states this property alone, with the declarations it needs.
    /// A certificate holds this.
    pub standalone: String,
    /// Where it stands in its source.
    pub span: Span,
    /// Its line in that source, from 1.
    pub line: u32,
    pub query: Query,
    /// The result that Uppaal saved beside it.
    pub recorded: Option<Recorded>,
}

/// A `<result>` of an Uppaal file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recorded {
    /// `None` where Uppaal gave no verdict.
    pub holds: Option<bool>,
    /// The result of `sup`, `inf` or `bounds`, as Uppaal wrote it.
    pub value: Option<String>,
    pub seconds: Option<String>,
    pub timestamp: Option<String>,
}

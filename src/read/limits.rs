//! The most that a reader accepts. `docs/limits.md` lists these for users.

use super::{Problem, Span};

/// A bound on one thing that input can make large.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: usize,
    /// What is counted, in the plural.
    what: &'static str,
}

pub const FILE_BYTES: Limit = Limit::new(256 << 20, "bytes in a file");
/// Parsers and the passes over their results recurse this deep.
pub const NESTING: Limit = Limit::new(256, "levels of nesting");
/// `a + b + c + ...` is a tree as deep as it is long, but its passes need little stack.
pub const CHAIN: Limit = Limit::new(1000, "chained operators");
pub const CLOCKS: Limit = Limit::new(1000, "clocks");
pub const PROCESSES: Limit = Limit::new(10_000, "processes");
/// For one array, for the whole discrete state, and for the locals of one function.
pub const CELLS: Limit = Limit::new(1 << 20, "integer cells");
/// An export writes an edge once for each vector that it is in.
pub const SYNCHRONISING_EDGES: Limit = Limit::new(100_000, "synchronising edges");
/// Reading stops after this many errors.
pub const PROBLEMS: usize = 20;

impl Limit {
    pub const fn new(most: usize, what: &'static str) -> Self {
        Self { most, what }
    }

    /// Refuses a `count` that is over the limit.
    pub fn check(self, count: usize, span: Span) -> Result<(), Problem> {
        match count <= self.most {
            true => Ok(()),
            false => Err(Problem::new(span, self.refusal())),
        }
    }

    pub fn refusal(self) -> String {
        format!("over the limit of {} {}", self.most, self.what)
    }
}

//! The most that a reader accepts. `docs/reference/formats.md` lists these for users.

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
pub const CLOCKS: Limit = Limit::new(30_000, "clocks");
/// The least common denominator of the clock bounds.
pub const TICKS: Limit = Limit::new(1_000_000, "parts of a time unit in the clock bounds");
pub const PROCESSES: Limit = Limit::new(30_000, "processes");
/// For one array, for the whole discrete state, and for the locals of one function.
pub const CELLS: Limit = Limit::new(1 << 20, "integer cells");
pub const TOKENS: Limit = Limit::new(5_000_000, "tokens in one Uppaal text or property file");
pub const NAME_LENGTH: Limit = Limit::new(1000, "characters in an Uppaal name");
pub const ENTITIES: Limit = Limit::new(1000, "XML entity declarations");
pub const ENTITY_BYTES: Limit = Limit::new(16 << 20, "bytes of XML entity expansion");
pub const CHANNELS: Limit = Limit::new(1 << 20, "channels");
pub const CONSTANT_CELLS: Limit = Limit::new(1 << 23, "cells in constant arrays");
pub const SELECT_CHOICES: Limit = Limit::new(1 << 20, "select combinations on an edge");
/// After `select` and disjunctions are expanded.
pub const EDGES: Limit = Limit::new(1_000_000, "edges");
pub const GUARD_CASES: Limit = Limit::new(1024, "cases in a guard that is a disjunction on clocks");
/// A quantifier whose body is discrete becomes a loop instead.
pub const QUANTIFIER_COPIES: Limit = Limit::new(100_000, "copies of a quantifier's body");
/// All that templates, selects and quantifiers expand to, in a model or in one property.
pub const EXPANDED_TERMS: Limit = Limit::new(10_000_000, "terms after expansion");
pub const MALFORMED_QUERIES: Limit = Limit::new(1000, "queries with errors in one file");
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

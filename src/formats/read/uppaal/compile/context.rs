//! What the global declarations give every process.

use std::collections::HashMap;

use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Instance, Parameter, Template};
use crate::model::Expr;

/// What every process is compiled with.
#[derive(Default)]
pub struct Context<'s> {
    /// The offset of each line's end.
    pub line_ends: Vec<usize>,
    pub old_syntax: bool,
    pub makers: Vec<Instantiable<'s>>,
    /// The index of the latest maker with each name.
    pub names: HashMap<&'s str, usize>,
    pub before_update: Vec<Expr>,
    pub after_update: Vec<Expr>,
    pub after_update_span: Span,
}

/// Something that the `system` line can name.
#[derive(Clone, Copy)]
pub struct Instantiable<'s> {
    pub definition: Definition<'s>,
    pub parameters: &'s [Parameter],
    /// How many global names were declared before it.
    pub visible: usize,
}

#[derive(Clone, Copy)]
pub enum Definition<'s> {
    Template(&'s Template),
    /// Arguments for the maker with this index, which is an earlier one.
    Instance(&'s Instance, usize),
    Broken,
}

impl Context<'_> {
    pub fn line(&self, span: &Span) -> u32 {
        self.line_ends.partition_point(|&end| end < span.start) as u32 + 1
    }
}

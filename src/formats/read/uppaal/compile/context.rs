//! The templates, instantiations and update hooks that the global declarations define.

use std::collections::HashMap;

use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Instance, Parameter, Template};
use crate::model::Expr;

/// The global information that is needed to compile each process.
#[derive(Default)]
pub struct Context<'s> {
    /// The offset of each line's end.
    pub line_ends: Vec<usize>,
    pub old_syntax: bool,
    pub instantiables: Vec<Instantiable<'s>>,
    /// For each name, the index in `instantiables` of its latest definition.
    pub names: HashMap<&'s str, usize>,
    pub before_update: Vec<Expr>,
    pub after_update: Vec<Expr>,
    pub after_update_span: Span,
}

/// A template or an instantiation, which the `system` line can name.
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
    /// An instantiation of the earlier entry of `Context::makers` that has this index.
    Instance(&'s Instance, usize),
    Broken,
}

impl Context<'_> {
    pub fn line(&self, span: &Span) -> u32 {
        self.line_ends.partition_point(|&end| end < span.start) as u32 + 1
    }
}

//! Compiles syntax trees to `model` and `logic`: resolves names, checks types and folds constants.
//!
//! A template is compiled once for each process, and an edge once for each value of its `select`,
//! so parameters and selected values become constants. `passes` is the entry point for a model.
//!
//! A *cell* holds one integer, in the state, in the table of constants or in a call frame. A
//! *concrete* network is compiled for stochastic runs, with clocks as doubles; any other is
//! compiled for zones. `relevance` explains which variables are *optional*.
//!
//! These files define data, and each uses only those before it: `relevance`, `types`, `effects`,
//! `difference`, `value`, `scope` and `context`. The others add methods to `Compiler`.

mod assignment;
mod branch;
mod call;
mod clocks;
mod condition;
mod conditional;
mod context;
mod convert;
mod declaration;
mod difference;
mod edge;
mod effects;
mod expression;
mod function;
mod game;
mod guard;
mod hooks;
mod initialiser;
mod message;
mod names;
mod optional;
mod passes;
mod process;
mod purity;
mod real;
mod relevance;
mod scope;
mod steps;
mod system;
mod temporal;
#[cfg(test)]
mod tests;
mod time;
mod types;
mod typing;
mod value;

pub(super) use passes::model;
pub use relevance::{Key, Keys};
pub use scope::Scope;

use std::borrow::Cow;
use std::collections::HashSet;

use self::effects::Effects;
use self::function::Frame;
use self::passes::Plan;
use self::scope::Names;
use self::temporal::Logic;
use super::syntax::Token;
use crate::formats::read::limits::{self, Limit};
use crate::formats::read::{Override, Problem, Span};
use crate::memory;
use crate::model::{Expr, Network, ProcessId};

/// Compiling failed, and the compiler's `problems` say why.
#[derive(Debug)]
pub struct Failed;

pub type Compiled<T> = Result<T, Failed>;

pub struct Compiler<'c> {
    /// Borrowed, and never changed, while a property is compiled.
    network: Cow<'c, Network>,
    scope: Cow<'c, Scope>,
    /// How many of the global names were declared before the text being compiled.
    visible: usize,
    /// The scopes inside the global one, from the outermost.
    locals: Vec<Names>,
    process: Option<ProcessId>,
    frame: Frame,
    effects: Effects,
    plan: Plan,
    variables: Variables,
    /// The calls of `__ON_CONSTRUCT__` and `__ON_BEGIN__`.
    startup: [Vec<(Expr, Span)>; 2],
    /// Whether one of those calls draws a random number.
    startup_draws: bool,
    message_buffers: Vec<message::MessageBuffers>,
    overrides: Vec<Override>,
    /// The tokens of the property being compiled. A model has none, and its tests get no text.
    tokens: &'c [Token<'c>],
    logic: Logic,
    /// The code being compiled is never evaluated, like the `p` of `false && p`.
    dead: bool,
    in_invariant: bool,
    /// How many copies of the current expression the enclosing quantifiers make.
    copies: usize,
    work: usize,
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
    /// The input is valid for Uppaal, but outside what symbolic checking can decide.
    unsupported: bool,
}

/// The variables of the state, numbered in the order of their declarations.
#[derive(Default)]
struct Variables {
    count: usize,
    /// The variables that no code compiled so far assigns.
    unassigned: HashSet<usize>,
    /// The declarations of the clocks that have a rate.
    rated: Keys,
    /// The variables whose initial values are drawn anew for each stochastic run.
    drawn: HashSet<usize>,
    /// The initial value of each clock. It is in ticks, unless the network is concrete.
    clock_starts: Vec<f64>,
}

/// Adds a problem unless its span has one already, since a template is compiled once per process.
fn record(problems: &mut Vec<Problem>, problem: Problem) {
    let is_new = problems.iter().all(|known| known.span != problem.span);
    if is_new && problems.len() < limits::PROBLEMS {
        problems.push(problem);
    }
}

impl<'c> Compiler<'c> {
    fn new(network: Cow<'c, Network>, scope: Cow<'c, Scope>, tokens: &'c [Token<'c>]) -> Self {
        Self {
            network,
            scope,
            visible: usize::MAX,
            locals: Vec::new(),
            process: None,
            frame: Frame::default(),
            effects: Effects::default(),
            plan: Plan::default(),
            variables: Variables::default(),
            startup: Default::default(),
            startup_draws: false,
            message_buffers: Vec::new(),
            overrides: Vec::new(),
            warnings: Vec::new(),
            tokens,
            logic: Logic::default(),
            dead: false,
            in_invariant: false,
            copies: 1,
            work: 0,
            problems: Vec::new(),
            unsupported: false,
        }
    }

    /// A compiler for the formulas that were parsed from `tokens`.
    pub fn for_property(network: &'c Network, scope: &'c Scope, tokens: &'c [Token<'c>]) -> Self {
        Self::new(Cow::Borrowed(network), Cow::Borrowed(scope), tokens)
    }

    fn in_property(&self) -> bool {
        !self.tokens.is_empty()
    }

    /// Whether the only problem is that the input is outside the supported fragment.
    pub fn is_unsupported(&self) -> bool {
        self.unsupported && self.problems.len() == 1
    }

    pub fn into_problems(self) -> Vec<Problem> {
        self.problems
    }

    pub fn report(&mut self, problem: Problem) -> Failed {
        record(&mut self.problems, problem);
        Failed
    }

    fn warn(&mut self, span: &Span, message: impl Into<String>) {
        record(&mut self.warnings, Problem::new(span.clone(), message));
    }

    pub fn fail<T>(&mut self, span: &Span, message: impl Into<String>) -> Compiled<T> {
        Err(self.report(Problem::new(span.clone(), message)))
    }

    pub fn fail_with_help<T>(
        &mut self,
        span: &Span,
        message: impl Into<String>,
        help: impl Into<Option<String>>,
    ) -> Compiled<T> {
        Err(self.report(Problem::new(span.clone(), message).with_help(help)))
    }

    fn limit(&mut self, limit: Limit, count: usize, span: &Span) -> Compiled<()> {
        limit.check(count, span.clone()).map_err(|p| self.report(p))
    }

    /// Counts work against a limit, which bounds the expansion of templates and quantifiers.
    fn spend(&mut self, work: usize, span: &Span) -> Compiled<()> {
        if self.is_exhausted() {
            return Err(Failed);
        }
        self.work += work;
        memory::charge(work.min(limits::EXPANDED_TERMS.most) * size_of::<Expr>());
        self.limit(limits::EXPANDED_TERMS, self.work, span)
    }

    fn is_exhausted(&self) -> bool {
        self.work > limits::EXPANDED_TERMS.most || self.problems.len() >= limits::PROBLEMS
    }

    /// Runs `compile`, and puts a prefix such as "template P" before each of its errors.
    fn within<T>(
        &mut self,
        prefix: impl Fn() -> String,
        compile: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (known, refusals) = (self.problems.len(), self.scope.dependencies.refusals.len());
        let result = compile(self);
        for index in refusals..self.scope.dependencies.refusals.len() {
            let problem = &mut self.scope.to_mut().dependencies.refusals[index];
            problem.message = format!("{}: {}", prefix(), problem.message);
        }
        for problem in &mut self.problems[known..] {
            problem.message = format!("{}: {}", prefix(), problem.message);
        }
        result
    }

    /// Compiles every item, even after one has failed, so that each gets its errors.
    pub fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut compile: impl FnMut(&mut Self, I) -> Compiled<T>,
    ) -> Compiled<Vec<T>> {
        let mut results = Ok(Vec::new());
        for item in items {
            match (compile(self, item), &mut results) {
                (Ok(result), Ok(results)) => results.push(result),
                (Err(Failed), _) if self.is_exhausted() => return Err(Failed),
                _ => results = Err(Failed),
            }
        }
        results
    }
}

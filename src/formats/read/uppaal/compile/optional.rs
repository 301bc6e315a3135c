//! Records the dependencies that `relevance` analyses, and drops updates that assign only variables
//! that are left out. A construct that zones cannot express is recorded as a *refusal*, which
//! becomes an error only if the model or a property depends on it.

use super::relevance::{Flow, Key, Keys};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::Name;
use crate::formats::read::{Problem, Span};
use crate::model::Expr;

/// A non-constant placeholder for a value in code that is never run.
pub const NEVER_RUN: Expr = Expr::Local(0);

pub fn key_of(name: &Name) -> Key {
    Key::Declared(name.span.start)
}

impl Compiler<'_> {
    pub fn is_concrete(&self) -> bool {
        self.network.concrete.is_some()
    }

    pub(super) fn is_optional(&self, key: Key) -> bool {
        self.scope.dependencies.optional.contains(&key)
    }

    /// Marks a declaration as optional, and returns whether this pass keeps it.
    pub(super) fn declare_optional(&mut self, key: Key) -> bool {
        if !self.in_property() {
            self.scope.to_mut().dependencies.optional.insert(key);
        }
        !self.plan.left_out.contains(&key)
    }

    /// Runs `compile`, and returns the keys that its code uses instead of adding them to the uses
    /// of the enclosing code.
    pub(super) fn apart<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> (T, Keys) {
        let outer = std::mem::take(&mut self.effects.uses);
        let result = compile(self);
        (result, std::mem::replace(&mut self.effects.uses, outer))
    }

    /// Records that the current function needs `uses` only if one of `targets` is needed.
    pub(super) fn add_flow(&mut self, targets: Keys, uses: Keys) {
        let function = self.frame.function.as_ref().map(key_of);
        self.depend(function, targets, uses);
    }

    /// Records a `Flow`. In a property, `uses` are needed unconditionally.
    pub(super) fn depend(&mut self, function: Option<Key>, targets: Keys, uses: Keys) {
        let flow = Flow {
            function,
            targets,
            uses,
        };
        match self.in_property() {
            true => self.effects.uses.extend(flow.uses),
            false => self.scope.to_mut().dependencies.add(flow),
        }
    }

    /// Compiles a value for the optional variable `target`. Unless the value has side effects, what
    /// it uses is needed only if `target` is.
    pub(super) fn flowing_to<T>(&mut self, target: Key, compile: impl FnOnce(&mut Self) -> T) -> T {
        let writes = self.effects.writes;
        let (result, uses) = self.apart(compile);
        match self.effects.writes == writes {
            true => self.add_flow([target].into(), uses),
            false => self.effects.uses.extend(uses.into_iter().chain([target])),
        }
        result
    }

    /// Compiles an update or a statement. Returns empty code if it only assigns optional variables
    /// that are left out.
    pub(super) fn unless_left_out<T: Default>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<T> {
        let (observed, uses) = self.apart(|c| c.observe(compile));
        let (code, effects) = observed?;
        let targets = &effects.optional_state | &effects.optional_locals;
        if effects.acts || effects.acts_locally || targets.is_empty() || self.in_property() {
            self.effects.uses.extend(uses);
            return Ok(code);
        }
        let is_left_out = targets.iter().all(|key| self.plan.left_out.contains(key));
        self.add_flow(targets, uses);
        Ok(if is_left_out { T::default() } else { code })
    }

    /// Records a refusal, and returns a placeholder for the value. In a property it fails at once,
    /// and in dead code it records nothing.
    pub(super) fn refuse(&mut self, span: &Span, message: impl Into<String>) -> Compiled<Expr> {
        let problem = Problem::new(span.clone(), message);
        self.effects.reads_state = true;
        if self.dead {
            return Ok(NEVER_RUN);
        }
        if self.in_property() {
            self.unsupported = true;
            return Err(self.report(problem));
        }
        let key = Key::Refusal(span.start);
        self.effects.uses.insert(key);
        let refusals = &mut self.scope.to_mut().dependencies.refusals;
        refusals.entry(key).or_insert(problem);
        Ok(NEVER_RUN)
    }

    pub(super) fn beyond_symbolic(&mut self, span: &Span, what: &str) -> Compiled<Expr> {
        self.refuse(
            span,
            format!("{what} are not supported where they decide anything"),
        )
    }

    /// Returns the keys that the formulas compiled so far use, if the network lacks something that
    /// they need, and otherwise no keys. The model must then be compiled again with these keys, and
    /// the formulas after it.
    pub fn lacking(&self) -> Keys {
        let (uses, scale) = (&self.effects.uses, self.network.time_scale.0);
        let is_lacking = |key: Key| match key {
            Key::Declared(_) => self.scope.left_out.contains(&key),
            Key::Refusal(_) => true,
            Key::Shape => false,
            Key::Concrete => !self.is_concrete(),
            Key::Game => self.scope.has_branchpoints && !self.scope.is_game,
            Key::Fraction(denominator) => scale % denominator != 0,
        };
        let needed = || self.scope.dependencies.closure(uses.iter().copied());
        match !uses.is_empty() && needed().into_iter().any(is_lacking) {
            true => uses.clone(),
            false => Keys::new(),
        }
    }
}

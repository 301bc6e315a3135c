//! Notes what each piece of code depends on, and drops the code that nothing depends on.

use super::relevance::{Flow, Key, Keys};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::Name;
use crate::formats::read::{Problem, Span};
use crate::model::Expr;

/// Stands for a value that is not constant, in code that is never run.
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

    /// Makes a declaration optional, and tells whether it is kept.
    pub(super) fn declare_optional(&mut self, key: Key) -> bool {
        if !self.in_property() {
            self.scope.to_mut().dependencies.optional.insert(key);
        }
        !self.plan.left_out.contains(&key)
    }

    /// Runs `compile`, and keeps what its code depends on apart from what the code round it does.
    pub(super) fn apart<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> (T, Keys) {
        let outer = std::mem::take(&mut self.effects.uses);
        let result = compile(self);
        (result, std::mem::replace(&mut self.effects.uses, outer))
    }

    /// Notes that code of the current function depends on `uses` only for the sake of `targets`.
    pub(super) fn add_flow(&mut self, targets: Keys, uses: Keys) {
        let function = self.frame.function.as_ref().map(key_of);
        self.depend(Flow {
            function,
            targets,
            uses,
        });
    }

    pub(super) fn depend(&mut self, flow: Flow) {
        match self.in_property() {
            true => self.effects.uses.extend(flow.uses),
            false => self.scope.to_mut().dependencies.add(flow),
        }
    }

    /// Compiles the value that an optional variable is given.
    pub(super) fn flowing_to<T>(&mut self, target: Key, compile: impl FnOnce(&mut Self) -> T) -> T {
        let writes = self.effects.writes;
        let (result, uses) = self.apart(compile);
        match self.effects.writes == writes {
            true => self.add_flow([target].into(), uses),
            false => self.effects.uses.extend(uses.into_iter().chain([target])),
        }
        result
    }

    /// Compiles an update or a statement. Gives nothing if it only assigns what is left out.
    pub(super) fn unless_idle<T: Default>(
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
        let is_idle = targets.iter().all(|key| self.plan.left_out.contains(key));
        self.add_flow(targets, uses);
        Ok(if is_idle { T::default() } else { code })
    }

    /// Refuses what cannot be checked symbolically, if anything turns out to depend on it.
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

    /// What the formulas compiled so far depend on, if the network lacks any of it. They must then
    /// be compiled again, for a network that was read with these parts.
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

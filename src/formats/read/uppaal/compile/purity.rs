//! Tracks the `Effects` of code while it is compiled, to check that guards and properties have no
//! side effects and to evaluate constant expressions.

use super::effects::{Effects, Root};
use super::relevance::{Key, Keys};
use super::value::Lvalue;
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::Node;
use crate::model::{self, Expr};
use crate::semantics;

impl Compiler<'_> {
    /// Runs `compile`, and also returns the effects of the code that it made.
    pub(super) fn observe<T>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<(T, Effects)> {
        let outer = std::mem::take(&mut self.effects);
        let result = compile(self);
        let inner = std::mem::replace(&mut self.effects, outer);
        self.effects.add(&inner);
        Ok((result?, inner))
    }

    pub(super) fn note_use(&mut self, lvalue: &Lvalue) {
        for root in &lvalue.roots {
            match *root {
                Root::State(variable) => {
                    self.effects.reads_state = true;
                    let is_drawn = |(number, _)| self.variables.drawn.contains(&number);
                    self.effects.draws |= variable.is_some_and(is_drawn);
                    let key = root.key().filter(|&key| self.is_optional(key));
                    self.effects.uses.extend(key);
                }
                Root::Reference(_, cell) | Root::Frame(cell) => {
                    let lowest = self.effects.lowest_cell.get_or_insert(cell);
                    *lowest = cell.min(*lowest);
                }
                Root::Folded | Root::Constant => {}
            }
        }
    }

    pub(super) fn note_write(&mut self, lvalue: &Lvalue, span: &Span) -> Compiled<()> {
        if !lvalue.writable {
            return self.fail(span, format!("`{}` is constant here", lvalue.name));
        }
        self.effects.writes += 1;
        for root in &lvalue.roots {
            let variable = root.key().filter(|&key| self.is_optional(key));
            let optional = variable
                .map(|key| Keys::from([key]))
                .or_else(|| lvalue.ty.doubles());
            let effects = &mut self.effects;
            effects.uses.extend(optional.iter().flatten());
            match (optional, root) {
                (Some(keys), Root::State(..)) => effects.optional_state.extend(keys),
                (Some(keys), _) => effects.optional_locals.extend(keys),
                (None, Root::State(..)) => effects.acts = true,
                (None, _) => effects.acts_locally = true,
            }
            match *root {
                Root::State(variable) => {
                    if let Some((variable, _)) = variable {
                        self.variables.unassigned.remove(&variable);
                    }
                    self.effects.writes_state = true;
                }
                Root::Reference(parameter, _) => self.effects.write_parameter(parameter),
                Root::Frame(_) => {}
                Root::Folded | Root::Constant => {
                    let name = &lvalue.name;
                    let message = format!("the model never assigns `{name}`, so it is a constant");
                    return self.fail(span, message);
                }
            }
        }
        Ok(())
    }

    /// Runs `compile`, and fails if its code has side effects. `what` names the code in the error.
    pub(super) fn pure<T>(
        &mut self,
        what: &str,
        span: &Span,
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<T> {
        match self.observe(compile)? {
            (result, Effects { writes: 0, .. }) => Ok(result),
            _ => {
                let help =
                    "to compare, write `==`; a function called here may assign only its locals";
                let message = format!("{what} must be free of side effects");
                self.fail_with_help(span, message, help.to_owned())
            }
        }
    }

    /// Runs `compile`, and also returns whether its code is *closed*: it has no side effects, and
    /// has the same result in every state.
    pub(super) fn closed<T>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<(T, bool)> {
        let outside = self.frame.used;
        let (result, effects) = self.observe(compile)?;
        let own_cells = effects.lowest_cell.is_none_or(|cell| cell >= outside);
        let fits = self.frame.size <= model::TOP_FRAME || effects.lowest_cell.is_none();
        let is_closed = !effects.reads_state && effects.writes == 0 && own_cells && fits;
        Ok((result, is_closed))
    }

    /// The value of a closed expression.
    pub(super) fn evaluate(&mut self, expr: &Expr, span: &Span) -> Compiled<i32> {
        match expr.constant() {
            Some(value) => Ok(value),
            None => semantics::eval_constant(&self.network, expr).or_else(|fault| {
                // A failing evaluation may be slow, so a few of them use up the limit on work.
                self.work += crate::formats::read::limits::EXPANDED_TERMS.most / 4;
                self.fail(span, format!("this constant has no value: {fault}"))
            }),
        }
    }

    pub(super) fn not_constant<T>(&mut self, span: &Span) -> Compiled<T> {
        let help = "it may use only what is declared `const`".to_owned();
        self.fail_with_help(span, "this must be a constant", help)
    }

    pub(super) fn constant(&mut self, node: &Node) -> Compiled<i32> {
        let (closed, uses) = self.apart(|c| c.closed(|c| c.integer(node)));
        self.depend(None, [Key::Shape].into(), uses);
        match closed? {
            (expr, true) => self.evaluate(&expr, &node.span),
            (Expr::Const(value), false) => Ok(value),
            _ => self.not_constant(&node.span),
        }
    }
}

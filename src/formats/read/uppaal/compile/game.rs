//! Compiles the objective of a game, and the deadline of `control_t*`.

use super::relevance::Key;
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{Form, Node, Path, Temporal};
use crate::logic::{Coverage, Deadline, Formula, Game, Objective, Remaining};
use crate::model::Expr;

/// The operator of `node`, if it is a path formula with the given quantifier and no time bound.
fn quantified(node: &Node, is_universal: bool) -> Option<&Path> {
    match node.temporal()? {
        Temporal::Path {
            universal,
            path,
            within,
        } if within.is_empty() && *universal == is_universal => Some(path),
        _ => None,
    }
}

fn eventually(node: &Node) -> Option<&Node> {
    match quantified(node, true)? {
        Path::Eventually(goal) => Some(goal),
        _ => None,
    }
}

impl Compiler<'_> {
    pub fn game(&mut self, node: &Node) -> Compiled<Game> {
        self.needs_game();
        let one = std::slice::from_ref;
        // Uppaal's manual writes `control: E<> q` for reaching `q` whatever the environment does.
        let reaches = quantified(node, false).filter(|path| matches!(path, Path::Eventually(_)));
        let (objective, along, goal) = match quantified(node, true).or(reaches) {
            Some(Path::Eventually(goal)) => (Objective::Reach, &[][..], Some(goal)),
            Some(Path::Until(along, goal)) => (Objective::Reach, one(along), Some(goal)),
            Some(Path::WeakUntil(along, goal)) => (Objective::Stay, one(along), Some(goal)),
            Some(Path::Always(body)) => {
                let parts = match &body.form {
                    Form::And(parts) => &parts[..],
                    _ => one(body),
                };
                let last = parts.split_last();
                match last.and_then(|(last, along)| Some((along, eventually(last)?))) {
                    Some((along, goal)) => (Objective::Recur, along, Some(goal)),
                    None => (Objective::Stay, one(body), None),
                }
            }
            None => {
                let help = "write `A<> q`, `A[] p`, `A[p U q]`, `A[p W q]` or `A[] (p && A<> q)`; a deadline is a clock constraint in `q`";
                let message = "this is no objective of a game";
                return self.fail_with_help(&node.span, message, help.to_owned());
            }
        };
        let along = Formula::And(self.each(along, Self::formula)?);
        let goal = goal.map_or(Ok(Formula::Const(false)), |goal| self.formula(goal))?;
        Ok(Game {
            objective,
            along,
            goal,
            coverage: Coverage::Start,
        })
    }

    /// Compiles the arguments of `control_t*(u, g)`. Where `g` is left out, it is 0.
    pub fn deadline(&mut self, limit: &Node, remaining: Option<&Node>) -> Compiled<Deadline> {
        let limit = self.pure("a property", &limit.span, |c| match c.value(limit)? {
            value if value.has_clock() => {
                c.fail(&limit.span, "the time limit of a game cannot read a clock")
            }
            value => c.ticks(value, &limit.span),
        })?;
        let always = Formula::Const(true);
        let remaining = match remaining {
            Some(node) => self.remaining(node, always)?,
            None => vec![Remaining {
                condition: always,
                ticks: Expr::Const(0),
                clock: Expr::Const(0),
            }],
        };
        Ok(Deadline { limit, remaining })
    }

    /// Compiles the `g` of `control_t*(u, g)` into one case for each branch of its `?:` operators,
    /// whose tests may read clocks. Each case includes `condition`.
    fn remaining(&mut self, node: &Node, condition: Formula) -> Compiled<Vec<Remaining>> {
        let span = &node.span;
        if let Form::Conditional(parts) = &node.form {
            let test = self.state_formula("the time that remains", &parts[0])?;
            let fails = Formula::Not(Box::new(test.clone()));
            let otherwise = Formula::And(vec![condition.clone(), fails]);
            let mut cases = self.remaining(&parts[1], Formula::And(vec![condition, test]))?;
            cases.extend(self.remaining(&parts[2], otherwise)?);
            return Ok(cases);
        }
        let time = self.pure("a property", span, |c| {
            let value = c.value(node)?;
            c.difference(value, span)
        })?;
        if time.plus.is_some() {
            let message =
                "the time that remains can subtract a clock, as in `5 - x`, but not add one";
            return self.fail(span, message);
        }
        Ok(vec![Remaining {
            condition,
            ticks: time.offset,
            clock: time.minus.unwrap_or(Expr::Const(0)),
        }])
    }

    /// Notes that the property is about a game, or about play under a strategy.
    pub fn needs_game(&mut self) {
        self.effects.uses.insert(Key::Game);
    }
}

//! The objective of a game.

use super::relevance::Key;
use super::{Compiled, Compiler};
use crate::logic::{Formula, Game, Objective};
use crate::read::uppaal::syntax::{Form, Node, Path, Temporal};

/// The operator of `A...` with no time bound.
fn universal(node: &Node) -> Option<&Path> {
    match &node.form {
        Form::Temporal(temporal) => match &**temporal {
            Temporal::Path {
                universal: true,
                path,
                within,
            } if within.is_empty() => Some(path),
            _ => None,
        },
        _ => None,
    }
}

fn eventually(node: &Node) -> Option<&Node> {
    match universal(node)? {
        Path::Eventually(goal) => Some(goal),
        _ => None,
    }
}

impl Compiler<'_> {
    pub fn game(&mut self, node: &Node) -> Compiled<Game> {
        self.needs_game();
        let one = std::slice::from_ref;
        let (objective, along, goal) = match universal(node) {
            Some(Path::Eventually(goal)) => (Objective::Reach, &[][..], Some(goal)),
            Some(Path::Until(along, goal)) => (Objective::Reach, one(along), Some(goal)),
            Some(Path::WeakUntil(along, goal)) => (Objective::Stay, one(along), Some(goal)),
            Some(Path::Always(body)) => {
                let parts = match &body.form {
                    Form::And(parts) => &parts[..],
                    _ => one(body),
                };
                match parts
                    .split_last()
                    .and_then(|(last, along)| Some((along, eventually(last)?)))
                {
                    Some((along, goal)) => (Objective::Recur, along, Some(goal)),
                    None => (Objective::Stay, one(body), None),
                }
            }
            None => {
                let help = "write `A<> q`, `A[] p`, `A[p U q]`, `A[p W q]` or `A[] (p && A<> q)`; a deadline is a clock constraint in `q`";
                return self.fail_with_help(
                    &node.span,
                    "this is no objective of a game",
                    help.to_owned(),
                );
            }
        };
        let along = Formula::And(self.each(along, Self::formula)?);
        let goal = goal.map_or(Ok(Formula::Const(false)), |goal| self.formula(goal))?;
        Ok(Game {
            objective,
            along,
            goal,
            is_whole: false,
        })
    }

    /// Notes that the property is about a game, or about play under a strategy.
    pub fn needs_game(&mut self) {
        self.effects.uses.insert(Key::Game);
    }
}

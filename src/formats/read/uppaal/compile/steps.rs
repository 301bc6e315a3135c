//! Compiles the sets of steps in `<a>`, `[a]` and fairness declarations. A set is given by
//! channels, events, processes, edges or a player of a game.

use super::relevance::Key;
use super::scope::{Entity, choice_count};
use super::value::Value;
use super::{Compiled, Compiler};
use crate::formats::read::did_you_mean;
use crate::formats::read::uppaal::syntax::{Form, Name, Node, Steps};
use crate::logic::{ActionSet, Player, Written};
use crate::model::{ActionId, EdgeId, Expr, ProcessId};

impl Compiler<'_> {
    pub fn steps(&mut self, steps: &Steps) -> Compiled<Written<ActionSet>> {
        self.note_operator();
        if steps.items.is_empty() {
            return Ok(Written::any());
        }
        let (first, target) = &steps.items[0];
        let player = match (&first.form, target) {
            (Form::Name(name, _), None) if !self.scope.declares(name) => {
                [Player::Controller, Player::Environment]
                    .into_iter()
                    .find(|player| player.to_string() == *name)
            }
            _ => None,
        };
        let items = &steps.items[usize::from(player.is_some())..];
        if let Some(player) = player {
            self.effects.uses.insert(Key::Game);
            match (items.is_empty(), steps.negated, player) {
                (true, false, _) => return Ok(Written::of(player)),
                (true, true, Player::Controller) => return Ok(Written::of(Player::Environment)),
                (true, true, Player::Environment) => return Ok(Written::of(Player::Controller)),
                (false, true, _) => {
                    let message = "a list that starts with a player cannot be negated";
                    return self.fail(&first.span, message);
                }
                (false, false, _) => {}
            }
        }
        let mut set = ActionSet {
            negated: steps.negated,
            player,
            ..ActionSet::default()
        };
        self.each(items, |c, (node, target)| match target {
            Some(target) => c.edges(node, target).map(|edges| set.edges.extend(edges)),
            None => c.add_steps(node, &mut set),
        })?;
        set.actions.sort_unstable();
        set.actions.dedup();
        set.processes.sort_unstable();
        set.processes.dedup();
        set.edges.sort_unstable();
        set.edges.dedup();
        Ok(Written {
            value: set,
            text: self.text(&steps.tokens),
        })
    }

    fn add_steps(&mut self, node: &Node, set: &mut ActionSet) -> Compiled<()> {
        let name = node.dotted_name().unwrap_or_default();
        if let Some(event) = self.scope.events.get(&name) {
            set.actions.push(*event);
        } else if self.is_family(&name) {
            let family = &self.scope.families[&name];
            let (first, count) = (family.first.index(), choice_count(&family.parameters));
            set.processes
                .extend((first..first + count).map(ProcessId::new));
        } else if let Form::Call(..) = node.form {
            match self.value(node)? {
                Value::Process(process) => set.processes.push(process),
                other => return self.mismatch("a channel or a process", &other, &node.span),
            }
        } else {
            set.actions.extend(self.channels(node)?.map(ActionId::new));
        }
        Ok(())
    }

    /// The edges of `P.source -> target`.
    fn edges(&mut self, source: &Node, target: &Name) -> Compiled<Vec<EdgeId>> {
        let located = match (&source.form, self.value(source)?) {
            (Form::Member(..), Value::Number(Expr::Is(slot, from), _)) => {
                let mut processes = self.network.processes.iter();
                processes.position(|own| own.slot == slot).zip(Some(from))
            }
            _ => None,
        };
        let Some((process, from)) = located else {
            return self.fail(
                &source.span,
                "an edge starts at a location, as in `P.idle -> busy`",
            );
        };
        let (process, name) = (ProcessId::new(process), &target.text);
        let Some(&Entity::Test(Expr::Is(_, to))) = self.scope.members[process.index()].get(name)
        else {
            let process = self.network.process(process);
            let help = did_you_mean(name, process.locations.iter().map(|l| l.name.as_str()));
            let message = format!("`{}` has no location `{name}`", process.name);
            return self.fail_with_help(&target.span, message, help);
        };
        self.spend(self.network.edges.len() / 64, &source.span)?;
        let edges = self.network.edges.iter().enumerate();
        let wanted = (process, from as u32, to as u32);
        let edges =
            edges.filter(|(_, edge)| (edge.process, edge.source.0, edge.target.0) == wanted);
        let edges: Vec<_> = edges.map(|(index, _)| EdgeId::new(index)).collect();
        if edges.is_empty() {
            let span = source.span.start..target.span.end;
            return self.fail(&span, "the model has no such edge");
        }
        Ok(edges)
    }
}

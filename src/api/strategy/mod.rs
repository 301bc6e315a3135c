//! Gives the strategy of a game's verdict, and keeps the strategies that queries name, save and load.

mod file;
mod named;
mod synthesis;

use std::io::{self, Write};
use std::sync::Arc;

pub(super) use file::locate;
pub(super) use named::{Definition, Definitions};

use super::{Explained, Model, Unexplained};
use crate::engine::runtime::{Keep, Verdict};
use crate::logic::{self, Player, Synthesis, Zones};
use crate::proof::Names;
use crate::semantics::Machine;
use crate::zone::{Kernel, Space, Zone};

/// A strategy says what a player must do in each state and zone to win a game. It prints as rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Strategy {
    model: Model,
    data: Arc<logic::Strategy>,
}

impl Explained {
    /// Gives the controller's strategy if `control: ...`, `E<> control: ...` or `control_t*: ...` holds,
    /// and the environment's counter-strategy if `control: ...` fails.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/crossing.xta")?;
    /// let explained = model.explain(&model.property("control: A[] inside <= 1")?, &Options::default());
    /// let strategy = explained.strategy()?;
    /// assert!(strategy.is_controllers() && strategy.to_string().contains("take"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn strategy(&self) -> Result<Strategy, Unexplained> {
        let (verdict, stated) = (self.outcome.verdict, &self.property.stated);
        let synthesis = stated.query.question.synthesis();
        let is_plain = stated.role.under[0].is_none() || verdict == Verdict::Fails;
        let data = match (synthesis, verdict) {
            (Some(Synthesis::Control(game)), Verdict::Holds | Verdict::Fails) if is_plain => {
                let machine = Machine::new(&self.model.document.network);
                let evidence = self.claims(&machine, Keep::Plain)?;
                let data = crate::engine::evidence::derive::strategy(
                    &machine,
                    &evidence,
                    game.objective,
                    false,
                    None,
                );
                Arc::new(data.ok_or(Unexplained::NoEvidence)?)
            }
            (Some(_), Verdict::Holds) => {
                // The least time of `control_t*` is all that its strategy needs from the first check.
                let is_timed = matches!(synthesis, Some(Synthesis::Fastest(..)));
                let solved = is_timed.then(|| self.outcome.clone());
                let made = self.model.make(&self.property, solved, &self.options);
                made.map_err(|(verdict, why)| match verdict {
                    Verdict::Unknown => Unexplained::Interrupted,
                    _ => Unexplained::Failed(why),
                })?
            }
            _ => return Err(Unexplained::NoEvidence),
        };
        Ok(Strategy {
            model: self.model.clone(),
            data,
        })
    }
}

impl Strategy {
    /// Whether this is the controller's strategy, and not the environment's counter-strategy.
    pub fn is_controllers(&self) -> bool {
        self.data.player == Player::Controller
    }

    /// Writes the JSON that `loadStrategy` reads.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        file::write(&self.data, self.model.identity(), out)
    }
}

impl std::fmt::Display for Strategy {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let machine = Machine::new(&self.model.document.network);
        let network = machine.network;
        // A cooperative strategy has a second table of rules, for the states that it does not win yet.
        let tables = 1 + usize::from(self.data.binds_on_entry);
        writeln!(f, "strategy of the {}:", self.data.player)?;
        for (index, own) in self.data.chain().enumerate() {
            // A strategy that was made for another query may be about other variables.
            let is_printable = own
                .slots
                .iter()
                .eq(network.slots.iter().map(|slot| &slot.name))
                && own.clocks.starts_with(&network.clocks)
                && own.ticks == network.time_scale.0;
            if index >= tables || !is_printable {
                return writeln!(f, "it also keeps to a strategy that it was made under");
            } else if index > 0 {
                writeln!(f, "until it wins, and with the environment's help:")?;
            }
            print_rules(f, &machine, own)?;
        }
        Ok(())
    }
}

fn print_rules(
    f: &mut std::fmt::Formatter,
    machine: &Machine,
    strategy: &logic::Strategy,
) -> std::fmt::Result {
    let names = Names::new(machine, &strategy.clocks[machine.network.clocks.len()..]);
    let space = Space::new(strategy.clocks.len(), Kernel::Portable);
    let show = |zones: &Zones| {
        let zones = (zones.iter()).filter_map(|zone| Zone::universe(space).restricted(zone));
        names.union(&zones.collect::<Vec<_>>())
    };
    let takes = (strategy.moves.iter()).map(|step| format!("take {}", step.name(machine.network)));
    let takes: Vec<_> = takes.collect();
    for (values, rules) in &strategy.states {
        let state = machine.layout.pack(values.iter().copied());
        writeln!(f, "in {}", names.state(&state))?;
        let taken = (rules.take.iter()).map(|(&index, zones)| (zones, takes[index].as_str()));
        let others = [(&rules.goal, "the goal is met"), (&rules.wait, "wait")];
        for (zones, what) in others.into_iter().chain(taken) {
            match &zones[..] {
                [] => {}
                [all] if all.is_empty() => writeln!(f, "  {what}")?,
                _ => writeln!(f, "  where {}: {what}", show(zones))?,
            }
        }
    }
    Ok(())
}

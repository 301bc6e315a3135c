//! A network as an Uppaal `.xta` file.

use super::{Printer, join, unless_empty};
use crate::syntax::*;

impl Printer<'_> {
    pub(super) fn uppaal(&self) -> String {
        match self.network.scalar {
            Some(storage) => self.scalar_system(storage),
            None => self.plain_system(),
        }
    }

    fn plain_system(&self) -> String {
        let network = self.network;
        let mut text = format!(
            "clock {};\n",
            join(1..=network.clocks, ", ", |x| self.clock(x))
        );
        text += &join(0..network.variables.len(), "", |v| self.declaration(v));
        text += &self.channels();
        let mut system = String::new();
        for (p, process) in network.processes.iter().enumerate() {
            text += &format!("process P{p}() {{\n{}}}\n", self.body(process));
            system += match p {
                0 => "",
                _ if network.processes[p - 1].priority < process.priority => " < ",
                _ => ", ",
            };
            system += &self.process(p);
        }
        text + &format!("system {system};\n")
    }

    fn scalar_system(&self, storage: Storage) -> String {
        let network = self.network;
        let size = network.processes.len();
        let mut text = match network.has_plain_ids {
            true => format!("typedef int[0,{}] id_t;\n", size - 1),
            false => format!("typedef scalar[{size}] id_t;\n"),
        };
        text += "id_t owner;\n";
        text += &self.declaration(0);
        text += &join(size + 1..=network.clocks, "", |x| format!("clock x{x};\n"));
        text += &self.channels();
        let largest = network.variables[FLAG].largest;
        let (global, local) = match storage {
            Storage::Arrays => (
                format!("clock x[id_t];\nint[0,{largest}] flag[id_t];\n"),
                String::new(),
            ),
            Storage::Local => (
                String::new(),
                format!("  clock x;\n  int[0,{largest}] flag;\n"),
            ),
        };
        let body = self.body(&network.processes[0]);
        text + &format!("{global}process P(const id_t id) {{\n{local}{body}}}\nsystem P;\n")
    }

    fn declaration(&self, variable: usize) -> String {
        let Variable { largest, initial } = self.network.variables[variable];
        format!(
            "int[0,{largest}] {} = {initial};\n",
            self.variable(variable)
        )
    }

    fn channels(&self) -> String {
        let channels = &self.network.channels;
        let mut text = join(channels.iter().enumerate(), "", |(c, channel)| {
            let urgent = if channel.urgent { "urgent " } else { "" };
            let broadcast = if channel.broadcast { "broadcast " } else { "" };
            format!("{urgent}{broadcast}chan c{c};\n")
        });
        let ranked = channels
            .iter()
            .enumerate()
            .filter(|(_, channel)| channel.priority != 0);
        let mut levels = std::collections::BTreeMap::from([(0, vec!["default".to_owned()])]);
        for (c, channel) in ranked {
            levels
                .entry(channel.priority)
                .or_default()
                .push(format!("c{c}"));
        }
        if levels.len() > 1 {
            text += &format!(
                "chan priority {};\n",
                join(levels.values(), " < ", |level| level.join(", "))
            );
        }
        text
    }

    fn body(&self, process: &Process) -> String {
        let locations = || process.locations.iter().enumerate();
        let states = join(locations(), ", ", |(l, location)| {
            let mut invariant = self.conjuncts(&location.invariant);
            for (test, constraint) in &location.conditional {
                invariant.push(format!(
                    "({} imply {})",
                    self.test(test),
                    self.constraint(constraint)
                ));
            }
            format!("l{l}{}", unless_empty(" { ", &invariant.join(" && "), " }"))
        });
        let marked = |opening, urgency| {
            let chosen = locations().filter(|(_, location)| location.urgency == urgency);
            unless_empty(
                opening,
                &join(chosen, ", ", |(l, _)| format!("l{l}")),
                ";\n",
            )
        };
        let committed = marked("  commit ", Urgency::Committed);
        let urgent = marked("  urgent ", Urgency::Urgent);
        let edges = join(&process.edges, ",\n    ", |edge| self.transition(edge));
        let edges = unless_empty("  trans\n    ", &edges, ";\n");
        format!("  state {states};\n{committed}{urgent}  init l0;\n{edges}")
    }

    fn transition(&self, edge: &Edge) -> String {
        let guard = unless_empty("guard ", &self.conjuncts(&edge.guard).join(" && "), "; ");
        let sync = match edge.sync {
            Sync::Send(channel) => format!("sync c{channel}!; "),
            Sync::Receive(channel) => format!("sync c{channel}?; "),
            Sync::Internal | Sync::Event(_) => String::new(),
        };
        let updates = unless_empty(
            "assign ",
            &join(&edge.updates, ", ", |u| self.update(u)),
            "; ",
        );
        let arrow = if edge.is_uncontrollable { "-u->" } else { "->" };
        format!(
            "l{} {arrow} l{} {{ {guard}{sync}{updates}}}",
            edge.source, edge.target
        )
    }
}

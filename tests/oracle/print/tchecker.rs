//! A network as a TChecker `.tck` file.

use super::{Printer, join, unless_empty};
use crate::syntax::*;

impl Printer<'_> {
    pub(super) fn tchecker(&self) -> String {
        let network = self.network;
        let mut text = "system:random\nevent:tau\n".to_owned();
        text += &join(0..network.channels.len(), "", |c| format!("event:c{c}\n"));
        text += &join(1..=network.clocks, "", |x| format!("clock:1:x{x}\n"));
        for (v, Variable { largest, initial }) in network.variables.iter().enumerate() {
            text += &format!("int:1:0:{largest}:{initial}:p{v}\n");
        }
        for (p, process) in network.processes.iter().enumerate() {
            text += &format!("process:P{p}\n");
            for (l, location) in process.locations.iter().enumerate() {
                let attributes = self.location_attributes(location, l == 0);
                text += &format!("location:P{p}:l{l}{{{attributes}}}\n");
            }
            for edge @ Edge { source, target, .. } in &process.edges {
                let event = edge
                    .sync
                    .channel()
                    .map_or("tau".into(), |c| format!("c{c}"));
                let attributes = attributes([
                    unless_empty("provided: ", &self.conjuncts(&edge.guard).join(" && "), ""),
                    unless_empty("do: ", &join(&edge.updates, "; ", |u| self.update(u)), ""),
                ]);
                text += &format!("edge:P{p}:l{source}:l{target}:{event}{{{attributes}}}\n");
            }
        }
        for vector in &network.vectors {
            let parts = join(vector, ":", |part| {
                format!(
                    "P{}@c{}{}",
                    part.process,
                    part.event,
                    if part.weak { "?" } else { "" }
                )
            });
            text += &format!("sync:{parts}\n");
        }
        text
    }

    fn location_attributes(&self, location: &Location, first: bool) -> String {
        let initial = if first || location.also_initial {
            "initial:"
        } else {
            ""
        };
        let urgency = match location.urgency {
            Urgency::Normal => "",
            Urgency::Urgent => "urgent:",
            Urgency::Committed => "committed:",
        };
        let invariant = self.conjuncts(&location.invariant).join(" && ");
        attributes([
            initial.into(),
            urgency.into(),
            unless_empty("invariant: ", &invariant, ""),
        ])
    }
}

fn attributes(all: impl IntoIterator<Item = String>) -> String {
    join(
        all.into_iter().filter(|attribute| !attribute.is_empty()),
        " : ",
        |attribute| attribute,
    )
}

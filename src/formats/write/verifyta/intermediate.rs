//! Writes Uppaal's intermediate format (`.if`), which gives names to the numbers in an `.xtr`
//! trace. Its section of instructions is left empty.

use indexmap::IndexSet;

use super::{Listing, or};
use crate::model::{LocationId, Urgency};

impl Listing<'_> {
    /// The text of the `.if` file, with the warnings as comments.
    pub fn intermediate(&self, warnings: &[String]) -> String {
        let mut cells: Vec<_> = (self.clocks().enumerate())
            .map(|(number, name)| format!("clock:{number}:{name}"))
            .collect();
        for (number, (slot, _)) in self.numbering.variables.iter().enumerate() {
            let (range, initial, name) = (slot.range, slot.initial, &slot.name);
            cells.push(format!(
                "var:{}:{}:{initial}:{number}:{name}",
                range.min, range.max
            ));
        }
        let mut texts = IndexSet::<String>::new();
        let mut address = |label: &str, neutral| texts.insert_full(or(label, neutral).into()).0;
        let (mut processes, mut locations, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for (at, process) in self.network.processes.iter().enumerate() {
            let first = cells.len();
            let cell = |id: LocationId| first + id.index();
            let initial = process.initial.first().copied().map_or(first, cell);
            processes.push(format!("{at}:{initial}:{}", process.name));
            for (own, location) in process.locations.iter().enumerate() {
                let flag = match location.urgency {
                    Urgency::Normal => "",
                    Urgency::Urgent => "urgent",
                    Urgency::Committed => "committed",
                };
                let invariant = address(&self.invariant(process, own), "1");
                locations.push(format!("{}:{at}:{invariant}", cells.len()));
                cells.push(format!("location:{flag}:{}", location.name));
            }
            for edge in &self.numbering.edges[at] {
                // A missing edge is written as one that is never enabled, to keep the numbering.
                let never = || (initial, initial, ["0", "", ""].map(String::from));
                let edge = edge.map(|id| self.network.edge(id));
                let (source, target, [guard, sync, update]) =
                    edge.map_or_else(never, |e| (cell(e.source), cell(e.target), self.labels(e)));
                let guard = address(&guard, "1");
                let sync = address(&sync, "0");
                let update = address(&update, "1");
                edges.push(format!("{at}:{source}:{target}:{guard}:{sync}:{update}"));
            }
        }
        let comments = warnings.iter().flat_map(|text| text.lines());
        let comments = comments.map(|line| format!("# warning: {line}"));
        let cells = (0..).zip(&cells).map(|(at, cell)| format!("{at}:{cell}"));
        let texts = (0..).zip(&texts).map(|(at, text)| format!("{at}:::{text}"));
        let sections = [
            ("layout", comments.chain(cells).collect()),
            ("instructions", Vec::new()),
            ("processes", processes),
            ("locations", locations),
            ("edges", edges),
            ("expressions", texts.collect()),
        ];
        let section = |(name, lines): (&str, Vec<String>)| {
            lines
                .iter()
                .fold(format!("{name}\n"), |text, line| text + line + "\n")
        };
        sections.map(section).join("\n")
    }
}

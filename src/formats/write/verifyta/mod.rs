//! The files that Uppaal's `verifyta` writes: the compiled model, and traces that go with it.

mod intermediate;
mod trace_xml;
mod xtr;

pub use xtr::xtr;

use ahash::HashMap;

use super::names::Names;
use super::picture::arrow;
use super::printer::Printer;
use crate::model::diagram::Diagram;
use crate::model::{Edge, Network, Process};
use crate::proof::Numbering;

/// A network with the numbers and the labels that these files give it.
pub struct Listing<'a> {
    network: &'a Network,
    numbering: &'a Numbering,
    templates: HashMap<&'a str, &'a Diagram>,
    /// For a model without templates, whose labels are printed from the network.
    flat: Option<Names>,
}

impl<'a> Listing<'a> {
    pub fn new(network: &'a Network, numbering: &'a Numbering, templates: &'a [Diagram]) -> Self {
        Self {
            network,
            numbering,
            templates: templates.iter().map(|t| (t.name.as_str(), t)).collect(),
            flat: templates.is_empty().then(|| Names::of(network)),
        }
    }

    /// The names of the reference clock, of the time since the start, and of the model's clocks.
    fn clocks(&self) -> impl Iterator<Item = &'a str> {
        let own = self.network.clocks.iter().map(String::as_str);
        ["#t(0)", "#time"].into_iter().chain(own)
    }

    fn printer(&self) -> Option<Printer<'_>> {
        Some(Printer::new(self.network, self.flat.as_ref()?))
    }

    fn template(&self, process: &Process) -> Option<&'a Diagram> {
        self.templates.get(process.template.as_str()).copied()
    }

    fn invariant(&self, process: &Process, location: usize) -> String {
        let label = match self.printer() {
            Some(printer) => printer
                .guard(&process.locations[location].invariant, " && ")
                .ok(),
            None => self
                .template(process)
                .and_then(|t| Some(t.nodes.get(location)?.invariant.clone())),
        };
        one_line(&label.unwrap_or_default())
    }

    /// The guard, the synchronisation and the update. One that the edge lacks is empty.
    fn labels(&self, edge: &Edge) -> [String; 3] {
        let template = self.template(self.network.process(edge.process));
        let arrow = match self.printer() {
            Some(printer) => arrow(printer, edge, 0, 0).ok(),
            None => template.and_then(|t| t.arrows.get(edge.ordinal as usize).cloned()),
        };
        let arrow = arrow.unwrap_or_default();
        [arrow.guard, arrow.sync, arrow.update].map(|label| one_line(&label))
    }
}

/// A label without its comments and line ends.
fn one_line(label: &str) -> String {
    let (mut code, mut rest) = (String::new(), label);
    let first_comment = |text: &str| text.find("//").into_iter().chain(text.find("/*")).min();
    while let Some(start) = first_comment(rest) {
        let (opening, comment) = rest[start..].split_at(2);
        let end = if opening == "//" { "\n" } else { "*/" };
        code.extend([&rest[..start], " "]);
        rest = comment.split_once(end).map_or("", |(_, after)| after);
    }
    code += rest;
    code.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn or<'t>(label: &'t str, neutral: &'t str) -> &'t str {
    if label.is_empty() { neutral } else { label }
}

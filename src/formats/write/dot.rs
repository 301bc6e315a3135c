//! Writes diagrams in Graphviz's language.

use std::fmt::{self, Display, Formatter};

use super::joined;
use crate::model::Urgency;
use crate::model::diagram::Diagram;

pub struct Graph {
    pub diagrams: Vec<Diagram>,
    /// Text that is shown beside the diagrams.
    pub legend: String,
}

impl Display for Graph {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "digraph model {{\n  fontname=\"Helvetica\";")?;
        writeln!(
            f,
            "  node [fontname=\"Helvetica\", shape=box, style=rounded];"
        )?;
        writeln!(f, "  edge [fontname=\"Helvetica\", fontsize=10];")?;
        for (number, diagram) in self.diagrams.iter().enumerate() {
            cluster(f, number, diagram)?;
        }
        if !self.legend.is_empty() {
            let label = quoted(&self.legend, "\\l");
            writeln!(f, "  legend [shape=note, style=solid, label={label}];")?;
        }
        writeln!(f, "}}")
    }
}

fn cluster(f: &mut Formatter, number: usize, diagram: &Diagram) -> fmt::Result {
    let name = quoted(&diagram.name, "\\n");
    writeln!(f, "  subgraph cluster_{number} {{\n    label={name};")?;
    for (index, node) in diagram.nodes.iter().enumerate() {
        let urgency = match node.urgency {
            Urgency::Normal => "",
            Urgency::Urgent => "(urgent)",
            Urgency::Committed => "(committed)",
        };
        let label = joined(&[&node.name, urgency, &node.invariant, &node.comment], "\n");
        let rings = if node.initial { ", peripheries=2" } else { "" };
        let label = quoted(&label, "\\n");
        writeln!(f, "    n{number}_{index} [label={label}{rings}];")?;
    }
    for arrow in &diagram.arrows {
        let label = joined(
            &[&arrow.select, &arrow.guard, &arrow.sync, &arrow.update],
            "\n",
        );
        let (source, target, label) = (arrow.source, arrow.target, quoted(&label, "\\l"));
        let style = if arrow.is_uncontrollable {
            ", style=dashed"
        } else {
            ""
        };
        writeln!(
            f,
            "    n{number}_{source} -> n{number}_{target} [label={label}{style}];"
        )?;
    }
    writeln!(f, "  }}")
}

/// Quotes text so that Graphviz shows it literally, with `ending` after each line.
pub fn quoted(text: &str, ending: &str) -> String {
    let mut out = String::from('"');
    for line in text.lines() {
        for c in line.chars() {
            match c {
                '"' | '\\' => out.extend(['\\', c]),
                // Graphviz decodes entities in plain strings too.
                '&' => out += "&amp;",
                _ if c.is_control() => out.push(' '),
                _ => out.push(c),
            }
        }
        out += ending;
    }
    out + "\""
}

//! Makes the diagrams for a Graphviz picture of a model, in a way that suits the model's format.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::dot::Graph;
use super::names::Names;
use super::printer::{Printed, Printer};
use super::statements::Updates;
use super::{Export, Refusal};
use crate::model::diagram::{Arrow, Diagram, DiagramNode};
use crate::model::{Dialect, Edge, Expr, Network, SlotId, Sync, SyncPart};

/// A `.tck` or `.in` model in Graphviz's language.
pub fn picture(network: &Network) -> Result<Export, Refusal> {
    let draw = match network.dialect {
        Dialect::TimeSolver => control_variables,
        _ => processes,
    };
    Ok(drawn(&draw(Printer::new(network, &Names::of(network)))?))
}

/// The templates of an Uppaal model in Graphviz's language.
pub fn templates(diagrams: Vec<Diagram>) -> Export {
    let legend = String::new();
    drawn(&Graph { diagrams, legend })
}

fn drawn(graph: &Graph) -> Export {
    let (text, warnings) = (graph.to_string(), Vec::new());
    Export { text, warnings }
}

pub(super) fn arrow(printer: Printer, edge: &Edge, source: usize, target: usize) -> Printed<Arrow> {
    let (network, mut updates) = (printer.network, Updates::verbatim(printer));
    Ok(Arrow {
        source,
        target,
        guard: printer.guard(&edge.guard, " && ")?,
        sync: match edge.sync {
            Sync::Event(event) => network.actions[event.index()].name.clone(),
            _ => String::new(),
        },
        update: match edge.updates.as_slice() {
            [Expr::Call(call)] => updates.body(&network.functions[call.function.index()], None)?,
            list => updates.list(list)?,
        },
        ..Arrow::default()
    })
}

/// Draws each process of a TChecker model, with the synchronisation vectors as a legend.
fn processes(printer: Printer) -> Printed<Graph> {
    let network = printer.network;
    let mut diagrams = printer.diagrams(" && ")?;
    for edge in &network.edges {
        let arrow = arrow(printer, edge, edge.source.index(), edge.target.index())?;
        diagrams[edge.process.index()].arrows.push(arrow);
    }
    let part = |part: &SyncPart| {
        let process = &network.process(part.process).name;
        let event = &network.actions[part.event.index()].name;
        format!("{process}@{event}{}", if part.weak { "?" } else { "" })
    };
    let line = |parts: &[SyncPart]| parts.iter().map(part).collect::<Vec<_>>().join(" : ") + "\n";
    let legend = network.vectors.iter().map(|v| line(&v.parts)).collect();
    Ok(Graph { diagrams, legend })
}

/// A `.in` model has one location, so each control variable is drawn as if it were a process. Each
/// transition is drawn once, with all its labels, between two values of a variable that it tests.
fn control_variables(printer: Printer) -> Printed<Graph> {
    let network = printer.network;
    let mut drawn = BTreeMap::<Option<SlotId>, (IndexSet<i32>, Vec<Arrow>)>::new();
    for edge in &network.edges {
        let step = main_step(edge);
        let (values, arrows) = drawn.entry(step.map(|(slot, ..)| slot)).or_default();
        let (from, to) = step.map_or((0, 0), |(_, from, to)| (from, to));
        let (source, target) = (values.insert_full(from).0, values.insert_full(to).0);
        arrows.push(arrow(printer, edge, source, target)?);
    }
    let diagram = |(slot, (values, arrows)): (Option<SlotId>, (IndexSet<i32>, _))| {
        let slot = slot.map(|slot| &network.slots[slot.index()]);
        let node = |&value| DiagramNode {
            name: slot.map_or("any".into(), |slot| format!("{} == {value}", slot.name)),
            initial: slot.is_some_and(|slot| slot.initial == value),
            ..DiagramNode::default()
        };
        Diagram {
            name: slot.map(|slot| slot.name.clone()).unwrap_or_default(),
            nodes: values.iter().map(node).collect(),
            arrows,
        }
    };
    let nodes = printer.diagrams("\n")?.into_iter().flat_map(|d| d.nodes);
    Ok(Graph {
        diagrams: drawn.into_iter().map(diagram).collect(),
        legend: nodes.map(|node| node.invariant).collect(),
    })
}

/// Chooses the variable in whose diagram an edge is drawn: the first that it both tests and
/// changes, or else the first that it tests. Returns it with its values before and after the edge.
fn main_step(edge: &Edge) -> Option<(SlotId, i32, i32)> {
    let set = |update: &Expr| match *update {
        Expr::Set(slot, value) => Some((slot, value)),
        _ => None,
    };
    let after: BTreeMap<_, _> = edge.updates.iter().filter_map(set).collect();
    let steps = edge.guard.tests.iter().filter_map(|test| match *test {
        Expr::Is(slot, value) => Some((slot, value, *after.get(&slot).unwrap_or(&value))),
        _ => None,
    });
    steps.min_by_key(|(_, from, to)| from == to)
}

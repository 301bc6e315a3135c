//! The templates of an Uppaal model as diagrams, with their labels as the file writes them.

use ahash::HashMap;

use super::uppaal::syntax::{Binder, Declaration, Name, Node, Part, SyncSyntax, Template};
use super::{Document, InputError, uppaal};
use crate::model::diagram::{Arrow, Diagram, DiagramNode};

pub fn diagrams(document: &Document) -> Result<Vec<Diagram>, InputError> {
    let all = uppaal::declarations(&document.source, document.format);
    let all = all.map_err(|problems| document.source.error(problems))?;
    let drawn = all.iter().filter_map(|declaration| match declaration {
        Declaration::Template(template) => Some(diagram(document, template)),
        _ => None,
    });
    Ok(drawn.collect())
}

fn diagram(document: &Document, template: &Template) -> Diagram {
    let list = |nodes: &[Node], separator| {
        let texts: Vec<_> = nodes.iter().map(|n| document.written(&n.span)).collect();
        texts.join(separator)
    };
    let keys = template.locations.iter().map(|l| l.key.as_str());
    let keys = keys.chain(template.branchpoints.iter().map(|b| b.text.as_str()));
    let indices: HashMap<_, _> = keys.zip(0..).collect();
    let index = |name: &Name| indices.get(name.text.as_str()).copied();
    let initial = template.initial.as_ref().and_then(index);
    let nodes = (0..)
        .zip(&template.locations)
        .map(|(index, location)| DiagramNode {
            name: location.name.text.clone(),
            initial: initial == Some(index),
            urgency: location.urgency,
            invariant: list(&location.invariant, ", "),
            comment: String::new(),
        });
    let nodes = nodes.chain(template.branchpoints.iter().map(|branchpoint| DiagramNode {
        name: branchpoint.text.clone(),
        comment: "branchpoint".into(),
        ..DiagramNode::default()
    }));
    let binder = |b: &Binder| format!("{} : {}", b.name.text, document.written(&b.domain.span));
    // Only a template that is never instantiated can have an edge between unknown locations.
    // In any other, an arrow's index is its edge's ordinal.
    let arrows = template.edges.iter().filter_map(|edge| {
        let sync = edge.sync.as_ref().map(|s| synchronisation(document, s));
        let selections: Vec<_> = edge.selections.iter().map(binder).collect();
        Some(Arrow {
            is_uncontrollable: edge.is_uncontrollable,
            source: index(&edge.source)?,
            target: index(&edge.target)?,
            select: selections.join(", "),
            guard: list(&edge.guard, ", "),
            sync: sync.unwrap_or_default(),
            update: list(&edge.updates, ", "),
            comment: String::new(),
        })
    });
    Diagram {
        name: template.name.text.clone(),
        nodes: nodes.collect(),
        arrows: arrows.collect(),
    }
}

fn synchronisation(document: &Document, sync: &SyncSyntax) -> String {
    let part = |part: &Part| match part {
        Part::Value(node) => document.written(&node.span),
        Part::Meta(name) => format!("meta {}", name.text),
    };
    let mut text = document.written(&sync.channel.span);
    if !sync.message.is_empty() {
        let parts: Vec<_> = sync.message.iter().map(part).collect();
        text += &format!("({})", parts.join(", "));
    }
    text + if sync.sends { "!" } else { "?" }
}

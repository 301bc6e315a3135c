//! An automaton with its labels as text, ready to be drawn in any format.

use super::Urgency;

#[derive(Debug, Default)]
pub struct Diagram {
    pub name: String,
    pub nodes: Vec<DiagramNode>,
    pub arrows: Vec<Arrow>,
}

#[derive(Debug, Default)]
pub struct DiagramNode {
    pub name: String,
    pub initial: bool,
    pub urgency: Urgency,
    pub invariant: String,
    pub comment: String,
}

/// An edge between two nodes, given by their indices. A label that the edge lacks is empty.
#[derive(Clone, Debug, Default)]
pub struct Arrow {
    pub source: usize,
    pub target: usize,
    pub select: String,
    pub guard: String,
    pub sync: String,
    pub update: String,
    pub is_uncontrollable: bool,
    pub comment: String,
}

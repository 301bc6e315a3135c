//! The graph that describes a network and its property, and the check for an automorphism.
//!
//! The graph is one term in which equal subterms share a node. The permutations come from
//! heuristics, but each is checked by `is_automorphism` before it is used.

use std::collections::BTreeMap;
use std::mem::discriminant;

use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::memory;
use crate::model::{ActionId, ProcessId, SlotId, ids};
use crate::proof::{Name, Sort};
use crate::zone::ClockId;

ids! {
    /// A node of the graph. Its children have smaller ids.
    NodeId;
}

/// The label of a node. The first six variants are *names*: leaves that a permutation may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Process(ProcessId),
    Clock(ClockId),
    Slot(SlotId),
    Value(Sort, i32),
    Sort(Sort),
    Action(ActionId),
    Number(i32),
    List(Tag),
    /// A node whose children have no order.
    Set(Tag),
}

type Tag = &'static str;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub label: Label,
    pub children: SmallVec<[NodeId; 4]>,
}

/// The image of each name. A name that is not listed is fixed.
pub type Permutation = BTreeMap<Label, Label>;

/// A term with shared subterms. The root is the last node.
#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: IndexSet<Node, ahash::RandomState>,
}

impl Label {
    /// The name as a certificate writes it.
    pub fn name(self) -> Option<Name> {
        Some(match self {
            Self::Process(id) => Name::Process(id),
            Self::Clock(id) => Name::Clock(id),
            Self::Slot(id) => Name::Slot(id),
            Self::Value(sort, value) => Name::Value(sort, value),
            Self::Sort(sort) => Name::Sort(sort),
            Self::Action(id) => Name::Action(id),
            Self::Number(_) | Self::List(_) | Self::Set(_) => return None,
        })
    }

    pub fn is_name(self) -> bool {
        self.name().is_some()
    }
}

impl Node {
    fn new(label: Label, children: impl IntoIterator<Item = NodeId>) -> Self {
        let mut children: SmallVec<_> = children.into_iter().collect();
        if matches!(label, Label::Set(_)) {
            children.sort_unstable();
        }
        Self { label, children }
    }
}

impl Graph {
    pub fn add(&mut self, label: Label, children: impl IntoIterator<Item = NodeId>) -> NodeId {
        memory::charge(size_of::<Node>());
        NodeId::new(self.nodes.insert_full(Node::new(label, children)).0)
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.nodes.iter().map(|node| node.label)
    }

    /// Copies the terms under `roots` into a new graph, with new labels. Also returns the new
    /// roots.
    pub fn relabelled(
        &self,
        roots: &[NodeId],
        mut relabel: impl FnMut(Label) -> Label,
    ) -> (Self, Vec<NodeId>) {
        let mut is_used = vec![false; self.nodes.len()];
        roots.iter().for_each(|id| is_used[id.index()] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_used[index] {
                (node.children.iter()).for_each(|id| is_used[id.index()] = true);
            }
        }
        let (mut graph, mut copies) = (Self::default(), vec![NodeId(0); self.nodes.len()]);
        for (index, node) in self.nodes.iter().enumerate().filter(|n| is_used[n.0]) {
            let children = node.children.iter().map(|id| copies[id.index()]);
            copies[index] = graph.add(relabel(node.label), children);
        }
        (graph, roots.iter().map(|id| copies[id.index()]).collect())
    }

    /// Whether the map is a permutation of names within their kinds that takes the root to itself.
    pub fn is_automorphism(&self, permutation: &Permutation) -> bool {
        let is_name =
            |&label: &Label| label.is_name() && self.nodes.contains(&Node::new(label, []));
        let is_alike = |(a, b): (&Label, &Label)| is_name(a) && discriminant(a) == discriminant(b);
        let mut targets: Vec<_> = permutation.values().collect();
        targets.sort_unstable();
        if !permutation.iter().all(is_alike) || !permutation.keys().eq(targets) {
            return false;
        }
        let mut images: Vec<NodeId> = Vec::with_capacity(self.nodes.len());
        for Node { label, children } in &self.nodes {
            let moved = label.is_name().then(|| permutation.get(label)).flatten();
            let children = children.iter().map(|id| images[id.index()]);
            let image = Node::new(*moved.unwrap_or(label), children);
            match self.nodes.get_index_of(&image) {
                Some(index) => images.push(NodeId::new(index)),
                None => return false,
            }
        }
        images.last().map(|root| root.index() + 1) == Some(images.len())
    }
}

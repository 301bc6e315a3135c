//! Backward data flow over the locations of each process.

use petgraph::graph::NodeIndex;

use crate::model::EdgeId;
use crate::semantics::Machine;

impl Machine<'_> {
    /// The places that an edge leaves and enters, as `location_indices` counts them.
    pub(super) fn ends(&self, id: EdgeId) -> (usize, usize) {
        let edge = self.network.edge(id);
        let first = self.processes[edge.process.index()].1;
        (first + edge.source.index(), first + edge.target.index())
    }

    /// For each place, how far along its process it is: its position in a topological order of
    /// the process's locations, once the edges that close a cycle are left out.
    pub fn progress(&self) -> Vec<u32> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        self.places.iter().for_each(|_| _ = graph.add_node(()));
        for id in (0..self.edges.len()).map(EdgeId::new) {
            let (source, target) = self.ends(id);
            if source != target {
                graph.add_edge(NodeIndex::new(source), NodeIndex::new(target), ());
            }
        }
        let mut progress = vec![0; self.places.len()];
        let mut walk = petgraph::visit::DfsPostOrder::empty(&graph);
        for (process, &(_, first)) in self.network.processes.iter().zip(&self.processes) {
            let mut order = Vec::new();
            for location in &process.initial {
                walk.move_to(NodeIndex::new(first + location.index()));
                order.extend(std::iter::from_fn(|| walk.next(&graph)));
            }
            for (position, node) in (0..).zip(order.iter().rev()) {
                progress[node.index()] = position;
            }
        }
        progress
    }

    /// Calls `carry(edge, at its source, at its target)` until no call reports a change.
    pub(super) fn flow_backward<T: Clone>(
        &self,
        facts: &mut [T],
        mut carry: impl FnMut(EdgeId, &mut T, &T) -> bool,
    ) {
        let mut entering = vec![Vec::new(); facts.len()];
        for id in (0..self.edges.len()).map(EdgeId::new) {
            let (source, target) = self.ends(id);
            if source != target {
                entering[target].push((id, source));
            }
        }
        let mut changed: indexmap::IndexSet<usize> = (0..facts.len()).collect();
        while let Some(target) = changed.pop() {
            let after = facts[target].clone();
            for &(id, source) in &entering[target] {
                if carry(id, &mut facts[source], &after) {
                    changed.insert(source);
                }
            }
        }
    }
}

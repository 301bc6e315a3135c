//! Analyses of each process's graph of locations: a topological order, and backward data flow.

use petgraph::graph::NodeIndex;

use crate::model::EdgeId;
use crate::semantics::Machine;

impl Machine<'_> {
    /// The source and the target of an edge, numbered as in `location_indices`.
    pub(super) fn ends(&self, id: EdgeId) -> (usize, usize) {
        let edge = self.network.edge(id);
        let first = self.processes[edge.process.index()].1;
        (first + edge.source.index(), first + edge.target.index())
    }

    /// For each location, its position in a topological order of the locations of its process.
    /// Edges that close a cycle are ignored.
    pub fn progress(&self) -> Vec<u32> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        self.compiled_locations
            .iter()
            .for_each(|_| _ = graph.add_node(()));
        for id in (0..self.edges.len()).map(EdgeId::new) {
            let (source, target) = self.ends(id);
            if source != target {
                graph.add_edge(NodeIndex::new(source), NodeIndex::new(target), ());
            }
        }
        let mut progress = vec![0; self.compiled_locations.len()];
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

    /// Computes a fixpoint of one fact for each location. Calls
    /// `carry(edge, source_fact, target_fact)` until no call reports a change. Self-loops are
    /// skipped.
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

//! Backward data flow over the locations of each process.

use super::{EdgeId, Machine};

impl Machine<'_> {
    /// The places that an edge leaves and enters, as `place_indices` counts them.
    pub(super) fn ends(&self, id: EdgeId) -> (usize, usize) {
        let edge = self.network.edge(id);
        let first = self.processes[edge.process.index()].1;
        (first + edge.source.index(), first + edge.target.index())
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

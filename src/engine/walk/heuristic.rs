//! Which edges lead towards the locations that a goal wants.

use std::sync::Arc;

use crate::model::{Edge, ProcessId};

/// A wanted location, and the edges that a process needs from each location to get there.
#[derive(Clone, Debug)]
pub struct Route {
    pub role: u64,
    pub distances: Arc<[u32]>,
}

/// For each process, where it is wanted. Without any, all edges are as good.
#[derive(Debug, Default)]
pub struct DistanceHeuristic(pub Vec<Option<Route>>);

impl DistanceHeuristic {
    fn route(&self, process: ProcessId) -> Option<&Route> {
        self.0.get(process.index())?.as_ref()
    }

    /// The same for processes of which the same is wanted.
    pub fn role(&self, process: ProcessId) -> u64 {
        self.route(process).map_or(0, |route| route.role)
    }

    /// 0 if the edge leads away from the wanted location, 2 if towards it, and otherwise 1.
    pub fn merit(&self, edge: &Edge) -> u32 {
        self.route(edge.process)
            .map_or(1, |Route { distances, .. }| {
                let order = distances[edge.source.index()].cmp(&distances[edge.target.index()]);
                (order as i32 + 1) as u32
            })
    }
}

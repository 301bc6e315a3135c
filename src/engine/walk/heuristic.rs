//! Tells which edges lead towards the locations that a goal asks for.

use std::sync::Arc;

use crate::model::{Edge, ProcessId};

/// What the goal asks of the location of one process.
#[derive(Clone, Debug)]
pub struct Route {
    /// Encodes the location, and whether the process should be in it or out of it.
    pub role: u64,
    /// For each location, the least number of edges to one that satisfies the goal.
    pub distances: Arc<[u32]>,
}

/// The route of each process whose location the goal names. Other processes prefer no edge.
#[derive(Debug, Default)]
pub struct DistanceHeuristic(pub Vec<Option<Route>>);

impl DistanceHeuristic {
    fn route(&self, process: ProcessId) -> Option<&Route> {
        self.0.get(process.index())?.as_ref()
    }

    /// A number that is equal for processes of which the goal asks the same location.
    pub fn role(&self, process: ProcessId) -> u64 {
        self.route(process).map_or(0, |route| route.role)
    }

    /// 0 if the edge leads away from the wanted location, 2 if towards it, and otherwise 1.
    pub fn direction(&self, edge: &Edge) -> u32 {
        self.route(edge.process)
            .map_or(1, |Route { distances, .. }| {
                let order = distances[edge.source.index()].cmp(&distances[edge.target.index()]);
                (order as i32 + 1) as u32
            })
    }
}

//! Fair and divergent paths, found as cycles.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::graph::{Arc, Arcs, Set};

pub type ArcTest<'a> = Box<dyn Fn(&Arc) -> bool + 'a>;

/// A path that takes `trigger` arcs infinitely often must take `response` arcs infinitely often.
pub struct Obligation<'a> {
    pub trigger: ArcTest<'a>,
    pub response: ArcTest<'a>,
}

impl<'a> Obligation<'a> {
    pub fn often(response: impl Fn(&Arc) -> bool + 'a) -> Self {
        Self {
            trigger: Box::new(|_| true),
            response: Box::new(response),
        }
    }
}

/// The nodes on cycles of allowed arcs that meet every obligation.
pub fn on_cycles(arcs: &Arcs, allowed: impl Fn(&Arc) -> bool, obligations: &[&Obligation]) -> Set {
    let mut left: Vec<_> = arcs.all.iter().copied().filter(allowed).collect();
    loop {
        let component = components(arcs.nodes(), &left);
        left.retain(|arc| component[arc.from] == component[arc.to]);
        let before = left.len();
        // A component without a response is of use only through cycles that avoid the trigger.
        for obligation in obligations {
            let mut responds = vec![false; arcs.nodes()];
            for arc in left.iter().filter(|arc| (obligation.response)(arc)) {
                responds[component[arc.from]] = true;
            }
            left.retain(|arc| responds[component[arc.from]] || !(obligation.trigger)(arc));
        }
        if left.len() == before {
            let mut nodes = vec![false; arcs.nodes()];
            left.iter().for_each(|arc| nodes[arc.from] = true);
            return nodes;
        }
    }
}

/// The number of each node's strongly connected component.
fn components(nodes: usize, arcs: &[Arc]) -> Vec<usize> {
    let graph =
        DiGraph::<(), ()>::from_edges(arcs.iter().map(|arc| (arc.from as u32, arc.to as u32)));
    let mut component = vec![0; nodes];
    for (number, members) in kosaraju_scc(&graph).iter().enumerate() {
        members
            .iter()
            .for_each(|node| component[node.index()] = number);
    }
    component
}

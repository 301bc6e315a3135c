//! Puts the steps of a finished proof in preorder, and finds its cycles.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::proof::{Proof, StepId};

/// Numbers the steps so that each is followed by all that is proved under it.
pub fn in_preorder(proof: &mut Proof) {
    let mut numbers = vec![StepId(0); proof.steps.len()];
    let mut stack: Vec<_> = proof.roots.iter().rev().copied().collect();
    let mut next = 0;
    while let Some(step) = stack.pop() {
        numbers[step.index()] = StepId(next);
        next += 1;
        stack.extend(proof.step(step).premises.iter().rev());
    }
    for step in &mut proof.steps {
        let elsewhere = step.refers.iter_mut().map(|reference| &mut reference.step);
        for id in step.premises.iter_mut().chain(elsewhere) {
            *id = numbers[id.index()];
        }
    }
    for id in &mut proof.roots {
        *id = numbers[id.index()];
    }
    for at in 0..numbers.len() {
        while numbers[at].index() != at {
            let position = numbers[at].index();
            proof.steps.swap(at, position);
            numbers.swap(at, position);
        }
    }
}

pub fn mark_cycles(proof: &mut Proof) {
    let all: Vec<_> = (0..proof.steps.len()).map(StepId::new).collect();
    for cycle in cycles(proof, &all) {
        for step in &cycle {
            for reference in &mut proof.steps[step.index()].refers {
                reference.is_cycle = cycle.binary_search(&reference.step).is_ok();
            }
        }
    }
}

/// Returns the strongly connected components with a cycle among these steps, where each step points
/// to its premises. `steps` must be sorted, and each component is sorted too.
pub fn cycles(proof: &Proof, steps: &[StepId]) -> Vec<Vec<StepId>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(steps.len(), steps.len());
    steps.iter().for_each(|_| _ = graph.add_node(()));
    for (from, &step) in steps.iter().enumerate() {
        let premises = proof.step(step).all_premises();
        for to in premises.flat_map(|to| steps.binary_search(&to)) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    // Kosaraju's algorithm is used because petgraph's version of Tarjan's is recursive.
    let mut components = petgraph::algo::kosaraju_scc(&graph);
    components.retain(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    let sorted = |mut nodes: Vec<NodeIndex>| {
        nodes.sort_unstable();
        nodes.iter().map(|node| steps[node.index()]).collect()
    };
    components.into_iter().map(sorted).collect()
}

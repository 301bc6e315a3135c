//! A run as Uppaal's trace files hold it: zones in place of delays, and numbers in place of names.

use ahash::AHashMap;
use indexmap::IndexSet;

use crate::model::{Edge, EdgeId, LocationId, Network, ProcessId, Slot, SlotId, SlotKind};
use crate::semantics::{Machine, State};
use crate::zone::Constraint;

#[derive(Clone, Debug, Default)]
pub struct SymbolicRun {
    /// The states, of which there is at least one.
    pub states: Vec<SymbolicState>,
    /// The edges of the step from each state to the next.
    pub steps: Vec<Vec<NumberedEdge>>,
}

#[derive(Clone, Debug)]
pub struct SymbolicState {
    /// The location of each process.
    pub locations: Vec<u32>,
    /// The value of each of `Numbering::variables`.
    pub values: Vec<i32>,
    /// The zone after any delay in this state. Clock 1 is the time since the start, and the model's
    /// clocks follow it. Files of Uppaal 4 lack that first clock.
    pub zone: Vec<Constraint>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NumberedEdge {
    pub process: u32,
    /// The edge's number among the edges of its process.
    pub number: u32,
    /// The value of each name in its `select`.
    pub selection: Vec<i32>,
}

/// The numbers that Uppaal gives to the variables and edges of a network.
pub struct Numbering {
    /// Every declared variable, with its slot if the network's states hold it.
    pub variables: Vec<(Slot, Option<SlotId>)>,
    /// For each process and edge number, one of the network's edges with that number. The entry is
    /// `None` for an edge of the file that the network lacks, such as one into a branchpoint.
    pub edges: Vec<Vec<Option<EdgeId>>>,
    numbers: Vec<u32>,
}

impl Numbering {
    /// `declared` has the slots of the same model with no variable left out.
    pub fn new(network: &Network, declared: &[Slot]) -> Self {
        let is_variable = |slot: &&Slot| matches!(slot.kind, SlotKind::Integer | SlotKind::Boolean);
        let held = network.slots.iter().enumerate();
        let held: AHashMap<_, _> = (held.filter(|(_, slot)| is_variable(slot)))
            .map(|(at, slot)| (slot.name.as_str(), SlotId::new(at)))
            .collect();
        let variable = |slot: &Slot| (slot.clone(), held.get(slot.name.as_str()).copied());

        let key = |edge: &Edge| (edge.process, edge.ordinal, edge.source, edge.target);
        let mut edges = vec![Vec::new(); network.processes.len()];
        for edge in &network.edges {
            let own = &mut edges[edge.process.index()];
            own.resize(own.len().max(edge.ordinal as usize + 1), None);
        }
        // An edge out of a branchpoint has a copy for each edge into the branchpoint. The first
        // copy keeps the number, and the others are numbered after the process's last edge.
        let mut known = IndexSet::<(ProcessId, u32, LocationId, LocationId)>::new();
        let (mut given, mut numbers) = (Vec::new(), Vec::new());
        for (at, edge) in network.edges.iter().enumerate() {
            let (index, is_new) = known.insert_full(key(edge));
            if is_new {
                let own = &mut edges[edge.process.index()];
                let mut number = edge.ordinal as usize;
                if own[number].is_some() {
                    number = own.len();
                    own.push(None);
                }
                own[number] = Some(EdgeId::new(at));
                given.push(number as u32);
            }
            numbers.push(given[index]);
        }
        Self {
            variables: declared.iter().filter(is_variable).map(variable).collect(),
            edges,
            numbers,
        }
    }

    pub fn edge(&self, network: &Network, id: EdgeId) -> NumberedEdge {
        let edge = network.edge(id);
        let value = |choice: &str| choice.split_once(" = ")?.1.parse().ok();
        NumberedEdge {
            process: edge.process.0,
            number: self.numbers[id.index()],
            selection: edge.selection.split(", ").filter_map(value).collect(),
        }
    }

    pub fn state(&self, machine: &Machine, state: &State, zone: Vec<Constraint>) -> SymbolicState {
        let location = |at| machine.location(state, ProcessId::new(at)).0;
        let value = |(slot, held): &(Slot, Option<SlotId>)| {
            held.map_or(slot.initial, |id| machine.layout.field(id).get(state))
        };
        SymbolicState {
            locations: (0..self.edges.len()).map(location).collect(),
            values: self.variables.iter().map(value).collect(),
            zone,
        }
    }
}

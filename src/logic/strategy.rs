//! A strategy as data: for each discrete state, where a player may wait and where take each step.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::model::{Classes, EdgeId, Network};
use crate::zone::{ClockId, Constraint};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Player {
    Controller,
    Environment,
}

impl Player {
    /// A step belongs to the player of its first edge, which on a channel is the sender's.
    #[inline]
    pub fn of(network: &Network, edges: &[EdgeId]) -> Self {
        match edges
            .first()
            .is_some_and(|&edge| network.edge(edge).is_uncontrollable)
        {
            true => Self::Environment,
            false => Self::Controller,
        }
    }
}

impl std::fmt::Display for Player {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if *self == Self::Controller {
            "controller"
        } else {
            "environment"
        })
    }
}

/// A step as the file has it, and so the same in every reading of a model: for each edge, the number
/// of its process, its number there, and its selection.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Move(Vec<(u32, u32, Box<str>)>);

impl Move {
    pub fn new(network: &Network, edges: &[EdgeId]) -> Self {
        let edges = edges.iter().map(|&id| network.edge(id));
        Self(
            edges
                .map(|edge| (edge.process.0, edge.ordinal, edge.selection.clone()))
                .collect(),
        )
    }

    pub fn is(&self, network: &Network, edges: &[EdgeId]) -> bool {
        let edges = edges.iter().map(|&id| network.edge(id));
        let written = edges.map(|edge| (edge.process.0, edge.ordinal, &edge.selection));
        written.eq(self.0.iter().map(|own| (own.0, own.1, &own.2)))
    }

    pub fn name(&self, network: &Network) -> String {
        let find = |own: &(u32, u32, Box<str>)| {
            let is_it = |edge: &crate::model::Edge| {
                (edge.process.0, edge.ordinal, &edge.selection) == (own.0, own.1, &own.2)
            };
            Some(network.edge_name(EdgeId::new(network.edges.iter().position(is_it)?)))
        };
        self.0
            .iter()
            .filter_map(find)
            .collect::<Vec<_>>()
            .join(" with ")
    }
}

/// A union of zones, each as its constraints.
pub type Zones = Vec<Vec<Constraint>>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Strategy {
    pub player: Player,
    /// The names of the slots that `states` give values for, and of the clocks from number 1.
    pub slots: Vec<String>,
    pub clocks: Vec<String>,
    /// The parts of a unit of time that its bounds count.
    pub ticks: i32,
    /// Once it has met its goal, or is outside what it wins, it asks nothing.
    pub ends: bool,
    pub moves: Vec<Move>,
    /// In the order of their values.
    pub states: Vec<(Vec<i32>, Rules)>,
    /// Made when a query first needs it.
    #[serde(skip)]
    pub index: OnceLock<Index>,
}

/// States with the same rules are one class. With the classes, the first state of each.
type Index = (Arc<Classes>, Vec<usize>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rules {
    pub wins: Zones,
    /// Where the game is over.
    pub goal: Zones,
    /// A delay may pass through these, and end anywhere in `wins`.
    pub wait: Zones,
    /// By the index of a move.
    pub take: BTreeMap<usize, Zones>,
}

impl Strategy {
    /// Where its slots and clocks are in a network. A slot that is not there decides nothing there.
    pub fn placed(&self, network: &Network) -> Option<(Vec<Option<usize>>, Vec<ClockId>)> {
        let slots: ahash::AHashMap<_, _> = (network.slots.iter().enumerate())
            .map(|(at, slot)| (&slot.name, at))
            .rev()
            .collect();
        let clock = |name| {
            Some(ClockId(
                network.clocks.iter().position(|own| own == name)? as u16 + 1,
            ))
        };
        let clocks: Option<Vec<_>> = [Some(ClockId::ZERO)]
            .into_iter()
            .chain(self.clocks.iter().map(clock))
            .collect();
        let mut last = None;
        // The two cells of a double have one name.
        let place = |name| {
            let at = slots
                .get(name)
                .map(|&at| at + usize::from(last == Some(name)));
            last = Some(name);
            at
        };
        Some((self.slots.iter().map(place).collect(), clocks?))
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let (mut classes, mut firsts) = (
                Classes::default(),
                indexmap::IndexMap::<_, _, ahash::RandomState>::default(),
            );
            for (at, (values, rules)) in self.states.iter().enumerate() {
                let entry = firsts.entry(rules);
                classes.insert(values, entry.index() as u32);
                entry.or_insert(at);
            }
            (classes.into(), firsts.into_values().collect())
        })
    }

    /// Whether every number in it names something.
    pub fn is_well_formed(&self) -> bool {
        let is_zones = |zones: &Zones| {
            let is_small =
                |c: &Constraint| c.bound.value().abs() <= crate::zone::MAX_CONSTANT.into();
            (zones.iter().flatten())
                .all(|c| c.left.max(c.right).index() <= self.clocks.len() && is_small(c))
        };
        let is_state = |(values, rules): &(Vec<i32>, Rules)| {
            values.len() == self.slots.len()
                && [&rules.wins, &rules.goal, &rules.wait]
                    .into_iter()
                    .chain(rules.take.values())
                    .all(is_zones)
                && rules.take.keys().all(|&index| index < self.moves.len())
        };
        self.ticks > 0
            && self.states.iter().all(is_state)
            && self.states.is_sorted_by(|a, b| a.0 < b.0)
    }
}

//! Strategies as data: for each discrete state, the zones in which a player may wait or take a
//! step.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::model::{Classes, EdgeId, Network};
use crate::zone::{ClockId, Constraint};

/// The name of the clock that counts the time since the start. No model can declare this name.
pub const ELAPSED: &str = "#time";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Player {
    Controller,
    Environment,
}

impl Player {
    /// A step is the controller's only if all its edges are controllable (Tiga's manual, section
    /// 2.1).
    #[inline]
    pub fn of(network: &Network, edges: &[EdgeId]) -> Self {
        let is_uncontrollable = |&edge| network.edge(edge).is_uncontrollable;
        match edges.iter().any(is_uncontrollable) {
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

/// A move names a step in a way that is the same in every reading of a model. For each edge it has
/// the number of the process, the number of the edge in that process, and the values of its
/// `select`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Move(Vec<(u32, u32, Box<str>)>);

impl Move {
    pub fn new(network: &Network, edges: &[EdgeId]) -> Self {
        let edges = edges.iter().map(|&id| network.edge(id));
        let written = edges.map(|edge| (edge.process.0, edge.ordinal, edge.selection.clone()));
        Self(written.collect())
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
        let names: Vec<_> = self.0.iter().filter_map(find).collect();
        names.join(" with ")
    }
}

/// A union of zones, each as its constraints.
pub type Zones = Vec<Vec<Constraint>>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Strategy {
    pub player: Player,
    /// The names of the slots that `states` gives values for.
    pub slots: Vec<String>,
    /// The names of clocks 1, 2 and so on. The last may be [`ELAPSED`].
    pub clocks: Vec<String>,
    /// The number of ticks in a unit of time. The bounds of the zones count ticks.
    pub ticks: i32,
    /// If this is set, the strategy restricts nothing at its goal or outside the states that it
    /// wins.
    pub ends: bool,
    /// If this is set, play may start outside the states that the strategy wins, and its rules
    /// apply from the moment when a delay enters them. A cooperative strategy has this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub binds_on_entry: bool,
    pub moves: Vec<Move>,
    /// The states are sorted by their values.
    pub states: Vec<(Vec<i32>, Rules)>,
    /// The controller keeps to this strategy too, so it may do only what both allow.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub under: Option<Box<Strategy>>,
    /// The index is made when a query first needs it.
    #[serde(skip)]
    pub index: OnceLock<Index>,
}

/// States with the same rules form one class. The vector has the first state of each class.
type Index = (Arc<Classes>, Vec<usize>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rules {
    pub wins: Zones,
    /// The game is over in these zones.
    pub goal: Zones,
    /// A delay may pass through these zones, and end anywhere in `wins`.
    pub wait: Zones,
    /// The move with this index may be taken in these zones.
    pub take: BTreeMap<usize, Zones>,
}

impl Strategy {
    /// Gives this strategy and then each one that it is under.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |own| own.under.as_deref())
    }

    pub fn reads_elapsed_time(&self) -> bool {
        self.clocks.iter().any(|name| name == ELAPSED)
    }

    /// Whether the strategy is just one table of rules over the model's own clocks.
    pub fn is_plain(&self) -> bool {
        self.under.is_none() && !self.binds_on_entry && !self.reads_elapsed_time()
    }

    /// Finds the strategy's slots and clocks in a network by their names. A slot that the network
    /// lacks is `None`, and a clock that it lacks makes the whole result `None`. The clock
    /// [`ELAPSED`] gets the number `elapsed`.
    pub fn placed(
        &self,
        network: &Network,
        elapsed: Option<ClockId>,
    ) -> Option<(Vec<Option<usize>>, Vec<ClockId>)> {
        let slots: ahash::AHashMap<_, _> = (network.slots.iter().enumerate())
            .map(|(at, slot)| (&slot.name, at))
            .rev()
            .collect();
        let clock = |name: &String| match network.clocks.iter().position(|own| own == name) {
            Some(index) => Some(ClockId(index as u16 + 1)),
            None => elapsed.filter(|_| name == ELAPSED),
        };
        let clocks: Option<Vec<_>> = [Some(ClockId::ZERO)]
            .into_iter()
            .chain(self.clocks.iter().map(clock))
            .collect();
        let mut last = None;
        // The two cells of a double have one name.
        let find_slot = |name| {
            let at = slots
                .get(name)
                .map(|&at| at + usize::from(last == Some(name)));
            last = Some(name);
            at
        };
        Some((self.slots.iter().map(find_slot).collect(), clocks?))
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut classes = Classes::default();
            let mut firsts = indexmap::IndexMap::<_, _, ahash::RandomState>::default();
            for (at, (values, rules)) in self.states.iter().enumerate() {
                let entry = firsts.entry(rules);
                classes.insert(values, entry.index() as u32);
                entry.or_insert(at);
            }
            (classes.into(), firsts.into_values().collect())
        })
    }

    /// Checks that every index is in range and that the states are sorted, as a loaded file may not
    /// be.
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

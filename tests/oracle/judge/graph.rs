//! The region graph of a network.

use ahash::AHashMap;

use super::region::{METRONOME, Point, Precision, Region, UNIT};
use super::step::{Discrete, Parties, State};
use crate::syntax::{Format, Label, Network, Steps, Update};

/// A set of nodes.
pub type Set = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    /// To the next region in time, or within the last one for ever.
    Delay {
        ticks: bool,
    },
    Action(Parties),
    /// A loop where nothing else can happen, so that a path that ends in a deadlock is a lasso too.
    Rest,
}

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub by: Move,
}

pub struct Graph<'a> {
    pub network: &'a Network,
    pub precision: Precision,
    pub states: Vec<State>,
    pub initial: Vec<usize>,
    /// Where the invariant holds.
    pub inside: Set,
    pub arcs: Arcs,
    /// For each state in turn, where each of the precision's jumps leads.
    landings: Vec<usize>,
    index: AHashMap<(Discrete, Region), usize>,
}

/// Arcs that can be followed backward.
#[derive(Default)]
pub struct Arcs {
    pub all: Vec<Arc>,
    /// The arcs into node `n` are `all[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
}

impl Arc {
    pub fn is_action(&self) -> bool {
        matches!(self.by, Move::Action(_))
    }

    pub fn is_delay(&self) -> bool {
        matches!(self.by, Move::Delay { .. })
    }
}

impl Arcs {
    pub fn new(nodes: usize, mut all: Vec<Arc>) -> Self {
        all.sort_unstable_by_key(|arc| arc.to);
        let mut starts = vec![0; nodes + 1];
        for arc in &all {
            starts[arc.to + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        Self { all, starts }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The nodes that some of these arcs leave.
    pub fn sources(&self, chosen: impl Fn(&Arc) -> bool) -> Set {
        let mut set = vec![false; self.nodes()];
        for arc in self.all.iter().filter(|arc| chosen(arc)) {
            set[arc.from] = true;
        }
        set
    }

    /// The nodes from which allowed arcs lead to the goal.
    pub fn reaching(&self, mut goal: Set, allowed: impl Fn(&Arc) -> bool) -> Set {
        let mut waiting: Vec<_> = (0..goal.len()).filter(|&node| goal[node]).collect();
        while let Some(node) = waiting.pop() {
            for arc in &self.all[self.starts[node]..self.starts[node + 1]] {
                if !goal[arc.from] && allowed(arc) {
                    goal[arc.from] = true;
                    waiting.push(arc.from);
                }
            }
        }
        goal
    }
}

impl<'a> Graph<'a> {
    /// The graph from the initial states or, if `everywhere`, from all states. There is none if it
    /// has more than `limit` states, or no initial one.
    pub fn build(
        network: &'a Network,
        mut precision: Precision,
        everywhere: bool,
        limit: usize,
    ) -> Option<Self> {
        precision.complete(network);
        let mut graph = Self {
            network,
            precision,
            states: Vec::new(),
            initial: Vec::new(),
            inside: Vec::new(),
            arcs: Arcs::default(),
            landings: Vec::new(),
            index: AHashMap::new(),
        };
        graph.add_initial_states();
        if everywhere {
            let points = graph.precision.all_points(network.clocks);
            for discrete in network.discrete_states(|_, _| true, |_, _| true) {
                for &point in &points {
                    graph.add(State { discrete, point });
                }
            }
        }
        let mut arcs = Vec::new();
        while graph.inside.len() < graph.states.len() {
            if graph.states.len() > limit {
                return None;
            }
            graph.expand_next(&mut arcs);
        }
        graph.arcs = Arcs::new(graph.states.len(), arcs);
        (!graph.initial.is_empty()).then_some(graph)
    }

    fn add_initial_states(&mut self) {
        let network = self.network;
        let points = match network.initial_zone {
            Some(_) => self.precision.all_points(network.clocks),
            None => vec![Point::default()],
        };
        for discrete in network.initial_discrete_states() {
            for state in points.iter().map(|&point| State { discrete, point }) {
                if network
                    .initial_zone
                    .iter()
                    .flatten()
                    .all(|bound| state.meets(bound))
                    && (network.format == Format::TimeSolver || network.invariant_holds(&state))
                {
                    let node = self.add(state);
                    self.initial.push(node);
                }
            }
        }
    }

    fn add(&mut self, state: State) -> usize {
        let key = (state.discrete, self.precision.region(&state.point));
        *self.index.entry(key).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }

    fn expand_next(&mut self, arcs: &mut Vec<Arc>) {
        let from = self.inside.len();
        let state = self.states[from];
        let inside = self.network.invariant_holds(&state);
        self.inside.push(inside);

        let (steps, urgent) = self.network.steps(&state);
        let mut later = State {
            point: self.precision.later(&state.point),
            ..state
        };
        if inside && !urgent && self.network.invariant_holds(&later) {
            let ticks = later.point[METRONOME] == UNIT;
            later.point[METRONOME] %= UNIT;
            arcs.push(Arc {
                from,
                to: self.add(later),
                by: Move::Delay { ticks },
            });
        } else if inside && steps.is_empty() {
            arcs.push(Arc {
                from,
                to: from,
                by: Move::Rest,
            });
        }
        for (parties, next) in steps {
            arcs.push(Arc {
                from,
                to: self.add(next),
                by: Move::Action(parties),
            });
        }
        for jump in 0..self.precision.jumps.len() {
            let mut next = state;
            next.apply(self.network, self.precision.jumps[jump]);
            let node = self.add(next);
            self.landings.push(node);
        }
    }

    pub fn filter(&self, holds: impl Fn(&State) -> bool) -> Set {
        self.states.iter().map(holds).collect()
    }

    /// The states from which the update leads into the set.
    pub fn before(&self, update: Update, set: &Set) -> Set {
        let jumps = &self.precision.jumps;
        let jump = jumps
            .iter()
            .position(|&jump| jump == update)
            .expect("an allowed jump");
        self.landings
            .chunks(jumps.len())
            .map(|to| set[to[jump]])
            .collect()
    }

    /// The arc is one of these steps. Its ends may be nodes of a product with this graph.
    pub fn is_among(&self, arc: &Arc, steps: &Steps) -> bool {
        let Move::Action(parties) = arc.by else {
            return false;
        };
        let location = |node: usize, p| self.states[node % self.states.len()].location(p);
        let has = |label: &Label| match *label {
            Label::Channel(channel) => parties.channels >> channel & 1 == 1,
            Label::Process(process) => parties.processes >> process & 1 == 1,
            Label::Edge {
                process,
                source,
                target,
            } => {
                parties.processes >> process & 1 == 1
                    && location(arc.from, process) == source
                    && location(arc.to, process) == target
            }
        };
        steps.labels.iter().any(has) != steps.negated
    }
}

pub fn complement(set: &Set) -> Set {
    set.iter().map(|member| !member).collect()
}

pub fn intersection(a: &Set, b: &Set) -> Set {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

pub fn union(a: &Set, b: &Set) -> Set {
    a.iter().zip(b).map(|(a, b)| a | b).collect()
}

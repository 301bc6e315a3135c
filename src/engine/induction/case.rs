//! Splits the induction step into cases: the ways in which a delay or a step could break the
//! predicate, or make an invalid evaluation. Each case is searched separately.
//!
//! A step can break only the conjuncts that read what it writes. So each search concerns a few
//! slots, and the others keep their whole ranges.

use std::rc::Rc;
use std::slice::from_ref;

use super::partial::Partial;
use super::predicate::{Conjunct, Predicate};
use crate::model::{EdgeId, Network, ProcessId, Range, Sync};
use crate::semantics::{Footprint, Machine};

/// One participant of a step, which takes one of these edges.
pub struct Part {
    pub edges: Vec<EdgeId>,
    /// The part stays out of the step if none of its edges is enabled.
    pub is_optional: bool,
}

/// The kind of violation that a case looks for.
#[derive(Clone, Copy)]
pub enum Goal {
    /// A delay breaks the conjunct with this index.
    Delay(usize),
    /// A step breaks the conjunct with this index.
    Step(usize),
    /// The evaluation of a guard or a channel is invalid.
    InvalidGuard,
    /// The evaluation of an update, or of an invariant after it, is invalid.
    InvalidUpdate,
}

pub struct InductionCase {
    /// The participants of the step, in the order of their updates. A delay has none.
    pub parts: Rc<[Part]>,
    pub goal: Goal,
}

/// The slots and clocks that an edge may write. Its code is *safe* if it is valid in every state.
pub struct Summary {
    pub slots: Vec<Range>,
    pub clocks: Vec<Range>,
    pub has_safe_updates: bool,
    has_safe_guard: bool,
    channels: Range,
}

pub struct InductionCases<'a> {
    network: &'a Network,
    pub edges: Vec<Summary>,
    /// The processes with an invariant whose evaluation may be invalid.
    pub with_unsafe_invariant: Vec<ProcessId>,
    /// What guards, updates and invariants may read.
    pub reads: Vec<Range>,
}

impl Part {
    fn only(edge: EdgeId) -> Self {
        Self {
            edges: vec![edge],
            is_optional: false,
        }
    }
}

impl Summary {
    fn touches(&self, conjunct: &Conjunct) -> bool {
        let meet = |a: &[Range], b: &[Range]| a.iter().any(|&a| b.iter().any(|&b| a.overlaps(b)));
        meet(&self.slots, &conjunct.slots) || meet(&self.clocks, &conjunct.clocks)
    }
}

impl<'a> InductionCases<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        let network = machine.network;
        let everywhere: Vec<_> = network.slots.iter().map(|slot| slot.range).collect();
        let (mut partial, mut reads) = (Partial::new(machine), Vec::new());
        let summary = |edge: &crate::model::Edge| {
            let mut footprint = Footprint::default();
            footprint.guard(network, &edge.guard);
            let channels = edge
                .sync
                .channel()
                .map(|expr| footprint.range(network, expr));
            footprint.updates(network, &edge.updates);
            reads.append(&mut footprint.reads);
            let location = network.process(edge.process).slot.0 as i32;
            let moved = (edge.source != edge.target).then_some(Range::exactly(location));

            partial.load(&everywhere).requirement(&edge.guard);
            edge.sync.channel().map(|expr| partial.run(from_ref(expr)));
            let has_safe_guard = partial.risk.take().is_none();
            // Another edge of the step may have set any clock.
            partial.havoc(&[], &[Range::ALL], None);
            partial.run(&edge.updates);
            Summary {
                slots: footprint.written_slots().chain(moved).collect(),
                clocks: footprint.written_clocks().collect(),
                has_safe_updates: partial.risk.is_none(),
                has_safe_guard,
                channels: channels.unwrap_or(Range::ALL),
            }
        };
        let edges = network.edges.iter().map(summary).collect();

        let (mut with_unsafe_invariant, mut footprint) = (Vec::new(), Footprint::default());
        for (index, process) in network.processes.iter().enumerate() {
            partial.load(&everywhere);
            for location in &process.locations {
                partial.requirement(&location.invariant);
                footprint.guard(network, &location.invariant);
            }
            with_unsafe_invariant.extend(partial.risk.map(|_| ProcessId::new(index)));
        }
        reads.append(&mut footprint.reads);
        Self {
            network,
            edges,
            with_unsafe_invariant,
            reads,
        }
    }

    /// All the cases. Every violation by a delay or a step belongs to one of them.
    pub fn all(&self, predicate: &Predicate) -> impl Iterator<Item = InductionCase> {
        let conjuncts = || predicate.conjuncts.iter().enumerate();
        let timed = conjuncts().filter(|(_, conjunct)| !conjunct.clocks.is_empty());
        let delays = timed.map(|(index, _)| InductionCase {
            parts: Rc::default(),
            goal: Goal::Delay(index),
        });
        let doubtful = self
            .ids()
            .filter(|id| !self.edges[id.index()].has_safe_guard);
        let guards = doubtful.map(|id| InductionCase {
            parts: [Part::only(id)].into(),
            goal: Goal::InvalidGuard,
        });
        let steps = self.steps().flat_map(move |parts| {
            let parts: Rc<[Part]> = parts.into();
            let edges = parts.iter().flat_map(|part| &part.edges);
            let edges = edges.map(|id| &self.edges[id.index()]);
            let is_safe =
                self.with_unsafe_invariant.is_empty() && edges.clone().all(|e| e.has_safe_updates);
            let touched = conjuncts().filter(|(_, c)| edges.clone().any(|edge| edge.touches(c)));
            let goals = touched.map(|(index, _)| Goal::Step(index));
            let goals = (!is_safe)
                .then_some(Goal::InvalidUpdate)
                .into_iter()
                .chain(goals);
            let case = |goal| InductionCase {
                parts: parts.clone(),
                goal,
            };
            goals.map(case).collect::<Vec<_>>()
        });
        delays.chain(guards).chain(steps)
    }

    fn ids(&self) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self.edges.len()).map(EdgeId::new)
    }

    /// The participants of each possible step: a single edge, a sender with its receivers, or a
    /// vector.
    fn steps(&self) -> impl Iterator<Item = Vec<Part>> {
        let network = self.network;
        let named = network.vectors.iter().flat_map(|vector| &vector.parts);
        let named: ahash::AHashSet<_> = named.map(|part| (part.process, part.event)).collect();
        let led = self.ids().flat_map(move |id| match network.edge(id).sync {
            Sync::Send(_) => self.sent(id),
            Sync::Receive(_) => Vec::new(),
            Sync::Event(event) if named.contains(&(network.edge(id).process, event)) => Vec::new(),
            Sync::Internal | Sync::Event(_) => vec![vec![Part::only(id)]],
        });
        let vectors = network.vectors.iter().map(move |vector| {
            let part = |part: &crate::model::SyncPart| {
                let carries = |&id: &EdgeId| {
                    let edge = network.edge(id);
                    edge.process == part.process
                        && matches!(edge.sync, Sync::Event(e) if e == part.event)
                };
                Part {
                    edges: self.ids().filter(carries).collect(),
                    is_optional: part.weak,
                }
            };
            vector.parts.iter().map(part).collect()
        });
        let is_possible = |part: &Part| part.is_optional || !part.edges.is_empty();
        led.chain(vectors)
            .filter(move |parts: &Vec<Part>| parts.iter().all(is_possible))
    }

    /// The participants of a sender's steps: the sender with one receiver on a binary channel, and
    /// with at most one receiver of each other process on a broadcast channel.
    fn sent(&self, sender: EdgeId) -> Vec<Vec<Part>> {
        let network = self.network;
        let channels = self.edges[sender.index()].channels;
        let process = |id: &EdgeId| network.edge(*id).process;
        let listens = |id: &EdgeId| {
            matches!(network.edge(*id).sync, Sync::Receive(_))
                && process(id) != process(&sender)
                && self.edges[id.index()].channels.overlaps(channels)
        };
        let mut receivers: Vec<_> = self.ids().filter(listens).collect();
        receivers.sort_by_key(process);
        let actions = &network.actions[channels.indices(network.actions.len())];
        let shape = |is_broadcast: bool| {
            let groups = receivers.chunk_by(|a, b| !is_broadcast || process(a) == process(b));
            let parts = groups.map(|edges| Part {
                edges: edges.to_vec(),
                is_optional: is_broadcast,
            });
            let is_used = actions
                .iter()
                .any(|action| action.broadcast == is_broadcast);
            (is_used && (is_broadcast || !receivers.is_empty()))
                .then(|| [Part::only(sender)].into_iter().chain(parts).collect())
        };
        [false, true].into_iter().filter_map(shape).collect()
    }
}

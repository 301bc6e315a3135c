//! A network made ready to run: its initial states, and how time passes in a state.

use super::compile::{CompiledEdge, CompiledGuard, EdgeIndex};
use super::{Evaluator, Field, Footprint, Layout, State};
use crate::memory;
use crate::model::{
    ActionId, Dialect, EdgeId, Expr, Fault, FaultKind, Location, LocationId, Network, ProcessId,
    Sync, Urgency,
};
use crate::zone::{ClockId, Constraint, Lane, Space, Zone};

/// The combinations of initial locations that a network may have.
pub const MAX_INITIAL_STATES: usize = 1 << 20;

#[derive(Debug)]
pub struct Machine<'n> {
    pub network: &'n Network,
    pub layout: Layout,
    pub edges: Vec<CompiledEdge<'n>>,
    /// Each process's location field, and the first of its places.
    pub processes: Vec<(Field, usize)>,
    pub compiled_locations: Vec<CompiledLocation<'n>>,
    /// For each action, the edges that may receive on it or carry it in a vector.
    pub followers: Vec<EdgeIndex>,
    /// The same for each process in order, and whether one of them has code in its guard. They are
    /// listed if one has, or if the network has vectors.
    pub own_followers: Vec<(Vec<(ProcessId, EdgeIndex)>, bool)>,
    /// For each edge, the vectors whose first strong part it can be. `None` if it is in none.
    pub leads: Vec<Option<Box<[usize]>>>,
    pub weak_vectors: Vec<usize>,
    pub has_priorities: bool,
    urgent_senders: EdgeIndex,
    has_urgent_channels: bool,
}

/// A location of a process.
#[derive(Debug)]
pub struct CompiledLocation<'n> {
    pub urgency: Urgency,
    /// The edges from here that start a step.
    pub leaders: EdgeIndex,
    /// Some edge from here joins a step that another starts.
    pub can_follow: bool,
    /// Every edge from here, and whether one that starts a step has code in its guard.
    pub edges: Vec<EdgeId>,
    pub has_coded_leaders: bool,
    /// The invariant if it is one fixed constraint, and whether it is.
    single: (Constraint, bool),
    /// Any other invariant.
    invariant: Option<CompiledGuard<'n>>,
}

/// How time may pass in a discrete state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timing {
    /// Holds at both ends of every allowed delay.
    pub invariant: Vec<Constraint>,
    /// Only the delay 0 is allowed.
    pub urgent: bool,
    /// The clocks that stand still, in order.
    pub stopped: Vec<ClockId>,
}

/// An initial discrete state, with its initial clock values.
pub type Start<B> = (Vec<u64>, Zone<B>);

/// Why a network cannot start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("the initial state breaks an invariant")]
    BreaksInvariant,
    #[error("in the initial state, {0}")]
    Invalid(#[from] Fault),
    #[error("the initial locations combine to more than the limit of {MAX_INITIAL_STATES} states")]
    TooMany,
    #[error("{0}")]
    Concrete(String),
}

impl Timing {
    /// Whether every delay is allowed from within the invariant.
    pub fn is_endless(&self) -> bool {
        let is_ceiling = |c: &Constraint| c.right.index() == 0 && c.left.index() != 0;
        !self.urgent && !self.invariant.iter().any(is_ceiling)
    }

    /// Makes a zone into what the allowed delays reach from it, or with stopped clocks into a zone
    /// around that. Gives false if that is nothing.
    #[inline]
    #[must_use]
    pub fn delay<B: Lane>(&self, zone: &mut Zone<B>) -> bool {
        match self.urgent {
            true => zone.constrain_all(&self.invariant),
            false if self.stopped.is_empty() => zone.delay_within(&self.invariant),
            false => {
                zone.constrain_all(&self.invariant) && {
                    zone.delay_but(&self.stopped);
                    zone.constrain_all(&self.invariant)
                }
            }
        }
    }
}

impl<'n> Machine<'n> {
    pub fn new(network: &'n Network) -> Self {
        let layout = Layout::new(&network.slots);
        memory::charge(network.edges.len() * size_of::<CompiledEdge>());
        let compile = |edge| {
            memory::charge(size_of::<CompiledEdge>());
            CompiledEdge::new(edge, network, &layout)
        };
        let edges: Vec<_> = network.edges.iter().map(compile).collect();
        let mut processes = Vec::new();
        let mut count = 0;
        for process in &network.processes {
            processes.push((layout.field(process.slot), count));
            count += process.locations.len();
        }

        let mut led = ahash::AHashMap::<_, Vec<usize>>::new();
        let mut weak_vectors = Vec::new();
        for (index, vector) in network.vectors.iter().enumerate() {
            for part in &vector.parts {
                led.entry((part.process, part.event)).or_default();
            }
            match vector.parts.iter().find(|part| !part.weak) {
                Some(part) => led.entry((part.process, part.event)).or_default(),
                None => &mut weak_vectors,
            }
            .push(index);
        }

        memory::charge(network.actions.len() * 3 * size_of::<EdgeIndex>());
        let mut leaders = vec![Vec::new(); count];
        let mut followers = vec![Vec::new(); network.actions.len()];
        let (mut leads, mut urgent_senders) = (Vec::new(), Vec::new());
        let channels = |expr: &Expr| {
            let range = Footprint::default().range(network, expr);
            range.indices(network.actions.len())
        };
        for (index, edge) in network.edges.iter().enumerate() {
            let id = EdgeId::new(index);
            let mut vectors = None;
            let is_leader = match &edge.sync {
                Sync::Internal => true,
                Sync::Send(channel) => {
                    if channels(channel).any(|action| network.actions[action].urgent) {
                        urgent_senders.push(id);
                    }
                    true
                }
                Sync::Receive(channel) => {
                    for action in channels(channel) {
                        memory::charge_items(&followers[action], 1);
                        followers[action].push(id);
                    }
                    false
                }
                Sync::Event(event) => {
                    vectors = led.get(&(edge.process, *event));
                    if vectors.is_some() {
                        followers[event.index()].push(id);
                    }
                    vectors.is_none_or(|vectors| !vectors.is_empty())
                }
            };
            leads.push(vectors.map(|vectors| vectors.as_slice().into()));
            if is_leader {
                leaders[processes[edge.process.index()].1 + edge.source.index()].push(id);
            }
        }

        let locations = network.processes.iter().flat_map(|p| &p.locations);
        let mut leaving = vec![Vec::new(); count];
        for (index, edge) in network.edges.iter().enumerate() {
            leaving[processes[edge.process.index()].1 + edge.source.index()]
                .push(EdgeId::new(index));
        }
        let mut follows = vec![false; edges.len()];
        (followers.iter().flatten()).for_each(|id| follows[id.index()] = true);
        let has_code = |ids: &[EdgeId]| ids.iter().any(|id| edges[id.index()].has_guard_code);
        let compiled = |((location, leaders), all): ((&'n Location, &Vec<_>), Vec<EdgeId>)| {
            let guard = &location.invariant;
            let is_plain =
                guard.tests.is_empty() && guard.computed.is_empty() && guard.fixed.len() <= 1;
            let single = guard.fixed.first().filter(|_| is_plain);
            CompiledLocation {
                urgency: location.urgency,
                leaders: EdgeIndex::new(leaders, &edges),
                can_follow: all.iter().any(|id| follows[id.index()]),
                edges: all,
                has_coded_leaders: has_code(leaders),
                single: (
                    single.copied().unwrap_or(Constraint::NEVER),
                    single.is_some(),
                ),
                invariant: (!is_plain).then(|| CompiledGuard::new(guard, network, &layout)),
            }
        };
        let by_process = |ids: &Vec<EdgeId>| {
            let process = |id: &EdgeId| network.edge(*id).process;
            let is_coded = has_code(ids);
            let mut ids = if is_coded || !network.vectors.is_empty() {
                ids.clone()
            } else {
                Vec::new()
            };
            ids.sort_by_key(process);
            let groups = ids.chunk_by(|a, b| process(a) == process(b));
            let groups = groups.map(|own| (process(&own[0]), EdgeIndex::new(own, &edges)));
            (groups.collect(), is_coded)
        };
        let channel_priorities = network.actions.iter().map(|action| action.priority);
        let mut process_priorities = network.processes.windows(2);
        Self {
            network,
            compiled_locations: locations.zip(&leaders).zip(leaving).map(compiled).collect(),
            own_followers: followers.iter().map(by_process).collect(),
            followers: followers
                .iter()
                .map(|f| EdgeIndex::new(f, &edges))
                .collect(),
            has_priorities: channel_priorities
                .into_iter()
                .any(|p| p != network.default_priority)
                || process_priorities.any(|pair| pair[0].priority != pair[1].priority),
            has_urgent_channels: !urgent_senders.is_empty(),
            urgent_senders: EdgeIndex::new(&urgent_senders, &edges),
            processes,
            leads,
            weak_vectors,
            edges,
            layout,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(self.network, &self.layout)
    }

    pub fn location(&self, state: &State, process: ProcessId) -> LocationId {
        LocationId::new(self.processes[process.index()].0.offset(state))
    }

    pub fn compiled_location(
        &self,
        process: ProcessId,
        location: LocationId,
    ) -> &CompiledLocation<'n> {
        &self.compiled_locations[self.processes[process.index()].1 + location.index()]
    }

    /// Every step has a leader, and none can be blocked by another.
    pub fn has_independent_leaders(&self) -> bool {
        !self.has_priorities && self.weak_vectors.is_empty()
    }

    pub fn is_leader(&self, id: EdgeId) -> bool {
        let vectors = self.leads[id.index()].as_ref();
        !matches!(self.network.edge(id).sync, Sync::Receive(_))
            && vectors.is_none_or(|all| !all.is_empty())
    }

    /// The index of each process's location among the locations of all processes.
    #[inline(always)]
    pub fn location_indices(&self, state: &State) -> impl Iterator<Item = usize> {
        let processes = self.processes.iter();
        processes.map(|(field, first)| first + field.offset(state))
    }

    /// Each combination of initial locations, whatever its invariant.
    pub fn initial_states(&self) -> Result<Vec<Vec<u64>>, StartError> {
        let network = self.network;
        if let Some(concrete) = &network.concrete {
            return Err(StartError::Concrete(
                concrete.refusal.clone().unwrap_or_default(),
            ));
        }
        let mut states = vec![self.layout.pack(network.slots.iter().map(|s| s.initial))];
        for (process, (field, _)) in network.processes.iter().zip(&self.processes) {
            if states.len() * process.initial.len() > MAX_INITIAL_STATES {
                return Err(StartError::TooMany);
            }
            let choices = states.len();
            states.truncate(choices * process.initial.len());
            for (index, location) in process.initial.iter().enumerate() {
                if index > 0 {
                    memory::charge(choices * (2 * size_of::<Vec<u64>>() + 8 * self.layout.words()));
                    states.extend_from_within(..choices);
                }
                for state in &mut states[index * choices..] {
                    field.set(state, location.0 as i32);
                }
            }
        }
        Ok(states)
    }

    /// The initial discrete states, each with its initial clock values.
    pub fn initial<B: Lane>(&self, space: Space) -> Result<Vec<Start<B>>, StartError> {
        let (network, states) = (self.network, self.initial_states()?);
        let zone = match &network.initial_zone {
            None => Some(Zone::origin(space)),
            Some(constraints) => Zone::universe(space).restricted(constraints),
        };
        let mut initial = Vec::new();
        let (mut evaluator, mut timing) = (self.evaluator(), Timing::default());
        for (state, zone) in states.into_iter().zip(zone.iter().cycle()) {
            let inside = self.timing(evaluator.load(&state), &mut timing)?
                && timing.invariant.iter().all(|&c| zone.implies(c));
            match network.dialect {
                Dialect::Uppaal if !inside => return Err(StartError::BreaksInvariant),
                Dialect::TChecker if !inside => {}
                _ => initial.push((state, zone.clone())),
            }
        }
        Ok(initial)
    }

    /// Writes how time passes in the evaluator's state. Gives false if the invariant fails there
    /// whatever the clocks; the invariant written is then one that no valuation meets.
    #[inline]
    pub fn timing(&self, evaluator: &mut Evaluator, timing: &mut Timing) -> Result<bool, Fault> {
        timing.invariant.clear();
        timing.urgent = false;
        evaluator.rates.clear();
        if self.network.concrete.is_some() {
            // A stochastic run judges invariants and rates itself, after the step.
            return Ok(true);
        }
        for (field, first) in &self.processes {
            let compiled = &self.compiled_locations[first + field.offset(&evaluator.state)];
            timing.urgent |= compiled.urgency != Urgency::Normal;
            // A branch here would be mispredicted for every other process.
            let kept = timing.invariant.len() + usize::from(compiled.single.1);
            timing.invariant.push(compiled.single.0);
            timing.invariant.truncate(kept);
            if let Some(invariant) = &compiled.invariant
                && !invariant.unfold(evaluator, &mut timing.invariant)?
            {
                timing.invariant.push(Constraint::NEVER);
                return Ok(false);
            }
        }
        if self.network.has_stopwatches {
            timing.stopped.clear();
            for rate in evaluator.rates.iter().filter(|rate| rate.value != 1.0) {
                (rate.value == 0.0)
                    .then_some(())
                    .ok_or_else(|| FaultKind::Rate(rate.value.to_string()))?;
                timing.stopped.push(rate.clock);
            }
            timing.stopped.sort_unstable();
            timing.stopped.dedup();
        }
        if self.has_urgent_channels && !timing.urgent {
            timing.urgent = self.can_synchronise_urgently(evaluator);
        }
        Ok(true)
    }

    /// An edge whose guard constrains a clock does not stop time.
    /// An invalid evaluation counts as disabled here. Making the state's steps reports it.
    #[inline(never)]
    fn can_synchronise_urgently(&self, evaluator: &mut Evaluator) -> bool {
        let (mut senders, mut receivers) = (Vec::new(), Vec::new());
        self.urgent_senders
            .candidates(&evaluator.state, &mut senders);
        let channel = |evaluator: &mut Evaluator, id: EdgeId| {
            let guard = &self.edges[id.index()].guard;
            let mut clocks = Vec::new();
            (guard.unfold(evaluator, &mut clocks).ok()? && clocks.is_empty()).then_some(())?;
            self.action(evaluator, id).ok()?
        };
        senders.into_iter().any(|sender| {
            let Some(action) = channel(evaluator, sender) else {
                return false;
            };
            let kind = &self.network.actions[action.index()];
            let process = |id: EdgeId| self.network.edge(id).process;
            receivers.clear();
            self.followers[action.index()].candidates(&evaluator.state, &mut receivers);
            let answers = |&id: &EdgeId| {
                process(id) != process(sender) && channel(evaluator, id) == Some(action)
            };
            kind.urgent && (kind.broadcast || receivers.iter().any(answers))
        })
    }

    /// Whether an edge whose tests hold has the partner that it needs. Only a sender on a binary
    /// channel needs one. This ignores clock constraints, so it is meant for a concrete network.
    pub fn has_partner(&self, evaluator: &mut Evaluator, id: EdgeId) -> Result<bool, Fault> {
        let (network, mut receivers) = (self.network, Vec::new());
        let action = self.action(evaluator, id)?;
        let Some(channel) = action.filter(|own| !network.actions[own.index()].broadcast) else {
            return Ok(true);
        };
        self.followers[channel.index()].candidates(&evaluator.state, &mut receivers);
        for receiver in receivers {
            if network.edge(receiver).process != network.edge(id).process
                && self.tests_hold(evaluator, receiver)?
                && self.action(evaluator, receiver)? == action
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the tests of an edge's guard hold in the evaluator's state.
    #[inline]
    pub fn tests_hold(&self, evaluator: &mut Evaluator, id: EdgeId) -> Result<bool, Fault> {
        self.edges[id.index()].guard.condition.holds(evaluator)
    }

    /// The channel or event of an edge in the evaluator's state.
    #[inline(always)]
    pub fn action(&self, evaluator: &mut Evaluator, id: EdgeId) -> Result<Option<ActionId>, Fault> {
        Ok(match &self.network.edge(id).sync {
            Sync::Internal => None,
            Sync::Event(event) => Some(*event),
            Sync::Send(channel) | Sync::Receive(channel) => {
                Some(ActionId(evaluator.eval(channel)? as u32))
            }
        })
    }
}

//! Stubborn sets where time cannot pass (Bønneland, Jensen, Larsen, Muñiz and Srba, CAV 2018).
//!
//! Start with a *seed*: a process that keeps time from passing. Close the set under conflict: a
//! process joins if any of its edges could synchronise with, or shares a variable or clock with, an
//! edge that a member can take now. Until a member moves, no time passes, and the steps of the
//! other processes commute with that move. So a run in which a member moves can make that move
//! first. A run in which no member moves can be preceded by a *key* step of the set: one that is
//! enabled throughout the zone, changes nothing that the property reads, and lies on no cycle of
//! such steps. If the set has a key step, the search needs only the steps of the set.

use crate::model::{
    EdgeId, Expr, Guard, ProcessId, Range, SlotId, SlotKind, Sync, UnaryOp, Urgency,
};
use crate::semantics::{Footprint, Machine, Mask, Processes, State};
use crate::zone::{ClockId, Constraint};

/// The static analysis of a network, from which a stubborn set is chosen in each state.
#[derive(Debug)]
pub struct Stubborn {
    summaries: Vec<LocationSummary>,
    /// For each edge, whether it may be part of a key step.
    may_key: Vec<bool>,
}

#[derive(Clone, Debug, Default)]
struct LocationSummary {
    /// The processes that must be in a set with a process that is in this location.
    conflicts: Processes,
    urgency: Urgency,
    /// One constraint of the invariant that bounds a clock from above.
    ceiling: Option<Constraint>,
    enters_committed: bool,
    may_key: bool,
}

/// The parts of a state that a property reads.
#[derive(Debug, Default)]
pub struct Visible {
    slots: Mask,
    /// The locations that the property tests. Moves between other locations are invisible to it.
    locations: Vec<(SlotId, i32)>,
}

/// The slots and clocks that something reads and writes, with the clocks numbered after the slots.
#[derive(Clone, Debug, Default)]
struct Access {
    reads: Vec<Range>,
    writes: Vec<Range>,
}

impl Visible {
    pub fn new<'e>(machine: &Machine, observed: impl Iterator<Item = &'e Expr>) -> Self {
        let (mut this, mut footprint) = (Self::default(), Footprint::default());
        let (network, mut open) = (machine.network, observed.collect::<Vec<_>>());
        while let Some(expr) = open.pop() {
            match expr {
                Expr::All(parts) | Expr::Any(parts) => open.extend(parts),
                Expr::Unary(UnaryOp::Not, part) => open.push(part),
                &Expr::Is(slot, value)
                    if matches!(network.slots[slot.index()].kind, SlotKind::Location(_)) =>
                {
                    this.locations.push((slot, value));
                }
                _ => _ = footprint.range(network, expr),
            }
        }
        (footprint.reads.iter()).for_each(|&slots| this.slots.add(&machine.layout, slots));
        this.locations.sort_unstable();
        this
    }

    /// Whether two states differ in something that the property reads.
    fn differs(&self, machine: &Machine, before: &State, after: &State) -> bool {
        let mut words = self.slots.words().iter();
        words.any(|&(word, mask)| (before[word] ^ after[word]) & mask != 0)
            || self.locations.iter().any(|&(slot, value)| {
                let field = machine.layout.field(slot);
                (field.get(before) == value) != (field.get(after) == value)
            })
    }

    /// Whether this property reads everything that the other reads.
    pub fn includes(&self, other: &Self) -> bool {
        let mut both = self.slots.clone();
        both.unite(&other.slots);
        let is_seen = |location| self.locations.binary_search(location).is_ok();
        both == self.slots && other.locations.iter().all(is_seen)
    }
}

impl Access {
    fn add(&mut self, machine: &Machine, footprint: &mut Footprint) {
        let (network, first) = (machine.network, machine.network.slots.len() as i32);
        let within = |range: Range, least: i32, count: usize, offset: i32| {
            let (min, max) = (range.min.max(least), range.max.min(count as i32 - 1));
            (min <= max).then(|| Range::new(min + offset, max + offset))
        };
        let slots = |range| within(range, 0, network.slots.len(), 0);
        let clocks = |range| within(range, 1, network.clocks.len() + 1, first);
        let sets = footprint.clock_writes.iter();
        (self.reads).extend(footprint.reads.iter().copied().filter_map(slots));
        (self.reads).extend(sets.clone().filter_map(|set| clocks(set.source)));
        (self.writes).extend(footprint.written_slots().filter_map(slots));
        self.writes.extend(sets.filter_map(|set| clocks(set.clock)));
        footprint.clear();
    }

    fn guard(&mut self, machine: &Machine, guard: &Guard, footprint: &mut Footprint) {
        let one = |clock: ClockId| Range::exactly(clock.0.into());
        let mut clocks: Vec<_> = (guard.fixed.iter())
            .flat_map(|c| [one(c.left), one(c.right)])
            .collect();
        for test in &guard.computed {
            clocks.extend(&footprint.clock_test(machine.network, test)[..2]);
        }
        footprint.guard(machine.network, guard);
        // To record a read of a clock, treat it as copied to clock 0, which `add` ignores.
        let read = |source| crate::semantics::ClockWrite {
            clock: one(ClockId::ZERO),
            source,
            offset: source,
        };
        footprint.clock_writes.extend(clocks.into_iter().map(read));
        self.add(machine, footprint);
    }
}

impl Stubborn {
    /// Analyses a network for which `Machine::has_independent_leaders` holds. Returns `None` if the
    /// reduction can never leave out a process. Clocks are ignored unless `is_timed`.
    pub fn new(machine: &Machine, is_timed: bool) -> Option<Self> {
        let network = machine.network;
        let count = network.processes.len();
        let is_fit = (2..=Processes::BITS as usize).contains(&count);
        is_fit.then_some(())?;
        let locations = network.processes.iter().flat_map(|p| &p.locations);
        let summary = |location: &crate::model::Location| LocationSummary {
            urgency: location.urgency,
            ceiling: (location.invariant.fixed.iter().copied())
                .find(|c| c.right == ClockId::ZERO && c.left != ClockId::ZERO),
            ..LocationSummary::default()
        };
        let mut summaries: Vec<_> = locations.map(summary).collect();
        add_data_conflicts(machine, is_timed, &mut summaries);
        add_sync_conflicts(machine, &mut summaries);

        // Key steps may use only an acyclic subset of the edges. It is chosen greedily, starting
        // with the edges whose sources have the fewest conflicts.
        let ids = || (0..network.edges.len()).map(EdgeId::new);
        let mut moves: Vec<_> = ids().map(|id| machine.ends(id)).collect();
        moves
            .sort_unstable_by_key(|&(from, to)| (summaries[from].conflicts.count_ones(), from, to));
        moves.dedup();
        let mut forward = petgraph::graphmap::DiGraphMap::<usize, ()>::new();
        for (from, to) in moves {
            let ends = [from, to].map(|at| forward.add_node(at));
            if !petgraph::algo::has_path_connecting(&forward, ends[1], ends[0], None) {
                forward.add_edge(from, to, ());
            }
        }
        let may_key = |id| {
            let (from, to) = machine.ends(id);
            summaries[from].enters_committed |= summaries[to].urgency == Urgency::Committed;
            summaries[from].may_key |= forward.contains_edge(from, to);
            from == to || forward.contains_edge(from, to)
        };
        let may_key = ids().map(may_key).collect();
        let is_seed = |summary: &LocationSummary| {
            let stops =
                !is_timed || summary.urgency != Urgency::Normal || summary.ceiling.is_some();
            stops && (summary.conflicts.count_ones() as usize) < count
        };
        (summaries.iter().any(is_seed)).then_some(Self { summaries, may_key })
    }

    /// Finds a stubborn set that leaves out some process and may have a key step. `stops` gets the
    /// `ceiling` of a location, and says whether time is then known not to pass.
    pub fn choose(
        &self,
        machine: &Machine,
        state: &State,
        stops: impl Fn(Option<Constraint>) -> bool,
    ) -> Option<Processes> {
        let summaries = machine
            .location_indices(state)
            .map(|at| &self.summaries[at]);
        let summaries: smallvec::SmallVec<[&LocationSummary; 32]> = summaries.collect();
        let is_committed = (summaries.iter()).any(|summary| summary.urgency == Urgency::Committed);
        let all = Processes::MAX >> (Processes::BITS as usize - summaries.len());
        // A set that contains a failed seed includes that seed's set, so it fails too.
        let mut failed: Processes = 0;
        for (seed, summary) in summaries.iter().enumerate() {
            let is_seed = summary.may_key
                && match is_committed {
                    true => summary.urgency == Urgency::Committed,
                    false => summary.urgency == Urgency::Urgent || stops(summary.ceiling),
                };
            if !is_seed {
                continue;
            }
            let (mut set, mut done): (Processes, Processes) = (1 << seed, 0);
            while set != done && set != all {
                let member = (set & !done).trailing_zeros() as usize;
                done |= 1 << member;
                set |= summaries[member].conflicts;
                // A step into a committed location would disable the others' steps.
                if set & failed != 0 || (summaries[member].enters_committed && !is_committed) {
                    set = all;
                }
            }
            if set != all {
                return Some(set);
            }
            failed |= 1 << seed;
        }
        None
    }

    /// Whether a step is a key step, provided that it is enabled throughout the zone.
    pub fn may_be_key(
        &self,
        machine: &Machine,
        visible: &Visible,
        edges: &[EdgeId],
        [before, after]: [&State; 2],
    ) -> bool {
        let moves = |id: &EdgeId| machine.ends(*id).0 != machine.ends(*id).1;
        edges.iter().all(|id| self.may_key[id.index()])
            && edges.iter().any(moves)
            && !visible.differs(machine, before, after)
    }
}

/// Adds the conflicts over variables and clocks.
fn add_data_conflicts(machine: &Machine, is_timed: bool, summaries: &mut [LocationSummary]) {
    let (network, footprint) = (machine.network, &mut Footprint::default());
    let mut accesses = vec![Access::default(); summaries.len()];
    let locations = network.processes.iter().flat_map(|p| &p.locations);
    for (location, access) in locations.zip(&mut accesses) {
        access.guard(machine, &location.invariant, footprint);
    }
    for (index, edge) in network.edges.iter().enumerate() {
        let process = network.process(edge.process);
        let access = &mut accesses[machine.ends(EdgeId::new(index)).0];
        access.guard(machine, &edge.guard, footprint);
        let arrival = &process.locations[edge.target.index()].invariant;
        access.guard(machine, arrival, footprint);
        if let Some(channel) = edge.sync.channel() {
            footprint.range(network, channel);
        }
        footprint.updates(network, &edge.updates);
        access.add(machine, footprint);
        let slot = process.slot.0 as i32;
        access.writes.push(Range::exactly(slot));
    }
    let count = network.slots.len()
        + if is_timed {
            network.clocks.len() + 1
        } else {
            0
        };
    let cells = |ranges: &mut Vec<Range>| {
        ranges.sort_unstable_by_key(|range| (range.min, range.max));
        ranges.dedup();
        let all = ranges.iter().flat_map(|range| range.indices(count));
        all.collect::<Vec<_>>()
    };
    let own = |access: &mut Access| [cells(&mut access.reads), cells(&mut access.writes)];
    let accesses: Vec<_> = accesses.iter_mut().map(own).collect();
    let bit = |at: usize| 1 << (machine.processes.partition_point(|own| own.1 <= at) - 1);
    let mut users: [Vec<Processes>; 2] = [vec![0; count], vec![0; count]];
    for (at, access) in accesses.iter().enumerate() {
        for (cells, users) in access.iter().zip(&mut users) {
            cells.iter().for_each(|&cell| users[cell] |= bit(at));
        }
    }
    let [readers, writers] = users;
    for (index, (summary, [reads, writes])) in summaries.iter_mut().zip(&accesses).enumerate() {
        let by_reads = reads.iter().map(|&cell| writers[cell]);
        let by_writes = writes.iter().map(|&cell| readers[cell] | writers[cell]);
        summary.conflicts = by_reads.chain(by_writes).fold(bit(index), |a, b| a | b);
    }
}

/// Adds the conflicts over channels and vectors.
fn add_sync_conflicts(machine: &Machine, summaries: &mut [LocationSummary]) {
    let (network, mut footprint) = (machine.network, Footprint::default());
    let bit = |process: ProcessId| -> Processes { 1 << process.index() };
    let mut channels = |channel| (footprint.range(network, channel)).indices(network.actions.len());
    // The senders and the receivers of each channel.
    let mut users = vec![[0; 2]; network.actions.len()];
    for edge in &network.edges {
        if let Some(channel) = edge.sync.channel() {
            let side = usize::from(matches!(edge.sync, Sync::Receive(_)));
            (users[channels(channel)].iter_mut()).for_each(|own| own[side] |= bit(edge.process));
        }
    }
    // For each part of a vector, the processes of its vectors, and of those in which it is weak.
    let mut parts = ahash::AHashMap::<_, [Processes; 2]>::new();
    for vector in &network.vectors {
        let all = (vector.parts.iter()).fold(0, |all, part| all | bit(part.process));
        for part in &vector.parts {
            let own = parts.entry((part.process, part.event)).or_default();
            *own = [own[0] | all, own[1] | if part.weak { all } else { 0 }];
        }
    }
    let mut optional_joins = vec![0; summaries.len()];
    for (index, edge) in network.edges.iter().enumerate() {
        let [partners, joined] = match &edge.sync {
            Sync::Internal => [0; 2],
            Sync::Event(event) => *parts.get(&(edge.process, *event)).unwrap_or(&[0; 2]),
            Sync::Send(channel) => [channels(channel).fold(0, |all, at| all | users[at][1]), 0],
            Sync::Receive(channel) => channels(channel).fold([0; 2], |[all, joined], at| {
                let (senders, is_broadcast) = (users[at][0], network.actions[at].broadcast);
                [
                    all | senders,
                    joined | if is_broadcast { senders } else { 0 },
                ]
            }),
        };
        let (from, _) = machine.ends(EdgeId::new(index));
        summaries[from].conflicts |= partners;
        optional_joins[from] |= joined;
    }
    for (from, to) in (0..network.edges.len()).map(|index| machine.ends(EdgeId::new(index))) {
        summaries[from].conflicts |= optional_joins[to];
    }
}

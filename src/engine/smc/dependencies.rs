//! For each location, the code that decides when its process acts. For each variable and clock, the
//! locations whose code reads it.

use crate::model::{
    EdgeId, Expr, LocationId, Network, ProcessId, Real, RealOp, SlotId, Sync, Urgency,
};
use crate::semantics::{Footprint, Machine};
use crate::zone::ClockId;

/// A location whose invariant, rate or guards read a given variable or clock.
pub type Reader = (ProcessId, LocationId);

pub struct Dependencies<'a> {
    /// For each word of a state, the bits of each slot that is read, with the readers of that slot.
    pub(super) words: Vec<Vec<(u64, Vec<Reader>)>>,
    pub(super) word_masks: Vec<u64>,
    /// The readers of each clock.
    pub(super) clocks: Vec<Vec<Reader>>,
    /// The code of each location, indexed by process and then by location.
    pub(super) locations: Vec<Vec<LocationCode<'a>>>,
}

#[derive(Default)]
pub struct LocationCode<'a> {
    /// The edges that start a step.
    pub leaders: Vec<EdgeId>,
    /// The leaders on urgent channels, each with whether it is a broadcast.
    pub urgent: Vec<(EdgeId, bool)>,
    /// The other leaders.
    pub delayable: Vec<EdgeId>,
    /// Whether some leader is the controller's in a game.
    pub is_controllable: bool,
    pub is_branchpoint: bool,
    /// Whether the process may stay for ever, and has no urgent edge.
    pub can_idle: bool,
    /// The conjuncts of the invariant that can be false.
    pub bounds: Vec<&'a Expr>,
    /// The conjuncts of the invariant that give rates.
    pub rates: Vec<RateConjunct<'a>>,
}

pub struct RateConjunct<'a> {
    pub test: &'a Expr,
    /// The clocks to which it may give a rate under a condition, as `x > 5 imply y' == 0` does.
    pub conditional: Vec<ClockId>,
}

/// The clock of an expression `clock' == rate`.
fn rated_clock(expr: &Expr) -> Option<&Expr> {
    let Expr::Real(real) = expr else { return None };
    let Real { op, operands } = &**real;
    operands.first().filter(|_| *op == RealOp::Rate)
}

impl<'a> LocationCode<'a> {
    fn new(machine: &Machine<'a>, (process, id): Reader) -> Self {
        let network: &'a Network = machine.network;
        let mut this = Self::default();
        this.leaders
            .extend(machine.compiled_location(process, id).leaders.edges());
        this.leaders.sort_unstable();
        for &id in &this.leaders {
            let edge = network.edge(id);
            this.is_controllable |= !edge.is_uncontrollable;
            let channels = match &edge.sync {
                Sync::Send(channel) => {
                    let range = Footprint::default().range(network, channel);
                    &network.actions[range.indices(network.actions.len())]
                }
                _ => &[],
            };
            match channels.iter().any(|own| own.urgent) {
                true => (this.urgent).push((id, channels.iter().all(|own| own.broadcast))),
                false => this.delayable.push(id),
            }
        }
        this.is_branchpoint = (network.concrete.iter())
            .any(|concrete| concrete.branchpoints.binary_search(&(process, id)).is_ok());
        let location = &network.process(process).locations[id.index()];
        for test in &location.invariant.tests {
            let mut conditional = Vec::new();
            if rated_clock(test).is_none() {
                this.bounds.push(test);
                test.visit(&mut |part| {
                    if let Some(clock) = rated_clock(part) {
                        let range = Footprint::default().range(network, clock);
                        let clocks = range.indices(network.clocks.len() + 1).filter(|&at| at > 0);
                        conditional.extend(clocks.map(|at| ClockId(at as u16)));
                    }
                });
            }
            if rated_clock(test).is_some() || !conditional.is_empty() {
                this.rates.push(RateConjunct { test, conditional });
            }
        }
        this.can_idle =
            location.urgency == Urgency::Normal && this.bounds.is_empty() && this.urgent.is_empty();
        this
    }
}

impl<'a> Dependencies<'a> {
    pub fn new(machine: &Machine<'a>) -> Self {
        let network = machine.network;
        let mut slots = vec![Vec::new(); network.slots.len()];
        let mut clocks = vec![Vec::new(); network.clocks.len() + 1];
        let (mut footprint, mut locations) = (Footprint::default(), Vec::new());
        for (process, own) in (0..).map(ProcessId).zip(&network.processes) {
            let mut by_location = Vec::new();
            for (id, location) in (0..).map(LocationId).zip(&own.locations) {
                let code = LocationCode::new(machine, (process, id));
                footprint.clear().guard(network, &location.invariant);
                if let Some(rate) = &location.exponential_rate {
                    footprint.range(network, rate);
                }
                for edge in code.leaders.iter().map(|&edge| network.edge(edge)) {
                    footprint.guard(network, &edge.guard);
                    if let Sync::Send(channel) = &edge.sync {
                        footprint.range(network, channel);
                    }
                }
                for (lists, reads) in [
                    (&mut slots, &mut footprint.reads),
                    (&mut clocks, &mut footprint.clock_reads),
                ] {
                    reads.sort_unstable_by_key(|range| (range.min, range.max));
                    reads.dedup();
                    let len = lists.len();
                    for index in reads.iter().flat_map(|range| range.indices(len)) {
                        if lists[index].last() != Some(&(process, id)) {
                            lists[index].push((process, id));
                        }
                    }
                }
                by_location.push(code);
            }
            locations.push(by_location);
        }
        let mut words = vec![Vec::new(); machine.layout.words()];
        let read = slots.into_iter().enumerate();
        for (slot, readers) in read.filter(|own| !own.1.is_empty()) {
            let bits = machine.layout.field(SlotId::new(slot)).bits(0);
            words[bits.word as usize].push((bits.mask, readers));
        }
        let mask = |slots: &Vec<(u64, _)>| slots.iter().fold(0, |all, slot| all | slot.0);
        Self {
            word_masks: words.iter().map(mask).collect(),
            words,
            clocks,
            locations,
        }
    }
}

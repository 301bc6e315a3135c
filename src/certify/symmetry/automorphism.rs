//! Whether a permutation maps a network and its equations onto themselves.
//!
//! It does if each location, edge, synchronisation vector and equation has an image that behaves
//! on the permuted state as the original does on the state, and if the permutation changes the
//! order of the processes only where no step depends on that order.

use std::collections::{BTreeMap, BTreeSet};

use super::behaviour::Behaviour;
use super::diagram::{Diagrams, Id};
use super::execution::View;
use crate::certify::accesses::Accesses;
use crate::logic::Equations;
use crate::model::{
    ActionId, EdgeId, Network, Process, ProcessId, Range, SlotKind, Sync, SyncPart,
};
use crate::proof::{MemberSet, Permutation};

/// A comparison that is not decided is tried again, with each of these as the most values of a
/// variable that is branched on.
const FEW_VALUES: [u64; 3] = [16, 2, 1024];

/// A part of the model that is not shown to have an image.
pub struct Mismatch {
    pub part: String,
    /// The part is known to have none. If not, the comparison was only too coarse or too large.
    pub is_certain: bool,
}

struct Comparison<'a> {
    network: &'a Network,
    set: &'a MemberSet,
    original: View<'a>,
    permuted: View<'a>,
    /// For each process, its image.
    images: Vec<ProcessId>,
    /// The edges of each process.
    edges: Vec<Vec<EdgeId>>,
}

/// The permutation must be [well formed](super::is_well_formed).
pub fn confirm(
    network: &Network,
    equations: &Equations,
    set: &MemberSet,
    permutation: &Permutation,
) -> Result<(), Mismatch> {
    let image = |(id, process): (ProcessId, &Process)| match network.slots
        [permutation.slots.image(process.slot).index()]
    .kind
    {
        SlotKind::Location(image) => image,
        _ => id,
    };
    let mut edges = vec![Vec::new(); network.processes.len()];
    for (id, edge) in (0..).map(EdgeId).zip(&network.edges) {
        edges[edge.process.index()].push(id);
    }
    let comparison = Comparison {
        network,
        set,
        original: View::new(network, set, Permutation::identity()),
        permuted: View::new(network, set, permutation.clone()),
        images: (0..)
            .map(ProcessId)
            .zip(&network.processes)
            .map(image)
            .collect(),
        edges,
    };
    for process in (0..network.processes.len()).map(ProcessId::new) {
        comparison.locations(process)?;
        comparison.edges(process)?;
    }
    comparison.equations(equations)?;
    comparison.order_of_processes()?;
    comparison.vectors()
}

fn mismatch<T>(part: impl Into<String>, is_certain: bool) -> Result<T, Mismatch> {
    let part = part.into();
    Err(Mismatch { part, is_certain })
}

impl Comparison<'_> {
    /// Requires `describe` to give the same for side 0, as it is, and side 1, seen through `view`.
    fn require_same(
        &self,
        view: &View,
        describe: impl Fn(&mut Behaviour, usize) -> Id,
        part: impl Fn() -> String,
    ) -> Result<(), Mismatch> {
        for few in FEW_VALUES {
            let diagrams = &mut Diagrams::new(few);
            let first = describe(
                &mut Behaviour {
                    diagrams,
                    view: &self.original,
                },
                0,
            );
            let second = describe(&mut Behaviour { diagrams, view }, 1);
            match (diagrams.has_given_up, first == second) {
                (false, true) => return Ok(()),
                (false, false) if diagrams.is_exact => return mismatch(part(), true),
                _ => {}
            }
        }
        mismatch(part(), false)
    }

    /// Whether something that `describe` gives is not shown to be 0 in every state.
    fn is_possible(&self, describe: impl Fn(&mut Behaviour) -> Id) -> bool {
        let either = |behaviour: &mut Behaviour, side| match side {
            0 => describe(behaviour),
            _ => Id::FALSE,
        };
        (self.require_same(&self.original, either, String::new)).is_err()
    }

    /// Whether code touches nothing that the permutation moves, and so is its own image.
    fn is_untouched(&self, accesses: &Accesses) -> bool {
        let forward = &self.permuted.forward;
        let meets = |ranges: &[Range], item: u32| ranges.iter().any(|r| r.contains(item as i32));
        let slots = forward.slots.pairs().iter().map(|pair| pair.0);
        let mut slots = slots.chain(self.set.sorts.keys().copied());
        !slots.any(|slot| meets(&accesses.touched, slot.0))
            && !(forward.clocks.pairs().iter()).any(|own| meets(&accesses.clocks, own.0.0.into()))
            && !(forward.actions.pairs().iter()).any(|own| meets(&accesses.actions, own.0.0))
    }

    fn locations(&self, id: ProcessId) -> Result<(), Mismatch> {
        let both = [id, self.images[id.index()]].map(|id| self.network.process(id));
        let [own, image] = both;
        if (own.priority, own.locations.len()) != (image.priority, image.locations.len()) {
            return mismatch(format!("the process {}", own.name), true);
        }
        for (at, location) in own.locations.iter().enumerate() {
            let part = || format!("the location {}.{}", own.name, location.name);
            if location.urgency != image.locations[at].urgency {
                return mismatch(part(), true);
            }
            let accesses = Accesses::of_invariant(self.network, &location.invariant);
            if own.slot != image.slot || !self.is_untouched(&accesses) {
                let invariant = |side: usize| &both[side].locations[at].invariant;
                self.require_same(
                    &self.permuted,
                    |b, side| b.guard(invariant(side)).whole,
                    part,
                )?;
            }
        }
        Ok(())
    }

    /// The edges between two locations are compared as sets, since `select` may exchange them.
    fn edges(&self, process: ProcessId) -> Result<(), Mismatch> {
        let image = self.images[process.index()];
        let mut groups = BTreeMap::<_, [Vec<EdgeId>; 2]>::new();
        for (side, owner) in [process, image].into_iter().enumerate() {
            for &id in &self.edges[owner.index()] {
                let edge = self.network.edge(id);
                groups.entry((edge.source, edge.target)).or_default()[side].push(id);
            }
        }
        let is_untouched =
            |&id: &EdgeId| self.is_untouched(&Accesses::of_edge(self.network, id, BTreeSet::new()));
        for sides in groups.values() {
            if process == image && sides[0].iter().all(is_untouched) {
                continue;
            }
            let describe = |behaviour: &mut Behaviour, side: usize| {
                let all = sides[side].iter().map(|&id| behaviour.edge(id)).collect();
                behaviour.diagrams.set(all)
            };
            let part = || format!("the edge {}", self.network.edge_name(sides.concat()[0]));
            self.require_same(&self.permuted, describe, part)?;
        }
        Ok(())
    }

    fn equations(&self, equations: &Equations) -> Result<(), Mismatch> {
        let roots = [equations.root, equations.root.negated()];
        for id in roots.into_iter().flat_map(|root| equations.reachable(root)) {
            let describe = |behaviour: &mut Behaviour, _| {
                let body = equations.variable(id).body;
                let parts = behaviour.term(equations, body, &mut BTreeMap::new());
                behaviour.diagrams.tuple("body", &parts)
            };
            self.require_same(&self.permuted, describe, || "the property".into())?;
        }
        Ok(())
    }

    fn may_be_invalid(&self, id: EdgeId) -> bool {
        let edge = self.network.edge(id);
        self.is_possible(|b| b.guard(&edge.guard).fault)
            || self.is_possible(|b| b.action(&edge.sync)[1])
    }

    /// Requires the updates of two edges to have the same effect in either order.
    fn require_commuting(&self, a: EdgeId, b: EdgeId) -> Result<(), Mismatch> {
        let has_updates = |id| !self.network.edge(id).updates.is_empty();
        if !has_updates(a) && !has_updates(b) {
            return Ok(());
        }
        let describe = |own: &mut Behaviour, side: usize| own.updates(&[[a, b], [b, a]][side]);
        let [first, second] = [a, b].map(|id| self.network.edge_name(id));
        let part = || format!("the order of the updates of {first} and {second}");
        self.require_same(&self.original, describe, part)
    }

    /// Invariants are evaluated in the order of the processes until one is false or invalid, and
    /// the receivers of a broadcast run their updates in that order.
    fn order_of_processes(&self) -> Result<(), Mismatch> {
        let network = self.network;
        let (mut invariants, mut receivers) = (Vec::new(), Vec::new());
        let mut priorities_at_faults = BTreeSet::new();
        let has_priorities = (network.processes.windows(2)).any(|p| p[0].priority != p[1].priority);
        for (process, edges) in network.processes.iter().zip(&self.edges) {
            let guards = || process.locations.iter().map(|own| &own.invariant);
            invariants.push([
                guards().any(|guard| self.is_possible(|b| b.guard(guard).is_false)),
                guards().any(|guard| self.is_possible(|b| b.guard(guard).fault)),
            ]);
            let mut own = BTreeMap::<_, Vec<_>>::new();
            for &id in edges {
                if !matches!(network.edge(id).sync, Sync::Receive(_)) {
                    continue;
                }
                if has_priorities && self.may_be_invalid(id) {
                    priorities_at_faults.insert(process.priority);
                }
                let channels = Accesses::of_edge(network, id, BTreeSet::new()).actions;
                let channels = channels
                    .iter()
                    .flat_map(|r| r.indices(network.actions.len()));
                for channel in channels.filter(|&at| network.actions[at].broadcast) {
                    own.entry(channel).or_default().push(id);
                }
            }
            receivers.push(own);
        }
        // An invalid step has the priority of whichever invalid receiver is evaluated first.
        if priorities_at_faults.len() > 1 {
            return mismatch(
                "the order of the receivers whose guards may be invalid",
                false,
            );
        }
        for (second, later) in self.images.iter().enumerate() {
            for first in (0..second).filter(|&first| self.images[first] > *later) {
                let ([false_1, fault_1], [false_2, fault_2]) =
                    (invariants[first], invariants[second]);
                if (false_1 && fault_2) || (fault_1 && false_2) {
                    return mismatch("the order of the invariants that may be invalid", false);
                }
                let mut pairs = BTreeSet::new();
                for (channel, edges) in &receivers[first] {
                    for &other in receivers[second].get(channel).into_iter().flatten() {
                        pairs.extend(edges.iter().map(|&own| (own, other)));
                    }
                }
                // The two may never receive on the same channel at once, so a difference proves nothing.
                (pairs
                    .into_iter()
                    .try_for_each(|(a, b)| self.require_commuting(a, b)))
                .or_else(|found| mismatch(found.part, false))?;
            }
        }
        Ok(())
    }

    /// The parts of a vector run their updates in the order in which it lists them.
    fn vectors(&self) -> Result<(), Mismatch> {
        let network = self.network;
        let key = |part: &SyncPart| (part.process, part.event, part.weak);
        let mut listed = BTreeMap::<BTreeSet<_>, Vec<Vec<_>>>::new();
        for vector in &network.vectors {
            let parts: Vec<_> = vector.parts.iter().map(key).collect();
            listed
                .entry(parts.iter().copied().collect())
                .or_default()
                .push(parts);
        }
        let edges = |(process, event, _): (ProcessId, ActionId, bool)| {
            let has_event = move |id: &EdgeId| matches!(network.edge(*id).sync, Sync::Event(own) if own == event);
            self.edges[process.index()]
                .iter()
                .copied()
                .filter(has_event)
        };
        // A fault ends the look at a vector's parts, and at the later vectors of its leader.
        let parts: BTreeSet<_> = listed.keys().flatten().copied().collect();
        if parts
            .into_iter()
            .flat_map(edges)
            .any(|id| self.may_be_invalid(id))
        {
            return mismatch(
                "the order of the synchronised guards that may be invalid",
                false,
            );
        }
        for vector in &network.vectors {
            let actions = &self.permuted.forward.actions;
            let image = |p: &SyncPart| {
                (
                    self.images[p.process.index()],
                    actions.image(p.event),
                    p.weak,
                )
            };
            let parts: Vec<_> = vector.parts.iter().map(image).collect();
            let commutes_to = |other: &Vec<_>| {
                let position = |part: &(_, _, _)| other.iter().position(|own| own == part);
                let mut swapped = (parts.iter().enumerate())
                    .flat_map(|(at, b)| parts[..at].iter().map(move |a| (a, b)))
                    .filter(|(a, b)| position(a) > position(b));
                swapped.all(|(a, b)| {
                    edges(*a).all(|a| edges(*b).all(|b| self.require_commuting(a, b).is_ok()))
                })
            };
            let candidates = listed.get(&parts.iter().copied().collect());
            if !candidates.is_some_and(|all| all.iter().any(commutes_to)) {
                let names = vector
                    .parts
                    .iter()
                    .map(|p| &*network.process(p.process).name);
                let part = format!(
                    "the synchronisation of {}",
                    Vec::from_iter(names).join(", ")
                );
                return mismatch(part, candidates.is_none());
            }
        }
        Ok(())
    }
}

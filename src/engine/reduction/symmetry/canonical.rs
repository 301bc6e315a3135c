//! Maps a state to a representative of the states that differ from it by a permutation.
//!
//! The members of each set are sorted by a hash that does not depend on their numbering. Any
//! permutation is sound. So if the hash cannot tell two members apart, the search may store more
//! states, but its verdict is the same.

use super::set::Set;
use super::{Symmetry, mix, unmoved_clocks};
use crate::model::SlotId;
use crate::proof::{Renamings, Sources};
use crate::semantics::{Field, Machine, State, copy_state};
use crate::zone::ClockId;

/// Maps states to their representatives. Each thread has its own.
#[derive(Debug)]
pub struct Canonicalizer<'m> {
    machine: &'m Machine<'m>,
    symmetry: Symmetry,
    /// For each set, the slots from which the sort keys of its members are computed.
    key_slots: Vec<Vec<KeySlot>>,
    /// For each member, a hash of its own slots, and a hash of its links to other members.
    keys: Vec<[u64; 2]>,
    links: Vec<([usize; 2], u64)>,
    clock_keys: Vec<[i64; 2]>,
    /// The members of the current set in sorted order, and the orders of all sets so far.
    order: Vec<usize>,
    orders: Vec<usize>,
    unsorted: Vec<u64>,
    clocks: Sources,
    /// The permutations that were applied, if a log was asked for.
    pub log: Option<Renamings>,
}

#[derive(Debug)]
struct KeySlot {
    field: Field,
    /// A hash that is equal for all slots of an orbit.
    role: u64,
    owners: Option<[usize; 2]>,
    /// The index into the set's `names`, if the slot may hold the name of a member.
    names: Option<usize>,
}

impl<'m> Canonicalizer<'m> {
    pub fn new(machine: &'m Machine<'m>, symmetry: &Symmetry, keeps_log: bool) -> Self {
        let key_slots = |set: &Set| {
            let mut outside = set.pointers.clone();
            let key_slot = |slot: SlotId, first: SlotId, owners| KeySlot {
                field: machine.layout.field(slot),
                role: mix(first.0.into(), 0),
                owners,
                names: set.pointers.get(&slot).copied(),
            };
            let mut all = Vec::new();
            for orbit in &set.slots {
                for (&slot, owners) in orbit.iter().zip(set.owners(orbit.len())) {
                    outside.remove(&slot);
                    all.push(key_slot(slot, orbit[0], Some(owners)));
                }
            }
            all.extend(outside.into_keys().map(|slot| key_slot(slot, slot, None)));
            all
        };
        Self {
            machine,
            symmetry: symmetry.clone(),
            key_slots: symmetry.0.iter().map(key_slots).collect(),
            keys: Vec::new(),
            links: Vec::new(),
            clock_keys: Vec::new(),
            order: Vec::new(),
            orders: Vec::new(),
            unsorted: vec![0; machine.layout.words()],
            clocks: Sources::new(),
            log: keeps_log.then(Renamings::default),
        }
    }

    /// Replaces a discrete state by its representative. Ties between members are broken by the
    /// `key` of their clocks, which should leave out bounds that do not matter.
    ///
    /// Returns the source of each clock under the permutation, or `None` if nothing moved.
    pub fn sort(
        &mut self,
        state: &mut State,
        key: &dyn Fn(ClockId) -> [i64; 2],
    ) -> Option<&Sources> {
        self.clocks = unmoved_clocks(self.machine);
        self.orders.clear();
        copy_state(&mut self.unsorted, state);
        let mut has_moved = false;
        for index in 0..self.key_slots.len() {
            self.sort_members(index, state);
            self.break_ties(index, key);
            self.orders.extend(&self.order);
            if !self.order.is_sorted() {
                let set = &self.symmetry.0[index];
                set.permute(&self.machine.layout, &self.order, state, &mut self.clocks);
                has_moved = true;
            }
        }
        if let Some(log) = self.log.as_mut().filter(|_| has_moved) {
            log.add(&self.unsorted, &self.orders);
        }
        has_moved.then_some(&self.clocks)
    }

    fn sort_members(&mut self, index: usize, state: &State) {
        let (set, keys) = (&self.symmetry.0[index], &mut self.keys);
        keys.clear();
        keys.resize(set.size, [0; 2]);
        self.links.clear();
        let add = |key: &mut u64, hash| *key = key.wrapping_add(hash);
        for KeySlot {
            field,
            role,
            owners,
            names,
        } in &self.key_slots[index]
        {
            let value = field.get(state);
            let named = names.and_then(|names| set.names[names].meaning(value));
            let hash = match named {
                None => mix(*role, value as u64),
                Some((orbit, member)) => {
                    let owner = owners.iter().flatten().position(|&owner| owner == member);
                    mix(!role, (3 * orbit + owner.unwrap_or(2)) as u64)
                }
            };
            match (*owners, named) {
                (None, None) => {}
                (None, Some((_, member))) => add(&mut keys[member][0], hash),
                (Some([a, b]), _) if a != b => self.links.push(([a, b], hash)),
                (Some([owner, _]), _) => {
                    add(&mut keys[owner][0], hash);
                    self.links
                        .extend(named.map(|(_, member)| ([owner, member], hash)));
                }
            }
        }
        for &([a, b], hash) in &self.links {
            let (first, second) = (keys[a][0], keys[b][0]);
            add(&mut keys[a][1], mix(hash, second));
            add(&mut keys[b][1], mix(!hash, first));
        }
        self.order.clear();
        self.order.extend(0..set.size);
        self.order.sort_by_key(|&member| keys[member]);
    }

    fn break_ties(&mut self, index: usize, key: &dyn Fn(ClockId) -> [i64; 2]) {
        let set = &self.symmetry.0[index];
        let own = || set.clocks.iter().filter(|orbit| orbit.len() == set.size);
        let width = own().count();
        self.clock_keys.resize(set.size * width, [0; 2]);
        let ties = self
            .order
            .chunk_by_mut(|&a, &b| self.keys[a] == self.keys[b]);
        for tie in ties.filter(|tie| tie.len() > 1) {
            for &member in &*tie {
                for (entry, orbit) in self.clock_keys[member * width..].iter_mut().zip(own()) {
                    *entry = key(self.clocks[orbit[member].index()]);
                }
            }
            tie.sort_by_key(|&member| &self.clock_keys[member * width..][..width]);
        }
    }
}

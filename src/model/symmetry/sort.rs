//! One state for all that differ by a permutation of members.
//!
//! Members are sorted by what can be said of each without naming another. Any permutation is
//! sound, so members that this cannot tell apart cost states and never a verdict.

use super::set::Set;
use super::{Symmetry, mix};
use crate::model::{Field, Machine, SlotId, State, copy_state};
use crate::zone::ClockId;

/// Sorts states. One for each thread.
#[derive(Debug)]
pub struct Sorter<'m> {
    machine: &'m Machine<'m>,
    symmetry: Symmetry,
    /// For each set, the slots that say something of its members.
    witnesses: Vec<Vec<Witness>>,
    /// For each member, a hash of what is its own, and one of those that it is linked with.
    keys: Vec<[u64; 2]>,
    links: Vec<([usize; 2], u64)>,
    clock_keys: Vec<[i64; 2]>,
    /// The members in sorted order, and the inverse of that.
    order: Vec<usize>,
    position: Vec<usize>,
    old_state: Vec<u64>,
    clocks: Vec<ClockId>,
    old_clocks: Vec<ClockId>,
}

#[derive(Debug)]
struct Witness {
    field: Field,
    /// The same for all slots of an orbit.
    role: u64,
    owners: Option<[usize; 2]>,
    /// Its entry of the set's names, if it may hold one.
    names: Option<usize>,
}

impl<'m> Sorter<'m> {
    pub fn new(machine: &'m Machine<'m>, symmetry: &Symmetry) -> Self {
        let witnesses = |set: &Set| {
            let mut outside = set.pointers.clone();
            let witness = |slot: SlotId, first: SlotId, owners| Witness {
                field: machine.layout.field(slot),
                role: mix(first.0.into(), 0),
                owners,
                names: set.pointers.get(&slot).copied(),
            };
            let mut all = Vec::new();
            for orbit in &set.slots {
                for (&slot, owners) in orbit.iter().zip(set.owners(orbit.len())) {
                    outside.remove(&slot);
                    all.push(witness(slot, orbit[0], Some(owners)));
                }
            }
            all.extend(outside.into_keys().map(|slot| witness(slot, slot, None)));
            all
        };
        Self {
            machine,
            symmetry: symmetry.clone(),
            witnesses: symmetry.0.iter().map(witnesses).collect(),
            keys: Vec::new(),
            links: Vec::new(),
            clock_keys: Vec::new(),
            order: Vec::new(),
            position: Vec::new(),
            old_state: vec![0; machine.layout.words()],
            clocks: Vec::new(),
            old_clocks: Vec::new(),
        }
    }

    /// Sorts a discrete state, and breaks ties by the key of each clock. Bounds that do not matter
    /// should not go into a key.
    ///
    /// Gives, for clock 0 and each clock of the model, the old clock that it now stands for, or
    /// `None` if nothing moved. The property's clocks never move.
    pub fn sort(
        &mut self,
        state: &mut State,
        key: &dyn Fn(ClockId) -> [i64; 2],
    ) -> Option<&[ClockId]> {
        self.clocks.clear();
        self.clocks
            .extend((0..=self.machine.network.clocks.len() as u16).map(ClockId));
        let mut has_moved = false;
        for index in 0..self.witnesses.len() {
            self.rank(index, state);
            self.break_ties(index, key);
            if !self.order.is_sorted() {
                self.permute(index, state);
                has_moved = true;
            }
        }
        has_moved.then_some(&self.clocks)
    }

    /// Puts the members of one set in a given order.
    #[cfg(test)]
    pub fn permute_as(&mut self, set: usize, order: &[usize], state: &mut State) -> &[ClockId] {
        self.clocks = (0..=self.machine.network.clocks.len() as u16)
            .map(ClockId)
            .collect();
        self.order = order.into();
        self.permute(set, state);
        &self.clocks
    }

    fn rank(&mut self, index: usize, state: &State) {
        let (set, keys) = (&self.symmetry.0[index], &mut self.keys);
        keys.clear();
        keys.resize(set.size, [0; 2]);
        self.links.clear();
        let add = |key: &mut u64, hash| *key = key.wrapping_add(hash);
        for Witness {
            field,
            role,
            owners,
            names,
        } in &self.witnesses[index]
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
                for (place, orbit) in self.clock_keys[member * width..].iter_mut().zip(own()) {
                    *place = key(self.clocks[orbit[member].index()]);
                }
            }
            tie.sort_by_key(|&member| &self.clock_keys[member * width..][..width]);
        }
    }

    fn permute(&mut self, index: usize, state: &mut State) {
        let (set, layout) = (&self.symmetry.0[index], &self.machine.layout);
        copy_state(&mut self.old_state, state);
        self.old_clocks.clone_from(&self.clocks);
        self.position.resize(set.size, 0);
        for (position, &member) in self.order.iter().enumerate() {
            self.position[member] = position;
        }
        let source = |owners: [usize; 2]| set.position(owners.map(|owner| self.order[owner]));
        for orbit in &set.slots {
            for (&to, owners) in orbit.iter().zip(set.owners(orbit.len())) {
                let value = layout.field(orbit[source(owners)]).get(&self.old_state);
                layout.field(to).set(state, value);
            }
        }
        for orbit in &set.clocks {
            for (to, owners) in orbit.iter().zip(set.owners(orbit.len())) {
                self.clocks[to.index()] = self.old_clocks[orbit[source(owners)].index()];
            }
        }
        for Witness { field, names, .. } in &self.witnesses[index] {
            if let Some(names) = names.map(|names| &set.names[names])
                && let Some((orbit, member)) = names.meaning(field.get(state))
            {
                field.set(state, names.orbits[orbit][self.position[member]]);
            }
        }
    }
}

//! One state for all that differ by a permutation of a scalar set.
//!
//! Members are sorted by what can be said of each without naming another. Any permutation is
//! sound, so members that this cannot tell apart cost states and never a verdict.

use super::Symmetry;
use crate::model::{Machine, ScalarSet, SlotId, State, copy_state};
use crate::zone::ClockId;

/// Sorts states. One for each thread.
#[derive(Debug)]
pub struct Sorter<'m> {
    machine: &'m Machine<'m>,
    sets: Vec<Set>,
    keys: Vec<i64>,
    /// The members in sorted order, and the inverse of that.
    order: Vec<usize>,
    position: Vec<usize>,
    old_state: Vec<u64>,
    clocks: Vec<ClockId>,
    old_clocks: Vec<ClockId>,
}

#[derive(Debug)]
struct Set {
    set: ScalarSet,
    /// For each slot of a member, whether it holds a value of the set.
    is_pointer: Vec<bool>,
    /// The pointers that belong to no member.
    outside: Vec<SlotId>,
}

impl<'m> Sorter<'m> {
    pub fn new(machine: &'m Machine<'m>, symmetry: &Symmetry) -> Self {
        let prepare = |set: &ScalarSet| {
            let owned = |slot: &SlotId| set.members.iter().any(|m| m.slots.contains(slot));
            let first = &set.members.first()?.slots;
            Some(Set {
                set: set.clone(),
                is_pointer: first
                    .iter()
                    .map(|slot| set.pointers.contains(slot))
                    .collect(),
                outside: set.pointers.iter().copied().filter(|p| !owned(p)).collect(),
            })
        };
        Self {
            machine,
            sets: symmetry.0.iter().filter_map(prepare).collect(),
            keys: Vec::new(),
            order: Vec::new(),
            position: Vec::new(),
            old_state: vec![0; machine.layout.words()],
            old_clocks: Vec::new(),
            clocks: Vec::new(),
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
        for index in 0..self.sets.len() {
            self.rank(index, state, key);
            if !self.order.is_sorted() {
                self.permute(index, state);
                has_moved = true;
            }
        }
        has_moved.then_some(&self.clocks)
    }

    fn rank(&mut self, index: usize, state: &State, key: &dyn Fn(ClockId) -> [i64; 2]) {
        let Set {
            set,
            is_pointer,
            outside,
        } = &self.sets[index];
        let value = |slot: SlotId| self.machine.layout.field(slot).offset(state);
        self.keys.clear();
        for (own, member) in set.members.iter().enumerate() {
            self.keys
                .extend(outside.iter().map(|&slot| i64::from(value(slot) != own)));
            for (&slot, &is_pointer) in member.slots.iter().zip(is_pointer) {
                self.keys.push(match is_pointer {
                    true => (value(slot) == own).into(),
                    false => value(slot) as i64,
                });
            }
            self.keys.extend(
                member
                    .clocks
                    .iter()
                    .flat_map(|clock| key(self.clocks[clock.index()])),
            );
        }
        let length = self.keys.len() / set.members.len();
        self.order.clear();
        self.order.extend(0..set.members.len());
        self.order
            .sort_by_key(|&member| &self.keys[member * length..][..length]);
    }

    fn permute(&mut self, index: usize, state: &mut State) {
        let (set, layout) = (&self.sets[index].set, &self.machine.layout);
        copy_state(&mut self.old_state, state);
        self.old_clocks.clone_from(&self.clocks);
        self.position.resize(self.order.len(), 0);
        for (position, (new, &member)) in set.members.iter().zip(&self.order).enumerate() {
            self.position[member] = position;
            let old = &set.members[member];
            for (&to, &from) in new.slots.iter().zip(&old.slots) {
                layout
                    .field(to)
                    .set(state, layout.field(from).get(&self.old_state));
            }
            for (to, &from) in new.clocks.iter().zip(&old.clocks) {
                self.clocks[to.index()] = self.old_clocks[from.index()];
            }
        }
        for field in set.pointers.iter().map(|&slot| layout.field(slot)) {
            field.set(
                state,
                field.range.min + self.position[field.offset(state)] as i32,
            );
        }
    }
}

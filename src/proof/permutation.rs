//! The permutations that a symmetry witness lists, and what they do to a state.
//!
//! A witness gives two generators for each set of interchangeable members. Every permutation that
//! is applied here is a product of those two, so it is an automorphism if they are.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use crate::model::{ActionId, ProcessId, SlotId, ids};
use crate::semantics::{Layout, Machine, State};
use crate::zone::ClockId;

ids! {
    /// A class of slots and expressions among which values are copied or compared.
    Sort;
}

/// For clock 0 and each clock of the model, the old clock that it stands for after a permutation.
/// The property's clocks never move.
pub type Sources = SmallVec<[ClockId; 32]>;

/// Something that a permutation may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Name {
    Process(ProcessId),
    Clock(ClockId),
    Slot(SlotId),
    Value(Sort, i32),
    Sort(Sort),
    Action(ActionId),
}

/// The witness for one set of interchangeable members. Each of the two generators is a list of the
/// names that it moves, each with its image.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Generators {
    pub members: usize,
    pub swap: Vec<(Name, Name)>,
    pub rotation: Vec<(Name, Name)>,
    /// The sort of each slot whose values may be renamed. Some files of format 2 lack this.
    pub sorts: Option<Vec<(SlotId, Sort)>>,
}

/// A function that changes only the items listed. The pairs are sorted by their first item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Moves<T>(Vec<(T, T)>);

/// A renaming of the slots, clocks and channels of a network, and of the values that name members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Permutation {
    pub slots: Moves<SlotId>,
    pub clocks: Moves<ClockId>,
    pub actions: Moves<ActionId>,
    pub values: Moves<(Sort, i32)>,
}

/// The permutations of one set of interchangeable members.
#[derive(Clone, Debug)]
pub struct MemberSet {
    pub witness: Generators,
    /// The swap of the first two members, and the rotation that takes each member to the next.
    pub generators: [Permutation; 2],
    /// The slots that may hold the name of a member, each with the sort of those names.
    pub sorts: BTreeMap<SlotId, Sort>,
    /// Entry `i` swaps member 0 with member `i + 1`.
    transpositions: Vec<Permutation>,
}

/// The permutations of all sets of a symmetry witness. An *order* lists the members of each set in
/// turn. It stands for the permutation that moves member `order[i]` to position `i`.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub sets: Vec<MemberSet>,
}

impl<T: Copy + Ord> Moves<T> {
    pub fn new(pairs: impl IntoIterator<Item = (T, T)>) -> Self {
        let pairs: BTreeSet<_> = pairs.into_iter().filter(|(a, b)| a != b).collect();
        Self(Vec::from_iter(pairs))
    }

    pub fn pairs(&self) -> &[(T, T)] {
        &self.0
    }

    pub fn image(&self, item: T) -> T {
        let found = self.0.binary_search_by_key(&item, |pair| pair.0);
        found.map_or(item, |at| self.0[at].1)
    }

    pub fn inverse(&self) -> Self {
        Self::new(self.0.iter().map(|&(from, to)| (to, from)))
    }

    fn conjugate(&self, by: &Self) -> Self {
        Self::new(self.0.iter().map(|&(a, b)| (by.image(a), by.image(b))))
    }
}

impl Permutation {
    /// `sort` maps a sort to the representative under which its values are listed. The values of a
    /// sort without one are not renamed.
    fn new(pairs: &[(Name, Name)], sort: impl Fn(Sort) -> Option<Sort>) -> Self {
        let (mut slots, mut clocks, mut actions, mut values) = (vec![], vec![], vec![], vec![]);
        for pair in pairs {
            match *pair {
                (Name::Slot(from), Name::Slot(to)) => slots.push((from, to)),
                (Name::Clock(from), Name::Clock(to)) => clocks.push((from, to)),
                (Name::Action(from), Name::Action(to)) => actions.push((from, to)),
                (Name::Value(own, from), Name::Value(_, to)) => {
                    values.extend(sort(own).map(|sort| ((sort, from), (sort, to))));
                }
                _ => {}
            }
        }
        Self {
            slots: Moves::new(slots),
            clocks: Moves::new(clocks),
            actions: Moves::new(actions),
            values: Moves::new(values),
        }
    }

    pub fn identity() -> Self {
        Self::new(&[], Some)
    }

    pub fn inverse(&self) -> Self {
        Self {
            slots: self.slots.inverse(),
            clocks: self.clocks.inverse(),
            actions: self.actions.inverse(),
            values: self.values.inverse(),
        }
    }

    /// The product of the inverse of `by`, this permutation, and `by`.
    fn conjugate(&self, by: &Self) -> Self {
        Self {
            slots: self.slots.conjugate(&by.slots),
            clocks: self.clocks.conjugate(&by.clocks),
            actions: self.actions.conjugate(&by.actions),
            values: self.values.conjugate(&by.values),
        }
    }
}

impl MemberSet {
    fn new(witness: Generators) -> Self {
        // A permutation can move a value into a slot of another sort. So all sorts that the
        // generators exchange must rename their values alike, and one of them represents all.
        let mut neighbours = BTreeMap::<_, Vec<_>>::new();
        for pair in witness.swap.iter().chain(&witness.rotation) {
            if let (Name::Sort(from), Name::Sort(to)) = *pair {
                neighbours.entry(from).or_default().push(to);
            }
        }
        let listed = witness.sorts.iter().flatten();
        let mut merged = BTreeMap::new();
        for &(_, first) in listed.clone() {
            let mut waiting = vec![first];
            while let Some(sort) = waiting.pop() {
                merged.entry(sort).or_insert(first);
                waiting.extend(neighbours.remove(&sort).unwrap_or_default());
            }
        }
        let generators = [&witness.swap, &witness.rotation]
            .map(|pairs| Permutation::new(pairs, |sort| merged.get(&sort).copied()));
        let renamed = generators.iter().flat_map(|own| own.values.pairs());
        let renamed: BTreeSet<_> = renamed.map(|&((sort, _), _)| sort).collect();
        let sorts = listed.filter_map(|(slot, sort)| Some((*slot, *renamed.get(&merged[sort])?)));

        let [swap, rotation] = &generators;
        let (mut adjacent, mut transpositions) = (swap.clone(), vec![swap.clone()]);
        for member in 2..witness.members.min(witness.rotation.len()) {
            adjacent = adjacent.conjugate(rotation);
            transpositions.push(transpositions[member - 2].conjugate(&adjacent));
        }
        Self {
            sorts: sorts.collect(),
            witness,
            generators,
            transpositions,
        }
    }

    /// Applies one of the set's permutations to a discrete state and to the sources of the clocks.
    pub fn apply(
        &self,
        permutation: &Permutation,
        layout: &Layout,
        state: &mut State,
        clocks: &mut Sources,
    ) {
        let before = SmallVec::<[_; 8]>::from_slice(state);
        for &(from, to) in permutation.slots.pairs() {
            layout.field(to).set(state, layout.field(from).get(&before));
        }
        for (&slot, &sort) in &self.sorts {
            let field = layout.field(slot);
            field.set(state, permutation.values.image((sort, field.get(state))).1);
        }
        let moved = permutation.clocks.pairs().iter();
        let moved: SmallVec<[_; 8]> = moved.map(|&(a, b)| (b, clocks[a.index()])).collect();
        for (clock, source) in moved {
            clocks[clock.index()] = source;
        }
    }

    fn permute(&self, layout: &Layout, order: &[usize], state: &mut State, clocks: &mut Sources) {
        // For each position, where the member that is now there has to go.
        let mut goals = SmallVec::<[_; 32]>::from_elem(0, order.len());
        for (position, &member) in order.iter().enumerate() {
            goals[member] = position;
        }
        for start in 1..order.len() {
            let mut other = if goals[start] == start { 0 } else { start };
            while other != 0 {
                self.apply(&self.transpositions[other - 1], layout, state, clocks);
                goals.swap(0, other);
                other = goals[0];
            }
        }
    }
}

impl Group {
    pub fn new(witnesses: Vec<Generators>) -> Self {
        let sets = witnesses.into_iter().map(MemberSet::new).collect();
        Self { sets }
    }

    pub fn is_empty(&self) -> bool {
        self.sets.is_empty()
    }

    /// Pairs each set with its part of an order.
    fn parts<'o>(&self, mut order: &'o [usize]) -> impl Iterator<Item = (&MemberSet, &'o [usize])> {
        (self.sets.iter())
            .filter_map(move |set| Some((set, order.split_off(..set.witness.members)?)))
    }

    /// Whether the list has each member of each set exactly once.
    pub fn is_order(&self, order: &[usize]) -> bool {
        let is_complete = |(_, part): (_, &[usize])| {
            BTreeSet::from_iter(part.iter().copied())
                .into_iter()
                .eq(0..part.len())
        };
        let members = self.sets.iter().map(|set| set.witness.members);
        order.len() == members.sum::<usize>() && self.parts(order).all(is_complete)
    }

    /// Returns the order that has the effect of applying `first` and then `second`.
    pub fn compose(&self, first: &[usize], second: &[usize]) -> Vec<usize> {
        let parts = self.parts(first).zip(self.parts(second));
        (parts.flat_map(|((_, first), (_, second))| second.iter().map(|&at| first[at]))).collect()
    }

    /// Permutes a state by an order. Returns, for each clock of the model, the clock whose value it
    /// takes.
    pub fn permute(&self, machine: &Machine, order: &[usize], state: &mut State) -> Sources {
        let mut clocks = Self::unmoved_clocks(machine);
        for (set, order) in self.parts(order) {
            set.permute(&machine.layout, order, state, &mut clocks);
        }
        clocks
    }

    pub fn unmoved_clocks(machine: &Machine) -> Sources {
        (0..=machine.network.clocks.len() as u16)
            .map(ClockId)
            .collect()
    }
}

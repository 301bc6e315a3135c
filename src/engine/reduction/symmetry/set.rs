//! A set of interchangeable *members*, usually processes, and how permuting them changes a state.
//!
//! A set is built from two automorphisms: the *swap* exchanges the first two members, and the
//! *rotation* takes each member to the next. For these two permutations, `Set::permute` moves
//! exactly what the automorphisms move. Every permutation is a product of the two, so it is an
//! automorphism too.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::graph::{Graph, Label, Permutation};
use crate::model::{Range, SlotId};
use crate::proof::{Generators, Sort, Sources};
use crate::semantics::{Layout, State};
use crate::zone::ClockId;

/// The slots whose values are names, each with its sort.
pub type SlotSorts = Vec<(SlotId, Sort)>;

/// A set is refused if its names span this many values, because `Names` has a table of them.
const WIDEST_NAMES: u32 = 1 << 16;

#[derive(Debug)]
pub struct Set {
    pub generators: Generators,
    pub size: usize,
    pub slots: Vec<Orbit<SlotId>>,
    pub clocks: Vec<Orbit<ClockId>>,
    /// The slots that may hold the name of a member, each with its entry of `names`.
    pub pointers: BTreeMap<SlotId, usize>,
    pub names: Vec<Names>,
}

/// Sets are equal if they permute states alike. `generators` is left out, because it also depends
/// on the other properties in the description.
impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size
            && self.slots == other.slots
            && self.clocks == other.clocks
            && self.pointers == other.pointers
            && self.names == other.names
    }
}

/// One item for each member, or for each pair of different members in lexicographic order.
pub type Orbit<T> = Vec<T>;

/// The values that name members.
#[derive(Debug, PartialEq, Eq)]
pub struct Names {
    pub orbits: Vec<Orbit<i32>>,
    least: i32,
    /// For each value from the least, its orbit and its member.
    meanings: Vec<Option<(u32, u32)>>,
}

/// The swap and the rotation, restricted to one kind of item. An item that is not listed is fixed.
type Moves<T> = [BTreeMap<T, T>; 2];

/// Where the swap and the rotation take a member.
pub fn generators(member: usize, size: usize) -> [usize; 2] {
    [
        if member < 2 { 1 - member } else { member },
        (member + 1) % size,
    ]
}

impl Set {
    /// Builds a set from its swap and its rotation. Returns `None` unless both are automorphisms,
    /// and every slot, clock and value that they move fits into an `Orbit`.
    pub fn new(
        size: usize,
        both: &[Permutation; 2],
        graph: &Graph,
        sorts: &SlotSorts,
    ) -> Option<Self> {
        let is_proved = both.iter().all(|own| graph.is_automorphism(own));
        (is_proved && (2..=graph.nodes.len()).contains(&size)).then_some(())?;
        let slots = restricted(both, |label| match label {
            Label::Slot(slot) => Some(slot),
            _ => None,
        });
        let clocks = restricted(both, |label| match label {
            Label::Clock(clock) => Some(clock),
            _ => None,
        });
        // A value may be moved to a slot of another sort, so the two sorts must name members alike.
        let families = families(&restricted(both, |label| match label {
            Label::Sort(sort) => Some(sort),
            _ => None,
        }));
        let family = |sort| families.get(&sort).copied().unwrap_or(sort);
        let unmoved = |&(_, sort): &(_, _)| (family(sort), Moves::default());
        let mut values: BTreeMap<_, Moves<i32>> = sorts.iter().map(unmoved).collect();
        for label in graph.labels() {
            if let Label::Value(sort, value) = label
                && let Some(moves) = values.get_mut(&family(sort))
            {
                for (moves, permutation) in moves.iter_mut().zip(both) {
                    let Label::Value(_, image) = *permutation.get(&label).unwrap_or(&label) else {
                        return None;
                    };
                    (*moves.entry(value).or_insert(image) == image).then_some(())?;
                }
            }
        }
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        for (sort, moves) in values {
            let orbits = orbits(size, &moves)?;
            if !orbits.is_empty() {
                numbers.insert(sort, names.len());
                names.push(Names::new(size, orbits)?);
            }
        }
        let pointer = |&(slot, sort): &(_, _)| Some((slot, *numbers.get(&family(sort))?));
        let [swap, rotation] = both.each_ref().map(|own| {
            own.iter()
                .filter_map(|(from, to)| from.name().zip(to.name()))
                .collect()
        });
        Some(Self {
            generators: Generators {
                members: size,
                swap,
                rotation,
                sorts: Some(sorts.clone()),
            },
            size,
            slots: orbits(size, &slots)?,
            clocks: orbits(size, &clocks)?,
            pointers: sorts.iter().filter_map(pointer).collect(),
            names,
        })
    }

    /// The pair of members that owns each item of an orbit, in order. An item of a single member
    /// `m` has the pair `[m, m]`.
    pub fn owners(&self, length: usize) -> impl Iterator<Item = [usize; 2]> {
        let others = self.size - 1;
        (0..length).map(move |at| match length == self.size {
            true => [at, at],
            false => [
                at / others,
                at % others + usize::from(at % others >= at / others),
            ],
        })
    }

    /// Permutes a state and its clocks, so that member `i` gets what member `order[i]` had.
    pub fn permute(
        &self,
        layout: &Layout,
        order: &[usize],
        state: &mut State,
        clocks: &mut Sources,
    ) {
        let old_state = SmallVec::<[_; 8]>::from_slice(state);
        let old_clocks = Sources::from_slice(clocks);
        let source = |owners: [usize; 2]| self.position(owners.map(|owner| order[owner]));
        for orbit in &self.slots {
            for (&to, owners) in orbit.iter().zip(self.owners(orbit.len())) {
                let value = layout.field(orbit[source(owners)]).get(&old_state);
                layout.field(to).set(state, value);
            }
        }
        for orbit in &self.clocks {
            for (to, owners) in orbit.iter().zip(self.owners(orbit.len())) {
                clocks[to.index()] = old_clocks[orbit[source(owners)].index()];
            }
        }
        for (&slot, &names) in &self.pointers {
            let (field, names) = (layout.field(slot), &self.names[names]);
            if let Some((orbit, member)) = names.meaning(field.get(state))
                && let Some(position) = order.iter().position(|&old| old == member)
            {
                field.set(state, names.orbits[orbit][position]);
            }
        }
    }

    /// Widens each slot's range to include the ranges of its whole orbit, and the names of all
    /// members if it includes the name of one. Returns whether a range has grown.
    pub fn widen(&self, ranges: &mut [Range]) -> bool {
        let before = ranges.to_vec();
        for orbit in &self.slots {
            let all = orbit.iter().map(|slot| ranges[slot.index()]);
            if let Some(hull) = all.reduce(Range::hull) {
                orbit.iter().for_each(|slot| ranges[slot.index()] = hull);
            }
        }
        for (slot, &names) in &self.pointers {
            let range = &mut ranges[slot.index()];
            for orbit in &self.names[names].orbits {
                if orbit.iter().any(|&name| range.contains(name)) {
                    let all = orbit.iter().map(|&name| Range::exactly(name));
                    *range = all.fold(*range, Range::hull);
                }
            }
        }
        before != ranges
    }

    /// The inverse of `owners`.
    #[inline]
    fn position(&self, [a, b]: [usize; 2]) -> usize {
        match a == b {
            true => a,
            false => a * (self.size - 1) + b - usize::from(b > a),
        }
    }
}

impl Names {
    fn new(size: usize, orbits: Vec<Orbit<i32>>) -> Option<Self> {
        let least = *orbits.iter().flatten().min()?;
        let greatest = *orbits.iter().flatten().max()?;
        let width = greatest.abs_diff(least);
        (width < WIDEST_NAMES && orbits.iter().all(|orbit| orbit.len() == size)).then_some(())?;
        let mut meanings = vec![None; width as usize + 1];
        for (orbit, values) in (0..).zip(&orbits) {
            for (member, value) in (0..).zip(values) {
                meanings[value.abs_diff(least) as usize] = Some((orbit, member));
            }
        }
        Some(Self {
            orbits,
            least,
            meanings,
        })
    }

    /// The orbit and the member of a value that names one.
    #[inline]
    pub fn meaning(&self, value: i32) -> Option<(usize, usize)> {
        let (orbit, member) = (*self
            .meanings
            .get(value.wrapping_sub(self.least) as u32 as usize)?)?;
        Some((orbit as usize, member as usize))
    }
}

fn restricted<T: Ord>(both: &[Permutation; 2], kind: impl Fn(Label) -> Option<T>) -> Moves<T> {
    let pair = |(&from, &to): (&Label, &Label)| kind(from).zip(kind(to));
    both.each_ref()
        .map(|all| all.iter().filter_map(pair).collect())
}

/// Maps each sort that moves to one representative of all the sorts that it can be moved to.
fn families(moves: &Moves<Sort>) -> BTreeMap<Sort, Sort> {
    let mut families = BTreeMap::new();
    for &first in moves.iter().flat_map(BTreeMap::keys) {
        let mut waiting = vec![first];
        while let Some(sort) = waiting.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = families.entry(sort) {
                entry.insert(first);
                waiting.extend(moves.iter().filter_map(|moves| moves.get(&sort)));
            }
        }
    }
    families
}

/// Partitions the items that move into orbits, or returns `None` if some item fits into none.
fn orbits<T: Copy + Ord>(size: usize, moves: &Moves<T>) -> Option<Vec<Orbit<T>>> {
    let moved = moves.iter().flatten().filter(|(from, to)| from != to);
    let moved: BTreeSet<T> = moved.map(|(from, _)| *from).collect();
    let (mut orbits, mut placed) = (Vec::new(), BTreeSet::new());
    for &item in &moved {
        if !placed.contains(&item)
            && let Some(orbit) = [[0, 0], [0, 1]]
                .iter()
                .find_map(|&o| orbit(size, moves, item, o))
        {
            placed.extend(orbit.iter().copied());
            orbits.push(orbit);
        }
    }
    (placed == moved).then_some(orbits)
}

/// The orbit of an item, if the swap and the rotation move it as they move its supposed `owners`.
fn orbit<T: Copy + Ord>(
    size: usize,
    moves: &Moves<T>,
    item: T,
    owners: [usize; 2],
) -> Option<Orbit<T>> {
    let (mut items, mut seen) = (BTreeMap::from([(owners, item)]), BTreeSet::from([item]));
    let mut waiting = vec![(owners, item)];
    while let Some((owners, item)) = waiting.pop() {
        for (which, moves) in moves.iter().enumerate() {
            let owners = owners.map(|member| generators(member, size)[which]);
            let image = moves.get(&item).copied().unwrap_or(item);
            match items.insert(owners, image) {
                None if seen.insert(image) => waiting.push((owners, image)),
                Some(known) if known == image => {}
                _ => return None,
            }
        }
    }
    Some(items.into_values().collect())
}

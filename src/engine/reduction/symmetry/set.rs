//! What the permutations of a set of members do to a state.
//!
//! A set is built from two automorphisms: one that swaps the first two members, and one that takes
//! each member to the next. On these two it moves exactly what they move. Every permutation is a
//! product of the two, so each is an automorphism.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::graph::{Graph, Label, Permutation};
use crate::model::{Range, SlotId};
use crate::proof::{Generators, Sort, Sources};
use crate::semantics::{Layout, State};
use crate::zone::ClockId;

/// The slots whose values are names, each with its sort.
pub type SlotSorts = Vec<(SlotId, Sort)>;

/// Names further apart than this get no table.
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

/// By what they do, which other properties in the description leave as it is.
impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        (
            &self.slots,
            &self.clocks,
            &self.pointers,
            &self.names,
            self.size,
        ) == (
            &other.slots,
            &other.clocks,
            &other.pointers,
            &other.names,
            other.size,
        )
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

/// The swap and the rotation, on one kind of thing. What is not listed stays.
type Moves<T> = [BTreeMap<T, T>; 2];

/// Where the swap and the rotation take a member.
pub fn generators(member: usize, size: usize) -> [usize; 2] {
    [
        if member < 2 { 1 - member } else { member },
        (member + 1) % size,
    ]
}

impl Set {
    /// `None` unless both are automorphisms, and move all that they do in a way that a set can say.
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
        // A slot's value goes to a slot of another sort, so such sorts must name members alike.
        let families = families(&restricted(both, |label| match label {
            Label::Sort(sort) => Some(sort),
            _ => None,
        }));
        let family = |sort| families.get(&sort).copied().unwrap_or(sort);
        let mut values: BTreeMap<_, Moves<i32>> = BTreeMap::new();
        values.extend(
            sorts
                .iter()
                .map(|&(_, sort)| (family(sort), Moves::default())),
        );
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

    /// The members that each item of an orbit belongs to, in order. One alone stands twice.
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

    /// Makes member `i` what member `order[i]` was.
    pub fn permute(
        &self,
        layout: &Layout,
        order: &[usize],
        state: &mut State,
        clocks: &mut Sources,
    ) {
        let (old_state, old_clocks) = (
            SmallVec::<[_; 8]>::from_slice(state),
            Sources::from_slice(clocks),
        );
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

    /// Adds to each slot's range the ranges of the other slots of its orbit, and the names of all
    /// members if it has the name of one. Tells whether a range has grown.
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
                    let all = orbit.iter().map(|&name| Range::new(name, name));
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
        let (&least, &greatest) = (
            orbits.iter().flatten().min()?,
            orbits.iter().flatten().max()?,
        );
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

/// For each sort that moves, one that stands for all that it can be moved to.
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

/// Shares out all that moves among orbits.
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

/// The orbit of an item, if it moves just as it would if it belonged to these members.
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

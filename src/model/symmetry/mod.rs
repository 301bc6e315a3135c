//! Parts of a network that are interchangeable, and one state for all that differ only in those.
//!
//! `describe` writes the network and the property as a graph. `colours` guesses permutations of
//! its names, and `graph` proves them. `set` says what they do to a state, and `sort` chooses one.

mod colours;
mod describe;
mod effects;
mod graph;
mod obstacle;
mod renamings;
mod set;
mod sort;
mod sorts;

use std::sync::Arc;

pub use describe::{Condition, Described, Description, Refusal};
pub use obstacle::obstacle;
pub use renamings::Renamings;
pub use set::{Generators, Sources};
pub use sort::Sorter;

use self::colours::{Colouring, Painter};
use self::graph::Label;
use self::set::{Set, generators};
use super::{Machine, Range, SlotId, State};
use crate::zone::ClockId;

/// After each guess that fails, one member is kept fixed and the rest are tried again.
const MOST_FAILURES: usize = 4;

/// The sets whose permutations change neither a network nor the property at hand.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetry(Arc<[Set]>);

impl Symmetry {
    pub fn infer(description: Description) -> Described<Self> {
        let (graph, sorts, allowance) = description.finish();
        let mut painter = Painter::new(&graph, allowance);
        let mut colouring = painter.first().ok_or(Refusal::TooLarge)?;
        let (mut sets, mut failures) = (Vec::new(), 0);
        while let Some(members) =
            candidates(&colouring, &sorts).filter(|_| failures < MOST_FAILURES)
        {
            let mut paint = |names: &[Label]| {
                painter
                    .singling_out(&colouring, names)
                    .ok_or(Refusal::TooLarge)
            };
            let (apart, size) = (paint(&members)?, members.len());
            let mut guesses = Vec::new();
            for which in 0..2 {
                let images: Vec<_> = (0..size)
                    .map(|at| members[generators(at, size)[which]])
                    .collect();
                match apart.matched_with(&paint(&images)?) {
                    Some(guess) => guesses.push(Vec::from_iter(guess)),
                    None => break,
                }
            }
            let set = |[swap, rotation]: [_; 2]| {
                let generators = Generators {
                    members: size,
                    swap,
                    rotation,
                };
                Set::new(generators, &graph, &sorts)
            };
            colouring = match guesses.try_into().ok().and_then(set) {
                Some(set) => {
                    sets.push(set);
                    apart
                }
                None => {
                    failures += 1;
                    paint(&members[..1])?
                }
            };
        }
        Ok(Self(sets.into()))
    }

    /// The sets of a certificate, if they are what it says. Nothing is guessed.
    pub fn confirm(description: Description, sets: &[Generators]) -> Option<Self> {
        let (graph, sorts, _) = description.finish();
        let sets = sets.iter().map(|set| Set::new(set.clone(), &graph, &sorts));
        sets.collect::<Option<_>>().map(Self)
    }

    pub fn generators(&self) -> Vec<Generators> {
        self.0.iter().map(|set| set.generators.clone()).collect()
    }

    /// The order that moves nothing. An order lists the members of each set in turn.
    pub fn unmoved(&self) -> Vec<usize> {
        self.sizes().flat_map(|size| 0..size).collect()
    }

    /// Each set, with its part of an order.
    fn parts<'o>(&self, mut order: &'o [usize]) -> impl Iterator<Item = (&Set, &'o [usize])> {
        (self.0.iter()).filter_map(move |set| Some((set, order.split_off(..set.size)?)))
    }

    pub fn is_order(&self, order: &[usize]) -> bool {
        let sorted = self.parts(order).flat_map(|(_, part)| {
            let mut part = part.to_vec();
            part.sort_unstable();
            part
        });
        let unmoved = self.unmoved();
        order.len() == unmoved.len() && sorted.eq(unmoved)
    }

    /// The order that does what `first` and then `second` do.
    pub fn compose(&self, first: &[usize], second: &[usize]) -> Vec<usize> {
        let parts = self.parts(first).zip(self.parts(second));
        (parts.flat_map(|((_, first), (_, second))| second.iter().map(|&at| first[at]))).collect()
    }

    /// Puts the members of a state in an order.
    pub fn permute(&self, machine: &Machine, order: &[usize], state: &mut State) -> Sources {
        let mut clocks = unmoved_clocks(machine);
        for (set, order) in self.parts(order) {
            set.permute(&machine.layout, order, state, &mut clocks);
        }
        clocks
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The logarithm of the number of permutations, which bounds what they can save.
    pub fn strength(&self) -> f64 {
        let factors = self.sizes().flat_map(|size| 2..=size);
        factors.map(|factor| (factor as f64).ln()).sum()
    }

    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|set| set.size)
    }

    /// Widens a range for each slot, so that every permutation of a state within the ranges is
    /// within them too. Tells whether one has grown.
    pub fn close(&self, ranges: &mut [Range]) -> bool {
        let mut has_grown = false;
        while self.0.iter().any(|set| set.widen(ranges)) {
            has_grown = true;
        }
        has_grown
    }

    pub fn moves(&self, slot: SlotId) -> bool {
        let mut orbits = self.0.iter().flat_map(|set| &set.slots);
        orbits.any(|orbit| orbit.contains(&slot))
    }
}

/// The largest class of like processes, or else of clocks, of slots, or of values that a slot holds.
fn candidates(colouring: &Colouring, sorts: &set::SlotSorts) -> Option<Vec<Label>> {
    let stored: ahash::AHashSet<_> = sorts.iter().map(|&(_, sort)| sort).collect();
    let ranked = colouring.classes().filter(|class| class.len() > 1);
    let ranked = ranked.filter_map(|class| {
        let mut class: Vec<_> = class.collect();
        // Two flags or two values that are alike are common, and save less than sorting costs.
        let (rank, least) = match class[0] {
            Label::Process(_) => (0, 2),
            Label::Clock(_) => (1, 2),
            Label::Slot(_) => (2, 3),
            Label::Value(sort, _) if stored.contains(&sort) => {
                class.retain(|name| matches!(name, Label::Value(own, _) if *own == sort));
                (3, 3)
            }
            _ => return None,
        };
        (class.len() >= least).then_some((rank, std::cmp::Reverse(class.len()), class))
    });
    ranked.min().map(|(.., class)| class)
}

fn unmoved_clocks(machine: &Machine) -> Sources {
    (0..=machine.network.clocks.len() as u16)
        .map(ClockId)
        .collect()
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let joined = a ^ b.wrapping_add(1).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let product = u128::from(joined) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

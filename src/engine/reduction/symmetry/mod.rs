//! Symmetry reduction: finds interchangeable parts of a network, so that the search can store one
//! state for all that differ only by a permutation of those parts.
//!
//! `describe` writes the network and the property as a graph. `colours` guesses automorphisms of
//! that graph, and `graph` checks them. `set` applies a permutation to a state, and `canonical`
//! chooses the permutation for each state.

mod applies;
mod canonical;
mod colours;
mod describe;
mod effects;
mod graph;
mod obstacle;
mod set;
mod sorts;

pub use applies::applies;
pub use canonical::Canonicalizer;
pub use describe::{Described, Description, Refusal, description};
pub use obstacle::obstacle;

use std::sync::Arc;

use self::colours::{ColourRefiner, Colouring};
use self::graph::Label;
use self::set::{Set, generators};
use crate::model::{Range, SlotId};
use crate::proof::{Generators, Sort, Sources};
use crate::semantics::Machine;
use crate::zone::ClockId;

/// After a guess fails, one member is fixed and the rest are tried again, up to this many failures.
const MOST_FAILURES: usize = 4;

/// The sets of members whose permutations preserve both the network and the property.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetry(Arc<[Set]>);

impl Symmetry {
    pub fn infer(description: Description) -> Described<Self> {
        let (graph, sorts, allowance) = description.finish();
        let mut refiner = ColourRefiner::new(&graph, allowance);
        let mut colouring = refiner.first().ok_or(Refusal::TooLarge)?;
        let (mut sets, mut failures) = (Vec::new(), 0);
        while let Some(members) =
            candidates(&colouring, &sorts).filter(|_| failures < MOST_FAILURES)
        {
            let mut single_out = |names: &[Label]| {
                refiner
                    .singling_out(&colouring, names)
                    .ok_or(Refusal::TooLarge)
            };
            let (apart, size) = (single_out(&members)?, members.len());
            let mut guesses = Vec::new();
            for which in 0..2 {
                let images: Vec<_> = (0..size)
                    .map(|at| members[generators(at, size)[which]])
                    .collect();
                match apart.matched_with(&single_out(&images)?) {
                    Some(guess) => guesses.push(guess),
                    None => break,
                }
            }
            let set = |both| Set::new(size, &both, &graph, &sorts);
            colouring = match guesses.try_into().ok().and_then(set) {
                Some(set) => {
                    sets.push(set);
                    apart
                }
                None => {
                    failures += 1;
                    single_out(&members[..1])?
                }
            };
        }
        Ok(Self(sets.into()))
    }

    /// The slots whose values are only copied, tested for equality and used as indices, with their
    /// sorts.
    pub fn sorts(description: Description) -> Vec<(SlotId, Sort)> {
        description.finish().1
    }

    pub fn generators(&self) -> Vec<Generators> {
        self.0.iter().map(|set| set.generators.clone()).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The logarithm of the number of permutations. That number bounds the factor of the reduction.
    pub fn strength(&self) -> f64 {
        let factors = self.sizes().flat_map(|size| 2..=size);
        factors.map(|factor| (factor as f64).ln()).sum()
    }

    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|set| set.size)
    }

    /// Widens the ranges of the slots until every permutation of a state within them is within them
    /// too. Returns whether a range has grown.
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

/// The members to try next: the largest class of processes of one colour, or else of clocks, of
/// slots, or of values that a slot can hold.
fn candidates(colouring: &Colouring, sorts: &set::SlotSorts) -> Option<Vec<Label>> {
    let stored: ahash::AHashSet<_> = sorts.iter().map(|&(_, sort)| sort).collect();
    let classes = colouring.classes().filter(|class| class.len() > 1);
    let classes = classes.filter_map(|class| {
        let mut class: Vec<_> = class.collect();
        // Pairs of like slots or values are common, and save less than canonicalizing costs.
        let (preference, least) = match class[0] {
            Label::Process(_) => (0, 2),
            Label::Clock(_) => (1, 2),
            Label::Slot(_) => (2, 3),
            Label::Value(sort, _) if stored.contains(&sort) => {
                class.retain(|name| matches!(name, Label::Value(own, _) if *own == sort));
                (3, 3)
            }
            _ => return None,
        };
        (class.len() >= least).then_some((preference, std::cmp::Reverse(class.len()), class))
    });
    classes.min().map(|(.., class)| class)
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

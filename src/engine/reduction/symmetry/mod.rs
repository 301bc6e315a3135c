//! Parts of a network that are interchangeable, and one state for all that differ only in those.
//!
//! `describe` writes the network and the property as a graph. `colours` guesses permutations of
//! its names, and `graph` proves them. `set` says what they do to a state, and `sort` chooses one.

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

/// After each guess that fails, one member is kept fixed and the rest are tried again.
const MOST_FAILURES: usize = 4;

/// The sets whose permutations change neither a network nor the property at hand.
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
            let mut paint = |names: &[Label]| {
                refiner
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
                    paint(&members[..1])?
                }
            };
        }
        Ok(Self(sets.into()))
    }

    /// The slots whose values are only copied, tested for equality and used as indices, each with its sort.
    pub fn sorts(description: Description) -> Vec<(SlotId, Sort)> {
        description.finish().1
    }

    pub fn generators(&self) -> Vec<Generators> {
        self.0.iter().map(|set| set.generators.clone()).collect()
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

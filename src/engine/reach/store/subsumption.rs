//! The zones of one discrete state, none of which covers another, with an index for subsumption.
//!
//! The index is a k-d tree over the bounds. A zone's *offer* is its own bounds, and its *demand* is
//! the least bounds that a zone needs to cover it. For each of its two sides, a fork keeps the
//! greatest offer and the least demand. A look-up skips a side if these show that no zone there can
//! cover the new zone, or be covered by it.

use smallvec::SmallVec;

use super::zones::{ZoneId, Zones};
use crate::zone::{ActiveClocks, Lane, Subsumption, all_at_most};

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub zone: ZoneId,
    /// Its sequent's index in the partition.
    pub node: u32,
}

#[derive(Debug)]
pub enum SubsumptionIndex<B> {
    /// The zones, roughly from the oldest to the newest.
    Leaf(Vec<Entry>),
    Fork(Box<Fork<B>>),
}

#[derive(Debug)]
pub struct Fork<B> {
    /// A zone whose bound in this lane is above the threshold goes to the second side.
    lane: usize,
    threshold: B,
    sides: [SubsumptionIndex<B>; 2],
    /// The offers of the two sides, and then their demands. Removed zones still count.
    bounds: Box<[B]>,
    /// The number of zones that each side has had, and their sum when the fork was built.
    sizes: [u32; 2],
    built_for: u32,
}

/// What is needed to read and compare the zones of an index.
pub struct Reading<'r, B> {
    pub active: &'r ActiveClocks<'r, B>,
    pub cover: Subsumption,
    pub zones: &'r Zones<B>,
    /// A leaf with more zones is split.
    pub leaf: usize,
}

/// A fork's lane is chosen by so many of its zones.
const SAMPLES: usize = 8;

impl<B: Lane> Fork<B> {
    #[inline(always)]
    fn side_of(&self, zone: &[B]) -> usize {
        usize::from(zone[self.lane] > self.threshold)
    }

    #[inline(always)]
    fn take_in(&mut self, side: usize, offer: &[B], required_bounds: &[B]) {
        let len = self.bounds.len() / 4;
        let (offers, requirements) = self.bounds.split_at_mut(2 * len);
        let offers = B::chunks_mut(&mut offers[side * len..][..len]);
        for (own, &new) in offers.iter_mut().zip(B::chunks(offer)) {
            *own = B::zip(*own, new, B::max);
        }
        let requirements = B::chunks_mut(&mut requirements[side * len..][..len]);
        for (own, &new) in requirements.iter_mut().zip(B::chunks(required_bounds)) {
            *own = B::zip(*own, new, B::min);
        }
    }

    /// Whether the fork has doubled, mostly on one side. Building such forks anew keeps the tree
    /// shallow.
    fn is_lopsided(&self) -> bool {
        let [a, b] = self.sizes;
        a + b >= 2 * self.built_for && a.max(b) > 4 * a.min(b)
    }
}

impl<B: Lane> SubsumptionIndex<B> {
    pub fn for_each(&self, visit: &mut dyn FnMut(Entry)) {
        match self {
            Self::Leaf(entries) => entries.iter().copied().for_each(visit),
            Self::Fork(fork) => fork.sides.iter().for_each(|side| side.for_each(visit)),
        }
    }

    /// Adds a zone to an index that is still one leaf.
    pub fn push(&mut self, entry: Entry) {
        match self {
            Self::Leaf(entries) => entries.push(entry),
            Self::Fork(_) => unreachable!("sequents are restored before any is added"),
        }
    }

    /// The zones in the leaf that `zone` belongs to.
    pub fn near(&self, zone: &[B]) -> &[Entry] {
        match self {
            Self::Leaf(entries) => entries,
            Self::Fork(fork) => fork.sides[fork.side_of(zone)].near(zone),
        }
    }

    /// Whether some zone meets the demand of `zone`.
    #[inline(always)]
    pub fn meets(&self, zones: &Zones<B>, zone: &[B], required_bounds: &[B]) -> bool {
        // A recursive function would be compiled apart from the kernel.
        let mut later = SmallVec::<[(&Fork<B>, usize); 32]>::new();
        let mut current = self;
        loop {
            match current {
                Self::Leaf(entries) => {
                    for entry in entries.iter().rev() {
                        if all_at_most(required_bounds, zones.get(entry.zone)) {
                            return true;
                        }
                    }
                }
                Self::Fork(fork) => {
                    let side = fork.side_of(zone);
                    if required_bounds[fork.lane] <= fork.threshold || side == 0 {
                        later.push((fork, 1 - side));
                    }
                    later.push((fork, side));
                }
            }
            current = loop {
                let Some((fork, side)) = later.pop() else {
                    return false;
                };
                if all_at_most(
                    required_bounds,
                    &fork.bounds[side * required_bounds.len()..],
                ) {
                    break &fork.sides[side];
                }
            };
        }
    }

    /// Takes out the zones that `zone` covers, and appends them to `gone`.
    #[inline(always)]
    pub fn remove_covered(&mut self, reading: &Reading<B>, zone: &[B], gone: &mut Vec<Entry>) {
        let Reading {
            active,
            cover,
            zones,
            ..
        } = reading;
        let len = active.packed_len();
        let mut later = SmallVec::<[&mut Self; 32]>::new();
        later.push(self);
        while let Some(current) = later.pop() {
            match current {
                Self::Leaf(entries) => {
                    let mut kept = 0;
                    for at in 0..entries.len() {
                        let entry = entries[at];
                        if active.covers(*cover, zone, zones.get(entry.zone)) {
                            gone.push(entry);
                        } else {
                            entries[kept] = entry;
                            kept += 1;
                        }
                    }
                    entries.truncate(kept);
                }
                Self::Fork(fork) => {
                    let Fork { sides, bounds, .. } = &mut **fork;
                    for (at, side) in sides.iter_mut().enumerate() {
                        if all_at_most(&bounds[(2 + at) * len..][..len], zone) {
                            later.push(side);
                        }
                    }
                }
            }
        }
    }

    /// Adds a zone. Returns whether a part of the tree was built anew.
    #[inline(always)]
    pub fn add(&mut self, reading: &Reading<B>, new: Entry, buffer: &mut Vec<B>) -> bool {
        let zone = reading.zones.get(new.zone);
        let required_bounds = match self {
            Self::Leaf(_) => &[],
            Self::Fork(_) => reading.active.required_bounds(reading.cover, zone, buffer),
        };
        let mut current = self;
        while matches!(current, Self::Fork(fork) if !fork.is_lopsided()) {
            let Self::Fork(fork) = current else {
                unreachable!("it was just seen to be a fork")
            };
            let side = fork.side_of(zone);
            fork.sizes[side] += 1;
            fork.take_in(side, zone, required_bounds);
            current = &mut fork.sides[side];
        }
        match current {
            Self::Leaf(entries) if entries.len() < reading.leaf => {
                entries.push(new);
                false
            }
            _ => {
                let mut all = Vec::new();
                current.for_each(&mut |entry| all.push(entry));
                all.push(new);
                *current = Self::build(reading, &mut all, buffer);
                true
            }
        }
    }

    #[inline(never)]
    fn build(reading: &Reading<B>, entries: &mut [Entry], buffer: &mut Vec<B>) -> Self {
        let Some(lane) = widest_lane(reading, entries) else {
            entries.sort_unstable_by_key(|entry| entry.node);
            return Self::Leaf(entries.to_vec());
        };
        let bound = |entry: &Entry| reading.zones.get(entry.zone)[lane];
        entries.sort_by_cached_key(bound);
        let middle = bound(&entries[entries.len() / 2]);
        let below = entries.partition_point(|entry| bound(entry) < middle);
        let above = entries.partition_point(|entry| bound(entry) <= middle);
        let split = std::cmp::min_by_key(below, above, |&at| (2 * at).abs_diff(entries.len()));
        let (threshold, len) = (bound(&entries[split - 1]), reading.active.packed_len());
        let (low, high) = entries.split_at_mut(split);
        let mut bounds = vec![B::BOTTOM; 4 * len];
        bounds[2 * len..].fill(B::INFINITY);
        let mut fork = Fork {
            lane,
            threshold,
            sizes: [low.len() as u32, high.len() as u32],
            built_for: (low.len() + high.len()) as u32,
            sides: [Self::Leaf(Vec::new()), Self::Leaf(Vec::new())],
            bounds: bounds.into(),
        };
        for (side, part) in [low, high].into_iter().enumerate() {
            let built = Self::build(reading, part, buffer);
            match &built {
                Self::Leaf(entries) => {
                    for zone in entries.iter().map(|entry| reading.zones.get(entry.zone)) {
                        let required_bounds =
                            reading.active.required_bounds(reading.cover, zone, buffer);
                        fork.take_in(side, zone, required_bounds);
                    }
                }
                Self::Fork(inner) => {
                    for at in [0, len] {
                        fork.take_in(side, &inner.bounds[at..], &inner.bounds[2 * len + at..]);
                    }
                }
            }
            fork.sides[side] = built;
        }
        Self::Fork(Box::new(fork))
    }
}

/// The lane in which sampled zones differ most. Returns `None` if the zones fit in a leaf, or the
/// samples do not differ.
fn widest_lane<B: Lane>(reading: &Reading<B>, entries: &[Entry]) -> Option<usize> {
    if entries.len() <= reading.leaf {
        return None;
    }
    let sample = |at: usize| {
        reading
            .zones
            .get(entries[at * entries.len() / SAMPLES].zone)
    };
    let mut scores = vec![0_u32; reading.active.packed_len()];
    for at in 0..SAMPLES {
        let pairs = sample(at).iter().zip(sample((at + 3) % SAMPLES));
        for (score, (a, b)) in scores.iter_mut().zip(pairs) {
            let distance = a.raw().abs_diff(b.raw()).min(255) as u32;
            *score += if distance == 0 { 0 } else { 256 + distance };
        }
    }
    let best = (0..scores.len()).max_by_key(|&lane| scores[lane]);
    best.filter(|&lane| scores[lane] > 0)
}

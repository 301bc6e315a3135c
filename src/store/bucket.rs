//! The zones of one discrete state, none of which covers another.
//!
//! A large bucket keeps two signatures for each zone: a bit for each of 64 probes, set where a
//! bound is above the probe's threshold. A zone covers another only if its bits include those of
//! the other's demand, so most pairs are told apart by one word. The probes are chosen from the
//! bucket's own zones, again whenever it has doubled.

use std::sync::Arc;

use crate::zone::{ClockBounds, Cover, Lane};

/// A packed zone, shared by all the states that have it.
pub type Packed<B> = Arc<[B]>;

#[derive(Clone, Debug)]
pub struct Entry<B> {
    pub zone: Packed<B>,
    /// Its sequent's index in the shard.
    pub node: u32,
}

#[derive(Debug)]
pub enum Bucket<B> {
    One(Entry<B>),
    Many(Box<Crowd<B>>),
}

#[derive(Debug, Default)]
pub struct Crowd<B> {
    entries: Vec<Entry<B>>,
    index: Option<Box<Index<B>>>,
}

#[derive(Debug)]
struct Index<B> {
    probes: Vec<(usize, B)>,
    /// The signature of each entry's bounds, and of its demand.
    offers: Vec<u64>,
    demands: Vec<u64>,
    built_for: usize,
}

const LEAST_INDEXED: usize = 24;
const SAMPLES: usize = 16;
/// Signatures are scanned in blocks, so that the compiler can test one with vector instructions.
const BLOCK: usize = 16;

impl<B: Lane> Bucket<B> {
    /// The oldest first, roughly.
    pub fn entries(&self) -> &[Entry<B>] {
        match self {
            Self::One(entry) => std::slice::from_ref(entry),
            Self::Many(crowd) => &crowd.entries,
        }
    }

    /// Whether some zone meets the demand.
    #[inline(always)]
    pub fn meets(&self, demand: &[B]) -> bool {
        let crowd = match self {
            Self::One(entry) => return ClockBounds::meets(&entry.zone, demand),
            Self::Many(crowd) => crowd,
        };
        if let Some(index) = &crowd.index {
            let wanted = index.signature(|lane| demand[lane]);
            return find(
                &index.offers,
                |offer| wanted & !offer == 0,
                #[inline(always)]
                |at| ClockBounds::meets(&crowd.entries[at].zone, demand),
            );
        }
        // Here and in `find`, an iterator's adaptor would be compiled apart from the kernel.
        for entry in crowd.entries.iter().rev() {
            if ClockBounds::meets(&entry.zone, demand) {
                return true;
            }
        }
        false
    }

    /// Adds a zone, and hands over the entries that it covers.
    #[inline(always)]
    pub fn add(
        &mut self,
        new: Entry<B>,
        bounds: &ClockBounds<B>,
        cover: Cover,
        mut covered: impl FnMut(u32),
    ) {
        match self {
            Self::One(old) if bounds.covers(cover, &new.zone, &old.zone) => {
                covered(std::mem::replace(old, new).node);
            }
            Self::One(old) => {
                let entries = vec![old.clone(), new];
                *self = Self::Many(Box::new(Crowd {
                    entries,
                    index: None,
                }));
            }
            Self::Many(crowd) => {
                crowd.add(new, bounds, cover, covered);
                if crowd.entries.len() == 1
                    && let Some(only) = crowd.entries.pop()
                {
                    *self = Self::One(only);
                }
            }
        }
    }
}

/// Whether `accept` takes some index whose signature passes, trying the last first.
#[inline(always)]
fn find(
    signatures: &[u64],
    passes: impl Fn(u64) -> bool,
    mut accept: impl FnMut(usize) -> bool,
) -> bool {
    let (blocks, _) = signatures.as_chunks::<BLOCK>();
    for number in (0..=blocks.len()).rev() {
        let mut passing = 0_u32;
        match blocks.get(number) {
            Some(block) => (0..BLOCK).for_each(|at| passing |= u32::from(passes(block[at])) << at),
            None => {
                for (at, &signature) in signatures[number * BLOCK..].iter().enumerate() {
                    passing |= u32::from(passes(signature)) << at;
                }
            }
        }
        while let Some(at) = passing.checked_ilog2() {
            passing ^= 1 << at;
            if accept(number * BLOCK + at as usize) {
                return true;
            }
        }
    }
    false
}

impl<B: Lane> Crowd<B> {
    #[inline(always)]
    fn add(
        &mut self,
        new: Entry<B>,
        bounds: &ClockBounds<B>,
        cover: Cover,
        mut covered: impl FnMut(u32),
    ) {
        let is_covered = |old: &Entry<B>| bounds.covers(cover, &new.zone, &old.zone);
        if let Some(index) = &mut self.index {
            let offer = index.signature(|lane| new.zone[lane]);
            let mut gone = smallvec::SmallVec::<[usize; 8]>::new();
            find(
                &index.demands,
                |demand| demand & !offer == 0,
                |at| {
                    gone.extend(is_covered(&self.entries[at]).then_some(at));
                    false
                },
            );
            for at in gone {
                covered(self.entries.swap_remove(at).node);
                index.offers.swap_remove(at);
                index.demands.swap_remove(at);
            }
            index.push(&new.zone, bounds, cover);
        } else {
            self.entries
                .extract_if(.., |old| is_covered(old))
                .for_each(|old| covered(old.node));
        }
        self.entries.push(new);
        let threshold = self
            .index
            .as_ref()
            .map_or(LEAST_INDEXED, |index| 2 * index.built_for);
        if self.entries.len() >= threshold {
            self.index = Some(Box::new(Index::new(&self.entries, bounds, cover)));
        }
    }
}

impl<B: Lane> Index<B> {
    #[inline(never)]
    fn new(entries: &[Entry<B>], bounds: &ClockBounds<B>, cover: Cover) -> Self {
        let sample = |at: usize| &entries[at * entries.len() / SAMPLES].zone;
        // A probe tells a pair apart where the demand is above its threshold and the offer is not.
        let mut probes = Vec::new();
        for lane in 0..bounds.packed_len() {
            let mut offers: [B; SAMPLES] = std::array::from_fn(|at| sample(at)[lane]);
            if offers.iter().all(|&offer| offer == offers[0]) {
                continue;
            }
            let demands: [B; SAMPLES] =
                std::array::from_fn(|at| bounds.demand_at(cover, sample(at), lane));
            offers.sort_unstable();
            let mut below = 0;
            let scored = offers.chunk_by(|a, b| a == b).map(|equal| {
                below += equal.len();
                (
                    below * demands.iter().filter(|&&demand| demand > equal[0]).count(),
                    lane,
                    equal[0],
                )
            });
            probes.extend(scored.max().filter(|probe| probe.0 > 0));
        }
        probes.sort_unstable_by_key(|probe| std::cmp::Reverse(probe.0));
        let mut index = Self {
            probes: probes
                .iter()
                .take(64)
                .map(|probe| (probe.1, probe.2))
                .collect(),
            offers: Vec::new(),
            demands: Vec::new(),
            built_for: entries.len(),
        };
        entries
            .iter()
            .for_each(|entry| index.push(&entry.zone, bounds, cover));
        index
    }

    fn push(&mut self, zone: &[B], bounds: &ClockBounds<B>, cover: Cover) {
        self.offers.push(self.signature(|lane| zone[lane]));
        self.demands
            .push(self.signature(|lane| bounds.demand_at(cover, zone, lane)));
    }

    #[inline(always)]
    fn signature(&self, bound: impl Fn(usize) -> B) -> u64 {
        let bit = |&(lane, threshold): &(usize, B)| u64::from(bound(lane) > threshold);
        self.probes
            .iter()
            .fold(0, |bits, probe| bits << 1 | bit(probe))
    }
}

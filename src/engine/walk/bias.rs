//! How one walk chooses its edges and delays.
//!
//! No one bias suits every model, and an even choice seldom does the same thing many times in a
//! row. So each walk has biases of its own, drawn at random.

use std::sync::Arc;

use rand::RngExt;

use super::Rng;
use super::heuristic::DistanceHeuristic;
use super::ticks::{Interval, Ticks, UNIT};
use crate::model::{Edge, Network};

#[derive(Clone, Debug)]
pub struct WalkBias {
    salt: u64,
    /// The weights of two kinds of edge differ by up to this power of two.
    kind_spread: u32,
    process_spread: u32,
    /// An edge towards a wanted location gains this power of two, and an edge away loses it.
    greed: u32,
    heuristic: Arc<DistanceHeuristic>,
    pace: DelayChoice,
    /// Moments are multiples of this where they can be.
    grain: Ticks,
    /// The receivers on a channel are tried in the order of the model.
    pub is_orderly: bool,
}

/// Where in its interval a step is taken. Faults hide at the ends.
#[derive(Clone, Copy, Debug)]
enum DelayChoice {
    /// In so many sixteenths of the steps at the start, and in so many at the end.
    Mixed { early: u64, late: u64 },
    /// Each kind of edge keeps to one end, or to neither.
    ByKind,
}

const PACES: [DelayChoice; 10] = {
    const fn mixed(early: u64, late: u64) -> DelayChoice {
        DelayChoice::Mixed { early, late }
    }
    let (early, late) = (mixed(16, 0), mixed(0, 16));
    [
        early,
        early,
        late,
        late,
        mixed(14, 1),
        mixed(1, 14),
        mixed(8, 8),
        mixed(4, 4),
        DelayChoice::ByKind,
        DelayChoice::ByKind,
    ]
};

pub fn pick<T: Copy>(all: &[T], rng: &mut Rng) -> T {
    // Drawn as a `u64`, so that a seed means the same on every machine.
    all[rng.random_range(0..all.len() as u64) as usize]
}

/// A hash that is the same on every machine.
fn mix(salt: u64, value: u64) -> u64 {
    let product = u128::from(salt ^ value) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product >> 64) as u64 ^ product as u64;
    folded.wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
}

impl WalkBias {
    pub fn new(heuristic: Arc<DistanceHeuristic>, rng: &mut Rng) -> Self {
        Self {
            salt: rng.random(),
            kind_spread: pick(&[0, 3, 8, 16], rng),
            process_spread: pick(&[0, 0, 3, 8], rng),
            greed: pick(&[1, 3, 6, 9], rng),
            heuristic,
            pace: pick(&PACES, rng),
            grain: pick(&[UNIT, UNIT / 2, UNIT / 16, UNIT / 1024], rng),
            is_orderly: false,
        }
    }

    /// The same edge of each instance of a template is of one kind, if the goal wants the same of
    /// those instances.
    fn kind(&self, edge: &Edge, network: &Network) -> u64 {
        let locations = network.process(edge.process).locations.len() as u64;
        let shape = u64::from(edge.ordinal) << 40 | u64::from(edge.source.0) << 20 | locations;
        mix(self.salt, shape ^ self.heuristic.role(edge.process) << 52)
    }

    /// A power of two, up to 2^42, so that the weights of all edges have a sum.
    pub fn weight(&self, edge: &Edge, network: &Network) -> u64 {
        let share = |hash: u64, spread: u32| (u32::from(hash as u16) * (spread + 1)) >> 16;
        let process = mix(!self.salt, edge.process.0.into());
        1 << (share(self.kind(edge, network), self.kind_spread)
            + share(process, self.process_spread)
            + self.greed * self.heuristic.merit(edge))
    }

    /// When to take a step that this edge leads. `patience` stands in for the length of an
    /// interval without end.
    pub fn moment(
        &self,
        edge: &Edge,
        network: &Network,
        mut interval: Interval,
        patience: Ticks,
        rng: &mut Rng,
    ) -> Ticks {
        if interval.first == interval.last {
            return interval.first;
        } else if interval.is_endless() {
            interval.last = interval.first + (patience >> rng.random_range(0..4_u32));
        }
        let (Interval { first, last }, grain) = interval.rounded(self.grain);
        let (lot, early, late) = match self.pace {
            DelayChoice::Mixed { early, late } => (rng.random_range(0..16), early, late),
            DelayChoice::ByKind => (self.kind(edge, network) >> 60, 7, 6),
        };
        match lot {
            _ if lot < early => first,
            _ if lot < early + late => last,
            _ => rng.random_range(first..last + grain) & -grain,
        }
    }
}

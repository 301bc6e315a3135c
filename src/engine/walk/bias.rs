//! How one walk chooses its edges and delays.
//!
//! No one bias suits every model, and a uniform choice seldom does the same thing many times in a
//! row. So each walk draws its own biases at random.

use std::sync::Arc;

use rand::RngExt;

use super::Rng;
use super::heuristic::DistanceHeuristic;
use super::ticks::{Interval, Ticks, UNIT};
use crate::model::{Edge, Network};

#[derive(Clone, Debug)]
pub struct WalkBias {
    salt: u64,
    /// The weights of two kinds of edge, or of two processes, differ by up to this power of two.
    kind_spread: u32,
    process_spread: u32,
    /// An edge towards a goal location has its weight multiplied by 2 to this power. An edge away
    /// from it has its weight divided by as much.
    goal_exponent: u32,
    heuristic: Arc<DistanceHeuristic>,
    delay_choice: DelayChoice,
    /// Moments are multiples of this where they can be.
    grain: Ticks,
    /// The receivers on a channel are tried in the order of the model.
    pub keeps_receiver_order: bool,
}

/// When a step is taken, within the interval in which it is enabled. Bugs often show at the ends.
#[derive(Clone, Copy, Debug)]
enum DelayChoice {
    /// At the start with probability `early / 16`, at the end with `late / 16`, or else in between.
    Mixed { early: u64, late: u64 },
    /// Each kind of edge is always taken at the start, always at the end, or always at random.
    ByKind,
}

const DELAY_CHOICES: [DelayChoice; 10] = {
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
            goal_exponent: pick(&[1, 3, 6, 9], rng),
            heuristic,
            delay_choice: pick(&DELAY_CHOICES, rng),
            grain: pick(&[UNIT, UNIT / 2, UNIT / 16, UNIT / 1024], rng),
            keeps_receiver_order: false,
        }
    }

    /// A hash for the *kind* of an edge. The copies of an edge in the instances of a template are
    /// of one kind, if the goal asks the same of those instances.
    fn kind(&self, edge: &Edge, network: &Network) -> u64 {
        let locations = network.process(edge.process).locations.len() as u64;
        let shape = u64::from(edge.ordinal) << 40 | u64::from(edge.source.0) << 20 | locations;
        mix(self.salt, shape ^ self.heuristic.role(edge.process) << 52)
    }

    /// The weight of an edge: a power of two up to 2^42, so that the sum over all edges fits.
    pub fn weight(&self, edge: &Edge, network: &Network) -> u64 {
        let share = |hash: u64, spread: u32| (u32::from(hash as u16) * (spread + 1)) >> 16;
        let process = mix(!self.salt, edge.process.0.into());
        1 << (share(self.kind(edge, network), self.kind_spread)
            + share(process, self.process_spread)
            + self.goal_exponent * self.heuristic.direction(edge))
    }

    /// Chooses the moment for a step that this edge leads. An unbounded interval is cut to a length
    /// of at most `max_wait`.
    pub fn moment(
        &self,
        edge: &Edge,
        network: &Network,
        mut interval: Interval,
        max_wait: Ticks,
        rng: &mut Rng,
    ) -> Ticks {
        if interval.first == interval.last {
            return interval.first;
        } else if interval.is_endless() {
            interval.last = interval.first + (max_wait >> rng.random_range(0..4_u32));
        }
        let (Interval { first, last }, grain) = interval.rounded(self.grain);
        let (random, early, late) = match self.delay_choice {
            DelayChoice::Mixed { early, late } => (rng.random_range(0..16), early, late),
            DelayChoice::ByKind => (self.kind(edge, network) >> 60, 7, 6),
        };
        match random {
            _ if random < early => first,
            _ if random < early + late => last,
            _ => rng.random_range(first..last + grain) & -grain,
        }
    }
}

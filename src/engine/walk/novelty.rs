//! Tells whether a step is new to a walk: whether it takes a new edge, or gives some bit of the
//! packed state a new value. A counter is thus new only each time that it doubles.

use crate::model::{EdgeId, Network};
use crate::semantics::State;

#[derive(Debug, Default)]
pub struct Seen {
    first: Vec<u64>,
    /// The bits that have differed from `first`.
    flipped: Vec<u64>,
    /// For each edge, the last `round` in which it was taken.
    taken: Vec<u32>,
    round: u32,
}

impl Seen {
    /// Forgets what has been seen, and makes this state the first.
    pub fn restart(&mut self, state: &State, network: &Network) {
        state.clone_into(&mut self.first);
        self.flipped.clear();
        self.flipped.resize(state.len(), 0);
        self.taken.resize(network.edges.len(), 0);
        self.round = self.round.wrapping_add(1);
    }

    /// Notes a step and the state after it, and gives whether anything was new.
    pub fn add(&mut self, edges: &[EdgeId], state: &State) -> bool {
        let mut new = 0;
        for ((flipped, first), word) in self.flipped.iter_mut().zip(&self.first).zip(state) {
            new |= (first ^ word) & !*flipped;
            *flipped |= first ^ word;
        }
        for edge in edges {
            new |= u64::from(
                std::mem::replace(&mut self.taken[edge.index()], self.round) != self.round,
            );
        }
        new != 0
    }

    /// In how many bits a state differs from the first.
    pub fn remoteness(&self, state: &State) -> u32 {
        let words = self.first.iter().zip(state);
        words.map(|(first, word)| (first ^ word).count_ones()).sum()
    }
}

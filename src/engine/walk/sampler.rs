//! Drawing an edge by its weight, in time logarithmic in the number of edges.

use rand::RngExt;

use super::Rng;
use crate::model::EdgeId;

/// A complete binary tree of sums. The edges from committed locations are in its right half.
#[derive(Debug)]
pub struct WeightedSampler {
    sums: Vec<u64>,
    /// The number of leaves in each half.
    half: usize,
    /// The leaves that have been drawn since `put_back`, with their weights.
    drawn: Vec<(usize, u64)>,
}

impl WeightedSampler {
    pub fn new(edges: usize) -> Self {
        let half = edges.next_power_of_two();
        Self {
            sums: vec![0; 4 * half],
            half,
            drawn: Vec::new(),
        }
    }

    /// Sets the weight of an edge. An edge of weight 0 is never drawn.
    pub fn weigh(&mut self, edge: EdgeId, is_committed: bool, weight: u64) {
        self.set(
            (2 + usize::from(is_committed)) * self.half + edge.index(),
            weight,
        );
    }

    fn set(&mut self, mut node: usize, weight: u64) {
        let change = weight.wrapping_sub(self.sums[node]);
        while node > 0 {
            self.sums[node] = self.sums[node].wrapping_add(change);
            node /= 2;
        }
    }

    /// Draws an edge, which cannot be drawn again until `put_back` is called.
    pub fn draw(&mut self, only_committed: bool, rng: &mut Rng) -> Option<EdgeId> {
        let mut node = if only_committed { 3 } else { 1 };
        let total = Some(self.sums[node]).filter(|&total| total > 0)?;
        let mut random = rng.random_range(0..total);
        while node < 2 * self.half {
            let left = self.sums[2 * node];
            let is_right = random >= left;
            random -= left * u64::from(is_right);
            node = 2 * node + usize::from(is_right);
        }
        self.drawn.push((node, self.sums[node]));
        self.set(node, 0);
        Some(EdgeId::new(node % self.half))
    }

    pub fn put_back(&mut self) {
        while let Some((leaf, weight)) = self.drawn.pop() {
            self.set(leaf, weight);
        }
    }
}

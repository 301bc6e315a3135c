//! A tournament tree that gives the process that is due first.

/// A moment, and a number that orders the processes that are due at that moment.
pub type Turn = (f64, u32);

pub const NEVER: Turn = (f64::INFINITY, u32::MAX);

pub struct Queue {
    /// A binary tree from index 1, whose leaves are the processes. Each node holds the bits of a
    /// moment, an order and a process. Moments are not negative, so nodes compare as integers.
    nodes: Vec<u128>,
}

impl Queue {
    pub fn new(processes: usize) -> Self {
        Self {
            nodes: vec![u128::MAX; 2 * processes.next_power_of_two()],
        }
    }

    #[inline]
    pub fn set(&mut self, process: usize, (moment, order): Turn) {
        let mut at = self.nodes.len() / 2 + process;
        let mut best =
            u128::from(moment.to_bits()) << 64 | u128::from(order) << 32 | process as u128;
        while at > 0 && std::mem::replace(&mut self.nodes[at], best) != best {
            (best, at) = (best.min(self.nodes[at ^ 1]), at / 2);
        }
    }

    #[inline]
    pub fn first(&self) -> (usize, Turn) {
        let best = self.nodes[1];
        (
            best as u32 as usize,
            (f64::from_bits((best >> 64) as u64), (best >> 32) as u32),
        )
    }
}

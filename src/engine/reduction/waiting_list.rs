//! The order in which waiting sequents are visited.
//!
//! A search starts breadth first, which finds short counterexamples and reads memory in order. But
//! a longer path can bring a larger zone to a visited state, and then the work on the successors of
//! the smaller zone was wasted. Once that happens often enough, the search changes to the order of
//! Herbreteau and Tran. It takes first the zones that no other can cover. Then it takes the states
//! whose processes are earliest in a topological order, since these may still lead to the others.

use std::collections::VecDeque;

use super::Problem;
use crate::engine::runtime::Optimisation;
use crate::semantics::{Machine, State};
use crate::zone::{Lane, Zone};

/// A priority queue. The lowest number comes first, and tasks of equal priority come in order of
/// arrival.
pub struct WaitingList<T> {
    levels: Vec<VecDeque<T>>,
    /// No lower level has a task.
    lowest: usize,
    len: usize,
}

/// The priority of every sequent while the order is breadth first.
pub const PLAIN: u32 = 1;

/// Computes the priorities of Herbreteau and Tran's order.
#[derive(Debug)]
pub struct Order {
    /// The topological position of each location. It is empty if all positions are 0.
    progress: Vec<u32>,
    is_allowed: bool,
}

const LAST_LEVEL: u32 = 1023;

impl Order {
    pub fn new(problem: &Problem) -> Self {
        let mut progress = problem.machine.progress();
        if progress.iter().all(|&position| position == 0) {
            progress.clear();
        }
        let is_allowed = problem.options.uses(Optimisation::SearchOrder);
        Self {
            progress,
            is_allowed,
        }
    }

    /// Whether to stop searching breadth first, given that `wasted` of the `visited` sequents were
    /// later covered.
    pub fn is_needed(&self, wasted: u64, visited: u64) -> bool {
        self.is_allowed && wasted > 2 + visited / 512
    }

    /// The priority of a sequent. `covers_visited` says that it covers one that was already visited.
    #[inline]
    pub fn priority<B: Lane>(
        &self,
        machine: &Machine,
        state: &State,
        zone: &Zone<B>,
        covers_visited: bool,
    ) -> u32 {
        self.priority_without_zone(machine, state, zone.has_only_ceilings(), covers_visited)
    }

    /// The priority of a sequent whose zone is not at hand. `is_widest` is the zone's
    /// `has_only_ceilings`.
    #[inline]
    pub fn priority_without_zone(
        &self,
        machine: &Machine,
        state: &State,
        is_widest: bool,
        covers_visited: bool,
    ) -> u32 {
        if is_widest {
            0
        } else if self.progress.is_empty() {
            3 - u32::from(covers_visited)
        } else {
            2 + machine
                .location_indices(state)
                .map(|at| self.progress[at])
                .sum::<u32>()
        }
    }
}

impl<T> Default for WaitingList<T> {
    fn default() -> Self {
        Self {
            levels: Vec::new(),
            lowest: 0,
            len: 0,
        }
    }
}

impl<T> WaitingList<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, priority: u32, task: T) {
        let level = priority.min(LAST_LEVEL) as usize;
        if level >= self.levels.len() {
            self.levels.resize_with(level + 1, VecDeque::new);
        }
        self.levels[level].push_back(task);
        self.lowest = self.lowest.min(level);
        self.len += 1;
    }

    /// Puts a task before all others.
    pub fn push_first(&mut self, task: T) {
        self.push(0, task);
        self.levels[0].rotate_right(1);
    }

    /// Removes up to `most` more tasks with the priority of the task that was last popped.
    pub fn pop_alike(&mut self, most: usize) -> impl Iterator<Item = T> {
        let level = &mut self.levels[self.lowest];
        let count = most.min(level.len());
        self.len -= count;
        level.drain(..count)
    }

    /// The next task, with its priority.
    pub fn pop_with_priority(&mut self) -> Option<(u32, T)> {
        let task = self.pop()?;
        Some((self.lowest as u32, task))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        loop {
            match self.levels[self.lowest].pop_front() {
                None => self.lowest += 1,
                task => return task,
            }
        }
    }
}

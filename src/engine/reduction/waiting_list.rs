//! The order in which waiting sequents are visited.
//!
//! Breadth first finds short counterexamples and walks memory in order, so a search starts that
//! way. But a longer path can bring a larger zone to a state already visited, whose successors
//! were then work for nothing. Once that is seen to happen, the order becomes Herbreteau and
//! Tran's: first the zones that nothing can cover, then the states whose processes are least far
//! along, since the others may still be reached from those.

use std::collections::VecDeque;

use super::Problem;
use crate::engine::runtime::Optimisation;
use crate::semantics::{Machine, State};
use crate::zone::{Lane, Zone};

/// By priority, the least first, and first come first served within one.
pub struct WaitingList<T> {
    levels: Vec<VecDeque<T>>,
    /// No lower level has a task.
    lowest: usize,
    len: usize,
}

/// The priority of every sequent while the order is breadth first.
pub const PLAIN: u32 = 1;

/// Gives priorities.
#[derive(Debug)]
pub struct Order {
    /// Of each place; empty if the processes have nowhere to go but by their variables.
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

    /// Whether to leave breadth first, when so many of the visited sequents have been covered.
    pub fn is_needed(&self, wasted: u64, visited: u64) -> bool {
        self.is_allowed && wasted > 2 + visited / 512
    }

    /// `is_pressing` says that the sequent covers one that was visited.
    #[inline]
    pub fn priority<B: Lane>(
        &self,
        machine: &Machine,
        state: &State,
        zone: &Zone<B>,
        is_pressing: bool,
    ) -> u32 {
        self.rank(machine, state, zone.has_only_ceilings(), is_pressing)
    }

    /// As `priority`, where `is_widest` says that the zone has only ceilings.
    #[inline]
    pub fn rank(
        &self,
        machine: &Machine,
        state: &State,
        is_widest: bool,
        is_pressing: bool,
    ) -> u32 {
        if is_widest {
            0
        } else if self.progress.is_empty() {
            3 - u32::from(is_pressing)
        } else {
            2 + machine
                .location_indices(state)
                .map(|place| self.progress[place])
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

    /// Up to so many more tasks of the priority that was last given.
    pub fn pop_alike(&mut self, most: usize) -> impl Iterator<Item = T> {
        let level = &mut self.levels[self.lowest];
        let count = most.min(level.len());
        self.len -= count;
        level.drain(..count)
    }

    /// The next task, with its priority.
    pub fn pop_ranked(&mut self) -> Option<(u32, T)> {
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

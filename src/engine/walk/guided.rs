//! The guided search: hill climbing, in which each walk branches off the best walk so far.

use std::sync::Arc;

use rand::RngExt;

use super::bias::{WalkBias, pick};
use super::distance::{Distance, Subgoal};
use super::novelty::Seen;
use super::trail::Trail;
use super::walker::Walker;
use crate::semantics::Machine;

/// What makes one state better than another.
#[derive(Clone, Copy, Debug)]
enum Preference {
    /// The state is nearer to the goal, or as near and reached at an earlier time.
    Early,
    /// The state is nearer to the goal, or as near and less like the initial state.
    Remote,
    /// The state is the latest in which a new edge or a new value of a bit was seen.
    Novel,
}

/// The score of a state. Lower is better.
type Score = (Distance, i64);

const WORST: Score = ((u64::MAX, 0), 0);

/// One attempt of the guided search, with a fixed subgoal and preference. It keeps only the best
/// trail, so it may get stuck in a local optimum.
pub struct GuidedWalks<'a> {
    subgoal: Subgoal<'a>,
    preference: Preference,
    seen: Seen,
    best: Trail,
    score: Score,
    /// The bias of the walk that made `best`.
    bias: WalkBias,
    /// The best score of the current walk, and the number of moves after which it was reached.
    peak: (Score, usize),
    novelties: i64,
    walks: u64,
    /// The attempt is given up after this many walks in all. Each better score raises the number.
    last_walk: u64,
    fruitless_walks: u64,
}

impl<'a> GuidedWalks<'a> {
    /// Begins an attempt at the start of the walker's trail.
    pub fn new(
        subgoal: Subgoal<'a>,
        fruitless_walks: u64,
        machine: &Machine,
        walker: &mut Walker,
    ) -> Self {
        let (start, mut seen) = (walker.trail.start(), Seen::default());
        seen.restart(&start.state, machine.network);
        Self {
            preference: pick(
                &[Preference::Early, Preference::Remote, Preference::Novel],
                &mut walker.rng,
            ),
            seen,
            best: Trail::new(start.clone()),
            score: WORST,
            bias: WalkBias::new(Arc::clone(&subgoal.heuristic), &mut walker.rng),
            subgoal,
            peak: (WORST, 0),
            novelties: 0,
            walks: 0,
            last_walk: fruitless_walks,
            fruitless_walks,
        }
    }

    pub fn is_stuck(&self) -> bool {
        self.walks >= self.last_walk
    }

    /// Sets the walker's trail to a random prefix of the best one, and returns the next walk's
    /// bias.
    pub fn branch(&mut self, walker: &mut Walker) -> WalkBias {
        let (rng, moves) = (&mut walker.rng, self.best.moves() as u64);
        // Each order of magnitude of moves to undo is equally likely, and undoing all a little
        // more.
        let reach = 2 << rng.random_range(0..=(moves + 1).ilog2() + 1);
        let back = rng.random_range(0..reach);
        walker
            .trail
            .copy(&self.best, moves.saturating_sub(back) as usize);
        self.peak = (WORST, 0);
        match rng.random_range(0..8) < 4 {
            true => self.bias.clone(),
            false => WalkBias::new(Arc::clone(&self.subgoal.heuristic), rng),
        }
    }

    /// Scores the walker's current state. Returns whether it is the best of the current walk.
    pub fn score_state(&mut self, machine: &Machine, walker: &mut Walker) -> bool {
        let score = match self.preference {
            Preference::Early => {
                let distance = self.subgoal.distance(machine, walker);
                (distance, walker.position.clocks.now)
            }
            Preference::Remote => {
                let remoteness = i64::from(self.seen.remoteness(&walker.position.state));
                (self.subgoal.distance(machine, walker), -remoteness)
            }
            Preference::Novel if self.seen.add(walker.edges(), &walker.position.state) => {
                self.novelties += 1;
                ((0, 0), -self.novelties)
            }
            Preference::Novel => return false,
        };
        let is_better = score < self.peak.0;
        if is_better {
            self.peak = (score, walker.trail.moves());
        }
        is_better
    }

    /// Keeps the walk that has ended, if it is no worse than the best.
    pub fn review(&mut self, walker: &Walker) {
        let (score, moves) = self.peak;
        self.walks += 1;
        if score < self.score {
            self.last_walk = 2 * self.walks + self.fruitless_walks;
        }
        if score <= self.score {
            self.best.copy(&walker.trail, moves);
            (self.score, self.bias) = (score, walker.bias.clone());
        }
    }
}

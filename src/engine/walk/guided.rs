//! The guided search: walks that start again from somewhere along the best one so far.

use std::sync::Arc;

use rand::RngExt;

use super::bias::{WalkBias, pick};
use super::distance::{Aim, Distance};
use super::novelty::Seen;
use super::trail::Trail;
use super::walker::Walker;
use crate::semantics::Machine;

/// What makes one state better than another.
#[derive(Clone, Copy, Debug)]
enum Preference {
    /// It is nearer to the goal, or as near and earlier.
    Early,
    /// It is nearer to the goal, or as near and less like the initial state.
    Remote,
    /// It is the last in which something was new.
    Novel,
}

/// The less the better.
type Score = (Distance, i64);

const WORST: Score = ((u64::MAX, 0), 0);

/// One attempt, with one aim and one taste. It keeps one trail, and may end in a dead end.
pub struct GuidedWalks<'a> {
    aim: Aim<'a>,
    preference: Preference,
    seen: Seen,
    best: Trail,
    score: Score,
    /// The temper of the walk that made `best`.
    bias: WalkBias,
    /// The best of the walk under way, and after how many moves.
    peak: (Score, usize),
    novelties: i64,
    walks: u64,
    /// It is given up after this many walks, unless it has got further by then.
    last_walk: u64,
    fruitless_walks: u64,
}

impl<'a> GuidedWalks<'a> {
    /// From the start of the walker's trail.
    pub fn new(aim: Aim<'a>, fruitless_walks: u64, machine: &Machine, walker: &mut Walker) -> Self {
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
            bias: WalkBias::new(Arc::clone(&aim.heuristic), &mut walker.rng),
            aim,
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

    /// Sets the walker's trail to the start of the next walk, and gives that walk's temper.
    pub fn branch(&mut self, walker: &mut Walker) -> WalkBias {
        let (rng, moves) = (&mut walker.rng, self.best.moves() as u64);
        // Each order of magnitude is as likely, and all the way back a little more.
        let reach = 2 << rng.random_range(0..=(moves + 1).ilog2() + 1);
        let back = rng.random_range(0..reach);
        walker
            .trail
            .copy(&self.best, moves.saturating_sub(back) as usize);
        self.peak = (WORST, 0);
        match rng.random_range(0..8) < 4 {
            true => self.bias.clone(),
            false => WalkBias::new(Arc::clone(&self.aim.heuristic), rng),
        }
    }

    /// Judges the state that the walker has come to. Gives whether it is the nearest of its walk.
    pub fn claim_evaluator(&mut self, machine: &Machine, walker: &mut Walker) -> bool {
        let score = match self.preference {
            Preference::Early => (
                self.aim.distance(machine, walker),
                walker.position.clocks.now,
            ),
            Preference::Remote => {
                let remoteness = self.seen.remoteness(&walker.position.state);
                (self.aim.distance(machine, walker), -i64::from(remoteness))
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

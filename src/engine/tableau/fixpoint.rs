//! Solves the unfolded sequents of one block of equations. The proved part and the refuted part of
//! each zone are computed in turn.
//!
//! For the proved part, `mu` is a least fixpoint and `nu` a greatest one. For the refuted part they
//! are swapped. A least fixpoint grows from what is already known. A greatest fixpoint starts from
//! all that the other side has not settled, and shrinks. Alternating levels are solved by nested
//! iteration.

use std::collections::VecDeque;

use super::backward::{PROVED, REFUTED, Side};
use super::derivation::SequentId;
use super::journal::{Journal, ProgressMeasure};
use super::memo::{Memo, Status};
use super::placeholder::Placeholder;
use super::{Halt, WorkCounter};
use crate::logic::Fixpoint;
use crate::zone::Lane;

/// While sequents still wait, a greatest fixpoint is only an attempt to finish early. A placeholder
/// that has shrunk this often falls back to what was known, which is sound and keeps the attempt
/// linear.
const PATIENCE: u8 = 3;
/// While sequents still wait, a placeholder gets at most this many zones. Its further pieces mostly
/// follow the border of the unfolded part, and vanish once the rest is unfolded.
const MOST_EARLY_ZONES: usize = 4;

/// How much of what the members depend on has been unfolded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Some premise waits.
    Partial,
    /// Everything that a confined search may unfold has been unfolded.
    Confined,
    Complete,
}

pub struct Block<'s, 'a, 'w, B: Lane> {
    memo: &'s mut Memo<'a, B>,
    journal: &'s mut Journal<B>,
    counter: &'s mut WorkCounter<'w>,
    /// The sequents of the block by level, and within a level from the deepest one to the root.
    members: &'s [SequentId],
    levels: Vec<Level>,
    /// The members that depend on member `i` are `dependents[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    dependents: Vec<u32>,
    extent: Extent,
    side: Side,
    /// What was known of each member before this side's turn.
    floors: Vec<Placeholder<B>>,
    patience: Vec<u8>,
    is_queued: Vec<bool>,
    measure: ProgressMeasure,
}

#[derive(Clone)]
struct Level {
    members: std::ops::Range<usize>,
    fixpoint: Fixpoint,
}

impl<'s, 'a, 'w, B: Lane> Block<'s, 'a, 'w, B> {
    /// `position` is scratch space with an entry for each sequent.
    pub fn new(
        memo: &'s mut Memo<'a, B>,
        journal: &'s mut Journal<B>,
        counter: &'s mut WorkCounter<'w>,
        members: &'s [SequentId],
        position: &mut [u32],
        extent: Extent,
    ) -> Self {
        let equations = memo.problem.equations;
        let mut levels: Vec<Level> = Vec::new();
        for (index, &id) in members.iter().enumerate() {
            position[id.index()] = index as u32;
            // A level without members is kept, so that each position in a progress measure keeps
            // its meaning.
            let variable = equations.variable(memo.key(id).0);
            for level in levels.len()..=variable.level {
                let is_same = (variable.level - level).is_multiple_of(2);
                let fixpoint = if is_same {
                    variable.fixpoint
                } else {
                    variable.fixpoint.dual()
                };
                levels.push(Level {
                    members: index..index,
                    fixpoint,
                });
            }
            levels[variable.level].members.end = index + 1;
        }

        let each_edge = |visit: &mut dyn FnMut(usize, usize)| {
            for (index, &id) in members.iter().enumerate() {
                if let Status::Unfolded(derivation) = &memo.sequent(id).status {
                    derivation.for_each_premise(&mut |premise| {
                        let premise = memo.current(premise.sequent);
                        let at = position[premise.index()] as usize;
                        if members.get(at) == Some(&premise) {
                            visit(index, at);
                        }
                    });
                }
            }
        };
        let mut edges = Vec::new();
        let mut starts = vec![0_u32; members.len() + 1];
        each_edge(&mut |from, to| {
            edges.push((from as u32, to as u32));
            starts[to] += 1;
        });
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut dependents = vec![0; edges.len()];
        for &(from, to) in edges.iter().rev() {
            starts[to as usize] -= 1;
            dependents[starts[to as usize] as usize] = from;
        }
        Self {
            memo,
            journal,
            counter,
            members,
            levels,
            starts,
            dependents,
            extent,
            side: PROVED,
            floors: Vec::new(),
            patience: Vec::new(),
            is_queued: vec![false; members.len()],
            measure: ProgressMeasure::new(),
        }
    }

    /// Extends what is known of the members, and decides those of which all is known.
    pub fn solve(mut self) -> Result<(), Halt> {
        let innermost = self.levels.last().map(|level| level.fixpoint);
        let first = if innermost == Some(Fixpoint::Mu) {
            PROVED
        } else {
            REFUTED
        };
        self.solve_side(first)?;
        let is_complete = self.extent == Extent::Complete;
        let is_exact = is_complete && !self.journal.is_kept();
        if !is_exact {
            self.solve_side(1 - first)?;
        }
        for &id in self.members {
            let known = &self.memo.sequent(id).known;
            let rest = !known[first].clone();
            if is_complete || known[1 - first].includes(&rest, self.memo.zone(id)) {
                let sequent = &mut self.memo.sequents[id.index()];
                (sequent.status, sequent.known[1 - first]) = (Status::Decided, rest);
            }
        }
        Ok(())
    }

    fn solve_side(&mut self, side: Side) -> Result<(), Halt> {
        self.side = side;
        let floor = |id: &SequentId| self.memo.sequent(*id).known[side].clone();
        self.floors = self.members.iter().map(floor).collect();
        self.patience = vec![PATIENCE; self.members.len()];
        self.measure = smallvec::smallvec![self.journal.tick()];
        let mark = self.journal.mark();
        let result = self.solve_level(0);
        // Halfway through a greatest fixpoint, the placeholders are only assumptions.
        if result.is_err() && self.levels.iter().any(|level| !self.is_least(level)) {
            self.journal.undo(mark);
            for (id, floor) in self.members.iter().zip(self.floors.drain(..)) {
                self.memo.sequents[id.index()].known[side] = floor;
            }
        }
        result
    }

    fn is_least(&self, level: &Level) -> bool {
        (level.fixpoint == Fixpoint::Mu) == (self.side == PROVED)
    }

    fn solve_level(&mut self, depth: usize) -> Result<(), Halt> {
        let level = self.levels[depth].clone();
        let is_least = self.is_least(&level);
        for index in level.members.clone() {
            let known = &mut self.memo.sequents[self.members[index].index()].known;
            known[self.side] = match is_least || self.patience[index] == 0 {
                true => self.floors[index].clone(),
                false => !known[1 - self.side].clone(),
            };
        }
        if is_least {
            self.measure.push(self.journal.tick());
        }
        let (mark, is_innermost) = (self.journal.mark(), depth + 1 == self.levels.len());
        loop {
            if !is_innermost {
                self.solve_level(depth + 1)?;
            }
            if !self.iterate(&level, is_least)? || is_innermost {
                break;
            }
            if !is_least {
                self.journal.undo(mark);
            }
        }
        if is_least {
            self.measure.pop();
        } else if self.journal.is_kept() {
            for index in level.members {
                let id = self.members[index];
                let part = &self.memo.sequent(id).known[self.side];
                if !self.floors[index].includes(part, self.memo.zone(id)) {
                    self.journal.record(id, self.side, part, &self.measure);
                }
            }
        }
        Ok(())
    }

    /// Applies the rules backward within one level until nothing changes. Returns whether anything
    /// changed.
    fn iterate(&mut self, level: &Level, is_least: bool) -> Result<bool, Halt> {
        let mut queue: VecDeque<_> = level.members.clone().collect();
        self.is_queued[level.members.clone()].fill(true);
        let mut has_changed = false;
        while let Some(index) = queue.pop_front() {
            self.is_queued[index] = false;
            let Some(part) = self.improved(index, is_least) else {
                self.counter.spend(1)?;
                continue;
            };
            let (id, (zones, _)) = (self.members[index], part.parts());
            self.counter.spend(1 + zones.len() * zones.len())?;
            if !zones.iter().all(|zone| zone.is_within_limit()) {
                return Err(crate::engine::runtime::Stop::Overflow.into());
            }
            if is_least && let Some(last) = self.measure.last_mut() {
                *last = self.journal.tick();
                self.journal.record(id, self.side, &part, &self.measure);
            }
            self.memo.sequents[id.index()].known[self.side] = part;
            has_changed = true;
            let dependents = self.starts[index] as usize..self.starts[index + 1] as usize;
            for dependent in self.dependents[dependents].iter().map(|&d| d as usize) {
                if level.members.contains(&dependent) && !self.is_queued[dependent] {
                    self.is_queued[dependent] = true;
                    queue.push_back(dependent);
                }
            }
        }
        Ok(has_changed)
    }

    /// A member's next placeholder, if that differs from the one it has.
    fn improved(&mut self, index: usize, is_least: bool) -> Option<Placeholder<B>> {
        let id = self.members[index];
        let (sequent, domain) = (self.memo.sequent(id), self.memo.zone(id));
        let old = &sequent.known[self.side];
        let Status::Unfolded(derivation) = &sequent.status else {
            return None;
        };
        if old.truth() == Some(is_least) || (!is_least && self.patience[index] == 0) {
            return None;
        }
        let new = self.memo.conclude(derivation, self.side, domain);
        if new.truth() == Some(!is_least) && (is_least || old.truth().is_some()) {
            return None;
        }
        let floor = &self.floors[index];
        let new = new.or(floor.clone());
        let is_too_fine = |part: &Placeholder<B>| {
            self.extent == Extent::Partial && part.parts().0.len() > MOST_EARLY_ZONES
        };
        if is_least {
            let grown = (!old.includes(&new, domain)).then(|| new.simplified(domain));
            return grown.filter(|grown| !is_too_fine(grown));
        }
        if new.includes(old, domain) {
            return None;
        }
        self.patience[index] -= match is_too_fine(&new) {
            true => self.patience[index],
            false => u8::from(self.extent != Extent::Complete),
        };
        Some(match self.patience[index] {
            0 => floor.clone(),
            _ if old.includes(&new, domain) => new.simplified(domain),
            _ => new.and(old.clone()).simplified(domain),
        })
    }
}

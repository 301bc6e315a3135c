//! The tableau with placeholders, for any equation system.
//!
//! It works in rounds. Each unfolds more of the sequents that the roots still need, and then
//! solves what has been unfolded, block by block from the lowest. Each round is some times the
//! size of the last, so all of them cost a small multiple of the final one.

mod backward;
mod fixpoint;
mod journal;
mod memo;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

pub use memo::{Key, Widening};

use self::backward::{PROVED, REFUTED};
use self::fixpoint::Block;
use self::journal::Journal;
use self::memo::{Memo, OUTSIDE, Status};
use super::Optimisation;
use super::abstraction::Abstraction;
use super::agenda::{Agenda, PLAIN};
use super::budget::{Budget, Count, Stop};
use super::derivation::{Derivation, Link, Premise, Rule, SequentId};
use super::forward::{Premises, Rules};
use super::placeholder::Placeholder;
use super::problem::Problem;
use crate::model::Timing;
use crate::proof::Claims;
use crate::zone::{Lane, Zone};

const FIRST_ROUND: u64 = 32;
const GROWTH: u64 = 3;
/// One sequent in this many is found depth first, which meets cycles and distant goals sooner.
const DEPTH_FIRST_SHARE: u64 = 16;

/// How far a search has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// Whether every initial state satisfies the root.
    Decided(bool),
    Paused,
    /// A confined search has unfolded all that it may.
    Exhausted,
}

/// A tableau, whatever its lane.
pub trait AnyTableau {
    fn run(&mut self, budget: &Budget, pause: Instant) -> Result<Progress, Stop>;
    /// Many sequents differ only in their zones.
    fn is_crowded(&self) -> bool;
    fn count(&self) -> Count;
    fn claims(&mut self, holds: bool) -> Option<Claims>;
    /// The step that `invalid` was last found to hold by.
    fn invalid_step(&mut self) -> Option<String>;
}

pub struct Tableau<'a, B: Lane> {
    memo: Memo<'a, B>,
    rules: Rules<'a, B>,
    journal: Journal<B>,
    roots: Vec<(Zone<B>, Derivation<B>)>,
    /// The undecided sequents that the last walk unfolded or found unfolded, the root first.
    active: Vec<SequentId>,
    /// For each sequent, the last walk that met it.
    marks: Vec<u32>,
    walks: u32,
    is_ordered: bool,
    visited: u64,
    /// How many sequents will have been visited when this round ends.
    quota: u64,
}

enum Halt {
    Pause,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

/// Looks at the clock once in so much work.
struct Watch<'b> {
    budget: &'b Budget<'b>,
    pause: Instant,
    count: Count,
    work: usize,
}

impl Watch<'_> {
    #[inline]
    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work;
        if self.work >= 256 {
            self.work = 0;
            if self.budget.check(self.count)? >= self.pause {
                return Err(Halt::Pause);
            }
        }
        Ok(())
    }
}

impl<'a, B: Lane> Tableau<'a, B> {
    /// `only` confines it to these variables and discrete states.
    pub fn new(
        problem: &Problem<'a>,
        abstraction: Arc<Abstraction>,
        widening: Widening,
        only: Option<&[Key]>,
    ) -> Result<Self, Stop> {
        let machine = problem.machine;
        let mut memo = Memo::new(problem, abstraction, widening, only);
        let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
        let mut roots = Vec::new();
        for (state, zone) in machine.initial::<B>(problem.space)? {
            machine.timing(evaluator.load(&state), &mut timing)?;
            let root = problem.equations.root;
            let (premise, _) =
                memo.premise(root, &state, &mut zone.clone(), &timing, &Link::default());
            roots.push((zone, Derivation::open(Rule::Diamond([premise].into()))));
        }
        Ok(Self {
            memo,
            rules: Rules::new(problem),
            journal: Journal::new(problem.options.evidence),
            roots,
            active: Vec::new(),
            marks: Vec::new(),
            walks: 0,
            is_ordered: false,
            visited: 0,
            quota: FIRST_ROUND,
        })
    }

    fn rounds(&mut self, watch: &mut Watch) -> Result<Progress, Halt> {
        let is_confined = self.memo.is_confined;
        loop {
            if self.memo.problem.options.uses(Optimisation::SearchOrder) && !is_confined {
                let left = self.quota.saturating_sub(self.visited);
                // Depth first makes small zones, which is too dear where larger ones keep covering them.
                let share = if self.is_ordered {
                    0
                } else {
                    left / DEPTH_FIRST_SHARE
                };
                let share = share.max((left / 2).min(256));
                self.walk(self.visited + share, true, watch)?;
            }
            let (has_waiting, has_outside) = self.walk(self.quota, false, watch)?;
            self.solve(!has_waiting && !has_outside, watch)?;
            let bound = |side| self.roots.iter().map(move |root| (root, side));
            let part = |((zone, root), side): (&(Zone<B>, _), _)| {
                self.memo
                    .conclude(root, side, zone)
                    .simplified(zone)
                    .truth()
            };
            if bound(PROVED).map(part).all(|truth| truth == Some(true)) {
                return Ok(Progress::Decided(true));
            } else if bound(REFUTED).map(part).any(|truth| truth != Some(false)) {
                return Ok(Progress::Decided(false));
            } else if !has_waiting {
                return Ok(Progress::Exhausted);
            }
            self.quota *= GROWTH;
        }
    }

    /// Walks from the roots over the premises that are needed, and unfolds those that wait until
    /// `quota` have been. Tells whether any is left waiting, and whether any is outside.
    fn walk(
        &mut self,
        quota: u64,
        depth_first: bool,
        watch: &mut Watch,
    ) -> Result<(bool, bool), Halt> {
        self.walks += 1;
        self.active.clear();
        let (mut has_waiting, mut has_outside) = (false, false);
        let (mut queue, mut needed) = (VecDeque::new(), Vec::<Premise>::new());
        self.roots
            .iter()
            .for_each(|(_, root)| _ = self.memo.needed(root, &mut needed));
        let mut agenda = Agenda::default();
        loop {
            self.marks.resize(self.memo.sequents.len(), 0);
            self.is_ordered |= self.memo.order.is_needed(self.memo.wasted, self.visited);
            for id in needed.drain(..).map(|premise| premise.sequent) {
                if std::mem::replace(&mut self.marks[id.index()], self.walks) == self.walks {
                    continue;
                }
                let sequent = self.memo.sequent(id);
                match sequent.status {
                    _ if depth_first => queue.push_front(id),
                    Status::Waiting if self.is_ordered => agenda.push(sequent.priority, id),
                    Status::Waiting => agenda.push(PLAIN, id),
                    _ => queue.push_back(id),
                }
            }
            let Some(id) = queue.pop_front().or_else(|| agenda.pop()) else {
                break;
            };
            watch.spend(1)?;
            if id == OUTSIDE {
                has_outside = true;
                continue;
            }
            if matches!(self.memo.sequent(id).status, Status::Waiting) {
                match self.visited < quota {
                    true => self.unfold(id, watch)?,
                    false if depth_first => break,
                    false => has_waiting = true,
                }
            }
            match &self.memo.sequent(id).status {
                Status::Unfolded(derivation) => {
                    self.memo.needed(derivation, &mut needed);
                    self.active.push(id);
                }
                // Whatever covered it may have turned out not to be needed itself.
                Status::Covered(_) => needed.push(Premise::on(self.memo.current(id))),
                Status::Waiting | Status::Decided => {}
            }
        }
        // So may the sequent that covered one which the walk had passed.
        let is_lost = |&id: &SequentId| {
            let current = self.memo.current(id);
            current != id && self.marks[current.index()] != self.walks
        };
        has_waiting |= self.active.iter().any(is_lost);
        self.active
            .retain(|&id| matches!(self.memo.sequent(id).status, Status::Unfolded(_)));
        Ok((has_waiting, has_outside))
    }

    fn unfold(&mut self, id: SequentId, watch: &mut Watch) -> Result<(), Halt> {
        let ((variable, state), zone) = (self.memo.key(id).clone(), self.memo.zone(id).clone());
        let body = self.memo.problem.equations.variable(variable).body;
        let derivation = self.rules.unfold(body, &state, &zone, &mut self.memo)?;
        self.visited += 1;
        watch.count = self.count();
        if self.memo.overflows {
            return Err(Stop::Overflow.into());
        } else if self.memo.sequents.len() > u32::MAX as usize / 2 {
            return Err(Stop::TooLarge.into());
        }
        let sequent = &mut self.memo.sequents[id.index()];
        match derivation {
            // Its own premise has covered it, and will be unfolded in its place.
            _ if !matches!(sequent.status, Status::Waiting) => {}
            Derivation::Closed(part) => {
                let part = Placeholder::from(Some(zone.clone()))
                    .and(part)
                    .simplified(&zone);
                (sequent.status, sequent.known) = (Status::Decided, [part.clone(), !part]);
                let rank = [self.journal.tick()];
                for side in [PROVED, REFUTED] {
                    self.journal.record(id, side, &sequent.known[side], &rank);
                }
            }
            open => sequent.status = Status::Unfolded(open),
        }
        Ok(())
    }

    fn solve(&mut self, is_complete: bool, watch: &mut Watch) -> Result<(), Halt> {
        let equations = self.memo.problem.equations;
        let place = |&id: &SequentId| {
            let variable = equations.variable(self.memo.key(id).0);
            ((variable.block as u32, variable.level as u32), id)
        };
        let mut placed: Vec<_> = self.active.iter().rev().map(place).collect();
        placed.sort_by_key(|entry| entry.0);
        let mut position = vec![0; self.memo.sequents.len()];
        for block in placed.chunk_by(|a, b| a.0.0 == b.0.0) {
            let members: Vec<_> = block.iter().map(|entry| entry.1).collect();
            Block::new(
                &mut self.memo,
                &mut self.journal,
                watch,
                &members,
                &mut position,
                is_complete,
            )
            .solve()?;
        }
        Ok(())
    }
}

impl<B: Lane> AnyTableau for Tableau<'_, B> {
    fn run(&mut self, budget: &Budget, pause: Instant) -> Result<Progress, Stop> {
        let count = self.count();
        let mut watch = Watch {
            budget,
            pause,
            count,
            work: 0,
        };
        match self.rounds(&mut watch) {
            Ok(progress) => Ok(progress),
            Err(Halt::Pause) => Ok(Progress::Paused),
            Err(Halt::Stop(stop)) => Err(stop),
        }
    }

    fn is_crowded(&self) -> bool {
        self.memo.stored.max(self.visited) >= 2 * self.memo.keys.len() as u64
    }

    fn count(&self) -> Count {
        Count {
            stored: self.memo.stored,
            visited: self.visited,
        }
    }

    fn claims(&mut self, holds: bool) -> Option<Claims> {
        let root = self.memo.problem.equations.root;
        self.journal
            .claims(&self.memo, if holds { root } else { root.negated() })
    }

    fn invalid_step(&mut self) -> Option<String> {
        self.rules.invalid.take()
    }
}

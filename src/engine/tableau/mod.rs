//! The tableau of Fontana and Cleaveland, with placeholders. It decides any equation system.
//!
//! It works in rounds. A round unfolds more of the sequents that the roots still need, and then
//! solves what has been unfolded, block by block from the lowest. The rounds grow geometrically, so
//! all of them together cost a small multiple of the last.

mod backward;
mod derivation;
mod fixpoint;
mod forward;
mod journal;
mod memo;
mod placeholder;

pub use forward::Rules;
pub use memo::{Key, Widening};

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use self::backward::{PROVED, REFUTED};
use self::derivation::{Derivation, Link, Premise, Rule, SequentId};
use self::fixpoint::{Block, Extent};
use self::forward::Premises;
use self::journal::Journal;
use self::memo::{Layers, Memo, OUTSIDE, Status};
use self::placeholder::Placeholder;
use crate::engine::reduction::clock_bounds::Abstraction;
use crate::engine::reduction::{PLAIN, Problem, WaitingList};
use crate::engine::runtime::{Budget, Count, Optimisation, Stop};
use crate::memory::{Charge, Size};
use crate::proof::Claims;
use crate::semantics::{Timing, threads};
use crate::zone::{Lane, Zone};

const FIRST_ROUND: u64 = 32;
const GROWTH: u64 = 3;
/// If a round of at least `LARGE_ROUND` visits decides one in `FRUITFUL` of its sequents, the next
/// is only half as large again. Deciding a sequent saves unfolding those under it.
const LARGE_ROUND: u64 = 1 << 14;
const FRUITFUL: usize = 16;
/// A dive starts again from the roots after this many dead ends. A round stops diving after this
/// many dives that unfold nothing.
const DEAD_ENDS: u32 = 16;
/// The fewest and the most sequents that one of several threads is given at a time.
const BATCH: [usize; 2] = [32, 2048];

/// How far a search has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// Whether every initial state satisfies the root.
    Decided(bool),
    Paused,
    /// A search that is confined to given states has unfolded all of them without a decision.
    Exhausted,
}

/// How a tableau searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchOrder {
    /// In the order of the waiting list.
    Broad(Widening),
    /// Along random paths, which finds cycles and distant goals sooner. The small zones of such
    /// paths would spoil the order of a broad search, so the dives have a tableau of their own.
    Diving,
}

/// How long a tableau runs, and on how many threads.
#[derive(Clone, Copy)]
pub struct TableauSlice<'t> {
    /// The tableau pauses when its total work reaches this.
    pub quota: u64,
    /// An engine on another thread has answered.
    pub is_cancelled: &'t AtomicBool,
    pub threads: usize,
    /// The tableau also pauses when a save is due.
    pub is_saved: bool,
}

/// A tableau, with bounds of any width.
pub trait AnyTableau: Send {
    fn run(&mut self, budget: &Budget, slice: TableauSlice) -> Result<Progress, Stop>;
    /// The average number of sequents for each pair of a variable and a discrete state.
    fn zones_per_state(&self) -> u64;
    /// The work of unfolding, plus that of walking and solving the unfolded sequents.
    fn work(&self) -> u64;
    fn count(&self) -> Count;
    fn claims(&mut self, holds: bool) -> Option<Claims>;
    /// Describes the last invalid step that made the term `invalid` hold.
    fn invalid_step(&mut self) -> Option<String>;
    /// Writes all sequents and what is known of them. The tableau must have paused, or met a limit.
    fn save(&self, out: &mut dyn Write) -> io::Result<()>;
    /// Restores what `save` wrote for the same problem.
    fn load(&mut self, from: &mut dyn Read) -> io::Result<()>;
}

pub struct Tableau<'a, B: Lane> {
    memo: Memo<'a, B>,
    /// The rules of each thread that has worked.
    rules: Vec<Rules<'a, B>>,
    journal: Journal<B>,
    roots: Vec<(Zone<B>, Derivation<B>)>,
    /// The undecided sequents that the last walk unfolded or found unfolded, the root first.
    active: Vec<SequentId>,
    /// For each sequent, the last walk that met it.
    marks: Vec<u32>,
    walks: u32,
    is_ordered: bool,
    diver: Option<Diver>,
    visited: u64,
    solving_work: u64,
    /// How many sequents will have been visited when this round ends.
    quota: u64,
    /// The number of premises of the unfolded sequents. It is counted only under a memory limit.
    premises: usize,
    charge: Charge,
}

/// A dive, kept so that it goes on after a pause.
struct Diver {
    rng: ChaCha8Rng,
    stack: Vec<Premise>,
    dead_ends: u32,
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

/// Counts the steps of a slice, and checks the budget after every `interval` steps.
struct WorkCounter<'b> {
    budget: &'b Budget<'b>,
    slice: TableauSlice<'b>,
    count: Count,
    steps: usize,
    interval: usize,
    /// The work of one step, and of all steps so far.
    step_work: u64,
    solving_work: u64,
    /// A pause would lose the solving under way, which may therefore go on to twice the quota.
    is_solving: bool,
}

impl WorkCounter<'_> {
    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps;
        if self.steps >= self.interval {
            self.solving_work += std::mem::take(&mut self.steps) as u64 * self.step_work;
            self.budget.check(self.count)?;
            let work = (self.count.work + self.solving_work) >> u32::from(self.is_solving);
            if work >= self.slice.quota || self.slice.is_cancelled.load(Relaxed) {
                return Err(Halt::Pause);
            }
        }
        Ok(())
    }
}

impl<'a, B: Lane> Tableau<'a, B> {
    /// If `only` is given, the tableau is confined to those variables and discrete states.
    pub fn new(
        problem: &Problem<'a>,
        abstraction: Arc<Abstraction>,
        order: SearchOrder,
        only: Option<&[Key]>,
    ) -> Result<Self, Stop> {
        let machine = problem.machine;
        let widening = match order {
            SearchOrder::Broad(widening) => widening,
            SearchOrder::Diving => Widening::Inclusion,
        };
        let diver = (order == SearchOrder::Diving).then(|| Diver {
            rng: ChaCha8Rng::seed_from_u64(0),
            stack: Vec::new(),
            dead_ends: 0,
        });
        let mut memo = Memo::new(problem, abstraction, widening, only);
        let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
        let mut roots = Vec::new();
        for (state, zone) in machine.initial::<B>(problem.space)? {
            machine.timing(evaluator.load(&state), &mut timing)?;
            let root = problem.equations.root;
            let (premise, _) = Layers(&mut memo, None).premise(
                root,
                &state,
                &mut zone.clone(),
                &timing,
                &Link::default(),
            );
            roots.push((zone, Derivation::open(Rule::Diamond([premise].into()))));
        }
        Ok(Self {
            memo,
            rules: vec![Rules::new(problem)],
            journal: Journal::new(problem.options.keeps_evidence()),
            roots,
            active: Vec::new(),
            marks: Vec::new(),
            walks: 0,
            is_ordered: false,
            diver,
            visited: 0,
            solving_work: 0,
            quota: FIRST_ROUND,
            premises: 0,
            charge: Charge::default(),
        })
    }

    fn rounds(&mut self, counter: &mut WorkCounter) -> Result<Progress, Halt> {
        loop {
            if let Some(mut diver) = self.diver.take() {
                let result = self.dives(&mut diver, counter);
                self.diver = Some(diver);
                result?;
            }
            // Where dives find nothing new, the walk fills the round.
            let extent = self.walk(counter)?;
            counter.is_solving = true;
            self.solve(extent, counter)?;
            counter.is_solving = false;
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
            } else if extent != Extent::Partial {
                return Ok(Progress::Exhausted);
            }
            let is_decided =
                |&&id: &&SequentId| matches!(self.memo.sequent(id).status, Status::Decided);
            let decided = self.active.iter().filter(is_decided).count();
            self.quota = match self.quota >= LARGE_ROUND && decided * FRUITFUL >= self.active.len()
            {
                true => self.quota + self.quota / 2,
                false => self.quota * GROWTH,
            };
        }
    }

    /// Goes depth first from the roots in a random order, again and again until the round is full.
    fn dives(&mut self, diver: &mut Diver, counter: &mut WorkCounter) -> Result<(), Halt> {
        let (mut in_vain, mut needed) = (0, Vec::<Premise>::new());
        while self.visited < self.quota && in_vain < DEAD_ENDS {
            counter.spend(1)?;
            match diver.stack.pop().filter(|_| diver.dead_ends < DEAD_ENDS) {
                None => {
                    (self.walks, in_vain, diver.dead_ends) = (self.walks + 1, in_vain + 1, 0);
                    diver.stack.clear();
                    self.roots
                        .iter()
                        .for_each(|(_, root)| _ = self.memo.needed(root, &mut needed));
                }
                Some(premise) => {
                    let id = self.memo.current(premise.sequent);
                    if matches!(self.memo.sequent(id).status, Status::Waiting) {
                        self.unfold(id, counter)?;
                        in_vain = 0;
                    }
                    if let Status::Unfolded(derivation) = &self.memo.sequent(id).status {
                        self.memo.needed(derivation, &mut needed);
                    }
                    self.marks.resize(self.memo.sequents.len(), 0);
                    self.marks[id.index()] = self.walks;
                    needed.retain(|premise| self.marks[premise.sequent.index()] != self.walks);
                }
            }
            diver.dead_ends += u32::from(needed.is_empty());
            needed.shuffle(&mut diver.rng);
            diver.stack.append(&mut needed);
        }
        diver.stack.clear();
        Ok(())
    }

    /// Walks from the roots over the premises that are needed, and unfolds those that wait until
    /// the round is full.
    fn walk(&mut self, counter: &mut WorkCounter) -> Result<Extent, Halt> {
        self.walks += 1;
        self.active.clear();
        let (mut has_waiting, mut has_outside) = (false, false);
        let (mut queue, mut needed) = (VecDeque::new(), Vec::<Premise>::new());
        self.roots
            .iter()
            .for_each(|(_, root)| _ = self.memo.needed(root, &mut needed));
        let mut waiting_list = WaitingList::default();
        let is_late = self.memo.problem.options.uses(Optimisation::LateStart);
        let (threads, least) = (counter.slice.threads, if is_late { BATCH[0] } else { 1 });
        loop {
            self.marks.resize(self.memo.sequents.len(), 0);
            self.is_ordered |= self.memo.order.is_needed(self.memo.wasted, self.visited);
            for id in needed.drain(..).map(|premise| premise.sequent) {
                if std::mem::replace(&mut self.marks[id.index()], self.walks) == self.walks {
                    continue;
                }
                let sequent = self.memo.sequent(id);
                match sequent.status {
                    Status::Waiting if self.is_ordered => waiting_list.push(sequent.priority, id),
                    Status::Waiting => waiting_list.push(PLAIN, id),
                    _ => queue.push_back(id),
                }
            }
            let Some(id) = queue.pop_front().or_else(|| waiting_list.pop()) else {
                break;
            };
            counter.spend(1)?;
            if id == OUTSIDE {
                has_outside = true;
                continue;
            }
            if matches!(self.memo.sequent(id).status, Status::Waiting) {
                let room = self.quota.saturating_sub(self.visited);
                if room == 0 {
                    has_waiting = true;
                } else if threads > 1 && waiting_list.len().min(room as usize) >= threads * least {
                    queue.push_back(id);
                    queue.extend(
                        waiting_list.pop_alike((threads * BATCH[1]).min(room as usize) - 1),
                    );
                    self.unfold_together(queue.make_contiguous(), least, counter)?;
                    continue;
                } else {
                    self.unfold(id, counter)?;
                }
            }
            match &self.memo.sequent(id).status {
                Status::Unfolded(derivation) => {
                    self.memo.needed(derivation, &mut needed);
                    self.active.push(id);
                }
                // The walk may not reach the covering sequent by any other way.
                Status::Covered(_) => needed.push(Premise::on(self.memo.current(id))),
                Status::Waiting | Status::Decided => {}
            }
        }
        // The walk may also have missed a sequent that has since covered an active one.
        let is_lost = |&id: &SequentId| {
            let current = self.memo.current(id);
            current != id && self.marks[current.index()] != self.walks
        };
        has_waiting |= self.active.iter().any(is_lost);
        self.active
            .retain(|&id| matches!(self.memo.sequent(id).status, Status::Unfolded(_)));
        Ok(match (has_waiting, has_outside) {
            (true, _) => Extent::Partial,
            (false, true) => Extent::Confined,
            (false, false) => Extent::Complete,
        })
    }

    fn unfold(&mut self, id: SequentId, counter: &mut WorkCounter) -> Result<(), Halt> {
        let ((variable, state), zone) = (self.memo.key(id).clone(), self.memo.zone(id).clone());
        let body = self.memo.problem.equations.variable(variable).body;
        let layers = &mut Layers(&mut self.memo, None);
        let derivation = self.rules[0].unfold(body, &state, &zone, layers)?;
        self.install(id, derivation, counter)
    }

    /// Each thread unfolds some of the sequents, and drafts the premises that the table lacks.
    fn unfold_together(
        &mut self,
        ids: &[SequentId],
        least: usize,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let (memo, threads) = (&self.memo, counter.slice.threads);
        (self.rules).resize_with(threads.max(self.rules.len()), || Rules::new(&memo.problem));
        let batches = ids.chunks(ids.len().div_ceil(threads).max(least));
        let drafts = threads::together(batches.zip(&mut self.rules), |(ids, rules)| {
            let (mut draft, mut made) = (memo.draft(), Vec::new());
            for &id in ids {
                if let ((variable, state), Status::Waiting) =
                    (memo.key(id), &memo.sequent(id).status)
                {
                    let body = memo.problem.equations.variable(*variable).body;
                    let layers = &mut Layers(&mut draft, Some(memo));
                    made.push((id, rules.unfold(body, state, memo.zone(id), layers)?));
                }
            }
            Ok::<_, Stop>((draft, made))
        });
        let before = (memo.sequents.len(), memo.links.len());
        for drafted in drafts {
            let (draft, made) = drafted?;
            let (sequents, links) = self.memo.adopt(&draft);
            for (id, mut derivation) in made {
                derivation.renumber(&|Premise { sequent, link, .. }| {
                    *sequent =
                        (sequent.index().checked_sub(before.0)).map_or(*sequent, |at| sequents[at]);
                    *link = (link.index().checked_sub(before.1)).map_or(*link, |at| links[at]);
                });
                self.install(id, derivation, counter)?;
            }
        }
        Ok(())
    }

    fn install(
        &mut self,
        id: SequentId,
        derivation: Derivation<B>,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        self.visited += 1;
        counter.count = self.count();
        if counter.budget.memory.is_limited() {
            derivation.for_each_premise(&mut |_| self.premises += 1);
            if self.visited.is_multiple_of(16) {
                self.charge.set(&counter.budget.memory, self.size());
            }
        }
        if self.memo.overflows {
            return Err(Stop::Overflow.into());
        } else if self.memo.sequents.len() > u32::MAX as usize / 2 {
            return Err(Stop::TooLarge.into());
        }
        let sequent = &mut self.memo.sequents[id.index()];
        let zone = &self.memo.zones[sequent.zone as usize];
        match derivation {
            // One of the sequent's own premises has covered it, and will be unfolded instead.
            _ if !matches!(sequent.status, Status::Waiting) => {}
            Derivation::Closed(part) => {
                let part = Placeholder::from(Some(zone.clone()))
                    .and(part)
                    .simplified(zone);
                (sequent.status, sequent.known) = (Status::Decided, [part.clone(), !part]);
                let measure = [self.journal.tick()];
                for side in [PROVED, REFUTED] {
                    self.journal
                        .record(id, side, &sequent.known[side], &measure);
                }
            }
            open => sequent.status = Status::Unfolded(open),
        }
        // A save pauses the search only after an unfolding, so it makes progress however often it
        // is saved.
        match counter.slice.is_saved && counter.budget.is_save_due() {
            true => Err(Halt::Pause),
            false => Ok(()),
        }
    }

    /// The size of the tables, with the room that solving them needs at the end of the round.
    fn size(&self) -> Size {
        const SOLVING_BYTES_PER_SEQUENT: usize = 48;
        let premise_bytes = self.premises * size_of::<Premise>();
        let unfolded = Size {
            held: premise_bytes,
            soon: premise_bytes + self.active.len() * SOLVING_BYTES_PER_SEQUENT,
        };
        self.memo.size() + Size::of_vector(&self.marks) + unfolded
    }

    fn solve(&mut self, extent: Extent, counter: &mut WorkCounter) -> Result<(), Halt> {
        let equations = self.memo.problem.equations;
        let with_level = |&id: &SequentId| {
            let variable = equations.variable(self.memo.key(id).0);
            ((variable.block as u32, variable.level as u32), id)
        };
        let mut sorted: Vec<_> = self.active.iter().rev().map(with_level).collect();
        sorted.sort_by_key(|entry| entry.0);
        let mut position = vec![0; self.memo.sequents.len()];
        for block in sorted.chunk_by(|a, b| a.0.0 == b.0.0) {
            let members: Vec<_> = block.iter().map(|entry| entry.1).collect();
            Block::new(
                &mut self.memo,
                &mut self.journal,
                counter,
                &members,
                &mut position,
                extent,
            )
            .solve()?;
        }
        Ok(())
    }
}

impl<B: Lane> AnyTableau for Tableau<'_, B> {
    fn run(&mut self, budget: &Budget, mut slice: TableauSlice) -> Result<Progress, Stop> {
        if self.diver.is_some() || !self.memo.takes_drafts() {
            slice.threads = 1;
        }
        let count = self.count();
        let mut counter = WorkCounter {
            budget,
            slice,
            count,
            steps: 0,
            step_work: 20 + self.memo.problem.space.size().pow(2) as u64 / 8,
            solving_work: self.solving_work,
            is_solving: false,
            interval: if self.memo.problem.options.uses(Optimisation::LateStart) {
                256
            } else {
                8
            },
        };
        let ended = self.rounds(&mut counter);
        self.solving_work = counter.solving_work;
        match ended {
            Ok(progress) => Ok(progress),
            Err(Halt::Pause) => Ok(Progress::Paused),
            Err(Halt::Stop(stop)) => Err(stop),
        }
    }

    fn zones_per_state(&self) -> u64 {
        self.memo.stored.max(self.visited) / self.memo.keys.len().max(1) as u64
    }

    fn work(&self) -> u64 {
        self.count().work + self.solving_work
    }

    fn count(&self) -> Count {
        Count {
            stored: self.memo.stored,
            visited: self.visited,
            work: self.rules.iter().map(Rules::effort).sum(),
        }
    }

    fn claims(&mut self, holds: bool) -> Option<Claims> {
        let root = self.memo.problem.equations.root;
        self.journal
            .claims(&self.memo, if holds { root } else { root.negated() })
    }

    fn save(&self, out: &mut dyn Write) -> io::Result<()> {
        let Memo {
            keys,
            heads,
            sequents,
            zones,
            links,
            stored,
            wasted,
            ..
        } = &self.memo;
        let table = (keys, heads, sequents, zones, links, stored, wasted);
        let all = (
            table,
            &self.journal,
            &self.roots,
            self.is_ordered,
            self.visited,
            self.quota,
        );
        postcard::to_io(&all, out)
            .map(drop)
            .map_err(io::Error::other)
    }

    fn load(&mut self, from: &mut dyn Read) -> io::Result<()> {
        let Memo {
            keys,
            heads,
            sequents,
            zones,
            links,
            stored,
            wasted,
            ..
        } = &mut self.memo;
        (
            (*keys, *heads, *sequents, *zones, *links, *stored, *wasted),
            self.journal,
            self.roots,
            self.is_ordered,
            self.visited,
            self.quota,
        ) = postcard::from_io((from, &mut [0; 64]))
            .map_err(io::Error::other)?
            .0;
        Ok(())
    }

    fn invalid_step(&mut self) -> Option<String> {
        self.rules.iter_mut().find_map(|rules| rules.invalid.take())
    }
}

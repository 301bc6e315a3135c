//! The derived rules for universal formulas: forward search with subsumption.
//!
//! No placeholder and no edge is kept. If no zone has a violation, the stored zones are an
//! inductive set and the formula holds. A violation may be one of the abstraction, so the search
//! hands over the states that led to it, and the tableau decides whether it is real.

mod duty;
mod frames;
mod insert;
mod post;
mod reduce;
mod send;
mod visit;
mod worker;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex};

pub use duty::Program;

use self::frames::FrameTable;
use self::post::Post;
use self::reduce::Reduction;
use self::send::Source;
use self::worker::{Shift, Worker};
use crate::logic::VarId;
use crate::model::{Evaluator, State, Timing};
use crate::problem::{Abstraction, Budget, Count, Optimisation, Order, Problem, Stop, Width, crew};
use crate::proof::{Claim, Claims};
use crate::store::{Batch, NodeId, Partition, Partitioning, lock};
use crate::tableau::Key;
use crate::zone::{Bound, Cover, Kernel, Lane, Matrix, Positions, Zone};

/// So many zones of one state are scanned as fast as an index finds them.
const LEAF: usize = 16;

/// How a search abstracts.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub cover: Cover,
    pub merging: Merging,
    pub is_symmetric: bool,
    /// Without its clocks a model has more runs, and each state has the one zone that is no work.
    pub is_timed: bool,
    /// It may leave out states, as long as it meets a violation of a discrete invariant if there is one.
    pub may_skip: bool,
    /// Go depth first, choosing among successors at random from this seed.
    pub dive: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merging {
    Never,
    /// Where the union is a zone.
    Exact,
    /// Always, into the convex hull. It proves many properties with one zone for each state.
    Hull,
}

#[derive(Debug)]
pub enum Progress {
    Holds,
    /// The goals and states that led to a violation.
    Violated(Vec<Key>),
    Paused,
}

/// A visitor of the stored sequents: variable, state, a number that equal zones mostly share, and
/// the zone on demand.
pub type Visitor<'v> = dyn FnMut(VarId, &State, usize, &mut LazyZone) -> Result<(), Stop> + 'v;
pub type LazyZone<'z> = dyn FnMut() -> Result<Zone, Stop> + 'z;

/// A safety search, whatever its lane.
pub trait AnySearch<'a> {
    /// Goes on until it has done `quota` work since it began, on one thread or on all.
    fn run(&mut self, budget: &Budget, quota: u64, is_parallel: bool) -> Result<Progress, Stop>;
    /// Turns from one discrete invariant to another, keeping all that has been found. Gives false,
    /// and is of no more use, if it has left out states that the new one could tell apart.
    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop>;
    fn count(&self) -> Count;
    /// What it has cost since it was last asked.
    fn take_cost(&mut self) -> Count;
    /// How many discrete states it has met.
    fn state_count(&self) -> u64;
    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop>;
}

struct Search<'a, B: Lane> {
    shared: Shared<'a>,
    partitions: Vec<Partition<B>>,
    /// Between runs the first has every waiting sequent.
    workers: Vec<Worker<'a, B>>,
    may_spawn: bool,
    charged: Count,
}

struct Shared<'a> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    partitioning: Partitioning,
    /// The greatest constant that the lane has room for.
    most: i64,
    reduction: Reduction,
    order: Order,
    is_ordered: AtomicBool,
    visited: AtomicU64,
    work: AtomicU64,
    stored: AtomicI64,
    /// The sequents that were covered after their visit.
    wasted: AtomicU64,
    violation: Mutex<Option<NodeId>>,
    is_halted: AtomicBool,
}

/// Every initial state must be within its invariant.
pub fn start<'a>(
    problem: &Problem<'a>,
    program: &Program<'a>,
    abstraction: &Arc<Abstraction>,
    plan: Plan,
    width: Width,
) -> Result<Box<dyn AnySearch<'a> + 'a>, Stop> {
    let threads = match plan.dive {
        None => problem.options.thread_count(),
        Some(_) => 1,
    };
    let shared = Shared {
        problem: problem.clone(),
        program: program.clone(),
        abstraction: abstraction.clone(),
        plan,
        partitioning: Partitioning::new(threads),
        most: width.most(problem),
        reduction: Reduction::new(problem, program, plan),
        order: Order::new(problem),
        is_ordered: AtomicBool::new(false),
        visited: AtomicU64::new(0),
        work: AtomicU64::new(0),
        stored: AtomicI64::new(0),
        wasted: AtomicU64::new(0),
        violation: Mutex::default(),
        is_halted: AtomicBool::new(false),
    };
    Ok(match width {
        Width::Bits16 => Box::new(Search::<i16>::new(shared)?),
        Width::Bits32 => Box::new(Search::<i32>::new(shared)?),
        Width::Bits64 => Box::new(Search::<i64>::new(shared)?),
    })
}

impl Shared<'_> {
    /// A sequent is stored under its state, and its goal after that if there are several.
    #[inline(always)]
    fn key_len(&self) -> usize {
        self.problem.machine.layout.words() + usize::from(self.program.goals.len() > 1)
    }

    #[inline(always)]
    fn split<'k>(&self, key: &'k [u64]) -> (usize, &'k State) {
        match key.split_last() {
            Some((&goal, state)) if self.program.goals.len() > 1 => (goal as usize, state),
            _ => (0, key),
        }
    }

    /// Lanes of 64 bits are too rare to be worth a second copy of the search.
    #[inline(always)]
    fn kernel<B: Lane>(&self) -> Kernel {
        match size_of::<B>() {
            8 => Kernel::Portable,
            _ => self.problem.space.kernel(),
        }
    }

    fn count(&self) -> Count {
        Count {
            stored: self.stored.load(Relaxed).max(0) as u64,
            visited: self.visited.load(Relaxed),
            work: self.work.load(Relaxed),
        }
    }

    /// A zone over all the clocks, which leaves out what the invariant says of those without an `L`.
    fn dense<B: Lane, C: Lane>(&self, (zone, positions): Source<B>) -> Result<Zone<C>, Stop> {
        Ok(zone.zone(positions, self.problem.space))
    }

    fn passes_checks(&self, goal: usize, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        for &check in &self.program.goals[goal].checks {
            if !self.problem.truth(check, evaluator)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn violate(&self, node: NodeId) {
        lock(&self.violation).get_or_insert(node);
        self.is_halted.store(true, Relaxed);
    }
}

impl<'a, B: Lane> Search<'a, B> {
    fn new(shared: Shared<'a>) -> Result<Self, Stop> {
        let partitioning = shared.partitioning;
        let uses = |optimisation| shared.problem.options.uses(optimisation);
        let leaf = match uses(Optimisation::ZoneIndex) {
            true if uses(Optimisation::LateStart) => LEAF,
            true => 1,
            false => usize::MAX,
        };
        let partition = |number| Partition::new(partitioning, number, shared.key_len(), leaf);
        let mut partitions: Vec<_> = (0..partitioning.count()).map(partition).collect();
        let mut worker = Worker::new(&shared);
        let machine = shared.problem.machine;
        if machine.network.initial_zone.is_some() {
            for (state, zone) in machine.initial(shared.problem.space)? {
                worker.start(&shared, &mut partitions, &state, Some(&zone))?;
            }
        } else {
            // The origin needs no zone of all the clocks. One outside its invariant is no start.
            let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
            for state in machine.initial_states()? {
                machine.timing(evaluator.load(&state), &mut timing)?;
                if timing.invariant.iter().all(|c| c.bound >= Bound::ZERO) {
                    worker.start(&shared, &mut partitions, &state, None)?;
                }
            }
        }
        worker.report(&shared);
        Ok(Self {
            shared,
            partitions,
            workers: vec![worker],
            may_spawn: partitioning.count() > 1,
            charged: Count::default(),
        })
    }

    /// Gives each partition a thread for one shift.
    fn cooperate(&mut self, shift: Shift) -> Result<(), Stop> {
        let (shared, threads) = (&self.shared, self.partitions.len());
        self.workers.resize_with(threads, || Worker::new(shared));
        let mut waiting = std::mem::take(&mut self.workers[0].agenda);
        while let Some((priority, task)) = waiting.pop_ranked() {
            let owner = shared.partitioning.of_node(task.node);
            self.workers[owner].agenda.push(priority, task);
        }
        /// Stops the other threads when one ends, fails or panics.
        struct Closer<'c>(&'c AtomicBool);
        impl Drop for Closer<'_> {
            fn drop(&mut self) {
                self.0.store(true, Relaxed);
            }
        }
        let post = &Post::new(threads);
        let work = |(worker, own): (&mut Worker<'a, B>, _)| {
            let _closer = Closer(&post.is_closed);
            (worker.visitor.sender.batches).resize_with(threads, Batch::default);
            worker.cooperate(shared, own, post, shift)
        };
        let mut jobs = (self.workers.iter_mut()).zip(self.partitions.iter_mut().enumerate());
        std::thread::scope(|scope| {
            let own = jobs.next();
            let handles: Vec<_> =
                (jobs.map_while(|job| crew::spawn(scope, move || work(job)))).collect();
            // If the system refuses a thread, the search goes on alone.
            self.may_spawn = handles.len() + 1 == threads;
            post.is_closed.fetch_or(!self.may_spawn, Relaxed);
            let first = own.map_or(Ok(()), work);
            handles.into_iter().map(crew::join).fold(first, Result::and)
        })?;
        let mut unsent: Vec<_> = post.leftovers().collect();
        for worker in &mut self.workers {
            unsent.append(&mut worker.visitor.sender.batches);
            worker.visitor.sender.batches.push(Batch::default());
        }
        let mut agendas: Vec<_> = (self.workers.iter_mut())
            .map(|worker| std::mem::take(&mut worker.agenda))
            .collect();
        let first = &mut self.workers[0];
        while !agendas.is_empty() {
            agendas.retain_mut(|agenda| {
                let next = agenda.pop_ranked();
                next.map(|(rank, task)| first.agenda.push(rank, task))
                    .is_some()
            });
        }
        (unsent.iter()).try_for_each(|batch| first.store(shared, &mut self.partitions, batch))
    }
}

impl<'a, B: Lane> AnySearch<'a> for Search<'a, B> {
    fn run(&mut self, budget: &Budget, quota: u64, is_parallel: bool) -> Result<Progress, Stop> {
        let shift = Shift {
            budget,
            quota,
            before: self.charged,
        };
        let result = match is_parallel && self.may_spawn {
            true => self.cooperate(shift),
            false => self.workers[0].work(&self.shared, &mut self.partitions, shift),
        };
        let shared = &self.shared;
        for worker in &mut self.workers {
            worker.report(shared);
            worker.note(budget);
        }
        result?;
        if let Some(node) = *lock(&shared.violation) {
            let keys = shared.partitioning.ancestry(&self.partitions, node);
            let keys = keys.into_iter().map(|key| shared.split(key));
            let key = |(goal, state): (usize, &State)| {
                (shared.program.goals[goal].variable, state.into())
            };
            return Ok(Progress::Violated(keys.map(key).collect()));
        }
        Ok(match self.workers[0].agenda.len() {
            0 => Progress::Holds,
            _ => Progress::Paused,
        })
    }

    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop> {
        let shared = &mut self.shared;
        if !shared.reduction.retarget(problem) {
            return Ok(false);
        }
        // A discrete invariant adds no bounds, so the first one's variable serves for them.
        let variable = shared.program.goals[0].variable;
        (shared.problem, shared.program) = (problem.clone(), program.clone());
        shared.program.goals[0].variable = variable;
        (shared.violation, shared.is_halted) = Default::default();
        self.charged.stored = 0;
        let mut evaluator = problem.machine.evaluator();
        for (state, tasks) in self.partitions.iter().flat_map(Partition::cells) {
            if !shared.passes_checks(0, evaluator.load(state))? {
                shared.violate(tasks[0].node);
                break;
            }
        }
        Ok(true)
    }

    fn count(&self) -> Count {
        self.shared.count()
    }

    fn take_cost(&mut self) -> Count {
        let count = self.count();
        count.since(std::mem::replace(&mut self.charged, count))
    }

    fn state_count(&self) -> u64 {
        self.partitions.iter().map(|p| p.state_count() as u64).sum()
    }

    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop> {
        let (shared, machine) = (&self.shared, self.shared.problem.machine);
        let (mut frames, mut evaluator) = (FrameTable::<B>::new(shared), machine.evaluator());
        let (mut matrix, mut positions) = (
            Matrix::default(),
            Positions::new(shared.problem.space.size()),
        );
        let mut numbers = indexmap::IndexSet::<_, ahash::RandomState>::default();
        let mut layouts = indexmap::IndexMap::<_, _, ahash::RandomState>::default();
        // All that a packed zone needs to be read.
        let mut reading = (Vec::new(), Timing::default(), false);
        for (owner, partition) in self.partitions.iter().enumerate() {
            for (key, tasks) in partition.cells() {
                let (goal, state) = shared.split(key);
                frames.trim(1 << 20);
                let Some(frame) = frames.find(shared, goal, state)?.map(|id| frames.get(id)) else {
                    continue;
                };
                let goal = &shared.program.goals[goal];
                positions.load(&frame);
                reading.0.clear();
                reading.0.extend(frame.layout());
                machine.timing(evaluator.load(state), &mut reading.1)?;
                reading.2 = goal.is_stable;
                let layout = layouts.get_index_of(&reading).unwrap_or_else(|| {
                    // Without its clocks a search enters states whose invariant nothing meets.
                    let any = Zone::<i64>::universe(shared.problem.space);
                    let is_met = any.restricted(&reading.1.invariant).is_some();
                    layouts.insert_full(reading.clone(), is_met).0
                });
                if !layouts[layout] {
                    continue;
                }
                for (packed, id) in tasks.into_iter().map(|task| partition.zone(task)) {
                    let (number, _) = numbers.insert_full((layout, owner, id));
                    visit(goal.variable, state, number, &mut || {
                        matrix.unpack(&frame, packed);
                        let mut zone = shared.dense((&matrix, &positions))?;
                        _ = match goal.is_stable {
                            true => reading.1.delay(&mut zone),
                            false => zone.constrain_all(&reading.1.invariant),
                        };
                        Ok(zone)
                    })?;
                }
            }
        }
        Ok(())
    }
}

/// The stored sequents of a search that found no violation and used no simulation or symmetry.
pub fn claims(search: &dyn AnySearch) -> Result<Claims, Stop> {
    let mut claims = Claims::default();
    search.each_sequent(&mut |variable, state, number, zone| {
        if number == claims.zones.len() {
            claims.zones.push(zone()?);
        }
        claims.list.push(Claim {
            variable,
            state: state.into(),
            zone: number,
            rank: Default::default(),
        });
        Ok(())
    })?;
    Ok(claims)
}

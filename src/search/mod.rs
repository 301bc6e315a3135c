//! The derived rules for universal formulas: forward search with subsumption.
//!
//! No placeholder and no edge is kept. If no zone has a violation, the stored zones are an
//! inductive set and the formula holds. A violation may be one of the abstraction, so the search
//! hands over the states that led to it, and the tableau decides whether it is real.

mod duty;
mod insert;
mod worker;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

pub use duty::Program;

use self::worker::Worker;
use crate::logic::VarId;
use crate::model::{State, Timing};
use crate::problem::{Abstraction, Agenda, Budget, Count, LoadedBounds, Order, Problem, Stop};
use crate::proof::{Claim, Claims};
use crate::store::{NodeId, Packed, Store, lock, state_of};
use crate::tableau::Key;
use crate::zone::{Cover, Lane, Zone};

/// Evaluation recurses as deep as the readers let expressions nest.
const STACK_BYTES: usize = 64 << 20;

/// How a search abstracts.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub cover: Cover,
    pub merging: Merging,
    pub is_symmetric: bool,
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
pub type Visitor<'v> =
    dyn FnMut(VarId, &State, usize, &mut dyn FnMut() -> Zone) -> Result<(), Stop> + 'v;

/// A safety search, whatever its lane.
pub trait AnySearch<'a> {
    /// Goes on until `quota` sequents have been visited since it began.
    fn run(&mut self, budget: &Budget, quota: u64, threads: usize) -> Result<Progress, Stop>;
    /// Turns from one discrete invariant to another, keeping all that has been found.
    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<(), Stop>;
    fn count(&self) -> Count;
    /// What it has cost since it was last asked.
    fn take_cost(&mut self) -> Count;
    /// How many sequents it has visited or stored for each discrete state, rounded down.
    fn crowding(&self) -> u64;
    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop>;
}

pub struct Search<'a, B: Lane> {
    shared: Shared<'a, B>,
    workers: Vec<Worker<'a, B>>,
    charged: Count,
}

struct Shared<'a, B: Lane> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    order: Order,
    is_ordered: AtomicBool,
    store: Store<B>,
    queue: Mutex<Queue<B>>,
    violation: Mutex<Option<NodeId>>,
    is_halted: AtomicBool,
}

#[derive(Default)]
#[repr(align(64))]
struct Queue<B> {
    tasks: Agenda<Task<B>>,
    /// The sequents that were covered after their visit.
    wasted: u64,
    /// The threads that have a batch.
    busy: usize,
    count: Count,
    stored: i64,
    cells: u64,
}

struct Task<B> {
    node: NodeId,
    priority: u32,
    zone: Packed<B>,
}

impl<'a, B: Lane> Search<'a, B> {
    /// Every initial state must be within its invariant.
    pub fn new(
        problem: &Problem<'a>,
        program: &Program<'a>,
        abstraction: Arc<Abstraction>,
        plan: Plan,
    ) -> Result<Self, Stop> {
        let shared = Shared {
            problem: problem.clone(),
            program: program.clone(),
            abstraction,
            plan,
            order: Order::new(problem),
            is_ordered: AtomicBool::new(false),
            store: Store::new(problem.machine.layout.words()),
            queue: Mutex::default(),
            violation: Mutex::default(),
            is_halted: AtomicBool::new(false),
        };
        let mut worker = Worker::new(&shared);
        for (state, zone) in problem.machine.initial(problem.space)? {
            let timing = worker.timing(&shared, &state)?;
            worker.inserter.zone = zone;
            worker.inserter.insert(&shared, 0, &state, &timing)?;
        }
        worker.exchange(&shared, &mut Vec::new(), 0, &mut false, 0, 0);
        Ok(Self {
            shared,
            workers: vec![worker],
            charged: Count::default(),
        })
    }
}

impl<'a, B: Lane> AnySearch<'a> for Search<'a, B> {
    fn run(&mut self, budget: &Budget, quota: u64, threads: usize) -> Result<Progress, Stop> {
        let (shared, charged) = (&self.shared, self.charged);
        while self.workers.len() < threads {
            self.workers.push(Worker::new(shared));
        }
        /// Stops the other threads when one fails or panics.
        struct Halter<'h>(&'h AtomicBool);
        impl Drop for Halter<'_> {
            fn drop(&mut self) {
                self.0.store(true, Relaxed);
            }
        }
        let work = |worker: &mut Worker<'a, B>| {
            let halter = Halter(&shared.is_halted);
            worker
                .work(shared, budget, quota, charged, threads)
                .map(|()| std::mem::forget(halter))
        };
        let (own, others) = self.workers[..threads].split_at_mut(1);
        std::thread::scope(|scope| {
            // A thread that the system refuses leaves more work for the rest.
            let spawn = |worker| {
                std::thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || work(worker))
                    .ok()
            };
            let handles: Vec<_> = others.iter_mut().filter_map(spawn).collect();
            let first = work(&mut own[0]);
            let joined = handles.into_iter().map(|h| {
                h.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            joined.fold(first, Result::and)
        })?;
        if let Some(node) = *lock(&shared.violation) {
            let key =
                |(goal, state): (u16, _)| (shared.program.goals[usize::from(goal)].variable, state);
            return Ok(Progress::Violated(
                shared.store.ancestry(node).into_iter().map(key).collect(),
            ));
        }
        Ok(if lock(&shared.queue).tasks.len() == 0 {
            Progress::Holds
        } else {
            Progress::Paused
        })
    }

    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<(), Stop> {
        let shared = &mut self.shared;
        // A discrete invariant adds no bounds, so the first one's variable serves for them.
        let variable = shared.program.goals[0].variable;
        (shared.problem, shared.program) = (problem.clone(), program.clone());
        shared.program.goals[0].variable = variable;
        (shared.violation, shared.is_halted) = Default::default();
        self.charged.stored = 0;
        let mut evaluator = problem.machine.evaluator();
        for (number, shard) in shared.store.shards.iter().enumerate() {
            let shard = lock(shard);
            for (index, state) in shard.states.chunks_exact(shared.store.words).enumerate() {
                if !shared.passes_checks(0, evaluator.load(state))? {
                    shared.violate(NodeId::new(number, index as u32));
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn count(&self) -> Count {
        lock(&self.shared.queue).count
    }

    fn take_cost(&mut self) -> Count {
        let count = self.count();
        count.since(std::mem::replace(&mut self.charged, count))
    }

    fn crowding(&self) -> u64 {
        let queue = lock(&self.shared.queue);
        queue.count.stored.max(queue.count.visited) / queue.cells.max(1)
    }

    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop> {
        let Shared {
            problem,
            program,
            store,
            abstraction,
            ..
        } = &self.shared;
        let (mut zone, mut bounds) = (
            Zone::<B>::universe(problem.space),
            LoadedBounds::new(problem.space),
        );
        let mut numbers = indexmap::IndexSet::<_, ahash::RandomState>::default();
        let mut layouts = indexmap::IndexSet::<_, ahash::RandomState>::default();
        let mut evaluator = problem.machine.evaluator();
        // All that a packed zone needs to be read.
        let mut reading = (Vec::new(), Timing::default(), false);
        for shard in store.shards.iter().map(lock) {
            for cell in &shard.cells {
                let goal = &program.goals[usize::from(cell.goal)];
                let state = state_of(&shard.states, store.words, cell.home as usize);
                let bounds = bounds.load(abstraction, goal.variable, state);
                reading.0.clear();
                reading.0.extend(bounds.layout());
                problem
                    .machine
                    .timing(evaluator.load(state), &mut reading.1)?;
                reading.2 = goal.is_stable;
                let layout = layouts
                    .get_index_of(&reading)
                    .unwrap_or_else(|| layouts.insert_full(reading.clone()).0);
                for entry in cell.bucket.entries() {
                    let (number, _) = numbers.insert_full((layout, entry.zone.as_ptr()));
                    visit(goal.variable, state, number, &mut || {
                        bounds.unpack(&entry.zone, &mut zone);
                        insert::close(&mut zone, &reading.1, goal.is_stable);
                        zone.convert()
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
            claims.zones.push(zone());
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

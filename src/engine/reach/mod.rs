//! The forward search with subsumption, which decides universal formulas such as `A[] p`.
//!
//! It applies the paper's derived rules, so it keeps no placeholders and no edges. If no zone has a
//! violation, the stored zones are an inductive invariant and the formula holds. The zones are
//! abstracted, so a violation may be spurious. The search therefore returns the states that led to
//! it, and the tableau decides whether it is real.

mod active_clocks;
mod insert;
mod mailboxes;
mod memory;
mod obligation;
mod reading;
mod reduce;
mod send;
mod shard_worker;
mod sharded;
mod snapshot;
mod store;
mod timing_reads;
mod visit;
mod worker;
mod writing;

pub use obligation::Program;
pub use snapshot::Snapshot;
pub use store::hash;

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex};

use self::memory::Search;
use self::reduce::Reduction;
use self::send::Source;
use self::sharded::Sharded;
use self::store::{KeyShape, NodeId, Partition, Partitioning, PathEntry};

use crate::engine::reduction::clock_bounds::{Abstraction, Width};
use crate::engine::reduction::{Order, Problem};
use crate::engine::runtime::{Budget, Count, Keep, Optimisation, Stop};
use crate::engine::tableau::Key;
use crate::logic::VarId;
use crate::memory::charge_items;
use crate::proof::{Aliases, Claim, Claims, TableWriter};
use crate::semantics::{Evaluator, State};
use crate::zone::{Kernel, Lane, Subsumption, Zone};

/// Up to this many zones of one state, a scan is as fast as an index.
const LEAF: usize = 16;

/// The abstractions, reductions and kind of store that one search uses.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub cover: Subsumption,
    pub merging: Merging,
    pub is_symmetric: bool,
    /// If false, the search ignores the clocks. The model then has more runs, and each state has
    /// one zone.
    pub is_timed: bool,
    /// The search may leave out states, as long as it finds a violation of a discrete invariant if
    /// one is reachable.
    pub may_skip: bool,
    /// Go depth first, choosing among successors at random from this seed.
    pub dive: Option<u64>,
    /// States are told apart by the view or the fingerprints of the options.
    pub is_tagged: bool,
    /// The sequents are stored in shards, on disk or on several ranks.
    pub is_sharded: bool,
}

/// What a search starts from.
#[derive(Clone, Copy, Default)]
pub enum Origin<'o> {
    #[default]
    Initial,
    Saved(&'o Snapshot),
    /// The initial states. The search enters only states that have one of these marks.
    Along(&'o [u32]),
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
    /// The hashes of the states that led to a violation, from a search that stores no whole states.
    Marked(Vec<u32>),
    /// The search has done its quota of work.
    Paused,
    /// The search has paused to be saved. All ranks report this together.
    SaveDue,
}

/// A visitor of the stored sequents. It gets the variable, the state, a number for the zone, and a
/// function that makes the zone. Most equal zones have the same number.
pub type Visitor<'v> = dyn FnMut(VarId, &State, usize, &mut LazyZone) -> Result<(), Stop> + 'v;
pub type LazyZone<'z> = dyn FnMut() -> Result<Zone, Stop> + 'z;

/// A forward search, with bounds of any width.
pub trait AnySearch<'a>: Send {
    /// Searches until the total work reaches `quota`, on one thread or on all.
    fn run(&mut self, budget: &Budget, quota: u64, is_parallel: bool) -> Result<Progress, Stop>;
    /// Switches to another discrete invariant, and keeps the stored sequents. Returns false if the
    /// search has left out states that the new invariant could tell apart. It must then be dropped.
    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop>;
    /// Lets the search go on after a violation, and returns whether it can. From then on it can
    /// neither prove the formula nor be saved.
    fn overlook(&mut self) -> bool {
        false
    }
    fn count(&self) -> Count;
    /// The cost of the search for the current property.
    fn cost(&self) -> Count {
        self.count()
    }
    /// The number of discrete states that the search has met.
    fn state_count(&self) -> u64;
    /// Visits the sequents that this rank stores. The search must store whole states, not tags.
    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop>;
    /// Writes the sequents of a search that has them all in memory, and has found no violation.
    fn write(&self, _: &mut TableWriter) -> Result<Aliases, Stop> {
        Err(Stop::Unconfirmed)
    }
    /// Whether resetting dead variables or sorting members has raised the bounds of some clock.
    /// The search is sound all the same, but a checker of its certificate could not confirm the
    /// simulation step by step. This is watched only if a certificate with simulation is wanted.
    fn has_raised_bounds(&self) -> bool {
        false
    }
    /// Writes this rank's part of a `Snapshot`. The search must have paused, or met a limit.
    fn save(&self, out: &mut dyn Write) -> io::Result<()>;
    /// The number of sequents that the search has made, the covered ones included.
    fn generated(&self) -> u64;
}

struct Shared<'a> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    partitioning: Partitioning,
    shape: KeyShape,
    /// If set, the search enters only states that have one of these marks.
    marks: Option<ahash::AHashSet<u32>>,
    /// The greatest constant that fits the width of the bounds.
    most: i64,
    reduction: Reduction,
    order: Order,
    is_ordered: AtomicBool,
    visited: AtomicU64,
    work: AtomicU64,
    stored: AtomicI64,
    /// The number of sequents that were covered after their visit.
    wasted: AtomicU64,
    violation: Mutex<Option<NodeId>>,
    is_halted: AtomicBool,
}

/// Starts a forward search. Every initial state must be within its invariant.
pub fn start<'a>(
    problem: &Problem<'a>,
    program: &Program<'a>,
    abstraction: &Arc<Abstraction>,
    plan: Plan,
    width: Width,
    origin: Origin,
) -> Result<Box<dyn AnySearch<'a> + 'a>, Stop> {
    let is_alone = plan.dive.is_some() || plan.is_sharded;
    let threads = if is_alone {
        1
    } else {
        problem.options.thread_count()
    };
    let (snapshot, marks) = match origin {
        Origin::Initial => (None, None),
        Origin::Saved(snapshot) => (Some(snapshot), None),
        Origin::Along(marks) => (None, Some(marks.iter().copied().collect())),
    };
    let shared = Shared {
        problem: problem.clone(),
        program: program.clone(),
        abstraction: abstraction.clone(),
        plan,
        partitioning: Partitioning::new(threads),
        shape: KeyShape {
            words: problem.machine.layout.words() + usize::from(program.goals.len() > 1),
            is_tagged: plan.is_tagged,
        },
        marks,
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
    Ok(match (width, plan.is_sharded) {
        (Width::Bits16, false) => Box::new(Search::<i16>::new(shared, snapshot)?),
        (Width::Bits32, false) => Box::new(Search::<i32>::new(shared, snapshot)?),
        (Width::Bits64, false) => Box::new(Search::<i64>::new(shared, snapshot)?),
        (Width::Bits16, true) => Box::new(Sharded::<i16>::new(shared, snapshot)?),
        (Width::Bits32, true) => Box::new(Sharded::<i32>::new(shared, snapshot)?),
        (Width::Bits64, true) => Box::new(Sharded::<i64>::new(shared, snapshot)?),
    })
}

impl Shared<'_> {
    fn partition<B: Lane>(&self, number: usize) -> Partition<B> {
        let uses = |optimisation| self.problem.options.uses(optimisation);
        let leaf = match uses(Optimisation::ZoneIndex) {
            true if uses(Optimisation::LateStart) => LEAF,
            true => 1,
            false => usize::MAX,
        };
        Partition::new(self.partitioning, number, self.shape, leaf)
    }

    /// The work, in visits and stored sequents, between two checks of the budget.
    #[inline]
    fn work_per_check(&self) -> usize {
        if self.problem.options.uses(Optimisation::LateStart) {
            512
        } else {
            16
        }
    }

    /// Whether the search neither widens zones to hulls nor dives.
    fn is_exact(&self) -> bool {
        self.plan.merging != Merging::Hull && self.plan.dive.is_none()
    }

    fn violated(&self, path: Vec<PathEntry>) -> Progress {
        if self.shape.is_tagged {
            return Progress::Marked(path.iter().map(|entry| entry[0] as u32).collect());
        }
        let key =
            |(goal, state): (usize, &State)| (self.program.goals[goal].variable, state.into());
        Progress::Violated(path.iter().map(|entry| key(self.split(entry))).collect())
    }

    /// Splits a key into the index of its goal and its state. A key ends in the goal only if there
    /// are several goals.
    #[inline(always)]
    fn split<'k>(&self, key: &'k [u64]) -> (usize, &'k State) {
        match key.split_last() {
            Some((&goal, state)) if self.program.goals.len() > 1 => (goal as usize, state),
            _ => (0, key),
        }
    }

    #[inline(always)]
    fn kernel(&self) -> Kernel {
        self.problem.space.kernel()
    }

    fn count(&self) -> Count {
        Count {
            stored: self.stored.load(Relaxed).max(0) as u64,
            visited: self.visited.load(Relaxed),
            work: self.work.load(Relaxed),
        }
    }

    /// The zone as a matrix over all clocks. It lacks the invariant's bounds on clocks that have no
    /// `L` bound.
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
}

/// The claims that the options ask for, from a search that has found no violation of `root`.
pub fn claims(
    search: Option<&dyn AnySearch>,
    problem: &Problem,
    root: VarId,
) -> Result<Option<Claims>, Stop> {
    let Some(search) = search else {
        return Ok(None);
    };
    let mut claims = Claims::default();
    let mut add = |variable, state: &State, number, zone: &mut LazyZone| {
        if number == claims.zones.len() {
            claims.zones.push(zone()?);
        }
        charge_items(&claims.list, 1);
        claims.list.push(Claim {
            variable,
            state: state.into(),
            zone: number,
            progress_measure: Default::default(),
            lu_bounds: None,
        });
        Ok(())
    };
    match problem.options.evidence {
        Keep::Nothing => return Ok(None),
        Keep::Plain => search.each_sequent(&mut add)?,
        Keep::Run | Keep::Certificate => {
            for (at, (state, zone)) in problem.machine.initial(problem.space)?.iter().enumerate() {
                add(root, state, at, &mut || Ok(zone.clone()))?;
            }
            claims.is_partial = true;
        }
    }
    if problem.options.evidence == Keep::Certificate {
        let mut out = TableWriter::new(problem.machine);
        claims.aliases = search.write(&mut out)?;
        claims.written = Some(out.finish(&std::mem::take(&mut claims.aliases.renamings))?);
    }
    Ok(Some(claims))
}

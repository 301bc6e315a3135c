//! The derived rules for universal formulas: forward search with subsumption.
//!
//! No placeholder and no edge is kept. If no zone has a violation, the stored zones are an
//! inductive set and the formula holds. A violation may be one of the abstraction, so the search
//! hands over the states that led to it, and the tableau decides whether it is real.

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
use crate::memory;
use crate::proof::{Aliases, Claim, Claims, TableWriter};
use crate::semantics::{Evaluator, State};
use crate::zone::{Cover, Kernel, Lane, Zone};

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
    /// It tells states apart by the view or the fingerprints of the options.
    pub is_tagged: bool,
    /// Its sequents lie in shards, and not in this process's tables.
    pub is_sharded: bool,
}

/// What a search starts from.
#[derive(Clone, Copy, Default)]
pub enum Origin<'o> {
    #[default]
    Initial,
    Saved(&'o Snapshot),
    /// The initial states, from which it keeps to the states with these marks.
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
    /// It has done the work that it was given.
    Paused,
    /// It has paused to be saved. All ranks say so together.
    SaveDue,
}

/// A visitor of the stored sequents: variable, state, a number that equal zones mostly share, and
/// the zone on demand.
pub type Visitor<'v> = dyn FnMut(VarId, &State, usize, &mut LazyZone) -> Result<(), Stop> + 'v;
pub type LazyZone<'z> = dyn FnMut() -> Result<Zone, Stop> + 'z;

/// A safety search, whatever its lane.
pub trait AnySearch<'a>: Send {
    /// Goes on until it has done `quota` work since it began, on one thread or on all.
    fn run(&mut self, budget: &Budget, quota: u64, is_parallel: bool) -> Result<Progress, Stop>;
    /// Turns from one discrete invariant to another, keeping all that has been found. Gives false,
    /// and is of no more use, if it has left out states that the new one could tell apart.
    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop>;
    /// Lets it go on after a violation, if it can. It may then neither hold nor be saved.
    fn overlook(&mut self) -> bool {
        false
    }
    fn count(&self) -> Count;
    /// What it has cost for the property at hand.
    fn cost(&self) -> Count {
        self.count()
    }
    /// How many discrete states it has met.
    fn state_count(&self) -> u64;
    /// Those of this rank, of a search that is not by tags.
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
    /// Writes this rank's part of a `Snapshot`. It must have paused, or met a limit.
    fn save(&self, out: &mut dyn Write) -> io::Result<()>;
    /// How many sequents it has made, the covered ones included.
    fn generated(&self) -> u64;
}

struct Shared<'a> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    partitioning: Partitioning,
    shape: KeyShape,
    /// The marks of the only states that it may enter.
    marks: Option<ahash::AHashSet<u32>>,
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

    /// The visits and sequents between two looks at the budget.
    #[inline]
    fn work_per_check(&self) -> usize {
        if self.problem.options.uses(Optimisation::LateStart) {
            512
        } else {
            16
        }
    }

    /// It is no rival and no dive.
    fn is_exact(&self) -> bool {
        self.plan.merging != Merging::Hull && self.plan.dive.is_none()
    }

    fn violated(&self, trails: Vec<PathEntry>) -> Progress {
        if self.shape.is_tagged {
            return Progress::Marked(trails.iter().map(|trail| trail[0] as u32).collect());
        }
        let key =
            |(goal, state): (usize, &State)| (self.program.goals[goal].variable, state.into());
        Progress::Violated(trails.iter().map(|trail| key(self.split(trail))).collect())
    }

    /// A sequent is stored under its state, and its goal after that if there are several.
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
}

/// What the options keep of a search that has found no violation of `root`.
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
        memory::charge_items(&claims.list, 1);
        claims.list.push(Claim {
            variable,
            state: state.into(),
            zone: number,
            rank: Default::default(),
            limits: None,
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

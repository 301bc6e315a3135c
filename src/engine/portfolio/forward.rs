//! The exact forward search as an engine: in memory, on disk, or on several ranks.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::scheduler::{self, Decision, Engine, LEAST_FOR_THREADS, MainProgress, Report, Slice};
use super::{stopwatch, tableaux};
use crate::engine::reach::{self, AnySearch, Merging, Origin, Plan, Program, Progress, Snapshot};
use crate::engine::reduction::clock_bounds::{Abstraction, Width};
use crate::engine::reduction::stubborn_sets::Stubborn;
use crate::engine::reduction::{self, Problem};
use crate::engine::runtime::{Approximation, Budget, Count, Keep, Optimisation, Saved, Stop};
use crate::engine::tableau::Key;
use crate::logic::VarId;
use crate::semantics::Timing;
use crate::zone::Subsumption;

/// The least work of a slice.
const SHORTEST_SLICE: u64 = 1 << 14;
/// After this much work, the user is told of a reduction that a certificate has switched off.
const WORK_FOR_HINT: u64 = 1 << 24;
/// With stopwatches, at most this many paths to a violation are tried for a real run.
const MOST_PATHS: usize = 16;

pub type Search<'a> = Box<dyn AnySearch<'a> + 'a>;

/// The root of a problem, or its negation, as a program of the forward search.
#[derive(Clone)]
pub struct Universal<'a> {
    pub program: Program<'a>,
    is_negated: bool,
}

impl<'a> Universal<'a> {
    pub fn new(problem: &Problem<'a>) -> Option<Self> {
        let root = problem.equations.root;
        Self::of(problem, root).or_else(|| Self::of(problem, root.negated()))
    }

    /// `variable` is the root or its negation.
    pub fn of(problem: &Problem<'a>, variable: VarId) -> Option<Self> {
        let program = Program::new(problem, variable)?;
        let is_allowed = problem.options.uses(Optimisation::SafetySearch)
            && program.goals.len() <= u16::MAX.into();
        let is_negated = variable != problem.equations.root;
        is_allowed.then_some(Self {
            program,
            is_negated,
        })
    }
}

/// Whether there are initial states, and all are within their invariants.
pub fn starts_inside(problem: &Problem) -> Result<bool, Stop> {
    let machine = problem.machine;
    let initial = machine.initial::<i64>(problem.space)?;
    let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
    for (state, zone) in &initial {
        machine.timing(evaluator.load(state), &mut timing)?;
        if !timing.invariant.iter().all(|&c| zone.implies(c)) {
            return Ok(false);
        }
    }
    Ok(!initial.is_empty())
}

/// `are_bounds_enough` says that no violation needs a step to be disabled, or else that the lower
/// and upper bounds of each clock are equal.
pub fn plan(problem: &Problem, are_bounds_enough: bool) -> Plan {
    Plan {
        cover: match reduction::simulation::applies(problem, are_bounds_enough) {
            true => Subsumption::Simulation,
            false => Subsumption::Inclusion,
        },
        merging: match reduction::merging::applies(problem) {
            true => Merging::Exact,
            false => Merging::Never,
        },
        dive: None,
        is_tagged: false,
        is_sharded: false,
        is_timed: true,
        may_skip: false,
        is_symmetric: !problem.symmetry.is_empty(),
    }
}

/// Runs a forward search that has no violation to meet to its end, so that its zones can be read.
pub fn explore<'a>(
    problem: &Problem<'a>,
    program: &Program<'a>,
    abstraction: &Arc<Abstraction>,
    budget: &Budget,
) -> Result<Search<'a>, Stop> {
    let universal = Universal {
        program: program.clone(),
        is_negated: false,
    };
    scheduler::until_bounds_fit(
        abstraction.width(problem).max(program.least_width()),
        |width| {
            let plan = plan(problem, abstraction.is_simple);
            let setup = Setup::new(problem, &universal, abstraction, plan, width);
            let mut forward = Forward::new(&setup, budget)?;
            match scheduler::run(&mut forward, ([], &mut []), problem.options, budget)? {
                Some(decision) if decision.holds => Ok(forward.search),
                _ => Err(Stop::Unconfirmed),
            }
        },
    )
}

/// What all forward searches of one property have in common.
#[derive(Clone)]
pub struct Setup<'a> {
    pub problem: Problem<'a>,
    pub program: Program<'a>,
    pub plan: Plan,
    is_negated: bool,
    abstraction: Arc<Abstraction>,
    width: Width,
}

impl<'a> Setup<'a> {
    pub fn new(
        problem: &Problem<'a>,
        universal: &Universal<'a>,
        abstraction: &Arc<Abstraction>,
        plan: Plan,
        width: Width,
    ) -> Self {
        Self {
            problem: problem.clone(),
            program: universal.program.clone(),
            plan,
            is_negated: universal.is_negated,
            abstraction: abstraction.clone(),
            width,
        }
    }

    pub fn start(&self, plan: Plan, origin: Origin) -> Result<Search<'a>, Stop> {
        reach::start(
            &self.problem,
            &self.program,
            &self.abstraction,
            plan,
            self.width,
            origin,
        )
    }

    /// The answer of a search that has found no violation. It is given if it has every sequent
    /// whole and in this process's memory.
    pub fn proved(&self, search: Option<&dyn AnySearch<'a>>) -> Result<Decision, Stop> {
        if search.is_some_and(AnySearch::has_raised_bounds) {
            return Err(Stop::RaisedBounds);
        }
        Ok(Decision {
            holds: !self.is_negated,
            claims: reach::claims(search, &self.problem, self.program.goals[0].variable)?,
            ..Decision::default()
        })
    }

    /// The answer that a path to a violation gives, if some run follows it.
    pub fn confirm(&self, mut path: Vec<Key>, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let (problem, options) = (&self.problem, self.problem.options);
        if problem.machine.network.has_stopwatches {
            return stopwatch::confirm(problem, &path, budget);
        }
        // A search that several properties share knows only the first one's variable.
        if let [only] = &self.program.goals[..] {
            path.iter_mut().for_each(|key| key.0 = only.variable);
        }
        // The memory of a search on disk is not to end the tableau of one path.
        let limit = options.memory_limit.filter(|_| options.spill.is_none());
        tableaux::decide_along(
            problem,
            &self.abstraction,
            &path,
            &budget.with_memory_limit(limit),
        )
    }

    /// The name of the exact search in a checkpoint.
    fn key(&self) -> String {
        let flags = [
            self.program.can_fail(),
            self.abstraction.is_two_sided,
            self.plan.cover == Subsumption::Simulation,
            self.plan.may_skip,
            self.plan.is_tagged,
        ];
        let flags = String::from_iter(flags.map(|flag| if flag { '1' } else { '0' }));
        // A search that was saved with other bounds has no such mark, and so starts again.
        let mark = if self.abstraction.is_revised { "r" } else { "" };
        let extra = self.abstraction.extra.iter();
        let extra = extra.map(|(clock, [lower, upper])| format!("({clock}, [{lower}, {upper}])"));
        let extra = Vec::from_iter(extra).join(", ");
        self.problem.key(format!("forward {flags}{mark} [{extra}]"))
    }
}

pub struct Forward<'a> {
    pub setup: Setup<'a>,
    search: Search<'a>,
    is_sharded: bool,
    /// Memory has run short, and the search goes to disk in its next slice.
    must_spill: bool,
    /// The cost of the search in memory that it has replaced by one on disk.
    spilled: Count,
    /// The paths with stopwatches that no run was found to follow.
    spurious_paths: usize,
}

/// A shard's sequents are visited as soon as they are stored, so none waits to be merged.
fn sharded(plan: Plan) -> Plan {
    Plan {
        is_sharded: true,
        merging: Merging::Never,
        ..plan
    }
}

impl<'a> Forward<'a> {
    /// Starts from the checkpoint if that has this search.
    pub fn new(setup: &Setup<'a>, budget: &Budget) -> Result<Self, Stop> {
        let (options, began) = (setup.problem.options, Instant::now());
        let snapshot = match options
            .main_checkpoint()
            .and_then(|own| own.saved(&setup.key()))
        {
            Some((saved, _)) if saved.bits > setup.width.bits() => return Err(Stop::Overflow),
            Some((saved, files)) if saved.bits == setup.width.bits() => Some(Snapshot {
                files,
                is_sharded: saved.is_sharded,
            }),
            _ => None,
        };
        let is_large = snapshot.is_some() || !options.uses(Optimisation::LateStart);
        let is_sharded =
            options.communicator().0.is_some() || (options.spill.is_some() && is_large);
        let plan = if is_sharded {
            sharded(setup.plan)
        } else {
            setup.plan
        };
        let search = setup.start(
            plan,
            snapshot.as_ref().map_or(Origin::Initial, Origin::Saved),
        )?;
        if snapshot.is_some() {
            budget.resume(began, search.count().stored);
        }
        Ok(Self {
            setup: setup.clone(),
            search,
            is_sharded,
            must_spill: false,
            spilled: Count::default(),
            spurious_paths: 0,
        })
    }

    /// Turns from one discrete invariant to another. Returns false if the search must start anew.
    pub fn retarget(&mut self, setup: &Setup<'a>) -> Result<bool, Stop> {
        self.setup = Setup {
            plan: self.setup.plan,
            width: self.setup.width,
            ..setup.clone()
        };
        self.search.retarget(&setup.problem, &setup.program)
    }

    /// Moves the search to disk.
    fn spill(&mut self, folder: &Path) -> Result<(), Stop> {
        self.spilled = Count {
            stored: 0,
            ..self.search.cost()
        };
        std::fs::create_dir_all(folder)?;
        let file = tempfile::NamedTempFile::new_in(folder)?;
        let mut out = BufWriter::new(file.as_file());
        self.search.save(&mut out)?;
        out.flush()?;
        // An empty search takes the old one's place, so that its memory is free for the new one.
        for files in [Vec::new(), vec![file.path().into()]] {
            let snapshot = Snapshot {
                files,
                is_sharded: false,
            };
            self.search = (self.setup).start(sharded(self.setup.plan), Origin::Saved(&snapshot))?;
        }
        (self.is_sharded, self.must_spill) = (true, false);
        Ok(())
    }

    /// Runs the search for a slice, and saves it when that is due or a limit is reached.
    fn advance(&mut self, slice: Slice) -> Result<Progress, Stop> {
        let options = self.setup.problem.options;
        if let Some(folder) = options.spill.as_deref().filter(|_| self.must_spill) {
            self.spill(folder)?;
        }
        // The allocator may keep the freed tables for a while after the search has moved to disk.
        let before_disk = options.room() / 2;
        let budget = &slice.budget.with_memory_limit(match options.spill {
            Some(_) => (!self.is_sharded).then_some(before_disk),
            None => options.memory_limit,
        });
        match self.search.run(
            budget,
            slice.quota.saturating_sub(self.spilled.work),
            slice.threads > 1,
        ) {
            Err(Stop::Memory) if options.spill.is_some() => {
                self.must_spill = true;
                Ok(Progress::Paused)
            }
            result @ (Ok(Progress::SaveDue)
            | Err(Stop::Timeout | Stop::Memory | Stop::Interrupted)) => {
                if options.main_checkpoint().is_some() {
                    let saved =
                        Saved::new(self.setup.key(), self.setup.width.bits(), self.is_sharded);
                    budget.save(&options.communicator(), saved, |out| self.search.save(out))?;
                }
                result
            }
            result => result,
        }
    }

    /// A search by a view or by fingerprints knows only the hashes of the states on a path. A
    /// search of whole states that keeps to those hashes finds the states themselves.
    fn retrace(&self, marks: &[u32], budget: &Budget) -> Result<Vec<Key>, Stop> {
        let plan = Plan {
            is_tagged: false,
            may_skip: false,
            ..self.setup.plan
        };
        let mut search = self.setup.start(plan, Origin::Along(marks))?;
        Ok(
            match search.run(&budget.with_memory_limit(None), u64::MAX, false)? {
                Progress::Violated(path) => path,
                _ => Vec::new(),
            },
        )
    }

    /// What the verdict rests on if the search has found nothing, unless that is a proof.
    fn approximation(&self) -> Option<Approximation> {
        let stored = self.search.count().stored as f64;
        let chance =
            stored * (self.search.generated() as f64 - stored).max(stored) / 2_f64.powi(64);
        (self.setup.plan.is_tagged).then_some(match self.setup.problem.options.view.is_empty() {
            true => Approximation::Fingerprints(chance.min(1.0)),
            false => Approximation::View,
        })
    }

    /// Whether it would look for stubborn sets if no certificate were wanted.
    fn lacks_stubborn_sets(&self) -> bool {
        let Setup {
            problem, program, ..
        } = &self.setup;
        let options = problem.options.keeping(Keep::Nothing);
        let mut uncertified = problem.clone();
        uncertified.options = &options;
        problem.options.evidence == Keep::Certificate
            && reduction::stubborn_sets::applies(&uncertified, program.is_discrete_invariant())
            && Stubborn::new(problem.machine, true).is_some()
    }
}

impl Engine for Forward<'_> {
    fn name(&self) -> &'static str {
        "forward search"
    }

    fn work(&self) -> u64 {
        self.spilled.work + self.search.count().work
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        let options = self.setup.problem.options;
        let passed = main.work - main.last_slice..main.work;
        if passed.contains(&WORK_FOR_HINT) && self.lacks_stubborn_sets() {
            options.hint("stubborn sets are off, since a certificate has no witness for them");
        }
        // A pause costs one thread nothing, but several must start again and share out the queue.
        let is_parallel = options.thread_count() > 1 && main.work >= LEAST_FOR_THREADS;
        main.work + (main.work / if is_parallel { 3 } else { 8 }).max(SHORTEST_SLICE)
    }

    fn run(&mut self, slice: Slice) -> Result<Report, Stop> {
        let path = match self.advance(slice)? {
            Progress::Paused | Progress::SaveDue => return Ok(Report::Progress),
            Progress::Holds if self.spurious_paths > 0 => return Ok(Report::Inconclusive),
            Progress::Holds => {
                let is_whole = !self.is_sharded && !self.setup.plan.is_tagged;
                let mut decision = self.setup.proved(is_whole.then_some(&*self.search))?;
                decision.approximate = self.approximation();
                return Ok(Some(decision).into());
            }
            Progress::Violated(path) => path,
            Progress::Marked(marks) => self.retrace(&marks, slice.budget)?,
        };
        let decision = self.setup.confirm(path, slice.budget)?;
        if decision.is_none() && self.setup.problem.machine.network.has_stopwatches {
            self.spurious_paths += 1;
            if self.spurious_paths < MOST_PATHS && self.search.overlook() {
                return Ok(Report::Progress);
            }
        }
        Ok(decision.into())
    }

    fn cost(&self) -> Count {
        self.spilled.plus(self.search.cost())
    }

    fn zones_per_state(&self) -> Option<u64> {
        let count = self.search.count();
        let ratio = count.stored.max(count.visited) / self.search.state_count().max(1);
        (!self.is_sharded && !self.must_spill).then_some(ratio)
    }
}

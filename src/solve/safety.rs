//! Racing the exact forward search against coarser ones, and against dives.
//!
//! A search without clocks, or with one convex hull for each discrete state, can do with thousands
//! of zones in place of millions. It can also lead into states that are never reached. So these
//! start only once the exact search is crowded, and only their finding no violation counts.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::race::is_own_making;
use crate::model::Stubborn;
use crate::problem::{
    Abstraction, Approximation, Budget, Count, Keep, Optimisation, Problem, Saved, Stop, Width,
    reduction,
};
use crate::search::{self, AnySearch, Merging, Origin, Plan, Program, Snapshot, start};
use crate::tableau::Key;
use crate::zone::Cover;

/// The work of a safety search before it first looks up.
const FIRST_QUOTA: u64 = 1 << 16;
/// Below this much work, starting threads costs more than it gains.
const LEAST_FOR_THREADS: u64 = 1 << 20;
const LEAST_FOR_DIVES: u64 = 1 << 21;
/// Rivals that have not won when the turns are this long get less.
const LONG: u64 = 1 << 24;
/// A dive does this many times less work than the main search has. Together the dives add
/// about 3% to it, and a little more to a small one.
const DIVE_SHARE: u64 = 96;
const SHORTEST_DIVE: u64 = 1 << 15;

/// A safety search, and its coarser rivals.
pub struct SafetyRace<'a> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    width: Width,
    pub exact: Box<dyn AnySearch<'a> + 'a>,
    rivals: Vec<Rival<'a>>,
    /// The rivals that are yet to start.
    entrants: Vec<Optimisation>,
    quota: u64,
    /// The snapshot that it was started from has yet to be told to a budget.
    resumed: Option<Instant>,
}

struct Rival<'a> {
    kind: Optimisation,
    search: Box<dyn AnySearch<'a> + 'a>,
    quota: u64,
    /// It has met no violation of the property at hand.
    has_hope: bool,
}

pub enum Finish<'s, 'a> {
    /// With the search, if that has every sequent whole and in this process's memory.
    Holds(Option<&'s dyn AnySearch<'a>>),
    Violated(Vec<Key>),
}

/// A shard's sequents are visited as soon as they are stored, so none waits to be merged.
fn sharded(plan: Plan) -> Plan {
    Plan {
        is_sharded: true,
        merging: Merging::Never,
        ..plan
    }
}

/// The name of a search in a checkpoint.
fn key(problem: &Problem, program: &Program, abstraction: &Abstraction, plan: Plan) -> String {
    let flags = [
        program.can_fail(),
        abstraction.is_two_sided,
        plan.cover == Cover::Simulation,
        plan.may_skip,
        plan.is_tagged,
    ];
    let flags: String = flags
        .map(|flag| if flag { '1' } else { '0' })
        .iter()
        .collect();
    // A search that was saved with other bounds has no such mark, and so starts again.
    let mark = if abstraction.is_revised { "r" } else { "" };
    problem.key(format_args!(
        "forward {flags}{mark} {:?}",
        abstraction.extra
    ))
}

impl<'a> SafetyRace<'a> {
    pub fn new(
        problem: &Problem<'a>,
        program: &Program<'a>,
        abstraction: Arc<Abstraction>,
        mut plan: Plan,
        width: Width,
        may_widen: bool,
    ) -> Result<Self, Stop> {
        let (options, began) = (problem.options, Instant::now());
        let key = || key(problem, program, &abstraction, plan);
        let saved = options.keeper().and_then(|keeper| keeper.saved(&key()));
        if saved
            .as_ref()
            .is_some_and(|(saved, _)| saved.bits > width.bits())
        {
            return Err(Stop::Overflow);
        }
        let saved = saved.filter(|(saved, _)| saved.bits == width.bits());
        let snapshot = saved.map(|(saved, files)| Snapshot {
            files,
            is_sharded: saved.is_sharded,
        });
        let is_large = snapshot.is_some() || !options.uses(Optimisation::LateStart);
        if options.team().0.is_some() || (options.spill.is_some() && is_large) {
            plan = sharded(plan);
        }
        let origin = snapshot.as_ref().map_or(Origin::Initial, Origin::Saved);
        Ok(Self {
            exact: start(problem, program, &abstraction, plan, width, origin)?,
            resumed: snapshot.map(|_| began),
            problem: problem.clone(),
            program: program.clone(),
            abstraction,
            plan,
            width,
            rivals: Vec::new(),
            entrants: [
                (Optimisation::Untimed, reduction::untimed::applies(problem)),
                (
                    Optimisation::Widening,
                    reduction::widening::applies(problem),
                ),
            ]
            .into_iter()
            .filter_map(|(kind, applies)| (applies && may_widen && !plan.is_tagged).then_some(kind))
            .collect(),
            quota: FIRST_QUOTA,
        })
    }

    /// Turns from one discrete invariant to another. Gives false if it must start anew.
    pub fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop> {
        let variable = self.program.goals[0].variable;
        (self.problem, self.program) = (problem.clone(), program.clone());
        self.program.goals[0].variable = variable;
        self.rivals.retain_mut(|rival| {
            rival.has_hope = true;
            rival
                .search
                .retarget(problem, program)
                .is_ok_and(|serves| serves)
        });
        self.exact.retarget(problem, program)
    }

    pub fn run(&mut self, budget: &Budget) -> Result<Finish<'_, 'a>, Stop> {
        if let Some(began) = self.resumed.take() {
            budget.resume(began, self.exact.count().stored);
        }
        let result = self.within_limits(budget);
        let rivals = self.rivals.iter_mut().map(|rival| &mut rival.search);
        for search in rivals.chain([&mut self.exact]) {
            budget.charge(search.take_cost());
        }
        if let Ok((winner, search::Progress::Holds)) = result
            && (winner.map_or(&self.exact, |at| &self.rivals[at].search)).has_raised_bounds()
        {
            // A certificate that rests on inclusion needs no bounds.
            self.plan.cover = Cover::Inclusion;
            self.exact = self.start(self.plan, Origin::Initial)?;
            (self.entrants).extend(self.rivals.drain(..).map(|rival| rival.kind));
            self.quota = FIRST_QUOTA;
            return self.run(budget);
        }
        Ok(match result? {
            (_, search::Progress::Violated(path)) => Finish::Violated(path),
            (_, search::Progress::Marked(marks)) => Finish::Violated(self.retrace(&marks, budget)?),
            (Some(winner), _) => Finish::Holds(Some(&*self.rivals[winner].search)),
            (None, _) => Finish::Holds(
                (!self.plan.is_sharded && !self.plan.is_tagged).then_some(&*self.exact),
            ),
        })
    }

    /// Goes to disk when memory runs short, and saves the exact search when that is due.
    fn within_limits(
        &mut self,
        budget: &Budget,
    ) -> Result<(Option<usize>, search::Progress), Stop> {
        let options = self.problem.options;
        loop {
            // A table that grows needs its old size and its new one for a moment.
            let before_disk = options.resident_limit() - options.room() * 3 / 5;
            let budget = &budget.with_memory_limit(match options.spill {
                Some(_) => (!self.plan.is_sharded).then_some(before_disk),
                None => options.memory_limit,
            });
            let result = match self.plan.is_sharded {
                true => self
                    .exact
                    .run(budget, 0, true)
                    .map(|progress| (None, progress)),
                false => self.race(budget),
            };
            let is_paused = matches!(result, Ok((_, search::Progress::Paused)));
            if let (Err(Stop::Memory), Some(folder)) = (&result, &options.spill) {
                self.spill(folder, budget)?;
                continue;
            } else if is_paused || result.as_ref().is_err_and(Stop::is_limit) {
                let key = key(&self.problem, &self.program, &self.abstraction, self.plan);
                let saved = Saved::new(key, self.width.bits(), self.plan.is_sharded);
                budget.save(&options.team(), saved, |out| self.exact.save(out))?;
            }
            if !is_paused {
                return result;
            }
        }
    }

    /// Moves the exact search to disk, and ends its rivals.
    fn spill(&mut self, folder: &Path, budget: &Budget) -> Result<(), Stop> {
        let rivals = self.rivals.iter_mut().map(|rival| &mut rival.search);
        for search in rivals.chain([&mut self.exact]) {
            budget.charge(Count {
                stored: 0,
                ..search.take_cost()
            });
        }
        self.rivals.clear();
        std::fs::create_dir_all(folder)?;
        let file = tempfile::NamedTempFile::new_in(folder)?;
        let mut out = BufWriter::new(file.as_file());
        self.exact.save(&mut out)?;
        out.flush()?;
        self.plan = sharded(self.plan);
        // An empty search takes the old one's place, so that its memory is free for the new one.
        for files in [Vec::new(), vec![file.path().into()]] {
            self.exact = self.start(
                self.plan,
                Origin::Saved(&Snapshot {
                    files,
                    is_sharded: false,
                }),
            )?;
        }
        Ok(())
    }

    fn start(&self, plan: Plan, origin: Origin) -> Result<Box<dyn AnySearch<'a> + 'a>, Stop> {
        start(
            &self.problem,
            &self.program,
            &self.abstraction,
            plan,
            self.width,
            origin,
        )
    }

    /// The states of a path that has only their marks: a search of whole states keeps to those.
    fn retrace(&self, marks: &[u32], budget: &Budget) -> Result<Vec<Key>, Stop> {
        let plan = Plan {
            is_tagged: false,
            is_sharded: false,
            may_skip: false,
            ..self.plan
        };
        let mut search = self.start(plan, Origin::Along(marks))?;
        Ok(
            match search.run(&budget.with_memory_limit(None), u64::MAX, false)? {
                search::Progress::Violated(path) => path,
                _ => Vec::new(),
            },
        )
    }

    /// What a verdict rests on, if the exact search gave it.
    pub fn approximation(&self) -> Option<Approximation> {
        let stored = self.exact.count().stored as f64;
        let chance = stored * (self.exact.generated() as f64 - stored).max(stored) / 2_f64.powi(64);
        self.plan
            .is_tagged
            .then_some(match self.problem.options.view.is_empty() {
                true => Approximation::Fingerprints(chance.min(1.0)),
                false => Approximation::View,
            })
    }

    /// Looks for a violation that is too deep for the main search, and forgets what it saw.
    fn dive(&self, budget: &Budget) -> Result<Option<Vec<Key>>, Stop> {
        if !self.program.can_fail() {
            return Ok(None);
        }
        let plan = Plan {
            dive: Some(self.quota),
            merging: Merging::Never,
            is_tagged: false,
            ..self.plan
        };
        let mut diver = self.start(plan, Origin::Initial)?;
        let progress = diver.run(budget, (self.quota / DIVE_SHARE).max(SHORTEST_DIVE), false);
        budget.charge(Count {
            stored: 0,
            ..diver.take_cost()
        });
        Ok(match progress? {
            search::Progress::Violated(path) => Some(path),
            _ => None,
        })
    }

    /// Tells too which rival won, if one did.
    fn race(&mut self, budget: &Budget) -> Result<(Option<usize>, search::Progress), Stop> {
        let options = self.problem.options;
        let is_eager = !options.uses(Optimisation::LateStart);
        // What is already stored may settle it.
        let mut quota = if is_eager { 0 } else { self.quota };
        loop {
            let is_parallel = is_eager || quota > LEAST_FOR_THREADS;
            match self.exact.run(budget, quota, is_parallel)? {
                search::Progress::Paused if !budget.is_save_due() => {}
                finished => return Ok((None, finished)),
            }
            let count = self.exact.count();
            let crowding = count.stored.max(count.visited) / self.exact.state_count().max(1);
            if is_eager || crowding >= 2 {
                self.enter();
                let work = (quota / 3).max(FIRST_QUOTA);
                if let Some(winner) = self.run_rivals(budget, work, crowding, is_parallel)? {
                    return Ok((Some(winner), search::Progress::Holds));
                }
            }
            if options.uses(Optimisation::SearchOrder)
                && (is_eager || quota >= LEAST_FOR_DIVES)
                && let Some(path) = self.dive(budget)?
            {
                return Ok((None, search::Progress::Violated(path)));
            }
            self.quota = self.quota.max(quota + quota / 2);
            if (quota..self.quota).contains(&LONG) && self.lacks_stubborn_sets() {
                options.hint("stubborn sets are off, since a certificate has no witness for them");
            }
            quota = self.quota;
        }
    }

    /// Whether it would look for stubborn sets, if it were not to give a certificate.
    fn lacks_stubborn_sets(&self) -> bool {
        let options = self.problem.options.keeping(Keep::Nothing);
        let mut uncertified = self.problem.clone();
        uncertified.options = &options;
        self.problem.options.evidence == Keep::Certificate
            && reduction::stubborn_sets::applies(&uncertified, self.program.is_discrete_invariant())
            && Stubborn::new(self.problem.machine, true).is_some()
    }

    fn enter(&mut self) {
        for kind in std::mem::take(&mut self.entrants) {
            let plan = Plan {
                merging: Merging::Hull,
                is_timed: kind != Optimisation::Untimed,
                ..self.plan
            };
            let search = self.start(plan, Origin::Initial);
            self.rivals.extend(search.ok().map(|search| Rival {
                kind,
                search,
                quota: 0,
                has_hope: true,
            }));
        }
    }

    /// Gives the rivals their share of the exact search's last `work`, and tells which has won.
    fn run_rivals(
        &mut self,
        budget: &Budget,
        work: u64,
        crowding: u64,
        is_parallel: bool,
    ) -> Result<Option<usize>, Stop> {
        let mut index = 0;
        while let Some(rival) = self.rivals.get_mut(index) {
            index += 1;
            if !rival.has_hope {
                continue;
            }
            // Without clocks a search that wins at all mostly wins by far.
            rival.quota += match rival.kind {
                Optimisation::Untimed if work > LONG => work / 16,
                Optimisation::Untimed => work / 4,
                _ if work > LONG => work / 2,
                _ => work * crowding.clamp(1, 4) / 2,
            };
            match rival.search.run(budget, rival.quota, is_parallel) {
                Ok(search::Progress::Paused) => {}
                Ok(search::Progress::Holds) => {
                    budget.note(rival.kind, 1);
                    return Ok(Some(index - 1));
                }
                Ok(_) => rival.has_hope = false,
                Err(stop) if is_own_making(&stop) => {
                    index -= 1;
                    self.rivals.remove(index);
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}

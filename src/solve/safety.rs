//! Racing the exact forward search against coarser ones, and against dives.
//!
//! A search without clocks, or with one convex hull for each discrete state, can do with thousands
//! of zones in place of millions. It can also lead into states that are never reached. So these
//! start only once the exact search is crowded, and only their finding no violation counts.

use std::sync::Arc;

use super::race::is_own_making;
use crate::problem::{Abstraction, Budget, Count, Optimisation, Problem, Stop, Width};
use crate::search::{self, AnySearch, Merging, Plan, Program, start};
use crate::tableau::Key;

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
}

struct Rival<'a> {
    kind: Optimisation,
    search: Box<dyn AnySearch<'a> + 'a>,
    quota: u64,
    /// It has met no violation of the property at hand.
    has_hope: bool,
}

pub enum Finish<'s, 'a> {
    Holds(&'s dyn AnySearch<'a>),
    Violated(Vec<Key>),
}

impl<'a> SafetyRace<'a> {
    pub fn new(
        problem: &Problem<'a>,
        program: &Program<'a>,
        abstraction: Arc<Abstraction>,
        plan: Plan,
        width: Width,
        may_widen: bool,
    ) -> Result<Self, Stop> {
        Ok(Self {
            exact: start(problem, program, &abstraction, plan, width)?,
            problem: problem.clone(),
            program: program.clone(),
            abstraction,
            plan,
            width,
            rivals: Vec::new(),
            entrants: [Optimisation::Untimed, Optimisation::Widening]
                .into_iter()
                .filter(|&kind| may_widen && problem.options.uses(kind))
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
        let result = self.race(budget);
        let rivals = self.rivals.iter_mut().map(|rival| &mut rival.search);
        for search in rivals.chain([&mut self.exact]) {
            budget.charge(search.take_cost());
        }
        Ok(match result? {
            (_, search::Progress::Violated(path)) => Finish::Violated(path),
            (Some(winner), _) => Finish::Holds(&*self.rivals[winner].search),
            (None, _) => Finish::Holds(&*self.exact),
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
            ..self.plan
        };
        let mut diver = start(
            &self.problem,
            &self.program,
            &self.abstraction,
            plan,
            self.width,
        )?;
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
                search::Progress::Paused => {}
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
            quota = self.quota;
        }
    }

    fn enter(&mut self) {
        for kind in std::mem::take(&mut self.entrants) {
            let plan = Plan {
                merging: Merging::Hull,
                is_timed: kind != Optimisation::Untimed,
                ..self.plan
            };
            let search = start(
                &self.problem,
                &self.program,
                &self.abstraction,
                plan,
                self.width,
            );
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
                Ok(search::Progress::Violated(_)) => rival.has_hope = false,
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

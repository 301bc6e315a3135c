//! Racing the exact forward search against coarser ones, and against dives.
//!
//! Hulls can turn millions of zones into thousands, or lead into states that are never reached.
//! So they start only once the exact search is crowded, and each side gets a growing share.

use std::sync::Arc;

use super::race::is_own_making;
use crate::problem::{Abstraction, Budget, Count, Optimisation, Problem, Stop, Width};
use crate::search::{self, AnySearch, Merging, Plan, Program, Search};
use crate::tableau::Key;

/// The sequents that a safety search visits before it first looks up.
const FIRST_QUOTA: u64 = 1 << 9;
/// Below this many sequents, starting threads costs more than it gains.
const LEAST_FOR_THREADS: u64 = 1 << 13;
const LEAST_FOR_DIVES: u64 = 1 << 12;
/// A dive visits this many times fewer sequents than the main search has. Together the dives add
/// about 3% to it, and a little more to a small one.
const DIVE_SHARE: u64 = 96;
const SHORTEST_DIVE: u64 = 160;

/// A safety search, and its rival while that has met no violation.
pub struct SafetyRace<'a> {
    problem: Problem<'a>,
    program: Program<'a>,
    abstraction: Arc<Abstraction>,
    plan: Plan,
    width: Width,
    pub exact: Box<dyn AnySearch<'a> + 'a>,
    hull: Option<Box<dyn AnySearch<'a> + 'a>>,
    may_widen: bool,
    quota: u64,
}

pub enum Finish<'s, 'a> {
    Holds(&'s dyn AnySearch<'a>),
    Violated(Vec<Key>),
}

fn start<'a>(
    problem: &Problem<'a>,
    program: &Program<'a>,
    abstraction: &Arc<Abstraction>,
    plan: Plan,
    width: Width,
) -> Result<Box<dyn AnySearch<'a> + 'a>, Stop> {
    let abstraction = abstraction.clone();
    Ok(match width {
        Width::Bits16 => Box::new(Search::<i16>::new(problem, program, abstraction, plan)?),
        Width::Bits32 => Box::new(Search::<i32>::new(problem, program, abstraction, plan)?),
        Width::Bits64 => Box::new(Search::<i64>::new(problem, program, abstraction, plan)?),
    })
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
            hull: None,
            may_widen: may_widen && problem.options.uses(Optimisation::Widening),
            quota: FIRST_QUOTA,
        })
    }

    /// Turns from one discrete invariant to another.
    pub fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<(), Stop> {
        let variable = self.program.goals[0].variable;
        (self.problem, self.program) = (problem.clone(), program.clone());
        self.program.goals[0].variable = variable;
        self.hull
            .take_if(|hull| hull.retarget(problem, program).is_err());
        self.exact.retarget(problem, program)
    }

    pub fn run(&mut self, budget: &Budget) -> Result<Finish<'_, 'a>, Stop> {
        let result = self.race(budget);
        for search in self.hull.iter_mut().chain([&mut self.exact]) {
            budget.charge(search.take_cost());
        }
        Ok(match (result?, &self.hull) {
            ((_, search::Progress::Violated(path)), _) => Finish::Violated(path),
            ((true, _), Some(hull)) => Finish::Holds(&**hull),
            _ => Finish::Holds(&*self.exact),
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
        let progress = diver.run(budget, (self.quota / DIVE_SHARE).max(SHORTEST_DIVE), 1);
        budget.charge(Count {
            stored: 0,
            ..diver.take_cost()
        });
        Ok(match progress? {
            search::Progress::Violated(path) => Some(path),
            _ => None,
        })
    }

    /// Tells too whether the hulls won.
    fn race(&mut self, budget: &Budget) -> Result<(bool, search::Progress), Stop> {
        let options = self.problem.options;
        let is_eager = !options.uses(Optimisation::LateStart);
        let mut has_hope = true;
        // What is already stored may settle it.
        let mut quota = if is_eager { 0 } else { self.quota };
        loop {
            let threads = match is_eager || quota > LEAST_FOR_THREADS {
                true => options.thread_count(),
                false => 1,
            };
            match self.exact.run(budget, quota, threads)? {
                search::Progress::Paused => {}
                finished => return Ok((false, finished)),
            }
            let crowding = self.exact.crowding();
            if self.may_widen && (is_eager || crowding >= 2) {
                let plan = Plan {
                    merging: Merging::Hull,
                    ..self.plan
                };
                self.hull = start(
                    &self.problem,
                    &self.program,
                    &self.abstraction,
                    plan,
                    self.width,
                )
                .ok();
                self.may_widen = false;
            }
            if let Some(hull) = self.hull.as_mut().filter(|_| has_hope) {
                match hull.run(budget, self.quota * crowding.clamp(1, 4), threads) {
                    Ok(search::Progress::Paused) => {}
                    Ok(search::Progress::Holds) => {
                        budget.note(Optimisation::Widening, 1);
                        return Ok((true, search::Progress::Holds));
                    }
                    Ok(search::Progress::Violated(_)) => has_hope = false,
                    Err(stop) if is_own_making(&stop) => self.hull = None,
                    Err(stop) => return Err(stop),
                }
            }
            if options.uses(Optimisation::SearchOrder)
                && (is_eager || quota >= LEAST_FOR_DIVES)
                && let Some(path) = self.dive(budget)?
            {
                return Ok((false, search::Progress::Violated(path)));
            }
            self.quota = self.quota.max(quota + quota / 2);
            quota = self.quota;
        }
    }
}

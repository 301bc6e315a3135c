//! Choosing, by the shape of the equations, the quickest search that is sound for them.

use std::sync::Arc;

use super::race::{self, Decision};
use super::safety::{Finish, SafetyRace};
use crate::model::{Symmetry, Timing};
use crate::problem::{Abstraction, Budget, Optimisation, Problem, Sides, Stop, reduction};
use crate::search::{self, Merging, Plan, Program};
use crate::zone::Cover;

/// The root, or its negation, as a program of the safety search.
pub struct Universal<'a> {
    pub program: Program<'a>,
    is_negated: bool,
}

/// The search that the discrete invariants of one run share, and the symmetry that it uses.
pub type SharedSearch<'a> = Option<(SafetyRace<'a>, Symmetry)>;

impl<'a> Universal<'a> {
    pub fn new(problem: &Problem<'a>) -> Option<Self> {
        let root = problem.equations.root;
        Self::of(problem, root).or_else(|| Self::of(problem, root.negated()))
    }

    /// `variable` is the root or its negation.
    pub fn of(problem: &Problem<'a>, variable: crate::logic::VarId) -> Option<Self> {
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

/// Decides the root of the equations. A discrete invariant uses and extends `shared`.
pub fn decide<'a>(
    problem: &Problem<'a>,
    shared: &mut SharedSearch<'a>,
    budget: &Budget,
) -> Result<Decision<'a>, Stop> {
    if let Some(universal) = Universal::new(problem)
        && starts_inside(problem)?
    {
        // Where a violation needs a step to be disabled, LU bounds can make one up. They are
        // tried all the same, since they prove most such properties with far fewer zones.
        let retries = !universal.program.is_monotone;
        for sides in [Sides::OneWay]
            .into_iter()
            .chain(retries.then_some(Sides::Both))
        {
            if let Some(decision) = search(problem, &universal, sides, shared, budget)? {
                return Ok(decision);
            }
        }
    }
    budget.runs_in_memory();
    // Unconfined, the tableau always ends with a decision.
    let abstraction = Abstraction::new(problem, problem.equations.root, Sides::Property, &[]);
    race::tableau(problem, &Arc::new(abstraction), None, budget)?.ok_or(Stop::TooLarge)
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
        cover: if reduction::simulation::applies(problem, are_bounds_enough) {
            Cover::Simulation
        } else {
            Cover::Inclusion
        },
        merging: if reduction::merging::applies(problem) {
            Merging::Exact
        } else {
            Merging::Never
        },
        dive: None,
        is_tagged: false,
        is_sharded: false,
        is_timed: true,
        may_skip: false,
        is_symmetric: !problem.symmetry.is_empty(),
    }
}

/// `None` if the search ends in a violation that does not settle the root.
fn search<'a>(
    problem: &Problem<'a>,
    universal: &Universal<'a>,
    sides: Sides,
    shared: &mut SharedSearch<'a>,
    budget: &Budget,
) -> Result<Option<Decision<'a>>, Stop> {
    let Universal {
        program,
        is_negated,
    } = universal;
    let root = program.goals[0].variable;
    let abstraction = Arc::new(Abstraction::new(problem, root, sides, &[]));
    let is_unchecked = problem.options.evidence.is_unchecked();
    let plan = Plan {
        may_skip: is_unchecked,
        is_tagged: problem.may_approximate,
        ..plan(problem, program.is_monotone || sides == Sides::Both)
    };
    let is_shareable = program.is_discrete_invariant() && is_unchecked;
    let least = program.least_width();
    let (mut remains, mut approximate) = (None, None);

    let ended = race::widening_lanes(abstraction.hopeful_width(problem).max(least), |width| {
        let mut earlier = shared
            .take()
            .filter(|earlier| is_shareable && earlier.1 == problem.symmetry);
        if let Some((race, _)) = &mut earlier
            && !race.retarget(problem, program)?
        {
            earlier = None;
        }
        let mut race = match earlier {
            Some((race, _)) => race,
            None => SafetyRace::new(problem, program, abstraction.clone(), plan, width, true)?,
        };
        let ended = match race.run(budget)? {
            Finish::Holds(search) => Ok(search::claims(search, problem, root)?),
            Finish::Violated(path) => Err(path),
        };
        approximate = race.approximation();
        match is_shareable {
            true => *shared = Some((race, problem.symmetry.clone())),
            false => remains = Some(Box::new(race) as Box<dyn race::Remains + 'a>),
        }
        Ok(ended)
    })?;
    let decided = |holds, claims| Decision {
        holds,
        claims,
        approximate,
        remains,
        ..Decision::default()
    };
    match ended {
        Ok(claims) => Ok(Some(decided(!is_negated, claims))),
        Err(mut path) => {
            if is_shareable {
                path.iter_mut().for_each(|key| key.0 = root);
            }
            // The memory of a search on disk is not to end the tableau of one path.
            let limit = problem
                .options
                .memory_limit
                .filter(|_| problem.options.spill.is_none());
            race::tableau(
                problem,
                &abstraction,
                Some(&path),
                &budget.with_memory_limit(limit),
            )
        }
    }
}

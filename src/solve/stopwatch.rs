//! Answers reachability with stopwatches where it can. The problem is undecidable.
//!
//! The zones hold all that is reachable and perhaps more, so finding nothing is a proof. A path to
//! the goal counts only if it has a real run. Failing that, other paths are tried, and then walks.

use std::sync::Arc;

use super::race::{self, Decision};
use super::safety::{Finish, SafetyRace};
use super::strategy::{self, Universal};
use crate::logic::Term;
use crate::model::{OwnedStep, Timing};
use crate::problem::{Abstraction, Budget, Count, Problem, Sides, Stop};
use crate::proof::Course;
use crate::runs::{Finder, Target, is_run_to, schedule};
use crate::search::{self, Merging, Plan};
use crate::tableau::{Key, Rules};
use crate::zone::Zone;

/// At most `PATHS` paths of the search are tried, and at most `CHOICES` choices of steps along each.
const PATHS: usize = 16;
const CHOICES: usize = 8;
/// After the last path, walks get this many times the work so far, within these bounds.
const WALKS: u64 = 64;
const WALKING: [u64; 2] = [1 << 24, 1 << 34];

pub fn decide<'a>(problem: &Problem<'a>, budget: &Budget) -> Result<Decision<'a>, Stop> {
    let equations = problem.equations;
    let Some(target) = Target::new(equations) else {
        let is_invalid = equations
            .terms()
            .any(|(_, term)| matches!(term, Term::Invalid(_)));
        return Err(if is_invalid {
            Stop::MayBeInvalid
        } else {
            Stop::Stopwatches
        });
    };
    let decided = |holds, claims, course| Decision {
        holds,
        claims,
        course,
        ..Decision::default()
    };
    let found = |course| {
        Ok(decided(
            target.is_root(),
            problem.options.keeps_evidence().then(Default::default),
            Some(course),
        ))
    };

    // Whether a state is a deadlock is not known of zones that are too large.
    if let Some(universal) =
        Universal::new(problem).filter(|own| own.program.is_monotone && !target.looks_ahead())
    {
        let root = universal.program.goals[0].variable;
        let abstraction = Arc::new(Abstraction::new(problem, root, Sides::OneWay, &[]));
        let plan = Plan {
            merging: Merging::Never,
            ..strategy::plan(problem, abstraction.is_simple)
        };
        let searched = race::widening_lanes(abstraction.hopeful_width(problem), |width| {
            let mut race = SafetyRace::new(
                problem,
                &universal.program,
                abstraction.clone(),
                plan,
                width,
                true,
            )?;
            for tried in 0..PATHS {
                match race.run(budget)? {
                    Finish::Holds(search) if tried == 0 => {
                        return Ok(Some(Ok(search::claims(search, problem, root)?)));
                    }
                    Finish::Holds(_) => break,
                    Finish::Violated(path) => {
                        if let Some(course) = realise(problem, &target, &path, budget)? {
                            return Ok(Some(Err(course)));
                        }
                    }
                }
                if !race.exact.overlook() {
                    break;
                }
            }
            Ok(None)
        })?;
        match searched {
            Some(Ok(claims)) => return Ok(decided(!target.is_root(), claims, None)),
            Some(Err(course)) => return found(course),
            None => {}
        }
    }

    // These walks get another seed than those that ran beside the search, so as not to repeat them.
    let options = problem.options.clone().seed(!problem.options.seed);
    let work = budget
        .stats()
        .work
        .saturating_mul(WALKS)
        .clamp(WALKING[0], WALKING[1]);
    let mut finder = Finder::new(problem.machine, &target, &options, &problem.dead);
    while let Some(finder) = finder
        .as_mut()
        .filter(|finder| finder.work() < work && finder.can_walk())
    {
        budget.check(Count::default())?;
        if let Some(run) = finder.run(finder.work() + (1 << 16)) {
            return found(run.course);
        }
    }
    Err(Stop::Spurious)
}

/// Looks for a real run through the states of a path, which are given from the last to the first.
fn realise(
    problem: &Problem,
    target: &Target,
    path: &[Key],
    budget: &Budget,
) -> Result<Option<Course>, Stop> {
    let (machine, mut stepper, mut rules) = (
        problem.machine,
        problem.stepper(),
        Rules::<i64>::new(problem),
    );
    let is_at = |state: &[u64], depth: usize| {
        let mut state = state.to_vec();
        problem.dead.forget(&mut state);
        path.len()
            .checked_sub(depth + 1)
            .is_some_and(|at| path[at].1[..] == state)
    };
    let Some((start, mut zone)) = machine
        .initial::<i64>(problem.space)?
        .into_iter()
        .find(|own| is_at(&own.0, 0))
    else {
        return Ok(None);
    };
    let (origin, mut timing) = (zone.clone(), Timing::default());
    machine.timing(machine.evaluator().load(&start), &mut timing)?;
    _ = timing.delay(&mut zone);

    // The search goes depth first over the steps that lead from each state of the path to the next.
    let mut open: Vec<(usize, Option<OwnedStep>, Zone)> = vec![(0, None, zone)];
    let (mut steps, mut tried, mut patience) = (Vec::new(), 0, 4 * CHOICES * path.len());
    while let Some((depth, step, zone)) = open.pop().filter(|_| tried < CHOICES && patience > 0) {
        budget.check(Count::default())?;
        patience -= 1;
        steps.truncate(depth.saturating_sub(1));
        steps.extend(step);
        let last = steps
            .last()
            .and_then(|step: &OwnedStep| step.effect.as_ref().ok());
        let state = last.map_or(&start[..], |effect| &effect.0[..]);
        if depth + 1 < path.len() {
            stepper.steps(state, &|c| zone.admits(c), &mut |step| {
                if let Some((mut next, effect)) = crate::certify::enabled(&step, &zone)
                    && is_at(effect.target, depth + 1)
                {
                    next.apply(effect.clocks);
                    _ = effect.timing.delay(&mut next);
                    open.push((depth + 1, Some(OwnedStep::new(step)), next));
                }
            });
            continue;
        }
        for &goal in &target.goals {
            for part in rules
                .satisfying(goal, state, &zone)?
                .zones()
                .iter()
                .take(CHOICES)
            {
                tried += 1;
                let wanted: Vec<_> = part.constraints().filter(|&c| !zone.implies(c)).collect();
                let stop = || budget.check(Count::default()).is_err();
                let taken = Vec::from_iter(&steps);
                let run = schedule((&start, &origin, &timing), &taken, &wanted, &stop);
                budget.check(Count::default())?;
                if let Some(course) = (run.ok().and_then(|run| run.to_course()))
                    .filter(|course| is_run_to(machine, target, course))
                {
                    return Ok(Some(course));
                }
            }
        }
    }
    Ok(None)
}

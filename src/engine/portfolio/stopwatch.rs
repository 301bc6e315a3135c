//! Looks for a real run along a path of the forward search, in a model with stopwatches.

use super::scheduler::Decision;
use super::walks::reached;
use crate::engine::evidence::schedule;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Count, Stop};
use crate::engine::tableau::{Key, Rules};
use crate::engine::walk::{Target, is_run_to};
use crate::semantics::run::TickRun;
use crate::semantics::{OwnedStep, Timing};
use crate::zone::Zone;

/// At most this many choices of steps are tried along a path.
const CHOICES: usize = 8;

/// The decision that a path gives, if a run follows it.
pub fn confirm(problem: &Problem, path: &[Key], budget: &Budget) -> Result<Option<Decision>, Stop> {
    let Some(target) = Target::new(problem.equations) else {
        return Ok(None);
    };
    let tick_run = realise(problem, &target, path, budget)?;
    Ok(tick_run.map(|tick_run| reached(problem, &target, tick_run)))
}

/// Looks for a real run through the states of a path, which are given from the last to the first.
fn realise(
    problem: &Problem,
    target: &Target,
    path: &[Key],
    budget: &Budget,
) -> Result<Option<TickRun>, Stop> {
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
                if let Some((mut next, effect)) = crate::semantics::enabled(&step, &zone)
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
                if let Some(tick_run) = (run.ok().and_then(|run| run.to_tick_run()))
                    .filter(|tick_run| is_run_to(machine, target, tick_run))
                {
                    return Ok(Some(tick_run));
                }
            }
        }
    }
    Ok(None)
}

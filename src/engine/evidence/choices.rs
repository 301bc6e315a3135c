//! Searches the ways to follow a symbolic run with stopwatches for one that delays can fit.
//!
//! A symbolic run names the edges of each step. Where a guard is not convex, several steps of the model
//! have those edges, and the run is real if any one choice among them is.

use super::schedule::{Unscheduled, schedule};
use crate::semantics::run::{Mismatch, Run, mismatch};
use crate::semantics::{OwnedStep, Timing};
use crate::zone::Zone;

/// The search gives up after this many linear programs.
const MOST_PROGRAMS: usize = 1000;

/// A choice is a step from one candidate for a state of the run to a candidate for the next state.
pub(super) struct Choice {
    pub from: usize,
    pub step: OwnedStep,
    pub to: usize,
}

/// Finds a run from candidate 0 that takes one of the choices for each step.
pub(super) fn any_run(
    start: (&[u64], &Zone, &Timing),
    mut levels: Vec<Vec<Choice>>,
) -> Result<Run, Mismatch> {
    let unfit = |count| mismatch(format!("no delays fit its first {count} steps"));
    let solve = |steps: &[&OwnedStep]| schedule(start, steps, &[], &|| false);
    // Once the choices that lead nowhere are dropped, every path can be completed.
    for level in (1..levels.len()).rev() {
        let (earlier, later) = levels.split_at_mut(level);
        earlier[level - 1].retain(|own| later[0].iter().any(|next| next.from == own.to));
    }
    if levels.iter().any(|choices| choices.len() > 1) {
        let shared: Vec<_> = levels.iter().map_while(|choices| shared(choices)).collect();
        if let Err(Unscheduled::Impossible(count)) = solve(&Vec::from_iter(&shared)) {
            return unfit(count);
        }
    }

    // The search is depth first. After a failure it changes the last choice that the failure rests on.
    let (mut path, mut untried) = (Vec::<usize>::new(), 0);
    let (mut furthest, mut tried) = (0, 0);
    loop {
        while let Some(choices) = levels.get(path.len()) {
            let here = (path.last()).map_or(0, |&last| levels[path.len() - 1][last].to);
            match (untried..choices.len()).find(|&index| choices[index].from == here) {
                Some(index) => {
                    path.push(index);
                    untried = 0;
                }
                None => match path.pop() {
                    Some(last) => untried = last + 1,
                    None => return unfit(furthest),
                },
            }
        }
        let steps = levels.iter().zip(&path).map(|(all, &at)| &all[at].step);
        let count = match solve(&steps.collect::<Vec<_>>()) {
            Ok(run) => return Ok(run),
            Err(Unscheduled::Impossible(count)) if tried < MOST_PROGRAMS => count,
            Err(_) => {
                return Err(Mismatch::undecided(
                    "its steps can meet their guards in too many ways to try them all",
                ));
            }
        };
        (furthest, tried) = (furthest.max(count), tried + 1);
        path.truncate(count);
        match path.pop() {
            Some(last) => untried = last + 1,
            None => return unfit(furthest),
        }
    }
}

/// Makes a step that is enabled wherever one of the choices is, if they all have the same effect.
fn shared(choices: &[Choice]) -> Option<OwnedStep> {
    let (first, others) = choices.split_first()?;
    let mut step = first.step.clone();
    for other in others {
        (other.step.effect.as_ref().ok() == step.effect.as_ref().ok()).then_some(())?;
        step.guard.retain(|c| other.step.guard.contains(c));
    }
    Some(step)
}

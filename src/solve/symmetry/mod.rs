//! When to look for symmetry.
//!
//! Inference gets a share of the work that the search has done, so a small search never waits for
//! it. If it finds something, the search starts again.

#[cfg(test)]
mod tests;

use std::sync::Mutex;

use crate::crew::lock;
use crate::logic::{Equations, description};
use crate::model::{Described, Network, Refusal, Symmetry, obstacle};
use crate::problem::{Optimisation, Options, Problem, Stats, Stop, reduction};

/// Inference may do a unit of its work, which takes about ten nanoseconds, for so many of the search's.
const SHARE: u64 = 2;
const FIRST_WORK: u64 = 1 << 16;
const MOST_WORK: u64 = 1 << 26;
/// A search has grown large once it has earned this much.
const WORK_FOR_HINT: u64 = 1 << 24;

/// Finds the symmetry of each property of one run.
pub struct Finder<'a> {
    network: &'a Network,
    options: &'a Options,
    /// The properties that share one search as long as they have the same symmetry.
    sharing: Vec<&'a Equations>,
    state: Mutex<State<'a>>,
}

#[derive(Default)]
struct State<'a> {
    /// The property whose search is running.
    equations: Option<&'a Equations>,
    found: Option<Symmetry>,
    /// The least work that is worth another try.
    needed: u64,
    /// An earlier property had some, so the next one looks at once.
    has_paid: bool,
    has_hinted: bool,
}

impl<'a> Finder<'a> {
    pub fn new(network: &'a Network, options: &'a Options, sharing: Vec<&'a Equations>) -> Self {
        Self {
            network,
            options,
            sharing,
            state: Mutex::default(),
        }
    }

    /// Runs a search of the problem, whose budget calls `watch`, with the symmetry known so far.
    pub fn search<T>(
        &self,
        problem: &Problem<'a>,
        mut attempt: impl FnMut(Symmetry) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if !reduction::symmetry::applies(problem) {
            return attempt(Symmetry::default());
        }
        let equations = problem.equations;
        let mut state = lock(&self.state);
        (state.equations, state.found, state.needed) = (Some(equations), None, FIRST_WORK);
        // Ranks could not agree on when to start again, and a checkpoint may have sorted states.
        let is_long = self.options.team().0.is_some() || self.options.keeper().is_some();
        let is_late = self.options.uses(Optimisation::LateStart);
        if self.network.has_scalars || is_long || state.has_paid || !is_late {
            self.look(&mut state, equations, MOST_WORK);
        }
        drop(state);
        let known = || lock(&self.state).found.clone().unwrap_or_default();
        let result = match attempt(known()) {
            Err(Stop::Symmetric) => attempt(known()),
            result => result,
        };
        lock(&self.state).equations = None;
        result
    }

    /// Stops a search that does not yet use the symmetry that its work so far has paid for.
    pub fn watch(&self, stats: &Stats) -> Result<(), Stop> {
        let state = &mut *lock(&self.state);
        let Some(equations) = state.equations else {
            return Ok(());
        };
        let earned = stats.work / SHARE;
        if state.found.is_none() && earned >= state.needed {
            self.look(state, equations, earned.min(MOST_WORK));
            if state.found.as_ref().is_some_and(|found| !found.is_empty()) {
                return Err(Stop::Symmetric);
            }
        }
        if let (Some(found), Some(hints)) = (&state.found, &self.options.hints)
            && earned >= WORK_FOR_HINT
            && !std::mem::replace(&mut state.has_hinted, true)
            && let Some(hint) = obstacle(self.network, found, earned.min(MOST_WORK))
        {
            hints.give(&hint);
        }
        Ok(())
    }

    fn look(&self, state: &mut State, equations: &Equations, work: u64) {
        state.found = match self.infer(equations, work) {
            Err(Refusal::TooLarge) if work < MOST_WORK => None,
            result => Some(result.unwrap_or_default()),
        };
        state.needed = work.saturating_mul(4);
        state.has_paid |= state.found.as_ref().is_some_and(|found| !found.is_empty());
    }

    /// A property leaves the shared search only for a gain greater than the number that share it.
    fn infer(&self, equations: &Equations, work: u64) -> Described<Symmetry> {
        let own = symmetry(self.network, &[equations], work)?;
        let is_shared = self
            .sharing
            .iter()
            .any(|&other| std::ptr::eq(other, equations));
        if own.is_empty() || !is_shared || self.sharing.len() == 1 {
            return Ok(own);
        }
        let common = symmetry(self.network, &self.sharing, work).unwrap_or_default();
        let gains = own.strength() > common.strength() + (self.sharing.len() as f64).ln();
        Ok(if gains { own } else { common })
    }
}

fn symmetry(network: &Network, properties: &[&Equations], work: u64) -> Described<Symmetry> {
    description(network, properties, work)?.map_or(Ok(Symmetry::default()), Symmetry::infer)
}

//! Sharing the time between the exhaustive search and the walks that look for a run.
//!
//! The share is of counted work, not of the clock, so on one thread the same side wins each time.

use std::sync::Mutex;

use super::race::Decision;
use crate::crew::lock;
use crate::problem::{Budget, Optimisation, Problem, Stats, Stop, reduction};
use crate::runs::{Finder, Found, Target};

/// The walks get one part in this many of the work that the search is known to need.
const SHARE: f64 = 16.0;
/// At no time have they had more than this many times what the search has.
const MOST_SHARE: f64 = 6.0;
/// The most that they are paid in advance: the search may end sooner than it seems to.
const MOST_ADVANCE: u64 = 1 << 31;
/// They start once they have earned this much.
const LEAST_FOR_WALKS: u64 = 1 << 12;
/// Without `LateStart` they do this much work before the search begins.
const HEAD_START: u64 = 1 << 14;

struct Hunt<'a> {
    problem: &'a Problem<'a>,
    target: &'a Target<'a>,
    /// Made when it first has a turn. The inner `None` says that walks cannot decide.
    finder: Option<Option<Finder<'a>>>,
    found: Option<Found>,
}

impl Hunt<'_> {
    /// A search that finds nothing has yet to visit what it has stored, and to meet all that the
    /// walks have. Each generation of it is some times the last. So the walks are paid in advance
    /// for one, and for up to five more: one for each tenth by which more bits vary among their
    /// states than among the search's.
    fn earned(&self, stats: &Stats, searched: Option<u32>) -> u64 {
        // With stopwatches the search may find nothing real, however long it runs. Its work does
        // not count the comparing of zones, which grows with the clocks.
        let network = self.problem.machine.network;
        if network.has_stopwatches {
            return stats.work * (1 + network.clocks.len() as u64 / 16);
        }
        let walked = self
            .finder
            .iter()
            .flatten()
            .map(|finder| finder.variety.count());
        let lead = walked
            .zip(searched)
            .map(|(walked, searched)| 10 * walked.saturating_sub(searched) / searched);
        let spread = (stats.stored as f64 / stats.visited.max(1) as f64).max(1.0);
        let factor =
            (0..lead.sum::<u32>().min(5)).fold(spread, |factor, _| factor * spread.max(2.0));
        let share = |factor: f64| (stats.work as f64 * (factor / SHARE).min(MOST_SHARE)) as u64;
        share(factor).min(share(spread) + MOST_ADVANCE)
    }

    /// Walks until their work has come to this much.
    fn turn(&mut self, earned: u64) -> Result<(), Stop> {
        let Problem {
            machine,
            options,
            dead,
            ..
        } = self.problem;
        let finder =
            (self.finder).get_or_insert_with(|| Finder::new(machine, self.target, options, dead));
        if let Some(finder) = finder.as_mut().filter(|_| self.found.is_none()) {
            self.found = finder.run(earned);
        }
        self.found.as_ref().map_or(Ok(()), |_| Err(Stop::Overtaken))
    }
}

/// Runs `search` with the walks beside it.
pub fn beside<'a>(
    problem: &Problem,
    budget: &Budget,
    search: impl FnOnce(&Budget) -> Result<Decision<'a>, Stop>,
) -> Result<Decision<'a>, Stop> {
    let (equations, options) = (problem.equations, problem.options);
    let is_wanted = reduction::random_walks::applies(problem) && options.team().rank() == 0;
    let Some(target) = Target::new(equations).filter(|_| is_wanted) else {
        return search(budget);
    };
    let mut hunt = Hunt {
        problem,
        target: &target,
        finder: None,
        found: None,
    };
    let first = match options.uses(Optimisation::LateStart) {
        true => Ok(()),
        false => hunt.turn(HEAD_START),
    };
    let hunt = Mutex::new(hunt);
    // While one thread walks, the others go on with the search.
    let take_turn = |stats: &Stats| {
        let Ok(mut hunt) = hunt.try_lock() else {
            return Ok(());
        };
        match hunt.earned(stats, budget.variety()) {
            earned @ LEAST_FOR_WALKS.. => hunt.turn(earned),
            _ => Ok(()),
        }
    };
    let searched = first.and_then(|()| search(&budget.clone().beside(&take_turn)));
    let Some(Found { course, by }) = lock(&hunt).found.take() else {
        return searched;
    };
    budget.note(by, 1);
    Ok(Decision {
        holds: target.is_root(),
        claims: options.keeps_evidence().then(Default::default),
        course: Some(course),
        ..Decision::default()
    })
}

//! Random and guided walks as an engine. They answer only by finding a run to a state predicate.

use super::scheduler::{Decision, Engine, MainProgress, Report, Slice};
use crate::engine::reduction::{self, Problem};
use crate::engine::runtime::Stop;
use crate::engine::walk::{Falsifier, Found, Target};
use crate::semantics::run::TickRun;

/// The walks get one part in this many of the work that the search is known to need.
const SHARE: f64 = 16.0;
/// They never have more than this many times the search's work.
const MOST_SHARE: f64 = 6.0;
/// The most work that they get for what the search has yet to do, since it may end sooner than it seems to.
const MOST_ADVANCE: u64 = 1 << 31;
/// They start once their share has come to this much.
const LEAST_FOR_WALKS: u64 = 1 << 12;
/// Without `LateStart` they do this much work before the search begins.
const HEAD_START: u64 = 1 << 14;
/// The work between two looks at the limits.
const CHECK_INTERVAL: u64 = 1 << 16;

pub struct Walks<'a> {
    problem: &'a Problem<'a>,
    /// `None` if walks cannot decide the problem.
    target: Option<&'a Target<'a>>,
    seed: u64,
    /// It is made for the first slice.
    falsifier: Option<Falsifier<'a>>,
    /// As the main engine, they give up after this much work.
    limit: Option<u64>,
}

/// The decision that a run to the target gives.
pub fn reached(problem: &Problem, target: &Target, tick_run: TickRun) -> Decision {
    Decision {
        holds: target.is_root(),
        claims: problem.options.keeps_evidence().then(Default::default),
        tick_run: Some(tick_run),
        ..Decision::default()
    }
}

impl<'a> Walks<'a> {
    /// Walks that go beside a search.
    pub fn new(problem: &'a Problem<'a>, target: Option<&'a Target<'a>>) -> Self {
        let is_wanted =
            reduction::random_walks::applies(problem) && problem.options.communicator().rank() == 0;
        Self {
            problem,
            target: target.filter(|_| is_wanted),
            seed: problem.options.seed,
            falsifier: None,
            limit: None,
        }
    }

    /// Walks that go on alone after a search. They have another seed than those that went beside it.
    pub fn alone(problem: &'a Problem<'a>, target: &'a Target<'a>, limit: u64) -> Self {
        Self {
            seed: !problem.options.seed,
            limit: Some(limit),
            ..Self::new(problem, Some(target))
        }
    }

    /// Their share of the work that the search will do if it finds nothing.
    ///
    /// It has yet to visit what it has stored, which multiplies its work by stored over visited. It
    /// also has to meet every value that the walks have met. For each tenth by which more bits vary
    /// among their states than among its own, it is taken to grow by that factor again, up to five times.
    fn share(
        &self,
        MainProgress {
            total,
            varying_bits,
            ..
        }: &MainProgress,
    ) -> u64 {
        // With stopwatches the search may find nothing real, however long it runs. Its work does
        // not count the comparing of zones, which grows with the clocks.
        let network = self.problem.machine.network;
        if network.has_stopwatches {
            return total.work * (1 + network.clocks.len() as u64 / 16);
        }
        let walked = self
            .falsifier
            .as_ref()
            .map(|falsifier| falsifier.varying_bits.count());
        let tenths = (walked.zip(*varying_bits)).map_or(0, |(walked, searched)| {
            10 * walked.saturating_sub(searched) / searched
        });
        let growth = (total.stored as f64 / total.visited.max(1) as f64).max(1.0);
        let factor = (0..tenths.min(5)).fold(growth, |factor, _| factor * growth.max(2.0));
        let share = |factor: f64| (total.work as f64 * (factor / SHARE).min(MOST_SHARE)) as u64;
        share(factor).min(share(growth) + MOST_ADVANCE)
    }
}

impl Engine for Walks<'_> {
    fn name(&self) -> &'static str {
        "walks"
    }

    fn work(&self) -> u64 {
        self.falsifier.as_ref().map_or(0, Falsifier::work)
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        match (self.limit, self.target.map(|_| self.share(main))) {
            (Some(limit), _) => limit,
            (None, Some(share)) if main.is_eager => share.max(HEAD_START),
            (None, Some(share @ LEAST_FOR_WALKS..)) => share,
            (None, _) => 0,
        }
    }

    fn run(&mut self, slice: Slice) -> Result<Report, Stop> {
        let problem = self.problem;
        if let (Some(target), None) = (self.target, &self.falsifier) {
            let options = problem.options.clone().seed(self.seed);
            self.falsifier = Falsifier::new(problem.machine, target, &options, &problem.dead);
            self.target.take_if(|_| self.falsifier.is_none());
        }
        while let (Some(target), Some(falsifier)) = (self.target, &mut self.falsifier)
            && falsifier.work() < slice.quota
        {
            if let Some(Found { tick_run, by }) =
                falsifier.run(slice.quota.min(falsifier.work() + CHECK_INTERVAL))
            {
                slice.budget.note(by, 1);
                return Ok(Some(reached(problem, target, tick_run)).into());
            }
            slice.budget.check_limits()?;
        }
        Ok(self
            .limit
            .map_or(Report::Progress, |_| Report::Inconclusive))
    }
}

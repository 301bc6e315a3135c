//! Short depth-first searches in a random order, for a violation that lies too deep for the exact
//! forward search. Each forgets what it has seen.

use super::forward::Setup;
use super::scheduler::{Engine, MainProgress, Report, Slice};
use crate::engine::reach::{Merging, Origin, Plan, Progress};
use crate::engine::runtime::{Count, Optimisation, Stop};

/// A dive is due each time that the exact search's work has grown by half, counted from this much.
const FIRST_WORK: u64 = 1 << 16;
/// A search that is smaller than this gets none.
const LEAST_FOR_DIVES: u64 = 1 << 21;
/// A dive does this many times less work than the exact search has. Together the dives add about
/// 3% to it, and a little more to a small one.
const SHARE: u64 = 96;
const SHORTEST: u64 = 1 << 15;

pub struct Dives<'a> {
    setup: Setup<'a>,
    /// The work of the exact search at which the last dive was due. It is that dive's seed too.
    due: u64,
    cost: Count,
}

impl<'a> Dives<'a> {
    pub fn new(setup: &Setup<'a>) -> Self {
        Self {
            setup: setup.clone(),
            due: 0,
            cost: Count::default(),
        }
    }
}

impl Engine for Dives<'_> {
    fn name(&self) -> &'static str {
        "dives"
    }

    fn work(&self) -> u64 {
        self.cost.work
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        let (last, next) = (self.due, |due: u64| (due + due / 2).max(FIRST_WORK));
        while next(self.due) <= main.work.max(FIRST_WORK) {
            self.due = next(self.due);
        }
        let is_wanted = self.setup.problem.options.uses(Optimisation::SearchOrder)
            && self.setup.program.can_fail()
            && main.zones_per_state.is_some();
        match is_wanted && self.due > last && (main.is_eager || self.due >= LEAST_FOR_DIVES) {
            true => self.work() + (self.due / SHARE).max(SHORTEST),
            false => 0,
        }
    }

    fn run(&mut self, slice: Slice) -> Result<Report, Stop> {
        let plan = Plan {
            dive: Some(self.due),
            merging: Merging::Never,
            is_tagged: false,
            ..self.setup.plan
        };
        let mut search = self.setup.start(plan, Origin::Initial)?;
        let progress = search.run(slice.budget, slice.quota - self.work(), false);
        self.cost = self.cost.plus(Count {
            stored: 0,
            ..search.cost()
        });
        let Progress::Violated(path) = progress? else {
            return Ok(Report::Progress);
        };
        Ok(match self.setup.confirm(path, slice.budget)? {
            // With stopwatches another path may have a run.
            None if self.setup.problem.machine.network.has_stopwatches => Report::Progress,
            decision => decision.into(),
        })
    }

    fn cost(&self) -> Count {
        self.cost
    }
}

//! Forward searches that keep one convex hull for each discrete state, or ignore the clocks.
//!
//! Such a search can do with thousands of zones in place of millions. It can also lead into states
//! that no run reaches, so it answers only if it finds no violation.

use super::forward::{Search, Setup};
use super::scheduler::{self, Engine, MainProgress, Report, Slice};
use crate::engine::reach::{Merging, Origin, Plan, Progress};
use crate::engine::reduction;
use crate::engine::runtime::{Count, Optimisation, Stop};

/// It starts no sooner than the exact search has done this much work.
const FIRST_WORK: u64 = 1 << 16;
/// If it has not answered when the exact search has done this much, its share shrinks.
const LONG: u64 = 3 << 24;

pub struct Coarse<'a> {
    setup: Setup<'a>,
    /// `Untimed` or `Widening`.
    kind: Optimisation,
    /// It is made for its first slice.
    search: Option<Search<'a>>,
    quota: u64,
    may_run: bool,
    /// It has met a violation of the property at hand, and waits for the next property.
    is_violated: bool,
}

impl<'a> Coarse<'a> {
    pub fn new(setup: &Setup<'a>, kind: Optimisation) -> Self {
        let applies = match kind {
            Optimisation::Untimed => reduction::untimed::applies(&setup.problem),
            _ => reduction::widening::applies(&setup.problem),
        };
        Self {
            setup: setup.clone(),
            kind,
            search: None,
            quota: 0,
            may_run: applies && !setup.plan.is_tagged,
            is_violated: false,
        }
    }

    /// Turns from one discrete invariant to another.
    pub fn retarget(&mut self, setup: &Setup<'a>) {
        (self.setup, self.is_violated) = (setup.clone(), false);
        let retarget = |search: &mut Search<'a>| search.retarget(&setup.problem, &setup.program);
        if matches!(self.search.as_mut().map(retarget), Some(Ok(false) | Err(_))) {
            (self.search, self.may_run) = (None, false);
        }
    }

    fn advance(&mut self, slice: Slice) -> Result<Report, Stop> {
        let plan = Plan {
            merging: Merging::Hull,
            is_timed: self.kind != Optimisation::Untimed,
            ..self.setup.plan
        };
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(self.setup.start(plan, Origin::Initial)?),
        };
        match search.run(slice.budget, slice.quota, slice.threads > 1)? {
            Progress::Holds => {
                slice.budget.note(self.kind, 1);
                return Ok(Some(self.setup.proved(Some(&**search))?).into());
            }
            Progress::Violated(_) | Progress::Marked(_) => self.is_violated = true,
            Progress::Paused | Progress::SaveDue => {}
        }
        Ok(Report::Progress)
    }
}

impl Engine for Coarse<'_> {
    fn name(&self) -> &'static str {
        match self.kind {
            Optimisation::Untimed => "untimed search",
            _ => "search of hulls",
        }
    }

    fn work(&self) -> u64 {
        self.search.as_ref().map_or(0, |search| search.count().work)
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        let Some(zones) = main.zones_per_state else {
            (self.search, self.may_run) = (None, false);
            return 0;
        };
        // It can save work only where a discrete state has several zones.
        let is_due = main.is_eager || (zones >= 2 && main.work >= FIRST_WORK);
        if !is_due || !self.may_run || self.is_violated {
            return 0;
        }
        let work = match self.search {
            Some(_) => main.last_slice,
            None => (main.work / 2).max(2 * FIRST_WORK),
        };
        // If the search without clocks answers at all, it mostly does so early.
        self.quota += match (self.kind, main.work > LONG) {
            (Optimisation::Untimed, true) => work / 16,
            (Optimisation::Untimed, false) => work / 4,
            (_, true) => work / 2,
            (_, false) => work * zones.clamp(1, 4) / 2,
        };
        self.quota
    }

    fn run(&mut self, slice: Slice) -> Result<Report, Stop> {
        match self.advance(slice) {
            Err(stop) if scheduler::ends_only_side_engine(&stop) => {
                (self.search, self.may_run) = (None, false);
                Ok(Report::Progress)
            }
            report => report,
        }
    }

    fn cost(&self) -> Count {
        self.search
            .as_ref()
            .map(|own| own.cost())
            .unwrap_or_default()
    }
}

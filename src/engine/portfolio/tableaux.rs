//! The tableau as an engine, with two variants beside it: one widens its zones to convex hulls,
//! and one unfolds along random paths. All three are exact, so any of them may answer.

use std::sync::Arc;
use std::time::Instant;

use super::scheduler::{
    self, Decision, Engine, LEAST_FOR_THREADS, MainProgress, Others, Report, Slice,
};
use crate::engine::reduction::clock_bounds::{Abstraction, Sides, Width};
use crate::engine::reduction::{self, Problem};
use crate::engine::runtime::{Budget, Communicator, Count, Optimisation, Saved, Stop, reader};
use crate::engine::tableau::{
    AnyTableau, Key, Progress, SearchOrder, Tableau, TableauSlice, Widening,
};

/// The work of the first slice. Each slice doubles the work, since a pause loses the round under way.
const FIRST_QUOTA: u64 = LEAST_FOR_THREADS;
/// The diving tableau starts once the main one has visited this many sequents.
const LEAST_FOR_DIVES: u64 = 1 << 9;
/// It gets this many times less work than the main one, after an even start.
const DIVE_SHARE: u64 = 10;
const EVEN_START: u64 = FIRST_QUOTA;

const MAIN: SearchOrder = SearchOrder::Broad(Widening::Inclusion);

pub struct TableauEngine<'a> {
    problem: Problem<'a>,
    abstraction: Arc<Abstraction>,
    width: Width,
    order: SearchOrder,
    /// It is made for its first slice.
    tableau: Option<Box<dyn AnyTableau + 'a>>,
    may_run: bool,
    is_saved: bool,
    has_answered: bool,
}

/// Decides a problem by the whole tableau. The engines are returned too, so that the caller can
/// report the verdict before their memory is freed.
pub fn decide<'a>(
    problem: &Problem<'a>,
    others: Others,
    budget: &Budget,
) -> Result<(Decision, [TableauEngine<'a>; 3]), Stop> {
    budget.runs_in_memory();
    let abstraction = Arc::new(Abstraction::new(
        problem,
        problem.equations.root,
        Sides::Property,
        &[],
    ));
    scheduler::until_bounds_fit(abstraction.width(problem).max(Width::Bits32), |width| {
        let mut engines = [
            MAIN,
            SearchOrder::Diving,
            SearchOrder::Broad(Widening::Hull),
        ]
        .map(|order| TableauEngine::new(problem, &abstraction, width, order));
        let [main, diving, hulls] = &mut engines;
        main.start(None, budget)?;
        let decision = scheduler::run(
            main,
            ([diving, hulls], &mut *others),
            problem.options,
            budget,
        )?;
        // A tableau that is not confined always comes to a decision.
        Ok((decision.ok_or(Stop::TooLarge)?, engines))
    })
}

/// Runs a tableau that is confined to these variables and discrete states. Returns `None` if they
/// are not enough to decide the problem.
pub fn decide_along(
    problem: &Problem,
    abstraction: &Arc<Abstraction>,
    keys: &[Key],
    budget: &Budget,
) -> Result<Option<Decision>, Stop> {
    if problem.machine.network.has_stopwatches {
        return Err(Stop::Stopwatches);
    }
    let budget = &budget.unlisted();
    scheduler::until_bounds_fit(abstraction.width(problem).max(Width::Bits32), |width| {
        let mut main = TableauEngine::new(problem, abstraction, width, MAIN);
        main.is_saved = false;
        main.start(Some(keys), budget)?;
        scheduler::run(&mut main, ([], &mut []), problem.options, budget)
    })
}

impl<'a> TableauEngine<'a> {
    fn new(
        problem: &Problem<'a>,
        abstraction: &Arc<Abstraction>,
        width: Width,
        order: SearchOrder,
    ) -> Self {
        let options = problem.options;
        Self {
            problem: problem.clone(),
            abstraction: abstraction.clone(),
            width,
            order,
            tableau: None,
            may_run: match order {
                MAIN => true,
                SearchOrder::Broad(_) => reduction::widening::applies(problem),
                SearchOrder::Diving => options.uses(Optimisation::SearchOrder),
            },
            is_saved: options.main_checkpoint().is_some() && options.communicator().rank() == 0,
            has_answered: false,
        }
    }

    /// Its name in a checkpoint.
    fn key(&self) -> String {
        self.problem.key(match self.order {
            SearchOrder::Broad(Widening::Inclusion) => "tableau Broad(Inclusion)",
            SearchOrder::Broad(Widening::Hull) => "tableau Broad(Hull)",
            SearchOrder::Diving => "tableau Diving",
        })
    }

    /// Makes the tableau, from the checkpoint if that has it.
    fn start(&mut self, only: Option<&[Key]>, budget: &Budget) -> Result<(), Stop> {
        let (problem, abstraction, order) = (&self.problem, self.abstraction.clone(), self.order);
        let mut tableau: Box<dyn AnyTableau> = match self.width {
            Width::Bits64 => Box::new(Tableau::<i64>::new(problem, abstraction, order, only)?),
            _ => Box::new(Tableau::<i32>::new(problem, abstraction, order, only)?),
        };
        let checkpoint = problem.options.main_checkpoint().filter(|_| self.is_saved);
        if let Some((saved, files)) = checkpoint.and_then(|own| own.saved(&self.key())) {
            if saved.bits > self.width.bits() {
                return Err(Stop::Overflow);
            }
            let began = Instant::now();
            (files.iter()).try_for_each(|file| tableau.load(&mut reader(file)?))?;
            budget.resume(began, tableau.count().stored);
        }
        self.tableau = Some(tableau);
        Ok(())
    }

    fn advance(&mut self, slice: Slice) -> Result<Report, Stop> {
        if self.tableau.is_none() {
            self.start(None, slice.budget)?;
        }
        let tableau = self.tableau.as_mut().ok_or(Stop::Unconfirmed)?;
        let turn = TableauSlice {
            quota: slice.quota,
            is_cancelled: slice.is_cancelled,
            threads: slice.threads,
            is_saved: self.is_saved,
        };
        Ok(match tableau.run(slice.budget, turn)? {
            Progress::Paused => Report::Progress,
            Progress::Exhausted => Report::Inconclusive,
            Progress::Decided(holds) => {
                self.has_answered = true;
                Report::Answer(Box::new(Decision {
                    holds,
                    claims: tableau.claims(holds),
                    invalid_step: tableau.invalid_step(),
                    ..Decision::default()
                }))
            }
        })
    }
}

impl Engine for TableauEngine<'_> {
    fn name(&self) -> &'static str {
        match self.order {
            MAIN => "tableau",
            SearchOrder::Broad(_) => "tableau of hulls",
            SearchOrder::Diving => "diving tableau",
        }
    }

    fn work(&self) -> u64 {
        self.tableau.as_ref().map_or(0, |tableau| tableau.work())
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        let slice = main.work.max(FIRST_QUOTA);
        let (is_due, share) = match self.order {
            MAIN => (true, slice),
            SearchOrder::Broad(_) => (main.zones_per_state >= Some(2), slice),
            SearchOrder::Diving => (
                main.cost.visited >= LEAST_FOR_DIVES,
                (slice / DIVE_SHARE).max(slice.min(EVEN_START)),
            ),
        };
        match self.may_run && (is_due || main.is_eager || self.tableau.is_some()) {
            true => self.work() + share,
            false => 0,
        }
    }

    fn run(&mut self, slice: Slice) -> Result<Report, Stop> {
        match self.advance(slice) {
            Err(stop) if self.order != MAIN && scheduler::ends_only_side_engine(&stop) => {
                (self.tableau, self.may_run) = (None, false);
                Ok(Report::Progress)
            }
            report => report,
        }
    }

    fn cost(&self) -> Count {
        let mut count = self
            .tableau
            .as_ref()
            .map(|own| own.count())
            .unwrap_or_default();
        if self.order == SearchOrder::Diving && !self.has_answered {
            count.stored = 0;
        }
        count
    }

    fn zones_per_state(&self) -> Option<u64> {
        self.tableau.as_ref().map(|own| own.zones_per_state())
    }

    fn wants_own_thread(&self) -> bool {
        self.order != MAIN
    }

    fn save(&self, budget: &Budget) -> Result<(), Stop> {
        match &self.tableau {
            Some(tableau) if self.is_saved && self.order != SearchOrder::Diving => {
                let saved = Saved::new(self.key(), self.width.bits(), false);
                budget.save(&Communicator::default(), saved, |out| tableau.save(out))
            }
            _ => Ok(()),
        }
    }
}

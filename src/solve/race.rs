//! Racing the tableau against one that widens to convex hulls, and one that dives.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::crew;
use crate::problem::{
    Abstraction, Approximation, Budget, Optimisation, Problem, Saved, Stop, Team, Width, reader,
    reduction,
};
use crate::tableau::{self, AnyTableau, Key, Manner, Tableau, Turn, Widening};

/// A verdict on the root of a problem's equations.
#[derive(Default)]
pub struct Decision<'a> {
    pub holds: bool,
    pub claims: Option<crate::proof::Claims>,
    /// The step that `invalid` was found to hold by.
    pub invalid_step: Option<String>,
    pub approximate: Option<Approximation>,
    /// The run that decided, if no claims did.
    pub course: Option<crate::proof::Course>,
    pub remains: Option<Box<dyn Remains + 'a>>,
}

/// A tableau gets a diving rival once it has visited this many sequents. The rival gets this
/// many times less time, after an even start.
const LEAST_FOR_DIVER: u64 = 1 << 9;
const DIVER_SHARE: u32 = 10;
const EVEN_START: Duration = Duration::from_millis(8);
const FIRST_SLICE: Duration = Duration::from_millis(4);
const LONGEST_SLICE: Duration = Duration::from_secs(1 << 20);

/// Tries with ever wider lanes until the bounds fit.
pub fn widening_lanes<T>(
    mut width: Width,
    mut attempt: impl FnMut(Width) -> Result<T, Stop>,
) -> Result<T, Stop> {
    loop {
        width = match (attempt(width), width) {
            (Err(Stop::Overflow), Width::Bits16) => Width::Bits32,
            (Err(Stop::Overflow), Width::Bits32) => Width::Bits64,
            (result, _) => return result,
        };
    }
}

/// Whether a search that widens has stopped for a reason that may be its own making.
pub fn is_own_making(stop: &Stop) -> bool {
    matches!(
        stop,
        Stop::InvalidStep | Stop::InvalidProperty(_) | Stop::Overflow
    )
}

/// Something large that is freed only once its verdict has been reported.
pub trait Remains {}

impl<T> Remains for T {}

/// Runs the tableau. Confined to `only`, it gives `None` if that is not enough to decide.
pub fn tableau<'a>(
    problem: &Problem<'a>,
    abstraction: &Arc<Abstraction>,
    only: Option<&[Key]>,
    budget: &Budget,
) -> Result<Option<Decision<'a>>, Stop> {
    if problem.machine.network.has_stopwatches {
        return Err(Stop::Stopwatches);
    }
    let is_kept = only.is_none() && problem.options.team().rank() == 0;
    let keeper = problem.options.keeper().filter(|_| is_kept);
    let key = |manner| problem.key(format_args!("tableau {manner:?}"));
    let saved = |manner| keeper.and_then(|keeper| keeper.saved(&key(manner)));
    widening_lanes(abstraction.width(problem).max(Width::Bits32), |width| {
        let start = |manner| -> Result<(Manner, Box<dyn AnyTableau + 'a>), Stop> {
            let abstraction = abstraction.clone();
            let mut tableau: Box<dyn AnyTableau> = match width {
                Width::Bits64 => Box::new(Tableau::<i64>::new(problem, abstraction, manner, only)?),
                _ => Box::new(Tableau::<i32>::new(problem, abstraction, manner, only)?),
            };
            match saved(manner) {
                Some((saved, _)) if saved.bits > width.bits() => return Err(Stop::Overflow),
                Some((_, files)) => {
                    let began = Instant::now();
                    files
                        .iter()
                        .try_for_each(|file| tableau.load(&mut reader(file)?))?;
                    budget.resume(began, tableau.count().stored);
                }
                None => {}
            }
            Ok((manner, tableau))
        };
        let mut may_widen = only.is_none() && reduction::widening::applies(problem);
        let mut may_dive = only.is_none() && problem.options.uses(Optimisation::SearchOrder);
        let mut rivals = vec![start(Manner::Broad(Widening::Inclusion))?];
        let is_eager = !problem.options.uses(Optimisation::LateStart);
        let (mut slice, thread_count) = (FIRST_SLICE, problem.options.thread_count());
        let (winner, result) = 'race: loop {
            if may_widen && (is_eager || rivals[0].1.is_crowded()) {
                rivals.push(start(Manner::Broad(Widening::Hull))?);
                may_widen = false;
            }
            if may_dive && (is_eager || rivals[0].1.count().visited >= LEAST_FOR_DIVER) {
                rivals.push(start(Manner::Diving)?);
                may_dive = false;
            }
            // The first rival to end stops the others. On one thread they take turns, the last first.
            let is_over = &AtomicBool::new(false);
            let hulls = rivals
                .iter()
                .filter(|rival| rival.0 == Manner::Broad(Widening::Hull));
            let threads = (thread_count - hulls.count()).max(1);
            let take_turn = |(manner, rival): &mut (Manner, Box<dyn AnyTableau + 'a>)| {
                let share = match manner {
                    Manner::Diving => (slice / DIVER_SHARE).max(slice.min(EVEN_START)),
                    Manner::Broad(_) => slice,
                };
                if is_over.load(Relaxed) {
                    return Ok(tableau::Progress::Paused);
                }
                let until = Instant::now() + share;
                let result = rival.run(
                    budget,
                    Turn {
                        until,
                        is_over,
                        threads,
                        is_saved: keeper.is_some(),
                    },
                );
                is_over.fetch_or(!matches!(result, Ok(tableau::Progress::Paused)), Relaxed);
                result
            };
            let turns = rivals.iter_mut().rev();
            let results: Vec<_> = match thread_count {
                1 => turns.map(take_turn).collect(),
                _ => crew::together(turns, take_turn),
            };
            let limits = results.iter().filter_map(|result| result.as_ref().err());
            let is_stopped = limits.clone().any(Stop::is_limit);
            if keeper.is_some()
                && (is_stopped || budget.is_save_due())
                && limits.clone().all(Stop::is_limit)
            {
                for (manner, rival) in rivals.iter().filter(|rival| rival.0 != Manner::Diving) {
                    let saved = Saved::new(key(*manner), width.bits(), false);
                    budget.save(&Team::default(), saved, |out| rival.save(out))?;
                }
            }
            for (index, result) in (0..rivals.len()).rev().zip(results) {
                match result {
                    Ok(tableau::Progress::Paused) => {}
                    Err(stop) if index > 0 && is_own_making(&stop) => _ = rivals.remove(index),
                    result => break 'race (index, result),
                }
            }
            slice = (slice * 2).min(LONGEST_SLICE);
        };
        for (index, (manner, rival)) in rivals.iter().enumerate() {
            let mut count = rival.count();
            if *manner == Manner::Diving && index != winner {
                count.stored = 0;
            }
            budget.charge(count);
        }
        Ok(match result? {
            tableau::Progress::Decided(holds) => Some(Decision {
                holds,
                claims: rivals[winner].1.claims(holds),
                invalid_step: rivals[winner].1.invalid_step(),
                remains: Some(Box::new(rivals)),
                ..Decision::default()
            }),
            _ => None,
        })
    })
}
